//! Decoding a file at other sizes, and in part.

use fic_decoder::{Decoder, Enlargement, Rect};
use fic_encoder::{Encoder, Layout, Mode, Picture, Samples};

const WAYS: [Enlargement; 5] = {
    use Enlargement::{Collage, Combined, Lanczos, Maps, Refined};
    [Refined, Collage, Maps, Combined, Lanczos]
};

/// Discs 40 pixels apart, drawn `scale` times as large.
fn discs(width: u32, height: u32, scale: f64) -> Picture {
    let level = |x: u32, y: u32| {
        let place = |at: u32| (f64::from(at) + 0.5) / scale % 40.0 - 20.0;
        let cover = (scale * (13.3 - place(x).hypot(place(y))) + 0.5).clamp(0.0, 1.0);
        (50.0 + 150.0 * cover).round() as u8
    };
    let (width, height) = ((f64::from(width) * scale) as u32, (f64::from(height) * scale) as u32);
    let samples: Vec<u8> = (0..width * height).map(|at| level(at % width, at / width)).collect();
    Picture::new(width, height, Layout::Grey, samples).unwrap()
}

fn encode(picture: &Picture, mode: Mode) -> Vec<u8> {
    Encoder::new().mode(mode).quality(80).encode(picture).unwrap()
}

fn bytes(picture: &Picture) -> &[u8] {
    let Samples::Eight(samples) = picture.samples() else { panic!("16 bits") };
    samples
}

fn part(picture: &Picture, rect: Rect) -> Vec<u8> {
    let rows = bytes(picture).chunks(picture.width() as usize).skip(rect.y as usize);
    let rows = rows.take(rect.height as usize);
    rows.flat_map(|row| &row[rect.x as usize..][..rect.width as usize]).copied().collect()
}

fn squared_error(a: &Picture, b: &Picture) -> f64 {
    let squares = bytes(a).iter().zip(bytes(b)).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
    squares.sum::<f64>() / bytes(a).len() as f64
}

#[test]
fn the_stored_maps_sharpen_edges_at_any_scale() {
    let file = encode(&discs(80, 80, 1.0), Mode::Pure);
    for scale in [1.5, 2.0, 3.0, 4.0] {
        let error = |way| {
            let decoder = Decoder::new(&file).unwrap().scale(scale).enlargement(way);
            squared_error(&decoder.decode().unwrap(), &discs(80, 80, scale))
        };
        let (maps, lanczos) = (error(Enlargement::Maps), error(Enlargement::Lanczos));
        assert!(maps < 0.85 * lanczos, "at {scale}: {maps} against {lanczos}");
    }
}

#[test]
fn a_crop_is_that_part_of_the_whole_at_any_scale() {
    const WIDTH: u32 = 2200;
    for mode in [Mode::Hybrid, Mode::Pure] {
        let file = encode(&discs(WIDTH, 16, 1.0), mode);
        let decoder = || Decoder::new(&file).unwrap();
        assert!(decoder().info().tiles > 1);
        let smaller = [0.25, 0.5, 1.0].map(|scale| (scale, Enlargement::default()));
        for (scale, way) in smaller.into_iter().chain(WAYS.map(|way| (1.5, way))) {
            let whole = decoder().scale(scale).enlargement(way).decode().unwrap();
            for [x, y, width, height] in [[0, 0, 8, 4], [2028, 4, 40, 8], [2052, 8, 148, 8]] {
                let crop = decoder().crop(Rect::new(x, y, width, height));
                let crop = crop.scale(scale).enlargement(way).decode().unwrap();
                let [x, y, width, height] =
                    [x, y, width, height].map(|n| (f64::from(n) * scale) as u32);
                let same = bytes(&crop) == part(&whole, Rect::new(x, y, width, height));
                assert!(same, "{mode:?}, {way:?} at {scale}, from column {x}");
            }
        }
    }
}

#[test]
fn a_small_decode_is_close_to_the_picture_drawn_small() {
    let file = encode(&discs(160, 120, 1.0), Mode::Hybrid);
    for scale in [0.5, 0.25, 0.2] {
        let small = Decoder::new(&file).unwrap().scale(scale).decode().unwrap();
        let error = squared_error(&small, &discs(160, 120, scale));
        assert!(error < 40.0, "at {scale}: {error}");
    }
}

#[test]
fn every_way_makes_any_size_of_any_crop() {
    let file = encode(&discs(41, 27, 1.0), Mode::Pure);
    let crops = [Rect::new(0, 0, 41, 27), Rect::new(40, 26, 1, 1), Rect::new(7, 0, 1, 27)];
    for (way, crop) in WAYS.into_iter().flat_map(|way| crops.map(|crop| (way, crop))) {
        for (width, height) in [(1, 1), (70, 2), (3, 55), (42, 27), (43, 60)] {
            let decoder = Decoder::new(&file).unwrap().crop(crop).enlargement(way);
            let picture = decoder.size(width, height).decode().unwrap();
            assert_eq!((picture.width(), picture.height()), (width, height));
            assert!(bytes(&picture).iter().all(|level| (10..240).contains(level)), "{way:?}");
        }
    }
}
