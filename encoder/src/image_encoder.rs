//! Writes `.fic` files through the `image` crate.

use std::io::Write;

use image::error::{EncodingError, ImageFormatHint, UnsupportedError, UnsupportedErrorKind};
use image::{ExtendedColorType, ImageEncoder, ImageError, ImageResult};

use crate::{Encoder, Layout, Metadata, Picture, Samples};

/// An [`ImageEncoder`] that writes a `.fic` file. It takes grey and RGB, with or without alpha, at
/// 8 or 16 bits a sample.
///
/// ```
/// use fic_encoder::{Encoder, FicEncoder};
///
/// let photo = image::RgbImage::from_fn(48, 32, |x, y| image::Rgb([x as u8 * 5, y as u8 * 8, 90]));
/// let mut file = Vec::new();
/// photo.write_with_encoder(FicEncoder::with_encoder(&mut file, Encoder::new().quality(80)))?;
/// assert_eq!(fic_decoder::Decoder::new(&file)?.info().width, 48);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct FicEncoder<W> {
    writer: W,
    encoder: Encoder,
    metadata: Metadata,
}

impl<W: Write> FicEncoder<W> {
    /// Will write with the default settings.
    pub fn new(writer: W) -> Self {
        Self::with_encoder(writer, Encoder::new())
    }

    /// Will write with the settings of `encoder`.
    pub fn with_encoder(writer: W, encoder: Encoder) -> Self {
        Self { writer, encoder, metadata: Metadata::default() }
    }
}

impl<W: Write> ImageEncoder for FicEncoder<W> {
    fn write_image(
        mut self,
        buffer: &[u8],
        width: u32,
        height: u32,
        colour: ExtendedColorType,
    ) -> ImageResult<()> {
        use ExtendedColorType::{L8, L16, La8, La16, Rgb8, Rgb16, Rgba8, Rgba16};
        let format = ImageFormatHint::Name("fic".into());
        let layout = match colour {
            L8 | L16 => Layout::Grey,
            La8 | La16 => Layout::GreyAlpha,
            Rgb8 | Rgb16 => Layout::Rgb,
            Rgba8 | Rgba16 => Layout::Rgba,
            other => {
                let kind = UnsupportedErrorKind::Color(other);
                return Err(ImageError::Unsupported(UnsupportedError::from_format_and_kind(
                    format, kind,
                )));
            }
        };
        let samples = if matches!(colour, L8 | La8 | Rgb8 | Rgba8) {
            Samples::Eight(buffer.to_vec())
        } else {
            Samples::Sixteen(buffer.as_chunks().0.iter().copied().map(u16::from_ne_bytes).collect())
        };
        let bytes = Picture::new(width, height, layout, samples)
            .and_then(|picture| self.encoder.encode(&picture.with_metadata(self.metadata)))
            .map_err(|error| ImageError::Encoding(EncodingError::new(format, error)))?;
        self.writer.write_all(&bytes)?;
        // The writer is dropped here, and a buffered one would then hide a full disk.
        Ok(self.writer.flush()?)
    }

    fn set_icc_profile(&mut self, profile: Vec<u8>) -> Result<(), UnsupportedError> {
        self.metadata.icc = Some(profile);
        Ok(())
    }

    fn set_exif_metadata(&mut self, exif: Vec<u8>) -> Result<(), UnsupportedError> {
        self.metadata.exif = Some(exif);
        Ok(())
    }
}
