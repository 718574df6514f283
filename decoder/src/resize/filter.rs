//! Separable resampling from one grid to another.

use std::f64::consts::PI;
use std::ops::Range;

use fearless_simd::{dispatch, f32x4, f32x16, prelude::*};

use super::canvas::{Canvas, Pixel, Resampler};
use super::grid::{Axis, Grid, Window};
use crate::raster::simd::Isa;

/// A windowed sinc, whose unit is a pixel of the coarser of the two grids.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kernel {
    /// The lobes on each side.
    pub radius: f64,
}

impl Kernel {
    pub const LANCZOS: Self = Self { radius: 3.0 };

    pub fn at(self, distance: f64) -> f64 {
        let sinc = |t: f64| if t.abs() < 1e-9 { 1.0 } else { (PI * t).sin() / (PI * t) };
        if distance.abs() < self.radius {
            sinc(distance) * sinc(distance / self.radius)
        } else {
            0.0
        }
    }
}

/// A kernel between two grids.
#[derive(Clone, Copy)]
pub(super) struct Filter {
    x: Pass,
    y: Pass,
}

impl Filter {
    pub fn new(kernel: Kernel, from: Grid, to: Grid) -> Self {
        Self { x: Pass::new(kernel, from.x, to.x), y: Pass::new(kernel, from.y, to.y) }
    }

    /// Stays on `grid`, and keeps only what a grid of pixels `ratio` times as wide could hold.
    pub fn blur(kernel: Kernel, grid: Grid, ratio: (f64, f64)) -> Self {
        let pass = |axis, unit| Pass { kernel, from: axis, to: axis, unit };
        Self { x: pass(grid.x, ratio.0), y: pass(grid.y, ratio.1) }
    }
}

impl Resampler for Filter {
    fn support(&self, window: &Window) -> Window {
        Window { x: self.x.support(&window.x), y: self.y.support(&window.y) }
    }

    fn apply(&self, from: &Canvas, window: &Window) -> Canvas {
        let (across, down) = (self.x.taps(&window.x), self.y.taps(&window.y));
        let mut out = Canvas::zeroed(Grid { x: self.x.to, y: self.y.to }, window.clone());
        let support = self.support(window);
        // The pass along a row costs more, so it runs on whichever side has fewer rows.
        if self.y.to.step < self.y.from.step {
            let rows = Window { x: window.x.clone(), y: support.y };
            let mut between = Canvas::zeroed(Grid { x: self.x.to, y: self.y.from }, rows);
            dispatch!(Isa::new(), simd => {
                for (y, row) in between.rows_mut() {
                    filter_row(simd, &across, from.row(&support.x, y), row);
                }
                for (y, row) in out.rows_mut() {
                    mix_rows(simd, &down, y, &between, &window.x, row);
                }
            });
        } else {
            let mut between = vec![[0.0; 4]; support.width()];
            dispatch!(Isa::new(), simd => {
                for (y, row) in out.rows_mut() {
                    mix_rows(simd, &down, y, from, &support.x, &mut between);
                    filter_row(simd, &across, &between, row);
                }
            });
        }
        out
    }
}

/// A filter's work in one direction.
#[derive(Clone, Copy)]
struct Pass {
    kernel: Kernel,
    from: Axis,
    to: Axis,
    /// The kernel's unit, in pixels of `from`.
    unit: f64,
}

/// The weights that make a run of pixels: `count` for each, on the pixels from its `first` on.
struct Taps {
    start: i64,
    count: usize,
    first: Vec<i64>,
    weights: Vec<f32>,
}

impl Pass {
    fn new(kernel: Kernel, from: Axis, to: Axis) -> Self {
        Self { kernel, from, to, unit: (to.step / from.step).max(1.0) }
    }

    fn count(&self) -> usize {
        (2.0 * self.kernel.radius * self.unit).ceil() as usize
    }

    /// Where a pixel's centre falls among those that it reads, and the first of them.
    fn locate(&self, index: i64) -> (f64, i64) {
        let centre = self.from.index(self.to.centre(index as f64));
        (centre, (centre - self.kernel.radius * self.unit).floor() as i64 + 1)
    }

    fn support(&self, run: &Range<i64>) -> Range<i64> {
        self.locate(run.start).1..self.locate(run.end - 1).1 + self.count() as i64
    }

    fn taps(&self, run: &Range<i64>) -> Taps {
        let count = self.count();
        let mut taps = Taps { start: run.start, count, first: Vec::new(), weights: Vec::new() };
        let (mut raw, mut before) = (vec![0.0; count], f64::NAN);
        for index in run.clone() {
            let (centre, first) = self.locate(index);
            // At a whole ratio every pixel has the same weights.
            if std::mem::replace(&mut before, first as f64 - centre) != before {
                for (weight, tap) in raw.iter_mut().zip(first..) {
                    *weight = self.kernel.at((tap as f64 - centre) / self.unit);
                }
            }
            let sum: f64 = raw.iter().sum();
            taps.first.push(first);
            taps.weights.extend(raw.iter().map(|weight| (weight / sum) as f32));
        }
        taps
    }
}

/// `from` begins at the first pixel that the taps read.
#[inline(always)]
fn filter_row<S: Simd>(simd: S, taps: &Taps, from: &[Pixel], out: &mut [Pixel]) {
    let runs = taps.first.iter().zip(taps.weights.chunks_exact(taps.count));
    for (pixel, (first, weights)) in out.iter_mut().zip(runs) {
        let read = &from[(first - taps.first[0]) as usize..][..taps.count];
        let mut sum = f32x4::splat(simd, 0.0);
        for (tap, &weight) in read.iter().zip(weights) {
            sum += f32x4::load_array_ref(simd, tap) * weight;
        }
        sum.store_array(pixel);
    }
}

/// Makes row `y` from the rows of `from` around it.
#[inline(always)]
fn mix_rows<S: Simd>(
    simd: S,
    taps: &Taps,
    y: i64,
    from: &Canvas,
    columns: &Range<i64>,
    out: &mut [Pixel],
) {
    let index = (y - taps.start) as usize;
    let weights = &taps.weights[index * taps.count..][..taps.count];
    let (corner, stride) = (from.offset(columns.start, taps.first[index]), from.window.width());
    let (fours, rest) = out.as_chunks_mut::<4>();
    let mut at = corner;
    for four in fours {
        let mut sum = f32x16::splat(simd, 0.0);
        for (tap, &weight) in weights.iter().enumerate() {
            let read = &from.pixels[at + tap * stride..][..4];
            sum += f32x16::from_slice(simd, read.as_flattened()) * weight;
        }
        sum.store_slice(four.as_flattened_mut());
        at += 4;
    }
    for (pixel, at) in rest.iter_mut().zip(at..) {
        let mut sum = f32x4::splat(simd, 0.0);
        for (tap, &weight) in weights.iter().enumerate() {
            sum += f32x4::load_array_ref(simd, &from.pixels[at + tap * stride]) * weight;
        }
        sum.store_array(pixel);
    }
}
