//! Affine maps of the plane.

use crate::{Error, Result};

/// A point of the plane: x to the right, y up.
pub type Point = [f64; 2];

/// The map x′ = ax + by + e, y′ = cx + dy + f.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine {
    /// `[a, b, c, d]`.
    pub matrix: [f64; 4],
    /// `[e, f]`.
    pub translation: Point,
}

impl Affine {
    /// The map that moves nothing.
    pub const IDENTITY: Self = Self::new([1.0, 0.0, 0.0, 1.0, 0.0, 0.0]);

    /// The map with the coefficients `[a, b, c, d, e, f]`.
    pub const fn new([a, b, c, d, e, f]: [f64; 6]) -> Self {
        Self { matrix: [a, b, c, d], translation: [e, f] }
    }

    /// `[a, b, c, d, e, f]`.
    pub fn coefficients(&self) -> [f64; 6] {
        let ([a, b, c, d], [e, f]) = (self.matrix, self.translation);
        [a, b, c, d, e, f]
    }

    /// The three-point method: the one map that takes each point of `from` to its partner in `to`.
    /// It fails if the points of `from` lie on a line. Those of `to` may, which flattens the plane.
    pub fn from_points(from: [Point; 3], to: [Point; 3]) -> Result<Self> {
        let onto = |[p, q, r]: [Point; 3]| {
            Self::new([q[0] - p[0], r[0] - p[0], q[1] - p[1], r[1] - p[1], p[0], p[1]])
        };
        if !from.iter().chain(&to).flatten().all(|value| value.is_finite()) {
            return Err(Error::invalid("a point is not a finite number"));
        }
        let source = onto(from);
        let spans_plane = source.determinant().abs() > 1e-9 * source.norm() * source.norm();
        if !spans_plane || source.inverse().is_none() {
            let [p, q, r] = from.map(|[x, y]| format!("({x}, {y})"));
            return Err(Error::invalid(format!(
                "the points {p}, {q} and {r} are collinear, so they do not fix a map; \
                 choose the corners of a triangle"
            )));
        }
        // Dividing last makes whole pixels give 0.38, and not 0.37999999999999995.
        let target = Self { translation: to[0].map(|at| at * source.determinant()), ..onto(to) };
        let scaled = target.after(&Self::new(source.adjugate()));
        Ok(Self {
            matrix: scaled.matrix.map(|entry| entry / source.determinant()),
            translation: scaled.translation.map(|entry| entry / source.determinant()),
        })
    }

    /// Rao's difference form: the map x′ = x + `step` · (`fixed_point` − x), `step` being a matrix.
    pub fn from_difference(fixed_point: Point, step: [f64; 4]) -> Self {
        let [p, q, r, s] = step;
        let translation = Self { matrix: step, translation: [0.0; 2] }.apply(fixed_point);
        Self { matrix: [1.0 - p, 0.0 - q, 0.0 - r, 1.0 - s], translation }
    }

    /// The fixed point and the step that [`from_difference`](Self::from_difference) takes, if the
    /// map has a single fixed point.
    pub fn to_difference(&self) -> Option<(Point, [f64; 4])> {
        let [a, b, c, d] = self.matrix;
        let step = [1.0 - a, 0.0 - b, 0.0 - c, 1.0 - d];
        let inverse = Self { matrix: step, translation: [0.0; 2] }.inverse()?;
        Some((inverse.apply(self.translation), step))
    }

    /// Where the map takes a point.
    #[inline]
    pub fn apply(&self, [x, y]: Point) -> Point {
        let ([a, b, c, d], [e, f]) = (self.matrix, self.translation);
        [a * x + b * y + e, c * x + d * y + f]
    }

    /// The map that applies `first`, then this one.
    #[inline]
    pub fn after(&self, first: &Self) -> Self {
        let ([a, b, c, d], [p, q, r, s]) = (self.matrix, first.matrix);
        let matrix = [a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s];
        Self { matrix, translation: self.apply(first.translation) }
    }

    /// The map that undoes this one, if there is one.
    pub fn inverse(&self) -> Option<Self> {
        let determinant = self.determinant();
        let inverse = Self::new(self.adjugate().map(|value| value / determinant));
        inverse.is_finite().then_some(inverse)
    }

    /// The inverse's coefficients, times the determinant.
    fn adjugate(&self) -> [f64; 6] {
        let ([a, b, c, d], [e, f]) = (self.matrix, self.translation);
        [d, -b, -c, a, b * f - d * e, c * e - a * f]
    }

    /// The factor by which areas change; negative for a reflection.
    pub fn determinant(&self) -> f64 {
        let [a, b, c, d] = self.matrix;
        a * d - b * c
    }

    /// The most by which a length is multiplied: the largest singular value. A map contracts if
    /// this is under 1, which a small determinant does not ensure.
    pub fn norm(&self) -> f64 {
        let [a, b, c, d] = self.matrix;
        (length([a + d, b - c]) + length([a - d, b + c])) / 2.0
    }

    /// The point that the map leaves in place, if there is exactly one.
    pub fn fixed_point(&self) -> Option<Point> {
        self.to_difference().map(|(point, _)| point)
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.coefficients().iter().all(|value| value.is_finite())
    }
}

/// Unlike `hypot`, this rounds alike on every platform.
pub(crate) fn length([x, y]: Point) -> f64 {
    (x * x + y * y).sqrt()
}

pub(crate) fn distance(p: Point, q: Point) -> f64 {
    length([p[0] - q[0], p[1] - q[1]])
}
