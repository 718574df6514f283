//! Orientation, colour descriptions, EXIF and XMP.

use std::io::Cursor;

use image::codecs::jpeg::JpegEncoder;
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageEncoder, ImageReader};
use moxcms::ColorProfile;

use crate::support::{Folder, distance, flat, png_with, scene, tiff_directory};

const CARRIERS: [&str; 4] = ["out.png", "out.jpg", "out.webp", "out.tif"];
const XMP: &[u8] = b"<x:xmpmeta xmlns:x='adobe:ns:meta/'>Lighthouse</x:xmpmeta>";

fn decoder(file: Vec<u8>) -> impl ImageDecoder {
    ImageReader::new(Cursor::new(file)).with_guessed_format().unwrap().into_decoder().unwrap()
}

fn jpeg(picture: &DynamicImage, exif: Option<Vec<u8>>, icc: Option<Vec<u8>>) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut file, 98);
    exif.into_iter().for_each(|exif| encoder.set_exif_metadata(exif).unwrap());
    icc.into_iter().for_each(|icc| encoder.set_icc_profile(icc).unwrap());
    picture.write_with_encoder(encoder).unwrap();
    file
}

#[test]
fn every_orientation_comes_out_upright_and_is_turned_once() {
    let (folder, stored) = (Folder::new(), scene(24, 16));
    for turn in 1..=8 {
        folder.write("in.jpg", jpeg(&stored, Some(tiff_directory(&[(274, turn)], &[])), None));
        let upright = match turn {
            1 => stored.clone(),
            2 => stored.fliph(),
            3 => stored.rotate180(),
            4 => stored.flipv(),
            5 => stored.rotate90().fliph(),
            6 => stored.rotate90(),
            7 => stored.rotate270().fliph(),
            _ => stored.rotate270(),
        };
        assert!(distance(&folder.round_trip("in.jpg", "out.jpg"), &upright) < 3.0, "{turn}");
        assert_eq!(
            decoder(folder.read("out.jpg")).orientation().unwrap(),
            Orientation::NoTransforms
        );
    }
}

#[test]
fn exif_and_xmp_are_kept_unless_stripped() {
    let folder = Folder::new();
    let position = &tiff_directory(&[(2, 51)], &[])[8..];
    let exif = tiff_directory(&[(34853, 26)], position);
    let xmp = [b"XML:com.adobe.xmp\0\0\0\0\0", XMP].concat();
    folder.write("in.png", png_with(&scene(16, 16), &[(b"eXIf", &exif), (b"iTXt", &xmp)]));
    for to in CARRIERS {
        folder.round_trip("in.png", to);
        let held = &folder.info(to)["metadata"];
        assert!(held["gps"] == true && held["xmp_bytes"] == XMP.len(), "{to}: {held}");
    }
    let mut copy = decoder(folder.read("out.jpg"));
    assert_eq!(
        (copy.exif_metadata().unwrap(), copy.xmp_metadata().unwrap()),
        (Some(exif), Some(XMP.into()))
    );
    assert!(folder.stdout("info copy.fic").contains("GPS"));

    folder.ok("encode in.png -o bare.fic --strip");
    folder.ok("decode copy.fic -o bare.png --strip");
    for name in ["bare.fic", "bare.png"] {
        assert!(folder.stdout(&format!("info {name}")).contains("metadata    none"), "{name}");
    }
}

#[test]
fn a_profile_is_carried_or_else_applied() {
    let folder = Folder::new();
    let mut swapped = ColorProfile::new_srgb();
    swapped.cicp = None;
    std::mem::swap(&mut swapped.red_colorant, &mut swapped.blue_colorant);
    let (icc, stored) = (swapped.encode().unwrap(), flat([200, 90, 30]));
    folder.write("in.jpg", jpeg(&stored, None, Some(icc.clone())));
    for to in CARRIERS {
        assert!(distance(&folder.round_trip("in.jpg --strip", to), &stored) < 2.0, "{to}");
        assert_eq!(folder.info(to)["metadata"]["icc_bytes"], icc.len(), "{to}");
    }
    assert!(decoder(folder.read("out.png")).icc_profile().unwrap() == Some(icc));
    for to in ["out.bmp", "out.ppm"] {
        assert!(distance(&folder.round_trip("in.jpg", to), &flat([30, 90, 200])) < 2.0, "{to}");
    }
}

#[test]
fn gamma_chromaticities_and_cicp_are_carried_or_else_applied() {
    let folder = Folder::new();
    let swapped = [31270u32, 32900, 15000, 6000, 30000, 60000, 64000, 33000].map(u32::to_be_bytes);
    // Linear 200, 90 and 30 are 229, 160 and 96 in sRGB.
    let cases: [(&[u8; 4], &[u8], [u8; 3]); 3] = [
        (b"gAMA", &100_000u32.to_be_bytes(), [229, 160, 96]),
        (b"cICP", &[1, 8, 0, 1], [229, 160, 96]),
        (b"cHRM", swapped.as_flattened(), [30, 90, 200]),
    ];
    for (name, body, in_srgb) in cases {
        let stored = flat([200, 90, 30]);
        folder.write("in.png", png_with(&stored, &[(name, body)]));
        assert!(distance(&folder.round_trip("in.png", "out.png"), &stored) < 2.0);
        let chunk = [name, body].concat();
        assert!(folder.read("out.png").windows(chunk.len()).any(|window| window == chunk));
        assert!(
            distance(&folder.round_trip("in.png", "out.jpg"), &flat(in_srgb)) < 2.5,
            "{body:?}"
        );
    }
}
