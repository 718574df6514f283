//! The flags by which commands read and write pictures.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use fic::{Decoder, ErrorKind, Format, Limits, Picture, ReadOptions, Strip, Warning, WriteOptions};

use crate::files::{self, Input};
use crate::{failure, interrupt, progress};

/// From this size on, writing lasts long enough for a Ctrl-C to fall within it. From twice this, it
/// lasts long enough to wonder about.
const SLOW_PIXELS: u64 = 1 << 20;

/// The flags that say how a picture is written.
#[derive(clap::Args, Clone, Debug)]
pub struct Saving {
    /// The format to write, whatever the output is called [default: by its extension, or else png]
    #[arg(long, value_parser = formats(), ignore_case = true, help_heading = "Output picture")]
    pub format: Option<Format>,

    /// The background under transparency, in a format without alpha; by CSS name or in hex
    #[arg(long, value_name = "COLOUR", default_value = "white", value_parser = parse_colour)]
    #[arg(help_heading = "Output picture")]
    matte: [u8; 3],

    /// The quality of JPEG output
    #[arg(long, value_name = "1..100", default_value_t = WriteOptions::default().jpeg_quality)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=100), help_heading = "Output picture")]
    jpeg_quality: u8,
}

impl Default for Saving {
    fn default() -> Self {
        let WriteOptions { format, matte, jpeg_quality, .. } = WriteOptions::default();
        Self { format, matte, jpeg_quality }
    }
}

fn parse_colour(text: &str) -> Result<[u8; 3], &'static str> {
    match csscolorparser::parse(text).map(|colour| colour.to_rgba8()) {
        Ok([rgb @ .., u8::MAX]) => Ok(rgb),
        _ => Err("expected an opaque colour, by CSS name or in hex, such as black or 1e90ff"),
    }
}

fn formats() -> impl TypedValueParser<Value = Format> {
    let value = |format: &Format| {
        PossibleValue::new(format.extensions()[0]).aliases(&format.extensions()[1..])
    };
    PossibleValuesParser::new(Format::ALL.iter().map(value))
        .try_map(|name| Format::from_extension(&name).ok_or("no such format"))
}

impl Saving {
    pub fn options(&self) -> WriteOptions {
        let mut options = WriteOptions::default();
        options.format = self.format;
        options.matte = self.matte;
        options.jpeg_quality = self.jpeg_quality;
        options
    }

    /// The format for this output. An extension that names none is an error of usage.
    pub fn format_for(&self, path: &Path) -> Result<Format> {
        self.options().format_for(path).map_err(failure::usage)
    }

    /// Writes a file, a pipe or, for `-`, standard output, and warns of whatever the format loses.
    pub fn save(&self, picture: &Picture, path: &Path, force: bool) -> Result<()> {
        let size = (picture.width(), picture.height());
        self.write(&[size], path, force, |options, out| Ok(options.write(picture, out)?))
    }

    /// The same for what a decoder makes of `input`, which is written as it is decoded.
    pub fn save_decoded(
        &self,
        (decoder, strip): (&Decoder<'_>, Strip),
        input: &Path,
        path: &Path,
        force: bool,
    ) -> Result<()> {
        let sizes = [
            decoder.output_size().with_context(|| files::name(input))?,
            (decoder.info().width, decoder.info().height),
        ];
        let mut damage = None;
        let written = self.write(&sizes, path, force, |options, out| {
            let _spinner = is_over(&sizes, 2 * SLOW_PIXELS).then(|| progress::spinner("decoding"));
            let written = options.write_decoded(decoder, strip, out);
            damage = written
                .as_ref()
                .err()
                .filter(|error| error.kind() == ErrorKind::Format)
                .map(ToString::to_string);
            Ok(written?)
        });
        // That is the input's fault, and not the output's.
        damage.map_or(written, |damage| Err(anyhow!(damage).context(files::name(input))))
    }

    fn write(
        &self,
        sizes: &[(u32, u32)],
        path: &Path,
        force: bool,
        fill: impl FnOnce(WriteOptions, &mut (dyn Write + Send)) -> Result<Vec<Warning>>,
    ) -> Result<()> {
        let mut options = self.options();
        options.format = Some(self.format_for(path)?);
        files::refuse_terminal(path, force)?;
        if is_over(sizes, SLOW_PIXELS) {
            interrupt::watch();
        }
        let mut warnings = Vec::new();
        files::write_with(path, force, |out| fill(options, out).map(|all| warnings = all))?;
        warnings.iter().for_each(files::warn);
        Ok(())
    }
}

fn is_over(sizes: &[(u32, u32)], pixels: u64) -> bool {
    sizes.iter().any(|&(width, height)| u64::from(width) * u64::from(height) >= pixels)
}

/// Writes a picture in the format that the path's extension names, or as PNG if it has none.
pub fn save(picture: &Picture, path: &Path, force: bool) -> Result<()> {
    Saving::default().save(picture, path, force)
}

/// The flags that drop metadata.
#[derive(clap::Args, Clone, Copy, Debug, Default)]
pub struct Stripping {
    /// Drop EXIF, XMP, IPTC, comments and text, with any GPS position; the colour profile and the
    /// pixel density stay
    #[arg(long, help_heading = "Metadata")]
    strip: bool,

    /// Drop only where the picture was taken: GPS coordinates, and the fields that name a place
    #[arg(long, help_heading = "Metadata")]
    strip_position: bool,

    /// As --strip, but keep the copyright notice
    #[arg(long, help_heading = "Metadata")]
    keep_only_copyright: bool,
}

impl Stripping {
    pub fn what(self) -> Strip {
        match self {
            Self { keep_only_copyright: true, .. } => Strip::AllButCopyright,
            Self { strip: true, .. } => Strip::All,
            Self { strip_position: true, .. } => Strip::Position,
            _ => Strip::Nothing,
        }
    }
}

/// The flags that say what is taken from a picture that is to be encoded.
#[derive(clap::Args, Clone, Copy, Debug, Default)]
pub struct Loading {
    /// Take only the first frame of an animation or the first page of a TIFF
    #[arg(long, help_heading = "Input picture")]
    pub first_frame: bool,

    #[command(flatten)]
    pub stripping: Stripping,
}

impl Loading {
    pub fn options(&self, limits: Limits) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.limits = limits;
        options.first_frame = self.first_frame;
        options.strip = self.stripping.what();
        options
    }

    /// Reads a picture as the flags ask, and warns of what it lacks of the file at `path`.
    pub fn read(&self, input: Input, path: &Path, limits: Limits) -> Result<Picture> {
        let loaded = self.options(limits).read_from(input)?;
        loaded.warnings.iter().for_each(|warning| files::warn_of(path, warning));
        Ok(loaded.picture)
    }
}

/// Reads a picture from a file, a pipe or, for `-`, standard input. An error names it.
pub fn load_within(path: &Path, limits: &Limits) -> Result<Picture> {
    Loading::default().read(files::open(path)?, path, *limits).with_context(|| files::name(path))
}
