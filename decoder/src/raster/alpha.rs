//! A tile's alpha, where it has a part of its own.

use fic_format::lossless::{self, Channels, Job, Learnt, Loan};
use fic_format::raster::coder::Reader;
use fic_format::raster::header::Header;
use fic_format::raster::parts::{Alpha, CLEAR, OPAQUE, Parts};
use fic_format::raster::tree::Tree;
use fic_format::{Error, Rect, Result};

use super::colour::Sample;
use super::hybrid;
use super::plane::PEAK;
use super::pools::TilePools;
use super::post_filter::PostFilter;
use super::tile::Toolkit;

/// The alpha that a sample of its plane stands for.
pub fn alpha_of(header: &Header, sample: i16) -> u16 {
    let fine = (i32::from(sample) + PEAK) << 6;
    if header.sixteen_bits { u16::from_fine(fine) } else { u8::from_fine(fine).into() }
}

/// Row by row, or empty if the tile has no such part; and what exact alpha taught its models.
pub(super) fn decode(
    job: Job<'_>,
    header: &Header,
    tile: Rect,
    alpha: Alpha<'_>,
    loan: impl Fn() -> Loan,
) -> Result<(Vec<u16>, Learnt)> {
    let read = |bytes, max, loan: &dyn Fn() -> Loan| {
        let mut channel = Channels::new(tile.width, tile.height, 1, max);
        lossless::read(job, bytes, &mut channel, loan).map(|learnt| (channel.samples, learnt))
    };
    match alpha {
        Alpha::NotApart => Ok(Default::default()),
        Alpha::Exact(bytes) => read(bytes, header.max(), &loan),
        Alpha::Lossy { classes, step, chunk } => {
            let (header, mut samples) =
                (&header.of_alpha(step), read(classes, 255, &Loan::default)?.0);
            let Parts { filtering, stream, .. } = Parts::new(header, chunk)
                .ok_or_else(|| Error::damaged("a tile's alpha is cut short"))?;
            let (tree, mut reader) = (
                Tree::new(header, tile.width, tile.height),
                Reader::new(stream, Toolkit::default().model(header, &[])),
            );
            let coded = hybrid::decode(
                job.isa,
                header,
                (tree, tree.height, TilePools::default()),
                &mut reader,
                None,
                job.progress,
            )?;
            let plane = &PostFilter::new(job.isa, header, &coded, filtering)
                .planes(coded, 0..tree.height)[0];
            for (out, &sample) in
                samples.iter_mut().zip((0..plane.height).flat_map(|y| plane.row(y)))
            {
                *out = match *out {
                    CLEAR => 0,
                    OPAQUE => header.max(),
                    _ => alpha_of(header, sample),
                };
            }
            Ok((samples, Learnt::default()))
        }
    }
}
