//! Finds the best map for one range block. Every cost is in bits, error included.

use std::num::NonZero;

use fearless_simd::{Level, dispatch};
use fic_decoder::raster::plane::Plane;
use fic_format::raster::coder::Coder;
use fic_format::raster::model::Model;
use fic_format::raster::pure::{Domain, GreyMap, MAX_CONTRAST, PureContext};
use fic_format::raster::slots::PURE_NEAR;
use fic_format::raster::tree::Tree;

use super::near::{self, Terms};
use crate::raster::domains::correlate::RUN;
use crate::raster::domains::pool::Pools;
use crate::raster::domains::range::Range;
use crate::raster::domains::sheet::Sheet;
use crate::raster::price::price;

/// How widely to look for one block's domain.
#[derive(Clone, Copy)]
pub struct Breadth {
    /// Blocks up to this area try every isometry of the near domains, and larger ones none.
    pub turned_area: usize,
    /// How many far domains are taken from the KD-tree.
    pub far: usize,
}

/// A block's syntax so far.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub model: &'a Model,
    pub context: &'a PureContext,
    /// Of the mean.
    pub steps: i32,
}

pub struct Matcher {
    level: Level,
    tree: Tree,
    /// The picture in which domains lie: the source at first, and then the attractor.
    pub picture: Plane,
    half: Sheet,
    pools: Pools,
    /// The bits that a squared sample of error is worth.
    worth: f32,
    /// How far a sample of a shrunken domain is expected to be from `picture`, squared.
    noise: f32,
    offset_bits: [[f32; RUN]; 11],
    pub range: Range,
    found: Vec<GreyMap>,
}

impl Matcher {
    /// `fixed` is the logarithm of every block's side, if they all have one.
    pub fn new(level: Level, tree: Tree, source: &Plane, worth: f32, fixed: Option<u8>) -> Self {
        let half = Sheet::half(source);
        let wanted = |long, short| fixed.map_or(long + short >= fic_format::knob!(FAR_AREA, 4.0) as u8, |side| (long, short) == (side, side));
        let (pools, range) = (Pools::new(&tree, &half, fic_format::knob!(POOL_LEAST, 30.0) / worth, wanted), Range::default());
        let noise = fic_format::knob!(NOISE, 0.1) / worth;
        Self {
            level,
            tree,
            picture: source.clone(),
            half,
            pools,
            worth,
            noise,
            offset_bits: [[0.0; RUN]; 11],
            range,
            found: Vec::new(),
        }
    }

    /// From now on, domains lie in `picture` as it then is.
    pub fn look_again(&mut self) {
        (self.half, self.noise) =
            (Sheet::half(&self.picture), fic_format::knob!(NOISE2, 0.02) / self.worth);
    }

    /// Takes in what the model has learnt.
    pub fn reprice(&mut self, model: &Model) {
        let bits = |area, offset| {
            price(model, |coder| coder.binary(offset, 4, |path| [PURE_NEAR.at([area, 0, path])]))
        };
        self.offset_bits =
            std::array::from_fn(|area| std::array::from_fn(|offset| bits(area, offset)));
    }

    /// The cheapest map for `range`, and its cost. A search that is unlikely to come under `limit` is left out.
    pub fn best(
        &mut self,
        setting: Setting<'_>,
        breadth: Breadth,
        known: GreyMap,
        limit: f32,
    ) -> (GreyMap, f32) {
        let (node, whole) = (self.range.node, self.range.energy * self.worth);
        let mut best = (GreyMap::default(), whole + self.bits(setting, GreyMap::default()));
        // Even a good map leaves this much.
        let left = whole * (fic_format::knob!(LEFT, 0.015) * (node.log_area() - 2) as f32);
        dispatch!(self.level, simd => {
            self.found.push(GreyMap { domain: Domain::Centred, ..GreyMap::default() });
            self.found.extend([known].into_iter().filter(|known| known.domain.kind() > 1));
            self.rank(setting, &mut best);
            if best.1.min(limit) > left + fic_format::knob!(NEAR_BITS, 14.0) {
                let terms = Terms { worth: whole, noise: self.noise * node.area() as f32, floor: self.range.energy / 4.0, bits: &self.offset_bits[node.log_area() - 2] };
                let (tree, half, range) = (&self.tree, &self.half, &mut self.range);
                let mut found = [(GreyMap::default(), 0.0); 3];
                if node.area() <= breadth.turned_area {
                    [found[0], found[1]] = near::search::<_, 4>(simd, tree, half, range, 0, terms);
                    found[2] = near::search::<_, 4>(simd, tree, half, range, 4, terms)[1];
                } else {
                    found[0] = near::search::<_, 1>(simd, tree, half, range, 0, terms)[0];
                }
                for (map, saved) in found {
                    if whole - saved + if map.isometry == 0 { fic_format::knob!(PLAIN_BITS, 10.0) } else { fic_format::knob!(TURN_BITS, 15.0) } < best.1.min(limit) && saved > 0.0 {
                        self.found.push(map);
                    }
                }
                self.rank(setting, &mut best);
            }
            if let Some(count) = NonZero::new(breadth.far) && best.1.min(limit) > left + fic_format::knob!(FAR_BITS, 24.0) {
                self.pools.nearest(&self.range, count, &mut self.found);
                self.rank(setting, &mut best);
            }
        });
        best
    }

    pub fn bits(&self, Setting { model, context, steps }: Setting<'_>, map: GreyMap) -> f32 {
        price(model, |coder| context.map(coder, &self.tree, steps, map))
    }

    /// Fits a contrast to each map found, and keeps the cheapest.
    #[inline(always)]
    fn rank(&mut self, setting: Setting<'_>, best: &mut (GreyMap, f32)) {
        while let Some(map) = self.found.pop() {
            let likeness = self.range.compare(&self.picture, map.corner(&self.tree, &self.range.node), map.isometry);
            let energy = likeness.energy + self.noise * self.range.node.area() as f32 + 1.0;
            let eighths = (8.0 * likeness.product / energy)
                .clamp(1.0 - MAX_CONTRAST as f32, MAX_CONTRAST as f32 - 0.01);
            for contrast in [eighths.floor(), eighths.floor() + 1.0] {
                let error = (self.range.energy
                    + contrast / 8.0 * (contrast / 8.0 * energy - 2.0 * likeness.product))
                    * self.worth;
                if error + [0.0, 2.0, 8.0, 16.0][map.domain.kind()] < best.1 {
                    let map = GreyMap { contrast: contrast as i8, ..map };
                    let cost = error + self.bits(setting, map);
                    if cost < best.1 {
                        *best = (map, cost);
                    }
                }
            }
        }
    }
}
