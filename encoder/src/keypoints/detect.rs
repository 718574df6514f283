//! Blocks that can be found again in a moved, turned, halved or re-shaded picture.
//!
//! They lie at the peaks of the Hessian's determinant, on each level of a pyramid.

use std::array::from_fn;
use std::sync::LazyLock;

use fic_decoder::raster::transform::wave;
use fic_format::raster::pools::MAX_HALVINGS;

use super::luma::Luma;

/// Larger levels of the pyramid have no keypoints.
pub const MAX_LEVEL_PIXELS: usize = 160_000;
/// A block is this many samples square, and they are two pixels apart.
const SIDE: usize = 8;
/// Of which so many frequencies are kept each way.
const BAND: usize = 5;
/// They are padded to this many, which vector instructions prefer.
const LENGTH: usize = 32;
/// The norm of a descriptor.
const UNIT: f32 = 127.0;
/// Keypoints keep this far from the edges.
const MARGIN: usize = 3;

pub const FEATURES: usize = 8;
pub type Key = [f32; FEATURES];

/// A block's low frequencies, whitened and scaled to one norm. Its brightness is left out.
#[derive(Clone, Copy)]
pub struct Descriptor([i8; LENGTH]);

impl Descriptor {
    /// Of the block of this size about a centre.
    pub fn new(luma: &Luma<f32>, centre: [f32; 2], size: [f32; 2]) -> Self {
        static WAVES: LazyLock<[[f32; SIDE]; BAND]> =
            LazyLock::new(|| from_fn(|k| from_fn(|n| wave(false, SIDE, k, n) as f32)));
        let transform = |line: [f32; SIDE]| {
            WAVES.map(|wave| wave.iter().zip(line).map(|(a, b)| a * b).sum::<f32>())
        };
        let place = |axis: usize, n: usize| {
            centre[axis] + size[axis] * ((n as f32 + 0.5) / SIDE as f32 - 0.5)
        };
        let rows: [_; SIDE] =
            from_fn(|y| transform(from_fn(|x| luma.at([place(0, x), place(1, y)]))));
        let columns: [_; BAND] = from_fn(|u| transform(rows.map(|row| row[u])));
        let whitened: [f32; LENGTH] = from_fn(|at| {
            let (u, v) = (at % BAND, at / BAND);
            columns[u].get(v).map_or(0.0, |value| value * ((u * u + v * v) as f32).sqrt())
        });
        let norm = whitened.iter().map(|value| value * value).sum::<f32>().sqrt().max(8.0);
        Self(whitened.map(|value| (value * UNIT / norm).round() as i8))
    }

    /// Of the block as read through an isometry.
    pub fn turned(&self, isometry: u8) -> Self {
        Self(from_fn(|at| {
            let (u, v) = (at % BAND, at / BAND);
            let value = self.0[if isometry & 4 == 0 || v >= BAND { at } else { u * BAND + v }];
            let flips = u & usize::from(isometry) ^ v & usize::from(isometry >> 1);
            if flips & 1 == 0 { value } else { -value }
        }))
    }

    /// The same for all eight isometries of a block, and the one that gives it.
    pub fn canonical(&self) -> (Self, u8) {
        let (across, down) = (self.0[1], self.0[BAND]);
        let swap = down.abs() > across.abs();
        let (across, down) = if swap { (down, across) } else { (across, down) };
        let isometry = u8::from(across < 0) | u8::from(down < 0) << 1 | u8::from(swap) << 2;
        (self.turned(isometry), isometry)
    }

    /// From -1 to 1.
    pub fn correlation(&self, other: &Self) -> f32 {
        let products = self.0.iter().zip(&other.0).map(|(&a, &b)| i32::from(a) * i32::from(b));
        products.sum::<i32>() as f32 / (UNIT * UNIT)
    }

    /// The lowest frequencies, for the KD-tree.
    pub fn key(&self) -> Key {
        [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (3, 0)]
            .map(|(u, v)| self.0[v * BAND + u].into())
    }
}

pub struct Keypoint {
    /// In pixels of the whole picture.
    pub place: [f32; 2],
    /// How often the picture was halved.
    pub level: u8,
    /// The one that made the descriptor canonical.
    pub isometry: u8,
    pub descriptor: Descriptor,
}

impl Keypoint {
    /// Whether a pool can bring another to this one's size.
    pub fn may_copy(&self, other: &Self) -> bool {
        other.level.wrapping_sub(self.level) <= MAX_HALVINGS
    }
}

/// The strongest keypoints of one level that are not close together.
pub fn find(luma: &Luma<f32>, level: u8, most: usize) -> Vec<Keypoint> {
    let Luma { width, height, .. } = *luma;
    if width.min(height) <= 2 * MARGIN {
        return Vec::new();
    }
    let smooth = luma.blurred().blurred().blurred().blurred();
    let response = hessian(&smooth);
    let mut peaks = Vec::new();
    for y in MARGIN..height - MARGIN {
        for at in y * width + MARGIN..(y + 1) * width - MARGIN {
            let here = response[at];
            let above = |step: &usize| here > response[at - step] && here >= response[at + step];
            if [1, width, width - 1, width + 1].iter().all(above) {
                peaks.push(at);
            }
        }
    }
    peaks.sort_by_key(|&at| !response[at].to_bits());
    let count = most.min(4 + width * height / 300);
    let (room, mut kept) = (width * height / (8 * count), Vec::<usize>::new());
    for at in peaks {
        let is_clear = |other: &usize| {
            (at % width).abs_diff(other % width).pow(2)
                + (at / width).abs_diff(other / width).pow(2)
                >= room
        };
        if kept.len() < count && kept.iter().all(is_clear) {
            kept.push(at);
        }
    }
    let keypoint = |at: usize| {
        let centre = [(at % width, 1), (at / width, width)].map(|(whole, step)| {
            let [before, here, after] = [at - step, at, at + step].map(|at| response[at]);
            whole as f32 + 0.5 + 0.5 * (after - before) / ((here - before) + (here - after))
        });
        let (descriptor, isometry) =
            Descriptor::new(&smooth, centre, [2.0 * SIDE as f32; 2]).canonical();
        let place = centre.map(|at| at * (1_u64 << level) as f32);
        Keypoint { place, level, isometry, descriptor }
    };
    kept.into_iter().map(keypoint).collect()
}

/// The size of the Hessian's determinant, which is large at spots and corners but not along edges.
fn hessian(luma: &Luma<f32>) -> Vec<f32> {
    let mut response = vec![0.0; luma.samples.len()];
    for (y, out) in response.chunks_exact_mut(luma.width).enumerate().skip(1) {
        let [above, here, below] = [y - 1, y, y + 1].map(|y| luma.row(y).array_windows::<3>());
        for (((out, above), here), below) in out[1..].iter_mut().zip(above).zip(here).zip(below) {
            let across = here[0] + here[2] - 2.0 * here[1];
            let down = above[1] + below[1] - 2.0 * here[1];
            let mixed = (above[0] + below[2] - above[2] - below[0]) / 4.0;
            *out = (across * down - mixed * mixed).abs();
        }
    }
    response
}
