//! From a [`Picture`] to a file in any format.

mod adapt;
mod formats;

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use fic_format::Picture;

use super::Format;
use crate::{failure, files};

const DEFAULT_JPEG_QUALITY: u8 = 95;
/// From this size on, writing lasts long enough for a Ctrl-C to fall within it.
const SLOW_PIXELS: u64 = 1 << 20;

/// The flags that say how a picture is written.
#[derive(clap::Args, Clone, Debug)]
pub struct Saving {
    /// The format to write, whatever the output is called [default: by its extension, or else png]
    #[arg(long, value_enum, ignore_case = true, help_heading = "Output picture")]
    pub format: Option<Format>,

    /// The background under transparency, in a format without alpha; by CSS name or in hex
    #[arg(long, value_name = "COLOUR", default_value = "white", value_parser = parse_colour)]
    #[arg(help_heading = "Output picture")]
    matte: [u8; 3],

    /// The quality of JPEG output
    #[arg(long, value_name = "1..100", default_value_t = DEFAULT_JPEG_QUALITY)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=100), help_heading = "Output picture")]
    jpeg_quality: u8,
}

impl Default for Saving {
    fn default() -> Self {
        Self { format: None, matte: [255; 3], jpeg_quality: DEFAULT_JPEG_QUALITY }
    }
}

fn parse_colour(text: &str) -> Result<[u8; 3], &'static str> {
    match csscolorparser::parse(text).map(|colour| colour.to_rgba8()) {
        Ok([rgb @ .., u8::MAX]) => Ok(rgb),
        _ => Err("expected an opaque colour, by CSS name or in hex, such as black or 1e90ff"),
    }
}

impl Saving {
    /// The format for this output. An extension that names none is an error of usage.
    pub fn format_for(&self, path: &Path) -> Result<Format> {
        match (self.format.or(Format::named_by(path)), path.extension()) {
            (Some(format), _) => Ok(format),
            (None, None) => Ok(Format::Png),
            (None, Some(extension)) => Err(failure::usage(format_args!(
                "cannot write {}: .{} is none of png, jpg, webp, tif, bmp, gif, ppm, pgm, pnm and pam",
                path.display(),
                extension.display()
            ))),
        }
    }

    /// Writes a file, a pipe or, for `-`, standard output, and warns of whatever the format loses.
    pub fn save(&self, picture: &Picture, path: &Path, force: bool) -> Result<()> {
        let format = self.format_for(path)?;
        files::refuse_terminal(path, force)?;
        if u64::from(picture.width()) * u64::from(picture.height()) >= SLOW_PIXELS {
            files::interrupt::watch();
        }
        let mut losses = Vec::new();
        files::write_with(path, force, |out| self.write(picture, format, out, &mut losses))?;
        for loss in losses {
            files::warn(loss);
        }
        Ok(())
    }

    /// Writes the picture to a stream, and adds what the format could not hold to `losses`.
    pub fn write(
        &self,
        picture: &Picture,
        format: Format,
        out: &mut dyn Write,
        losses: &mut Vec<String>,
    ) -> Result<()> {
        let picture = &*adapt::adapt(picture, format, self.matte, losses)?;
        match format {
            Format::Png => formats::png(picture, out),
            Format::Jpeg => formats::jpeg(picture, self.jpeg_quality, out, losses),
            Format::Webp => formats::webp(picture, out),
            Format::Tiff => formats::tiff(picture, out),
            Format::Bmp => formats::bmp(picture, out),
            Format::Gif => formats::gif(picture, out),
            Format::Ppm | Format::Pgm | Format::Pnm => formats::pnm(picture, out),
            Format::Pam => formats::pam(picture, out),
        }
    }
}
