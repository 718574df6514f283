//! One file's bytes into another's, and the proof that they are right.

use std::io::Cursor;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use fic_decoder::Decoder;
use fic_encoder::Encoder;
use fic_format::{Limits, Picture, Samples};
use serde::{Deserialize, Serialize};

use super::Direction;
use crate::commands::zoom::Sizing;
use crate::files;
use crate::pictures::{self, Format, Loading, Reading, Saving};

/// Peak memory, with room for 16-bit samples and for verifying.
const ENCODING_BYTES_A_PIXEL: u64 = 24;
const DECODING_BYTES_A_PIXEL: u64 = 16;
/// Working on a tile takes this besides, which for a small picture is the greater part.
const TILE_BYTES_A_PIXEL: u64 = 48;
const TILE_PIXELS: u64 = 1 << 20;
/// Room for the encoder to round in its own way when it measures.
const PSNR_TOLERANCE: f32 = 0.1;

/// What is done to every file.
pub struct Conversion {
    pub work: Work,
    pub limits: Limits,
    /// A hash of the flags that shape an output.
    pub settings: u64,
}

pub enum Work {
    Encode { encoder: Encoder, loading: Loading },
    Decode { sizing: Sizing, saving: Saving, format: Format, strip: bool },
}

/// The picture in an output.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Made {
    pub width: u32,
    pub height: u32,
    /// Of an encoding that is not exact.
    pub psnr: Option<f32>,
}

pub struct Converted {
    pub bytes: Vec<u8>,
    pub made: Made,
    /// What the output's format could not hold.
    pub losses: Vec<String>,
}

impl Conversion {
    pub fn direction(&self) -> Direction {
        match self.work {
            Work::Encode { .. } => Direction::Encode,
            Work::Decode { .. } => Direction::Decode,
        }
    }

    /// The extension of every output.
    pub fn extension(&self) -> &'static str {
        match self.work {
            Work::Encode { .. } => "fic",
            Work::Decode { format, .. } => format.extension(),
        }
    }

    /// The pixels of a source, or of its output if those are more. A file that will be refused has none.
    pub fn pixels(&self, source: &Path) -> u64 {
        let area = |(width, height): (u32, u32)| u64::from(width) * u64::from(height);
        let pixels = || match &self.work {
            Work::Encode { .. } => Some(area(pictures::measure(files::open(source).ok()?)?)),
            Work::Decode { sizing, .. } => {
                let bytes = files::read(source).ok()?;
                let decoder = sizing.apply(Decoder::with_limits(&bytes, self.limits).ok()?);
                let stored = area((decoder.info().width, decoder.info().height));
                Some(stored.max(area(decoder.output_size().ok()?)))
            }
        };
        pixels().filter(|&pixels| pixels <= self.limits.max_pixels).unwrap_or(0)
    }

    /// The memory that a file of this many pixels will need.
    pub fn memory(&self, pixels: u64) -> u64 {
        let bytes_a_pixel = match self.work {
            Work::Encode { .. } => ENCODING_BYTES_A_PIXEL,
            Work::Decode { .. } => DECODING_BYTES_A_PIXEL,
        };
        let tile = pixels.min(TILE_PIXELS) * TILE_BYTES_A_PIXEL;
        pixels.saturating_mul(bytes_a_pixel).saturating_add(tile)
    }

    pub fn convert(&self, source: Vec<u8>) -> Result<Converted> {
        let made = |picture: &Picture, psnr| Made {
            width: picture.width(),
            height: picture.height(),
            psnr,
        };
        let (mut bytes, mut losses) = (Vec::new(), Vec::new());
        match &self.work {
            Work::Encode { encoder, loading } => {
                let picture = loading.read(Box::new(Cursor::new(source)), self.limits)?;
                let encoded = encoder.encode_with_report(&picture)?;
                let psnr = Some(encoded.psnr as f32).filter(|psnr| psnr.is_finite());
                Ok(Converted { bytes: encoded.bytes, made: made(&picture, psnr), losses })
            }
            Work::Decode { sizing, saving, format, strip } => {
                let picture = sizing.apply(Decoder::with_limits(&source, self.limits)?).decode()?;
                let picture = if *strip { pictures::strip(picture) } else { picture };
                saving.write(&picture, *format, &mut bytes, &mut losses)?;
                Ok(Converted { bytes, made: made(&picture, None), losses })
            }
        }
    }

    /// Reads an output from the disk, and checks that it holds the picture that was made.
    pub fn verify(&self, source: &Path, output: &Path, made: Made) -> Result<()> {
        let check = || {
            let copy = Reading { limits: self.limits, first_frame: false }.load(output)?;
            let size = (copy.width(), copy.height());
            ensure!(size == (made.width, made.height), "it is {}x{}", size.0, size.1);
            match &self.work {
                Work::Encode { loading, .. } => {
                    compare(&loading.read(files::open(source)?, self.limits)?, &copy, made.psnr)
                }
                Work::Decode { .. } => Ok(()),
            }
        };
        check().with_context(|| format!("{} fails verification", output.display()))
    }
}

/// Checks that a copy has its original's size, metadata and alpha, and the PSNR that was promised.
fn compare(original: &Picture, copy: &Picture, promised: Option<f32>) -> Result<()> {
    let size = |picture: &Picture| (picture.width(), picture.height());
    ensure!(size(original) == size(copy), "its size is not the source's");
    ensure!(original.metadata() == copy.metadata(), "its metadata is not the source's");
    let (mut squares, mut samples) = (0u128, 0u64);
    for (before, after) in rgba(original).zip(rgba(copy)) {
        ensure!(before[3] == after[3], "its alpha is not the source's");
        if before[3] != 0 {
            let square =
                |channel: usize| u128::from(before[channel].abs_diff(after[channel])).pow(2);
            squares += square(0) + square(1) + square(2);
            samples += 3;
        }
    }
    let psnr = 10.0 * (65535f64.powi(2) * samples as f64 / squares as f64).log10();
    let promised = promised.unwrap_or(f32::INFINITY);
    ensure!(
        squares == 0 || psnr as f32 >= promised - PSNR_TOLERANCE,
        "its PSNR is {psnr:.2} dB, and the encoder reported {promised:.2}"
    );
    Ok(())
}

/// Every pixel as 16-bit red, green, blue and alpha.
fn rgba(picture: &Picture) -> impl Iterator<Item = [u16; 4]> {
    let (layout, channels) = (picture.layout(), picture.layout().channels());
    let sample = |at: usize| match picture.samples() {
        Samples::Eight(samples) => u16::from(samples[at]) * 257,
        Samples::Sixteen(samples) => samples[at],
    };
    let step = usize::from(layout.has_colour());
    (0..picture.width() as usize * picture.height() as usize).map(move |pixel| {
        let first = pixel * channels;
        let alpha = if layout.has_alpha() { sample(first + channels - 1) } else { u16::MAX };
        [sample(first), sample(first + step), sample(first + 2 * step), alpha]
    })
}

#[cfg(test)]
mod tests {
    use fic_format::Layout;

    use super::*;

    fn pixel(layout: Layout, samples: &[u8]) -> Picture {
        Picture::new(1, 1, layout, samples.to_vec()).unwrap()
    }

    #[test]
    fn a_copy_must_keep_its_promise() {
        let original = pixel(Layout::Rgba, &[100, 100, 100, 255]);
        let near = pixel(Layout::Grey, &[101]);
        assert!(compare(&original, &near, Some(48.13)).is_ok());
        assert!(compare(&original, &near, Some(49.0)).is_err());
        assert!(compare(&original, &near, None).is_err());
        assert!(compare(&original, &pixel(Layout::GreyAlpha, &[100, 254]), Some(1.0)).is_err());
    }

    #[test]
    fn hidden_colour_does_not_count() {
        let [dark, light] = [0, 255].map(|grey| pixel(Layout::GreyAlpha, &[grey, 0]));
        assert!(compare(&dark, &light, None).is_ok());
    }
}
