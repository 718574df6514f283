//! Hands a picture on in bands of rows, from the top, as soon as its tiles have made them.
//!
//! No thread waits for another: whichever brings the last piece of a band hands it on, and any later
//! bands that are whole by then.

use std::sync::{Mutex, PoisonError};

use fic_format::raster::header::Header;
use fic_format::view::{Depth, SliceMut};
use fic_format::{Picture, Rect, Result, Samples, with_samples};

use super::colour::Sample;
use super::mosaic::Target;
use super::seams::{self, SEAM};

/// The most rows that wait for those below them, which a seam may change.
pub const HELD: u32 = 2 * SEAM - 1;

/// What is given each band.
pub type Take<'a> = dyn FnMut(Picture) -> Result<()> + Send + 'a;

/// The way of a region's rows from its tiles to a caller.
pub struct Bands<'a> {
    header: &'a Header,
    region: Rect,
    /// What must be made of the picture: the region, and around it what its seams need.
    pub area: Rect,
    smooths: bool,
    /// The first row that has not been put together.
    next: u32,
    /// The rows just above it that have not been handed on.
    held: Samples,
}

impl<'a> Bands<'a> {
    pub fn new(header: &'a Header, region: Rect, smooths: bool) -> Self {
        let smooths = smooths && header.tile_count() > 1;
        let area = if smooths { seams::support(header, region) } else { region };
        let held = if header.sixteen_bits {
            Samples::Sixteen(Vec::new())
        } else {
            Samples::Eight(Vec::new())
        };
        Self { header, region, area, smooths, next: area.y, held }
    }

    /// Has `lay` make the next rows of tiles, all cut into the same bands across.
    pub fn fill<R>(
        &mut self,
        take: &mut Take<'_>,
        lay: impl FnOnce(&dyn Target) -> Result<R>,
    ) -> Result<R> {
        let (header, region, area, smooths) = (self.header, self.region, self.area, self.smooths);
        with_samples!(Samples(held) = &mut self.held, {
            let outlet = Outlet { header, region, area, smooths, next: &mut self.next, held, take };
            let channels = header.layout().channels();
            lay(&Gathering { channels, state: Mutex::new((Vec::new(), Some(outlet))) })
        })
    }
}

/// A part of a band, with its samples.
type Piece<T> = (Rect, Vec<T>);

struct Gathering<'a, 'b, T> {
    channels: usize,
    state: Mutex<Waiting<'a, 'b, T>>,
}

/// The pieces that wait, and the outlet unless a thread is using it.
type Waiting<'a, 'b, T> = (Vec<Piece<T>>, Option<Outlet<'a, 'b, T>>);

struct Outlet<'a, 'b, T> {
    header: &'a Header,
    region: Rect,
    area: Rect,
    smooths: bool,
    next: &'a mut u32,
    held: &'a mut Vec<T>,
    take: &'a mut Take<'b>,
}

impl<T: Sample + Depth> Target for Gathering<'_, '_, T>
where
    Vec<T>: Into<Samples>,
{
    fn fill(&self, part: Rect, row: &mut dyn FnMut(u32, SliceMut<'_>)) -> Result<()> {
        let length = part.width as usize * self.channels;
        let mut samples = vec![T::default(); length * part.height as usize];
        (part.y..)
            .zip(samples.chunks_exact_mut(length))
            .for_each(|(y, out)| row(y, T::unique(out)));
        let lock = || self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let mut state = lock();
        state.0.push((part, samples));
        let Some(mut outlet) = state.1.take() else { return Ok(()) };
        loop {
            let is_next = |(part, _): &Piece<T>| part.y == *outlet.next;
            if state
                .0
                .iter()
                .filter(|piece| is_next(piece))
                .map(|(part, _)| part.width)
                .sum::<u32>()
                < outlet.area.width
            {
                state.1 = Some(outlet);
                return Ok(());
            }
            let pieces = Vec::from_iter(state.0.extract_if(.., |piece| is_next(piece)));
            drop(state);
            outlet.hand_on(pieces)?;
            state = lock();
        }
    }
}

impl<T: Sample> Outlet<'_, '_, T>
where
    Vec<T>: Into<Samples>,
{
    fn hand_on(&mut self, mut pieces: Vec<Piece<T>>) -> Result<()> {
        let (layout, height) = (self.header.layout(), pieces[0].0.height);
        let length = |width: u32| width as usize * layout.channels();
        let (stride, mut samples) = (length(self.area.width), std::mem::take(self.held));
        let held = (samples.len() / stride) as u32;
        if let ([(_, whole)], 0) = (&mut pieces[..], held) {
            samples = std::mem::take(whole);
        } else {
            pieces.sort_unstable_by_key(|(part, _)| part.x);
            samples.reserve_exact(height as usize * stride);
            for y in 0..height as usize {
                for (part, piece) in &pieces {
                    samples
                        .extend_from_slice(&piece[y * length(part.width)..][..length(part.width)]);
                }
            }
        }
        let mut band = Rect { y: *self.next - held, height: held + height, ..self.area };
        *self.next += height;
        if self.smooths {
            seams::smooth(self.header, (band, held), &mut samples, stride);
            if *self.next < self.area.y + self.area.height {
                band.height = band.height.saturating_sub(HELD);
                *self.held = samples.split_off(band.height as usize * stride);
            }
        }
        let Some(part) = band.intersection(self.region) else { return Ok(()) };
        if part != band {
            let rows = samples
                .chunks_exact(stride)
                .skip((part.y - band.y) as usize)
                .take(part.height as usize);
            let rows = rows.map(|row| &row[length(part.x - band.x)..][..length(part.width)]);
            samples = Vec::from_iter(rows).concat();
        }
        (self.take)(Picture::new(part.width, part.height, layout, samples)?)
    }
}
