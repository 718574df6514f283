//! A file of coded pixels, and the planes of each of its tiles.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use fic_format::container::{Container, Tag};
use fic_format::progress::{Monitor, Progress, Stage};
use fic_format::raster::coder::{Adaptive, Coder, Reader, Section};
use fic_format::raster::header::{Header, Scheme};
use fic_format::raster::parts::{Alpha, Parts};
use fic_format::raster::pools::Pool;
use fic_format::raster::tree::Tree;
use fic_format::{Error, Limits, Rect, Result};

use super::plane::Plane;
use super::pools::{self, PoolPlanes, TilePools};
use super::post_filter::{PostFilter, REACH};
use super::reference::Reference;
use super::report::{Analysis, Block, Coding, Info};
use super::tally::Tally;
use super::tile::{Tile, Toolkit};
use super::{hybrid, pure};
use crate::parallel;

/// The planes of the tiles that others borrow from, by their numbers. The rows that are needed are filtered.
pub(super) type Lent = BTreeMap<usize, Vec<Plane>>;

/// How much of a tile to make.
#[derive(Clone, Copy)]
pub(super) struct Need {
    pub iterations: u32,
    /// The rows that are needed, from the top. Others may be made too.
    pub rows: usize,
}

impl Need {
    /// What is enough to read all of a tile's blocks.
    const PARSED: Self = Self { iterations: 0, rows: usize::MAX };
}

/// The rows of a tile that lie in a region which touches it.
pub(super) fn rows_of(tile: Rect, region: Rect) -> Range<usize> {
    let part = tile.intersection(region).unwrap_or(Rect { height: 0, ..tile });
    (part.y - tile.y) as usize..(part.y - tile.y + part.height) as usize
}

/// A file of coded pixels whose header is sound.
pub struct Raster<'a> {
    pub header: Header,
    pub toolkit: Toolkit<'a>,
    /// The most tiles that are decoded at once.
    pub(crate) at_once: usize,
    pub(super) tiles: Vec<Parts<'a>>,
    file: Container<'a>,
    pub(super) references: Vec<Arc<Reference>>,
    /// Made when a tile first needs them.
    pools: OnceLock<Vec<PoolPlanes>>,
}

impl<'a> Raster<'a> {
    pub fn parse(file: Container<'a>, limits: &Limits) -> Result<Self> {
        let header = Header::parse(&file)?;
        limits.check_pixels(header.width.into(), header.height.into())?;
        let (have, need) = (file.chunks(Tag::TILE).count() as u64, header.tile_count());
        if have != need {
            return Err(Error::damaged(format!(
                "it has {have} tiles, and its size calls for {need}"
            )));
        }
        let tiles = file
            .chunks(Tag::TILE)
            .map(|chunk| Parts::new(&header, chunk))
            .collect::<Option<_>>()
            .ok_or_else(|| Error::damaged("a tile is cut short"))?;
        let (toolkit, references) = (Toolkit::default(), Vec::new());
        Ok(Self {
            header,
            toolkit,
            at_once: usize::MAX,
            tiles,
            file,
            references,
            pools: OnceLock::new(),
        })
    }

    /// Gives an entry of a set the pictures that its pools name.
    pub fn borrow(&mut self, references: &[Arc<Reference>], limits: &Limits) -> Result<()> {
        let mut pixels = 0u64;
        for pool in &self.header.pools {
            let Some(Reference { picture, .. }) =
                references.get(usize::from(pool.reference)).map(Arc::as_ref)
            else {
                return Err(Error::damaged("it borrows from a picture that is not there"));
            };
            pixels = pixels.saturating_add(pool.pose.pixels((picture.width(), picture.height())));
        }
        limits.check_pixels_at_once(pixels)?;
        self.references = references.to_vec();
        Ok(())
    }

    pub(crate) fn info(&self) -> Info {
        let header = &self.header;
        let coding = match header.scheme {
            Scheme::Photo | Scheme::Screen => Coding::Hybrid,
            Scheme::Pure => Coding::Pure,
            Scheme::Lossless if header.rounded => Coding::NearLossless,
            Scheme::Lossless => Coding::Lossless,
        };
        let size = (header.width, header.height);
        let info = Info::new(size, header.layout(), header.bit_depth(), coding);
        Info { iterations: header.iterations.into(), tiles: self.tiles.len(), ..info }
    }

    /// A bound on the bytes that decoding a tile takes, whatever its stream.
    #[cfg(feature = "image")]
    pub(crate) fn tile_memory(&self) -> u64 {
        super::memory::of_tile(&self.header, !matches!(self.tiles[0].alpha, Alpha::NotApart))
    }

    pub(crate) fn analyse(&self, limits: &Limits, stage: Stage<'_>) -> Result<Analysis> {
        let (count, indices) = (AtomicU64::new(0), Vec::from_iter(0..self.tiles.len()));
        let (lent, progress) = self.begin(&indices, stage)?;
        let tiles = parallel::map(indices, |index| {
            let Parts { alpha, filtering, collage, stream } = self.tiles[index];
            let (mut bits, mut blocks) = ([0; Section::NAMES.len()], Vec::new());
            if self.header.scheme == Scheme::Lossless {
                progress.check()?;
                bits[Section::Samples as usize] = 8 * stream.len() as u64;
                bits[Section::Maps as usize] = 8 * collage.len() as u64;
            } else {
                let mut tally = Tally::new(self.reader(index));
                self.planes(
                    (index, &lent),
                    &mut tally,
                    Need::PARSED,
                    Some(&mut blocks),
                    &progress,
                )?;
                self.following_alpha(index, &mut tally);
                bits = tally.finish(stream.len());
            }
            bits[Section::Alpha as usize] += 8 * alpha.to_bytes().len() as u64;
            bits[Section::Filter as usize] = 8 * filtering.tweaks.len() as u64;
            let own = blocks.len() as u64;
            // Past the limit the blocks are only counted, so that the error can state the need.
            if limits.check_blocks(count.fetch_add(own, Ordering::Relaxed) + own).is_err() {
                blocks.clear();
            }
            blocks.shrink_to_fit();
            Ok((bits, blocks))
        })?;
        let count = count.into_inner();
        limits.check_blocks(count)?;
        let sum = |section: usize| tiles.iter().map(|(bits, _)| bits[section]).sum();
        let mut bits: Vec<(_, u64)> = Section::NAMES.into_iter().zip((0..).map(sum)).collect();
        bits.push((
            "metadata",
            self.file.bytes_outside(&[Tag::HEADER, Tag::POOLS, Tag::TILING, Tag::TILE]) * 8,
        ));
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
    #[cfg(feature = "enlarge")]
    pub(crate) fn blocks(&self, region: Rect, stage: Stage<'_>) -> Result<Vec<Block>> {
        let touched = self.header.tiling().touched(region);
        let indices = Vec::from_iter(touched.filter(|_| self.header.scheme != Scheme::Lossless));
        let (lent, progress) = self.begin(&indices, stage)?;
        let lists = parallel::map(indices, |index| {
            let mut blocks = Vec::new();
            self.planes(
                (index, &lent),
                &mut self.reader(index),
                Need::PARSED,
                Some(&mut blocks),
                &progress,
            )?;
            Ok(blocks)
        });
        Ok(lists?.concat())
    }

    /// Decodes the tiles that these borrow from. Returns those, and the progress that goes on with these.
    pub(super) fn begin<'b>(
        &self,
        indices: &[usize],
        stage: Stage<'b>,
    ) -> Result<(Lent, Progress<'b>)> {
        let (tiling, mut lenders) = (self.header.tiling(), BTreeMap::<usize, Range<usize>>::new());
        for &excerpt in
            indices.iter().filter_map(|&index| tiling.excerpts(index)).flat_map(|all| &all.rects)
        {
            for index in tiling.touched(excerpt) {
                // One that is wanted for itself is decoded only this once.
                let rect = tiling.rect(index);
                let rows = rows_of(
                    rect,
                    if indices.binary_search(&index).is_ok() { rect } else { excerpt },
                );
                let all = lenders.entry(index).or_insert(rows.clone());
                *all = all.start.min(rows.start)..all.end.max(rows.end);
            }
        }
        let tiles = indices.iter().chain(lenders.keys());
        let progress =
            stage.steps(tiles.map(|&index| self.header.progress_steps(tiling.rect(index))).sum());
        let mut lent = Lent::new();
        for lenders in Vec::from_iter(lenders).chunks(self.at_once) {
            lent.extend(parallel::map(lenders.to_vec(), |(index, rows)| {
                let need = Need { iterations: 1, rows: rows.end + REACH };
                let tile = self.planes(
                    (index, &Lent::new()),
                    &mut self.reader(index),
                    need,
                    None,
                    &progress,
                )?;
                let filter = PostFilter::new(
                    self.toolkit.isa,
                    &self.header,
                    &tile,
                    self.tiles[index].filtering,
                );
                Ok((index, filter.planes(tile, rows)))
            })?);
        }
        Ok((lent, progress))
    }

    pub fn reader(&self, index: usize) -> Reader<'a> {
        Reader::new(
            self.tiles[index].stream,
            self.toolkit.model(&self.header.of_tile(index), &self.references),
        )
    }

    /// A tile before its post-filter.
    pub fn attractor(&self, index: usize, coder: &mut impl Coder) -> Result<Tile> {
        let need = Need { iterations: self.header.iterations.into(), ..Need::PARSED };
        Monitor::default().run(|stage| {
            let (lent, progress) = self.begin(&[index], stage)?;
            self.planes((index, &lent), coder, need, None, &progress)
        })
    }

    pub(super) fn planes(
        &self,
        (index, lent): (usize, &Lent),
        coder: &mut impl Coder,
        Need { iterations, rows }: Need,
        mut list: Option<&mut Vec<Block>>,
        progress: &Progress<'_>,
    ) -> Result<Tile> {
        let (header, rect, isa) =
            (&self.header.of_tile(index), self.header.tile_rect(index), self.toolkit.isa);
        let tiling = header.tiling();
        let excerpts = tiling.excerpts(index);
        let (tree, blocks) = (Tree::new(header, rect.width, rect.height), list.as_deref_mut());
        let tile = match header.scheme {
            Scheme::Pure => pure::decode(isa, header, tree, coder, iterations, blocks, progress),
            _ => {
                let own = pools::of_excerpts(excerpts, |rect| {
                    pools::excerpt(&tiling, rect, |lender| &lent[&lender])
                });
                let pools =
                    TilePools::new(header, if own.is_empty() { self.pools() } else { &own }, rect);
                hybrid::decode(isa, header, (tree, rows, pools), coder, blocks, progress)
            }
        };
        list.into_iter().flatten().for_each(|block| block.place_in(rect, excerpts));
        tile
    }

    pub(super) fn pools(&self) -> &[PoolPlanes] {
        let make = |pool: &Pool| {
            let picture = &self.references[usize::from(pool.reference)].picture;
            let mut planes = pools::posed(&self.header, picture.into(), pool.pose);
            pools::shade(pool, &mut planes);
            planes
        };
        self.pools.get_or_init(|| self.header.pools.iter().map(make).collect())
    }

    /// Whether alpha follows the planes in a tile's stream.
    pub(super) fn alpha_follows(&self, index: usize) -> bool {
        self.header.alpha && matches!(self.tiles[index].alpha, Alpha::NotApart)
    }

    /// That alpha, if there is any.
    pub(super) fn following_alpha(
        &self,
        index: usize,
        coder: &mut impl Adaptive,
    ) -> Option<Vec<u16>> {
        if !self.alpha_follows(index) {
            return None;
        }
        let Rect { width, height, .. } = self.header.tile_rect(index);
        let mut samples = vec![0; width as usize * height as usize];
        fic_format::raster::alpha::code(coder, &self.header, &mut samples, width as usize);
        Some(samples)
    }
}
