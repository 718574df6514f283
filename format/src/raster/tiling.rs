//! How a picture is cut into tiles, and what its tiles borrow from one another.

use std::io;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::fields::{Fields, impossible};
use super::pools::{self, Pool};
use crate::Rect;

/// The least side of a listed tile that is not the last of its row or column.
pub const LEAST_SIDE: u32 = 64;
/// The most pools that a tile makes of other tiles.
pub const MAX_EXCERPTS: usize = 4;
/// A pool's side may pass its tile's by as much again, but by no more than this.
const MOST_MARGINS: u32 = 256;

/// What one tile borrows. The default is nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Excerpts {
    pub pools: Vec<Pool>,
    /// The part of the picture that each pool is made of. It lies in tiles that borrow nothing.
    pub rects: Vec<Rect>,
}

/// Tiles of any sizes, which may borrow.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Listed {
    /// Where each column of tiles but the first starts, and each row. All are even.
    pub starts: [Vec<u32>; 2],
    /// For each tile.
    pub excerpts: Vec<Excerpts>,
}

/// The tiles of a picture, which are numbered row by row.
#[derive(Clone)]
pub struct Tiling {
    pub size: [u32; 2],
    /// The logarithm of the longest side of a tile, which unless they are listed all have.
    pub log_side: u8,
    pub listed: Option<Arc<Listed>>,
}

/// The longest side of a pool for a tile that has this side.
pub fn longest_pool(side: u32) -> u32 {
    side + side.min(MOST_MARGINS)
}

impl Tiling {
    /// The column or the row of tiles that has a pixel.
    fn number(&self, axis: usize, at: u32) -> usize {
        match &self.listed {
            Some(listed) => listed.starts[axis].partition_point(|&start| start <= at),
            None => (at >> self.log_side) as usize,
        }
    }

    /// Where a column or a row of tiles starts, or after the last where the picture ends.
    fn start(&self, axis: usize, number: usize) -> u32 {
        match (&self.listed, number.checked_sub(1)) {
            (Some(listed), Some(before)) => {
                *listed.starts[axis].get(before).unwrap_or(&self.size[axis])
            }
            _ => ((number as u64) << self.log_side).min(self.size[axis].into()) as u32,
        }
    }

    fn columns(&self) -> usize {
        self.number(0, self.size[0] - 1) + 1
    }

    pub fn count(&self) -> u64 {
        self.columns() as u64 * (self.number(1, self.size[1] - 1) as u64 + 1)
    }

    pub fn rect(&self, index: usize) -> Rect {
        let (column, row) = (index % self.columns(), index / self.columns());
        self.joined([column..=column, row..=row])
    }

    fn joined(&self, [columns, rows]: [RangeInclusive<usize>; 2]) -> Rect {
        let (x, y) = (self.start(0, *columns.start()), self.start(1, *rows.start()));
        Rect::new(x, y, self.start(0, columns.end() + 1) - x, self.start(1, rows.end() + 1) - y)
    }

    fn spans(&self, region: Rect) -> [RangeInclusive<usize>; 2] {
        let span = |axis, start: u32, length: u32| {
            self.number(axis, start)..=self.number(axis, start + (length - 1))
        };
        [span(0, region.x, region.width), span(1, region.y, region.height)]
    }

    /// The tiles that a region of the picture touches.
    pub fn touched(&self, region: Rect) -> impl Iterator<Item = usize> + use<> {
        let ([columns, rows], count) = (self.spans(region), self.columns());
        rows.flat_map(move |row| columns.clone().map(move |column| row * count + column))
    }

    /// Their pixels.
    pub fn around(&self, region: Rect) -> Rect {
        self.joined(self.spans(region))
    }

    /// The first pixels of the columns or rows of tiles that start after `first`, and by `last`.
    pub fn seams(&self, axis: usize, first: u32, last: u32) -> impl Iterator<Item = u32> {
        (self.number(axis, first)..self.number(axis, last))
            .map(move |before| self.start(axis, before + 1))
    }

    /// What a tile borrows, if anything.
    pub fn excerpts(&self, index: usize) -> Option<&Excerpts> {
        self.listed.as_ref()?.excerpts.get(index).filter(|excerpts| !excerpts.pools.is_empty())
    }

    /// The tiles that a tile borrows from. One may come more than once.
    pub fn lenders(&self, index: usize) -> impl Iterator<Item = usize> {
        let rects = self.excerpts(index).into_iter().flat_map(|excerpts| &excerpts.rects);
        rects.flat_map(|&rect| self.touched(rect))
    }

    /// Codes the chunk that lists the tiles.
    pub(super) fn fields(&mut self, bits: &mut impl Fields) -> io::Result<()> {
        let given = self.listed.take().unwrap_or_default();
        let mut listed = Listed::default();
        for axis in 0..2 {
            let mut start = 0;
            loop {
                let (left, count) = (self.size[axis] - start, listed.starts[axis].len());
                let next = given.starts[axis].get(count).map_or(0, |next| next - start);
                let side = 2 * bits.field(11, next / 2)?;
                let is_possible = if side == 0 { left } else { side } <= 1 << self.log_side;
                if !is_possible || side != 0 && !(LEAST_SIDE..left).contains(&side) {
                    return Err(impossible("size of a tile"));
                } else if side == 0 {
                    break;
                }
                start += side;
                listed.starts[axis].push(start);
            }
        }
        self.listed = Some(Arc::new(listed.clone()));
        for index in 0..self.count() as usize {
            let mut excerpts = given.excerpts.get(index).cloned().unwrap_or_default();
            if bits.flag(!excerpts.pools.is_empty())? {
                self.excerpt_fields(bits, self.rect(index), &mut excerpts)?;
            }
            listed.excerpts.push(excerpts);
        }
        self.listed = Some(Arc::new(listed));
        let mut lenders = (0..self.count() as usize).flat_map(|index| self.lenders(index));
        match lenders.any(|lender| self.excerpts(lender).is_some()) {
            true => Err(impossible("chain of borrowing tiles")),
            false => Ok(()),
        }
    }

    fn excerpt_fields(
        &self,
        bits: &mut impl Fields,
        tile: Rect,
        Excerpts { pools, rects }: &mut Excerpts,
    ) -> io::Result<()> {
        let count =
            1 + bits.field(MAX_EXCERPTS.ilog2(), pools.len().saturating_sub(1) as u32)? as usize;
        pools.resize(count, Pool::new(0, Default::default()));
        rects.resize(count, Rect::new(0, 0, 1, 1));
        for (number, (pool, rect)) in (0..).zip(pools.iter_mut().zip(rects)) {
            pool.reference = number;
            pools::look(bits, pool)?;
            let (x, y) = (bits.side(rect.x + 1)? - 1, bits.side(rect.y + 1)? - 1);
            *rect = Rect::new(x, y, bits.side(rect.width)?, bits.side(rect.height)?);
            let (width, height) = pool.pose.size((rect.width, rect.height));
            let is_inside =
                rect.intersection(Rect::new(0, 0, self.size[0], self.size[1])) == Some(*rect);
            if !is_inside || width > longest_pool(tile.width) || height > longest_pool(tile.height)
            {
                return Err(impossible("excerpt"));
            }
        }
        Ok(())
    }
}
