//! One file's bytes into another's, and the proof that they are right.

use std::io::{Cursor, Read, Seek};
use std::path::Path;

use fic_decoder::{Decoder, Entry, Set, is_set};
use fic_encoder::{Encoder, Packer};
use serde::{Deserialize, Serialize};

use super::settings;
use crate::cancellation::Cancellation;
use crate::error::{Error, ErrorKind, OrKind, Warning, contain};
use crate::files::input;
use crate::options::{EncodeOptions, ResizeOptions};
use crate::pictures::format::Format;
use crate::pictures::read::{Loaded, ReadOptions, measure};
use crate::pictures::write::WriteOptions;
use crate::sequence::write::Sequence;

/// Peak memory, with room for 16-bit samples and for verifying.
const ENCODING_BYTES_A_PIXEL: u64 = 24;
const DECODING_BYTES_A_PIXEL: u64 = 16;
/// Working on a tile takes this besides, which for a small picture is the greater part.
const TILE_BYTES_A_PIXEL: u64 = 48;
const TILE_PIXELS: u64 = 1 << 20;
/// An animation is packed within the memory that this many of its frames would need apart.
const FRAMES_AT_ONCE: usize = 16;

/// Which way a batch converts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// From pictures to `.fic` files.
    Encode,
    /// From `.fic` files to pictures.
    Decode,
}

/// What is done to every file of a batch.
#[derive(Clone)]
pub struct Conversion {
    work: Work,
    reading: ReadOptions,
    settings: u64,
}

#[derive(Clone)]
enum Work {
    Encode { encoder: Encoder, promise: Promise },
    Decode { resizing: ResizeOptions, writing: WriteOptions },
}

/// What an encoding keeps exactly.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Promise {
    EverySample,
    Alpha,
    /// Which pixels are wholly clear or opaque.
    AlphaEnds,
}

/// The picture in an output.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Made {
    pub width: u32,
    pub height: u32,
    /// Of all the pictures, if the source or the output is a set.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub set_pixels: Option<u64>,
    /// Of an encoding that is not exact.
    pub psnr: Option<f32>,
}

/// One output, in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Converted {
    /// The whole file.
    pub bytes: Vec<u8>,
    /// The width of its picture.
    pub width: u32,
    /// The height of its picture.
    pub height: u32,
    /// The pixels of all its frames or pages, if it has several. The width and the height are the first one's.
    pub set_pixels: Option<u64>,
    /// In decibels, of an encoding that is not exact.
    pub psnr: Option<f32>,
    /// What was amiss in the source, and what the output lacks of it.
    pub warnings: Vec<Warning>,
}

impl Converted {
    pub(super) fn made(&self) -> Made {
        let Self { width, height, set_pixels, psnr, .. } = *self;
        Made { width, height, set_pixels, psnr }
    }
}

impl Conversion {
    /// From pictures to `.fic` files. A value out of range is an error.
    pub fn encode(encoding: &EncodeOptions, reading: ReadOptions) -> Result<Self, Error> {
        if [reading.fit_width, reading.fit_height].contains(&Some(0)) {
            return Err(Error::new(ErrorKind::Parameter, "a side to fit must be at least 1"));
        }
        let settings = settings::of_encoding(encoding, &reading);
        let promise = match encoding {
            EncodeOptions { lossless: true, .. } => Promise::EverySample,
            EncodeOptions { alpha_quality: 100.0, .. } => Promise::Alpha,
            _ => Promise::AlphaEnds,
        };
        let reading = ReadOptions { for_lossless: encoding.lossless, ..reading };
        Ok(Self { work: Work::Encode { encoder: encoding.encoder()?, promise }, reading, settings })
    }

    /// From `.fic` files to pictures, which are PNG, or TIFF for pages, unless `writing` names a format. `resizing` alone sets their size.
    pub fn decode(
        resizing: ResizeOptions,
        writing: WriteOptions,
        reading: ReadOptions,
    ) -> Result<Self, Error> {
        writing.check()?;
        let settings = settings::of_decoding(&resizing, &writing, reading.strip);
        Ok(Self { work: Work::Decode { resizing, writing }, reading, settings })
    }

    /// A hash of the options that shape an output. While it stays the same, an output need not be made again.
    pub fn settings_hash(&self) -> u64 {
        self.settings
    }

    /// Which way it converts.
    pub fn direction(&self) -> Direction {
        match self.work {
            Work::Encode { .. } => Direction::Encode,
            Work::Decode { .. } => Direction::Decode,
        }
    }

    pub(super) fn promise(&self) -> Promise {
        match self.work {
            Work::Encode { promise, .. } => promise,
            Work::Decode { .. } => Promise::Alpha,
        }
    }

    pub(super) fn reading(&self) -> ReadOptions {
        self.reading
    }

    /// The extension of every output, but for those that [`extension_for`](Self::extension_for) tells apart.
    pub fn extension(&self) -> &'static str {
        match &self.work {
            Work::Encode { .. } => "fic",
            Work::Decode { writing, .. } => writing.stream_format().extension(),
        }
    }

    /// The extension of this source's output. It is `tif` for a set of pages, unless a format is named.
    pub fn extension_for(&self, source: impl Read + Seek) -> &'static str {
        let usual = |mut source| {
            is_set(&mut source).ok().filter(|&is_set| is_set)?;
            Sequence::usual_format(&Set::with_limits(source, self.reading.limits).ok()?)
        };
        let usual = self.extension_varies().then(|| usual(source)).flatten();
        usual.map_or(self.extension(), Format::extension)
    }

    pub(super) fn extension_varies(&self) -> bool {
        matches!(&self.work, Work::Decode { writing, .. } if writing.format.is_none())
    }

    /// The pixels of a source, or of its output if those are more. A file that will be refused has none.
    pub(super) fn pixels(&self, source: &Path) -> u64 {
        let limits = self.reading.limits;
        let admitted = |pixels: u64| (pixels <= limits.max_pixels).then_some(pixels);
        let pixels = || match &self.work {
            Work::Encode { .. } => {
                let first = admitted(area(measure(input::open(source).ok()?)?))?;
                Some(first.saturating_mul(self.reading.open_frames(source).ok()?.count() as u64))
            }
            Work::Decode { resizing, .. } => {
                let bytes = input::read(source).ok()?;
                if is_set(Cursor::new(&bytes)).ok()? {
                    let set = Set::with_limits(Cursor::new(&bytes), limits).ok()?;
                    return Some(
                        set.entries().iter().map(Entry::pixels).fold(0, u64::saturating_add),
                    );
                }
                let decoder = resizing.apply(Decoder::with_limits(&bytes, limits).ok()?);
                let stored = area((decoder.info().width, decoder.info().height));
                admitted(stored.max(area(decoder.output_size().ok()?)))
            }
        };
        pixels().unwrap_or(0)
    }

    /// The memory that a file of this many pixels will need.
    pub(super) fn memory(&self, pixels: u64) -> u64 {
        let bytes_a_pixel = match self.work {
            Work::Encode { .. } => ENCODING_BYTES_A_PIXEL,
            Work::Decode { .. } => DECODING_BYTES_A_PIXEL,
        };
        let tile = pixels.min(TILE_PIXELS) * TILE_BYTES_A_PIXEL;
        pixels.saturating_mul(bytes_a_pixel).saturating_add(tile)
    }

    /// Turns the bytes of one source into those of its output, on rayon's current pool. It touches no file.
    pub fn convert(&self, source: impl AsRef<[u8]>) -> Result<Converted, Error> {
        self.convert_until(source, &Cancellation::new())
    }

    /// As [`convert`](Self::convert), but the codec stops at this cancellation.
    pub fn convert_until(
        &self,
        source: impl AsRef<[u8]>,
        cancellation: &Cancellation,
    ) -> Result<Converted, Error> {
        let source = source.as_ref();
        let converted = contain(|| match &self.work {
            Work::Encode { encoder, .. } => {
                Ok(self.compress(encoder.clone().cancel_when(cancellation.predicate()), source)?)
            }
            Work::Decode { resizing, writing } if is_set(Cursor::new(source))? => {
                let set = Set::with_limits(Cursor::new(source), self.reading.limits)?;
                let set = &mut set.cancel_when(cancellation.predicate());
                let (resizing, writing, strip) = (*resizing, writing.clone(), self.reading.strip);
                let (sequence, mut bytes) =
                    (Sequence { resizing, writing, strip, ..Sequence::default() }, Vec::new());
                let warnings = sequence.write(set, &mut bytes, |_| ())?;
                let (width, height) = resizing.apply(set.decoder(0)?).output_size()?;
                let set_pixels = Some(set_pixels(set, (width, height)));
                Ok(Converted { bytes, width, height, set_pixels, psnr: None, warnings })
            }
            Work::Decode { resizing, writing } => {
                let decoder = Decoder::with_limits(source, self.reading.limits)?;
                let decoder = resizing.apply(decoder).cancel_when(cancellation.predicate());
                let (mut bytes, (width, height)) = (Vec::new(), decoder.output_size()?);
                let warnings = writing.write_decoded(&decoder, self.reading.strip, &mut bytes)?;
                Ok(Converted { bytes, width, height, set_pixels: None, psnr: None, warnings })
            }
        });
        converted.or_kind(ErrorKind::Format)
    }

    fn compress(&self, encoder: Encoder, source: &[u8]) -> Result<Converted, Error> {
        let frames = self.reading.read_frames(source)?;
        let Loaded { picture, warnings } = frames.load(0)?;
        let (width, height) = (picture.width(), picture.height());
        let (bytes, psnr, set_pixels, warnings) = if frames.is_still() {
            let encoded = encoder.encode_with_report(&picture)?;
            (encoded.bytes, encoded.psnr, None, warnings)
        } else {
            drop(picture);
            let at_once = frames.count().min(FRAMES_AT_ONCE) as u64;
            let packer = Packer::new(encoder)
                .max_dependencies(settings::max_dependencies(&self.reading))
                .memory(self.memory(area((width, height)) * at_once));
            let packed = frames.pack(&packer)?;
            (packed.bytes, packed.psnr, Some(packed.pixels), packed.warnings)
        };
        let psnr = Some(psnr as f32).filter(|psnr| psnr.is_finite());
        Ok(Converted { bytes, width, height, set_pixels, psnr, warnings })
    }
}

fn area((width, height): (u32, u32)) -> u64 {
    u64::from(width) * u64::from(height)
}

/// The pixels of all a set's pictures, if they are resized as the first is to this size.
fn set_pixels<R>(set: &Set<R>, first: (u32, u32)) -> u64 {
    let stored: f64 = set.entries().iter().map(|entry| entry.pixels() as f64).sum();
    let growth =
        set.entries().first().map_or(1.0, |entry| area(first) as f64 / entry.pixels() as f64);
    (stored * growth).round() as u64
}
