//! What a caller asks of the encoder, and what it gets.

/// What the encoder takes for a good picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tune {
    /// Spends bits where the eye misses them most.
    #[default]
    Perceptual,
    /// Least squared error over red, green and blue.
    Psnr,
}

/// The tools that the encoder may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Maps and a residual: the smallest files.
    #[default]
    Hybrid,
    /// Shrinking maps and means alone: classical fractal coding.
    Pure,
    /// As `Hybrid` with every map turned off, to show what the maps earn.
    NoMaps,
}

/// What to aim for in place of a quality.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// At most this many bytes, metadata included, and at least 97% of them if the picture can use so many.
    Bytes(u64),
    /// As `Bytes`, in bits a pixel.
    Bpp(f64),
    /// At least this PSNR, in decibels.
    Psnr(f64),
}

/// A finished file and how it came out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Encoded {
    /// The file.
    pub bytes: Vec<u8>,
    /// Of the decoded picture, over the colour samples of the pixels that are not wholly transparent.
    /// Infinite if they all come back exactly.
    pub psnr: f64,
    /// The quality that was used, which a [`Target`] chooses, or 100 if the file is lossless.
    /// A target refines its file further, so
    /// encoding at this quality need not give the same one.
    pub quality: f64,
}

/// The kinds of map that a hybrid file may use. Turning some off shows what the rest earn.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Kinds {
    pub repeat: bool,
    pub shrunk: bool,
    pub luma: bool,
    pub borrowed: bool,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub quality: f64,
    pub effort: u8,
    pub tune: Tune,
    pub mode: Mode,
    pub target: Option<Target>,
    pub block: Option<u32>,
    pub kinds: Kinds,
    pub lossless: bool,
    pub alpha_quality: f64,
}
