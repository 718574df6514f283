//! Coded pixels. This body stores quantised samples, and holds the place of the codec.

use fic_format::container::{Tag, Writer};
use fic_format::{Picture, Result, Samples};

use crate::{Encoded, Encoder};

pub(crate) fn encode(settings: &Encoder, picture: &Picture) -> Result<Encoded> {
    let (layout, step) =
        (picture.layout(), 2f64.powf((100.0 - settings.quality) / 16.0).round() as u32 * 257);
    let wide: Vec<u16> = match picture.samples() {
        Samples::Eight(s) => s.iter().map(|&s| u16::from(s) * 257).collect(),
        Samples::Sixteen(s) => s.clone(),
    };
    let alpha = |i: usize| layout.has_alpha() && (i + 1).is_multiple_of(layout.channels());
    let round = |(i, &s): (usize, &u16)| {
        if alpha(i) { s } else { ((u32::from(s) + step / 2) / step * step).min(65535) as u16 }
    };
    let body: Vec<u8> = wide.iter().enumerate().map(round).flat_map(u16::to_be_bytes).collect();
    let mut file = Writer::default();
    let flags = [layout.has_colour().into(), layout.has_alpha().into(), picture.bit_depth(), 0];
    file.chunk(
        Tag::HEADER,
        [picture.width().to_be_bytes(), picture.height().to_be_bytes(), flags].as_flattened(),
    );
    picture.metadata().write(&mut file);
    file.chunk(Tag::TILE, &miniz_oxide::deflate::compress_to_vec(&body, 1));
    Ok(Encoded {
        bytes: file.finish(),
        psnr: 20.0 * (65535.0 * 12f64.sqrt() / f64::from(step)).log10(),
        quality: settings.quality,
    })
}
