//! Reads a hybrid tile. Every domain is coded before its range, so applying the operator once, in
//! coding order, reaches the attractor.

use fearless_simd::Level;
use fic_format::raster::block::{Fill, Prediction, Residual};
use fic_format::raster::cells::{Cell, Offsets};
use fic_format::raster::coder::Coder;
use fic_format::raster::header::Header;
use fic_format::raster::syntax::{self, Context, History};
use fic_format::raster::tree::{Node, Split, Tree};

use super::palette::Lister;
use super::plane::BLOCK;
use super::predict::{Luma, Predictor};
use super::report::Block;
use super::residual::Finisher;
use super::tile::{Layer, Tile};

/// Decodes a tile's layers, and lists its blocks if asked.
pub fn read(
    level: Level,
    header: &Header,
    tree: Tree,
    coder: &mut impl Coder,
    mut blocks: Option<&mut Vec<Block>>,
) -> Tile {
    let mut tile = Tile { offsets: Offsets::new(&tree), layers: Vec::new() };
    for first in 0..header.planes().min(2) {
        let mut reader = LayerReader {
            header,
            tree,
            layer: Layer::new(&tree, first, first + 1),
            luma: tile.layers.first().map(Layer::as_luma),
            offsets: &mut tile.offsets,
            history: History::default(),
            lister: None,
            predictor: Predictor::new(level),
            finisher: Finisher::new(level, header, first),
            residual: Residual::default(),
            block: Box::new([0; BLOCK]),
            blocks: blocks.as_deref_mut(),
        };
        for root in tree.roots() {
            if first == 0 && header.offsets {
                syntax::offsets(coder, reader.offsets, &root);
            }
            reader.node(coder, &root);
        }
        let layer = reader.layer;
        tile.layers.push(layer);
    }
    tile
}

struct LayerReader<'a> {
    header: &'a Header,
    tree: Tree,
    layer: Layer,
    luma: Option<Luma<'a>>,
    offsets: &'a mut Offsets,
    history: History,
    lister: Option<Lister>,
    predictor: Predictor,
    finisher: Finisher,
    residual: Residual,
    block: Box<[i32; BLOCK]>,
    blocks: Option<&'a mut Vec<Block>>,
}

impl LayerReader<'_> {
    fn node(&mut self, coder: &mut impl Coder, node: &Node) {
        let context =
            Context::new(self.header, node, &self.layer.cells, self.luma.map(|luma| luma.cells));
        match context.split(coder, self.tree.splits(node), Split::None) {
            Split::None => self.leaf(coder, &context),
            split => self.tree.halves(node, split).for_each(|half| self.node(coder, &half)),
        }
    }

    fn leaf(&mut self, coder: &mut impl Coder, context: &Context) {
        let (node, Layer { planes, cells, first }) = (&context.node, &mut self.layer);
        let prediction = context.prediction(coder, &self.history, Prediction::default());
        self.history.note(prediction.map);
        let mut levels = 0;
        if prediction.fill == Fill::Palette {
            let lister = self.lister.get_or_insert_with(|| Lister::new(planes, self.header.maps));
            let luma = self.luma.map(|luma| luma.plane);
            lister.block(coder, node, planes, luma, |_, _, _| 0, |_, _, _, _| ());
        } else {
            context.residual(coder, prediction, &Residual::default(), &mut self.residual);
            levels = self.residual.count();
            self.predictor.start(node, planes);
            for index in 0..planes.len() {
                self.predictor.predict(prediction, planes, index, self.luma, &mut *self.block);
                let step = i32::from(self.header.steps[*first + index]) + self.offsets.of(node);
                let Residual { transform, levels } = &self.residual;
                self.finisher.finish(
                    node,
                    *transform,
                    &levels[index],
                    step,
                    &mut *self.block,
                    &mut planes[index],
                );
            }
        }
        cells.set(node, Cell::new(node, prediction, levels));
        if let Some(blocks) = &mut self.blocks {
            let fitted = self.luma.map(|luma| self.predictor.fitted(luma.plane)[0]);
            blocks.push(Block::hybrid(node, prediction, fitted, levels > 0));
        }
    }
}
