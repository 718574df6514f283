//! From the user's settings and the picture to a header, and to the price of an error.

use std::sync::Arc;

use fic_decoder::raster::tile::Toolkit;
use fic_format::raster::cells::Offsets;
use fic_format::raster::header::{Header, Scheme};
use fic_format::raster::steps::step;

use super::axes;
use super::borrowing::Borrowing;
use super::copies::Copies;
use super::effort::{Effort, FIXED_PASSES};
use super::lookahead::Lookahead;
use super::marks::Mark;
use super::source::Source;
use crate::settings::{Kinds, Mode, Settings, Tune};

/// Qualities and their step indices, with straight lines between.
const SCALE: [(f32, f32); 6] =
    [(0.0, 372.0), (5.0, 328.0), (20.0, 290.0), (70.0, 218.0), (92.0, 168.0), (100.0, 106.0)];
/// The fineness of quality 100. Fineness counts step indices down from that of quality 0.
pub const FINEST: f64 = (SCALE[0].1 - SCALE[5].1) as f64;
/// Above this quality every error is too small to see, and the perceptual tune fades out.
const FADE_FROM: f32 = 92.0;

/// Below this quality blur alone confuses the small print of a scan, and a map would copy each such
/// mistake to every glyph like it. So none is taken from another place.
const LEGIBLE_FROM: f32 = 20.0;

/// How the perceptual tune's step rises with frequency, in luma and in chroma.
const QUANT_MATRICES: [[u8; 8]; 2] = [[0, 2, 5, 7, 12, 16, 20, 33], [0, 6, 8, 13, 19, 26, 31, 47]];
/// What that tune adds to each plane's step index. The matrices and the masking raise most steps, and
/// this brings a quality back to about the size that it has in the other tune.
const EYE_SHIFTS: [f32; 3] = [-27.0, -21.0, -13.0];
/// A pure mean has one quantiser where a residual has two, so the same quality takes a larger step.
const PURE_SHIFT: f32 = 24.0;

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

/// The fineness that a quality has.
pub fn fineness_of(quality: f64) -> f64 {
    f64::from(SCALE[0].1 - index_of(quality as f32))
}

fn index_of(quality: f32) -> f32 {
    let [(from, low), (to, high)] = SCALE
        .array_windows()
        .find(|[_, end]| quality <= end.0)
        .copied()
        .unwrap_or([SCALE[4], SCALE[5]]);
    low + (high - low) * (quality - from) / (to - from)
}

#[derive(Clone)]
pub struct Recipe<'a> {
    pub header: Header,
    pub toolkit: Toolkit<'a>,
    pub effort: Effort,
    /// The inverse of λ: the bits that a squared step of error is worth.
    pub inv_lambda: f32,
    /// How far the step follows the texture, from 0 to 1.
    pub masking: f32,
    pub kinds: Kinds,
    /// What starts the chunk of each tile, if the picture has alpha.
    pub alpha: Arc<[Vec<u8>]>,
    pub borrowing: Arc<Borrowing>,
    pub copies: Arc<Copies>,
    pub lookahead: Arc<Lookahead>,
    pub marks: Arc<[Mark]>,
    tune: Tune,
}

impl<'a> Recipe<'a> {
    /// All but the steps, which [`at_quality`](Self::at_quality) sets.
    pub fn new(settings: &Settings, source: &Source<'_>, toolkit: Toolkit<'a>) -> Self {
        let mut header = source.header();
        header.scheme = match settings.mode {
            Mode::Pure => Scheme::Pure,
            _ if super::content::is_screen(source) => Scheme::Screen,
            _ => Scheme::Photo,
        };
        header.tile = if header.scheme == Scheme::Screen { 11 } else { 10 };
        header.block = settings.block.map(|side| side.ilog2() as u8);
        header.iterations = match (header.scheme, header.block) {
            // Each iteration halves the blockiness, so large blocks need more of them.
            (Scheme::Pure, Some(log_side)) => 2 + log_side,
            (Scheme::Pure, None) => 4,
            _ => 1,
        };
        header.maps = settings.mode != Mode::NoMaps;
        if header.planes() == 3 {
            header.colour_matrix = if settings.tune == Tune::Psnr {
                axes::principal(source)
            } else {
                axes::for_the_eye()
            };
        }
        let mut effort = Effort::new(settings.effort, header.scheme == Scheme::Screen);
        header.deep = effort.deep && header.scheme == Scheme::Photo;
        if settings.block.is_some() {
            effort.passes = FIXED_PASSES;
        }
        Self {
            header,
            toolkit,
            effort,
            inv_lambda: 0.0,
            masking: 0.0,
            kinds: settings.kinds,
            alpha: Arc::default(),
            borrowing: Arc::default(),
            copies: Arc::default(),
            lookahead: Arc::default(),
            marks: Arc::default(),
            tune: settings.tune,
        }
    }

    /// The recipe for the picture's alpha, as a grey photo.
    pub fn of_alpha(&self, settings: &Settings) -> Self {
        let (header, effort) = (self.header.of_alpha(0), Effort::new(settings.effort, false));
        Self {
            header,
            effort,
            borrowing: Arc::default(),
            copies: Arc::default(),
            lookahead: Arc::default(),
            marks: Arc::default(),
            tune: Tune::Psnr,
            ..self.clone()
        }
        .at_quality(settings.alpha_quality)
    }

    /// Takes up the pools that the header lists.
    pub fn borrow(&mut self, borrowing: Borrowing) {
        self.borrowing = Arc::new(borrowing);
        // Beside a collage, a photo's own domains earn nothing.
        if self.header.collage && self.header.scheme == Scheme::Photo {
            (self.kinds.repeat, self.kinds.shrunk) = (false, false);
        }
    }

    pub fn at_quality(&self, quality: f64) -> Self {
        let (mut recipe, quality, pure) =
            (self.clone(), quality as f32, self.header.scheme == Scheme::Pure);
        let index = index_of(quality) + if pure { PURE_SHIFT } else { 0.0 };
        // On a screen the highest frequencies are text, which must not be blurred.
        let eye = if self.tune == Tune::Psnr || self.header.scheme != Scheme::Photo {
            0.0
        } else {
            ((100.0 - quality) / (100.0 - FADE_FROM)).min(1.0)
        };
        for (step, shift) in
            recipe.header.steps.iter_mut().zip(EYE_SHIFTS).take(self.header.planes())
        {
            *step = (index.round() + (shift * eye).round()) as u16;
        }
        let inv_lambda = if pure { 9.0 } else { 3.3 - 0.3 * eye };
        // What rounding takes from the step goes into λ, so that size moves smoothly with quality.
        recipe.inv_lambda = inv_lambda * (1.0 + (index.round() - index) * 0.06);
        recipe.header.quant_matrices =
            QUANT_MATRICES.map(|points| points.map(|point| (f32::from(point) * eye).round() as u8));
        let marked = self.marks.iter().any(|mark| mark.offset(recipe.header.steps[0]) < 0);
        (recipe.masking, recipe.header.offsets) =
            (eye, eye > 0.0 || marked || !self.lookahead.is_empty() || !self.copies.is_empty());
        if quality < LEGIBLE_FROM && self.header.scheme == Scheme::Photo {
            (recipe.kinds.repeat, recipe.kinds.shrunk) = (false, false);
        }
        recipe
    }

    /// As `inv_lambda`, for a squared sample of error at a pixel of the luma.
    pub fn inv_lambda_at(&self, offsets: &Offsets, x: usize, y: usize) -> f32 {
        let index = i32::from(self.header.steps[0]) + offsets.at(x, y);
        self.inv_lambda * (256.0 / step(index) as f32).powi(2)
    }

    /// As `inv_lambda`, for a squared sample of error in a plane.
    pub fn sample_inv_lambda(&self, plane: usize) -> f32 {
        let scale = 256.0 / step(self.header.steps[plane].into()) as f32;
        self.inv_lambda * scale * scale
    }
}
