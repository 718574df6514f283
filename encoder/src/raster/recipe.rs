//! From the user's settings and the picture to a header, and to what an error is worth.

use fic_decoder::raster::tile::Toolkit;
use fic_format::knob;
use fic_format::raster::header::{Header, Profile};
use fic_format::raster::steps::step;

use super::axes;
use super::effort::{Effort, FIXED_PASSES};
use super::source::Source;
use crate::{Encoder, Mode, Tune};

/// Qualities and their step indices, with straight lines between.
const SCALE: [(f32, f32); 6] =
    [(0.0, 372.0), (5.0, 328.0), (20.0, 290.0), (70.0, 218.0), (92.0, 168.0), (100.0, 112.0)];
/// Above this quality every error is too small to see, and the perceptual tune fades out.
const FADE_FROM: f32 = 92.0;

#[derive(Clone)]
pub struct Recipe<'a> {
    pub header: Header,
    pub toolkit: Toolkit<'a>,
    pub effort: Effort,
    /// The bits that a squared step of error is worth.
    pub worth: f32,
    /// How strongly the step follows the texture.
    pub masking: f32,
    tune: Tune,
}

impl<'a> Recipe<'a> {
    /// All but the steps, which [`at_quality`](Self::at_quality) sets.
    pub fn new(settings: &Encoder, source: &Source<'_>, toolkit: Toolkit<'a>) -> Self {
        let mut header = Header::new(source.picture.width(), source.picture.height());
        header.colour = source.colour;
        header.alpha = source.alpha;
        header.sixteen_bits = source.picture.bit_depth() == 16;
        header.profile = match settings.mode {
            Mode::Pure => Profile::Pure,
            _ if super::content::is_screen(source) => Profile::Screen,
            _ => Profile::Photo,
        };
        header.tile = if header.profile == Profile::Screen { 11 } else { 10 };
        header.block = settings.block.map(|side| side.ilog2() as u8);
        header.iterations =
            if header.profile == Profile::Pure { knob!(ITER, 5.0) as u8 } else { 1 };
        header.maps = settings.mode != Mode::NoMaps;
        if header.planes() == 3 {
            header.matrix = if settings.tune == Tune::Psnr {
                axes::principal(source)
            } else {
                axes::for_the_eye()
            };
        }
        let mut effort = Effort::new(settings.effort, header.profile == Profile::Screen);
        if settings.block.is_some() {
            effort.passes = FIXED_PASSES;
        }
        Self { header, toolkit, effort, worth: 0.0, masking: 0.0, tune: settings.tune }
    }

    pub fn at_quality(&self, quality: f64) -> Self {
        let (mut recipe, quality, pure) =
            (self.clone(), quality as f32, self.header.profile == Profile::Pure);
        let [(from, low), (to, high)] = SCALE
            .array_windows()
            .find(|[_, end]| quality <= end.0)
            .copied()
            .unwrap_or([SCALE[4], SCALE[5]]);
        let index = low
            + (high - low) * (quality - from) / (to - from)
            + if pure { knob!(PURE_STEP, 20.0) } else { 0.0 };
        let eye = if self.tune == Tune::Psnr {
            0.0
        } else {
            ((100.0 - quality) / (100.0 - FADE_FROM)).min(1.0)
        };
        let blend = |plain: f32, seen: f32| plain + (seen - plain) * eye;
        let chroma = knob!(CHROMA_STEP, 0.0);
        let shifts = [
            blend(0.0, knob!(EYE_Y, -20.0)),
            blend(chroma, knob!(EYE_U, -20.0)),
            blend(chroma, knob!(EYE_V, -20.0)),
        ];
        for (step, shift) in recipe.header.steps.iter_mut().zip(shifts).take(self.header.planes()) {
            *step = (index.round() + shift.round()) as u16;
        }
        let worth = if pure {
            knob!(PURE_WORTH, 7.0)
        } else {
            blend(knob!(WORTH, 3.5), knob!(EYE_WORTH, 3.0))
        };
        // What rounding takes from the step goes into the worth, so that size moves smoothly with quality.
        recipe.worth = worth * (1.0 + (index.round() - index) * 0.06);
        if !pure {
            let curve = |top: f32, power: f32| {
                [0.0f32, 4.0, 8.0, 16.0, 32.0, 48.0, 64.0, 128.0]
                    .map(|f| (top * (f / 64.0).powf(power)).min(63.0))
            };
            let knots = [
                curve(knob!(EYE_TOP, 16.0), knob!(EYE_POW, 0.7)),
                curve(knob!(EYE_CTOP, 25.0), knob!(EYE_CPOW, 0.6)),
            ];
            recipe.header.knots = knots.map(|knots| knots.map(|knot| (knot * eye).round() as u8));
            recipe.masking =
                if self.header.profile == Profile::Photo { knob!(AQ, 0.5) * eye } else { 0.0 };
            recipe.header.offsets = recipe.masking > 0.0;
        }
        recipe
    }

    /// The bits that a squared sample of error is worth in a plane.
    pub fn sample_worth(&self, plane: usize) -> f32 {
        let scale = 256.0 / step(self.header.steps[plane].into()) as f32;
        self.worth * scale * scale
    }
}
