//! Lays tiles into a picture, from any thread and in any order.

use std::ops::Range;

use fic_format::lossless::Channels;
use fic_format::raster::header::Header;
use fic_format::view::SliceMut;
use fic_format::{Rect, Result, with_samples};

use super::colour::{Sample, convert};
use super::pixels::Pixels;
use super::simd::Isa;

/// Where the pixels of an area of a picture go.
pub trait Target: Sync {
    /// Has `row` make each row of a part of the area, by its number in the picture.
    fn fill(&self, part: Rect, row: &mut dyn FnMut(u32, SliceMut<'_>)) -> Result<()>;
}

/// An area of a picture that is being made.
pub struct Mosaic<'a> {
    pub isa: Isa,
    pub header: &'a Header,
    pub area: Rect,
    pub target: &'a dyn Target,
}

impl Mosaic<'_> {
    /// Converts some rows of a tile, as far as they lie in the area.
    pub fn place(&self, index: usize, pixels: &Pixels<'_>) -> Result<()> {
        let (header, mut coded) = (self.header, Vec::new());
        self.each_row(index, pixels.top..pixels.top + pixels.planes[0].height, |x, y, out| {
            match &header.curve {
                None => {
                    with_samples!(
                        SliceMut(out) = out,
                        convert(self.isa, header, pixels, (x, y), out)
                    )
                }
                Some(curve) => {
                    coded.resize(with_samples!(SliceMut(out) = &out, out.len()), 0u16);
                    convert(self.isa, header, pixels, (x, y), &mut coded);
                    let (channels, divisor) =
                        (header.layout().channels(), u32::from(u16::MAX / header.max()));
                    for pixel in coded.chunks_exact_mut(channels) {
                        for sample in &mut pixel[..channels - usize::from(header.alpha)] {
                            *sample =
                                ((u32::from(curve.at(*sample)) + divisor / 2) / divisor) as u16;
                        }
                    }
                    with_samples!(
                        SliceMut(out) = out,
                        out.iter_mut()
                            .zip(&coded)
                            .for_each(|(out, &sample)| *out = Sample::from_exact(sample.into()))
                    );
                }
            }
        })
    }

    /// The same for a lossless tile.
    pub(super) fn place_exact(
        &self,
        index: usize,
        rows: Range<usize>,
        colour: &Channels,
        alpha: &[u16],
    ) -> Result<()> {
        let (channels, count) = (self.header.layout().channels(), colour.count());
        let order = if count == 3 { [1, 0, 2] } else { [0; 3] };
        self.each_row(index, rows.clone(), |x, y, out| {
            let start = (rows.start + y) * colour.width + x;
            with_samples!(SliceMut(out) = out, {
                if (count, channels) == (3, 3) {
                    let pixels = colour.samples[3 * start..].as_chunks().0;
                    for (out, &[green, red, blue]) in out.as_chunks_mut().0.iter_mut().zip(pixels) {
                        *out = [red, green, blue].map(|sample| Sample::from_exact(sample.into()));
                    }
                    return;
                }
                for (at, pixel) in (start..).zip(out.chunks_exact_mut(channels)) {
                    for (out, from) in pixel.iter_mut().zip(order) {
                        *out = Sample::from_exact(colour.samples[at * count + from].into());
                    }
                    if let Some(&alpha) = alpha.get(at) {
                        pixel[channels - 1] = Sample::from_exact(alpha.into());
                    }
                }
            });
        })
    }

    /// Has `fill` make each of some rows of a tile that lies in the area. It is told where among them that starts.
    fn each_row(
        &self,
        index: usize,
        rows: Range<usize>,
        mut fill: impl FnMut(usize, usize, SliceMut<'_>),
    ) -> Result<()> {
        let tile = self.header.tile_rect(index);
        let band = Rect { y: tile.y + rows.start as u32, height: rows.len() as u32, ..tile };
        let Some(part) = band.intersection(self.area) else { return Ok(()) };
        self.target
            .fill(part, &mut |y, out| fill((part.x - band.x) as usize, (y - band.y) as usize, out))
    }
}
