//! Chang's §4: the random iteration algorithm in words of k bits.

use crate::orbit::{Picker, Random};
use crate::{Affine, Bitmap, Code, Error, Figure, Point, Result};

/// Draws a code as fixed-point hardware would, with the same random choices at every word length.
///
/// The code is first [framed](Figure::framed) to M × M pixels. With k bits, coordinates and
/// translations are multiples of M/(2ᵏ − 1), and the matrices' entries multiples of 2¹⁻ᵏ.
#[derive(Clone, Debug)]
pub struct WordLength {
    maps: Vec<Affine>,
    probabilities: Vec<f64>,
    start: Point,
    side: u32,
    points: u64,
    seed: u64,
}

impl WordLength {
    /// Prepares pictures of `side` × `side` pixels and this many points. The paper has 512 and 15,000.
    pub fn new(code: &Code, side: u32, points: u64, seed: u64) -> Result<Self> {
        let framed = Figure::from(code.clone()).framed(side.into(), side.into(), false)?;
        let maps = framed.single()?.plane_maps_for("quantising")?;
        let start = maps.iter().filter(|map| map.norm() < 1.0).find_map(Affine::fixed_point);
        let (start, probabilities) = (start.unwrap_or_default(), code.probabilities());
        Ok(Self { maps, probabilities, start, side, points, seed })
    }

    /// The picture with no quantisation.
    pub fn ideal(&self) -> Result<Bitmap> {
        self.plot(&self.maps, |coordinate| coordinate)
    }

    /// The picture with words of 2 to 52 bits.
    pub fn draw(&self, bits: u32) -> Result<Bitmap> {
        if !(2..=52).contains(&bits) {
            return Err(Error::parameter("a word must have from 2 to 52 bits"));
        }
        let words = (1u64 << bits) as f64;
        let nearest = |step: f64| move |value: f64| (value / step).round() * step;
        let coordinate = nearest(f64::from(self.side) / (words - 1.0));
        let quantised = self.maps.iter().map(|map| Affine {
            matrix: map.matrix.map(nearest(2.0 / words)),
            translation: map.translation.map(coordinate),
        });
        self.plot(&quantised.collect::<Vec<_>>(), coordinate)
    }

    /// Equation 13: the pixels in which [`draw`](Self::draw) differs from the ideal, per cent.
    pub fn error(&self, bits: u32) -> Result<f64> {
        let ideal = self.ideal()?;
        Ok(100.0 * self.draw(bits)?.hamming(&ideal) as f64 / ideal.pixels().len() as f64)
    }

    fn plot(&self, maps: &[Affine], round: impl Fn(f64) -> f64) -> Result<Bitmap> {
        let (picker, mut random) = (Picker::new(&self.probabilities), Random::new(self.seed, 0));
        let (mut picture, side) = (Bitmap::blank(self.side, self.side)?, f64::from(self.side));
        let mut point = self.start.map(&round);
        for _ in 0..self.points {
            // A word cannot hold a coordinate outside the picture, so it saturates.
            let next = maps[picker.pick(random.bits() as u32)].apply(point);
            point = next.map(|value| round(value).clamp(0.0, side));
            picture.plot([point[0], side - point[1]].map(|value| value.min(side - 0.5)));
        }
        Ok(picture)
    }
}
