//! Luma maps that the decoder fits for itself, as in He, Sun and Tang's guided filter. Around each
//! corner of a cell it finds the contrast and brightness that best take the decoded luma to the decoded
//! chroma. They give the chroma back edges that only the luma has kept.

use std::ops::Range;

use fearless_simd::{i16x32, i32x8, i32x16, prelude::*};
use fic_format::raster::cells::CELL;

use crate::raster::plane::{Plane, continue_ends};

/// For each chroma plane and each corner of a cell, a contrast and a brightness, both in 256ths.
pub struct LumaMaps {
    columns: usize,
    /// The first row of corners.
    top: usize,
    maps: [[Vec<i32>; 2]; 2],
}

/// The cells that the kernels take at once.
const RUN: usize = 8;

/// A line of each sum over some pixels: of the luma, of its square, and for each chroma plane of that
/// and of its product with the luma.
type Sums = [Vec<i32>; 6];

impl LumaMaps {
    /// For some rows of pixels. `step` is the luma's, in samples. The planes must hold a whole cell.
    #[inline(always)]
    pub fn new<S: Simd>(
        simd: S,
        (luma, chroma): (&Plane, &[Plane]),
        pixels: Range<usize>,
        step: i32,
    ) -> Self {
        let (columns, top) =
            (luma.width.div_ceil(CELL).next_multiple_of(RUN) + 1, pixels.start / CELL);
        let rows = pixels.end.div_ceil(CELL) + 1 - top;
        let mut maps = [(); 2].map(|()| [(); 2].map(|()| vec![0; columns * rows]));
        // The added variance draws the contrast towards zero where the luma has only noise.
        let noise = 200 * i64::from(step).pow(2);
        let [mut upper, mut lower, mut corners] =
            [(); 3].map(|()| [(); 6].map(|()| vec![0; columns + 1]));
        for row in 0..=rows {
            std::mem::swap(&mut upper, &mut lower);
            let cells = (top + row).saturating_sub(1).min(luma.height / CELL - 1);
            sum_cells(simd, [luma, &chroma[0], &chroma[1]], cells * CELL, &mut lower);
            let Some(row) = row.checked_sub(1) else { continue };
            for ((corners, upper), lower) in corners.iter_mut().zip(&upper).zip(&lower) {
                for ((corner, [a, b]), [c, d]) in
                    corners.iter_mut().zip(upper.array_windows()).zip(lower.array_windows())
                {
                    *corner = a + b + c + d;
                }
            }
            for ([contrasts, brightnesses], own) in maps.iter_mut().zip([2, 4]) {
                let [luma, squares, chroma, products] =
                    [0, 1, own, own + 1].map(|sum| &corners[sum][..columns]);
                let outs = contrasts[row * columns..][..columns]
                    .iter_mut()
                    .zip(&mut brightnesses[row * columns..]);
                for (at, (contrast, brightness)) in outs.enumerate() {
                    let variance = 64 * i64::from(squares[at]) - i64::from(luma[at]).pow(2) + noise;
                    let covariance =
                        64 * i64::from(products[at]) - i64::from(luma[at]) * i64::from(chroma[at]);
                    *contrast = (256 * covariance / variance).clamp(-1024, 1024) as i32;
                    *brightness = (256 * chroma[at] - *contrast * luma[at]) >> 6;
                }
            }
        }
        Self { columns, top, maps }
    }

    /// What the maps, blended between the corners, would change in a row of chroma plane `number`.
    /// `out` has room for 32 samples more than the row.
    #[inline(always)]
    pub fn change<S: Simd>(
        &self,
        simd: S,
        (number, y): (usize, usize),
        [luma, chroma]: [&Plane; 2],
        out: &mut [i16],
    ) {
        let (down, start) = ((2 * (y % CELL) + 1) as i32, (y / CELL - self.top) * self.columns);
        for cell in (0..self.columns - 1).step_by(RUN) {
            // The contrast and the brightness at each cell's first pixel, and what the next pixel adds.
            let mut lines = [[i32x8::splat(simd, 0); 2]; 2];
            for (line, all) in lines.iter_mut().zip(&self.maps[number]) {
                let (upper, lower) =
                    (&all[start + cell..][..=RUN], &all[start + self.columns + cell..][..=RUN]);
                for (side, out) in line.iter_mut().enumerate() {
                    let upper = i32x8::from_slice(simd, &upper[side..][..RUN]);
                    *out = (upper << 3u32)
                        + (i32x8::from_slice(simd, &lower[side..][..RUN]) - upper) * down;
                }
                let rise = line[1] - line[0];
                *line = [(line[0] << 3u32) + rise, rise << 1u32];
            }
            let [[mut contrast, contrast_rise], [mut brightness, brightness_rise]] = lines;
            let (first, second) =
                i16x32::from_slice(simd, &luma.from(cell * CELL, y)[..RUN * CELL])
                    .bitcast::<i32x16<S>>()
                    .split();
            let mut pairs: [i32x8<S>; 2] = first.deinterleave(second).into();
            for pair in &mut pairs {
                let mut samples = [(*pair << 16u32) >> 16u32, *pair >> 16u32];
                for sample in &mut samples {
                    *sample = (contrast * *sample + brightness + (1 << 13)) >> 14u32;
                    (contrast, brightness) =
                        (contrast + contrast_rise, brightness + brightness_rise);
                }
                *pair = samples[0] & 0xffff | samples[1] << 16u32;
            }
            let (first, second) = pairs[0].interleave(pairs[1]);
            let own = i16x32::from_slice(simd, &chroma.from(cell * CELL, y)[..RUN * CELL]);
            (first.combine(second).bitcast::<i16x32<S>>() - own)
                .store_slice(&mut out[cell * CELL..][..RUN * CELL]);
        }
    }
}

/// The sums of the whole cells from row `top` on, after the first cell and continued with the last.
#[inline(always)]
fn sum_cells<S: Simd>(simd: S, planes: [&Plane; 3], top: usize, sums: &mut Sums) {
    let cells = planes[0].width / CELL;
    for (plane, lines) in planes.into_iter().zip(sums.as_chunks_mut::<2>().0) {
        for cell in (0..cells).step_by(RUN) {
            let (mut plain, mut products) = (i16x32::splat(simd, 0), i32x16::splat(simd, 0));
            for y in top..top + CELL {
                let own = i16x32::from_slice(simd, &plane.from(cell * CELL, y)[..RUN * CELL]);
                plain += own;
                products += own.pairwise_dot_product(i16x32::from_slice(
                    simd,
                    &planes[0].from(cell * CELL, y)[..RUN * CELL],
                ));
            }
            for (line, pairs) in lines.iter_mut().zip([plain.pairwise_widening_add(), products]) {
                let (first, second) = pairs.split();
                let (even, odd) = first.deinterleave(second);
                (even + odd).store_slice(&mut line[1 + cell..][..RUN]);
            }
        }
        lines.iter_mut().for_each(|line| continue_ends(line, 1, cells));
    }
}
