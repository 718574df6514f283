//! The syntax of a level's sign, where signs follow a block's sizes.

use crate::raster::block::{Intra, Map, Prediction};
use crate::raster::coder::Coder;
use crate::raster::contexts::SIGN;

/// The most that a border can say for either sign.
pub const SUREST: i32 = 12;

/// What one border of a block says of a sign.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    /// Up to [`SUREST`] for a positive level, and as far below zero for a negative one.
    pub weight: i32,
    /// The class of the level's frequency along that border, up to 5.
    pub frequency: usize,
}

/// Codes whether a level is negative, given what the upper border and the left one say.
#[inline(always)]
pub fn code(
    coder: &mut impl Coder,
    (layer, prediction): (usize, Prediction),
    borders: [Evidence; 2],
    negative: bool,
) -> bool {
    let kind = match (prediction.map, prediction.intra) {
        (Map::None, Intra::Direction(_)) => prediction.intra.class() - 2,
        (Map::None, _) => 0,
        _ => 1,
    };
    // A block's negative has the same contexts, and so shares what they learn.
    let is_flipped = borders[0].weight + borders[1].weight < 0;
    let context = |side: usize| {
        let Evidence { weight, frequency } = borders[side];
        let weight = SUREST + if is_flipped { -weight } else { weight };
        SIGN.at([layer, side, kind, frequency, weight as usize])
    };
    coder.bit([context(0), context(1)], negative != is_flipped) != is_flipped
}
