//! From a picture's samples to working pixels, and back.

use std::ops::Range;

use fic_format::{Layout, Picture, Rect, Samples};

use super::canvas::{Canvas, Pixel, WHITE};
use super::grid::{Grid, Window};

/// A strong reduction first averages whole boxes of pixels, which bounds its kernel and its memory.
/// At least this much is left to the kernel, so that the boxes' aliasing does not show.
const KERNEL_SHARE: f64 = 4.0;

/// The pixels that resizing starts from: all or part of a picture, which is mirrored at its edges.
pub(super) struct Source<'a> {
    part: &'a Picture,
    /// The part's corner and the whole picture's size, in the part's pixels.
    corner: (i64, i64),
    whole: (i64, i64),
    /// How many of the part's pixels are averaged into one.
    bin: (i64, i64),
    pub grid: Grid,
}

impl<'a> Source<'a> {
    /// `part` is the `region` of a picture of size `whole`, with one pixel for each `step` native
    /// ones. It will be resized to the grid `target`.
    pub fn new(
        part: &'a Picture,
        region: Rect,
        whole: (u32, u32),
        step: u32,
        target: Grid,
    ) -> Self {
        let bin = |target: f64| (target / f64::from(step) / KERNEL_SHARE).floor().max(1.0);
        let (across, down) = (bin(target.x.step), bin(target.y.step));
        Self {
            part,
            corner: ((region.x / step).into(), (region.y / step).into()),
            whole: (whole.0.div_ceil(step).into(), whole.1.div_ceil(step).into()),
            bin: (across as i64, down as i64),
            grid: Grid::with_steps(across * f64::from(step), down * f64::from(step)),
        }
    }

    pub fn read(&self, window: &Window) -> Canvas {
        match self.part.samples() {
            Samples::Eight(samples) => self.read_from(samples, window),
            Samples::Sixteen(samples) => self.read_from(samples, window),
        }
    }

    fn read_from<T: Sample>(&self, samples: &[T], window: &Window) -> Canvas {
        let (layout, width, height) = (self.part.layout(), self.part.width(), self.part.height());
        let channels = layout.channels();
        let columns = boxes(&window.x, self.bin.0, self.whole.0, self.corner.0, width);
        let rows = boxes(&window.y, self.bin.1, self.whole.1, self.corner.1, height);
        let line = |y: usize| &samples[y * width as usize * channels..];
        let mut canvas = Canvas::zeroed(self.grid, window.clone());
        for ((_, out), rows) in canvas.rows_mut().zip(rows) {
            if self.bin == (1, 1) {
                let line = line(rows.start);
                for (pixel, columns) in out.iter_mut().zip(&columns) {
                    *pixel = load(&line[columns.start * channels..][..channels]);
                }
                continue;
            }
            for (pixel, columns) in out.iter_mut().zip(&columns) {
                let mut sum = [0.0; 4];
                for y in rows.clone() {
                    let run = &line(y)[columns.start * channels..columns.end * channels];
                    for one in run.chunks_exact(channels).map(load) {
                        sum = std::array::from_fn(|lane| sum[lane] + f64::from(one[lane]));
                    }
                }
                *pixel = sum.map(|sum| (sum / (rows.len() * columns.len()) as f64) as f32);
            }
        }
        canvas
    }
}

/// For each pixel of `run`, the pixels of the part that it averages.
fn boxes(run: &Range<i64>, bin: i64, whole: i64, corner: i64, length: u32) -> Vec<Range<usize>> {
    let count = (whole + bin - 1) / bin;
    let span = |index: i64| {
        let folded = index.rem_euclid(2 * count);
        let start = folded.min(2 * count - 1 - folded) * bin - corner;
        debug_assert!((0..length.into()).contains(&start), "the margin is too narrow");
        let start = start.clamp(0, i64::from(length) - 1);
        start as usize..(start + bin).min(length.into()) as usize
    };
    run.clone().map(span).collect()
}

/// A stored sample of either depth.
pub(super) trait Sample: Copy + Default + PartialEq + Send + Sync {
    fn level(self) -> f32;
    /// Rounds, and clips to the type's range.
    fn from_level(level: f32) -> Self;
}

impl Sample for u8 {
    fn level(self) -> f32 {
        self.into()
    }

    fn from_level(level: f32) -> Self {
        (level + 0.5) as Self
    }
}

impl Sample for u16 {
    fn level(self) -> f32 {
        f32::from(self) / 257.0
    }

    fn from_level(level: f32) -> Self {
        (level * 257.0 + 0.5) as Self
    }
}

#[inline(always)]
pub(super) fn load<T: Sample>(samples: &[T]) -> Pixel {
    let covered = |colour: [T; 3], alpha: T| {
        let cover = alpha.level() / WHITE;
        let [red, green, blue] = colour;
        [red.level() * cover, green.level() * cover, blue.level() * cover, alpha.level()]
    };
    match *samples {
        [red, green, blue] => [red.level(), green.level(), blue.level(), WHITE],
        [grey] => [grey.level(), grey.level(), grey.level(), WHITE],
        [grey, alpha] => covered([grey; 3], alpha),
        [red, green, blue, alpha] => covered([red, green, blue], alpha),
        _ => unreachable!("a pixel has from one to four samples"),
    }
}

/// Writes a row of working pixels as samples. A pixel that comes out wholly transparent is black.
pub(super) fn store<T: Sample>(row: &[Pixel], layout: Layout, out: &mut [T]) {
    let channels = layout.channels();
    let pairs = out.chunks_exact_mut(channels).zip(row);
    if !layout.has_alpha() {
        for (samples, pixel) in pairs {
            samples.iter_mut().zip(pixel).for_each(|(out, &level)| *out = T::from_level(level));
        }
        return;
    }
    for (samples, pixel) in pairs {
        let alpha = T::from_level(pixel[3]);
        let gain = if alpha == T::default() { 0.0 } else { WHITE / pixel[3] };
        samples.iter_mut().zip(pixel).for_each(|(out, level)| *out = T::from_level(level * gain));
        samples[channels - 1] = alpha;
    }
}
