//! Resizing pictures that were never coded.

use fic_decoder::{Enlargement, ErrorKind, Layout, Limits, Picture, Resizer, Samples};

const WAYS: [Enlargement; 3] = [Enlargement::Refined, Enlargement::Collage, Enlargement::Lanczos];

/// The part of a pixel that a disc and a slanting bar cover, in a picture of this side.
fn cover(side: u32, x: u32, y: u32) -> f64 {
    let inside = |index: &u32| {
        let place = |pixel: u32, part: u32| f64::from(pixel * 8 + part) + 0.5;
        let (u, v) = (place(x, index % 8), place(y, index / 8));
        let (u, v) = (u / f64::from(side * 8), v / f64::from(side * 8));
        (u - 0.35).hypot(v - 0.35) < 0.22 || (0.3 * u + v - 0.95).abs() < 0.08
    };
    (0..64).filter(inside).count() as f64 / 64.0
}

fn drawn(side: u32, layout: Layout, pixel: impl Fn(f64) -> Vec<u8>) -> Picture {
    let samples = (0..side * side).flat_map(|index| pixel(cover(side, index % side, index / side)));
    Picture::new(side, side, layout, samples.collect::<Vec<u8>>()).unwrap()
}

fn shapes(side: u32) -> Picture {
    drawn(side, Layout::Grey, |cover| vec![(60.0 + 130.0 * cover).round() as u8])
}

fn bytes(picture: &Picture) -> &[u8] {
    let Samples::Eight(samples) = picture.samples() else { panic!("16 bits") };
    samples
}

fn squared_error(a: &Picture, b: &Picture) -> f64 {
    let squares = bytes(a).iter().zip(bytes(b)).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
    squares.sum::<f64>() / bytes(a).len() as f64
}

#[test]
fn edges_come_out_truer_than_by_lanczos() {
    for side in [60, 80, 120, 160] {
        let error = |way| {
            let larger = Resizer::new().width(side).enlargement(way).resize(&shapes(40));
            squared_error(&larger.unwrap(), &shapes(side))
        };
        let (ours, lanczos) = (error(Enlargement::default()), error(Enlargement::Lanczos));
        assert!(ours < 0.6 * lanczos, "at {side}: {ours} against {lanczos}");
    }
}

#[test]
fn edges_have_less_halo_than_by_lanczos() {
    let halo = |way| {
        let larger = Resizer::new().scale(4.0).enlargement(way).resize(&shapes(32)).unwrap();
        let beyond = bytes(&larger).iter().map(|&level| level.abs_diff(level.clamp(60, 190)));
        beyond.map(|beyond| u32::from(beyond).pow(2)).sum::<u32>()
    };
    let (ours, lanczos) = (halo(Enlargement::default()), halo(Enlargement::Lanczos));
    assert!(4 * ours < lanczos, "{ours} against {lanczos}");
}

#[test]
fn a_flat_picture_keeps_its_level_at_any_size() {
    let sizes = [(1, 1), (2, 7), (13, 9), (40, 3), (1, 90), (31, 23)];
    for (from, to) in sizes.into_iter().flat_map(|from| sizes.map(|to| (from, to))) {
        let flat = |(width, height): (u32, u32)| {
            let samples = [51_400_u16, 257, 12_345].repeat((width * height) as usize);
            Picture::new(width, height, Layout::Rgb, samples).unwrap()
        };
        for way in WAYS {
            let resized = Resizer::new().size(to.0, to.1).enlargement(way).resize(&flat(from));
            assert!(resized.unwrap() == flat(to), "{way:?} from {from:?} to {to:?}");
        }
    }
}

#[test]
fn shrinking_averages_what_is_too_fine_to_show() {
    let stripes = (0..240 * 240).map(|index| if index % 3 == 0 { 240_u8 } else { 0 });
    let picture = Picture::new(240, 240, Layout::Grey, stripes.collect::<Vec<_>>()).unwrap();
    for side in [80, 55, 24, 13] {
        let small = Resizer::new().width(side).resize(&picture).unwrap();
        let inner = &bytes(&small)[3..side as usize - 3];
        assert!(inner.iter().all(|level| level.abs_diff(80) <= 3), "at {side}: {inner:?}");
    }
}

#[test]
fn colour_stays_with_alpha_and_hidden_colour_stays_hidden() {
    let picture = drawn(32, Layout::Rgba, |cover| match (255.0 * cover).round() as u8 {
        0 => vec![0, 255, 0, 0],
        alpha => vec![200, 30, 90, alpha],
    });
    for (way, scale) in WAYS.into_iter().flat_map(|way| [0.4, 1.5, 3.0].map(|scale| (way, scale))) {
        let resized = Resizer::new().scale(scale).enlargement(way).resize(&picture).unwrap();
        let visible: Vec<_> = bytes(&resized).chunks(4).filter(|pixel| pixel[3] > 0).collect();
        assert!(visible.len() > 30);
        for pixel in visible {
            let off = pixel.iter().zip([200, 30, 90]).map(|(a, b)| a.abs_diff(b)).max().unwrap();
            // Dividing by a faint alpha magnifies an error that cannot be seen.
            assert!(off <= 2 + 16 / pixel[3], "{way:?} at {scale}: {pixel:?}");
        }
    }
}

#[test]
fn the_threads_and_their_tiles_leave_no_trace() {
    let picture = shapes(130);
    let with = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Resizer::new().scale(1.7).resize(&picture).unwrap())
    };
    assert!(with(1) == with(4));
}

#[test]
fn a_size_that_cannot_be_made_is_refused() {
    let fault = |resizer: Resizer| resizer.resize(&shapes(8)).unwrap_err().kind();
    for scale in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(fault(Resizer::new().scale(scale)), ErrorKind::Parameter);
    }
    assert_eq!(fault(Resizer::new().size(0, 4)), ErrorKind::Parameter);
    assert_eq!(fault(Resizer::new().enlargement(Enlargement::Maps)), ErrorKind::Parameter);
    assert_eq!(fault(Resizer::new().scale(1e5)), ErrorKind::Limit);
    assert_eq!(fault(Resizer::new().scale(1e300)), ErrorKind::Limit);
    let tight = Limits::default().with_max_pixels(255);
    assert_eq!(fault(Resizer::with_limits(tight).scale(2.0)), ErrorKind::Limit);
}
