//! How much of one picture another could supply, and in what pose.

use std::array::from_fn;

use fic_format::raster::pools::{MAX_HALVINGS, Pose};

use super::signature::Signature;
use super::sketch::{MAX_WINDOWS, Window};
use crate::keypoints::alignment::{Alignment, MATCH};
use crate::keypoints::detect::Keypoint;

/// So many matches that agree on an alignment are no accident.
const QUORUM: usize = 5;
/// Matches agree within this share of the picture's side, which leaves room for parallax.
const TOLERANCE: f32 = 0.05;
/// Pictures whose outlines alone match are related if this share of one is covered.
const LEAST_BY_OUTLINE: f32 = 0.3;
/// With this share covered, no other alignment is tried.
const ENOUGH: f32 = 0.6;
/// What motion that thumbnails cannot follow still leaves to be borrowed.
const MOVED: f32 = 0.3;
/// The most that is saved where a picture is like its relative, but not exactly so.
const INEXACT: f32 = 0.9;

/// A bit for each window of a picture's sketch, set if a relative supplies it.
#[derive(Clone, Copy, Default)]
pub struct Cover([u64; MAX_WINDOWS / 64]);

impl Cover {
    /// Sets each bit by its chance. The draws are the same for every relative, so that two which
    /// are alike in the same part cover no more than the better of them.
    fn drawn(windows: &[Window], chance: impl Fn(usize) -> f32) -> Self {
        let mut cover = Self::default();
        for index in 0..windows.len() {
            let draw = f32::from((index as u16).wrapping_mul(40_503)) / 65_536.0;
            cover.0[index / 64] |= u64::from(draw < chance(index)) << (index % 64);
        }
        cover
    }

    pub fn union(self, other: Self) -> Self {
        Self(from_fn(|word| self.0[word] | other.0[word]))
    }

    /// The share of the picture that is covered.
    pub fn share(self, picture: &Signature) -> f32 {
        let count: u32 = self.0.iter().map(|word| word.count_ones()).sum();
        count as f32 / picture.sketch.windows.len().max(1) as f32
    }
}

#[derive(Clone, Copy)]
pub struct Likeness {
    pub pose: Pose,
    pub cover: Cover,
}

impl Likeness {
    pub fn new(picture: &Signature, relative: &Signature) -> Self {
        let exact = Self { pose: Pose::default(), cover: shared_windows(picture, relative) };
        let share = |likeness: &Self| likeness.cover.share(picture);
        // Thumbnails cannot tell one text from another, so they must promise far more than hashes.
        let least = share(&exact) * if picture.is_screen { 3.0 } else { 1.0 };
        if least >= ENOUGH {
            return exact;
        }
        let moved = by_keypoints(picture, relative)
            .map(|(alignment, floor)| Self::aligned(picture, relative, alignment, floor));
        let whole = by_outline(picture, relative)
            .filter(|_| moved.is_none_or(|moved| share(&moved) < ENOUGH))
            .map(|alignment| Self::aligned(picture, relative, alignment, 0.0))
            .filter(|whole| share(whole) >= LEAST_BY_OUTLINE);
        let best = moved.into_iter().chain(whole).max_by(|a, b| share(a).total_cmp(&share(b)));
        match best.filter(|best| share(best) > least) {
            Some(best) if best.pose == exact.pose => {
                Self { cover: best.cover.union(exact.cover), ..best }
            }
            best => best.unwrap_or(exact),
        }
    }

    /// At least `floor` is saved wherever the two overlap.
    fn aligned(
        picture: &Signature,
        relative: &Signature,
        alignment: Alignment,
        floor: f32,
    ) -> Self {
        let grades = picture.thumbnail.grades(&relative.thumbnail, alignment);
        let (windows, (width, height)) = (&picture.sketch.windows, picture.size);
        // Raising a domain's contrast raises its errors too, so the bolder picture should lend.
        let worth = grades.contrast.max(1.0).sqrt().sqrt().recip();
        let cover = Cover::drawn(windows, |index| {
            let [x, y] = windows[index].place.map(|at| (f32::from(at) + 0.5) / 256.0);
            let grade = grades.at([x * width as f32, y * height as f32]);
            grade.map_or(0.0, |grade| worth * (floor + (INEXACT - floor) * grade))
        });
        Self { pose: alignment.pose, cover }
    }
}

/// The windows that both have. Those past the end of the relative's sketch fare as the rest did.
fn shared_windows(picture: &Signature, relative: &Signature) -> Cover {
    let (windows, mut others) = (&picture.sketch.windows, &relative.sketch.windows[..]);
    let known = windows.iter().take_while(|window| window.hash < relative.sketch.bound);
    let shared: Vec<bool> = known
        .map(|window| {
            others = &others[others.iter().take_while(|other| other.hash < window.hash).count()..];
            others.first().is_some_and(|other| other.hash == window.hash)
        })
        .collect();
    // One window in common is taken for chance.
    let count = shared.iter().filter(|&&shared| shared).count().saturating_sub(1);
    let share = count as f32 / shared.len().max(1) as f32;
    Cover::drawn(windows, |index| shared.get(index).map_or(share, |&shared| shared.into()))
}

/// The best pose that lays the whole relative over the whole picture.
fn by_outline(picture: &Signature, relative: &Signature) -> Option<Alignment> {
    let (width, height) = picture.size;
    let poses = (0..=MAX_HALVINGS)
        .flat_map(|halvings| (0..8).map(move |isometry| Pose { isometry, halvings }));
    let fitting = poses.filter(|pose| {
        let size = pose.size(relative.size);
        size.0.abs_diff(width) <= 1 && size.1.abs_diff(height) <= 1
    });
    // A picture that is nearly its own mirror image is most likely not turned.
    let scored = fitting.map(|pose| {
        let correlation = picture.outline.correlation(&relative.outline.turned(pose.isometry));
        (pose, correlation + if pose.isometry == 0 { 0.02 } else { 0.0 })
    });
    let (pose, correlation) = scored.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let centre = |(width, height): (u32, u32)| [width as f32 / 2.0, height as f32 / 2.0];
    (correlation > 0.5)
        .then(|| Alignment::joining(pose, centre(picture.size), centre(relative.size)))
}

/// The alignment that most matches of keypoints agree on, and what their number promises.
fn by_keypoints(picture: &Signature, relative: &Signature) -> Option<(Alignment, f32)> {
    let votes: Vec<Alignment> =
        picture.keypoints.iter().filter_map(|point| vote(point, &relative.keypoints)).collect();
    let reach = TOLERANCE * (picture.size.0 as f32 * picture.size.1 as f32).sqrt();
    let (alignment, count) = Alignment::agreed(&votes, reach)?;
    let floor = MOVED.min(2.0 * count as f32 / picture.keypoints.len() as f32);
    (count >= QUORUM).then_some((alignment, floor))
}

/// The alignment that takes a keypoint to its best match.
fn vote(point: &Keypoint, others: &[Keypoint]) -> Option<Alignment> {
    let (mut best, mut least) = (None, MATCH);
    for other in others.iter().filter(|other| point.may_copy(other)) {
        let correlation = point.descriptor.correlation(&other.descriptor);
        if correlation > least {
            (best, least) = (Some(other), correlation);
        }
    }
    Some(Alignment::between(point, best?))
}
