//! Writes valid files that are built to be slow or large to decode, for `.ci/fuzz/worst-case.sh`.
//!
//! Usage: `cargo run --release -p fic-decoder --example worst_case FOLDER`
//!
//! It uses the format's internals, which are not a public interface.

use std::error::Error;
use std::path::PathBuf;

use fic_decoder::Limits;
use fic_decoder::raster::Raster;
use fic_format::code::{Code, Figure, Map, Transform};
use fic_format::container::{self, Container, Tag, Version};
use fic_format::lossless::Depth;
use fic_format::raster::alpha;
use fic_format::raster::coder::{Adaptive, Coder, Writer};
use fic_format::raster::contexts::Bank;
use fic_format::raster::header::{Colour, Header, Scheme};
use fic_format::raster::model::Priors;
use fic_format::raster::parts::Alpha;
use fic_format::raster::tools::Tools;

/// The post-filter is on for every plane.
const STRENGTHS: [u8; 3] = [8; 3];

/// Stands where the decoder's reader would, makes each choice itself, and writes it down.
struct Chooser {
    writer: Writer,
    random: fastrand::Rng,
    bank: Bank,
    /// The chance of a one, by the table of the bit's first context.
    chance: fn(&str) -> f64,
}

impl Coder for Chooser {
    fn bit<const N: usize>(&mut self, contexts: [usize; N], _: bool) -> bool {
        let bit = self.random.f64() < (self.chance)(self.bank.table_of(contexts[0]).unwrap_or(""));
        self.writer.bit(contexts, bit)
    }

    fn uniform(&mut self, _: u32, count: u32) -> u32 {
        self.writer.uniform(self.random.u32(..count), count)
    }
}

impl Adaptive for Chooser {
    fn restart(&mut self, priors: Priors<'_>) {
        self.bank = priors.bank;
        self.writer.restart(priors);
    }
}

/// Codes that are nearly the longest, and that end where a processor cannot foresee.
fn long_codes(table: &str) -> f64 {
    match (table, table.split('_').next().unwrap_or("")) {
        ("ALPHA_ROW", _) => 0.0,
        ("LEVEL_ESCAPE", _) => 0.97,
        (_, "TRANSFORM" | "DIRECTION") => 0.5,
        (_, "LEVEL" | "LAST" | "CODED" | "SPLIT") => 1.0,
        _ => 0.97,
    }
}

/// Palettes whose every pixel refuses its neighbours and searches the recent colours.
fn palettes(table: &str) -> f64 {
    match table {
        "FOLLOW" | "MAP_SHAPE" | "PALETTE_PATTERN" => 0.0,
        "INTRA_SHAPE" => 1.0,
        "PALETTE_NEW" => 0.7,
        _ => long_codes(table),
    }
}

/// The smallest blocks, each turned at random from a domain anywhere in the tile.
fn far_maps(table: &str) -> f64 {
    match table {
        "PURE_SPLIT_SHAPE" | "PURE_KIND_SHAPE" => 1.0,
        "PURE_ISOMETRY" | "PURE_CONTRAST" => 0.5,
        _ => long_codes(table),
    }
}

/// Every tool on, in 16-bit RGBA.
fn header(scheme: Scheme, width: u32, height: u32, tile: u8) -> Header {
    let (colour, plain) = (Colour::Rgb, Header::new(width, height));
    let (alpha, sixteen_bits, offsets) = (true, true, true);
    Header { scheme, tile, colour, alpha, sixteen_bits, offsets, iterations: 15, ..plain }
}

/// A file in which each tile has this stream. An empty one decodes as all ones.
fn file(header: &Header, stream: &[u8]) -> fic_decoder::Result<Vec<u8>> {
    let (mut file, body) = (header.begin_file()?, [&STRENGTHS, stream].concat());
    (0..header.tile_count()).for_each(|_| file.chunk(Tag::TILE, &body));
    Ok(file.finish())
}

fn chosen(header: &Header, chance: fn(&str) -> f64) -> fic_decoder::Result<Vec<u8>> {
    // The stream does not depend on the iterations, which are most of the work.
    let empty = file(&Header { iterations: 1, ..header.clone() }, &[])?;
    let raster = Raster::parse(Container::parse(&empty)?, &Limits::default())?;
    let (writer, bank) =
        (Writer::new(raster.toolkit.model(header, &[])), Tools::new(header).planes.bank);
    let mut chooser = Chooser { writer, random: fastrand::Rng::with_seed(1), bank, chance };
    raster.attractor(0, &mut chooser)?;
    let tile = header.tile_rect(0);
    let mut samples = vec![0; (tile.width * tile.height) as usize];
    alpha::code(&mut chooser, header, &mut samples, tile.width as usize);
    file(header, &chooser.writer.finish())
}

/// Turned maps that overlap and hardly shrink, so that drawing spends its budgets.
fn overlapping(count: u32, scale: f64) -> Vec<u8> {
    let map = |index: u32| {
        let (sin, cos) = (0.3 + f64::from(index)).sin_cos();
        let coefficients = [scale * cos, -scale * sin, scale * sin, scale * cos, cos, sin];
        Map { transform: Transform::Plane(coefficients, None), probability: None }
    };
    let codes = vec![Code { view: None, maps: (0..count).map(map).collect() }];
    let mut file = container::Writer::new(Version::One);
    file.chunk(Tag::CODE, &Figure { name: String::new(), codes }.write());
    file.finish()
}

fn main() -> Result<(), Box<dyn Error>> {
    use Scheme::{Photo, Pure, Screen};
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("name a folder for the files")?);
    std::fs::create_dir_all(&folder)?;
    // `worst-case.sh` reads the size from the name.
    let save = |name: &str, (width, height): (u32, u32), bytes: Vec<u8>| {
        std::fs::write(folder.join(format!("{name}-{width}x{height}.fic")), bytes)
    };
    let overhanging = |header| Header { block: Some(6), ..header };
    for (name, header, chance) in [
        ("photo-long-codes", header(Photo, 1024, 1024, 8), Some(long_codes as fn(&str) -> _)),
        ("photo-ones", header(Photo, 1024, 1024, 10), None),
        ("screen-palettes", header(Screen, 1024, 1024, 8), Some(palettes)),
        ("pure-far-maps", header(Pure, 2048, 2048, 11), Some(far_maps)),
        ("pure-ones", header(Pure, 1024, 1024, 10), None),
        ("photo-thin", overhanging(header(Photo, 1, 16384, 8)), None),
        ("pure-thin", overhanging(header(Pure, 1, 16384, 8)), None),
        ("pure-thin", overhanging(header(Pure, 16384, 1, 8)), None),
        ("pure-thin", overhanging(header(Pure, 65, 16384, 8)), None),
        ("huge", header(Photo, 16384, 16384, 11), None),
        ("huge", header(Photo, 65536, 65536, 11), None),
        ("huge", header(Photo, 1, 1 << 28, 11), None),
        ("huge", header(Photo, 1 << 28, 1, 11), None),
    ] {
        let bytes = chance.map_or_else(|| file(&header, &[]), |chance| chosen(&header, chance))?;
        save(name, (header.width, header.height), bytes)?;
    }
    // Strengths, raises and no tweaks, for the deep post-filter.
    for (name, width, height) in [("pure-deep", 1024, 1024), ("pure-deep-thin", 1, 16384)] {
        let header =
            Header { version: Version::Two, alpha: false, ..header(Pure, width, height, 8) };
        let mut file = header.begin_file()?;
        (0..header.tile_count()).for_each(|_| file.chunk(Tag::TILE, &[8, 8, 8, 0, 0, 0, 0]));
        save(name, (width, height), file.finish())?;
    }
    // Empty streams mark every block as a photo's, and list every value.
    let deepest = [Depth::Deepest as u8 | 1 << 4, 0];
    for (name, width, height) in [("lossless-deepest", 1024, 1024), ("lossless-thin", 1, 16384)] {
        let header = Header { version: Version::Two, ..header(Scheme::Lossless, width, height, 8) };
        let (mut file, body) =
            (header.begin_file()?, [&Alpha::Exact(&deepest).to_bytes()[..], &deepest].concat());
        (0..header.tile_count()).for_each(|_| file.chunk(Tag::TILE, &body));
        save(name, (width, height), file.finish())?;
    }
    // The trial at an eighth of the size just passes, so subdivision spends its whole budget and then fails.
    save("code-2-maps", (1024, 1024), overlapping(2, 0.8))?;
    save("code-16384-maps", (1024, 1024), overlapping(16384, 0.3))?;
    Ok(())
}
