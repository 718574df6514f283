//! Line drawings, as pixels or as SVG.

mod font;
mod raster;
mod svg;

use std::{fmt, io};

pub(crate) use font::ADVANCE;
pub(crate) use raster::Raster;

use crate::{Colour, Drawing, Point, Result};

/// Lines in one path. A drawing of any length needs memory for only this many.
const BATCH: usize = 512;

/// Something to draw lines on, in pixels from the top left. A line of no length is a dot.
pub(crate) trait Pen {
    fn choose(&mut self, colour: Colour, width: f32);
    fn line(&mut self, from: Point, to: Point);
    /// Writes figures of this `height` about `centre`.
    fn label(&mut self, text: &str, centre: Point, height: f64);

    fn chain(&mut self, points: &[Point]) {
        points.windows(2).for_each(|pair| self.line(pair[0], pair[1]));
    }
}

type Strokes<'a> = Box<dyn Fn(&mut dyn Pen) + Send + Sync + 'a>;

/// A line drawing on white. Its lines are worked out as it is drawn, and are never all in memory.
pub struct Sketch<'a> {
    width: u32,
    height: u32,
    strokes: Strokes<'a>,
}

impl<'a> Sketch<'a> {
    pub(crate) fn new(
        (width, height): (u32, u32),
        strokes: impl Fn(&mut dyn Pen) + Send + Sync + 'a,
    ) -> Self {
        Self { width, height, strokes: Box::new(strokes) }
    }

    /// The width and the height in pixels.
    pub fn size(&self) -> (u32, u32) {
        (self.width, self.height)
    }

    /// The drawing as anti-aliased pixels.
    pub fn to_drawing(&self) -> Result<Drawing> {
        let mut raster = Raster::white(self.width, self.height)?;
        (self.strokes)(&mut raster);
        Ok(raster.finish())
    }

    /// Writes the drawing as an SVG document.
    pub fn write_svg(&self, mut out: impl io::Write) -> io::Result<()> {
        let mut svg = svg::Svg::start(&mut out, self.width, self.height);
        (self.strokes)(&mut svg);
        svg.finish()
    }
}

impl fmt::Debug for Sketch<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Sketch").field("size", &self.size()).finish_non_exhaustive()
    }
}
