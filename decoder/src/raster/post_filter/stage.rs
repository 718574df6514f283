//! One convolution of a network.
//!
//! Channels are kept in pairs of 16 bits, which is what the processor's multiply-and-add instruction
//! takes. Sums wrap.

use fearless_simd::prelude::*;

use super::inputs::HINTS;

/// A weight of one.
pub const UNIT_BITS: u32 = 10;
/// Between stages, values are this many bits finer than samples.
pub const FINE_BITS: u32 = 2;
/// The most squares that one pass of a kernel makes.
pub const RUN: usize = 32;
/// The most inputs and outputs of a gated stage, whose side is 2.
const MOST_GATED: usize = 32;

/// What becomes of a stage's sums.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Activation {
    /// They are the corrections.
    None,
    /// What is negative is dropped.
    Rectified,
    /// Each has a limit, which the hints raise and its own size lowers. So a small step is smoothed,
    /// and a large one is left as an edge.
    Limited,
    /// Each has a limit, which is a sum over the hints and the sizes of them all.
    Gated,
}

pub struct Stage {
    /// From 1 to 3.
    pub side: usize,
    pub outputs: usize,
    pub activation: Activation,
    /// How far its sums are shifted down.
    pub shift: u32,
    /// For each four outputs, and each tap: the weights of a pair of channels.
    pub weights: Vec<[i32; 4]>,
    /// Likewise for the limits: of the hints, and in a gated stage then of the sizes.
    pub gate: Vec<[i32; 4]>,
}

/// Where one row of a stage's inputs lies.
#[derive(Clone, Copy)]
pub struct Taps<'a> {
    pub values: &'a [i16],
    /// For each weight of an output, where the first square's pair of channels is among the values.
    pub starts: &'a [usize],
    pub hints: [usize; HINTS / 2],
    pub squares: usize,
}

impl Stage {
    /// Makes one row of every output pair.
    #[inline(always)]
    pub fn convolve<S: Simd>(&self, simd: S, taps: Taps<'_>, out: &mut [i16]) {
        match self.activation {
            Activation::Gated => self.gated(simd, taps, out),
            _ => self.clamped(simd, taps, out),
        }
    }

    #[inline(always)]
    fn clamped<S: Simd>(&self, simd: S, taps: Taps<'_>, out: &mut [i16]) {
        let (length, lanes, shift) = (out.len() / (self.outputs / 2), S::i16s::LEN, self.shift);
        let (zero, half) = (S::i32s::splat(simd, 0), S::i32s::splat(simd, 1 << (shift - 1)));
        let low =
            S::i32s::splat(simd, if self.activation == Activation::None { -32767 } else { 0 });
        let high = S::i32s::splat(simd, 32767);
        let fours =
            self.weights.chunks_exact(taps.starts.len()).zip(out.chunks_exact_mut(2 * length));
        for (four, (weights, out)) in fours.enumerate() {
            for start in (0..2 * taps.squares).step_by(2 * lanes) {
                let sums =
                    products::<S, 2>(simd, &taps.values[start..], taps.starts, weights, half);
                for (part, mut sums) in sums.into_iter().enumerate() {
                    let start = start + part * lanes;
                    if self.activation == Activation::Limited {
                        let gate = &self.gate[four * HINTS / 2..];
                        let [limits] =
                            products::<S, 1>(simd, &taps.values[start..], &taps.hints, gate, half);
                        for (sum, limit) in sums.iter_mut().zip(limits) {
                            let value = *sum >> shift;
                            let limit =
                                ((limit >> shift) - (value.abs() >> 2u32)).max(zero).min(high);
                            *sum = value.min(limit).max(-limit);
                        }
                    } else {
                        for sum in &mut sums {
                            *sum = (*sum >> shift).max(low).min(high);
                        }
                    }
                    for pair in 0..2 {
                        let both: S::i16s =
                            ((sums[2 * pair] & 0xffff) | (sums[2 * pair + 1] << 16u32)).bitcast();
                        both.store_slice(&mut out[pair * length + start..][..lanes]);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn gated<S: Simd>(&self, simd: S, taps: Taps<'_>, out: &mut [i16]) {
        let (length, lanes) = (out.len() / (self.outputs / 2), S::i16s::LEN);
        let zero = S::i16s::splat(simd, 0);
        // For the squares of one pass: the taps, the values, and the hints and then the sizes.
        let (mut inputs, mut values) =
            ([[zero; 2]; 4 * MOST_GATED / 2], [[zero; 2]; MOST_GATED / 2]);
        let mut sizes = [[zero; 2]; (HINTS + MOST_GATED) / 2];
        for start in (0..2 * taps.squares).step_by(2 * lanes) {
            for (vectors, starts) in
                [(&mut inputs[..], taps.starts), (&mut sizes[..], &taps.hints[..])]
            {
                for (vectors, tap) in vectors.iter_mut().zip(starts) {
                    let (first, second) = taps.values[start + tap..][..2 * lanes].split_at(lanes);
                    *vectors =
                        [S::i16s::from_slice(simd, first), S::i16s::from_slice(simd, second)];
                }
            }
            let fours = values
                .as_chunks_mut::<2>()
                .0
                .iter_mut()
                .zip(sizes[HINTS / 2..].as_chunks_mut::<2>().0);
            for (weights, (values, sizes)) in
                self.weights.chunks_exact(taps.starts.len()).zip(fours)
            {
                *values = weighed(simd, &inputs, weights);
                for (size, value) in sizes.as_flattened_mut().iter_mut().zip(values.as_flattened())
                {
                    *size = value.abs();
                }
            }
            let fours = values.as_chunks::<2>().0.iter().zip(out.chunks_exact_mut(2 * length));
            for (gate, (values, out)) in
                self.gate.chunks_exact((HINTS + self.outputs) / 2).zip(fours)
            {
                let limits = weighed(simd, &sizes, gate);
                for (pair, part) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    let limit = limits[pair][part].max(zero);
                    let gated = values[pair][part].min(limit).max(-limit);
                    gated.store_slice(&mut out[pair * length + start + part * lanes..][..lanes]);
                }
            }
        }
    }
}

/// For two vectors of squares, two pairs of weighted sums, shifted down and cut to 16 bits.
#[inline(always)]
fn weighed<S: Simd>(simd: S, inputs: &[[S::i16s; 2]], weights: &[[i32; 4]]) -> [[S::i16s; 2]; 2] {
    let mut sums = [[S::i32s::splat(simd, 1 << (UNIT_BITS - 1)); 4]; 2];
    for (inputs, weights) in inputs.iter().zip(weights) {
        add_products(simd, &mut sums, *inputs, weights);
    }
    let mut pairs = [[S::i16s::splat(simd, 0); 2]; 2];
    for (pair, part) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let (low, high) =
            (sums[part][2 * pair] >> UNIT_BITS, sums[part][2 * pair + 1] << (16 - UNIT_BITS));
        pairs[pair][part] = (low & 0xffff | high & !0xffff).bitcast();
    }
    pairs
}

/// For `N` vectors of squares, four weighted sums of their taps.
#[inline(always)]
fn products<S: Simd, const N: usize>(
    simd: S,
    from: &[i16],
    taps: &[usize],
    weights: &[[i32; 4]],
    start: S::i32s,
) -> [[S::i32s; 4]; N] {
    let (mut sums, lanes) = ([[start; 4]; N], S::i16s::LEN);
    for (&tap, weights) in taps.iter().zip(weights) {
        let (row, mut values) = (&from[tap..tap + N * lanes], [S::i16s::splat(simd, 0); N]);
        for (part, values) in values.iter_mut().enumerate() {
            *values = S::i16s::from_slice(simd, &row[part * lanes..][..lanes]);
        }
        add_products(simd, &mut sums, values, weights);
    }
    sums
}

#[inline(always)]
fn add_products<S: Simd, const N: usize>(
    simd: S,
    sums: &mut [[S::i32s; 4]; N],
    values: [S::i16s; N],
    weights: &[i32; 4],
) {
    for (sums, values) in sums.iter_mut().zip(values) {
        for (sum, &weight) in sums.iter_mut().zip(weights) {
            *sum += values.pairwise_dot_product(S::i32s::splat(simd, weight).bitcast::<S::i16s>());
        }
    }
}
