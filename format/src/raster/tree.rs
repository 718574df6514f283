//! The partition: each 64×64 superblock is halved, again and again, into range blocks.

use super::header::Header;

/// The side of a superblock.
pub const SUPERBLOCK: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Split {
    #[default]
    None,
    /// Into a left and a right half.
    Width,
    /// Into an upper and a lower half.
    Height,
}

/// A rectangle of the partition, in its tile's pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub x: usize,
    pub y: usize,
    pub log_width: u8,
    pub log_height: u8,
    /// How many pixels of the row above are already coded past the right edge.
    pub above_right: usize,
    /// How many pixels of the column to the left are already coded past the bottom edge.
    pub below_left: usize,
}

impl Node {
    pub fn superblock(column: usize, row: usize) -> Self {
        let (x, y) = (column * SUPERBLOCK, row * SUPERBLOCK);
        Self { x, y, log_width: 6, log_height: 6, above_right: SUPERBLOCK, below_left: 0 }
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        1 << self.log_width
    }

    #[inline(always)]
    pub fn height(&self) -> usize {
        1 << self.log_height
    }

    #[inline(always)]
    pub fn area(&self) -> usize {
        1 << self.log_area()
    }

    #[inline(always)]
    pub fn log_area(&self) -> usize {
        usize::from(self.log_width + self.log_height)
    }

    /// 0 for a square, 1 for a wide block and 2 for a tall one.
    #[inline(always)]
    pub fn slant(&self) -> usize {
        usize::from(self.log_width > self.log_height)
            + 2 * usize::from(self.log_width < self.log_height)
    }

    /// Whether the pixel, and so everything above and left of it, is coded before this node under
    /// every partition.
    #[inline(always)]
    pub fn follows(&self, x: usize, y: usize) -> bool {
        (y / SUPERBLOCK, x / SUPERBLOCK) < (self.y / SUPERBLOCK, self.x / SUPERBLOCK)
            || (y < self.y && x < self.x + self.width())
            || (x < self.x && y < self.y + self.height())
    }
}

/// The splits that are open to a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Splits {
    Forced(Split),
    /// The node may stay whole, and at least one of these is true.
    Free {
        width: bool,
        height: bool,
    },
}

impl Splits {
    pub fn allows(self, split: Split) -> bool {
        match (self, split) {
            (Self::Forced(forced), _) => forced == split,
            (Self::Free { .. }, Split::None) => true,
            (Self::Free { width, .. }, Split::Width) => width,
            (Self::Free { height, .. }, Split::Height) => height,
        }
    }
}

/// The rules of one tile's partition.
#[derive(Clone, Copy, Debug)]
pub struct Tree {
    pub width: usize,
    pub height: usize,
    least: u8,
    fixed: Option<u8>,
}

impl Tree {
    pub fn new(header: &Header, width: u32, height: u32) -> Self {
        let (width, height) = (width as usize, height as usize);
        Self { width, height, least: header.least_side(), fixed: header.block }
    }

    /// The rules for a partition of the same tile whose blocks have any size down to this side.
    pub fn free_to(self, side: usize) -> Self {
        Self { least: side.ilog2() as u8, fixed: None, ..self }
    }

    /// How many superblocks there are across, and how many down.
    pub fn extent(self) -> (usize, usize) {
        (self.width.div_ceil(SUPERBLOCK), self.height.div_ceil(SUPERBLOCK))
    }

    /// The superblocks, in coding order.
    pub fn superblocks(self) -> impl Iterator<Item = Node> {
        let (columns, rows) = self.extent();
        (0..rows).flat_map(move |row| (0..columns).map(move |column| Node::superblock(column, row)))
    }

    #[inline]
    pub fn splits(&self, node: &Node) -> Splits {
        let (w, h) = (node.log_width, node.log_height);
        if let Some(side) = self.fixed {
            return Splits::Forced(match (h > side, w > h) {
                (_, true) => Split::Width,
                (true, false) => Split::Height,
                (false, false) => Split::None,
            });
        }
        // No half may be more than four times as long as it is broad.
        let (width, height) = (w > self.least && h <= w + 1, h > self.least && w <= h + 1);
        if height && node.y + node.height() / 2 >= self.height {
            Splits::Forced(Split::Height)
        } else if width && node.x + node.width() / 2 >= self.width {
            Splits::Forced(Split::Width)
        } else if width || height {
            Splits::Free { width, height }
        } else {
            Splits::Forced(Split::None)
        }
    }

    /// The halves of a split node that hold pixels of the tile, in coding order.
    #[inline(always)]
    pub fn halves(
        &self,
        node: &Node,
        split: Split,
    ) -> impl DoubleEndedIterator<Item = Node> + use<> {
        let (mut first, mut second) = (*node, *node);
        if split == Split::Width {
            first.log_width -= 1;
            first.above_right += first.width();
            second.log_width -= 1;
            second.x += first.width();
            second.below_left = 0;
        } else {
            first.log_height -= 1;
            first.below_left += first.height();
            second.log_height -= 1;
            second.y += first.height();
            second.above_right = 0;
        }
        let inside = second.x < self.width && second.y < self.height;
        [first, second].into_iter().take(1 + usize::from(inside))
    }

    /// The columns and rows of a node that lie inside the tile.
    #[inline(always)]
    pub fn visible(&self, node: &Node) -> (usize, usize) {
        (node.width().min(self.width - node.x), node.height().min(self.height - node.y))
    }
}
