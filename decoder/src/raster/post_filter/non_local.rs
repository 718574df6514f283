//! Maps that the decoder finds for itself in a decoded plane. Each patch takes the mean of the
//! domains that are most like it, brightness apart, as in the non-local means of Buades, Coll and Morel.
//! Quantisation has damaged each domain in another way, so their mean holds detail that the patch has lost.

use std::ops::Range;

use fearless_simd::{dispatch, i16x8, i16x16, i32x8, prelude::*, u16x16};
use fic_format::raster::cells::CELL;

use crate::raster::plane::{Plane, continue_ends};
use crate::raster::simd::Isa;

/// The side of a patch. One is centred on every corner of a cell.
const PATCH: usize = 2 * CELL;
/// How far a domain may lie from its patch, each way.
const REACH: usize = 8;
/// The vectors are dealt into so many groups, and each group gives a patch one domain.
const GROUPS: usize = 8;
/// How far the detail is continued past the plane's edges.
const MARGIN: usize = REACH + CELL;
/// The cells across and down that are searched at once. They hold one patch fewer each way.
const LANES: usize = 16;
/// A pixel's brightness is the mean of a square that reaches so far from it.
const RADIUS: usize = 6;
const SQUARE: usize = 2 * RADIUS + 1;
/// A domain's weight falls as the square of its misfit plus this.
const FLOOR: u32 = 400;
/// The patch itself counts as a domain that has this misfit.
const OWN: u32 = 2000;
/// A patch's weight at each of its columns, and at each of its rows.
const WINDOW: [i32; PATCH] = [1, 3, 5, 7, 7, 5, 3, 1];

/// Some rows of a plane less their local brightness, with a margin.
struct Detail {
    stride: usize,
    samples: Vec<i16>,
}

impl Detail {
    #[inline(always)]
    fn new(plane: &Plane, band: Range<usize>) -> Self {
        let padded =
            |side: usize| (side / CELL + 2).next_multiple_of(LANES - 1) * CELL + CELL + 2 * MARGIN;
        let (stride, rows) = (padded(plane.width), padded(band.len()));
        let row = |y: usize| {
            plane.row((band.start + y).saturating_sub(MARGIN + RADIUS).min(plane.height - 1))
        };
        let (mut samples, mut columns) = (vec![0; stride * rows], vec![0; stride + 2 * RADIUS]);
        let mut sums = vec![0; stride];
        let inside = MARGIN + RADIUS..MARGIN + RADIUS + plane.width;
        // Thirteen samples fit 16 bits.
        for y in 0..SQUARE {
            let pairs = columns[inside.clone()].iter_mut().zip(row(y.max(1) - 1));
            pairs.for_each(|(sum, sample)| *sum += sample);
        }
        for (y, out) in samples.chunks_exact_mut(stride).enumerate() {
            for ((sum, new), old) in
                columns[inside.clone()].iter_mut().zip(row(y + 2 * RADIUS)).zip(row(y.max(1) - 1))
            {
                *sum += new - old;
            }
            continue_ends(&mut columns, inside.start, plane.width);
            out[MARGIN..][..plane.width].copy_from_slice(row(y + RADIUS));
            continue_ends(out, MARGIN, plane.width);
            sums.fill(0);
            for x in 0..SQUARE {
                for (sum, &column) in sums.iter_mut().zip(&columns[x..]) {
                    *sum += i32::from(column);
                }
            }
            for (out, sum) in out.iter_mut().zip(&sums) {
                *out -= ((sum * (65536 / (SQUARE * SQUARE)) as i32) >> 16) as i16;
            }
        }
        Self { stride, samples }
    }

    /// What one search reads, from a sample on, in eighths of a step.
    #[inline(always)]
    fn region(&self, start: usize, step: i32, region: &mut Region) {
        let scale = (8 << 20) / step.max(1024);
        for (out, row) in region.iter_mut().zip(self.samples[start..].chunks(self.stride)) {
            let mut scaled = [0; SIDE];
            for (out, &sample) in scaled.iter_mut().zip(&row[..SIDE]) {
                *out = ((i32::from(sample) * scale + 2048) >> 12).clamp(-127, 127) as i16;
            }
            for (cell, samples) in scaled.as_chunks::<CELL>().0.iter().enumerate() {
                for (column, &sample) in samples.iter().enumerate() {
                    out[column * (SIDE / CELL) + cell] = sample;
                }
            }
        }
    }
}

/// The side of what one search reads.
const SIDE: usize = LANES * CELL + 2 * REACH;
/// Each row's samples are sorted by their column in a cell, so that a vector holds one of each cell.
type Region = [[i16; SIDE]; SIDE];

/// The misfit of a group's best domain and its vector's number, for the patches of one search.
type Best<S> = [[u16x16<S>; 2]; LANES - 1];

/// Vectors are numbered row by row, from the upper left.
#[inline(always)]
fn vector(number: usize) -> (usize, usize) {
    (number % (2 * REACH + 1), number / (2 * REACH + 1))
}

/// Finds each patch of a region its best domain among one group of vectors.
#[inline(always)]
fn search<S: Simd>(simd: S, region: &Region, group: usize) -> Best<S> {
    const VECTORS: usize = (2 * REACH + 1).pow(2);
    let mut best = [[u16x16::splat(simd, u16::MAX), u16x16::splat(simd, VECTORS as u16 / 2)]; _];
    let start = |x: usize| (x % CELL * (SIDE / CELL) + x / CELL).min(SIDE - LANES);
    let cells = |top: usize| &region[top..].as_chunks::<CELL>().0[..LANES];
    for number in (group..VECTORS).step_by(GROUPS).filter(|&number| number != VECTORS / 2) {
        let (x, y) = vector(number);
        let (moved, mut upper) =
            ([start(x), start(x + 1), start(x + 2), start(x + 3)], u16x16::splat(simd, 0));
        for (cell, (range, domain)) in cells(REACH).iter().zip(cells(y)).enumerate() {
            let mut sum = u16x16::splat(simd, 0);
            for at in 0..CELL * CELL {
                let (row, column) = (at / CELL, at % CELL);
                let difference =
                    i16x16::from_slice(simd, &range[row][start(REACH + column)..][..LANES])
                        - i16x16::from_slice(simd, &domain[row][moved[column]..][..LANES]);
                sum = sum.saturating_add((difference * difference).bitcast::<u16x16<S>>());
            }
            let lower = sum.saturating_add(sum.slide::<1>(sum));
            if let Some([least, chosen]) = best.get_mut(cell.wrapping_sub(1)) {
                let misfit = upper.saturating_add(lower);
                *chosen =
                    misfit.simd_lt(*least).select(u16x16::splat(simd, number as u16), *chosen);
                *least = least.min(misfit);
            }
            upper = lower;
        }
    }
    best
}

#[inline(always)]
fn widened<S: Simd>(simd: S, samples: &[i16]) -> i32x8<S> {
    let (low, high) = i16x8::from_slice(simd, &samples[..PATCH]).widen();
    low.combine(high)
}

/// What the domains would change in some rows, from a whole cell on, of a plane that was coded with
/// this step, in 256ths of a sample.
pub fn change(isa: Isa, plane: &Plane, rows: Range<usize>, step: i32) -> Plane {
    dispatch!(isa, simd => change_with(simd, plane, rows, step))
}

#[inline(always)]
fn change_with<S: Simd>(simd: S, plane: &Plane, rows: Range<usize>, step: i32) -> Plane {
    const SPAN: usize = (LANES - 1) * CELL;
    let (height, detail) = (rows.len(), Detail::new(plane, rows));
    let (stride, mut region) = (detail.stride, Box::new([[0; SIDE]; SIDE]));
    // Patch (0, 0) starts a cell above and left of the plane, and so do these sums.
    let mut sums = vec![0; detail.samples.len()];
    for top in (0..height + CELL).step_by(SPAN) {
        for left in (0..plane.width + CELL).step_by(SPAN) {
            let mut found = [[[[0; LANES]; 2]; LANES - 1]; GROUPS];
            detail.region(top * stride + left, step, &mut region);
            for (group, found) in found.iter_mut().enumerate() {
                let best = search(simd, &region, group);
                for (found, best) in found.as_flattened_mut().iter_mut().zip(best.as_flattened()) {
                    best.store_slice(found);
                }
            }
            for at in 0..(LANES - 1) * (LANES - 1) {
                let (column, row) = (at % (LANES - 1), at / (LANES - 1));
                let corner = (top + row * CELL) * stride + left + column * CELL;
                let weight = |misfit: u32| ((1 << 20) / (misfit + FLOOR)).pow(2);
                let mut weights = [0; GROUPS];
                for (out, found) in weights.iter_mut().zip(&found) {
                    *out = weight(found[row][0][column].into());
                }
                let total = weights.iter().sum::<u32>() + weight(OWN);
                let range = &detail.samples[corner + REACH * (stride + 1)..];
                let (mut patch, mut shares) = ([i32x8::splat(simd, 0); PATCH], 0);
                for (found, weight) in found.iter().zip(weights) {
                    let ((x, y), share) =
                        (vector(found[row][1][column].into()), (weight / (total >> 8)) as i32);
                    let domain = &detail.samples[corner + y * stride + x..];
                    for (y, out) in patch.iter_mut().enumerate() {
                        *out += widened(simd, &domain[y * stride..]) * share;
                    }
                    shares += share;
                }
                for (y, row) in patch.into_iter().enumerate() {
                    let (out, change) = (
                        &mut sums[corner + y * stride..][..PATCH],
                        row - widened(simd, &range[y * stride..]) * shares,
                    );
                    (i32x8::from_slice(simd, out)
                        + change * (i32x8::from_slice(simd, &WINDOW) * WINDOW[y]))
                        .store_slice(out);
                }
            }
        }
    }
    let mut change = Plane::new(plane.width, height);
    for y in 0..height {
        for (out, sum) in change.row_mut(y).iter_mut().zip(&sums[(y + CELL) * stride + CELL..]) {
            *out = ((sum + (1 << 13)) >> 14) as i16;
        }
    }
    change
}
