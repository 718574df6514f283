//! Finished rows of a tile, before their colours are converted.

use std::borrow::Cow;

use super::plane::Plane;

/// Some rows of a tile that are ready to become pixels.
pub struct Pixels<'a> {
    /// The first of them.
    pub top: usize,
    pub planes: Vec<Plane>,
    /// Row by row, or empty.
    pub alpha: Cow<'a, [u16]>,
}

impl<'a> Pixels<'a> {
    /// The `planes` of the rows from `top` on, with their part of the whole tile's `alpha`.
    pub fn new(top: usize, planes: Vec<Plane>, alpha: &'a [u16]) -> Self {
        let Plane { width, height, .. } = planes[0];
        Self {
            top,
            planes,
            alpha: alpha.get(top * width..(top + height) * width).unwrap_or_default().into(),
        }
    }

    /// Averages 2×2 pixels. At an odd edge the last row or column stands in for the missing one.
    pub(super) fn halved(&self) -> Self {
        let (width, height) = (self.planes[0].width, self.planes[0].height);
        let squares = |y: usize, at: &dyn Fn(usize, usize) -> i32| -> Vec<i32> {
            let (top, bottom) = (2 * y, (2 * y + 1).min(height - 1));
            let column = |x: usize| at(x, top) + at(x, bottom);
            (0..width)
                .step_by(2)
                .map(|x| (column(x) + column((x + 1).min(width - 1)) + 2) >> 2)
                .collect()
        };
        let rows = if self.alpha.is_empty() { 0 } else { height.div_ceil(2) };
        let alpha = (0..rows).flat_map(|y| squares(y, &|x, y| self.alpha[y * width + x].into()));
        Self {
            top: self.top / 2,
            planes: self.planes.iter().map(Plane::halved).collect(),
            alpha: alpha.map(|alpha| alpha as u16).collect(),
        }
    }
}
