//! The header chunk of a coded picture.

use std::io;
use std::sync::Arc;

use super::curve::Curve;
use super::fields::{self, Fields, impossible};
use super::pools::{self, Pool};
use super::tiling::{Listed, Tiling};
use crate::container::{Container, Tag, Writer};
use crate::version::Version;
use crate::{Error, Layout, Rect, Result};

/// The frequencies at which a quantisation matrix is given.
pub(crate) const MATRIX_POINTS: usize = 8;
/// The largest step index. A step doubles every 32.
pub(crate) const MAX_STEP: u16 = 511;

/// The syntax of the tiles, and the trained tables that go with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Photo,
    /// As `Photo`, with palettes.
    Screen,
    Pure,
    /// From version 2.
    Lossless,
}

/// The planes that are coded, and the channels that they make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Grey,
    /// One plane, given back as three equal channels.
    GreyAsRgb,
    Rgb,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    /// From the container.
    pub version: Version,
    pub width: u32,
    pub height: u32,
    pub colour: Colour,
    pub alpha: bool,
    pub sixteen_bits: bool,
    pub scheme: Scheme,
    /// The base-2 logarithm of a tile's side: 8 to 11.
    pub tile: u8,
    /// From version 2, a hybrid picture's tiles if they are not all of that side.
    pub listed: Option<Arc<Listed>>,
    /// The logarithm of every block's side, where the partition is fixed.
    pub block: Option<u8>,
    /// Whether blocks may have maps.
    pub maps: bool,
    /// Whether the tiles hold a step offset for each 32×32 pixels.
    pub offsets: bool,
    pub iterations: u8,
    /// Whether a photo has the deep post-filters. From version 2.
    pub deep: bool,
    /// The step index of each plane.
    pub steps: [u16; 3],
    /// What the two chroma planes add to red, to green and to blue, in 64ths.
    pub colour_matrix: [[i16; 2]; 3],
    /// For luma and for chroma: what is added to the step index, in twos, from low to high frequency.
    pub quant_matrices: [[u8; MATRIX_POINTS]; 2],
    /// From version 2.
    pub curve: Option<Curve>,
    /// From version 2, in an entry of a set.
    pub pools: Vec<Pool>,
    /// Whether each tile has a collage of the pools.
    pub collage: bool,
    /// Whether a lossless picture is of samples that the encoder had rounded. It changes no pixel.
    pub rounded: bool,
}

impl Header {
    /// The colour matrix of a lossless picture, which only its collage uses.
    pub const YCOCG: [[i16; 2]; 3] = [[64, -64], [0, 64], [-64, -64]];

    /// A grey picture in the photo scheme of version 1, with the finest step.
    pub fn new(width: u32, height: u32) -> Self {
        Self {
            version: Version::One,
            width,
            height,
            colour: Colour::Grey,
            alpha: false,
            sixteen_bits: false,
            scheme: Scheme::Photo,
            tile: 10,
            listed: None,
            block: None,
            maps: true,
            offsets: false,
            iterations: 1,
            deep: false,
            steps: [0; 3],
            colour_matrix: [[0; 2]; 3],
            quant_matrices: [[0; MATRIX_POINTS]; 2],
            curve: None,
            pools: Vec::new(),
            collage: false,
            rounded: false,
        }
    }

    /// A file of this version, with the header as its first chunk.
    pub fn begin_file(&self) -> Result<Writer> {
        let (mut file, mut header) = (Writer::new(self.version), self.clone());
        file.chunk(Tag::HEADER, &fields::write(|bits| header.fields(bits))?);
        if self.rounded {
            file.chunk(Tag::ROUNDED, &[]);
        }
        if !self.pools.is_empty() {
            file.chunk(Tag::POOLS, &fields::write(|bits| header.pool_fields(bits))?);
        }
        if self.listed.is_some() {
            file.chunk(Tag::TILING, &fields::write(|bits| header.tiling_fields(bits))?);
        }
        Ok(file)
    }

    pub fn parse(file: &Container<'_>) -> Result<Self> {
        let chunk = file.chunk(Tag::HEADER).ok_or_else(|| Error::damaged("it has no header"))?;
        let mut header = Self { version: file.version, ..Self::new(1, 1) };
        fields::read(chunk, |bits| header.fields(bits))?;
        header.rounded = file.chunk(Tag::ROUNDED).is_some();
        let (pools, tiling) = match header.version {
            Version::One => (None, None),
            Version::Two => (file.chunk(Tag::POOLS), file.chunk(Tag::TILING)),
        };
        if let Some(chunk) = pools {
            fields::read(chunk, |bits| header.pool_fields(bits))?;
        }
        if let Some(chunk) = tiling {
            fields::read(chunk, |bits| header.tiling_fields(bits))?;
        }
        Ok(header)
    }

    fn tiling_fields(&mut self, bits: &mut impl Fields) -> io::Result<()> {
        if matches!(self.scheme, Scheme::Pure | Scheme::Lossless)
            || !self.maps
            || !self.pools.is_empty()
        {
            return Err(impossible("scheme for listed tiles"));
        }
        let mut tiling = self.tiling();
        tiling.fields(bits)?;
        self.listed = tiling.listed;
        Ok(())
    }

    fn pool_fields(&mut self, bits: &mut impl Fields) -> io::Result<()> {
        if self.scheme == Scheme::Pure || !self.maps {
            return Err(impossible("scheme for pools"));
        }
        pools::fields(bits, &mut self.pools, &mut self.collage)
    }

    fn fields(&mut self, bits: &mut impl Fields) -> io::Result<()> {
        self.width = bits.side(self.width)?;
        self.height = bits.side(self.height)?;
        self.colour = *[Colour::Grey, Colour::GreyAsRgb, Colour::Rgb]
            .get(bits.field(2, self.colour as u32)? as usize)
            .ok_or_else(|| impossible("colour"))?;
        self.alpha = bits.flag(self.alpha)?;
        self.sixteen_bits = bits.flag(self.sixteen_bits)?;
        let (schemes, curves): (&[_], _) = match self.version {
            Version::One => (&[Scheme::Photo, Scheme::Screen, Scheme::Pure], false),
            Version::Two => {
                (&[Scheme::Photo, Scheme::Screen, Scheme::Pure, Scheme::Lossless], true)
            }
        };
        self.scheme = *schemes
            .get(bits.field(2, self.scheme as u32)? as usize)
            .ok_or_else(|| impossible("scheme"))?;
        self.tile = 8 + bits.field(2, u32::from(self.tile) - 8)? as u8;
        if self.scheme == Scheme::Lossless {
            self.colour_matrix = Self::YCOCG;
            return Ok(());
        }
        if curves {
            let mut points = self.curve.take().map_or(Vec::new(), |curve| curve.0);
            let class =
                bits.field(3, points.len().checked_sub(1).map_or(0, |lines| 1 + lines.ilog2()))?;
            points.resize(if class == 0 { 0 } else { (1 << (class - 1)) + 1 }, 0);
            for point in &mut points {
                *point = bits.field(16, (*point).into())? as u16;
            }
            self.curve = (class > 0).then_some(Curve(points));
        }
        let block = bits.field(3, self.block.unwrap_or(0).into())? as u8;
        if block != 0 && !(self.least_side()..=6).contains(&block) {
            return Err(impossible("block size"));
        }
        self.block = (block != 0).then_some(block);
        for plane in 0..self.planes() {
            self.steps[plane] = bits.field(9, self.steps[plane].into())? as u16;
        }
        if self.colour == Colour::Rgb {
            for entry in self.colour_matrix.as_flattened_mut() {
                *entry = bits.centred(9, *entry)?;
            }
        }
        if self.scheme == Scheme::Pure {
            self.iterations = bits.field(4, self.iterations.into())? as u8;
            return if self.iterations == 0 {
                Err(impossible("number of iterations"))
            } else {
                Ok(())
            };
        }
        self.maps = bits.flag(self.maps)?;
        self.offsets = bits.flag(self.offsets)?;
        if (self.version, self.scheme) == (Version::Two, Scheme::Photo) {
            self.deep = bits.flag(self.deep)?;
        }
        for points in &mut self.quant_matrices {
            if bits.flag(*points != [0; MATRIX_POINTS])? {
                for point in points {
                    *point = bits.field(6, (*point).into())? as u8;
                }
            }
        }
        Ok(())
    }

    /// The logarithm of the shortest side that the scheme allows a block.
    pub fn least_side(&self) -> u8 {
        if self.scheme == Scheme::Pure { 1 } else { 2 }
    }

    pub fn planes(&self) -> usize {
        if self.colour == Colour::Rgb { 3 } else { 1 }
    }

    pub fn layout(&self) -> Layout {
        Layout::new(self.colour != Colour::Grey, self.alpha)
    }

    pub fn bit_depth(&self) -> u8 {
        if self.sixteen_bits { 16 } else { 8 }
    }

    /// The largest sample.
    pub fn max(&self) -> u16 {
        if self.sixteen_bits { u16::MAX } else { 255 }
    }

    /// The header under which lossy alpha is coded, as a grey photo.
    pub fn of_alpha(&self, step: u16) -> Self {
        let Self { version, width, height, sixteen_bits, tile, .. } = *self;
        Self { version, sixteen_bits, tile, steps: [step, 0, 0], ..Self::new(width, height) }
    }

    /// The steps of progress that a tile of this size takes: a lossless one has one for each row of
    /// blocks, and any other one for each superblock of each layer.
    pub fn progress_steps(&self, tile: Rect) -> u64 {
        match self.scheme {
            Scheme::Lossless => tile.height.div_ceil(16).into(),
            _ => {
                u64::from(tile.width.div_ceil(64) * tile.height.div_ceil(64)) * self.layers() as u64
            }
        }
    }

    /// The layers of a tile: the planes, or groups of planes, that have a partition each.
    pub fn layers(&self) -> usize {
        if self.scheme == Scheme::Pure { self.planes() } else { self.planes().min(2) }
    }

    pub fn tiling(&self) -> Tiling {
        Tiling { size: [self.width, self.height], log_side: self.tile, listed: self.listed.clone() }
    }

    pub fn tile_count(&self) -> u64 {
        self.tiling().count()
    }

    /// The pixels of a tile. Tiles are numbered row by row.
    pub fn tile_rect(&self, index: usize) -> Rect {
        self.tiling().rect(index)
    }

    /// The header of a tile that borrows from others, as if it were an entry of a set. Any other has this one.
    pub fn of_tile(&self, index: usize) -> Self {
        match self.tiling().excerpts(index) {
            Some(excerpts) => Self { pools: excerpts.pools.clone(), collage: true, ..self.clone() },
            None => self.clone(),
        }
    }

    /// The same tiles at half the size.
    pub fn halved(&self) -> Self {
        let halve = |listed: &Arc<Listed>| {
            let starts = listed
                .starts
                .each_ref()
                .map(|starts| starts.iter().map(|start| start / 2).collect());
            Arc::new(Listed { starts, excerpts: Vec::new() })
        };
        let (width, height) = (self.width.div_ceil(2), self.height.div_ceil(2));
        Self {
            width,
            height,
            tile: self.tile - 1,
            listed: self.listed.as_ref().map(halve),
            ..self.clone()
        }
    }
}
