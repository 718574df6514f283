//! An index of small windows by their hashes, which finds exact copies.

use std::ops::Range;

use fearless_simd::dispatch;
use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::simd::Isa;
use fic_format::raster::block::Address;
use fic_format::raster::tree::SUPERBLOCK;

/// The height of the windows. They are 4 and 8 wide.
pub const WINDOW: usize = 8;
const NO_LINK: u32 = u32::MAX;

/// A place where some window was seen, and the place before it with the same bucket.
pub struct Window {
    hash: u32,
    /// Of its last pixel, from the tile's first.
    pub place: Address,
    pub is_wide: bool,
    earlier: u32,
}

pub struct Windows {
    /// By hash, the latest link.
    buckets: Vec<u32>,
    links: Vec<Window>,
}

impl Windows {
    /// An index for so many pixels. One for none stays empty.
    pub fn new(area: usize) -> Self {
        let buckets = if area > 0 { (area / 16).next_power_of_two() } else { 0 };
        Self { buckets: vec![NO_LINK; buckets], links: Vec::new() }
    }

    pub fn is_off(&self) -> bool {
        self.buckets.is_empty()
    }

    fn bucket(&self, hash: u32) -> usize {
        (hash >> 8) as usize & self.buckets.len().wrapping_sub(1)
    }

    /// Adds the windows that end in the superblock at a point of a plane, but for those that intra
    /// prediction would make. `corner` is that point's address. Returns how many there now are in all.
    pub fn add(
        &mut self,
        isa: Isa,
        (plane, left, top): (&Plane, usize, usize),
        corner: Address,
    ) -> u32 {
        let (rows, mut hashes) =
            (top..if self.is_off() { top } else { top + SUPERBLOCK }, [[0; SUPERBLOCK]; 2]);
        for (y, down) in rows.zip(corner.vector[1]..) {
            if y + 1 < WINDOW
                || y >= plane.height
                || !dispatch!(isa, _ => hash_row(plane, left, y, &mut hashes))
            {
                continue;
            }
            for (row, is_wide) in hashes.iter().zip([false, true]) {
                let hashes = (corner.vector[0]..).zip(row.iter().take(plane.width - left));
                for (across, &hash) in hashes.filter(|&(_, &hash)| hash != 0) {
                    let (bucket, place) =
                        (self.bucket(hash), Address { vector: [across, down], ..corner });
                    let earlier =
                        std::mem::replace(&mut self.buckets[bucket], self.links.len() as u32);
                    self.links.push(Window { hash, place, is_wide, earlier });
                }
            }
        }
        self.links.len() as u32
    }

    /// Some of the windows, by the order in which they were added.
    pub fn between(&self, numbers: Range<u32>) -> &[Window] {
        &self.links[numbers.start as usize..numbers.end as usize]
    }

    /// The places that have a window's hash, latest first, among so many of its bucket.
    pub fn like(&self, window: &Window, most: usize) -> impl Iterator<Item = Address> {
        self.follow(
            self.buckets.get(self.bucket(window.hash)).copied().unwrap_or(NO_LINK),
            window.hash,
            most,
        )
    }

    /// The same for one of its own windows, among those added before it.
    pub fn before(&self, window: &Window, most: usize) -> impl Iterator<Item = Address> {
        self.follow(window.earlier, window.hash, most)
    }

    fn follow(&self, first: u32, hash: u32, most: usize) -> impl Iterator<Item = Address> {
        let links = std::iter::successors(self.links.get(first as usize), |link| {
            self.links.get(link.earlier as usize)
        });
        links.take(most).filter(move |link| link.hash == hash).map(|link| link.place)
    }
}

/// Hashes the windows that end in one row of a superblock, and says whether any is worth indexing.
#[inline(always)]
fn hash_row(
    plane: &Plane,
    left: usize,
    bottom: usize,
    hashes: &mut [[u32; SUPERBLOCK]; 2],
) -> bool {
    const MIX: u32 = 0x9e37_79b1;
    let (mut columns, mut bumps) = ([0u32; SUPERBLOCK + 8], [0i16; SUPERBLOCK + 8]);
    let (start, skip) = if left == 0 { (0, 8) } else { (left - 8, 0) };
    let last = &plane.from(start, bottom)[..SUPERBLOCK + 8];
    for y in bottom + 1 - WINDOW..=bottom {
        let row = &plane.from(start, y)[..SUPERBLOCK + 8];
        for x in 0..SUPERBLOCK + 8 {
            columns[x] = columns[x].wrapping_mul(MIX).wrapping_add(row[x] as u32);
            bumps[x] |= row[x] ^ last[x];
        }
    }
    if bumps == [0; SUPERBLOCK + 8] {
        return false;
    }
    columns.rotate_right(skip);
    bumps.rotate_right(skip);
    let (mut narrow, mut busy) = ([0u32; SUPERBLOCK + 4], [false; SUPERBLOCK + 4]);
    for x in 0..SUPERBLOCK + 4 {
        let [a, b, c, d] = [columns[x + 1], columns[x + 2], columns[x + 3], columns[x + 4]];
        narrow[x] = (a.rotate_left(7) ^ b.rotate_left(15))
            .wrapping_add(c.rotate_left(23) ^ d)
            .wrapping_mul(MIX);
        busy[x] = (a != b || b != c || c != d)
            && (bumps[x + 1] | bumps[x + 2] | bumps[x + 3] | bumps[x + 4]) != 0;
    }
    for x in 0..SUPERBLOCK {
        let wide = (narrow[x].rotate_left(13) ^ narrow[x + 4]).wrapping_mul(MIX);
        hashes[0][x] = if busy[x + 4] { narrow[x + 4] } else { 0 };
        hashes[1][x] = if busy[x] || busy[x + 4] { wide } else { 0 };
    }
    true
}
