//! Codes a hybrid tile, a root at a time: `survey` and `partition` choose the blocks, `choice` their
//! predictions, and `block` their levels. The search sees only decoded pixels, so every map is
//! fitted against the attractor itself.

mod block;
mod choice;
mod grain;
mod listing;
mod lookalikes;
mod partition;
mod repeats;
mod sketch;
mod spectrum;
mod survey;
mod trellis;

use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::tile::{Layer, Tile};
use fic_format::raster::block::{Fill, Residual};
use fic_format::raster::cells::{Cell, Offsets};
use fic_format::raster::coder::Writer;
use fic_format::raster::syntax;
use fic_format::raster::tree::{Node, Split, Tree};

use super::masking;
use super::recipe::Recipe;
use block::BlockCoder;
use choice::Chooser;
use partition::Memo;
use survey::Survey;

/// Writes a tile's layers, and returns what a decoder will make of them. `advance` is told of each root.
pub fn write(
    recipe: &Recipe<'_>,
    tree: Tree,
    source: &[Plane],
    writer: &mut Writer,
    advance: &dyn Fn(),
) -> Tile {
    let offsets = if recipe.header.offsets { masking::offsets(&tree, &source[0], recipe.masking) } else { Offsets::new(&tree) };
let mut tile = Tile { offsets, layers: Vec::new() };
    for first in 0..source.len().min(2) {
        let (source, mut offsets) = (&source[first..=2 * first], tile.offsets.clone());
        let luma = tile.layers.first().map(Layer::as_luma);
        let mut coder = LayerCoder {
            blocks: BlockCoder::new(
                recipe,
                Layer::new(&tree, first, source.len()),
                source,
                luma,
                &tile.offsets,
            ),
            chooser: Chooser::new(recipe, tree, source),
            survey: Survey::default(),
            memo: Memo::new(source.len()),
            written: Residual::default(),
            tree,
        };
        for root in tree.roots() {
            if first == 0 && recipe.header.offsets {
                syntax::offsets(writer, &mut offsets, &root);
            }
            coder.chooser.enter(source, &root);
            coder.survey.enter();
            coder.memo.enter();
            if recipe.effort.margin.is_some() {
                coder.search(&writer.model, &root, None);
            }
            coder.write(writer, &root);
            advance();
        }
        let layer = coder.blocks.layer;
        tile.layers.push(layer);
    }
    tile
}

struct LayerCoder<'a> {
    tree: Tree,
    blocks: BlockCoder<'a>,
    chooser: Chooser,
    survey: Survey,
    memo: Memo,
    written: Residual,
}

impl LayerCoder<'_> {
    /// Codes a node as it was decided. The levels are chosen again, now that the neighbours are final.
    fn write(&mut self, writer: &mut Writer, node: &Node) {
        let (context, decided) = (self.blocks.context(node), self.memo.decision(node));
        let split = match decided {
            Some(decided) => decided.split,
            None => self.survey.costs(&mut self.blocks, &self.tree, node).best(),
        };
        if context.split(writer, self.tree.splits(node), split) != Split::None {
            return self.tree.halves(node, split).for_each(|half| self.write(writer, &half));
        }
        self.blocks.start(&context);
        let choice = match decided {
            Some(decided) if decided.choice.prediction.fill == Fill::Palette => decided.choice,
            Some(decided) => self.chooser.polish(&mut self.blocks, &writer.model, decided.choice),
            None => self.chooser.choose(&mut self.blocks, &writer.model, None),
        };
        let prediction = context.prediction(writer, &self.blocks.history, choice.prediction);
        self.blocks.history.note(prediction.map);
        if prediction.fill == Fill::Palette {
            self.blocks.list(writer);
            self.blocks.layer.cells.set(node, Cell::new(node, prediction, 0));
        } else {
            context.residual(writer, prediction, &self.blocks.best, &mut self.written);
            self.blocks.reconstruct(prediction);
        }
    }
}
