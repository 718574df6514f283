//! The few qualities at which a screenshot is coded.
//!
//! Its size jumps about from one quality to the next, since one choice in a glyph changes all of the
//! glyph's copies. Between these rungs the trend mostly outweighs the jumps.

use fic_format::Result;
use fic_format::progress::Stage;

use super::file;
use super::recipe::{FINEST, Recipe, quality_at};
use super::source::Source;
use crate::settings::Encoded;

/// Finenesses, at about the qualities 0, 2, 5, 10, 15, 20, 35, 50, 60, 70, 80, 92 and 100.
pub const RUNGS: [f64; 13] =
    [0.0, 18.0, 44.0, 57.0, 69.0, 82.0, 104.0, 125.0, 140.0, 154.0, 177.0, 204.0, FINEST];
/// A badly coded glyph makes a poor domain. So below this rung, the next may well be smaller.
pub const STEADY: usize = 8;

/// The file of the rung nearest to a quality, or of a higher one if that is smaller.
pub fn write(
    source: &Source<'_>,
    recipe: &Recipe<'_>,
    quality: f64,
    stage: Stage<'_>,
) -> Result<Encoded> {
    let distance = |rung: &usize| (quality_at(RUNGS[*rung]) - quality).abs();
    let mut rung = (0..RUNGS.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
    let code =
        |rung: usize, stage| file::write(source, recipe, quality_at(RUNGS[rung]), &mut [], stage);
    let mut done = if rung < STEADY { 0.5 } else { 1.0 };
    let mut best: Encoded = code(rung, stage.part(0.0..done))?;
    while rung < STEADY {
        let next = code(rung + 1, stage.part(done..done.midpoint(1.0)))?;
        if next.bytes.len() > best.bytes.len() {
            break;
        }
        (best, rung, done) = (next, rung + 1, done.midpoint(1.0));
    }
    Ok(best)
}
