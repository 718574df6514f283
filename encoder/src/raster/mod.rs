//! Codes pixels: tiles in parallel, each searched, written and smoothed as a decoder will smooth it.

mod axes;
mod content;
pub mod domains;
mod effort;
mod hidden;
pub mod hybrid;
mod masking;
mod plan;
mod price;
mod pure;
mod recipe;
mod smoothing;
mod source;
mod target;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use fic_decoder::raster::assemble::{Pixels, Region, assemble};
use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::tile::Toolkit;
use fic_format::container::{self, Tag};
use fic_format::raster::alpha;
use fic_format::raster::coder::Writer;
use fic_format::raster::header::{Header, Profile};
use fic_format::raster::range::RangeWriter;
use fic_format::raster::tree::{ROOT, Tree};
use fic_format::{Picture, Rect, Result};

use crate::{Encoded, Encoder};
use plan::Plan;
pub use recipe::Kinds;
use recipe::Recipe;
use source::Source;

/// Encodes with the given tables and instructions, and returns the encoder's own reconstruction too.
pub fn encode(
    settings: &Encoder,
    picture: &Picture,
    toolkit: Toolkit<'_>,
) -> Result<(Encoded, Option<Picture>)> {
    let source = Source::new(picture);
    let recipe = Recipe::new(settings, &source, toolkit);
    let report = |done: f64| settings.progress.iter().for_each(|report| report(done));
    let encoded = match settings.target {
        None => attempt(&source, &recipe, settings.quality, None, &report)
            .map(|(encoded, decoded)| (encoded, Some(decoded))),
        Some(target) => {
            target::reach(target, &source, &recipe, &report).map(|encoded| (encoded, None))
        }
    };
    report(1.0);
    encoded
}

/// An encoder that uses only some kinds of map.
pub fn restricted(encoder: Encoder, kinds: Kinds) -> Encoder {
    Encoder { kinds, ..encoder }
}

/// Codes the whole picture at one quality. `plans` keeps each tile's decisions from one attempt to the next.
fn attempt(
    source: &Source<'_>,
    recipe: &Recipe<'_>,
    quality: f64,
    plans: Option<&[Mutex<Plan>]>,
    report: &(dyn Fn(f64) + Sync),
) -> Result<(Encoded, Picture)> {
    let recipe = recipe.at_quality(quality);
    let header = &recipe.header;
    let layers =
        if header.profile == Profile::Pure { header.planes() } else { header.planes().min(2) };
    let roots = u64::from(header.width.div_ceil(ROOT as u32))
        * u64::from(header.height.div_ceil(ROOT as u32))
        * layers as u64;
    let done = AtomicU64::new(0);
    let advance = || report(done.fetch_add(1, Ordering::Relaxed) as f64 / roots as f64);
    let chunks: Vec<OnceLock<Vec<u8>>> =
        (0..header.tile_count()).map(|_| OnceLock::new()).collect();
    let whole = Rect::new(0, 0, header.width, header.height);
    let decoded = assemble(
        recipe.toolkit.level,
        header,
        Region { rect: whole, seams: true, halved: false },
        |index| {
            let mut kept =
                plans.map(|plans| plans[index].lock().unwrap_or_else(PoisonError::into_inner));
            let (chunk, pixels) = tile(
                source,
                &recipe,
                header.tile_rect(index),
                kept.as_deref_mut().unwrap_or(&mut Plan::default()),
                &advance,
            );
            chunks[index].get_or_init(|| chunk);
            pixels
        },
    )?;
    let mut file = container::Writer::default();
    file.chunk(Tag::HEADER, &header.to_bytes()?);
    source.picture.metadata().write(&mut file);
    chunks
        .into_iter()
        .filter_map(OnceLock::into_inner)
        .for_each(|chunk| file.chunk(Tag::TILE, &chunk));
    let (error, samples) = source.error(&decoded, whole);
    let psnr = if error == 0.0 { f64::INFINITY } else { 10.0 * (samples as f64 / error).log10() };
    Ok((Encoded { bytes: file.finish(), psnr, quality }, decoded))
}

/// A tile's chunk, and the pixels that it decodes to.
fn tile(
    source: &Source<'_>,
    recipe: &Recipe<'_>,
    rect: Rect,
    plan: &mut Plan,
    advance: &dyn Fn(),
) -> (Vec<u8>, Pixels) {
    let (header, mut alpha) = (&recipe.header, source.alpha(rect));
    let (tree, planes) =
        (Tree::new(header, rect.width, rect.height), source.planes(header, rect, &alpha));
    let mut writer =
        Writer { stream: RangeWriter::default(), model: recipe.toolkit.model(header.profile) };
    let plan = plan.begin(tree);
    let mut tile = match header.profile {
        Profile::Pure => pure::write(recipe, tree, &planes, plan, &mut writer, advance),
        _ => hybrid::write(recipe, tree, &planes, plan, &mut writer, advance),
    };
    alpha::code(
        &mut writer,
        &mut alpha,
        tree.width,
        if header.sixteen_bits { u16::MAX } else { 255 },
    );
    let smoothing = smoothing::smooth(recipe, &mut tile, &planes);
    ([smoothing, writer.stream.finish()].concat(), Pixels { planes: tile.into_planes(), alpha })
}

/// The planes that a tile is coded from, which a trainer compares with what they decode to.
pub fn planes(picture: &Picture, header: &Header, tile: usize) -> Vec<Plane> {
    let (source, rect) = (Source::new(picture), header.tile_rect(tile));
    source.planes(header, rect, &source.alpha(rect))
}
