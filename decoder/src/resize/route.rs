//! The filters and enlargements between a source's grid and the output's.

use super::Enlargement;
use super::canvas::Canvas;
use super::filter::{Filter, Kernel};
use super::grid::{Axis, Grid, Window};
use super::octave::Octave;
use super::refine::Refiner;
use super::source::Source;

/// The most pixels along a tile's side, on the finest grid that the tile passes through.
const TILE: f64 = 512.0;
/// The part of an octave that is left to a plain collage, since one more doubling costs four times the work.
const SHORTFALL: f64 = 0.4;

pub(super) struct Route {
    /// The source's grid, and then the one that each stage makes.
    grids: Vec<Grid>,
    stages: Vec<Stage>,
}

enum Stage {
    Filter(Filter),
    Octave(Octave),
    Refiner(Refiner),
}

impl Route {
    /// For a picture of native size `whole`.
    pub fn new(whole: (u32, u32), from: Grid, to: Grid, way: Enlargement) -> Self {
        let mut route = Self { grids: vec![from], stages: Vec::new() };
        if way == Enlargement::Refined {
            route.double(whole, to);
        }
        if !matches!(way, Enlargement::Lanczos | Enlargement::Maps) {
            route.climb(to);
        }
        route.filter(to);
        route
    }

    /// If both sides grow, doubles until the one that grows less is near its size or past it.
    fn double(&mut self, whole: (u32, u32), to: Grid) {
        let octaves = (self.end().x.step / to.x.step).min(self.end().y.step / to.y.step).log2();
        let count = if octaves > 0.0 { (octaves - SHORTFALL).ceil().max(1.0) as u32 } else { 0 };
        for _ in 0..count {
            let coarse = self.end();
            let fine = Grid::with_steps(coarse.x.step / 2.0, coarse.y.step / 2.0);
            self.push(Stage::Refiner(Refiner::new(coarse, fine, whole)), fine);
        }
    }

    /// Goes on to `to` by collage, if a side must grow. A side that must shrink does so first.
    fn climb(&mut self, to: Grid) {
        let from = self.end();
        if to.x.step < from.x.step || to.y.step < from.y.step {
            let shrunk = |from: Axis, to: Axis| if to.step > from.step { to } else { from };
            self.filter(Grid { x: shrunk(from.x, to.x), y: shrunk(from.y, to.y) });
            for (coarse, fine) in self.end().steps_to(to, 1) {
                self.push(Stage::Octave(Octave::new(coarse, fine)), fine);
            }
        }
    }

    fn filter(&mut self, to: Grid) {
        if self.end() != to {
            self.push(Stage::Filter(Filter::new(Kernel::LANCZOS, self.end(), to)), to);
        }
    }

    fn push(&mut self, stage: Stage, grid: Grid) {
        self.stages.push(stage);
        self.grids.push(grid);
    }

    fn end(&self) -> Grid {
        self.grids[self.stages.len()]
    }

    /// The most output pixels across and down a tile.
    pub fn tile(&self) -> (usize, usize) {
        let side = |axis: fn(&Grid) -> Axis| {
            let finest = self.grids.iter().map(|grid| axis(grid).step).fold(f64::MAX, f64::min);
            (TILE * finest / axis(&self.end()).step) as usize
        };
        (side(|grid| grid.x), side(|grid| grid.y))
    }

    /// The source's pixels that are read to make `window`.
    pub fn support(&self, window: &Window) -> Window {
        self.stages.iter().rev().fold(window.clone(), |window, stage| stage.support(&window))
    }

    pub fn render(&self, source: &Source<'_>, window: &Window) -> Canvas {
        render(&self.stages, source, window)
    }
}

fn render(stages: &[Stage], source: &Source<'_>, window: &Window) -> Canvas {
    let Some((last, earlier)) = stages.split_last() else { return source.read(window) };
    let read = render(earlier, source, &last.support(window));
    match last {
        Stage::Filter(filter) => filter.apply(&read, window),
        Stage::Octave(octave) => octave.apply(&read, window),
        Stage::Refiner(refiner) => refiner.apply(&read, window),
    }
}

impl Stage {
    fn support(&self, window: &Window) -> Window {
        match self {
            Self::Filter(filter) => filter.support(window),
            Self::Octave(octave) => octave.support(window),
            Self::Refiner(refiner) => refiner.support(window),
        }
    }
}
