//! Tries predictions and residuals on one block at a time. Every cost is in bits, error included.

use fic_decoder::raster::palette::Lister;
use fic_decoder::raster::plane::{BLOCK, Plane};
use fic_decoder::raster::predict::{Luma, Predictor};
use fic_decoder::raster::residual::Finisher;
use fic_decoder::raster::tile::Layer;
use fic_format::raster::block::{Fill, Map, Prediction, Residual, Transform};
use fic_format::raster::cells::{Cell, Offsets};
use fic_format::raster::coder::Writer;
use fic_format::raster::header::Profile;
use fic_format::raster::levels::LevelContext;
use fic_format::raster::model::Model;
use fic_format::raster::steps::step;
use fic_format::raster::syntax::{Context, History};
use fic_format::raster::tree::{Node, ROOT};

use super::listing::Listing;
use super::sketch::Sketch;
use super::spectrum::{Analyser, Spectrum};
use super::trellis::{Terms, Trellis};
use crate::raster::price::price;
use crate::raster::recipe::Recipe;

/// Noise in a smaller block still gets the full trellis.
const NOISE_AREA: usize = 512;
/// A block that costs more bits than this for each of its samples is taken for noise.
pub const NOISE_BITS: f32 = 2.5;

/// A way to code a block.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub prediction: Prediction,
    pub transform: Transform,
    pub cost: f32,
}

impl Choice {
    pub const NONE: Self = Self {
        prediction: Prediction { fill: Fill::Smooth, map: Map::None, follow: false },
        transform: Transform::Cosines,
        cost: f32::INFINITY,
    };
}

pub struct BlockCoder<'a> {
    pub recipe: &'a Recipe<'a>,
    /// The bits that a squared step of error is worth in this root.
    pub worth: f32,
    pub source: &'a [Plane],
    pub luma: Option<Luma<'a>>,
    offsets: &'a Offsets,
    /// The layer as decoded so far.
    pub layer: Layer,
    pub history: History,
    pub lister: Lister,
    pub listing: Listing,
    pub context: Context,
    /// One over each plane's step.
    pub scales: [f32; 2],
    pub predictor: Predictor,
    pub analysers: Vec<Analyser>,
    pub spectra: [Spectrum; 2],
    /// The levels of the cheapest choice since [`start`](Self::start).
    pub best: Residual,
    best_cost: f32,
    trial: Residual,
    /// What `predicted` and the analysers hold, and what `spectra` hold of that.
    loaded: Option<Prediction>,
    transformed: Option<Transform>,
    pub predicted: [Box<[i32; BLOCK]>; 2],
    finisher: Finisher,
    trellis: Trellis,
    sketch: Sketch,
}

impl<'a> BlockCoder<'a> {
    pub fn new(
        recipe: &'a Recipe<'a>,
        layer: Layer,
        source: &'a [Plane],
        luma: Option<Luma<'a>>,
        offsets: &'a Offsets,
    ) -> Self {
        let (level, header) = (recipe.toolkit.level, &recipe.header);
        let finisher = Finisher::new(level, header, layer.first);
        let root =
            Node { x: 0, y: 0, log_width: 6, log_height: 6, above_right: ROOT, below_left: 0 };
        Self {
            recipe,
            worth: recipe.worth,
            source,
            luma,
            offsets,
            history: History::default(),
            lister: Lister::new(source, header.maps && header.profile == Profile::Screen),
            listing: Listing::default(),
            context: Context::new(header, &root, &layer.cells, None),
            scales: [0.0; 2],
            predictor: Predictor::new(level),
            analysers: source.iter().map(|_| Analyser::new(level, &finisher.tilt)).collect(),
            spectra: Default::default(),
            best: Residual::default(),
            best_cost: f32::INFINITY,
            trial: Residual::default(),
            loaded: None,
            transformed: None,
            predicted: [Box::new([0; BLOCK]), Box::new([0; BLOCK])],
            finisher,
            trellis: Trellis::new(level),
            sketch: Sketch::new(level),
            layer,
        }
    }

    pub fn context(&self, node: &Node) -> Context {
        Context::new(&self.recipe.header, node, &self.layer.cells, self.luma.map(|luma| luma.cells))
    }

    fn step_index(&self, node: &Node, plane: usize) -> i32 {
        let header = &self.recipe.header;
        i32::from(header.steps[self.layer.first + plane])
            + if header.offsets { self.offsets.of(node) } else { 0 }
    }

    pub fn scale(&self, node: &Node, plane: usize) -> f32 {
        256.0 / step(self.step_index(node, plane)) as f32
    }

    /// Moves to a block.
    pub fn start(&mut self, context: &Context) {
        (self.context, self.loaded, self.best_cost) = (*context, None, f32::INFINITY);
        self.scales = [self.scale(&context.node, 0), self.scale(&context.node, 1)];
        self.predictor.start(&context.node, &self.layer.planes);
    }

    fn load(&mut self, prediction: Prediction) {
        if self.loaded.replace(prediction) != Some(prediction) {
            self.transformed = None;
            for (plane, analyser) in self.analysers.iter_mut().enumerate() {
                self.predictor.predict(
                    prediction,
                    &self.layer.planes,
                    plane,
                    self.luma,
                    &mut *self.predicted[plane],
                );
                analyser.load(&self.source[plane], &self.context.node, &*self.predicted[plane]);
            }
        }
    }

    fn transform(&mut self, prediction: Prediction, transform: Transform) {
        self.load(prediction);
        if self.transformed.replace(transform) != Some(transform) {
            for (plane, analyser) in self.analysers.iter_mut().enumerate() {
                analyser.transform(
                    &self.context.node,
                    transform,
                    self.scales[plane],
                    &mut self.spectra[plane],
                );
            }
        }
    }

    pub fn prediction_bits(&self, model: &Model, prediction: Prediction) -> f32 {
        price(model, |coder| self.context.prediction(coder, &self.history, prediction))
    }

    /// Roughly the cost of a prediction's residual.
    pub fn guess(&mut self, prediction: Prediction, transform: Transform) -> f32 {
        self.transform(prediction, transform);
        self.spectra[..self.source.len()].iter().map(|spectrum| spectrum.guess(self.worth)).sum()
    }

    /// The cost of a prediction with its best levels, which go to `best` if it is the cheapest yet.
    pub fn try_choice(
        &mut self,
        model: &Model,
        prediction: Prediction,
        transform: Transform,
        beam: f32,
    ) -> Choice {
        self.transform(prediction, transform);
        let (context, worth) = (&self.context, self.worth);
        let mut cost = price(model, |coder| context.prediction(coder, &self.history, prediction));
        let mut opening = price(model, |coder| context.transform(coder, prediction, transform));
        self.trial.transform = transform;
        self.trial.levels[1].clear();
        for (plane, spectrum) in self.spectra[..self.source.len()].iter().enumerate() {
            let (before, own) = self.trial.levels.split_at_mut(plane);
            let first = before.first().map(Vec::as_slice);
            let flag = |coded| {
                price(model, |coder| {
                    context.coded(coder, prediction, first.map(|first| !first.is_empty()), coded)
                })
            };
            let levels = LevelContext::new(context, prediction, transform, first);
            let (terms, values) = (Terms { model, worth, beam }, &spectrum.values.0);
            let with = opening
                + flag(true)
                + if beam > 0.0 {
                    self.trellis.search(terms, &levels, values, &mut own[0])
                } else {
                    self.sketch.search(terms, &levels, values, &mut own[0])
                };
            let without = flag(false);
            if with < without {
                opening = 0.0;
            } else {
                own[0].clear();
            }
            cost += with.min(without) + spectrum.energy * worth;
        }
        if cost < self.best_cost {
            self.best_cost = cost;
            std::mem::swap(&mut self.best, &mut self.trial);
        }
        Choice { prediction, transform, cost }
    }

    /// Chooses the levels of a block that is about to be written.
    pub fn requantise(&mut self, model: &Model, choice: Choice) -> Choice {
        if choice.prediction.fill == Fill::Palette {
            return choice;
        }
        let (effort, area) = (&self.recipe.effort, self.context.node.area());
        // In noise every path lives on, and the full trellis takes long to gain almost nothing.
        let noise =
            area >= NOISE_AREA && choice.cost > NOISE_BITS * (area * self.source.len()) as f32;
        let beam = if noise { effort.beam } else { effort.final_beam };
        self.try_choice(model, choice.prediction, choice.transform, beam)
    }

    /// Writes and decodes the block, with the `best` levels.
    pub fn write(&mut self, writer: &mut Writer, prediction: Prediction) {
        let (context, node) = (self.context, self.context.node);
        context.prediction(writer, &self.history, prediction);
        self.history.note(prediction.map);
        if prediction.fill == Fill::Palette {
            self.list(writer, &node, |_, _, _, _| ());
            self.layer.cells.set(&node, Cell::new(&node, prediction, 0));
        } else {
            context.residual(writer, prediction, &self.best, &mut self.trial);
            self.reconstruct(prediction);
        }
    }

    /// Decodes the block from a prediction and the `best` levels.
    pub fn reconstruct(&mut self, prediction: Prediction) {
        let node = self.context.node;
        for plane in 0..self.source.len() {
            let index = self.step_index(&node, plane);
            let block = &mut *self.predicted[plane];
            if self.loaded != Some(prediction) {
                self.predictor.predict(prediction, &self.layer.planes, plane, self.luma, block);
            }
            self.finisher.finish(
                &node,
                self.best.transform,
                &self.best.levels[plane],
                index,
                block,
                &mut self.layer.planes[plane],
            );
        }
        self.loaded = None;
        self.layer.cells.set(&node, Cell::new(&node, prediction, self.best.count()));
    }
}
