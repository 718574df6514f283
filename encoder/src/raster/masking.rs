//! Where texture hides error, and where flatness shows it.

use fic_decoder::raster::plane::Plane;
use fic_format::raster::cells::{MAX_OFFSET, OFFSET_UNIT, Offsets, PATCH};
use fic_format::raster::tree::{Node, Tree};

use super::domains::range::moments;
use super::price::log2;

/// The logarithm of the contrast that gets no offset.
const MIDDLE: f32 = 7.4;
/// An offset this near to its neighbours' takes theirs, which costs less to code.
const STICK: f32 = 0.9;
/// A variance, in squared samples, below which a square hides nothing more for being less flat.
const FLOOR: f32 = 8192.0;

/// A step offset for each patch, so that the step goes as the square root of the local contrast. The scale is absolute, so that neighbouring tiles agree.
pub fn offsets(tree: &Tree, luma: &Plane, strength: f32) -> Offsets {
    let mut offsets = Offsets::new(tree);
    let side = 3;
    for at in 0..offsets.values.len() {
        let (x, y) = (at % offsets.columns * PATCH, at / offsets.columns * PATCH);
        let squares = (y..y + PATCH)
            .step_by(1 << side)
            .flat_map(|y| (x..x + PATCH).step_by(1 << side).map(move |x| (x, y)));
        // The flattest parts of a patch decide how much error it can hide.
        let showing = |(x, y)| {
            let square =
                Node { x, y, log_width: side, log_height: side, above_right: 0, below_left: 0 };
            1.0 / (moments(luma, &square).1 / square.area() as f32 + FLOOR).sqrt()
        };
        let showing = squares.map(showing).sum::<f32>() / ((PATCH * PATCH) >> (2 * side)) as f32;
        let wanted = strength * 16.0 * (-log2(showing) - MIDDLE) / OFFSET_UNIT as f32;
        let guess = offsets.guess(x / PATCH, y / PATCH).0;
        let outside = x >= tree.width || y >= tree.height;
        let offset = if outside || (wanted - guess as f32).abs() < STICK {
            guess
        } else {
            wanted.round() as i32
        };
        offsets.values[at] = offset.clamp(-MAX_OFFSET, MAX_OFFSET) as i8;
    }
    offsets
}
