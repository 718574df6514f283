//! What is encoded comes back, and the same way on every thread count and instruction set.

use fic_decoder::Decoder;
use fic_decoder::raster::simd::{Isa, instruction_sets};
use fic_decoder::raster::tile::Toolkit;
use fic_encoder::{Encoder, Layout, Mode, Picture, Tune, internals};

use crate::pictures::*;

const MODES: [Mode; 3] = [Mode::Hybrid, Mode::Pure, Mode::NoMaps];

#[test]
fn the_decoder_makes_the_encoders_own_reconstruction() {
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let picture = random_picture(&mut random);
        let mut encoder = Encoder::new()
            .quality(random.u8(..=100))
            .effort(random.u8(1..=9))
            .mode(MODES[random.usize(..3)]);
        encoder = encoder.tune([Tune::Psnr, Tune::Perceptual][random.usize(..2)]);
        if random.u8(..5) == 0 {
            encoder = encoder.block(4 << random.u32(..5));
        }
        let (encoded, own) = internals::encode(&encoder, &picture, Toolkit::default()).unwrap();
        let back = decoded(&encoded.bytes);
        assert!(back.samples() == own.samples(), "seed {seed}");
        let measured = psnr(&picture, &back);
        assert!(measured == encoded.psnr || (measured - encoded.psnr).abs() < 1e-6, "seed {seed}");
    }
}

#[test]
fn quality_100_gives_50_decibels() {
    let random = (0..40).map(|seed| random_picture(&mut fastrand::Rng::with_seed(seed)));
    for (number, picture) in [face(Layout::Rgb), text()].into_iter().chain(random).enumerate() {
        let reached =
            psnr(&picture, &decoded(&Encoder::new().quality(100).encode(&picture).unwrap()));
        assert!(reached >= 50.0, "picture {number}: {reached}");
    }
}

/// Three tiles across.
fn wide() -> Picture {
    let face = face(Layout::Rgb);
    drawn(2100, 24, Layout::Rgb, |x, y, channel| {
        eight_bits(&face)[((y + x / 160 * 9) * 160 + x % 160) as usize * 3 + channel as usize]
    })
}

/// Several rows of superblocks, in which the same face comes again and again, smaller and flipped too.
fn crowd() -> Picture {
    let face = face(Layout::Rgb);
    drawn(400, 270, Layout::Rgb, |x, y, channel| {
        let (u, v) =
            if y < 150 { (x % 150, y % 144) } else { (159 - 2 * x % 160, 143 - 2 * y % 144) };
        eight_bits(&face)[((v * 160 + u) * 3 + channel) as usize]
    })
}

#[test]
fn every_thread_count_gives_the_same_file_and_pixels() {
    for (number, (picture, encoder)) in [
        (wide(), Encoder::new().effort(7)),
        (wide(), Encoder::new().effort(7).mode(Mode::Pure)),
        (crowd(), Encoder::new()),
        (crowd(), Encoder::new().effort(8).quality(30)),
        (text(), Encoder::new()),
    ]
    .into_iter()
    .enumerate()
    {
        let [one, others @ ..] = [1, 2, 7].map(|threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let (encoded, own) =
                    internals::encode(&encoder, &picture, Toolkit::default()).unwrap();
                assert!(decoded(&encoded.bytes).samples() == own.samples(), "picture {number}");
                (own.into_samples(), encoded.bytes)
            })
        });
        assert!(others.iter().all(|other| *other == one), "picture {number}");
    }
}

#[test]
fn every_instruction_set_gives_the_same_file() {
    for (picture, mode) in [
        (face(Layout::Rgb), Mode::Hybrid),
        (face(Layout::Grey), Mode::Pure),
        (text(), Mode::Hybrid),
    ] {
        let encoder = Encoder::new().mode(mode).effort(7).quality(50);
        let bytes = internals::encode(&encoder, &picture, Toolkit::default()).unwrap().0.bytes;
        for isa in instruction_sets().into_iter().chain([Isa::fallback()]) {
            let toolkit = Toolkit { isa, ..Toolkit::default() };
            assert!(
                internals::encode(&encoder, &picture, toolkit).unwrap().0.bytes == bytes,
                "{isa:?} {mode:?}"
            );
        }
    }
}

#[test]
fn a_gradient_has_no_step_where_tiles_meet() {
    let ramp = drawn(1100, 64, Layout::Grey, |x, y, _| (40 + x / 7 + y / 5) as u8);
    let bytes = Encoder::new().quality(10).encode(&ramp).unwrap();
    let unfiltered = Decoder::new(&bytes).unwrap().iterations(1).decode().unwrap();
    let [after, before] = [decoded(&bytes), unfiltered].map(|back| {
        Vec::from_iter(
            eight_bits(&back).chunks(1100).map(|row| u32::from(row[1023].abs_diff(row[1024]))),
        )
    });
    assert!(after.iter().all(|&step| step <= 2), "{after:?}");
    assert!(2 * after.iter().sum::<u32>() < before.iter().sum(), "{after:?} {before:?}");
}
