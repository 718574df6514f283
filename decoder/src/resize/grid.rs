//! Where pixels lie. Every grid is endless and fixed to the picture, not to a tile or a crop, so a
//! pixel's value does not depend on the window through which it was asked for.

use std::ops::Range;

use fic_format::Rect;

/// Evenly spaced pixels along one direction, measured in native pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Axis {
    /// The width of a pixel.
    pub step: f64,
    /// Where pixel 0 begins.
    pub phase: f64,
}

impl Axis {
    /// Pixels of this width, the first of which begins at the picture's edge.
    pub fn with_step(step: f64) -> Self {
        Self { step, phase: 0.0 }
    }

    /// The axis that cuts `length` native pixels from `start` into `count`, and the numbers of those.
    /// The division is done in integers, so crops that share their pixels get the very same axis.
    pub fn dividing(start: u32, length: u32, count: u32) -> (Self, Range<i64>) {
        let (offset, divisor) = (u64::from(start) * u64::from(count), u64::from(length));
        let axis = Self {
            step: f64::from(length) / f64::from(count),
            phase: (offset % divisor) as f64 / f64::from(count),
        };
        let first = (offset / divisor) as i64;
        (axis, first..first + i64::from(count))
    }

    /// The native position of a pixel's centre.
    pub fn centre(self, index: f64) -> f64 {
        self.phase + (index + 0.5) * self.step
    }

    /// The fractional number of the pixel whose centre is at this native position.
    pub fn index(self, position: f64) -> f64 {
        (position - self.phase) / self.step - 0.5
    }
}

/// The columns and rows of a picture at one size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Grid {
    pub x: Axis,
    pub y: Axis,
}

impl Grid {
    pub fn with_steps(x: f64, y: f64) -> Self {
        Self { x: Axis::with_step(x), y: Axis::with_step(y) }
    }
}

/// Some pixels of a grid. They may lie beyond the picture's edge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Window {
    pub x: Range<i64>,
    pub y: Range<i64>,
}

impl Window {
    pub fn width(&self) -> usize {
        (self.x.end - self.x.start) as usize
    }

    pub fn height(&self) -> usize {
        (self.y.end - self.y.start) as usize
    }

    /// The smallest window that holds both.
    pub fn union(&self, other: &Self) -> Self {
        let span = |a: &Range<i64>, b: &Range<i64>| a.start.min(b.start)..a.end.max(b.end);
        Self { x: span(&self.x, &other.x), y: span(&self.y, &other.y) }
    }
}

/// `rect` and a margin around it, as far as that lies in a picture of `size`. The corner is even.
pub(super) fn surround(rect: Rect, margin: (u32, u32), size: (u32, u32)) -> Rect {
    let span = |start: u32, length: u32, margin: u32, limit: u32| {
        let first = start.saturating_sub(margin) & !1;
        let end = start.saturating_add(length).saturating_add(margin).saturating_add(1) & !1;
        (first, end.min(limit) - first)
    };
    let (x, width) = span(rect.x, rect.width, margin.0, size.0);
    let (y, height) = span(rect.y, rect.height, margin.1, size.1);
    Rect::new(x, y, width, height)
}
