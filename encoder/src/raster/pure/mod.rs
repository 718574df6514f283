//! Codes a pure tile. The first pass chooses the partition, with domains taken from the source. The
//! decoder's domains come from the attractor, so later passes search again in that.

mod matcher;
mod near;
mod partition;

use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::pure::{apply, iterate};
use fic_decoder::raster::tile::{Layer, Tile};
use fic_format::raster::cells::{Cells, Offsets};
use fic_format::raster::coder::{Coder, Writer};
use fic_format::raster::model::Model;
use fic_format::raster::pure::{Domain, GreyMap, Means, PureBlock, PureContext};
use fic_format::raster::range::RangeWriter;
use fic_format::raster::tree::{Node, ROOT, Split, Tree};

use super::domains::range::moments;
use super::plan::RootPlan;
use super::price::price;
use super::recipe::Recipe;
use super::smoothing::correlation;
pub use matcher::Breadth;
use matcher::{Matcher, Setting};
use partition::Partition;

/// Writes a tile's planes, and returns what a decoder will make of them. `advance` is told of each root.
pub fn write(
    recipe: &Recipe<'_>,
    tree: Tree,
    source: &[Plane],
    roots: &[RootPlan],
    writer: &mut Writer,
    advance: &dyn Fn(),
) -> Tile {
    let write_plane = |(index, source)| {
        PlaneCoder::new(recipe, tree, roots, index, source).write(writer, advance)
    };
    Tile {
        layers: source.iter().enumerate().map(write_plane).collect(),
        offsets: Offsets::new(&tree),
    }
}

#[derive(Clone, Copy)]
pub enum Pass {
    /// Chooses the partition and the maps.
    Plan(Breadth),
    /// Keeps the partition.
    Refine(Breadth),
    /// Drops the maps that do harm in the attractor, as one that feeds on itself can.
    Mend,
}

/// A node of the partition as it is written.
#[derive(Clone, Copy)]
enum Entry {
    Split(Node, Split),
    /// With the steps of its mean.
    Block(PureBlock, i32),
}

struct PlaneCoder<'a> {
    recipe: &'a Recipe<'a>,
    tree: Tree,
    roots: &'a [RootPlan],
    index: usize,
    source: &'a Plane,
    /// The bits that a squared sample of error is worth in the current root.
    worth: f32,
    matcher: Matcher,
    cells: Cells,
    means: Means,
}

impl<'a> PlaneCoder<'a> {
    fn new(
        recipe: &'a Recipe<'a>,
        tree: Tree,
        roots: &'a [RootPlan],
        index: usize,
        source: &'a Plane,
    ) -> Self {
        let worth = recipe.sample_worth(index);
        let far = recipe.effort.passes.iter().any(
            |pass| matches!(pass, Pass::Plan(breadth) | Pass::Refine(breadth) if breadth.far > 0),
        );
        let matcher =
            Matcher::new(recipe.toolkit.level, tree, source, worth, recipe.header.block, far);
        Self {
            recipe,
            tree,
            roots,
            index,
            source,
            worth,
            matcher,
            cells: Cells::new(&tree),
            means: Means::new(&tree),
        }
    }

    fn write(mut self, writer: &mut Writer, advance: &dyn Fn()) -> Layer {
        let (mut entries, mut least, mut attractor) =
            (Vec::new(), f64::INFINITY, self.source.clone());
        for (number, &pass) in self.recipe.effort.passes.iter().enumerate() {
            let mut trial = Writer { stream: RangeWriter::default(), model: writer.model.clone() };
            if number > 0 && !matches!(pass, Pass::Mend) {
                // The next attractor will differ from this one, more so with a new partition, and lie about the source.
                self.matcher.look_again(
                    &attractor,
                    self.source,
                    if matches!(pass, Pass::Plan(_)) { 3 } else { 2 },
                    self.recipe.sample_worth(self.index),
                );
            }
            let tried = match pass {
                Pass::Plan(breadth) => {
                    self.plan(&mut trial, breadth, if number == 0 { advance } else { &|| () })
                }
                Pass::Mend => {
                    entries.iter().map(|&entry| self.mend(&mut trial, entry, &attractor)).collect()
                }
                Pass::Refine(breadth) => entries
                    .iter()
                    .map(|&entry| self.settle(&mut trial, entry, Some(breadth)))
                    .collect(),
            };
            let cost = self.attract(&tried, trial);
            // A map that suits one attractor changes it, so the cost does not always fall.
            if cost < least {
                (entries, least) = (tried, cost);
                attractor.clone_from(&self.matcher.picture);
            }
        }
        entries.iter().for_each(|entry| self.code(writer, entry));
        Layer { first: self.index, planes: vec![attractor], cells: self.cells }
    }

    fn plan(&mut self, trial: &mut Writer, breadth: Breadth, advance: &dyn Fn()) -> Vec<Entry> {
        let (mut entries, mut partition) = (Vec::new(), Partition::new(breadth));
        for root in self.tree.roots() {
            let start = entries.len();
            if root.x == 0 {
                self.matcher.reprice(&trial.model);
            }
            self.weigh(&root);
            partition.choose(self, &trial.model, &root, &mut entries);
            entries[start..].iter_mut().for_each(|entry| *entry = self.settle(trial, *entry, None));
            advance();
        }
        entries
    }

    /// Decodes into the matcher's picture, and returns the cost of the stream and the error.
    fn attract(&mut self, entries: &[Entry], trial: Writer) -> f64 {
        let blocks: Vec<_> = entries
            .iter()
            .filter_map(
                |entry| if let Entry::Block(block, _) = entry { Some(*block) } else { None },
            )
            .collect();
        let picture = &mut self.matcher.picture;
        iterate(
            self.recipe.toolkit.level,
            &self.tree,
            &blocks,
            self.recipe.header.iterations.into(),
            picture,
        );
        let error = correlation([picture, self.source], [picture, self.source]);
        error as f64 * f64::from(self.recipe.sample_worth(self.index))
            + 8.0 * trial.stream.finish().len() as f64
    }

    /// Takes up the weight of a node's root.
    fn weigh(&mut self, node: &Node) {
        let root = node.y / ROOT * self.tree.width.div_ceil(ROOT) + node.x / ROOT;
        self.worth = self.recipe.sample_worth(self.index) * self.roots[root].weight;
        self.matcher.worth = self.worth;
    }

    fn context(&self, node: &Node) -> PureContext {
        PureContext::new(
            node,
            self.index,
            self.recipe.header.steps[self.index],
            &self.cells,
            self.means.around(&self.tree, node),
        )
    }

    /// The steps that best code a block's mean, and their cost.
    fn steps(&self, model: &Model, context: &PureContext, node: &Node, mean: f32) -> (i32, f32) {
        let exact = (mean - context.guess as f32) * 256.0 / context.step as f32;
        let cost = |steps: i32| {
            let error = (f32::from(context.mean(steps)) - mean).powi(2) * node.area() as f32;
            (steps, error * self.worth + price(model, |coder| context.steps(coder, steps)))
        };
        let nearest = cost((exact + 0.5f32.copysign(exact)) as i32);
        if nearest.0 == exact as i32 {
            nearest
        } else {
            std::cmp::min_by(nearest, cost(exact as i32), |a, b| a.1.total_cmp(&b.1))
        }
    }

    /// Codes an entry, choosing a block's mean now that its neighbours are final, and if asked its map too.
    fn settle(&mut self, trial: &mut Writer, mut entry: Entry, search: Option<Breadth>) -> Entry {
        if let Entry::Block(block, steps) = &mut entry {
            let (node, (mean, energy)) = (block.node, moments(self.source, &block.node));
            let context = self.context(&node);
            self.weigh(&node);
            *steps = self.steps(&trial.model, &context, &node, mean).0;
            block.mean = context.mean(*steps);
            if let Some(breadth) = search
                && energy * self.worth > LEAST_MAP
            {
                let setting = Setting { model: &trial.model, context: &context, steps: *steps };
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

    fn mend(&mut self, trial: &mut Writer, mut entry: Entry, attractor: &Plane) -> Entry {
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

    fn code(&mut self, coder: &mut impl Coder, entry: &Entry) {
        match *entry {
            Entry::Split(node, split) => {
                self.context(&node).split(coder, self.tree.splits(&node), split);
            }
            Entry::Block(block, steps) => {
                let context = self.context(&block.node);
                context.split(coder, self.tree.splits(&block.node), Split::None);
                context.steps(coder, steps);
                context.map(coder, &self.tree, steps, block.map);
                self.place(&block);
            }
        }
    }

    fn place(&mut self, block: &PureBlock) {
        self.means.set(&block.node, block.mean);
        self.cells.set(&block.node, block.cell());
    }
}

/// No map can pay for a block whose flat error costs fewer bits.
const LEAST_MAP: f32 = 3.0;
