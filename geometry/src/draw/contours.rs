//! A picture of the search for an attractor's bounds.

use super::paint::{BLACK, PALETTE};
use super::{Drawing, Renderer};
use crate::sketch::{Pen, Raster};
use crate::{Bounds, Extent, Figure, Result};

/// The attractor in grey, under the box of `extent` and, in a colour a level, the fixed points and
/// contours that [`Hfps::contours`](crate::Hfps::contours) kept.
pub fn draw_contours(figure: &Figure, extent: &Extent) -> Result<Drawing> {
    let renderer = Renderer::new(figure).margin(0.04).colours(&[[190, 190, 190, 255]]);
    let (width, height) = renderer.natural_size()?;
    let to_pixels = renderer.to_pixels(width, height)?;
    let mut raster = Raster::over(&renderer.draw(width, height)?)?;
    let outline = |raster: &mut Raster, corners: &[[f64; 2]]| {
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            raster.line(to_pixels.apply(from), to_pixels.apply(to));
        }
    };
    let Bounds { xmin, xmax, ymin, ymax } = extent.bounds;
    raster.choose(BLACK, 1.0);
    outline(&mut raster, &[[xmin, ymin], [xmax, ymin], [xmax, ymax], [xmin, ymax]]);
    for (depth, level) in extent.levels.iter().enumerate().rev() {
        let colour = PALETTE[depth % PALETTE.len()];
        raster.choose(colour, 1.5);
        outline(&mut raster, &level.contour);
        raster.choose(colour, (12.0 - 2.0 * depth as f32).max(3.0));
        level.points.iter().for_each(|&point| outline(&mut raster, &[point]));
    }
    Ok(raster.finish())
}
