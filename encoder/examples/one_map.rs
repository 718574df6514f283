//! Encodes with one kind of map alone, so that `fic bench` can measure what it earns.
//!
//! Usage: `one_map template|repeat|shrunk|luma QUALITY IN.png OUT.fic`. A screenshot's template matching
//! comes with every kind. It uses the PSNR tune, and an interface that is not part of the released API.

use std::error::Error;

use fic_encoder::internals::{Kinds, restricted};
use fic_encoder::{Encoder, Layout, Picture, Tune};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().collect();
    let [_, kind, quality, input, output] = &arguments[..] else {
        return Err("usage: one_map template|repeat|shrunk|luma QUALITY IN.png OUT.fic".into());
    };
    let image = image::open(input)?.into_rgb8();
    let picture = Picture::new(image.width(), image.height(), Layout::Rgb, image.into_raw())?;
    let kinds = Kinds {
        repeat: kind == "repeat",
        shrunk: kind == "shrunk",
        luma: kind == "luma",
        borrowed: false,
    };
    let encoder = Encoder::new().tune(Tune::Psnr).quality(quality.parse::<f64>()?);
    Ok(std::fs::write(output, restricted(encoder, kinds).encode(&picture)?)?)
}
