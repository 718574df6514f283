//! Moves a file a little way along the curve without searching again.

use fic_format::Result;

use super::trials::{Trial, Trials};

/// Blocks and predictions chosen at one fineness serve this far from it, with new levels.
pub const PLAN_RANGE: f64 = 6.0;
/// How often one plan is given new levels.
const ADJUSTMENTS: usize = 4;

/// Gives a searched file new levels at finenesses close to its own. Returns whether one came near the target.
pub fn adjust(trials: &mut Trials<'_>, searched: &Trial) -> Result<bool> {
    let (aim, own) = (trials.aim, searched.point.fineness);
    let mut curve = vec![searched.point];
    let (mut met, mut near) = (aim.is_met_by(&searched.encoded), aim.is_near(&searched.encoded));
    while !met && curve.len() <= ADJUSTMENTS {
        let fineness = aim.next(&curve).clamp(own - PLAN_RANGE, own + PLAN_RANGE);
        if curve.iter().any(|point| point.fineness == fineness) {
            break;
        }
        let trial = trials.follow(fineness, searched.plans.clone())?;
        curve.push(trial.point);
        met = aim.is_met_by(&trial.encoded);
        near |= aim.is_near(&trial.encoded);
    }
    Ok(near)
}
