//! One plane of a pure tile while it is searched: its blocks so far, and the ways to change one.

use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::pure::{apply, iterate};
use fic_format::Result;
use fic_format::progress::Progress;
use fic_format::raster::cells::Cells;
use fic_format::raster::coder::{Coder, Writer};
use fic_format::raster::model::Model;
use fic_format::raster::pure::{Domain, GreyMap, Means, PureBlock, PureSyntax};
use fic_format::raster::tree::{Node, SUPERBLOCK, Split, Tree};

use super::matcher::{Matcher, Setting};
use crate::raster::domains::range::moments;
use crate::raster::effort::{Breadth, Pass};
use crate::raster::plan::SuperblockPlan;
use crate::raster::post_filter::correlation;
use crate::raster::price::price;
use crate::raster::recipe::Recipe;

/// An error in a mean counts for more than any other, since the post-filter cannot mend it.
const MEAN_WEIGHT: f32 = 1.4;
/// With blocks of one size, the most bits that a flat block's error is worth in each sample, on average,
/// when its map is chosen. Maps that fit the source any better make a worse attractor.
const MOST_FLAT_BITS: f32 = 8.0;

/// A node of the partition as it is written.
#[derive(Clone, Copy)]
pub enum Entry {
    Split(Node, Split),
    /// With the steps of its mean.
    Block(PureBlock, i32),
}

pub struct PlaneCoder<'a> {
    recipe: &'a Recipe<'a>,
    pub tree: Tree,
    superblocks: &'a [SuperblockPlan],
    index: usize,
    pub source: &'a Plane,
    /// The bits that a squared sample of error is worth in the current superblock.
    pub inv_lambda: f32,
    /// The most that it is worth in choosing a map.
    most_inv_lambda: f32,
    pub matcher: Matcher,
    pub cells: Cells,
    means: Means,
}

impl<'a> PlaneCoder<'a> {
    pub fn new(
        recipe: &'a Recipe<'a>,
        tree: Tree,
        superblocks: &'a [SuperblockPlan],
        index: usize,
        source: &'a Plane,
    ) -> Self {
        let inv_lambda = recipe.sample_inv_lambda(index);
        let far = recipe.effort.passes.iter().any(
            |pass| matches!(pass, Pass::Partition(breadth) | Pass::Refine(breadth) if breadth.far > 0),
        );
        let most_inv_lambda =
            recipe.header.block.map_or(f32::MAX, |side| MOST_FLAT_BITS / flat_error(source, side));
        let matcher = Matcher::new(
            recipe.toolkit.isa,
            tree,
            source,
            inv_lambda.min(most_inv_lambda),
            recipe.header.block,
            far,
        );
        Self {
            recipe,
            tree,
            superblocks,
            index,
            source,
            inv_lambda,
            most_inv_lambda,
            matcher,
            cells: Cells::new(&tree),
            means: Means::new(&tree),
        }
    }

    /// Decodes into the matcher's picture, and returns the cost of the stream and the error.
    pub fn attract(
        &mut self,
        entries: &[Entry],
        trial: Writer,
        progress: &Progress<'_>,
    ) -> Result<f64> {
        let blocks: Vec<_> = entries
            .iter()
            .filter_map(
                |entry| if let Entry::Block(block, _) = entry { Some(*block) } else { None },
            )
            .collect();
        let picture = &mut self.matcher.picture;
        iterate(
            self.recipe.toolkit.isa,
            &self.tree,
            &blocks,
            self.recipe.header.iterations.into(),
            picture,
            progress,
        )?;
        let error = correlation([picture, self.source], [picture, self.source]);
        Ok(error as f64 * f64::from(self.recipe.sample_inv_lambda(self.index))
            + 8.0 * trial.finish().len() as f64)
    }

    /// From now on, domains lie in the attractor, moved so many eighths of the way to the source.
    pub fn look_again(&mut self, attractor: &Plane, eighths: i16) {
        let inv_lambda = self.recipe.sample_inv_lambda(self.index).min(self.most_inv_lambda);
        self.matcher.look_again(attractor, self.source, eighths, inv_lambda);
    }

    /// Takes up the weight of a node's superblock.
    pub fn weigh(&mut self, node: &Node) {
        let superblock =
            node.y / SUPERBLOCK * self.tree.width.div_ceil(SUPERBLOCK) + node.x / SUPERBLOCK;
        self.inv_lambda =
            self.recipe.sample_inv_lambda(self.index) * self.superblocks[superblock].weight;
        self.matcher.inv_lambda = self.inv_lambda.min(self.most_inv_lambda);
    }

    pub fn syntax(&self, node: &Node) -> PureSyntax {
        PureSyntax::new(
            node,
            self.index,
            self.recipe.header.steps[self.index],
            &self.cells,
            self.means.around(&self.tree, node),
        )
    }

    /// The steps that best code a block's mean, and their cost.
    pub fn steps(&self, model: &Model, syntax: &PureSyntax, node: &Node, mean: f32) -> (i32, f32) {
        let exact = (mean - syntax.guess as f32) * 256.0 / syntax.step as f32;
        let cost = |steps: i32| {
            let error = (f32::from(syntax.mean(steps)) - mean).powi(2) * node.area() as f32;
            (
                steps,
                error * self.inv_lambda * MEAN_WEIGHT
                    + price(model, |coder| syntax.steps(coder, steps)),
            )
        };
        let nearest = cost((exact + 0.5f32.copysign(exact)) as i32);
        if nearest.0 == exact as i32 {
            nearest
        } else {
            std::cmp::min_by(nearest, cost(exact as i32), |a, b| a.1.total_cmp(&b.1))
        }
    }

    /// Codes an entry, choosing a block's mean now that its neighbours are final, and if asked its map too.
    pub fn settle(
        &mut self,
        trial: &mut Writer,
        mut entry: Entry,
        search: Option<Breadth>,
    ) -> Entry {
        if let Entry::Block(block, steps) = &mut entry {
            let (node, (mean, energy)) = (block.node, moments(self.source, &block.node));
            let syntax = self.syntax(&node);
            self.weigh(&node);
            *steps = self.steps(&trial.model, &syntax, &node, mean).0;
            block.mean = syntax.mean(*steps);
            if let Some(breadth) = search
                && energy * self.inv_lambda > LEAST_MAP
            {
                let setting = Setting { model: &trial.model, syntax: &syntax, steps: *steps };
                self.matcher.range.load(self.source, &node, mean, energy);
                let before = block.map;
                block.map = self.matcher.best(setting, breadth, before, f32::INFINITY).0;
                if block.map != before {
                    apply(
                        &self.tree,
                        block,
                        &mut *self.matcher.range.domain,
                        &mut self.matcher.picture,
                    );
                }
            }
        }
        self.code(trial, &entry);
        entry
    }

    pub fn mend(&mut self, trial: &mut Writer, mut entry: Entry, attractor: &Plane) -> Entry {
        if let Entry::Block(PureBlock { node, mean, map }, _) = &mut entry
            && map.domain != Domain::None
        {
            let mut harm = 0;
            for y in node.y..node.y + node.height() {
                for (&wanted, &got) in self.source.from(node.x, y)[..node.width()]
                    .iter()
                    .zip(attractor.from(node.x, y))
                {
                    harm += i64::from(
                        i32::from(wanted - got).pow(2) - i32::from(wanted - *mean).pow(2),
                    );
                }
            }
            if harm > 0 {
                *map = GreyMap::default();
            }
        }
        self.code(trial, &entry);
        entry
    }

    pub fn code(&mut self, coder: &mut impl Coder, entry: &Entry) {
        match *entry {
            Entry::Split(node, split) => {
                self.syntax(&node).split(coder, self.tree.splits(&node), split);
            }
            Entry::Block(block, steps) => {
                let syntax = self.syntax(&block.node);
                syntax.split(coder, self.tree.splits(&block.node), Split::None);
                syntax.steps(coder, steps);
                syntax.map(coder, &self.tree, steps, block.map);
                self.place(&block);
            }
        }
    }

    pub fn place(&mut self, block: &PureBlock) {
        self.means.set(&block.node, block.mean);
        self.cells.set(&block.node, block.cell());
    }
}

/// The mean squared error of flat blocks whose side has this logarithm.
fn flat_error(source: &Plane, side: u8) -> f32 {
    let starts = |length: usize| (0..length).step_by(1 << side);
    let node =
        |x, y| Node { x, y, log_width: side, log_height: side, above_right: 0, below_left: 0 };
    let nodes = starts(source.height).flat_map(|y| starts(source.width).map(move |x| node(x, y)));
    (nodes.map(|node| f64::from(moments(source, &node).1)).sum::<f64>()
        / (source.width * source.height) as f64) as f32
}

/// No map can pay for a block whose flat error costs fewer bits.
pub const LEAST_MAP: f32 = 3.0;
