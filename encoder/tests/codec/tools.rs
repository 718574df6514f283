//! Each coding tool is used where it should be, and earns something.

use fic_decoder::{Block, Decoder, MapKind};
use fic_encoder::{Encoder, Layout, Mode, Picture, Target, Tune, internals};

use crate::pictures::*;

fn blocks(bytes: &[u8]) -> Vec<Block> {
    Decoder::new(bytes).unwrap().analyse().unwrap().blocks
}

/// The size with maps against the size without, at one PSNR, and the kinds of map used.
fn with_maps(picture: &Picture, psnr: f64) -> (f64, Vec<MapKind>) {
    let [with, without] = [Mode::Hybrid, Mode::NoMaps].map(|mode| {
        Encoder::new()
            .tune(Tune::Psnr)
            .mode(mode)
            .target(Target::Psnr(psnr))
            .encode(picture)
            .unwrap()
    });
    assert!(blocks(&without).iter().all(|block| block.kind == MapKind::None));
    (
        with.len() as f64 / without.len() as f64,
        blocks(&with).iter().map(|block| block.kind).collect(),
    )
}

#[test]
fn text_is_repeated() {
    // `Encoder::encode` would code this exactly, which takes less than a lossy file without maps.
    let lossy = |mode, quality: u8| {
        let encoder = Encoder::new().tune(Tune::Psnr).mode(mode).quality(quality);
        internals::encode(&encoder, &text(), Default::default()).unwrap().0
    };
    let with = lossy(Mode::Hybrid, 50);
    let mut without = (0..=50).rev().step_by(2).map(|quality| lossy(Mode::NoMaps, quality));
    let without = without.find(|without| without.psnr <= with.psnr).unwrap();
    let ratio = with.bytes.len() as f64 / without.bytes.len() as f64;
    let kinds: Vec<_> = blocks(&with.bytes).iter().map(|block| block.kind).collect();
    assert!(ratio < 0.6 && kinds.contains(&MapKind::Repeat), "{ratio}");
}

#[test]
fn chroma_is_mapped_from_luma() {
    let (ratio, kinds) =
        with_maps(&corpus("photos/coffee", [150, 30, 256, 192], Layout::Rgb), 34.0);
    assert!(ratio < 0.97 && kinds.contains(&MapKind::Luma), "{ratio}");
}

#[test]
fn a_smaller_copy_is_a_shrunk_map() {
    let face = face(Layout::Grey);
    let at = |x: u32, y: u32| u32::from(eight_bits(&face)[((y + 48) * 160 + x + 48) as usize]);
    let picture = drawn(96, 64, Layout::Grey, |x, y, _| match (x.checked_sub(64), y) {
        (None, _) => at(x, y) as u8,
        (Some(x), 0..32) => {
            ((0..4).map(|i| at(2 * x + i % 2, 2 * y + i / 2)).sum::<u32>() / 4) as u8
        }
        _ => 128,
    });
    let bytes = Encoder::new().effort(8).encode(&picture).unwrap();
    let shrunk = blocks(&bytes)
        .into_iter()
        .filter(|block| block.kind == MapKind::Far && block.range.x >= 64);
    assert!(shrunk.map(|block| block.range.width * block.range.height).sum::<u32>() >= 512);
}

#[test]
fn only_screens_get_palettes() {
    let has_palettes = |picture| {
        let bytes = Encoder::new().encode(&picture).unwrap();
        Decoder::new(&bytes)
            .unwrap()
            .analyse()
            .unwrap()
            .bits
            .iter()
            .any(|&(name, _)| name == "palettes")
    };
    assert!(has_palettes(text()) && !has_palettes(face(Layout::Rgb)));
}

#[test]
fn the_textbook_scheme_has_fixed_blocks_and_converges() {
    let picture = face(Layout::Grey);
    let bytes = Encoder::new().mode(Mode::Pure).block(8).encode(&picture).unwrap();
    let blocks = blocks(&bytes);
    assert_eq!(blocks.len(), 20 * 18);
    assert!(
        blocks
            .iter()
            .all(|block| (block.range.width, block.range.height, block.residual) == (8, 8, false))
    );
    let far: Vec<_> = blocks.iter().filter(|block| block.kind == MapKind::Far).collect();
    assert!(
        !far.is_empty()
            && far.iter().all(|block| (block.domain.width, block.domain.height) == (16, 16))
    );
    let after = [1, 2, 5].map(|count| {
        psnr(&picture, &Decoder::new(&bytes).unwrap().iterations(count).decode().unwrap())
    });
    assert!(after[0] + 1.0 < after[1] && after[1] < after[2], "{after:?}");
    assert!(psnr(&picture, &decoded(&bytes)) > after[2], "smoothing helps");
}

#[test]
fn the_post_filter_is_fitted_to_a_photo_and_the_deep_one_does_better() {
    let picture = corpus("photos/brick", [0, 0, 320, 320], Layout::Grey);
    let [light, deep] = [6, 7].map(|effort| {
        let encoder = Encoder::new().tune(Tune::Psnr).quality(50).effort(effort);
        internals::encode(&encoder, &picture, Default::default()).unwrap()
    });
    let bits = Decoder::new(&light.0.bytes).unwrap().analyse().unwrap().bits;
    assert!(bits.iter().any(|&(name, _)| name == "filter"), "{bits:?}");
    assert!(decoded(&light.0.bytes) == light.1 && decoded(&deep.0.bytes) == deep.1);
    // A decibel costs about a sixth more bytes.
    let [light, deep] =
        [light, deep].map(|(file, _)| (file.bytes.len() as f64).ln() - file.psnr / 6.0);
    assert!(deep < light - 0.01, "{deep} {light}");
}

#[test]
fn fixed_pure_blocks_never_get_worse_for_more_bytes() {
    let picture = corpus("photos/camera", [128, 64, 256, 256], Layout::Grey);
    let psnrs = [20, 50, 75, 100].map(|quality| {
        Encoder::new()
            .mode(Mode::Pure)
            .block(8)
            .quality(quality)
            .encode_with_report(&picture)
            .unwrap()
            .psnr
    });
    assert!(
        psnrs.array_windows().all(|[less, more]| *more > less - 0.03) && psnrs[3] > psnrs[1],
        "{psnrs:?}"
    );
}
