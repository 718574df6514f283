//! Where texture hides error, and where flatness shows it.

use fic_decoder::raster::plane::{PEAK, Plane};
use fic_format::raster::cells::{MAX_OFFSET, OFFSET_UNIT, Offsets, PATCH};
use fic_format::raster::tree::{Node, Tree};
use rayon::prelude::*;

use super::domains::range::moments;
use super::price::log2;

/// The side of the squares whose texture is measured, and how many a patch has each way.
const SIDE: usize = 8;
const ACROSS: usize = PATCH / SIDE;
/// The step indices for each doubling of a patch's contrast, and from black to white.
const BY_CONTRAST: f32 = 18.0;
const BY_BRIGHTNESS: f32 = 9.0;
/// The logarithm of the contrast that gets no offset.
const MIDDLE: f32 = 7.4;
/// An offset this near to its neighbours' takes theirs, which costs less to code.
const STICK: f32 = 0.9;
/// Variances, in squared samples, below which a square hides nothing more for being less flat: against
/// other patches, and within its own.
const FLOORS: [f32; 2] = [13000.0, 2500.0];

/// How much an error counts in each square, against the mean of its patch. A step cannot follow that,
/// but the choice of blocks and levels can.
pub struct Weights {
    columns: usize,
    values: Vec<f32>,
}

impl Weights {
    /// The mean over a block, through which its errors spread.
    pub fn of(&self, node: &Node) -> f32 {
        let (width, height) = (node.width().div_ceil(SIDE), node.height().div_ceil(SIDE));
        let rows = self.values[node.y / SIDE * self.columns + node.x / SIDE..].chunks(self.columns);
        rows.take(height).map(|row| row[..width].iter().sum::<f32>()).sum::<f32>()
            / (width * height) as f32
    }
}

/// A step offset for each patch, so that the step goes about as the square root of the local contrast,
/// and the weights within the patches. The scale is absolute, so that neighbouring tiles agree.
pub fn mask(tree: &Tree, luma: &Plane, strength: f32) -> (Offsets, Weights) {
    let mut offsets = Offsets::new(tree);
    let columns = offsets.columns;
    let mut weights = Weights {
        columns: columns * ACROSS,
        values: vec![0.0; offsets.values.len() * ACROSS * ACROSS],
    };
    let corners = |at: usize| -> [_; ACROSS * ACROSS] {
        let (x, y) = (at % columns * PATCH, at / columns * PATCH);
        std::array::from_fn(|at| (x + at % ACROSS * SIDE, y + at / ACROSS * SIDE))
    };
    // The flattest parts of a patch decide how much error it can hide.
    let square = |(x, y)| {
        let side = SIDE.ilog2() as u8;
        let (mean, energy) = moments(
            luma,
            &Node { x, y, log_width: side, log_height: side, above_right: 0, below_left: 0 },
        );
        let [among, within] =
            FLOORS.map(|floor| 1.0 / (energy / (SIDE * SIDE) as f32 + floor).sqrt().sqrt());
        [among, within, mean / (2 * PEAK) as f32]
    };
    let patches = (0..offsets.values.len()).into_par_iter().map(|at| corners(at).map(square));
    for (at, squares) in Vec::from_par_iter(patches).into_iter().enumerate() {
        let corners @ [(x, y), ..] = corners(at);
        let [among, within, brightness] = [0, 1, 2].map(|part| {
            squares.iter().map(|square| square[part]).sum::<f32>() / squares.len() as f32
        });
        for ((x, y), square) in corners.into_iter().zip(squares) {
            weights.values[y / SIDE * weights.columns + x / SIDE] =
                1.0 + strength * (square[1] / within - 1.0);
        }
        let index = BY_CONTRAST * (-2.0 * log2(among) - MIDDLE) + BY_BRIGHTNESS * brightness;
        let wanted = strength * index / OFFSET_UNIT as f32;
        let guess = offsets.guess(x / PATCH, y / PATCH).0;
        let outside = x >= tree.width || y >= tree.height;
        let offset = if outside || (wanted - guess as f32).abs() < STICK {
            guess
        } else {
            wanted.round() as i32
        };
        offsets.values[at] = offset.clamp(-MAX_OFFSET, MAX_OFFSET) as i8;
    }
    (offsets, weights)
}
