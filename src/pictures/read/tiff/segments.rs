//! From strips or tiles, of whole pixels or of planes, to interleaved samples.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::ControlFlow;

use anyhow::{Result, ensure};

use super::compression::{Shape, decompress};
use super::page::{Compression, Page};
use crate::files::input::Input;
use crate::pictures::colour::Sample;
use crate::pictures::read::buffers::levels;
use crate::pictures::read::gate::cut_short;

/// What is given the samples of some rows, and says whether to go on.
type Take<'a, S> = dyn FnMut(Vec<S>) -> Result<ControlFlow<()>> + 'a;

/// Gives `take` the samples that [`Page::kept`] names, stretched to fill their type, for at least
/// so many rows at a time.
pub fn bands<S: Sample>(
    input: &mut Input<'_>,
    page: &Page<'_>,
    least: usize,
    take: &mut Take<'_, S>,
) -> Result<()> {
    let (width, height, kept) = (page.width as usize, page.height as usize, page.kept());
    let (columns, rows) = page.segment_size;
    let across = width.div_ceil(columns);
    let in_plane = across * height.div_ceil(rows);
    let samples = Vec::with_capacity(width * height.min(least) * kept.len());
    let mut raster =
        Raster { samples, top: 0, levels: levels(page.bits as u32), width, channels: kept.len() };
    let planes = if page.planar { &kept[..] } else { &[0] };
    for index in 0..in_plane {
        let (left, top) = (index % across * columns, index / across * rows);
        let bottom = height.min(top + rows);
        for (channel, &plane) in planes.iter().enumerate() {
            let (share_across, share_down) = match plane {
                1 | 2 => page.subsampling,
                _ => (1, 1),
            };
            let &(at, mut length) =
                page.segments.get(plane * in_plane + index).ok_or_else(cut_short)?;
            ensure!(at > 0, "a strip or tile is missing");
            // Writers of one plain strip often get its length wrong, and it is not needed.
            length.take_if(|_| page.segments.len() == 1 && page.compression == Compression::None);
            let shape = Shape {
                columns: columns.div_ceil(share_across),
                rows: (bottom - top).div_ceil(share_down),
                samples: if page.planar { 1 } else { page.samples },
            };
            input.seek(SeekFrom::Start(at))?;
            let bytes = decompress(page, &mut *input, length, shape)?;
            let mut segment = Rows { page, bytes, packed: Vec::new(), row: Vec::new() };
            if page.planar {
                for y in (top..bottom).step_by(share_down) {
                    let row = segment.next(shape.columns, 1)?;
                    for y in y..bottom.min(y + share_down) {
                        raster.put(left, y, channel, columns, |x| row[x / share_across]);
                    }
                }
            } else if page.subsampling == (1, 1) {
                for y in top..bottom {
                    if page.is_in_order()
                        && y - raster.top >= least
                        && raster.hand_over(y, take)?.is_break()
                    {
                        return Ok(());
                    }
                    let row = segment.next(columns, page.samples)?;
                    for (channel, sample) in kept.iter().enumerate() {
                        raster.put(left, y, channel, columns, |x| row[x * page.samples + sample]);
                    }
                }
            } else {
                raster.put_units(&mut segment, left, top..bottom)?;
            }
            segment.finish(columns * rows * shape.samples * 2)?;
        }
        let is_whole =
            (index + 1) % across == 0 && (bottom == height || bottom - raster.top >= least);
        if is_whole && raster.hand_over(bottom, take)?.is_break() {
            break;
        }
    }
    Ok(())
}

struct Raster<S> {
    /// Of the rows from `top` on, as far as any has been begun.
    samples: Vec<S>,
    top: usize,
    /// What each stored value becomes.
    levels: Vec<S>,
    width: usize,
    channels: usize,
}

impl<S: Sample> Raster<S> {
    /// Gives up its rows, which end at `bottom`.
    fn hand_over(&mut self, bottom: usize, take: &mut Take<'_, S>) -> Result<ControlFlow<()>> {
        self.top = bottom;
        take(std::mem::take(&mut self.samples))
    }

    /// Fills one channel of a run of pixels, as far as the picture's edge.
    fn put(
        &mut self,
        x: usize,
        y: usize,
        channel: usize,
        run: usize,
        value: impl Fn(usize) -> u16,
    ) {
        let y = y - self.top;
        self.samples
            .resize(self.samples.len().max((y + 1) * self.width * self.channels), S::narrow(0));
        let pixels = self.samples[(y * self.width + x) * self.channels..]
            .chunks_exact_mut(self.channels)
            .take(run.min(self.width - x));
        for (x, pixel) in pixels.enumerate() {
            pixel[channel] = self.levels[usize::from(value(x))];
        }
    }

    /// Subsampled YCbCr comes in units: a block of luma, then the Cb and the Cr that it shares.
    fn put_units(
        &mut self,
        segment: &mut Rows<'_>,
        left: usize,
        rows: std::ops::Range<usize>,
    ) -> Result<()> {
        let ((across, down), (columns, _)) = (segment.page.subsampling, segment.page.segment_size);
        let unit = across * down + 2;
        for top in rows.clone().step_by(down) {
            let units = segment.next(columns.div_ceil(across), unit)?;
            for y in top..rows.end.min(top + down) {
                let luma = (y - top) * across;
                self.put(left, y, 0, columns, |x| units[x / across * unit + luma + x % across]);
                self.put(left, y, 1, columns, |x| units[x / across * unit + unit - 2]);
                self.put(left, y, 2, columns, |x| units[x / across * unit + unit - 1]);
            }
        }
        Ok(())
    }
}

/// Unpacks a segment a row at a time.
struct Rows<'a> {
    page: &'a Page<'a>,
    bytes: Box<dyn Read + 'a>,
    packed: Vec<u8>,
    row: Vec<u16>,
}

impl Rows<'_> {
    fn next(&mut self, pixels: usize, samples: usize) -> Result<&[u16]> {
        let Self { page, bytes, packed, row } = self;
        let (bits, count) = (page.bits, pixels * samples);
        let length = (count * bits).div_ceil(8);
        // The buffer grows only with what is there, since a directory may claim any number of samples.
        packed.clear();
        ensure!(bytes.take(length as u64).read_to_end(packed)? == length, cut_short());
        let mask = u16::MAX >> (16 - bits);
        row.clear();
        match bits {
            8 => row.extend(packed.iter().map(|&byte| u16::from(byte))),
            16 => {
                let value = if page.big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
                row.extend(packed.as_chunks().0.iter().map(|&pair| value(pair)));
            }
            _ => {
                packed.extend([0; 2]);
                row.extend((0..count * bits).step_by(bits).map(|at| {
                    let window = [0, packed[at / 8], packed[at / 8 + 1], packed[at / 8 + 2]];
                    (u32::from_be_bytes(window) >> (24 - bits - at % 8)) as u16 & mask
                }));
            }
        }
        if page.predicted {
            for at in samples..count {
                row[at] = row[at].wrapping_add(row[at - samples]) & mask;
            }
        }
        Ok(row)
    }

    /// Reads on to Deflate's checksum, past at most this many bytes of padding.
    fn finish(self, padding: usize) -> io::Result<()> {
        if self.page.compression != Compression::Deflate {
            return Ok(());
        }
        match io::copy(&mut self.bytes.take(padding as u64), &mut io::sink()) {
            Err(error) if error.kind() != ErrorKind::UnexpectedEof => Err(error),
            _ => Ok(()),
        }
    }
}
