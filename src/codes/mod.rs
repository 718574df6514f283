//! Geometric codes as `encode`, `decode` and `info` see them.

mod drawing;
pub mod report;
pub mod sketches;
pub mod store;
pub mod values;

use anyhow::{Context, Result};
use fic_format::Picture;
use fic_format::container::{Container, MAGIC, Tag};
use fic_geometry::{Figure, Form, Hfps, Library};

pub use drawing::{DrawArgs, View, draw, picture};

/// The levels of the search whose points and contours are drawn.
const DRAWN_LEVELS: usize = 4;

/// Whether the bytes are a code, as text or in a `.fic` file, sound or not.
pub fn is_code(bytes: &[u8]) -> bool {
    match Container::parse(bytes) {
        Ok(file) => file.chunk(Tag::CODE).is_some(),
        Err(_) => !bytes.starts_with(&MAGIC) && Library::parse(bytes).is_ok(),
    }
}

/// The entries of a text file, or the one of a `.fic` file.
pub fn library(bytes: &[u8]) -> Result<Library> {
    if !bytes.starts_with(&MAGIC) {
        return Ok(Library::parse(bytes)?);
    }
    Ok(fic_decoder::read_code(bytes)?.context("it holds a picture, not a geometric code")?.into())
}

fn figure(bytes: &[u8], entry: Option<&str>) -> Result<Figure> {
    let library = library(bytes)?;
    match library.entry(entry) {
        Err(error) if entry.is_none() && library.entries().count() > 1 => {
            anyhow::bail!("{error}; --entry NAME chooses")
        }
        result => Ok(result?),
    }
}

/// The code as a `.fic` file.
pub fn encode(bytes: &[u8], entry: Option<&str>) -> Result<Vec<u8>> {
    Ok(fic_encoder::encode_code(&figure(bytes, entry)?)?)
}

/// The code as TOML, or as a Fractint entry.
pub fn to_text(bytes: &[u8], args: &DrawArgs, toml: bool) -> Result<String> {
    let figure = figure(bytes, args.entry.as_deref())?;
    Ok(if toml { figure.to_toml(Form::Affine) } else { figure.to_ifs()? })
}

/// What `fic info` prints.
pub fn info(bytes: &[u8], entry: Option<&str>, json: bool) -> Result<String> {
    let figure = figure(bytes, entry)?;
    Ok(report::describe(&figure, &Hfps::new().seek(&figure)?, json))
}

/// What `fic info --draw` draws.
pub fn draw_contours(bytes: &[u8], entry: Option<&str>) -> Result<Picture> {
    contours(&figure(bytes, entry)?, Hfps::new())
}

/// The first levels of this search, drawn over the attractor.
pub fn contours(figure: &Figure, search: Hfps) -> Result<Picture> {
    let extent = search.contours(DRAWN_LEVELS).seek(figure)?;
    picture(fic_geometry::draw_contours(figure, &extent)?)
}
