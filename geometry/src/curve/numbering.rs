//! Gujar's §2.2 and §2.3: a generator's class, and the numbers and directions of segments.

use std::fmt;

use super::{Segment, Strategy};
use crate::{Bounds, Point};

/// Coordinates that differ by less than this share of the size were meant to be equal.
const TOLERANCE: f64 = 1e-6;

/// A generator's class. The X axis runs through A and B, and the Y axis midway between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symmetry {
    /// A half turn leaves it the same, so every strategy draws one picture.
    Odd,
    /// It is its own mirror image in the X axis.
    EvenAboutX,
    /// It is its own mirror image in the Y axis.
    EvenAboutY,
    /// Even about both axes, and so odd as well.
    BiSymmetric,
    /// None of these.
    NonSymmetric,
}

impl fmt::Display for Symmetry {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Odd => "odd",
            Self::EvenAboutX => "even about X",
            Self::EvenAboutY => "even about Y",
            Self::BiSymmetric => "bi-symmetric",
            Self::NonSymmetric => "non-symmetric",
        })
    }
}

/// The segments by their numbers, and the strategy that traverses them as they were written.
pub(super) fn initiator(written: &[Segment]) -> (Vec<Segment>, Strategy) {
    let bounds = Bounds::around(written.as_flattened().iter().copied());
    let snapped = snapped(written, [bounds.xmin, bounds.ymin], TOLERANCE * bounds.size());
    let numbered = numbered(&snapped);
    let segments = numbered.iter().map(|&(index, back)| directed(written[index], back)).collect();
    (segments, Strategy(numbered.iter().map(|&(_, back)| back.into()).collect()))
}

/// The same for a generator from (0, 0) to (1, 0), with its class.
pub(super) fn generator(written: &[Segment]) -> (Vec<Segment>, Strategy, Symmetry) {
    let centred = snapped(written, [0.5, 0.0], TOLERANCE);
    let mirrored = |[across, up]: [f64; 2]| -> Vec<Segment> {
        let image: Vec<Segment> =
            centred.iter().map(|ends| ends.map(|[x, y]| [across * x, up * y])).collect();
        numbered(&image).into_iter().map(|(index, back)| directed(image[index], back)).collect()
    };
    let itself = mirrored([1.0, 1.0]);
    let [about_x, about_y, odd] =
        [[1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].map(|signs| mirrored(signs) == itself);
    let symmetry = match (about_x, about_y, odd) {
        (true, true, _) => Symmetry::BiSymmetric,
        (true, ..) => Symmetry::EvenAboutX,
        (_, true, _) => Symmetry::EvenAboutY,
        (.., true) => Symmetry::Odd,
        _ => Symmetry::NonSymmetric,
    };
    // A coordinate that snapping has not moved keeps the digits that were typed.
    let kept = |typed: f64, exact: f64| if (typed - exact).abs() < 1e-14 { typed } else { exact };
    let (segments, digits) = (numbered(&centred).into_iter())
        .map(|(index, back)| {
            // The adjustment. Every vertical segment runs down so far, but of two that correspond
            // in an even generator one must run up: here, the later.
            let ([p, q], typed) = (centred[index], written[index]);
            let later = (about_x && p[1] + q[1] < 0.0) != (about_y && p[0] > 0.0);
            let back = back != (p[0] == q[0] && later);
            let end = |typed: Point, [x, y]: Point| [kept(typed[0], x + 0.5), kept(typed[1], y)];
            (directed([end(typed[0], p), end(typed[1], q)], back), u8::from(back))
        })
        .unzip();
    (segments, Strategy(digits), symmetry)
}

fn directed([p, q]: Segment, backwards: bool) -> Segment {
    if backwards { [q, p] } else { [p, q] }
}

/// Each segment's index in the order of §2.3, and whether it starts at its second point.
///
/// Taking the leftmost point left over, the highest of equals, and then the same among the points
/// joined to it, comes to sorting by the start and then by the end.
fn numbered(segments: &[Segment]) -> Vec<(usize, bool)> {
    let keys = |index: usize| segments[index].map(|[x, y]| [x, -y]);
    let backwards = |index: usize| keys(index)[1] < keys(index)[0];
    let mut order: Vec<_> = (0..segments.len()).map(|index| (index, backwards(index))).collect();
    let key = |&(index, back): &(usize, bool)| directed(keys(index), back);
    order.sort_by(|a, b| key(a).partial_cmp(&key(b)).expect("the coordinates are finite"));
    order
}

/// The segments as seen from `centre`, with distances from an axis that nearly agree made equal.
fn snapped(segments: &[Segment], centre: Point, tolerance: f64) -> Vec<Segment> {
    let marks = [0, 1].map(|axis| {
        let points = segments.as_flattened().iter();
        let mut marks: Vec<f64> = points.map(|point| (point[axis] - centre[axis]).abs()).collect();
        marks.push(0.0);
        marks.sort_by(f64::total_cmp);
        marks.dedup_by(|next, kept| *next - *kept <= tolerance);
        marks
    });
    let snap = |point: Point| {
        [0, 1].map(|axis| {
            let (offset, marks) = (point[axis] - centre[axis], &marks[axis]);
            marks[marks.partition_point(|&mark| mark <= offset.abs()) - 1].copysign(offset)
        })
    };
    segments.iter().map(|ends| ends.map(snap)).collect()
}
