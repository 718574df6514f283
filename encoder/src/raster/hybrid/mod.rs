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
use fic_format::raster::tree::{Split, Tree};

use super::masking;
use super::recipe::Recipe;
use block::{BlockCoder, Choice};
use partition::Searcher;

/// What was decided for each node of a tile, in coding order.
pub(super) type Plan = Vec<(Split, Choice)>;

/// Writes a tile's layers, and returns what a decoder will make of them. An empty `plan` is filled
/// in. Any other is followed, which takes a fraction of the time. `advance` is told of each root.
pub(super) fn write(
    recipe: &Recipe<'_>,
    tree: Tree,
    source: &[Plane],
    plan: &mut Plan,
    writer: &mut Writer,
    advance: &dyn Fn(),
) -> Tile {
    let offsets = if recipe.header.offsets {
        masking::offsets(&tree, &source[0], recipe.masking)
    } else {
        Offsets::new(&tree)
    };
    let mut tile = Tile { offsets, layers: Vec::new() };
    let (follows, mut planned) = (!plan.is_empty(), 0);
    for first in 0..source.len().min(2) {
        let (source, mut offsets) = (&source[first..=2 * first], tile.offsets.clone());
        let (layer, luma) =
            (Layer::new(&tree, first, source.len()), tile.layers.first().map(Layer::as_luma));
        let mut blocks = BlockCoder::new(recipe, layer, source, luma, &tile.offsets);
        let mut searcher = (!follows).then(|| Searcher::new(recipe, tree, source));
        for root in tree.roots() {
            if first == 0 && recipe.header.offsets {
                syntax::offsets(writer, &mut offsets, &root);
            }
            if let Some(searcher) = &mut searcher {
                searcher.enter(&mut blocks, &writer.model, &root);
            }
            let mut pending = vec![root];
            while let Some(node) = pending.pop() {
                let context = blocks.context(&node);
                match (&mut searcher, plan.get(planned)) {
                    (Some(searcher), _) => {
                        plan.push(searcher.decide(&mut blocks, &writer.model, &context))
                    }
                    (_, Some(&(Split::None, choice))) => {
                        blocks.start(&context);
                        blocks.requantise(&writer.model, choice);
                    }
                    _ => {}
                }
                let (split, choice) = plan[planned];
                planned += 1;
                match context.split(writer, tree.splits(&node), split) {
                    Split::None => blocks.write(writer, choice.prediction),
                    split => pending.extend(tree.halves(&node, split).rev()),
                }
            }
            advance();
        }
        let layer = blocks.layer;
        tile.layers.push(layer);
    }
    tile
}
