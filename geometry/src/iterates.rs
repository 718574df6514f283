//! The deterministic algorithm as iterates of a start picture, on a finite image plane.

use crate::affine::length;
use crate::{Affine, Bitmap, Code, Error, Renderer, Result};

/// The points that all the iterations together may map: so many a pixel, and so many more.
const POINTS_A_PIXEL: u64 = 256;
const SPARE_POINTS: u64 = 1 << 28;

/// Sasaki's relation 9: the fewest iterations after which maps of this `scale` have shrunk a
/// picture of `side` pixels to one. There is none for a scale of 1 or more.
pub fn iterations_needed(scale: f64, side: u32) -> Option<u32> {
    let needed = f64::from(side).ln() / -scale.ln();
    (0.0..1.0).contains(&scale).then(|| ((needed - 1e-9).ceil() as u32).max(1))
}

/// Sasaki's relation 15: a map of this `scale` keeps all of a disc of this `radius` within it if
/// its translation is shorter than this.
pub fn capture_limit(scale: f64, radius: f64) -> f64 {
    radius * (1.0 - scale)
}

/// When the iteration stops. It also stops when the picture no longer changes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Until {
    /// After this many iterations.
    Count(u32),
    /// After [`iterations_needed`].
    Resolved,
    /// Chang's Equation 15: when the number of pixels that an iteration changes differs from the
    /// last such number by less than this share of it.
    Settled(f64),
}

/// What [`Iterates::run`] made.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Iterated {
    /// The last iterate.
    pub picture: Bitmap,
    /// Chang's Equation 14: the pixels that each iteration changed.
    pub changed: Vec<usize>,
    /// The points that each iteration threw off the image plane.
    pub lost: Vec<u64>,
}

/// Applies a code's maps to a picture again and again.
#[derive(Clone, Debug)]
pub struct Iterates {
    /// From pixels to pixels.
    maps: Vec<Affine>,
    contractivity: f64,
    /// The pixels that make up the image plane.
    plane: Bitmap,
    start: Bitmap,
}

impl Iterates {
    /// Iterates within the frame that `renderer` would draw at this size, starting from all of it.
    pub fn new(renderer: &Renderer, width: u32, height: u32) -> Result<Self> {
        let plane = Self::shape(width, height, |_| true)?;
        Self::on(renderer.figure().single()?, renderer.to_pixels(width, height)?, plane)
    }

    /// Iterates within Sasaki's image plane: a disc of this `radius` about the origin, `side` pixels
    /// across. The start is the whole disc, and what leaves it is lost.
    pub fn on_disc(code: &Code, radius: f64, side: u32) -> Result<Self> {
        if !(radius > 0.0 && radius.is_finite()) {
            return Err(Error::parameter("the plane's radius must be a positive number"));
        }
        let half = f64::from(side) / 2.0;
        let plane = Self::shape(side, side, |[x, y]| length([x - half, y - half]) <= half)?;
        Self::on(code, Affine::new([half / radius, 0.0, 0.0, -half / radius, half, half]), plane)
    }

    fn on(code: &Code, to_pixels: Affine, plane: Bitmap) -> Result<Self> {
        let maps = code.posed(to_pixels)?.plane_maps_for("iterating a picture")?;
        Ok(Self { maps, contractivity: code.contractivity(), start: plane.clone(), plane })
    }

    fn shape(width: u32, height: u32, holds: impl Fn([f64; 2]) -> bool) -> Result<Bitmap> {
        let mut shape = Bitmap::blank(width, height)?;
        for y in 0..height {
            let centres = (0..width).map(|x| [f64::from(x) + 0.5, f64::from(y) + 0.5]);
            centres.filter(|&centre| holds(centre)).for_each(|centre| _ = shape.plot(centre));
        }
        Ok(shape)
    }

    /// Starts from this picture, stretched over the plane.
    pub fn start(self, picture: &Bitmap) -> Result<Self> {
        let (width, height) = (self.plane.width(), self.plane.height());
        let across = f64::from(picture.width()) / f64::from(width);
        let down = f64::from(picture.height()) / f64::from(height);
        let holds =
            |[x, y]: [f64; 2]| self.plane.holds([x, y]) && picture.holds([x * across, y * down]);
        Ok(Self { start: Self::shape(width, height, holds)?, ..self })
    }

    /// Iterates. Work past about 256 mapped points a pixel is refused.
    pub fn run(&self, until: Until) -> Result<Iterated> {
        let side = self.plane.width().max(self.plane.height());
        let most = match until {
            Until::Count(count) => count,
            Until::Resolved => iterations_needed(self.contractivity, side).ok_or_else(|| {
                Error::parameter(
                    "relation 9 needs every map to contract; give a number of iterations",
                )
            })?,
            Until::Settled(ratio) if ratio > 0.0 => u32::MAX,
            Until::Settled(_) => return Err(Error::parameter("the threshold must be positive")),
        };
        let pixels = self.plane.pixels().len() as u64;
        let mut budget = SPARE_POINTS + POINTS_A_PIXEL * pixels;
        let points_a_pixel: u64 = self.maps.iter().map(|map| u64::from(spread(map).pow(2))).sum();
        let mut state = Iterated { picture: self.start.clone(), changed: vec![], lost: vec![] };
        for done in 0..most {
            let cost = pixels / 2 + 256 + state.picture.count() as u64 * points_a_pixel;
            budget = budget.checked_sub(cost).ok_or_else(|| {
                Error::limit(format!(
                    "the work passes its limit after {done} iterations; ask for fewer, or a smaller size"
                ))
            })?;
            self.step(&mut state)?;
            match (until, &state.changed[..]) {
                (_, [.., 0]) => break,
                (Until::Settled(ratio), &[.., before, now])
                    if (now.abs_diff(before) as f64) < ratio * before as f64 =>
                {
                    break;
                }
                _ => {}
            }
        }
        Ok(state)
    }

    fn step(&self, state: &mut Iterated) -> Result<()> {
        let (mut next, mut lost) = (Bitmap::blank(self.plane.width(), self.plane.height())?, 0);
        let centres: Vec<_> = state.picture.centres().collect();
        for map in &self.maps {
            let count = spread(map);
            let offset = |index: u32| (f64::from(index) + 0.5) / f64::from(count) - 0.5;
            for index in 0..count * count {
                let (across, down) = (offset(index % count), offset(index / count));
                for point in centres.iter().map(|[x, y]| map.apply([x + across, y + down])) {
                    lost += u64::from(!(self.plane.holds(point) && next.plot(point)));
                }
            }
        }
        state.changed.push(next.hamming(&state.picture));
        state.lost.push(lost);
        state.picture = next;
        Ok(())
    }
}

/// Points along each side of a pixel that leave no gaps in its image, however the map turns it.
fn spread(map: &Affine) -> u32 {
    ((map.norm() * 1.42).ceil() as u32).clamp(1, 8)
}
