//! A small copy of a picture, which tells how alike two are in each part once they are aligned.

use crate::keypoints::alignment::Alignment;
use crate::keypoints::luma::Luma;

/// A thumbnail has at most so many pixels.
pub const MAX_PIXELS: usize = 6144;
/// Thumbnails are compared in cells of this side.
const CELL: usize = 4;
/// An error that rounding and interpolation alone would leave, squared.
const NOISE: f32 = 0.5;

pub struct Thumbnail {
    /// Stretched over all 256 values.
    luma: Luma<u8>,
    /// The difference between its extremes before that.
    range: f32,
    /// How often the picture was halved.
    level: u8,
}

/// How well a relative predicts each cell of a picture.
pub struct Grades {
    /// From 0 to 1, or nothing where the relative does not reach.
    cells: Vec<Option<f32>>,
    columns: usize,
    /// A cell's side, in pixels of the picture.
    side: f32,
    /// How many times the relative's contrast the picture has.
    pub contrast: f32,
}

impl Grades {
    pub fn at(&self, place: [f32; 2]) -> Option<f32> {
        let [column, row] = place.map(|at| (at / self.side) as usize);
        *self.cells.get(row * self.columns + column.min(self.columns - 1))?
    }
}

impl Thumbnail {
    pub fn new(luma: &Luma<f32>, level: u8) -> Self {
        let least = luma.samples.iter().copied().fold(f32::MAX, f32::min);
        let most = luma.samples.iter().copied().fold(least + 1.0, f32::max);
        Self {
            luma: luma.map(|value| (255.0 * (value - least) / (most - least) + 0.5) as u8),
            range: most - least,
            level,
        }
    }

    /// The picture halved so often, and blurred so that it interpolates well.
    fn at_level(&self, level: u8) -> Luma<f32> {
        (self.level..level).fold(self.luma.map(|value| value), |luma, _| luma.halved()).blurred()
    }

    pub fn grades(&self, relative: &Self, alignment: Alignment) -> Grades {
        let halvings = alignment.pose.halvings;
        let level = self.level.max(relative.level.saturating_sub(halvings));
        let (own, other) = (self.at_level(level), relative.at_level(level + halvings));
        let (scale, other_scale) = ((1_u64 << level) as f32, (1_u64 << (level + halvings)) as f32);
        let columns = own.width.div_ceil(CELL);
        let mut cells = vec![Moments::default(); columns * own.height.div_ceil(CELL)];
        for y in 0..own.height {
            for (x, &sample) in own.row(y).iter().enumerate() {
                let centre = [x, y].map(|at| (at as f32 + 0.5) * scale);
                let there = alignment.apply(centre).map(|at| at / other_scale);
                if (0.0..other.width as f32).contains(&there[0])
                    && (0.0..other.height as f32).contains(&there[1])
                {
                    cells[y / CELL * columns + x / CELL].add(sample, other.at(there));
                }
            }
        }
        let cells: Vec<_> = cells.iter().map(Moments::central).collect();
        // Each cell has a say by its likeness, so that what has moved does not sway the contrast.
        let (mut own_sum, mut other_sum) = (1e-3, 1e-3);
        for [own, other, both] in cells.iter().flatten() {
            let weight = (both * both / ((own + NOISE) * (other + NOISE))).powi(4);
            own_sum += weight * own.sqrt();
            other_sum += weight * other.sqrt();
        }
        let contrast = own_sum / other_sum;
        // The share of the cell's bits that is saved, as for Gaussian noise.
        let grade = |[own, other, both]: [f32; 3]| {
            let error = (own - 2.0 * contrast * both + contrast * contrast * other).max(0.0);
            (1.0 - (1.0 + error / NOISE).ln() / (2.0 + own / NOISE).ln()).max(0.0)
        };
        let cells = cells.into_iter().map(|cell| cell.map(grade)).collect();
        Grades {
            cells,
            columns,
            side: CELL as f32 * scale,
            contrast: contrast * self.range / relative.range,
        }
    }
}

/// Sums over pairs of samples: of one, each, their squares and their product.
#[derive(Clone, Copy, Default)]
struct Moments([f32; 6]);

impl Moments {
    fn add(&mut self, a: f32, b: f32) {
        self.0
            .iter_mut()
            .zip([1.0, a, b, a * a, b * b, a * b])
            .for_each(|(sum, term)| *sum += term);
    }

    /// The two variances and the covariance.
    fn central(&self) -> Option<[f32; 3]> {
        let [_, a, b, aa, bb, ab] = self.0.map(|sum| sum / self.0[0]);
        (self.0[0] > 0.0).then_some([(aa - a * a).max(0.0), (bb - b * b).max(0.0), ab - a * b])
    }
}
