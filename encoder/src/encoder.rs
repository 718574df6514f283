//! The builder through which a picture is encoded.

use std::sync::Arc;

use fic_format::{Error, Picture, Result};

use crate::raster::Kinds;

/// What the encoder takes for a good picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tune {
    /// Spends bits where the eye misses them most.
    #[default]
    Perceptual,
    /// Least squared error over red, green and blue.
    Psnr,
}

/// The tools that the encoder may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Maps and a residual: the smallest files.
    #[default]
    Hybrid,
    /// Shrinking maps and means alone: classical fractal coding.
    Pure,
    /// As `Hybrid` with every map turned off, to show what the maps earn.
    NoMaps,
}

/// What to aim for in place of a quality.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// At most this many bytes, metadata included, and at least 97% of them if the picture can use so many.
    Bytes(u64),
    /// As `Bytes`, in bits a pixel.
    Bpp(f64),
    /// At least this PSNR, in decibels.
    Psnr(f64),
}

/// A finished file and how it came out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Encoded {
    /// The file.
    pub bytes: Vec<u8>,
    /// Of the decoded picture, over the colour samples of the pixels that are not wholly transparent.
    /// Infinite if they all come back exactly.
    pub psnr: f64,
    /// The quality that was used, which a [`Target`] chooses. A target refines its file further, so
    /// encoding at this quality need not give the same one.
    pub quality: f64,
}

/// Encodes pictures. The setters take any value; [`encode`](Self::encode) reports one out of range.
#[derive(Clone)]
pub struct Encoder {
    pub(crate) quality: f64,
    pub(crate) effort: u8,
    pub(crate) tune: Tune,
    pub(crate) mode: Mode,
    pub(crate) target: Option<Target>,
    pub(crate) block: Option<u32>,
    pub(crate) kinds: Kinds,
    pub(crate) progress: Option<Arc<dyn Fn(f64) + Send + Sync>>,
}

impl Default for Encoder {
    fn default() -> Self {
        Self {
            quality: Self::DEFAULT_QUALITY,
            effort: Self::DEFAULT_EFFORT,
            tune: Tune::default(),
            mode: Mode::default(),
            target: None,
            block: None,
            kinds: Kinds { repeat: true, shrunk: true, luma: true },
            progress: None,
        }
    }
}

impl Encoder {
    /// The quality of a new encoder.
    pub const DEFAULT_QUALITY: f64 = 70.0;
    /// The effort of a new encoder.
    pub const DEFAULT_EFFORT: u8 = 5;

    /// An encoder with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// From 0, the smallest file, to 100, the best picture. Replaces any [`target`](Self::target).
    #[must_use]
    pub fn quality(self, quality: impl Into<f64>) -> Self {
        Self { quality: quality.into(), target: None, ..self }
    }

    /// From 1, the quickest, to 9, the smallest file.
    #[must_use]
    pub fn effort(self, effort: u8) -> Self {
        Self { effort, ..self }
    }

    /// What counts as a good picture.
    #[must_use]
    pub fn tune(self, tune: Tune) -> Self {
        Self { tune, ..self }
    }

    /// The tools to use.
    #[must_use]
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// Finds the quality that meets a size or a PSNR.
    #[must_use]
    pub fn target(self, target: Target) -> Self {
        Self { target: Some(target), ..self }
    }

    /// Makes every range block a square of this side: a power of two from 4 to 64, or from 2 in [`Mode::Pure`].
    #[must_use]
    pub fn block(self, side: u32) -> Self {
        Self { block: Some(side), ..self }
    }

    /// Calls `report` now and then, from any thread, with the part of the work that is done, from 0 to 1.
    #[must_use]
    pub fn on_progress(self, report: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    /// Encodes on rayon's current thread pool. The bytes are the same for any number of threads.
    pub fn encode(&self, picture: &Picture) -> Result<Vec<u8>> {
        Ok(self.encode_with_report(picture)?.bytes)
    }

    /// As [`encode`](Self::encode), with the PSNR and the quality reached.
    pub fn encode_with_report(&self, picture: &Picture) -> Result<Encoded> {
        self.check()?;
        Ok(crate::raster::encode(self, picture, Default::default())?.0)
    }

    /// Reports a setting that is out of range, as [`encode`](Self::encode) would.
    pub fn check(&self) -> Result<()> {
        let refuse = |message: String| Err(Error::parameter(message));
        let least = if self.mode == Mode::Pure { 2 } else { 4 };
        if !(0.0..=100.0).contains(&self.quality) {
            return refuse(format!("the quality must be from 0 to 100, not {}", self.quality));
        }
        if !(1..=9).contains(&self.effort) {
            return refuse(format!("the effort must be from 1 to 9, not {}", self.effort));
        }
        if let Some(side) =
            self.block.filter(|side| !side.is_power_of_two() || !(least..=64).contains(side))
        {
            return refuse(format!(
                "a block's side must be a power of two from {least} to 64, not {side}"
            ));
        }
        match self.target {
            Some(Target::Bpp(value) | Target::Psnr(value))
                if !(value.is_finite() && value > 0.0) =>
            {
                refuse(format!("a target must be a positive number, not {value}"))
            }
            _ => Ok(()),
        }
    }
}
