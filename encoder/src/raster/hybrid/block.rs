//! Tries predictions and residuals on one block at a time. Every cost is in bits, error included.

use fic_decoder::raster::plane::{BLOCK, Plane};
use fic_decoder::raster::pools::TilePools;
use fic_decoder::raster::predict::{Luma, Predictor};
use fic_decoder::raster::signs::{self, Predicted, Shares};
use fic_decoder::raster::tile::Layer;
use fic_decoder::raster::transform::InverseTransform;
use fic_format::raster::block::{Address, Intra, Map, Prediction, Residual, Transform};
use fic_format::raster::cells::{CELL, Cell, Offsets, PATCH};
use fic_format::raster::coder::Writer;
use fic_format::raster::hybrid::levels::LevelSyntax;
use fic_format::raster::hybrid::syntax::{BlockSyntax, History};
use fic_format::raster::model::Model;
use fic_format::raster::steps::step;
use fic_format::raster::tools::Tools;
use fic_format::raster::tree::{Node, SUPERBLOCK};
use rustc_hash::FxHashSet;

use super::palette::{PaletteSearch, Subject};
use super::quick_trellis::QuickTrellis;
use super::transform::{ForwardTransform, Spectrum};
use super::trellis::{Terms, Trellis};
use crate::raster::fidelity::Fidelity;
use crate::raster::masking::Weights;
use crate::raster::plan::Choice;
use crate::raster::price::price;
use crate::raster::recipe::Recipe;

/// Noise in a smaller block still gets the full trellis.
const NOISE_AREA: usize = 512;
/// A block that costs more bits than this for each of its samples is taken for noise.
pub const NOISE_BITS: f32 = 2.5;
/// The bits that a map must save in the luma of a photo or a scan.
const HANDICAP: f32 = 15.0;
/// The largest block of luma, and of chroma, in a patch that has a mark.
const MARK_AREA: [usize; 2] = [64, 256];

pub struct BlockCoder<'a> {
    pub recipe: &'a Recipe<'a>,
    /// The bits that a squared step of error is worth in this superblock.
    pub inv_lambda: f32,
    pub source: &'a [Plane],
    pub luma: Option<Luma<'a>>,
    offsets: &'a Offsets,
    /// The patches whose step a mark has made finer.
    pub marked: FxHashSet<usize>,
    /// How much an error counts in each part of the luma, and in this block.
    pub weights: Option<&'a Weights>,
    weight: f32,
    /// For each plane, or empty if there are no maps.
    fidelity: &'a [Fidelity<'a>],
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
    transformed: Option<Transform>,
    pub predicted: [Box<[i32; BLOCK]>; 2],
    inverse: InverseTransform,
    shares: Shares,
    trellis: Trellis,
    quick_trellis: QuickTrellis,
}

impl<'a> BlockCoder<'a> {
    pub fn new(
        recipe: &'a Recipe<'a>,
        layer: Layer,
        source: &'a [Plane],
        luma: Option<Luma<'a>>,
        offsets: &'a Offsets,
        (fidelity, [pools, source_pools]): (&'a [Fidelity<'a>], &'a [TilePools<'a>; 2]),
    ) -> Self {
        let (isa, header) = (recipe.toolkit.isa, &recipe.header);
        let tools = Tools::new(header);
        let inverse = InverseTransform::new(isa, header, layer.first);
        let superblock = Node {
            x: 0,
            y: 0,
            log_width: 6,
            log_height: 6,
            above_right: SUPERBLOCK,
            below_left: 0,
        };
        Self {
            recipe,
            inv_lambda: recipe.inv_lambda,
            source,
            luma,
            offsets,
            marked: FxHashSet::default(),
            weights: None,
            weight: 1.0,
            fidelity,
            source_predictor: Predictor::new(isa, source_pools),
            scratch: [Box::new([0; BLOCK]), Box::new([0; BLOCK])],
            history: History::new(&tools),
            tools,
            palette: PaletteSearch::new(source, &tools, pools),
            syntax: BlockSyntax::new(&tools, &superblock, &layer.cells, None),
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
            quick_trellis: QuickTrellis::new(isa),
            layer,
        }
    }

    pub fn syntax(&self, node: &Node) -> BlockSyntax {
        BlockSyntax::new(&self.tools, node, &self.layer.cells, self.luma.map(|luma| luma.cells))
    }

    fn step_index(&self, node: &Node, plane: usize) -> i32 {
        let header = &self.recipe.header;
        i32::from(header.steps[self.layer.first + plane])
            + if header.offsets { self.offsets.of(node) } else { 0 }
    }

    pub fn scale(&self, node: &Node, plane: usize) -> f32 {
        256.0 / step(self.step_index(node, plane)) as f32
    }

    /// Whether a node must be split, lest a mark be spread thinly over its transform.
    pub fn hides_mark(&self, node: &Node) -> bool {
        let (right, bottom) = (node.x + node.width() - 1, node.y + node.height() - 1);
        let corners = [(node.x, node.y), (right, node.y), (node.x, bottom), (right, bottom)];
        let is_marked =
            |(x, y)| self.marked.contains(&(y / PATCH * self.offsets.columns + x / PATCH));
        !self.marked.is_empty()
            && node.area() > MARK_AREA[self.layer.first]
            && corners.into_iter().any(is_marked)
    }

    /// A node as the palette search sees it.
    pub fn subject(&self, node: &Node) -> Subject<'a> {
        let weight = self.forwards[0].identity_weight();
        let inv_lambdas =
            [0, 1].map(|plane| self.inv_lambda * (self.scale(node, plane) * weight).powi(2));
        Subject {
            node: *node,
            source: self.source,
            luma: self.luma.map(|luma| luma.plane),
            inv_lambdas,
            fidelity: self.fidelity,
            pools: self.source_predictor.pools,
        }
    }

    /// Moves to a block.
    pub fn start(&mut self, syntax: &BlockSyntax) {
        (self.syntax, self.loaded, self.best_cost) = (*syntax, None, f32::INFINITY);
        self.scales = [self.scale(&syntax.node, 0), self.scale(&syntax.node, 1)];
        self.weight = self.weights.map_or(1.0, |weights| weights.of(&syntax.node));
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
                    self.luma,
                    &mut *self.predicted[plane],
                );
                forward.load(&self.source[plane], &self.syntax.node, &*self.predicted[plane]);
            }
        }
    }

    fn transform(&mut self, prediction: Prediction, transform: Transform) {
        self.load(prediction);
        if self.transformed.replace(transform) != Some(transform) {
            for (plane, forward) in self.forwards.iter_mut().enumerate() {
                forward.transform(
                    &self.syntax.node,
                    transform,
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
        self.transform(prediction, transform);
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
        beam: f32,
    ) -> Choice {
        self.transform(prediction, transform);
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
            let (terms, values) = (Terms { model, inv_lambda, beam }, &spectrum.values.0);
            let with = opening
                + flag(true)
                + if beam > 0.0 {
                    self.trellis.search(terms, &levels, values, &mut own[0])
                } else {
                    self.quick_trellis.search(terms, &levels, values, &mut own[0])
                };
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
        let followed = self.luma.filter(|_| prediction.follow);
        let borrowed = prediction.map.address().pool > 0
            || followed.is_some_and(|luma| {
                luma.cells.within(&node).any(|(_, cell)| cell.address.pool > 0)
            });
        self.source_predictor.start(&node, self.source);
        self.fidelity.iter().enumerate().all(|(plane, fidelity)| {
            let (index, [mapped, block]) = (self.step_index(&node, plane), &mut self.scratch);
            self.source_predictor.predict(prediction, self.source, plane, self.luma, &mut **mapped);
            if let Some(luma) = self.luma.filter(|_| !moves) {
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
        let (effort, area) = (&self.recipe.effort, self.syntax.node.area());
        // In noise every path lives on, and the full trellis takes long to gain almost nothing.
        let noise =
            area >= NOISE_AREA && choice.cost > NOISE_BITS * (area * self.source.len()) as f32;
        let beam = if noise { effort.beam } else { effort.final_beam };
        // Its neighbours and its domain have changed since it was chosen, so it may now be refused.
        let plain = Prediction::default();
        [
            (choice.prediction, choice.transform, beam),
            (choice.prediction, choice.transform, effort.beam),
            (plain, Transform::Cosines, beam),
        ]
        .into_iter()
        .map(|(prediction, transform, beam)| self.try_choice(model, prediction, transform, beam))
        .find(|choice| choice.cost.is_finite())
        .unwrap_or(Choice::NONE)
    }

    /// Writes and decodes the block, with the `best` levels.
    pub fn write(&mut self, writer: &mut Writer, prediction: Prediction) {
        let (syntax, node) = (self.syntax, self.syntax.node);
        syntax.prediction(writer, &self.history, prediction);
        self.history.note(prediction.map);
        if prediction.intra == Intra::Palette {
            self.palette.write(writer, self.subject(&node), &mut self.layer.planes);
            self.layer.cells.set(&node, Cell::new(&node, prediction, 0));
        } else {
            self.trial.levels.iter_mut().for_each(Vec::clear);
            syntax.residual(writer, prediction, &self.best, &mut self.trial.levels);
            self.reconstruct(prediction, Some(writer).filter(|_| self.tools.late_signs));
        }
    }

    /// Decodes the block from a prediction and the `best` levels, whose signs go to `signs` if that is given.
    pub fn reconstruct(&mut self, prediction: Prediction, mut signs: Option<&mut Writer>) {
        let (node, layer, transform) = (self.syntax.node, self.layer.first, self.best.transform);
        for plane in 0..self.source.len() {
            let index = self.step_index(&node, plane);
            let block = &mut *self.predicted[plane];
            if self.loaded != Some(prediction) {
                self.predictor.predict(prediction, &self.layer.planes, plane, self.luma, block);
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
