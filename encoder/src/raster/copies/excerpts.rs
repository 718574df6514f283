//! The tiles of a picture that borrows from itself, and the pools of each.

use std::sync::Arc;

use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::pools::{self, PoolPlanes};
use fic_decoder::raster::simd::Isa;
use fic_format::Rect;
use fic_format::raster::cells::{MAX_OFFSET, OFFSET_UNIT, Offsets, PATCH};
use fic_format::raster::header::{Header, Scheme};
use fic_format::raster::pools::{Pool, Pose};
use fic_format::raster::tiling::{Excerpts, Listed, longest_pool};
use rayon::prelude::*;

use super::matches::Matches;
use super::panels::{self, Loan};
use crate::raster::borrowing::Borrowing;
use crate::raster::collage::{self, Seeds};
use crate::raster::lookahead::boost;
use crate::raster::source::Source;

/// The share of a lender's error that a whole copy keeps.
const KEPT: f32 = 0.8;
/// An excerpt is left out if an earlier one in the same pose has this share of it.
const SAME: f32 = 0.8;

/// What coding the tiles needs beside their header. The default is for a picture that borrows nothing.
#[derive(Default)]
pub struct Copies {
    /// For each tile, those of each of its pools.
    seeds: Vec<Vec<Seeds>>,
    /// Parts of the picture, each with the copies that will be made of an error in it.
    lent: Vec<(Rect, f32)>,
}

impl Copies {
    /// Lists the tiles in `header`, if the picture has copies.
    pub fn find(isa: Isa, header: &mut Header, source: &Source<'_>) -> Self {
        let (cuts, loans) = panels::plan(source, &Matches::new(source.picture));
        // A screenshot's repeats already find what is neither turned nor shrunk.
        let is_new =
            |loan: &Loan| header.scheme == Scheme::Photo || loan.alignment.pose != Pose::default();
        if !loans.iter().any(is_new) {
            return Self::default();
        }
        let starts = cuts.map(|cuts| tile_starts(&cuts, 1 << header.tile));
        header.listed = Some(Arc::new(Listed { starts: starts.clone(), excerpts: Vec::new() }));
        let tiling = header.tiling();
        let borrow = |index| {
            let tile = tiling.rect(index);
            let loans = loans.iter().filter(|loan| loan.borrower.intersection(tile).is_some());
            let mut found = Vec::<(&Loan, Rect)>::new();
            for (loan, rect) in loans.filter_map(|loan| Some((loan, excerpt(loan, tile)?))) {
                let has_it = |&(other, held): &(&Loan, Rect)| {
                    let shared = held.intersection(rect).map_or(0.0, panels::area);
                    other.alignment.pose == loan.alignment.pose
                        && shared > SAME * panels::area(rect)
                };
                if !found.iter().any(has_it) {
                    found.push((loan, rect));
                }
            }
            let own = if found.is_empty() { Vec::new() } else { source.part(header, tile) };
            let (mut excerpts, mut all) = (Excerpts::default(), Vec::new());
            for (number, (loan, rect)) in (0..).zip(found) {
                let planes = pools::laid(source.part(header, rect), loan.alignment.pose);
                let seeds = Seeds::new(isa, &own[0], &planes[0]);
                excerpts.pools.push(collage::shaded(
                    Pool::new(number, loan.alignment.pose),
                    &own,
                    &planes,
                    &seeds,
                ));
                excerpts.rects.push(rect);
                all.push(seeds);
            }
            (excerpts, all)
        };
        let (excerpts, seeds) = (0..tiling.count() as usize).into_par_iter().map(borrow).unzip();
        header.listed = Some(Arc::new(Listed { starts, excerpts }));
        let lent = |loan: &Loan| {
            let copies = KEPT * loan.share / f32::from(1u8 << (2 * loan.alignment.pose.halvings));
            Some((domain(loan, loan.borrower, [0; 2])?, copies))
        };
        Self { seeds, lent: loans.iter().filter_map(lent).collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.lent.is_empty()
    }

    /// Makes the step finer in the patches of a tile that others copy.
    pub fn refine(&self, tile: Rect, offsets: &mut Offsets) {
        for (at, offset) in offsets.values.iter_mut().enumerate().filter(|_| !self.is_empty()) {
            let middle = |start: u32, patch: usize, length: u32| {
                start + ((patch * PATCH + PATCH / 2) as u32).min(length - 1)
            };
            let (x, y) = (
                middle(tile.x, at % offsets.columns, tile.width),
                middle(tile.y, at / offsets.columns, tile.height),
            );
            let over = self
                .lent
                .iter()
                .filter(|lent| lent.0.intersection(Rect::new(x, y, 1, 1)).is_some());
            let finer = (boost(over.map(|lent| lent.1).sum()) / OFFSET_UNIT as f32).round() as i32;
            *offset = (i32::from(*offset) - finer).max(-MAX_OFFSET) as i8;
        }
    }

    /// The pools of a tile that borrows. `decoded` gives the planes of each of its lenders.
    pub fn borrowing<'a>(
        &self,
        header: &Header,
        source: &Source<'_>,
        index: usize,
        decoded: impl Fn(usize) -> &'a [Plane],
    ) -> Borrowing {
        let tiling = header.tiling();
        let made = |planes: &dyn Fn(Rect) -> PoolPlanes| {
            pools::of_excerpts(tiling.excerpts(index), planes)
        };
        Borrowing {
            decoded: made(&|rect| pools::excerpt(&tiling, rect, &decoded)),
            sources: made(&|rect| source.part(header, rect)),
            seeds: self.seeds[index].clone(),
            ..Borrowing::default()
        }
    }
}

/// Parts each panel evenly into tiles of at most this side.
fn tile_starts(cuts: &[u32], side: u32) -> Vec<u32> {
    let starts = cuts.array_windows().flat_map(|&[start, end]| {
        let (pairs, count) = (u64::from((end - start).div_ceil(2)), (end - start).div_ceil(side));
        (0..count).map(move |tile| start + 2 * (pairs * u64::from(tile) / u64::from(count)) as u32)
    });
    starts.skip(1).collect()
}

/// What a tile takes of a lender: all that a pool may hold around where the tile lies in it.
fn excerpt(loan: &Loan, tile: Rect) -> Option<Rect> {
    domain(loan, tile, [0; 2])?;
    domain(
        loan,
        tile,
        [tile.width, tile.height].map(|side| ((longest_pool(side) - side) / 2).saturating_sub(2)),
    )
}

/// The part of the lender under a part of the borrower that has grown by these margins. It starts
/// where halving the whole lender would start a pixel.
fn domain(
    &Loan { lender, alignment, .. }: &Loan,
    range: Rect,
    [across, down]: [u32; 2],
) -> Option<Rect> {
    let first = alignment.apply([range.x as f32 - across as f32, range.y as f32 - down as f32]);
    let (width, height) = (range.width + 2 * across, range.height + 2 * down);
    let last = alignment
        .apply([(range.x + range.width + across) as f32, (range.y + range.height + down) as f32]);
    let (unit, sides) = (
        1 << alignment.pose.halvings,
        if alignment.pose.isometry & 4 == 0 { [width, height] } else { [height, width] },
    );
    let span = |axis: usize, origin: u32| {
        let start =
            ((first[axis].min(last[axis]) - origin as f32) / unit as f32).round() as i64 * unit;
        (origin + start.max(0) as u32, (i64::from(sides[axis]) * unit + start.min(0)).max(0) as u32)
    };
    let ((x, width), (y, height)) = (span(0, lender.x), span(1, lender.y));
    Rect::new(x, y, width, height).intersection(lender)
}
