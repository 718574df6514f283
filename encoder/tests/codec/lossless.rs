//! Every sample comes back, and no lossy file is both larger and worse.

use fic_decoder::raster::simd::{Isa, instruction_sets};
use fic_decoder::{Coding, Decoder, Enlargement, ErrorKind, Rect, Resizer};
use fic_encoder::{Encoder, Layout, Mode, Picture, Samples, Target};

use crate::pictures::*;

fn lossless(picture: &Picture, effort: u8) -> Vec<u8> {
    Encoder::new().lossless(true).effort(effort).encode(picture).unwrap()
}

/// A photo set into a page of text, off the grid of blocks.
fn illustrated() -> Picture {
    let (face, text) = (face(Layout::Rgb), text());
    drawn(250, 200, Layout::Rgb, |x, y, channel| {
        let (inside, at) = ((37..190).contains(&x) && (21..150).contains(&y), |x, y, width| {
            ((y * width + x) * 3 + channel) as usize
        });
        if inside {
            eight_bits(&face)[at(x - 37, y - 21, 160)]
        } else {
            eight_bits(&text)[at(x, y, 256)]
        }
    })
}

#[test]
fn every_sample_comes_back() {
    for seed in 0..120 {
        let mut random = fastrand::Rng::with_seed(seed);
        let [colour, cover] = [0, 1].map(|_| random_picture(&mut random));
        let (layout, planes) = (
            Layout::new(colour.layout().has_colour(), random.bool()),
            colour.layout().channels() as u32,
        );
        let mut picture = drawn(colour.width(), colour.height(), layout, |x, y, channel| {
            let at = y * colour.width() + x;
            let own = eight_bits(&colour)
                .get((at * planes + channel) as usize)
                .filter(|_| channel < planes);
            *own.unwrap_or(&eight_bits(&cover)[at as usize % eight_bits(&cover).len()])
        });
        picture = match random.u8(..6) {
            0 => deepened(&picture, |sample| u16::from(sample) * 257),
            1 => deepened(&picture, |sample| u16::from(sample) << 8 | random.u16(..256)),
            2 => deepened(&picture, |sample| u16::from(sample) << 2 | random.u16(..4)),
            _ => picture,
        };
        let encoder = Encoder::new().lossless(true).effort(random.u8(1..=9));
        let bytes =
            encoder.mode([Mode::Hybrid, Mode::NoMaps][random.usize(..2)]).encode(&picture).unwrap();
        assert!(decoded(&bytes) == picture, "seed {seed}");
    }
}

#[test]
fn every_effort_is_exact_with_every_instruction_set_and_more_effort_pays() {
    let picture = illustrated();
    let sizes = [1, 3, 5, 6, 7, 9].map(|effort| {
        let bytes = lossless(&picture, effort);
        for isa in instruction_sets().into_iter().chain([Isa::fallback()]) {
            let back = Decoder::new(&bytes).unwrap().instruction_set(isa).decode().unwrap();
            assert!(back == picture, "effort {effort}, {isa:?}");
        }
        bytes.len()
    });
    assert!(sizes.is_sorted_by(|a, b| a > b), "{sizes:?}");
}

#[test]
fn maps_earn_their_place() {
    let brick = corpus("photos/brick", [0, 0, 256, 256], Layout::Grey);
    for (picture, most) in [(text(), 0.9), (brick, 0.999)] {
        let without =
            Encoder::new().lossless(true).effort(8).mode(Mode::NoMaps).encode(&picture).unwrap();
        let ratio = lossless(&picture, 8).len() as f64 / without.len() as f64;
        assert!(ratio < most, "{ratio}");
    }
}

#[test]
fn unused_values_cost_next_to_nothing_and_noise_does_not_grow() {
    let plain = lossless(&face(Layout::Rgb), 5).len();
    for factor in [257, 16, 3] {
        let deep =
            lossless(&deepened(&face(Layout::Rgb), |sample| u16::from(sample) * factor), 5).len();
        assert!(deep < plain + plain / 50, "times {factor}: {deep} against {plain}");
    }
    let mut random = fastrand::Rng::with_seed(3);
    let noise = drawn(80, 60, Layout::Rgba, |_, _, _| random.u8(..));
    assert!(lossless(&noise, 5).len() <= 80 * 60 * 4 * 101 / 100);
}

#[test]
fn crops_sizes_tiles_threads_and_cancelling_work_as_for_other_files() {
    let face = face(Layout::Rgb);
    let wide = drawn(1100, 40, Layout::Rgba, |x, y, channel| {
        eight_bits(&face)[((y + x / 160 * 13) * 160 + x % 160) as usize * 3 + channel as usize % 3]
    });
    let [bytes, same] = [1, 2].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| lossless(&wide, 3))
    });
    let open = || Decoder::new(&bytes).unwrap();
    assert!(bytes == same && open().info().tiles == 2 && open().info().coding == Coding::Lossless);
    let part = drawn(50, 9, Layout::Rgba, |x, y, channel| {
        eight_bits(&wide)[(((y + 5) * 1100 + x + 1000) * 4 + channel) as usize]
    });
    assert!(open().crop(Rect::new(1000, 5, 50, 9)).decode().unwrap() == part);
    for (scale, way) in [(0.2, Enlargement::Refined), (1.3, Enlargement::Maps)] {
        let expected = Resizer::new().scale(scale).enlargement(Enlargement::Lanczos).resize(&wide);
        assert!(
            open().scale(scale).enlargement(way).decode().unwrap() == expected.unwrap(),
            "{scale}"
        );
    }
    let bits = open().analyse().unwrap().bits;
    assert_eq!(
        bits.iter().map(|&(kind, _)| kind).collect::<Vec<_>>(),
        ["headers", "samples", "alpha"]
    );
    let asked = std::sync::atomic::AtomicU32::new(0);
    let stopped = open()
        .cancel_when(move || asked.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > 3)
        .decode();
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn size_and_quality_rise_together_up_to_the_lossless_file() {
    let mut random = fastrand::Rng::with_seed(5);
    let dither = drawn(96, 64, Layout::Rgb, |x, y, channel| {
        255 * u8::from(x + y * channel > random.u32(..200))
    });
    for (number, picture) in [
        text(),
        dither,
        corpus("drawn/carpet", [0, 0, 162, 162], Layout::Rgb),
        corpus("drawn/sky", [0, 0, 128, 96], Layout::Rgb),
    ]
    .iter()
    .enumerate()
    {
        let (exact, encoder) = (lossless(picture, 5).len(), Encoder::new());
        let curve = (0..=100)
            .step_by(5)
            .map(|quality| encoder.clone().quality(quality).encode_with_report(picture).unwrap());
        let curve: Vec<_> = curve.map(|encoded| (encoded.bytes.len(), encoded.psnr)).collect();
        assert!(
            curve.iter().all(|&(bytes, psnr)| bytes < exact || psnr.is_infinite()),
            "{number}: {exact} {curve:?}"
        );
        let rises = |a: &(usize, f64), b: &(usize, f64)| 100 * b.0 >= 98 * a.0 && b.1 >= 0.97 * a.1;
        assert!(curve.is_sorted_by(rises), "{number}: {curve:?}");
    }
}

#[test]
fn a_size_that_the_lossless_file_fits_gets_it() {
    let exact = lossless(&text(), 5);
    let sized =
        |bytes: usize| Encoder::new().target(Target::Bytes(bytes as u64)).encode(&text()).unwrap();
    assert!(sized(exact.len()) == exact && sized(3 * exact.len()) == exact);
    assert!(sized(exact.len() - 1).len() < exact.len());
}

#[test]
fn lossy_alpha_is_smaller_and_keeps_its_ends() {
    let grey = face(Layout::Grey);
    let cover = |x: u32, y: u32| {
        (2 * i32::from(eight_bits(&grey)[(y * 160 + x) as usize]) - 150).clamp(0, 255) as u8
    };
    let picture =
        drawn(160, 144, Layout::GreyAlpha, |x, y, channel| [90, cover(x, y)][channel as usize]);
    for picture in [deepened(&picture, |sample| u16::from(sample) * 257), picture] {
        let alpha = |picture: &Picture| -> Vec<f64> {
            match picture.samples() {
                Samples::Eight(all) => {
                    all.iter().skip(1).step_by(2).map(|&alpha| alpha.into()).collect()
                }
                Samples::Sixteen(all) => {
                    all.iter().skip(1).step_by(2).map(|&alpha| f64::from(alpha) / 257.0).collect()
                }
            }
        };
        let curve = [0, 40, 70, 100].map(|quality| {
            let bytes = Encoder::new().alpha_quality(quality).encode(&picture).unwrap();
            let pairs: Vec<_> = alpha(&picture).into_iter().zip(alpha(&decoded(&bytes))).collect();
            assert!(
                pairs.iter().all(|&(own, got)| own == got || own % 255.0 != 0.0),
                "quality {quality}"
            );
            (
                bytes.len(),
                pairs.iter().map(|(own, got)| (own - got).powi(2)).sum::<f64>()
                    / pairs.len() as f64,
            )
        });
        assert!(curve.is_sorted_by(|a, b| a.0 < b.0 && a.1 > b.1), "{curve:?}");
        assert!(curve[2].1 < 16.0 && curve[3].1 == 0.0, "{curve:?}");
    }
}
