//! A PNG file without the bulk of its pixels, which can then be read straight from the input.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::Result;

use super::chunks::{Chunk, SIGNATURE_BYTES};
use crate::files::input::Input;
use crate::pictures::read::gate::bytes;

/// A chunk's length, kind and checksum.
const FRAME_BYTES: u64 = 12;

/// The file with an empty `IDAT` chunk in place of its first run of whole ones, and where that run lies.
pub fn read(input: &mut Input<'_>) -> Result<(Vec<u8>, Range<u64>)> {
    let (size, mut at, mut run) =
        (input.seek(SeekFrom::End(0))?, SIGNATURE_BYTES as u64, None::<Range<u64>>);
    input.seek(SeekFrom::Start(at))?;
    while at + FRAME_BYTES <= size {
        let [a, b, c, d, kind @ ..] = bytes::<8>(input)?;
        let length = u32::from_be_bytes([a, b, c, d]);
        let end = at + FRAME_BYTES + u64::from(length);
        match &kind {
            _ if end > size => break,
            b"IDAT" => run = Some(run.map_or(at, |run| run.start)..end),
            _ if run.is_some() || &kind == b"IEND" || !kind.iter().all(u8::is_ascii_alphabetic) => {
                break;
            }
            _ => {}
        }
        input.seek_relative(i64::from(length) + 4)?;
        at = end;
    }
    let (run, mut outline) = (run.unwrap_or(size..size), Vec::new());
    input.rewind()?;
    input.by_ref().take(run.start).read_to_end(&mut outline)?;
    if !run.is_empty() {
        Chunk { kind: b"IDAT", body: &[] }.seal_into(&mut outline);
    }
    input.seek(SeekFrom::Start(run.end))?;
    input.read_to_end(&mut outline)?;
    Ok((outline, run))
}
