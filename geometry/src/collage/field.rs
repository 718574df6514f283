//! A shape at one resolution, with a table of its nearest point to any place.

use super::Target;
use super::net::{Grid, Net};
use crate::affine::distance;
use crate::orbit::Random;
use crate::{Bounds, Point};

/// The mean and the covariance of weighted pairs of points (p, q).
#[derive(Clone, Copy, Default)]
pub(super) struct Moments {
    pub weight: f64,
    sums: [Point; 2],
    /// The sums of p pᵀ and of q pᵀ.
    products: [[f64; 4]; 2],
}

impl Moments {
    pub fn of(points: &[Point]) -> Self {
        let mut moments = Self::default();
        points.iter().for_each(|&point| moments.add(point, point, 1.0));
        moments
    }

    #[inline]
    pub fn add(&mut self, p: Point, q: Point, weight: f64) {
        self.weight += weight;
        for (side, point) in [p, q].into_iter().enumerate() {
            let [x, y] = point.map(|value| value * weight);
            let (sums, products) = (&mut self.sums[side], &mut self.products[side]);
            *sums = [sums[0] + x, sums[1] + y];
            let terms = [x * p[0], x * p[1], y * p[0], y * p[1]];
            (0..4).for_each(|at| products[at] += terms[at]);
        }
    }

    /// Of p, and of q.
    pub fn means(&self) -> [Point; 2] {
        self.sums.map(|sum| sum.map(|value| value / self.weight))
    }

    /// Of p with itself, and of q with p, row by row.
    pub fn covariances(&self) -> [[f64; 4]; 2] {
        let means = self.means();
        [0, 1].map(|side| {
            [0, 1, 2, 3].map(|at| {
                self.products[side][at] / self.weight - means[side][at / 2] * means[0][at % 2]
            })
        })
    }

    /// The root mean square distance of p from its mean.
    pub fn radius(&self) -> f64 {
        let [[xx, _, _, yy], _] = self.covariances();
        (xx + yy).max(0.0).sqrt()
    }
}

pub(super) struct Field {
    grid: Grid,
    nearest: Vec<[f32; 2]>,
    /// The shape, with a point to a cell.
    pub points: Vec<Point>,
    pub moments: Moments,
    pub centre: Point,
}

impl Field {
    /// The target with at most so many cells along its longer side.
    pub fn new(target: &Target, across: f64) -> Self {
        let (Bounds { xmin, xmax, ymin, ymax }, size) = (target.bounds, target.bounds.size());
        let cell = (size / across).max(1.0);
        let spare = (0.3 * size / cell).ceil() * cell;
        let bounds = Bounds::new(xmin - spare, xmax + spare, ymin - spare, ymax + spare);
        let (grid, mut net) = (Grid::new(&bounds, cell), Net::new(&bounds, cell));
        target.shape.points().for_each(|point| _ = net.insert(point));
        let mut nearest = vec![[f32::MAX; 2]; grid.columns * grid.rows];
        for &point in &net.points {
            nearest[grid.index(point)] = point.map(|value| value as f32);
        }
        spread(&grid, &mut nearest);
        let moments = Moments::of(&net.points);
        Self { grid, nearest, points: net.points, centre: moments.means()[0], moments }
    }

    /// Nearer than this, a point is on the shape as far as the cells can tell.
    pub fn blur(&self) -> f64 {
        0.6 * self.grid.cell
    }

    #[inline]
    pub fn nearest(&self, point: Point) -> Point {
        self.nearest[self.grid.index(point)].map(f64::from)
    }

    /// At most so many of the points, evenly spaced and in a random order. Even spacing gives thin
    /// parts and edges, which say the most, more than their share by area.
    pub fn sample(&self, count: usize, random: &mut Random) -> Vec<Point> {
        let (mut points, mut cell) = (self.points.clone(), self.grid.cell);
        let bounds = Bounds::around(points.iter().copied());
        while points.len() > count {
            cell *= (points.len() as f64 / count as f64).sqrt().max(1.05);
            let [xmin, ymin] = [bounds.xmin, bounds.ymin].map(|edge| edge - cell * random.unit());
            let mut net = Net::new(&Bounds { xmin, ymin, ..bounds }, cell);
            self.points.iter().for_each(|&point| _ = net.insert(point));
            points = net.points;
        }
        for index in 1..points.len() {
            points.swap(index, random.below(index + 1));
        }
        points
    }
}

/// Danielsson's sweeps: each cell takes a neighbour's point if that is nearer than its own.
fn spread(grid: &Grid, nearest: &mut [[f32; 2]]) {
    let mut offer = |cell: usize, from: usize| {
        let gap = |point: [f32; 2]| distance(point.map(f64::from), grid.middle(cell));
        if nearest[from] != nearest[cell] && gap(nearest[from]) < gap(nearest[cell]) {
            nearest[cell] = nearest[from];
        }
    };
    let (columns, rows) = (grid.columns, grid.rows);
    let down = (0..rows).map(|row| (row, row.saturating_sub(1)));
    let up = (1..rows).rev().map(|row| (row - 1, row));
    for (row, before) in down.chain(up) {
        let first = row * columns;
        (0..columns).for_each(|column| offer(first + column, before * columns + column));
        (first + 1..first + columns).for_each(|cell| offer(cell, cell - 1));
        (first + 1..first + columns).rev().for_each(|cell| offer(cell - 1, cell));
    }
}
