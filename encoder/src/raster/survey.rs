//! What must be known of all of a picture before any of it is coded.

use fic_format::view::Slice;
use fic_format::{PictureView, with_samples};

/// About how many rows are looked at, for what need not be known exactly.
const SAMPLED: u32 = 256;

/// How far apart those rows are.
pub fn sample_step(height: u32) -> usize {
    (height / SAMPLED + 1) as usize
}

/// What has been found in the rows so far.
#[derive(Clone, Copy, Default)]
pub struct Survey {
    pub has_colour: bool,
    /// Whether any pixel is less than opaque.
    pub has_holes: bool,
    /// The least and the greatest colour sample that can be seen, if they have 16 bits.
    pub extremes: Option<(u16, u16)>,
}

impl Survey {
    pub fn add(&mut self, band: PictureView<'_>) {
        let (layout, opaque) = (band.layout(), (1u32 << band.bit_depth()) - 1);
        let (channels, alpha) = (layout.channels(), layout.has_alpha());
        for row in (0..band.height() as usize).map(|y| band.row(y)) {
            with_samples!(Slice(row) = row, {
                let pixels = || row.chunks_exact(channels);
                self.has_colour = self.has_colour
                    || layout.has_colour()
                        && pixels().any(|pixel| pixel[0] != pixel[1] || pixel[1] != pixel[2]);
                self.has_holes = self.has_holes
                    || alpha && pixels().any(|pixel| u32::from(pixel[channels - 1]) != opaque);
            });
            let Slice::Sixteen(row) = row else { continue };
            let (mut low, mut high) = self.extremes.unwrap_or((u16::MAX, 0));
            for pixel in
                row.chunks_exact(channels).filter(|pixel| !alpha || pixel[channels - 1] > 0)
            {
                for &sample in &pixel[..channels - usize::from(alpha)] {
                    (low, high) = (low.min(sample), high.max(sample));
                }
            }
            self.extremes = (low <= high).then_some((low, high));
        }
    }
}
