//! Sets of points, thinned to one in each cell of a grid.

use crate::affine::distance;
use crate::orbit::{Random, Walker};
use crate::{Bounds, Code, Hfps, Point, Result};

const EMPTY: u32 = u32::MAX;
/// The cells that an attractor's box may have along a side, and the cells times its maps.
const MOST_ACROSS: f64 = 2048.0;
const BUDGET: f64 = (1 << 27) as f64;
const SEEDS: usize = 1 << 14;

/// Square cells over a rectangle. A point outside belongs to the nearest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    /// The middle of the first cell.
    origin: Point,
    pub cell: f64,
    per_unit: f64,
    pub columns: usize,
    pub rows: usize,
}

impl Grid {
    pub fn new(bounds: &Bounds, cell: f64) -> Self {
        let [columns, rows] =
            [bounds.width(), bounds.height()].map(|side| (side / cell) as usize + 2);
        Self { origin: [bounds.xmin, bounds.ymin], cell, per_unit: 1.0 / cell, columns, rows }
    }

    #[inline]
    pub fn index(&self, [x, y]: Point) -> usize {
        let column =
            (((x - self.origin[0]) * self.per_unit + 0.5) as u32 as usize).min(self.columns - 1);
        let row = (((y - self.origin[1]) * self.per_unit + 0.5) as u32 as usize).min(self.rows - 1);
        row * self.columns + column
    }

    pub fn middle(&self, index: usize) -> Point {
        let (column, row) = (index % self.columns, index / self.columns);
        [self.origin[0] + column as f64 * self.cell, self.origin[1] + row as f64 * self.cell]
    }
}

/// Of the points given to it, those nearest to the middles of their cells.
pub(super) struct Net {
    grid: Grid,
    slots: Vec<u32>,
    pub points: Vec<Point>,
}

impl Net {
    pub fn new(bounds: &Bounds, cell: f64) -> Self {
        let grid = Grid::new(bounds, cell);
        Self { grid, slots: vec![EMPTY; grid.columns * grid.rows], points: Vec::new() }
    }

    /// Points of a plane code's attractor, about `cell` apart, or farther if it is very large.
    pub fn attractor(code: &Code, cell: f64) -> Result<Self> {
        let maps = code.plane_maps_for("a collage")?;
        let bounds = Hfps::new().tolerance(1e-4).seek(&code.clone().into())?.bounds;
        let across = (BUDGET / maps.len() as f64).sqrt().min(MOST_ACROSS);
        let mut net = Self::new(&bounds, cell.max(bounds.size() / across));
        let walker = Walker::new(code, &code.even_probabilities());
        let orbit = walker.orbit(Random::new(0, 0)).take(SEEDS).map(|([x, y, _], _)| [x, y]);
        // A fixed point is often a tip, which a chain of cells would stop short of.
        let tips = maps.iter().filter(|map| map.norm() < 1.0).filter_map(|map| map.fixed_point());
        let slack = 1e-3 * bounds.size() + cell;
        let mut open: Vec<Point> = tips.chain(orbit).collect();
        open.retain(|&point| bounds.holds(point, slack) && net.insert(point));
        while let Some(point) = open.pop() {
            let images = maps.iter().map(|map| map.apply(point));
            open.extend(images.filter(|&image| bounds.holds(image, slack) && net.insert(image)));
        }
        Ok(net)
    }

    /// Says whether the point is the first in its cell.
    pub fn insert(&mut self, point: Point) -> bool {
        let index = self.grid.index(point);
        let Some(held) = self.points.get_mut(self.slots[index] as usize) else {
            self.slots[index] = self.points.len() as u32;
            self.points.push(point);
            return true;
        };
        let middle = self.grid.middle(index);
        if distance(point, middle) < distance(*held, middle) {
            *held = point;
        }
        false
    }
}
