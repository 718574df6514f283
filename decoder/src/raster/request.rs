//! The decoder's loop over the tiles that a request needs.

use std::ops::Range;
use std::sync::OnceLock;

use fic_format::lossless::{self, Channels, Job, Loan};
use fic_format::progress::{Progress, Stage};
use fic_format::raster::header::{Header, Scheme};
use fic_format::raster::parts::Parts;
use fic_format::view::Surface;
use fic_format::{Picture, Rect, Result};

use super::bands::{Bands, Take};
use super::file::{Lent, Need, Raster, rows_of};
use super::loan::{self, Part};
use super::mosaic::{Mosaic, Target};
use super::pixels::Pixels;
use super::post_filter::{self, PostFilter, REACH};
use super::reference::{Learnt, Reference};
use super::{alpha, seams, surface};
use crate::parallel;

/// A caller's iterations stop here: a sample has 12 bits, and has long since settled or never will.
const MOST_ITERATIONS: u32 = 64;
/// The bytes of tiles that may be made ahead of a caller who is slow to take bands, if they keep the threads busy.
const AHEAD: usize = 64 << 20;

/// What to decode.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// Native pixels, inside the picture. Only the tiles that it needs are decoded, as far down as it needs.
    pub region: Rect,
    pub iterations: Option<u32>,
    /// Leaves out the post-filter and averages 2×2 pixels, so the result is `region` halved, rounding
    /// up. The region's corner must be even.
    pub draft: bool,
}

impl Request {
    /// The region in the pixels that are made.
    fn area(self) -> Rect {
        let (Rect { x, y, width, height }, side) = (self.region, 1 + u32::from(self.draft));
        Rect::new(x / side, y / side, width.div_ceil(side), height.div_ceil(side))
    }
}

impl Raster<'_> {
    /// The whole picture, for other entries to borrow from.
    pub(crate) fn reference(&self, stage: Stage<'_>) -> Result<Reference> {
        let region = Rect::new(0, 0, self.header.width, self.header.height);
        let (request, mut learnt) =
            (Request { region, iterations: None, draft: false }, Learnt::Nothing);
        let picture = self.new_picture(region, |surface| {
            self.fill(request, surface, stage).map(|first| learnt = first)
        })?;
        Ok(Reference { picture, learnt })
    }

    /// As [`decode`](Self::decode), into a new picture.
    pub(crate) fn picture(&self, request: Request, stage: Stage<'_>) -> Result<Picture> {
        self.new_picture(request.area(), |surface| self.decode(request, surface, stage))
    }

    /// Fills a surface of the request's size.
    pub(crate) fn decode(
        &self,
        request: Request,
        surface: Surface<'_>,
        stage: Stage<'_>,
    ) -> Result<()> {
        let (region, support) = (request.region, seams::support(&self.header, request.region));
        if support == region || !self.is_filtered(request) {
            return self.fill(request, surface, stage).map(drop);
        }
        let wider = self.new_picture(support, |wider| {
            self.fill(Request { region: support, ..request }, wider, stage).map(drop)
        })?;
        surface.copy_from(&wider, (region.x - support.x, region.y - support.y));
        Ok(())
    }

    /// Gives `take` the same pixels in bands, from the top.
    pub(crate) fn bands(
        &self,
        request: Request,
        take: &mut Take<'_>,
        stage: Stage<'_>,
    ) -> Result<()> {
        let header = self.made(request);
        let mut bands = Bands::new(&header, request.area(), self.is_filtered(request));
        let region = if request.draft { request.region } else { bands.area };
        let tile_bytes =
            (header.layout().channels() * usize::from(header.bit_depth() / 8)) << (2 * header.tile);
        let at_once = (AHEAD / tile_bytes).max(2 * parallel::threads());
        bands
            .fill(take, |target| self.lay(Request { region, ..request }, (target, at_once), stage))
            .map(drop)
    }

    /// Whether it can make a draft in less time than the picture.
    pub(crate) fn has_draft(&self) -> bool {
        self.header.scheme != Scheme::Lossless
    }

    fn is_filtered(&self, request: Request) -> bool {
        request.iterations.is_none() && !request.draft && self.header.scheme != Scheme::Lossless
    }

    /// The header of the picture that is made.
    fn made(&self, request: Request) -> Header {
        if request.draft { self.header.halved() } else { self.header.clone() }
    }

    fn new_picture(
        &self,
        area: Rect,
        draw: impl FnOnce(Surface<'_>) -> Result<()>,
    ) -> Result<Picture> {
        Surface::picture(
            (area.width, area.height),
            self.header.layout(),
            self.header.bit_depth(),
            draw,
        )
    }

    fn fill(&self, request: Request, surface: Surface<'_>, stage: Stage<'_>) -> Result<Learnt> {
        let place = (&self.header, request.area(), self.is_filtered(request));
        surface::fill(place, surface, |target| self.lay(request, (target, self.at_once), stage))
    }

    /// Lays so many tiles at once. Returns what the picture's first tile taught the models, if that is among them.
    fn lay(
        &self,
        request: Request,
        (target, at_once): (&dyn Target, usize),
        stage: Stage<'_>,
    ) -> Result<Learnt> {
        let indices = Vec::from_iter(self.header.tiling().touched(request.region));
        let (lent, progress) = self.begin(&indices, stage)?;
        let mosaic = Mosaic {
            isa: self.toolkit.isa,
            header: &self.made(request),
            area: request.area(),
            target,
        };
        let first = OnceLock::new();
        for indices in indices.chunks(at_once) {
            parallel::map(indices.to_vec(), |index| {
                let learnt = self.lay_tile((index, &lent), request, &mosaic, &progress)?;
                if index == 0 {
                    first.get_or_init(|| learnt);
                }
                progress.check()
            })?;
        }
        Ok(first.into_inner().unwrap_or_default())
    }

    fn lay_tile(
        &self,
        (index, lent): (usize, &Lent),
        request: Request,
        mosaic: &Mosaic<'_>,
        progress: &Progress<'_>,
    ) -> Result<Learnt> {
        let (header, rect, job) =
            (&self.header, self.header.tile_rect(index), Job { isa: mosaic.isa, progress });
        let Parts { alpha, filtering, collage, stream } = self.tiles[index];
        let loan = |part| loan::loan(header, &self.references, rect, part);
        let (alpha, of_alpha) =
            alpha::decode(Job { progress: &progress.aside(), ..job }, header, rect, alpha, || {
                loan(Part::Alpha)
            })?;
        let mut rows = rows_of(rect, request.region);
        rows.end = rows.end.next_multiple_of(2).min(rect.height as usize);
        let bands = post_filter::bands(header, rows.clone());
        if header.scheme == Scheme::Lossless {
            let mut colour = Channels::new(rect.width, rect.height, header.planes(), header.max());
            let of_colour = lossless::read(job, stream, &mut colour, || Loan {
                collage: loan::collage(job.isa, header, || self.pools(), rect, collage),
                ..loan(Part::Colour)
            })?;
            parallel::map(bands, |rows| mosaic.place_exact(index, rows, &colour, &alpha))?;
            return Ok(Learnt::Lossless([of_colour, of_alpha]));
        }
        if let Some(planes) = lent.get(&index).filter(|_| self.is_filtered(request)) {
            let band =
                |rows: &Range<usize>| planes.iter().map(|plane| plane.band(rows.clone())).collect();
            parallel::map(bands, |rows| {
                place(mosaic, request, index, Pixels::new(rows.start, band(&rows), &alpha))
            })?;
            return Ok(Learnt::Nothing);
        }
        let need = Need {
            iterations: request.iterations.unwrap_or(header.iterations.into()).min(MOST_ITERATIONS),
            rows: if self.alpha_follows(index) { usize::MAX } else { rows.end + REACH },
        };
        let (mut reader, header) = (self.reader(index), &header.of_tile(index));
        let tile = self.planes((index, lent), &mut reader, need, None, progress)?;
        let following = self.following_alpha(index, &mut reader);
        let filter =
            self.is_filtered(request).then(|| PostFilter::new(job.isa, header, &tile, filtering));
        parallel::map(bands, |rows| {
            let planes = filter
                .as_ref()
                .map_or_else(|| tile.band(rows.clone()), |filter| filter.band(&tile, rows.clone()));
            place(
                mosaic,
                request,
                index,
                Pixels::new(rows.start, planes, following.as_ref().unwrap_or(&alpha)),
            )
        })?;
        let teaches = following.is_none() && header.listed.is_none();
        Ok(if teaches { Learnt::Hybrid(header.scheme, reader.model) } else { Learnt::Nothing })
    }
}

fn place(mosaic: &Mosaic<'_>, request: Request, index: usize, pixels: Pixels<'_>) -> Result<()> {
    mosaic.place(index, &if request.draft { pixels.halved() } else { pixels })
}
