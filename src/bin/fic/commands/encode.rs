//! `fic encode`.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use fic::set::{Pack, PackedFrames};
use fic::{Content, EncodeOptions, Encoded, Encoder, ErrorKind, Frames, Limits, Still};

use crate::files::{self, Input};
use crate::gathering::parse_memory;
use crate::options::{Encoding, MaxPixels, Threads};
use crate::pictures::Loading;
use crate::sets::SetLimits;
use crate::sizing::{Sides, parse_size};
use crate::{codes, failure, frames, progress};

/// The part of a target size that a file fills, unless the picture cannot use so many bytes.
const NEAR_TARGET: f64 = 0.97;

/// Compress a picture or an animation, or store a geometric code, as .fic
#[derive(clap::Args)]
#[command(mut_arg("max_dependencies", |flag| flag.default_value("8").help(
    "The most other frames or pages that one is decoded from")))]
#[command(after_help = "Examples:
  fic encode photo.jpg
  fic encode scan.tif --lossless
  fic encode photo.png -o small.fic --bytes 20000 --strip
  fic encode photo.jpg -o screen.fic --size 1920x1080
  fic encode photo.png -o textbook.fic --pure --block 8
  fic encode dance.gif --lossless
  fic encode fern.ifs")]
pub struct Args {
    /// A picture, a .fic file, a geometric code, or - for standard input
    ///
    /// A picture may be PNG, JPEG, WebP, AVIF, JPEG XL, TIFF, BMP, GIF, PNM, TGA, QOI or ICO, or HEIC if fic was built with `--features heic`.
    /// An animated GIF, PNG or WebP, or a TIFF of several pages, becomes a set.
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// The file to write, or - for standard output [default: IN with the extension .fic]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Replace the output if it exists
    #[arg(short, long)]
    force: bool,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    max_pixels: MaxPixels,

    #[command(flatten)]
    encoding: Encoding,

    #[command(flatten)]
    loading: Loading,

    /// First shrink to fit within WxH, Wx or xH, in linear light; the shape stays, and nothing is enlarged
    #[arg(long, value_name = "WxH", value_parser = parse_size, help_heading = "Input picture")]
    size: Option<Sides>,

    /// Memory for packing frames or pages, such as 800M or 4G [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_memory, help_heading = "Sets")]
    memory: Option<u64>,

    #[command(flatten)]
    set_limits: SetLimits,

    /// The entry to take from a library of codes
    #[arg(long, value_name = "NAME", help_heading = "Geometric codes")]
    entry: Option<String>,
}

pub fn run(args: Args) -> Result<()> {
    let encoder = args.encoding.encoder()?;
    let mut input = files::open(&args.input)?;
    let output = args.output.clone().unwrap_or_else(|| files::beside(&args.input, "fic"));
    files::refuse_picture_name(&output, "encode")?;
    files::refuse_input(&args.input, &output)?;
    files::refuse_existing(&output, args.force)?;
    files::refuse_terminal(&output, args.force)?;
    args.threads.install()?;

    let name = || files::name(&args.input);
    if matches!(Content::of(&mut input).with_context(name)?, Content::Fic | Content::Unknown) {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes).with_context(name)?;
        if codes::is_code(&bytes) {
            return store_code(&args, &bytes, &output);
        }
        input = Box::new(Cursor::new(bytes));
    }
    compress(&args, encoder, input, &output)
}

fn store_code(args: &Args, code: &[u8], output: &Path) -> Result<()> {
    let file =
        codes::encode(code, args.entry.as_deref()).with_context(|| files::name(&args.input))?;
    files::write(output, &file, args.force)?;
    if args.encoding.options() != EncodeOptions::default() || args.size.is_some() {
        files::warn("the encoding flags are for pictures, and a geometric code ignores them");
    }
    files::note(format_args!(
        "{}: {} bytes, a geometric code",
        files::output_name(output),
        file.len()
    ));
    Ok(())
}

/// A file that has been made, of one picture or of a set.
struct Compressed {
    bytes: Vec<u8>,
    pixels: f64,
    psnr: f64,
    /// Such as "12 frames, ", or nothing.
    count: String,
}

fn compress_still(args: &Args, encoder: Encoder, still: &Still<'_>) -> Result<Compressed> {
    still.warnings().iter().for_each(|warning| files::warn_of(&args.input, warning));
    let pixels = f64::from(still.size().0) * f64::from(still.size().1);
    let strippable = || {
        let mut bare = still.metadata().clone();
        bare.strip(fic::Strip::All);
        bare != *still.metadata()
    };
    let advise = |error: fic::Error| match error.kind() {
        ErrorKind::Parameter if args.encoding.most_bytes(pixels).is_some() && strippable() => {
            anyhow!("{error}; that includes metadata, which --strip drops")
        }
        _ => error.into(),
    };
    let Encoded { bytes, psnr, .. } =
        still.encode(&encoder.on_progress(progress::share())).map_err(advise)?;
    Ok(Compressed { bytes, pixels, psnr, count: String::new() })
}

fn compress_frames(args: &Args, limits: Limits, frames: &Frames<'_>) -> Result<Compressed> {
    let mut pack = Pack::default();
    (pack.encoding, pack.memory) = (args.encoding.options(), args.memory);
    pack.max_dependencies = limits.max_dependencies.try_into().unwrap_or(usize::MAX);
    let PackedFrames { bytes, pixels, psnr, warnings, .. } =
        pack.frames(frames, progress::share())?;
    warnings.iter().for_each(|warning| files::warn_of(&args.input, warning));
    let noun = if frames.timing().is_some() { "frame" } else { "page" };
    let count =
        format!("{} {noun}{}, ", frames.count(), if frames.count() == 1 { "" } else { "s" });
    Ok(Compressed { bytes, pixels: pixels as f64, psnr, count })
}

fn compress(args: &Args, encoder: Encoder, mut input: Input, output: &Path) -> Result<()> {
    let (start, name) = (Instant::now(), || files::name(&args.input));
    let source_bytes = input.seek(SeekFrom::End(0)).with_context(name)?;
    let mut reading = args.loading.options(args.set_limits.with(args.max_pixels.limits()));
    (reading.fit_width, reading.fit_height) = args.size.unwrap_or_default();
    reading.for_lossless = args.encoding.options().lossless;
    let frames = frames::open(reading, input, &args.input).with_context(name)?;
    let still = frames.is_still().then(|| frames.still()).transpose().with_context(name)?;
    if args.entry.is_some() {
        return Err(failure::usage(format_args!(
            "{} is a picture, and --entry is for codes",
            name()
        )));
    }
    let compressed = match still {
        Some(still) => {
            drop(frames);
            compress_still(args, encoder, &still)
        }
        None => compress_frames(args, reading.limits, &frames),
    };
    let Compressed { bytes, pixels, psnr, count } = compressed.with_context(name)?;
    let most_bytes = args.encoding.most_bytes(pixels);
    files::write(output, &bytes, args.force)?;
    if let Some(most) = most_bytes.filter(|most| (bytes.len() as f64) < NEAR_TARGET * most) {
        let made = bytes.len();
        let exact = if psnr.is_infinite() { ", in which the picture is exact" } else { "" };
        files::warn(format_args!(
            "the nearest size to the target of {most} bytes is {made}{exact}"
        ));
    }
    if bytes.len() as u64 > source_bytes {
        let sizes = format_args!("{source_bytes} -> {} bytes", bytes.len());
        files::warn_of(&args.input, format_args!("the output is larger than its source: {sizes}"));
    }

    let bpp = 8.0 * bytes.len() as f64 / pixels;
    let fidelity = if psnr.is_finite() { format!("PSNR {psnr:.2} dB") } else { "exact".into() };
    files::note(format_args!(
        "{}: {count}{} bytes, {bpp:.3} bits a pixel, {fidelity}, {:.2} s",
        files::output_name(output),
        bytes.len(),
        start.elapsed().as_secs_f64()
    ));
    Ok(())
}
