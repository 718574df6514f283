//! Correlates a range with every domain near it.

use fearless_simd::{i16x16, i32x8, prelude::*};
use fic_format::raster::pure::{Domain, GreyMap, NEAR, shrunk_size};
use fic_format::raster::tree::Tree;

use super::pyramid::{Half, MARGIN, within};
use super::range::{LENGTH, Range};

/// The offsets along each axis.
pub const SPAN: usize = 2 * NEAR as usize;

/// For each of `N` ranges, its product with the domains that start at `SPAN` samples in a row.
#[inline(always)]
pub fn correlate<S: Simd, const N: usize>(
    simd: S,
    ranges: [&[i16]; N],
    width: usize,
    domains: &[i16],
    stride: usize,
) -> [[i32; SPAN]; N] {
    let mut sums = [[i32x8::splat(simd, 0); 2]; N];
    let ranges = ranges.map(|range| range.as_chunks::<2>().0);
    for (at, _) in ranges[0].iter().enumerate() {
        let (x, y) = ((2 * at) & (width - 1), (2 * at) >> width.trailing_zeros());
        let row = &domains[y * stride + x..][..SPAN + 1];
        let (even, odd) =
            (i16x16::from_slice(simd, &row[..SPAN]), i16x16::from_slice(simd, &row[1..]));
        for (sums, range) in sums.iter_mut().zip(ranges) {
            let pair: i16x16<S> =
                i32x8::splat(simd, i32::from(range[at][0] as u16) | i32::from(range[at][1]) << 16)
                    .bitcast();
            sums[0] += even.pairwise_dot_product(pair);
            sums[1] += odd.pairwise_dot_product(pair);
        }
    }
    let mut products = [[0; SPAN]; N];
    for (products, [even, odd]) in products.iter_mut().zip(sums) {
        let (first, second) = even.interleave(odd);
        first.store_slice(&mut products[..SPAN / 2]);
        second.store_slice(&mut products[SPAN / 2..]);
    }
    products
}

/// What a search weighs besides likeness.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    /// The bits that the whole range's energy is worth.
    pub worth: f32,
    /// What is added to each domain's energy, and the least that the sum is taken to be.
    pub noise: f32,
    pub floor: f32,
    /// The bits of each offset along an axis, with no isometry.
    pub bits: &'a [f32; SPAN],
}

/// Searches the `N` isometries from `first` on. Returns the best map of the first, and of them all.
#[inline(always)]
pub fn search<S: Simd, const N: usize>(
    simd: S,
    tree: &Tree,
    half: &Half,
    range: &mut Range,
    first: u8,
    terms: Terms<'_>,
) -> [GreyMap; 2] {
    (first..first + N as u8).for_each(|isometry| range.prepare(isometry));
    let map = |isometry, x: usize, y: usize| GreyMap {
        domain: Domain::Near([x, y].map(|at| at as i8 - NEAR as i8)),
        isometry,
        contrast: 0,
    };
    let ((x, y), (width, height)) =
        (map(first, 0, 0).corner(tree, &range.node), shrunk_size(&range.node, first));
    let [left, top] = [x, y].map(|at| (at / 2 + MARGIN as isize) as usize);
    let ranges: [_; N] = std::array::from_fn(|i| range.turned(first + i as u8));
    let (worth, per_sample) = (terms.worth / (LENGTH * LENGTH), 1.0 / (width * height) as f32);
    // A score and its place share a word, so that the best is a plain maximum.
    let mut best = [[0i32; SPAN]; 2];
    for down in 0..SPAN {
        let products = correlate(
            simd,
            ranges,
            width,
            &half.samples[(top + down) * half.stride + left..],
            half.stride,
        );
        let start = (top + down) * half.sums.stride + left;
        let corners = [0, width, height * half.sums.stride, height * half.sums.stride + width];
        let [sums, squares] = [&half.sums.samples, &half.sums.squares]
            .map(|all| corners.map(|corner| &all[start + corner..][..SPAN]));
        for across in 0..SPAN {
            let block = |of: [&[i32]; 4]| {
                within([of[0][across], of[1][across], of[2][across], of[3][across]])
            };
            let energy =
                8.0 * block(squares) - block(sums) * block(sums) * per_sample + terms.noise;
            let scale = worth / if energy > terms.floor { energy } else { terms.floor };
            let packed = |score: f32, turn: usize| {
                score.to_bits() as i32 & !63 | (turn * SPAN + down) as i32
            };
            let gain = |turn: usize| (products[turn][across] as f32).powi(2) * scale;
            best[0][across] = best[0][across]
                .max(packed(gain(0) + 32.0 - terms.bits[across] - terms.bits[down], 0));
            for turn in 0..N {
                best[1][across] = best[1][across].max(packed(gain(turn), turn));
            }
        }
    }
    best.map(|columns| {
        let across = (1..SPAN).fold(0, |best, x| if columns[x] > columns[best] { x } else { best });
        map(first + (columns[across] >> 4 & 3) as u8, across, columns[across] as usize % SPAN)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn correlation_equals_its_scalar_form_at_every_level() {
        let mut random = fastrand::Rng::with_seed(2);
        let domains: Vec<i16> = (0..100 * 20).map(|_| random.i16(-2040..=2040)).collect();
        for (width, height) in [(2, 2), (8, 2), (4, 16), (64, 16)] {
            let range: Vec<i16> = (0..width * height).map(|_| random.i16(-400..400)).collect();
            let product = |shift: usize| {
                (0..range.len())
                    .map(|i| {
                        i32::from(range[i])
                            * i32::from(domains[i / width * 100 + i % width + shift])
                    })
                    .sum()
            };
            let expected: [i32; SPAN] = std::array::from_fn(product);
            for level in fic_decoder::raster::simd::levels() {
                assert_eq!(
                    fearless_simd::dispatch!(level, simd => correlate(simd, [&range], width, &domains, 100)),
                    [expected]
                );
            }
        }
    }
}
