//! Hides the seams between tiles.

use fic_format::Rect;
use fic_format::raster::header::{Colour, Header};
use fic_format::raster::steps::step;

use super::colour::Sample;
use super::plane::PEAK;

/// How far from a seam its smoothing reads and writes.
pub(super) const SEAM: u32 = 8;

/// The part of the picture that must be made for the seams in `region` to come out right.
pub(super) fn support(header: &Header, region: Rect) -> Rect {
    let (x, y) = (region.x.saturating_sub(2 * SEAM), region.y.saturating_sub(2 * SEAM));
    let right = (region.x + region.width).saturating_add(2 * SEAM).min(header.width);
    let bottom = (region.y + region.height).saturating_add(2 * SEAM).min(header.height);
    Rect::new(x, y, right - x, bottom - y)
}

/// Tiles are filtered apart. Where both sides of a seam are flat, this turns a small step into a ramp.
/// The first `done` rows of the area have had their upright seams smoothed already.
pub(super) fn smooth<T: Sample>(
    header: &Header,
    (area, done): (Rect, u32),
    samples: &mut [T],
    stride: usize,
) {
    let (channels, colours) =
        (header.layout().channels(), if header.colour == Colour::Grey { 1 } else { 3 });
    let limit = (step(header.steps[0].into()) >> 8).min(PEAK) * T::MAX / (2 * PEAK);
    let limit = header
        .curve
        .as_ref()
        .map_or(limit, |curve| (limit as u32 * u32::from(curve.span()) / 65535) as i32);
    for (axis, start, length, across, lines, along) in [
        (0, area.x, area.width, channels, done..area.height, stride),
        (1, area.y, area.height, stride, 0..area.width, channels),
    ] {
        let (first, last) = (start.saturating_add(SEAM - 1), (start + length).saturating_sub(SEAM));
        for seam in header.tiling().seams(axis, first, last) {
            for (line, colour) in lines
                .clone()
                .flat_map(|line| (0..colours).map(move |colour| (line as usize, colour)))
            {
                let first = (seam - start - SEAM) as usize * across + line * along + colour;
                let at: [i32; 16] = std::array::from_fn(|i| samples[first + i * across].into());
                let jump = (3 * (at[8] - at[7]) - (at[9] - at[6])) / 2;
                let flat = |reach: &usize| {
                    (at[8 - reach] - at[7]).abs() + (at[7 + reach] - at[8]).abs() <= limit / 2
                };
                let Some(reach) =
                    [2, 4, 8].into_iter().take_while(flat).last().filter(|_| jump.abs() <= limit)
                else {
                    continue;
                };
                for distance in 0..reach {
                    let (weight, whole) = (2 * (reach - distance) as i32 - 1, 4 * reach as i32);
                    let change = (jump * weight + jump.signum() * whole / 2) / whole;
                    for (i, change) in [(7 - distance, change), (8 + distance, -change)] {
                        samples[first + i * across] =
                            T::from_exact((at[i] + change).clamp(0, T::MAX));
                    }
                }
            }
        }
    }
}
