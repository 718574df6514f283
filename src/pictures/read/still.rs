//! One picture on its way to the encoder: in memory, or if it is very large, read in bands.

use std::fmt;
use std::sync::Arc;

use anyhow::Result;
use fic_encoder::{Encoded, Encoder};
use fic_format::{Metadata, PictureView};

use super::gate::{Gate, Stored, Take, explain};
use super::{Loaded, ReadOptions, png, pnm, tiff, upright};
use crate::error::{Error, ErrorKind, OrKind, Warning, contain};
use crate::files::input::Source;
use crate::pictures::format::{Content, InputFormat};

/// The rows that are read at a time.
const BAND_ROWS: u32 = 128;

/// A picture that is ready to be encoded, from [`Frames::still`](crate::Frames::still).
///
/// A PNG, TIFF or binary PNM file of over [`Encoder::MOST_WHOLE`] pixels is not held in memory, but read
/// twice or more while it is encoded. That is unless it is interlaced, or must be turned or made smaller.
///
/// ```no_run
/// let still = fic::ReadOptions::default().open_frames("mosaic.tif")?.still()?;
/// fic::Output::new("mosaic.fic").write(still.encode(&fic::Encoder::new())?.bytes)?;
/// # Ok::<(), fic::Error>(())
/// ```
pub struct Still<'a> {
    /// The whole picture, or its first band.
    first: Loaded,
    height: u32,
    /// Where the bands come from, if there are more.
    file: Option<File<'a>>,
}

/// A file of one picture, and how it is to be read.
#[derive(Clone)]
pub(super) struct File<'a> {
    pub source: Arc<Source<'a>>,
    pub options: ReadOptions,
}

impl<'a> File<'a> {
    fn gate(&self) -> Gate {
        Gate::new(self.options.limits, self.options.first_frame).in_bands(BAND_ROWS)
    }

    /// Gives `take` the picture's bands. A format that has none gives nothing.
    fn read(&self, gate: &Gate, take: &mut Take<'_>) -> Result<()> {
        let mut input = self.source.open()?;
        let Content::Picture(format) = Content::of(&mut input)? else { return Ok(()) };
        let read = contain(|| match format {
            InputFormat::Png => png::read(input, gate, take),
            InputFormat::Tiff => tiff::read(input, gate, take),
            InputFormat::Pnm => pnm::read(input, gate, take),
            _ => Ok(()),
        });
        read.map_err(|error| explain(error, format))
    }

    /// The picture, if it is one to be read in bands. Any fault in the file is left for a plain reading to report.
    pub fn in_bands(&self, most_whole: u64) -> Option<Still<'a>> {
        let ReadOptions { limits, first_frame, fit_width, fit_height, .. } = self.options;
        // With room for no pixels, every reader stops at its header.
        let header = Gate::new(limits.with_max_pixels(0), first_frame);
        let (width, height) =
            Stored::first(|take| self.read(&header, take)).err().and(header.size.get())?;
        let fits = fit_width.is_none_or(|most| width <= most)
            && fit_height.is_none_or(|most| height <= most);
        if u64::from(width) * u64::from(height) <= most_whole || !fits {
            return None;
        }
        let gate = self.gate();
        let picture = Stored::first(|take| self.read(&gate, take))
            .and_then(|band| upright(band, &gate))
            .ok()?;
        // A reader that cannot make bands has given the whole picture.
        let is_whole = u64::from(picture.width()) * u64::from(picture.height())
            == u64::from(width) * u64::from(height);
        if gate.turned.get() && !is_whole {
            return None;
        }
        let first = self.options.finish(picture, gate).ok()?;
        Some(if is_whole {
            first.into()
        } else {
            Still { first, height, file: Some(self.clone()) }
        })
    }
}

impl From<Loaded> for Still<'_> {
    fn from(first: Loaded) -> Self {
        Self { height: first.picture.height(), first, file: None }
    }
}

impl Still<'_> {
    /// Its width and height, upright.
    pub fn size(&self) -> (u32, u32) {
        (self.first.picture.width(), self.height)
    }

    /// The metadata that will be kept.
    pub fn metadata(&self) -> &Metadata {
        self.first.picture.metadata()
    }

    /// What the file has and the picture has not.
    pub fn warnings(&self) -> &[Warning] {
        &self.first.warnings
    }

    /// Encodes it. An error does not name the file.
    pub fn encode(&self, encoder: &Encoder) -> Result<Encoded, Error> {
        let Some(file) = &self.file else {
            return Ok(encoder.encode_with_report(&self.first.picture)?);
        };
        encoder.encode_bands(self.height, |take| {
            let mut give = |band: Stored| {
                take(PictureView::from(&band.picture).with_metadata(self.metadata()))
            };
            file.read(&file.gate(), &mut give).or_kind(ErrorKind::Format)
        })
    }
}

impl fmt::Debug for Still<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Still").field("size", &self.size()).finish_non_exhaustive()
    }
}
