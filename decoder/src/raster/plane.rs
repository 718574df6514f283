//! One plane of one tile.

use std::ops::Range;

use fic_format::raster::tree::{Node, SUPERBLOCK};

/// Samples run from minus this to this. An 8-bit level is 16.
pub const PEAK: i32 = 2040;
/// The samples of the largest block.
pub const BLOCK: usize = SUPERBLOCK * SUPERBLOCK;

/// Where a point of a block of `width × height` lies in its turned domain.
#[inline(always)]
pub fn turn(isometry: u8, (width, height): (usize, usize), x: isize, y: isize) -> (isize, isize) {
    let x = if isometry & 1 != 0 { width as isize - 1 - x } else { x };
    let y = if isometry & 2 != 0 { height as isize - 1 - y } else { y };
    if isometry & 4 != 0 { (y, x) } else { (x, y) }
}

/// Repeats the first and the last of the `count` entries that a line has from `start` on.
#[inline(always)]
pub fn continue_ends<T: Copy>(line: &mut [T], start: usize, count: usize) {
    let (first, last) = (line[start], line[start + count - 1]);
    line[..start].fill(first);
    line[start + count..].fill(last);
}

/// Samples, padded to whole superblocks.
#[derive(Clone)]
pub struct Plane {
    pub width: usize,
    pub height: usize,
    pub stride: usize,
    pub samples: Vec<i16>,
}

impl Plane {
    pub fn new(width: usize, height: usize) -> Self {
        // Half a superblock more keeps a column's samples from falling into a few sets of the cache.
        let stride = width.next_multiple_of(SUPERBLOCK) + SUPERBLOCK / 2;
        Self {
            width,
            height,
            stride,
            samples: vec![0; stride * height.next_multiple_of(SUPERBLOCK)],
        }
    }

    #[inline(always)]
    pub fn at(&self, x: usize, y: usize) -> i16 {
        self.samples[y * self.stride + x]
    }

    /// The sample of the tile that is nearest to a point.
    #[inline(always)]
    pub fn nearest(&self, x: isize, y: isize) -> i16 {
        self.at((x.max(0) as usize).min(self.width - 1), (y.max(0) as usize).min(self.height - 1))
    }

    /// The samples from a point on.
    #[inline(always)]
    pub fn from(&self, x: usize, y: usize) -> &[i16] {
        &self.samples[y * self.stride + x..]
    }

    #[inline(always)]
    pub fn from_mut(&mut self, x: usize, y: usize) -> &mut [i16] {
        &mut self.samples[y * self.stride + x..]
    }

    /// A row, without its padding.
    #[inline(always)]
    pub fn row(&self, y: usize) -> &[i16] {
        &self.from(0, y)[..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, y: usize) -> &mut [i16] {
        let width = self.width;
        &mut self.from_mut(0, y)[..width]
    }

    /// A copy of some rows. It has no padding below them.
    pub fn band(&self, rows: Range<usize>) -> Self {
        let samples = self.samples[rows.start * self.stride..rows.end * self.stride].to_vec();
        Self { height: rows.len(), samples, ..*self }
    }

    /// Puts a [`band`](Self::band) back, from row `top` on.
    pub fn put_band(&mut self, top: usize, band: &Self) {
        self.from_mut(0, top)[..band.samples.len()].copy_from_slice(&band.samples);
    }

    /// The means of 2×2 samples, rounded. At an odd edge the last row or column counts twice.
    pub fn halved(&self) -> Self {
        let mut half = Self::new(self.width.div_ceil(2), self.height.div_ceil(2));
        for y in 0..half.height {
            let (upper, lower) = (self.row(2 * y), self.row((2 * y + 1).min(self.height - 1)));
            let (pairs, out) =
                (upper.as_chunks::<2>().0.iter().zip(lower.as_chunks::<2>().0), half.row_mut(y));
            out[out.len() - 1] = (upper[self.width - 1] + lower[self.width - 1] + 1) >> 1;
            for (out, (upper, lower)) in out.iter_mut().zip(pairs) {
                *out = (upper[0] + upper[1] + lower[0] + lower[1] + 2) >> 2;
            }
        }
        half
    }

    /// Repeats the edges into the padding.
    pub fn pad(&mut self) {
        let (width, stride) = (self.width, self.stride);
        for row in self.samples.chunks_exact_mut(stride).take(self.height) {
            let edge = row[width - 1];
            row[width..].fill(edge);
        }
        for y in self.height..self.height.next_multiple_of(SUPERBLOCK) {
            self.samples.copy_within((y - 1) * stride..y * stride, y * stride);
        }
    }

    /// Whether a rectangle lies inside the tile.
    #[inline(always)]
    pub fn holds(&self, x: isize, y: isize, width: usize, height: usize) -> bool {
        x >= 0 && y >= 0 && x as usize + width <= self.width && y as usize + height <= self.height
    }

    /// Copies out the rows of `W` samples that start at a point.
    #[inline(always)]
    pub fn load<const W: usize>(&self, x: usize, y: usize, block: &mut [i32]) {
        for (down, row) in block.as_chunks_mut::<W>().0.iter_mut().enumerate() {
            for (out, &sample) in row.iter_mut().zip(&self.from(x, y + down)[..W]) {
                *out = sample.into();
            }
        }
    }

    /// Copies in a block of width `W`, clamping it.
    #[inline(always)]
    pub fn store<const W: usize>(&mut self, node: &Node, block: &[i32]) {
        for (down, row) in block[..node.area()].as_chunks::<W>().0.iter().enumerate() {
            let row = *row;
            for (out, sample) in self.from_mut(node.x, node.y + down)[..W].iter_mut().zip(row) {
                *out = sample.clamp(-PEAK, PEAK) as i16;
            }
        }
    }
}
