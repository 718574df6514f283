//! What later blocks and the filters need to know of earlier blocks, kept for each 4×4 pixels.

use super::block::{Address, Intra, Prediction};
use super::tree::{Node, SUPERBLOCK, Tree};

/// The side of a cell.
pub const CELL: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    /// Zero, as is `log_height`, outside the tile.
    pub log_width: u8,
    pub log_height: u8,
    pub intra: Intra,
    /// The [class](super::block::Map::class) of its map.
    pub map: u8,
    pub follow: bool,
    /// Zero with no residual; then one more for each doubling of the levels a pixel. In a pure tile,
    /// the kind of map.
    pub density: u8,
    /// Of a repeat.
    pub address: Address,
}

impl Cell {
    #[inline]
    pub fn new(node: &Node, prediction: Prediction, levels: usize) -> Self {
        let density = match levels {
            0 => 0,
            _ => 1 + ((levels << 6 >> node.log_area()).max(1).ilog2() as u8).min(5),
        };
        Self {
            log_width: node.log_width,
            log_height: node.log_height,
            intra: prediction.intra,
            map: prediction.map.class() as u8,
            follow: prediction.follow,
            density,
            address: prediction.map.address(),
        }
    }
}

/// The cells of one layer of a tile, padded to whole superblocks.
#[derive(Clone)]
pub struct Cells {
    tree: Tree,
    columns: usize,
    cells: Vec<Cell>,
    /// Whether any cell has ever been a repeat's. In a photo few are.
    has_repeats: bool,
}

impl Cells {
    pub fn new(tree: &Tree) -> Self {
        let [columns, rows] =
            [tree.width, tree.height].map(|side| side.next_multiple_of(SUPERBLOCK) / CELL);
        Self {
            tree: *tree,
            columns,
            cells: vec![Cell::default(); columns * rows],
            has_repeats: false,
        }
    }

    /// The cell of a pixel.
    #[inline(always)]
    pub fn at(&self, x: usize, y: usize) -> Cell {
        self.cells[y / CELL * self.columns + x / CELL]
    }

    /// The cells of a row of pixels.
    #[inline(always)]
    pub fn row(&self, y: usize) -> &[Cell] {
        &self.cells[y / CELL * self.columns..][..self.columns]
    }

    /// The cell in the middle of a node.
    #[inline(always)]
    pub fn middle(&self, node: &Node) -> Cell {
        let (width, height) = self.tree.visible(node);
        self.at(node.x + width / 2, node.y + height / 2)
    }

    /// The cells of a node that lie in the tile, row by row, each with its first pixel.
    #[inline(always)]
    pub fn within(&self, node: &Node) -> impl Iterator<Item = ((usize, usize), Cell)> {
        let (left, top, (width, height)) = (node.x, node.y, self.tree.visible(node));
        (top..top + height).step_by(CELL).flat_map(move |y| {
            (left..left + width).step_by(CELL).map(move |x| ((x, y), self.at(x, y)))
        })
    }

    /// Whether any of those cells is a repeat's.
    #[inline]
    pub fn has_repeat(&self, node: &Node) -> bool {
        let (width, height) = self.tree.visible(node);
        let row = |y| &self.row(y)[node.x / CELL..][..width.div_ceil(CELL)];
        self.has_repeats
            && (node.y..node.y + height)
                .step_by(CELL)
                .any(|y| row(y).iter().any(|cell| cell.map == 1))
    }

    /// Takes a node's cells from another layer of the same size.
    pub fn copy_from(&mut self, other: &Self, node: &Node) {
        self.has_repeats |= other.has_repeats;
        for row in node.y / CELL..(node.y + node.height()) / CELL {
            let run = row * self.columns + node.x / CELL
                ..row * self.columns + (node.x + node.width()) / CELL;
            self.cells[run.clone()].copy_from_slice(&other.cells[run]);
        }
    }

    #[inline(always)]
    pub fn set(&mut self, node: &Node, cell: Cell) {
        self.has_repeats |= cell.map == 1;
        let start = node.y / CELL * self.columns + node.x / CELL;
        for row in 0..node.height().div_ceil(CELL) {
            self.cells[start + row * self.columns..][..node.width().div_ceil(CELL)].fill(cell);
        }
    }

    /// The cells just left of the middle of a node's left edge, and just above that of its top.
    #[inline(always)]
    pub fn beside(&self, node: &Node) -> [Cell; 2] {
        let (x, y) = (node.x, node.y);
        let (width, height) = self.tree.visible(node);
        let left = (x > 0).then(|| self.at(x - 1, y + (height - 1) / 2));
        let above = (y > 0).then(|| self.at(x + (width - 1) / 2, y - 1));
        [left.unwrap_or_default(), above.unwrap_or_default()]
    }
}

/// The side of the squares that have a step offset each.
pub const PATCH: usize = 32;
/// An offset counts this many step indices.
pub const OFFSET_UNIT: i32 = 6;
/// No offset is further from zero.
pub const MAX_OFFSET: i32 = 16;

/// The step offsets of a tile, padded to whole superblocks.
#[derive(Clone)]
pub struct Offsets {
    pub columns: usize,
    pub values: Vec<i8>,
}

impl Offsets {
    pub fn new(tree: &Tree) -> Self {
        let [columns, rows] =
            [tree.width, tree.height].map(|side| side.next_multiple_of(SUPERBLOCK) / PATCH);
        Self { columns, values: vec![0; columns * rows] }
    }

    /// The mean of the offsets left of a patch and above it, and how far apart they are.
    pub fn guess(&self, column: usize, row: usize) -> (i32, usize) {
        let here = row * self.columns + column;
        let left = (column > 0).then(|| i32::from(self.values[here - 1]));
        let above = (row > 0).then(|| i32::from(self.values[here - self.columns]));
        let (left, above) = (left.or(above).unwrap_or(0), above.or(left).unwrap_or(0));
        ((left + above) >> 1, left.abs_diff(above).min(6) as usize)
    }

    /// What a pixel's patch adds to the step index.
    #[inline(always)]
    pub fn at(&self, x: usize, y: usize) -> i32 {
        i32::from(self.values[y / PATCH * self.columns + x / PATCH]) * OFFSET_UNIT
    }

    /// What a block adds to the step index: the mean over its corners, rounded down.
    #[inline(always)]
    pub fn of(&self, node: &Node) -> i32 {
        let (x, y) = (node.x, node.y);
        let (right, bottom) = (x + node.width() - 1, y + node.height() - 1);
        (self.at(x, y) + self.at(right, y) + self.at(x, bottom) + self.at(right, bottom)) >> 2
    }
}
