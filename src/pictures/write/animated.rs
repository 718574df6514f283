//! Animated PNG and WebP. A frame draws only the rectangle that changes.

use std::io::Write;

use anyhow::{Result, ensure};
use fic_format::set::Timing;
use fic_format::{Layout, Picture, Rect};

use super::changes::{ONE_PIXEL, bounds};
use super::losses::Losses;
use super::{formats, ticks};
use crate::error::{Error, ErrorKind};
use crate::pictures::convert::{bytes, widen};
use crate::pictures::format::Format;
use crate::pictures::riff::{self, ANIMATED, HAS_ALPHA, METADATA, REPLACES};

/// Gives the frames after the first, and then `None`.
pub type Rest<'a> = &'a mut dyn FnMut(&mut Losses) -> Result<Option<Picture>>;

/// The rectangle in which a frame differs from the last, with its corner at a multiple of `step`.
///
/// Both have one size, layout and depth.
fn changed(last: Option<&Picture>, frame: &Picture, step: u32) -> Rect {
    let Some(last) = last else { return Rect::new(0, 0, frame.width(), frame.height()) };
    let (size, both) = (pixel_bytes(frame) as u32, [last, frame].map(bytes));
    bounds(both, frame.width() as usize * size as usize, u8::ne).map_or(ONE_PIXEL, |bytes| {
        let (x, y) = (bytes.x / size / step * step, bytes.y / step * step);
        Rect::new(x, y, (bytes.x + bytes.width).div_ceil(size) - x, bytes.y + bytes.height - y)
    })
}

fn pixel_bytes(picture: &Picture) -> usize {
    picture.layout().channels() * usize::from(picture.bit_depth() / 8)
}

/// An area's samples, as they lie in memory.
fn cut(picture: &Picture, area: Rect) -> Vec<u8> {
    let size = pixel_bytes(picture);
    let rows = bytes(picture).chunks(picture.width() as usize * size).skip(area.y as usize);
    let parts = rows.map(|row| &row[area.x as usize * size..][..area.width as usize * size]);
    Vec::from_iter(parts.take(area.height as usize)).concat()
}

/// What turns `old` into `new` when it is laid over it, unless a pixel that changes is not opaque.
fn overlay(old: &[u8], new: &[u8]) -> Option<Vec<u8>> {
    let pixel = |(old, new): (&[u8; 4], &[u8; 4])| match new {
        _ if old == new => Some([0; 4]),
        [.., u8::MAX] => Some(*new),
        _ => None,
    };
    let pixels = old.as_chunks().0.iter().zip(new.as_chunks().0).map(pixel);
    pixels.collect::<Option<_>>().map(Vec::into_flattened)
}

/// Every frame must fit in the first one's layout and depth.
pub fn png(
    first: Picture,
    rest: Rest<'_>,
    timing: &[Timing],
    out: &mut dyn Write,
    losses: &mut Losses,
) -> Result<()> {
    let (layout, depth) = (first.layout(), first.bit_depth());
    let mut encoder = formats::png_encoder((&first, first.height()), out)?;
    encoder.set_compression(png::Compression::Balanced);
    let plays = ticks::plays(timing, Format::Png, i32::MAX as u32, losses);
    encoder.set_animated(timing.len().try_into()?, plays)?;
    let mut writer = formats::png_header(encoder, &first, &mut losses.unheld)?;
    let (mut last, mut next) = (None, Some(first));
    for &timing in timing {
        let Some(picture) = next else { break };
        let picture = widen(picture, layout, depth)?;
        let narrow = "in a PNG file no frame can have more channels or bits than the first";
        let fits = (picture.layout(), picture.bit_depth()) == (layout, depth);
        ensure!(fits, Error::new(ErrorKind::Parameter, narrow));
        let area = changed(last.as_ref(), &picture, 1);
        let mut samples = cut(&picture, area);
        if depth == 16 {
            let pairs = samples.as_chunks_mut().0.iter_mut();
            pairs.for_each(|pair| *pair = u16::from_ne_bytes(*pair).to_be_bytes());
        }
        let (ticks, rate) = ticks::fraction(timing, losses);
        writer.set_frame_delay(ticks, rate)?;
        writer.reset_frame_position()?;
        writer.set_frame_dimension(area.width, area.height)?;
        writer.set_frame_position(area.x, area.y)?;
        writer.write_image_data(&samples)?;
        (last, next) = (Some(picture), rest(losses)?);
    }
    Ok(writer.finish()?)
}

/// The file starts with its length, so it is made in memory.
pub fn webp(
    first: Picture,
    rest: Rest<'_>,
    timing: &[Timing],
    out: &mut dyn Write,
    losses: &mut Losses,
) -> Result<()> {
    const MOST_MILLISECONDS: u32 = (1 << 24) - 1;
    let (size, metadata) = ((first.width(), first.height()), first.metadata().clone());
    let plays = ticks::plays(timing, Format::Webp, u16::MAX.into(), losses) as u16;
    // The background is transparent.
    let mut chunks = vec![riff::chunk(b"ANIM", &[&[0; 4], &plays.to_le_bytes()])?];
    let (mut flags, mut last, mut next) = (ANIMATED, None, Some(first));
    for duration in ticks::ticks(timing, Format::Webp, (1000, MOST_MILLISECONDS), losses) {
        let Some(picture) = next else { break };
        let picture = widen(picture, Layout::Rgba, 8)?;
        let area = changed(last.as_ref(), &picture, 2);
        let samples = cut(&picture, area);
        let overlay = last.and_then(|last| overlay(&cut(&last, area), &samples));
        let mut best = (lossless(&samples, area)?, REPLACES);
        if let Some(overlay) = overlay.filter(|overlay| *overlay != samples) {
            let overlay = (lossless(&overlay, area)?, 0);
            best = std::cmp::min_by_key(best, overlay, |((coded, _), _)| coded.len());
        }
        let ((coded, has_alpha), blend) = best;
        flags |= if has_alpha { HAS_ALPHA } else { 0 };
        let numbers = [area.x / 2, area.y / 2, area.width - 1, area.height - 1, duration];
        chunks.push(riff::chunk(b"ANMF", &[&riff::triples(&numbers), &[blend], &coded])?);
        (last, next) = (Some(picture), rest(losses)?);
    }
    for ((name, flag, _), blob) in
        METADATA.into_iter().zip([metadata.icc, metadata.exif, metadata.xmp])
    {
        let Some(blob) = blob else { continue };
        flags |= flag;
        chunks.insert(if name == b"ICCP" { 0 } else { chunks.len() }, riff::chunk(name, &[&blob])?);
    }
    let chunks = Vec::from_iter(chunks.iter().map(Vec::as_slice));
    Ok(out.write_all(&riff::file(flags, size, &chunks)?)?)
}

/// The `VP8L` chunk of these RGBA samples, and whether it has alpha.
fn lossless(samples: &[u8], area: Rect) -> Result<(Vec<u8>, bool)> {
    use image_webp::ColorType::{Rgb8, Rgba8};
    let pixels = samples.as_chunks::<4>().0;
    let has_alpha = pixels.iter().any(|pixel| pixel[3] != u8::MAX);
    let colours =
        (!has_alpha).then(|| Vec::from_iter(pixels.iter().flat_map(|&[r, g, b, _]| [r, g, b])));
    let (samples, kind) = colours.as_deref().map_or((samples, Rgba8), |colours| (colours, Rgb8));
    let mut file = Vec::new();
    image_webp::WebPEncoder::new(&mut file).encode(samples, area.width, area.height, kind)?;
    Ok((file.split_off(riff::HEADER_BYTES), has_alpha))
}
