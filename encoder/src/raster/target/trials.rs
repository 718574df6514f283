//! Makes files for a target, and keeps the best.

use fic_format::Result;
use fic_format::progress::Stage;

use super::aim::{Aim, Point};
use crate::raster::file;
use crate::raster::plan::Plan;
use crate::raster::recipe::{Recipe, quality_at};
use crate::raster::source::Source;
use crate::settings::Encoded;

/// Files made, of any kind, after which no more are tried.
const FILES: u32 = 80;
/// The decibels that may be given up to come nearer to a size.
const WORSE: f64 = 1.0;

/// A file, and what it takes to make one like it.
#[derive(Clone)]
pub struct Trial {
    pub encoded: Encoded,
    pub point: Point,
    /// One for each tile.
    pub plans: Vec<Plan>,
}

pub struct Trials<'a> {
    pub aim: Aim,
    source: &'a Source<'a>,
    recipe: &'a Recipe<'a>,
    stage: Stage<'a>,
    /// How many files have been made.
    made: u32,
    /// The work that may still be done, in searches.
    pub budget: f64,
    /// The files that were made from nothing.
    pub curve: Vec<Point>,
    /// The best of the files that the aim allows: the most exact in a size, or the smallest with a PSNR.
    pub best: Option<Trial>,
    /// The best of the files that meet the aim.
    pub met: Option<Encoded>,
}

impl<'a> Trials<'a> {
    pub fn new(aim: Aim, source: &'a Source<'a>, recipe: &'a Recipe<'a>, stage: Stage<'a>) -> Self {
        Self {
            aim,
            source,
            recipe,
            stage,
            made: 0,
            budget: f64::INFINITY,
            curve: Vec::new(),
            best: None,
            met: None,
        }
    }

    /// Makes a file from nothing.
    pub fn search(&mut self, fineness: f64) -> Result<Trial> {
        let plans = vec![Plan::default(); self.recipe.header.tile_count() as usize];
        let trial = self.follow(fineness, plans)?;
        self.curve.push(trial.point);
        Ok(trial)
    }

    /// Whether to stop, with the best file so far.
    pub fn is_spent(&self) -> bool {
        self.budget <= 0.0 || self.made >= FILES
    }

    /// The fineness to search next, unless it has been searched.
    pub fn next(&self) -> Option<f64> {
        let next = self.aim.next(&self.curve);
        self.curve.iter().all(|point| point.fineness != next).then_some(next)
    }

    /// Makes a file with the decisions in `plans`. If they are whole, that costs a tenth to a quarter of a search.
    pub fn follow(&mut self, fineness: f64, mut plans: Vec<Plan>) -> Result<Trial> {
        // How many files it will take is not known, so each reports half of what is left.
        let left = 0.5f64.powf(self.made.into());
        let stage = self.stage.part(1.0 - left..1.0 - left / 2.0);
        self.made += 1;
        self.budget -= plans[0].open_share().max(0.2);
        let encoded =
            file::write(self.source, self.recipe, quality_at(fineness), &mut plans, stage)?;
        let point = Point { fineness, measure: self.aim.measure(&encoded) };
        let trial = Trial { encoded, point, plans };
        self.consider(&trial);
        Ok(trial)
    }

    /// The file to hand over, if any was allowed. One that meets a size comes before a better one
    /// that falls short of it, unless that is much better.
    pub fn finish(self) -> Option<Encoded> {
        let best = self.best?.encoded;
        let serves = |met: &Encoded| met.psnr >= best.psnr - WORSE;
        Some(self.met.filter(|met| self.aim.is_size && serves(met)).unwrap_or(best))
    }

    fn consider(&mut self, trial: &Trial) {
        let merit = |encoded: &Encoded| {
            let bytes = encoded.bytes.len() as f64;
            if self.aim.is_size { (encoded.psnr, -bytes) } else { (-bytes, encoded.psnr) }
        };
        let beats = |rival: &Encoded| merit(&trial.encoded) > merit(rival);
        if self.aim.is_met_by(&trial.encoded) && self.met.as_ref().is_none_or(beats) {
            self.met = Some(trial.encoded.clone());
        }
        if self.aim.allows(&trial.encoded)
            && self.best.as_ref().is_none_or(|best| beats(&best.encoded))
        {
            self.best = Some(trial.clone());
        }
    }
}
