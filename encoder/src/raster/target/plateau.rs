//! Looks for a much better picture in the same bytes.
//!
//! A badly coded glyph makes a poor domain for its copies. So where a screenshot is mostly repeated
//! text, its size can wander about one level while its PSNR rises by tens of decibels, and the
//! first file that fits may be far from the best.

use fic_format::Result;

use super::adjust::adjust;
use super::trials::Trials;
use crate::raster::recipe::FINEST;

const SEARCHES: usize = 5;
/// Where a size is over its limit by less than this share, a neighbour may be under.
const ROUGHNESS: f64 = 0.1;
/// The least gain of fineness, about 5 dB, that is worth a search.
const STRIDE: f64 = 28.0;

/// Tries the finenesses past the best file's at which the searches so far leave hope of a fit.
pub fn explore(trials: &mut Trials<'_>) -> Result<()> {
    for _ in 0..SEARCHES {
        let Some(best) = &trials.best else { break };
        let (from, hopeless) =
            (best.point.fineness, trials.aim.loosened(ROUGHNESS).next(&trials.curve));
        let mut tried: Vec<f64> = trials.curve.iter().map(|point| point.fineness).collect();
        tried.retain(|&fineness| fineness > from + STRIDE / 4.0);
        tried.sort_by(f64::total_cmp);
        let next = match tried.last() {
            _ if from == FINEST || best.encoded.psnr.is_infinite() => break,
            None => hopeless.max(from + STRIDE).min(FINEST),
            Some(_) if hopeless < from + STRIDE => break,
            Some(&last) if hopeless > last + STRIDE / 4.0 => hopeless,
            Some(_) => {
                tried.retain(|&fineness| fineness < hopeless);
                let ends = [&[from], &tried[..], &[hopeless]].concat();
                let gaps = ends.array_windows().map(|[low, high]| (high - low, (low + high) / 2.0));
                gaps.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(hopeless, |gap| gap.1)
            }
        };
        let (trial, aim) = (trials.search(next)?, trials.aim);
        if !aim.allows(&trial.encoded) && aim.loosened(ROUGHNESS / 2.0).allows(&trial.encoded) {
            adjust(trials, &trial)?;
        }
    }
    Ok(())
}
