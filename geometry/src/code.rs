//! An iterated function system: its maps, and what follows from them at once.

use crate::scaling::Variable;
use crate::{Affine, Affine3, Error, Point, Result, Scaling};

/// The most maps in a [`Code`], and in all the codes of a [`Figure`](crate::Figure) together.
pub const MAX_MAPS: usize = 16_384;

/// The share of the largest determinant that a flatter map counts for, so that it is still drawn.
const WEIGHT_FLOOR: f64 = 0.015;

/// What a map does to a point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Transform {
    /// An affine map of the plane.
    Plane(Affine),
    /// An affine map of space.
    Space(Affine3),
    /// A map of the plane whose scale varies.
    Variable(Affine, Scaling),
}

/// One map of a code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Map {
    /// What it does.
    pub transform: Transform,
    /// Its weight in the random iteration algorithm, as it was given.
    pub probability: Option<f64>,
}

impl From<Affine> for Map {
    fn from(map: Affine) -> Self {
        Self { transform: Transform::Plane(map), probability: None }
    }
}

impl Map {
    /// Its 6 coefficients, or 12 in space; at its own constant scale, if that varies.
    pub fn coefficients(&self) -> Vec<f64> {
        match self.transform {
            Transform::Plane(map) | Transform::Variable(map, _) => map.coefficients().to_vec(),
            Transform::Space(map) => map.coefficients().to_vec(),
        }
    }

    /// The map in space, at its own constant scale.
    pub(crate) fn linear(&self) -> Affine3 {
        match self.transform {
            Transform::Plane(map) | Transform::Variable(map, _) => map.into(),
            Transform::Space(map) => map,
        }
    }

    /// The factor by which it changes areas, or volumes.
    fn content(&self) -> f64 {
        match self.transform {
            Transform::Plane(map) | Transform::Variable(map, _) => map.determinant().abs(),
            Transform::Space(map) => map.determinant().abs(),
        }
    }

    fn check(&self) -> Result<()> {
        if !self.linear().coefficients().iter().all(|value| value.is_finite()) {
            return Err(Error::invalid("a coefficient is not a finite number"));
        }
        match self.transform {
            Transform::Variable(map, scaling) => Variable::new(&map, scaling).map(drop),
            _ => Ok(()),
        }
    }
}

/// An IFS code: from one to [`MAX_MAPS`] maps with finite coefficients.
#[derive(Clone, Debug, PartialEq)]
pub struct Code {
    maps: Vec<Map>,
    view: Option<Affine3>,
}

impl Code {
    /// Checks the maps. A code in space is seen from a yaw of 30° and a pitch of 20°.
    pub fn new(maps: impl IntoIterator<Item = impl Into<Map>>) -> Result<Self> {
        let mut maps: Vec<Map> = maps.into_iter().map(Into::into).collect();
        check_count(maps.len())?;
        for (index, map) in maps.iter_mut().enumerate() {
            map.check().map_err(|error| error.at(format_args!("map {}", index + 1)))?;
            map.probability = map.probability.filter(|probability| probability.is_finite());
        }
        let spatial =
            maps.iter().filter(|map| matches!(map.transform, Transform::Space(_))).count();
        if spatial != 0 && spatial != maps.len() {
            return Err(Error::invalid("a code cannot mix maps of the plane with maps of space"));
        }
        Ok(Self { maps, view: (spatial > 0).then(Self::usual_view) })
    }

    pub(crate) fn usual_view() -> Affine3 {
        // Rounded, so that it is the same on every platform and short in a file.
        let exact = Affine3::orthographic(30.0, 20.0).coefficients();
        Affine3::new(exact.map(|value| (value * 1e6).round() / 1e6))
    }

    /// This code with its attractor seen through `view`, of which only x and y count.
    pub fn with_view(self, mut view: Affine3) -> Result<Self> {
        (view.matrix[2], view.translation[2]) = ([0.0; 3], 0.0);
        if !view.coefficients().iter().all(|value| value.is_finite()) {
            return Err(Error::invalid("the view is not made of finite numbers"));
        }
        Ok(Self { view: Some(view), ..self })
    }

    /// The maps, in the order given.
    pub fn maps(&self) -> &[Map] {
        &self.maps
    }

    /// The map from the attractor to the plane of the picture, if the two are not the same.
    pub fn view(&self) -> Option<&Affine3> {
        self.view.as_ref()
    }

    /// Whether the maps are of space.
    pub fn is_spatial(&self) -> bool {
        matches!(self.maps[0].transform, Transform::Space(_))
    }

    /// Whether every map's scale is constant.
    pub fn is_affine(&self) -> bool {
        !self.maps.iter().any(|map| matches!(map.transform, Transform::Variable(..)))
    }

    /// Whether every map came with a positive probability.
    pub fn has_probabilities(&self) -> bool {
        self.maps.iter().all(|map| map.probability.is_some_and(|probability| probability > 0.0))
    }

    /// The chance of each map, summing to 1: in proportion to the given probabilities if
    /// [all are usable](Self::has_probabilities), or else to the determinants.
    pub fn probabilities(&self) -> Vec<f64> {
        if !self.has_probabilities() {
            return self.even_probabilities();
        }
        normalised(self.maps.iter().filter_map(|map| map.probability).collect())
    }

    /// The chances that spread points evenly over the attractor.
    pub(crate) fn even_probabilities(&self) -> Vec<f64> {
        // Favouring a map that expands would throw the points away from the attractor.
        let weight = |map: &Map| map.content().min(1.0 / map.content()).max(0.0);
        let largest = self.maps.iter().map(weight).fold(0.0, f64::max);
        if !largest.is_normal() {
            // Every map is flat, so the attractor is made of lines and lengths count.
            let held = |norm: f64| if norm < 1.0 { norm.max(WEIGHT_FLOOR) } else { 1.0 };
            let length = |map: &Map| held(map.linear().norm());
            return normalised(self.maps.iter().map(length).collect());
        }
        normalised(self.maps.iter().map(|map| weight(map).max(WEIGHT_FLOOR * largest)).collect())
    }

    /// Each map's fixed point as the picture shows it, if it has exactly one.
    pub fn fixed_points(&self) -> Vec<Option<Point>> {
        let view = self.projection();
        self.maps.iter().map(|map| Some(view.project(map.linear().fixed_point()?))).collect()
    }

    /// The most by which any map multiplies a length.
    pub fn contractivity(&self) -> f64 {
        let norm = |map: &Map| match map.transform {
            Transform::Variable(_, scaling) => scaling.limits[1],
            _ => map.linear().norm(),
        };
        self.maps.iter().map(norm).fold(0.0, f64::max)
    }

    /// Chang's Equation 17: the sum of the determinants' sizes.
    pub fn contractivity_sum(&self) -> f64 {
        self.maps.iter().map(Map::content).sum()
    }

    /// The D with Σ sᴰ = 1, if every map is a contracting similarity to within 0.1%. It is the
    /// attractor's dimension if the copies do not overlap.
    pub fn similarity_dimension(&self) -> Option<f64> {
        let axes = if self.is_spatial() { 3 } else { 2 };
        let ratio = |map: &Map| {
            let norm = map.linear().norm();
            (norm < 1.0 && map.content() >= 0.999 * norm.powi(axes)).then_some(norm)
        };
        let ratios: Vec<f64> = self.maps.iter().map(ratio).collect::<Option<_>>()?;
        let sum = |dimension: f64| ratios.iter().map(|ratio| ratio.powf(dimension)).sum::<f64>();
        let (mut low, mut high) = (0.0, 1e9);
        for _ in 0..80 {
            let middle = (low + high) / 2.0;
            *(if sum(middle) > 1.0 { &mut low } else { &mut high }) = middle;
        }
        self.is_affine().then_some(low)
    }

    /// The mother function: the code whose attractor is this one's, moved by `pose`.
    ///
    /// Each map W becomes `pose` ∘ W ∘ `pose`⁻¹. Variable scales and codes in space have no such
    /// form, and take the pose into their [view](Self::view).
    pub fn posed(&self, pose: impl Into<Affine>) -> Result<Self> {
        let pose = pose.into();
        let inverse = pose.inverse().filter(|_| pose.is_finite()).ok_or_else(|| {
            Error::parameter("the pose must be finite, and must not flatten the plane")
        })?;
        let Some(plane) = self.plane_maps() else {
            return self.clone().with_view(Affine3::from(pose).after(&self.projection()));
        };
        Self::new(self.maps.iter().zip(plane).map(|(map, plane)| {
            let mut moved = pose.after(&plane).after(&inverse);
            // A plain change of size leaves the matrix alone, so spare it the rounding.
            if let [x, 0.0, 0.0, y] = pose.matrix
                && x == y
            {
                moved.matrix = plane.matrix;
            }
            Map { transform: Transform::Plane(moved), ..*map }
        }))
    }

    /// This code with a variable scale on the maps at `indices`, counted from 0.
    pub fn varied(&self, indices: &[usize], scaling: Scaling) -> Result<Self> {
        let mut maps = self.maps.clone();
        for &index in indices {
            let Some(map) = maps.get_mut(index) else {
                let (number, count) = (index + 1, self.maps.len());
                return Err(Error::parameter(format!("there is no map {number} among {count}")));
            };
            let (Transform::Plane(plane) | Transform::Variable(plane, _)) = map.transform else {
                return Err(Error::parameter("only a map of the plane can have a variable scale"));
            };
            map.transform = Transform::Variable(plane, scaling);
        }
        Ok(Self { view: self.view, ..Self::new(maps)? })
    }

    /// The maps, if all are affine maps of the picture's own plane.
    pub(crate) fn plane_maps(&self) -> Option<Vec<Affine>> {
        let plane = |map: &Map| match map.transform {
            Transform::Plane(map) if self.view.is_none() => Some(map),
            _ => None,
        };
        self.maps.iter().map(plane).collect()
    }

    /// [`plane_maps`](Self::plane_maps), for a `job` that can use no others.
    pub(crate) fn plane_maps_for(&self, job: &str) -> Result<Vec<Affine>> {
        self.plane_maps().ok_or_else(|| {
            Error::parameter(format!("{job} needs affine maps of the plane, with no view"))
        })
    }

    pub(crate) fn linear_maps(&self) -> Vec<Affine3> {
        self.maps.iter().map(Map::linear).collect()
    }

    pub(crate) fn projection(&self) -> Affine3 {
        self.view.unwrap_or(Affine3::IDENTITY)
    }
}

pub(crate) fn check_count(maps: usize) -> Result<()> {
    match maps {
        0 => Err(Error::invalid("the entry has no maps")),
        1..=MAX_MAPS => Ok(()),
        _ => Err(Error::limit(format!("there are {maps} maps, and the limit is {MAX_MAPS}"))),
    }
}

fn normalised(mut weights: Vec<f64>) -> Vec<f64> {
    // Dividing by the largest first keeps the sum finite.
    let largest = weights.iter().copied().fold(0.0, f64::max);
    let sum: f64 = weights.iter().map(|weight| weight / largest).sum();
    weights.iter_mut().for_each(|weight| *weight = *weight / largest / sum);
    weights
}
