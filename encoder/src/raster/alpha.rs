//! Codes a tile's alpha: exactly, or as a grey photo whose clear and opaque pixels are marked.

use fic_decoder::raster::alpha_of;
use fic_format::lossless::{Channels, Job};
use fic_format::raster::parts::{Alpha, CLEAR, OPAQUE};
use fic_format::raster::steps::step;
use fic_format::{Layout, PictureView, Rect, Result};

use super::plan::Plan;
use super::recipe::Recipe;
use super::source::Source;
use super::{file, lossless};
use crate::settings::Settings;

/// What starts the tile's chunk.
pub fn write(
    job: Job<'_>,
    settings: &Settings,
    source: &Source<'_>,
    recipe: &Recipe<'_>,
    tile: Rect,
) -> Result<Vec<u8>> {
    let (max, alpha) = (recipe.header.max(), source.alpha(tile));
    let exact =
        lossless::alpha(job, settings, (&recipe.header, &recipe.borrowing), tile, alpha.clone())?
            .bytes;
    if settings.alpha_quality == 100.0 {
        return Ok(exact);
    }
    let recipe = recipe.of_alpha(settings);
    let (header, wide) =
        (&recipe.header, alpha.iter().map(|&alpha| alpha * (u16::MAX / max)).collect::<Vec<_>>());
    let grey = Source::new(PictureView::new(
        tile.width,
        tile.height,
        Layout::Grey,
        &wide,
        tile.width as usize,
    )?);
    let planes = grey.planes(header, Rect { x: 0, y: 0, ..tile }, &[]);
    let (bytes, decoded) =
        file::planes(&recipe, (&planes, tile), &mut Plan::default(), job.progress)?;

    // Where the plane comes near an end, so may the pixels that are nearly there. That gives the
    // classes smooth outlines, which cost far less than the source's own.
    let near = (step(header.steps[0].into()) as f32 / 256.0 / 4080.0 / 4.0 * f32::from(max))
        .min(f32::from(max / 32)) as u16;
    let class = |(&own, &sample): (&u16, &i16)| match (own, alpha_of(header, sample)) {
        (own, coded) if own == 0 || own <= 2 * near && coded <= near => CLEAR,
        (own, coded) if own == max || max - own <= 2 * near && max - coded <= near => OPAQUE,
        _ => 1,
    };
    let samples = alpha
        .iter()
        .zip((0..decoded[0].height).flat_map(|y| decoded[0].row(y)))
        .map(class)
        .collect();
    let classes = lossless::code(
        job,
        settings,
        Channels { samples, ..Channels::new(tile.width, tile.height, 1, 255) },
    )?;
    let lossy = Alpha::Lossy { classes: &classes, step: header.steps[0], chunk: &bytes }.to_bytes();
    Ok(if lossy.len() < exact.len() { lossy } else { exact })
}
