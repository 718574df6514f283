//! Draws a Julia set, and prints what it costs at several qualities, with and without a residual.
//!
//!     cargo run --release -p fic-encoder --example qualities

use fic_encoder::{Encoder, Layout, Mode, Picture, Result};

const SIDE: u32 = 256;

fn main() -> Result<()> {
    let samples: Vec<u8> =
        (0..SIDE * SIDE).map(|index| julia(index % SIDE, index / SIDE)).collect();
    let picture = Picture::new(SIDE, SIDE, Layout::Grey, samples)?;
    for mode in [Mode::Hybrid, Mode::Pure] {
        for quality in [30, 60, 90] {
            let encoded =
                Encoder::new().mode(mode).quality(quality).encode_with_report(&picture)?;
            let (bytes, psnr) = (encoded.bytes.len(), encoded.psnr);
            println!("{mode:?} at quality {quality}: {bytes} bytes, {psnr:.1} dB");
        }
    }
    Ok(())
}

/// The lighter, the longer the pixel's point stays near the origin under z² − 0.8 + 0.156i.
fn julia(column: u32, row: u32) -> u8 {
    let place = |index: u32| 3.0 * (f64::from(index) / f64::from(SIDE) - 0.5);
    let next = |&(x, y): &(f64, f64)| Some((x * x - y * y - 0.8, 2.0 * x * y + 0.156));
    let orbit = std::iter::successors(Some((place(column), place(row))), next);
    orbit.take(255).take_while(|&(x, y)| x.hypot(y) < 2.0).count() as u8
}
