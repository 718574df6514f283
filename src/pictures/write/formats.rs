//! A writer for each format, given a picture that [`adapt`](super::adapt::adapt) has fitted to it.

use std::borrow::Cow;
use std::io::{self, Write};

use anyhow::Result;
use fic_format::{Picture, Samples};
use image::codecs::{bmp::BmpEncoder, jpeg::JpegEncoder};
use image::{ExtendedColorType, ImageEncoder};

use super::jpeg;
use crate::pictures::convert::bytes;

/// With the high byte first.
pub fn write_samples(picture: &Picture, out: &mut dyn Write) -> io::Result<()> {
    match picture.samples() {
        Samples::Eight(samples) => out.write_all(samples),
        Samples::Sixteen(samples) => samples.chunks(1 << 15).try_for_each(|run| {
            let ordered: Vec<u16> = run.iter().map(|&sample| sample.to_be()).collect();
            out.write_all(bytemuck::cast_slice(&ordered))
        }),
    }
}

/// One of four values, for grey, grey with alpha, RGB and RGBA.
fn by_layout<T: Copy>(picture: &Picture, values: [T; 4]) -> T {
    values[picture.layout().channels() - 1]
}

fn colour_type(picture: &Picture) -> ExtendedColorType {
    use ExtendedColorType::{L8, La8, Rgb8, Rgba8};
    by_layout(picture, [L8, La8, Rgb8, Rgba8])
}

fn peak(picture: &Picture) -> u32 {
    (1 << picture.bit_depth()) - 1
}

/// All that comes before the samples of a picture of this height, whose other facts `picture` has.
pub fn pnm_header(picture: &Picture, height: u32) -> String {
    let magic = if picture.layout().has_colour() { "P6" } else { "P5" };
    format!("{magic}\n{} {height}\n{}\n", picture.width(), peak(picture))
}

/// As [`pnm_header`].
pub fn pam_header(picture: &Picture, height: u32) -> String {
    let kind = by_layout(picture, ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"]);
    let (width, depth, peak) = (picture.width(), picture.layout().channels(), peak(picture));
    format!(
        "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {depth}\nMAXVAL {peak}\nTUPLTYPE {kind}\nENDHDR\n"
    )
}

/// Writes a file of this height, whose other facts `picture` has. `fill` gives it its samples.
pub fn png<W: Write>(
    (picture, height): (&Picture, u32),
    out: W,
    unheld: &mut Vec<String>,
    fill: impl FnOnce(&mut png::StreamWriter<'_, W>) -> Result<()>,
) -> Result<()> {
    let mut encoder = png_encoder((picture, height), out)?;
    encoder.set_compression(png::Compression::Fast);
    let mut writer = png_header(encoder, picture, unheld)?;
    let mut rows = writer.stream_writer_with_size(1 << 16)?;
    fill(&mut rows)?;
    rows.finish()?;
    Ok(writer.finish()?)
}

pub fn png_encoder<W: Write>(
    (picture, height): (&Picture, u32),
    out: W,
) -> Result<png::Encoder<'_, W>> {
    use png::ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};
    use png::{BitDepth, ScaledFloat};
    let metadata = picture.metadata();
    let mut info = png::Info::with_size(picture.width(), height);
    info.color_type = by_layout(picture, [Grayscale, GrayscaleAlpha, Rgb, Rgba]);
    info.bit_depth = if picture.bit_depth() == 8 { BitDepth::Eight } else { BitDepth::Sixteen };
    info.icc_profile = metadata.icc.as_deref().map(Cow::Borrowed);
    info.exif_metadata = metadata.exif.as_deref().map(Cow::Borrowed);
    info.source_gamma = metadata.gamma.map(ScaledFloat::from_scaled);
    Ok(png::Encoder::with_info(out, info)?)
}

/// Writes all that comes before the pixels.
pub fn png_header<W: Write>(
    encoder: png::Encoder<'_, W>,
    picture: &Picture,
    unheld: &mut Vec<String>,
) -> Result<png::Writer<W>> {
    let mut writer = encoder.write_header()?;
    for (kind, body) in super::png::chunks(picture.metadata(), unheld) {
        writer.write_chunk(kind, &body)?;
    }
    Ok(writer)
}

pub fn jpeg(
    picture: &Picture,
    quality: u8,
    out: &mut dyn Write,
    unheld: &mut Vec<String>,
) -> Result<()> {
    /// The start marker and the JFIF segment, which must come first.
    const OPENING_BYTES: usize = 20;
    let metadata = picture.metadata();
    let mut file = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut file, quality);
    if let Some(icc) = &metadata.icc {
        encoder.set_icc_profile(icc.clone())?;
    }
    match metadata.density.map(jpeg::density) {
        Some(Some(density)) => encoder.set_pixel_density(density),
        Some(None) => unheld.push("the pixel density".into()),
        None => {}
    }
    encoder.write_image(bytes(picture), picture.width(), picture.height(), colour_type(picture))?;

    let (opening, rest) = file.split_at(OPENING_BYTES);
    out.write_all(opening)?;
    out.write_all(&jpeg::segments(metadata, unheld))?;
    Ok(out.write_all(rest)?)
}

pub fn webp(picture: &Picture, out: &mut dyn Write) -> Result<()> {
    use image_webp::ColorType::{L8, La8, Rgb8, Rgba8};
    let metadata = picture.metadata().clone();
    let mut encoder = image_webp::WebPEncoder::new(out);
    encoder.set_icc_profile(metadata.icc.unwrap_or_default());
    encoder.set_exif_metadata(metadata.exif.unwrap_or_default());
    encoder.set_xmp_metadata(metadata.xmp.unwrap_or_default());
    let kind = by_layout(picture, [L8, La8, Rgb8, Rgba8]);
    Ok(encoder.encode(bytes(picture), picture.width(), picture.height(), kind)?)
}

pub fn bmp(picture: &Picture, out: &mut dyn Write) -> Result<()> {
    /// Where the header gives the pixels in a metre, across and down.
    const DENSITY: std::ops::Range<usize> = 38..46;
    let (mut file, width, height) = (Vec::new(), picture.width(), picture.height());
    BmpEncoder::new(&mut file).encode(bytes(picture), width, height, colour_type(picture))?;
    if let Some(density) = picture.metadata().density.filter(|density| density.absolute) {
        file[DENSITY].copy_from_slice([density.x, density.y].map(u32::to_le_bytes).as_flattened());
    }
    Ok(out.write_all(&file)?)
}
