//! Chooses the collage that guides the model for photos in a lossless tile. The regression mends a
//! rough one, so a quick search on a grid gets most of what the full one does.

use fearless_simd::dispatch;
use fic_decoder::raster::collage::Interpolator;
use fic_decoder::raster::loan::collage_model;
use fic_decoder::raster::pools::TilePools;
use fic_format::lossless::Job;
use fic_format::raster::coder::Writer;
use fic_format::raster::collage::{self, Domain, Field, Motion};
use fic_format::raster::header::Header;
use fic_format::raster::tree::{Node, Split, Tree};
use fic_format::{Rect, Result};

use crate::raster::borrowing::Borrowing;
use crate::raster::collage::{Subject, search};
use crate::raster::source::Source;

/// The side of the quick search's blocks.
const SIDE: usize = 16;
/// What is added to a block's misfit, as no prediction does better than rounding allows.
const FLOOR: u32 = 16 * (SIDE * SIDE) as u32;
/// A vector that costs bits must lower the misfit by one part in so many.
const GAIN: u32 = 24;

/// The stream of a tile's collage.
pub fn write(
    job: Job<'_>,
    (header, borrowing): (&Header, &Borrowing),
    (source, tile): (&Source<'_>, Rect),
    quick: bool,
) -> Result<Vec<u8>> {
    let tree = Tree::new(header, tile.width, tile.height);
    let pools = TilePools::new(header, &borrowing.decoded, tile);
    let subject = Subject {
        isa: job.isa,
        tree,
        origin: pools.origin,
        source: &source.planes(header, tile, &[])[0],
        pools: &pools.planes(0),
        seeds: &borrowing.seeds,
        // Error counts from about a grey level on, and then by its logarithm.
        inv_lambda: &|_, _| 1.0 / 256.0,
        doubling: 20.0,
    };
    let mut writer = Writer::new(collage_model(header));
    if quick {
        let domains = dispatch!(job.isa, _ => grid(&subject));
        let mut field = Field::new(&tree, header.pools.len());
        for superblock in tree.superblocks() {
            field.code(&mut writer, superblock, |node| choice(&tree, &domains, node), |_, _, _| ());
        }
    } else {
        let nodes = search(&subject, &writer.model, job.progress)?;
        collage::code(&mut writer, &tree, header.pools.len(), &nodes);
    }
    Ok(writer.finish())
}

/// A node is one block if the grid has one domain under it, and is otherwise halved.
fn choice(tree: &Tree, grid: &[Vec<Domain>], node: &Node) -> (Split, Motion) {
    let (width, height) = tree.visible(node);
    let rows = &grid[node.y / SIDE..(node.y + height).div_ceil(SIDE)];
    let mut under =
        rows.iter().flat_map(|row| &row[node.x / SIDE..(node.x + width).div_ceil(SIDE)]);
    let first = rows[0][node.x / SIDE];
    let split = match under.all(|&domain| domain == first) {
        true => Split::None,
        false if node.width() > node.height() => Split::Width,
        false => Split::Height,
    };
    (split, first.into())
}

/// For each block, row by row, a domain in the first pool.
#[inline(always)]
fn grid(subject: &Subject<'_>) -> Vec<Vec<Domain>> {
    let (mut rows, mut interpolator) = (Vec::<Vec<Domain>>::new(), Interpolator::default());
    for y in (0..subject.tree.height).step_by(SIDE) {
        let mut row = Vec::new();
        for x in (0..subject.tree.width).step_by(SIDE) {
            let above = rows.last().map_or(&[][..], |above| &above[x / SIDE..]);
            let known = row.last().into_iter().chain(above.iter().take(2));
            let known = Vec::from_iter(known.copied().chain([Domain::default()]));
            row.push(best(subject, &mut interpolator, (x, y), &known));
        }
        rows.push(row);
    }
    rows
}

/// The best of the `known` domains and the seed, moved by a half and a quarter of a pixel where that pays.
#[inline(always)]
fn best(
    subject: &Subject<'_>,
    interpolator: &mut Interpolator,
    (x, y): (usize, usize),
    known: &[Domain],
) -> Domain {
    let (left, top) = (subject.origin.0 + x, subject.origin.1 + y);
    let vector = subject.seeds[0].at(left, top).map(|pixels| (4 * pixels) as i16);
    let (mut next, mut tried) = ([known, &[Domain { pool: 0, vector }]].concat(), Vec::new());
    let (mut best, mut pixels) = ((u32::MAX, Domain::default()), [0; SIDE * SIDE]);
    for stride in [2, 1, 0] {
        for &domain in &next {
            if tried.contains(&domain) {
                continue;
            }
            tried.push(domain);
            let corner = (left as isize, top as isize);
            interpolator.read(subject.pools[0], corner, domain, SIDE, &mut pixels);
            let mut cost = misfit(subject, (x, y), pixels) + FLOOR;
            cost += if known.contains(&domain) { 0 } else { cost / GAIN };
            best = if cost < best.0 { (cost, domain) } else { best };
        }
        let steps = [[stride, 0], [-stride, 0], [0, stride], [0, -stride]];
        next = steps.map(|step| Motion::from(best.1).moved(None, step).0[0]).into();
    }
    best.1
}

/// The size of what the samples to the left and above do not predict of a block's error.
#[inline(always)]
fn misfit(subject: &Subject<'_>, (x, y): (usize, usize), mut pixels: [i16; SIDE * SIDE]) -> u32 {
    for (y, row) in (y..).zip(pixels.as_chunks_mut::<SIDE>().0) {
        row.iter_mut()
            .zip(&subject.source.from(x, y)[..SIDE])
            .for_each(|(pixel, own)| *pixel -= own);
    }
    let detail = |at: usize| (2 * pixels[at] - pixels[at - 1] - pixels[at - SIDE]).unsigned_abs();
    (SIDE..SIDE * SIDE).map(|at| if at % SIDE == 0 { 0 } else { u32::from(detail(at)) }).sum()
}
