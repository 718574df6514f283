//! What an entry of a set borrows: the pools that it makes of its lenders.

use std::sync::Arc;

use fic_decoder::raster::pools::{self, PoolPlanes};
use fic_decoder::raster::reference::Reference;
use fic_decoder::raster::simd::Isa;
use fic_format::raster::header::{Header, Scheme};
use fic_format::raster::pools::{MAX_POOLS, Pool, Pose};
use fic_format::{Limits, Picture};
use rayon::prelude::*;

use super::collage::{self, Seeds};
use super::source::Source;

/// The most pools that a collage is searched in.
const COLLAGE_POOLS: usize = 4;

/// A picture that an entry may borrow from.
pub struct Lender<'a> {
    pub decoded: Arc<Reference>,
    /// It serves only the rule against borrowed content, which is stricter without it.
    pub source: Option<&'a Picture>,
    /// The ways in which it is like the entry.
    pub poses: Vec<Pose>,
}

/// The pools of a lossy entry, in the header's order. The default has none.
#[derive(Default)]
pub struct Borrowing {
    /// Which lender each reference is.
    pub lenders: Vec<usize>,
    pub references: Vec<Arc<Reference>>,
    pub decoded: Vec<PoolPlanes>,
    /// The same pools, made of the lenders' sources.
    pub sources: Vec<PoolPlanes>,
    /// For each pool if there is a collage, and otherwise for the first.
    pub seeds: Vec<Seeds>,
}

impl Borrowing {
    /// Lists the pools in `header`. A photo gets a collage of them.
    pub fn new(isa: Isa, header: &mut Header, source: &Source<'_>, lenders: &[Lender<'_>]) -> Self {
        let mut borrowing = Self::default();
        header.collage = header.scheme == Scheme::Photo;
        borrowing.list(header, lenders);
        if header.pools.is_empty() {
            header.collage = false;
        } else {
            borrowing.make(isa, header, source, lenders);
        }
        borrowing
    }

    /// Chooses the pools and their references.
    pub fn list(&mut self, header: &mut Header, lenders: &[Lender<'_>]) {
        let mut room = Limits::default().max_pixels;
        let poses = (0..)
            .zip(lenders)
            .flat_map(|(number, lender)| lender.poses.iter().map(move |&pose| (number, pose)));
        for (number, pose) in poses.take(if header.collage { COLLAGE_POOLS } else { MAX_POOLS - 1 })
        {
            let picture = &lenders[number].decoded.picture;
            let Some(left) = room.checked_sub(pose.pixels((picture.width(), picture.height())))
            else {
                continue;
            };
            if self.lenders.last() != Some(&number) {
                self.lenders.push(number);
                self.references.push(lenders[number].decoded.clone());
            }
            header.pools.push(Pool::new(self.lenders.len() as u8 - 1, pose));
            room = left;
        }
    }

    /// Makes the planes of the pools that were listed.
    pub fn make(
        &mut self,
        isa: Isa,
        header: &mut Header,
        source: &Source<'_>,
        lenders: &[Lender<'_>],
    ) {
        let own = source.whole_planes(header);
        let made = header.pools.par_iter().enumerate().map(|(number, &pool)| {
            let lender = &lenders[self.lenders[usize::from(pool.reference)]];
            let decoded = pools::posed(header, (&lender.decoded.picture).into(), pool.pose);
            let source = match lender.source {
                Some(source) => pools::posed(header, source.into(), pool.pose),
                None => decoded.clone(),
            };
            let seeds =
                (header.collage || number == 0).then(|| Seeds::new(isa, &own[0], &source[0]));
            let shaded =
                seeds.as_ref().map_or(pool, |seeds| collage::shaded(pool, &own, &source, seeds));
            (shaded, [decoded, source], seeds)
        });
        let mut made: Vec<_> = made.collect();
        // A screenshot may be dimmed only in part, and its glyphs must stay exact.
        if let Some((pool, planes, _)) =
            made.first().filter(|first| !header.collage && first.0.is_shaded())
        {
            made.insert(1, (Pool::new(pool.reference, pool.pose), planes.clone(), None));
        }
        header.pools.clear();
        for (pool, mut planes, seeds) in made {
            planes.iter_mut().for_each(|planes| pools::shade(&pool, planes));
            let [decoded, source] = planes;
            header.pools.push(pool);
            self.decoded.push(decoded);
            self.sources.push(source);
            self.seeds.extend(seeds);
        }
    }
}
