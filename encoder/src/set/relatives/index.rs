//! Names a few likely relatives for each picture, without comparing every pair.

use std::collections::BTreeMap;
use std::iter::successors;
use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use rayon::prelude::*;

use super::signature::Signature;
use crate::keypoints::alignment::MATCH;
use crate::keypoints::detect::{Descriptor, FEATURES, Key};

/// The relatives that one index names for a picture, by windows and by blocks each.
const NAMED: usize = 6;
/// The pictures that one window or block votes for.
const VOTES: usize = 8;
/// Each index has this many times fewer pictures than the one before.
const THINNING: usize = 8;
/// An index of no more pictures is the last. If it is the only one, it may name them all.
const FEW: usize = 16;
/// Fewer matches of blocks name no relative. An outline's counts as so many.
const LEAST_MATCHES: f32 = 3.0;

/// For each picture that is `wanted`, the others that it may resemble.
///
/// In a large family, a picture's nearest relatives are no use as roots, since few share them. So
/// it is also looked up among the first eighth of the pictures, the first 64th, and so on. They must
/// come in an order that has nothing to do with their likeness.
pub fn candidates(
    signatures: &[&Signature],
    wanted: impl Fn(usize) -> bool + Sync,
) -> Vec<Vec<usize>> {
    let mut found = vec![Vec::new(); signatures.len()];
    let thinned = |&count: &usize| (count > FEW).then(|| THINNING.max(count / THINNING));
    for count in successors(Some(signatures.len()), thinned) {
        let (windows, blocks) =
            (Windows::new(&signatures[..count]), Blocks::new(&signatures[..count]));
        // A root must be a close match, which half of the blocks will show.
        let stride = if count == signatures.len() { 1 } else { 2 };
        let pictures = found.par_iter_mut().zip(signatures).enumerate();
        pictures.filter(|&(own, _)| wanted(own)).for_each(|(own, (found, signature))| {
            for mut votes in [windows.votes(signature), blocks.votes(signature, stride)] {
                votes.remove(&own);
                let mut ranked: Vec<_> = votes.into_iter().collect();
                ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
                let named = if signatures.len() > FEW { NAMED } else { FEW };
                found.extend(ranked.iter().take(named).map(|&(picture, _)| picture));
            }
            found.sort_unstable();
            found.dedup();
        });
    }
    found
}

type Votes = BTreeMap<usize, f32>;

/// The hash of each sampled window and the picture that has it, in order.
struct Windows(Vec<(u32, u32)>);

impl Windows {
    fn new(signatures: &[&Signature]) -> Self {
        let mut all = Vec::with_capacity(signatures.iter().map(|s| s.sketch.windows.len()).sum());
        for (signature, picture) in signatures.iter().zip(0..) {
            all.extend(signature.sketch.windows.iter().map(|window| (window.hash, picture)));
        }
        all.par_sort_unstable();
        Self(all)
    }

    /// The rarer a window, the more its vote weighs.
    fn votes(&self, signature: &Signature) -> Votes {
        let mut votes = Votes::new();
        for hash in signature.sketch.windows.iter().map(|window| window.hash) {
            let from = &self.0[self.0.partition_point(|other| other.0 < hash)..];
            let owners = &from[..from.partition_point(|other| other.0 == hash)];
            for &(_, picture) in owners.iter().take(VOTES) {
                *votes.entry(picture as usize).or_default() += 1.0 / owners.len() as f32;
            }
        }
        votes
    }
}

/// The canonical blocks of the pictures, in a KD-tree.
struct Blocks<'a> {
    signatures: &'a [&'a Signature],
    /// `None` if there are no pictures.
    tree: Option<ImmutableKdTree<f32, FEATURES>>,
    /// Each block's picture, and its number there.
    owners: Vec<(u32, u16)>,
}

/// A picture's keypoints, and then its outline.
fn block(signature: &Signature, number: usize) -> Descriptor {
    let keypoint = signature.keypoints.get(number);
    keypoint.map_or_else(|| signature.outline.canonical().0, |keypoint| keypoint.descriptor)
}

impl<'a> Blocks<'a> {
    fn new(signatures: &'a [&'a Signature]) -> Self {
        let key = |&(picture, number): &(u32, u16)| -> Key {
            block(signatures[picture as usize], number.into()).key()
        };
        let mut cells = Vec::new();
        for (signature, picture) in signatures.iter().zip(0..) {
            cells.extend((0..=signature.keypoints.len() as u16).map(|number| {
                (key(&(picture, number)).map(|feature| feature as i8 >> 2), (picture, number))
            }));
        }
        // Many copies of one key would turn a query into a scan.
        cells.par_sort_unstable();
        let firsts = cells.chunk_by(|a, b| a.0 == b.0).flat_map(|cell| cell.iter().take(VOTES));
        let owners: Vec<_> = firsts.map(|&(_, owner)| owner).collect();
        drop(cells);
        let keys: Vec<_> = owners.iter().map(key).collect();
        let tree = (!keys.is_empty()).then(|| ImmutableKdTree::new_from_slice(&keys).ok());
        Self { signatures, tree: tree.flatten(), owners }
    }

    fn votes(&self, signature: &Signature, stride: usize) -> Votes {
        const NEAREST: NonZero<usize> = NonZero::new(VOTES).unwrap();
        let (mut votes, outline) = (Votes::new(), signature.keypoints.len());
        let Some(tree) = &self.tree else { return votes };
        for number in (0..=outline).rev().step_by(stride) {
            let own = block(signature, number);
            let key = own.key();
            for found in tree.query(&key).nearest_n::<SquaredEuclidean<f32>>(NEAREST).execute() {
                let (picture, other) = self.owners[found.item as usize];
                let other = block(self.signatures[picture as usize], other.into());
                // Chance matches are mostly poor ones.
                let closeness = (own.correlation(&other) - MATCH) / (1.0 - MATCH);
                if closeness > 0.0 {
                    let weight =
                        if number == outline { LEAST_MATCHES + closeness } else { closeness };
                    *votes.entry(picture as usize).or_default() += weight;
                }
            }
        }
        votes.retain(|_, &mut matches| matches >= LEAST_MATCHES);
        votes
    }
}
