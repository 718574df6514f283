//! Bounds from a random orbit, for codes about which nothing can be proved.

use crate::orbit::{Picker, Random, Walker};
use crate::space::magnitude;
use crate::{Bounds, Code, Error, ErrorKind, Result};

/// The mean logarithm of the growth in a step that cannot be told from none.
const NEUTRAL: f64 = 1e-5;

fn no_attractor(cause: &str) -> Error {
    Error::new(ErrorKind::NoAttractor, format!("the maps {cause}, so there is no attractor"))
}

/// Fails unless a random run of `steps` maps shrinks lengths: the top Lyapunov exponent is negative.
pub(super) fn check_contraction(code: &Code, steps: usize) -> Result<()> {
    let (maps, picker) = (code.linear_maps(), Picker::new(&code.probabilities()));
    let mut random = Random::new(0, 0);
    let (mut direction, mut growth) = ([0.48, 0.64, 0.6], 0.0);
    for step in 0..steps {
        direction = maps[picker.pick(random.bits() as u32)].pull_back(direction);
        let length = magnitude(direction);
        if length == 0.0 {
            return Ok(());
        }
        direction = direction.map(|value| value / length);
        // The first step also drops the z that a plane does not have.
        growth += if step == 0 { 0.0 } else { length.ln() / steps as f64 };
    }
    match growth {
        _ if growth < -NEUTRAL => Ok(()),
        ..NEUTRAL => Err(no_attractor("do not contract")),
        _ => Err(no_attractor("expand")),
    }
}

/// The box around `count` points of an orbit.
///
/// A map that expands throws rare points arbitrarily far. So no edge lies more than a quarter of the
/// size beyond the line that a thousandth of the points pass.
pub(super) fn bounds(code: &Code, count: usize) -> Result<Bounds> {
    let (walker, view) = (Walker::new(code, &code.probabilities()), code.projection());
    let orbit = walker.orbit(Random::new(0, 1)).take(count);
    let (xs, ys): (Vec<f64>, Vec<f64>) = orbit.map(|(point, _)| view.project(point).into()).unzip();
    if !xs.iter().chain(&ys).all(|value| value.abs() < 1e150) {
        return Err(no_attractor("expand"));
    }
    let [xs, ys] = [xs, ys].map(|mut values| {
        let ranks = [0, count / 1000, count - 1 - count / 1000, count - 1];
        ranks.map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
    });
    let spare = (xs[2] - xs[1]).max(ys[2] - ys[1]) / 4.0;
    let [[xmin, xmax], [ymin, ymax]] =
        [xs, ys].map(|[least, low, high, most]| [least.max(low - spare), most.min(high + spare)]);
    Ok(Bounds::new(xmin, xmax, ymin, ymax))
}
