//! From levels to samples: the inverse transforms.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::{dispatch, i16x16, i32x4, i32x8, prelude::*};
use fic_format::raster::block::{self, Transform};
use fic_format::raster::header::Header;
use fic_format::raster::hybrid::levels::MAX_SIDE;
use fic_format::raster::steps::{QuantMatrix, step};
use fic_format::raster::tree::{Node, SUPERBLOCK};

use super::plane::Plane;
use super::simd::Isa;
use crate::with_side;

/// No coefficient is further from zero.
const MAX_COEFFICIENT: i64 = 1 << 19;

/// Sample `n` of the orthonormal basis function `k`: DCT-II, or DST-VII.
pub fn wave(sines: bool, side: usize, k: usize, n: usize) -> f64 {
    let (side, k, n) = (side as f64, k as f64, n as f64);
    if sines {
        (4.0 / (2.0 * side + 1.0)).sqrt()
            * (PI * (2.0 * k + 1.0) * (n + 1.0) / (2.0 * side + 1.0)).sin()
    } else {
        (if k == 0.0 { 1.0 } else { 2.0 } / side).sqrt() * (PI * k * (n + 0.5) / side).cos()
    }
}

/// The samples that the kernel makes at once.
const LANES: usize = 8;

/// Cosines of 4 to 64, then sines of 4 to 32: each basis's functions one after another, times 2¹⁴,
/// and then room for a vector to overrun.
static BASES: LazyLock<[Vec<i32>; 9]> = LazyLock::new(|| {
    std::array::from_fn(|i| {
        let side = 4 << (i % 5);
        let entry = |k, n| (wave(i >= 5, side, k, n) * 16384.0).round() as i32;
        let entries = (0..side.min(MAX_SIDE)).flat_map(|k| (0..side).map(move |n| entry(k, n)));
        entries.chain([0; LANES]).collect()
    })
});

/// Adds residuals to the predictions of one layer.
pub struct InverseTransform {
    pub(super) isa: Isa,
    pub matrix: QuantMatrix,
    bases: &'static [Vec<i32>; 9],
    /// The coefficients, transformed across.
    rows: Box<[[i32; SUPERBLOCK]; MAX_SIDE]>,
    /// The rows that are not empty, two to a word, and their basis functions down likewise.
    pairs: Box<[[[i32; SUPERBLOCK]; 2]; MAX_SIDE / 2]>,
}

impl InverseTransform {
    pub fn new(isa: Isa, header: &Header, layer: usize) -> Self {
        Self {
            isa,
            matrix: QuantMatrix::new(header, layer),
            bases: &BASES,
            rows: Box::new([[0; _]; _]),
            pairs: Box::new([[[0; _]; _]; _]),
        }
    }

    /// A block's basis across, and its basis down.
    #[inline(always)]
    pub(super) fn bases(&self, node: &Node, transform: Transform) -> [&'static [i32]; 2] {
        let ((across, down), bases) = (transform.sines(), self.bases);
        [(across, node.log_width), (down, node.log_height)]
            .map(|(sines, log_side)| &bases[usize::from(sines) * 5 + usize::from(log_side - 2)][..])
    }

    /// Adds the residual to `block`, a prediction, and stores the sum. `index` is the block's step index.
    pub fn add(
        &mut self,
        node: &Node,
        transform: Transform,
        levels: &[block::Level],
        index: i32,
        block: &mut [i32],
        plane: &mut Plane,
    ) {
        let (block, matrix, bases) =
            (&mut block[..node.area()], &self.matrix, self.bases(node, transform));
        let coefficients = levels.iter().map(|level| {
            (level.u.into(), level.v.into(), coefficient(matrix, (node, transform, index), level))
        });
        dispatch!(self.isa, simd => with_side!(W = node.width(), {
            if transform == Transform::Identity || levels.is_empty() {
                coefficients.for_each(|(u, v, value): (usize, usize, _)| block[v * W + u] += value);
            } else {
                const N: usize = W.div_ceil(LANES);
                let used = across::<_, W, N>(simd, coefficients, bases[0], &mut self.rows);
                let count = pair::<_, N>(simd, used, &self.rows, bases[1], node.height(), &mut self.pairs);
                down::<_, W, N>(simd, &self.pairs[..count], block.as_chunks_mut().0);
            }
            plane.store::<W>(node, block);
        }));
    }
}

/// What a level stands for in a block that has this transform and step index.
#[inline(always)]
pub(super) fn coefficient(
    matrix: &QuantMatrix,
    (node, transform, index): (&Node, Transform, i32),
    level: &block::Level,
) -> i32 {
    let step = step(index + matrix.at(node, transform, level.u.into(), level.v.into()));
    ((i64::from(level.steps) * i64::from(step) + 128) >> 8).clamp(-MAX_COEFFICIENT, MAX_COEFFICIENT)
        as i32
}

#[inline(always)]
fn load<S: Simd>(simd: S, from: &[i32], part: usize) -> i32x8<S> {
    i32x8::from_slice(simd, &from[part * LANES..][..LANES])
}

/// Transforms the rows that have coefficients, and returns a bit for each. Sums wrap, which only a
/// hostile file can make them do.
#[inline(always)]
fn across<S: Simd, const W: usize, const N: usize>(
    simd: S,
    coefficients: impl Iterator<Item = (usize, usize, i32)>,
    basis: &[i32],
    rows: &mut [[i32; SUPERBLOCK]; MAX_SIDE],
) -> u32 {
    let mut used = 0;
    for (u, v, value) in coefficients {
        let (wave, row, keep) =
            (&basis[u * W..][..N * LANES], &mut rows[v % MAX_SIDE], -((used >> v & 1) as i32));
        for part in 0..N {
            ((load(simd, row, part) & keep) + load(simd, wave, part) * value)
                .store_slice(&mut row[part * LANES..][..LANES]);
        }
        used |= 1u32 << v;
    }
    used
}

/// Rounds the used rows to 16 bits and pairs them up. Returns the number of pairs.
#[inline(always)]
fn pair<S: Simd, const N: usize>(
    simd: S,
    mut used: u32,
    rows: &[[i32; SUPERBLOCK]; MAX_SIDE],
    basis: &[i32],
    height: usize,
    pairs: &mut [[[i32; SUPERBLOCK]; 2]; MAX_SIDE / 2],
) -> usize {
    let count = used.count_ones().div_ceil(2) as usize;
    for [samples, weights] in &mut pairs[..count] {
        let first = used.trailing_zeros() as usize;
        used &= used - 1;
        // An odd row out is paired with itself, at no weight.
        let (second, factor) =
            if used == 0 { (first, 0) } else { (used.trailing_zeros() as usize, -1) };
        used &= used.wrapping_sub(1);
        for part in 0..N {
            let low =
                ((load(simd, &rows[first], part) + (1 << 13)) >> 14u32).max(-32767).min(32767);
            let high =
                ((load(simd, &rows[second], part) + (1 << 13)) >> 14u32).max(-32767).min(32767);
            (low & 0xffff | high << 16u32).store_slice(&mut samples[part * LANES..][..LANES]);
        }
        for part in 0..height.div_ceil(LANES) {
            let (low, high) = (
                load(simd, &basis[first * height..], part),
                load(simd, &basis[second * height..], part) & factor,
            );
            (low & 0xffff | high << 16u32).store_slice(&mut weights[part * LANES..][..LANES]);
        }
    }
    count
}

#[inline(always)]
fn down<S: Simd, const W: usize, const N: usize>(
    simd: S,
    pairs: &[[[i32; SUPERBLOCK]; 2]],
    block: &mut [[i32; W]],
) {
    for (y, out) in block.iter_mut().enumerate() {
        let mut sums = [i32x8::splat(simd, 1 << 13); N];
        for [samples, weights] in pairs {
            let weight: i16x16<S> = i32x8::splat(simd, weights[y % SUPERBLOCK]).bitcast();
            for (part, sum) in sums.iter_mut().enumerate() {
                *sum +=
                    load(simd, samples, part).bitcast::<i16x16<S>>().pairwise_dot_product(weight);
            }
        }
        for (out, sum) in out.chunks_mut(LANES).zip(sums) {
            if W < LANES {
                (i32x4::from_slice(simd, out) + (sum >> 14u32).split().0).store_slice(out);
            } else {
                (load(simd, out, 0) + (sum >> 14u32)).store_slice(out);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The bases are rounded from floating point. No entry is so near a tie that a maths library
    /// could round it another way.
    #[test]
    fn the_bases_are_the_same_on_every_machine() {
        for (sines, side) in
            [4, 8, 16, 32, 64].into_iter().flat_map(|side| [(false, side), (true, side.min(32))])
        {
            for at in 0..side * side.min(MAX_SIDE) {
                let exact = wave(sines, side, at / side, at % side) * 16384.0;
                assert!((exact - exact.round()).abs() < 0.4999, "{sines} {side} {at}: {exact}");
            }
        }
    }
}
