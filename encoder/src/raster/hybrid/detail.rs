//! Where a superblock has so little fine detail that a block's cost can be guessed at half its size.
//! That takes an eighth of the multiplications, and suits nearly all the chroma of a photo.

use fearless_simd::dispatch;
use fic_decoder::raster::plane::Plane;
use fic_format::raster::tree::{Node, SUPERBLOCK};

use crate::raster::recipe::Recipe;

/// The side of the squares that are judged.
const SIDE: usize = 8;
const ACROSS: usize = SUPERBLOCK / SIDE;

/// A bit for each smooth square, row by row. The default has none.
#[derive(Clone, Copy, Default)]
pub struct Detail(u64);

impl Detail {
    /// `scale` is one over the step that fine detail has in a node of a plane.
    pub fn new(
        recipe: &Recipe<'_>,
        source: &[Plane],
        superblock: &Node,
        scale: impl Fn(&Node, usize) -> f32,
    ) -> Self {
        let (most, mut smooth) = (recipe.effort.smooth[source.len() - 1], 0);
        for row in 0..if most > 0.0 { ACROSS } else { 0 } {
            let (y, mut energies) = (superblock.y + row * SIDE, [0.0; ACROSS]);
            for (number, plane) in source.iter().enumerate() {
                let losses = dispatch!(recipe.toolkit.isa, _ => losses(plane, superblock.x, y));
                for (column, (energy, losses)) in
                    energies.iter_mut().zip(losses.chunks(SIDE / 2)).enumerate()
                {
                    let square = Node {
                        x: superblock.x + column * SIDE,
                        y,
                        log_width: 3,
                        log_height: 3,
                        ..*superblock
                    };
                    *energy += losses.iter().sum::<i32>() as f32 * scale(&square, number).powi(2);
                }
            }
            for (column, energy) in energies.into_iter().enumerate() {
                smooth |= u64::from(energy < most) << (row * ACROSS + column);
            }
        }
        Self(smooth)
    }

    /// Whether a node lies wholly in smooth squares.
    #[inline]
    pub fn covers(self, node: &Node) -> bool {
        let (left, top) = (node.x % SUPERBLOCK / SIDE, node.y % SUPERBLOCK / SIDE);
        let row = (u64::from(u8::MAX) >> (ACROSS - node.width().div_ceil(SIDE))) << left;
        let rows = (u64::MAX / 255) >> (ACROSS * (ACROSS - node.height().div_ceil(SIDE)));
        !self.0 & (row * rows) << (top * ACROSS) == 0
    }

    /// Whether it does, and can be halved.
    #[inline]
    pub fn is_smooth(self, node: &Node) -> bool {
        node.width().min(node.height()) >= SIDE && self.covers(node)
    }
}

/// For each two columns of a row of squares, the energy that halving loses.
#[inline(always)]
fn losses(plane: &Plane, left: usize, top: usize) -> [i32; SUPERBLOCK / 2] {
    let mut losses = [0; SUPERBLOCK / 2];
    for y in (top..top + SIDE).step_by(2) {
        let [upper, lower] =
            [y, y + 1].map(|y| &plane.from(left, y).as_chunks::<2>().0[..SUPERBLOCK / 2]);
        for (x, loss) in losses.iter_mut().enumerate() {
            let ([a, b], [c, d]) = (upper[x].map(i32::from), lower[x].map(i32::from));
            *loss += a * a + b * b + c * c + d * d - (a + b + c + d).pow(2) / 4;
        }
    }
    losses
}
