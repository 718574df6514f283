use std::sync::Arc;

use fastrand::Rng;
use fic_decoder::raster::reference::{Learnt, Reference};
use fic_decoder::raster::simd::instruction_sets;
use fic_decoder::{Decoder, ErrorKind, Layout, Limits, Picture};
use fic_format::container::{Container, Version};
use fic_format::raster::curve::Curve;
use fic_format::raster::header::{Colour, Header, Scheme};
use fic_format::raster::pools::{Pool, Pose};

use crate::support::forged;

fn reference(random: &mut Rng) -> Arc<Reference> {
    let (width, height, layout) =
        (random.u32(1..90), random.u32(1..90), Layout::new(random.bool(), random.bool()));
    let samples = (0..(width * height) as usize * layout.channels())
        .map(|_| [0, u16::MAX, random.u16(..)][random.usize(..3)]);
    let picture = Picture::new(width, height, layout, Vec::from_iter(samples)).unwrap();
    Arc::new(Reference { picture, learnt: Learnt::Nothing })
}

fn borrower(width: u32, height: u32, pools: Vec<Pool>) -> Header {
    Header { version: Version::Two, tile: 8, pools, ..Header::new(width, height) }
}

#[test]
fn any_stream_with_any_pools_decodes_alike_with_all_instructions() {
    let mut random = Rng::with_seed(5);
    for _ in 0..150 {
        let references = [reference(&mut random), reference(&mut random)];
        let pools = Vec::from_iter((0..random.usize(1..=15)).map(|_| Pool {
            reference: random.u8(..2),
            pose: Pose { isometry: random.u8(..8), halvings: random.u8(..3) },
            contrast: [256, random.u16(..1024)][random.usize(..2)],
            brightness: [0; 3].map(|_| random.i16(-8192..8192) >> random.u8(..12)),
        }));
        let header = Header {
            scheme: [Scheme::Photo, Scheme::Screen][random.usize(..2)],
            colour: [Colour::Grey, Colour::Rgb][random.usize(..2)],
            colour_matrix: [[0; 2]; 3]
                .map(|row| row.map(|_| random.i16(-256..256) >> random.u8(..9))),
            curve: random
                .bool()
                .then(|| Curve(vec![random.u16(..), random.u16(..), random.u16(..)])),
            collage: random.bool(),
            steps: [random.u16(..300); 3],
            ..borrower(random.u32(1..300), random.u32(1..70), pools)
        };
        let (ones, length) = (random.u8(..), random.usize(3..2000));
        let mut body = Vec::from_iter(
            (0..length).map(|_| random.u8(..) & if random.u8(..) < ones { 255 } else { 1 }),
        );
        // The length of a photo's tweaks, which follow its strengths.
        body.insert(header.planes(), random.u8(..40).min((length - header.planes()).min(40) as u8));
        let file = forged(&header, header.tile_count(), &body);
        let decoder = || {
            Decoder::of_entry(Container::parse(&file).unwrap(), Limits::default(), &references)
                .unwrap()
        };
        let picture = decoder().decode().unwrap();
        for isa in instruction_sets() {
            assert_eq!(decoder().instruction_set(isa).decode().unwrap(), picture);
        }
        let blocks = decoder().analyse().unwrap().blocks;
        assert!(blocks.iter().all(|block| block.reference.is_none_or(|reference| reference < 2)));
    }
}

#[test]
fn pools_need_their_references_and_count_against_the_limit() {
    let references = [reference(&mut Rng::with_seed(1))];
    let kind = |pools: Vec<Pool>, max_pixels| {
        let file = forged(&borrower(8, 8, pools), 1, &[0, 0]);
        let limits = Limits::default().with_max_pixels(max_pixels);
        Decoder::of_entry(Container::parse(&file).unwrap(), limits, &references)
            .err()
            .map(|e| e.kind())
    };
    let pool = |reference| Pool::new(reference, Pose::default());
    assert_eq!(kind(vec![pool(0)], 10_000), None);
    assert_eq!(kind(vec![pool(1)], 10_000), Some(ErrorKind::Format));
    assert_eq!(kind(vec![pool(0); 15], 10_000), Some(ErrorKind::Limit));
    let alone = Decoder::new(&forged(&borrower(8, 8, vec![pool(0)]), 1, &[0, 0])).err();
    assert_eq!(alone.map(|error| error.kind()), Some(ErrorKind::Format));
}
