//! The manipulating parameters of Sasaki's mother function.

use crate::{Affine, Point};

/// A reflection, a skew, a rotation, a scaling and a translation, applied in that order.
///
/// Without the skew this is Sasaki's (s, θ, j, t), which describes a map as well as a pose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    /// s: the factor on every length.
    pub scale: f64,
    /// θ: degrees anticlockwise.
    pub angle: f64,
    /// j = −1: x becomes −x.
    pub reflect: bool,
    /// Degrees by which upright lines lean to the right.
    pub skew: f64,
    /// t.
    pub translation: Point,
}

impl Default for Pose {
    fn default() -> Self {
        Self { scale: 1.0, angle: 0.0, reflect: false, skew: 0.0, translation: [0.0; 2] }
    }
}

impl Pose {
    /// The (s, θ, j, t) of a map that keeps shapes, with θ from −180 to 180.
    pub fn of_similarity(map: &Affine) -> Option<Self> {
        let ([_, b, _, d], scale) = (map.matrix, map.norm());
        let (angle, reflect) = ((0.0 - b).atan2(d).to_degrees(), map.determinant() < 0.0);
        let pose = Self { scale, angle, reflect, skew: 0.0, translation: map.translation };
        (map.determinant().abs() >= (1.0 - 1e-9) * scale * scale).then_some(pose)
    }
}

impl From<Pose> for Affine {
    fn from(pose: Pose) -> Self {
        let ((sin, cos), (lean, upright)) = (sin_cos(pose.angle), sin_cos(pose.skew));
        let matrix = [cos, -sin, sin, cos].map(|value| value * pose.scale);
        let mirror = if pose.reflect { -1.0 } else { 1.0 };
        let first = Self::new([mirror, lean / upright, 0.0, 1.0, 0.0, 0.0]);
        Self { matrix, translation: pose.translation }.after(&first)
    }
}

/// The sine and cosine of an angle in degrees, exact where they are 0, ½ or 1.
pub(crate) fn sin_cos(degrees: f64) -> (f64, f64) {
    let snap = |value: f64| {
        let half = (2.0 * value).round() / 2.0;
        if degrees % 30.0 == 0.0 && (value - half).abs() < 1e-9 { half + 0.0 } else { value }
    };
    let (sin, cos) = (degrees % 360.0).to_radians().sin_cos();
    (snap(sin), snap(cos))
}
