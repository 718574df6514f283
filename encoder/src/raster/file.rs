//! The encoder's loop over tiles: each is searched, written, and filtered as a decoder will filter it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use fic_decoder::parallel;
use fic_decoder::raster::bands::Bands;
use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::post_filter::bands;
use fic_decoder::raster::{Mosaic, Pixels};
use fic_format::container::Tag;
use fic_format::progress::{Progress, Stage};
use fic_format::raster::coder::Writer;
use fic_format::raster::header::Scheme;
use fic_format::raster::tree::Tree;
use fic_format::{Picture, Rect, Result};

use super::plan::Plan;
use super::recipe::Recipe;
use super::source::{Source, SquaredError};
use super::{hybrid, post_filter, pure};
use crate::settings::Encoded;

/// Codes the whole picture at one quality. Unless `plans` is empty, it has one for each tile, which is
/// followed as far as it goes and is left with all that was decided.
pub fn write(
    source: &Source<'_>,
    recipe: &Recipe<'_>,
    quality: f64,
    plans: &mut [Plan],
    stage: Stage<'_>,
) -> Result<Encoded> {
    write_and_show(source, (&recipe.at_quality(quality), quality), plans, stage, &mut |_| ())
}

/// As [`write`], for a recipe that has its quality. `show` gets each band that the file decodes to.
pub fn write_and_show(
    source: &Source<'_>,
    (recipe, quality): (&Recipe<'_>, f64),
    plans: &mut [Plan],
    stage: Stage<'_>,
    show: &mut (dyn FnMut(&Picture) + Send),
) -> Result<Encoded> {
    let (header, area) =
        (&recipe.header, Rect::new(0, 0, recipe.header.width, recipe.header.height));
    let passes = if header.scheme == Scheme::Pure { recipe.effort.passes.len() } else { 1 };
    let steps = (0..header.tile_count() as usize)
        .map(|index| header.progress_steps(header.tile_rect(index)));
    let progress = stage.steps(steps.sum::<u64>() * passes as u64);
    let mut file = header.begin_file()?;
    source.picture.metadata().iter().for_each(|metadata| metadata.write(&mut file));
    let (mut bands, mut plans) = (Bands::new(header, area, true), plans.iter_mut());
    let (mut error, mut top) = (SquaredError::default(), 0);
    source.parts(header, |source, indices| {
        let mut measure = |band: Picture| {
            source.compare((&band).into(), top, &mut error);
            top += band.height() as usize;
            show(&band);
            Ok(())
        };
        let plans = indices.map(|index| (index, plans.next())).collect();
        let chunks = bands.fill(&mut measure, |target| {
            tiles(
                source,
                recipe,
                plans,
                &Mosaic { isa: recipe.toolkit.isa, header, area, target },
                &progress,
            )
        })?;
        chunks.for_each(|chunk| file.chunk(Tag::TILE, &chunk));
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(Encoded { bytes: file.finish(), psnr: error.psnr(), quality })
}

/// The chunks of some tiles, among which are all that they borrow from.
fn tiles(
    source: &Source<'_>,
    recipe: &Recipe<'_>,
    tiles: Vec<(usize, Option<&mut Plan>)>,
    mosaic: &Mosaic<'_>,
    progress: &Progress<'_>,
) -> Result<impl Iterator<Item = Vec<u8>> + use<>> {
    let (header, tiling) = (&recipe.header, recipe.header.tiling());
    let (plain, borrowers): (Vec<_>, Vec<_>) =
        tiles.into_iter().partition(|tile| tiling.excerpts(tile.0).is_none());
    let lenders = BTreeSet::from_iter(borrowers.iter().flat_map(|tile| tiling.lenders(tile.0)));
    // Each tile's chunk, and its planes if it lends.
    let mut done = BTreeMap::<usize, (Vec<u8>, Vec<Plane>)>::new();
    for tiles in [plain, borrowers] {
        // They are started in order, so that few bands wait for their last tile.
        let coded = parallel::map(tiles, |(index, plan)| {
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
                planes(&recipe, (&own, rect), plan.unwrap_or(&mut Plan::default()), progress)?;
            parallel::map(bands(header, 0..rect.height as usize), |rows| {
                let band = planes.iter().map(|plane| plane.band(rows.clone())).collect();
                mosaic.place(index, &Pixels::new(rows.start, band, &alpha))
            })?;
            let chunk = [recipe.alpha.get(index).map_or(&[][..], Vec::as_slice), &bytes].concat();
            Ok((index, (chunk, if lenders.contains(&index) { planes } else { Vec::new() })))
        });
        done.extend(coded?);
    }
    Ok(done.into_values().map(|(chunk, _)| chunk))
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
