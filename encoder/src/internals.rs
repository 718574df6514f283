//! What the trainer, the tests and the benchmarks take from inside the encoder. It is no part of the
//! released interface.

use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::tile::Toolkit;
use fic_format::progress::Monitor;
use fic_format::raster::header::Header;
use fic_format::{Picture, Result};

use crate::encoder::Encoder;
pub use crate::raster::domains::plane::SearchPlane;
pub use crate::raster::domains::pool::Pools;
pub use crate::raster::domains::range::{Range, moments};
pub use crate::raster::entry;
pub use crate::raster::hybrid::transform::{ForwardTransform, Spectrum};
pub use crate::raster::hybrid::trellis::{Terms, Trellis};
use crate::raster::source::Source;
use crate::raster::{choose, file};
use crate::settings::Encoded;
pub use crate::settings::Kinds;

/// Codes lossily at the encoder's quality, with the given priors and instructions, and returns the encoder's
/// own reconstruction too.
pub fn encode(
    encoder: &Encoder,
    picture: &Picture,
    toolkit: Toolkit<'_>,
) -> Result<(Encoded, Picture)> {
    let (source, settings) = (Source::new(picture.into()), &encoder.settings);
    Monitor::default().run(|stage| {
        let recipe = choose::alone(settings, &source, toolkit, stage)?;
        let (recipe, mut decoded) = (recipe.at_quality(settings.quality), None::<Picture>);
        let encoded = file::write_and_show(
            &source,
            (&recipe, settings.quality),
            &mut [],
            stage,
            &mut |band| match &mut decoded {
                Some(decoded) => decoded.push_band(band),
                None => decoded = Some(band.clone()),
            },
        )?;
        Ok((encoded, decoded.expect("a picture has a row")))
    })
}

/// An encoder that uses only some kinds of map.
pub fn restricted(mut encoder: Encoder, kinds: Kinds) -> Encoder {
    encoder.settings.kinds = kinds;
    encoder
}

/// The planes that a tile is coded from.
pub fn planes(picture: &Picture, header: &Header, tile: usize) -> Vec<Plane> {
    Source::new(picture.into()).part(header, header.tile_rect(tile))
}

/// Codes one entry of a set from lenders of the caller's choice, and gives what it lends too.
pub fn encode_entry(
    encoder: &Encoder,
    picture: &Picture,
    lenders: &[entry::Lender<'_>],
) -> Result<entry::Entry> {
    let heirs = Some(entry::Heirs { copies: 0.0, some: &Vec::new });
    Monitor::default().run(|stage| entry::encode(&encoder.settings, picture, lenders, heirs, stage))
}
