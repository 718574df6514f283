//! The encoder's loop over tiles: each is searched, written, and filtered as a decoder will filter it.

use std::collections::{BTreeMap, BTreeSet};

use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::{Mosaic, Pixels};
use fic_format::container::Tag;
use fic_format::progress::{Progress, Stage};
use fic_format::raster::coder::Writer;
use fic_format::raster::header::Scheme;
use fic_format::raster::tree::Tree;
use fic_format::view::Surface;
use fic_format::{Picture, Rect, Result};
use rayon::prelude::*;

use super::plan::Plan;
use super::recipe::Recipe;
use super::source::Source;
use super::{hybrid, post_filter, pure};
use crate::settings::Encoded;

/// Codes the whole picture at one quality, and returns what it decodes to as well. Unless `plans` is
/// empty, it has one for each tile, which is followed as far as it goes and is left with all that
/// was decided.
pub fn write(
    source: &Source<'_>,
    recipe: &Recipe<'_>,
    quality: f64,
    plans: &mut [Plan],
    stage: Stage<'_>,
) -> Result<(Encoded, Picture)> {
    let recipe = recipe.at_quality(quality);
    let header = &recipe.header;
    let passes = if header.scheme == Scheme::Pure { recipe.effort.passes.len() } else { 1 };
    let steps = (0..header.tile_count() as usize)
        .map(|index| header.progress_steps(header.tile_rect(index)));
    let progress = stage.steps(steps.sum::<u64>() * passes as u64);
    let mut file = header.begin_file()?;
    source.picture.metadata().iter().for_each(|metadata| metadata.write(&mut file));
    let (tiling, mut plans) = (header.tiling(), plans.iter_mut());
    let tiles = (0..tiling.count() as usize).map(|index| (index, plans.next()));
    let (plain, borrowers): (Vec<_>, Vec<_>) =
        tiles.partition(|tile| tiling.excerpts(tile.0).is_none());
    let lenders = BTreeSet::from_iter(borrowers.iter().flat_map(|tile| tiling.lenders(tile.0)));
    let size = (header.width, header.height);
    let decoded = Surface::picture(size, header.layout(), header.bit_depth(), |mut surface| {
        let mosaic = Mosaic::new(recipe.toolkit.isa, header, (0, 0), &mut surface);
        // Each tile's chunk, and its planes if it lends.
        let mut done = BTreeMap::<usize, (Vec<u8>, Vec<Plane>)>::new();
        for tiles in [plain, borrowers] {
            let coded = tiles.into_par_iter().with_max_len(1).map(|(index, plan)| {
                let (rect, mut recipe) = (tiling.rect(index), recipe.clone());
                recipe.header = header.of_tile(index);
                if tiling.excerpts(index).is_some() {
                    recipe.borrow(
                        recipe.copies.borrowing(header, source, index, |lender| &done[&lender].1),
                    );
                }
                let alpha = source.alpha(rect);
                let own = source.planes(header, rect, &alpha);
                let (bytes, planes) =
                    planes(&recipe, (&own, rect), plan.unwrap_or(&mut Plan::default()), &progress)?;
                let pixels = Pixels { planes, alpha };
                mosaic.place(index, &pixels);
                let chunk =
                    [recipe.alpha.get(index).map_or(&[][..], Vec::as_slice), &bytes].concat();
                Ok((
                    index,
                    (chunk, if lenders.contains(&index) { pixels.planes } else { Vec::new() }),
                ))
            });
            done.extend(coded.collect::<Result<Vec<_>>>()?);
        }
        done.values().for_each(|(chunk, _)| file.chunk(Tag::TILE, chunk));
        Mosaic::smooth_seams(header, (0, 0), surface);
        Ok(())
    })?;
    Ok((Encoded { bytes: file.finish(), psnr: source.psnr((&decoded).into()), quality }, decoded))
}

/// The filtering and the stream of a tile's planes, and what they decode to.
pub fn planes(
    recipe: &Recipe<'_>,
    (source, rect): (&[Plane], Rect),
    plan: &mut Plan,
    progress: &Progress<'_>,
) -> Result<(Vec<u8>, Vec<Plane>)> {
    let header = &recipe.header;
    let tree = Tree::new(header, rect.width, rect.height);
    let (mut writer, plan) =
        (Writer::new(recipe.toolkit.model(header, &recipe.borrowing.references)), plan.begin(tree));
    let mut tile = match header.scheme {
        Scheme::Pure => pure::write(recipe, tree, source, plan, &mut writer, progress)?,
        _ => hybrid::write(recipe, (tree, rect), source, plan, &mut writer, progress)?,
    };
    let filtering = post_filter::fit(recipe, &mut tile, source);
    Ok(([filtering, writer.finish()].concat(), tile.into_planes()))
}
