//! Codes a hybrid tile, a root at a time: `survey` and `partition` choose the blocks, `choice` their
//! predictions, and `block` their levels. The search sees only decoded pixels, so every map is
//! fitted against the attractor itself.

mod block;
mod choice;
mod diagonals;
mod grain;
mod listing;
mod lookalikes;
mod partition;
mod repeats;
mod sketch;
pub mod spectrum;
mod survey;
mod trellis;

use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::tile::{Layer, Tile};
use fic_format::raster::cells::Offsets;
use fic_format::raster::coder::Writer;
use fic_format::raster::syntax;
use fic_format::raster::tree::{Node, Split, Tree};

use super::masking;
use super::plan::RootPlan;
use super::recipe::Recipe;
use block::BlockCoder;
pub(super) use block::Choice;
use partition::Searcher;

/// Writes a tile's layers, and returns what a decoder will make of them. What `plan` has decided is
/// followed, which takes a fraction of the time, and the rest is filled in. `advance` is told of each root.
pub(super) fn write(
    recipe: &Recipe<'_>,
    tree: Tree,
    source: &[Plane],
    plan: &mut [RootPlan],
    writer: &mut Writer,
    advance: &dyn Fn(),
) -> Tile {
    let offsets = if recipe.header.offsets {
        masking::offsets(&tree, &source[0], recipe.masking)
    } else {
        Offsets::new(&tree)
    };
    let mut tile = Tile { offsets, layers: Vec::new() };
    for first in 0..source.len().min(2) {
        let (source, mut offsets) = (&source[first..=2 * first], tile.offsets.clone());
        let (layer, luma) =
            (Layer::new(&tree, first, source.len()), tile.layers.first().map(Layer::as_luma));
        let mut blocks = BlockCoder::new(recipe, layer, source, luma, &tile.offsets);
        let is_open = plan.iter().any(|root| root.nodes[first].is_empty());
        let mut searcher = is_open.then(|| Searcher::new(recipe, tree, source));
        for (root, planned) in tree.roots().zip(&mut *plan) {
            let (nodes, before) = (&mut planned.nodes[first], writer.stream.written());
            blocks.worth = recipe.worth * planned.weight;
            if first == 0 && recipe.header.offsets {
                syntax::offsets(writer, &mut offsets, &root);
            }
            match &mut searcher {
                Some(searcher) if nodes.is_empty() => {
                    searcher.enter(&mut blocks, &writer.model, &root)
                }
                Some(searcher) => searcher.pass(source, &root),
                None => {}
            }
            write_root(&mut blocks, searcher.as_mut(), &tree, root, nodes, writer);
            planned.bytes += writer.stream.written() - before;
            advance();
        }
        let layer = blocks.layer;
        tile.layers.push(layer);
    }
    tile
}

/// Writes a root as `nodes` says. If they are empty, `searcher` has just searched it and fills them in.
fn write_root(
    blocks: &mut BlockCoder<'_>,
    searcher: Option<&mut Searcher>,
    tree: &Tree,
    root: Node,
    nodes: &mut Vec<(Split, Choice)>,
    writer: &mut Writer,
) {
    let mut searcher = searcher.filter(|_| nodes.is_empty());
    let (mut pending, mut next) = (vec![root], 0);
    while let Some(node) = pending.pop() {
        let context = blocks.context(&node);
        match (&mut searcher, nodes.get(next)) {
            (Some(searcher), _) => nodes.push(searcher.decide(blocks, &writer.model, &context)),
            (_, Some(&(Split::None, choice))) => {
                blocks.start(&context);
                blocks.requantise(&writer.model, choice);
            }
            _ => {}
        }
        let (split, choice) = nodes[next];
        next += 1;
        match context.split(writer, tree.splits(&node), split) {
            Split::None => blocks.write(writer, choice.prediction),
            split => pending.extend(tree.halves(&node, split).rev()),
        }
    }
}
