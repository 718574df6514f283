//! From the user's settings and the picture to a header, and to what an error is worth.

use fic_decoder::raster::tile::Toolkit;
use fic_format::knob;
use fic_format::raster::header::{Header, MAX_STEP, Profile};

use super::effort::Effort;
use super::source::Source;
use crate::{Encoder, Mode, Tune};

/// Orthogonal axes of equal length, so that an error costs the same in every plane.
const EVEN_MATRIX: [[i16; 2]; 3] = [[78, -45], [0, 90], [-78, -45]];

#[derive(Clone)]
pub struct Recipe<'a> {
    pub header: Header,
    pub toolkit: Toolkit<'a>,
    pub effort: Effort,
    /// The bits that a squared step of error is worth.
    pub worth: f32,
    tune: Tune,
}

impl<'a> Recipe<'a> {
    /// All but the steps, which [`at_quality`](Self::at_quality) sets.
    pub fn new(settings: &Encoder, source: &Source<'_>, toolkit: Toolkit<'a>) -> Self {
        let screen = super::content::is_screen(source);
        let mut header = Header::new(source.picture.width(), source.picture.height());
        header.colour = source.colour;
        header.alpha = source.alpha;
        header.sixteen_bits = source.picture.bit_depth() == 16;
        header.profile = match settings.mode {
            Mode::Pure => Profile::Pure,
            _ if screen => Profile::Screen,
            _ => Profile::Photo,
        };
        header.tile = if header.profile == Profile::Screen { 11 } else { 10 };
        header.block = settings.block.map(|side| side.ilog2() as u8);
        header.iterations =
            if header.profile == Profile::Pure { knob!(ITER, 6.0) as u8 } else { 1 };
        header.maps = settings.mode != Mode::NoMaps;
        if header.planes() == 3 {
            header.matrix = EVEN_MATRIX;
        }
        Self {
            header,
            toolkit,
            effort: Effort::new(settings.effort, screen),
            worth: 0.0,
            tune: settings.tune,
        }
    }

    pub fn at_quality(&self, quality: f64) -> Self {
        let mut recipe = self.clone();
        let index =
            if self.header.profile == Profile::Pure { 365.0 } else { 345.0 } - 2.0 * quality as f32;
        let whole = index.round().clamp(0.0, MAX_STEP.into());
        for plane in 0..self.header.planes() {
            recipe.header.steps[plane] =
                (whole + if plane > 0 { knob!(CHROMA_STEP, 0.0) } else { 0.0 }) as u16;
        }
        // What rounding takes from the step goes into the worth, so that size moves smoothly with quality.
        recipe.worth = if self.header.profile == Profile::Pure {
            knob!(PURE_WORTH, 7.0)
        } else {
            knob!(WORTH, 3.5)
        } * (1.0 + (whole - index) * 0.06);
        recipe
    }
}
