//! The rule that a map may blur what is there, but must not bring in what is not.
//!
//! Squared error cannot tell a blurred 8 from a sharp 6, and the 6 is cheaper to copy. So every map
//! is also run on the source. What it gets wrong there is foreign: the domain has it and the range
//! does not. The part of that which is still in the decoded pixels must be small against the
//! contrast around them, whatever the quality. A true copy passes however coarsely its domain was
//! coded, and so does a near copy whose residual mends it. Between the pictures of a set, the measure
//! is the noise between them: less where they are exact copies, and more where a camera made them.

use std::ops::Range;

use fic_decoder::raster::plane::{Plane, continue_ends};
use fic_format::raster::cells::CELL;
use fic_format::raster::tree::Node;

/// The share of the contrast within a cell of a pixel that may be foreign. Two digits of small,
/// blurred print differ by about three times as much.
const SHARE: f32 = 0.1;
/// What is under this share of a step never shows, with maps or without.
const FLOOR: f32 = 0.06;
/// Noise is up to this many times the typical difference between two photos; but no more than an
/// error that is worth so many bits, which is about a step; and no more than twelve grey levels.
const NOISE_PEAK: f32 = 32.0;
const NOISE_BITS: f32 = 4.0;
const MOST_NOISE: f32 = 12.0 * LEVEL;
/// The samples of an 8-bit grey level.
const LEVEL: f32 = 16.0;

/// The rule for one plane of a tile.
pub struct Fidelity<'a> {
    source: &'a Plane,
    columns: usize,
    /// For each cell, the foreign error that its samples may have.
    tolerances: Vec<i16>,
    noise: Noise,
}

impl<'a> Fidelity<'a> {
    /// `step` is the plane's, in samples, and `noise` is between it and its pools.
    pub fn new(source: &'a Plane, step: f32, noise: Noise) -> Self {
        let (columns, rows) = (source.width.div_ceil(CELL), source.height.div_ceil(CELL));
        // The greatest sample, and the greatest of their negatives, in each cell and the two beside it.
        let (mut extremes, mut line) =
            (Vec::with_capacity(2 * columns * rows), vec![0; columns + 2]);
        for (row, sign) in (0..rows).flat_map(|row| [(row, 1), (row, -1)]) {
            let [a, b, c, d] =
                [0, 1, 2, 3].map(|y| &source.from(0, row * CELL + y)[..columns * CELL]);
            let down = (0..columns * CELL)
                .map(|x| (sign * a[x]).max(sign * b[x]).max(sign * c[x]).max(sign * d[x]));
            for (out, &[a, b, c, d]) in
                line[1..].iter_mut().zip(Vec::<i16>::from_iter(down).as_chunks().0)
            {
                *out = a.max(b).max(c.max(d));
            }
            continue_ends(&mut line, 1, columns);
            extremes.extend(line.array_windows().map(|&[a, b, c]| a.max(b).max(c)));
        }
        let mut tolerances = Vec::with_capacity(columns * rows);
        for row in 0..rows {
            let near = [row.saturating_sub(1), row, (row + 1).min(rows - 1)];
            let [a, b, c] = near.map(|row| &extremes[2 * row * columns..][..2 * columns]);
            let most = |x: usize| a[x].max(b[x]).max(c[x]);
            tolerances.extend((0..columns).map(|x| {
                (f32::from(most(x) + most(columns + x)) * SHARE).max(step * FLOOR) as i16
            }));
        }
        Self { source, columns, noise, tolerances }
    }

    /// A map that is `borrowed` reads another picture, which is held to the noise between the two.
    fn tolerance(&self, x: usize, y: usize, borrowed: bool) -> i32 {
        let own = self.tolerances[y / CELL * self.columns + x / CELL].into();
        if borrowed { self.noise.floor.max(own).min(self.noise.ceiling) } else { own }
    }

    /// Whether a pixel may be decoded as `sample` by a map that makes `mapped` of the source. Alone, it may be
    /// twice as wrong as a square of four.
    pub fn allows_pixel(
        &self,
        (x, y): (usize, usize),
        (mapped, borrowed): (i16, bool),
        sample: i16,
    ) -> bool {
        let own = self.source.at(x, y);
        remaining((mapped - own).into(), (sample - own).into())
            <= 2 * self.tolerance(x, y, borrowed)
    }

    /// Whether a block may be decoded as it stands in `decoded`, by a map that makes `mapped` of the
    /// source. With no `decoded`, whether it may be decoded anyhow.
    pub fn allows_block(
        &self,
        node: &Node,
        (mapped, borrowed): (&[i32], bool),
        decoded: Option<&Plane>,
    ) -> bool {
        let width = node.width().min(self.source.width - node.x);
        let height = node.height().min(self.source.height - node.y);
        // Sums of 2×2 pixels, at every place, keep a stroke and lose most of the noise.
        let tall = usize::from(height > 1);
        let is_exact = |down: usize| {
            let pairs = self.source.from(node.x, node.y + down)[..width]
                .iter()
                .zip(&mapped[down * node.width()..]);
            pairs.fold(0, |all, (&own, &mapped)| all | i32::from(own) ^ mapped) == 0
        };
        (0..height - tall).filter(|&down| !(is_exact(down) && is_exact(down + tall))).all(|down| {
            let rows = [down, down + tall].map(|down| {
                let own = &self.source.from(node.x, node.y + down)[..width];
                (
                    own,
                    &mapped[down * node.width()..][..width],
                    decoded.map(|plane| &plane.from(node.x, node.y + down)[..width]),
                )
            });
            (0..width.max(2) - 1).all(|x| {
                let next = (x + 1).min(width - 1);
                let pair = |row: &[i16]| i32::from(row[x] + row[next]);
                let own = pair(rows[0].0) + pair(rows[1].0);
                let foreign = rows.iter().map(|row| row.1[x] + row.1[next]).sum::<i32>() - own;
                let error = rows[0]
                    .2
                    .zip(rows[1].2)
                    .map_or(foreign, |(upper, lower)| pair(upper) + pair(lower) - own);
                remaining(foreign, error) <= 4 * self.tolerance(node.x + x, node.y + down, borrowed)
            })
        })
    }
}

/// What a picture and its pools may differ by, in samples, without either having what the other lacks.
#[derive(Clone, Copy)]
pub struct Noise {
    /// Whatever the contrast. It is never more than the step would drop.
    pub floor: i32,
    /// However high the contrast.
    ceiling: i32,
}

impl Noise {
    /// That of screenshots, and of any pictures that are mostly equal.
    pub const NONE: Self = Self { floor: 0, ceiling: 3 * LEVEL as i32 };

    /// That between two photos of one scene. `inv_lambda` is the bits that a squared sample of error is worth.
    pub fn between(source: &Plane, aligned: &Plane, inv_lambda: f32) -> Self {
        let peak = typical(source, aligned) * NOISE_PEAK;
        Self {
            floor: peak.min((NOISE_BITS / inv_lambda).sqrt()).min(MOST_NOISE) as i32,
            ceiling: Self::NONE.ceiling.max(2 * peak as i32),
        }
    }
}

/// The mean difference between two planes. Each counts for at most two grey levels, so that what
/// has moved adds little.
pub fn typical(one: &Plane, other: &Plane) -> f32 {
    let rows = (0..one.height.min(other.height)).step_by(3);
    let pairs = rows.flat_map(|y| one.row(y).iter().zip(other.row(y)));
    let (count, sum) = pairs.fold((0u64, 0u64), |(count, sum), (one, other)| {
        (count + 1, sum + u64::from(one.abs_diff(*other).min(2 * LEVEL as u16)))
    });
    sum as f32 / count as f32
}

/// A place and its two neighbours, as far as they are among so many.
pub fn around(at: usize, count: usize) -> Range<usize> {
    at.saturating_sub(1)..count.min(at + 2)
}

/// How much of a foreign difference is in an error.
#[inline(always)]
fn remaining(foreign: i32, error: i32) -> i32 {
    (error * foreign.signum()).min(foreign.abs())
}
