//! Windows icons. An icon means its largest picture, where `image` would take the deepest.

use std::io::{Cursor, Read};

use anyhow::{Result, ensure};
use fic_format::Metadata;
use image::codecs::bmp::BmpDecoder;

use super::buffers::{decode, from_image};
use super::gate::{Gate, Stored, cut_short};
use super::png;
use crate::files::input::Input;

const BITMAP_HEADER_BYTES: usize = 40;

/// One of an icon's pictures.
struct Entry<'a> {
    width: u32,
    height: u32,
    bits: u16,
    /// From its start to the end of the file, since writers get its length wrong.
    bytes: &'a [u8],
}

impl<'a> Entry<'a> {
    fn new(entry: &[u8; 16], file: &'a [u8]) -> Self {
        let bytes = file.get(u32::from_le_bytes(entry.as_chunks().0[3]) as usize..);
        let bytes = bytes.unwrap_or_default();
        let listed = |side: u8| if side == 0 { 256 } else { u32::from(side) };
        // The directory cannot state a side over 256, so the picture's own header counts.
        let (width, height, bits) = match *bytes.as_chunks::<4>().0 {
            [[0x89, b'P', b'N', b'G'], _, _, _, width, height, ..] => {
                (u32::from_be_bytes(width), u32::from_be_bytes(height), 32)
            }
            // A bitmap's height includes that of its mask.
            [_, width, height, [_, _, bits, _], ..] if bytes[0] != 0x89 => {
                (u32::from_le_bytes(width), u32::from_le_bytes(height) / 2, bits.into())
            }
            _ => (listed(entry[0]), listed(entry[1]), entry[6].into()),
        };
        Self { width, height, bits, bytes }
    }
}

pub(super) fn read(mut input: Input<'_>, gate: &Gate) -> Result<Stored> {
    let mut file = Vec::new();
    input.read_to_end(&mut file)?;
    let directory = file[6..].as_chunks().0.get(..file[4].into()).ok_or_else(cut_short)?;
    let mut entries: Vec<_> = directory.iter().map(|entry| Entry::new(entry, &file)).collect();
    entries.sort_by_key(|entry| (u64::from(entry.width) * u64::from(entry.height), entry.bits));
    let largest = entries.pop().ok_or_else(cut_short)?;
    if !entries.is_empty() {
        let size = |entry: &Entry<'_>| format!("{}x{}", entry.width, entry.height);
        let sizes = entries.iter().map(size).collect::<Vec<_>>().join(", ");
        gate.warn(format!("the icon's other pictures were left out: {sizes}"));
    }
    if largest.bytes.starts_with(b"\x89PNG") {
        return Stored::first(|take| png::read(Box::new(Cursor::new(largest.bytes)), gate, take));
    }
    bitmap(&largest, gate)
}

/// A bitmap with no file header, followed by a mask of one bit a pixel.
fn bitmap(entry: &Entry<'_>, gate: &Gate) -> Result<Stored> {
    ensure!(entry.bytes.len() >= BITMAP_HEADER_BYTES, cut_short());
    gate.admit(entry.width, entry.height, 8)?;
    let mut bitmap = entry.bytes.to_vec();
    bitmap[8..12].copy_from_slice(&entry.height.to_le_bytes());
    let mut cursor = Cursor::new(&bitmap[..]);
    let mut image = decode(BmpDecoder::new_without_file_header(&mut cursor)?, gate)?.into_rgba8();
    let (colours, mask) = bitmap.split_at(bitmap.len().min(cursor.position() as usize));

    let (width, height) = (entry.width as usize, entry.height as usize);
    let fourth = colours.len().checked_sub(4 * width * height).filter(|_| entry.bits == 32);
    // Icons from before Windows XP have zeros in the fourth byte, and rely on the mask.
    let alpha = fourth
        .map(|start| colours[start..].as_chunks::<4>().0)
        .filter(|pixels| pixels.iter().any(|pixel| pixel[3] != 0));
    let mask_row = width.div_ceil(32) * 4;
    ensure!(alpha.is_some() || mask.len() >= mask_row * height, cut_short());
    for (y, row) in image.rows_mut().rev().enumerate() {
        for (x, pixel) in row.enumerate() {
            pixel[3] = match alpha {
                Some(pixels) => pixels[y * width + x][3],
                None if mask[y * mask_row + x / 8] & 0x80 >> (x % 8) == 0 => u8::MAX,
                None => 0,
            };
        }
    }
    let picture = from_image(image.into())?;
    Ok(Stored { picture, metadata: Metadata::default(), orientation: None })
}
