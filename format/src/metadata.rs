//! What travels with a picture besides its pixels, and the chunks that hold it.

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_with_limit};

use crate::container::{Container, Tag, Writer};
use crate::{Error, ErrorKind, Limits, Result};

const DEFLATE_LEVEL: u8 = 9;

/// Colour descriptions and camera data. The codec stores them and does not act on them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Metadata {
    /// An ICC profile.
    pub icc: Option<Vec<u8>>,
    /// EXIF, starting at its TIFF header.
    pub exif: Option<Vec<u8>>,
    /// An XMP packet.
    pub xmp: Option<Vec<u8>>,
    /// Primaries, transfer function, matrix and range, numbered as in ITU-T H.273.
    pub cicp: Option<[u8; 4]>,
    /// The encoding gamma times 100,000, as in PNG.
    pub gamma: Option<u32>,
    /// The x and y of white, red, green and blue, each times 100,000, as in PNG.
    pub chromaticities: Option<[u32; 8]>,
}

impl Metadata {
    #[doc(hidden)]
    pub fn write(&self, file: &mut Writer) {
        for (tag, blob) in [(Tag::ICC, &self.icc), (Tag::EXIF, &self.exif), (Tag::XMP, &self.xmp)] {
            if let Some(blob) = blob {
                file.chunk(tag, &compress_to_vec(blob, DEFLATE_LEVEL));
            }
        }
        if let Some(cicp) = self.cicp {
            file.chunk(Tag::CICP, &cicp);
        }
        if let Some(gamma) = self.gamma {
            file.chunk(Tag::GAMMA, &gamma.to_be_bytes());
        }
        if let Some(points) = self.chromaticities {
            file.chunk(Tag::CHROMATICITIES, points.map(u32::to_be_bytes).as_flattened());
        }
    }

    #[doc(hidden)]
    pub fn read(file: &Container<'_>, limits: &Limits) -> Result<Self> {
        let mut room = usize::try_from(limits.max_metadata_bytes).unwrap_or(usize::MAX);
        let mut inflate = |deflated: &[u8]| match decompress_to_vec_with_limit(deflated, room) {
            Ok(blob) => {
                room -= blob.len();
                Ok(blob)
            }
            Err(error) if error.status == TINFLStatus::HasMoreOutput => Err(Error::new(
                ErrorKind::Limit,
                format!(
                    "the metadata inflates past the limit of {} bytes",
                    limits.max_metadata_bytes
                ),
            )),
            Err(_) => Err(Error::damaged("its metadata does not inflate")),
        };
        Ok(Self {
            icc: file.chunk(Tag::ICC).map(&mut inflate).transpose()?,
            exif: file.chunk(Tag::EXIF).map(&mut inflate).transpose()?,
            xmp: file.chunk(Tag::XMP).map(&mut inflate).transpose()?,
            cicp: sized(file, Tag::CICP)?,
            gamma: sized(file, Tag::GAMMA)?.map(u32::from_be_bytes),
            chromaticities: sized::<32>(file, Tag::CHROMATICITIES)?
                .map(|bytes| std::array::from_fn(|i| u32::from_be_bytes(bytes.as_chunks().0[i]))),
        })
    }
}

fn sized<const N: usize>(file: &Container<'_>, tag: Tag) -> Result<Option<[u8; N]>> {
    let bytes = file.chunk(tag).map(<[u8; N]>::try_from).transpose();
    bytes.map_err(|_| Error::damaged("a colour chunk has the wrong length"))
}
