//! What a file says about itself.

use fic_format::{Layout, Metadata, Rect};

/// How a file describes its picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coding {
    /// Maps and a residual. Every domain precedes its range, so one iteration reaches the attractor.
    Hybrid,
    /// Shrinking maps and means alone: classical fractal coding.
    Pure,
    /// A geometric IFS code, which has no pixels of its own.
    Geometric,
}

/// A file's header.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// Columns at the native size.
    pub width: u32,
    /// Rows at the native size.
    pub height: u32,
    /// The channels of the decoded picture.
    pub layout: Layout,
    /// Bits in a decoded sample: 8 or 16.
    pub bit_depth: u8,
    /// How the picture is described.
    pub coding: Coding,
    /// The iterations that the file asks for.
    pub iterations: u32,
    /// The parts of the picture that decode independently.
    pub tiles: usize,
    /// The colour profile, EXIF and the like.
    pub metadata: Metadata,
}

impl Info {
    pub(crate) fn new(
        (width, height): (u32, u32),
        layout: Layout,
        bit_depth: u8,
        coding: Coding,
    ) -> Self {
        let metadata = Metadata::default();
        Self { width, height, layout, bit_depth, coding, iterations: 1, tiles: 1, metadata }
    }
}

/// Where a range block's domain lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum MapKind {
    /// The block has no map.
    None,
    /// Twice the size, around the range.
    Centred,
    /// Twice the size, a few pixels from centred.
    Near,
    /// Twice the size, anywhere in the tile.
    Far,
    /// The same size, earlier in coding order.
    Repeat,
    /// For a chroma block, the luma under it.
    Luma,
}

impl MapKind {
    /// The kind's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Centred => "centred",
            Self::Near => "near",
            Self::Far => "far",
            Self::Repeat => "repeat",
            Self::Luma => "luma",
        }
    }
}

/// A range block and its map: `range ≈ mean + contrast · (domain − mean of domain)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// Whether the block is part of the chroma partition; otherwise it is luma, the mean of red, green and blue.
    pub chroma: bool,
    /// The block's pixels. At the right and bottom it may overhang the picture.
    pub range: Rect,
    /// The kind of its map.
    pub kind: MapKind,
    /// The pixels that the map reads, which may overhang as well. Equal to `range` where there is no map.
    pub domain: Rect,
    /// How the domain is turned. The point (u, v) of the range, each from 0 to 1, reads the domain after
    /// these steps: bit 0 makes u into 1 − u, bit 1 makes v into 1 − v, and then bit 2 swaps u and v.
    pub isometry: u8,
    /// The factor on the domain's grey levels.
    pub contrast: f32,
    /// Whether a residual is added.
    pub residual: bool,
}

/// Where a file's bits and its picture's area go.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Analysis {
    /// Bits by kind of data, such as `"partition"` or `"residual"`. They add up to the file's size.
    pub bits: Vec<(&'static str, u64)>,
    /// Every range block, in coding order.
    pub blocks: Vec<Block>,
}
