//! Parting a PNG file into the chunks that make its pixels, and the rest.

use anyhow::{Result, ensure};

use crate::pictures::read::gate::Gate;

pub const SIGNATURE_BYTES: usize = 8;
pub const END: &[u8] = b"\0\0\0\0IEND\xae\x42\x60\x82";

pub struct Chunk<'a> {
    pub kind: &'a [u8; 4],
    pub body: &'a [u8],
}

impl Chunk<'_> {
    pub fn name(&self) -> impl std::fmt::Display {
        self.kind.escape_ascii()
    }

    pub fn checksum(&self) -> [u8; 4] {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(self.kind);
        hasher.update(self.body);
        hasher.finalize().to_be_bytes()
    }

    /// Appends it with the checksum that it should have.
    pub fn seal_into(&self, file: &mut Vec<u8>) {
        self.append_to(file, self.checksum());
    }

    fn append_to(&self, file: &mut Vec<u8>, checksum: [u8; 4]) {
        for part in [&(self.body.len() as u32).to_be_bytes(), self.kind, self.body, &checksum] {
            file.extend(part);
        }
    }
}

pub struct Parts<'a> {
    /// A file with a sound ending and nothing but what the first frame needs.
    pub pixels: Vec<u8>,
    /// Where its first `IDAT` chunk starts.
    pub first_data: usize,
    /// The other chunks whose checksums hold.
    pub ancillary: Vec<Chunk<'a>>,
    /// What follows the last chunk.
    pub trailer: &'a [u8],
}

/// Whether the pixels are all there is left to their decoder.
pub fn part<'a>(file: &'a [u8], gate: &Gate) -> Result<Parts<'a>> {
    let (signature, mut rest) = file.split_at(SIGNATURE_BYTES.min(file.len()));
    let (mut pixels, mut ancillary, mut damaged) = (signature.to_vec(), Vec::new(), Vec::new());
    let (mut ending, mut first_data) = (Some("the file has no IEND chunk"), None);
    while let Some((chunk, checksum)) = take_chunk(&mut rest) {
        let is_sound = || checksum == Some(chunk.checksum());
        first_data = first_data.or((chunk.kind == b"IDAT").then_some(pixels.len()));
        match chunk.kind {
            b"IEND" => {
                ending = (!is_sound()).then_some("the IEND chunk is damaged");
                break;
            }
            b"fdAT" => {}
            b"fcTL" if first_data.is_some() => {}
            b"tRNS" => {
                ensure!(is_sound(), "its transparency is damaged");
                chunk.seal_into(&mut pixels);
            }
            b"acTL" | b"fcTL" | [b'A'..=b'Z', ..] => {
                chunk.append_to(&mut pixels, checksum.unwrap_or_else(|| chunk.checksum()));
            }
            _ if is_sound() => ancillary.push(chunk),
            _ => damaged.push(chunk.kind),
        }
    }
    pixels.extend(END);
    damaged.sort();
    damaged.dedup();
    for kind in damaged {
        gate.dropped(format_args!("a damaged {} chunk", kind.escape_ascii()));
    }
    if let Some(fault) = ending {
        gate.amiss(format!("{fault}, but every pixel is there"));
    }
    // What is left of a last chunk's header is no trailer.
    let trailer = if ending.is_some() && rest.len() < 8 { &[] } else { rest };
    Ok(Parts { pixels, first_data: first_data.unwrap_or(0), ancillary, trailer })
}

/// The next chunk as far as it goes, and its checksum if the file goes that far.
pub fn take_chunk<'a>(bytes: &mut &'a [u8]) -> Option<(Chunk<'a>, Option<[u8; 4]>)> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (kind, rest) = rest.split_first_chunk::<4>()?;
    kind.iter().all(u8::is_ascii_alphabetic).then_some(())?;
    let (body, rest) = rest.split_at(rest.len().min(u32::from_be_bytes(*length) as usize));
    *bytes = rest.get(4..).unwrap_or_default();
    Some((Chunk { kind, body }, rest.first_chunk().copied()))
}
