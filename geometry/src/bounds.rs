//! Upright rectangles and convex contours.

use crate::Point;

/// An upright rectangle of the plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The left edge.
    pub xmin: f64,
    /// The right edge.
    pub xmax: f64,
    /// The bottom edge.
    pub ymin: f64,
    /// The top edge.
    pub ymax: f64,
}

impl Bounds {
    /// The rectangle with these edges.
    pub const fn new(xmin: f64, xmax: f64, ymin: f64, ymax: f64) -> Self {
        Self { xmin, xmax, ymin, ymax }
    }

    /// From the left edge to the right.
    pub fn width(&self) -> f64 {
        self.xmax - self.xmin
    }

    /// From the bottom edge to the top.
    pub fn height(&self) -> f64 {
        self.ymax - self.ymin
    }

    /// The smallest rectangle that holds the points; with none, one that any union replaces.
    pub(crate) fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let empty = Self::new(f64::INFINITY, f64::NEG_INFINITY, f64::INFINITY, f64::NEG_INFINITY);
        points.into_iter().fold(empty, |bounds, [x, y]| bounds.union(&Self::new(x, x, y, y)))
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        Self {
            xmin: self.xmin.min(other.xmin),
            xmax: self.xmax.max(other.xmax),
            ymin: self.ymin.min(other.ymin),
            ymax: self.ymax.max(other.ymax),
        }
    }

    pub(crate) fn centre(&self) -> Point {
        [self.xmin + self.width() / 2.0, self.ymin + self.height() / 2.0]
    }

    /// The longer side.
    pub(crate) fn size(&self) -> f64 {
        self.width().max(self.height())
    }

    /// The largest coordinate, which sets how finely the others can be told apart.
    pub(crate) fn magnitude(&self) -> f64 {
        [self.xmin, self.xmax, self.ymin, self.ymax].map(f64::abs).into_iter().fold(0.0, f64::max)
    }

    /// Whether the point lies inside, or no farther out than `slack`.
    pub(crate) fn holds(&self, [x, y]: Point, slack: f64) -> bool {
        (self.xmin - slack..=self.xmax + slack).contains(&x)
            && (self.ymin - slack..=self.ymax + slack).contains(&y)
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.width().is_finite() && self.height().is_finite()
    }
}

/// The corners of the points' convex hull, anticlockwise.
pub(crate) fn convex_hull(mut points: Vec<Point>) -> Vec<Point> {
    points.sort_by(|p, q| p[0].total_cmp(&q[0]).then(p[1].total_cmp(&q[1])));
    points.dedup();
    if points.len() < 3 {
        return points;
    }
    let mut hull = Vec::new();
    for _lower_then_upper in 0..2 {
        let start = hull.len();
        for &point in &points {
            while let [.., p, q] = hull[start..] {
                if turn(p, q, point) > 0.0 {
                    break;
                }
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        points.reverse();
    }
    hull
}

/// Twice the area of the triangle, positive if its corners run anticlockwise.
pub(crate) fn turn(p: Point, q: Point, r: Point) -> f64 {
    (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])
}
