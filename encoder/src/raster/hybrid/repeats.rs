//! Finds blocks of the same size that a block repeats: earlier ones, and those of the pools.

use fearless_simd::dispatch;
use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::pools::TilePools;
use fic_decoder::with_side;
use fic_format::raster::block::{Address, Intra, Map, Prediction};
use fic_format::raster::model::Model;
use fic_format::raster::tree::{Node, SUPERBLOCK, Tree};

use super::block::BlockCoder;
use super::wavefront::Wavefront;
use super::windows::{WINDOW, Window, Windows};
use crate::raster::recipe::Recipe;

/// A residual can mend what a repeat gets wrong, so only this much of it counts.
const ERROR_SHARE: f32 = 0.5;

/// The windows of a layer's source, and those of its pools. Empty if exact repeats are not looked for.
pub struct ExactIndex {
    own: Windows,
    /// Where each superblock's windows start among the tile's, and where the last's end.
    starts: Vec<u32>,
    columns: usize,
    lent: Windows,
}

impl ExactIndex {
    /// `pools` are those of the sources.
    pub fn new(recipe: &Recipe<'_>, tree: Tree, source: &[Plane], pools: &TilePools<'_>) -> Self {
        let (isa, exact) = (recipe.toolkit.isa, usize::from(recipe.effort.chain > 0));
        let pools_planes = if recipe.header.collage { &[] } else { pools.pools };
        let (number, area) = (usize::from(source.len() > 1), exact * source[0].samples.len());
        let (mut own, mut lent) = (Windows::new(area), Windows::new(area * pools_planes.len()));
        // The best pool comes last, and so is found first.
        for (pool, planes) in pools_planes.iter().enumerate().rev() {
            let (plane, [columns, rows]) =
                (&planes[number], pools.neighbourhood(pool, 1 << recipe.header.tile));
            for y in rows.step_by(SUPERBLOCK) {
                for x in columns.clone().step_by(SUPERBLOCK) {
                    lent.add(isa, (plane, x, y), pools.address(pool, x, y));
                }
            }
        }
        let add = |Node { x, y, .. }| {
            own.add(isa, (&source[0], x, y), Address::own([x as i16, y as i16]))
        };
        let starts = [0].into_iter().chain(tree.superblocks().map(add)).collect();
        Self { own, starts, columns: tree.extent().0, lent }
    }
}

pub struct Repeats<'a> {
    index: &'a ExactIndex,
    /// The narrow and the wide window whose last pixel is each pixel of the superblock, if it is indexed.
    windows: Box<[[[Option<&'a Window>; 2]; SUPERBLOCK]; SUPERBLOCK]>,
    found: Vec<Address>,
}

impl<'a> Repeats<'a> {
    pub fn new(index: &'a ExactIndex) -> Self {
        Self { index, windows: Box::new([[[None; _]; _]; _]), found: Vec::new() }
    }

    /// Moves to a superblock.
    pub fn enter(&mut self, superblock: &Node) {
        let ExactIndex { own, starts, columns, .. } = self.index;
        if own.is_off() {
            return;
        }
        let number = superblock.y / SUPERBLOCK * columns + superblock.x / SUPERBLOCK;
        self.windows.fill([[None; _]; _]);
        for window in own.between(starts[number]..starts[number + 1]) {
            let [x, y] = window.place.vector.map(|at| at as usize % SUPERBLOCK);
            self.windows[y][x][usize::from(window.is_wide)] = Some(window);
        }
    }

    /// The address whose domain is the cheapest stand-in for the block, if any costs less than `most`.
    pub fn best(
        &mut self,
        blocks: &BlockCoder<'_>,
        model: &Model,
        (hint, most): (Option<Prediction>, f32),
    ) -> Option<Address> {
        let (syntax, effort) = (&blocks.syntax, &blocks.recipe.effort);
        let (node, decoded) = (&syntax.node, &blocks.layer.planes);
        self.found.clear();
        let hints = [hint.map(|hint| hint.map.address()), syntax.luma.map(|cell| cell.address)];
        self.found.extend(hints.into_iter().flatten().filter(|address| address.is_candidate()));
        let unmoved = (1..=syntax.pools).map(|pool| Address { vector: [0; 2], pool });
        self.found.extend(unmoved.filter(|_| !syntax.collage));
        self.found.extend(syntax.candidates(&blocks.history).take(effort.remembered));
        self.exact(&blocks.subject.order, node, effort.chain);
        if let Some(seeds) = blocks.recipe.borrowing.seeds.first().filter(|_| !syntax.collage) {
            let (left, top) = blocks.predictor.pools.origin;
            let [x, y] =
                seeds.at(left + node.x + node.width() / 2, top + node.y + node.height() / 2);
            // A seed is up to a pixel out.
            let near = (0..9).map(|at| {
                [x + at % 3 - 1, y + at / 3 - 1].map(|shift| shift.clamp(-32767, 32767) as i16)
            });
            self.found.extend(near.map(|vector| Address { vector, pool: 1 }));
        }
        let inv_lambda = blocks.inv_lambda * blocks.scales[0].powi(2) * ERROR_SHARE;
        let mut best = (most, None);
        for (rank, &address) in self.found.iter().enumerate() {
            let find = |index: usize| {
                let own = (&decoded[index], blocks.layer.first + index);
                blocks.predictor.pools.find(address, own, (node.x, node.y))
            };
            let (pool, x, y) = find(0);
            let (width, height) = (
                node.width().min(decoded[0].width - node.x),
                node.height().min(decoded[0].height - node.y),
            );
            let usable = match address.pool {
                0 => {
                    pool.holds(x, y, node.width(), node.height())
                        && blocks.subject.order.has(
                            node,
                            x as usize + node.width() - 1,
                            y as usize + node.height() - 1,
                        )
                }
                _ => pool.holds(x, y, width, height),
            };
            if !usable || self.found[..rank.min(8)].contains(&address) {
                continue;
            }
            let mut cost = 0.0;
            for (index, source) in blocks.source.iter().enumerate() {
                let decoded = find(index).0;
                let limit = (best.0 - cost) / inv_lambda;
                let places = [(node.x, node.y), (x as usize, y as usize)];
                cost += inv_lambda
                    * dispatch!(blocks.recipe.toolkit.isa, _ => with_side!(W = node.width(), distance::<W>([source, decoded], places, (width, height), limit)));
            }
            if cost < best.0 {
                cost += blocks.prediction_bits(
                    model,
                    Prediction { intra: Intra::None, map: Map::Repeat(address), follow: false },
                );
                if cost < best.0 {
                    best = (cost, Some(address));
                }
            }
        }
        best.1
    }

    /// Adds the addresses of copies of a few of the node's windows.
    fn exact(&mut self, order: &Wavefront, node: &Node, chain: usize) {
        if self.index.own.is_off() || node.height() < WINDOW {
            return;
        }
        let (wide, width) = (usize::from(node.width() > 4), node.width().min(8));
        let ends = (WINDOW - 1..node.height()).step_by(WINDOW).flat_map(|y| {
            (width - 1..node.width()).step_by(width).map(move |x| (node.x + x, node.y + y))
        });
        let windows = ends.filter_map(|(x, y)| self.windows[y % SUPERBLOCK][x % SUPERBLOCK][wide]);
        let stride = windows.clone().count().div_ceil(3).max(1);
        for window in windows.step_by(stride) {
            let ([x, y], earlier) = (window.place.vector, self.index.own.before(window, 4 * chain));
            let earlier = earlier
                .filter(|Address { vector: [x, y], .. }| order.has(node, *x as usize, *y as usize));
            let places =
                earlier.take(chain).chain(self.index.lent.like(window, 4 * chain).take(chain));
            self.found.extend(places.map(|Address { vector: [left, top], pool }| Address {
                vector: [left - x, top - y],
                pool,
            }));
        }
    }
}

/// The squared distance between two blocks, or any sum past `limit`.
#[inline(always)]
fn distance<const W: usize>(
    planes: [&Plane; 2],
    places: [(usize, usize); 2],
    (width, height): (usize, usize),
    limit: f32,
) -> f32 {
    let mut sum = 0.0;
    for y in 0..height {
        let (a, b) = (
            &planes[0].from(places[0].0, places[0].1 + y)[..W],
            planes[1].from(places[1].0, places[1].1 + y),
        );
        let row = |length: usize| {
            a[..length]
                .iter()
                .zip(&b[..length])
                .map(|(&a, &b)| i32::from(a - b).pow(2))
                .sum::<i32>()
        };
        sum += if width == W { row(W) } else { row(width) } as f32;
        if sum > limit {
            break;
        }
    }
    sum
}
