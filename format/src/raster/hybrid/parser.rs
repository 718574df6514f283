//! Parses a hybrid layer without making pixels.
//!
//! A palette block's pixels and late signs are not read here, since their contexts are the decoded
//! pixels around the block. They must be read from the stream before the next block is.

use super::syntax::{BlockSyntax, History};
use crate::raster::block::{Intra, Level, Prediction, Residual, Transform};
use crate::raster::cells::{Cell, Cells};
use crate::raster::coder::Coder;
use crate::raster::tools::Tools;
use crate::raster::tree::{Node, Split, Tree};

/// A block as the stream gives it.
#[derive(Clone, Copy)]
pub struct HybridBlock<'a> {
    pub node: Node,
    pub prediction: Prediction,
    pub transform: Transform,
    /// Those of each plane.
    pub levels: [&'a [Level]; 2],
}

/// Parses one layer, a block at a time.
pub struct Parser {
    tools: Tools,
    tree: Tree,
    history: History,
    /// The nodes of this superblock that are still to come, last first.
    pending: Vec<Node>,
    levels: [Vec<Level>; 2],
}

impl Parser {
    pub fn new(tools: Tools, tree: Tree) -> Self {
        let (history, pending, levels) = (History::new(&tools), Vec::new(), Default::default());
        Self { tools, tree, history, pending, levels }
    }

    /// Moves to the next superblock.
    pub fn enter(&mut self, superblock: Node) {
        self.pending.push(superblock);
    }

    /// The superblock's next block, which it enters in the layer's `cells`. Chroma needs the luma's too.
    pub fn next(
        &mut self,
        coder: &mut impl Coder,
        cells: &mut Cells,
        luma: Option<&Cells>,
    ) -> Option<HybridBlock<'_>> {
        let syntax = loop {
            let node = self.pending.pop()?;
            let syntax = BlockSyntax::new(&self.tools, &node, cells, luma);
            match syntax.split(coder, self.tree.splits(&node), Split::None) {
                Split::None => break syntax,
                split => self.pending.extend(self.tree.halves(&node, split).rev()),
            }
        };
        let prediction = syntax.prediction(coder, &self.history, Prediction::default());
        self.history.note(prediction.map);
        self.levels.iter_mut().for_each(Vec::clear);
        let transform = match prediction.intra {
            Intra::Palette => Transform::Identity,
            _ => syntax.residual(coder, prediction, &Residual::default(), &mut self.levels),
        };
        let (node, levels) = (syntax.node, [&self.levels[0][..], &self.levels[1]]);
        cells.set(&node, Cell::new(&node, prediction, levels[0].len() + levels[1].len()));
        Some(HybridBlock { node, prediction, transform, levels })
    }
}
