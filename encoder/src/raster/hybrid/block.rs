//! Tries predictions and residuals on one block at a time. Every cost is in bits, error included.

use fic_decoder::raster::plane::{BLOCK, Plane};
use fic_decoder::raster::pools::TilePools;
use fic_decoder::raster::predict::Predictor;
use fic_decoder::raster::signs::{self, Predicted, Shares};
use fic_decoder::raster::tile::Layer;
use fic_decoder::raster::transform::InverseTransform;
use fic_format::raster::block::{Address, Intra, Map, Prediction, Residual, Transform};
use fic_format::raster::cells::{CELL, Cell, Offsets, PATCH};
use fic_format::raster::hybrid::levels::LevelSyntax;
use fic_format::raster::hybrid::syntax::{BlockSyntax, History};
use fic_format::raster::model::Model;
use fic_format::raster::steps::step;
use fic_format::raster::tools::Tools;
use fic_format::raster::tree::{Node, Tree};
use rustc_hash::FxHashSet;

use super::detail::Detail;
use super::palette::{Listed, PaletteSearch};
use super::tape::Recorder;
use super::transform::{ForwardTransform, Spectrum};
use super::trellis::{Terms, Trellis};
use super::wavefront::Wavefront;
use crate::raster::fidelity::Fidelity;
use crate::raster::masking::Weights;
use crate::raster::plan::Choice;
use crate::raster::price::price;
use crate::raster::recipe::Recipe;

/// The bits that a map must save in the luma of a photo or a scan.
const HANDICAP: f32 = 15.0;
/// The largest block of luma, and of chroma, in a patch that has a mark.
const MARK_AREA: [usize; 2] = [64, 256];

/// A layer of a tile that is to be coded.
pub struct Subject<'a> {
    pub recipe: &'a Recipe<'a>,
    pub tree: Tree,
    pub order: Wavefront,
    pub source: &'a [Plane],
    pub offsets: &'a Offsets,
    /// The patches whose step a mark has made finer.
    pub marked: &'a FxHashSet<usize>,
    /// How much an error counts in each part of the luma.
    pub weights: Option<&'a Weights>,
    /// For each plane, or empty if there are no maps.
    pub fidelity: Vec<Fidelity<'a>>,
    /// As decoded, and as made of the lenders' sources.
    pub pools: &'a [TilePools<'a>; 2],
}

pub struct BlockCoder<'a> {
    pub subject: &'a Subject<'a>,
    /// The subject's.
    pub recipe: &'a Recipe<'a>,
    pub source: &'a [Plane],
    /// The bits that a squared step of error is worth in this superblock.
    pub inv_lambda: f32,
    /// How much an error counts in this block.
    weight: f32,
    /// Under chroma, as decoded so far.
    pub luma: Option<Layer>,
    pub detail: Detail,
    /// Whether this block's guesses are made at half its size.
    is_smooth: bool,
    /// Runs maps on the source.
    source_predictor: Predictor<'a>,
    scratch: [Box<[i32; BLOCK]>; 2],
    /// The layer as decoded so far.
    pub layer: Layer,
    pub history: History,
    tools: Tools,
    pub palette: PaletteSearch<'a>,
    pub syntax: BlockSyntax,
    /// One over each plane's step.
    pub scales: [f32; 2],
    pub predictor: Predictor<'a>,
    pub forwards: Vec<ForwardTransform>,
    pub spectra: [Spectrum; 2],
    /// The levels of the cheapest choice since [`start`](Self::start).
    pub best: Residual,
    best_cost: f32,
    trial: Residual,
    /// What `predicted` and the forwards hold, and what `spectra` hold of that.
    loaded: Option<Prediction>,
    transformed: Option<(Transform, bool)>,
    pub predicted: [Box<[i32; BLOCK]>; 2],
    inverse: InverseTransform,
    shares: Shares,
    trellis: Trellis,
}

impl<'a> BlockCoder<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Self {
        let Subject { recipe, ref tree, source, pools: [pools, source_pools], .. } = *subject;
        let (isa, header, first) = (recipe.toolkit.isa, &recipe.header, source.len() - 1);
        let (tools, layer) = (Tools::new(header), Layer::new(tree, first, source.len()));
        let inverse = InverseTransform::new(isa, header, first);
        Self {
            subject,
            recipe,
            source,
            inv_lambda: recipe.inv_lambda,
            weight: 1.0,
            luma: (first > 0).then(|| Layer::new(tree, 0, 1)),
            detail: Detail::default(),
            is_smooth: false,
            source_predictor: Predictor::new(isa, source_pools),
            scratch: [Box::new([0; BLOCK]), Box::new([0; BLOCK])],
            history: History::new(&tools),
            tools,
            palette: PaletteSearch::new(isa, source, &tools, pools),
            syntax: BlockSyntax::new(&tools, &Node::superblock(0, 0), &layer.cells, None),
            scales: [0.0; 2],
            predictor: Predictor::new(isa, pools),
            forwards: source.iter().map(|_| ForwardTransform::new(isa, &inverse.matrix)).collect(),
            spectra: Default::default(),
            best: Residual::default(),
            best_cost: f32::INFINITY,
            trial: Residual::default(),
            loaded: None,
            transformed: None,
            predicted: [Box::new([0; BLOCK]), Box::new([0; BLOCK])],
            inverse,
            shares: Shares::default(),
            trellis: Trellis::new(isa),
            layer,
        }
    }

    pub fn syntax(&self, node: &Node) -> BlockSyntax {
        BlockSyntax::new(
            &self.tools,
            node,
            &self.layer.cells,
            self.luma.as_ref().map(|luma| &luma.cells),
        )
    }

    fn step_index(&self, node: &Node, plane: usize) -> i32 {
        let header = &self.recipe.header;
        i32::from(header.steps[self.layer.first + plane])
            + if header.offsets { self.subject.offsets.of(node) } else { 0 }
    }

    pub fn scale(&self, node: &Node, plane: usize) -> f32 {
        256.0 / step(self.step_index(node, plane)) as f32
    }

    /// Whether a node must be split, lest a mark be spread thinly over its transform.
    pub fn hides_mark(&self, node: &Node) -> bool {
        let (right, bottom) = (node.x + node.width() - 1, node.y + node.height() - 1);
        let corners = [(node.x, node.y), (right, node.y), (node.x, bottom), (right, bottom)];
        let is_marked = |(x, y)| {
            self.subject.marked.contains(&(y / PATCH * self.subject.offsets.columns + x / PATCH))
        };
        !self.subject.marked.is_empty()
            && node.area() > MARK_AREA[self.layer.first]
            && corners.into_iter().any(is_marked)
    }

    /// A node as the palette search sees it.
    fn listed(&self, node: &Node) -> Listed<'a> {
        let weight = self.forwards[0].identity_weight();
        let inv_lambdas =
            [0, 1].map(|plane| self.inv_lambda * (self.scale(node, plane) * weight).powi(2));
        let Subject { source, fidelity, pools: [_, pools], .. } = self.subject;
        Listed { node: *node, source, inv_lambdas, fidelity, pools }
    }

    /// Moves to a superblock that is to be searched.
    pub fn enter(&mut self, model: &Model, superblock: &Node) {
        let scale =
            |node: &Node, plane: usize| self.scale(node, plane) * self.forwards[0].fine_weight();
        self.detail = Detail::new(self.recipe, self.source, superblock, scale);
        if self.tools.palettes {
            let (listed, luma) =
                (self.listed(superblock), self.luma.as_ref().map(|luma| &luma.planes[0]));
            self.palette.enter(model, listed, (&mut self.layer.planes, luma));
        }
    }

    /// Moves to a block.
    pub fn start(&mut self, syntax: &BlockSyntax) {
        (self.syntax, self.loaded, self.best_cost) = (*syntax, None, f32::INFINITY);
        self.scales = [self.scale(&syntax.node, 0), self.scale(&syntax.node, 1)];
        self.weight = self.subject.weights.map_or(1.0, |weights| weights.of(&syntax.node));
        self.is_smooth = self.detail.is_smooth(&syntax.node);
        for (forward, source) in self.forwards.iter_mut().zip(self.source) {
            forward.start(source, &syntax.node);
        }
        self.predictor.start(&syntax.node, &self.layer.planes);
    }

    fn load(&mut self, prediction: Prediction) {
        if self.loaded.replace(prediction) != Some(prediction) {
            self.transformed = None;
            for (plane, forward) in self.forwards.iter_mut().enumerate() {
                self.predictor.predict(
                    prediction,
                    &self.layer.planes,
                    plane,
                    self.luma.as_ref().map(Layer::as_luma),
                    &mut *self.predicted[plane],
                );
                forward.load(&self.syntax.node, &*self.predicted[plane]);
            }
        }
    }

    fn transform(&mut self, prediction: Prediction, transform: Transform, is_halved: bool) {
        self.load(prediction);
        if self.transformed.replace((transform, is_halved)) != Some((transform, is_halved)) {
            for (plane, forward) in self.forwards.iter_mut().enumerate() {
                forward.transform(
                    &self.syntax.node,
                    (transform, is_halved),
                    self.scales[plane],
                    &mut self.spectra[plane],
                );
            }
        }
    }

    pub fn prediction_bits(&self, model: &Model, prediction: Prediction) -> f32 {
        // A photo's or a scan's luma is coded just as it would be with no maps, until one clearly pays.
        let (wary, mapped) =
            (!self.tools.palettes && self.luma.is_none(), prediction.map != Map::None);
        let syntax = BlockSyntax { maps: self.syntax.maps && (mapped || !wary), ..self.syntax };
        let handicap = if wary && mapped && prediction.map != Map::Repeat(Address::COLLAGE) {
            HANDICAP
        } else {
            0.0
        };
        handicap + price(model, |coder| syntax.prediction(coder, &self.history, prediction))
    }

    /// Roughly the cost of a prediction's residual.
    pub fn guess(&mut self, prediction: Prediction, transform: Transform) -> f32 {
        self.transform(prediction, transform, self.is_smooth && transform != Transform::Identity);
        self.spectra[..self.source.len()]
            .iter()
            .map(|spectrum| spectrum.guess(self.inv_lambda))
            .sum()
    }

    /// The cost of a prediction with its best levels, which go to `best` if it is the cheapest yet.
    /// It is infinite for one that is refused.
    pub fn try_choice(
        &mut self,
        model: &Model,
        prediction: Prediction,
        transform: Transform,
    ) -> Choice {
        self.transform(prediction, transform, false);
        let (syntax, inv_lambda) = (&self.syntax, self.inv_lambda * self.weight);
        let mut cost = self.prediction_bits(model, prediction);
        let mut opening = price(model, |coder| syntax.transform(coder, prediction, transform));
        self.trial.transform = transform;
        self.trial.levels[1].clear();
        for (plane, spectrum) in self.spectra[..self.source.len()].iter().enumerate() {
            let (before, own) = self.trial.levels.split_at_mut(plane);
            let first = before.first().map(Vec::as_slice);
            let flag = |coded| {
                price(model, |coder| {
                    syntax.coded(coder, prediction, first.map(|first| !first.is_empty()), coded)
                })
            };
            let levels = LevelSyntax::new(syntax, prediction, transform, first);
            let (terms, values) = (
                Terms { model, inv_lambda, starting: self.recipe.effort.starting },
                &spectrum.values.0,
            );
            let with =
                opening + flag(true) + self.trellis.search(terms, &levels, values, &mut own[0]);
            let without = flag(false);
            if with < without {
                opening = 0.0;
            } else {
                own[0].clear();
            }
            cost += with.min(without) + spectrum.energy * inv_lambda;
        }
        if cost < self.best_cost {
            if !self.is_faithful(prediction) {
                return Choice::NONE;
            }
            self.best_cost = cost;
            std::mem::swap(&mut self.best, &mut self.trial);
        }
        Choice { prediction, transform, cost }
    }

    /// Whether the loaded prediction, with the trial's levels, keeps the rule of [`Fidelity`]. A luma
    /// map has no need to, since it brings nothing from another place.
    fn is_faithful(&mut self, prediction: Prediction) -> bool {
        let (node, moves) =
            (self.syntax.node, !matches!(prediction.map, Map::None | Map::Luma { .. }));
        if !moves && !prediction.follow {
            return true;
        }
        let followed = self.luma.as_ref().filter(|_| prediction.follow);
        let borrowed = prediction.map.address().pool > 0
            || followed.is_some_and(|luma| {
                luma.cells.within(&node).any(|(_, cell)| cell.address.pool > 0)
            });
        self.source_predictor.start(&node, self.source);
        self.subject.fidelity.iter().enumerate().all(|(plane, fidelity)| {
            let (index, [mapped, block]) = (self.step_index(&node, plane), &mut self.scratch);
            self.source_predictor.predict(
                prediction,
                self.source,
                plane,
                self.luma.as_ref().map(Layer::as_luma),
                &mut **mapped,
            );
            if let Some(luma) = self.luma.as_ref().filter(|_| !moves) {
                // Only the cells that follow the luma have a domain.
                for ((x, y), _) in luma.cells.within(&node).filter(|(_, cell)| cell.map != 1) {
                    let start = (y - node.y) * node.width() + x - node.x;
                    for (down, row) in
                        mapped[start..].chunks_mut(node.width()).take(CELL).enumerate()
                    {
                        self.source[plane].load::<CELL>(x, y + down, &mut row[..CELL]);
                    }
                }
            }
            fidelity.allows_block(&node, (&**mapped, borrowed), None) || {
                let (Residual { transform, levels }, decoded) =
                    (&self.trial, &mut self.layer.planes[plane]);
                block[..node.area()].copy_from_slice(&self.predicted[plane][..node.area()]);
                self.inverse.add(&node, *transform, &levels[plane], index, &mut **block, decoded);
                fidelity.allows_block(&node, (&**mapped, borrowed), Some(decoded))
            }
        })
    }

    /// Chooses the levels of a block that is about to be written, or failing that a plain prediction.
    pub fn requantise(&mut self, model: &Model, choice: Choice) -> Choice {
        if choice.prediction.intra == Intra::Palette {
            return choice;
        }
        // Its neighbours and its domain have changed since it was chosen, so it may now be refused.
        Some(self.try_choice(model, choice.prediction, choice.transform))
            .filter(|choice| choice.cost.is_finite())
            .unwrap_or_else(|| self.try_choice(model, Prediction::default(), Transform::Cosines))
    }

    /// Writes and decodes the block, with the `best` levels.
    pub fn write(&mut self, writer: &mut Recorder, prediction: Prediction) {
        let (syntax, node) = (self.syntax, self.syntax.node);
        writer.prediction(&syntax, &mut self.history, prediction);
        if prediction.intra == Intra::Palette {
            let (listed, luma) =
                (self.listed(&node), self.luma.as_ref().map(|luma| &luma.planes[0]));
            self.palette.write(writer, listed, (&mut self.layer.planes, luma));
            self.layer.cells.set(&node, Cell::new(&node, prediction, 0));
        } else {
            self.trial.levels.iter_mut().for_each(Vec::clear);
            syntax.residual(writer, prediction, &self.best, &mut self.trial.levels);
            self.reconstruct(prediction, Some(writer).filter(|_| self.tools.late_signs));
        }
    }

    /// Decodes the block from a prediction and the `best` levels, whose signs go to `signs` if that is given.
    pub fn reconstruct(&mut self, prediction: Prediction, mut signs: Option<&mut Recorder>) {
        let (node, layer, transform) = (self.syntax.node, self.layer.first, self.best.transform);
        for plane in 0..self.source.len() {
            let index = self.step_index(&node, plane);
            let block = &mut *self.predicted[plane];
            if self.loaded != Some(prediction) {
                self.predictor.predict(
                    prediction,
                    &self.layer.planes,
                    plane,
                    self.luma.as_ref().map(Layer::as_luma),
                    block,
                );
            }
            let (levels, plane) = (&mut self.best.levels[plane], &mut self.layer.planes[plane]);
            if let Some(writer) = signs.as_deref_mut().filter(|_| !levels.is_empty()) {
                let block = Predicted {
                    node: &node,
                    layer,
                    prediction,
                    transform,
                    index,
                    samples: block,
                    plane,
                };
                signs::code(writer, &self.inverse, &block, levels, &mut self.shares);
            }
            self.inverse.add(&node, transform, levels, index, block, plane);
        }
        self.loaded = None;
        self.layer.cells.set(&node, Cell::new(&node, prediction, self.best.count()));
    }
}
