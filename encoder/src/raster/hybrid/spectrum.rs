//! The forward transforms, and a quick guess at what a block's coefficients will cost.

use std::sync::LazyLock;

use fearless_simd::{Level, dispatch};
use fic_decoder::raster::plane::{BLOCK, Plane};
use fic_decoder::raster::residual::wave;
use fic_decoder::with_side;
use fic_format::raster::block::Transform;
use fic_format::raster::levels::MAX_SIDE;
use fic_format::raster::steps::Tilt;
use fic_format::raster::tree::{Node, ROOT};

/// A block's coefficients, row by row, each in its own steps.
pub struct Spectrum {
    pub values: Box<[f32; MAX_SIDE * MAX_SIDE]>,
    /// The sum of their squares, and of those that a side of 64 drops.
    pub energy: f32,
    /// The dropped part of that.
    pub dropped: f32,
    /// The sum of `log2(1 + KNEE · value²)`.
    spread: f32,
}

impl Default for Spectrum {
    fn default() -> Self {
        Self {
            values: Box::new([0.0; MAX_SIDE * MAX_SIDE]),
            energy: 0.0,
            dropped: 0.0,
            spread: 0.0,
        }
    }
}

impl Spectrum {
    /// Roughly the cost, in bits, of coding it and of the error left. A small coefficient costs its
    /// square, since it is dropped, and a large one its logarithm. `worth` is the bits that a squared
    /// step of error is worth.
    pub fn guess(&self, worth: f32) -> f32 {
        self.spread * fic_format::knob!(PROXY_A, 1.3) + self.dropped * worth
    }
}

/// A basis with its functions as rows, and as columns.
struct Basis {
    rows: Vec<f32>,
    columns: Vec<f32>,
}

fn basis(sines: bool, log_side: u8) -> &'static Basis {
    static BASES: LazyLock<[Basis; 9]> = LazyLock::new(|| {
        std::array::from_fn(|i| {
            let side = 4 << (i % 5);
            let kept = side.min(MAX_SIDE);
            let rows: Vec<_> = (0..side * kept)
                .map(|at| wave(i >= 5, side, at / side, at % side) as f32)
                .collect();
            Basis {
                columns: (0..side * kept).map(|at| rows[at % kept * side + at / kept]).collect(),
                rows,
            }
        })
    });
    &BASES[usize::from(sines) * 5 + usize::from(log_side - 2)]
}

/// Transforms the blocks of one layer.
pub struct Analyser {
    level: Level,
    /// For each shape, each coefficient's step against the block's, inverted.
    weights: Vec<Vec<f32>>,
    identity_weight: f32,
    dropped_weight: f32,
    residual: Box<[f32; BLOCK]>,
    folded: Box<[f32; BLOCK]>,
    half_done: Box<[f32; MAX_SIDE * ROOT]>,
    /// The squared error in `residual`.
    pub error: f32,
}

impl Analyser {
    pub fn new(level: Level, tilt: &Tilt) -> Self {
        let node = |shape: u8| Node {
            x: 0,
            y: 0,
            log_width: 2 + shape / 5,
            log_height: 2 + shape % 5,
            above_right: 0,
            below_left: 0,
        };
        let weight = |node: &Node, transform, u, v| {
            256.0 / fic_format::raster::steps::step(tilt.at(node, transform, u, v)) as f32
        };
        let weights = |node: Node| {
            let columns = node.width().min(MAX_SIDE);
            (0..columns * node.height().min(MAX_SIDE))
                .map(|at| weight(&node, Transform::Cosines, at % columns, at / columns))
                .collect()
        };
        Self {
            level,
            weights: (0..25).map(node).map(weights).collect(),
            identity_weight: weight(&node(0), Transform::Identity, 0, 0),
            dropped_weight: weight(&node(24), Transform::Cosines, 31, 24),
            residual: Box::new([0.0; BLOCK]),
            folded: Box::new([0.0; BLOCK]),
            half_done: Box::new([0.0; MAX_SIDE * ROOT]),
            error: 0.0,
        }
    }

    /// How much an error with no transform counts, against one in a block's mean.
    pub fn identity_weight(&self) -> f32 {
        self.identity_weight
    }

    /// Takes what a prediction leaves of the source. Outside the tile, the residual repeats its edge.
    pub fn load(&mut self, source: &Plane, node: &Node, prediction: &[i32]) {
        dispatch!(self.level, _ => with_side!(W = node.width(), self.subtract::<W>(source, node, prediction)));
    }

    #[inline(always)]
    fn subtract<const W: usize>(&mut self, source: &Plane, node: &Node, prediction: &[i32]) {
        let (rows, predicted) = (
            &mut self.residual.as_chunks_mut::<W>().0[..node.height()],
            prediction.as_chunks::<W>().0,
        );
        let (width, height) =
            (W.min(source.width - node.x), rows.len().min(source.height - node.y));
        for (y, (row, predicted)) in rows.iter_mut().zip(predicted).enumerate() {
            let (samples, mut out) = (&source.from(node.x, node.y + y)[..W], [0.0; W]);
            for x in 0..W {
                out[x] = (i32::from(samples[x]) - predicted[x]) as f32;
            }
            *row = out;
        }
        if width < W || height < rows.len() {
            for y in 0..rows.len() {
                rows[y] = rows[y.min(height - 1)];
                let edge = rows[y][width - 1];
                rows[y][width..].fill(edge);
            }
        }
        self.error = sum_of(rows.as_flattened(), |value| value * value);
    }

    /// Transforms the loaded residual. `scale` is one over the block's step.
    pub fn transform(&mut self, node: &Node, transform: Transform, scale: f32, out: &mut Spectrum) {
        dispatch!(self.level, _ => {
            let weights = usize::from(node.log_width - 2) * 5 + usize::from(node.log_height - 2);
            let values = &mut out.values[..self.weights[weights].len()];
            out.dropped = 0.0;
            if transform == Transform::Identity {
                let scale = scale * self.identity_weight;
                values.iter_mut().zip(self.residual.iter()).for_each(|(out, value)| *out = value * scale);
            } else {
                with_side!(W = node.width(), self.both_ways::<W, { if W < MAX_SIDE { W } else { MAX_SIDE } }>(node, transform, values));
                if values.len() < node.area() {
                    let dropped = (self.error - sum_of(values, |value| value * value)).max(0.0);
                    out.dropped = dropped * (scale * self.dropped_weight).powi(2);
                }
                values.iter_mut().zip(&self.weights[weights]).for_each(|(value, weight)| *value *= weight * scale);
            }
            out.energy = out.dropped + sum_of(values, |value| value * value);
            let knee = fic_format::knob!(PROXY_B, 2.2);
            // A float's bits are nearly its logarithm.
            let log = |value: f32| ((1.0 + knee * value * value).to_bits() as i32 - (127 << 23)) as f32;
            out.spread = sum_of(values, log) / 8_388_608.0;
        });
    }

    /// Transforms the `W` columns, and then the rows into `KEPT` coefficients each.
    #[inline(always)]
    fn both_ways<const W: usize, const KEPT: usize>(
        &mut self,
        node: &Node,
        transform: Transform,
        out: &mut [f32],
    ) {
        let (height, (across, down)) = (node.height(), transform.sines());
        let (waves, rows) =
            (&basis(down, node.log_height).rows, &self.residual.as_chunks::<W>().0[..height]);
        let half_done = &mut self.half_done.as_chunks_mut::<W>().0[..height.min(MAX_SIDE)];
        if down {
            for (out, wave) in half_done.iter_mut().zip(waves.chunks_exact(height)) {
                *out = combine(wave, rows);
            }
        } else {
            // Even cosines are symmetric about the middle and odd ones antisymmetric, which halves the work.
            let (sums, differences) =
                self.folded.as_chunks_mut::<W>().0[..height].split_at_mut(height / 2);
            for (y, (sum, difference)) in sums.iter_mut().zip(differences.iter_mut()).enumerate() {
                let (upper, lower) = (rows[y], rows[height - 1 - y]);
                for x in 0..W {
                    (sum[x], difference[x]) = (upper[x] + lower[x], upper[x] - lower[x]);
                }
            }
            for (v, (out, wave)) in half_done.iter_mut().zip(waves.chunks_exact(height)).enumerate()
            {
                *out = combine(wave, if v % 2 == 0 { sums } else { differences });
            }
        }
        let waves = &basis(across, node.log_width).columns.as_chunks::<KEPT>().0[..W];
        for (out, row) in out.as_chunks_mut::<KEPT>().0.iter_mut().zip(half_done.iter()) {
            *out = combine(row, waves);
        }
    }
}

/// The sum of an even number of rows, each times its weight.
#[inline(always)]
fn combine<const W: usize>(weights: &[f32], rows: &[[f32; W]]) -> [f32; W] {
    let mut sums = [0.0; W];
    for (weights, rows) in weights.as_chunks::<2>().0.iter().zip(rows.as_chunks::<2>().0) {
        for x in 0..W {
            sums[x] += weights[0] * rows[0][x] + weights[1] * rows[1][x];
        }
    }
    sums
}

/// Adds up a function of a multiple of sixteen values, in an order that vectorises and is the same
/// for every instruction set.
#[inline(always)]
fn sum_of(values: &[f32], term: impl Fn(f32) -> f32) -> f32 {
    let mut lanes = [0.0; 16];
    for chunk in values.as_chunks::<16>().0 {
        for i in 0..16 {
            lanes[i] += term(chunk[i]);
        }
    }
    let mut fours = [0.0; 4];
    for i in 0..4 {
        fours[i] = (lanes[i] + lanes[i + 8]) + (lanes[i + 4] + lanes[i + 12]);
    }
    (fours[0] + fours[2]) + (fours[1] + fours[3])
}
