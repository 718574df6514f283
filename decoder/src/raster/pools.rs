//! Pools: an entry's references as planes of its own kind, or a tile's excerpts of other tiles.

use std::ops::Range;

use fic_format::raster::block::Address;
use fic_format::raster::collage::Motion;
use fic_format::raster::header::Header;
use fic_format::raster::pools::{Pool, Pose};
use fic_format::raster::tiling::{Excerpts, Tiling};
use fic_format::raster::tree::{Node, SUPERBLOCK, Tree};
use fic_format::view::Slice;
use fic_format::{PictureView, Rect, with_samples};

use super::collage;
use super::plane::{PEAK, Plane, turn};
use super::simd::Isa;

/// A pool that ends further back from a tile has no neighbourhood, since a vector has 16 bits.
const FURTHEST: usize = 16384;

/// The planes of one pool.
pub type PoolPlanes = Vec<Plane>;

/// A picture in a pose, in the planes that a header calls for.
pub fn posed(header: &Header, picture: PictureView<'_>, pose: Pose) -> PoolPlanes {
    laid(planes(header, picture), pose)
}

/// Planes in a pose.
pub fn laid(planes: Vec<Plane>, pose: Pose) -> PoolPlanes {
    let lay = |mut plane: Plane| {
        (0..pose.halvings).for_each(|_| plane = plane.halved());
        if pose.isometry == 0 { plane } else { turned(&plane, pose.isometry) }
    };
    planes.into_iter().map(lay).collect()
}

/// The pools of a tile that borrows from others, given the planes of any part of the picture.
pub fn of_excerpts(
    excerpts: Option<&Excerpts>,
    planes: impl Fn(Rect) -> Vec<Plane>,
) -> Vec<PoolPlanes> {
    let make = |(pool, &rect): (&Pool, _)| {
        let mut planes = laid(planes(rect), pool.pose);
        shade(pool, &mut planes);
        planes
    };
    excerpts
        .iter()
        .flat_map(|excerpts| excerpts.pools.iter().zip(&excerpts.rects))
        .map(make)
        .collect()
}

/// The planes of a part of the picture, given those of each tile.
pub fn excerpt<'a>(
    tiling: &Tiling,
    rect: Rect,
    tiles: impl Fn(usize) -> &'a [Plane],
) -> Vec<Plane> {
    let mut planes = Vec::new();
    for index in tiling.touched(rect) {
        let (tile, own) = (tiling.rect(index), tiles(index));
        let Some(part) = tile.intersection(rect) else { continue };
        planes.resize_with(own.len(), || Plane::new(rect.width as usize, rect.height as usize));
        for (out, own) in planes.iter_mut().zip(own) {
            for y in part.y..part.y + part.height {
                let row = &own.from((part.x - tile.x) as usize, (y - tile.y) as usize)
                    [..part.width as usize];
                out.from_mut((part.x - rect.x) as usize, (y - rect.y) as usize)[..row.len()]
                    .copy_from_slice(row);
            }
        }
    }
    planes
}

/// Gives a pool's planes its contrast and brightness.
pub fn shade(pool: &Pool, planes: &mut [Plane]) {
    for (plane, brightness) in planes.iter_mut().zip(pool.brightness).filter(|_| pool.is_shaded()) {
        for sample in &mut plane.samples {
            let scaled = (i32::from(*sample) * i32::from(pool.contrast) + 128) >> 8;
            *sample = (scaled + i32::from(brightness)).clamp(-PEAK, PEAK) as i16;
        }
    }
}

fn planes(header: &Header, picture: PictureView<'_>) -> Vec<Plane> {
    let (width, height) = (picture.width() as usize, picture.height() as usize);
    let (levels, weights) = (levels(header, picture.bit_depth()), weights(header));
    let (channels, apart) =
        (picture.layout().channels(), usize::from(picture.layout().has_colour()));
    let mut planes = vec![Plane::new(width, height); header.planes()];
    let mut rows = [vec![0; width], vec![0; width], vec![0; width]];
    for y in 0..height {
        for (channel, out) in rows.iter_mut().enumerate() {
            with_samples!(Slice(row) = picture.row(y), {
                for (out, pixel) in out.iter_mut().zip(row.chunks_exact(channels)) {
                    *out = i32::from(levels[usize::from(pixel[channel * apart])]);
                }
            });
        }
        for (number, (plane, [r, g, b])) in planes.iter_mut().zip(weights).enumerate() {
            let offset = if number == 0 { PEAK } else { 0 };
            let colours = rows[0].iter().zip(&rows[1]).zip(&rows[2]);
            for (out, ((red, green), blue)) in plane.row_mut(y).iter_mut().zip(colours) {
                let sum = (r * red + g * green + b * blue + (1 << 15)) >> 16;
                *out = (sum - offset).clamp(-PEAK, PEAK) as i16;
            }
        }
    }
    planes
}

/// For each sample of a depth, the level from 0 to 4080 that the header codes for it.
fn levels(header: &Header, bit_depth: u8) -> Vec<i16> {
    const TOP: u32 = 2 * PEAK as u32;
    let (max, mut level) = ((1u32 << bit_depth) - 1, 0);
    let of = |sample: u32| match &header.curve {
        None => ((sample * TOP + max / 2) / max) as i16,
        Some(curve) => {
            let output = |level: u32| u32::from(curve.at((level * 65535 / TOP) as u16));
            while level < TOP && output(level) < sample * (65535 / max) {
                level += 1;
            }
            level as i16
        }
    };
    (0..=max).map(of).collect()
}

/// The weights of red, green and blue in each plane, in 65536ths: the inverse of the header's matrix.
fn weights(header: &Header) -> [[i32; 3]; 3] {
    let rows = header.colour_matrix.map(|[u, v]| [64, i64::from(u), i64::from(v)]);
    let cofactor = |row: usize, column: usize| {
        let at = |down: usize, across: usize| rows[(row + down) % 3][(column + across) % 3];
        at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1)
    };
    let determinant: i64 = (0..3).map(|row| cofactor(row, 0)).sum();
    if header.planes() == 1 || determinant == 0 {
        return [[21845, 21846, 21845], [0; 3], [0; 3]];
    }
    let weight = |plane, channel| (cofactor(channel, plane) << 16) / determinant;
    [0, 1, 2].map(|plane| {
        [0, 1, 2].map(|channel| weight(plane, channel).clamp(-1 << 17, 1 << 17) as i32)
    })
}

fn turned(plane: &Plane, isometry: u8) -> Plane {
    let size =
        if isometry & 4 == 0 { (plane.width, plane.height) } else { (plane.height, plane.width) };
    let mut turned = Plane::new(size.0, size.1);
    for y in 0..size.1 {
        for (x, out) in turned.row_mut(y).iter_mut().enumerate() {
            let (x, y) = turn(isometry, size, x as isize, y as isize);
            *out = plane.at(x as usize, y as usize);
        }
    }
    turned
}

/// What a tile has beside itself to take domains from. The default is nothing.
#[derive(Default)]
pub struct TilePools<'a> {
    pub pools: &'a [PoolPlanes],
    /// The place in each pool that vectors from the tile's first pixel start at.
    pub origin: (usize, usize),
    pub collage: Vec<Plane>,
}

impl<'a> TilePools<'a> {
    /// With no collage yet.
    pub fn new(header: &Header, pools: &'a [PoolPlanes], tile: Rect) -> Self {
        let origin =
            if header.listed.is_some() { (0, 0) } else { (tile.x as usize, tile.y as usize) };
        Self { pools, origin, collage: Vec::new() }
    }

    /// One plane of each pool.
    pub fn planes(&self, number: usize) -> Vec<&'a Plane> {
        self.pools.iter().map(|planes| &planes[number]).collect()
    }

    /// The columns and the rows of a pool that are searched for this tile: a square of a whole
    /// tile's side, `length`, from this one's corner, moved back into the pool by whole superblocks.
    pub fn neighbourhood(&self, pool: usize, length: usize) -> [Range<usize>; 2] {
        let plane = &self.pools[pool][0];
        [(self.origin.0, plane.width), (self.origin.1, plane.height)].map(|(origin, side)| {
            let start = origin.min(side.saturating_sub(length).next_multiple_of(SUPERBLOCK));
            start..if origin - start > FURTHEST { start } else { side.min(start + length) }
        })
    }

    /// From the tile's first pixel to one in the neighbourhood in a pool.
    pub fn address(&self, pool: usize, x: usize, y: usize) -> Address {
        let vector = [x.wrapping_sub(self.origin.0) as i16, y.wrapping_sub(self.origin.1) as i16];
        Address { vector, pool: pool as u8 + 1 }
    }

    /// Draws the collage.
    pub fn draw(&mut self, isa: Isa, tree: Tree, blocks: &[(Node, Motion)]) {
        let plane = |number| collage::draw(isa, (tree, self.origin), &self.planes(number), blocks);
        self.collage = (0..self.pools[0].len()).map(plane).collect();
    }

    /// The plane that holds a repeat's domain, and where in it the domain of a pixel of the tile lies.
    /// `own` is the tile's plane of that number.
    #[inline(always)]
    pub fn find<'b>(
        &'b self,
        Address { vector: [dx, dy], pool }: Address,
        (own, number): (&'b Plane, usize),
        (x, y): (usize, usize),
    ) -> (&'b Plane, isize, isize) {
        let (plane, (left, top)) = match pool {
            0 => (own, (0, 0)),
            _ if pool == Address::COLLAGE.pool => (&self.collage[number], (0, 0)),
            _ => (&self.pools[usize::from(pool - 1)][number], self.origin),
        };
        (plane, (left + x) as isize + isize::from(dx), (top + y) as isize + isize::from(dy))
    }
}
