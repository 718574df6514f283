//! From planes to a picture's channels.

use fearless_simd::{dispatch, i16x16, i16x32, i32x16, prelude::*, u16x16};
use fic_format::raster::header::Header;

use super::pixels::Pixels;
use super::plane::PEAK;
use super::simd::Isa;

/// The pixels that are converted at once. A plane's padding is wider.
const RUN: usize = 16;

/// An 8-bit or 16-bit sample.
pub trait Sample: Copy + Default + Send + Sync + Into<i32> {
    const MAX: i32;

    /// From a value in 0..=4080 with six more bits of fraction.
    fn from_fine(value: i32) -> Self;
    fn from_run<S: Simd>(values: i32x16<S>) -> [Self; RUN];
    fn from_exact(value: i32) -> Self;
}

impl Sample for u8 {
    const MAX: i32 = 255;

    #[inline(always)]
    fn from_fine(value: i32) -> Self {
        ((value + 512) >> 10).clamp(0, 255) as u8
    }

    #[inline(always)]
    fn from_run<S: Simd>(values: i32x16<S>) -> [Self; RUN] {
        let (low, high) = ((values + 512) >> 10u32).split();
        let (low, high) =
            low.saturating_narrow(high).max(0).min(255).bitcast::<u16x16<S>>().split();
        low.relaxed_narrow(high).to_array()
    }

    #[inline(always)]
    fn from_exact(value: i32) -> Self {
        value as u8
    }
}

impl Sample for u16 {
    const MAX: i32 = 65535;

    #[inline(always)]
    fn from_fine(value: i32) -> Self {
        ((value * 257 + 512) >> 10).clamp(0, 65535) as u16
    }

    #[inline(always)]
    fn from_run<S: Simd>(values: i32x16<S>) -> [Self; RUN] {
        values.to_array().map(Self::from_fine)
    }

    #[inline(always)]
    fn from_exact(value: i32) -> Self {
        value as u16
    }
}

/// Fills `out` with the pixels of a tile from a point on.
pub(super) fn convert<T: Sample>(
    isa: Isa,
    header: &Header,
    pixels: &Pixels<'_>,
    (x, y): (usize, usize),
    out: &mut [T],
) {
    dispatch!(isa, simd => convert_with(simd, header, pixels, x, y, out));
}

#[inline(always)]
fn convert_with<S: Simd, T: Sample>(
    simd: S,
    header: &Header,
    pixels: &Pixels<'_>,
    x: usize,
    y: usize,
    out: &mut [T],
) {
    let fine = |luma: i16| (i32::from(luma) + PEAK) << 6;
    let (luma, channels) = (pixels.planes[0].from(x, y), header.layout().channels());
    match (&pixels.planes[..], channels) {
        ([_, u, v], 3) => colours::<S, T, 3>(simd, header, [luma, u.from(x, y), v.from(x, y)], out),
        ([_, u, v], _) => colours::<S, T, 4>(simd, header, [luma, u.from(x, y), v.from(x, y)], out),
        (_, 1) => out.iter_mut().zip(luma).for_each(|(out, &luma)| *out = T::from_fine(fine(luma))),
        _ => out
            .chunks_exact_mut(channels)
            .zip(luma)
            .for_each(|(out, &luma)| out.fill(T::from_fine(fine(luma)))),
    }
    if header.alpha {
        let alpha = &pixels.alpha[y * pixels.planes[0].width + x..];
        out.chunks_exact_mut(channels)
            .zip(alpha)
            .for_each(|(out, &alpha)| out[channels - 1] = T::from_exact(alpha.into()));
    }
}

#[inline(always)]
fn colours<S: Simd, T: Sample, const N: usize>(
    simd: S,
    header: &Header,
    planes: [&[i16]; 3],
    out: &mut [T],
) {
    const BATCH: usize = 16 * RUN;
    let mut channels = [[[T::default(); RUN]; BATCH / RUN]; 3];
    for (batch, out) in out.as_chunks_mut::<N>().0.chunks_mut(BATCH).enumerate() {
        for run in 0..out.len().div_ceil(RUN) {
            let start = batch * BATCH + run * RUN;
            let load = |plane: usize| &planes[plane][start..][..RUN];
            let (low, high) = (i16x16::from_slice(simd, load(0)) + PEAK as i16).widen();
            let luma = low.combine(high) << 6u32;
            let (low, high) =
                i16x16::from_slice(simd, load(1)).interleave(i16x16::from_slice(simd, load(2)));
            for (channel, [u, v]) in channels.iter_mut().zip(header.colour_matrix) {
                let weights: i16x32<S> =
                    i32x16::splat(simd, i32::from(u as u16) | i32::from(v) << 16).bitcast();
                channel[run] = T::from_run(luma + low.combine(high).pairwise_dot_product(weights));
            }
        }
        let [red, green, blue] = [0, 1, 2].map(|at| &channels[at].as_flattened()[..out.len()]);
        for (x, out) in out.iter_mut().enumerate() {
            (out[0], out[1], out[2]) = (red[x], green[x], blue[x]);
        }
    }
}
