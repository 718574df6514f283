//! The JPEG that is always there to compare with.
//!
//! `image`'s encoder neither subsamples chroma nor fits its Huffman codes to the picture, and would
//! flatter whatever it was compared with. This one makes the choices of `cjpeg -optimize`, down to
//! where it rounds, which is worth up to 1% of the size.

mod huffman;

use std::array::from_fn;

use anyhow::{Context, Result};

use crate::bench::pixels::Pixels;
use huffman::Scan;

/// The example tables of ITU-T T.81, annex K, row by row: luma, then chroma.
#[rustfmt::skip]
const STEPS: [[u8; 64]; 2] = [
    [
        16, 11, 10, 16,  24,  40,  51,  61,    12, 12, 14, 19,  26,  58,  60,  55,
        14, 13, 16, 24,  40,  57,  69,  56,    14, 17, 22, 29,  51,  87,  80,  62,
        18, 22, 37, 56,  68, 109, 103,  77,    24, 35, 55, 64,  81, 104, 113,  92,
        49, 64, 78, 87, 103, 121, 120, 101,    72, 92, 95, 98, 112, 100, 103,  99,
    ],
    [
        17, 18, 24, 47, 99, 99, 99, 99,    18, 21, 26, 66, 99, 99, 99, 99,
        24, 26, 56, 99, 99, 99, 99, 99,    47, 66, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99,    99, 99, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99,    99, 99, 99, 99, 99, 99, 99, 99,
    ],
];

/// The weights of red, green and blue in Y, Cb and Cr, then what centres and rounds each. In 65536ths.
const COMPONENTS: [[i32; 4]; 3] = [
    [19595, 38470, 7471, 32768 - (128 << 16)],
    [-11059, -21709, 32768, 32767],
    [32768, -27439, -5329, 32767],
];

const START_OF_IMAGE: [u8; 2] = [0xff, 0xd8];
const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];
const BASELINE_FRAME: u8 = 0xc0;
const EXTENDED_FRAME: u8 = 0xc1;
const HUFFMAN_TABLE: u8 = 0xc4;
const START_OF_SCAN: u8 = 0xda;
const QUANTISATION_TABLE: u8 = 0xdb;
const JFIF: u8 = 0xe0;

type Block = [[f32; 8]; 8];

/// A sequential JFIF file, 4:2:0 if it has colour, at a quality from 1 to 100.
pub fn encode(pixels: &Pixels, quality: u32) -> Result<Vec<u8>> {
    let side = |side| u16::try_from(side).ok().context("JPEG holds at most 65535 pixels a side");
    let (width, height) = (side(pixels.width)?, side(pixels.height)?);
    let order = zigzag();
    let tables: Vec<[u16; 64]> = (STEPS[..pixels.channels().min(2)].iter())
        .map(|steps| order.map(|at| scaled(steps[at], quality)))
        .collect();

    let mut file = START_OF_IMAGE.to_vec();
    segment(&mut file, JFIF, b"JFIF\0\x01\x01\0\0\x01\0\x01\0\0");
    // Steps held to a byte, as baseline asks, would keep JPEG from reaching the lowest rates.
    let wide = |table: &[u16; 64]| table.iter().any(|&step| step > 255);
    for (index, table) in (0u8..).zip(&tables) {
        let mut body = vec![u8::from(wide(table)) << 4 | index];
        let skipped = usize::from(!wide(table));
        body.extend(table.iter().flat_map(|step| step.to_be_bytes().into_iter().skip(skipped)));
        segment(&mut file, QUANTISATION_TABLE, &body);
    }
    let (components, selectors): (&[u8], &[u8]) = if pixels.grey {
        (&[1, 1, 0x11, 0], &[1, 1, 0x00, 0, 63, 0])
    } else {
        (&[3, 1, 0x22, 0, 2, 0x11, 1, 3, 0x11, 1], &[3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0])
    };
    let frame = if tables.iter().any(wide) { EXTENDED_FRAME } else { BASELINE_FRAME };
    let header = [&[8][..], &height.to_be_bytes(), &width.to_be_bytes(), components].concat();
    segment(&mut file, frame, &header);

    let (codes, bits) = scan(pixels, &tables, &order).finish();
    for code in codes {
        segment(&mut file, HUFFMAN_TABLE, &code);
    }
    segment(&mut file, START_OF_SCAN, selectors);
    file.extend(bits);
    file.extend(END_OF_IMAGE);
    Ok(file)
}

/// Decodes what [`encode`] wrote.
pub fn decode(file: &[u8]) -> Result<Pixels> {
    let mut decoder = jpeg_decoder::Decoder::new(file);
    let samples = decoder.decode()?;
    let info = decoder.info().context("the JPEG has no frame")?;
    let grey = info.pixel_format == jpeg_decoder::PixelFormat::L8;
    Ok(Pixels { width: info.width.into(), height: info.height.into(), grey, samples })
}

fn segment(file: &mut Vec<u8>, marker: u8, body: &[u8]) {
    file.extend([0xff, marker]);
    file.extend((body.len() as u16 + 2).to_be_bytes());
    file.extend(body);
}

/// The Independent JPEG Group's meaning of quality, which everyone has taken up.
fn scaled(step: u8, quality: u32) -> u16 {
    let quality = quality.clamp(1, 100);
    let percent = if quality < 50 { 5000 / quality } else { 200 - 2 * quality };
    ((u32::from(step) * percent + 50) / 100).max(1) as u16
}

fn zigzag() -> [usize; 64] {
    let mut order = from_fn(|at| at);
    order.sort_by_key(|&at: &usize| {
        let (row, column) = (at / 8, at % 8);
        (row + column, if (row + column) % 2 == 1 { row } else { column })
    });
    order
}

fn scan(pixels: &Pixels, tables: &[[u16; 64]], order: &[usize; 64]) -> Scan {
    // The blocks of one coding unit: component, corner, and the pixels along a side of one sample.
    let (unit, blocks): (usize, &[(usize, usize, usize, usize)]) = if pixels.grey {
        (8, &[(0, 0, 0, 1)])
    } else {
        (16, &[(0, 0, 0, 1), (0, 8, 0, 1), (0, 0, 8, 1), (0, 8, 8, 1), (1, 0, 0, 2), (2, 0, 0, 2)])
    };
    let (width, height) = (pixels.width as usize, pixels.height as usize);
    let basis = basis();
    let mut scan = Scan::default();
    for top in (0..height).step_by(unit) {
        for left in (0..width).step_by(unit) {
            for &(component, x, y, span) in blocks {
                if left + x >= width || top + y >= height {
                    scan.padding(component);
                    continue;
                }
                let block = gather(pixels, component, (left + x, top + y), span);
                let spectrum = transform(&transform(&block, &basis), &basis);
                let (spectrum, steps) = (spectrum.as_flattened(), &tables[component.min(1)]);
                let level = |at: usize| quantised(spectrum[order[at]], steps[at]);
                scan.block(component, &from_fn(level));
            }
        }
    }
    scan
}

/// 8×8 samples of one component, each the mean of `span`×`span` pixels. Edges are repeated.
fn gather(pixels: &Pixels, component: usize, (left, top): (usize, usize), span: usize) -> Block {
    let [red, green, blue, offset] = COMPONENTS[component];
    let (width, height) = (pixels.width as usize, pixels.height as usize);
    let channels = pixels.channels();
    let at = |x: usize, y: usize| {
        let pixel = (top + y).min(height - 1) * width + (left + x).min(width - 1);
        let pixel = &pixels.samples[pixel * channels..][..channels];
        let sample = |channel: usize| i32::from(pixel[channel.min(channels - 1)]);
        (red * sample(0) + green * sample(1) + blue * sample(2) + offset) >> 16
    };
    let mean = |x: usize, y: usize| {
        let (left, top) = (2 * x, 2 * y);
        let sum = at(left, top) + at(left + 1, top) + at(left, top + 1) + at(left + 1, top + 1);
        // Halves round down and up by turns, so that the colour does not drift.
        (sum + 1 + x as i32 % 2) >> 2
    };
    from_fn(|y| from_fn(|x| if span == 1 { at(x, y) } else { mean(x, y) } as f32))
}

/// libjpeg's DCT gives eighths, so a coefficient just short of half a step rounds up.
fn quantised(coefficient: f32, step: u16) -> i16 {
    let (eighths, step) = ((8.0 * coefficient.abs() + 0.5) as i32, i32::from(step));
    let level = ((eighths + 4 * step) / (8 * step)) as i16;
    if coefficient < 0.0 { -level } else { level }
}

fn basis() -> Block {
    from_fn(|frequency| {
        let scale = if frequency == 0 { 0.125f32.sqrt() } else { 0.5 };
        let angle = frequency as f32 * std::f32::consts::PI / 16.0;
        from_fn(|at| scale * ((2 * at + 1) as f32 * angle).cos())
    })
}

/// The DCT of each row, transposed: twice over is the DCT of the block.
fn transform(block: &Block, basis: &Block) -> Block {
    basis.map(|wave| block.map(|row| row.iter().zip(wave).map(|(a, b)| a * b).sum()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn waves(width: u32, height: u32, grey: bool) -> Pixels {
        let channels = if grey { 1 } else { 3 };
        let sample = |at: u32| {
            let (x, y) = (at / channels % width, at / channels / width);
            (128.0 + 90.0 * (0.11 * x as f32 + 0.05 * y as f32 + (at % channels) as f32).sin())
                as u8
        };
        Pixels {
            width,
            height,
            grey,
            samples: (0..width * height * channels).map(sample).collect(),
        }
    }

    fn worst_error(pixels: &Pixels, quality: u32) -> u8 {
        let copy = decode(&encode(pixels, quality).unwrap()).unwrap();
        assert_eq!(
            (copy.width, copy.height, copy.grey),
            (pixels.width, pixels.height, pixels.grey)
        );
        pixels.samples.iter().zip(&copy.samples).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
    }

    #[test]
    fn pictures_of_awkward_sizes_come_back() {
        for (width, height) in [(1, 1), (8, 8), (17, 9), (7, 40), (64, 48)] {
            assert!(worst_error(&waves(width, height, true), 100) <= 1, "{width}x{height}");
            assert!(worst_error(&waves(width, height, false), 100) <= 12, "{width}x{height}");
        }
    }

    #[test]
    fn the_lowest_qualities_use_wide_steps_and_still_decode() {
        let pixels = waves(64, 48, false);
        assert!(encode(&pixels, 4).unwrap().windows(2).any(|pair| pair == [0xff, EXTENDED_FRAME]));
        assert!(worst_error(&pixels, 4) < 128);
    }

    #[test]
    fn a_side_past_the_formats_limit_is_refused() {
        assert!(encode(&waves(65536, 1, true), 50).is_err());
    }
}
