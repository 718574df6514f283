//! Parses a hybrid layer without making pixels.
//!
//! A [`Batch`] owns all that its blocks need, so they can be reconstructed later or on another
//! thread. The ties are a palette block's pixels and late signs: their contexts are the decoded pixels
//! around the block, so it ends a batch, and they must be read from the stream before the next.

use super::syntax::{self, BlockSyntax, History};
use crate::raster::block::{Intra, Level, Prediction, Residual, Transform};
use crate::raster::cells::{Cell, Cells, Offsets};
use crate::raster::coder::Coder;
use crate::raster::header::Header;
use crate::raster::tools::Tools;
use crate::raster::tree::{Node, Split, Tree};

/// A block as the stream gives it.
#[derive(Clone, Copy)]
pub struct HybridBlock {
    pub node: Node,
    pub prediction: Prediction,
    pub transform: Transform,
    /// What it adds to the step index.
    pub offset: i32,
    /// How many levels it has in each plane.
    counts: [usize; 2],
}

/// Some blocks of one superblock, in coding order.
#[derive(Default)]
pub struct Batch {
    blocks: Vec<HybridBlock>,
    levels: [Vec<Level>; 2],
}

impl Batch {
    /// Each block, with the levels of its planes.
    pub fn blocks(&self) -> impl Iterator<Item = (&HybridBlock, [&[Level]; 2])> {
        let mut rest = self.levels.each_ref().map(Vec::as_slice);
        self.blocks.iter().map(move |block| {
            let own = [0, 1].map(|plane| rest[plane].split_off(..block.counts[plane]));
            (block, own.map(Option::unwrap_or_default))
        })
    }
}

/// Parses one layer, a superblock at a time.
pub struct Parser<'a> {
    tools: Tools,
    tree: Tree,
    has_offsets: bool,
    /// For the chroma layer, the luma's.
    luma: Option<&'a Cells>,
    offsets: &'a mut Offsets,
    cells: Cells,
    history: History,
    /// The nodes of this superblock that are still to come, last first.
    pending: Vec<Node>,
}

impl<'a> Parser<'a> {
    pub fn new(
        header: &Header,
        tree: Tree,
        luma: Option<&'a Cells>,
        offsets: &'a mut Offsets,
    ) -> Self {
        let tools = Tools::new(header);
        Self {
            tools,
            tree,
            has_offsets: header.offsets && luma.is_none(),
            luma,
            offsets,
            cells: Cells::new(&tree),
            history: History::new(&tools),
            pending: Vec::new(),
        }
    }

    /// Moves to the next superblock.
    pub fn enter(&mut self, coder: &mut impl Coder, superblock: Node) {
        if self.has_offsets {
            syntax::offsets(coder, self.offsets, &superblock);
        }
        self.pending.push(superblock);
    }

    /// Replaces `batch` with the blocks up to the end of the superblock, or up to and with one
    /// that has more in the stream. Returns whether there were any.
    pub fn next(&mut self, coder: &mut impl Coder, batch: &mut Batch) -> bool {
        batch.blocks.clear();
        batch.levels.iter_mut().for_each(Vec::clear);
        while let Some(node) = self.pending.pop() {
            let syntax = BlockSyntax::new(&self.tools, &node, &self.cells, self.luma);
            let split = syntax.split(coder, self.tree.splits(&node), Split::None);
            if split != Split::None {
                self.pending.extend(self.tree.halves(&node, split).rev());
                continue;
            }
            let prediction = syntax.prediction(coder, &self.history, Prediction::default());
            self.history.note(prediction.map);
            let before = batch.levels.each_ref().map(Vec::len);
            let transform = match prediction.intra {
                Intra::Palette => Transform::Identity,
                _ => syntax.residual(coder, prediction, &Residual::default(), &mut batch.levels),
            };
            let counts = [0, 1].map(|plane| batch.levels[plane].len() - before[plane]);
            self.cells.set(&node, Cell::new(&node, prediction, counts[0] + counts[1]));
            let offset = self.offsets.of(&node);
            batch.blocks.push(HybridBlock { node, prediction, transform, offset, counts });
            if prediction.intra == Intra::Palette || self.tools.late_signs && counts != [0; 2] {
                break;
            }
        }
        !batch.blocks.is_empty()
    }

    /// What the layer's blocks leave for the next layer and for the post-filter.
    pub fn finish(self) -> Cells {
        self.cells
    }
}
