//! Coded pixels: a file's tiles are read, smoothed and put together.
//!
//! The encoder builds its reconstruction from these same modules, which is why they are public.

pub mod assemble;
mod colour;
pub mod fill;
mod hybrid;
pub mod network;
pub mod palette;
pub mod plane;
pub mod predict;
pub mod pure;
pub mod report;
pub mod residual;
pub mod simd;
mod tally;
pub mod tile;
mod tracker;

use std::sync::atomic::{AtomicU64, Ordering};

use fic_format::container::{Container, Tag};
use fic_format::raster::alpha;
use fic_format::raster::coder::{Coder, Reader, Section};
use fic_format::raster::header::{Header, Profile};
use fic_format::raster::range::RangeReader;
use fic_format::raster::tree::Tree;
use fic_format::{Error, Limits, Picture, Rect, Result};
use rayon::prelude::*;

use assemble::{Pixels, Region, assemble, tiles_of};
use report::{Analysis, Block, Coding, Info};
use tally::Tally;
use tile::{Tile, Toolkit};

/// A caller's iterations stop here: a sample has 12 bits, and has long since settled or never will.
const MOST_ITERATIONS: u32 = 64;

/// What to decode.
#[derive(Clone, Copy)]
pub struct Request {
    /// Native pixels, inside the picture. Only the tiles that it needs are decoded.
    pub region: Rect,
    pub iterations: Option<u32>,
    /// Leaves out the smoothing and averages 2×2 pixels, so the result is `region` halved, rounding up.
    /// The region's corner must be even.
    pub draft: bool,
}

/// A file of coded pixels whose header is sound.
pub struct Raster<'a> {
    pub header: Header,
    pub toolkit: Toolkit<'a>,
    /// Each one's strengths of smoothing, and its stream.
    tiles: Vec<(&'a [u8], &'a [u8])>,
    file: Container<'a>,
}

impl<'a> Raster<'a> {
    pub fn parse(file: Container<'a>, limits: &Limits) -> Result<Self> {
        let header = Header::parse(
            file.chunk(Tag::HEADER).ok_or_else(|| Error::damaged("it has no header"))?,
        )?;
        limits.check_pixels(header.width.into(), header.height.into())?;
        let (have, need) = (file.chunks(Tag::TILE).count() as u64, header.tile_count());
        if have != need {
            return Err(Error::damaged(format!(
                "it has {have} tiles, and its size calls for {need}"
            )));
        }
        let split = |chunk: &'a [u8]| chunk.split_at_checked(header.planes());
        let tiles = file
            .chunks(Tag::TILE)
            .map(split)
            .collect::<Option<_>>()
            .ok_or_else(|| Error::damaged("a tile is cut short"))?;
        Ok(Self { header, toolkit: Toolkit::default(), tiles, file })
    }

    pub fn info(&self) -> Info {
        let header = &self.header;
        let coding = if header.profile == Profile::Pure { Coding::Pure } else { Coding::Hybrid };
        let info = Info::new(
            (header.width, header.height),
            header.layout(),
            if header.sixteen_bits { 16 } else { 8 },
            coding,
        );
        Info { iterations: header.iterations.into(), tiles: self.tiles.len(), ..info }
    }

    pub fn analyse(&self, limits: &Limits) -> Result<Analysis> {
        let count = AtomicU64::new(0);
        let tally = |index| {
            let (mut tally, mut blocks) = (Tally::new(self.reader(index)), Vec::new());
            self.read(index, &mut tally, 0, Some(&mut blocks));
            self.read_alpha(index, &mut tally);
            let own = blocks.len() as u64;
            // Past the limit the blocks are only counted, so that the error can state the need.
            if limits.check_blocks(count.fetch_add(own, Ordering::Relaxed) + own).is_err() {
                blocks.clear();
            }
            blocks.shrink_to_fit();
            (tally.finish(self.tiles[index].1.len()), blocks)
        };
        let tiles: Vec<_> = (0..self.tiles.len()).into_par_iter().map(tally).collect();
        let count = count.into_inner();
        limits.check_blocks(count)?;
        let sum = |section: usize| tiles.iter().map(|(bits, _)| bits[section]).sum();
        let mut bits: Vec<(_, u64)> = Section::NAMES.into_iter().zip((0..).map(sum)).collect();
        bits.push(("metadata", self.file.bytes_outside(&[Tag::HEADER, Tag::TILE]) * 8));
        bits.insert(
            0,
            ("headers", self.file.size() * 8 - bits.iter().map(|&(_, bits)| bits).sum::<u64>()),
        );
        bits.retain(|&(_, bits)| bits > 0);
        let mut blocks = Vec::with_capacity(count as usize);
        blocks.extend(tiles.into_iter().flat_map(|(_, blocks)| blocks));
        Ok(Analysis { bits, blocks })
    }

    /// The blocks of the tiles that `region` touches, in coding order.
    pub fn blocks(&self, region: Rect) -> Result<Vec<Block>> {
        let list = |index| {
            let mut blocks = Vec::new();
            self.read(index, &mut self.reader(index), 0, Some(&mut blocks));
            blocks
        };
        Ok(tiles_of(&self.header, region)
            .collect::<Vec<_>>()
            .into_par_iter()
            .flat_map_iter(list)
            .collect())
    }

    pub fn decode(&self, Request { region, iterations, draft }: Request) -> Result<Picture> {
        let smooth = iterations.is_none() && !draft;
        let iterations = iterations.unwrap_or(self.header.iterations.into()).min(MOST_ITERATIONS);
        assemble(
            self.toolkit.level,
            &self.header,
            Region { rect: region, seams: smooth, halved: draft },
            |index| {
                let mut reader = self.reader(index);
                let mut tile = self.read(index, &mut reader, iterations, None);
                if smooth {
                    tile.correct(&self.toolkit, &self.header, self.tiles[index].0);
                }
                Pixels { planes: tile.into_planes(), alpha: self.read_alpha(index, &mut reader) }
            },
        )
    }

    pub fn reader(&self, index: usize) -> Reader<'a> {
        Reader {
            stream: RangeReader::new(self.tiles[index].1),
            model: self.toolkit.model(self.header.profile),
        }
    }

    /// A tile before its smoothing.
    pub fn attractor(&self, index: usize, coder: &mut impl Coder) -> Tile {
        self.read(index, coder, self.header.iterations.into(), None)
    }

    fn read(
        &self,
        index: usize,
        coder: &mut impl Coder,
        iterations: u32,
        mut blocks: Option<&mut Vec<Block>>,
    ) -> Tile {
        let (rect, level) = (self.header.tile_rect(index), self.toolkit.level);
        let tree = Tree::new(&self.header, rect.width, rect.height);
        let tile = match self.header.profile {
            Profile::Pure => {
                pure::read(level, &self.header, tree, coder, iterations, blocks.as_deref_mut())
            }
            _ => hybrid::read(level, &self.header, tree, coder, blocks.as_deref_mut()),
        };
        blocks.into_iter().flatten().for_each(|block| block.place_in(rect));
        tile
    }

    /// Alpha follows the planes in a tile's stream.
    fn read_alpha(&self, index: usize, coder: &mut impl Coder) -> Vec<u16> {
        if !self.header.alpha {
            return Vec::new();
        }
        let Rect { width, height, .. } = self.header.tile_rect(index);
        let mut samples = vec![0; width as usize * height as usize];
        alpha::code(
            coder,
            &mut samples,
            width as usize,
            if self.header.sixteen_bits { u16::MAX } else { 255 },
        );
        samples
    }
}
