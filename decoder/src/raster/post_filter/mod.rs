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

use std::ops::Range;

use fearless_simd::dispatch;
use fic_format::raster::cells::CELL;
use fic_format::raster::header::Header;
use fic_format::raster::parts::Filtering;
use fic_format::raster::tools::Filters;
use fic_format::raster::tweak;

use super::plane::{PEAK, Plane};
use super::simd::Isa;
use super::tile::Tile;
use crate::parallel;
pub use inputs::{HINTS, Inputs};
pub use network::{Network, Row};
pub use stage::{FINE_BITS, UNIT_BITS};

/// A filtered row depends on no row further from it than this.
pub const REACH: usize = 32;

/// Parts some rows of a tile into bands, which can be filtered apart. The first starts at a whole cell.
pub fn bands(header: &Header, rows: Range<usize>) -> Vec<Range<usize>> {
    // The deep filters read further, and so would do more twice.
    let height = if Filters::of(header) == Filters::Deep { 220 } else { 128 };
    let tops = (rows.start / CELL * CELL..rows.end).step_by(height);
    tops.map(|top| top..rows.end.min(top + height)).collect()
}

/// The filters of one tile.
pub struct PostFilter<'a> {
    isa: Isa,
    header: &'a Header,
    filtering: Filtering<'a>,
    /// For each layer, as far as the last that is filtered.
    networks: Vec<Network>,
}

impl<'a> PostFilter<'a> {
    pub fn new(isa: Isa, header: &'a Header, tile: &Tile, filtering: Filtering<'a>) -> Self {
        let last = filtering.strengths.iter().rposition(|&strength| strength > 0);
        let layers = tile.layers.iter().filter(|layer| Some(layer.first) <= last);
        let mut networks =
            Vec::from_iter(layers.map(|layer| Network::new(header, layer.planes.len())));
        let tweaks = tweak::read(filtering.tweaks, networks.iter().map(Network::tweakable));
        networks.iter_mut().zip(&tweaks).for_each(|(network, tweak)| network.tweak(tweak));
        Self { isa, header, filtering, networks }
    }

    /// Some rows of each plane, filtered.
    pub fn band(&self, tile: &Tile, rows: Range<usize>) -> Vec<Plane> {
        let mut planes = tile.band(rows.clone());
        for (index, (layer, network)) in tile.layers.iter().zip(&self.networks).enumerate() {
            let own = layer.first..layer.first + layer.planes.len();
            let strengths = &self.filtering.strengths[own.clone()];
            if strengths.iter().any(|&strength| strength > 0) {
                let raise = self.filtering.raises.get(index).copied().unwrap_or(0);
                let inputs = Inputs::new(self.isa, self.header, (tile, index), rows.clone(), raise);
                correct(self.header, (network, &inputs), &mut planes[own], strengths);
            }
        }
        planes
    }

    /// The tile's planes, in which these rows are filtered.
    pub fn planes(&self, mut tile: Tile, rows: Range<usize>) -> Vec<Plane> {
        let bands =
            parallel::each(bands(self.header, rows), |rows| (rows.start, self.band(&tile, rows)));
        for (top, band) in bands {
            tile.planes_mut().zip(&band).for_each(|(plane, band)| plane.put_band(top, band));
        }
        tile.into_planes()
    }
}

/// Adds so many eighths of its correction to each plane of a `band`, which has the inputs' rows of their layer.
pub fn correct(
    header: &Header,
    (network, inputs): (&Network, &Inputs<'_>),
    band: &mut [Plane],
    strengths: &[u8],
) {
    network.run(inputs, |row| {
        for (number, (plane, &strength)) in band.iter_mut().zip(strengths).enumerate() {
            for y in row.y..inputs.rows.end.min(row.y + 2) {
                let pairs = plane.row_mut(y - inputs.rows.start).iter_mut().zip(row.corrections(number, y % 2));
                dispatch!(inputs.isa, _ => for (sample, &correction) in pairs {
                    let corrected = sample.saturating_add(correction).clamp(-PEAK as i16, PEAK as i16);
                    *sample = if strength == 8 { corrected } else { blend(*sample, corrected, strength) };
                });
            }
        }
    });
    if !header.pools.is_empty() {
        restore_borrowed(inputs, band);
    }
}

/// Undoes the filter where a block is a pool's pixels with no residual, since those have had theirs.
fn restore_borrowed(Inputs { layer, luma, rows, .. }: &Inputs<'_>, band: &mut [Plane]) {
    for (plane, unfiltered) in band.iter_mut().zip(&layer.planes) {
        for y in rows.clone() {
            let runs =
                plane.row_mut(y - rows.start).chunks_mut(CELL).zip(unfiltered.row(y).chunks(CELL));
            for (column, ((out, run), cell)) in runs.zip(layer.cells.row(y)).enumerate() {
                let followed = luma.filter(|_| cell.follow).map(|luma| luma.cells.row(y)[column]);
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
