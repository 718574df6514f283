//! Figures as text. Numbers are written in full, so that they read back the same.

use crate::{Affine, Code, Distance, Error, Figure, Map, Pose, Result, Scaling, Transform};

/// How the TOML form spells a map of the plane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// By its six coefficients.
    #[default]
    Affine,
    /// By Rao's fixed point and step, where it has a single fixed point.
    Difference,
    /// By Sasaki's (s, θ, j, t), where it is a similarity.
    Similarity,
}

impl Figure {
    /// An entry of a Fractint library. It fails for what that cannot say: several codes, a variable
    /// scale or a chosen view.
    pub fn to_ifs(&self) -> Result<String> {
        let plain = |code: &&Code| {
            code.is_affine() && code.view().copied() == code.is_spatial().then(Code::usual_view)
        };
        let code = self.single().ok().filter(plain).ok_or_else(|| {
            Error::parameter(
                ".ifs text cannot hold several codes, a variable scale or a view; write .toml",
            )
        })?;
        // Fractint needs probabilities, so a code that lacks some is given those that it is drawn with.
        let given: Option<Vec<f64>> = code.maps().iter().map(|map| map.probability).collect();
        let chances = given.unwrap_or_else(|| code.probabilities());
        let row = |(map, chance): (&Map, f64)| -> Vec<String> {
            map.coefficients().into_iter().chain([chance]).map(decimal).collect()
        };
        let rows: Vec<_> = code.maps().iter().zip(chances).map(row).collect();
        let widths: Vec<usize> = (0..rows[0].len())
            .map(|at| rows.iter().map(|row| row[at].len()).fold(0, usize::max))
            .collect();
        let name = self.name().replace(['{', '}', ';', '(', ')', '#', '%', '/', '[', '='], "_");
        let name = if name.is_empty() { "code" } else { &name };
        let mut text = format!("{name}{} {{\n", if code.is_spatial() { " (3D)" } else { "" });
        for row in &rows {
            text.extend(row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:>width$}")));
            text.push('\n');
        }
        Ok(text + "}\n")
    }

    /// The TOML form, which can hold any figure.
    pub fn to_toml(&self, form: Form) -> String {
        let mut text = format!("name = {}\n", toml::Value::from(self.name()));
        let several = self.codes().len() > 1;
        for code in self.codes() {
            text += if several { "\n[[code]]\n" } else { "" };
            if let Some(view) = code.view() {
                let [x, y] = view.rows().map(|row| list(&row));
                text += &format!("view.rows = [{x}, {y}]\n");
            }
            for map in code.maps() {
                text += if several { "\n[[code.map]]\n" } else { "\n[[map]]\n" };
                text += &spelled(map, form);
                text.extend(
                    map.probability.map(|chance| format!("probability = {}\n", decimal(chance))),
                );
                if let Transform::Variable(_, scaling) = map.transform {
                    text += &variation(scaling);
                }
            }
        }
        text
    }
}

fn spelled(map: &Map, form: Form) -> String {
    let other = match (map.transform, form) {
        (Transform::Space(_), _) | (_, Form::Affine) => None,
        (_, Form::Difference) => difference(&map.linear().flat()),
        (_, Form::Similarity) => similarity(&map.linear().flat()),
    };
    other.unwrap_or_else(|| format!("affine = {}\n", list(&map.coefficients())))
}

fn difference(map: &Affine) -> Option<String> {
    let (point, step) = map.to_difference()?;
    let step = match step {
        [x, 0.0, 0.0, y] if x == y => decimal(x),
        [x, 0.0, 0.0, y] => list(&[x, y]),
        matrix => list(&matrix),
    };
    Some(format!("fixed_point = {}\nstep = {step}\n", list(&point)))
}

fn similarity(map: &Affine) -> Option<String> {
    let Pose { scale, angle, reflect, translation, .. } = Pose::of_similarity(map)?;
    let (scale, angle, translation) = (decimal(scale), decimal(angle), list(&translation));
    Some(format!(
        "scale = {scale}\nangle = {angle}\nreflect = {reflect}\ntranslation = {translation}\n"
    ))
}

fn variation(Scaling { distance, reach, inverted, limits }: Scaling) -> String {
    let distance = match distance {
        Distance::Axes => "distance = \"axes\"".to_owned(),
        Distance::Point => "distance = \"point\"".to_owned(),
        Distance::Line([p, q]) => format!("line = [{}, {}]", list(&p), list(&q)),
    };
    let (reach, limits) = (decimal(reach), list(&limits));
    format!("vary = {{ {distance}, reach = {reach}, inverted = {inverted}, limits = {limits} }}\n")
}

/// The shortest text that reads back as the value.
pub(crate) fn decimal(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-5..1e15 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

pub(crate) fn list(values: &[f64]) -> String {
    format!("[{}]", values.iter().copied().map(decimal).collect::<Vec<_>>().join(", "))
}
