//! One round of the search for the maps themselves.
//!
//! A move takes out a map or two, lays each afresh on a part of the shape that the others leave
//! bare, and lets all of them settle. It is kept if the collage is closer.

use std::f64::consts::TAU;

use super::align::{Family, Image, Judge, linear};
use super::field::Moments;
use super::search::Round;
use crate::affine::distance;
use crate::orbit::Random;
use crate::{Affine, Point};

const COARSE_POINTS: usize = 100;
const FINE_POINTS: usize = 4000;
/// The points, and the turns, with which a new map is tried.
const GLANCE: usize = 32;
const TURNS: usize = 24;
/// A round ends after this many moves for each map in a row that gain little.
const PATIENCE: usize = 25;

/// The maps that this round finds, with their cost at full resolution.
pub(super) fn seek(round: &Round, count: usize) -> (Vec<Affine>, f64) {
    let mut random = round.random();
    // Similarities have fewer ways to go wrong, and many shapes are made of them.
    let family = Family {
        similarities: round.number.is_multiple_of(2),
        largest_norm: if round.number % 4 < 2 { 0.7 } else { 0.9 },
    };
    let points = round.coarse.sample(COARSE_POINTS * count.clamp(3, 10), &mut random);
    let judge = Judge { field: round.coarse, points };
    let (mut best, mut lowest, mut idle) = (Vec::new(), f64::INFINITY, 0);
    while best.is_empty() || (idle < PATIENCE * count && !round.is_late()) {
        let mut maps: Vec<Affine> = best.clone();
        for _ in 0..[1, 1, 2][random.below(3)].min(maps.len()) {
            maps.swap_remove(random.below(maps.len()));
        }
        while maps.len() < count {
            maps.push(lay(&judge, &maps, family, &mut random));
        }
        let cost = judge.descend(&mut maps, family, 15);
        idle = if cost < 0.95 * lowest { 0 } else { idle + 1 };
        if cost < lowest || best.is_empty() {
            (best, lowest) = (maps, cost);
        }
    }
    let judge = Judge { field: round.fine, points: round.fine.sample(FINE_POINTS, &mut random) };
    let cost = judge.descend(&mut best, family, 80);
    // The wider family must earn its freedom, or it would only bend true similarities to the pixels.
    let mut free = best.clone();
    let free_cost = judge.descend(&mut free, Family { similarities: false, largest_norm: 0.9 }, 80);
    if free_cost < 0.7 * cost - 0.01 { (free, free_cost) } else { (best, cost) }
}

/// A map onto some part of the shape that `others` leave bare.
///
/// A map that takes the whole to a part also takes its mean and its covariance to the part's. That
/// leaves only a turn and a reflection to be tried.
fn lay(judge: &Judge, others: &[Affine], family: Family, random: &mut Random) -> Affine {
    let (field, part) = (judge.field, bare_part(judge, others, random));
    let moments = Moments::of(&part);
    let (onto, whiten) = if family.similarities || random.below(2) == 0 {
        let scale = moments.radius() / field.moments.radius();
        (linear([scale, 0.0, 0.0, scale]), Affine::IDENTITY)
    } else {
        (spread(&moments), spread(&field.moments).inverse().unwrap_or(Affine::IDENTITY))
    };
    // Half of the scans include the upright copy exactly.
    let phase = if random.below(2) == 0 { 0.0 } else { random.unit() };
    let candidates = (0..2 * TURNS).map(|index| {
        let (sin, cos) = (((index % TURNS) as f64 + phase) * TAU / TURNS as f64).sin_cos();
        let mirror = if index < TURNS { 1.0 } else { -1.0 };
        let matrix =
            onto.after(&linear([mirror * cos, -sin, mirror * sin, cos])).after(&whiten).matrix;
        let map = family.member(matrix, field.centre, moments.means()[0]);
        let image = Image::new(field, &map);
        let strays = judge.points.iter().take(GLANCE).map(|&point| image.stray(point).1);
        let gaps = part.iter().take(GLANCE).map(|&point| image.cover(point).1);
        (strays.chain(gaps).map(|distance| judge.penalty(distance)).sum::<f64>(), map)
    });
    candidates.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are turns to try").1
}

/// The bare points within a random distance of one of them, the barest being the likeliest.
fn bare_part(judge: &Judge, others: &[Affine], random: &mut Random) -> Vec<Point> {
    let images: Vec<Image> = others.iter().map(|map| Image::new(judge.field, map)).collect();
    let size = judge.field.moments.radius();
    let gap = |&point: &Point| images.iter().map(|image| image.cover(point).1).fold(size, f64::min);
    let gaps: Vec<f64> = judge.points.iter().map(gap).collect();
    let mut left = random.unit() * gaps.iter().map(|&gap| judge.penalty(gap)).sum::<f64>();
    let chosen = gaps.iter().position(|&gap| {
        left -= judge.penalty(gap);
        left < 0.0
    });
    let seed = judge.points[chosen.unwrap_or_else(|| random.below(gaps.len()))];
    let reach = 0.3 * size * 12f64.powf(random.unit());
    let near =
        || judge.points.iter().zip(&gaps).filter(|(point, _)| distance(**point, seed) <= reach);
    let bare: Vec<Point> = near()
        .filter(|(_, gap)| **gap > 2.0 * judge.field.blur())
        .map(|(point, _)| *point)
        .collect();
    if bare.len() >= 3 { bare } else { near().map(|(point, _)| *point).collect() }
}

/// The symmetric square root of the covariance, widened to at least a pixel.
fn spread(moments: &Moments) -> Affine {
    let [[xx, xy, _, yy], _] = moments.covariances();
    let (xx, yy) = (xx + 0.1, yy + 0.1);
    let root = (xx * yy - xy * xy).max(0.0).sqrt();
    linear([xx + root, xy, xy, yy + root].map(|value| value / (xx + yy + 2.0 * root).sqrt()))
}
