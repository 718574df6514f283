//! TIFF, with each directory before its strips, so that it can go down a pipe: the `tiff` crate needs to seek.

use std::borrow::Cow;
use std::io::{self, Write};

use anyhow::{Context, Result};
use fic_format::{Picture, Samples};
use miniz_oxide::deflate::compress_to_vec_zlib;
use rayon::prelude::*;

use super::held;
use super::losses::Losses;
use crate::pictures::convert::bytes;
use crate::pictures::directory::{self, Field};
use crate::pictures::exif;
use crate::pictures::tags::*;

const STRIP_BYTES: usize = 1 << 20;
const DEFLATE_LEVEL: u8 = 5;

/// One picture is written as it is, and several pages with Deflate.
pub struct Writer<'a> {
    out: &'a mut dyn Write,
    pages: usize,
    written_pages: usize,
    offset: usize,
}

fn short(tag: u16, value: u16) -> Field {
    Field::shorts(tag, &[value])
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn Write, pages: usize) -> Self {
        Self { out, pages, written_pages: 0, offset: directory::HEADER.len() }
    }

    pub fn push(&mut self, picture: &Picture, losses: &mut Losses) -> Result<()> {
        const A_PAGE: u32 = 2;
        if self.pages == 1 {
            self.begin_plain(picture, picture.height(), losses)?;
            return Ok(write_plain(picture, self.out)?);
        }
        let (row_bytes, strip_rows) = strip_shape(picture);
        // Differences help a photo and harm text, so a strip from the middle decides.
        let middle = &bytes(picture)[picture.height() as usize / 2 * row_bytes..];
        let trial = &middle[..middle.len().min(strip_rows.div_ceil(4) * row_bytes)];
        let predicts = deflate(trial, picture, true).len() < deflate(trial, picture, false).len();
        let numbers = [self.written_pages, self.pages].map(|n| n.try_into().unwrap_or(0));
        let mut fields = described(picture, picture.height(), &mut losses.unheld);
        fields.extend([
            short(COMPRESSION, 8),
            short(PREDICTOR, 1 + u16::from(predicts)),
            Field::longs(NEW_SUBFILE_TYPE, &[A_PAGE]),
            Field::shorts(PAGE_NUMBER, &numbers),
        ]);
        let strips = bytes(picture).par_chunks(strip_rows * row_bytes);
        let strips = Vec::from_par_iter(strips.map(|strip| deflate(strip, picture, predicts)));
        let padding = self.begin(fields, strips.iter().map(Vec::len).collect())?;
        strips.iter().try_for_each(|strip| self.out.write_all(strip))?;
        Ok(self.out.write_all(&[0][..padding])?)
    }

    /// Writes all that comes before the samples of a file's only page. It has this height, and its other facts are `picture`'s.
    pub fn begin_plain(
        &mut self,
        picture: &Picture,
        height: u32,
        losses: &mut Losses,
    ) -> Result<()> {
        let (mut fields, (row_bytes, strip_rows)) =
            (described(picture, height, &mut losses.unheld), strip_shape(picture));
        fields.push(short(COMPRESSION, 1));
        let tops = (0..height as usize).step_by(strip_rows);
        self.begin(
            fields,
            tops.map(|top| strip_rows.min(height as usize - top) * row_bytes).collect(),
        )
        .map(drop)
    }

    /// Writes the directory of a page whose strips have these lengths. Returns the zeros that must follow them.
    fn begin(&mut self, mut fields: Vec<Field>, lengths: Vec<usize>) -> Result<usize> {
        let (all, lengths) = (
            lengths.iter().sum::<usize>(),
            Vec::from_iter(lengths.iter().map(|&length| length as u32)),
        );
        fields
            .splice(..0, [STRIP_OFFSETS, STRIP_BYTE_COUNTS].map(|tag| Field::longs(tag, &lengths)));

        // The strips follow the directory, whose length is known now that every field has its size.
        let start = self.offset + directory::serialise_at(&fields, 0, 0).len();
        let end = start + all;
        let next =
            u32::try_from(end.next_multiple_of(2)).ok().context("TIFF holds at most 4 GiB")?;
        let after = |at: &mut u32, length: &u32| Some(std::mem::replace(at, *at + length));
        let offsets = Vec::from_iter(lengths.iter().scan(start as u32, after));
        fields[0] = Field::longs(STRIP_OFFSETS, &offsets);
        if self.written_pages == 0 {
            self.out.write_all(directory::HEADER)?;
        }
        self.written_pages += 1;
        let link = if self.written_pages < self.pages { next } else { 0 };
        self.out.write_all(&directory::serialise_at(&fields, self.offset as u32, link))?;
        self.offset = next as usize;
        // A directory starts at an even offset.
        Ok(if link == 0 { 0 } else { end % 2 })
    }
}

/// Writes rows that are not compressed.
pub fn write_plain(picture: &Picture, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(&little_endian(bytes(picture).into(), picture))
}

/// The bytes of a row, and the rows of a strip.
fn strip_shape(picture: &Picture) -> (usize, usize) {
    let row_bytes = bytes(picture).len() / picture.height() as usize;
    (row_bytes, STRIP_BYTES.div_ceil(row_bytes))
}

fn little_endian<'a>(mut samples: Cow<'a, [u8]>, picture: &Picture) -> Cow<'a, [u8]> {
    if cfg!(target_endian = "big") && picture.bit_depth() == 16 {
        samples.to_mut().chunks_mut(2).for_each(<[u8]>::reverse);
    }
    samples
}

/// Some of a picture's rows, compressed as they are or as each sample's difference from the one to its left.
fn deflate(rows: &[u8], picture: &Picture, predicts: bool) -> Vec<u8> {
    fn differences<S: bytemuck::Pod>(rows: &[u8], of: &Picture, less: fn(S, S) -> S) -> Vec<u8> {
        let (mut samples, step) = (bytemuck::cast_slice(rows).to_vec(), of.layout().channels());
        for row in samples.chunks_mut(of.width() as usize * step) {
            (step..row.len()).rev().for_each(|at| row[at] = less(row[at], row[at - step]));
        }
        bytemuck::cast_slice(&samples).to_vec()
    }
    let samples = match picture.samples() {
        _ if !predicts => rows.into(),
        Samples::Eight(_) => differences(rows, picture, u8::wrapping_sub).into(),
        Samples::Sixteen(_) => differences(rows, picture, u16::wrapping_sub).into(),
    };
    compress_to_vec_zlib(&little_endian(samples, picture), DEFLATE_LEVEL)
}

/// The fields that say what a picture of this height is, and not how its strips are stored.
fn described(picture: &Picture, height: u32, unheld: &mut Vec<String>) -> Vec<Field> {
    const STRAIGHT_ALPHA: u16 = 2;
    let (metadata, layout) = (picture.metadata(), picture.layout());
    let mut fields = vec![
        Field::longs(WIDTH, &[picture.width()]),
        Field::longs(HEIGHT, &[height]),
        Field::longs(ROWS_PER_STRIP, &[strip_shape(picture).1 as u32]),
        Field::shorts(BITS_PER_SAMPLE, &vec![picture.bit_depth().into(); layout.channels()]),
        short(SAMPLES_PER_PIXEL, layout.channels() as u16),
        short(PHOTOMETRIC, if layout.has_colour() { 2 } else { 1 }),
    ];
    fields.extend(layout.has_alpha().then(|| short(EXTRA_SAMPLES, STRAIGHT_ALPHA)));
    fields.extend(metadata.icc.as_deref().map(|icc| Field::opaque(ICC_PROFILE, icc)));
    fields.extend(metadata.xmp.as_deref().map(|xmp| Field::text(XMP, xmp)));
    fields.extend(metadata.iptc.as_deref().map(|iim| Field::padded(IPTC, iim)));
    // Of two fields with one tag, the first is written.
    fields.extend(metadata.density.into_iter().flat_map(exif::density_fields));
    fields.extend(exif::descriptive(exif::fields(metadata.exif.as_deref().unwrap_or_default())));
    // Comments go in the description, where ImageMagick looks for them, unless EXIF has taken it.
    let (comments, tag) = (held::comments(metadata).collect::<Vec<_>>(), DESCRIPTION);
    match (comments.is_empty(), directory::find(&fields, tag)) {
        (true, _) => {}
        (false, None) => fields.push(Field::ascii(tag, &comments.join(&b'\n'))),
        (false, Some(_)) => unheld.push("comments".into()),
    }
    fields
}
