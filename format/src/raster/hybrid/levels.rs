//! The syntax of one plane's coefficients.
//!
//! They are coded from the last diagonal back to the first. A state, driven by the parity of each
//! size, switches between two interleaved quantisers, so that an encoder which searches the trellis
//! gets a finer lattice for the same bits.

use super::syntax::BlockSyntax;
use crate::raster::block::{Level, Prediction, Transform};
use crate::raster::coder::Coder;
use crate::raster::contexts::*;

/// The most coefficients along either side. A side of 64 keeps its lower half.
pub const MAX_SIDE: usize = 32;
/// Sizes from here up are coded as an escape.
pub const ESCAPE: u32 = 4;
/// The largest exponent of an escape.
pub(crate) const ESCAPE_EXPONENT: usize = 16;
pub const STATES: usize = 8;
/// The state that follows an even size, and an odd one.
pub const NEXT_STATE: [[u8; 2]; STATES] =
    [[0, 4], [4, 0], [1, 5], [5, 1], [6, 2], [2, 6], [7, 3], [3, 7]];

/// 1 in the states whose quantiser has the odd multiples of the step, and zero; 0 where it has the even.
#[inline(always)]
pub fn quantiser(state: usize) -> usize {
    state >> 1 & 1
}

/// The first diagonal of each class.
const CLASS_STARTS: [usize; 15] = [0, 1, 2, 3, 4, 5, 7, 9, 12, 16, 21, 27, 34, 44, 63];

static CLASSES: [u8; 63] = {
    let (mut classes, mut class, mut diagonal) = ([0; 63], 0, 0);
    while diagonal < 63 {
        if diagonal == CLASS_STARTS[class + 1] {
            class += 1;
        }
        classes[diagonal] = class as u8;
        diagonal += 1;
    }
    classes
};

/// The class of a diagonal's distance from the one with the level that comes first.
pub(super) static BEHIND: [u8; 14] = [1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 7];

/// A size as its neighbours see it, from 0 to 5.
#[inline(always)]
pub fn size_class(size: u32) -> u8 {
    size.min(4) as u8 + u8::from(size > 6)
}

/// What the coefficients of one diagonal share.
pub struct Line {
    diagonal: usize,
    place: usize,
    block: usize,
    behind: usize,
    /// For each column: the first chroma plane's size class there, or in other planes the neighbouring blocks' density.
    others: [u8; MAX_SIDE],
}

impl Line {
    /// The first of the four contexts that a coefficient has for its place.
    #[inline(always)]
    pub fn place_context(&self, u: usize) -> usize {
        self.place
            + if u == 0 {
                4
            } else if u == self.diagonal {
                8
            } else {
                0
            }
    }

    /// The first of the four contexts that a coefficient has for its block.
    #[inline(always)]
    pub fn block_context(&self, u: usize, is_first: bool) -> usize {
        self.block
            + LEVEL_BLOCK.offset([
                0,
                0,
                if is_first { 0 } else { self.behind },
                self.others[u % MAX_SIDE].into(),
                0,
            ])
    }
}

/// Everything outside a plane's levels that their syntax depends on.
pub struct LevelSyntax<'a> {
    pub columns: usize,
    pub rows: usize,
    /// 0 for luma, 1 and 2 for chroma.
    plane: usize,
    /// The plane, or 3 with no transform.
    kind: usize,
    area: usize,
    shape: usize,
    slant: usize,
    intra: usize,
    density: usize,
    other: usize,
    pub(super) late_signs: bool,
    /// Where its contexts for neighbours start.
    pub(super) neighbours: [usize; 2],
    /// For the second chroma plane, the levels of the first.
    pub(super) first: &'a [Level],
}

impl<'a> LevelSyntax<'a> {
    #[inline(always)]
    pub fn new(
        block: &BlockSyntax,
        prediction: Prediction,
        transform: Transform,
        first: Option<&'a [Level]>,
    ) -> Self {
        let plane = usize::from(block.luma.is_some()) + usize::from(first.is_some());
        let kind = if transform == Transform::Identity { 3 } else { plane };
        let other = match (first, block.luma) {
            (Some([last, ..]), _) => 1 + usize::from(CLASSES[usize::from(last.u + last.v)]),
            (Some([]), _) => 0,
            (None, Some(luma)) => luma.density.into(),
            (None, None) => transform as usize * 3 + prediction.map.class(),
        };
        Self {
            columns: block.node.width().min(MAX_SIDE),
            rows: block.node.height().min(MAX_SIDE),
            plane,
            kind,
            neighbours: [
                LEVEL_NEAR.at([plane.min(1), 0, 0, 0, 0]),
                LEVEL_WIDE.at([kind.div_ceil(2), 0, 0, 0, 0]),
            ],
            area: block.area(),
            shape: block.shape(),
            slant: block.node.slant(),
            intra: prediction.intra.class(),
            density: block.density(),
            other,
            late_signs: block.late_signs,
            first: first.unwrap_or_default(),
        }
    }

    /// The first and last column of a diagonal.
    #[inline(always)]
    pub fn span(&self, diagonal: usize) -> (usize, usize) {
        (diagonal.saturating_sub(self.rows - 1), diagonal.min(self.columns - 1))
    }

    /// Codes the diagonal of the level that comes first.
    #[inline(always)]
    pub fn last_diagonal(&self, coder: &mut impl Coder, given: usize) -> usize {
        let most = self.columns + self.rows - 2;
        let class = coder.unary(CLASSES[given].into(), CLASSES[most].into(), |bin| {
            [
                LAST_SHAPE.at([self.kind, self.shape, bin]),
                LAST_BESIDE.at([self.kind, self.density, bin]),
                LAST_OTHER.at([self.kind, self.other, bin]),
            ]
        });
        let (start, end) = (CLASS_STARTS[class], CLASS_STARTS[class + 1].min(most + 1));
        start + coder.uniform(given.saturating_sub(start) as u32, (end - start) as u32) as usize
    }

    /// Codes the column of the level that comes first.
    #[inline(always)]
    pub fn last_column(&self, coder: &mut impl Coder, diagonal: usize, given: usize) -> usize {
        let ((low, high), class) = (self.span(diagonal), CLASSES[diagonal].into());
        let contexts = |bin| {
            [LAST_END.at([self.kind, class, bin]), LAST_END_INTRA.at([self.intra, self.slant, bin])]
        };
        if high > low + 1 && !coder.bit(contexts(0), given == low || given == high) {
            low + 1
                + coder.uniform(given.saturating_sub(low + 1) as u32, (high - low - 1) as u32)
                    as usize
        } else if high > low && coder.bit(contexts(1), given == high) {
            high
        } else {
            low
        }
    }

    /// Where a diagonal's contexts for the place and for the block start.
    #[inline(always)]
    pub(super) fn starts(&self, diagonal: usize) -> [usize; 2] {
        let class = usize::from(CLASSES[diagonal]);
        [
            LEVEL_PLACE.at([self.kind, self.area, class, 0, 0]),
            LEVEL_BLOCK.at([self.kind, class / 3, 0, 0, 0]),
        ]
    }

    /// What the block's contexts take from outside the plane, but for the first chroma plane's levels.
    #[inline(always)]
    pub(super) fn beside(&self) -> u8 {
        if self.plane == 2 { 0 } else { self.density as u8 / 2 }
    }

    /// The contexts of a diagonal that is `behind` the one with the level that comes first.
    #[inline(always)]
    pub fn line(&self, diagonal: usize, behind: usize) -> Line {
        let along = |level: &Level| usize::from(level.u + level.v);
        let mut others = [self.beside(); MAX_SIDE];
        if !self.first.is_empty() {
            let start = self.first.partition_point(|level| along(level) > diagonal);
            for level in self.first[start..].iter().take_while(|level| along(level) == diagonal) {
                others[usize::from(level.u) % MAX_SIDE] =
                    size_class(level.steps.unsigned_abs().div_ceil(2));
            }
        }
        let [place, block] = self.starts(diagonal);
        Line { diagonal, place, block, behind: BEHIND[behind.min(13)].into(), others }
    }

    /// The first of the four contexts that a coefficient has for its neighbours, in each of two tables.
    /// `close` is sixteen times its near sum plus its far one, and `wide` four times its wide sum plus the
    /// size just coded on this diagonal.
    #[inline(always)]
    pub fn neighbour_contexts(&self, state: usize, close: u8, wide: u8) -> [usize; 2] {
        let odd = quantiser(state);
        [
            self.neighbours[0] + 4 * odd + 8 * usize::from(close),
            self.neighbours[1] + 4 * odd + 8 * usize::from(wide),
        ]
    }

    /// Codes the size of the level that comes first, for an encoder that prices it.
    #[inline(always)]
    pub fn first_size(&self, coder: &mut impl Coder, line: &Line, u: usize, size: u32) {
        let [near, wide] = self.neighbours;
        let starts = [near, wide, line.place_context(u), line.block_context(u, true)];
        coder.unary(size as usize - 1, ESCAPE as usize - 1, |bin| {
            starts.map(|start| start + 1 + bin)
        });
        if let Some(past) = size.checked_sub(ESCAPE) {
            self.escape(coder, 0, line.diagonal, past);
        }
    }

    /// Codes how far a size is past [`ESCAPE`].
    #[inline(always)]
    pub(super) fn escape(
        &self,
        coder: &mut impl Coder,
        close: u8,
        diagonal: usize,
        given: u32,
    ) -> u32 {
        let class = [0u8, 0, 0, 1, 1, 2, 2, 3, 3, 4, 5, 6, 7]
            [usize::from(close / 16 + close % 16) / 2]
            .into();
        let place = if diagonal == 0 { 1 + self.area / 3 } else { 0 };
        coder.golomb(given, ESCAPE_EXPONENT, |bin| [LEVEL_ESCAPE.at([place, class, bin])])
    }
}
