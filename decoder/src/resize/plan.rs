//! Chooses what to decode for an output, and the route from those pixels to it.

use fic_format::{Picture, Rect, Result};

use super::Enlargement;
use super::grid::{Axis, Grid, Window};
use super::maps::{self, Maps};
use super::route::Route;
use super::source::{Sampling, Source};
use super::tiles;
use crate::raster::{Raster, Request};

/// From this reduction on, the codec's half-size draft has all the detail that the output can hold.
const DRAFT_FROM: f64 = 3.9;

/// How much of the maps' detail is added to a collage. On photos, any more does harm.
const MAPS_SHARE: f32 = 0.08;

/// One resizing of one part of a picture.
pub(crate) struct Plan {
    whole: (u32, u32),
    way: Enlargement,
    grid: Grid,
    window: Window,
}

impl Plan {
    /// Makes `size` pixels from the `crop` of a picture of size `whole`.
    pub fn new(whole: (u32, u32), crop: Rect, size: (u32, u32), way: Enlargement) -> Self {
        let (x, columns) = Axis::dividing(crop.x, crop.width, size.0);
        let (y, rows) = Axis::dividing(crop.y, crop.height, size.1);
        Self { whole, way, grid: Grid { x, y }, window: Window { x: columns, y: rows } }
    }

    /// Resizes a picture that is all in memory.
    pub fn resize(&self, picture: &Picture) -> Result<Picture> {
        let sampling = Sampling::new(self.whole, 1, self.grid);
        let route = Route::new(self.whole, sampling.grid(), self.grid, self.way);
        let source = Source::new(sampling, picture, (0, 0));
        tiles::assemble(&self.window, route.tile(), picture, |tile| route.render(&source, tile))
    }

    /// Decodes what the output depends on, and resizes that.
    pub fn decode(&self, raster: &Raster<'_>, iterations: Option<u32>) -> Result<Picture> {
        let draft = self.grid.x.step.min(self.grid.y.step) >= DRAFT_FROM;
        let sampling = Sampling::new(self.whole, 1 + u32::from(draft), self.grid);
        let route = Route::new(self.whole, sampling.grid(), self.grid, self.way);
        let support = route.support(&self.window);
        let gain = match self.way {
            _ if maps::octaves(self.grid) == 0 => None,
            Enlargement::Maps => Some(1.0),
            Enlargement::Combined => Some(MAPS_SHARE),
            _ => None,
        };
        let region = match gain {
            // A range may read from anywhere in its tile.
            Some(_) => {
                self.whole_tiles(sampling.region(&support.grown(1)), raster.header.tile.into())
            }
            None => sampling.region(&support),
        };
        let part = raster.decode(Request { region, iterations, draft })?;
        let source = Source::new(sampling, &part, (region.x, region.y));
        let maps = match gain {
            Some(gain) => Some(Maps::new(
                region,
                raster.header.tile.into(),
                &part,
                raster.blocks(region)?,
                gain,
            )),
            None => None,
        };
        tiles::assemble(&self.window, route.tile(), &part, |tile| {
            let mut canvas = route.render(&source, tile);
            maps.iter().for_each(|maps| maps.add_detail(&mut canvas));
            canvas
        })
    }

    /// The tiles that `region` touches, whose side has this log₂.
    fn whole_tiles(&self, region: Rect, tile: u32) -> Rect {
        let span = |start: u32, length: u32, whole: u32| {
            let (first, last) = (start >> tile << tile, (start + length - 1) | ((1 << tile) - 1));
            (first, last.min(whole - 1) - first + 1)
        };
        let (x, width) = span(region.x, region.width, self.whole.0);
        let (y, height) = span(region.y, region.height, self.whole.1);
        Rect::new(x, y, width, height)
    }
}
