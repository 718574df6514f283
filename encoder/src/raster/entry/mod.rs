//! Codes one entry of a set: from its lenders where that pays, and more finely if it has heirs.
//!
//! A lossy entry is held against the picture alone. It is not much worse than that, nor larger unless
//! it has heirs.

mod rounding;
mod task;

use std::sync::Arc;

use fic_decoder::Decoder;
use fic_decoder::raster::reference::{Learnt, Reference};
use fic_format::container::Container;
use fic_format::progress::Stage;
use fic_format::{Limits, Picture, Result};

pub use super::borrowing::Lender;
use super::choose;
use super::source::Source;
use crate::settings::{Encoded, Mode, Settings};
pub use task::{Entry, Heirs};
use task::{Task, exact};

/// A screenshot's root is near-lossless if that takes at most so many times its bytes alone, and so
/// many more for each copy of it. Its heirs then save more than it lost.
const NEAR_ROOT: (f32, f32) = (1.3, 0.06);
/// Any other is if that takes at most this share. Otherwise blocks are tried too.
const NEAR_HEIR: f32 = 0.8;

/// `lenders` come best first.
pub fn encode(
    settings: &Settings,
    picture: &Picture,
    lenders: &[Lender<'_>],
    heirs: Option<Heirs<'_>>,
    stage: Stage<'_>,
) -> Result<Entry> {
    let lends = heirs.is_some();
    // A target is met, and not passed for the sake of others.
    let heirs = heirs.filter(|_| settings.target.is_none());
    let mut entry = if settings.lossless {
        exact(settings, picture, lenders, stage)?
    } else if settings.mode != Mode::Hybrid || lenders.is_empty() && !lends {
        choose::encode(settings, Source::new(picture.into()), stage)?.into()
    } else {
        let task = Task::new(settings, picture, lenders, heirs, stage)?;
        if task.is_photo() { photo(&task, stage)? } else { screenshot(&task, stage)? }
    };
    if !lends {
        entry.lent = None;
    } else if entry.lent.is_none() {
        let references: Vec<_> =
            entry.references.iter().map(|&at| lenders[at].decoded.clone()).collect();
        entry.lent = Some(decode(Container::parse(&entry.encoded.bytes)?, &references)?);
    }
    Ok(entry)
}

/// What a coded entry lends. No limit applies, since its picture has been in memory before.
pub fn decode(file: Container<'_>, references: &[Arc<Reference>]) -> Result<Reference> {
    let limits = Limits::default().with_max_pixels(u64::MAX).with_max_metadata_bytes(u64::MAX);
    Decoder::of_entry(file, limits, references)?.reference()
}

/// A photo is coded alone as well only if a quick look leaves doubt.
fn photo(task: &Task<'_>, stage: Stage<'_>) -> Result<Entry> {
    let (first, last) = (stage.part(0.0..0.9), stage.part(0.9..1.0));
    let blocks = task.blocks(first)?;
    if let Some(entry) = &blocks.entry
        && !task.surely_serves(&entry.encoded, last)?
    {
        let alone = task.alone(last)?;
        let found = match alone.psnr.is_finite() {
            true => blocks.at_least(task, &alone, stage.part(1.0..1.0))?,
            false => Some(task.exact(stage.part(1.0..1.0))?),
        };
        return Ok(task.best(found, alone));
    }
    blocks.entry.map_or_else(|| Ok(task.alone(last)?.into()), Ok)
}

/// A family of screenshots follows its root: all are near-lossless, or all have blocks.
fn screenshot(task: &Task<'_>, stage: Stage<'_>) -> Result<Entry> {
    let (alone, rest) = (task.alone(stage.part(0.0..0.5))?, stage.part(0.5..1.0));
    if alone.psnr.is_infinite() {
        return Ok(task.best(Some(task.exact(rest)?), alone));
    }
    let (may_round, most) = match task.lenders.first() {
        None => (true, NEAR_ROOT.0 + NEAR_ROOT.1 * task.copies()),
        Some(first) => (matches!(first.decoded.learnt, Learnt::Lossless(_)), NEAR_HEIR),
    };
    // Whoever asks for a size of block wants blocks.
    let mut near = (may_round && task.settings.block.is_none())
        .then(|| task.near_lossless(&alone, rest.part(0.0..0.2)))
        .transpose()?;
    let size = |encoded: &Encoded| encoded.bytes.len();
    if let Some(near) =
        near.take_if(|near| size(&near.encoded) as f32 <= most * size(&alone) as f32)
    {
        return Ok(near);
    }
    let blocks = task.blocks(rest.part(0.2..1.0))?.at_least(task, &alone, rest.part(1.0..1.0))?;
    let found = blocks.into_iter().chain(near).min_by_key(|entry| size(&entry.encoded));
    Ok(task.best(found, alone))
}
