//! The classical fractal zoom: a file's own maps, run on finer grids.
//!
//! With `M` the maps, the picture at twice the size is `Up(x − Mx) + Mx₂`: what the maps do not
//! explain is interpolated, and each range takes its domain at full size. That is `Up(x)` plus, in
//! each range, the detail that shrinking took from its domain. Every further doubling maps the
//! detail of the one before. Detail has no mean and no slope, so adding it leaves no seams.

use fic_format::raster::tiling::Tiling;
use fic_format::{Picture, Rect, Samples};

use crate::resize::canvas::{Canvas, Resampler, WHITE};
use crate::resize::filter::{Filter, Kernel};
use crate::resize::grid::{Grid, ROUNDING};
use crate::resize::source::Sample;
use crate::{Block, MapKind};

/// The most repeats that are followed from one pixel, which bounds the work that a file can ask for.
const MOST_REPEATS: u32 = 32;
/// The side of the smallest range block.
const CELL: usize = 2;
/// The native pixels along one direction that a shrunken and interpolated pixel depends on.
const TAPS: usize = 12;

/// The luma maps of some whole tiles, and the luma that they read.
pub(in crate::resize) struct Maps {
    area: Rect,
    /// No map that shrinks reads beyond its own tile.
    tiling: Tiling,
    luma: Vec<f32>,
    blocks: Vec<Block>,
    /// For each cell of the area, the number of its block, if that has a map.
    cells: Vec<u32>,
    /// Shrinks and interpolates again, for the first pixel of a pair and for the second.
    blur: [[f32; TAPS]; 2],
    /// The factor on the detail.
    gain: f32,
}

impl Maps {
    /// `picture` and `blocks` are those of `area`, which is made of whole tiles.
    pub fn new(
        area: Rect,
        tiling: Tiling,
        picture: &Picture,
        mut blocks: Vec<Block>,
        gain: f32,
    ) -> Self {
        blocks.retain(|block| {
            !block.chroma && block.reference.is_none() && block.domain != block.range
        });
        let columns = (area.width as usize).div_ceil(CELL);
        let mut cells = vec![u32::MAX; columns * (area.height as usize).div_ceil(CELL)];
        for (number, block) in (0..).zip(&blocks) {
            let Some(range) = block.range.intersection(area) else { continue };
            let (left, top) =
                ((range.x - area.x) as usize / CELL, (range.y - area.y) as usize / CELL);
            for row in cells
                .chunks_exact_mut(columns)
                .skip(top)
                .take((range.height as usize).div_ceil(CELL))
            {
                row[left..][..(range.width as usize).div_ceil(CELL)].fill(number);
            }
        }
        let luma = match picture.samples() {
            Samples::Eight(samples) => luma(samples, picture),
            Samples::Sixteen(samples) => luma(samples, picture),
        };
        Self { area, tiling, luma, blocks, cells, blur: [blur(-0.25), blur(0.25)], gain }
    }

    /// Adds the detail that the maps make on the canvas's grid.
    pub fn add_detail(&self, canvas: &mut Canvas) {
        for octave in 1..=octaves(canvas.grid) {
            let step = 0.5_f64.powi(octave as i32);
            let grid = Grid::with_steps(step, step);
            let filter = Filter::new(Kernel::LANCZOS, grid, canvas.grid);
            let mut detail = Canvas::zeroed(grid, filter.support(&canvas.window));
            let columns = detail.window.x.clone();
            for (y, row) in detail.rows_mut() {
                for (pixel, x) in row.iter_mut().zip(columns.clone()) {
                    pixel[0] = self.detail(octave, x, y).unwrap_or(0.0);
                }
            }
            let detail = filter.apply(&detail, &canvas.window);
            for ([colour @ .., alpha], [detail, ..]) in canvas.pixels.iter_mut().zip(detail.pixels)
            {
                colour.iter_mut().for_each(|level| *level += self.gain * detail * *alpha / WHITE);
            }
        }
    }

    /// What the doubling to `2^octave` times the native size adds to a pixel of that grid.
    fn detail(&self, mut octave: u32, mut x: i64, mut y: i64) -> Option<f32> {
        let tile = self.tile_at(x >> octave, y >> octave)?;
        let (mut factor, mut repeats) = (1.0, 0);
        while repeats <= MOST_REPEATS {
            let block = self.block_at(x >> octave, y >> octave)?;
            let (u, v) = turn(block, octave, x, y);
            if block.kind == MapKind::Repeat {
                repeats += 1;
            } else {
                octave -= 1;
            }
            (x, y) = (
                (i64::from(block.domain.x) << octave) + u,
                (i64::from(block.domain.y) << octave) + v,
            );
            if !holds(tile, x >> octave, y >> octave) {
                return None;
            }
            if octave == 0 {
                return Some(factor * block.contrast * self.lost(tile, (x, y), (u & 1, v & 1)));
            }
            // A contrast above 1 would make detail grow without bound from octave to octave.
            factor *= block.contrast.clamp(-1.0, 1.0);
        }
        None
    }

    /// What a native pixel loses if its domain is shrunk and interpolated again. `place` is its
    /// place in the square of four that shrinks to one.
    fn lost(&self, tile: Rect, (x, y): (i64, i64), place: (i64, i64)) -> f32 {
        let taps = |centre: i64, place: i64, (start, length): (u32, u32), origin: u32| {
            let (first, last) = (i64::from(start), i64::from(start) + i64::from(length) - 1);
            let at =
                |tap: usize| (centre + place + tap as i64 - TAPS as i64 / 2).clamp(first, last);
            std::array::from_fn::<_, TAPS, _>(|tap| (at(tap) - i64::from(origin)) as usize)
        };
        let columns = taps(x, place.0, (tile.x, tile.width), self.area.x);
        let rows = taps(y, place.1, (tile.y, tile.height), self.area.y);
        let mut sums = [0.0; TAPS];
        for (row, weight) in rows.into_iter().zip(self.blur[place.1 as usize]) {
            let row = &self.luma[row * self.area.width as usize..];
            sums.iter_mut().zip(columns).for_each(|(sum, column)| *sum += weight * row[column]);
        }
        let blurred: f32 =
            sums.iter().zip(self.blur[place.0 as usize]).map(|(sum, weight)| sum * weight).sum();
        let (column, row) = self.within(x, y);
        self.luma[row * self.area.width as usize + column] - blurred
    }

    fn tile_at(&self, x: i64, y: i64) -> Option<Rect> {
        holds(self.area, x, y).then(|| self.tiling.around(Rect::new(x as u32, y as u32, 1, 1)))
    }

    fn block_at(&self, x: i64, y: i64) -> Option<&Block> {
        let ((column, row), columns) =
            (self.within(x, y), (self.area.width as usize).div_ceil(CELL));
        self.blocks.get(self.cells[row / CELL * columns + column / CELL] as usize)
    }

    fn within(&self, x: i64, y: i64) -> (usize, usize) {
        ((x - i64::from(self.area.x)) as usize, (y - i64::from(self.area.y)) as usize)
    }
}

/// The doublings whose detail a grid can show. A map shrinks both sides alike, so the side that
/// grows less decides, and there are none if it shrinks.
pub(super) fn octaves(grid: Grid) -> u32 {
    match grid.x.step.max(grid.y.step) {
        step if step > 1.0 => 0,
        step => (-step.log2() - ROUNDING).ceil().max(1.0) as u32,
    }
}

/// Where a pixel of a range lies in its domain, counted in pixels of the range's grid.
fn turn(block: &Block, octave: u32, x: i64, y: i64) -> (i64, i64) {
    let along = |at: i64, start: u32, length: u32, mirror: u8| {
        let at = at - (i64::from(start) << octave);
        if block.isometry & mirror == 0 { at } else { (i64::from(length) << octave) - 1 - at }
    };
    let range = block.range;
    let (u, v) = (along(x, range.x, range.width, 1), along(y, range.y, range.height, 2));
    if block.isometry & 4 == 0 { (u, v) } else { (v, u) }
}

fn holds(rect: Rect, x: i64, y: i64) -> bool {
    let along =
        |at: i64, start: u32, length: u32| (0..length.into()).contains(&(at - i64::from(start)));
    along(x, rect.x, rect.width) && along(y, rect.y, rect.height)
}

/// The weights that average pairs of pixels, and interpolate `offset` pairs from the nearest one.
fn blur(offset: f64) -> [f32; TAPS] {
    let first = offset.floor() - 2.0;
    let weights: [f64; TAPS] =
        std::array::from_fn(|tap| Kernel::LANCZOS.at(first + (tap / 2) as f64 - offset));
    weights.map(|weight| (weight / weights.iter().sum::<f64>()) as f32)
}

/// The mean of red, green and blue.
fn luma<T: Sample>(samples: &[T], picture: &Picture) -> Vec<f32> {
    let layout = picture.layout();
    let colours = if layout.has_colour() { 3 } else { 1 };
    let mean = |pixel: &[T]| {
        pixel[..colours].iter().map(|sample| sample.level()).sum::<f32>() / colours as f32
    };
    samples.chunks_exact(layout.channels()).map(mean).collect()
}
