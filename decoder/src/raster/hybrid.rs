//! Decodes a hybrid tile. Every domain is coded before its range, so applying the operator once, in
//! coding order, reaches the attractor.

use fic_format::Result;
use fic_format::progress::Progress;
use fic_format::raster::block::{Address, Intra, Level};
use fic_format::raster::cells::Offsets;
use fic_format::raster::coder::Coder;
use fic_format::raster::collage::{self, Field};
use fic_format::raster::header::Header;
use fic_format::raster::hybrid::parser::{Batch, HybridBlock, Parser};
use fic_format::raster::tools::Tools;
use fic_format::raster::tree::Tree;

use super::palette::PaletteCoder;
use super::plane::{BLOCK, Plane};
use super::pools::TilePools;
use super::predict::{Luma, Predictor};
use super::report::Block;
use super::signs::{self, Predicted, Shares};
use super::simd::Isa;
use super::tile::{Layer, Tile};
use super::transform::InverseTransform;

/// Parses and reconstructs by turns, and lists the blocks if asked. Each superblock of each layer is
/// a step of `progress`.
pub fn decode(
    isa: Isa,
    header: &Header,
    (tree, mut pools): (Tree, TilePools<'_>),
    coder: &mut impl Coder,
    mut list: Option<&mut Vec<Block>>,
    progress: &Progress<'_>,
) -> Result<Tile> {
    let (mut layers, mut offsets) = (Vec::<Layer>::new(), Offsets::new(&tree));
    let (tools, mut batch) = (Tools::new(header), Batch::default());
    let mut field = None;
    if header.collage {
        let blocks = collage::code(coder, &tree, tools.pools, &[]);
        pools.draw(isa, tree, &blocks);
        field = list.is_some().then(|| Field::of(&tree, tools.pools, &blocks));
    }
    for first in 0..header.layers() {
        let luma = layers.first().map(Layer::as_luma);
        let mut parser = Parser::new(header, tree, luma.map(|luma| luma.cells), &mut offsets);
        let (mut pixels, mut palette) =
            (Reconstructor::new(isa, header, (&tree, &pools), luma), None);
        for superblock in tree.superblocks() {
            progress.step()?;
            parser.enter(coder, superblock);
            while parser.next(coder, &mut batch) {
                for (block, levels) in batch.blocks() {
                    if block.prediction.intra == Intra::Palette {
                        let (planes, luma) = (&mut pixels.planes, luma.map(|luma| luma.plane));
                        let palette = palette
                            .get_or_insert_with(|| PaletteCoder::new(planes, &tools, &pools));
                        palette.block(
                            coder,
                            &block.node,
                            planes,
                            luma,
                            |_, _, _| 0,
                            |_, _, _, _| (),
                        );
                    } else {
                        pixels.reconstruct(
                            block,
                            levels,
                            Some(&mut *coder).filter(|_| tools.late_signs),
                        );
                    }
                    if let Some(list) = &mut list {
                        list.push(pixels.describe(block, levels, field.as_ref()));
                    }
                }
            }
        }
        layers.push(Layer { first, planes: pixels.planes, cells: parser.finish() });
    }
    Ok(Tile { layers, offsets })
}

/// Makes the pixels of one layer from parsed blocks.
struct Reconstructor<'a> {
    header: &'a Header,
    luma: Option<Luma<'a>>,
    planes: Vec<Plane>,
    predictor: Predictor<'a>,
    inverse: InverseTransform,
    samples: Box<[i32; BLOCK]>,
    /// Levels that have been given their late signs.
    signed: Vec<Level>,
    shares: Shares,
}

impl<'a> Reconstructor<'a> {
    fn new(
        isa: Isa,
        header: &'a Header,
        (tree, pools): (&Tree, &'a TilePools<'a>),
        luma: Option<Luma<'a>>,
    ) -> Self {
        let layer = usize::from(luma.is_some());
        Self {
            header,
            luma,
            planes: (0..=layer).map(|_| Plane::new(tree.width, tree.height)).collect(),
            predictor: Predictor::new(isa, pools),
            inverse: InverseTransform::new(isa, header, layer),
            samples: Box::new([0; BLOCK]),
            signed: Vec::new(),
            shares: Shares::default(),
        }
    }

    /// The levels' signs are read from `signs`, if that is given.
    fn reconstruct(
        &mut self,
        block: &HybridBlock,
        levels: [&[Level]; 2],
        mut signs: Option<&mut impl Coder>,
    ) {
        let (&HybridBlock { ref node, prediction, transform, .. }, samples) =
            (block, &mut *self.samples);
        let layer = usize::from(self.luma.is_some());
        self.predictor.start(node, &self.planes);
        for (index, mut levels) in levels.into_iter().enumerate().take(self.planes.len()) {
            self.predictor.predict(prediction, &self.planes, index, self.luma, samples);
            let (step, plane) = (
                i32::from(self.header.steps[layer + index]) + block.offset,
                &mut self.planes[index],
            );
            if let Some(coder) = signs.as_deref_mut().filter(|_| !levels.is_empty()) {
                levels.clone_into(&mut self.signed);
                let block =
                    Predicted { node, layer, prediction, transform, index: step, samples, plane };
                signs::code(coder, &self.inverse, &block, &mut self.signed, &mut self.shares);
                levels = &self.signed;
            }
            self.inverse.add(node, transform, levels, step, samples, plane);
        }
    }

    /// The block that was just made, as a caller sees it.
    fn describe(
        &mut self,
        block: &HybridBlock,
        levels: [&[Level]; 2],
        field: Option<&Field>,
    ) -> Block {
        let fitted = self.luma.map(|luma| self.predictor.fitted(luma.plane)[0]);
        let (HybridBlock { node, prediction, .. }, pools) = (block, self.predictor.pools);
        let described = Block::hybrid(node, *prediction, fitted, levels != [&[], &[]]);
        let address = match self.luma.filter(|_| prediction.follow) {
            Some(luma) => luma.cells.middle(node).address,
            None => prediction.map.address(),
        };
        let address = match field.filter(|_| address == Address::COLLAGE) {
            Some(field) => {
                field.at(node.x + node.width() / 2, node.y + node.height() / 2).0[0].into()
            }
            None => address,
        };
        let Some(pool) = address.pool.checked_sub(1) else { return described };
        let (plane, x, y) = pools.find(address, (&self.planes[0], 0), (node.x, node.y));
        described.borrowed(
            &self.header.pools[usize::from(pool)],
            (plane.width, plane.height),
            (x, y),
        )
    }
}
