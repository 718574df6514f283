//! Spreads the step between two flat blocks into a ramp. It reaches further than the network can.

use fic_format::raster::block::Fill;
use fic_format::raster::cells::{CELL, Cell, Cells, Offsets};

use super::plane::{PEAK, Plane};
use fic_format::raster::steps::step;

/// Smooths the edges between columns of blocks, and then those between rows.
pub fn deblock(plane: &mut Plane, cells: &Cells, offsets: &Offsets, index: u16, strength: u8) {
    let stride = plane.stride;
    for upright in [true, false] {
        let (across, along) = if upright { (1, stride) } else { (stride, 1) };
        let side = |cell: Cell| 1usize << if upright { cell.log_width } else { cell.log_height };
        for y in (if upright { 0 } else { CELL }..plane.height / CELL * CELL).step_by(CELL) {
            for x in (if upright { CELL } else { 0 }..plane.width / CELL * CELL).step_by(CELL) {
                let after = cells.at(x, y);
                if (if upright { x } else { y }) & (side(after) - 1) != 0 {
                    continue;
                }
                let before = if upright { cells.at(x - 1, y) } else { cells.at(x, y - 1) };
                if before.fill == Fill::Palette || after.fill == Fill::Palette {
                    continue;
                }
                let room = if upright { plane.width - x } else { plane.height - y };
                let reach = [side(before) / 2, (side(after) / 2).min(1 << (room - 1).ilog2())];
                let limit =
                    (step(i32::from(index) + offsets.at(x, y)) >> 4) * i32::from(strength) >> 7;
                soften(&mut plane.samples, y * stride + x, across, along, reach, limit);
            }
        }
    }
}

/// Four lines across one edge. `start` is the first sample after the edge.
#[inline(always)]
fn soften(
    samples: &mut [i16],
    start: usize,
    across: usize,
    along: usize,
    reach: [usize; 2],
    limit: i32,
) {
    // The sample that is `distance` from the edge, on side 0 or 1.
    let place = |line: usize, side: usize, distance: usize| match side {
        0 => start + line * along - (distance + 1) * across,
        _ => start + line * along + distance * across,
    };
    let at = |line, side, distance| i32::from(samples[place(line, side, distance)]);
    let flat = fic_format::knob!(DB_FLAT, 8.0) as i32;
    let reach = [0, 1].map(|side| {
        let bend = |far: usize| {
            let line = |line| {
                (at(line, side, 0) - 2 * at(line, side, far / 2) + at(line, side, far)).abs()
            };
            line(0) + line(3)
        };
        let mut length = 1;
        while length < reach[side].min(16) && bend(length * 2) * 8 < limit * flat {
            length *= 2;
        }
        length
    });
    let share = 256 / (reach[0] + reach[1]) as i32;
    if reach == [1, 1] {
        return;
    }
    let most = limit * fic_format::knob!(DB_MOST, 8.0) as i32 >> 3;
    for line in 0..CELL {
        let at = |side, distance| i32::from(samples[place(line, side, distance)]);
        let jump = (3 * (at(1, 0) - at(0, 0)) - (at(1, 1) - at(0, 1))) / 2;
        // A jump well past the limit is an edge of the picture.
        let jump = jump.signum() * jump.abs().min(2 * most - jump.abs() / 2).clamp(0, most);
        for (side, sign) in [(0, 1), (1, -1)] {
            for distance in 0..reach[side] {
                let change = (jump * share * (2 * (reach[side] - distance) as i32 - 1) + 256) >> 9;
                let sample = &mut samples[place(line, side, distance)];
                *sample = (i32::from(*sample) + sign * change).clamp(-PEAK, PEAK) as i16;
            }
        }
    }
}
