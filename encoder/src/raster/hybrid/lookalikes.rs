//! Finds earlier domains that are like a block without being copies of it: nearby by correlation,
//! and anywhere in the tile through the KD-tree.

use std::num::NonZero;

use fearless_simd::{dispatch, f32x16, i32x16, prelude::*};
use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::simd::Isa;
use fic_format::raster::block::{Address, Map};
use fic_format::raster::pure::{GreyMap, shrunk_size};
use fic_format::raster::tree::{Node, SUPERBLOCK, Tree};

use super::wavefront::Wavefront;
use crate::raster::domains::correlate::{RUN, correlate, energies};
use crate::raster::domains::plane::{MARGIN, SearchPlane};
use crate::raster::domains::pool::Pools;
use crate::raster::domains::range::{LENGTH, Range, moments};
use crate::raster::recipe::Recipe;

/// The domains of a tile's source.
pub struct Domains {
    tree: Tree,
    /// At full size and at half.
    planes: [SearchPlane; 2],
    pools: Pools,
}

impl Domains {
    pub fn new(recipe: &Recipe<'_>, tree: Tree, source: &Plane) -> Self {
        let (full, half) = rayon::join(|| SearchPlane::full(source), || SearchPlane::half(source));
        let far = recipe.effort.far_lookalikes > 0;
        let pools = Pools::new(&tree, &half, 60.0 / recipe.sample_inv_lambda(0), |long, short| {
            far && short >= 2 && long + short >= 6
        });
        Self { tree, planes: [full, half], pools }
    }
}

pub struct Lookalikes<'a> {
    isa: Isa,
    order: Wavefront,
    domains: &'a Domains,
    range: Range,
    found: Vec<GreyMap>,
    /// How far past the nearest domains to look, in a plane's pixels.
    reach: usize,
    far: Option<NonZero<usize>>,
}

impl<'a> Lookalikes<'a> {
    pub fn new(recipe: &Recipe<'_>, order: Wavefront, domains: &'a Domains) -> Self {
        let (isa, reach, far) =
            (recipe.toolkit.isa, recipe.effort.reach, NonZero::new(recipe.effort.far_lookalikes));
        Self { isa, order, domains, range: Range::default(), found: Vec::new(), reach, far }
    }

    /// The likest repeat and the likest shrunk map, where they leave less than `share` of the block's energy.
    pub fn best(
        &mut self,
        source: &Plane,
        decoded: &Plane,
        node: &Node,
        share: f32,
    ) -> [Option<Map>; 2] {
        let (mean, energy) = moments(source, node);
        if energy < 1.0 {
            return [None; 2];
        }
        dispatch!(self.isa, simd => {
            self.range.load(source, node, mean, energy);
            let vector = |(x, y): (usize, usize)| [x as i16 - node.x as i16, y as i16 - node.y as i16];
            let repeat = self.scan::<_, 1>(simd).filter(|found| found.0 > 1.0 - share).map(|found| Map::Repeat(Address::own(vector(found.1))));
            let mut best = (1.0 - share, None);
            let near = self.scan::<_, 2>(simd).filter(|found| found.0 > 1.0 - share).map(|found| (found.1, 0));
            if let Some(count) = self.far {
                self.domains.pools.nearest(&self.range, count, &mut self.found);
            }
            let far = self.found.drain(..).map(|map| (map.corner(&self.domains.tree, node), map.isometry));
            for ((x, y), isometry) in far.map(|((x, y), isometry)| ((x as usize, y as usize), isometry)).chain(near) {
                let (width, height) = shrunk_size(node, isometry);
                // A domain that is flipped has its border on its far side.
                let [right, bottom] = [(x, width), (y, height)].map(|(start, side)| start + 2 * side + 2 * usize::from(isometry & 3 != 0));
                if decoded.holds(x as isize, y as isize, right - x, bottom - y) && self.order.has(node, right - 1, bottom - 1) {
                    let likeness = self.range.compare(decoded, (x as isize, y as isize), isometry);
                    let contrast = (8.0 * likeness.product / (likeness.energy + 1.0)).round().clamp(-7.0, 8.0);
                    let saved = contrast / 8.0 * (2.0 * likeness.product - contrast / 8.0 * likeness.energy) / energy;
                    if saved > best.0 {
                        best = (saved, Some(Map::Shrunk { vector: vector((x, y)), isometry, contrast: contrast as i8 }));
                    }
                }
            }
            [repeat, best.1]
        })
    }

    /// Among the nearby domains of `SCALE` times the range's size that are coded before it: the
    /// largest share of its energy that one explains, and that domain's corner.
    #[inline(always)]
    fn scan<S: Simd, const SCALE: usize>(&self, simd: S) -> Option<(f32, (usize, usize))> {
        let (node, plane, energy) =
            (&self.range.node, &self.domains.planes[SCALE - 1], self.range.energy);
        let (size @ (width, height), reach) = ((node.width(), node.height()), self.reach / SCALE);
        let (left, top) = (node.x / SCALE, node.y / SCALE);
        let lowest =
            ((node.y + height).min(self.domains.tree.height) / SCALE).checked_sub(height)?;
        let (mut scores, mut places) = (f32x16::splat(simd, 0.0), i32x16::splat(simd, 0));
        let sure = SUPERBLOCK * self.order.done_above(node.x / SUPERBLOCK, 1);
        let across = i32x16::from_fn(simd, |x| x as i32);
        for y in top.saturating_sub(height + reach)..=lowest {
            // The row's domains must end by this column.
            let end = match (y + height) * SCALE {
                bottom if bottom <= node.y / SUPERBLOCK * SUPERBLOCK => {
                    sure.min(node.x + width + self.reach)
                }
                bottom if bottom <= node.y => node.x + width,
                _ => node.x,
            };
            let Some(last) = (end.min(self.domains.tree.width) / SCALE).checked_sub(width) else {
                continue;
            };
            let mut x = left.saturating_sub(width + reach);
            while x <= last {
                let [product] = correlate(
                    simd,
                    [self.range.turned(0)],
                    width,
                    &plane.samples[(y + MARGIN) * plane.stride + x + MARGIN..],
                    plane.stride,
                );
                let (product, own) = (
                    product * (1.0 / LENGTH),
                    energies(simd, &plane.sums, x + MARGIN, y + MARGIN, size),
                );
                let score = if SCALE == 1 {
                    product * (2.0 / energy.sqrt()) - own * (1.0 / energy)
                } else {
                    product * product / own.max(energy)
                };
                let better = score.simd_gt(scores) & across.simd_le((last - x) as i32);
                (scores, places) = (
                    better.select(score, scores),
                    better.select(across + (y << 16 | x) as i32, places),
                );
                x += RUN;
            }
        }
        let score = scores.reduce_max();
        let place =
            scores.simd_eq(score).select(places, i32x16::splat(simd, 0)).reduce_max() as usize;
        (score > 0.0).then_some((score, ((place & 0xffff) * SCALE, (place >> 16) * SCALE)))
    }
}
