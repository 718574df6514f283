//! From tiles of planes to a picture: the seams and the crop.

use std::sync::Mutex;

use fearless_simd::{Level, dispatch};
use fic_format::raster::header::{Colour, Header};
use fic_format::raster::steps::step;
use fic_format::{Error, ErrorKind, Picture, Rect, Result, Samples};
use rayon::prelude::*;

use super::colour::{Sample, convert};
use super::plane::{PEAK, Plane};

/// How far from a seam its smoothing reads and writes.
const SEAM: u32 = 8;

/// A tile that is ready to become pixels.
pub struct Pixels {
    pub planes: Vec<Plane>,
    /// Row by row, or empty.
    pub alpha: Vec<u16>,
}

impl Pixels {
    /// Averages 2×2 pixels. At an odd edge the last row or column stands in for the missing one.
    fn halved(&self) -> Self {
        let (width, height) = (self.planes[0].width, self.planes[0].height);
        let squares = |y: usize, at: &dyn Fn(usize, usize) -> i32| -> Vec<i32> {
            let (top, bottom) = (2 * y, (2 * y + 1).min(height - 1));
            let column = |x: usize| at(x, top) + at(x, bottom);
            (0..width)
                .step_by(2)
                .map(|x| (column(x) + column((x + 1).min(width - 1)) + 2) >> 2)
                .collect()
        };
        let rows = if self.alpha.is_empty() { 0 } else { height.div_ceil(2) };
        let alpha = (0..rows).flat_map(|y| squares(y, &|x, y| self.alpha[y * width + x].into()));
        Self {
            planes: self.planes.iter().map(Plane::halved).collect(),
            alpha: alpha.map(|alpha| alpha as u16).collect(),
        }
    }
}

/// The part of a picture to make.
#[derive(Clone, Copy)]
pub struct Region {
    pub rect: Rect,
    /// Whether to smooth the seams between tiles.
    pub seams: bool,
    /// Whether to make it at half size, with no smoothing of seams.
    pub halved: bool,
}

/// The tiles that a region touches.
pub fn tiles_of(header: &Header, region: Rect) -> impl Iterator<Item = usize> + use<> {
    let (log, columns) = (header.tile, header.width.div_ceil(1 << header.tile) as usize);
    let span = move |start: u32, length: u32| {
        (start >> log) as usize..=((start + length - 1) >> log) as usize
    };
    span(region.y, region.height)
        .flat_map(move |row| span(region.x, region.width).map(move |column| row * columns + column))
}

/// Makes a region of the picture from the tiles that `tile` gives, in parallel.
pub fn assemble(
    level: Level,
    header: &Header,
    region: Region,
    tile: impl Fn(usize) -> Pixels + Sync,
) -> Result<Picture> {
    let Region { rect: region, seams, halved } = region;
    if halved {
        let (width, height) = (header.width.div_ceil(2), header.height.div_ceil(2));
        let header = Header { width, height, tile: header.tile - 1, ..header.clone() };
        let rect = Rect::new(
            region.x / 2,
            region.y / 2,
            region.width.div_ceil(2),
            region.height.div_ceil(2),
        );
        return picture(level, &header, rect, false, &|index| tile(index).halved());
    }
    picture(level, header, region, seams, &tile)
}

fn picture(
    level: Level,
    header: &Header,
    region: Rect,
    seams: bool,
    tile: &(dyn Fn(usize) -> Pixels + Sync),
) -> Result<Picture> {
    let samples = match header.sixteen_bits {
        false => samples::<u8>(level, header, region, seams, tile),
        true => samples::<u16>(level, header, region, seams, tile),
    };
    Picture::new(region.width, region.height, header.layout(), samples?)
}

fn samples<T: Sample>(
    level: Level,
    header: &Header,
    region: Rect,
    seams: bool,
    tile: &(dyn Fn(usize) -> Pixels + Sync),
) -> Result<Samples> {
    let margin = if seams { 2 * SEAM } else { 0 };
    let (x, y) = (region.x.saturating_sub(margin), region.y.saturating_sub(margin));
    let right = (region.x + region.width).saturating_add(margin).min(header.width);
    let bottom = (region.y + region.height).saturating_add(margin).min(header.height);
    let (area, channels) = (Rect::new(x, y, right - x, bottom - y), header.layout().channels());
    let stride = area.width as usize * channels;
    let mut samples = zeroed::<T>(stride, area.height as usize)?;
    let rows: Vec<_> = samples.chunks_mut(stride * 16).map(Mutex::new).collect();
    tiles_of(header, area).collect::<Vec<_>>().into_par_iter().with_max_len(1).for_each(|index| {
        let (pixels, whole) = (tile(index), header.tile_rect(index));
        let Some(part) = whole.intersection(area) else { return };
        for y in part.y..part.y + part.height {
            let row = (y - area.y) as usize;
            let mut rows = rows[row / 16].lock().unwrap_or_else(|poison| poison.into_inner());
            let out = &mut rows[row % 16 * stride + (part.x - area.x) as usize * channels..][..part.width as usize * channels];
            dispatch!(level, simd => convert(simd, header, &pixels, (part.x - whole.x) as usize, (y - whole.y) as usize, out));
        }
    });
    drop(rows);
    if seams {
        smooth_seams(header, area, &mut samples);
    }
    if area != region {
        let (length, skip) = (
            region.width as usize * channels,
            (region.y - y) as usize * stride + (region.x - x) as usize * channels,
        );
        for row in 0..region.height as usize {
            samples.copy_within(skip + row * stride..skip + row * stride + length, row * length);
        }
        samples.truncate(length * region.height as usize);
    }
    Ok(T::wrap(samples))
}

/// Asks for the memory first, so that a refusal is an error and not the end of the process.
fn zeroed<T: Sample>(stride: usize, rows: usize) -> Result<Vec<T>> {
    match stride.checked_mul(rows).filter(|&count| Vec::<T>::new().try_reserve_exact(count).is_ok())
    {
        Some(count) => Ok(vec![T::default(); count]),
        None => Err(Error::new(ErrorKind::Limit, "there is not enough memory for the picture")),
    }
}

/// Tiles are smoothed apart. Where both sides of a seam are flat, this turns a small step into a ramp.
fn smooth_seams<T: Sample>(header: &Header, area: Rect, samples: &mut [T]) {
    let (channels, colours) =
        (header.layout().channels(), if header.colour == Colour::Grey { 1 } else { 3 });
    let stride = area.width as usize * channels;
    let limit = (step(header.steps[0].into()) >> 8).min(PEAK) * T::MAX / (2 * PEAK);
    for (start, length, across, lines, along) in [
        (area.x, area.width, channels, area.height, stride),
        (area.y, area.height, stride, area.width, channels),
    ] {
        // A side may be as long as a `u32` allows, and the next seam then lies beyond that.
        let first = (u64::from(start) + u64::from(SEAM)).next_multiple_of(1 << header.tile);
        let last = (start + length).saturating_sub(SEAM);
        let seams = (first..=last.into()).step_by(1 << header.tile).map(|seam| seam as u32);
        for seam in seams {
            for (line, colour) in
                (0..lines as usize).flat_map(|line| (0..colours).map(move |colour| (line, colour)))
            {
                let first = (seam - start - SEAM) as usize * across + line * along + colour;
                let at: [i32; 16] = std::array::from_fn(|i| samples[first + i * across].into());
                let jump = (3 * (at[8] - at[7]) - (at[9] - at[6])) / 2;
                let flat = |reach: &usize| {
                    (at[8 - reach] - at[7]).abs() + (at[7 + reach] - at[8]).abs() <= limit / 2
                };
                let Some(reach) =
                    [2, 4, 8].into_iter().take_while(flat).last().filter(|_| jump.abs() <= limit)
                else {
                    continue;
                };
                for distance in 0..reach {
                    let (weight, whole) = (2 * (reach - distance) as i32 - 1, 4 * reach as i32);
                    let change = (jump * weight + jump.signum() * whole / 2) / whole;
                    for (i, change) in [(7 - distance, change), (8 + distance, -change)] {
                        samples[first + i * across] =
                            T::from_exact((at[i] + change).clamp(0, T::MAX));
                    }
                }
            }
        }
    }
}
