//! What a network is shown of a layer.

use fearless_simd::{Simd, dispatch};
use fic_format::raster::cells::{CELL, Cells, Offsets, PATCH};
use fic_format::raster::header::Header;
use fic_format::raster::steps::step;
use fic_format::raster::tools::Filters;

use super::guided::LumaMaps;
use super::non_local;
use crate::raster::plane::Plane;
use crate::raster::simd::Isa;
use crate::raster::tile::Layer;

/// The channels of a square's hints.
pub const HINTS: usize = 6;

/// The planes that follow a layer's own.
enum Extra {
    /// So many that are all zero, in the place of what maps would change.
    Zeros(usize),
    Luma,
    NonLocal(Plane),
    Guided(LumaMaps),
}

/// All that a layer's network reads but the layer itself, which changes as it is filtered.
pub struct Inputs<'a> {
    pub isa: Isa,
    extra: Extra,
    luma: Option<&'a Plane>,
    offsets: &'a Offsets,
    index: u16,
}

impl<'a> Inputs<'a> {
    /// `before` are the tile's earlier layers, not yet filtered, and `raise` is added to its step index.
    pub fn new(
        isa: Isa,
        header: &Header,
        (before, layer): (&'a [Layer], &Layer),
        offsets: &'a Offsets,
        raise: u8,
    ) -> Self {
        let luma = before.first().filter(|_| layer.planes.len() == 2).map(|luma| &luma.planes[0]);
        let index = header.steps[layer.first] + u16::from(raise);
        let extra = match (Filters::of(header), luma) {
            (Filters::One, Some(_)) => Extra::Luma,
            (Filters::One | Filters::Light, None) => Extra::Zeros(0),
            _ if !header.maps => Extra::Zeros(layer.planes.len()),
            (_, Some(luma)) if luma.width.min(luma.height) < CELL => Extra::Zeros(2),
            (_, Some(luma)) => {
                let step = step(header.steps[0].into()) >> 8;
                Extra::Guided(
                    dispatch!(isa, simd => LumaMaps::new(simd, luma, &layer.planes, step)),
                )
            }
            (_, None) if layer.first > 0 => Extra::Zeros(1),
            (_, None) => {
                Extra::NonLocal(non_local::change(isa, &layer.planes[0], step(index.into())))
            }
        };
        Self { isa, extra, luma, offsets, index }
    }

    /// How many planes are read, with the layer's own.
    pub fn planes(&self, layer: &Layer) -> usize {
        layer.planes.len()
            + match self.extra {
                Extra::Zeros(count) => count,
                Extra::Luma | Extra::NonLocal(_) => 1,
                Extra::Guided(_) => 2,
            }
    }

    /// Starts `out`, which has room for 32 samples more, with a row of one of those planes.
    #[inline(always)]
    pub fn row<S: Simd>(&self, simd: S, layer: &Layer, number: usize, y: usize, out: &mut [i16]) {
        let plane = match (number.checked_sub(layer.planes.len()), &self.extra, self.luma) {
            (None, ..) => &layer.planes[number],
            (_, Extra::NonLocal(plane), _) | (_, Extra::Luma, Some(plane)) => plane,
            (Some(number), Extra::Guided(maps), Some(luma)) => {
                return maps.change(simd, (number, y), [luma, &layer.planes[number]], out);
            }
            _ => return out.fill(0),
        };
        out[..plane.width].copy_from_slice(plane.row(y));
    }

    /// The hints of the squares that start at row `y`.
    #[inline(always)]
    pub fn hints(&self, layer: &Layer, y: usize, hints: &mut [Vec<[i16; 2]>; HINTS / 2]) {
        hint_row(&layer.cells, self.offsets, self.index, y, layer.planes[0].width, hints);
    }
}

/// What a network is told about each square of a row, in pairs: the step, the step again if
/// there is a residual, and again for a block's edge on the left, the right, the top and the bottom.
#[inline(always)]
fn hint_row(
    cells: &Cells,
    offsets: &Offsets,
    index: u16,
    y: usize,
    width: usize,
    hints: &mut [Vec<[i16; 2]>; HINTS / 2],
) {
    const SQUARES: usize = PATCH / 2;
    hints.iter_mut().for_each(|pairs| pairs.resize(width.next_multiple_of(PATCH) / 2, [0; 2]));
    let [plain, sides, ends] = hints.each_mut().map(|pairs| pairs.as_chunks_mut::<SQUARES>().0);
    for (patch, cells) in
        cells.row(y).as_chunks::<{ PATCH / CELL }>().0.iter().enumerate().take(plain.len())
    {
        let step = (step(i32::from(index) + offsets.at(patch * PATCH, y)) >> 8).min(8191) as i16;
        let (plain, sides, ends) = (&mut plain[patch], &mut sides[patch], &mut ends[patch]);
        let edges = |at: usize, log_side: u8| {
            [at, at + 2].map(|at| if at.trailing_zeros() >= log_side.into() { step } else { 0 })
        };
        for (number, cell) in cells.iter().enumerate() {
            let (x, pair) = (patch * PATCH + number * CELL, 2 * number..2 * number + 2);
            plain[pair.clone()].fill([step, if cell.density > 0 { step } else { 0 }]);
            ends[pair.clone()].fill(edges(y, cell.log_height));
            sides[pair].copy_from_slice(&[edges(x, cell.log_width), edges(x + 2, cell.log_width)]);
        }
    }
}
