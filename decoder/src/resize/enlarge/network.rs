//! A small convolutional network: 3×3 layers, each but the last followed by `max(0, x)`.
//!
//! Its table holds signed 16-bit numbers, low byte first. For each layer come the biases, and then
//! the weights by row, column, input and output. `trainer/networks/refiner.py` makes it.
//!
//! Winograd's transform makes 2×2 pixels from 4×4 with 16 products in place of 36.

use std::array::from_fn;
use std::sync::LazyLock;

use fearless_simd::{dispatch, f32x16, prelude::*};

use crate::raster::simd::Isa;
/// The channels of the input, and after each layer.
const CHANNELS: [usize; 7] = [16, 32, 32, 32, 32, 32, 16];
/// How far from a pixel its answer reads.
pub(super) const RADIUS: usize = CHANNELS.len() - 1;
/// One, in the table.
const UNIT: f32 = 4096.0;
/// The channels in a vector.
const GROUP: usize = 16;
/// The squares that are made at once: as many as leave their sums in the registers of AVX2.
const RUN: usize = 6;

/// One pixel's channels. A layer uses as many as it has, from the first.
pub(super) type Features = [f32; 32];

/// For each of the 16 terms of the transform, its value in each square of a run.
type Terms = [[Features; RUN]; 16];

/// Keeps vectors from straddling cache lines.
#[repr(align(64))]
struct Aligned<T>(T);

static LAYERS: LazyLock<Vec<Layer>> = LazyLock::new(|| {
    let mut table = table();
    let layer = |(index, pair): (usize, &[usize])| {
        let biases = table.by_ref().take(pair[1]).collect();
        let weights: Vec<f32> = table.by_ref().take(9 * pair[0] * pair[1]).collect();
        Layer::new(biases, &weights, if index + 1 < RADIUS { 0.0 } else { f32::MIN })
    };
    CHANNELS.windows(2).enumerate().map(layer).collect()
});

fn table() -> impl Iterator<Item = f32> {
    let pairs = include_bytes!("../../../tables/refiner.network").as_chunks().0;
    pairs.iter().map(|&pair| f32::from(i16::from_le_bytes(pair)) / UNIT)
}

/// Runs the network in place, on an even number of rows of an even `width`. The answer for a pixel
/// ends up [`RADIUS`] above and left of it, and the last `2 × RADIUS` rows and columns mean nothing.
pub(super) fn run(pixels: &mut [Features], width: usize) {
    let (mut across, mut down) = (width / 2, pixels.len() / width / 2);
    let (mut terms, mut products) = (Aligned(Terms::default()), Aligned(Terms::default()));
    let (terms, products) = (&mut terms.0, &mut products.0);
    for layer in LAYERS.iter() {
        (across, down) = (across - 1, down - 1);
        // A square replaces only pixels that no later square reads.
        dispatch!(Isa::new(), simd => for row in 0..down {
            for first in (0..across).step_by(RUN) {
                let (pixels, count) = (&mut pixels[2 * (row * width + first)..], RUN.min(across - first));
                layer.transform(simd, pixels, width, count, terms);
                layer.multiply(simd, terms, products);
                layer.restore(simd, products, count, pixels, width);
            }
        });
    }
}

struct Layer {
    inputs: usize,
    biases: Vec<f32>,
    /// Transformed, by group of outputs, term and input.
    weights: Vec<Aligned<[f32; GROUP]>>,
    /// The least output.
    floor: f32,
}

impl Layer {
    fn new(biases: Vec<f32>, taps: &[f32], floor: f32) -> Self {
        let (outputs, inputs) = (biases.len(), taps.len() / 9 / biases.len());
        let spread = |[a, b, c]: [f32; 3]| [a, (a + b + c) / 2.0, (a - b + c) / 2.0, c];
        let weight = |term: usize, input: usize, output: usize| {
            let tap = |y: usize, x: usize| taps[((3 * y + x) * inputs + input) * outputs + output];
            spread(from_fn(|y| spread(from_fn(|x| tap(y, x)))[term % 4]))[term / 4]
        };
        let vector = |index: usize| {
            let (group, term, input) = (index / inputs / 16, index / inputs % 16, index % inputs);
            Aligned(from_fn(|lane| weight(term, input, group * GROUP + lane)))
        };
        let weights = (0..outputs / GROUP * 16 * inputs).map(vector).collect();
        Self { inputs, biases, weights, floor }
    }

    #[inline(always)]
    fn transform<S: Simd>(
        &self,
        simd: S,
        pixels: &[Features],
        width: usize,
        count: usize,
        terms: &mut Terms,
    ) {
        for square in 0..count {
            for group in 0..self.inputs / GROUP {
                let mut rows = [[f32x16::splat(simd, 0.0); 4]; 4];
                for (y, row) in rows.iter_mut().enumerate() {
                    for (value, pixel) in row.iter_mut().zip(&pixels[y * width + 2 * square..][..4])
                    {
                        *value = load(simd, pixel, group);
                    }
                    *row = differences(*row);
                }
                for x in 0..4 {
                    let column = differences([rows[0][x], rows[1][x], rows[2][x], rows[3][x]]);
                    for (y, term) in column.into_iter().enumerate() {
                        store(term, &mut terms[4 * y + x][square], group);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn multiply<S: Simd>(&self, simd: S, terms: &Terms, products: &mut Terms) {
        for (index, weights) in self.weights.chunks_exact(self.inputs).enumerate() {
            let (group, term) = (index / 16, index % 16);
            let mut sums = [f32x16::splat(simd, 0.0); RUN];
            for (input, weights) in (0..terms[0][0].len()).zip(weights) {
                let weights = f32x16::load_array_ref(simd, &weights.0);
                for (sum, square) in sums.iter_mut().zip(&terms[term]) {
                    *sum = weights.mul_add(square[input], *sum);
                }
            }
            for (sum, square) in sums.into_iter().zip(&mut products[term]) {
                store(sum, square, group);
            }
        }
    }

    #[inline(always)]
    fn restore<S: Simd>(
        &self,
        simd: S,
        products: &Terms,
        count: usize,
        pixels: &mut [Features],
        width: usize,
    ) {
        for square in 0..count {
            for (group, bias) in self.biases.as_chunks().0.iter().enumerate() {
                let bias = f32x16::load_array_ref(simd, bias);
                let mut rows = [[bias; 2]; 4];
                for (row, terms) in rows.iter_mut().zip(products.as_chunks::<4>().0) {
                    let mut values = [bias; 4];
                    for (value, term) in values.iter_mut().zip(terms) {
                        *value = load(simd, &term[square], group);
                    }
                    *row = sums(values);
                }
                for x in 0..2 {
                    let column = sums([rows[0][x], rows[1][x], rows[2][x], rows[3][x]]);
                    for (y, value) in column.into_iter().enumerate() {
                        let pixel = &mut pixels[y * width + 2 * square + x];
                        store((value + bias).max(self.floor), pixel, group);
                    }
                }
            }
        }
    }
}

/// The transform of four inputs in a line.
#[inline(always)]
fn differences<S: Simd>([a, b, c, d]: [f32x16<S>; 4]) -> [f32x16<S>; 4] {
    [a - c, b + c, c - b, b - d]
}

/// From four products in a line to two outputs.
#[inline(always)]
fn sums<S: Simd>([a, b, c, d]: [f32x16<S>; 4]) -> [f32x16<S>; 2] {
    [a + b + c, b - c - d]
}

#[inline(always)]
fn load<S: Simd>(simd: S, pixel: &Features, group: usize) -> f32x16<S> {
    f32x16::load_array_ref(simd, &pixel.as_chunks().0[group])
}

#[inline(always)]
fn store<S: Simd>(values: f32x16<S>, pixel: &mut Features, group: usize) {
    values.store_array(&mut pixel.as_chunks_mut().0[group]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_answers_are_those_of_plain_convolution() {
        const WIDTH: usize = 2 * RADIUS + 16;
        let noise =
            |pixel: usize| from_fn(|lane| ((pixel * 32 + lane).pow(2) % 101) as f32 / 100.0 - 0.5);
        let mut fast: Vec<Features> = (0..WIDTH * (2 * RADIUS + 2)).map(noise).collect();
        let (mut plain, mut table) = (fast.clone(), table());
        run(&mut fast, WIDTH);

        for (index, pair) in CHANNELS.windows(2).enumerate() {
            let biases: Vec<f32> = table.by_ref().take(pair[1]).collect();
            let weights: Vec<f32> = table.by_ref().take(9 * pair[0] * pair[1]).collect();
            let convolve = |at: usize| {
                let mut sums: Features = from_fn(|lane| biases.get(lane).copied().unwrap_or(0.0));
                for (row, weights) in weights.chunks(pair[1]).enumerate() {
                    let (tap, input) = (row / pair[0], row % pair[0]);
                    let value = plain[at + tap / 3 * WIDTH + tap % 3][input];
                    sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += value * weight);
                }
                if index + 1 < RADIUS { sums.map(|sum| sum.max(0.0)) } else { sums }
            };
            plain = (0..plain.len() - 2 * WIDTH - 2).map(convolve).collect();
        }
        assert_eq!(table.count(), 0);
        for at in (0..16).chain(WIDTH..WIDTH + 16) {
            let (fast, plain) = (&fast[at][..12], &plain[at][..12]);
            assert!(
                fast.iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-3),
                "{fast:?} {plain:?}"
            );
        }
    }
}
