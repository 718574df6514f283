//! Fits the last stage of a layer's post-filter to its source, as far as the bits for that pay.

use fearless_simd::{dispatch, f32x8, prelude::*};
use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::post_filter::{FINE_BITS, Inputs, Network, Row, UNIT_BITS};
use fic_format::raster::tweak::{self, MOST_LEVEL, SHIFTS, Tweak};
use rayon::prelude::*;

use super::price::log2;

/// The channels' products with one another are taken from one row in so many. It is odd, so that no
/// edge of a block is favoured.
const SAMPLED: usize = 7;
/// Those products are raised by this share where a channel meets itself, since they are only a sample.
const DAMPING: f32 = 0.02;
const SWEEPS: usize = 6;
const LANES: usize = 8;

/// The squared error as a function of a change in the last stage's weights, in squared steps.
struct Error {
    taps: usize,
    /// For each output and tap, the sum of the tap times the error.
    slopes: Vec<f32>,
    /// For each two taps, the sum of their product.
    curvature: Vec<f32>,
    rows: [usize; 2],
    /// One row of each tap, and then of each output's error.
    lines: Vec<f32>,
}

/// `bands` are all those of the layer. `inv_lambda` is the bits that a squared step of error is worth.
pub fn fit(network: &Network, bands: &[Inputs<'_>], source: &[Plane], inv_lambda: f32) -> Tweak {
    let (isa, count, taps) =
        (bands[0].isa, network.tweakable(), network.tweakable() / (4 * source.len()));
    let new = || Error {
        taps,
        slopes: vec![0.0; count],
        curvature: vec![0.0; taps * taps],
        rows: [0; 2],
        lines: Vec::new(),
    };
    let parts = Vec::from_par_iter(bands.par_iter().map(|inputs| {
        let mut error = new();
        network.run(
            inputs,
            |row| dispatch!(isa, simd => error.add(simd, &row, &inputs.layer.planes, source)),
        );
        error
    }));
    let mut error = new();
    for part in parts {
        let sums = error.slopes.iter_mut().chain(&mut error.curvature);
        sums.zip(part.slopes.iter().chain(&part.curvature)).for_each(|(sum, part)| *sum += part);
        error.rows = [0, 1].map(|at| error.rows[at] + part.rows[at]);
    }
    let (unit, share) =
        (1.0 / (1 << (UNIT_BITS + FINE_BITS)) as f32, error.rows[0] as f32 / error.rows[1] as f32);
    error.slopes.iter_mut().for_each(|slope| *slope *= inv_lambda * unit);
    for (at, sum) in error.curvature.iter_mut().enumerate() {
        *sum *= inv_lambda
            * unit
            * unit
            * share
            * if at % (taps + 1) == 0 { 1.0 + DAMPING } else { 1.0 };
    }
    let tweaks = Vec::from_par_iter(SHIFTS.into_par_iter().map(|shift| {
        let (saved, tweak) = dispatch!(isa, _ => error.descend(shift));
        (saved - 8.0 * tweak::write(std::slice::from_ref(&tweak)).len() as f32, tweak)
    }));
    let better =
        |best: (f32, Tweak), other: (f32, Tweak)| if other.0 > best.0 { other } else { best };
    tweaks.into_iter().fold(Default::default(), better).1
}

impl Error {
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, row: &Row<'_>, planes: &[Plane], source: &[Plane]) {
        let (taps, squares) = (self.taps, planes[0].width / 2);
        let length = squares.next_multiple_of(LANES).max(LANES);
        // An odd last column is left out, and the padding stays zero.
        self.lines.resize((taps + 4 * planes.len() + 1) * length, 0.0);
        let (lines, rest) = self.lines.split_at_mut(taps * length);
        let (errors, scales) = rest.split_at_mut(4 * planes.len() * length);
        let pairs = |start: usize| &row.taps.values[start..].as_chunks::<2>().0[..squares];
        for (scale, [step, _]) in scales.iter_mut().zip(pairs(row.taps.hints[0])) {
            *scale = 1.0 / f32::from(*step);
        }
        let part = |pair: &mut [f32], values: &[[i16; 2]]| {
            let (first, second) = pair.split_at_mut(length);
            for (((first, second), values), scale) in
                first.iter_mut().zip(second).zip(values).zip(&*scales)
            {
                (*first, *second) = (f32::from(values[0]) * scale, f32::from(values[1]) * scale);
            }
        };
        for (pair, &start) in lines.chunks_exact_mut(2 * length).zip(row.taps.starts) {
            part(pair, pairs(start));
        }
        let mut left = vec![0; 2 * squares];
        for (at, pair) in errors.chunks_exact_mut(2 * length).enumerate() {
            let (plane, y) = (at / 2, (row.y + at % 2).min(planes[0].height - 1));
            let terms = source[plane]
                .row(y)
                .iter()
                .zip(planes[plane].row(y))
                .zip(row.corrections(plane, at % 2));
            for (left, ((wanted, sample), &correction)) in left.iter_mut().zip(terms) {
                *left = (wanted - sample).saturating_sub(correction);
            }
            part(pair, left.as_chunks().0);
        }
        add_products(simd, [errors, lines], length, &mut self.slopes);
        if self.rows[0].is_multiple_of(SAMPLED) {
            add_products(simd, [lines, lines], length, &mut self.curvature);
            self.rows[1] += 1;
        }
        self.rows[0] += 1;
    }

    /// Changes one level at a time for as long as that saves bits. Returns the bits of error saved.
    #[inline(always)]
    fn descend(&self, shift: u32) -> (f32, Tweak) {
        let (taps, step) = (self.taps, (1 << shift) as f32);
        let (mut slopes, mut levels, mut saved) =
            (self.slopes.clone(), vec![0i32; self.slopes.len()], 0.0);
        let mut used = 0.3f32;
        for _ in 0..SWEEPS {
            let named = 2.0 + log2((1.0 - used) / used);
            let bits =
                |level: i32| if level == 0 { 0.0 } else { named + 2.0 * log2(level.abs() as f32) };
            for (slopes, levels) in slopes.chunks_exact_mut(taps).zip(levels.chunks_exact_mut(taps))
            {
                for (tap, (level, curvature)) in
                    levels.iter_mut().zip(self.curvature.chunks_exact(taps)).enumerate()
                {
                    let saving = |new: i32| {
                        let change = (new - *level) as f32 * step;
                        change * (2.0 * slopes[tap] - change * curvature[tap])
                    };
                    let ideal =
                        (*level as f32 + slopes[tap] / (step * curvature[tap] + 1e-12)) as i32;
                    let ideal = ideal.clamp(1 - MOST_LEVEL, MOST_LEVEL - 1);
                    let worth = |new: &i32| saving(*new) - bits(*new);
                    let options = [ideal - 1, ideal, ideal + 1, 0].into_iter();
                    let new = options.max_by(|a, b| worth(a).total_cmp(&worth(b))).unwrap_or(0);
                    saved += saving(new);
                    let change = (new - std::mem::replace(level, new)) as f32 * step;
                    slopes
                        .iter_mut()
                        .zip(curvature)
                        .for_each(|(slope, sum)| *slope -= change * sum);
                }
            }
            used = (levels.iter().filter(|&&level| level != 0).count() as f32
                / levels.len() as f32)
                .clamp(0.02, 0.7);
        }
        (saved, Tweak { shift, levels })
    }
}

/// Adds the inner product of each line of one list with each of another. Both have lines in fours.
#[inline(always)]
fn add_products<S: Simd>(simd: S, [first, second]: [&[f32]; 2], length: usize, sums: &mut [f32]) {
    let count = second.len() / length;
    for (first, out) in first.chunks_exact(2 * length).zip(sums.chunks_exact_mut(2 * count)) {
        let first = [&first[..length], &first[length..]]
            .map(|line| &line.as_chunks::<LANES>().0[..length / LANES]);
        for (four, second) in second.chunks_exact(4 * length).enumerate() {
            let second: [_; 4] = std::array::from_fn(|line| {
                &second[line * length..].as_chunks::<LANES>().0[..length / LANES]
            });
            let mut sums = [f32x8::splat(simd, 0.0); 8];
            for at in 0..length / LANES {
                for (i, sum) in sums.iter_mut().enumerate() {
                    *sum += f32x8::from_slice(simd, &first[i / 4][at])
                        * f32x8::from_slice(simd, &second[i % 4][at]);
                }
            }
            for (i, sum) in sums.into_iter().enumerate() {
                let (low, high) = sum.split();
                let lanes = low + high;
                out[i / 4 * count + 4 * four + i % 4] +=
                    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
            }
        }
    }
}
