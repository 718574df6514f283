//! What a network is shown of a layer.

use std::ops::Range;

use fearless_simd::{Simd, dispatch};
use fic_format::raster::cells::{CELL, Cells, Offsets, PATCH};
use fic_format::raster::header::Header;
use fic_format::raster::steps::step;
use fic_format::raster::tools::Filters;

use super::guided::LumaMaps;
use super::non_local;
use crate::raster::plane::Plane;
use crate::raster::predict::Luma;
use crate::raster::simd::Isa;
use crate::raster::tile::{Layer, Tile};

/// The channels of a square's hints.
pub const HINTS: usize = 6;

/// No network reads a row further from those that it corrects.
const MARGIN: usize = 2 * CELL;

/// The planes that follow a layer's own.
enum Extra {
    /// In the place of what maps would change.
    Zeros,
    Luma,
    /// From this row on.
    NonLocal(usize, Plane),
    Guided(LumaMaps),
}

/// All that a network reads to correct some rows of a layer.
pub struct Inputs<'a> {
    pub isa: Isa,
    pub layer: &'a Layer,
    pub rows: Range<usize>,
    /// Beside a hybrid tile's chroma.
    pub(super) luma: Option<Luma<'a>>,
    extra: Extra,
    offsets: &'a Offsets,
    index: u16,
}

impl<'a> Inputs<'a> {
    /// `rows` start at a whole cell, and `raise` is added to the layer's step index.
    pub fn new(
        isa: Isa,
        header: &Header,
        (tile, layer): (&'a Tile, usize),
        rows: Range<usize>,
        raise: u8,
    ) -> Self {
        let layer = &tile.layers[layer];
        let luma = (layer.planes.len() == 2).then(|| tile.layers[0].as_luma());
        let index = header.steps[layer.first] + u16::from(raise);
        let read = rows.start.saturating_sub(MARGIN)..layer.planes[0].height.min(rows.end + MARGIN);
        let extra = match (Filters::of(header), luma.map(|luma| luma.plane)) {
            (Filters::One, Some(_)) => Extra::Luma,
            (Filters::One | Filters::Light, None) => Extra::Zeros,
            _ if !header.maps => Extra::Zeros,
            (_, Some(luma)) if luma.width.min(luma.height) < CELL => Extra::Zeros,
            (_, Some(luma)) => {
                let step = step(header.steps[0].into()) >> 8;
                Extra::Guided(
                    dispatch!(isa, simd => LumaMaps::new(simd, (luma, &layer.planes), read, step)),
                )
            }
            (_, None) if layer.first > 0 => Extra::Zeros,
            (_, None) => Extra::NonLocal(
                read.start,
                non_local::change(isa, &layer.planes[0], read, step(index.into())),
            ),
        };
        Self { isa, layer, rows, luma, extra, offsets: &tile.offsets, index }
    }

    /// Starts `out`, which has room for 32 samples more, with a row of one of the planes that are read.
    #[inline(always)]
    pub fn row<S: Simd>(&self, simd: S, number: usize, y: usize, out: &mut [i16]) {
        let own = &self.layer.planes;
        let row = match (number.checked_sub(own.len()), &self.extra, self.luma) {
            (None, ..) => own[number].row(y),
            (_, Extra::NonLocal(top, change), _) => change.row(y - top),
            (_, Extra::Luma, Some(luma)) => luma.plane.row(y),
            (Some(number), Extra::Guided(maps), Some(luma)) => {
                return maps.change(simd, (number, y), [luma.plane, &own[number]], out);
            }
            _ => return out.fill(0),
        };
        out[..row.len()].copy_from_slice(row);
    }

    /// The hints of the squares that start at row `y`.
    #[inline(always)]
    pub fn hints(&self, y: usize, hints: &mut [Vec<[i16; 2]>; HINTS / 2]) {
        hint_row(&self.layer.cells, self.offsets, self.index, y, self.layer.planes[0].width, hints);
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
