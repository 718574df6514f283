//! The random iteration algorithm.
//!
//! The points come in runs, each with a seed of its own. Threads make the runs and one thread plots
//! them in order, so the picture and the place where it stops are the same for any number.

use rayon::prelude::*;

use super::Target;
use super::paint::{Paint, SAMPLES, Shading};
use crate::orbit::{Random, Walker};
use crate::{Affine, Affine3, Error, Figure, Point, Result};

const RUN: u64 = 1 << 16;
/// What a picture is allowed when no count is given: so many points a pixel, and at least so many.
const POINTS_A_PIXEL: u64 = 64;
const FEWEST_POINTS: u64 = 1 << 20;
/// A picture is filled once so many points in a row land on it and find one new sample a thousand.
const QUIET_SPELL: u64 = 1 << 18;

/// When the random iteration algorithm stops.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stop {
    /// When new points no longer add to the picture, or at 64 points a pixel.
    Filled,
    /// After this many points.
    Points(u64),
    /// Chang's Equation 16: when the points that fell on a lit pixel, over the lit pixels, pass
    /// this ratio; or at 64 points a pixel.
    Overlap(f64),
}

#[derive(Clone, Copy, Default)]
struct Hit {
    /// One past the last pixel for a point outside the picture.
    pixel: u32,
    /// The bit of the sample within the pixel.
    sample: u16,
    label: u16,
}

/// The samples of the picture, and the number of points that made it.
pub(super) fn draw(
    figure: &Figure,
    stop: Stop,
    seed: u64,
    target: &Target,
    paint: &Paint,
) -> Result<(Vec<u8>, u64)> {
    let mut canvas = Canvas::new(target.width * target.height, paint.shading, stop);
    let most = match stop {
        Stop::Points(points) => points,
        Stop::Overlap(ratio) if !(ratio > 0.0 && ratio.is_finite()) => {
            return Err(Error::parameter("the overlap ratio must be a positive number"));
        }
        _ => (POINTS_A_PIXEL * canvas.pixels as u64).max(FEWEST_POINTS),
    };
    let source = Source::new(figure, target);
    let threads = rayon::current_num_threads();
    let mut runs = vec![Vec::new(); if threads == 1 { 1 } else { 4 * threads.min(16) }];
    let mut done = 0;
    'plotting: while done < most {
        runs.par_iter_mut().zip(0..u32::MAX).for_each(|(hits, ahead)| {
            let first = done + u64::from(ahead) * RUN;
            hits.resize(most.saturating_sub(first).min(RUN) as usize, Hit::default());
            source.fill(hits, Random::new(seed, first / RUN));
        });
        for hits in &runs {
            let last = canvas.plot(hits);
            done += last.unwrap_or(hits.len()) as u64;
            if last.is_some() {
                break 'plotting;
            }
        }
    }
    Ok((canvas.develop(paint), done))
}

struct Source<'a> {
    target: &'a Target,
    /// Each code, with the map from its space to the samples.
    walkers: Vec<(Walker, Affine3)>,
    /// The maps of a lone code of the plane, which has a quicker loop.
    plane: Option<Vec<Affine>>,
}

impl<'a> Source<'a> {
    fn new(figure: &Figure, target: &'a Target) -> Self {
        let walkers = figure.codes().iter().map(|code| {
            let to_samples = Affine3::from(target.to_samples).after(&code.projection());
            (Walker::new(code, &code.probabilities()), to_samples)
        });
        let plane = figure.single().ok().and_then(|code| code.plane_maps());
        Self { target, walkers: walkers.collect(), plane }
    }

    fn fill(&self, hits: &mut [Hit], mut random: Random) {
        if let Some(maps) = &self.plane {
            let (walker, _) = &self.walkers[0];
            let [x, y, _] = walker.start(&mut random);
            let [across, _, _, down, left, top] = self.target.to_samples.coefficients();
            let mut point = [x, y];
            for hit in hits {
                let index = walker.picker.pick(random.bits() as u32);
                point = maps[index].apply(point);
                *hit = self.hit([across * point[0] + left, down * point[1] + top], index);
            }
            return;
        }
        let codes = self.walkers.len();
        for (code, (walker, to_samples)) in self.walkers.iter().enumerate() {
            let orbit = walker.orbit(Random::new(random.bits(), 0));
            for (hit, (point, map)) in hits.iter_mut().skip(code).step_by(codes).zip(orbit) {
                *hit = self.hit(to_samples.project(point), if codes == 1 { map } else { code });
            }
        }
    }

    #[inline]
    fn hit(&self, [x, y]: Point, label: usize) -> Hit {
        let Target { width, height, .. } = *self.target;
        let inside = (x >= 0.0) & (x < (width * SAMPLES) as f64);
        if !(inside & (y >= 0.0) & (y < (height * SAMPLES) as f64)) {
            return Hit { pixel: (width * height) as u32, sample: 0, label: 0 };
        }
        let (x, y) = (floor(x), floor(y));
        let pixel = (y / SAMPLES * width + x / SAMPLES) as u32;
        Hit { pixel, sample: 1 << (y % SAMPLES * SAMPLES + x % SAMPLES), label: label as u16 }
    }
}

/// Rounds down a number from 0 to 2³⁵, to within 2⁻¹⁷. A cast has to saturate, which is slower.
#[inline]
fn floor(value: f64) -> usize {
    const LIFT: f64 = (1u64 << 36) as f64;
    let bits = (value + (LIFT - 0.5 / 65536.0)).to_bits().saturating_sub(LIFT.to_bits());
    (bits >> 16) as usize
}

/// What has been plotted. Each list that the shading needs has a spare last place for the misses.
struct Canvas {
    pixels: usize,
    stop: Stop,
    masks: Vec<u16>,
    labels: Vec<u16>,
    visits: Vec<u32>,
    /// Points that landed on the picture, and those of them that added to it.
    landed: u64,
    fresh: u64,
}

impl Canvas {
    fn new(pixels: usize, shading: Shading, stop: Stop) -> Self {
        let places = |needed: bool| if needed { pixels + 1 } else { 0 };
        let dense = shading == Shading::Density;
        Self {
            pixels,
            stop,
            masks: vec![0; places(!dense || matches!(stop, Stop::Overlap(_)))],
            labels: vec![0; places(shading == Shading::Maps)],
            visits: vec![0; places(dense)],
            landed: 0,
            fresh: 0,
        }
    }

    /// Plots a run. If the picture is finished, says how many of its points were used.
    fn plot(&mut self, hits: &[Hit]) -> Option<usize> {
        let mut last = None;
        if let Stop::Overlap(ratio) = self.stop {
            let finishes = |hit: &Hit| {
                self.fresh += u64::from(hit.sample != 0 && self.masks[hit.pixel as usize] == 0);
                self.landed += u64::from(hit.sample != 0);
                self.mark(hit);
                // The first few points may coincide by chance, since all start from a fixed point.
                self.landed > 100 && (self.landed - self.fresh) as f64 > ratio * self.fresh as f64
            };
            last = hits.iter().position(finishes).map(|index| index + 1);
        } else if !self.masks.is_empty() {
            let (mut landed, mut fresh) = (self.landed, self.fresh);
            for hit in hits {
                landed += u64::from(hit.sample != 0);
                fresh += u64::from(self.mark(hit));
            }
            let judged = landed >= QUIET_SPELL;
            last = (judged && self.stop == Stop::Filled && fresh * 1000 < landed)
                .then_some(hits.len());
            (self.landed, self.fresh) = if judged { (0, 0) } else { (landed, fresh) };
        }
        if !self.visits.is_empty() {
            for hit in &hits[..last.unwrap_or(hits.len())] {
                let visits = &mut self.visits[hit.pixel as usize];
                *visits = visits.saturating_add(1);
            }
        }
        last
    }

    /// Sets a sample, and says whether it is new.
    #[inline]
    fn mark(&mut self, hit: &Hit) -> bool {
        let mask = &mut self.masks[hit.pixel as usize];
        let before = std::mem::replace(mask, *mask | hit.sample);
        if !self.labels.is_empty() && before == 0 {
            self.labels[hit.pixel as usize] = hit.label;
        }
        before != *mask
    }

    fn develop(&self, paint: &Paint) -> Vec<u8> {
        let mut samples = vec![0; self.pixels * paint.channels()];
        let pixels = samples.par_chunks_mut(paint.channels()).with_min_len(1 << 14).enumerate();
        if self.visits.is_empty() {
            pixels.for_each(|(at, pixel)| {
                let label = self.labels.get(at).copied().unwrap_or(0);
                paint.cover(pixel, self.masks[at].count_ones(), label);
            });
        } else {
            let level = |visits: u32| if visits == 0 { 0.0 } else { (visits as f32).ln_1p() };
            let top = level(self.visits[..self.pixels].iter().copied().fold(1, u32::max));
            pixels.for_each(|(at, pixel)| paint.ramp(pixel, level(self.visits[at]) / top));
        }
        samples
    }
}
