//! Codes a picture exactly. The models are in `fic-format`; this decides which codes what.

mod lent;
mod motion;
mod novelty;
mod ranks;
mod trials;

use std::ops::ControlFlow;
use std::sync::OnceLock;

use fic_decoder::raster::loan::{self, MOST_POOLS, Part};
use fic_decoder::raster::reference::Learnt;
use fic_decoder::raster::simd::Isa;
use fic_format::container::Tag;
use fic_format::lossless::{Channels, Job, Loan};
use fic_format::progress::Stage;
use fic_format::raster::header::{Header, Scheme};
use fic_format::raster::parts::{Alpha, sized};
use fic_format::{Rect, Result};
use rayon::prelude::*;

use self::trials::{Coded, Trials};
use super::borrowing::{Borrowing, Lender};
use super::content::is_screen;
use super::source::Source;
use crate::settings::{Encoded, Mode, Settings};

/// For each effort, how many pools a screenshot takes, and how many a photo. Each costs time.
const POOLS: [[usize; 9]; 2] =
    [[1, 1, 2, 4, 4, MOST_POOLS, MOST_POOLS, MOST_POOLS, MOST_POOLS], [1, 1, 1, 1, 1, 1, 2, 2, 2]];
/// The efforts from which a photo has a collage, and from which that has the full search.
const COLLAGE: [u8; 2] = [4, 7];
/// A tile in which a smaller share of the blocks is like a photo has none.
const COLLAGE_SHARE: f32 = 0.25;

/// A lossless entry of a set.
pub struct Exact {
    pub encoded: Encoded,
    /// The lenders that it borrows from, in the order in which its pools name them.
    pub references: Vec<usize>,
    pub learnt: Learnt,
}

fn header(source: &Source<'_>, screen: bool) -> Header {
    let alpha = source.picture.layout().has_alpha();
    // A screenshot's repeats lie far apart.
    let tile = if screen { 11 } else { 10 };
    Header {
        scheme: Scheme::Lossless,
        alpha,
        tile,
        curve: None,
        colour_matrix: Header::YCOCG,
        ..source.header()
    }
}

/// The whole file.
pub fn write(settings: &Settings, source: &Source<'_>, stage: Stage<'_>) -> Result<Encoded> {
    Ok(entry(settings, source, &[], stage)?.encoded)
}

/// The same, if it has at most so many bytes. That it has not is found out sooner.
pub fn within(
    settings: &Settings,
    source: &Source<'_>,
    most: usize,
    stage: Stage<'_>,
) -> Result<Option<Encoded>> {
    Ok(Some(bounded(settings, source, (&[], most), stage)?.encoded)
        .filter(|exact| exact.bytes.len() <= most))
}

/// As [`write`], borrowing from `lenders`, which come best first.
pub fn entry(
    settings: &Settings,
    source: &Source<'_>,
    lenders: &[Lender<'_>],
    stage: Stage<'_>,
) -> Result<Exact> {
    bounded(settings, source, (lenders, usize::MAX), stage)
}

/// The entry. One of over `most` bytes may be far larger than it need be.
fn bounded(
    settings: &Settings,
    source: &Source<'_>,
    (lenders, most): (&[Lender<'_>], usize),
    stage: Stage<'_>,
) -> Result<Exact> {
    let (screen, isa) = (is_screen(source), Isa::new());
    let mut header = header(source, screen);
    let borrowing = borrow(isa, settings, (source, screen), &mut header, lenders);
    let (learnt, steps) = (
        OnceLock::new(),
        (0..header.tile_count() as usize)
            .map(|index| header.progress_steps(header.tile_rect(index))),
    );
    let progress = stage.steps(steps.sum());
    let code = |source: &Source<'_>, tile: Rect| {
        let job = Job { isa, progress: &progress };
        let mut cover = Coded::default();
        if header.alpha {
            let mut samples = source.alpha(tile);
            samples.resize((tile.width * tile.height) as usize, header.max());
            let job = Job { isa, progress: &progress.aside() };
            cover = alpha(job, settings, (&header, &borrowing), tile, samples)?;
        }
        let (collage, mut colour) =
            colour(job, settings, (&header, &borrowing), (source, tile), most)?;
        // Only the first tile's is kept.
        let both = [&mut colour, &mut cover].map(|coded| std::mem::take(&mut coded.learnt));
        if (tile.x, tile.y) == (0, 0) {
            learnt.get_or_init(|| Learnt::Lossless(both));
        }
        Ok((cover, collage, colour))
    };
    let mut chunks = Vec::new();
    source.parts(&header, |source, tiles| {
        let coded = tiles
            .into_par_iter()
            .with_max_len(1)
            .map(|index| code(source, header.tile_rect(index)));
        chunks.extend(coded.collect::<Result<Vec<_>>>()?);
        Ok(ControlFlow::Continue(()))
    })?;
    let mut references = borrowing.lenders;
    if !chunks.iter().any(|(cover, _, colour)| cover.borrows || colour.borrows) {
        (header.pools, references) = Default::default();
    }
    header.collage = chunks.iter().any(|(_, collage, _)| !collage.is_empty());
    let mut file = header.begin_file()?;
    source.picture.metadata().iter().for_each(|metadata| metadata.write(&mut file));
    for (cover, collage, colour) in chunks {
        let collage = if header.collage { sized(&collage) } else { Vec::new() };
        file.chunk(Tag::TILE, &[cover.bytes, collage, colour.bytes].concat());
    }
    let encoded = Encoded { bytes: file.finish(), psnr: f64::INFINITY, quality: 100.0 };
    Ok(Exact { encoded, references, learnt: learnt.into_inner().unwrap_or_default() })
}

/// Lists in `header` a pool of each of the first lenders, and says there whether it has a collage.
fn borrow(
    isa: Isa,
    settings: &Settings,
    (source, screen): (&Source<'_>, bool),
    header: &mut Header,
    lenders: &[Lender<'_>],
) -> Borrowing {
    let most = POOLS[usize::from(!screen)][usize::from(settings.effort - 1)];
    let first = lenders.iter().take(if settings.mode == Mode::NoMaps { 0 } else { most });
    let first = Vec::from_iter(first.map(|Lender { decoded, poses, .. }| Lender {
        decoded: decoded.clone(),
        source: None,
        poses: Vec::from_iter(poses.first().copied()),
    }));
    let mut borrowing = Borrowing::default();
    borrowing.list(header, &first);
    header.collage = !screen && settings.effort >= COLLAGE[0] && !header.pools.is_empty();
    if header.collage {
        borrowing.make(isa, header, source, &first);
    }
    borrowing
}

/// Whether the picture's colour might take no more than so many bytes. For a photo it says no in a
/// small part of the time that coding takes.
pub fn might_fit(source: &Source<'_>, bytes: usize) -> Result<bool> {
    let (header, mut left) = (header(source, false), 8.0 * bytes as f32);
    source.parts(&header, |source, mut tiles| {
        Ok(tiles.try_for_each(|index| {
            left -= novelty::least_bits(&source.channels(header.tile_rect(index)), left);
            if left < 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }))
    })?;
    Ok(left >= 0.0)
}

/// The stream of a tile's collage, which may be empty, and its colour.
fn colour(
    job: Job<'_>,
    settings: &Settings,
    (header, borrowing): (&Header, &Borrowing),
    (source, tile): (&Source<'_>, Rect),
    most: usize,
) -> Result<(Vec<u8>, Coded)> {
    let mut loan = loan::loan(header, &borrowing.references, tile, Part::Colour);
    let (trials, mut stream) = (Trials::new(settings, source.channels(tile), &loan), Vec::new());
    if header.collage && trials.photo_share() >= COLLAGE_SHARE {
        stream =
            motion::write(job, (header, borrowing), (source, tile), settings.effort < COLLAGE[1])?;
        loan.collage = loan::collage(job.isa, header, || &borrowing.decoded, tile, &stream);
    }
    let coded = trials.best(job, loan, most)?;
    Ok((if coded.has_collage { stream } else { Vec::new() }, coded))
}

/// What starts the chunk of a tile whose alpha is exact.
pub fn alpha(
    job: Job<'_>,
    settings: &Settings,
    (header, borrowing): (&Header, &Borrowing),
    tile: Rect,
    samples: Vec<u16>,
) -> Result<Coded> {
    let channel = Channels { samples, ..Channels::new(tile.width, tile.height, 1, header.max()) };
    let loan = loan::loan(header, &borrowing.references, tile, Part::Alpha);
    let coded = Trials::new(settings, channel, &loan).best(job, loan, usize::MAX)?;
    Ok(Coded { bytes: Alpha::Exact(&coded.bytes).to_bytes(), ..coded })
}

/// The fewest bytes found for some channels that borrow nothing.
pub fn code(job: Job<'_>, settings: &Settings, channels: Channels) -> Result<Vec<u8>> {
    let loan = Loan::default();
    Ok(Trials::new(settings, channels, &loan).best(job, loan, usize::MAX)?.bytes)
}
