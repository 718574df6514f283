//! Picture files in and out.

use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result};
use fic_format::{Layout, Limits, Picture, Samples};
use image::{DynamicImage, ImageFormat};

use crate::files;

/// Reads a picture in any format that fic knows, `.fic` included, under the default limits.
pub fn load(path: &Path) -> Result<Picture> {
    load_within(path, &Limits::default())
}

/// As [`load`], under these limits.
pub fn load_within(path: &Path, limits: &Limits) -> Result<Picture> {
    let bytes = files::read(path)?;
    parse(&bytes, limits).with_context(|| files::name(path))
}

fn parse(bytes: &[u8], limits: &Limits) -> Result<Picture> {
    if bytes.starts_with(&fic_format::container::MAGIC) {
        return Ok(fic_decoder::Decoder::with_limits(bytes, *limits)?.decode()?);
    }
    let image = image::load_from_memory(bytes)?;
    let (width, height, colour) = (image.width(), image.height(), image.color());
    limits.check_pixels(width.into(), height.into())?;
    let layout = Layout::new(colour.has_color(), colour.has_alpha());
    let samples = match image.as_flat_samples_u16() {
        Some(flat) => Samples::Sixteen(flat.samples.to_vec()),
        None => Samples::Eight(image.into_bytes()),
    };
    Ok(Picture::new(width, height, layout, samples)?)
}

/// Writes a picture in the format that the path's extension names.
pub fn save(picture: &Picture, path: &Path, force: bool) -> Result<()> {
    let (width, height) = (picture.width(), picture.height());
    macro_rules! wrap {
        ($variant:ident, $samples:expr) => {
            image::ImageBuffer::from_raw(width, height, $samples.clone())
                .map(DynamicImage::$variant)
        };
    }
    let image = match (picture.samples(), picture.layout().channels()) {
        (Samples::Eight(samples), 1) => wrap!(ImageLuma8, samples),
        (Samples::Eight(samples), 2) => wrap!(ImageLumaA8, samples),
        (Samples::Eight(samples), 3) => wrap!(ImageRgb8, samples),
        (Samples::Eight(samples), _) => wrap!(ImageRgba8, samples),
        (Samples::Sixteen(samples), 1) => wrap!(ImageLuma16, samples),
        (Samples::Sixteen(samples), 2) => wrap!(ImageLumaA16, samples),
        (Samples::Sixteen(samples), 3) => wrap!(ImageRgb16, samples),
        (Samples::Sixteen(samples), _) => wrap!(ImageRgba16, samples),
    };
    let image = image.context("the picture has too few samples")?;
    let format =
        if files::is_standard(path) { ImageFormat::Png } else { ImageFormat::from_path(path)? };
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, format)?;
    files::write(path, bytes.into_inner(), force)
}
