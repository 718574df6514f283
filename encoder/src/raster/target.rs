//! Finds the quality that meets a size or a PSNR.

use std::sync::Mutex;

use fic_format::raster::header::Profile;
use fic_format::{Error, Result};

use super::attempt;
use super::effort::Effort;
use super::recipe::Recipe;
use super::source::Source;
use crate::{Encoded, Target};

/// Attempts after which the best so far is taken.
const ATTEMPTS: usize = 20;
/// Blocks and predictions chosen at one quality serve this far from it, with new levels. A target that is
/// missed three times needs more than new levels can give.
const PLAN_RANGE: f64 = 4.0;

/// A target as a level of a measure that rises about evenly with quality.
struct Aim {
    /// The measure must be on this side of `limit`: below for a size, above for a PSNR.
    below: bool,
    limit: f64,
    /// How far from the limit is near enough.
    slack: f64,
    /// The measure's usual rise for a point of quality.
    slope: f64,
}

impl Aim {
    fn measure(&self, encoded: &Encoded) -> f64 {
        if self.below { (encoded.bytes.len() as f64).ln() } else { encoded.psnr.min(120.0) }
    }

    /// How far a measure is on the right side of the limit.
    fn room(&self, measure: f64) -> f64 {
        if self.below { self.limit - measure } else { measure - self.limit }
    }

    fn centre(&self) -> f64 {
        self.limit + if self.below { -self.slack } else { self.slack } / 2.0
    }

    fn slope_between(&self, before: (f64, f64), last: (f64, f64)) -> f64 {
        let slope = (last.1 - before.1) / (last.0 - before.0);
        if slope.is_nan() { self.slope } else { slope.clamp(self.slope / 16.0, self.slope * 4.0) }
    }

    /// The next quality to try, from the qualities and measures so far.
    fn next(&self, tried: &[(f64, f64)]) -> f64 {
        let centre = self.centre();
        let under =
            tried.iter().filter(|point| point.1 < centre).max_by(|a, b| a.0.total_cmp(&b.0));
        let over =
            tried.iter().filter(|point| point.1 >= centre).min_by(|a, b| a.0.total_cmp(&b.0));
        match (under, over, tried) {
            (Some(under), Some(over), _) => {
                // Late attempts stay clear of the ends, where a bumpy curve would stall them.
                let clear = if tried.len() > 3 { 0.25 } else { 0.02 };
                under.0
                    + (over.0 - under.0)
                        * ((centre - under.1) / (over.1 - under.1)).clamp(clear, 1.0 - clear)
            }
            (_, _, &[.., before, last]) => {
                last.0 + (centre - last.1) / self.slope_between(before, last)
            }
            (_, _, [last]) => last.0 + (centre - last.1) / self.slope,
            (_, _, []) => 50.0,
        }
        .clamp(0.0, 100.0)
    }
}

/// Finds about the right quality with the quickest effort, whose sizes and PSNRs stand in a nearly
/// fixed relation to the others'.
fn estimate(aim: &mut Aim, source: &Source<'_>, recipe: &Recipe<'_>) -> Result<f64> {
    let mut quick = recipe.clone();
    quick.effort = Effort::new(1, recipe.header.profile == Profile::Screen);
    let lead = match (recipe.effort.margin, aim.below) {
        (None, _) => 0.0,
        (_, true) => -0.09,
        (_, false) => 0.45,
    };
    let mut tried = Vec::new();
    while tried.len() < 3
        && tried.last().is_none_or(|&(_, measure): &(f64, f64)| {
            (measure - aim.centre()).abs() > 6.0 * aim.slope
        })
    {
        let quality = aim.next(&tried);
        tried.push((
            quality,
            lead + aim.measure(&attempt(source, &quick, quality, None, &|_| ())?.0),
        ));
    }
    if let [.., before, last] = tried[..] {
        aim.slope = aim.slope_between(before, last);
    }
    Ok(aim.next(&tried))
}

pub fn reach(
    target: Target,
    source: &Source<'_>,
    recipe: &Recipe<'_>,
    report: &(dyn Fn(f64) + Sync),
) -> Result<Encoded> {
    let pixels = f64::from(recipe.header.width) * f64::from(recipe.header.height);
    let size =
        |bytes: f64| Aim { below: true, limit: bytes.max(1.0).ln(), slack: 0.029, slope: 0.033 };
    let mut aim = match target {
        Target::Bytes(bytes) => size(bytes as f64),
        Target::Bpp(bpp) => size((bpp * pixels / 8.0).floor()),
        Target::Psnr(psnr) => Aim { below: false, limit: psnr, slack: 0.1, slope: 0.19 },
    };
    let (mut tried, mut best) = (Vec::new(), None::<Encoded>);
    let mut quality = estimate(&mut aim, source, recipe)?;
    let (mut plans, mut planned) = (Vec::new(), f64::INFINITY);
    loop {
        let safest = if aim.below { 0.0 } else { 100.0 };
        if (quality - planned).abs() > PLAN_RANGE || quality == safest || tried.len() >= 3 {
            (plans, planned) =
                ((0..recipe.header.tile_count()).map(|_| Mutex::default()).collect(), quality);
        }
        let left = 0.3f64.powi(tried.len() as i32);
        let (encoded, _) = attempt(source, recipe, quality, Some(&plans), &|done| {
            report(1.0 - left + left * done * 0.7)
        })?;
        let measure = aim.measure(&encoded);
        let room = aim.room(measure);
        tried.push((quality, measure));
        if room < 0.0 && quality == safest && best.is_none() {
            return Err(out_of_reach(target, &encoded, pixels));
        }
        if room >= 0.0 && best.as_ref().is_none_or(|best| room < aim.room(aim.measure(best))) {
            best = Some(encoded);
        }
        let next = aim.next(&tried);
        let settled =
            (0.0..=aim.slack).contains(&room) || next == quality || tried.len() >= ATTEMPTS;
        match best {
            Some(best) if settled => return Ok(best),
            _ => quality = if settled { safest } else { next },
        }
    }
}

fn out_of_reach(target: Target, nearest: &Encoded, pixels: f64) -> Error {
    let bytes = nearest.bytes.len();
    Error::parameter(match target {
        Target::Bytes(wanted) => {
            format!("{wanted} bytes is out of reach: the smallest file is {bytes} bytes")
        }
        Target::Bpp(wanted) => {
            let least = (bytes as f64 * 8.0 / pixels * 1e4).ceil() / 1e4;
            format!(
                "{wanted} bits a pixel is out of reach: the smallest file has {least}, in {bytes} bytes"
            )
        }
        Target::Psnr(wanted) => format!(
            "{wanted} dB is out of reach: the best picture has {:.2} dB",
            (nearest.psnr * 100.0).floor() / 100.0
        ),
    })
}
