//! The TOML form of a figure.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::characters::number;
use super::rows::transform;
use crate::{
    Affine, Affine3, Code, Distance, Error, Figure, MAX_MAPS, Map, Point, Pose, Result, Scaling,
    Transform,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    #[serde(default)]
    name: String,
    #[serde(default)]
    map: Vec<MapTable>,
    pose: Option<PoseTable>,
    view: Option<ViewTable>,
    #[serde(default)]
    code: Vec<CodeTable>,
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields)]
struct CodeTable {
    map: Option<Vec<MapTable>>,
    pose: Option<PoseTable>,
    view: Option<ViewTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MapTable {
    affine: Option<Vec<Number>>,
    scale: Option<f64>,
    angle: Option<f64>,
    reflect: Option<bool>,
    skew: Option<f64>,
    translation: Option<Point>,
    fixed_point: Option<Point>,
    step: Option<Step>,
    from: Option<[Point; 3]>,
    to: Option<[Point; 3]>,
    probability: Option<f64>,
    vary: Option<VaryTable>,
}

#[derive(Deserialize, Clone, Copy)]
#[serde(untagged, expecting = "a step is one number, two or four")]
enum Step {
    Even(f64),
    Axes([f64; 2]),
    Matrix([f64; 4]),
}

#[derive(Deserialize, Clone, Copy)]
#[serde(deny_unknown_fields)]
struct PoseTable {
    scale: Option<f64>,
    angle: Option<f64>,
    reflect: Option<bool>,
    skew: Option<f64>,
    translation: Option<Point>,
}

#[derive(Deserialize, Clone, Copy)]
#[serde(untagged, deny_unknown_fields, expecting = "a view is a yaw and a pitch, or rows")]
enum ViewTable {
    Angles { yaw: f64, pitch: f64 },
    Rows { rows: [[f64; 4]; 2] },
}

#[derive(Deserialize, Clone, Copy)]
#[serde(deny_unknown_fields)]
struct VaryTable {
    distance: Option<DistanceName>,
    line: Option<[Point; 2]>,
    reach: f64,
    #[serde(default)]
    inverted: bool,
    limits: Option<[f64; 2]>,
}

#[derive(Deserialize, Clone, Copy)]
#[serde(rename_all = "lowercase")]
enum DistanceName {
    Axes,
    Point,
    Line,
}

/// A number, which may be a fraction in quotes.
#[derive(Deserialize, Clone, Copy)]
#[serde(try_from = "toml::Value")]
pub(crate) struct Number(f64);

impl TryFrom<toml::Value> for Number {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> std::result::Result<Self, Self::Error> {
        let whole = value.as_integer().map(|whole| whole as f64);
        let found = value.as_float().or(whole).or_else(|| number(value.as_str()?.trim()));
        found.map(Self).ok_or("expected a number, or a fraction in quotes such as \"1/3\"")
    }
}

impl From<Number> for f64 {
    fn from(number: Number) -> Self {
        number.0
    }
}

/// Reads TOML, with its fault on one line.
pub(crate) fn from_toml<T: DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or("");
        Error::invalid(error.message().trim())
            .at(format_args!("line {}", before.split('\n').count()))
    })
}

pub(super) fn figure(text: &str) -> Result<Figure> {
    let mut document: Document = from_toml(text)?;
    if document.code.is_empty() {
        document.code.push(CodeTable::default());
    }
    let (mut codes, mut total) = (Vec::new(), 0);
    for (index, table) in document.code.iter().enumerate() {
        let maps = table.map.as_ref().unwrap_or(&document.map);
        total += maps.len();
        if total > MAX_MAPS {
            crate::code::check_count(total)?;
        }
        let made = code(maps, table.view.or(document.view), table.pose);
        codes.push(made.map_err(|error| match document.code.len() {
            1 => error,
            _ => error.at(format_args!("code {}", index + 1)),
        })?);
    }
    let figure = Figure::new(&document.name, codes)?;
    document.pose.map_or(Ok(figure.clone()), |pose| figure.posed(pose.affine()))
}

fn code(maps: &[MapTable], view: Option<ViewTable>, pose: Option<PoseTable>) -> Result<Code> {
    let maps = (1..)
        .zip(maps)
        .map(|(at, map)| map.map().map_err(|error| error.at(format_args!("map {at}"))));
    let mut code = Code::new(maps.collect::<Result<Vec<_>>>()?)?;
    if let Some(view) = view {
        code = code.with_view(match view {
            ViewTable::Angles { yaw, pitch } => Affine3::orthographic(yaw, pitch),
            ViewTable::Rows { rows } => Affine3::from_rows(rows),
        })?;
    }
    match pose {
        Some(pose) => code.posed(pose.affine()),
        None => Ok(code),
    }
}

impl PoseTable {
    fn affine(self) -> Affine {
        Affine::from(Pose {
            scale: self.scale.unwrap_or(1.0),
            angle: self.angle.unwrap_or_default(),
            reflect: self.reflect.unwrap_or_default(),
            skew: self.skew.unwrap_or_default(),
            translation: self.translation.unwrap_or_default(),
        })
    }
}

impl MapTable {
    fn map(&self) -> Result<Map> {
        let &Self { scale, angle, reflect, skew, translation, .. } = self;
        let posed =
            scale.or(angle).or(skew).is_some() || reflect.is_some() || translation.is_some();
        let given = match (&self.affine, posed, (self.fixed_point, self.step), (self.from, self.to))
        {
            (Some(row), false, (None, None), (None, None)) => {
                transform(&row.iter().map(|number| number.0).collect::<Vec<_>>())
                    .ok_or_else(|| Error::invalid("`affine` needs 6 numbers, or 12 in space"))?
            }
            (None, true, (None, None), (None, None)) => {
                Transform::Plane(PoseTable { scale, angle, reflect, skew, translation }.affine())
            }
            (None, false, (Some(point), Some(step)), (None, None)) => {
                Transform::Plane(Affine::from_difference(point, step.matrix()))
            }
            (None, false, (None, None), (Some(from), Some(to))) => {
                Transform::Plane(Affine::from_points(from, to)?)
            }
            _ => {
                return Err(Error::invalid(
                    "give just one of: `affine`; `scale` and the like; `fixed_point` and `step`; `from` and `to`",
                ));
            }
        };
        let transform = match (given, self.vary) {
            (_, None) => given,
            (Transform::Plane(map), Some(vary)) => Transform::Variable(map, vary.scaling()?),
            _ => return Err(Error::invalid("only a map of the plane can have a variable scale")),
        };
        Ok(Map { transform, probability: self.probability })
    }
}

impl Step {
    fn matrix(self) -> [f64; 4] {
        match self {
            Self::Even(step) => [step, 0.0, 0.0, step],
            Self::Axes([x, y]) => [x, 0.0, 0.0, y],
            Self::Matrix(matrix) => matrix,
        }
    }
}

impl VaryTable {
    fn scaling(self) -> Result<Scaling> {
        let distance = match (self.distance, self.line) {
            (None | Some(DistanceName::Line), Some(line)) => Distance::Line(line),
            (None | Some(DistanceName::Point), None) => Distance::Point,
            (Some(DistanceName::Axes), None) => Distance::Axes,
            _ => {
                return Err(Error::invalid("`line` goes with the distance \"line\", and no other"));
            }
        };
        let scaling = Scaling::new(distance, self.reach, self.inverted);
        Ok(Scaling { limits: self.limits.unwrap_or(scaling.limits), ..scaling })
    }
}
