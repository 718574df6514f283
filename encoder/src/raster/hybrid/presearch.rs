//! The partition pre-search: a quick guess at the best partition, from the source's own spectrum.
//! It tells the real search which splits are not worth trying.

use fic_format::raster::block::{Address, Intra, Map, Prediction, Transform};
use fic_format::raster::hybrid::syntax::BlockSyntax;
use fic_format::raster::tree::{Node, SUPERBLOCK, Split, Tree};

use super::block::BlockCoder;

/// About what a chroma block costs before its levels.
const CHROMA_BITS: f32 = 5.1;
/// About what a luma block costs before its levels.
const LUMA_BITS: f32 = 5.5;
/// A collage that leaves fewer bits, or a palette of fewer bits a pixel, is not likely to be beaten by a transform.
const CHEAP_COLLAGE: f32 = 22.0;
const CHEAP_PALETTE: f32 = 0.15;

pub const SPLITS: [Split; 3] = [Split::None, Split::Width, Split::Height];
/// One more than the largest [`node_number`].
pub const NODES: usize = 32 * 32;

/// Numbers the rectangles of a superblock.
#[inline(always)]
pub fn node_number(node: &Node) -> usize {
    ((SUPERBLOCK + node.x % SUPERBLOCK) >> node.log_width) * 32
        + ((SUPERBLOCK + node.y % SUPERBLOCK) >> node.log_height)
}

/// The guessed cost of each of [`SPLITS`]. One that is closed or hopeless is infinite.
#[derive(Clone, Copy)]
pub struct Costs(pub [f32; 3]);

impl Costs {
    pub fn least(&self) -> f32 {
        self.0[0].min(self.0[1]).min(self.0[2])
    }

    pub fn best(&self) -> Split {
        SPLITS[self.0.iter().position(|&cost| cost == self.least()).unwrap_or(0)]
    }
}

pub struct PreSearch {
    costs: Vec<Option<Costs>>,
}

impl Default for PreSearch {
    fn default() -> Self {
        Self { costs: vec![None; NODES] }
    }
}

impl PreSearch {
    /// Moves to a new superblock.
    pub fn enter(&mut self) {
        self.costs.fill(None);
    }

    /// Spoils the block that `blocks` was on.
    pub fn costs(&mut self, blocks: &mut BlockCoder<'_>, tree: &Tree, node: &Node) -> Costs {
        if let Some(costs) = self.costs[node_number(node)] {
            return costs;
        }
        let (open, mut costs) = (tree.splits(node), [f32::INFINITY; 3]);
        let overhead = if blocks.luma.is_some() { CHROMA_BITS } else { LUMA_BITS };
        let (aspect, slant) =
            (blocks.recipe.effort.aspect, node.log_width.abs_diff(node.log_height));
        let longer = if node.log_width > node.log_height { Split::Width } else { Split::Height };
        if open.allows(Split::None)
            && (slant <= aspect || !open.allows(longer))
            && !blocks.hides_mark(node)
        {
            costs[0] = overhead + self.whole(blocks, node);
        }
        if costs[0] > overhead + blocks.recipe.effort.settled {
            // What is smooth gains nothing from the thinnest blocks.
            let is_smooth =
                costs[0].is_finite() && blocks.detail.covers(node) && !blocks.syntax.palettes;
            for (cost, split) in costs.iter_mut().zip(SPLITS).skip(1) {
                let side = if split == Split::Width { node.width() } else { node.height() };
                if open.allows(split)
                    && !(is_smooth && side <= 8)
                    && (split == longer || slant < aspect || !open.allows(longer))
                {
                    *cost = 0.0;
                    for half in tree.halves(node, split) {
                        *cost += self.costs(blocks, tree, &half).least();
                    }
                }
            }
        }
        *self.costs[node_number(node)].insert(Costs(costs))
    }

    fn whole(&mut self, blocks: &mut BlockCoder<'_>, node: &Node) -> f32 {
        let (mut cost, borrowed) = (0.0, self.of_collage(blocks, node));
        if borrowed < CHEAP_COLLAGE {
            return borrowed;
        }
        let listed = blocks.palette.cost(node);
        if listed < CHEAP_PALETTE * node.area() as f32 {
            return listed.min(borrowed);
        }
        for (plane, source) in blocks.source.iter().enumerate() {
            let (x, y, scale) = (node.x.max(1) - 1, node.y.max(1) - 1, blocks.scale(node, plane));
            let (width, height) = (node.width(), node.height());
            let border = [
                (x + width / 4, y),
                (x + width * 3 / 4, y),
                (x, y + height / 4),
                (x, y + height * 3 / 4),
            ];
            let mean = border.iter().map(|&(x, y)| source.at(x, y)).sum::<i16>() / 4;
            blocks.forwards[plane].load_less(source, node, mean);
            blocks.forwards[plane].transform(
                node,
                (Transform::Cosines, blocks.detail.is_smooth(node)),
                scale,
                &mut blocks.spectra[plane],
            );
            cost += blocks.spectra[plane].guess(blocks.inv_lambda);
        }
        cost.min(listed).min(borrowed)
    }

    /// The cost of what the collage leaves, if there is one.
    fn of_collage(&mut self, blocks: &mut BlockCoder<'_>, node: &Node) -> f32 {
        if !blocks.syntax.collage {
            return f32::INFINITY;
        }
        blocks.start(&BlockSyntax { node: *node, ..blocks.syntax });
        let map = Map::Repeat(Address::COLLAGE);
        blocks.guess(Prediction { intra: Intra::None, map, follow: false }, Transform::Cosines)
    }
}
