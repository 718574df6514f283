//! Decodes a hybrid tile. Every domain is coded before its range, so applying the operator once, in
//! coding order, reaches the attractor.

use fic_format::Result;
use fic_format::progress::Progress;
use fic_format::raster::block::{Address, Intra, Level};
use fic_format::raster::coder::Coder;
use fic_format::raster::collage::{self, Field};
use fic_format::raster::header::Header;
use fic_format::raster::hybrid::parser::{HybridBlock, Parser};
use fic_format::raster::hybrid::syntax;
use fic_format::raster::tools::Tools;
use fic_format::raster::tree::{Node, SUPERBLOCK, Tree};

use super::palette::PaletteCoder;
use super::plane::{BLOCK, Plane};
use super::pools::TilePools;
use super::predict::{Luma, Predictor};
use super::report::Block;
use super::signs::{self, Predicted, Shares};
use super::simd::Isa;
use super::tile::{Layer, Tile};
use super::transform::InverseTransform;

/// Parses and reconstructs by turns, and lists the blocks if asked. It may stop once it has the
/// first `rows` of pixels. Each superblock of each layer is a step of `progress`.
pub fn decode(
    isa: Isa,
    header: &Header,
    (tree, rows, mut pools): (Tree, usize, TilePools<'_>),
    coder: &mut impl Coder,
    mut list: Option<&mut Vec<Block>>,
    progress: &Progress<'_>,
) -> Result<Tile> {
    let (tools, mut field) = (Tools::new(header), None);
    if header.collage {
        let blocks = collage::code(coder, &tree, tools.pools, &[]);
        pools.draw(isa, tree, &blocks);
        field = list.is_some().then(|| Field::of(&tree, tools.pools, &blocks));
    }
    let mut tile = Tile::hybrid(header, &tree);
    let mut decoders = Vec::from_iter((0..header.layers()).map(|layer| {
        (Parser::new(tools, tree), Reconstructor::new(isa, header, &pools, layer), None)
    }));
    let ((columns, all), count) = (tree.extent(), decoders.len());
    let wanted = all.min(rows.div_ceil(SUPERBLOCK));
    let turn =
        |at: usize| if tools.interleaved { (at % count, at / count) } else { (at / all, at % all) };
    let turns = if tools.interleaved { wanted * count } else { all * (count - 1) + wanted };
    for (index, row) in (0..turns).map(turn) {
        let ((parser, pixels, palette), (before, rest)) =
            (&mut decoders[index], tile.layers.split_at_mut(index));
        let (Layer { planes, cells, .. }, luma) =
            (&mut rest[0], before.first().map(Layer::as_luma));
        for superblock in (0..columns).map(|column| Node::superblock(column, row)) {
            progress.step()?;
            if header.offsets && index == 0 {
                syntax::offsets(coder, &mut tile.offsets, &superblock);
            }
            parser.enter(superblock);
            while let Some(block) = parser.next(coder, cells, luma.map(|luma| luma.cells)) {
                if block.prediction.intra == Intra::Palette {
                    let (luma, new) = (luma.map(|luma| luma.plane), || {
                        PaletteCoder::new(isa, planes, &tools, &pools)
                    });
                    palette.get_or_insert_with(new).block(
                        coder,
                        &block.node,
                        planes,
                        luma,
                        |_, _, _| 0,
                        |_, _, _| (),
                    );
                } else {
                    let signs = Some(&mut *coder).filter(|_| tools.late_signs);
                    pixels.reconstruct((&block, tile.offsets.of(&block.node)), planes, luma, signs);
                }
                if let Some(list) = &mut list {
                    list.push(pixels.describe(&block, &planes[0], luma, field.as_ref()));
                }
            }
        }
    }
    Ok(tile)
}

/// Makes the pixels of one layer from parsed blocks.
struct Reconstructor<'a> {
    header: &'a Header,
    predictor: Predictor<'a>,
    inverse: InverseTransform,
    samples: Box<[i32; BLOCK]>,
    /// Levels that have been given their late signs.
    signed: Vec<Level>,
    shares: Shares,
}

impl<'a> Reconstructor<'a> {
    fn new(isa: Isa, header: &'a Header, pools: &'a TilePools<'a>, layer: usize) -> Self {
        Self {
            header,
            predictor: Predictor::new(isa, pools),
            inverse: InverseTransform::new(isa, header, layer),
            samples: Box::new([0; BLOCK]),
            signed: Vec::new(),
            shares: Shares::default(),
        }
    }

    /// `offset` is added to the step index. The levels' signs are read from `signs`, if that is given.
    fn reconstruct(
        &mut self,
        (block, offset): (&HybridBlock<'_>, i32),
        planes: &mut [Plane],
        luma: Option<Luma<'_>>,
        mut signs: Option<&mut impl Coder>,
    ) {
        let &HybridBlock { ref node, prediction, transform, levels } = block;
        let (layer, samples) = (usize::from(luma.is_some()), &mut *self.samples);
        self.predictor.start(node, planes);
        for (index, mut levels) in levels.into_iter().enumerate().take(planes.len()) {
            self.predictor.predict(prediction, planes, index, luma, samples);
            let (step, plane) =
                (i32::from(self.header.steps[layer + index]) + offset, &mut planes[index]);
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

    /// The block that was just made in a plane, as a caller sees it.
    fn describe(
        &mut self,
        HybridBlock { node, prediction, levels, .. }: &HybridBlock<'_>,
        plane: &Plane,
        luma: Option<Luma<'_>>,
        field: Option<&Field>,
    ) -> Block {
        let (fitted, pools) =
            (luma.map(|luma| self.predictor.fitted(luma.plane)[0]), self.predictor.pools);
        let described = Block::hybrid(node, *prediction, fitted, *levels != [&[], &[]]);
        let address = match luma.filter(|_| prediction.follow) {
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
        let (plane, x, y) = pools.find(address, (plane, 0), (node.x, node.y));
        described.borrowed(
            &self.header.pools[usize::from(pool)],
            (plane.width, plane.height),
            (x, y),
        )
    }
}
