//! Codes a hybrid tile, a superblock at a time: `presearch` and `partition` choose the blocks, `modes`
//! their predictions, and `block` their levels. The search sees only decoded pixels, so every map is
//! fitted against the attractor itself.

mod block;
mod diagonals;
mod gradients;
mod lookalikes;
mod modes;
mod palette;
mod partition;
mod presearch;
mod quick_trellis;
mod repeats;
pub mod transform;
mod trellis;
mod windows;

use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::pools::TilePools;
use fic_decoder::raster::tile::{Layer, Tile};
use fic_format::progress::Progress;
use fic_format::raster::cells::Offsets;
use fic_format::raster::coder::Writer;
use fic_format::raster::collage;
use fic_format::raster::hybrid::syntax;
use fic_format::raster::steps::step;
use fic_format::raster::tree::{Node, Split, Tree};
use fic_format::{Rect, Result};

use super::collage::{DOUBLING, Subject, search};
use super::fidelity::{Fidelity, Noise};
use super::masking;
use super::plan::{Choice, SuperblockPlan};
use super::recipe::Recipe;
use block::BlockCoder;
use partition::Searcher;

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
    let mut tile = Tile { offsets, layers: Vec::new() };
    for first in 0..recipe.header.layers() {
        let (source, mut offsets) = (&source[first..=2 * first], tile.offsets.clone());
        let (layer, luma) =
            (Layer::new(&tree, first, source.len()), tile.layers.first().map(Layer::as_luma));
        let step = step(recipe.header.steps[first].into()) as f32 / 256.0;
        let watched = source.iter().filter(|_| recipe.header.maps);
        let fidelity: Vec<_> = watched.map(|plane| Fidelity::new(plane, step, noise)).collect();
        let mut blocks =
            BlockCoder::new(recipe, layer, source, luma, &tile.offsets, (&fidelity, &pools));
        blocks.weights = weights.as_ref().filter(|_| first == 0);
        blocks.marked.extend(marked.iter().filter(|_| recipe.header.block.is_none()));
        let is_open = plan.iter().any(|superblock| superblock.nodes[first].is_empty());
        let mut searcher = is_open.then(|| Searcher::new(recipe, (tree, &pools[1]), source));
        for (superblock, planned) in tree.superblocks().zip(&mut *plan) {
            progress.step()?;
            let (nodes, before) = (&mut planned.nodes[first], writer.written());
            blocks.inv_lambda = recipe.inv_lambda * planned.weight;
            if first == 0 && recipe.header.offsets {
                syntax::offsets(writer, &mut offsets, &superblock);
            }
            match &mut searcher {
                Some(searcher) if nodes.is_empty() => {
                    searcher.enter(&mut blocks, &writer.model, &superblock)
                }
                Some(searcher) => searcher.pass(source, &superblock),
                None => {}
            }
            write_superblock(&mut blocks, searcher.as_mut(), &tree, superblock, nodes, writer);
            planned.bytes += writer.written() - before;
        }
        let layer = blocks.layer;
        tile.layers.push(layer);
    }
    Ok(tile)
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
    let subject = Subject {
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

/// Writes a superblock as `nodes` says. If they are empty, `searcher` has just searched it and fills them in.
fn write_superblock(
    blocks: &mut BlockCoder<'_>,
    searcher: Option<&mut Searcher>,
    tree: &Tree,
    superblock: Node,
    nodes: &mut Vec<(Split, Choice)>,
    writer: &mut Writer,
) {
    let mut searcher = searcher.filter(|_| nodes.is_empty());
    let (mut pending, mut next) = (vec![superblock], 0);
    while let Some(node) = pending.pop() {
        let syntax = blocks.syntax(&node);
        match (&mut searcher, nodes.get(next)) {
            (Some(searcher), _) => nodes.push(searcher.decide(blocks, &writer.model, &syntax)),
            (_, Some(&(Split::None, choice))) => {
                blocks.start(&syntax);
                nodes[next].1 = blocks.requantise(&writer.model, choice);
            }
            _ => {}
        }
        let (split, choice) = nodes[next];
        next += 1;
        match syntax.split(writer, tree.splits(&node), split) {
            Split::None => blocks.write(writer, choice.prediction),
            split => pending.extend(tree.halves(&node, split).rev()),
        }
    }
}
