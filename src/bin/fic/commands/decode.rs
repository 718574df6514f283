//! `fic decode`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use fic::set::Sequence;
use fic::{Content, Decoder, Format, Picture, Rect};

use crate::codes::{self, DrawArgs, View};
use crate::options::{MaxPixels, Threads};
use crate::pictures::{Saving, Stripping};
use crate::sets::{self, Opened, Set, SetLimits};
use crate::sizing::Sizing;
use crate::{failure, files, frames, progress};

/// Turn a .fic file or a geometric code into a picture, at any size
#[derive(clap::Args)]
#[command(mut_arg("entry", |entry| entry.help_heading("Sets").help(
    "The entry to take from a set, or from a library of codes")))]
#[command(after_help = "Examples:
  fic decode photo.fic -o photo.png
  fic decode photo.fic -o detail.png --crop 100,80,64,64 --scale 4
  fic decode photo.fic -o - --format ppm | pnmflip -lr > mirrored.ppm
  fic decode shots.fic --entry login.png -o login.png
  fic decode dance.fic -o dance.gif
  fic decode fern.ifs -o fern.png --size 1920x1080
  fic decode fern.fic -o fern.ifs")]
pub struct Args {
    /// A .fic file, a geometric code, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// The picture to write, in the format that its extension names, or - for standard output.
    /// A name in .ifs or .toml writes a code as text [default: IN with the extension .png, or .tif for pages]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Replace the output if it exists
    #[arg(short, long)]
    force: bool,

    #[command(flatten)]
    sizing: Sizing,

    /// Decode only this part, in native pixels; --scale and --size then apply to the part
    #[arg(long, value_name = "X,Y,W,H", value_parser = parse_crop)]
    crop: Option<Rect>,

    /// Stop after N iterations and leave out the smoothing. A --pure file shows its picture
    /// converging; any other reaches it in one
    #[arg(long, value_name = "N")]
    iterations: Option<u32>,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    max_pixels: MaxPixels,

    #[command(flatten)]
    set_limits: SetLimits,

    #[command(flatten)]
    stripping: Stripping,

    #[command(flatten)]
    saving: Saving,

    #[command(flatten)]
    drawing: DrawArgs,
}

pub fn run(args: Args) -> Result<()> {
    let output_in = |usual: Option<Format>| {
        let extension = args.saving.format.or(usual).unwrap_or(Format::Png).extension();
        args.output.clone().unwrap_or_else(|| files::beside(&args.input, extension))
    };
    let mut output = output_in(None);
    let toml = files::has_extension(&output, "toml");
    let as_text = args.saving.format.is_none() && (toml || files::has_extension(&output, "ifs"));
    if !as_text {
        args.saving.format_for(&output)?;
    }
    let (limits, name) =
        (args.set_limits.with(args.max_pixels.limits()), || files::name(&args.input));
    let opened = sets::open(&args.input, limits)?;
    let is_code = match &opened {
        Opened::Bytes(bytes) => is_code(bytes).with_context(name)?,
        Opened::Set(set) => {
            output =
                output_in(Sequence::usual_format(set).filter(|_| args.drawing.entry.is_none()));
            false
        }
    };
    files::refuse_input(&args.input, &output)?;
    files::refuse_existing(&output, args.force)?;
    args.threads.install()?;

    match opened {
        Opened::Bytes(code) if is_code && as_text => {
            let text = codes::to_text(&code, &args.drawing, toml).with_context(name)?;
            files::write(&output, text, args.force)
        }
        Opened::Bytes(code) if is_code => {
            let mut picture = draw(&args, &code).with_context(name)?;
            picture.metadata_mut().strip(args.stripping.what());
            args.saving.save(&picture, &output, args.force)
        }
        Opened::Bytes(bytes) => {
            // Damage is reported before the flags are judged, since it may hide a code.
            let decoder = Decoder::with_limits(&bytes, limits).with_context(name)?;
            refuse_flags_for_codes(&args.drawing, as_text).with_context(name)?;
            decode(&args, decoder, &output)
        }
        Opened::Set(mut set) => {
            let sequence = sequence(&args, &output);
            if is_wanted_whole(&args, &sequence, &set) {
                refuse_flags_for_codes(&args.drawing, as_text).with_context(name)?;
                return frames::save(&sequence, &mut set, &args.input, &output, args.force);
            }
            decode(&args, entry(&args, as_text, &mut set).with_context(name)?, &output)
        }
    }
}

/// Tells a geometric code from a coded picture, and refuses what is neither.
fn is_code(bytes: &[u8]) -> Result<bool> {
    match Content::starting_with(bytes) {
        Content::Fic | Content::Unknown if codes::is_code(bytes) => Ok(true),
        Content::Fic => Ok(false),
        Content::Picture(format) => {
            bail!("not a .fic file but a {} picture; `fic encode` compresses it", format.name())
        }
        Content::Unsupported(format) => {
            bail!("not a .fic file but a picture in the {format} format")
        }
        Content::Empty => bail!("the file is empty"),
        _ => bail!("not a .fic file or a geometric code"),
    }
}

fn draw(args: &Args, code: &[u8]) -> Result<Picture> {
    let sizing = args.sizing.options();
    let view = View {
        size: (sizing.width, sizing.height),
        scale: sizing.scale,
        crop: args.crop,
        iterations: args.iterations,
        limits: args.max_pixels.limits(),
    };
    let _spinner = progress::spinner("drawing");
    codes::draw(code, &args.drawing, view)
}

fn sequence(args: &Args, output: &Path) -> Sequence {
    let mut sequence = Sequence::default();
    sequence.writing = args.saving.options();
    sequence.writing.format = args.saving.format.or(Format::named_by(output));
    (sequence.resizing, sequence.strip) = (args.sizing.options(), args.stripping.what());
    (sequence.crop, sequence.iterations) = (args.crop, args.iterations);
    sequence
}

/// A set's only entry is taken as a picture, unless it is a frame whose timing can be kept.
fn is_wanted_whole(args: &Args, sequence: &Sequence, set: &Set) -> bool {
    let is_animation = Sequence::usual_format(set).is_some() && sequence.format_for(set).is_ok();
    args.drawing.entry.is_none()
        && (set.entries().len() != 1 || set.damage().is_some() || is_animation)
}

/// The entry that `--entry` names, or the only one.
fn entry<'a>(args: &Args, as_text: bool, set: &'a mut Set) -> Result<Decoder<'a>> {
    let mut drawing = args.drawing.clone();
    let place = drawing.entry.take().map_or(Ok(0), |name| sets::find(set, &args.input, &name))?;
    let decoder = set.decoder(place)?;
    refuse_flags_for_codes(&drawing, as_text).map(|()| decoder)
}

fn refuse_flags_for_codes(drawing: &DrawArgs, as_text: bool) -> Result<()> {
    if as_text {
        bail!("it holds a picture, and only a geometric code can be written as text");
    }
    if drawing.entry.is_some() {
        return Err(failure::usage("it holds one picture, and --entry is for sets and codes"));
    }
    if !drawing.is_default() {
        return Err(failure::usage(
            "it holds a picture, and the flags for geometric codes do not apply; --matte sets a picture's background",
        ));
    }
    Ok(())
}

fn decode(args: &Args, decoder: Decoder<'_>, output: &Path) -> Result<()> {
    let mut decoder = args.sizing.options().apply(decoder);
    if let Some(crop) = args.crop {
        decoder = decoder.crop(crop);
    }
    if let Some(iterations) = args.iterations {
        decoder = decoder.iterations(iterations);
    }
    args.saving.save_decoded((&decoder, args.stripping.what()), &args.input, output, args.force)
}

fn parse_crop(text: &str) -> Result<Rect, &'static str> {
    let numbers: Option<Vec<u32>> =
        text.split(',').map(|number| number.trim().parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[x, y, width @ (1..), height @ (1..)]) => Ok(Rect::new(x, y, width, height)),
        Some([_, _, _, _]) => Err("the width and the height must be at least 1"),
        _ => Err("expected X,Y,W,H in whole pixels, such as 100,80,64,64"),
    }
}
