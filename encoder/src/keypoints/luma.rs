//! A picture's brightness, which is the same in every layout and depth.

use fic_format::view::Slice;
use fic_format::{PictureView, with_samples};
use rayon::prelude::*;

/// Samples, row by row.
#[derive(Clone)]
pub struct Luma<T> {
    pub width: usize,
    pub height: usize,
    pub samples: Vec<T>,
}

impl Luma<u16> {
    /// The picture as seen over a dark grey, so that hidden colours do not count.
    pub fn new(picture: PictureView<'_>) -> Self {
        const BACKDROP: u32 = 0x5000;
        let (width, height) = (picture.width() as usize, picture.height() as usize);
        let (layout, scale) = (picture.layout(), if picture.bit_depth() == 8 { 257 } else { 1 });
        let (channels, mut samples) = (layout.channels(), vec![0; width * height]);
        let (green, blue) = if layout.has_colour() { (1, 2) } else { (0, 0) };
        samples.par_chunks_mut(width).enumerate().for_each(|(y, out)| {
            with_samples!(Slice(row) = picture.row(y), {
                let greys = row.chunks_exact(channels).map(|pixel| {
                    let at = |channel: usize| u32::from(pixel[channel]) * scale;
                    let grey = (77 * at(0) + 150 * at(green) + 29 * at(blue)) >> 8;
                    if !layout.has_alpha() {
                        return grey as u16;
                    }
                    let alpha = at(channels - 1);
                    ((grey * alpha + BACKDROP * (0xffff - alpha)) / 0xffff) as u16
                });
                out.iter_mut().zip(greys).for_each(|(out, grey)| *out = grey);
            });
        });
        Self { width, height, samples }
    }
}

impl<T: Copy + Into<f32>> Luma<T> {
    pub fn map<U>(&self, change: impl Fn(f32) -> U) -> Luma<U> {
        let samples = self.samples.iter().map(|&sample| change(sample.into())).collect();
        Luma { width: self.width, height: self.height, samples }
    }

    /// The last row stands for those below it.
    pub fn row(&self, y: usize) -> &[T] {
        &self.samples[y.min(self.height - 1) * self.width..][..self.width]
    }

    /// The means of squares of four samples.
    pub fn halved(&self) -> Luma<f32> {
        let (width, height) = (self.width.div_ceil(2), self.height.div_ceil(2));
        let mut samples = Vec::with_capacity(width * height);
        let sum = |[first, second]: [T; 2]| first.into() + second.into();
        for y in 0..height {
            let [(upper, last), (lower, below)] =
                [2 * y, 2 * y + 1].map(|y| self.row(y).as_chunks());
            samples.extend(
                upper.iter().zip(lower).map(|(&upper, &lower)| (sum(upper) + sum(lower)) / 4.0),
            );
            samples.extend(last.iter().zip(below).map(|(&last, &below)| sum([last, below]) / 2.0));
        }
        Luma { width, height, samples }
    }

    /// Interpolates at a point, where the first sample's centre is (0.5, 0.5).
    pub fn at(&self, [x, y]: [f32; 2]) -> f32 {
        let (x, y) = ((x - 0.5).max(0.0), (y - 0.5).max(0.0));
        let (column, row) = (x as usize, y as usize);
        let across = |row: &[T]| {
            let [left, right] = [column, column + 1].map(|x| row[x.min(self.width - 1)].into());
            left + (right - left) * (x - column as f32)
        };
        let (upper, lower) = (across(self.row(row)), across(self.row(row + 1)));
        upper + (lower - upper) * (y - row as f32)
    }
}

impl Luma<f32> {
    /// Filtered by (1, 2, 1) each way.
    pub fn blurred(&self) -> Self {
        let (mut samples, mut sums) = (Vec::with_capacity(self.samples.len()), Vec::new());
        for y in 0..self.height {
            let rows = self.row(y.saturating_sub(1)).iter().zip(self.row(y)).zip(self.row(y + 1));
            sums.clear();
            sums.extend(rows.map(|((above, here), below)| above + 2.0 * here + below));
            sums.insert(0, sums[0]);
            sums.push(sums[self.width]);
            samples.extend(sums.array_windows().map(|[a, b, c]| (a + 2.0 * b + c) / 16.0));
        }
        Self { samples, ..*self }
    }
}
