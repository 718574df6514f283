//! What a run measured.

use std::fmt;

use fic_format::Rect;
use serde::{Deserialize, Serialize};

use super::metrics::Scores;
use crate::failure;

/// One picture through one codec at one setting.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Point {
    pub setting: f64,
    pub bytes: u64,
    pub bpp: f64,
    #[serde(flatten)]
    pub scores: Scores,
    pub encode_ms: f64,
    pub decode_ms: f64,
}

/// One picture through every codec.
#[derive(Debug)]
pub struct Measured {
    pub name: String,
    pub width: u32,
    pub height: u32,
    pub grey: bool,
    /// Whether it lost alpha or depth on the way to the codecs.
    pub reduced: bool,
    /// For each codec of the plan, the settings that worked.
    pub curves: Vec<Vec<Point>>,
    pub crops: Option<Crops>,
}

/// The same part of a picture from files of the same size.
#[derive(Debug)]
pub struct Crops {
    pub area: Rect,
    pub target_bytes: u64,
    /// A PNG file in base 64.
    pub original: String,
    /// One for each codec of the plan that worked.
    pub codecs: Vec<Option<Crop>>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Crop {
    pub point: Point,
    /// A PNG file in base 64.
    pub png: String,
}

/// Something that was not measured, and why.
#[derive(Debug, Serialize)]
pub struct Failure {
    pub image: String,
    /// `None` if the picture itself was at fault.
    pub codec: Option<String>,
    pub settings: Vec<f64>,
    pub error: String,
}

impl Failure {
    pub fn new(image: &str, codec: Option<(&str, Vec<f64>)>, error: &anyhow::Error) -> Self {
        let (codec, settings) = codec.map(|(name, settings)| (name.into(), settings)).unzip();
        let settings = settings.unwrap_or_default();
        Self { image: image.into(), codec, settings, error: failure::describe(error) }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (image, error) = (printable(&self.image), &self.error);
        match &self.codec {
            None if error.contains(&image) => write!(out, "{error}"),
            None => write!(out, "{image}: {error}"),
            Some(codec) if self.settings.is_empty() => {
                write!(out, "{image}: no crop from {}: {error}", printable(codec))
            }
            Some(codec) => {
                write!(out, "{image}: {} at {}: {error}", printable(codec), list(&self.settings))
            }
        }
    }
}

/// A peer that is not installed.
#[derive(Debug, Serialize)]
pub struct Missing {
    pub codec: String,
    pub reason: String,
}

/// Text that can neither steer a terminal nor break an XML file.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// Numbers with commas between.
pub fn list(numbers: &[f64]) -> String {
    numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(", ")
}
