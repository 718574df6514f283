//! From coverage to colours.

/// Red, green, blue and opacity.
pub type Colour = [u8; 4];

/// Samples along each side of a pixel.
pub(super) const SAMPLES: usize = 4;
pub(crate) const BLACK: Colour = [0, 0, 0, 255];
pub(crate) const WHITE: Colour = [255; 4];
/// Okabe and Ito's colours, which the colour-blind can tell apart.
pub(crate) const PALETTE: [Colour; 7] = [
    [0, 114, 178, 255],
    [213, 94, 0, 255],
    [0, 158, 115, 255],
    [204, 121, 167, 255],
    [230, 159, 0, 255],
    [86, 180, 233, 255],
    BLACK,
];

/// What a pixel's colour shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shading {
    /// How much of it the attractor covers: one colour, anti-aliased.
    #[default]
    Solid,
    /// Whether the attractor touches it.
    Binary,
    /// The logarithm of how often a random orbit visits it.
    Density,
    /// Which map made it, or in a figure of several codes which code; anti-aliased.
    Maps,
}

pub(super) struct Paint<'a> {
    pub shading: Shading,
    /// At least one.
    pub inks: &'a [Colour],
    pub background: Colour,
}

impl Paint<'_> {
    pub fn channels(&self) -> usize {
        if self.background[3] == 255 { 3 } else { 4 }
    }

    /// Colours a pixel of which `covered` samples are set, one of them by the map `label`.
    pub fn cover(&self, pixel: &mut [u8], covered: u32, label: u16) {
        // The root keeps lines and dust, which have no area, from fading away.
        let strength = match self.shading {
            Shading::Binary => covered.min(1) as f32,
            _ => (covered as f32).sqrt() / SAMPLES as f32,
        };
        let index = if self.shading == Shading::Maps { label.into() } else { 0 };
        self.blend(pixel, self.inks[index % self.inks.len()], strength);
    }

    /// Colours a pixel of a density from 0 to 1, along a ramp from the background through the inks.
    pub fn ramp(&self, pixel: &mut [u8], density: f32) {
        let place = density * self.inks.len() as f32;
        let step = (place as usize).min(self.inks.len() - 1);
        if step == 0 {
            return self.blend(pixel, self.inks[0], place);
        }
        let mixed = std::array::from_fn(|at| {
            let [from, to] = [step - 1, step].map(|ink| f32::from(self.inks[ink][at]));
            (from + (to - from) * (place - step as f32) + 0.5) as u8
        });
        self.blend(pixel, mixed, 1.0);
    }

    fn blend(&self, pixel: &mut [u8], ink: Colour, strength: f32) {
        if strength == 0.0 {
            return pixel.copy_from_slice(&self.background[..pixel.len()]);
        }
        let over = strength * f32::from(ink[3]);
        let under = f32::from(self.background[3]) * (1.0 - over / 255.0);
        for (at, sample) in pixel.iter_mut().enumerate() {
            let mixed = f32::from(ink[at]) * over + f32::from(self.background[at]) * under;
            *sample = (if at == 3 { over + under } else { mixed / (over + under) } + 0.5) as u8;
        }
    }
}
