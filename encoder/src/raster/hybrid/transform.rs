//! The forward transforms, and a quick guess at what a block's coefficients will cost.

use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x4, f32x8, f32x16, i16x8, i16x16, i16x32, i32x4, i32x8, i32x16};
use fic_decoder::raster::plane::{BLOCK, PEAK, Plane};
use fic_decoder::raster::simd::Isa;
use fic_decoder::raster::transform::wave;
use fic_decoder::with_side;
use fic_format::raster::block::Transform;
use fic_format::raster::hybrid::levels::MAX_SIDE;
use fic_format::raster::steps::{QuantMatrix, step};
use fic_format::raster::tree::{Node, SUPERBLOCK};

/// The bits for each unit of a spectrum's spread. It and [`KNEE`] are fitted to the trellis's choices.
const SPREAD_BITS: f32 = 1.05;
/// Sets where a coefficient's cost turns from its square to its logarithm.
const KNEE: f32 = 3.4;
/// The bits of fraction in a basis. With any more, a block of the largest errors would overflow.
const BASIS_BITS: u32 = 13;

/// A block's coefficients, row by row, each in its own steps.
pub struct Spectrum {
    pub values: Box<Aligned<[f32; MAX_SIDE * MAX_SIDE]>>,
    /// The sum of their squares, and of those that a side of 64 drops.
    pub energy: f32,
    /// The dropped part of that.
    dropped: f32,
    /// The sum of `log2(1 + KNEE · value²)`.
    spread: f32,
}

/// Starts a cache line, so that no vector straddles two.
#[repr(align(64))]
pub struct Aligned<T>(pub T);

impl Default for Spectrum {
    fn default() -> Self {
        Self { values: Box::new(Aligned([0.0; _])), energy: 0.0, dropped: 0.0, spread: 0.0 }
    }
}

impl Spectrum {
    /// Roughly the cost, in bits, of coding it and of the error left. A small coefficient costs its
    /// square, since it is dropped, and a large one its logarithm. `inv_lambda` is the bits that a squared
    /// step of error is worth.
    pub fn guess(&self, inv_lambda: f32) -> f32 {
        self.spread * SPREAD_BITS + self.dropped * inv_lambda
    }
}

/// A basis, in the pairs of neighbouring samples that a multiply-and-add instruction takes.
#[repr(align(64))]
struct Basis {
    /// For each pair of places, every function.
    columns: [i16; MAX_SIDE * SUPERBLOCK],
    /// For each function, every place.
    rows: [i16; MAX_SIDE * SUPERBLOCK],
}

/// Cosines of 4 to 64, then sines of 4 to 32.
static BASES: LazyLock<Vec<Basis>> = LazyLock::new(|| {
    let basis = |i: usize| {
        let (side, mut basis) = (4 << (i % 5), Basis { columns: [0; _], rows: [0; _] });
        let kept = side.min(MAX_SIDE);
        for (k, n) in (0..side * kept).map(|at| (at / side, at % side)) {
            let entry = (wave(i >= 5, side, k, n) * f64::from(1 << BASIS_BITS)).round() as i16;
            (basis.rows[k * side + n], basis.columns[(n / 2 * kept + k) * 2 + n % 2]) =
                (entry, entry);
        }
        basis
    };
    (0..9).map(basis).collect()
});

/// Transforms the blocks of one layer.
pub struct ForwardTransform {
    isa: Isa,
    bases: &'static [Basis],
    /// For each shape, each coefficient's step against the block's, inverted; and the same for a block
    /// that has been halved to that shape.
    weights: [Vec<Vec<f32>>; 2],
    identity_weight: f32,
    /// Whether the residual is too large to transform.
    overflows: bool,
    dropped_weight: f32,
    /// The block, how much of it is in the tile, and whether any sample is at an end of the range.
    source: Box<Aligned<[i16; BLOCK]>>,
    visible: (usize, usize),
    has_peak: bool,
    residual: Box<Aligned<[i16; BLOCK]>>,
    halved: Box<Aligned<[i16; BLOCK / 2]>>,
    /// The residual with its rows transformed, and each two rows interleaved.
    half_done: Box<Aligned<[i16; MAX_SIDE * SUPERBLOCK]>>,
}

/// Defines a function that transforms a block of width `W`, keeping `N` vectors of each row.
macro_rules! both_ways {
    ($name:ident, $lanes:literal, $pairs:ident, $sums:ident, $floats:ident) => {
        #[inline(always)]
        fn $name<S: Simd, const W: usize, const N: usize>(
            simd: S,
            residual: &[i16],
            [across, down]: [&Basis; 2],
            half_done: &mut [i16],
            out: &mut [f32],
        ) {
            /// Four rows of `left`, each of `length`, times `right`.
            #[inline(always)]
            fn multiply<S: Simd, const N: usize>(
                simd: S,
                left: &[i16],
                length: usize,
                right: &[i16],
            ) -> [[$sums<S>; N]; 4] {
                let mut sums = [[$sums::splat(simd, 1 << (BASIS_BITS - 1)); N]; 4];
                let (left, half) = (left.as_chunks::<2>().0, length / 2);
                let rows = [
                    &left[..half],
                    &left[half..][..half],
                    &left[2 * half..][..half],
                    &left[3 * half..][..half],
                ];
                let right = &right.as_chunks::<{ 2 * $lanes }>().0.as_chunks::<N>().0[..length / 2];
                for at in 0..length / 2 {
                    for row in 0..4 {
                        let [low, high] = rows[row][at];
                        let pair: $pairs<S> =
                            $sums::splat(simd, i32::from(low as u16) | i32::from(high) << 16)
                                .bitcast();
                        for part in 0..N {
                            sums[row][part] += $pairs::from_slice(simd, &right[at][part])
                                .pairwise_dot_product(pair);
                        }
                    }
                }
                sums
            }
            let height = residual.len() / W;
            for (rows, out) in
                residual.chunks_exact(4 * W).zip(half_done.chunks_exact_mut(4 * N * $lanes))
            {
                let sums = multiply::<S, N>(simd, rows, W, &across.columns);
                for (at, out) in out.chunks_exact_mut(2 * $lanes).enumerate() {
                    let (upper, lower) = (sums[at / N * 2][at % N], sums[at / N * 2 + 1][at % N]);
                    let both: $pairs<S> =
                        ((upper >> BASIS_BITS) & 0xffff | (lower >> BASIS_BITS) << 16).bitcast();
                    both.store_slice(out);
                }
            }
            for (v, out) in out.chunks_exact_mut(4 * N * $lanes).enumerate() {
                let sums = multiply::<S, N>(simd, &down.rows[4 * v * height..], height, half_done);
                for (at, out) in out.chunks_exact_mut($lanes).enumerate() {
                    (sums[at / N][at % N] - (1 << (BASIS_BITS - 1)))
                        .to_float::<$floats<S>>()
                        .store_slice(out);
                }
            }
        }
    };
}

both_ways!(by_fours, 4, i16x8, i32x4, f32x4);
both_ways!(by_eights, 8, i16x16, i32x8, f32x8);
both_ways!(by_sixteens, 16, i16x32, i32x16, f32x16);

impl ForwardTransform {
    pub fn new(isa: Isa, matrix: &QuantMatrix) -> Self {
        let node = |shape: u8| Node {
            x: 0,
            y: 0,
            log_width: 2 + shape / 5,
            log_height: 2 + shape % 5,
            above_right: 0,
            below_left: 0,
        };
        let weight =
            |node: &Node, transform, u, v| 256.0 / step(matrix.at(node, transform, u, v)) as f32;
        let weights = |shape: u8, halvings: u8| {
            let (own, columns) = (node(shape), node(shape).width().min(MAX_SIDE));
            let [log_width, log_height] =
                [own.log_width, own.log_height].map(|side| (side + halvings).min(6));
            let whole = Node { log_width, log_height, ..own };
            (0..columns * own.height().min(MAX_SIDE))
                .map(|at| weight(&whole, Transform::Cosines, at % columns, at / columns))
                .collect()
        };
        Self {
            isa,
            bases: &BASES,
            weights: [0, 1].map(|halvings| (0..25).map(|shape| weights(shape, halvings)).collect()),
            identity_weight: weight(&node(0), Transform::Identity, 0, 0),
            overflows: false,
            dropped_weight: weight(&node(24), Transform::Cosines, 31, 24),
            source: Box::new(Aligned([0; _])),
            visible: (0, 0),
            has_peak: false,
            residual: Box::new(Aligned([0; _])),
            halved: Box::new(Aligned([0; _])),
            half_done: Box::new(Aligned([0; _])),
        }
    }

    /// How much an error with no transform counts, against one in a block's mean.
    pub fn identity_weight(&self) -> f32 {
        self.identity_weight
    }

    /// The same for the detail that halving, or a side of 64, drops.
    pub fn fine_weight(&self) -> f32 {
        self.dropped_weight
    }

    /// Moves to a block of a plane.
    pub fn start(&mut self, source: &Plane, node: &Node) {
        self.visible =
            (node.width().min(source.width - node.x), node.height().min(source.height - node.y));
        dispatch!(self.isa, _ => {
            with_side!(W = node.width(), copy_less::<W>((source, node, 0), &mut self.source.0));
            let largest = self.source.0[..node.area()].iter().fold(0, |largest, sample| sample.abs().max(largest));
            self.has_peak = i32::from(largest) == PEAK;
        });
    }

    /// Takes what a prediction leaves of that block. Outside the tile, the residual repeats its edge.
    pub fn load(&mut self, node: &Node, prediction: &[i32]) {
        let (source, residual) =
            (&self.source.0[..node.area()], &mut self.residual.0[..node.area()]);
        self.overflows = dispatch!(self.isa, simd => subtract(simd, (source, self.has_peak), prediction, residual));
        let ((width, height), stride) = (self.visible, node.width());
        for y in 0..if (width, height) == (stride, node.height()) { 0 } else { node.height() } {
            let last = y.min(height - 1) * stride;
            residual.copy_within(last..last + width, y * stride);
            let edge = residual[last + width - 1];
            residual[y * stride..][width..stride].fill(edge);
        }
    }

    /// Takes what a flat prediction leaves of any block of a plane that has been padded.
    pub fn load_less(&mut self, source: &Plane, node: &Node, flat: i16) {
        self.overflows = false;
        dispatch!(self.isa, _ => with_side!(W = node.width(), copy_less::<W>((source, node, flat), &mut self.residual.0)));
    }

    /// Transforms the loaded residual. `scale` is one over the block's step. A prediction that is
    /// further from the source than black is from white has an infinite cost. If it
    /// `is_halved` first, the spectrum serves only for a guess.
    pub fn transform(
        &mut self,
        node: &Node,
        (transform, is_halved): (Transform, bool),
        scale: f32,
        out: &mut Spectrum,
    ) {
        if self.overflows {
            out.values.0.fill(0.0);
            (out.energy, out.dropped, out.spread) = (f32::INFINITY, f32::INFINITY, 0.0);
            return;
        }
        dispatch!(self.isa, simd => self.transform_with(simd, node, (transform, is_halved), scale, out));
    }

    #[inline(always)]
    fn transform_with<S: Simd>(
        &mut self,
        simd: S,
        node: &Node,
        (transform, is_halved): (Transform, bool),
        scale: f32,
        out: &mut Spectrum,
    ) {
        let (whole, halvings) = (&self.residual.0[..node.area()], u8::from(is_halved));
        let node = &Node {
            log_width: node.log_width - halvings,
            log_height: node.log_height - halvings,
            ..*node
        };
        let residual = if is_halved {
            with_side!(
                W = node.width(),
                halve::<_, W>(simd, whole, &mut self.halved.0),
                [4, 8, 16],
                32
            );
            &self.halved.0[..node.area()]
        } else {
            whole
        };
        let shape = usize::from(node.log_width - 2) * 5 + usize::from(node.log_height - 2);
        let weights = &self.weights[usize::from(halvings)][shape];
        let values = &mut out.values.0[..weights.len()];
        let unit = f32::from(1 + halvings) / (1 << BASIS_BITS) as f32;
        if transform == Transform::Identity {
            values
                .iter_mut()
                .zip(residual)
                .for_each(|(out, &sample)| *out = f32::from(sample) / unit);
        } else {
            let (across, down) = transform.sines();
            let basis = |sines: bool, log_side: u8| {
                &self.bases[usize::from(sines) * 5 + usize::from(log_side - 2)]
            };
            let (bases, half_done) = (
                [basis(across, node.log_width), basis(down, node.log_height)],
                &mut self.half_done.0,
            );
            match node.width() {
                4 => by_fours::<S, 4, 1>(simd, residual, bases, half_done, values),
                8 => by_eights::<S, 8, 1>(simd, residual, bases, half_done, values),
                16 => by_sixteens::<S, 16, 1>(simd, residual, bases, half_done, values),
                32 => by_sixteens::<S, 32, 2>(simd, residual, bases, half_done, values),
                _ => by_sixteens::<S, 64, 2>(simd, residual, bases, half_done, values),
            }
        }
        let zero = f32x16::splat(simd, 0.0);
        out.dropped = 0.0;
        if values.len() < whole.len() {
            let mut dropped = zero;
            for (samples, values) in whole
                .chunks_exact(32)
                .zip(values.chunks_exact(16).map(Some).chain(std::iter::repeat(None)))
            {
                let (samples, values) = (
                    i16x32::from_slice(simd, samples),
                    values.map_or(
                        zero,
                        #[inline(always)]
                        |values| f32x16::from_slice(simd, values) * unit,
                    ),
                );
                dropped +=
                    samples.pairwise_dot_product(samples).to_float::<f32x16<S>>() - values * values;
            }
            out.dropped = total(dropped).max(0.0) * (scale * self.dropped_weight).powi(2);
        }
        let (mut energy, mut spread, knee) = (zero, i32x16::splat(simd, 0), KNEE);
        for (values, weights) in values.chunks_exact_mut(16).zip(weights.chunks_exact(16)) {
            let weights = if transform == Transform::Identity {
                f32x16::splat(simd, self.identity_weight)
            } else {
                f32x16::from_slice(simd, weights)
            };
            let steps = f32x16::from_slice(simd, values) * weights * (scale * unit);
            steps.store_slice(values);
            energy += steps * steps;
            // A float's bits are nearly its logarithm.
            spread += ((steps * steps * knee + 1.0).bitcast::<i32x16<S>>() - (127 << 23)) >> 10;
        }
        (out.energy, out.spread) =
            (out.dropped + total(energy), spread.reduce_sum() as f32 / 8192.0);
    }
}

#[inline(always)]
fn copy_less<const W: usize>((source, node, flat): (&Plane, &Node, i16), out: &mut [i16]) {
    let rows = source.from(node.x, node.y).chunks(source.stride);
    for (out, row) in out.as_chunks_mut::<W>().0[..node.height()].iter_mut().zip(rows) {
        let row: [i16; W] = row[..W].try_into().unwrap_or([0; W]);
        for x in 0..W {
            out[x] = row[x] - flat;
        }
    }
}

/// Returns whether the residual is too large to transform.
#[inline(always)]
fn subtract<S: Simd>(
    simd: S,
    (source, has_peak): (&[i16], bool),
    prediction: &[i32],
    residual: &mut [i16],
) -> bool {
    let (peak, mut largest) = (PEAK as i16, i16x16::splat(simd, 0));
    let runs =
        source.chunks_exact(16).zip(prediction.chunks_exact(16)).zip(residual.chunks_exact_mut(16));
    for ((samples, predicted), out) in runs {
        let (samples, (low, high)) =
            (i16x16::from_slice(simd, samples), i32x16::from_slice(simd, predicted).split());
        let mut left = samples - low.saturating_narrow(high).max(-4 * peak).min(4 * peak);
        if has_peak {
            // A decoder clamps only the sum, so a prediction past the range is right for a sample at its end.
            left = samples.simd_eq(peak).select(left.max(0), left);
            left = samples.simd_eq(-peak).select(left.min(0), left);
        }
        largest = largest.max(left.abs());
        left.store_slice(out);
    }
    largest.simd_gt(2 * peak).any_true()
}

/// Starts `halved` with the means of 2×2 samples, in rows of `W`.
#[inline(always)]
fn halve<S: Simd, const W: usize>(simd: S, whole: &[i16], halved: &mut [i16]) {
    for (run, out) in whole.chunks_exact(32).zip(halved.chunks_exact_mut(16)) {
        let (low, high) = i16x32::from_slice(simd, run).pairwise_widening_add().split();
        low.saturating_narrow(high).store_slice(out);
    }
    let rows = &mut halved.as_chunks_mut::<W>().0[..whole.len() / (2 * W)];
    for y in 0..rows.len() / 2 {
        let (upper, lower) = (rows[2 * y], rows[2 * y + 1]);
        for x in 0..W {
            rows[y][x] = (upper[x] + lower[x] + 2) >> 2;
        }
    }
}

/// Adds up the lanes in an order that is the same for every instruction set.
#[inline(always)]
fn total<S: Simd>(lanes: f32x16<S>) -> f32 {
    let (low, high) = lanes.split();
    let (low, high) = (low + high).split();
    let four = low + high;
    (four[0] + four[2]) + (four[1] + four[3])
}

#[cfg(test)]
mod tests {
    use fic_decoder::raster::simd::instruction_sets;
    use fic_format::raster::header::Header;

    use super::*;

    #[test]
    fn every_instruction_set_gives_the_transform_of_the_definition() {
        let (mut random, mut source) = (fastrand::Rng::with_seed(4), Plane::new(64, 64));
        source.samples.fill_with(|| random.i16(1000..=2040));
        for (log_width, log_height, transform) in
            [(2, 2, 1), (2, 4, 2), (3, 2, 0), (4, 3, 3), (5, 5, 1), (6, 4, 0), (6, 6, 0)]
        {
            let (node, transform) = (
                Node { x: 0, y: 0, log_width, log_height, above_right: 0, below_left: 0 },
                Transform::ALL[transform],
            );
            let (width, height, columns) =
                (node.width(), node.height(), node.width().min(MAX_SIDE));
            let spectra = instruction_sets().into_iter().map(|isa| {
                let (mut forward, mut spectrum) = (
                    ForwardTransform::new(isa, &QuantMatrix::new(&Header::new(64, 64), 0)),
                    Spectrum::default(),
                );
                forward.load_less(&source, &node, -2040);
                forward.transform(&node, (transform, false), 1.0, &mut spectrum);
                (spectrum.values.0, spectrum.energy, spectrum.guess(1.0))
            });
            let spectra: Vec<_> = spectra.collect();
            assert!(spectra.iter().all(|spectrum| *spectrum == spectra[0]));
            for at in (0..columns * height.min(MAX_SIDE)).step_by(7) {
                let weight = |x, y| {
                    wave(transform.sines().0, width, at % columns, x)
                        * wave(transform.sines().1, height, at / columns, y)
                };
                let exact: f64 = (0..node.area())
                    .map(|i| {
                        f64::from(source.at(i % width, i / width) + 2040)
                            * weight(i % width, i / width)
                    })
                    .sum();
                assert!(
                    (f64::from(spectra[0].0[at]) - exact).abs() < 30.0,
                    "{node:?} {at}: {} {exact}",
                    spectra[0].0[at]
                );
            }
        }
    }
}
