//! TIFF. The `tiff` crate misreads extra samples, and lacks palettes, subsampling, Group 3 and tiled planes.

mod compression;
mod page;
mod photometric;
mod segments;

use std::collections::HashSet;
use std::io::{BufRead, Seek};

use anyhow::{Context, Result, ensure};
use fic_format::Metadata;
use fic_format::metadata::iptc;

use super::gate::{Gate, Stored, Take, lost_frame, unsupported};
use crate::files::input::Input;
use crate::pictures::directory::{self, Directories, Directory, Field, find, number};
use crate::pictures::exif;
use crate::pictures::tags::*;
use page::{Page, Photometric};

/// The bits of `NewSubfileType`.
const THUMBNAIL: u64 = 0b001;
const MASK: u64 = 0b100;
/// Enough directories to pass any pyramid of thumbnails, and an end to a chain that loops.
const MOST_DIRECTORIES: usize = 64;
/// Dots an inch alone, which every TIFF must state, are not worth an EXIF block.
const RESOLUTION: [u16; 3] = [282, 283, 296];
const MISSING: &str = "its directory is damaged or cut short";

pub(super) fn read(mut input: Input<'_>, gate: &Gate, take: &mut Take<'_>) -> Result<()> {
    let fields = first_page(&mut input, gate)?;
    bands(input, &fields, gate, take)
}

/// Reads the page whose directory is at this offset.
pub(super) fn read_page(mut input: Input<'_>, at: u64, gate: &Gate) -> Result<Stored> {
    let fields = whole_fields(directory_at(&mut input, at)?, gate)?;
    Stored::first(|take| bands(input, &fields, gate, take))
}

/// The offset of each page's directory. A file that is no document may be given fewer than two.
pub(super) fn pages(mut input: Input<'_>, gate: &Gate) -> Result<Vec<u64>> {
    let (mut pages, mut seen, mut masked) = (Vec::new(), HashSet::new(), false);
    let mut at = Directories::new(&mut input).map_or(0, |chain| chain.next_offset());
    while at != 0 {
        if !seen.insert(at) {
            gate.amiss("its last page leads back to an earlier one");
            break;
        }
        let found = directory_at(&mut input, at);
        if pages.is_empty() && !found.as_ref().is_ok_and(|first| is_photo(&first.fields)) {
            return Ok(pages);
        }
        let directory = found.with_context(|| lost_frame("page", pages.len()))?;
        let (next, fields) = (next_offset(&directory, gate), directory.fields);
        masked |= kind(&fields) == MASK;
        if pages.is_empty() || kind(&fields) == 0 {
            let side = |tag| number(&fields, tag).unwrap_or(0).try_into().unwrap_or(u32::MAX);
            gate.admit_frame(side(WIDTH), side(HEIGHT))?;
            pages.push(at);
        }
        ensure!(seen.len() <= pages.len() * MOST_DIRECTORIES, "it has too many thumbnails");
        at = next;
    }
    if masked {
        gate.dropped("the transparency mask");
    }
    Ok(pages)
}

/// Where the next directory is, or 0 if there is none.
fn next_offset(directory: &Directory, gate: &Gate) -> u64 {
    directory.link.numbers().next().unwrap_or_else(|| {
        gate.warn("it is cut short after a page, and any further pages are lost");
        0
    })
}

/// Each is read afresh, since one chain may take only so many bytes.
fn directory_at(input: &mut Input<'_>, at: u64) -> Result<Directory> {
    Directories::new(input).and_then(|chain| chain.starting_at(at).next()).context(MISSING)
}

fn bands(mut input: Input<'_>, fields: &[Field], gate: &Gate, take: &mut Take<'_>) -> Result<()> {
    input.rewind()?;
    let big_endian = input.fill_buf()?.starts_with(b"M");
    let mut metadata = Metadata::default();
    let blob = |tag| find(fields, tag).map(|field| gate.keep(&field.bytes)).transpose();
    (metadata.icc, metadata.xmp) = (blob(ICC_PROFILE)?, blob(XMP)?);
    metadata.density = exif::density(fields);
    metadata.iptc = iptc(fields, big_endian);
    let page = &Page::new(fields, big_endian)?;
    admit(page, gate)?;
    for (tag, what) in [(GEO_KEYS, "the georeferencing"), (LAYERS, "Photoshop's layer data")] {
        if find(fields, tag).is_some() {
            gate.dropped(what);
        }
    }

    let orientation = exif::orientation(fields);
    let described = exif::descriptive(fields.to_vec());
    if described.iter().any(|field| !RESOLUTION.contains(&field.tag)) {
        metadata.exif = Some(directory::serialise(&described));
    }
    // A print profile is used up.
    let inks = metadata.icc.take_if(|_| page.photometric == Photometric::Cmyk);
    let mut give =
        |picture| take(Stored { picture, metadata: std::mem::take(&mut metadata), orientation });
    let (input, rows, inks) = (&mut input, gate.band_rows as usize, inks.as_deref());
    match page.bits {
        ..=8 => segments::bands::<u8>(input, page, rows, &mut |band| {
            photometric::picture(page, band, inks).map(&mut give)
        }),
        _ => segments::bands::<u16>(input, page, rows, &mut |band| {
            photometric::picture(page, band, inks).map(&mut give)
        }),
    }
}

/// IPTC has a field of its own, and Photoshop keeps a copy among its resources.
fn iptc(fields: &[Field], big_endian: bool) -> Option<Vec<u8>> {
    let own = find(fields, IPTC).and_then(|field| {
        let mut bytes = field.bytes.clone();
        // Most writers call its bytes 32-bit numbers, which the directory has put in its own order.
        if big_endian && field.numbers().count() * 4 == bytes.len() {
            bytes.chunks_mut(4).for_each(<[u8]>::reverse);
        }
        iptc::trimmed(&bytes)
    });
    own.or_else(|| iptc::from_photoshop(&find(fields, PHOTOSHOP)?.bytes))
}

/// The fields of a directory, unless one that the pixels need is lost.
fn whole_fields(Directory { fields, lost, .. }: Directory, gate: &Gate) -> Result<Vec<Field>> {
    ensure!(!lost.iter().any(|&tag| page::shapes_pixels(tag)), MISSING);
    for tag in lost {
        match tag {
            ICC_PROFILE => gate.damaged("the colour profile"),
            XMP => gate.damaged("the XMP"),
            IPTC => gate.damaged("the IPTC"),
            _ => gate.damaged(format_args!("field {tag} of the directory")),
        }
    }
    Ok(fields)
}

/// Whether a directory is a thumbnail's or a mask's, or else 0.
fn kind(fields: &[Field]) -> u64 {
    const OLD_THUMBNAIL: u64 = 2;
    let old = if number(fields, SUBFILE_TYPE) == Some(OLD_THUMBNAIL) { THUMBNAIL } else { 0 };
    number(fields, NEW_SUBFILE_TYPE).unwrap_or(old) & (THUMBNAIL | MASK)
}

/// Raw files are TIFFs that begin with a thumbnail, which must not pass for the photo.
fn is_photo(first: &[Field]) -> bool {
    let stated = number(first, NEW_SUBFILE_TYPE).unwrap_or(0);
    stated & (THUMBNAIL | MASK) == 0 && find(first, DNG_VERSION).is_none()
}

/// The fields of the first directory, once the rest are accounted for.
fn first_page(input: &mut Input<'_>, gate: &Gate) -> Result<Vec<Field>> {
    let mut chain = Directories::new(input).context(MISSING)?;
    let first = chain.next().context(MISSING)?;
    let (is_last, fields) = (next_offset(&first, gate) == 0, whole_fields(first, gate)?);
    if !is_photo(&fields) {
        return Err(unsupported("camera raw, or any TIFF that begins with a thumbnail,"));
    }
    let mut rest = Vec::new();
    for directory in chain.take(MOST_DIRECTORIES) {
        next_offset(&directory, gate);
        rest.push(kind(&directory.fields));
    }
    if rest.is_empty() && !is_last {
        gate.several("it has a second page that is damaged or cut short")?;
    }
    if rest.contains(&0) {
        gate.several("it has several pages")?;
    }
    if rest.contains(&MASK) {
        gate.dropped("the transparency mask");
    }
    Ok(fields)
}

/// Refuses a page past the limits, and names what its picture will lack.
fn admit(page: &Page<'_>, gate: &Gate) -> Result<()> {
    let kept = page.kept().len();
    // A palette's colours take three bytes more.
    let colours = if page.photometric == page::Photometric::Palette { kept + 2 } else { 0 };
    let rows = gate.band_rows.saturating_add(if page.is_in_order() {
        0
    } else {
        page.segment_size.1 as u32
    });
    gate.admit_rows(page.width, (page.height, rows), kept * page.bits.div_ceil(8) + colours)?;
    gate.admit_tile(page.segment_size.0 as u32, page.segment_size.1 as u32)?;
    match page.samples - kept {
        0 => {}
        1 => gate.dropped("a channel that is neither colour nor alpha"),
        more => gate.warn(format!("{more} channels beside colour and alpha were left out")),
    }
    match page.photometric {
        Photometric::Cmyk => gate.converted("CMYK"),
        Photometric::YCbCr => gate.converted("YCbCr"),
        _ => {}
    }
    if page.alpha.is_some_and(|alpha| alpha.premultiplied) {
        gate.converted("premultiplied alpha");
    }
    Ok(())
}
