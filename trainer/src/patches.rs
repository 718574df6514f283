//! What a network is shown, and what it should answer.

use anyhow::{Result, ensure};
use fic_decoder::raster::network::{HINTS, hint_row};
use fic_decoder::raster::plane::Plane;

use crate::examples::Example;

/// The 2×2 squares along a patch's side.
pub const SIDE: usize = 24;
pub const AREA: usize = SIDE * SIDE;
/// A channel of a patch, with room after it for a convolution to overrun.
pub const CHANNEL: usize = AREA + 4 * SIDE;

/// One layer of one decoded tile, as channels of 2×2 squares.
pub struct Sheet {
    columns: usize,
    rows: usize,
    /// Four for each plane, and then the hints.
    pub inputs: Vec<Vec<i16>>,
    pub errors: Vec<Vec<i16>>,
    /// One over the root mean square of the errors, so that every sheet counts alike.
    scale: f32,
}

fn unshuffle(plane: &Plane) -> impl Iterator<Item = Vec<i16>> {
    (0..4).map(move |part| {
        (0..plane.height / 2)
            .flat_map(|y| {
                (0..plane.width / 2).map(move |x| plane.at(2 * x + part % 2, 2 * y + part / 2))
            })
            .collect()
    })
}

/// The sheets of layer 0, luma, or of layer 1, chroma.
pub fn sheets(examples: &[Example], layer: usize) -> Result<Vec<Sheet>> {
    let mut sheets = Vec::new();
    for example in examples {
        let raster = example.raster()?;
        for index in 0..raster.header.tile_count() as usize {
            let tile = raster.attractor(index, &mut raster.reader(index));
            let source = fic_encoder::raster::planes(&example.picture, &raster.header, index);
            let (columns, rows) = (source[0].width / 2, source[0].height / 2);
            let Some(own) = tile.layers.get(layer).filter(|_| columns >= SIDE && rows >= SIDE)
            else {
                continue;
            };
            let guide = tile.layers[..layer].iter().map(|luma| &luma.planes[0]);
            let mut inputs: Vec<_> = own.planes.iter().chain(guide).flat_map(unshuffle).collect();
            let wanted = source[own.first..][..own.planes.len()].iter().flat_map(unshuffle);
            let errors: Vec<Vec<_>> = wanted
                .zip(&inputs)
                .map(|(wanted, got)| wanted.iter().zip(got).map(|(a, b)| a - b).collect())
                .collect();
            let (mut row, mut hints) = (Default::default(), vec![Vec::new(); HINTS]);
            for y in 0..rows {
                hint_row(
                    &own.cells,
                    &tile.offsets,
                    raster.header.steps[own.first],
                    2 * y,
                    2 * columns,
                    &mut row,
                );
                for (which, channel) in hints.iter_mut().enumerate() {
                    channel.extend(row[which / 2][..columns].iter().map(|pair| pair[which % 2]));
                }
            }
            inputs.extend(hints);
            let squares: f64 = errors.iter().flatten().map(|&error| f64::from(error).powi(2)).sum();
            let scale =
                (squares / (errors.len() * columns * rows) as f64 + 16.0).sqrt().recip() as f32;
            sheets.push(Sheet { columns, rows, inputs, errors, scale });
        }
    }
    ensure!(!sheets.is_empty(), "no picture is large enough, or has the planes to train on");
    Ok(sheets)
}

/// Channels of [`CHANNEL`] values each.
#[derive(Default)]
pub struct Patch {
    pub inputs: Vec<f32>,
    pub errors: Vec<f32>,
}

impl Patch {
    /// Takes a random part of a random sheet, perhaps negated.
    #[inline(always)]
    pub fn draw(&mut self, sheets: &[Sheet], random: &mut fastrand::Rng) {
        let sheet = &sheets[random.usize(..sheets.len())];
        let start = random.usize(..=sheet.rows - SIDE) * sheet.columns
            + random.usize(..=sheet.columns - SIDE);
        let (signed, samples) =
            (if random.bool() { sheet.scale } else { -sheet.scale }, sheet.inputs.len() - HINTS);
        for (out, channels) in
            [(&mut self.inputs, &sheet.inputs), (&mut self.errors, &sheet.errors)]
        {
            out.resize(channels.len() * CHANNEL, 0.0);
            for (number, (out, channel)) in out.chunks_exact_mut(CHANNEL).zip(channels).enumerate()
            {
                let scale = if number < samples { signed } else { sheet.scale };
                for (y, row) in out[..AREA].as_chunks_mut::<SIDE>().0.iter_mut().enumerate() {
                    row.iter_mut()
                        .zip(&channel[start + y * sheet.columns..][..SIDE])
                        .for_each(|(out, &value)| *out = f32::from(value) * scale);
                }
            }
        }
    }
}
