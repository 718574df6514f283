//! Chooses between a lossy file and the lossless one, so that none is both larger and worse.

use std::ops::ControlFlow;

use fic_decoder::raster::tile::Toolkit;
use fic_format::Result;
use fic_format::lossless::Job;
use fic_format::progress::Stage;
use fic_format::raster::header::Scheme;
use rayon::prelude::*;

use super::copies::Copies;
use super::effort::Effort;
use super::price::log2;
use super::recipe::Recipe;
use super::source::Source;
use super::{alpha, file, ladder, lossless, target};
use crate::settings::{Encoded, Mode, Settings, Target, Tune};

/// A screenshot is lossless unless loss brings it under this share of the bytes.
const SCREEN_SAVING: f64 = 0.9;
/// What a decibel usually costs a photo, and a screenshot, in doublings of its size.
const DOUBLINGS_A_DECIBEL: [f32; 2] = [0.25, 0.05];

/// A picture of more pixels is coded as a streamed one is, with no search of the whole for copies.
pub const MOST_WHOLE: u64 = 1 << 26;

/// The file that the settings call for.
pub fn encode(settings: &Settings, source: Source<'_>, stage: Stage<'_>) -> Result<Encoded> {
    if settings.lossless {
        return lossless::write(settings, &source, stage);
    }
    let source = source.toned(settings.tune == Tune::Perceptual);
    let recipe = alone(settings, &source, Toolkit::default(), stage)?;
    // Whoever asks for a way of coding wants to see it at work.
    let (free, screen) = (
        settings.mode != Mode::Pure && settings.block.is_none(),
        recipe.header.scheme == Scheme::Screen,
    );
    let is_likely =
        |bytes: f64| Ok(free && (screen || lossless::might_fit(&source, bytes as usize)?));
    let exact_within = |bytes: f64, stage| -> Result<_> {
        if is_likely(bytes)? {
            lossless::within(settings, &source, bytes as usize, stage)
        } else {
            Ok(None)
        }
    };
    let pixels = source.pixels() as f64;
    let share = if screen { 0.8 } else { 0.99 };
    let (searching, checking) = (stage.part(0.0..share), stage.part(share..1.0));
    match settings.target {
        None => {
            let lossy = match screen && free {
                true => ladder::write(&source, &recipe, settings.quality, searching)?,
                false => file::write(&source, &recipe, settings.quality, &mut [], searching)?,
            };
            let bytes = lossy.bytes.len() as f64 / if screen { SCREEN_SAVING } else { 1.0 };
            Ok(exact_within(bytes, checking)?.unwrap_or(lossy))
        }
        Some(target @ Target::Psnr(_)) => {
            let found = target::reach((target, None), &source, &recipe, searching)?;
            let (Ok(lossy) | Err(lossy)) = &found;
            exact_within(lossy.bytes.len() as f64, checking)?
                .map_or(found, Ok)
                .map_err(|nearest| target::out_of_reach(target, &nearest, pixels))
        }
        Some(target) => {
            let most = target::most_bytes(target, pixels);
            let exact =
                is_likely(most)?.then(|| lossless::write(settings, &source, stage.part(0.0..0.05)));
            let size = match exact.transpose()? {
                Some(exact) if exact.bytes.len() as f64 <= most => return Ok(exact),
                exact => exact.map(|exact| exact.bytes.len()),
            };
            let found = target::reach((target, size), &source, &recipe, stage.part(0.05..1.0))?;
            found.or_else(|nearest| {
                let smallest = exact_within(nearest.bytes.len() as f64, stage.part(1.0..1.0))?;
                Err(target::out_of_reach(target, &smallest.unwrap_or(nearest), pixels))
            })
        }
    }
}

/// The recipe for a lossy file that borrows only from itself, with its alpha coded.
pub fn alone<'a>(
    settings: &Settings,
    source: &Source<'_>,
    toolkit: Toolkit<'a>,
    stage: Stage<'_>,
) -> Result<Recipe<'a>> {
    let mut recipe = Recipe::new(settings, source, toolkit);
    let is_at_hand = !source.is_streamed() && source.pixels() <= MOST_WHOLE;
    if settings.mode == Mode::Hybrid
        && settings.kinds.borrowed
        && recipe.effort.copies
        && is_at_hand
    {
        let mut copying = recipe.clone();
        copying.copies = Copies::find(toolkit.isa, &mut copying.header, source).into();
        let cost = |recipe| cost(recipe, source, settings.quality, stage.part(0.0..0.0));
        if !copying.copies.is_empty() && cost(&copying)? < cost(&recipe)? {
            recipe = copying;
        }
    }
    code_alpha(settings, source, &mut recipe, stage)?;
    Ok(recipe)
}

/// The logarithm of the bytes that a recipe takes, allowing for its PSNR. A photo is only tried quickly.
fn cost(recipe: &Recipe<'_>, source: &Source<'_>, quality: f64, stage: Stage<'_>) -> Result<f32> {
    let (mut recipe, screen) = (recipe.clone(), recipe.header.scheme == Scheme::Screen);
    if !screen {
        recipe.effort = Effort::new(1, false);
    }
    let Encoded { bytes, psnr, .. } = file::write(source, &recipe, quality, &mut [], stage)?;
    Ok(log2(bytes.len() as f32) - DOUBLINGS_A_DECIBEL[usize::from(screen)] * psnr.min(99.0) as f32)
}

/// Codes the alpha of a recipe's tiles.
pub fn code_alpha(
    settings: &Settings,
    source: &Source<'_>,
    recipe: &mut Recipe<'_>,
    stage: Stage<'_>,
) -> Result<()> {
    let (header, progress) = (&recipe.header, stage.steps(1).aside());
    let job = Job { isa: recipe.toolkit.isa, progress: &progress };
    let mut all = Vec::new();
    if header.alpha {
        source.parts(header, |source, tiles| {
            let coded = tiles
                .into_par_iter()
                .map(|index| alpha::write(job, settings, source, recipe, header.tile_rect(index)));
            all.extend(coded.collect::<Result<Vec<_>>>()?);
            Ok(ControlFlow::Continue(()))
        })?;
    }
    recipe.alpha = all.into();
    Ok(())
}
