//! The signs of a block's levels, foretold from its border as Lepton's coefficients are: the picture
//! most likely runs on smoothly across the block's upper and left edges.

use fearless_simd::{dispatch, i32x8, prelude::*};
use fic_format::raster::block::{Level, Prediction, Transform};
use fic_format::raster::coder::Coder;
use fic_format::raster::hybrid::levels::MAX_SIDE;
use fic_format::raster::hybrid::sign::{self, Evidence, SUREST};
use fic_format::raster::steps::step;
use fic_format::raster::tree::{Node, SUPERBLOCK};

use super::plane::Plane;
use super::transform::{InverseTransform, coefficient};

/// The evidence for each 64th of a ratio.
static WEIGHTS: [u8; 145] = {
    let (mut weights, mut ratio) = ([0; _], 0);
    while ratio < weights.len() {
        weights[ratio] = ratio.isqrt() as u8;
        ratio += 1;
    }
    weights
};
const _: () = assert!(WEIGHTS.len() as i32 == SUREST * SUREST + 1);

/// One plane of a block whose sizes are known.
pub struct Predicted<'a> {
    pub node: &'a Node,
    pub layer: usize,
    pub prediction: Prediction,
    pub transform: Transform,
    /// Its step index.
    pub index: i32,
    /// Its prediction, and the plane around it.
    pub samples: &'a [i32],
    pub plane: &'a Plane,
}

/// The upper edge of a block or its left one. Jumps are in half samples.
struct Edge {
    /// At each place, how far the prediction falls short of meeting the border.
    jumps: [i32; SUPERBLOCK],
    /// A bit for each frequency along the edge that has been looked at.
    seen: u32,
    /// For each frequency: the jump that the levels so far leave, and the sum of the squares of what
    /// the others will add.
    left: [i64; MAX_SIDE],
    doubts: [i64; MAX_SIDE],
}

/// Room to work in: for each level and each edge, its frequency along that and what it adds to the jump.
#[derive(Default)]
pub struct Shares(Vec<[(usize, i64); 2]>);

/// Codes the signs of levels from the last to the first, and gives them to the levels.
pub fn code(
    coder: &mut impl Coder,
    inverse: &InverseTransform,
    block: &Predicted<'_>,
    levels: &mut [Level],
    shares: &mut Shares,
) {
    dispatch!(inverse.isa, simd => code_with(simd, coder, inverse, block, levels, shares))
}

#[inline(always)]
fn code_with<S: Simd>(
    simd: S,
    coder: &mut impl Coder,
    inverse: &InverseTransform,
    block: &Predicted<'_>,
    levels: &mut [Level],
    Shares(shares): &mut Shares,
) {
    let (node, bases) = (block.node, inverse.bases(block.node, block.transform));
    let (sides, log_sides) = ([node.width(), node.height()], [node.log_width, node.log_height]);
    let mut edges = [Edge::new(), Edge::new()];
    read_jumps(block, &mut edges);
    shares.clear();
    for level in levels.iter() {
        let size = Level { steps: level.steps.abs(), ..*level };
        let size =
            i64::from(coefficient(&inverse.matrix, (node, block.transform, block.index), &size));
        let (u, v) = (usize::from(level.u) % MAX_SIDE, usize::from(level.v) % MAX_SIDE);
        let (across, down) = (&bases[0][u * sides[0]..][..2], &bases[1][v * sides[1]..][..2]);
        let upper = (size * i64::from(3 * down[0] - down[1])) >> 14;
        let left = (size * i64::from(3 * across[0] - across[1])) >> 14;
        edges[0].doubts[u] += upper * upper;
        edges[1].doubts[v] += left * left;
        shares.push([(u, upper), (v, left)]);
    }
    let (noise, has_border) =
        (8 * i64::from(step(block.index) >> 8).pow(2), [node.y > 0, node.x > 0]);
    for (level, &shares) in levels.iter_mut().zip(shares.iter()).rev() {
        let mut borders = [Evidence::default(); 2];
        for side in 0..2 {
            if !has_border[side] {
                continue;
            }
            let (edge, (at, share), length) = (&mut edges[side], shares[side], sides[side]);
            if edge.seen >> at & 1 == 0 {
                // A basis has room to overrun, and there are no jumps past the edge's end.
                let (wave, mut sums) = (&bases[side][at * length..], i32x8::splat(simd, 0));
                for (jumps, wave) in
                    edge.jumps[..length.max(8)].chunks_exact(8).zip(wave.chunks_exact(8))
                {
                    sums += i32x8::from_slice(simd, jumps) * i32x8::from_slice(simd, wave);
                }
                edge.left[at] = (sums.reduce_sum() >> 14).into();
                edge.seen |= 1 << at;
            }
            edge.doubts[at] -= share * share;
            let left = edge.left[at];
            let ratio = 320 * (share * left).unsigned_abs()
                / (5 * edge.doubts[at] + noise + left * left + share * share) as u64;
            borders[side] = Evidence {
                weight: i32::from(WEIGHTS[ratio.min(144) as usize]) * left.signum() as i32,
                frequency: (((at << 6) >> log_sides[side]) + 1).ilog2().min(5) as usize,
            };
        }
        let is_negative =
            sign::code(coder, (block.layer, block.prediction), borders, level.steps < 0);
        let sign = 1 - 2 * i32::from(is_negative);
        level.steps = sign * level.steps.abs();
        for (edge, (at, share)) in edges.iter_mut().zip(shares) {
            edge.left[at] -= i64::from(sign) * share;
        }
    }
}

impl Edge {
    #[inline(always)]
    fn new() -> Self {
        Self { jumps: [0; _], seen: 0, left: [0; _], doubts: [0; _] }
    }
}

/// Carries two samples from outside the block, and two from inside, to its edge.
#[inline(always)]
fn read_jumps(
    &Predicted { node, samples, plane, .. }: &Predicted<'_>,
    [upper, left]: &mut [Edge; 2],
) {
    let jump = |far: i16, near: i16, first: i32, second: i32| {
        (3 * (i32::from(near) - first) - (i32::from(far) - second)).clamp(-8191, 8191)
    };
    let (width, height) =
        (node.width().min(plane.width - node.x), node.height().min(plane.height - node.y));
    if node.y > 0 {
        let [far, near] = [2, 1].map(|up| &plane.from(node.x, node.y - up)[..width]);
        let [first, second] = [0, 1].map(|down| &samples[down * node.width()..][..width]);
        for (x, out) in upper.jumps[..width].iter_mut().enumerate() {
            *out = jump(far[x], near[x], first[x], second[x]);
        }
    }
    for (y, out) in left.jumps[..if node.x > 0 { height } else { 0 }].iter_mut().enumerate() {
        let (outside, inside) = (plane.from(node.x - 2, node.y + y), &samples[y * node.width()..]);
        *out = jump(outside[0], outside[1], inside[0], inside[1]);
    }
}
