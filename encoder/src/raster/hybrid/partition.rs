//! Chooses a root's partition by coding the candidates. A rectangle that two orders of splitting
//! share is coded once.

use fic_decoder::raster::plane::BLOCK;
use fic_format::raster::block::Prediction;
use fic_format::raster::cells::Cell;
use fic_format::raster::model::Model;
use fic_format::raster::tree::{Node, ROOT, Split};

use super::LayerCoder;
use super::block::Choice;
use crate::raster::price::price;

pub const SPLITS: [Split; 3] = [Split::None, Split::Width, Split::Height];
/// One more than the largest [`node_number`].
pub const NODES: usize = 32 * 32;

/// Numbers the rectangles of a root.
#[inline(always)]
pub fn node_number(node: &Node) -> usize {
    ((ROOT + node.x % ROOT) >> node.log_width) * 32 + ((ROOT + node.y % ROOT) >> node.log_height)
}

#[derive(Clone, Copy)]
pub struct Decision {
    pub split: Split,
    /// For the node as one block.
    pub choice: Choice,
    cell: Cell,
    cost: f32,
}

/// The decisions in one root, and the pixels of each node as one block.
pub struct Memo {
    decisions: Vec<Option<Decision>>,
    /// By plane, then by shape.
    pixels: Vec<[i16; BLOCK]>,
}

impl Memo {
    pub fn new(planes: usize) -> Self {
        Self { decisions: vec![None; NODES], pixels: vec![[0; BLOCK]; planes * 25] }
    }

    /// Moves to a new root.
    pub fn enter(&mut self) {
        self.decisions.fill(None);
    }

    pub fn decision(&self, node: &Node) -> Option<Decision> {
        self.decisions[node_number(node)]
    }

    fn rows(&mut self, node: &Node, plane: usize) -> impl Iterator<Item = (usize, &mut [i16])> {
        let shape = usize::from(node.log_width - 2) * 5 + usize::from(node.log_height - 2);
        let start = node.y % ROOT * ROOT + node.x % ROOT * node.height();
        (node.y..).zip(
            self.pixels[plane * 25 + shape][start..][..node.area()].chunks_exact_mut(node.width()),
        )
    }
}

impl LayerCoder<'_> {
    /// Returns the least cost of a node, and leaves it decoded that way. `hint` is what suited the
    /// block that it is part of.
    pub(super) fn search(&mut self, model: &Model, node: &Node, hint: Option<Prediction>) -> f32 {
        if let Some(decision) = self.memo.decision(node) {
            self.restore(node);
            return decision.cost;
        }
        let (open, context, effort) =
            (self.tree.splits(node), self.blocks.context(node), &self.blocks.recipe.effort);
        let mut best = Decision {
            split: Split::None,
            choice: Choice::NONE,
            cell: Cell::default(),
            cost: f32::INFINITY,
        };
        let mut decoded = Split::None;
        let mut guesses = None;
        let screen = context.palettes;
        for (index, split) in
            SPLITS.into_iter().enumerate().filter(|&(_, split)| open.allows(split))
        {
            let mut cost = price(model, |coder| context.split(coder, open, split));
            if best.cost < cost + effort.least_pair {
                continue;
            }
            // On a screen, a repeat or a palette can suit a block that no transform does.
            if !(screen && split == Split::None) {
                let guesses = guesses
                    .get_or_insert_with(|| self.survey.costs(&mut self.blocks, &self.tree, node));
                let least = if screen { guesses.0[1].min(guesses.0[2]) } else { guesses.least() };
                let margin = effort.margin.unwrap_or(0.0)
                    * if split == Split::None { fic_format::knob!(MARGIN_WHOLE, 2.0) } else { 1.0 };
                if guesses.0[index] > least + margin * least.sqrt()
                    || guesses.0[index].is_infinite()
                {
                    continue;
                }
            }
            decoded = split;
            if split == Split::None {
                self.blocks.start(&context);
                best.choice = self.chooser.choose(&mut self.blocks, model, hint);
                best.cell = self.keep(model, node, best.choice.prediction);
                cost += best.choice.cost;
            } else {
                let hint =
                    Some(best.choice.prediction).filter(|_| best.choice.cost.is_finite()).or(hint);
                for half in self.tree.halves(node, split) {
                    if cost < best.cost {
                        cost += self.search(model, &half, hint);
                    }
                }
            }
            if cost < best.cost {
                (best.split, best.cost) = (split, cost);
            }
        }
        self.memo.decisions[node_number(node)] = Some(best);
        if decoded != best.split {
            self.restore(node);
        }
        best.cost
    }

    /// Decodes the block just chosen, and remembers its pixels.
    fn keep(&mut self, _model: &Model, node: &Node, prediction: Prediction) -> Cell {
        if prediction.fill == fic_format::raster::block::Fill::Palette {
            self.blocks.layer.cells.set(node, Cell::new(node, prediction, 0));
        } else {
            self.blocks.reconstruct(prediction);
        }
        for (index, plane) in self.blocks.layer.planes.iter().enumerate() {
            self.memo
                .rows(node, index)
                .for_each(|(y, row)| row.copy_from_slice(&plane.from(node.x, y)[..row.len()]));
        }
        self.blocks.layer.cells.at(node.x, node.y)
    }

    fn restore(&mut self, node: &Node) {
        match self.memo.decision(node) {
            Some(Decision { split: Split::None, cell, .. }) => {
                for (index, plane) in self.blocks.layer.planes.iter_mut().enumerate() {
                    self.memo.rows(node, index).for_each(|(y, row)| {
                        plane.from_mut(node.x, y)[..row.len()].copy_from_slice(row)
                    });
                }
                self.blocks.layer.cells.set(node, cell);
            }
            Some(Decision { split, .. }) => {
                self.tree.halves(node, split).for_each(|half| self.restore(&half))
            }
            None => {}
        }
    }
}
