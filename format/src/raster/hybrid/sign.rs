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

/// Where the contexts start for the signs of one plane of a block, for each border.
pub struct SignSyntax([usize; 2]);

impl SignSyntax {
    #[inline(always)]
    pub fn new(layer: usize, prediction: Prediction) -> Self {
        let kind = match (prediction.map, prediction.intra) {
            (Map::None, Intra::Direction(_)) => prediction.intra.class() - 2,
            (Map::None, _) => 0,
            _ => 1,
        };
        Self([SIGN.at([layer, 0, kind, 0, 0]), SIGN.at([layer, 1, kind, 0, 0])])
    }

    /// Codes whether a level is negative, given what the upper border and the left one say.
    #[inline(always)]
    pub fn code(&self, coder: &mut impl Coder, borders: [Evidence; 2], negative: bool) -> bool {
        // A block's negative has the same contexts, and so shares their weights.
        let flip = (borders[0].weight + borders[1].weight) >> 31;
        let context = |side: usize| {
            let Evidence { weight, frequency } = borders[side];
            self.0[side]
                + SIGN.offset([0, 0, 0, frequency, (SUREST + weight * (flip | 1)) as usize])
        };
        coder.fixed_bit([context(0), context(1)], negative != (flip < 0)) != (flip < 0)
    }
}
