//! Decoding a PNG file that holds nothing but its pixels.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::ControlFlow;

use anyhow::{Context, Result};
use fic_format::{Layout, Picture, Samples};
use png::{BitDepth, Transformations};

use crate::pictures::read::gate::{Gate, Stored};

/// The decoder asks for an input that can seek, but reads straight through.
struct Onward<R>(R);

impl<R: Read> Read for Onward<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out)
    }
}

impl<R: BufRead> BufRead for Onward<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.0.consume(amount);
    }
}

impl<R> Seek for Onward<R> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// The picture, from a gate that asks for no bands.
pub fn pixels(file: &[u8], gate: &Gate) -> Result<Picture> {
    let stored = |picture| Stored { picture, metadata: Default::default(), orientation: None };
    Ok(Stored::first(|take| bands(file, gate, |picture| take(stored(picture))))?.picture)
}

/// Gives `take` the picture in the gate's bands, or whole if it is interlaced.
pub fn bands(
    file: impl BufRead,
    gate: &Gate,
    mut take: impl FnMut(Picture) -> ControlFlow<()>,
) -> Result<()> {
    // The gate has passed the picture's size, and there is no metadata left to limit.
    let mut decoder =
        png::Decoder::new_with_limits(Onward(file), png::Limits { bytes: usize::MAX });
    decoder.set_transformations(Transformations::EXPAND);
    let mut reader = decoder.read_info()?;
    let info = reader.info();
    let (width, height) = info.size();
    // The still picture is a frame of its own when no frame control comes before it.
    let still = u32::from(info.frame_control.is_none());
    if info.animation_control.is_some_and(|control| control.num_frames.saturating_add(still) > 1) {
        gate.several("it is an animation")?;
    }
    let (rows, (kind, depth)) = (
        if info.interlaced { height } else { gate.band_rows.min(height) },
        reader.output_color_type(),
    );
    let layout = Layout::new(kind.samples() >= 3, kind.samples() % 2 == 0);
    let line = reader.output_line_size(width).context("the picture is too large")?;
    for top in (0..height).step_by(rows as usize) {
        let count = rows.min(height - top);
        let mut fill = |band: &mut [u8]| {
            if count == height {
                return reader.next_frame(band).map(drop);
            }
            band.chunks_exact_mut(line).try_for_each(|row| reader.read_row(row).map(drop))?;
            // Asking for a row past the last reads on to the checksums.
            if top + count == height { reader.next_row().map(drop) } else { Ok(()) }
        };
        let samples = if depth == BitDepth::Sixteen {
            let mut samples = vec![0u16; line / 2 * count as usize];
            fill(bytemuck::cast_slice_mut(&mut samples)).map_err(explain)?;
            samples.iter_mut().for_each(|sample| *sample = u16::from_be(*sample));
            Samples::Sixteen(samples)
        } else {
            let mut samples = vec![0; line * count as usize];
            fill(&mut samples).map_err(explain)?;
            Samples::Eight(samples)
        };
        if take(Picture::new(width, count, layout, samples)?).is_break() {
            break;
        }
    }
    Ok(())
}

/// The decoder was given a sound ending, so it does not know a file that is cut short for one.
fn explain(error: png::DecodingError) -> anyhow::Error {
    let cause = error.to_string();
    if cause.contains("InsufficientInput") || cause.contains("does not have enough data") {
        return std::io::Error::from(std::io::ErrorKind::UnexpectedEof).into();
    }
    error.into()
}
