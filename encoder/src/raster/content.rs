//! Tells screenshots and drawings from photographs.

use super::source::Source;

/// Whether most of the picture's sharp edges have, right beside them, pixels that are exactly equal.
/// A camera's noise leaves almost none so.
pub fn is_screen(source: &Source<'_>) -> bool {
    const EDGE: f32 = 24.0 * 16.0;
    let width = source.picture.width() as usize;
    let channel = usize::from(source.picture.layout().has_colour());
    let (mut edges, mut clean, mut row) = (0u64, 0u64, vec![0.0; width]);
    for y in source.sampled_rows() {
        source.channel(0, y, channel, &mut row);
        for run in row.windows(12).filter(|run| (run[6] - run[5]).abs() > EDGE) {
            edges += 1;
            let level = |pixels: &[f32]| {
                pixels.windows(4).any(|four| four.iter().all(|&pixel| pixel == four[0]))
            };
            clean += u64::from(level(&run[..6]) || level(&run[6..]));
        }
    }
    clean * 6 > edges
}
