//! Codes a hybrid tile, a superblock at a time: `presearch` and `partition` choose the blocks, `modes`
//! their predictions, and `block` their levels. The search sees only decoded pixels, so every map is
//! fitted against the attractor itself.

mod block;
mod detail;
mod gradients;
mod layers;
mod lookalikes;
mod modes;
mod palette;
mod partition;
mod paths;
mod playback;
mod presearch;
mod repeats;
mod tape;
pub mod transform;
pub mod trellis;
mod wavefront;
mod windows;

use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::pools::TilePools;
use fic_decoder::raster::tile::Tile;
use fic_format::progress::Progress;
use fic_format::raster::cells::Offsets;
use fic_format::raster::coder::Writer;
use fic_format::raster::collage;
use fic_format::raster::steps::step;
use fic_format::raster::tools::Tools;
use fic_format::raster::tree::Tree;
use fic_format::{Rect, Result};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::collage::{DOUBLING, search};
use super::fidelity::{Fidelity, Noise};
use super::masking;
use super::plan::SuperblockPlan;
use super::recipe::Recipe;
use block::Subject;
use modes::Indexes;
use wavefront::Wavefront;

/// Writes a tile's layers, and returns what a decoder will make of them. What `plan` has decided is
/// followed, which takes a fraction of the time, and the rest is filled in.
/// Each superblock of each layer is a step of `progress`.
pub(super) fn write(
    recipe: &Recipe<'_>,
    (tree, rect): (Tree, Rect),
    own: &[Plane],
    plan: &mut [SuperblockPlan],
    writer: &mut Writer,
    progress: &Progress<'_>,
) -> Result<Tile> {
    let (offsets, weights) =
        (recipe.masking > 0.0).then(|| masking::mask(&tree, &own[0], recipe.masking)).unzip();
    let mut offsets = offsets.unwrap_or_else(|| Offsets::new(&tree));
    recipe.copies.refine(rect, &mut offsets);
    let mut denoised = None;
    if !recipe.lookahead.is_empty() {
        let (place, before) = ((recipe.toolkit.isa, tree, rect), offsets.clone());
        let inv_lambda = |x, y| recipe.inv_lambda_at(&before, x, y);
        denoised = Some(recipe.lookahead.apply(place, own, &inv_lambda, &mut offsets, progress)?);
    }
    let (index, origin) = (recipe.header.steps[0], (rect.x as usize, rect.y as usize));
    let marked = Vec::from_iter(
        recipe.marks.iter().filter_map(|mark| mark.keep(index, origin, &mut offsets)),
    );
    let (source, borrowing) = (denoised.as_deref().unwrap_or(own), &recipe.borrowing);
    let mut pools = [&borrowing.decoded, &borrowing.sources]
        .map(|pools| TilePools::new(&recipe.header, pools, rect));
    let noise = match recipe.header.collage {
        true => write_collage(recipe, (tree, &offsets), &source[0], &mut pools, writer, progress)?,
        false => Noise::NONE,
    };
    let header = &recipe.header;
    let order = Wavefront::new(tree, header.layers(), Tools::new(header).palettes);
    let marked = FxHashSet::from_iter(marked.into_iter().filter(|_| header.block.is_none()));
    let subject = |layer: usize| {
        let (source, step) =
            (&source[layer..=2 * layer], step(header.steps[layer].into()) as f32 / 256.0);
        let is_open = plan.iter().any(|superblock| superblock.nodes[layer].is_empty());
        let watched = source.iter().filter(|_| header.maps);
        let (fidelity, indexes) = rayon::join(
            || watched.map(|plane| Fidelity::new(plane, step, noise)).collect(),
            || is_open.then(|| Indexes::new(recipe, (tree, &pools[1]), source)),
        );
        let weights = weights.as_ref().filter(|_| layer == 0);
        (
            Subject {
                recipe,
                tree,
                order,
                source,
                offsets: &offsets,
                marked: &marked,
                weights,
                fidelity,
                pools: &pools,
            },
            indexes,
        )
    };
    layers::write(
        &Vec::from_par_iter((0..order.layers).into_par_iter().map(subject)),
        plan,
        writer,
        progress,
    )
}

/// Writes a tile's collage, and draws it from the decoded pools and from their sources. Returns the
/// noise between the second and the tile.
fn write_collage(
    recipe: &Recipe<'_>,
    (tree, offsets): (Tree, &Offsets),
    luma: &Plane,
    pools: &mut [TilePools<'_>; 2],
    writer: &mut Writer,
    progress: &Progress<'_>,
) -> Result<Noise> {
    let subject = super::collage::Subject {
        isa: recipe.toolkit.isa,
        tree,
        origin: pools[0].origin,
        source: luma,
        pools: &pools[0].planes(0),
        seeds: &recipe.borrowing.seeds,
        inv_lambda: &|x, y| recipe.inv_lambda_at(offsets, x, y),
        doubling: DOUBLING,
    };
    let nodes = search(&subject, &writer.model, progress)?;
    let blocks = collage::code(writer, &tree, subject.pools.len(), &nodes);
    pools.iter_mut().for_each(|pools| pools.draw(subject.isa, tree, &blocks));
    Ok(Noise::between(luma, &pools[1].collage[0], recipe.sample_inv_lambda(0)))
}
