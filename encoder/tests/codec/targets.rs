//! Qualities, efforts and targets.

use fic_encoder::{Encoder, Layout, Mode, Target, Tune};

use crate::pictures::*;

#[test]
fn size_and_psnr_rise_with_quality() {
    for mode in [Mode::Hybrid, Mode::Pure] {
        let encode = |quality: u8| {
            Encoder::new()
                .mode(mode)
                .quality(quality * 10)
                .encode_with_report(&face(Layout::Rgb))
                .unwrap()
        };
        let curve: Vec<_> =
            (0..=10).map(encode).map(|encoded| (encoded.bytes.len(), encoded.psnr)).collect();
        assert!(
            curve.windows(2).all(|pair| pair[0].0 < pair[1].0 && pair[0].1 < pair[1].1),
            "{curve:?}"
        );
    }
}

#[test]
fn more_effort_gives_a_better_picture_for_the_bytes() {
    for mode in [Mode::Hybrid, Mode::Pure] {
        let encoder = Encoder::new().mode(mode).tune(Tune::Psnr).target(Target::Bytes(3000));
        let reached = [1, 5, 9].map(|effort| {
            encoder.clone().effort(effort).encode_with_report(&face(Layout::Rgb)).unwrap().psnr
        });
        assert!(reached.is_sorted(), "{mode:?}: {reached:?}");
    }
}

#[test]
fn a_size_is_met_from_below_within_three_percent() {
    let cases = [
        (face(Layout::Rgb), Mode::Hybrid, 500),
        (face(Layout::Grey), Mode::Pure, 500),
        // No file of the text is as small as 500 bytes.
        (text(), Mode::Hybrid, 600),
    ];
    for ((picture, mode, _), bytes) in
        cases.iter().flat_map(|case| [case.2, 1700, 3300].map(|bytes| (case, bytes)))
    {
        let size =
            Encoder::new().mode(*mode).target(Target::Bytes(bytes)).encode(picture).unwrap().len()
                as u64;
        assert!((bytes * 97 / 100..=bytes).contains(&size), "{mode:?}: {size} for {bytes}");
    }
    let size = Encoder::new().target(Target::Bpp(1.0)).encode(&face(Layout::Rgb)).unwrap().len();
    assert!((2794..=160 * 144 / 8).contains(&size), "{size}");
}

#[test]
fn a_psnr_is_reached_and_not_overshot() {
    for wanted in [26.0, 35.0, 47.0] {
        let bytes = Encoder::new().target(Target::Psnr(wanted)).encode(&face(Layout::Rgb)).unwrap();
        let reached = psnr(&face(Layout::Rgb), &decoded(&bytes));
        assert!((wanted..wanted + 0.3).contains(&reached), "{reached} for {wanted}");
    }
}

#[test]
fn a_target_out_of_reach_names_one_that_can_be_had() {
    let encode = |target| Encoder::new().target(target).encode(&face(Layout::Rgb));
    let nearest = |target| {
        encode(target)
            .unwrap_err()
            .to_string()
            .split(' ')
            .rev()
            .nth(1)
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    let bytes = nearest(Target::Bytes(10));
    assert!(encode(Target::Bytes(bytes as u64)).unwrap().len() as f64 <= bytes);
    let decibels = nearest(Target::Psnr(90.0));
    assert!(
        psnr(&face(Layout::Rgb), &decoded(&encode(Target::Psnr(decibels)).unwrap())) >= decibels
    );
}
