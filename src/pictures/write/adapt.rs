//! Fitting a picture to what a format can hold.

use std::borrow::Cow;

use anyhow::{Result, ensure};
use fic_format::{Layout, Picture, Samples};

use crate::pictures::Format;
use crate::pictures::colour::{self, Sample, Transform};

/// The longest side that the format allows.
fn longest_side(format: Format) -> u32 {
    match format {
        Format::Webp => 16383,
        Format::Jpeg | Format::Gif => 65535,
        _ => i32::MAX as u32,
    }
}

/// The layout nearest to the picture's that the format has.
fn layout_in(format: Format, layout: Layout, background: [u8; 3]) -> Layout {
    let (colour, alpha) = (layout.has_colour(), layout.has_alpha());
    let tinted = alpha && background != [background[0]; 3];
    match format {
        Format::Png | Format::Tiff | Format::Pam | Format::Webp => layout,
        Format::Jpeg | Format::Pnm => Layout::new(colour || tinted, false),
        Format::Bmp => Layout::new(colour || alpha, alpha),
        Format::Gif => Layout::new(true, alpha),
        Format::Ppm => Layout::Rgb,
        Format::Pgm => Layout::Grey,
    }
}

/// Whether the format can say what the picture's colours mean.
fn carries_colours(format: Format, picture: &Picture, layout: Layout) -> bool {
    // A WebP file is RGB, even when it is made from grey.
    let colour = layout.has_colour() || format == Format::Webp;
    let suits = |icc: &[u8]| colour::profile_suits(icc, colour);
    match format {
        Format::Png => true,
        Format::Jpeg | Format::Webp | Format::Tiff => {
            picture.metadata().icc.as_deref().is_some_and(suits)
        }
        _ => false,
    }
}

/// The picture as the format can hold it, copied only if it must change.
pub fn adapt<'a>(
    picture: &'a Picture,
    format: Format,
    background: [u8; 3],
    losses: &mut Vec<String>,
) -> Result<Cow<'a, Picture>> {
    let (name, most) = (format.name(), longest_side(format));
    let (width, height, from) = (picture.width(), picture.height(), picture.layout());
    ensure!(
        width.max(height) <= most,
        "{name} holds at most {most} pixels a side, not {width}x{height}"
    );

    let to = layout_in(format, from, background);
    let shallow = matches!(format, Format::Jpeg | Format::Webp | Format::Bmp | Format::Gif);
    let depth = if shallow { 8 } else { picture.bit_depth() };
    let mut metadata = picture.metadata().clone();
    let mut transform = None;
    if !carries_colours(format, picture, to) {
        match colour::to_srgb(&metadata, from) {
            Ok(found) => transform = found,
            Err(cause) => losses.push(format!(
                "{name} cannot carry the colour description, and it cannot be converted to sRGB ({cause})"
            )),
        }
    }
    if from.has_alpha() && !to.has_alpha() {
        let [r, g, b] = background;
        losses.push(format!(
            "{name} has no alpha, so the picture was laid over a background of #{r:02x}{g:02x}{b:02x}"
        ));
    }
    if from.has_colour() && !to.has_colour() {
        losses.push(format!("{name} has no colour, so the picture was made grey"));
    }
    if depth < picture.bit_depth() {
        losses.push(format!("{name} has 8 bits a sample, so the picture's 16 were rounded"));
    }
    if format == Format::Gif {
        losses.push("GIF keeps at most 256 colours, and no partial transparency".into());
    }
    let drops_profile = format == Format::Webp && !from.has_colour() && metadata.icc.is_some();
    if transform.is_none() && to == from && depth == picture.bit_depth() && !drops_profile {
        return Ok(Cow::Borrowed(picture));
    }
    if !carries_colours(format, picture, to) {
        metadata.icc = None;
    }

    let background = background.map(u8::widen);
    let conversion = Conversion { width: width as usize, from, to, transform, background };
    let samples: Samples = match (picture.samples(), depth) {
        (Samples::Eight(samples), _) => conversion.apply::<_, u8>(samples)?.into(),
        (Samples::Sixteen(samples), 8) => conversion.apply::<_, u8>(samples)?.into(),
        (Samples::Sixteen(samples), _) => conversion.apply::<_, u16>(samples)?.into(),
    };
    Ok(Cow::Owned(Picture::new(width, height, to, samples)?.with_metadata(metadata)))
}

struct Conversion {
    width: usize,
    from: Layout,
    to: Layout,
    transform: Option<Transform>,
    background: [u16; 3],
}

impl Conversion {
    fn apply<From: Sample, To: Sample>(&self, samples: &[From]) -> Result<Vec<To>> {
        let channels = self.from.channels();
        let mut converted = Vec::with_capacity(samples.len() / channels * self.to.channels());
        let (mut wide, mut spare) = (Vec::new(), vec![0; self.width * channels]);
        for row in samples.chunks_exact(self.width * channels) {
            wide.clear();
            wide.extend(row.iter().map(|sample| sample.widen()));
            if let Some(transform) = &self.transform {
                transform.transform(&wide, &mut spare)?;
                std::mem::swap(&mut wide, &mut spare);
            }
            if self.from == self.to {
                converted.extend(wide.iter().map(|&value| To::narrow(value)));
            } else {
                wide.chunks_exact(channels).for_each(|pixel| self.push(pixel, &mut converted));
            }
        }
        Ok(converted)
    }

    fn push<To: Sample>(&self, pixel: &[u16], out: &mut Vec<To>) {
        let mut rgb =
            if self.from.has_colour() { [pixel[0], pixel[1], pixel[2]] } else { [pixel[0]; 3] };
        let alpha = pixel[pixel.len() - 1];
        if self.from.has_alpha() && !self.to.has_alpha() {
            for (over, under) in rgb.iter_mut().zip(self.background) {
                let sum =
                    u32::from(*over) * u32::from(alpha) + u32::from(under) * u32::from(!alpha);
                *over = ((sum + 32767) / 65535) as u16;
            }
        }
        if self.to.has_colour() {
            out.extend(rgb.map(To::narrow));
        } else {
            // The weights of ITU-R BT.601, as in JPEG and Netpbm.
            let [r, g, b] = rgb.map(u32::from);
            out.push(To::narrow(((299 * r + 587 * g + 114 * b + 500) / 1000) as u16));
        }
        if self.to.has_alpha() {
            out.push(To::narrow(alpha));
        }
    }
}
