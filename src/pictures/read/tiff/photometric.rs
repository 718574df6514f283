//! From a page's samples to grey or RGB, with straight alpha.

use anyhow::{Result, ensure};
use fic_format::{Layout, Picture, Samples};

use super::page::{Compression, Page, Photometric, numbers};
use crate::pictures::colour::Sample;
use crate::pictures::read::buffers::{inks_to_srgb, straighten};
use crate::pictures::tags::*;

/// The picture of some whole rows. `inks` is the print profile of CMYK.
pub fn picture<S: Sample>(
    page: &Page<'_>,
    mut samples: Vec<S>,
    inks: Option<&[u8]>,
) -> Result<Picture>
where
    Samples: From<Vec<S>>,
{
    let channels = page.kept().len();
    let height = (samples.len() / channels / page.width as usize) as u32;
    let grey = matches!(page.photometric, Photometric::WhiteIsZero | Photometric::BlackIsZero);
    let layout = Layout::new(!grey, page.alpha.is_some());
    if page.photometric == Photometric::Palette {
        let colours = Samples::Eight(look_up(page, &samples, channels)?);
        return Ok(Picture::new(page.width, height, layout, colours)?);
    }
    if page.photometric == Photometric::YCbCr {
        ycbcr_to_rgb(page, &mut samples, channels);
    }
    if page.alpha.is_some_and(|alpha| alpha.premultiplied) {
        straighten(&mut samples, channels);
    }
    match page.photometric {
        Photometric::WhiteIsZero => {
            samples.iter_mut().step_by(channels).for_each(|grey| *grey = S::narrow(!grey.widen()));
        }
        Photometric::Cmyk => inks_to_srgb(&mut samples, channels, inks)?,
        _ => {}
    }
    Ok(Picture::new(page.width, height, layout, samples)?)
}

/// The colours of indices that have been stretched. A map lists all reds, then greens, then blues.
fn look_up<S: Sample>(page: &Page<'_>, samples: &[S], channels: usize) -> Result<Vec<u8>> {
    let map: Vec<u64> = numbers(page.fields, COLOUR_MAP).collect();
    let entries = 1usize << page.bits;
    ensure!(map.len() == 3 * entries, "its palette is missing or has the wrong length");
    // Old writers stored 8-bit values. A true 16-bit map that is so dark would be all black.
    let shift = if map.iter().all(|&value| value < 256) { 0 } else { 8 };
    let mut colours = Vec::with_capacity(samples.len() / channels * (channels + 2));
    for pixel in samples.chunks_exact(channels) {
        let index = (usize::from(pixel[0].widen()) * (entries - 1) + 32767) / 65535;
        colours.extend([0, 1, 2].map(|colour| (map[colour * entries + index] >> shift) as u8));
        colours.extend(pixel.get(1).map(|alpha| u8::narrow(alpha.widen())));
    }
    Ok(colours)
}

/// As in section 21 of TIFF 6.0.
fn ycbcr_to_rgb<S: Sample>(page: &Page<'_>, samples: &mut [S], channels: usize) {
    let most = ((1u32 << page.bits) - 1) as f32;
    let half = (most + 1.0) / 2.0;
    // A JPEG stream has JPEG's range and weights, whatever the directory says.
    let fields = if page.compression == Compression::Jpeg { &[] } else { page.fields };
    let fractions = |tag| {
        let numbers: Vec<_> = numbers(fields, tag).collect();
        numbers.as_chunks().0.iter().map(|&[a, b]| a as f32 / b as f32).collect::<Vec<_>>()
    };
    let [red, green, blue] =
        fractions(YCBCR_COEFFICIENTS).try_into().unwrap_or([0.299, 0.587, 0.114]);
    let reference: [f32; 6] =
        fractions(REFERENCE_BLACK_WHITE).try_into().unwrap_or([0.0, most, half, most, half, most]);
    let ranges = [most, half - 1.0, half - 1.0];
    for pixel in samples.chunks_exact_mut(channels) {
        let [y, cb, cr] = [0, 1, 2].map(|at| {
            let code = f32::from(pixel[at].widen()) * (most / 65535.0);
            let (black, white) = (reference[2 * at], reference[2 * at + 1]);
            (code - black) * ranges[at] / (white - black)
        });
        let (r, b) = (y + cr * (2.0 - 2.0 * red), y + cb * (2.0 - 2.0 * blue));
        for (sample, value) in pixel.iter_mut().zip([r, (y - red * r - blue * b) / green, b]) {
            *sample = S::narrow((value * (65535.0 / most) + 0.5) as u16);
        }
    }
}
