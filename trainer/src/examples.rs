//! The coded pictures that training learns from.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use fic_decoder::raster::Raster;
use fic_decoder::raster::tile::Toolkit;
use fic_encoder::{Encoder, Mode, Tune};
use fic_format::container::Container;
use fic_format::raster::header::Scheme;
use fic_format::{Layout, Limits, Picture};
use image::imageops::{self, FilterType};
use image::{ImageFormat, RgbImage};
use rayon::prelude::*;

/// The side of the parts of photos that are coded.
const SIDE: u32 = 512;

pub struct Example {
    pub picture: Picture,
    bytes: Vec<u8>,
}

impl Example {
    pub fn raster(&self) -> Result<Raster<'_>> {
        Ok(Raster::parse(Container::parse(&self.bytes)?, &Limits::default())?)
    }
}

/// The pictures of a folder, in order of name.
pub fn read(folder: &Path) -> Result<Vec<RgbImage>> {
    let entries =
        fs::read_dir(folder).with_context(|| format!("cannot list {}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| ImageFormat::from_path(path).is_ok());
    paths.sort();
    ensure!(!paths.is_empty(), "{} holds no pictures", folder.display());
    paths
        .iter()
        .map(|path| {
            Ok(image::open(path)
                .with_context(|| format!("cannot read {}", path.display()))?
                .into_rgb8())
        })
        .collect()
}

/// Encodes versions of each picture, and keeps those that come out in `scheme`.
pub fn encode(
    pictures: &[RgbImage],
    scheme: Scheme,
    versions: usize,
    toolkit: Toolkit<'_>,
) -> Result<Vec<Example>> {
    let example = |number: usize| -> Result<Example> {
        let mut random = fastrand::Rng::with_seed(number as u64);
        let image = &pictures[number / versions];
        let image = if scheme == Scheme::Screen { image.clone() } else { vary(image, &mut random) };
        let picture = Picture::new(image.width(), image.height(), Layout::Rgb, image.into_raw())?;
        let quality = 15.0 + 70.0 * ((number % versions) as f64 + random.f64()) / versions as f64;
        let tune = if random.bool() { Tune::Psnr } else { Tune::Perceptual };
        let mode = match scheme {
            Scheme::Pure => Mode::Pure,
            // Palettes use other contexts where there are no maps, and those must be trained too.
            Scheme::Screen if random.u8(..4) == 0 => Mode::NoMaps,
            _ => Mode::Hybrid,
        };
        let encoder = Encoder::new().quality(quality).tune(tune).effort(5).mode(mode);
        Ok(Example {
            bytes: fic_encoder::internals::encode(&encoder, &picture, toolkit)?.0.bytes,
            picture,
        })
    };
    let mut examples =
        (0..pictures.len() * versions).into_par_iter().map(example).collect::<Result<Vec<_>>>()?;
    examples.retain(|example| example.raster().is_ok_and(|raster| raster.header.scheme == scheme));
    ensure!(!examples.is_empty(), "none of the pictures is coded in the {scheme:?} scheme");
    Ok(examples)
}

/// A part of a photo, perhaps mirrored or laid on its side, and often made smaller and so sharper.
fn vary(image: &RgbImage, random: &mut fastrand::Rng) -> RgbImage {
    let shorter = image.width().min(image.height());
    let side = if random.u8(..3) == 0 {
        SIDE.min(shorter)
    } else {
        random.u32(SIDE.min(shorter)..=shorter)
    };
    let (x, y) = (random.u32(..=image.width() - side), random.u32(..=image.height() - side));
    let mut image = imageops::crop_imm(image, x, y, side, side).to_image();
    if side > SIDE {
        image = imageops::resize(&image, SIDE, SIDE, FilterType::Lanczos3);
    }
    if random.bool() {
        imageops::flip_horizontal_in_place(&mut image);
    }
    if random.u8(..3) == 0 {
        image = imageops::rotate90(&image);
    }
    image
}
