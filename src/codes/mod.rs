//! Geometric codes as `encode`, `decode` and `info` see them.

use anyhow::{Result, bail};
use fic_format::{Limits, Picture, Rect};

/// How a code is drawn.
#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Geometric codes")]
pub struct DrawArgs {
    /// The entry to take from a library of codes
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
}

impl DrawArgs {
    /// Whether no drawing flag was given.
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// The flags that codes share with photographs.
pub struct View {
    pub size: (Option<u32>, Option<u32>),
    pub scale: Option<f64>,
    pub crop: Option<Rect>,
    pub iterations: Option<u32>,
    pub limits: Limits,
}

pub fn is_code(_bytes: &[u8]) -> bool {
    false
}

pub fn encode(_bytes: &[u8], _entry: Option<&str>) -> Result<Vec<u8>> {
    bail!("not built yet")
}

pub fn draw(_bytes: &[u8], _args: &DrawArgs, _view: View) -> Result<Picture> {
    bail!("not built yet")
}

pub fn to_text(_bytes: &[u8], _args: &DrawArgs, _toml: bool) -> Result<String> {
    bail!("not built yet")
}

pub fn info(_bytes: &[u8], _entry: Option<&str>, _json: bool) -> Result<String> {
    bail!("not built yet")
}

pub fn draw_contours(_bytes: &[u8], _entry: Option<&str>) -> Result<Picture> {
    bail!("not built yet")
}
