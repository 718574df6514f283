//! Chooses the colours of a palette block, a pixel at a time.

use fic_decoder::raster::PaletteCoder;
use fic_decoder::raster::plane::{BLOCK, Plane};
use fic_decoder::raster::pools::TilePools;
use fic_decoder::raster::simd::Isa;
use fic_format::raster::cells::CELL;
use fic_format::raster::coder::Coder;
use fic_format::raster::hybrid::palette::{Colour, Options, field, sample};
use fic_format::raster::model::Model;
use fic_format::raster::tools::Tools;
use fic_format::raster::tree::{Node, SUPERBLOCK};

use crate::raster::fidelity::Fidelity;
use crate::raster::price::{log2, price};

/// A palette's pixels are cleaner than their error says, and make better domains, so they are priced a little low.
const FAVOUR: f32 = 0.85;
/// An error comes back wherever the colour or the block is repeated, so it counts this many times.
const CARE: f32 = 3.5;
/// About the bits of a new colour, before its fields.
const NEW_BITS: f32 = 5.0;
/// About the bits of the most recent colour.
const RECENT_BITS: f32 = 3.5;
const CELLS: usize = SUPERBLOCK / CELL;

/// A block to be coded as a palette.
#[derive(Clone, Copy)]
pub struct Listed<'a> {
    pub node: Node,
    pub source: &'a [Plane],
    /// The bits that a squared sample of error is worth, in each plane.
    pub inv_lambdas: [f32; 2],
    /// For each plane, or empty if there are no maps.
    pub fidelity: &'a [Fidelity<'a>],
    /// Those made of the lenders' sources.
    pub pools: &'a TilePools<'a>,
}

/// A layer's planes as decoded so far, and under chroma the luma.
type Decoded<'a> = (&'a mut [Plane], Option<&'a Plane>);

/// Codes the palette blocks of one layer. Each superblock is first tried as one such block, whose
/// parts stand in for trying each candidate.
pub struct PaletteSearch<'a> {
    coder: PaletteCoder<'a>,
    /// Running sums of the cells' costs.
    costs: [[f32; CELLS + 1]; CELLS + 1],
    pixels: Box<[[i16; BLOCK]; 2]>,
    is_made: bool,
}

impl<'a> PaletteSearch<'a> {
    pub fn new(isa: Isa, source: &[Plane], tools: &Tools, pools: &'a TilePools<'a>) -> Self {
        let coder = PaletteCoder::new(isa, source, tools, pools);
        Self { coder, costs: [[0.0; _]; _], pixels: Box::new([[0; _]; _]), is_made: false }
    }

    /// Tries a superblock that is about to be searched, unless it is flat or has a photograph's many colours.
    pub fn enter(&mut self, model: &Model, listed: Listed<'_>, (planes, luma): Decoded<'_>) {
        let Listed { node: superblock, source, .. } = listed;
        let (mut equal, mut costs) = (0, [[0.0; CELLS]; CELLS]);
        for y in superblock.y..superblock.y + SUPERBLOCK {
            let row = &source[0].from(superblock.x, y)[..SUPERBLOCK];
            equal += row.iter().zip(&row[1..]).filter(|(a, b)| a == b).count();
        }
        let flat = source.iter().all(|plane| {
            (superblock.y..superblock.y + SUPERBLOCK).all(|y| {
                plane.from(superblock.x, y)[..SUPERBLOCK]
                    == [plane.at(superblock.x, superblock.y); SUPERBLOCK]
            })
        });
        self.is_made = !flat && equal > BLOCK / 8;
        if !self.is_made {
            return;
        }
        let mut spent = 0.0;
        price(model, |coder| {
            self.code(coder, listed, (planes, luma), |coder, x, y| {
                costs[y / CELL][x / CELL] += coder.bits - spent;
                spent = coder.bits;
            });
        });
        self.coder.undo();
        let (width, height) = (
            SUPERBLOCK.min(planes[0].width - superblock.x),
            SUPERBLOCK.min(planes[0].height - superblock.y),
        );
        for ((plane, source), inv_lambda) in planes.iter().zip(source).zip(listed.inv_lambdas) {
            for y in 0..height {
                let [own, wanted] = [plane, source]
                    .map(|plane| &plane.from(superblock.x, superblock.y + y)[..width]);
                let mut squares = [0; SUPERBLOCK];
                for ((square, own), wanted) in squares.iter_mut().zip(own).zip(wanted) {
                    *square = i32::from(own - wanted).pow(2);
                }
                for (cost, [a, b, c, d]) in costs[y / CELL].iter_mut().zip(squares.as_chunks().0) {
                    *cost += inv_lambda * (a + b + c + d) as f32;
                }
            }
        }
        for (row, column) in (0..CELLS * CELLS).map(|at| (at / CELLS, at % CELLS)) {
            let sums = &mut self.costs;
            sums[row + 1][column + 1] =
                costs[row][column] + sums[row][column + 1] + sums[row + 1][column]
                    - sums[row][column];
        }
        for (plane, pixels) in planes.iter().zip(self.pixels.iter_mut()) {
            (superblock.y..).zip(pixels.chunks_exact_mut(SUPERBLOCK)).for_each(|(y, row)| {
                row.copy_from_slice(&plane.from(superblock.x, y)[..SUPERBLOCK])
            });
        }
    }

    /// About what a node costs as a palette block.
    pub fn cost(&self, node: &Node) -> f32 {
        let (sums, left, top) =
            (&self.costs, node.x % SUPERBLOCK / CELL, node.y % SUPERBLOCK / CELL);
        let (right, bottom) = (left + node.width() / CELL, top + node.height() / CELL);
        let cost = sums[bottom][right] - sums[top][right] - sums[bottom][left] + sums[top][left];
        if self.is_made { cost.max(0.0) * FAVOUR } else { f32::INFINITY }
    }

    /// Decodes a node about as a palette block would.
    pub fn imitate(&self, node: &Node, planes: &mut [Plane]) {
        for (plane, pixels) in planes.iter_mut().zip(self.pixels.iter()) {
            for y in node.y..node.y + node.height() {
                plane.from_mut(node.x, y)[..node.width()].copy_from_slice(
                    &pixels[y % SUPERBLOCK * SUPERBLOCK + node.x % SUPERBLOCK..][..node.width()],
                );
            }
        }
    }

    /// Codes and decodes a block.
    pub fn write(&mut self, coder: &mut impl Coder, listed: Listed<'_>, decoded: Decoded<'_>) {
        self.code(coder, listed, decoded, |_, _, _| ());
    }

    fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        Listed { node, source, inv_lambdas, fidelity, pools }: Listed<'_>,
        (planes, luma): Decoded<'_>,
        coded: impl FnMut(&C, usize, usize),
    ) {
        let ([first, last], stride) = (
            [0, source.len() - 1].map(|plane| source[plane].from(node.x, node.y)),
            source[0].stride,
        );
        let wanted = |x: usize, y: usize| [first[y * stride + x], last[y * stride + x]];
        let error = |wanted: [i16; 2], colour: Colour| -> f32 {
            let square = |plane: usize| {
                inv_lambdas[plane]
                    * (i32::from(wanted[plane] - sample(colour, plane)).pow(2) as f32)
            };
            square(0) + if source.len() > 1 { square(1) } else { 0.0 }
        };
        let weigh =
            |place, wanted, exact, Options { luma, offered, recent, found }: Options<'_>| {
                let barred = found.filter(|found| {
                    let (pool, x, y) = pools.find(found.domain, (&source[0], 0), place);
                    !fidelity[0].allows_pixel(
                        place,
                        (pool.at(x as usize, y as usize), found.domain.pool > 0),
                        sample(found.colour, 0),
                    )
                });
                let barred = barred.map(|found| found.colour);
                let mut best =
                    (CARE * error(wanted, exact) + NEW_BITS + 8.0 * source.len() as f32, exact);
                for (rank, &colour) in
                    offered.iter().enumerate().filter(|&(_, &colour)| Some(colour) != barred)
                {
                    let cost = CARE * error(wanted, colour)
                        + if rank == 0 { 0.0 } else { 1.5 + 0.5 * rank as f32 };
                    best = if cost < best.0 { (cost, colour) } else { best };
                }
                for (rank, &colour) in recent
                    .iter()
                    .filter(|&&colour| colour >> 20 == luma >> 20 && Some(colour) != barred)
                    .enumerate()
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
        let choose = |x, y, options: Options<'_>| {
            let wanted = wanted(x, y);
            let exact = options.luma
                | field(wanted[0])
                | if source.len() > 1 { field(wanted[1]) << 10 } else { 0 };
            if options.offered.first() == Some(&exact) {
                exact
            } else {
                weigh((node.x + x, node.y + y), wanted, exact, options)
            }
        };
        self.coder.block(coder, &node, planes, luma, choose, coded);
    }
}
