//! The collage distance in a form that can be descended, and the descent.
//!
//! The Hausdorff distance hangs on one point, so it says little about where to go. The cost here is
//! a mean over sample points, in both of its directions: how far each copy strays from the shape,
//! and how far the shape lies from the nearest copy. Pairing each point with its nearest and solving
//! for the maps by least squares lowers it, as in iterated closest points.

use super::field::{Field, Moments};
use crate::affine::distance;
use crate::orbit::Random;
use crate::{Affine, Point};

/// A map that shrinks one direction more than this has no inverse to speak of.
const THIN: f64 = 0.05;
/// The weight of a pair that already agrees. It only steadies the solution.
const SETTLED: f64 = 0.03;
/// The weight, as a share of all the points', that holds each fixed point to the shape. A slow map
/// can make a close collage while its fixed point, a tip of the attractor, lies well outside.
const ANCHOR: f64 = 0.03;

/// Which maps a search may use.
#[derive(Clone, Copy)]
pub(super) struct Family {
    pub similarities: bool,
    /// Maps near the identity make a close collage of any shape, and say nothing of the attractor.
    pub largest_norm: f64,
}

impl Family {
    /// The map of the family with about this matrix that takes `from` to `to`.
    pub fn member(&self, [a, b, c, d]: [f64; 4], from: Point, to: Point) -> Affine {
        let matrix = match (self.similarities, a * d < b * c) {
            (false, _) => [a, b, c, d],
            (true, false) => [a + d, b - c, c - b, a + d].map(|value| value / 2.0),
            (true, true) => [a - d, b + c, b + c, d - a].map(|value| value / 2.0),
        };
        let excess = (linear(matrix).norm() / self.largest_norm).max(1.0);
        through(matrix.map(|value| value / excess), from, to)
    }
}

pub(super) fn linear(matrix: [f64; 4]) -> Affine {
    Affine { matrix, translation: [0.0; 2] }
}

/// The map with this matrix that takes `from` to `to`.
pub(super) fn through(matrix: [f64; 4], from: Point, to: Point) -> Affine {
    let [x, y] = linear(matrix).apply(from);
    Affine { matrix, translation: [to[0] - x, to[1] - y] }
}

/// One map's copy of the shape.
pub(super) struct Image<'a> {
    field: &'a Field,
    map: Affine,
    back: Affine,
}

impl<'a> Image<'a> {
    pub fn new(field: &'a Field, map: &Affine) -> Self {
        // Damped least squares, which sends a flattened direction to the middle of the shape.
        let [a, b, c, d] = map.matrix;
        let damping =
            (THIN * THIN - (map.determinant() / map.norm()).powi(2)).max(0.0) / 4.0 + 1e-12;
        let gram = linear([
            a * a + c * c + damping,
            a * b + c * d,
            a * b + c * d,
            b * b + d * d + damping,
        ]);
        let matrix =
            gram.inverse().map_or([0.0; 4], |inverse| inverse.after(&linear([a, c, b, d])).matrix);
        Self { field, map: *map, back: through(matrix, map.apply(field.centre), field.centre) }
    }

    /// The point of the shape whose image is about the nearest to `point`, and how near that is.
    #[inline]
    pub fn cover(&self, point: Point) -> (Point, f64) {
        let source = self.field.nearest(self.back.apply(point));
        (source, distance(self.map.apply(source), point))
    }

    /// The point of the shape nearest to the image of `point`, and how near that is.
    #[inline]
    pub fn stray(&self, point: Point) -> (Point, f64) {
        let image = self.map.apply(point);
        let nearest = self.field.nearest(image);
        (nearest, distance(image, nearest))
    }
}

/// A shape, and the points of it at which collages are judged.
pub(super) struct Judge<'a> {
    pub field: &'a Field,
    pub points: Vec<Point>,
}

impl<'a> Judge<'a> {
    pub fn new(field: &'a Field, points: usize, random: &mut Random) -> Self {
        Self { field, points: field.sample(points, random) }
    }

    /// The mean squared excess of distances over the field's blur.
    pub fn cost(&self, maps: &[Affine]) -> f64 {
        self.pair(maps, |_, _, _, _| {})
    }

    pub fn penalty(&self, distance: f64) -> f64 {
        (distance - self.field.blur()).max(0.0).powi(2)
    }

    /// Descends for at most so many steps, and gives the cost of the best maps, which it leaves.
    pub fn descend(&self, maps: &mut [Affine], family: Family, steps: usize) -> f64 {
        let (mut trial, mut best, mut stalls) = (maps.to_vec(), f64::INFINITY, 0);
        for _ in 0..=steps {
            let mut sums = vec![Moments::default(); maps.len()];
            let cost = self.pair(&trial, |index, p, q, weight| sums[index].add(p, q, weight));
            stalls = if cost < 0.98 * best { 0 } else { stalls + 1 };
            if cost < best {
                best = cost;
                maps.copy_from_slice(&trial);
            }
            if stalls > steps / 8 {
                break;
            }
            for (map, sums) in trial.iter_mut().zip(&sums) {
                let ([from, to], [own, cross]) = (sums.means(), sums.covariances());
                let steady = 1e-6 * (own[0] + own[3]);
                let inverse = linear([own[0] + steady, own[1], own[2], own[3] + steady]).inverse();
                let matrix = match inverse {
                    _ if family.similarities => cross.map(|value| 2.0 * value / (own[0] + own[3])),
                    Some(inverse) => linear(cross).after(&inverse).matrix,
                    None => continue,
                };
                *map =
                    Some(family.member(matrix, from, to)).filter(Affine::is_finite).unwrap_or(*map);
            }
        }
        best
    }

    /// The cost. Tells `pull` of each map's pairs: a point, where it should go, and the weight.
    #[inline]
    fn pair(&self, maps: &[Affine], mut pull: impl FnMut(usize, Point, Point, f64)) -> f64 {
        let images: Vec<Image> = maps.iter().map(|map| Image::new(self.field, map)).collect();
        let (share, mut cost) = (1.0 / maps.len() as f64, 0.0);
        let weight = |distance: f64| if distance > self.field.blur() { 1.0 } else { SETTLED };
        for &point in &self.points {
            let (mut owner, mut source, mut gap) = (0, point, f64::INFINITY);
            for (index, image) in images.iter().enumerate() {
                let (nearest, distance) = image.stray(point);
                cost += share * self.penalty(distance);
                pull(index, point, nearest, share * weight(distance));
                let (found, distance) = image.cover(point);
                if distance < gap {
                    (owner, source, gap) = (index, found, distance);
                }
            }
            cost += self.penalty(gap);
            pull(owner, source, point, weight(gap));
        }
        let count = self.points.len() as f64;
        for (index, map) in maps.iter().enumerate() {
            let Some(fixed) = map.fixed_point() else { continue };
            let nearest = self.field.nearest(fixed);
            cost += ANCHOR * count * self.penalty(distance(map.apply(nearest), nearest));
            pull(index, nearest, nearest, ANCHOR * count * weight(distance(fixed, nearest)));
        }
        cost / count
    }
}
