//! The signs of a block's levels, foretold from its border as Lepton's coefficients are: the picture
//! most likely runs on smoothly across the block's upper and left edges.

use fearless_simd::{dispatch, i32x8, prelude::*};
use fic_format::raster::block::{Level, Prediction, Transform};
use fic_format::raster::coder::Coder;
use fic_format::raster::hybrid::levels::MAX_SIDE;
use fic_format::raster::hybrid::sign::{self, SUREST, SignSyntax};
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

/// What a level is to the upper edge of its block, or to the left one. Jumps are in half samples.
#[derive(Clone, Copy, Default)]
struct Share {
    /// What it adds to the jump, if it is positive.
    size: i64,
    /// How uncertain the jump is, apart from its own size.
    doubt: i64,
}

/// Room to work in: for each level, its share at each edge.
#[derive(Default)]
pub struct Shares(Vec<[Share; 2]>);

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
    let (sides, noise) =
        ([node.width(), node.height()], 8 * i64::from(step(block.index) >> 8).pow(2));
    let places = |level: &Level| [usize::from(level.u) % MAX_SIDE, usize::from(level.v) % MAX_SIDE];
    // What a coefficient of one adds to the jump at an edge, by its frequency towards that edge.
    let rise = |side: usize, at: usize| {
        let wave = &bases[side][at * sides[side]..][..2];
        i64::from(3 * wave[0] - wave[1])
    };
    let (mut gaps, mut doubts, mut used) = ([[0; MAX_SIDE]; 2], [[noise; MAX_SIDE]; 2], [0u32; 2]);
    shares.resize(shares.len().max(levels.len()), Default::default());
    for (level, shares) in levels.iter().zip(shares.iter_mut()) {
        let size = Level { steps: level.steps.abs(), ..*level };
        let size =
            i64::from(coefficient(&inverse.matrix, (node, block.transform, block.index), &size));
        let places = places(level);
        for side in 0..2 {
            let size = (size * rise(1 - side, places[1 - side])) >> 14;
            let doubt = &mut doubts[side][places[side]];
            shares[side] = Share { size, doubt: *doubt + size * size };
            *doubt += 5 * size * size;
            used[side] |= 1 << places[side];
        }
    }
    let (jumps, has_border) = (jumps(block), [node.y > 0, node.x > 0]);
    for side in 0..2 {
        let (mut used, length) = (used[side], sides[side]);
        while used != 0 {
            let at = used.trailing_zeros() as usize % MAX_SIDE;
            // A basis has room to overrun, and there are no jumps past the edge's end.
            let (wave, mut sums) = (&bases[side][at * length..], i32x8::splat(simd, 0));
            for (jumps, wave) in
                jumps[side][..length.max(8)].chunks_exact(8).zip(wave.chunks_exact(8))
            {
                sums += i32x8::from_slice(simd, jumps) * i32x8::from_slice(simd, wave);
            }
            gaps[side][at] = i64::from(sums.reduce_sum() >> 14);
            used &= used - 1;
        }
    }
    let syntax = SignSyntax::new(block.layer, block.prediction);
    let scales = [(6 - node.log_width, has_border[0]), (6 - node.log_height, has_border[1])]
        .map(|(shift, has_border)| usize::from(has_border) << shift);
    for (level, shares) in levels.iter_mut().zip(shares.iter()).rev() {
        let (places, mut borders) = (places(level), [sign::Evidence::default(); 2]);
        for side in 0..2 {
            let Share { size, doubt } = shares[side];
            let gap = gaps[side][places[side]] * i64::from(has_border[side]);
            let ratio = 320 * (size * gap).unsigned_abs() / (doubt + gap * gap) as u64;
            borders[side] = sign::Evidence {
                weight: i32::from(WEIGHTS[ratio.min(144) as usize]) * (1 | (gap >> 63) as i32),
                frequency: (places[side] * scales[side] + 1).ilog2().min(5) as usize,
            };
        }
        let sign = 1 - 2 * i32::from(syntax.code(coder, borders, level.steps < 0));
        level.steps = sign * level.steps.abs();
        for side in 0..2 {
            gaps[side][places[side]] -= i64::from(sign) * shares[side].size;
        }
    }
}

/// At each place of the upper edge and of the left one, how far the prediction falls short of meeting
/// the border. Two samples from outside the block, and two from inside, are carried to the edge.
#[inline(always)]
fn jumps(&Predicted { node, samples, plane, .. }: &Predicted<'_>) -> [[i32; SUPERBLOCK]; 2] {
    let jump = |far: i16, near: i16, first: i32, second: i32| {
        (3 * (i32::from(near) - first) - (i32::from(far) - second)).clamp(-8191, 8191)
    };
    let (width, height) =
        (node.width().min(plane.width - node.x), node.height().min(plane.height - node.y));
    let mut jumps = [[0; SUPERBLOCK]; 2];
    if node.y > 0 {
        let [far, near] = [2, 1].map(|up| &plane.from(node.x, node.y - up)[..width]);
        let [first, second] = [0, 1].map(|down| &samples[down * node.width()..][..width]);
        for (x, out) in jumps[0][..width].iter_mut().enumerate() {
            *out = jump(far[x], near[x], first[x], second[x]);
        }
    }
    if node.x > 0 {
        let rows = plane.from(node.x - 2, node.y).chunks(plane.stride);
        let rows = rows.zip(samples.chunks_exact(node.width()));
        for (out, (outside, inside)) in jumps[1][..height].iter_mut().zip(rows) {
            *out = jump(outside[0], outside[1], inside[0], inside[1]);
        }
    }
    jumps
}
