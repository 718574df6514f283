//! The ways to code an entry.

use std::sync::Arc;

use fic_decoder::raster::pools::posed;
use fic_decoder::raster::reference::Reference;
use fic_decoder::raster::tile::Toolkit;
use fic_format::progress::Stage;
use fic_format::raster::header::Scheme;
use fic_format::raster::pools::Pose;
use fic_format::raster::steps::step;
use fic_format::{Picture, Result};

use super::rounding::rounded;
use crate::raster::borrowing::{Borrowing, Lender};
use crate::raster::effort::Effort;
use crate::raster::lookahead::{Lookahead, boost};
use crate::raster::lossless::{self, Exact};
use crate::raster::recipe::{FINEST, Recipe, fineness_of, quality_at};
use crate::raster::source::Source;
use crate::raster::{choose, file, marks, target};
use crate::settings::{Encoded, Settings, Target, Tune};

/// The decibels by which an entry may be worse than it would be alone. The promise is one.
const WORSE: f64 = 0.9;
/// The fineness that gains about a decibel.
const A_DECIBEL: f64 = 9.0;
/// Quick efforts, each with the decibels and the factor in bytes by which effort 5 can
/// better it at one quality. The most seen on photos and a scan was 1.55 and 0.33 dB.
const QUICK: [(u8, f64, f64); 2] = [(1, 2.0, 1.4), (3, 0.5, 1.2)];
/// What each effort past that can add to those decibels.
const AN_EFFORT: f64 = 0.3;
/// How often an entry that is too poor is coded again, more finely.
const RETRIES: usize = 2;
/// With more copies than the first, a photo's root gets one more effort. With more than the second it
/// gets two, and looks ahead at its heirs.
const COPIES: [f32; 2] = [0.2, 1.5];
/// The steps from black to white that an edge is rounded to. More would save next to nothing.
const STEPS: std::ops::RangeInclusive<u32> = 6..=40;
/// The decibels that a near-lossless root has to spare.
const ROOT_MARGIN: f64 = 1.0;
/// An entry is exact unless rounding brings it under this share of the bytes.
const ROUNDING_SAVING: f64 = 0.97;

/// Those that will borrow from an entry.
pub struct Heirs<'a> {
    /// How many copies of it they will hold in all.
    pub copies: f32,
    /// Loads a few that have it in its own pose, if any do.
    pub some: &'a dyn Fn() -> Vec<Picture>,
}

/// A coded entry.
pub struct Entry {
    pub encoded: Encoded,
    /// The lenders that it borrows from, in the order in which its pools name them.
    pub references: Vec<usize>,
    /// What it lends, if it has heirs.
    pub lent: Option<Reference>,
}

impl From<Encoded> for Entry {
    fn from(encoded: Encoded) -> Self {
        Self { encoded, references: Vec::new(), lent: None }
    }
}

/// The lossless entry.
pub fn exact(
    settings: &Settings,
    picture: &Picture,
    lenders: &[Lender<'_>],
    stage: Stage<'_>,
) -> Result<Entry> {
    lossless_of(settings, (picture.clone(), false), lenders, stage)
}

fn lossless_of(
    settings: &Settings,
    (picture, is_rounded): (Picture, bool),
    lenders: &[Lender<'_>],
    stage: Stage<'_>,
) -> Result<Entry> {
    let source = Source::new((&picture).into()).rounded(is_rounded);
    let Exact { encoded, references, learnt } = lossless::entry(settings, &source, lenders, stage)?;
    Ok(Entry { encoded, references, lent: Some(Reference { picture, learnt }) })
}

fn finer(quality: f64, by: f64) -> f64 {
    quality_at((fineness_of(quality) + by).min(FINEST))
}

/// A lossy entry that is yet to be coded.
pub struct Task<'a> {
    pub settings: &'a Settings,
    pub lenders: &'a [Lender<'a>],
    picture: &'a Picture,
    heirs: Option<Heirs<'a>>,
    source: Source<'a>,
    /// For the picture alone, with no tile borrowing from another.
    plain: Recipe<'a>,
}

/// An entry in the hybrid scheme, unless that cannot meet its target, and how to make it again.
pub struct Blocks<'a> {
    pub entry: Option<Entry>,
    recipe: Recipe<'a>,
}

impl<'a> Task<'a> {
    pub fn new(
        settings: &'a Settings,
        picture: &'a Picture,
        lenders: &'a [Lender<'a>],
        heirs: Option<Heirs<'a>>,
        stage: Stage<'_>,
    ) -> Result<Self> {
        let source = Source::new(picture.into()).toned(settings.tune == Tune::Perceptual);
        let mut plain = Recipe::new(settings, &source, Toolkit::default());
        choose::code_alpha(settings, &source, &mut plain, stage)?;
        Ok(Self { settings, lenders, picture, heirs, source, plain })
    }

    pub fn is_photo(&self) -> bool {
        self.plain.header.scheme == Scheme::Photo
    }

    pub fn copies(&self) -> f32 {
        self.heirs.as_ref().map_or(0.0, |heirs| heirs.copies)
    }

    pub fn alone(&self, stage: Stage<'_>) -> Result<Encoded> {
        choose::encode(self.settings, Source::new(self.picture.into()), stage)
    }

    pub fn exact(&self, stage: Stage<'_>) -> Result<Entry> {
        exact(self.settings, self.picture, self.lenders, stage)
    }

    /// The least PSNR that the entry may have.
    fn floor(&self, alone: &Encoded) -> f64 {
        if let Some(Target::Psnr(psnr)) = self.settings.target { psnr } else { alone.psnr - WORSE }
    }

    /// What was found, if it has heirs or is smaller than the picture alone.
    pub fn best(&self, found: Option<Entry>, alone: Encoded) -> Entry {
        let pays =
            |found: &Entry| self.heirs.is_some() || found.encoded.bytes.len() < alone.bytes.len();
        found.filter(pays).unwrap_or_else(|| alone.into())
    }

    /// The picture with its edges rounded, or as it is where that takes hardly more.
    pub fn near_lossless(&self, alone: &Encoded, stage: Stage<'_>) -> Result<Entry> {
        let Some(near) = self.rounded(alone, stage.part(0.0..0.5))? else {
            return self.exact(stage);
        };
        let may_be_exact = |first: &Lender<'_>| {
            first.source.is_none_or(|source| source.samples() == first.decoded.picture.samples())
        };
        if !self.lenders.first().is_none_or(may_be_exact) {
            return Ok(near);
        }
        let exact = self.exact(stage.part(0.5..1.0))?;
        let saves =
            near.encoded.bytes.len() as f64 <= ROUNDING_SAVING * exact.encoded.bytes.len() as f64;
        Ok(if saves { near } else { exact })
    }

    /// `None` if no rounding is fine enough, or if it changes nothing.
    fn rounded(&self, alone: &Encoded, stage: Stage<'_>) -> Result<Option<Entry>> {
        // The steps go by the quality that was asked for, so that a family's glyphs stay equal.
        let quality =
            if self.settings.target.is_some() { alone.quality } else { self.settings.quality };
        let step = step(self.plain.at_quality(quality).header.steps[0].into()) as u32;
        let first = (255 * 16 * 256 / (step + step / 2)).max(*STEPS.start());
        let ladder =
            (0..4).map(|doublings| first << doublings).filter(|steps| STEPS.contains(steps));
        let made_it = |lender: &Lender<'_>, steps| {
            let again = lender.source.and_then(|source| rounded(source, steps).ok());
            again.is_some_and(|again| again.samples() == lender.decoded.picture.samples())
        };
        let lent = self
            .lenders
            .first()
            .and_then(|first| ladder.clone().find(|&steps| made_it(first, steps)));
        // An heir that needed finer steps than its root would match none of its glyphs.
        let floor = self.floor(alone) + if self.lenders.is_empty() { ROOT_MARGIN } else { 0.0 };
        for steps in ladder.filter(|&steps| steps >= lent.unwrap_or(0)) {
            let picture = rounded(self.picture, steps)?;
            let psnr = self.source.psnr((&picture).into());
            if psnr.is_finite() && psnr >= floor {
                let mut near = lossless_of(self.settings, (picture, true), self.lenders, stage)?;
                (near.encoded.psnr, near.encoded.quality) = (psnr, quality);
                return Ok(Some(near));
            }
        }
        Ok(None)
    }

    /// Codes it with its pools, and as finely as its heirs call for.
    pub fn blocks(&self, stage: Stage<'_>) -> Result<Blocks<'a>> {
        let (mut recipe, isa, copies) = (self.plain.clone(), self.plain.toolkit.isa, self.copies());
        let heirs = self.heirs.as_ref().filter(|_| self.lenders.is_empty());
        let (seen, mut quality) =
            (heirs.map_or(Vec::new(), |heirs| (heirs.some)()), self.settings.quality);
        if self.is_photo() && copies > COPIES[1] && !seen.is_empty() {
            recipe.lookahead =
                Arc::new(Lookahead::new(isa, &recipe.header, &self.source, &seen, copies));
        } else {
            quality = finer(quality, boost(copies).into());
        }
        let lender = self.lenders.first().filter(|first| first.poses.contains(&Pose::default()));
        let relatives = lender
            .map(|first| first.source.unwrap_or(&first.decoded.picture))
            .into_iter()
            .chain(seen.first());
        let own = self.source.whole_planes(&recipe.header);
        let marks = relatives.flat_map(|other| {
            marks::find(&own, &posed(&recipe.header, other.into(), Pose::default()))
        });
        recipe.marks = marks.collect();
        drop((own, seen));
        // A root has most of its family's bits, and so gets more of its time.
        if self.is_photo() && self.lenders.is_empty() {
            let more = COPIES.iter().filter(|&&least| copies > least).count() as u8;
            recipe.effort = Effort::new((self.settings.effort + more).min(9), false);
            // With one heir there is no time for the next effort's wider partition.
            if more == 1 {
                recipe.effort.margin = self.plain.effort.margin;
            }
        }
        let borrowing = Borrowing::new(isa, &mut recipe.header, &self.source, self.lenders);
        recipe.borrow(borrowing);
        if !recipe.header.pools.is_empty() {
            choose::code_alpha(self.settings, &self.source, &mut recipe, stage)?;
        }
        let encoded = match self.settings.target {
            Some(_) if recipe.header.pools.is_empty() => None,
            Some(target) => target::reach((target, None), &self.source, &recipe, stage)?.ok(),
            None => Some(file::write(&self.source, &recipe, quality, &mut [], stage)?),
        };
        let references = recipe.borrowing.lenders.clone();
        Ok(Blocks {
            entry: encoded.map(|encoded| Entry { encoded, references, lent: None }),
            recipe,
        })
    }

    /// Whether a photo's entry is so good, and unless it has heirs so small, that a quick effort shows
    /// the photo alone to be no match for it.
    pub fn surely_serves(&self, encoded: &Encoded, stage: Stage<'_>) -> Result<bool> {
        let Settings { quality, effort, target, .. } = *self.settings;
        // A root with few heirs is the picture alone, more finely.
        if self.lenders.is_empty() && self.heirs.is_some() && self.copies() <= COPIES[1] {
            return Ok(!lossless::might_fit(&self.source, encoded.bytes.len())?);
        }
        let (mut recipe, more) = (self.plain.clone(), effort.saturating_sub(5));
        for (effort, decibels, factor) in QUICK.into_iter().filter(|_| target.is_none()) {
            recipe.effort = Effort::new(effort, false);
            let quick = file::write(&self.source, &recipe, quality, &mut [], stage.part(0.0..0.0))?;
            let bytes = quick.bytes.len() as f64;
            if encoded.psnr >= quick.psnr + decibels + AN_EFFORT * f64::from(more) - WORSE
                && (self.heirs.is_some() || encoded.bytes.len() as f64 * factor < bytes)
            {
                return Ok(!lossless::might_fit(&self.source, (bytes * factor) as usize)?);
            }
        }
        Ok(false)
    }
}

impl Blocks<'_> {
    /// The entry, coded again more finely for as long as it is much worse than the picture alone.
    pub fn at_least(
        self,
        task: &Task<'_>,
        alone: &Encoded,
        stage: Stage<'_>,
    ) -> Result<Option<Entry>> {
        let (Some(mut entry), floor) = (self.entry, task.floor(alone)) else { return Ok(None) };
        for _ in 0..RETRIES {
            let Encoded { psnr, quality, .. } = entry.encoded;
            if psnr < floor {
                let quality = finer(quality, A_DECIBEL * (floor - psnr + 0.3));
                entry.encoded = file::write(&task.source, &self.recipe, quality, &mut [], stage)?;
            }
        }
        Ok((entry.encoded.psnr >= floor).then_some(entry))
    }
}
