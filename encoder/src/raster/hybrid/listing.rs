//! Chooses the colours of a palette block, a pixel at a time.

use fic_decoder::raster::plane::BLOCK;
use fic_format::raster::cells::CELL;
use fic_format::raster::coder::Coder;
use fic_format::raster::model::Model;
use fic_format::raster::palette::{Choice, Colour, field, sample};
use fic_format::raster::tree::{Node, ROOT};

use super::block::BlockCoder;
use crate::raster::price::{log2, price};

/// Listed pixels are cleaner than their error says, and make better domains, so they are priced a little low.
const FAVOUR: f32 = 0.85;
/// An error comes back wherever the colour or the block is repeated, so it counts this many times.
const CARE: f32 = 3.5;
/// About the bits of a new colour, before its fields.
const NEW_BITS: f32 = 5.0;
/// About the bits of the most recent colour.
const RECENT_BITS: f32 = 3.5;
const CELLS: usize = ROOT / CELL;

/// A whole root listed as one palette block. Its parts stand in for listing each candidate block.
pub struct Listing {
    /// Running sums of the cells' costs.
    costs: [[f32; CELLS + 1]; CELLS + 1],
    pixels: Box<[[i16; BLOCK]; 2]>,
    is_made: bool,
}

impl Default for Listing {
    fn default() -> Self {
        Self { costs: [[0.0; _]; _], pixels: Box::new([[0; _]; _]), is_made: false }
    }
}

impl BlockCoder<'_> {
    /// Lists a root that is about to be searched, unless it is flat or has a photograph's many colours.
    pub fn list_root(&mut self, model: &Model, root: &Node) {
        let (mut equal, mut costs) = (0, [[0.0; CELLS]; CELLS]);
        for y in root.y..root.y + ROOT {
            let row = &self.source[0].from(root.x, y)[..ROOT];
            equal += row.iter().zip(&row[1..]).filter(|(a, b)| a == b).count();
        }
        let flat = self.source.iter().all(|plane| {
            (root.y..root.y + ROOT)
                .all(|y| plane.from(root.x, y)[..ROOT] == [plane.at(root.x, root.y); ROOT])
        });
        self.listing.is_made = !flat && equal > BLOCK / 8;
        if !self.listing.is_made {
            return;
        }
        let mut spent = 0.0;
        price(model, |coder| {
            self.list(coder, root, |coder, x, y, error| {
                costs[y / CELL][x / CELL] += coder.bits - spent + error;
                spent = coder.bits;
            });
        });
        self.lister.undo();
        for (row, column) in (0..CELLS * CELLS).map(|at| (at / CELLS, at % CELLS)) {
            let sums = &mut self.listing.costs;
            sums[row + 1][column + 1] =
                costs[row][column] + sums[row][column + 1] + sums[row + 1][column]
                    - sums[row][column];
        }
        for (plane, pixels) in self.layer.planes.iter().zip(self.listing.pixels.iter_mut()) {
            (root.y..)
                .zip(pixels.chunks_exact_mut(ROOT))
                .for_each(|(y, row)| row.copy_from_slice(&plane.from(root.x, y)[..ROOT]));
        }
    }

    /// About what a node costs as a palette block.
    pub fn listed_cost(&self, node: &Node) -> f32 {
        let (sums, left, top) = (&self.listing.costs, node.x % ROOT / CELL, node.y % ROOT / CELL);
        let (right, bottom) = (left + node.width() / CELL, top + node.height() / CELL);
        let cost = sums[bottom][right] - sums[top][right] - sums[bottom][left] + sums[top][left];
        if self.listing.is_made { cost.max(0.0) * FAVOUR } else { f32::INFINITY }
    }

    /// Decodes a node about as a palette block would.
    pub fn copy_listed(&mut self, node: &Node) {
        for (plane, pixels) in self.layer.planes.iter_mut().zip(self.listing.pixels.iter()) {
            for y in node.y..node.y + node.height() {
                plane.from_mut(node.x, y)[..node.width()]
                    .copy_from_slice(&pixels[y % ROOT * ROOT + node.x % ROOT..][..node.width()]);
            }
        }
    }

    /// Codes and decodes a node as a palette. `coded` is told of each pixel, and the cost of its error.
    pub fn list<C: Coder>(
        &mut self,
        coder: &mut C,
        node: &Node,
        mut coded: impl FnMut(&C, usize, usize, f32),
    ) {
        let source = self.source;
        let worth = [0, 1].map(|plane| {
            self.worth * (self.scale(node, plane) * self.analysers[0].identity_weight()).powi(2)
        });
        let wanted = |x: usize, y: usize| {
            [
                source[0].at(node.x + x, node.y + y),
                source[source.len() - 1].at(node.x + x, node.y + y),
            ]
        };
        let error = |wanted: [i16; 2], colour: Colour| -> f32 {
            let square = |plane: usize| {
                worth[plane] * (i32::from(wanted[plane] - sample(colour, plane)).pow(2) as f32)
            };
            square(0) + if source.len() > 1 { square(1) } else { 0.0 }
        };
        let choose = |x, y, Choice { luma, offered, recent }: Choice<'_>| {
            let wanted = wanted(x, y);
            let exact =
                luma | field(wanted[0]) | if source.len() > 1 { field(wanted[1]) << 10 } else { 0 };
            if offered.first() == Some(&exact) {
                return exact;
            }
            let mut best =
                (CARE * error(wanted, exact) + NEW_BITS + 8.0 * source.len() as f32, exact);
            for (rank, &colour) in offered.iter().enumerate() {
                let cost = CARE * error(wanted, colour)
                    + if rank == 0 { 0.0 } else { 1.5 + 0.5 * rank as f32 };
                best = if cost < best.0 { (cost, colour) } else { best };
            }
            for (rank, &colour) in
                recent.iter().filter(|&&colour| colour >> 20 == luma >> 20).enumerate()
            {
                let bits = RECENT_BITS + log2(rank as f32 + 1.0);
                if bits > best.0 {
                    break;
                }
                let cost = CARE * error(wanted, colour) + bits;
                best = if cost < best.0 { (cost, colour) } else { best };
            }
            best.1
        };
        let luma = self.luma.map(|luma| luma.plane);
        self.lister.block(
            coder,
            node,
            &mut self.layer.planes,
            luma,
            choose,
            |coder, x, y, colour| coded(coder, x, y, error(wanted(x, y), colour)),
        );
    }
}
