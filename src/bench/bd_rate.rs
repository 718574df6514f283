//! Bjøntegaard delta rate: how many more bytes one codec spends than another at equal quality.

use serde::Serialize;

/// Two points make a line, and say nothing of how a curve bends.
const LEAST_POINTS: usize = 3;

/// A closed interval, written to JSON as `[low, high]`.
pub type Span = [f64; 2];

/// A BD-rate and what it covers.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct BdRate {
    /// Per cent more bytes than the anchor. Negative is smaller.
    pub percent: f64,
    /// The qualities over which the gap was averaged.
    pub quality_range: Span,
    /// The anchor's bits a pixel at those qualities.
    pub bpp_range: Span,
}

/// Log rate against quality, through the points that improve on every smaller file.
pub struct Curve {
    quality: Vec<f64>,
    log_rate: Vec<f64>,
}

impl Curve {
    /// From pairs of bits a pixel and quality, in any order.
    pub fn new(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut points: Vec<_> = points.into_iter().filter(|(bpp, _)| *bpp > 0.0).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
        points.dedup_by(|next, kept| next.1 <= kept.1);
        let (log_rate, quality) = points.iter().map(|&(bpp, quality)| (bpp.ln(), quality)).unzip();
        Self { quality, log_rate }
    }

    /// Compares this curve with `anchor` over the qualities that both reach while the anchor's rate
    /// is within `window`. Nothing is extrapolated: curves with no such qualities give `None`.
    pub fn against(&self, anchor: &Self, window: Span) -> Option<BdRate> {
        if self.quality.len().min(anchor.quality.len()) < LEAST_POINTS {
            return None;
        }
        let [from, to] = window.map(|bpp| interpolate(&anchor.log_rate, &anchor.quality, bpp.ln()));
        let (low, high) = (from.max(*self.quality.first()?), to.min(*self.quality.last()?));
        if high <= low {
            return None;
        }
        let gap = (self.area(low, high) - anchor.area(low, high)) / (high - low);
        let rate = |quality| interpolate(&anchor.quality, &anchor.log_rate, quality).exp();
        Some(BdRate {
            percent: 100.0 * gap.exp_m1(),
            quality_range: [low, high],
            bpp_range: [rate(low), rate(high)],
        })
    }

    /// The integral of the monotone cubic through the points. One polynomial through them all, as
    /// Bjøntegaard first had it, swings wildly when there are more than four.
    fn area(&self, low: f64, high: f64) -> f64 {
        let slopes = self.slopes();
        let piece = |at: usize| {
            let (start, width) = (self.quality[at], self.quality[at + 1] - self.quality[at]);
            let (value, rise) = (self.log_rate[at], self.log_rate[at + 1] - self.log_rate[at]);
            let (first, last) = (slopes[at] * width, slopes[at + 1] * width);
            let (square, cube) = (3.0 * rise - 2.0 * first - last, first + last - 2.0 * rise);
            let primitive = |quality: f64| {
                let t = ((quality - start) / width).clamp(0.0, 1.0);
                t * (value + t * (first / 2.0 + t * (square / 3.0 + t * cube / 4.0)))
            };
            width * (primitive(high) - primitive(low))
        };
        (0..self.quality.len() - 1).map(piece).sum()
    }

    /// PCHIP's slopes, for points that rise strictly: a weighted harmonic mean of the secants on
    /// either side, and at each end the slope of the parabola through three points.
    fn slopes(&self) -> Vec<f64> {
        let pieces: Vec<(f64, f64)> = (self.quality.windows(2).zip(self.log_rate.windows(2)))
            .map(|(x, y)| (x[1] - x[0], (y[1] - y[0]) / (x[1] - x[0])))
            .collect();
        let end = |(width, secant): (f64, f64), (next_width, next_secant): (f64, f64)| {
            (secant + (secant - next_secant) * width / (width + next_width)).max(0.0)
        };
        let inner = pieces.windows(2).map(|pair| {
            let ((left_width, left), (right_width, right)) = (pair[0], pair[1]);
            let weights = (left_width + 2.0 * right_width, 2.0 * left_width + right_width);
            (weights.0 + weights.1) / (weights.0 / left + weights.1 / right)
        });
        let last = pieces.len() - 1;
        let mut slopes = vec![end(pieces[0], pieces[1])];
        slopes.extend(inner);
        slopes.push(end(pieces[last], pieces[last - 1]));
        slopes
    }
}

/// Straight lines between points whose `xs` rise, held level beyond the ends.
fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    match xs.partition_point(|&known| known <= x) {
        0 => ys[0],
        after if after == xs.len() => ys[after - 1],
        after => {
            let part = (x - xs[after - 1]) / (xs[after] - xs[after - 1]);
            ys[after - 1] + part * (ys[after] - ys[after - 1])
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EVERYWHERE: Span = [0.0, f64::INFINITY];

    fn curve(qualities: &[f64], bpp: impl Fn(f64) -> f64) -> Curve {
        Curve::new(qualities.iter().map(|&quality| (bpp(quality), quality)))
    }

    /// One bit a pixel at 36 dB, and twice as many for each 6 dB more.
    fn textbook(quality: f64) -> f64 {
        ((quality - 36.0) / 6.0).exp2()
    }

    #[track_caller]
    fn assert_near(found: f64, expected: f64) {
        assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
    }

    #[test]
    fn a_constant_ratio_is_found_whatever_the_bend() {
        let bent = |quality: f64| (quality / 30.0).powi(5) + 0.1;
        let qualities = [22.0, 27.0, 29.0, 35.0, 44.0];
        let (anchor, test) = (curve(&qualities, bent), curve(&qualities, |q| 0.8 * bent(q)));
        assert_near(test.against(&anchor, EVERYWHERE).unwrap().percent, -20.0);
        assert_near(anchor.against(&test, EVERYWHERE).unwrap().percent, 25.0);
        assert_near(anchor.against(&anchor, EVERYWHERE).unwrap().percent, 0.0);
    }

    #[test]
    fn only_the_overlap_counts() {
        // The gap in log rate grows evenly from 0 at 30 dB to 0.4 at 40 dB.
        let anchor = curve(&[20.0, 26.0, 33.0, 40.0], textbook);
        let test = curve(&[30.0, 37.0, 50.0], |q| textbook(q) * (0.04 * (q - 30.0)).exp());
        let found = test.against(&anchor, EVERYWHERE).unwrap();
        assert_near(found.percent, 100.0 * 0.2f64.exp_m1());
        assert_eq!(found.quality_range, [30.0, 40.0]);
        assert_near(found.bpp_range[0], 0.5);
    }

    #[test]
    fn the_window_is_in_the_anchors_rate() {
        let anchor = curve(&[12.0, 26.0, 33.0, 48.0], textbook);
        let test = curve(&[10.0, 37.0, 50.0], |q| textbook(q) * (0.04 * (q - 30.0)).exp());
        let found = test.against(&anchor, [0.25, 2.0]).unwrap();
        assert_near(found.quality_range[0], 24.0);
        assert_near(found.quality_range[1], 42.0);
        assert_near(found.percent, 100.0 * 0.12f64.exp_m1());
    }

    #[test]
    fn a_cubic_with_known_slopes_has_the_area_worked_by_hand() {
        // Secants 1 and 3 give slopes 0, 3/2 and 4. A piece's area is its trapezium plus a twelfth
        // of the fall in slope.
        let bent = Curve::new([(1.0, 0.0), (1f64.exp(), 1.0), (4f64.exp(), 2.0)]);
        assert_near(bent.area(0.0, 1.0), 0.5 - 1.5 / 12.0);
        assert_near(bent.area(1.0, 2.0), 2.5 - 2.5 / 12.0);
    }

    #[test]
    fn curves_that_do_not_overlap_give_no_figure() {
        let low = curve(&[20.0, 25.0, 30.0], textbook);
        assert_eq!(curve(&[31.0, 35.0, 40.0], textbook).against(&low, EVERYWHERE), None);
        assert_eq!(curve(&[30.0, 35.0, 40.0], textbook).against(&low, EVERYWHERE), None);
        assert_eq!(low.against(&low, [1.0, 2.0]), None);
        assert_eq!(curve(&[20.0, 30.0], textbook).against(&low, EVERYWHERE), None);
        assert_eq!(curve(&[], textbook).against(&low, EVERYWHERE), None);
    }

    #[test]
    fn a_larger_file_that_is_no_better_is_left_out() {
        let anchor = curve(&[24.0, 30.0, 36.0], textbook);
        let test = Curve::new([(1.0, 36.0), (0.5, 29.0), (0.7, 28.0), (0.25, 24.0), (0.5, 30.0)]);
        assert_near(test.against(&anchor, EVERYWHERE).unwrap().percent, 0.0);
    }
}
