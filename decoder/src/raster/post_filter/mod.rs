//! The post-filter: a small trained convolutional network, in integers, that corrects what
//! quantisation did.
//!
//! It works on 2×2 squares of pixels. It has no biases, and takes the step as an input, so scaling
//! the picture and the step scales its answer: one network serves every quality. Beside a plane it may
//! see what maps would change, which `non_local` finds in the luma and `guided` from luma to chroma.

mod guided;
mod inputs;
mod network;
mod non_local;
mod stage;

use fearless_simd::dispatch;
use fic_format::raster::cells::{CELL, Cells};
use fic_format::raster::header::Header;
use fic_format::raster::parts::Filtering;
use fic_format::raster::tweak;

use super::plane::{PEAK, Plane};
use super::simd::Isa;
use super::tile::{Layer, Tile};
pub use inputs::{HINTS, Inputs};
pub use network::{Network, Row};
pub use stage::{FINE_BITS, UNIT_BITS};

/// Filters a tile. Chroma goes first, since it reads the luma as it was.
pub fn apply(isa: Isa, header: &Header, tile: &mut Tile, filtering: Filtering<'_>) {
    let networks =
        Vec::from_iter(tile.layers.iter().map(|layer| Network::new(header, layer.planes.len())));
    let tweaks = tweak::read(filtering.tweaks, networks.iter().map(Network::tweakable));
    for (index, (mut network, tweak)) in networks.into_iter().zip(tweaks).enumerate().rev() {
        let (before, rest) = tile.layers.split_at_mut(index);
        let layer = &mut rest[0];
        let strengths = &filtering.strengths[layer.first..][..layer.planes.len()];
        if strengths.iter().any(|&strength| strength > 0) {
            let raise = filtering.raises.get(index).copied().unwrap_or(0);
            let inputs = Inputs::new(isa, header, (before, layer), &tile.offsets, raise);
            network.tweak(&tweak);
            correct(header, (&network, &inputs), (before, layer), strengths);
        }
    }
}

/// Adds so many eighths of its correction to each plane of a layer. `before` are the earlier layers.
pub fn correct(
    header: &Header,
    (network, inputs): (&Network, &Inputs<'_>),
    (before, layer): (&[Layer], &mut Layer),
    strengths: &[u8],
) {
    let unfiltered = (!header.pools.is_empty()).then(|| layer.planes.clone());
    network.run(inputs, layer, |layer, row| {
        for (number, (plane, &strength)) in layer.planes.iter_mut().zip(strengths).enumerate() {
            for y in row.y..plane.height.min(row.y + 2) {
                let pairs = plane.row_mut(y).iter_mut().zip(row.corrections(number, y % 2));
                dispatch!(inputs.isa, _ => for (sample, &correction) in pairs {
                    let corrected = sample.saturating_add(correction).clamp(-PEAK as i16, PEAK as i16);
                    *sample = if strength == 8 { corrected } else { blend(*sample, corrected, strength) };
                });
            }
        }
    });
    if let Some(unfiltered) = unfiltered {
        restore_borrowed(layer, before.first().map(|luma| &luma.cells), &unfiltered);
    }
}

/// Undoes the filter where a block is a pool's pixels with no residual, since those have had theirs.
fn restore_borrowed(layer: &mut Layer, luma: Option<&Cells>, unfiltered: &[Plane]) {
    for (plane, unfiltered) in layer.planes.iter_mut().zip(unfiltered) {
        for y in 0..plane.height {
            let runs = plane.row_mut(y).chunks_mut(CELL).zip(unfiltered.row(y).chunks(CELL));
            for (column, ((out, run), cell)) in runs.zip(layer.cells.row(y)).enumerate() {
                let followed = luma.filter(|_| cell.follow).map(|luma| luma.row(y)[column]);
                let mapped = followed.filter(|luma| luma.map == 1).unwrap_or(*cell);
                if cell.density == 0 && mapped.address.pool > 0 {
                    out.copy_from_slice(run);
                }
            }
        }
    }
}

/// Moves a sample `strength` eighths of the way to its corrected value.
#[inline(always)]
pub fn blend(sample: i16, corrected: i16, strength: u8) -> i16 {
    let change = (i32::from(corrected - sample) * i32::from(strength) + 4) >> 3;
    (i32::from(sample) + change).clamp(-PEAK, PEAK) as i16
}
