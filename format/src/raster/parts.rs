//! The parts of a tile's chunk.

use super::header::{Header, Scheme};
use super::tools::Filters;
use crate::container::{put_varint, take_string};
use crate::version::Version;

/// The first byte of alpha that is not exact.
const LOSSY: u8 = 0x81;

/// What a lossy alpha's pixel is forced to be. Any other class leaves it as its plane has it.
pub const CLEAR: u16 = 0;
pub const OPAQUE: u16 = 2;

/// A tile's alpha.
#[derive(Clone, Copy)]
pub enum Alpha<'a> {
    /// There is none, or in version 1 it follows the planes in their stream.
    NotApart,
    /// One lossless channel.
    Exact(&'a [u8]),
    /// A lossless channel of classes, and the chunk of a tile of one plane that has this step index.
    Lossy { classes: &'a [u8], step: u16, chunk: &'a [u8] },
}

/// A part with its length before it.
pub fn sized(part: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    put_varint(&mut bytes, part.len() as u64);
    [&bytes, part].concat()
}

impl<'a> Alpha<'a> {
    /// What stands for it at the start of a chunk.
    pub fn to_bytes(self) -> Vec<u8> {
        match self {
            Self::NotApart => Vec::new(),
            Self::Exact(channel) => sized(channel),
            Self::Lossy { classes, step, chunk } => {
                sized(&[&[LOSSY][..], &step.to_be_bytes(), &sized(classes), chunk].concat())
            }
        }
    }

    fn take(header: &Header, chunk: &mut &'a [u8]) -> Option<Self> {
        match take_string(chunk)? {
            &[LOSSY, high, low, ref rest @ ..] => {
                let (mut chunk, step) = (rest, u16::from_be_bytes([high, low]));
                let classes = take_string(&mut chunk)?;
                Parts::new(&header.of_alpha(step), chunk)?;
                Some(Self::Lossy { classes, step, chunk })
            }
            channel => Some(Self::Exact(channel)),
        }
    }
}

/// How a lossy tile is filtered.
#[derive(Clone, Copy)]
pub struct Filtering<'a> {
    /// For each plane, the eighths of its correction that it gets.
    pub strengths: &'a [u8],
    /// For each plane of a pure tile, from version 2: how far above its step index the filter takes it to be.
    pub raises: &'a [u8],
    /// The stream of its layers' [tweaks](super::tweak), or empty.
    pub tweaks: &'a [u8],
}

impl Filtering<'_> {
    /// What stands for it in a chunk.
    pub fn to_bytes(self, header: &Header) -> Vec<u8> {
        let tweaks =
            if Filters::of(header) == Filters::One { Vec::new() } else { sized(self.tweaks) };
        [self.strengths, self.raises, &tweaks].concat()
    }
}

#[derive(Clone, Copy)]
pub struct Parts<'a> {
    pub alpha: Alpha<'a>,
    pub filtering: Filtering<'a>,
    /// The stream of a lossless tile's collage, or empty.
    pub collage: &'a [u8],
    pub stream: &'a [u8],
}

impl<'a> Parts<'a> {
    /// `None` if the chunk is cut short.
    pub fn new(header: &Header, mut chunk: &'a [u8]) -> Option<Self> {
        let alpha = match header.version {
            Version::Two if header.alpha => Alpha::take(header, &mut chunk)?,
            Version::One | Version::Two => Alpha::NotApart,
        };
        let lossless = header.scheme == Scheme::Lossless;
        let collage = if lossless && header.collage { take_string(&mut chunk)? } else { &[] };
        let count = if lossless { 0 } else { header.planes() };
        let strengths = chunk.split_off(..count)?;
        let is_new = Filters::of(header) != Filters::One;
        let raises =
            chunk.split_off(..if is_new && header.scheme == Scheme::Pure { count } else { 0 })?;
        let tweaks = if is_new { take_string(&mut chunk)? } else { &[] };
        Some(Self {
            alpha,
            filtering: Filtering { strengths, raises, tweaks },
            collage,
            stream: chunk,
        })
    }
}
