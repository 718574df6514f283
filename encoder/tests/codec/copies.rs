//! A picture that holds copies of itself borrows from itself.

use fic_decoder::{Decoder, MapKind, Rect};
use fic_encoder::{Encoder, ErrorKind, Layout, Mode, Picture, Target, Tune, internals};
use fic_format::container::{Container, Tag};
use fic_format::raster::header::Header;

use crate::pictures::*;

const WIDTH: u32 = 256;
const HEIGHT: u32 = 224;

/// A photo, and beside it what `copy` makes of it. That is given a place and the photo's samples.
fn beside(width: u32, copy: impl Fn(u32, u32, &dyn Fn(u32, u32) -> u32) -> u32) -> Picture {
    let photo = corpus("photos/astronaut", [100, 20, WIDTH, HEIGHT], Layout::Rgb);
    drawn(WIDTH + width, HEIGHT, Layout::Rgb, |x, y, channel| {
        let at = |x: u32, y: u32| {
            u32::from(eight_bits(&photo)[((y * WIDTH + x) * 3 + channel) as usize])
        };
        x.checked_sub(WIDTH).map_or_else(|| at(x, y), |x| copy(x, y, &at)) as u8
    })
}

fn mirrored() -> Picture {
    beside(WIDTH, |x, y, at| at(WIDTH - 1 - x, y) * 4 / 5)
}

fn header(bytes: &[u8]) -> Header {
    Header::parse(&Container::parse(bytes).unwrap()).unwrap()
}

#[test]
fn moved_mirrored_turned_and_shrunk_copies_cost_little() {
    let shrunk = |x: u32, y: u32, at: &dyn Fn(u32, u32) -> u32| {
        (0..4).map(|i| at(2 * x + i % 2, 2 * (y % (HEIGHT / 2)) + i / 2)).sum::<u32>() / 4
    };
    for (name, picture, most) in [
        ("moved", beside(WIDTH - 4, |x, y, at| at(x + 2, y).midpoint(at(x + 3, y))), 0.7),
        ("mirrored", mirrored(), 0.65),
        ("turned", beside(HEIGHT, |x, y, at| at(y, HEIGHT - 1 - x)), 0.7),
        ("shrunk", beside(WIDTH / 2, shrunk), 0.85),
    ] {
        let [with, without] = [Mode::Hybrid, Mode::NoMaps].map(|mode| {
            let encoder = Encoder::new().tune(Tune::Psnr).mode(mode).target(Target::Psnr(33.0));
            encoder.encode(&picture).unwrap()
        });
        let ratio = with.len() as f64 / without.len() as f64;
        assert!(ratio < most && psnr(&picture, &decoded(&with)) >= 33.0, "{name}: {ratio}");
    }
}

#[test]
fn an_ordinary_photo_is_not_cut() {
    for name in ["photos/astronaut", "photos/coffee", "photos/camera"] {
        let bytes =
            Encoder::new().effort(4).encode(&corpus(name, [0, 0, 500, 400], Layout::Rgb)).unwrap();
        assert!(header(&bytes).listed.is_none(), "{name}");
    }
}

#[test]
fn a_drawing_whose_repeats_do_better_is_not_cut() {
    let carpet = corpus("drawn/carpet", [0, 0, 243, 243], Layout::Rgb);
    let (encoded, _) = internals::encode(&Encoder::new(), &carpet, Default::default()).unwrap();
    assert!(header(&encoded.bytes).listed.is_none());
}

#[test]
fn every_way_of_decoding_sees_the_same_picture() {
    let (encoded, own) =
        internals::encode(&Encoder::new(), &mirrored(), Default::default()).unwrap();
    let decoder = || Decoder::new(&encoded.bytes).unwrap();
    assert!(decoder().decode().unwrap() == own);
    for Rect { x, y, width, height } in
        [Rect::new(400, 50, 60, 70), Rect::new(250, 0, 20, 9), Rect::new(3, 4, 5, 6)]
    {
        let part = drawn(width, height, Layout::Rgb, |u, v, channel| {
            eight_bits(&own)[(((y + v) * 2 * WIDTH + x + u) * 3 + channel) as usize]
        });
        assert!(
            decoder().crop(Rect::new(x, y, width, height)).decode().unwrap() == part,
            "{x} {y}"
        );
    }
    let plain = Encoder::new().mode(Mode::NoMaps).encode(&mirrored()).unwrap();
    for scale in [0.25, 2.0] {
        let [with, without] = [&encoded.bytes, &plain]
            .map(|bytes| Decoder::new(bytes).unwrap().scale(scale).decode().unwrap());
        assert!(psnr(&with, &without) > 28.0, "{scale}");
    }
    let blocks = decoder().analyse().unwrap().blocks;
    let borrowed = Vec::from_iter(blocks.iter().filter(|block| block.kind == MapKind::Borrowed));
    let mirrors = borrowed.iter().filter(|block| {
        (block.range.x + block.range.width + block.domain.x).abs_diff(2 * WIDTH) <= 2
            && block.isometry == 1
    });
    assert!(
        2 * mirrors.count() > borrowed.len()
            && borrowed.iter().all(|block| block.reference.is_none())
    );
}

#[test]
fn a_mark_in_one_copy_stays_out_of_the_other() {
    let is_marked = |x: u32, y: u32| (20..26).contains(&x) && (100..110).contains(&y);
    let picture = beside(WIDTH, |x, y, at| if is_marked(x, y) { at(x, y) ^ 128 } else { at(x, y) });
    for quality in [25, 60] {
        let bytes = Encoder::new().quality(quality).encode(&picture).unwrap();
        assert!(header(&bytes).listed.is_some());
        for x in [23, WIDTH + 23] {
            let green =
                |picture: &Picture| eight_bits(picture)[((105 * 2 * WIDTH + x) * 3 + 1) as usize];
            assert!(green(&decoded(&bytes)).abs_diff(green(&picture)) < 48, "{quality} {x}");
        }
    }
}

#[test]
fn a_changed_list_of_tiles_is_refused_or_decoded() {
    let bytes = Encoder::new().quality(20).encode(&mirrored()).unwrap();
    let (file, mut refused) = (Container::parse(&bytes).unwrap(), 0);
    let list = file.chunk(Tag::TILING).unwrap();
    for bit in 0..8 * list.len() {
        let (mut changed, mut writer) =
            (list.to_vec(), Header { listed: None, ..header(&bytes) }.begin_file().unwrap());
        changed[bit / 8] ^= 1 << (bit % 8);
        writer.chunk(Tag::TILING, &changed);
        file.chunks(Tag::TILE).for_each(|tile| writer.chunk(Tag::TILE, tile));
        if let Err(error) = Decoder::new(&writer.finish()).and_then(|decoder| decoder.decode()) {
            assert_eq!(error.kind(), ErrorKind::Format, "{bit}: {error}");
            refused += 1;
        }
    }
    assert!(refused > 20, "{refused}");
}
