//! What each version of the format gives the syntax of a tile.

use super::contexts::{ALPHA, HYBRID, PURE};
use super::header::{Header, Scheme};
use super::model::Priors;
use crate::version::Version;

/// The coding tools that a file's tiles may use, and their tables.
#[derive(Clone, Copy)]
pub struct Tools {
    pub planes: Priors<'static>,
    pub(crate) alpha: Priors<'static>,
    /// Whether blocks may have maps.
    pub maps: bool,
    pub palettes: bool,
    /// Whether the luma pixels of a palette block are offered a template match.
    pub templates: bool,
    /// Whether the signs of a block's levels follow all their sizes, and are foretold from its border.
    pub late_signs: bool,
    /// Whether the layers take turns, a row of superblocks each. Otherwise each is whole before the next.
    pub interleaved: bool,
    /// How many pools a repeat can name.
    pub pools: usize,
    pub collage: bool,
    /// The side of a whole tile, and so of the part of a pool that is searched for one.
    pub tile_side: usize,
}

/// Version 1's files of priors each hold its three banks end to end. These are their sizes in bytes.
const ONE_HYBRID: usize = 2 * 26_771;
const ONE_ALPHA: usize = 2 * 937;

/// The networks that filter a file's tiles.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Filters {
    /// Version 1's, which screenshots keep. They alone have no tweaks.
    One,
    Light,
    Deep,
}

impl Filters {
    pub fn of(header: &Header) -> Self {
        match (header.version, header.scheme) {
            (Version::One, _) | (Version::Two, Scheme::Screen | Scheme::Lossless) => Self::One,
            (Version::Two, Scheme::Photo) if !header.deep => Self::Light,
            (Version::Two, Scheme::Photo | Scheme::Pure) => Self::Deep,
        }
    }
}

impl Tools {
    pub fn new(header: &Header) -> Self {
        let (maps, screen) = (header.maps, header.scheme == Scheme::Screen);
        let (bank, weights, rate, late_signs): (_, &[u8], _, _) =
            match (header.version, header.scheme) {
                // A lossless tile needs only what its collage does.
                (Version::One, Scheme::Photo) | (Version::One | Version::Two, Scheme::Lossless) => {
                    (HYBRID, &include_bytes!("../../tables/photo.priors")[..ONE_HYBRID], 64, false)
                }
                (Version::Two, Scheme::Photo) => {
                    (HYBRID, include_bytes!("../../tables/photo-2.priors"), 64, true)
                }
                (Version::One | Version::Two, Scheme::Screen) => (
                    HYBRID,
                    &include_bytes!("../../tables/screen.priors")[..ONE_HYBRID],
                    224,
                    false,
                ),
                (Version::One | Version::Two, Scheme::Pure) => {
                    let all = include_bytes!("../../tables/pure.priors");
                    (PURE, &all[ONE_HYBRID + ONE_ALPHA..], 96, false)
                }
            };
        // The priors know nothing of a collage, so its tile has more to learn.
        let rate = if header.collage { 160 } else { rate };
        Self {
            planes: Priors { bank, weights, rate },
            // Its few contexts learn quickly, and a high rate lets them grow very sure.
            alpha: Priors { bank: ALPHA, weights: &[], rate: 512 },
            maps,
            palettes: screen,
            templates: screen && maps,
            late_signs,
            interleaved: match header.version {
                Version::One => false,
                Version::Two => true,
            },
            pools: header.pools.len(),
            collage: header.collage,
            tile_side: 1 << header.tile,
        }
    }
}
