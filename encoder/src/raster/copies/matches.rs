//! The quick test of a whole picture: which of its keypoints have a twin, and agree on where.

use fic_format::PictureView;
use rayon::prelude::*;

use crate::keypoints::alignment::{Alignment, MATCH};
use crate::keypoints::detect::{self, Keypoint, MAX_LEVEL_PIXELS};
use crate::keypoints::luma::Luma;

/// The most keypoints on a level, and the most twins of one.
const KEYPOINTS: usize = 320;
const TWINS: usize = 3;
/// A level with a shorter side has too few keypoints to matter.
const LEAST_LEVEL: usize = 24;
/// So many matches that agree are no accident.
pub const QUORUM: usize = 6;
/// Matches agree within this share of the picture's side, which leaves room for parallax.
const TOLERANCE: f32 = 0.04;

/// A point of the picture that is like another of the same size or larger.
#[derive(Clone, Copy)]
pub struct Match {
    pub range: [f32; 2],
    pub domain: [f32; 2],
    pub alignment: Alignment,
}

pub struct Matches {
    /// Where each keypoint is.
    pub places: Vec<[f32; 2]>,
    /// Those that enough others agree with. One between points of the same size is mostly there both ways.
    pub agreed: Vec<Match>,
    /// How far apart matches may be and agree, in pixels of the range.
    pub reach: f32,
}

impl Matches {
    pub fn new(picture: PictureView<'_>) -> Self {
        let pyramid =
            std::iter::successors(Some(Luma::new(picture).halved()), |luma| Some(luma.halved()));
        let levels = pyramid.take_while(|luma| luma.width.min(luma.height) >= LEAST_LEVEL).zip(1..);
        let levels =
            Vec::from_iter(levels.filter(|(luma, _)| luma.samples.len() <= MAX_LEVEL_PIXELS));
        let keypoints = Vec::from_par_iter(
            levels.par_iter().flat_map_iter(|(luma, level)| detect::find(luma, *level, KEYPOINTS)),
        );
        let reach = TOLERANCE * (picture.width() as f32 * picture.height() as f32).sqrt();
        let all = Vec::from_par_iter(
            keypoints.par_iter().flat_map_iter(|point| twins(point, &keypoints, 3.0 * reach)),
        );
        let is_agreed = |one: &&Match| {
            all.iter()
                .filter(|other| one.alignment.agrees(other.alignment, reach))
                .nth(QUORUM - 1)
                .is_some()
        };
        let agreed = all.iter().filter(is_agreed).copied().collect();
        Self { places: keypoints.iter().map(|point| point.place).collect(), agreed, reach }
    }
}

/// A keypoint's best matches that are at least so far from it.
fn twins(point: &Keypoint, keypoints: &[Keypoint], least: f32) -> impl Iterator<Item = Match> {
    let is_far =
        |other: &Keypoint| (0..2).any(|axis| (point.place[axis] - other.place[axis]).abs() > least);
    let likeness =
        keypoints.iter().map(|other| (point.descriptor.correlation(&other.descriptor), other));
    let mut found =
        Vec::from_iter(likeness.filter(|&(likeness, other)| {
            likeness > MATCH && point.may_copy(other) && is_far(other)
        }));
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Chance matches are mostly poorer than a true one.
    let floor = found.first().map_or(0.0, |best| 1.0 - 2.0 * (1.0 - best.0) - 0.01);
    found.into_iter().take(TWINS).filter(move |found| found.0 >= floor).map(|(_, other)| Match {
        range: point.place,
        domain: other.place,
        alignment: Alignment::between(point, other),
    })
}
