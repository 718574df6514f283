//! From a file in any format to an upright [`Picture`].

mod animation;
mod bmp;
mod boxes;
mod buffers;
mod canvas;
pub mod frames;
mod gate;
mod gif;
mod heif;
mod ico;
mod jpeg;
mod jxl;
mod player;
mod png;
mod pnm;
mod qoi;
mod several;
pub mod still;
mod tga;
mod tiff;
mod webp;

use std::io::{BufRead, Cursor, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, bail};
use fic_decoder::Decoder;
use fic_format::{Limits, Picture, Strip};

use super::format::{Content, InputFormat};
use super::shrink::shrink;
use super::{colour, exif};
use crate::error::{Error, ErrorKind, OrKind, Warning, contain};
use crate::files::input::{self, Input};
use buffers::{from_image, into_image};
use gate::{Gate, Stored, explain, lacks_heic, unsupported};

/// Reads a picture as `fic encode` does: in any format that fic knows, upright and with its metadata.
///
/// The content tells the format, whatever the file is called. [`ReadOptions::open`] also gives
/// the warnings.
pub fn open(path: impl AsRef<Path>) -> Result<Picture, Error> {
    Ok(ReadOptions::default().open(path)?.picture)
}

/// How to read a picture.
///
/// ```
/// use fic::{ErrorKind, ReadOptions};
///
/// let file = b"P5 2 2 255 abcd";
/// let mut options = ReadOptions::default();
/// assert_eq!(options.read(file)?.picture.width(), 2);
///
/// options.limits = options.limits.with_max_pixels(3);
/// assert_eq!(options.read(file).unwrap_err().kind(), ErrorKind::Limit);
/// # Ok::<(), fic::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The most that a file may ask for.
    pub limits: Limits,
    /// Whether to take the first of several frames or pages. Otherwise such a file is refused,
    /// except by [`open_frames`](Self::open_frames) and [`read_frames`](Self::read_frames).
    pub first_frame: bool,
    /// The metadata to drop.
    pub strip: Strip,
    /// A picture that is wider than this, when upright, is made to fit by [`shrink`].
    pub fit_width: Option<u32>,
    /// The same for its height.
    pub fit_height: Option<u32>,
    /// Whether the picture is meant for lossless coding. Then there are warnings too for samples that
    /// had to be converted, and for a JPEG, whose lossless copy is larger than itself.
    pub for_lossless: bool,
}

/// A picture that has been read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// Upright, and with its metadata.
    pub picture: Picture,
    /// What the file had and the picture has not.
    pub warnings: Vec<Warning>,
}

impl ReadOptions {
    /// Reads a file or a named pipe. An error names it.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Loaded, Error> {
        let path = path.as_ref();
        let load = |input| self.load(input).with_context(|| path.display().to_string());
        input::open(path).and_then(load).or_kind(ErrorKind::Format).map_err(|error| error.at(path))
    }

    /// Reads the bytes of a file.
    pub fn read(&self, bytes: impl AsRef<[u8]>) -> Result<Loaded, Error> {
        self.read_from(Cursor::new(bytes))
    }

    /// Reads a file that is open, from its start.
    pub fn read_from(&self, input: impl BufRead + Seek) -> Result<Loaded, Error> {
        self.load(Box::new(input)).or_kind(ErrorKind::Format)
    }

    /// The defaults, but for the limits.
    pub(crate) fn within(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    fn load(&self, mut input: Input<'_>) -> Result<Loaded> {
        input.rewind()?;
        let gate = Gate::new(self.limits, self.first_frame);
        let picture = match Content::of(&mut input)? {
            Content::Fic => {
                let mut bytes = Vec::new();
                input.read_to_end(&mut bytes)?;
                Decoder::with_limits(&bytes, self.limits)?.decode()?
            }
            content => upright(stored(input, content, &gate)?, &gate)?,
        };
        self.finish(picture, gate)
    }

    /// Does to an upright picture what the options ask.
    fn finish(&self, mut picture: Picture, gate: Gate) -> Result<Loaded> {
        picture.metadata_mut().strip(self.strip);
        let picture = shrink(picture, self.fit_width, self.fit_height)?;
        let mut warnings = gate.warnings.into_inner();
        warnings.extend(gate.inexact.into_inner().into_iter().filter(|_| self.for_lossless));
        Ok(Loaded { picture, warnings })
    }
}

/// A picture's width and height as stored, from its header.
pub fn measure(mut input: Input<'_>) -> Option<(u32, u32)> {
    let content = Content::of(&mut input).ok()?;
    let limits = Limits::default();
    if content == Content::Fic {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes).ok()?;
        let decoder = Decoder::with_limits(&bytes, limits.with_max_pixels(u64::MAX)).ok()?;
        return Some((decoder.info().width, decoder.info().height));
    }
    // With room for no pixels, every reader stops at its header.
    let gate = Gate::new(limits.with_max_pixels(0), true);
    stored(input, content, &gate).err().and(gate.size.get())
}

fn stored(input: Input<'_>, content: Content, gate: &Gate) -> Result<Stored> {
    let format = match content {
        Content::Picture(format) if format.is_read() => format,
        Content::Picture(_) => return Err(lacks_heic()),
        Content::Unsupported(name) => return Err(unsupported(format_args!("the {name} format"))),
        Content::Empty => bail!("the file is empty"),
        Content::Fic | Content::Unknown => {
            let read = InputFormat::ALL.iter().filter(|format| format.is_read());
            let names: Vec<_> = read.map(|format| format.name()).collect();
            bail!("not a picture, or its signature is damaged: fic reads {}", names.join(", "))
        }
    };
    let read = contain(|| match format {
        InputFormat::Png => Stored::first(|take| png::read(input, gate, take)),
        InputFormat::Jpeg => jpeg::read(input, gate),
        InputFormat::Webp => webp::read(input, gate),
        InputFormat::Avif | InputFormat::Heic => heif::read(input, gate),
        InputFormat::JpegXl => jxl::read(input, gate),
        InputFormat::Tiff => Stored::first(|take| tiff::read(input, gate, take)),
        InputFormat::Bmp => bmp::read(input, gate),
        InputFormat::Gif => gif::read(input, gate),
        InputFormat::Pnm => Stored::first(|take| pnm::read(input, gate, take)),
        InputFormat::Tga => tga::read(input, gate),
        InputFormat::Qoi => qoi::read(input, gate),
        InputFormat::Ico => ico::read(input, gate),
    });
    read.map_err(|error| explain(error, format))
}

fn upright(stored: Stored, gate: &Gate) -> Result<Picture> {
    let Stored { mut picture, mut metadata, orientation } = stored;
    let colour = picture.layout().has_colour();
    if metadata.icc.take_if(|icc| !colour::profile_suits(icc, colour)).is_some() {
        gate.warn("the colour profile does not suit the pixels, so it was left out");
    }
    if let Some(exif) = metadata.exif.as_mut().filter(|exif| exif.starts_with(exif::PREFIX)) {
        exif.drain(..exif::PREFIX.len());
    }
    gate.limits.check_metadata(metadata.inflated_bytes())?;

    let fields = exif::fields(metadata.exif.as_deref().unwrap_or_default());
    metadata.density = metadata.density.or_else(|| exif::density(&fields));
    let had_xmp = metadata.xmp.is_some();
    metadata.detach();
    if let Some(turn) = orientation.or_else(|| exif::orientation(&fields)) {
        let mut image = into_image(picture).context("the picture has too few samples")?;
        gate.turned.set(true);
        image.apply_orientation(turn);
        picture = from_image(image)?;
        // EXIF numbers the turns that make rows into columns from 5.
        metadata.mark_upright((picture.width(), picture.height()), turn.to_exif() >= 5);
    }
    if had_xmp && metadata.xmp.is_none() {
        gate.warn("the XMP is no longer true and cannot be parsed, so it was left out");
    }
    Ok(picture.with_metadata(metadata))
}
