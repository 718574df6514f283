//! A file of coded pixels, and the decoder's loop over its tiles.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use fic_format::container::{Container, Tag};
use fic_format::lossless::{self, Channels, Job, Loan};
use fic_format::progress::{Monitor, Progress, Stage};
use fic_format::raster::coder::{Adaptive, Coder, Reader, Section};
use fic_format::raster::header::{Header, Scheme};
use fic_format::raster::parts::{Alpha, Parts};
use fic_format::raster::pools::Pool;
use fic_format::raster::tree::Tree;
use fic_format::view::Surface;
use fic_format::{Error, Limits, Picture, Rect, Result};

use super::loan::{self, Part};
use super::mosaic::Mosaic;
use super::pixels::Pixels;
use super::plane::Plane;
use super::pools::{self, PoolPlanes, TilePools};
use super::reference::{Learnt, Reference};
use super::report::{Analysis, Block, Coding, Info};
use super::tally::Tally;
use super::tile::{Tile, Toolkit};
use super::{alpha, hybrid, post_filter, pure, seams};
use crate::parallel;

/// A caller's iterations stop here: a sample has 12 bits, and has long since settled or never will.
const MOST_ITERATIONS: u32 = 64;

/// The filtered planes of the tiles that others borrow from, by their numbers.
type Lent = BTreeMap<usize, Vec<Plane>>;

/// What to decode.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// Native pixels, inside the picture. Only the tiles that it needs are decoded.
    pub(crate) region: Rect,
    pub iterations: Option<u32>,
    /// Leaves out the post-filter and averages 2×2 pixels, so the result is `region` halved, rounding
    /// up. The region's corner must be even.
    pub(crate) draft: bool,
}

/// A file of coded pixels whose header is sound.
pub struct Raster<'a> {
    pub header: Header,
    pub toolkit: Toolkit<'a>,
    /// The most tiles that are decoded at once.
    pub(crate) at_once: usize,
    tiles: Vec<Parts<'a>>,
    file: Container<'a>,
    references: Vec<Arc<Reference>>,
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

    /// The whole picture, for other entries to borrow from.
    pub(crate) fn reference(&self, stage: Stage<'_>) -> Result<Reference> {
        let region = Rect::new(0, 0, self.header.width, self.header.height);
        let (request, mut learnt) =
            (Request { region, iterations: None, draft: false }, Learnt::Nothing);
        let picture = self.new_picture((region.width, region.height), |surface| {
            self.lay(request, surface, stage).map(|first| learnt = first)
        })?;
        Ok(Reference { picture, learnt })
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
                self.planes((index, &lent), &mut tally, 0, Some(&mut blocks), &progress)?;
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
            self.planes((index, &lent), &mut self.reader(index), 0, Some(&mut blocks), &progress)?;
            Ok(blocks)
        });
        Ok(lists?.concat())
    }

    /// As [`decode`](Self::decode), into a new picture.
    pub(crate) fn picture(&self, request: Request, stage: Stage<'_>) -> Result<Picture> {
        let (region, divisor) = (request.region, 1 + u32::from(request.draft));
        let size = (region.width.div_ceil(divisor), region.height.div_ceil(divisor));
        self.new_picture(size, |surface| self.decode(request, surface, stage))
    }

    /// Fills a surface of the request's size.
    pub(crate) fn decode(
        &self,
        request: Request,
        surface: Surface<'_>,
        stage: Stage<'_>,
    ) -> Result<()> {
        let (region, support) = (request.region, seams::support(&self.header, request.region));
        if support == region || !self.is_filtered(request) {
            return self.lay(request, surface, stage).map(drop);
        }
        let wider = self.new_picture((support.width, support.height), |wider| {
            self.lay(Request { region: support, ..request }, wider, stage).map(drop)
        })?;
        surface.copy_from(&wider, (region.x - support.x, region.y - support.y));
        Ok(())
    }

    fn new_picture(
        &self,
        size: (u32, u32),
        draw: impl FnOnce(Surface<'_>) -> Result<()>,
    ) -> Result<Picture> {
        Surface::picture(size, self.header.layout(), self.header.bit_depth(), draw)
    }

    /// Returns what the picture's first tile taught the models, if that is among those decoded.
    fn lay(&self, request: Request, mut surface: Surface<'_>, stage: Stage<'_>) -> Result<Learnt> {
        let (header, Request { region, iterations, draft }) = (&self.header, request);
        let iterations = iterations.unwrap_or(header.iterations.into()).min(MOST_ITERATIONS);
        let shift = u8::from(draft);
        let output = if draft { header.halved() } else { header.clone() };
        let (corner, indices) = (
            (region.x >> shift, region.y >> shift),
            Vec::from_iter(header.tiling().touched(region)),
        );
        let (lent, progress) = self.begin(&indices, stage)?;
        let mosaic = Mosaic::new(self.toolkit.isa, &output, corner, &mut surface);
        let learnt = OnceLock::new();
        for indices in indices.chunks(self.at_once) {
            parallel::map(indices.to_vec(), |index| {
                let (rect, job) =
                    (header.tile_rect(index), Job { isa: self.toolkit.isa, progress: &progress });
                let loan = |part| loan::loan(header, &self.references, rect, part);
                let (alpha, of_alpha) = alpha::decode(
                    Job { progress: &progress.aside(), ..job },
                    header,
                    rect,
                    self.tiles[index].alpha,
                    || loan(Part::Alpha),
                )?;
                if header.scheme == Scheme::Lossless {
                    let mut colour =
                        Channels::new(rect.width, rect.height, header.planes(), header.max());
                    let Parts { collage, stream, .. } = self.tiles[index];
                    let of_colour = lossless::read(job, stream, &mut colour, || Loan {
                        collage: loan::collage(job.isa, header, || self.pools(), rect, collage),
                        ..loan(Part::Colour)
                    })?;
                    if index == 0 {
                        learnt.get_or_init(|| Learnt::Lossless([of_colour, of_alpha]));
                    }
                    mosaic.place_exact(index, &colour, &alpha);
                    return Ok(());
                }
                let mut reader = self.reader(index);
                let planes = match lent.get(&index).filter(|_| self.is_filtered(request)) {
                    Some(planes) => planes.clone(),
                    None => {
                        let tile =
                            self.planes((index, &lent), &mut reader, iterations, None, &progress)?;
                        if self.is_filtered(request) {
                            self.filtered(index, tile)
                        } else {
                            tile.into_planes()
                        }
                    }
                };
                let following = self.following_alpha(index, &mut reader);
                if index == 0 && following.is_none() && header.listed.is_none() {
                    learnt.get_or_init(|| Learnt::Hybrid(header.scheme, reader.model));
                }
                let alpha = following.unwrap_or(alpha);
                let pixels = Pixels { planes, alpha };
                mosaic.place(index, &if draft { pixels.halved() } else { pixels });
                progress.check()
            })?;
        }
        if self.is_filtered(request) {
            Mosaic::smooth_seams(header, corner, surface);
        }
        Ok(learnt.into_inner().unwrap_or_default())
    }

    /// Whether it can make a draft in less time than the picture.
    pub(crate) fn has_draft(&self) -> bool {
        self.header.scheme != Scheme::Lossless
    }

    fn is_filtered(&self, request: Request) -> bool {
        request.iterations.is_none() && !request.draft && self.header.scheme != Scheme::Lossless
    }

    /// Decodes the tiles that these borrow from. Returns those, and the progress that goes on with these.
    fn begin<'b>(&self, indices: &[usize], stage: Stage<'b>) -> Result<(Lent, Progress<'b>)> {
        let tiling = self.header.tiling();
        let lenders = BTreeSet::from_iter(indices.iter().flat_map(|&index| tiling.lenders(index)));
        let tiles = indices.iter().chain(&lenders);
        let progress =
            stage.steps(tiles.map(|&index| self.header.progress_steps(tiling.rect(index))).sum());
        let mut lent = Lent::new();
        for lenders in Vec::from_iter(lenders).chunks(self.at_once) {
            lent.extend(parallel::map(lenders.to_vec(), |index| {
                let tile = self.planes(
                    (index, &Lent::new()),
                    &mut self.reader(index),
                    1,
                    None,
                    &progress,
                )?;
                Ok((index, self.filtered(index, tile)))
            })?);
        }
        Ok((lent, progress))
    }

    fn filtered(&self, index: usize, mut tile: Tile) -> Vec<Plane> {
        let header = self.header.of_tile(index);
        post_filter::apply(self.toolkit.isa, &header, &mut tile, self.tiles[index].filtering);
        tile.into_planes()
    }

    pub fn reader(&self, index: usize) -> Reader<'a> {
        Reader::new(
            self.tiles[index].stream,
            self.toolkit.model(&self.header.of_tile(index), &self.references),
        )
    }

    /// A tile before its post-filter.
    pub fn attractor(&self, index: usize, coder: &mut impl Coder) -> Result<Tile> {
        let iterations = self.header.iterations.into();
        Monitor::default().run(|stage| {
            let (lent, progress) = self.begin(&[index], stage)?;
            self.planes((index, &lent), coder, iterations, None, &progress)
        })
    }

    fn planes(
        &self,
        (index, lent): (usize, &Lent),
        coder: &mut impl Coder,
        iterations: u32,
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
                hybrid::decode(isa, header, (tree, pools), coder, blocks, progress)
            }
        };
        list.into_iter().flatten().for_each(|block| block.place_in(rect, excerpts));
        tile
    }

    fn pools(&self) -> &[PoolPlanes] {
        let make = |pool: &Pool| {
            let picture = &self.references[usize::from(pool.reference)].picture;
            let mut planes = pools::posed(&self.header, picture.into(), pool.pose);
            pools::shade(pool, &mut planes);
            planes
        };
        self.pools.get_or_init(|| self.header.pools.iter().map(make).collect())
    }

    /// The alpha that follows the planes in a tile's stream, if any does.
    fn following_alpha(&self, index: usize, coder: &mut impl Adaptive) -> Option<Vec<u16>> {
        if !self.header.alpha || !matches!(self.tiles[index].alpha, Alpha::NotApart) {
            return None;
        }
        let Rect { width, height, .. } = self.header.tile_rect(index);
        let mut samples = vec![0; width as usize * height as usize];
        fic_format::raster::alpha::code(coder, &self.header, &mut samples, width as usize);
        Some(samples)
    }
}
