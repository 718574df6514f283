//! From the plane to the pixels of a picture.

use crate::{Affine, Bounds, Error, Result};

/// The longer side of a drawing whose size nobody chose.
const NATURAL_SIDE: f64 = 1024.0;
/// Keeps the far edges of the window inside the last pixel.
const INSET: f64 = 1.0 - 1e-9;

/// The factors on x and y that make `bounds` fit a size, or with `stretch` fill it.
pub(crate) fn magnification(bounds: &Bounds, [width, height]: [f64; 2], stretch: bool) -> [f64; 2] {
    let factors = [width / bounds.width(), height / bounds.height()];
    let least = Some(factors[0].min(factors[1])).filter(|least| least.is_finite()).unwrap_or(1.0);
    factors.map(|factor| if stretch && factor.is_finite() { factor } else { least })
}

/// `bounds` with a share of their longer side added all round; with `stretch`, of each side.
pub(crate) fn padded(bounds: &Bounds, margin: f64, stretch: bool) -> Bounds {
    // A side as short as rounding error is none, and must not be magnified.
    let real = |side: f64| Some(side).filter(|&side| side > 1e-12 * bounds.magnitude() + 1e-150);
    let Some(size) = real(bounds.size()) else {
        let ([x, y], half) = (bounds.centre(), bounds.magnitude().max(1.0));
        return Bounds::new(x - half, x + half, y - half, y + half);
    };
    let [x, y] = [bounds.width(), bounds.height()].map(|side| match real(side) {
        Some(side) => margin * if stretch { side } else { size },
        None => margin.max(1e-3) * size,
    });
    Bounds::new(bounds.xmin - x, bounds.xmax + x, bounds.ymin - y, bounds.ymax + y)
}

/// The map that puts `window` in the middle of a picture, whose rows run down.
pub(crate) fn to_pixels(window: &Bounds, size: [f64; 2], stretch: bool) -> Affine {
    let [x, y] = magnification(window, size, stretch).map(|factor| factor * INSET);
    let centre = window.centre();
    Affine::new([x, 0.0, 0.0, -y, size[0] / 2.0 - x * centre[0], size[1] / 2.0 + y * centre[1]])
}

pub(crate) fn natural_size(window: &Bounds) -> (u32, u32) {
    let side = |length: f64| ((NATURAL_SIDE * length / window.size()).round() as u32).max(1);
    (side(window.width()), side(window.height()))
}

pub(crate) fn check_window(window: &Bounds) -> Result<()> {
    if !(window.is_finite() && window.width() > 0.0 && window.height() > 0.0) {
        return Err(Error::parameter("a window needs finite edges, xmin < xmax and ymin < ymax"));
    }
    if window.width().min(window.height()) < 1e-13 * window.magnitude() + 1e-150 {
        return Err(Error::parameter("the window is too small for 64-bit numbers to resolve"));
    }
    Ok(())
}
