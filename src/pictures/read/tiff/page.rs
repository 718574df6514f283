//! What a TIFF directory says of how its pixels are stored.

use anyhow::{Context, Result, ensure};

use crate::pictures::directory::{self, Field};
use crate::pictures::read::gate::unsupported;
use crate::pictures::tags::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    None,
    /// Group 3 in one dimension, with no codes to end lines.
    ModifiedHuffman,
    Group3 {
        two_dimensional: bool,
    },
    Group4,
    Lzw,
    Jpeg,
    Deflate,
    PackBits,
    Zstd,
}

/// What the colour samples mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Photometric {
    WhiteIsZero,
    BlackIsZero,
    Rgb,
    Palette,
    Cmyk,
    YCbCr,
}

impl Photometric {
    pub fn samples(self) -> usize {
        match self {
            Self::WhiteIsZero | Self::BlackIsZero | Self::Palette => 1,
            Self::Rgb | Self::YCbCr => 3,
            Self::Cmyk => 4,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Alpha {
    /// Its place among a pixel's samples.
    pub sample: usize,
    pub premultiplied: bool,
}

/// One picture of a TIFF file. A segment is a strip or a tile.
pub struct Page<'a> {
    pub fields: &'a [Field],
    pub big_endian: bool,
    pub width: u32,
    pub height: u32,
    pub bits: usize,
    /// The samples of a pixel, with every extra one.
    pub samples: usize,
    pub photometric: Photometric,
    pub alpha: Option<Alpha>,
    pub compression: Compression,
    /// Whether a sample is stored as its difference from the one to its left.
    pub predicted: bool,
    pub low_bit_first: bool,
    /// Whether each sample has segments of its own.
    pub planar: bool,
    /// The pixels across and down that share their chroma.
    pub subsampling: (usize, usize),
    pub segment_size: (usize, usize),
    /// The offset and the length of each segment.
    pub segments: Vec<(u64, Option<u64>)>,
}

impl<'a> Page<'a> {
    pub fn new(fields: &'a [Field], big_endian: bool) -> Result<Self> {
        let number = |tag| directory::number(fields, tag);
        let size = |tag| number(tag).and_then(|size| u32::try_from(size).ok());
        let (width, height) = size(WIDTH).zip(size(HEIGHT)).context("it does not give its size")?;
        let samples = usize::from(u16::try_from(number(SAMPLES_PER_PIXEL).unwrap_or(1))?);
        let (bits, compression) = (bits(fields)?, compression(fields)?);
        let photometric = photometric(fields, samples, compression)?;
        ensure!(samples >= photometric.samples(), "its pixels have too few samples");

        // As in libtiff, the predictor is part of these compressions, and means nothing to the others.
        let predicts =
            matches!(compression, Compression::Lzw | Compression::Deflate | Compression::Zstd);
        let predicted = match number(PREDICTOR).filter(|_| predicts) {
            None | Some(0 | 1) => false,
            Some(2) => true,
            Some(other) => return Err(unsupported(format_args!("TIFF with predictor {other}"))),
        };
        let planar = number(PLANAR_CONFIGURATION) == Some(2) && samples > 1;
        // A JPEG stream of all three samples sees to its own subsampling.
        let subsampled =
            photometric == Photometric::YCbCr && (planar || compression != Compression::Jpeg);
        let subsampling = match numbers(fields, YCBCR_SUBSAMPLING).collect::<Vec<_>>()[..] {
            _ if !subsampled => (1, 1),
            [] => (2, 2),
            [across @ (1 | 2 | 4), down @ (1 | 2 | 4)] => (across as usize, down as usize),
            _ => anyhow::bail!("its subsampling is not valid"),
        };
        if subsampling != (1, 1) && !planar && (predicted || samples > 3) {
            return Err(unsupported("subsampled TIFF with a predictor or extra samples"));
        }

        let strip_rows = size(ROWS_PER_STRIP).filter(|&rows| rows > 0).unwrap_or(height);
        let tile = size(TILE_WIDTH).zip(size(TILE_HEIGHT));
        ensure!(tile.is_none_or(|(across, down)| across > 0 && down > 0), "its tiles are empty");
        let (across, down) = tile.unwrap_or((width, strip_rows.min(height)));
        let either =
            |tiles, strips| numbers(fields, if number(tiles).is_some() { tiles } else { strips });
        let mut lengths = either(TILE_BYTE_COUNTS, STRIP_BYTE_COUNTS);
        let segments = either(TILE_OFFSETS, STRIP_OFFSETS).map(|at| (at, lengths.next())).collect();
        Ok(Self {
            fields,
            big_endian,
            width,
            height,
            bits,
            samples,
            photometric,
            alpha: alpha(fields, photometric.samples(), samples),
            compression,
            predicted,
            low_bit_first: number(FILL_ORDER) == Some(2) && compression != Compression::Jpeg,
            planar,
            subsampling,
            segment_size: (across as usize, down as usize),
            segments,
        })
    }

    /// Whether each segment has whole rows of whole pixels.
    pub fn is_in_order(&self) -> bool {
        !self.planar && self.subsampling == (1, 1) && self.segment_size.0 >= self.width as usize
    }

    /// The places of the samples that a picture keeps: colour, then alpha.
    pub fn kept(&self) -> Vec<usize> {
        (0..self.photometric.samples()).chain(self.alpha.map(|alpha| alpha.sample)).collect()
    }
}

/// The values of the field with this tag, or none.
pub fn numbers(fields: &[Field], tag: u16) -> impl Iterator<Item = u64> {
    directory::find(fields, tag).into_iter().flat_map(Field::numbers)
}

fn bits(fields: &[Field]) -> Result<usize> {
    let bits = directory::number(fields, BITS_PER_SAMPLE).unwrap_or(1);
    match directory::number(fields, SAMPLE_FORMAT) {
        Some(3 | 6) => Err(unsupported("floating-point TIFF")),
        Some(2 | 5) => Err(unsupported("TIFF with signed samples")),
        _ if !(1..=16).contains(&bits) => Err(unsupported(format_args!("{bits}-bit TIFF"))),
        _ if numbers(fields, BITS_PER_SAMPLE).any(|other| other != bits) => {
            Err(unsupported("TIFF with samples of several depths"))
        }
        _ => Ok(bits as usize),
    }
}

fn compression(fields: &[Field]) -> Result<Compression> {
    let refuse = |name: &str| Err(unsupported(format_args!("TIFF with {name} compression")));
    Ok(match directory::number(fields, COMPRESSION).unwrap_or(1) {
        1 => Compression::None,
        2 => Compression::ModifiedHuffman,
        3 => {
            let options = directory::number(fields, T4_OPTIONS).unwrap_or(0);
            Compression::Group3 { two_dimensional: options & 1 != 0 }
        }
        4 => Compression::Group4,
        5 => Compression::Lzw,
        7 => Compression::Jpeg,
        8 | 32946 => Compression::Deflate,
        32773 => Compression::PackBits,
        34926 | 50000 => Compression::Zstd,
        6 => return refuse("old-style JPEG"),
        34712 => return refuse("JPEG 2000"),
        34887 => return refuse("LERC"),
        34925 => return refuse("LZMA"),
        50001 => return refuse("WebP"),
        other => return refuse(&format!("type {other}")),
    })
}

fn photometric(fields: &[Field], samples: usize, compression: Compression) -> Result<Photometric> {
    use Compression::{Group3, Group4, ModifiedHuffman};
    Ok(match directory::number(fields, PHOTOMETRIC) {
        None if matches!(compression, ModifiedHuffman | Group3 { .. } | Group4) => {
            Photometric::WhiteIsZero
        }
        None | Some(6) if samples < 3 => Photometric::BlackIsZero,
        Some(0) => Photometric::WhiteIsZero,
        Some(1) => Photometric::BlackIsZero,
        None | Some(2) => Photometric::Rgb,
        Some(3) => Photometric::Palette,
        Some(5) if directory::number(fields, INK_SET) != Some(2) => Photometric::Cmyk,
        Some(5) => return Err(unsupported("TIFF with inks other than CMYK")),
        Some(6) => Photometric::YCbCr,
        Some(8..=10) => return Err(unsupported("TIFF in Lab colour")),
        Some(32803 | 34892) => return Err(unsupported("camera raw")),
        Some(other) => return Err(unsupported(format_args!("TIFF with colour model {other}"))),
    })
}

/// The first extra sample that is alpha.
fn alpha(fields: &[Field], colours: usize, samples: usize) -> Option<Alpha> {
    const UNSPECIFIED: u64 = 0;
    const PREMULTIPLIED: u64 = 1;
    let kinds: Vec<_> = numbers(fields, EXTRA_SAMPLES).collect();
    if kinds.is_empty() {
        // Writers that forget the field mean alpha by one sample more.
        return (samples == colours + 1).then_some(Alpha { sample: colours, premultiplied: false });
    }
    let extras = samples.saturating_sub(kinds.len()).max(colours)..samples;
    let (sample, kind) = extras.zip(kinds).find(|&(_, kind)| kind != UNSPECIFIED)?;
    Some(Alpha { sample, premultiplied: kind == PREMULTIPLIED })
}

/// Whether the pixels would be misread without this field, though it has a default.
pub fn shapes_pixels(tag: u16) -> bool {
    matches!(
        tag,
        WIDTH..=FILL_ORDER | STRIP_OFFSETS | SAMPLES_PER_PIXEL | PLANAR_CONFIGURATION | PREDICTOR
            | TILE_WIDTH..=TILE_OFFSETS | EXTRA_SAMPLES | SAMPLE_FORMAT
            | YCBCR_COEFFICIENTS..=REFERENCE_BLACK_WHITE
    )
}
