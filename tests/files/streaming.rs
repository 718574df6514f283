//! Pictures that are read and written a band of rows at a time.

use fic::{Decoder, Encoder, Format, ReadOptions, Strip, WriteOptions};
use image::{DynamicImage, Rgba, RgbaImage};

use crate::support::*;

/// Two tiles high, and a few bands of the readers'.
fn tall() -> DynamicImage {
    let pixel = |x: u32, y: u32| {
        Rgba([x * 7 + y / 5, y / 4 + x * y % 5, x * y % 31, 255 - y % 90].map(|v| v as u8))
    };
    RgbaImage::from_fn(21, 1100, pixel).into()
}

#[test]
fn a_picture_read_in_bands_gives_the_same_file() {
    let (folder, tall) = (Folder::new(), tall());
    for (name, picture) in [
        ("alpha.png", tall.clone()),
        ("deep.png", tall.to_rgb16().into()),
        ("colour.tif", tall.to_rgb8().into()),
        ("deep.tif", tall.to_luma16().into()),
    ] {
        folder.save(name, &picture);
    }
    folder.write("colour.ppm", [b"P6 21 1100 255\n", &tall.to_rgb8().into_raw()[..]].concat());
    folder.write("few.pgm", [b"P5 21 1100 1000\n", &[3, 7, 1, 200].repeat(21 * 550)[..]].concat());
    for name in ["alpha.png", "deep.png", "colour.tif", "deep.tif", "colour.ppm", "few.pgm"] {
        let frames = ReadOptions::default().open_frames(folder.path(name)).unwrap();
        let (whole, banded) = (frames.still().unwrap(), frames.still_over(0).unwrap());
        let encoder = Encoder::new().lossless(true).effort(1);
        let file = whole.encode(&encoder).unwrap().bytes;
        assert!(banded.encode(&encoder).unwrap().bytes == file, "{name}");

        // Only the one that reads the file again can notice this.
        let bytes = folder.read(name);
        folder.write(name, &bytes[..bytes.len() / 2]);
        assert!(whole.encode(&encoder).is_ok() && banded.encode(&encoder).is_err(), "{name}");
    }
}

#[test]
fn a_picture_written_while_it_is_decoded_is_the_same() {
    let folder = Folder::new();
    for picture in [tall(), tall().to_rgb16().into(), tall().to_luma8().into()] {
        folder.save("tall.png", &picture);
        folder.ok("encode tall.png --effort 2 --force");
        let file = folder.read("tall.fic");
        let decoder = Decoder::new(&file).unwrap();
        for format in
            [Format::Png, Format::Tiff, Format::Ppm, Format::Pgm, Format::Pam, Format::Bmp]
        {
            let (mut options, mut whole, mut banded) =
                (WriteOptions::default(), Vec::new(), Vec::new());
            options.format = Some(format);
            let warnings = options.write(&decoder.decode().unwrap(), &mut whole).unwrap();
            assert_eq!(
                options.write_decoded(&decoder, Strip::default(), &mut banded).unwrap(),
                warnings
            );
            let read = |bytes: &[u8]| image::load_from_memory(bytes).unwrap();
            assert!(read(&banded) == read(&whole), "{:?} as {format:?}", picture.color());
        }
    }
}
