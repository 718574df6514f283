//! Chooses what to decode for an output, and the route from those pixels to it.

use std::ops::Range;

use fic_format::progress::Stage;
use fic_format::view::Surface;
use fic_format::{Picture, Rect, Result};

#[cfg(feature = "enlarge")]
use super::enlarge;
use super::enlargement::Enlargement;
use super::grid::{Axis, Grid, Window};
use super::light::{Clamped, Transfer};
use super::route::Route;
use super::source::{Sampling, Source};
use super::{nearest, panels};
use crate::raster::bands::Take;
use crate::raster::{Raster, Request};

/// From this reduction on, the codec's half-size draft has all the detail that the output can hold.
const DRAFT_FROM: f64 = 3.9;

/// One resizing of one part of a picture.
pub(crate) struct Resizing {
    whole: (u32, u32),
    crop: Rect,
    way: Enlargement,
    grid: Grid,
    window: Window,
}

impl Resizing {
    /// Makes `size` pixels from the `crop` of a picture of size `whole`.
    pub fn new(whole: (u32, u32), crop: Rect, size: (u32, u32), way: Enlargement) -> Self {
        let (x, columns) = Axis::dividing(crop.x, crop.width, size.0);
        let (y, rows) = Axis::dividing(crop.y, crop.height, size.1);
        Self { whole, crop, way, grid: Grid { x, y }, window: Window { x: columns, y: rows } }
    }

    /// Resizes a picture that is all in memory.
    pub fn resize(&self, picture: &Picture, surface: Surface<'_>, stage: Stage<'_>) -> Result<()> {
        if self.way == Enlargement::Nearest {
            return nearest::resize(picture, surface, stage);
        }
        let sampling = Sampling::new(self.whole, 1, self.grid);
        let (route, source) = (self.route(sampling)?, Source::new(sampling, picture, (0, 0)));
        panels::assemble(&self.window, route.panel(), surface, stage, &|panel| {
            route.render(&source, panel)
        })
    }

    /// Makes a picture that is all in memory smaller, in linear light.
    pub fn shrink(
        &self,
        picture: &Picture,
        transfer: &Transfer,
        surface: Surface<'_>,
        stage: Stage<'_>,
    ) -> Result<()> {
        let sampling = Sampling::new(self.whole, 1, self.grid);
        let source = Source::new(sampling, picture, (0, 0)).linear(transfer);
        let mut route = Route::new(sampling.grid());
        route.push(Clamped::new(sampling.grid(), self.grid), self.grid);
        panels::assemble(&self.window, route.panel(), surface, stage, &|panel| {
            let mut canvas = route.render(&source, panel);
            transfer.encode(&mut canvas);
            canvas
        })
    }

    /// Decodes what the output depends on, and resizes that.
    pub fn decode(
        &self,
        raster: &Raster<'_>,
        iterations: Option<u32>,
        surface: Surface<'_>,
        stage: Stage<'_>,
    ) -> Result<()> {
        if self.way == Enlargement::Nearest {
            let request = Request { region: self.crop, iterations, draft: false };
            let part = raster.picture(request, stage.part(0.0..0.7))?;
            return nearest::resize(&part, surface, stage.part(0.7..1.0));
        }
        if self.is_reduction() {
            let (mut surface, mut top) = (surface, 0);
            let mut take = |band: Picture| {
                surface.rows(top..top + band.height()).copy_from(&band, (0, 0));
                top += band.height();
                Ok(())
            };
            return self.reduce(raster, iterations, &mut take, stage);
        }
        let sampling = Sampling::new(self.whole, 1, self.grid);
        let request = |region| Request { region, iterations, draft: false };
        let route = self.route(sampling)?;
        let support = route.support(&self.window);
        // Decoding takes about this share of the time.
        let (decoding, rest) = (stage.part(0.0..0.1), stage.part(0.1..1.0));
        #[cfg(feature = "enlarge")]
        if let Some(gain) = enlarge::maps_gain(self.grid, self.way) {
            // A range may read from anywhere in its tile.
            let tiling = raster.header.tiling();
            let region = tiling.around(sampling.region(&support.grown(1)));
            let part = raster.picture(request(region), decoding.part(0.0..0.5))?;
            let blocks = raster.blocks(region, decoding.part(0.5..1.0))?;
            let maps = enlarge::Maps::new(region, tiling, &part, blocks, gain);
            let source = Source::new(sampling, &part, (region.x, region.y));
            return panels::assemble(&self.window, route.panel(), surface, rest, &|panel| {
                let mut canvas = route.render(&source, panel);
                maps.add_detail(&mut canvas);
                canvas
            });
        }
        let region = sampling.region(&support);
        let part = raster.picture(request(region), decoding)?;
        let source = Source::new(sampling, &part, (region.x, region.y));
        panels::assemble(&self.window, route.panel(), surface, rest, &|panel| {
            route.render(&source, panel)
        })
    }

    /// Whether no side grows, and the output can so be made in bands.
    pub fn is_reduction(&self) -> bool {
        self.way != Enlargement::Nearest && self.grid.x.step.min(self.grid.y.step) >= 1.0
    }

    /// Gives `take` a reduction in bands, and keeps only the decoded rows that the next will read.
    pub fn reduce(
        &self,
        raster: &Raster<'_>,
        iterations: Option<u32>,
        take: &mut Take<'_>,
        stage: Stage<'_>,
    ) -> Result<()> {
        let draft = raster.has_draft() && self.grid.x.step.min(self.grid.y.step) >= DRAFT_FROM;
        let side = 1 + u32::from(draft);
        let sampling = Sampling::new(self.whole, side, self.grid);
        let (route, last) = (self.route(sampling)?, self.window.y.end);
        let read =
            |y: Range<i64>| sampling.region(&route.support(&Window { y, ..self.window.clone() }));
        let (region, rows) = (read(self.window.y.clone()), route.panel().1.max(1) as i64);
        // The next row of the output, and the rows that are kept with the native place of their first.
        let (mut next, mut top, mut kept) = (self.window.y.start, region.y, None::<Picture>);
        let mut gather = |band: Picture| {
            let part = match &mut kept {
                Some(kept) => {
                    kept.push_band(&band);
                    kept
                }
                None => kept.insert(band),
            };
            while next < last {
                let window = Window { y: next..last.min(next + rows), ..self.window.clone() };
                let needed = read(window.y.clone());
                if needed.y + needed.height > top + part.height() * side {
                    break;
                }
                let (size, source) = (
                    (window.width() as u32, window.height() as u32),
                    Source::new(sampling, part, (region.x, top)),
                );
                take(Surface::picture(size, part.layout(), part.bit_depth(), |surface| {
                    panels::assemble(&window, route.panel(), surface, stage.quiet(), &|panel| {
                        route.render(&source, panel)
                    })
                })?)?;
                next = window.y.end;
                if next < last {
                    let spent = ((read(next..last).y - top) / side).min(part.height() - 1);
                    part.drop_rows(spent);
                    top += spent * side;
                }
            }
            Ok(())
        };
        raster.bands(Request { region, iterations, draft }, &mut gather, stage)
    }

    fn route(&self, sampling: Sampling) -> Result<Route> {
        let mut route = Route::new(sampling.grid());
        #[cfg(feature = "enlarge")]
        enlarge::extend(&mut route, self.whole, self.grid, self.way);
        #[cfg(not(feature = "enlarge"))]
        if self.way != Enlargement::Lanczos && route.must_grow(self.grid) {
            let message = "this build enlarges only by Lanczos or the nearest pixel: ask for one of those, or turn on the feature `enlarge`";
            return Err(fic_format::Error::new(fic_format::ErrorKind::Unsupported, message));
        }
        route.filter(self.grid);
        Ok(route)
    }
}
