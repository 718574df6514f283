//! Chooses a root's partition by coding the candidates. A rectangle that two orders of splitting
//! share is coded once.

use fic_decoder::raster::plane::{BLOCK, Plane};
use fic_format::raster::block::{Fill, Prediction};
use fic_format::raster::cells::Cell;
use fic_format::raster::model::Model;
use fic_format::raster::tree::{Node, ROOT, Split, Tree};

use super::block::{BlockCoder, Choice, NOISE_BITS};
use super::choice::Chooser;
use super::survey::Survey;
use crate::raster::price::price;
use crate::raster::recipe::Recipe;
use fic_format::raster::syntax::Context;

/// The survey knows nothing of prediction, and so underrates a whole block. It gets this many times the margin.
const WHOLE_MARGIN: f32 = 3.0;
/// The fewest bits that two halves are taken to cost.
const LEAST_PAIR: f32 = 10.0;

pub const SPLITS: [Split; 3] = [Split::None, Split::Width, Split::Height];
/// One more than the largest [`node_number`].
pub const NODES: usize = 32 * 32;

/// Numbers the rectangles of a root.
#[inline(always)]
pub fn node_number(node: &Node) -> usize {
    ((ROOT + node.x % ROOT) >> node.log_width) * 32 + ((ROOT + node.y % ROOT) >> node.log_height)
}

#[derive(Clone, Copy)]
struct Decision {
    split: Split,
    /// For the node as one block.
    choice: Choice,
    cell: Cell,
    cost: f32,
}

/// The decisions in one root, and the pixels of each node as one block.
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
        let start = node.y % ROOT * ROOT + node.x % ROOT * node.height();
        (node.y..).zip(
            self.pixels[plane * 25 + shape][start..][..node.area()].chunks_exact_mut(node.width()),
        )
    }
}

/// Decides how to code the roots of one layer.
pub struct Searcher {
    tree: Tree,
    chooser: Chooser,
    survey: Survey,
    memo: Memo,
}

impl Searcher {
    pub fn new(recipe: &Recipe<'_>, tree: Tree, source: &[Plane]) -> Self {
        Self {
            tree,
            chooser: Chooser::new(recipe, tree, source),
            survey: Survey::default(),
            memo: Memo::new(source.len()),
        }
    }

    /// Goes past a root that needs no search, which later ones may still repeat.
    pub fn pass(&mut self, source: &[Plane], root: &Node) {
        self.chooser.enter(source, root);
    }

    /// Searches a new root.
    pub fn enter(&mut self, blocks: &mut BlockCoder<'_>, model: &Model, root: &Node) {
        self.chooser.enter(blocks.source, root);
        self.survey.enter();
        if blocks.context.palettes {
            blocks.list_root(model, root);
        }
        if blocks.recipe.effort.margin.is_some() {
            self.memo.decisions.fill(None);
            self.search(blocks, model, root, None);
        }
    }

    /// How to code a node that is about to be written. For a block, `blocks` is left on it with its
    /// levels, which are chosen again now that the neighbours are final.
    pub fn decide(
        &mut self,
        blocks: &mut BlockCoder<'_>,
        model: &Model,
        context: &Context,
    ) -> (Split, Choice) {
        let decided = self.memo.decision(&context.node);
        let split = decided.map_or_else(
            || self.survey.costs(blocks, &self.tree, &context.node).best(),
            |decided| decided.split,
        );
        if split != Split::None {
            return (split, Choice::NONE);
        }
        blocks.start(context);
        let choice = match decided {
            Some(decided) => self.chooser.polish(blocks, model, decided.choice),
            None => self.chooser.choose(blocks, model, None, blocks.recipe.effort.final_beam),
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
        hint: Option<Prediction>,
    ) -> f32 {
        if let Some(decision) = self.memo.decision(node) {
            self.restore(blocks, node);
            return decision.cost;
        }
        let (open, context, effort) =
            (self.tree.splits(node), blocks.context(node), &blocks.recipe.effort);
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
            if best.cost < cost + LEAST_PAIR {
                continue;
            }
            // On a screen, a repeat or a palette can suit a block that no transform does.
            if !(screen && split == Split::None) {
                let guesses =
                    guesses.get_or_insert_with(|| self.survey.costs(blocks, &self.tree, node));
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
                blocks.start(&context);
                best.choice = self.chooser.choose(blocks, model, hint, effort.beam);
                best.cell = self.keep(blocks, node, best.choice.prediction);
                cost += best.choice.cost;
            } else {
                let hint =
                    Some(best.choice.prediction).filter(|_| best.choice.cost.is_finite()).or(hint);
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
        if prediction.fill == Fill::Palette {
            blocks.copy_listed(node);
            blocks.layer.cells.set(node, Cell::new(node, prediction, 0));
        } else {
            blocks.reconstruct(prediction);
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
