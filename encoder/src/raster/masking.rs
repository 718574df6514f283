//! Where texture hides error, and where flatness shows it.

use fic_decoder::raster::plane::Plane;
use fic_format::knob;
use fic_format::raster::cells::{MAX_OFFSET, OFFSET_UNIT, Offsets, PATCH};
use fic_format::raster::tree::{Node, Tree};

use super::domains::range::moments;
use super::price::log2;

/// A step offset for each patch. The scale is absolute, so that neighbouring tiles agree.
pub fn offsets(tree: &Tree, luma: &Plane, strength: f32) -> Offsets {
    let mut offsets = Offsets::new(tree);
    let (side, floor) = (knob!(AQ_SIDE, 3.0) as u8, knob!(AQ_FLOOR, 13.0).exp2());
    for at in 0..offsets.values.len() {
        let (x, y) = (at % offsets.columns * PATCH, at / offsets.columns * PATCH);
        let squares = (y..y + PATCH)
            .step_by(1 << side)
            .flat_map(|y| (x..x + PATCH).step_by(1 << side).map(move |x| (x, y)));
        // The flattest parts of a patch decide how much error it can hide.
        let showing = |(x, y)| {
            let square =
                Node { x, y, log_width: side, log_height: side, above_right: 0, below_left: 0 };
            1.0 / (moments(luma, &square).1 / square.area() as f32 + floor).sqrt()
        };
        let showing = squares.map(showing).sum::<f32>() / (PATCH * PATCH >> (2 * side)) as f32;
        let wanted = strength * 32.0 * (-log2(showing) - knob!(AQ_MID, 7.4)) / OFFSET_UNIT as f32;
        let guess = offsets.guess(x / PATCH, y / PATCH).0;
        let outside = x >= tree.width || y >= tree.height;
        let offset = if outside || (wanted - guess as f32).abs() < knob!(AQ_STICK, 0.9) {
            guess
        } else {
            wanted.round() as i32
        };
        offsets.values[at] = offset.clamp(-MAX_OFFSET, MAX_OFFSET) as i8;
    }
    offsets
}
