//! Chooses a superblock's partition by coding the candidates. A rectangle that two orders of splitting
//! share is coded once.

use fic_decoder::raster::plane::BLOCK;
use fic_format::raster::block::{Intra, Prediction};
use fic_format::raster::cells::Cell;
use fic_format::raster::hybrid::syntax::BlockSyntax;
use fic_format::raster::model::Model;
use fic_format::raster::tree::{Node, SUPERBLOCK, Split, Tree};

use super::block::{BlockCoder, Subject};
use super::modes::{Chooser, Indexes};
use super::presearch::{NODES, PreSearch, SPLITS, node_number};
use crate::raster::plan::Choice;
use crate::raster::price::price;

/// The pre-search knows nothing of prediction, and so underrates a whole block. It gets this many times the margin.
const WHOLE_MARGIN: f32 = 3.0;
/// A block that costs more bits than this for each of its samples is taken for noise.
const NOISE_BITS: f32 = 2.5;

#[derive(Clone, Copy)]
struct Decision {
    split: Split,
    /// For the node as one block.
    choice: Choice,
    cell: Cell,
    cost: f32,
}

/// The decisions in one superblock, and the pixels of each node as one block.
struct Memo {
    decisions: Vec<Option<Decision>>,
    /// By plane, then by shape.
    pixels: Vec<[i16; BLOCK]>,
}

impl Memo {
    fn new(planes: usize) -> Self {
        Self { decisions: vec![None; NODES], pixels: vec![[0; BLOCK]; planes * 25] }
    }

    fn decision(&self, node: &Node) -> Option<Decision> {
        self.decisions[node_number(node)]
    }

    fn rows(&mut self, node: &Node, plane: usize) -> impl Iterator<Item = (usize, &mut [i16])> {
        let shape = usize::from(node.log_width - 2) * 5 + usize::from(node.log_height - 2);
        let start = node.y % SUPERBLOCK * SUPERBLOCK + node.x % SUPERBLOCK * node.height();
        (node.y..).zip(
            self.pixels[plane * 25 + shape][start..][..node.area()].chunks_exact_mut(node.width()),
        )
    }
}

/// Decides how to code the superblocks of one layer.
pub struct Searcher<'a> {
    tree: Tree,
    chooser: Chooser<'a>,
    presearch: PreSearch,
    memo: Memo,
}

impl<'a> Searcher<'a> {
    pub fn new(subject: &Subject<'_>, indexes: &'a Indexes) -> Self {
        Self {
            tree: subject.tree,
            chooser: Chooser::new(subject, indexes),
            presearch: PreSearch::default(),
            memo: Memo::new(subject.source.len()),
        }
    }

    /// Searches a new superblock.
    pub fn enter(&mut self, blocks: &mut BlockCoder<'_>, model: &Model, superblock: &Node) {
        blocks.enter(model, superblock);
        self.chooser.enter(blocks, superblock);
        self.presearch.enter();
        if blocks.recipe.effort.margin.is_some() {
            self.memo.decisions.fill(None);
            self.search(blocks, model, superblock, None);
        }
    }

    /// How to code a node that is about to be written. For a block, `blocks` is left on it with its
    /// levels, which are chosen again now that the neighbours are final.
    pub fn decide(
        &mut self,
        blocks: &mut BlockCoder<'_>,
        model: &Model,
        syntax: &BlockSyntax,
    ) -> (Split, Choice) {
        let decided = self.memo.decision(&syntax.node);
        let split = decided.map_or_else(
            || self.presearch.costs(blocks, &self.tree, &syntax.node).best(),
            |decided| decided.split,
        );
        if split != Split::None {
            return (split, Choice::NONE);
        }
        blocks.start(syntax);
        let choice = match decided {
            Some(decided) => self.chooser.polish(blocks, model, decided.choice),
            None => self.chooser.choose(blocks, model, None),
        };
        (split, choice)
    }

    /// Returns the least cost of a node, and leaves it decoded that way. `hint` is what suited the
    /// block that it is part of.
    fn search(
        &mut self,
        blocks: &mut BlockCoder<'_>,
        model: &Model,
        node: &Node,
        mut hint: Option<Prediction>,
    ) -> f32 {
        if let Some(decision) = self.memo.decision(node) {
            self.restore(blocks, node);
            return decision.cost;
        }
        let (open, syntax, effort) =
            (self.tree.splits(node), blocks.syntax(node), &blocks.recipe.effort);
        let mut best = Decision {
            split: Split::None,
            choice: Choice::NONE,
            cell: Cell::default(),
            cost: f32::INFINITY,
        };
        let mut decoded = Split::None;
        let mut guesses = None;
        let screen = syntax.palettes;
        for (index, split) in
            SPLITS.into_iter().enumerate().filter(|&(_, split)| open.allows(split))
        {
            let mut cost = price(model, |coder| syntax.split(coder, open, split));
            if best.cost < cost + effort.pair || split == Split::None && blocks.hides_mark(node) {
                continue;
            }
            // On a screen, a repeat or a palette can suit a block that no transform does.
            if !(screen && split == Split::None) {
                let guesses =
                    guesses.get_or_insert_with(|| self.presearch.costs(blocks, &self.tree, node));
                let least = if screen { guesses.0[1].min(guesses.0[2]) } else { guesses.least() };
                // Noise costs the same however it is cut, so every split would be within the margin.
                let noisy =
                    guesses.best() == Split::None && least > NOISE_BITS * node.area() as f32;
                if noisy && split != Split::None && node.area() >= 128 {
                    continue;
                }
                let margin = effort.margin.unwrap_or(0.0)
                    * if split == Split::None { WHOLE_MARGIN } else { 1.0 };
                if guesses.0[index] > least + margin * least.sqrt()
                    || guesses.0[index].is_infinite()
                {
                    continue;
                }
            }
            decoded = split;
            if split == Split::None {
                blocks.start(&syntax);
                best.choice = self.chooser.choose(blocks, model, hint);
                best.cell = self.keep(blocks, node, best.choice.prediction);
                cost += best.choice.cost;
                hint = Some(best.choice.prediction);
            } else {
                for half in self.tree.halves(node, split) {
                    if cost < best.cost {
                        cost += self.search(blocks, model, &half, hint);
                    }
                }
            }
            if cost < best.cost {
                (best.split, best.cost) = (split, cost);
            }
        }
        self.memo.decisions[node_number(node)] = Some(best);
        if decoded != best.split {
            self.restore(blocks, node);
        }
        best.cost
    }

    /// Decodes the block just chosen, and remembers its pixels.
    fn keep(&mut self, blocks: &mut BlockCoder<'_>, node: &Node, prediction: Prediction) -> Cell {
        if prediction.intra == Intra::Palette {
            blocks.palette.imitate(node, &mut blocks.layer.planes);
            blocks.layer.cells.set(node, Cell::new(node, prediction, 0));
        } else {
            blocks.reconstruct(prediction, None);
        }
        for (index, plane) in blocks.layer.planes.iter().enumerate() {
            self.memo
                .rows(node, index)
                .for_each(|(y, row)| row.copy_from_slice(&plane.from(node.x, y)[..row.len()]));
        }
        blocks.layer.cells.at(node.x, node.y)
    }

    fn restore(&mut self, blocks: &mut BlockCoder<'_>, node: &Node) {
        match self.memo.decision(node) {
            Some(Decision { split: Split::None, cell, .. }) => {
                for (index, plane) in blocks.layer.planes.iter_mut().enumerate() {
                    self.memo.rows(node, index).for_each(|(y, row)| {
                        plane.from_mut(node.x, y)[..row.len()].copy_from_slice(row)
                    });
                }
                blocks.layer.cells.set(node, cell);
            }
            Some(Decision { split, .. }) => {
                self.tree.halves(node, split).for_each(|half| self.restore(blocks, &half))
            }
            None => {}
        }
    }
}
