//! Pictures that are given and taken in bands of rows.

use std::ops::ControlFlow;

use fic_decoder::{Decoder, Error, ErrorKind, Rect};
use fic_encoder::{Encoded, Encoder, Layout, Mode, Picture, PictureView, Target};

use crate::pictures::*;

/// A photo with noise on it, so that no part is a copy of another.
fn grainy(width: u32, height: u32, layout: Layout) -> Picture {
    let (face, mut random) = (face(Layout::Rgb), fastrand::Rng::with_seed(1));
    drawn(width, height, layout, |x, y, channel| {
        let at = (y * 144 / height * 160 + x * 160 / width) * 3 + channel % 3;
        eight_bits(&face)[at as usize].saturating_add(random.u8(..12))
    })
}

fn in_bands(
    encoder: &Encoder,
    picture: &Picture,
    rows: usize,
    height: u32,
) -> Result<Encoded, Error> {
    let (width, layout) = (picture.width(), picture.layout());
    let stride = width as usize * layout.channels();
    encoder.encode_bands(height, |take| {
        for band in eight_bits(picture).chunks(rows * stride) {
            if take(PictureView::new(width, (band.len() / stride) as u32, layout, band, stride)?)
                .is_break()
            {
                break;
            }
        }
        Ok(())
    })
}

#[test]
fn bands_give_the_same_file_as_the_whole_picture() {
    let quick = || Encoder::new().effort(2);
    for (number, (encoder, picture)) in [
        (quick(), grainy(40, 2100, Layout::Rgb)),
        (quick().alpha_quality(40), grainy(30, 1030, Layout::Rgba)),
        (quick().lossless(true), grainy(30, 1030, Layout::GreyAlpha)),
        (quick().mode(Mode::Pure), grainy(30, 1030, Layout::Grey)),
        (quick().target(Target::Bytes(3000)), grainy(30, 1030, Layout::Rgb)),
        (quick().target(Target::Psnr(35.0)), grainy(30, 1030, Layout::Rgb)),
        (quick(), text()),
    ]
    .into_iter()
    .enumerate()
    {
        let whole = encoder.encode_with_report(&picture).unwrap();
        for rows in [1, 333] {
            let banded = in_bands(&encoder, &picture, rows, picture.height()).unwrap();
            assert!(banded.bytes == whole.bytes, "picture {number} in bands of {rows}");
            assert!(banded.psnr == whole.psnr || (banded.psnr - whole.psnr).abs() < 1e-9);
        }
    }
}

#[test]
fn bands_that_make_no_picture_are_refused() {
    let (encoder, picture) = (Encoder::new(), grainy(20, 30, Layout::Grey));
    let uneven = encoder.encode_bands(2, |take| {
        for width in [8, 9] {
            let _: ControlFlow<()> = take(PictureView::new(width, 1, Layout::Grey, &[0_u8; 9], 9)?);
        }
        Ok::<(), Error>(())
    });
    for (outcome, reason) in [
        (in_bands(&encoder, &picture, 7, 29), "more than the picture's 29 rows"),
        (in_bands(&encoder, &picture, 7, 31), "fewer than the picture's 31 rows"),
        (uneven, "differ in width"),
    ] {
        let error = outcome.unwrap_err();
        assert!(
            error.kind() == ErrorKind::Parameter && error.to_string().contains(reason),
            "{error}"
        );
    }
}

#[test]
fn the_bands_of_a_decode_make_up_its_picture() {
    let picture = grainy(1100, 1060, Layout::Grey);
    let [lossy, exact] = [false, true].map(|exact| {
        Encoder::new().effort(2).quality(15).lossless(exact).encode(&picture).unwrap()
    });
    let (open, corner) = (|file| Decoder::new(file).unwrap(), Rect::new(1000, 1001, 90, 40));
    for (decoder, least) in [
        (open(&lossy), 8),
        (open(&exact), 2),
        (open(&lossy).crop(corner), 2),
        (open(&lossy).iterations(1), 2),
        (open(&lossy).scale(0.7), 2),
        (open(&lossy).scale(0.2), 1),
        (open(&lossy).crop(corner).scale(2.0), 1),
    ] {
        let mut bands = Vec::new();
        let keep = |band: Picture| {
            bands.push(eight_bits(&band).to_vec());
            Ok::<(), Error>(())
        };
        decoder.decode_bands(keep).unwrap();
        let size = decoder.output_size();
        assert!(bands.len() >= least, "{size:?} came in {} bands", bands.len());
        assert!(bands.concat() == eight_bits(&decoder.decode().unwrap()), "{size:?}");
    }
}

#[test]
fn a_callers_error_ends_the_work_and_comes_back() {
    type Failure = Box<dyn std::error::Error + Send + Sync>;
    let file = Encoder::new().effort(2).encode(&grainy(20, 1100, Layout::Grey)).unwrap();
    let mut calls = 0;
    let outcome = Decoder::new(&file).unwrap().decode_bands(|_| {
        calls += 1;
        Err::<(), Failure>("the disk is full".into())
    });
    assert_eq!((outcome.unwrap_err().to_string(), calls), ("the disk is full".into(), 1));
    let outcome = Encoder::new().encode_bands(5, |_| Err::<(), Failure>("the tape broke".into()));
    assert_eq!(outcome.unwrap_err().to_string(), "the tape broke");
}
