//! Writes a `.fic` file at a chosen width to standard output, in Netpbm's PAM format.
//!
//!     cargo run --release -p fic-decoder --example thumbnail -- photo.fic 160 > small.pam

use std::error::Error;
use std::io::Write;

use fic_decoder::{Decoder, Samples};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, width] = arguments.as_slice() else {
        return Err("usage: thumbnail FILE.fic WIDTH".into());
    };
    let bytes = std::fs::read(path).map_err(|error| format!("{path}: {error}"))?;
    let picture = Decoder::new(&bytes)?.width(width.parse()?).decode()?;

    let (width, height, depth) = (picture.width(), picture.height(), picture.layout().channels());
    let kind = ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"][depth - 1];
    let (white, body) = match picture.into_samples() {
        Samples::Eight(samples) => (255, samples),
        Samples::Sixteen(samples) => {
            (65535, samples.iter().flat_map(|s| s.to_be_bytes()).collect())
        }
    };
    let mut out = std::io::stdout().lock();
    writeln!(out, "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {depth}")?;
    writeln!(out, "MAXVAL {white}\nTUPLTYPE {kind}\nENDHDR")?;
    out.write_all(&body)?;
    Ok(out.flush()?)
}
