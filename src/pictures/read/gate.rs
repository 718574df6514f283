//! What every format's reader asks leave of, and what it hands back.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};
use std::ops::ControlFlow;

use anyhow::{Result, anyhow, ensure};
use fic_format::{Limits, Metadata, Picture};
use image::metadata::Orientation;

use crate::error::{Error, ErrorKind, Warning};
use crate::pictures::exif;
use crate::pictures::format::InputFormat;

const USUAL_TILE_PIXELS: u64 = 1024 * 1024;

/// What each format's reader asks before it allocates.
pub struct Gate {
    pub limits: Limits,
    first_frame: bool,
    /// About how many rows a reader that can should hand over at a time.
    pub band_rows: u32,
    /// Whether the picture had to be turned upright.
    pub turned: Cell<bool>,
    pub warnings: RefCell<Vec<Warning>>,
    /// Those that matter only to a lossless copy.
    pub inexact: RefCell<Vec<Warning>>,
    /// The size that the header gave.
    pub size: Cell<Option<(u32, u32)>>,
    /// The bytes of metadata that have been admitted.
    metadata: Cell<u64>,
    /// The frames or pages that have been admitted, and their pixels.
    frames: Cell<(usize, u64)>,
}

impl Gate {
    pub fn new(limits: Limits, first_frame: bool) -> Self {
        let (turned, warnings, inexact, size, metadata, frames) = Default::default();
        Self {
            limits,
            first_frame,
            band_rows: u32::MAX,
            turned,
            warnings,
            inexact,
            size,
            metadata,
            frames,
        }
    }

    /// The same gate, for a picture that is read so many rows at a time.
    pub fn in_bands(self, band_rows: u32) -> Self {
        Self { band_rows, ..self }
    }

    /// Tells the caller of something that is left out.
    pub fn warn(&self, text: impl Into<String>) {
        self.warnings.borrow_mut().push(Warning::dropped(text));
    }

    /// Names a part of the file that a picture has no place for, such as "the gain map".
    pub fn dropped(&self, what: impl std::fmt::Display) {
        self.warn(format!("{what} was left out"));
    }

    /// Names a part of the file that cannot be read, such as "the XMP".
    pub fn damaged(&self, what: impl std::fmt::Display) {
        self.warn(format!("{what} is damaged or cut short, so it was left out"));
    }

    /// Notes that the file stores its pixels in a form that a picture has not, such as "CMYK".
    pub fn converted(&self, form: &str) {
        let text = format!(
            "its {form} was converted on reading, so even a lossless file has not its very samples"
        );
        self.inexact.borrow_mut().push(Warning::dropped(text));
    }

    /// Tells the caller of a fault that cost nothing.
    pub fn amiss(&self, text: impl Into<String>) {
        self.warnings.borrow_mut().push(Warning::amiss(text));
    }

    /// Refuses a picture past the limit, or one that there is no memory for.
    pub fn admit(&self, width: u32, height: u32, pixel_bytes: usize) -> Result<()> {
        self.admit_rows(width, (height, height), pixel_bytes)
    }

    /// The same, where only so many of its rows are held at once.
    pub fn admit_rows(
        &self,
        width: u32,
        (height, rows): (u32, u32),
        pixel_bytes: usize,
    ) -> Result<()> {
        self.size.set(Some((width, height)));
        self.limits.check_pixels(width.into(), height.into())?;
        ensure!(
            width > 0 && height > 0,
            Error::new(ErrorKind::Format, "the picture has no pixels")
        );
        // The decoders abort the process when an allocation fails, so a trial comes first.
        let bytes =
            (width as usize).saturating_mul(height.min(rows) as usize).saturating_mul(pixel_bytes);
        let mut trial = Vec::<u8>::new();
        ensure!(
            trial.try_reserve_exact(bytes).is_ok(),
            Error::new(
                ErrorKind::Limit,
                format!("there is not enough memory for a picture of {width}x{height}")
            )
        );
        std::hint::black_box(trial);
        Ok(())
    }

    /// Refuses more frames or pages than a set may have.
    pub fn admit_count(&self, count: usize) -> Result<()> {
        Ok(self.limits.check_entries(count as u64)?)
    }

    /// Refuses a frame or a page that is past the limit, alone or with those before it.
    pub fn admit_frame(&self, width: u32, height: u32) -> Result<()> {
        self.limits.check_pixels(width.into(), height.into())?;
        let (count, pixels) = self.frames.get();
        let pixels = pixels.saturating_add(u64::from(width) * u64::from(height));
        self.frames.set((count + 1, pixels));
        self.admit_count(count + 1)?;
        Ok(self.limits.check_set_pixels(pixels)?)
    }

    /// Refuses a tile past the limit. Writers give a small picture the same tiles as a large one.
    pub fn admit_tile(&self, width: u32, height: u32) -> Result<()> {
        if u64::from(width) * u64::from(height) > USUAL_TILE_PIXELS {
            self.limits.check_pixels(width.into(), height.into())?;
        }
        Ok(())
    }

    /// Refuses a piece of metadata that takes the total past the limit.
    pub fn admit_metadata(&self, bytes: u64) -> Result<()> {
        self.metadata.update(|total| total.saturating_add(bytes));
        Ok(self.limits.check_metadata(self.metadata.get())?)
    }

    /// Copies a piece of metadata, if it is admitted.
    pub fn keep(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        self.admit_metadata(bytes.len() as u64)?;
        Ok(bytes.to_vec())
    }

    /// Refuses a file of several pictures unless the first was asked for.
    pub fn several(&self, what: &str) -> Result<()> {
        self.first_alone(what, "one picture was expected")
    }

    /// The same, in a format whose other pictures cannot be read at all.
    pub fn several_unread(&self, what: &str) -> Result<()> {
        self.first_alone(what, "fic reads frames and pages only from GIF, PNG, WebP and TIFF")
    }

    fn first_alone(&self, what: &str, why: &str) -> Result<()> {
        let advice = "`fic encode --first-frame` takes the first";
        let refusal = Error::new(ErrorKind::Unsupported, format!("{what}, and {why}; {advice}"));
        ensure!(self.first_frame, refusal);
        self.warn(format!("{what}, and only the first picture was read"));
        Ok(())
    }

    /// The room for inflating. A lower limit is applied afterwards, where the need can be stated.
    pub fn metadata_bytes(&self) -> usize {
        let room = self.limits.max_metadata_bytes.max(Limits::default().max_metadata_bytes);
        usize::try_from(room).unwrap_or(usize::MAX)
    }
}

/// Refuses a file that may well be sound.
pub fn unsupported(what: impl std::fmt::Display) -> anyhow::Error {
    Error::new(ErrorKind::Unsupported, format!("{what} is not supported; convert it to PNG first"))
        .into()
}

/// Refuses HEIC in a build without it.
pub fn lacks_heic() -> anyhow::Error {
    let advice = "install libheif, and build fic with `--features heic`";
    Error::new(ErrorKind::Unsupported, format!("this build does not read HEIC; {advice}")).into()
}

/// Refuses a file that ends before its pixels do.
pub fn cut_short() -> anyhow::Error {
    io::Error::from(io::ErrorKind::UnexpectedEof).into()
}

/// Names a "frame" or a "page" that cannot be read, by its index.
pub fn lost_frame(word: &'static str, index: usize) -> LostFrame {
    LostFrame(word, index)
}

#[derive(Debug)]
pub struct LostFrame(&'static str, usize);

impl std::fmt::Display for LostFrame {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self(word, index) = *self;
        let advice = if index == 0 { "" } else { " (--first-frame takes the first alone)" };
        write!(out, "cannot read {word} {}{advice}", index + 1)
    }
}

/// Puts a reader's error in the user's words.
pub fn explain(error: anyhow::Error, format: InputFormat) -> anyhow::Error {
    let ends_early = |cause: &(dyn std::error::Error + 'static)| {
        let inner = match cause.downcast_ref() {
            Some(image::ImageError::IoError(inner)) => Some(inner),
            _ => match cause.downcast_ref() {
                Some(png::DecodingError::IoError(inner)) => Some(inner),
                _ => cause.downcast_ref::<io::Error>(),
            },
        };
        inner.is_some_and(|inner| inner.kind() == io::ErrorKind::UnexpectedEof)
            || matches!(cause.downcast_ref(), Some(gif::DecodingError::UnexpectedEof))
    };
    if error.is::<Error>() || error.is::<fic_format::Error>() || error.is::<LostFrame>() {
        error
    } else if error.chain().any(ends_early) {
        anyhow!("the {} file is cut short", format.name())
    } else if error.to_string().starts_with("CRC error") {
        anyhow!("the {} file is damaged: a checksum does not match", format.name())
    } else {
        error.context(format!("cannot decode the {} file", format.name()))
    }
}

/// The next few bytes.
pub fn bytes<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map(|()| bytes)
}

/// Pixels as the file stores them.
pub struct Stored {
    pub picture: Picture,
    pub metadata: Metadata,
    /// A turn that the file asks for outside its EXIF.
    pub orientation: Option<Orientation>,
}

/// What is given each band of a picture's rows, from the top, and says whether to go on. The first has the metadata.
pub type Take<'a> = dyn FnMut(Stored) -> ControlFlow<()> + 'a;

impl Stored {
    /// The first band that `read` gives, which unless its gate asks for bands is the whole picture.
    pub fn first(read: impl FnOnce(&mut Take<'_>) -> Result<()>) -> Result<Self> {
        let mut first = None;
        read(&mut |band| {
            first = Some(band);
            ControlFlow::Break(())
        })?;
        first.ok_or_else(cut_short)
    }

    /// A picture in a format that has its own way to ask for a turn, which the reader has obeyed.
    /// EXIF's orientation should only repeat it.
    pub fn upright(picture: Picture, metadata: Metadata, turned: bool, gate: &Gate) -> Self {
        let fields = exif::fields(metadata.exif.as_deref().unwrap_or_default());
        if !turned && exif::orientation(&fields).is_some() {
            gate.amiss("its EXIF asks for a turn, which does not count in this format");
        }
        Self { picture, metadata, orientation: Some(Orientation::NoTransforms) }
    }
}
