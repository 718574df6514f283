//! From the user's settings and the picture to a header, and to what an error is worth.

use fic_decoder::raster::tile::Toolkit;
use fic_format::raster::header::{Header, Profile};
use fic_format::raster::steps::step;

use super::axes;
use super::effort::{Effort, FIXED_PASSES};
use super::source::Source;
use crate::{Encoder, Mode, Tune};

/// Qualities and their step indices, with straight lines between.
const SCALE: [(f32, f32); 6] =
    [(0.0, 372.0), (5.0, 328.0), (20.0, 290.0), (70.0, 218.0), (92.0, 168.0), (100.0, 106.0)];
/// The fineness of quality 100. Fineness counts step indices down from that of quality 0.
pub const FINEST: f64 = (SCALE[0].1 - SCALE[5].1) as f64;
/// Above this quality every error is too small to see, and the perceptual tune fades out.
const FADE_FROM: f32 = 92.0;

/// How the perceptual tune's step rises with frequency, in luma and in chroma.
const KNOTS: [[u8; 8]; 2] = [[0, 2, 4, 6, 10, 13, 16, 26], [0, 5, 7, 11, 16, 21, 25, 38]];
/// A pure mean has one quantiser where a residual has two, so the same quality takes a larger step.
const PURE_SHIFT: f32 = 20.0;

/// The quality that has a fineness.
pub fn quality_at(fineness: f64) -> f64 {
    let index = SCALE[0].1 - fineness as f32;
    let [(from, low), (to, high)] = SCALE
        .array_windows()
        .find(|[_, end]| index >= end.1)
        .copied()
        .unwrap_or([SCALE[4], SCALE[5]]);
    f64::from(from + (to - from) * (low - index) / (low - high))
}

#[derive(Clone)]
pub struct Recipe<'a> {
    pub header: Header,
    pub toolkit: Toolkit<'a>,
    pub effort: Effort,
    /// The bits that a squared step of error is worth.
    pub worth: f32,
    /// How far the step follows the texture, from 0 to 1.
    pub masking: f32,
    pub kinds: Kinds,
    tune: Tune,
}

/// The kinds of map that a hybrid file may use. Turning some off shows what the rest earn.
#[derive(Clone, Copy, Debug)]
pub struct Kinds {
    pub repeat: bool,
    pub shrunk: bool,
    pub luma: bool,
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
        header.iterations = match (header.profile, header.block) {
            // Each iteration halves the grain, so large blocks need more of them.
            (Profile::Pure, Some(log_side)) => 2 + log_side,
            (Profile::Pure, None) => 4,
            _ => 1,
        };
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
        Self {
            header,
            toolkit,
            effort,
            worth: 0.0,
            masking: 0.0,
            kinds: settings.kinds,
            tune: settings.tune,
        }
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
            + if pure { PURE_SHIFT } else { 0.0 };
        // On a screen the highest frequencies are text, which must not be blurred.
        let eye = if self.tune == Tune::Psnr || self.header.profile != Profile::Photo {
            0.0
        } else {
            ((100.0 - quality) / (100.0 - FADE_FROM)).min(1.0)
        };
        // The knots raise most steps. This brings a quality back to about the size that it has in the other tune.
        let shift = (-20.0 * eye).round();
        recipe.header.steps[..self.header.planes()].fill((index.round() + shift) as u16);
        let worth = if pure { 7.0 } else { 3.3 - 0.3 * eye };
        // What rounding takes from the step goes into the worth, so that size moves smoothly with quality.
        recipe.worth = worth * (1.0 + (index.round() - index) * 0.06);
        recipe.header.knots =
            KNOTS.map(|knots| knots.map(|knot| (f32::from(knot) * eye).round() as u8));
        (recipe.masking, recipe.header.offsets) = (eye, eye > 0.0);
        recipe
    }

    /// The bits that a squared sample of error is worth in a plane.
    pub fn sample_worth(&self, plane: usize) -> f32 {
        let scale = 256.0 / step(self.header.steps[plane].into()) as f32;
        self.worth * scale * scale
    }
}
