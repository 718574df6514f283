//! `.fic` files in and out through the `image` crate.

use fic_decoder::{Decoder, FicDecoder, Limits, register_image_hooks};
use fic_encoder::{Encoder, FicEncoder};
use image::metadata::Orientation;
use image::{
    DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder, ImageError, Rgba, Rgba32FImage,
};

fn ramps() -> DynamicImage {
    let pixel = |x, y| Rgba([x as f32 / 40.0, y as f32 / 24.0, 0.3, 0.5 + x as f32 / 80.0]);
    Rgba32FImage::from_fn(40, 24, pixel).into()
}

fn encode(image: &DynamicImage) -> Vec<u8> {
    let mut file = Vec::new();
    let encoder = FicEncoder::with_encoder(&mut file, Encoder::new().quality(95).effort(1));
    image.write_with_encoder(encoder).unwrap();
    file
}

#[test]
fn every_integer_colour_type_comes_back() {
    register_image_hooks();
    let all = ramps();
    let images: [DynamicImage; 8] = [
        all.to_luma8().into(),
        all.to_luma_alpha8().into(),
        all.to_rgb8().into(),
        all.to_rgba8().into(),
        all.to_luma16().into(),
        all.to_luma_alpha16().into(),
        all.to_rgb16().into(),
        all.to_rgba16().into(),
    ];
    for image in images {
        let back = image::load_from_memory(&encode(&image)).unwrap();
        assert_eq!((back.color(), back.width(), back.height()), (image.color(), 40, 24));
        let (before, after) = (image.to_rgba8(), back.to_rgba8());
        let worst = before.iter().zip(after.iter()).map(|(a, &b)| a.abs_diff(b)).max().unwrap();
        assert!(worst <= 8, "{:?} is off by {worst}", image.color());
    }
}

#[test]
fn open_knows_the_extension() {
    register_image_hooks();
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("ramps.FIC");
    std::fs::write(&path, encode(&ramps().to_rgb8().into())).unwrap();
    assert_eq!(image::open(&path).unwrap().width(), 40);
}

#[test]
fn the_profile_and_exif_travel() {
    let turned = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let mut file = Vec::new();
    let mut encoder = FicEncoder::new(&mut file);
    encoder.set_icc_profile(b"profile".to_vec()).unwrap();
    encoder.set_exif_metadata(turned.to_vec()).unwrap();
    encoder.write_image(&[7; 6], 3, 2, ExtendedColorType::L8).unwrap();

    assert_eq!(Decoder::new(&file).unwrap().info().metadata.exif.as_deref(), Some(&turned[..]));
    let mut decoder = FicDecoder::new(file.as_slice()).unwrap();
    assert_eq!(decoder.icc_profile().unwrap().unwrap(), b"profile");
    assert_eq!(decoder.orientation().unwrap(), Orientation::Rotate90);
}

#[test]
fn each_fault_is_the_matching_error() {
    let file = encode(&ramps().to_rgb8().into());
    assert!(matches!(FicDecoder::new(&file[..file.len() - 1]), Err(ImageError::Decoding(_))));
    let tight = Limits::default().with_max_pixels(100);
    assert!(matches!(FicDecoder::with_limits(&file[..], tight), Err(ImageError::Limits(_))));
    let short = FicDecoder::new(&file[..]).unwrap().read_image(&mut [0; 5]);
    assert!(matches!(short, Err(ImageError::Parameter(_))));

    let floats = ramps().write_with_encoder(FicEncoder::new(Vec::new()));
    assert!(matches!(floats, Err(ImageError::Unsupported(_))));
    let short = FicEncoder::new(Vec::new()).write_image(&[0; 5], 3, 2, ExtendedColorType::L8);
    assert!(matches!(short, Err(ImageError::Encoding(_))));
}
