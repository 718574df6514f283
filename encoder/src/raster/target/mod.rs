//! Finds the file that meets a size or a PSNR.

mod adjust;
pub mod aim;
mod top_up;
mod trials;

use fic_format::progress::Stage;
use fic_format::raster::header::Scheme;
use fic_format::{Error, Result};

use super::effort::Effort;
use super::file;
use super::ladder::{RUNGS, STEADY};
use super::recipe::{FINEST, Recipe, quality_at};
use super::source::Source;
use crate::settings::{Encoded, Target};
use adjust::{PLAN_RANGE, adjust};
pub use aim::most_bytes;
use aim::{Aim, Point};
use trials::{Trial, Trials};

/// Where the search for a screenshot's PSNR starts: quality 35.
const SCREEN_START: f64 = RUNGS[6];
/// A low rung may fit though the one below it is this many times too large.
const DIP: f64 = 1.2;
/// Searches after which the approach to a size ends, and to a PSNR, which nothing follows.
const APPROACHES: [usize; 2] = [6, 10];
/// The searches that a screenshot's size may take, which is under four times a plain file's. A small
/// picture may have more, up to so many pixels in all.
const SCREEN_BUDGET: (f64, f64) = (8.0, 2e6);

/// The file that meets the target, or else the one that comes nearest. `exact` is the size of the
/// lossless file, if that is known.
pub fn reach(
    (target, exact): (Target, Option<usize>),
    source: &Source<'_>,
    recipe: &Recipe<'_>,
    stage: Stage<'_>,
) -> Result<std::result::Result<Encoded, Encoded>> {
    let header = &recipe.header;
    let (screen, hybrid) = (header.scheme == Scheme::Screen, header.scheme != Scheme::Pure);
    let pixels = f64::from(header.width) * f64::from(header.height);
    let mut aim = Aim::new(target, pixels, screen);
    let start = match header.scheme {
        Scheme::Photo => estimate(&mut aim, source, recipe, stage.part(0.0..0.0))?,
        Scheme::Screen => exact.map_or(SCREEN_START, |exact| {
            aim.next(&[Point { fineness: FINEST, measure: (exact as f64).ln() }])
        }),
        Scheme::Pure | Scheme::Lossless => aim.next(&[]),
    };
    let mut trials = Trials::new(aim, source, recipe, stage);
    let mut last = match screen && aim.is_size {
        true => {
            trials.budget = SCREEN_BUDGET.0.max(SCREEN_BUDGET.1 / pixels);
            climb(&mut trials, start, most_bytes(target, pixels))?
        }
        false => approach(&mut trials, start, hybrid)?,
    };
    if trials.best.is_none() && last.point.fineness != aim.safest() {
        last = trials.search(aim.safest())?;
    }
    if aim.is_size && trials.best.is_some() {
        land(&mut trials)?;
    }
    Ok(trials.finish().ok_or(last.encoded))
}

/// Finds about the right fineness for a photo with the quickest effort, whose sizes and PSNRs stand
/// in a nearly fixed relation to the others'. For a screenshot or a pure file they do not, and that
/// effort saves only half the time.
fn estimate(
    aim: &mut Aim,
    source: &Source<'_>,
    recipe: &Recipe<'_>,
    stage: Stage<'_>,
) -> Result<f64> {
    let mut quick = recipe.clone();
    quick.effort = Effort::new(1, false);
    let lead = match (recipe.effort.margin, aim.is_size) {
        (None, _) => 0.0,
        (_, true) => -0.09,
        (_, false) => 0.45,
    };
    let (mut curve, mut fineness) = (Vec::<Point>::new(), aim.next(&[]));
    while curve.len() < 3 && curve.last().is_none_or(|last| (fineness - last.fineness).abs() > 9.0)
    {
        let encoded = file::write(source, &quick, quality_at(fineness), &mut [], stage)?;
        curve.push(Point { fineness, measure: lead + aim.measure(&encoded) });
        fineness = aim.next(&curve);
    }
    if let [.., before, last] = curve[..] {
        aim.steepness = aim.steepness_between(before, last);
    }
    Ok(fineness)
}

/// Searches until a file is near the target, and the curve promises no better one. Returns the last.
fn approach(trials: &mut Trials<'_>, mut fineness: f64, hybrid: bool) -> Result<Trial> {
    loop {
        let trial = trials.search(fineness)?;
        let Some(next) = trials.next() else { return Ok(trial) };
        let arrived = if hybrid {
            (next - fineness).abs() <= PLAN_RANGE && adjust(trials, &trial)?
        } else {
            trials.met.is_some()
        };
        if arrived || trials.curve.len() >= APPROACHES[usize::from(!trials.aim.is_size)] {
            return Ok(trial);
        }
        fineness = next;
    }
}

/// Finds the highest rung of a screenshot that fits, so that no plain file of the size is
/// better. Then tries between that rung and the next. Returns the last file made.
fn climb(trials: &mut Trials<'_>, mut guess: f64, bytes: f64) -> Result<Trial> {
    let (mut low, mut high) = (0, RUNGS.len());
    let mut last = loop {
        let mut rung =
            RUNGS.partition_point(|&rung| rung <= guess).saturating_sub(1).clamp(low, high - 1);
        let mut trial = trials.search(RUNGS[rung])?;
        let (own, excess) = (rung, |trial: &Trial| trial.encoded.bytes.len() as f64 / bytes);
        // As a plain encode does, follow sizes for as long as they fall.
        let mut before = DIP;
        while excess(&trial) > 1.0 && excess(&trial) < before && rung < STEADY && rung + 1 < high {
            before = excess(&trial);
            (rung, trial) = (rung + 1, trials.search(RUNGS[rung + 1])?);
        }
        (low, high) = if excess(&trial) <= 1.0 { (rung + 1, high) } else { (low, own) };
        if low == high {
            break trial;
        }
        guess = trials.aim.next(&trials.curve);
    };
    // Two searches are kept for topping up.
    while trials.budget > 2.0
        && trials.best.as_ref().is_some_and(|best| !trials.aim.is_near(&best.encoded))
        && let Some(fineness) = trials.next().filter(|_| trials.curve.len() < RUNGS.len())
    {
        last = trials.search(fineness)?;
        if (last.point.measure - trials.aim.centre()).abs() < 0.1 {
            adjust(trials, &last)?;
        }
    }
    Ok(last)
}

/// Brings the best file up to the size, or failing that another, unless even quality 100 falls short.
fn land(trials: &mut Trials<'_>) -> Result<()> {
    let mut fitting = trials.best.clone();
    let centre = trials.aim.centre();
    while !trials.curve.iter().any(|point| point.fineness == FINEST && point.measure < centre) {
        if let Some(file) = fitting {
            top_up::top_up(trials, file)?;
        }
        let unmet = trials.met.is_none() && !trials.is_spent();
        let Some(fineness) = trials.next().filter(|_| unmet) else { break };
        fitting = Some(trials.search(fineness)?).filter(|trial| trials.aim.allows(&trial.encoded));
    }
    Ok(())
}

pub fn out_of_reach(target: Target, nearest: &Encoded, pixels: f64) -> Error {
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
