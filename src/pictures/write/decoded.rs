//! From a decoder to a file, a band of rows at a time.

use std::borrow::Cow;
use std::io::{self, Write};

use fic_decoder::Decoder;
use fic_format::view::Surface;
use fic_format::{Picture, Strip};

use super::losses::Losses;
use super::{WriteOptions, adapt, formats, tiff};
use crate::error::{ErrorKind, OrKind, Result, Warning};
use crate::pictures::format::Format;

impl WriteOptions {
    /// As [`write`](Self::write), for the picture that a decoder makes, less the metadata to `strip`.
    ///
    /// PNG, TIFF and the Netpbm formats are written while it is decoded, by [`Decoder::decode_bands`], so
    /// that it need not fit in memory. If the file turns out to be damaged, a part has been written.
    pub fn write_decoded(
        &self,
        decoder: &Decoder<'_>,
        strip: Strip,
        mut out: impl Write + Send,
    ) -> Result<Vec<Warning>> {
        let (format, mut metadata) = (self.stream_format(), decoder.output_metadata()?);
        metadata.strip(strip);
        if matches!(format, Format::Jpeg | Format::Webp | Format::Bmp | Format::Gif) {
            return self.write(&decoder.decode()?.with_metadata(metadata), out);
        }
        self.check()?;
        // A blank row shows what the format will make of the picture.
        let (info, (width, height), mut losses) =
            (decoder.info(), decoder.output_size()?, Losses::default());
        let row = Surface::picture((width, 1), info.layout, info.bit_depth, |_| Ok(()))?
            .with_metadata(metadata);
        let fitted = self.fit(&row, &mut losses).or_kind(ErrorKind::Io)?;
        let fill = |out: &mut (dyn Write + Send),
                    write: fn(&Picture, &mut dyn Write) -> io::Result<()>| {
            decoder.decode_bands(|band| -> anyhow::Result<()> {
                if let Cow::Borrowed(_) = fitted {
                    return Ok(write(&band, out)?);
                }
                let band = band.with_metadata(row.metadata().clone());
                Ok(write(&*adapt::adapt(&band, format, self.matte, &mut Losses::default())?, out)?)
            })
        };
        let mut netpbm = |header: String| {
            out.write_all(header.as_bytes())?;
            fill(&mut out, formats::write_samples)
        };
        let written = match format {
            Format::Png => formats::png((&fitted, height), out, &mut losses.unheld, |rows| {
                fill(rows, formats::write_samples)
            }),
            Format::Tiff => tiff::Writer::new(&mut out, 1)
                .begin_plain(&fitted, height, &mut losses)
                .and_then(|()| fill(&mut out, tiff::write_plain)),
            Format::Pam => netpbm(formats::pam_header(&fitted, height)),
            _ => netpbm(formats::pnm_header(&fitted, height)),
        };
        written.or_kind(ErrorKind::Io)?;
        Ok(losses.into_warnings(format))
    }
}
