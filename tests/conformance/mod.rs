//! Holds `fic-decoder` and the plain decoder to each other.

mod random;

use fic_decoder::{Decoder, Samples};
use fic_encoder::{Encoder, Layout, Mode, Picture, Tune};

use crate::{Header, Pixels, Tools, area, chunks, decode};
use random::Random;

fn product(file: &[u8]) -> Pixels {
    let picture = Decoder::new(file).unwrap().decode().unwrap();
    let (max, samples) = match picture.samples() {
        Samples::Eight(samples) => (255, samples.iter().map(|&sample| sample.into()).collect()),
        Samples::Sixteen(samples) => (65535, samples.clone()),
    };
    let (width, height) = (picture.width().into(), picture.height().into());
    Pixels { width, height, channels: picture.layout().channels() as i64, max, samples }
}

fn header(file: &[u8]) -> Header {
    Header::read(chunks(file).iter().find(|chunk| chunk.0 == b'H').unwrap().1)
}

/// Where the two decoders first differ, if they do.
fn difference(file: &[u8]) -> Option<String> {
    let (plain, fast) = (decode(file, &mut Tools::new()), product(file));
    (plain != fast).then(|| {
        let place = plain.samples.iter().zip(&fast.samples).position(|(a, b)| a != b);
        let pixel = place.map(|place| place as i64 / plain.channels);
        let pixel = pixel.map(|pixel| (pixel % plain.width, pixel / plain.width));
        format!("the decoders differ at {pixel:?} of {:?}", header(file))
    })
}

/// Waves and noise, or else rows of three-coloured glyphs.
fn drawing(width: u32, height: u32, layout: Layout, glyphs: bool) -> Picture {
    let mut noise = Random(1);
    let mut samples = Vec::new();
    for (x, y) in area(width.into(), height.into()) {
        let glyph = Random((x / 7 + y / 9) as u64 % 5 * 63 + (x % 7 * 9 + y % 9) as u64).below(3);
        samples.extend((0..layout.channels() as i64).map(|channel| match glyphs {
            true => (250 - glyph as i64 * (120 - 30 * channel)) as u8,
            false => {
                let wave = ((x * x + (2 + channel) * y * y + x * y) as f64 / 300.0).sin();
                (120.0 + 90.0 * wave) as u8 + noise.below(12) as u8
            }
        }));
    }
    Picture::new(width, height, layout, samples).unwrap()
}

#[test]
fn the_decoders_agree_on_what_the_encoder_writes() {
    let encoders = [
        Encoder::new(),
        Encoder::new().quality(95).tune(Tune::Psnr),
        Encoder::new().quality(20).mode(Mode::NoMaps).block(8),
        Encoder::new().mode(Mode::Pure),
    ];
    let pictures = [
        drawing(75, 67, Layout::Rgb, false),
        drawing(70, 41, Layout::Rgb, true),
        drawing(33, 19, Layout::new(false, true), false),
    ];
    for (encoder, picture) in encoders.iter().flat_map(|e| pictures.iter().map(move |p| (e, p))) {
        assert_eq!(difference(&encoder.encode(picture).unwrap()), None);
    }
}

/// `FIC_RANDOM_FILES` sets how many files to try.
#[test]
fn the_decoders_agree_on_random_files() {
    let count = std::env::var("FIC_RANDOM_FILES").map_or(150, |count| count.parse().unwrap());
    let differences: Vec<String> = (0..count)
        .filter_map(|seed| Some(format!("seed {seed}: {}", difference(&random::file(seed))?)))
        .collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
