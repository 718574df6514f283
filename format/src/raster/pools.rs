//! The domain pools that an entry of a set has in its references, or a tile in other tiles.

use std::io;

use super::fields::{Fields, impossible};

/// The most pools that an entry has, and the most references that they name.
pub const MAX_POOLS: usize = 15;
/// A reference is halved at most so often.
pub const MAX_HALVINGS: u8 = 2;

/// How a reference is laid out as a pool: it is halved, and then read through an isometry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Pose {
    pub isometry: u8,
    pub halvings: u8,
}

impl Pose {
    /// The size of the pool that a reference of this size makes.
    pub fn size(self, (width, height): (u32, u32)) -> (u32, u32) {
        let [width, height] = [width, height].map(|side| side.div_ceil(1 << self.halvings));
        if self.isometry & 4 == 0 { (width, height) } else { (height, width) }
    }

    /// What that pool counts for against a limit: its pixels, in whole superblocks.
    pub fn pixels(self, reference: (u32, u32)) -> u64 {
        let (width, height) = self.size(reference);
        u64::from(width.div_ceil(64)) * u64::from(height.div_ceil(64)) * 64 * 64
    }
}

/// A reference as an entry sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pool {
    /// A place in the entry's list of references, or in the tile's of excerpts.
    pub reference: u8,
    pub pose: Pose,
    /// In 256ths, and under four.
    pub contrast: u16,
    /// What is then added to the samples of each plane.
    pub brightness: [i16; 3],
}

impl Pool {
    /// With the reference's own grey levels.
    pub fn new(reference: u8, pose: Pose) -> Self {
        Self { reference, pose, contrast: 256, brightness: [0; 3] }
    }

    pub fn is_shaded(&self) -> bool {
        *self != Self::new(self.reference, self.pose)
    }
}

/// Codes the chunk of a picture that has pools, and says whether its tiles have a collage.
pub(super) fn fields(
    bits: &mut impl Fields,
    pools: &mut Vec<Pool>,
    collage: &mut bool,
) -> io::Result<()> {
    pools.resize(bits.field(4, pools.len() as u32)? as usize, Pool::new(0, Pose::default()));
    if pools.is_empty() {
        return Err(impossible("number of pools"));
    }
    *collage = bits.flag(*collage)?;
    for pool in pools {
        pool.reference = bits.field(4, pool.reference.into())? as u8;
        look(bits, pool)?;
    }
    Ok(())
}

/// Codes a pool's pose and its shade.
pub(super) fn look(bits: &mut impl Fields, pool: &mut Pool) -> io::Result<()> {
    if bits.flag(pool.pose != Pose::default())? {
        pool.pose.isometry = bits.field(3, pool.pose.isometry.into())? as u8;
        pool.pose.halvings = bits.field(2, pool.pose.halvings.into())? as u8;
        if pool.pose.halvings > MAX_HALVINGS {
            return Err(impossible("scale of a pool"));
        }
    }
    if bits.flag(pool.is_shaded())? {
        pool.contrast = bits.field(10, pool.contrast.into())? as u16;
        for brightness in &mut pool.brightness {
            *brightness = bits.centred(14, *brightness)?;
        }
    }
    Ok(())
}
