//! Makes fic's trained tables from a folder of pictures. `trainer/README.md` says how to use it.

mod examples;
mod mixtures;
mod priors;
mod specimens;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};
use fic_decoder::raster::tile::Toolkit;
use fic_format::container::Version;
use fic_format::lossless::Depth;
use fic_format::raster::header::{Header, Scheme};
use fic_format::raster::tools::Tools;

#[derive(Clone, Copy, ValueEnum)]
enum Table {
    PhotoPriors,
    ScreenPriors,
    PurePriors,
    PhotoSpecimens,
    PureSpecimens,
    SmallMixture,
    MediumMixture,
    LargeMixture,
}

/// Trains one table on the pictures of a folder, or makes the specimens that a network is trained on.
#[derive(Parser)]
struct Arguments {
    table: Table,
    /// PNG, JPEG and PNM pictures
    folder: PathBuf,
    /// Where to write the table, or the folder of specimens
    output: PathBuf,
    /// How many times each picture is encoded, each time turned differently and at another quality
    #[arg(long, default_value_t = 6)]
    versions: usize,
    /// For priors: how many times to encode everything, each time with the last round's priors
    #[arg(long, default_value_t = 2)]
    rounds: usize,
    /// For priors: start from even odds, not from the priors that are built in
    #[arg(long)]
    fresh: bool,
    /// For a mixture: how many pieces to learn from
    #[arg(long, default_value_t = 9000)]
    steps: usize,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let pictures = examples::read(&arguments.folder)?;
    let scheme = match arguments.table {
        Table::ScreenPriors => Scheme::Screen,
        Table::PurePriors | Table::PureSpecimens => Scheme::Pure,
        _ => Scheme::Photo,
    };
    let encode = |priors: Option<&[u8]>| {
        examples::encode(
            &pictures,
            scheme,
            arguments.versions,
            Toolkit { priors, ..Toolkit::default() },
        )
    };
    let table = match arguments.table {
        Table::PhotoSpecimens | Table::PureSpecimens => {
            return specimens::write(&encode(None)?, &arguments.output);
        }
        Table::SmallMixture => mixtures::train(&pictures, Depth::Least, arguments.steps)?,
        Table::MediumMixture => mixtures::train(&pictures, Depth::Usual, arguments.steps)?,
        Table::LargeMixture => mixtures::train(&pictures, Depth::Deep, arguments.steps)?,
        _ => {
            let own =
                Tools::new(&Header { scheme, version: Version::Two, ..Header::new(1, 1) }).planes;
            let mut table = if arguments.fresh { Vec::new() } else { own.weights.to_vec() };
            for _ in 0..arguments.rounds.max(1) {
                table = priors::fit(&encode(Some(&table))?, &table, own.bank.size())?;
            }
            table
        }
    };
    fs::write(&arguments.output, table)
        .with_context(|| format!("cannot write {}", arguments.output.display()))
}
