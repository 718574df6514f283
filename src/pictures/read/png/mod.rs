//! PNG, read without `image`, which hides most metadata and refuses a file for a fault in its ending.

mod chunks;
mod frames;
mod metadata;
mod outline;
mod pixels;

use std::io::{Read, Seek, SeekFrom};

use anyhow::Result;
use fic_format::Metadata;
use png::BitDepth;

use super::animation::Animation;
use super::gate::{Gate, Stored, Take};
use super::jpeg::name_trailer;
use crate::files::input::Input;

pub(super) fn read(mut input: Input<'_>, gate: &Gate, take: &mut Take<'_>) -> Result<()> {
    admit(&mut input, gate)?;
    let (outline, data) = outline::read(&mut input)?;
    let (parts, mut metadata) = part(&outline, gate)?;
    input.seek(SeekFrom::Start(data.start))?;
    let (before, after) = parts.pixels.split_at(parts.first_data);
    pixels::bands(before.chain(input.take(data.end - data.start)).chain(after), gate, |picture| {
        take(Stored { picture, metadata: std::mem::take(&mut metadata), orientation: None })
    })
}

/// The animation, if the file is one.
pub(super) fn animation(mut input: Input<'_>, gate: &Gate) -> Result<Option<Animation>> {
    if !frames::is_animated(&mut input)? {
        return Ok(None);
    }
    admit(&mut input, gate)?;
    let mut file = Vec::new();
    input.read_to_end(&mut file)?;
    let Some(animation) = frames::animation(&file, gate)? else { return Ok(None) };
    Ok(Some(Animation { metadata: part(&file, gate)?.1, ..animation }))
}

/// Refuses a file whose header is past the limits, and leaves any other at its start.
fn admit(input: &mut Input<'_>, gate: &Gate) -> Result<()> {
    let mut header = png::Decoder::new(&mut *input);
    let info = header.read_header_info()?;
    let rows = if info.interlaced { info.height } else { gate.band_rows };
    // A palette entry or a transparent colour expands to at most four samples.
    gate.admit_rows(
        info.width,
        (info.height, rows),
        if info.bit_depth == BitDepth::Sixteen { 8 } else { 4 },
    )?;
    Ok(input.rewind()?)
}

/// The parts of a file, and its metadata.
fn part<'a>(file: &'a [u8], gate: &Gate) -> Result<(chunks::Parts<'a>, Metadata)> {
    let parts = chunks::part(file, gate)?;
    let metadata = metadata::read(&parts.ancillary, gate)?;
    name_trailer(parts.trailer, metadata.xmp.as_deref(), gate);
    Ok((parts, metadata))
}
