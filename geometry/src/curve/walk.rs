//! A curve's segments, one at a time.

use super::{Count, Curve, Segment, onto};
use crate::affine::distance;
use crate::draw::frame;
use crate::draw::paint::BLACK;
use crate::sketch::Pen;
use crate::{Affine, Bounds, Error, Result, Sketch};

/// The most iterations of a curve.
pub const MAX_ITERATIONS: u32 = 1000;
/// A limit on pseudo-segments that keeps a drawing to seconds.
pub const MAX_SEGMENTS: u64 = 1 << 24;

/// When the replacing of segments stops.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Depth {
    /// After this many iterations; none leaves the initiator.
    Iterations(u32),
    /// For each segment, once it is no longer than this, in the initiator's units.
    Length(f64),
}

impl Depth {
    pub(super) fn deepest(least: u32, fits: impl Fn(Self) -> Result<()>) -> Self {
        let fitting = (least..=16).map(Self::Iterations).take_while(|&depth| fits(depth).is_ok());
        fitting.last().unwrap_or(Self::Iterations(least))
    }
}

/// The logarithm of a length as a whole number. Sums of these are exact in any order, so a count
/// and a walk agree on every segment.
fn size(length: f64) -> i64 {
    (length.max(f64::MIN_POSITIVE).ln() * (1u64 << 42) as f64).round() as i64
}

/// What counting and walking share. Level 0 is the initiator.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rules<'a> {
    curve: &'a Curve,
    depth: Depth,
    /// The largest size that is left whole, with an allowance for rounding.
    short: i64,
}

impl<'a> Rules<'a> {
    pub fn new(curve: &'a Curve, depth: Depth) -> Result<Self> {
        let shrinks = curve.generator.iter().all(|&[p, q]| distance(p, q) < 1.0);
        match depth {
            Depth::Iterations(0..=MAX_ITERATIONS) => Ok(Self { curve, depth, short: 0 }),
            Depth::Iterations(count) => Err(Error::limit(format!(
                "that is {count} iterations, and the limit is {MAX_ITERATIONS}"
            ))),
            Depth::Length(length) if !(length > 0.0 && length.is_finite()) => {
                Err(Error::parameter("the length must be a positive number"))
            }
            Depth::Length(_) if !shrinks => Err(Error::parameter(
                "a segment of the generator is as long as AB, so no length would end the curve",
            )),
            Depth::Length(length) => Ok(Self { curve, depth, short: size(length) + (1 << 12) }),
        }
    }

    /// The pseudo-segments that make this level, each with its size if lengths matter.
    pub fn at(&self, level: u32) -> impl Iterator<Item = (Segment, i64)> + use<'a> {
        let Curve { initiator, generator, initiator_traversal, generator_traversal, .. } =
            self.curve;
        let (strategy, segments) = match level as usize {
            0 => (initiator_traversal, initiator),
            level => (&generator_traversal[(level - 1) % generator_traversal.len()], generator),
        };
        let measured = matches!(self.depth, Depth::Length(_));
        let sized =
            move |[p, q]: Segment| ([p, q], if measured { size(distance(p, q)) } else { 0 });
        strategy.apply(segments).map(sized)
    }

    /// Whether a segment of this level and size is left whole.
    pub fn ends(&self, level: u32, size: i64) -> bool {
        match self.depth {
            Depth::Iterations(count) => level == count,
            Depth::Length(_) => size <= self.short,
        }
    }
}

/// A curve at a depth whose segments are within a limit.
#[derive(Clone, Copy, Debug)]
pub struct Walk<'a> {
    rules: Rules<'a>,
}

impl Curve {
    /// The curve at this depth. More pseudo-segments than `limit` are refused at once, with their
    /// [`Count`].
    pub fn walk(&self, depth: Depth, limit: u64) -> Result<Walk<'_>> {
        Count::check(&self.count(depth)?, limit)?;
        Ok(Walk { rules: Rules::new(self, depth)? })
    }
}

impl<'a> Walk<'a> {
    /// The pseudo-segments, each in the direction of its traversal. Memory grows only with the depth.
    pub fn segments(&self) -> impl Iterator<Item = Segment> + use<'a> {
        let rules = self.rules;
        let mut levels: Vec<Vec<(Segment, i64)>> = vec![rules.at(0).collect()];
        // At each level: the segment being replaced, its size, and the next of its parts.
        let mut path = vec![(Affine::IDENTITY, 0, 0)];
        std::iter::from_fn(move || {
            loop {
                let level = path.len().checked_sub(1)?;
                let (place, size, next) = &mut path[level];
                let Some(&(part, factor)) = levels[level].get(*next) else {
                    path.pop();
                    continue;
                };
                *next += 1;
                let (segment, size) = (part.map(|point| place.apply(point)), *size + factor);
                if rules.ends(level as u32, size) {
                    return Some(segment);
                }
                if levels.len() == level + 1 {
                    levels.push(rules.at(level as u32 + 1).collect());
                }
                path.push((onto(segment), size, 0));
            }
        })
    }

    /// The box around the segments.
    pub fn bounds(&self) -> Result<Bounds> {
        let mut sound = true;
        let points = self.segments().flatten();
        let bounds = Bounds::around(points.inspect(|[x, y]| sound &= x.abs() + y.abs() < 1e150));
        sound
            .then_some(bounds)
            .ok_or_else(|| Error::limit("the curve grows too large to work with"))
    }

    /// The curve in black, framed. With no size, the longer side is 1024.
    pub fn sketch(&self, size: Option<(u32, u32)>) -> Result<Sketch<'a>> {
        let window = frame::padded(&self.bounds()?, 0.02, false);
        let (walk, (width, height)) = (*self, size.unwrap_or(frame::natural_size(&window)));
        let to_pixels = frame::to_pixels(&window, [width, height].map(f64::from), false);
        Ok(Sketch::new((width, height), move |pen| {
            pen.choose(BLACK, 1.0);
            walk.trace(pen, &to_pixels);
        }))
    }

    pub(super) fn trace(&self, pen: &mut dyn Pen, to_pixels: &Affine) {
        for [from, to] in self.segments() {
            pen.line(to_pixels.apply(from), to_pixels.apply(to));
        }
    }
}
