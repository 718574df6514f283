//! What a file says about itself.

use fic_format::raster::block::{Map, Prediction};
use fic_format::raster::pools::Pool;
use fic_format::raster::pure::{PureBlock, shrunk_size};
use fic_format::raster::tiling::Excerpts;
use fic_format::raster::tree::{Node, Tree};
use fic_format::{Layout, Metadata, Rect};

use super::plane::turn;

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
    /// Every sample exactly, with no blocks.
    Lossless,
    /// As `Lossless`, after the pixels of sharp edges were rounded to fewer levels.
    NearLossless,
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
    /// The colour scheme, EXIF and the like.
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
    /// The same size, earlier in coding order: intra block copy.
    Repeat,
    /// For a chroma block, the luma under it: chroma from luma.
    Luma,
    /// In another picture of a set, or in another tile.
    Borrowed,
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
            Self::Borrowed => "borrowed",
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
    /// The pixels that the map reads, which may overhang as well. Equal to `range` where there is no map,
    /// where the domain starts above or left of the picture, and where chroma takes over the luma's repeats.
    pub domain: Rect,
    /// How the domain is turned. The point (u, v) of the range, each from 0 to 1, reads the domain after
    /// these steps: bit 0 makes u into 1 − u, bit 1 makes v into 1 − v, and then bit 2 swaps u and v.
    pub isometry: u8,
    /// The factor on the domain's grey levels.
    pub contrast: f32,
    /// Whether a residual is added.
    pub residual: bool,
    /// In an entry of a set, the picture that `domain` lies in if that is another: a place in the
    /// entry's list of references.
    pub reference: Option<usize>,
}

impl Block {
    fn unmapped(node: &Node, chroma: bool, residual: bool) -> Self {
        let range =
            Rect::new(node.x as u32, node.y as u32, node.width() as u32, node.height() as u32);
        Self {
            chroma,
            range,
            kind: MapKind::None,
            domain: range,
            isometry: 0,
            contrast: 0.0,
            residual,
            reference: None,
        }
    }

    fn shrunk(
        self,
        node: &Node,
        kind: MapKind,
        (x, y): (isize, isize),
        isometry: u8,
        eighths: i8,
    ) -> Self {
        let (width, height) = shrunk_size(node, isometry);
        // Until `place_in`, a corner outside the tile wraps round.
        let domain = Rect::new(x as u32, y as u32, 2 * width as u32, 2 * height as u32);
        Self { kind, domain, isometry, contrast: f32::from(eighths) / 8.0, ..self }
    }

    /// `fitted` is given in the chroma layer: the contrast that fits the border, in 256ths.
    pub(super) fn hybrid(
        node: &Node,
        prediction: Prediction,
        fitted: Option<i32>,
        residual: bool,
    ) -> Self {
        let block = Self::unmapped(node, fitted.is_some(), residual);
        let moved = |[dx, dy]: [i16; 2]| {
            (node.x as isize + isize::from(dx), node.y as isize + isize::from(dy))
        };
        match prediction.map {
            Map::None if prediction.follow => {
                Self { kind: MapKind::Repeat, contrast: 1.0, ..block }
            }
            Map::None => block,
            Map::Repeat(address) => {
                let (x, y) = moved(address.vector);
                let domain = Rect { x: x as u32, y: y as u32, ..block.range };
                Self { kind: MapKind::Repeat, domain, contrast: 1.0, ..block }
            }
            Map::Shrunk { vector, isometry, contrast } => {
                block.shrunk(node, MapKind::Far, moved(vector), isometry, contrast)
            }
            Map::Luma { fitted: fits, contrast } => {
                let contrast = i32::from(contrast[0]) * 8 + fitted.filter(|_| fits).unwrap_or(0);
                Self { kind: MapKind::Luma, contrast: contrast as f32 / 256.0, ..block }
            }
        }
    }

    /// The same block with its domain at a point of a pool of this size.
    pub(super) fn borrowed(
        self,
        pool: &Pool,
        size: (usize, usize),
        (x, y): (isize, isize),
    ) -> Self {
        let (Rect { width, height, .. }, pose) = (self.range, pool.pose);
        let [first, last] = [(x, y), (x + width as isize - 1, y + height as isize - 1)]
            .map(|(x, y)| turn(pose.isometry, size, x, y));
        let span = |first: isize, last: isize| {
            [first.min(last).max(0) as u32, first.abs_diff(last) as u32 + 1]
                .map(|value| value << pose.halvings)
        };
        let ([x, width], [y, height]) = (span(first.0, last.0), span(first.1, last.1));
        Self {
            kind: MapKind::Borrowed,
            domain: Rect::new(x, y, width, height),
            isometry: pose.isometry,
            contrast: f32::from(pool.contrast) / 256.0,
            reference: Some(pool.reference.into()),
            ..self
        }
    }

    pub(super) fn pure(tree: &Tree, PureBlock { node, map, .. }: &PureBlock, chroma: bool) -> Self {
        let block = Self::unmapped(node, chroma, false);
        match [MapKind::None, MapKind::Centred, MapKind::Near, MapKind::Far][map.domain.kind()] {
            MapKind::None => block,
            kind => block.shrunk(node, kind, map.corner(tree, node), map.isometry, map.contrast),
        }
    }

    /// From a tile's pixels to the picture's. A block whose domain starts above or left of the
    /// picture keeps its kind, and has its range for a domain.
    pub(super) fn place_in(&mut self, tile: Rect, excerpts: Option<&Excerpts>) {
        (self.range.x, self.range.y) = (self.range.x + tile.x, self.range.y + tile.y);
        if let Some(reference) = self.reference {
            if let Some(&Rect { x, y, .. }) =
                excerpts.and_then(|excerpts| excerpts.rects.get(reference))
            {
                let (x, y) = (x.saturating_add(self.domain.x), y.saturating_add(self.domain.y));
                (self.domain, self.reference) = (Rect { x, y, ..self.domain }, None);
            }
            return;
        }
        self.domain = match (
            tile.x.checked_add_signed(self.domain.x as i32),
            tile.y.checked_add_signed(self.domain.y as i32),
        ) {
            (Some(x), Some(y)) => Rect { x, y, ..self.domain },
            _ => self.range,
        };
    }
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
