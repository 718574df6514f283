//! Smooths a tile, at the strengths that bring it nearest to its source.

use fic_decoder::raster::network::blend;
use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::tile::{Smoothing, Tile};
use fic_format::raster::header::Profile;

use super::recipe::Recipe;

pub fn smooth(recipe: &Recipe<'_>, tile: &mut Tile, source: &[Plane]) -> Smoothing {
    let (header, mut smoothing) = (&recipe.header, Smoothing::default());
    smoothing.deblock = fic_format::knob!(DEBLOCK, 8.0) as u8;
    let before = (header.profile == Profile::Screen).then(|| tile.clone());
    tile.deblock(header, smoothing.deblock);
    let error = |tile: &Tile| {
        tile.planes()
            .zip(source)
            .map(|(plane, source)| correlation([plane, source], [plane, source]))
            .sum::<i64>()
    };
    if let Some(before) = before.filter(|before| error(before) <= error(tile)) {
        (*tile, smoothing.deblock) = (before, 0);
    }
    let mut corrected = tile.clone();
    corrected.correct(&recipe.toolkit, header, [8; 3]);
    for (((plane, corrected), source), strength) in
        tile.planes_mut().zip(corrected.planes()).zip(source).zip(&mut smoothing.network)
    {
        let (along, length) = (
            correlation([corrected, plane], [source, plane]),
            correlation([corrected, plane], [corrected, plane]),
        );
        *strength = ((16 * along + length) / (2 * length).max(1)).clamp(0, 15) as u8;
        for y in 0..plane.height {
            plane
                .row_mut(y)
                .iter_mut()
                .zip(corrected.row(y))
                .for_each(|(sample, &corrected)| *sample = blend(*sample, corrected, *strength));
        }
    }
    smoothing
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
