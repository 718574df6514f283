//! `fic zoom`, and the flags that it shares with `fic decode`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use fic_decoder::{Decoder, Enlargement, Picture, Resizer};

use crate::files::Input;
use crate::options::{MaxPixels, Threads};
use crate::pictures::{Loading, Saving};
use crate::{failure, files, progress};

/// Enlarge or shrink an ordinary picture, without coding it first
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("sizing").required(true))]
#[command(after_help = "Examples:
  fic zoom photo.jpg -o large.png --scale 4
  fic zoom photo.png -o wide.png --size 1920x")]
pub struct Args {
    /// The picture, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// The picture to write, in the format that its extension names, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,

    #[command(flatten)]
    sizing: Sizing,

    /// Replace the output if it exists
    #[arg(short, long)]
    force: bool,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    max_pixels: MaxPixels,

    #[command(flatten)]
    loading: Loading,

    #[command(flatten)]
    saving: Saving,
}

pub fn run(args: Args) -> Result<()> {
    if matches!(args.sizing.enlarge, Way::Maps | Way::Combined) {
        return Err(failure::usage("only `fic decode` has stored maps to enlarge with"));
    }
    let input = files::open(&args.input)?;
    args.saving.format_for(&args.output)?;
    files::refuse_input(&args.input, &args.output)?;
    files::refuse_existing(&args.output, args.force)?;
    args.threads.install()?;
    let resized = resize(&args, input).with_context(|| files::name(&args.input))?;
    args.saving.save(&resized, &args.output, args.force)
}

fn resize(args: &Args, input: Input) -> Result<Picture> {
    let limits = args.max_pixels.limits();
    let picture = args.loading.read(input, limits)?;
    let _spinner = progress::spinner("resizing");
    Ok(args.sizing.apply_to_resizer(Resizer::with_limits(limits)).resize(&picture)?)
}

/// `--scale`, `--size` and `--enlarge`.
#[derive(clap::Args, Clone, Copy, Debug)]
pub struct Sizing {
    /// Multiply both sides by this positive number
    #[arg(long, value_name = "S", group = "sizing", value_parser = parse_scale)]
    #[arg(allow_negative_numbers = true)]
    scale: Option<f64>,

    /// Make exactly WxH pixels; Wx or xH keeps the shape
    #[arg(long, value_name = "WxH", group = "sizing", value_parser = parse_size)]
    size: Option<Sides>,

    /// How a larger picture gets its detail
    #[arg(long, value_name = "WAY", value_enum, default_value_t = Way::Refined)]
    enlarge: Way,
}

/// A width and a height, of which one may be left to follow from the shape.
pub type Sides = (Option<u32>, Option<u32>);

#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
enum Way {
    /// The collage, corrected by a small trained network; the truest
    Refined,
    /// Each patch borrows from similar patches near it
    Collage,
    /// The classical fractal zoom: a --pure file's stored maps run on the finer grid
    Maps,
    /// The collage, with a little of the detail from a .fic file's stored maps
    Combined,
    /// Plain interpolation; the quickest
    Lanczos,
}

impl Sizing {
    /// The decoder, set to make the size that the flags ask for.
    pub fn apply<'a>(&self, decoder: Decoder<'a>) -> Decoder<'a> {
        let decoder = decoder.enlargement(self.enlargement());
        match self.size.unwrap_or_default() {
            (Some(width), Some(height)) => decoder.size(width, height),
            (Some(width), None) => decoder.width(width),
            (None, Some(height)) => decoder.height(height),
            (None, None) => decoder.scale(self.scale.unwrap_or(1.0)),
        }
    }

    fn apply_to_resizer(&self, resizer: Resizer) -> Resizer {
        let resizer = resizer.enlargement(self.enlargement());
        match self.size.unwrap_or_default() {
            (Some(width), Some(height)) => resizer.size(width, height),
            (Some(width), None) => resizer.width(width),
            (None, Some(height)) => resizer.height(height),
            (None, None) => resizer.scale(self.scale.unwrap_or(1.0)),
        }
    }

    /// `--scale`, if it was given.
    pub fn scale(&self) -> Option<f64> {
        self.scale
    }

    /// `--size`, if it was given.
    pub fn size(&self) -> Option<Sides> {
        self.size
    }

    fn enlargement(&self) -> Enlargement {
        match self.enlarge {
            Way::Refined => Enlargement::Refined,
            Way::Collage => Enlargement::Collage,
            Way::Maps => Enlargement::Maps,
            Way::Combined => Enlargement::Combined,
            Way::Lanczos => Enlargement::Lanczos,
        }
    }
}

fn parse_scale(text: &str) -> Result<f64, &'static str> {
    let scale = text.parse().ok().filter(|scale: &f64| scale.is_finite() && *scale > 0.0);
    scale.ok_or("expected a positive number, such as 2 or 0.25")
}

fn parse_size(text: &str) -> Result<Sides, &'static str> {
    const FORM: &str = "expected WxH, Wx or xH in whole pixels, such as 800x600 or 800x";
    let side = |text: &str| match text.parse() {
        _ if text.is_empty() => Ok(None),
        Ok(0) => Err("a side must be at least 1"),
        Ok(side) => Ok(Some(side)),
        Err(_) => Err(FORM),
    };
    let (width, height) = text.split_once(['x', 'X', '×']).ok_or(FORM)?;
    match (side(width)?, side(height)?) {
        (None, None) => Err(FORM),
        sides => Ok(sides),
    }
}
