//! The colour under transparent pixels, which no one sees and which should cost nothing.

use fic_decoder::raster::plane::Plane;

/// Replaces each wholly transparent sample by a blur of the nearest visible ones.
pub fn paint_over(plane: &mut Plane, alpha: &[u16]) {
    let (width, height) = (plane.width, plane.height);
    let samples = (0..height).flat_map(|y| plane.row(y)).zip(alpha);
    let mut values: Vec<_> =
        samples.map(|(&sample, &alpha)| (alpha > 0).then_some(sample)).collect();
    spread(&mut values, width, height);
    for (y, row) in values.chunks_exact(width).enumerate() {
        plane.row_mut(y).iter_mut().zip(row).for_each(|(out, value)| *out = value.unwrap_or(0));
    }
}

/// Fills the gaps from a half-size picture of what is known, whose own gaps are filled likewise.
fn spread(values: &mut [Option<i16>], width: usize, height: usize) {
    if values.len() == 1 || !values.contains(&None) {
        return;
    }
    let (columns, rows) = (width.div_ceil(2), height.div_ceil(2));
    let mean = |at: usize| {
        let (x, y) = (at % columns * 2, at / columns * 2);
        let square = (y..height.min(y + 2)).flat_map(|y| &values[y * width..][x..width.min(x + 2)]);
        let (sum, count) =
            square.flatten().fold((0, 0), |(sum, count), &value| (sum + value, count + 1));
        (count > 0).then(|| sum / count)
    };
    let mut half: Vec<_> = (0..columns * rows).map(mean).collect();
    spread(&mut half, columns, rows);
    let other = |at: usize, count: usize| {
        if at.is_multiple_of(2) { (at / 2).saturating_sub(1) } else { (at / 2 + 1).min(count - 1) }
    };
    for (at, value) in values.iter_mut().enumerate().filter(|(_, value)| value.is_none()) {
        let (x, y) = (at % width, at / width);
        let known = |x: usize, y: usize| i32::from(half[y * columns + x].unwrap_or(0));
        let row = |y: usize| 3 * known(x / 2, y) + known(other(x, columns), y);
        *value = Some(((3 * row(y / 2) + row(other(y, rows)) + 8) >> 4) as i16);
    }
}
