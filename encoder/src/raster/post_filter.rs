//! Applies the post-filter to a tile, with the tweaks and strengths that bring it nearest to its source.

use fearless_simd::dispatch;
use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::post_filter::{Inputs, Network, bands, blend, correct};
use fic_decoder::raster::tile::Tile;
use fic_format::raster::header::Scheme;
use fic_format::raster::parts::Filtering;
use fic_format::raster::tools::Filters;
use fic_format::raster::tweak::{self, Tweak};
use rayon::prelude::*;

use super::price::log2;
use super::recipe::Recipe;

/// Where the partition is free, a pure plane's squared step is at least so many times its squared error.
const STEP_OVER_ERROR: f32 = 9.0;

/// In a tile of fewer pixels, a tweak seldom pays for its bits.
const LEAST_TWEAKED: usize = 128 * 128;

/// Returns what tells a decoder to do the same.
pub fn fit(recipe: &Recipe<'_>, tile: &mut Tile, source: &[Plane]) -> Vec<u8> {
    let (header, isa) = (&recipe.header, recipe.toolkit.isa);
    let filtered = if header.scheme == Scheme::Pure { 3 } else { recipe.effort.filtered };
    // Much of a tile that borrows is not filtered, and would mislead the fit.
    let is_tweaked = recipe.effort.tweaks
        && source[0].width * source[0].height >= LEAST_TWEAKED
        && Filters::of(header) != Filters::One
        && header.pools.is_empty();
    let (mut strengths, mut tweaks) =
        (vec![0; source.len()], vec![Tweak::default(); tile.layers.len()]);
    let mut raises = vec![0; if header.scheme == Scheme::Pure { source.len() } else { 0 }];
    let (rows, mut filtered_bands) = (bands(header, 0..source[0].height), Vec::new());
    for (index, layer) in tile.layers.iter().enumerate().take(filtered) {
        let source = &source[index..][..layer.planes.len()];
        let raise = raises.get_mut(index).map_or(0, |out| {
            *out = raise(header.steps[index], &layer.planes[0], &source[0]);
            *out
        });
        let inputs = rows
            .par_iter()
            .map(|rows| Inputs::new(isa, header, (tile, index), rows.clone(), raise));
        let (inputs, mut network) =
            (Vec::from_par_iter(inputs), Network::new(header, source.len()));
        if is_tweaked {
            tweaks[index] = super::tweak::fit(&network, &inputs, source, recipe.inv_lambda);
            network.tweak(&tweaks[index]);
        }
        filtered_bands.push(Vec::from_par_iter(inputs.par_iter().map(|inputs| {
            let mut band =
                Vec::from_iter(layer.planes.iter().map(|plane| plane.band(inputs.rows.clone())));
            correct(header, (&network, inputs), &mut band, &[8; 2]);
            band
        })));
    }
    for (layer, bands) in tile.layers.iter_mut().zip(filtered_bands) {
        for (number, plane) in layer.planes.iter_mut().enumerate() {
            let mut corrected = Plane::new(plane.width, plane.height);
            rows.iter()
                .zip(&bands)
                .for_each(|(rows, band)| corrected.put_band(rows.start, &band[number]));
            let at = layer.first + number;
            strengths[at] = dispatch!(isa, _ => approach(plane, &corrected, &source[at]));
        }
    }
    Filtering { strengths: &strengths, raises: &raises, tweaks: &tweak::write(&tweaks) }
        .to_bytes(header)
}

/// How far a step index must be raised to suit a plane's error. Blocks of one size have an error that
/// no step can lower.
fn raise(index: u16, plane: &Plane, source: &Plane) -> u8 {
    let error =
        correlation([plane, source], [plane, source]) as f32 / (plane.width * plane.height) as f32;
    (16.0 * log2(1.0 + error * STEP_OVER_ERROR) - f32::from(index)) as u8
}

/// Moves a plane so many eighths of the way to `corrected` as bring it nearest to its source.
#[inline(always)]
fn approach(plane: &mut Plane, corrected: &Plane, source: &Plane) -> u8 {
    let along = correlation([corrected, plane], [source, plane]);
    let length = correlation([corrected, plane], [corrected, plane]);
    let strength = ((16 * along + length) / (2 * length).max(1)).clamp(0, 15) as u8;
    for y in 0..plane.height {
        for (sample, &corrected) in plane.row_mut(y).iter_mut().zip(corrected.row(y)) {
            *sample = blend(*sample, corrected, strength);
        }
    }
    strength
}

/// The inner product of two differences of planes.
#[inline(always)]
pub fn correlation([a, b]: [&Plane; 2], [c, d]: [&Plane; 2]) -> i64 {
    let mut total = 0;
    for y in 0..a.height {
        // The products of 64 samples fit 32 bits.
        for start in (0..a.width).step_by(64) {
            let (length, mut sum) = ((a.width - start).min(64), 0);
            let (a, b, c, d) = (
                &a.from(start, y)[..length],
                &b.from(start, y)[..length],
                &c.from(start, y)[..length],
                &d.from(start, y)[..length],
            );
            for x in 0..length {
                sum += i32::from(a[x] - b[x]) * i32::from(c[x] - d[x]);
            }
            total += i64::from(sum);
        }
    }
    total
}
