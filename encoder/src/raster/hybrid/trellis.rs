//! Chooses a plane's levels: the cheapest path, in bits and error together, through the states of
//! the two quantisers. A vector has a lane for each state, so all eight paths advance at once.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8, f32x16, i32x8, i32x16, u8x16, u16x16, u64x4};
use fic_decoder::raster::simd::Isa;
use fic_format::raster::block::Level;
use fic_format::raster::hybrid::levels::{
    ESCAPE, LevelSyntax, MAX_SIDE, NEXT_STATE, STATES, quantiser,
};
use fic_format::raster::model::Model;

use super::paths::{Paths, START, Step};
use crate::raster::price::price;

/// No size is larger than its escape can hold.
const MAX_SIZE: f32 = 65536.0;
/// Stands for a path that does not exist. Unlike infinity, it can be multiplied by zero.
const NO_PATH: f32 = 1e30;
/// No path starts once another has saved so many bits.
const LEAD: f32 = 2.0;
/// The bits of log-odds in one unit of a weight.
const WEIGHT_BITS: f32 = std::f32::consts::LOG2_E / 4096.0;

/// What the search is asked.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub model: &'a Model,
    /// The bits that a squared step of error is worth.
    pub inv_lambda: f32,
    /// Which coefficients may come first: see [`threshold`].
    pub starting: (f32, f32),
}

pub struct Trellis {
    isa: Isa,
    steps: Box<[Step; MAX_SIDE * MAX_SIDE]>,
}

impl Trellis {
    pub fn new(isa: Isa) -> Self {
        Self { isa, steps: Box::new([Step::default(); _]) }
    }

    /// Fills `levels` for coefficients given in steps, and returns their cost against coding none.
    /// Where nothing is large enough to try, there are no levels and the cost is infinite.
    pub fn search(
        &mut self,
        terms: Terms<'_>,
        syntax: &LevelSyntax<'_>,
        values: &[f32],
        levels: &mut Vec<Level>,
    ) -> f32 {
        levels.clear();
        dispatch!(self.isa, simd => self.search_with(simd, terms, syntax, values, levels))
    }

    #[inline(always)]
    fn search_with<S: Simd>(
        &mut self,
        simd: S,
        terms @ Terms { model, starting, .. }: Terms<'_>,
        syntax: &LevelSyntax<'_>,
        values: &[f32],
        levels: &mut Vec<Level>,
    ) -> f32 {
        let Some(last) = last_diagonal(simd, syntax, values, starting) else {
            return f32::INFINITY;
        };
        let (mut paths, mut costs, mut count) = (Paths::new(simd), f32x8::splat(simd, NO_PATH), 0);
        // All paths are priced as if they began where the best one did.
        let (mut start, mut is_open) = (last, true);
        for diagonal in (0..=last).rev() {
            let ((low, high), line) =
                (syntax.span(diagonal), syntax.line(diagonal, start - diagonal));
            let (first, least_start, mut diagonal_bits) =
                (count, threshold(starting, diagonal), None);
            for u in low..high + 1 {
                let value = values[(diagonal - u) * syntax.columns + u].abs();
                if count == 0 && value <= least_start {
                    continue;
                }
                let (value, place) =
                    (if value < MAX_SIZE { value } else { MAX_SIZE }, line.place_context(u));
                let contexts = paths.contexts(diagonal, u);
                let shared = [model.four(place), model.four(line.block_context(u, false))];
                let (mut sizes, mut from);
                (costs, sizes, from) =
                    advance(simd, (terms, syntax), (costs, contexts, shared), value);
                if is_open && value > least_start {
                    let (least, size) = (costs.reduce_min(), ((value * 0.5 + 0.4) as i32).max(1));
                    is_open = least > -LEAD;
                    let bits = *diagonal_bits.get_or_insert_with(|| {
                        price(model, |coder| syntax.last_diagonal(coder, diagonal))
                    });
                    let cost = 1.0
                        + bits
                        + price(model, |coder| {
                            syntax.last_column(coder, diagonal, u);
                            syntax.first_size(coder, &line, u, size as u32)
                        })
                        + terms.inv_lambda * 4.0 * size as f32 * (size as f32 - value);
                    let state = i32x8::from_fn(simd, |state| state as i32)
                        .simd_eq(i32::from(NEXT_STATE[0][size as usize & 1]));
                    let starts = state & costs.simd_gt(cost);
                    costs = starts.select(f32x8::splat(simd, cost), costs);
                    sizes = starts.select(i32x8::splat(simd, size), sizes);
                    from = starts.select(i32x8::splat(simd, START.into()), from);
                    start = if cost < least { diagonal } else { start };
                }
                let both: u16x16<S> = from.saturating_narrow(sizes.min(7)).bitcast();
                let (from, small) = both.split();
                let step = &mut self.steps[count % (MAX_SIDE * MAX_SIDE)];
                (step.place, step.sizes) = ([u as u8, (diagonal - u) as u8], sizes.to_array());
                paths.extend(from.relaxed_narrow(small), step);
                count += 1;
            }
            paths.end_diagonal(diagonal, &self.steps[first..count]);
        }
        let least = costs.reduce_min();
        let best = costs.simd_eq(least).to_bitmask().trailing_zeros() as usize;
        self.trace((count, best), syntax.columns, values, levels);
        least
    }

    #[inline(always)]
    fn trace(
        &self,
        (count, mut state): (usize, usize),
        columns: usize,
        values: &[f32],
        levels: &mut Vec<Level>,
    ) {
        levels.resize(count, Level { u: 0, v: 0, steps: 0 });
        let mut first = count;
        for &Step { place: [u, v], ref turns, ref sizes } in self.steps[..count].iter().rev() {
            let (size, from) = (sizes[state % STATES], turns[state % STATES]);
            state = usize::from(from) % STATES;
            let steps = 2 * size - quantiser(state) as i32;
            let is_negative = values[usize::from(v) * columns + usize::from(u)] < 0.0;
            levels[first - 1] = Level { u, v, steps: if is_negative { -steps } else { steps } };
            first -= usize::from(size != 0);
            if from == START {
                break;
            }
        }
        levels.drain(..first);
    }
}

/// Takes each state's path past a coefficient. Returns, for the cheapest way into each state, its
/// cost, the size that it gives the coefficient, and the state that it comes from.
#[inline(always)]
fn advance<S: Simd>(
    simd: S,
    (Terms { model, inv_lambda, .. }, syntax): (Terms<'_>, &LevelSyntax<'_>),
    (costs, contexts, shared): (f32x8<S>, u8x16<S>, [u64; 2]),
    value: f32,
) -> (f32x8<S>, i32x8<S>, i32x8<S>) {
    let (offsets, mut words) = (contexts.to_array(), [0; STATES]);
    for (state, word) in words.iter_mut().enumerate() {
        let [near, wide] =
            syntax.neighbour_contexts(state, offsets[state], offsets[STATES + state]);
        // A carry from one weight into the next is too small to matter.
        *word = model.four(near).wrapping_add(model.four(wide));
    }
    let (first, second) =
        (u64x4::from_slice(simd, &words[..4]), u64x4::from_slice(simd, &words[4..]));
    let pairs: [i32x8<S>; 2] =
        first.bitcast::<i32x8<S>>().deinterleave(second.bitcast::<i32x8<S>>()).into();
    // The bits of each size up to the escape, and then of the way to it. A sign takes about one.
    let (mut bits, mut so_far) = ([f32x8::splat(simd, 0.0); 5], f32x8::splat(simd, 0.0));
    for bin in 0..4 {
        let own = (pairs[bin / 2] << (16 - 16 * (bin as u32 % 2))) >> 16u32;
        let sum = own
            + i32::from((shared[0] >> (16 * bin)) as i16)
            + i32::from((shared[1] >> (16 * bin)) as i16);
        let odds = sum.to_float::<f32x8<S>>() * WEIGHT_BITS;
        let zero = zero_bits(odds);
        bits[bin] = so_far + zero;
        so_far += zero - odds + if bin == 0 { 1.0 } else { 0.0 };
    }
    bits[4] = so_far;
    let odd = f32x8::from_fn(simd, |state| quantiser(state) as f32);
    let below: i32x8<S> = ((odd + value) * 0.5).to_int();
    // The best even size, and the best odd one.
    let (mut sizes, mut totals) = ([(below + 1) & !1, below | 1], [costs; 2]);
    for parity in 0..2 {
        let size = sizes[parity];
        let steps = size.to_float::<f32x8<S>>() * 2.0 - odd;
        let mut own = if parity == 0 { bits[2] } else { size.simd_eq(1).select(bits[1], bits[3]) };
        if value >= 2.0 * ESCAPE as f32 - 3.0 {
            own = size
                .simd_lt(ESCAPE as i32)
                .select(own, bits[4] + escape_bits(simd, size, offsets[0]));
        }
        own += steps * (steps - 2.0 * value) * inv_lambda;
        if parity == 0 {
            let is_zero = size.simd_eq(0) | bits[0].simd_le(own);
            (own, sizes[0]) =
                (is_zero.select(bits[0], own), is_zero.select(i32x8::splat(simd, 0), size));
        }
        totals[parity] += own;
    }
    // State `s` leads to `s / 2` by one parity, and to four more than that by the other.
    let even_is_low = i32x8::from_fn(simd, |state| NEXT_STATE[state][0].into()).simd_lt(4);
    let (first, second) = even_is_low
        .select(totals[0], totals[1])
        .deinterleave(even_is_low.select(totals[1], totals[0]));
    let (of_first, of_second) =
        even_is_low.select(sizes[0], sizes[1]).deinterleave(even_is_low.select(sizes[1], sizes[0]));
    let (is_second, from) =
        (second.simd_lt(first), i32x8::from_fn(simd, |state| 2 * (state as i32 % 4)));
    (
        is_second.select(second, first),
        is_second.select(of_second, of_first),
        is_second.select(from + 1, from),
    )
}

/// The bits of a zero at these base-2 log-odds of a one, within 0.005.
#[inline(always)]
fn zero_bits<S: Simd>(odds: f32x8<S>) -> f32x8<S> {
    let line = (odds.abs() * (-1.0 / 15.3) + 1.0).max(0.0);
    let square = line * line;
    odds.max(0.0) + (square * square) * (square * square)
}

/// About the bits of an escape. `close` has the near and the far sum of its neighbours.
#[inline(always)]
fn escape_bits<S: Simd>(simd: S, sizes: i32x8<S>, close: u8) -> f32x8<S> {
    let (crowd, past) = (f32::from(close / 16 + close % 16), (sizes - (ESCAPE as i32 - 1)).max(1));
    // A float's bits are nearly its logarithm.
    let log2 =
        (past.to_float::<f32x8<S>>().bitcast::<i32x8<S>>() - (127 << 23)).to_float::<f32x8<S>>();
    log2 * ((1.75 - 0.025 * crowd) / 8_388_608.0) + f32x8::splat(simd, 0.8 + 0.045 * crowd)
}

/// The size, in steps, past which a coefficient may come first. It costs more to do so further out,
/// so the size grows by `rise` a diagonal, up to `most`.
#[inline(always)]
fn threshold((rise, most): (f32, f32), diagonal: usize) -> f32 {
    (diagonal as f32 * rise + 1.0).min(most)
}

/// The last diagonal on which a coefficient passes the [`threshold`].
#[inline(always)]
fn last_diagonal<S: Simd>(
    simd: S,
    syntax: &LevelSyntax<'_>,
    values: &[f32],
    (rise, most): (f32, f32),
) -> Option<usize> {
    let (columns, shift) = (syntax.columns as i32, syntax.columns.ilog2());
    let (mut places, mut last) = (i32x16::from_fn(simd, |i| i as i32), i32x16::splat(simd, -1));
    for values in values[..syntax.columns * syntax.rows].chunks_exact(16) {
        let diagonals = (places >> shift) + (places & (columns - 1));
        let thresholds = (diagonals.to_float::<f32x16<S>>() * rise + 1.0).min(most);
        last = f32x16::from_slice(simd, values)
            .abs()
            .simd_gt(thresholds)
            .select(last.max(diagonals), last);
        places += 16;
    }
    last.reduce_max().try_into().ok()
}
