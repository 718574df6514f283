//! Chooses what to decode for an output, and the route from those pixels to it.

use fic_format::{Picture, Rect, Result};

use super::Enlargement;
use super::grid::{Axis, Grid, Window};
use super::route::Route;
use super::source::{Sampling, Source};
use super::tiles;
use crate::raster::{Raster, Request};

/// From this reduction on, the codec's half-size draft has all the detail that the output can hold.
const DRAFT_FROM: f64 = 3.9;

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
        let region = sampling.region(&route.support(&self.window));
        let part = raster.decode(Request { region, iterations, draft })?;
        let source = Source::new(sampling, &part, (region.x, region.y));
        tiles::assemble(&self.window, route.tile(), &part, |tile| route.render(&source, tile))
    }
}
