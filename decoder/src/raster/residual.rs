//! From levels to samples: the inverse transforms.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::{Level as Simd, dispatch};
use fic_format::raster::block::{Level, Transform};
use fic_format::raster::header::Header;
use fic_format::raster::levels::MAX_SIDE;
use fic_format::raster::steps::{Tilt, step};
use fic_format::raster::tree::{Node, ROOT};

use super::plane::Plane;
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

/// The basis functions of a side, one after another, times 2¹⁴.
#[inline(always)]
pub fn basis(sines: bool, log_side: u8) -> &'static [i32] {
    static BASES: LazyLock<[Vec<i32>; 9]> = LazyLock::new(|| {
        std::array::from_fn(|i| {
            let side = 4 << (i % 5);
            let entry = |at| (wave(i >= 5, side, at / side, at % side) * 16384.0).round() as i32;
            (0..side * side.min(MAX_SIDE)).map(entry).collect()
        })
    });
    &BASES[usize::from(sines) * 5 + usize::from(log_side - 2)]
}

/// Adds residuals to the predictions of one layer.
pub struct Finisher {
    level: Simd,
    pub tilt: Tilt,
    rows: Box<[i32; MAX_SIDE * ROOT]>,
}

impl Finisher {
    pub fn new(level: Simd, header: &Header, layer: usize) -> Self {
        Self { level, tilt: Tilt::new(header, layer), rows: Box::new([0; MAX_SIDE * ROOT]) }
    }

    /// Adds the residual to `block`, a prediction, and stores the sum. `index` is the block's step index.
    pub fn finish(
        &mut self,
        node: &Node,
        transform: Transform,
        levels: &[Level],
        index: i32,
        block: &mut [i32],
        plane: &mut Plane,
    ) {
        let block = &mut block[..node.area()];
        dispatch!(self.level, _ => with_side!(W = node.width(), {
            if !levels.is_empty() {
                self.add::<W>(node, transform, levels, index, block.as_chunks_mut().0);
            }
            plane.store::<W>(node, block);
        }));
    }

    /// Sums wrap, which only a hostile file can make them do.
    #[inline(always)]
    fn add<const W: usize>(
        &mut self,
        node: &Node,
        transform: Transform,
        levels: &[Level],
        index: i32,
        block: &mut [[i32; W]],
    ) {
        let coefficient = |level: &Level| {
            let step = step(index + self.tilt.at(node, transform, level.u.into(), level.v.into()));
            ((i64::from(level.steps) * i64::from(step) + 128) >> 8)
                .clamp(-MAX_COEFFICIENT, MAX_COEFFICIENT) as i32
        };
        if transform == Transform::Identity {
            for level in levels {
                block[usize::from(level.v)][usize::from(level.u)] += coefficient(level);
            }
            return;
        }
        let (across, down) = transform.sines();
        let (across, down) =
            (basis(across, node.log_width).as_chunks::<W>().0, basis(down, node.log_height));
        let (rows, mut used) = (self.rows.as_chunks_mut::<W>().0, 0u32);
        for level in levels {
            let (value, wave, row) = (
                coefficient(level),
                &across[usize::from(level.u)],
                &mut rows[usize::from(level.v)],
            );
            let mut sums = if used >> level.v & 1 == 0 { [1 << 11; W] } else { *row };
            for x in 0..W {
                sums[x] = sums[x].wrapping_add(value.wrapping_mul(wave[x]));
            }
            (*row, used) = (sums, used | 1 << level.v);
        }
        let (mut starts, mut count) = ([0; MAX_SIDE], 0);
        while used != 0 {
            let v = used.trailing_zeros() as usize;
            let mut row = rows[v];
            row.iter_mut().for_each(|sum| *sum >>= 12);
            (rows[count], starts[count]) = (row, v << node.log_height);
            (used, count) = (used & (used - 1), count + 1);
        }
        for (y, out) in block.iter_mut().enumerate() {
            let mut sums = [1i32 << 15; W];
            for (row, start) in rows[..count].iter().zip(&starts) {
                let weight = down[start + y];
                for x in 0..W {
                    sums[x] = sums[x].wrapping_add(weight.wrapping_mul(row[x]));
                }
            }
            for x in 0..W {
                out[x] += sums[x] >> 16;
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
