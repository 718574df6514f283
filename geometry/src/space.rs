//! Affine maps of space. HFPS and subdivision work in these, a plane being the case z = 0.

use std::array::from_fn;

use crate::pose::sin_cos;
use crate::{Affine, Point};

pub(crate) type Vector = [f64; 3];

/// The map x′ = `matrix` · x + `translation` in three dimensions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine3 {
    /// Row by row.
    pub matrix: [[f64; 3]; 3],
    /// Added last.
    pub translation: [f64; 3],
}

impl Affine3 {
    pub(crate) const IDENTITY: Self =
        Self { matrix: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], translation: [0.0; 3] };

    /// The map with these coefficients: the matrix row by row, then the translation.
    pub fn new(coefficients: [f64; 12]) -> Self {
        let row = |row: usize| from_fn(|column| coefficients[3 * row + column]);
        Self { matrix: from_fn(row), translation: row(3) }
    }

    /// The matrix row by row, then the translation.
    pub fn coefficients(&self) -> [f64; 12] {
        from_fn(|at| self.matrix.get(at / 3).unwrap_or(&self.translation)[at % 3])
    }

    /// The view whose x and y are these rows, each three factors and a constant.
    pub fn from_rows([[a, b, c, x], [d, e, f, y]]: [[f64; 4]; 2]) -> Self {
        Self { matrix: [[a, b, c], [d, e, f], [0.0; 3]], translation: [x, y, 0.0] }
    }

    /// What [`from_rows`](Self::from_rows) takes.
    pub fn rows(&self) -> [[f64; 4]; 2] {
        from_fn(|row| from_fn(|at| *self.matrix[row].get(at).unwrap_or(&self.translation[row])))
    }

    /// The projection onto the plane after turning space by `yaw` degrees about the y axis, and
    /// then tipping its top towards the viewer by `pitch` degrees.
    pub fn orthographic(yaw: f64, pitch: f64) -> Self {
        let ((sin_yaw, cos_yaw), (sin, cos)) = (sin_cos(yaw), sin_cos(pitch));
        let matrix = [[cos_yaw, 0.0, sin_yaw], [sin * sin_yaw, cos, -sin * cos_yaw], [0.0; 3]];
        Self { matrix, translation: [0.0; 3] }
    }

    #[inline]
    pub(crate) fn apply(&self, point: Vector) -> Vector {
        from_fn(|row| dot(self.matrix[row], point) + self.translation[row])
    }

    /// The x and y of [`apply`](Self::apply).
    #[inline]
    pub(crate) fn project(&self, point: Vector) -> Point {
        from_fn(|row| dot(self.matrix[row], point) + self.translation[row])
    }

    /// The transposed matrix times `direction`: measuring along it before the map is measuring
    /// along `direction` after.
    #[inline]
    pub(crate) fn pull_back(&self, direction: Vector) -> Vector {
        from_fn(|column| dot(direction, self.matrix.map(|row| row[column])))
    }

    #[inline]
    pub(crate) fn after(&self, first: &Self) -> Self {
        let matrix = from_fn(|row| first.pull_back(self.matrix[row]));
        Self { matrix, translation: self.apply(first.translation) }
    }

    /// What the map does to x and y where z = 0.
    pub(crate) fn flat(&self) -> Affine {
        let ([[a, b, _], [c, d, _], _], [e, f, _]) = (self.matrix, self.translation);
        Affine::new([a, b, c, d, e, f])
    }

    pub(crate) fn determinant(&self) -> f64 {
        determinant(self.matrix)
    }

    /// The largest singular value, or at most 1e-9 of it more.
    pub(crate) fn norm(&self) -> f64 {
        const SQUARINGS: usize = 30;
        if let [[_, _, 0.0], [_, _, 0.0], [0.0, 0.0, 0.0]] = self.matrix {
            return self.flat().norm();
        }
        // The trace of (AᵀA)ⁿ is at least σ²ⁿ and at most three times that.
        let column = |at: usize| self.matrix.map(|row| row[at]);
        let mut power = from_fn::<_, 3, _>(|row| self.pull_back(column(row)));
        let mut traces = [0.0; SQUARINGS];
        for trace in &mut traces {
            *trace = power[0][0] + power[1][1] + power[2][2];
            if *trace == 0.0 {
                return 0.0;
            }
            let unit = power.map(|row| row.map(|value| value / *trace));
            power = unit.map(|row| unit.map(|column| dot(row, column)));
        }
        traces.iter().rev().fold(1.0, |root, trace| (root * trace).sqrt())
    }

    pub(crate) fn fixed_point(&self) -> Option<Vector> {
        let step: [Vector; 3] = from_fn(|row| minus(Self::IDENTITY.matrix[row], self.matrix[row]));
        let cramer = |column: usize| {
            let mut replaced = step;
            (0..3).for_each(|row| replaced[row][column] = self.translation[row]);
            determinant(replaced) / determinant(step)
        };
        Some(from_fn(cramer)).filter(|point: &Vector| point.iter().all(|value| value.is_finite()))
    }
}

impl From<Affine> for Affine3 {
    /// The map that acts on x and y, and sets z to 0.
    fn from(map: Affine) -> Self {
        let [a, b, c, d, e, f] = map.coefficients();
        Self { matrix: [[a, b, 0.0], [c, d, 0.0], [0.0; 3]], translation: [e, f, 0.0] }
    }
}

fn determinant([p, q, r]: [Vector; 3]) -> f64 {
    dot(p, [q[1] * r[2] - q[2] * r[1], q[2] * r[0] - q[0] * r[2], q[0] * r[1] - q[1] * r[0]])
}

#[inline]
pub(crate) fn dot(p: Vector, q: Vector) -> f64 {
    p[0] * q[0] + p[1] * q[1] + p[2] * q[2]
}

#[inline]
pub(crate) fn minus(p: Vector, q: Vector) -> Vector {
    from_fn(|axis| p[axis] - q[axis])
}

#[inline]
pub(crate) fn magnitude(vector: Vector) -> f64 {
    dot(vector, vector).sqrt()
}
