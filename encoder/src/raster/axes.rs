//! The two axes along which chroma is coded.

use super::source::Source;

/// What each chroma plane adds to red, to green and to blue, in 64ths.
pub type Matrix = [[i16; 2]; 3];

/// Axes that leave brightness, as the eye weighs it, to the luma.
pub fn for_the_eye() -> Matrix {
    const RED: f32 = 0.3;
    const BLUE: f32 = 0.07;
    let (green, u, v) = (1.0 - RED - BLUE, 128.0 * (1.0 - BLUE), 128.0 * (1.0 - RED));
    [[0.0, v], [-u * BLUE / green, -v * RED / green], [u, 0.0]]
        .map(|row| row.map(|entry| entry.round() as i16))
}

/// Orthogonal axes as long as the luma's, so that an error costs the same in every plane. The first
/// lies along the picture's own changes of colour, which leaves little to the second.
pub fn principal(source: &Source<'_>) -> Matrix {
    const EVEN: [[f32; 2]; 3] = [[78.4, -45.25], [0.0, 90.5], [-78.4, -45.25]];
    const GAP: usize = 4;
    let width = source.picture.width() as usize;
    let (mut rows, mut across, mut diagonal) =
        ([vec![0.0; width], vec![0.0; width], vec![0.0; width]], 0.0f64, 0.0f64);
    for y in source.sampled_rows().step_by(source.sampled_rows().count() / 64 + 1) {
        rows.iter_mut().enumerate().for_each(|(channel, row)| source.channel(0, y, channel, row));
        for x in (GAP..width).step_by(2) {
            let [u, v] = [0, 1].map(|axis| {
                (0..3)
                    .map(|channel| {
                        EVEN[channel][axis] * (rows[channel][x] - rows[channel][x - GAP])
                    })
                    .sum::<f32>()
            });
            // Bits grow more slowly than squares do, so a few strong edges must not decide.
            let weight = 1.0 / (u * u + v * v + 1.0).sqrt();
            (across, diagonal) = (
                across + f64::from((u * u - v * v) * weight),
                diagonal + f64::from(2.0 * u * v * weight),
            );
        }
    }
    let doubled = across / (across * across + diagonal * diagonal).sqrt().max(1e-9);
    let (cosine, sine) = (
        ((1.0 + doubled) / 2.0).sqrt() as f32,
        ((1.0 - doubled) / 2.0).sqrt().copysign(diagonal) as f32,
    );
    let turned = EVEN.map(|[u, v]| [u * cosine + v * sine, v * cosine - u * sine]);
    turned.map(|row| row.map(|entry| entry.round() as i16))
}
