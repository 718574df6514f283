//! Template matching: a map for each luma pixel of a palette block, which costs no bits.
//!
//! A glyph seldom lines up with a block, and its copies are seldom exact. So both ends compare the
//! coded pixels around a pixel with those around a few earlier ones, and the best match offers its colour.

use fearless_simd::{dispatch, i16x8, i16x32, prelude::*};
use fic_format::raster::block::{Address, Vector};
use fic_format::raster::hybrid::palette::{Colour, Match, field};
use fic_format::raster::tree::Node;

use super::plane::Plane;
use super::pools::TilePools;
use super::simd::Isa;

/// A pixel's row and the three above, from four columns to its left to three to its right.
type Template = [i16; 32];

const LEFT: usize = 4;
const UP: usize = 3;
const RIGHT: usize = 3;
/// A track's record stops here.
const BEST_RECORD: u8 = 15;
/// The distance that a point of record makes up for.
const RECORD_BONUS: i32 = 32;
/// A colour that is out by no more than this halves a record, and any other ends it.
const NEAR_MISS: Colour = 60;
/// A hash drops this many bits of each sample, so that near copies meet.
const COARSE_BITS: u32 = 9;
/// Each of the two hashes has 16 bits.
const HASHES: usize = 2 << 16;

/// What each difference between two templates counts for.
#[rustfmt::skip]
const NEARNESS: Template = [
    1, 1, 2, 4, 0, 0, 0, 0,
    1, 1, 2, 3, 4, 3, 2, 1,
    1, 1, 1, 2, 2, 2, 1, 1,
    1, 1, 1, 1, 1, 1, 1, 1,
];
/// The samples of a template that each of two hashes takes in: those with a number above its own.
#[rustfmt::skip]
const HASHED: Template = [
    0, 1, 2, 2, 0, 0, 0, 0,
    0, 1, 2, 2, 2, 2, 1, 0,
    0, 1, 1, 2, 2, 2, 1, 0,
    0, 1, 1, 1, 1, 1, 1, 0,
];

/// By how many columns to the right are coded: the weights of the distance and of the two hashes.
static WEIGHTS: [[Template; 3]; RIGHT + 1] = {
    let (mut weights, mut at, mut power) = ([[[0; 32]; 3]; RIGHT + 1], 0, 1i16);
    while at < 32 {
        power = power.wrapping_mul(25_173);
        let mut reach = (at % 8usize).saturating_sub(LEFT);
        while reach <= RIGHT {
            weights[reach][0][at] = NEARNESS[at];
            weights[reach][1][at] = if HASHED[at] > 0 { power } else { 0 };
            weights[reach][2][at] = if HASHED[at] > 1 { power } else { 0 };
            reach += 1;
        }
        at += 1;
    }
    weights
};

/// An address, and how well it has been predicting.
#[derive(Clone, Copy, Default)]
struct Track {
    address: Address,
    record: u8,
}

/// Follows the matches in one luma layer.
pub struct TemplateMatcher<'a> {
    isa: Isa,
    pools: &'a TilePools<'a>,
    /// The latest track in each column, and in each row.
    columns: Vec<Track>,
    rows: Vec<Track>,
    /// For each hash, the latest pixel that had it.
    places: Vec<Vector>,
    /// For each hash, a pixel of a pool that has it, from the tile's first. Empty with no pools.
    lent: Vec<Address>,
    /// What the last block changed.
    corner: (usize, usize),
    columns_before: Vec<Track>,
    rows_before: Vec<Track>,
    overwritten: Vec<(usize, Vector)>,
}

impl<'a> TemplateMatcher<'a> {
    pub fn new(isa: Isa, plane: &Plane, pools: &'a TilePools<'a>, side: usize) -> Self {
        Self {
            isa,
            pools,
            lent: if pools.pools.is_empty() {
                Vec::new()
            } else {
                dispatch!(isa, simd => index(simd, pools, side))
            },
            columns: vec![Track::default(); plane.width + 1],
            rows: vec![Track::default(); plane.height],
            places: vec![[0; 2]; HASHES],
            corner: (0, 0),
            columns_before: Vec::new(),
            rows_before: Vec::new(),
            overwritten: Vec::new(),
        }
    }

    /// Starts a block, of which `width × height` pixels are inside the tile.
    pub fn begin(&mut self, node: &Node, (width, height): (usize, usize)) {
        self.corner = (node.x, node.y);
        self.columns[node.x..][..width].clone_into(&mut self.columns_before);
        self.rows[node.y..][..height].clone_into(&mut self.rows_before);
        self.overwritten.clear();
    }

    /// Forgets the last block, which an encoder was only trying.
    pub fn undo(&mut self) {
        let (x, y) = self.corner;
        self.columns[x..][..self.columns_before.len()].copy_from_slice(&self.columns_before);
        self.rows[y..][..self.rows_before.len()].copy_from_slice(&self.rows_before);
        for (hash, place) in self.overwritten.drain(..).rev() {
            self.places[hash] = place;
        }
    }

    /// Chooses a pixel's track, and returns what it brings. That can be undone only if `is_trial`.
    #[inline]
    pub fn find(
        &mut self,
        plane: &Plane,
        node: &Node,
        place: (usize, usize),
        is_trial: bool,
    ) -> Option<Match> {
        dispatch!(self.isa, simd => self.find_with(simd, plane, node, place, is_trial))
    }

    #[inline(always)]
    fn find_with<S: Simd>(
        &mut self,
        simd: S,
        plane: &Plane,
        node: &Node,
        (x, y): (usize, usize),
        is_trial: bool,
    ) -> Option<Match> {
        if x < LEFT || y < UP {
            return None;
        }
        let right = (node.x + node.width()).min(plane.width);
        let reach = (right - 1 - x).min(RIGHT);
        let (nearness, own) =
            (i16x32::from_slice(simd, &WEIGHTS[reach][0]), template(simd, plane, x, y));
        let none = Track::default();
        let mut tracks =
            [self.rows[y], self.columns[x], self.columns[x + 1], none, none, none, none];
        let towards = |Address { vector: [left, top], pool }| Address {
            vector: [left - x as i16, top - y as i16],
            pool,
        };
        for (number, hash) in hashes(simd, own, reach).into_iter().enumerate() {
            let seen = std::mem::replace(&mut self.places[hash], [x as i16, y as i16]);
            if is_trial {
                self.overwritten.push((hash, seen));
            }
            tracks[3 + number].address = towards(Address::own(seen));
            if let Some(&lent) = self.lent.get(hash).filter(|lent| lent.pool > 0) {
                tracks[5 + number].address = towards(lent);
            }
        }
        let coded = |column: usize, row: usize| {
            column < plane.width
                && row < plane.height
                && (node.follows(column, row) || column < right && (row, column) < (y, x))
        };
        let (mut least, mut best, mut found) = (i32::MAX, none, None);
        for &track in &tracks[..if self.lent.is_empty() { 5 } else { 7 }] {
            let bonus = i32::from(track.record) * RECORD_BONUS;
            // Such a track cannot win.
            if -bonus >= least || track.address == best.address && track.record <= best.record {
                continue;
            }
            let (pool, column, row) = self.pools.find(track.address, (plane, 0), (x, y));
            let (Ok(column @ LEFT..), Ok(row @ UP..)) = (column.try_into(), row.try_into()) else {
                continue;
            };
            let known = match track.address.pool {
                0 => coded(column, row) && coded(column + reach, row - 1),
                _ => column + reach < pool.width && row < pool.height,
            };
            if !known {
                continue;
            }
            let distance = (own - template(simd, pool, column, row))
                .abs()
                .pairwise_dot_product(nearness)
                .reduce_sum();
            if distance - bonus < least {
                (least, best) = (distance - bonus, track);
                found = Some((pool.at(column, row), distance));
            }
        }
        (self.rows[y], self.columns[x]) = (best, best);
        found.map(|(sample, distance)| Match {
            domain: best.address,
            colour: field(sample),
            doubt: if distance == 0 { 0 } else { 1 + (distance / 128 + 1).ilog2().min(6) as usize },
            record: (best.record + 1).ilog2() as usize,
        })
    }

    /// Marks the track of a pixel that came out as `colour`. A colour that is also the one to the left
    /// or above is no credit to it.
    #[inline]
    pub(crate) fn judge(
        &mut self,
        (x, y): (usize, usize),
        found: Colour,
        colour: Colour,
        plain: bool,
    ) {
        let track = &mut self.rows[y];
        track.record = match found.abs_diff(colour) {
            0 => (track.record + u8::from(!plain)).min(BEST_RECORD),
            1..=NEAR_MISS => track.record / 2,
            _ => 0,
        };
        self.columns[x] = *track;
    }
}

/// The pools' pixels by their hashes. The first pool has the last word.
#[inline(always)]
fn index<S: Simd>(simd: S, pools: &TilePools<'_>, side: usize) -> Vec<Address> {
    let mut lent = vec![Address::default(); HASHES];
    for (pool, plane) in pools.planes(0).into_iter().enumerate().rev() {
        let [columns, rows] = pools.neighbourhood(pool, side);
        for y in rows.start.max(UP)..rows.end {
            let (own, above) = (plane.row(y), plane.row(y - 1));
            for x in columns.start.max(LEFT)..columns.end.saturating_sub(RIGHT) {
                if above[x - 1..x + 2] != [own[x - 1]; 3] {
                    let place = pools.address(pool, x, y);
                    for hash in hashes(simd, template(simd, plane, x, y), RIGHT) {
                        lent[hash] = place;
                    }
                }
            }
        }
    }
    lent
}

/// The places of a template in a table, by so many coded columns to its right.
#[inline(always)]
fn hashes<S: Simd>(simd: S, template: i16x32<S>, reach: usize) -> [usize; 2] {
    let (coarse, mut places) = (template >> COARSE_BITS, [0, 1 << 16]);
    for (place, weights) in places.iter_mut().zip(&WEIGHTS[reach][1..]) {
        *place |= usize::from((coarse * i16x32::from_slice(simd, weights)).reduce_sum() as u16);
    }
    places
}

/// Samples that are not yet coded are in it too, and get no weight.
#[inline(always)]
fn template<S: Simd>(simd: S, plane: &Plane, x: usize, y: usize) -> i16x32<S> {
    let (rows, stride) = (&plane.from(x - LEFT, y - UP)[..UP * plane.stride + 8], plane.stride);
    let own = i16x8::from_slice(simd, &rows[3 * stride..])
        .combine(i16x8::from_slice(simd, &rows[2 * stride..][..8]));
    own.combine(
        i16x8::from_slice(simd, &rows[stride..][..8]).combine(i16x8::from_slice(simd, &rows[..8])),
    )
}
