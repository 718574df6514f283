//! Smooths a tile, at the strengths that bring it nearest to its source.

use fearless_simd::dispatch;
use fic_decoder::raster::network::blend;
use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::tile::Tile;

use super::recipe::Recipe;

/// Returns each plane's strength.
pub fn smooth(recipe: &Recipe<'_>, tile: &mut Tile, source: &[Plane]) -> Vec<u8> {
    let mut corrected = tile.clone();
    corrected.correct(&recipe.toolkit, &recipe.header, &[8; 3]);
    let smooth_plane = |((plane, corrected), source): ((&mut Plane, &Plane), &Plane)| dispatch!(recipe.toolkit.level, _ => {
        let (along, length) = (correlation([corrected, plane], [source, plane]), correlation([corrected, plane], [corrected, plane]));
        let strength = ((16 * along + length) / (2 * length).max(1)).clamp(0, 15) as u8;
        for y in 0..plane.height {
            for (sample, &corrected) in plane.row_mut(y).iter_mut().zip(corrected.row(y)) {
                *sample = blend(*sample, corrected, strength);
            }
        }
        strength
    });
    tile.planes_mut().zip(corrected.planes()).zip(source).map(smooth_plane).collect()
}

/// The inner product of two differences of planes.
pub fn correlation([a, b]: [&Plane; 2], [c, d]: [&Plane; 2]) -> i64 {
    let row = |y: usize| -> i64 {
        let runs = a
            .row(y)
            .chunks(64)
            .zip(b.row(y).chunks(64))
            .zip(c.row(y).chunks(64).zip(d.row(y).chunks(64)));
        let product =
            |((a, b), (c, d)): ((&i16, &i16), (&i16, &i16))| i32::from(a - b) * i32::from(c - d);
        runs.map(|((a, b), (c, d))| {
            i64::from(a.iter().zip(b).zip(c.iter().zip(d)).map(product).sum::<i32>())
        })
        .sum()
    };
    (0..a.height).map(row).sum()
}
