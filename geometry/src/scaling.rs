//! Rao's variable scaling: a map whose scale depends on where the point is.

use crate::affine::{distance, length};
use crate::bounds::turn;
use crate::{Affine, Error, Point, Result};

/// The distance that a variable scale follows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Distance {
    /// From the fixed point along each axis, giving x and y a scale each, as Rao's listings do.
    Axes,
    /// From the fixed point.
    Point,
    /// From the line through two points.
    Line([Point; 2]),
}

/// A scale that replaces a map's own. The map keeps its fixed point, its turn and its shear.
///
/// At a distance d the scale is 1 − d/`reach`, or d/`reach` if inverted, held within `limits`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scaling {
    /// What d is.
    pub distance: Distance,
    /// The distance over which the scale runs from one end of its range to the other.
    pub reach: f64,
    /// Whether the scale grows with the distance.
    pub inverted: bool,
    /// The least and the greatest scale, within 0 to 1.
    pub limits: [f64; 2],
}

impl Scaling {
    /// A scale that is free to take any value from 0 to 1.
    pub fn new(distance: Distance, reach: f64, inverted: bool) -> Self {
        Self { distance, reach, inverted, limits: [0.0, 1.0] }
    }
}

/// A map with a variable scale, ready to apply.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    centre: Point,
    /// From an offset to a point: the map with its own scale divided out.
    shape: Affine,
    scaling: Scaling,
}

impl Variable {
    pub fn new(map: &Affine, scaling: Scaling) -> Result<Self> {
        let [least, most] = scaling.limits;
        if !(scaling.reach.is_finite() && scaling.reach > 0.0) {
            return Err(Error::invalid("the reach of a variable scale must be a positive number"));
        }
        if !(0.0 <= least && least <= most && most <= 1.0) {
            return Err(Error::invalid("the limits of a variable scale must rise within 0 to 1"));
        }
        if let Distance::Line([p, q]) = scaling.distance
            && !distance(p, q).is_normal()
        {
            return Err(Error::invalid("a line needs two different points"));
        }
        let centre = map
            .fixed_point()
            .ok_or_else(|| Error::invalid("a variable scale needs a map with one fixed point"))?;
        let shape =
            Affine { matrix: map.matrix.map(|value| value / map.norm()), translation: centre };
        if !shape.is_finite() {
            return Err(Error::invalid("a map onto a single point has no scale to vary"));
        }
        Ok(Self { centre, shape, scaling })
    }

    pub fn apply(&self, point: Point) -> Point {
        let Scaling { distance: kind, reach, inverted, limits: [least, most] } = self.scaling;
        let scale = |distance: f64| {
            let share = distance / reach;
            (if inverted { share } else { 1.0 - share }).clamp(least, most)
        };
        let offset = [point[0] - self.centre[0], point[1] - self.centre[1]];
        let scales = match kind {
            Distance::Axes => offset.map(|along| scale(along.abs())),
            Distance::Point => [scale(length(offset)); 2],
            Distance::Line([p, q]) => [scale(turn(p, q, point).abs() / distance(p, q)); 2],
        };
        self.shape.apply([offset[0] * scales[0], offset[1] * scales[1]])
    }
}
