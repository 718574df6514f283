//! The builder through which a picture is encoded.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use fic_format::progress::Monitor;
use fic_format::{Error, Picture, PictureView, Result};

use crate::raster::choose;
use crate::raster::source::Source;
use crate::raster::stream::{Read, Stream, Take};
use crate::settings::{Encoded, Kinds, Mode, Settings, Target, Tune};

/// Encodes pictures. The setters take any value; [`encode`](Self::encode) reports one out of range.
#[derive(Clone)]
pub struct Encoder {
    pub(crate) settings: Settings,
    pub(crate) monitor: Monitor,
}

impl Default for Encoder {
    fn default() -> Self {
        let settings = Settings {
            quality: Self::DEFAULT_QUALITY,
            effort: Self::DEFAULT_EFFORT,
            tune: Tune::default(),
            mode: Mode::default(),
            target: None,
            block: None,
            kinds: Kinds { repeat: true, shrunk: true, luma: true, borrowed: true },
            lossless: false,
            alpha_quality: 100.0,
        };
        Self { settings, monitor: Monitor::default() }
    }
}

impl Encoder {
    /// The quality of a new encoder.
    pub const DEFAULT_QUALITY: f64 = 70.0;
    /// The effort of a new encoder.
    pub const DEFAULT_EFFORT: u8 = 5;
    /// The most pixels of a picture that is searched as a whole, for large parts that are copies of
    /// others. A larger one loses nothing by [`encode_bands`](Self::encode_bands).
    pub const MOST_WHOLE: u64 = choose::MOST_WHOLE;

    /// An encoder with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// From 0, the smallest file, to 100, the best picture. Replaces any [`target`](Self::target).
    #[must_use]
    pub fn quality(self, quality: impl Into<f64>) -> Self {
        Self {
            settings: Settings { quality: quality.into(), target: None, ..self.settings },
            ..self
        }
    }

    /// Whether every sample must come back, the colour under transparent pixels too. The quality then
    /// does not count.
    ///
    /// Even without this, a file is lossless if that is about as small, unless the mode is
    /// [`Mode::Pure`] or a [`block`](Self::block) is set.
    #[must_use]
    pub fn lossless(self, lossless: bool) -> Self {
        Self { settings: Settings { lossless, ..self.settings }, ..self }
    }

    /// The quality of alpha, from 0 to 100, which is exact and the default. A pixel that is wholly
    /// clear or opaque stays so at any.
    #[must_use]
    pub fn alpha_quality(self, quality: impl Into<f64>) -> Self {
        Self { settings: Settings { alpha_quality: quality.into(), ..self.settings }, ..self }
    }

    /// From 1, the quickest, to 9, the smallest file.
    #[must_use]
    pub fn effort(self, effort: u8) -> Self {
        Self { settings: Settings { effort, ..self.settings }, ..self }
    }

    /// What counts as a good picture.
    #[must_use]
    pub fn tune(self, tune: Tune) -> Self {
        Self { settings: Settings { tune, ..self.settings }, ..self }
    }

    /// The tools to use.
    #[must_use]
    pub fn mode(self, mode: Mode) -> Self {
        Self { settings: Settings { mode, ..self.settings }, ..self }
    }

    /// Finds the quality that meets a size or a PSNR.
    #[must_use]
    pub fn target(self, target: Target) -> Self {
        Self { settings: Settings { target: Some(target), ..self.settings }, ..self }
    }

    /// Makes every range block a square of this side: a power of two from 4 to 64, or from 2 in [`Mode::Pure`].
    #[must_use]
    pub fn block(self, side: u32) -> Self {
        Self { settings: Settings { block: Some(side), ..self.settings }, ..self }
    }

    /// Calls `report` now and then, from any thread, with the part of the work that is done, from 0 to 1.
    #[must_use]
    pub fn on_progress(mut self, report: impl Fn(f64) + Send + Sync + 'static) -> Self {
        self.monitor.report = Some(Arc::new(report));
        self
    }

    /// Calls `cancelled` often, from any thread. Once it returns `true`, the work ends with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    #[must_use]
    pub fn cancel_when(mut self, cancelled: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        self.monitor.cancelled = Some(Arc::new(cancelled));
        self
    }

    /// Encodes on rayon's current thread pool. The bytes are the same for any number of threads.
    pub fn encode(&self, picture: &Picture) -> Result<Vec<u8>> {
        Ok(self.encode_with_report(picture)?.bytes)
    }

    /// As [`encode`](Self::encode), with the PSNR and the quality reached.
    pub fn encode_with_report(&self, picture: &Picture) -> Result<Encoded> {
        self.encode_view(picture.into())
    }

    /// As [`encode_with_report`](Self::encode_with_report), from borrowed samples at any stride.
    /// They are not copied.
    pub fn encode_view(&self, picture: PictureView<'_>) -> Result<Encoded> {
        self.check()?;
        self.monitor.run(|stage| choose::encode(&self.settings, Source::new(picture), stage))
    }

    /// As [`encode_view`](Self::encode_view), for a picture of this height that is too large for memory.
    /// About a row of tiles is held at once, beside the file that is made.
    ///
    /// `read` is called twice or more. Each time it must give its argument the same rows, in bands of any
    /// height from the top, until that breaks off. The metadata is the first band's. The file is the
    /// same as from the whole picture, if that has over [`MOST_WHOLE`](Self::MOST_WHOLE) pixels or no large copies.
    ///
    /// ```
    /// use fic_encoder::{Encoder, Error, Layout, PictureView};
    ///
    /// let encoded = Encoder::new().encode_bands(100, |take| {
    ///     for shade in 0..100_u8 {
    ///         if take(PictureView::new(64, 1, Layout::Grey, &[shade; 64], 64)?).is_break() {
    ///             break;
    ///         }
    ///     }
    ///     Ok::<(), Error>(())
    /// })?;
    /// assert!(encoded.psnr > 40.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn encode_bands<E: From<Error> + Send>(
        &self,
        height: u32,
        read: impl Fn(&mut dyn FnMut(PictureView<'_>) -> ControlFlow<()>) -> Result<(), E> + Sync,
    ) -> Result<Encoded, E> {
        self.check()?;
        let failure = Mutex::new(None);
        let keep = |error| *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
        let read = |take: &mut Take<'_>| read(take).map_err(keep).map_err(|()| Error::cancelled());
        let outcome = self.bands(height, &read);
        failure
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .map_or(outcome.map_err(E::from), Err)
    }

    fn bands(&self, height: u32, read: &Read<'_>) -> Result<Encoded> {
        self.monitor.run(|stage| {
            let stream = Stream::new(read, height, &stage.steps(1))?;
            choose::encode(&self.settings, Source::streamed(&stream), stage)
        })
    }

    /// Reports a setting that is out of range, as [`encode`](Self::encode) would.
    pub fn check(&self) -> Result<()> {
        let Settings { quality, effort, mode, target, block, lossless, alpha_quality, .. } =
            self.settings;
        let refuse = |message: String| Err(Error::parameter(message));
        let least = if mode == Mode::Pure { 2 } else { 4 };
        if !(0.0..=100.0).contains(&quality) {
            return refuse(format!("the quality must be from 0 to 100, not {quality}"));
        }
        if !(0.0..=100.0).contains(&alpha_quality) {
            return refuse(format!(
                "the quality of alpha must be from 0 to 100, not {alpha_quality}"
            ));
        }
        let lossy = [
            (mode == Mode::Pure, "pure mode"),
            (block.is_some(), "block size"),
            (target.is_some(), "target"),
            (alpha_quality < 100.0, "quality of alpha"),
        ];
        if let Some((_, setting)) = lossy.into_iter().find(|&(set, _)| set && lossless) {
            return refuse(format!("lossless coding has no {setting}"));
        }
        if !(1..=9).contains(&effort) {
            return refuse(format!("the effort must be from 1 to 9, not {effort}"));
        }
        if let Some(side) =
            block.filter(|side| !side.is_power_of_two() || !(least..=64).contains(side))
        {
            return refuse(format!(
                "a block's side must be a power of two from {least} to 64, not {side}"
            ));
        }
        match target {
            Some(Target::Bpp(value) | Target::Psnr(value))
                if !(value.is_finite() && value > 0.0) =>
            {
                refuse(format!("a target must be a positive number, not {value}"))
            }
            _ => Ok(()),
        }
    }
}
