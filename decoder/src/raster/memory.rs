//! What decoding takes beside the picture itself.

use std::collections::BTreeSet;

use fic_format::Rect;
use fic_format::raster::header::{Header, Scheme};
use fic_format::raster::tools::Filters;

/// A bound on the bytes for one tile, whatever its stream.
pub fn of_tile(header: &Header, alpha_is_apart: bool) -> u64 {
    let (tiling, count) = (header.tiling(), header.tile_count() as usize);
    let [width, height] = [header.width, header.height]
        .map(|side| u64::from(side.min(1 << header.tile)).next_multiple_of(64));
    let planes = |rect: Rect| {
        2 * header.planes() as u64 * (u64::from(rect.width) + 96) * (u64::from(rect.height) + 64)
    };
    // Every lender is kept. Each of a tile's pools is made from a copy of its excerpt.
    let lenders = BTreeSet::from_iter((0..count).flat_map(|index| tiling.lenders(index)));
    let pools = (0..count).filter_map(|index| {
        let rects = tiling.excerpts(index)?.rects.iter().copied();
        Some(2 * rects.chain([tiling.rect(index)]).map(planes).sum::<u64>())
    });
    let borrowed = lenders.iter().map(|&index| planes(tiling.rect(index))).sum::<u64>()
        + pools.max().unwrap_or(0);
    // The non-local search keeps the plane's detail, some sums and the change.
    let changes = match Filters::of(header) {
        Filters::One => 0,
        Filters::Light => 2 * width * height,
        Filters::Deep => 8 * (width + 128) * (height + 128),
    };
    // A pure plane's list may hold a block for every four pixels, and is copied as it grows.
    let (lists, tables) = match header.scheme {
        Scheme::Photo => (0, 1 << 19),
        Scheme::Screen => (0, 2 << 20),
        Scheme::Pure => (44, 1 << 19),
        Scheme::Lossless => (0, 0),
    };
    let pixel = 3 * header.planes() as u64 + 2 * u64::from(header.alpha) + lists;
    // The lossless models keep a number and a shade for each pixel, some bands of rows, and their tables.
    let exact = header.scheme == Scheme::Lossless || alpha_is_apart;
    let models = if exact { (width + 128) * (height * 5 + 2048) + (2 << 20) } else { 0 };
    // The post-filter keeps a few rows of each of its channels.
    (width + 64) * (height * pixel + 512) + tables + models + borrowed + changes
}
