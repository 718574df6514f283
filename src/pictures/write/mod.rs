//! From a [`Picture`] to a file in any format.

mod adapt;
mod animated;
mod changes;
mod decoded;
mod formats;
mod frames;
mod gif;
mod held;
mod jpeg;
mod losses;
mod palette;
mod png;
mod ticks;
mod tiff;

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

use fic_format::Picture;

use super::format::Format;
use crate::error::{Error, ErrorKind, OrKind, Result, Warning};
use crate::files::output::Output;
use losses::Losses;

/// Writes a picture in the format that the path's extension names, or as PNG if it has none.
///
/// It replaces any file at that path, and returns what the format could not hold. For a `.fic` file,
/// give an [`Encoder`](fic_encoder::Encoder)'s bytes to an [`Output`].
pub fn save(picture: &Picture, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
    WriteOptions::default().save(picture, &Output::new(path).force(true))
}

/// How to write a picture. A format that cannot describe its colours gets them in sRGB.
///
/// ```
/// use fic::{Format, Layout, Picture, WriteOptions};
///
/// let clear = Picture::new(1, 1, Layout::GreyAlpha, vec![9_u8, 0])?;
/// let (mut options, mut file) = (WriteOptions::default(), Vec::new());
/// options.format = Some(Format::Pgm);
/// let warnings = options.write(&clear, &mut file)?;
/// assert_eq!(file, b"P5\n1 1\n255\n\xff");
/// assert!(warnings[0].to_string().contains("no alpha"));
/// # Ok::<(), fic::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The format, whatever the file is called. `None` goes by the extension, or else is PNG.
    pub format: Option<Format>,
    /// The red, green and blue under transparency, in a format without alpha. White by default.
    pub matte: [u8; 3],
    /// The quality of JPEG, from 1 to 100.
    pub jpeg_quality: u8,
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self { format: None, matte: [255; 3], jpeg_quality: 95 }
    }
}

impl WriteOptions {
    /// The format for a file at this path. An extension that names none is an error.
    pub fn format_for(&self, path: impl AsRef<Path>) -> Result<Format> {
        let path = path.as_ref();
        match (self.format.or(Format::named_by(path)), path.extension()) {
            (Some(format), _) => Ok(format),
            (None, None) => Ok(Format::Png),
            (None, Some(extension)) => {
                let message = format!(
                    "cannot write {}: .{} is none of png, jpg, webp, tif, bmp, gif, ppm, pgm, pnm and pam",
                    path.display(),
                    extension.display()
                );
                Err(Error::new(ErrorKind::Parameter, message).at(path))
            }
        }
    }

    /// Writes a file, and returns what its format could not hold.
    pub fn save(&self, picture: &Picture, output: &Output) -> Result<Vec<Warning>> {
        let options = Self { format: Some(self.format_for(output.path())?), ..self.clone() };
        output.write_with(|out| options.write(picture, out))
    }

    /// Writes to a stream, and returns what the format could not hold.
    pub fn write(&self, picture: &Picture, mut out: impl Write) -> Result<Vec<Warning>> {
        self.check()?;
        let mut losses = Losses::default();
        self.pour(picture, &mut out, &mut losses).or_kind(ErrorKind::Io)?;
        Ok(losses.into_warnings(self.stream_format()))
    }

    pub(crate) fn check(&self) -> Result<()> {
        match self.jpeg_quality {
            1..=100 => Ok(()),
            _ => Err(Error::new(ErrorKind::Parameter, "the quality of JPEG is from 1 to 100")),
        }
    }

    pub(crate) fn stream_format(&self) -> Format {
        self.format.unwrap_or(Format::Png)
    }

    /// The picture as the format can hold it.
    fn fit<'a>(
        &self,
        picture: &'a Picture,
        losses: &mut Losses,
    ) -> anyhow::Result<Cow<'a, Picture>> {
        let picture = adapt::adapt(picture, self.stream_format(), self.matte, losses)?;
        losses.unheld.extend(held::unheld(picture.metadata(), self.stream_format()));
        Ok(picture)
    }

    fn pour(
        &self,
        picture: &Picture,
        out: &mut dyn Write,
        losses: &mut Losses,
    ) -> anyhow::Result<()> {
        let picture = &*self.fit(picture, losses)?;
        let height = picture.height();
        let netpbm = |header: String, out: &mut dyn Write| {
            out.write_all(header.as_bytes())?;
            Ok(formats::write_samples(picture, out)?)
        };
        match self.stream_format() {
            Format::Png => formats::png((picture, height), out, &mut losses.unheld, |rows| {
                Ok(formats::write_samples(picture, rows)?)
            }),
            Format::Jpeg => formats::jpeg(picture, self.jpeg_quality, out, &mut losses.unheld),
            Format::Webp => formats::webp(picture, out),
            Format::Tiff => tiff::Writer::new(out, 1).push(picture, losses),
            Format::Bmp => formats::bmp(picture, out),
            Format::Gif => gif::Writer::new(picture, &[], out, losses)?.finish(losses),
            Format::Ppm | Format::Pgm | Format::Pnm => {
                netpbm(formats::pnm_header(picture, height), out)
            }
            Format::Pam => netpbm(formats::pam_header(picture, height), out),
        }
    }
}
