//! Chooses what to decode for an output, and the route from those pixels to it.

use fic_format::{Picture, Rect, Result};

use super::Enlargement;
use super::filter::{Filter, Kernel};
use super::grid::{Axis, Grid, Window, surround};
use super::source::Source;
use super::tiles;
use crate::raster::{Raster, Request};

/// The most pixels along a tile's side, on the finest grid that the tile passes through.
const TILE: f64 = 512.0;

/// From this reduction on, the codec's half-size draft has all the detail that the output can hold.
const DRAFT_FROM: f64 = 3.9;

/// One resizing of one part of a picture.
pub(crate) struct Plan {
    whole: (u32, u32),
    crop: Rect,
    grid: Grid,
    window: Window,
}

impl Plan {
    /// Makes `size` pixels from the `crop` of a picture of size `whole`.
    pub fn new(whole: (u32, u32), crop: Rect, size: (u32, u32), _: Enlargement) -> Self {
        let (x, columns) = Axis::dividing(crop.x, crop.width, size.0);
        let (y, rows) = Axis::dividing(crop.y, crop.height, size.1);
        Self { whole, crop, grid: Grid { x, y }, window: Window { x: columns, y: rows } }
    }

    /// Resizes a picture that is all in memory.
    pub fn resize(&self, picture: &Picture) -> Result<Picture> {
        self.run(picture, Rect::new(0, 0, self.whole.0, self.whole.1), 1)
    }

    /// Decodes what the output depends on, and resizes that.
    pub fn decode(&self, raster: &Raster<'_>, iterations: Option<u32>) -> Result<Picture> {
        let margin = |axis: Axis| (4.0 * axis.step.max(1.0)) as u32;
        let region = surround(self.crop, (margin(self.grid.x), margin(self.grid.y)), self.whole);
        let draft = self.grid.x.step.min(self.grid.y.step) >= DRAFT_FROM;
        let part = raster.decode(Request { region, iterations, draft })?;
        self.run(&part, region, 1 + u32::from(draft))
    }

    fn run(&self, part: &Picture, region: Rect, step: u32) -> Result<Picture> {
        let source = Source::new(part, region, self.whole, step, self.grid);
        let side = |from: Axis, to: Axis| (TILE / (to.step / from.step).max(1.0)) as usize;
        let most = (side(source.grid.x, self.grid.x), side(source.grid.y, self.grid.y));
        let filter = Filter::new(Kernel::LANCZOS, source.grid, self.grid);
        tiles::assemble(&self.window, most, part, |tile| {
            filter.apply(&source.read(&filter.support(tile)), tile)
        })
    }
}
