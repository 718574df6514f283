//! From a file in any format to an upright [`Picture`].

mod jpeg;
mod others;
mod png;
mod tiff;

use std::cell::Cell;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use fic_decoder::Decoder;
use fic_format::{Layout, Limits, Metadata, Picture, Samples};
use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer};

use super::{Content, Format, colour, exif};
use crate::failure;
use crate::files::{self, Input};

/// How to read a picture.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub limits: Limits,
    /// Whether to take the first of several frames or pages. Otherwise such a file is refused.
    pub first_frame: bool,
}

/// What each format's reader asks before it allocates.
struct Gate {
    reading: Reading,
    /// The size that the header gave.
    size: Cell<Option<(u32, u32)>>,
}

impl Gate {
    /// Refuses a picture past the limit, or one that there is no memory for.
    fn admit(&self, width: u32, height: u32, pixel_bytes: usize) -> Result<()> {
        self.size.set(Some((width, height)));
        self.reading.limits.check_pixels(width.into(), height.into())?;
        ensure!(width > 0 && height > 0, Refusal("the picture has no pixels".into()));
        // The decoders abort the process when an allocation fails, so a trial comes first.
        let bytes = (width as usize).saturating_mul(height as usize).saturating_mul(pixel_bytes);
        let mut trial = Vec::<u8>::new();
        ensure!(
            trial.try_reserve_exact(bytes).is_ok(),
            Refusal(format!("there is not enough memory for a picture of {width}x{height}"))
        );
        std::hint::black_box(trial);
        Ok(())
    }

    /// Refuses a file of several pictures unless the first was asked for.
    fn several(&self, what: &str) -> Result<()> {
        let advice = "`fic encode --first-frame` takes the first";
        let refusal = Refusal(format!("{what}, and a .fic holds one picture; {advice}"));
        ensure!(self.reading.first_frame, refusal);
        Ok(())
    }

    /// The room for inflating. A lower limit is applied afterwards, where the need can be stated.
    fn metadata_bytes(&self) -> usize {
        let room = self.reading.limits.max_metadata_bytes.max(Limits::default().max_metadata_bytes);
        usize::try_from(room).unwrap_or(usize::MAX)
    }
}

/// Why a file that may well be sound is not read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Refusal(String);

fn unsupported(what: impl std::fmt::Display) -> anyhow::Error {
    Refusal(format!("{what} is not supported; convert it to PNG first")).into()
}

/// Pixels as the file stores them.
struct Stored {
    picture: Picture,
    metadata: Metadata,
    /// A turn that the file asks for outside its EXIF.
    orientation: Option<Orientation>,
}

impl Reading {
    /// Reads a file, a pipe or, for `-`, standard input. An error names it.
    pub fn load(&self, path: &Path) -> Result<Picture> {
        self.read(files::open(path)?).with_context(|| files::name(path))
    }

    /// Reads an input that is already open.
    pub fn read(&self, mut input: Input) -> Result<Picture> {
        let content = Content::of(&mut input)?;
        if content == Content::Fic {
            let mut bytes = Vec::new();
            input.read_to_end(&mut bytes)?;
            return Ok(Decoder::with_limits(&bytes, self.limits)?.decode()?);
        }
        let gate = Gate { reading: *self, size: Cell::new(None) };
        upright(stored(input, content, &gate)?, &gate)
    }
}

/// A picture's width and height as stored, from its header.
pub fn measure(mut input: Input) -> Option<(u32, u32)> {
    let content = Content::of(&mut input).ok()?;
    let limits = Limits::default();
    if content == Content::Fic {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes).ok()?;
        let decoder = Decoder::with_limits(&bytes, limits.with_max_pixels(u64::MAX)).ok()?;
        return Some((decoder.info().width, decoder.info().height));
    }
    // With room for no pixels, every reader stops at its header.
    let reading = Reading { limits: limits.with_max_pixels(0), first_frame: true };
    let gate = Gate { reading, size: Cell::new(None) };
    stored(input, content, &gate).err().and(gate.size.get())
}

fn stored(input: Input, content: Content, gate: &Gate) -> Result<Stored> {
    let format = match content {
        Content::Picture(format) => format,
        Content::Unsupported(name) => return Err(unsupported(format_args!("the {name} format"))),
        Content::Empty => bail!("the file is empty"),
        Content::Fic | Content::Unknown => bail!(
            "not a picture, or its signature is damaged: fic reads PNG, JPEG, WebP, TIFF, BMP, GIF and PNM"
        ),
    };
    let read = failure::contain(|| match format {
        Format::Png => png::read(input, gate),
        Format::Jpeg => jpeg::read(input, gate),
        Format::Tiff => tiff::read(input, gate),
        Format::Webp => others::webp(input, gate),
        Format::Gif => others::gif(input, gate),
        Format::Bmp => others::bmp(input, gate),
        Format::Ppm | Format::Pgm | Format::Pnm | Format::Pam => others::pnm(input, gate),
    });
    read.map_err(|error| explain(error, format))
}

fn explain(error: anyhow::Error, format: Format) -> anyhow::Error {
    let ends_early = |cause: &(dyn std::error::Error + 'static)| {
        let inner = match cause.downcast_ref() {
            Some(image::ImageError::IoError(inner)) => Some(inner),
            _ => match cause.downcast_ref() {
                Some(::png::DecodingError::IoError(inner)) => Some(inner),
                _ => cause.downcast_ref::<io::Error>(),
            },
        };
        inner.is_some_and(|inner| inner.kind() == io::ErrorKind::UnexpectedEof)
            || matches!(cause.downcast_ref(), Some(gif::DecodingError::UnexpectedEof))
    };
    if error.is::<Refusal>() || error.is::<fic_format::Error>() {
        error
    } else if error.chain().any(ends_early) {
        anyhow!("the {} file is cut short", format.name())
    } else if error.to_string().starts_with("CRC error") {
        anyhow!("the {} file is damaged: a checksum does not match", format.name())
    } else {
        error.context(format!("cannot decode the {} file", format.name()))
    }
}

fn upright(stored: Stored, gate: &Gate) -> Result<Picture> {
    let Stored { mut picture, mut metadata, orientation } = stored;
    let colour = picture.layout().has_colour();
    metadata.icc.take_if(|icc| !colour::profile_suits(icc, colour));
    if let Some(exif) = metadata.exif.as_mut().filter(|exif| exif.starts_with(exif::PREFIX)) {
        exif.drain(..exif::PREFIX.len());
    }
    let blobs = [&metadata.icc, &metadata.exif, &metadata.xmp];
    let need = blobs.into_iter().flatten().map(|blob| blob.len() as u64).sum();
    gate.reading.limits.check_metadata(need)?;

    let in_exif = || exif::orientation(&exif::fields(metadata.exif.as_deref()?));
    if let Some(turn) = orientation.or_else(in_exif) {
        let mut image = into_image(picture).context("the picture has too few samples")?;
        image.apply_orientation(turn);
        picture = from_image(image)?;
        exif::mark_upright(&mut metadata, picture.width(), picture.height());
    }
    Ok(picture.with_metadata(metadata))
}

fn into_image(picture: Picture) -> Option<DynamicImage> {
    let (w, h, channels) = (picture.width(), picture.height(), picture.layout().channels());
    Some(match (picture.into_samples(), channels) {
        (Samples::Eight(s), 1) => DynamicImage::ImageLuma8(ImageBuffer::from_raw(w, h, s)?),
        (Samples::Eight(s), 2) => DynamicImage::ImageLumaA8(ImageBuffer::from_raw(w, h, s)?),
        (Samples::Eight(s), 3) => DynamicImage::ImageRgb8(ImageBuffer::from_raw(w, h, s)?),
        (Samples::Eight(s), _) => DynamicImage::ImageRgba8(ImageBuffer::from_raw(w, h, s)?),
        (Samples::Sixteen(s), 1) => DynamicImage::ImageLuma16(ImageBuffer::from_raw(w, h, s)?),
        (Samples::Sixteen(s), 2) => DynamicImage::ImageLumaA16(ImageBuffer::from_raw(w, h, s)?),
        (Samples::Sixteen(s), 3) => DynamicImage::ImageRgb16(ImageBuffer::from_raw(w, h, s)?),
        (Samples::Sixteen(s), _) => DynamicImage::ImageRgba16(ImageBuffer::from_raw(w, h, s)?),
    })
}

fn from_image(image: DynamicImage) -> Result<Picture> {
    let (width, height, kind) = (image.width(), image.height(), image.color());
    let samples: Samples = match image {
        DynamicImage::ImageLuma16(buffer) => buffer.into_raw().into(),
        DynamicImage::ImageLumaA16(buffer) => buffer.into_raw().into(),
        DynamicImage::ImageRgb16(buffer) => buffer.into_raw().into(),
        DynamicImage::ImageRgba16(buffer) => buffer.into_raw().into(),
        eight_bits => eight_bits.into_bytes().into(),
    };
    Ok(Picture::new(width, height, Layout::new(kind.has_color(), kind.has_alpha()), samples)?)
}
