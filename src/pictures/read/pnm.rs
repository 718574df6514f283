//! Netpbm. The decoder passes over comments, and takes a PAM with no `TUPLTYPE` for 8 bits.

use std::io::{Cursor, Read, Seek, SeekFrom};

use anyhow::{Result, ensure};
use fic_format::Metadata;
use image::codecs::pnm::PnmDecoder;
use image::{DynamicImage, ImageDecoder};

use super::buffers::from_image;
use super::gate::{Gate, Stored, Take, bytes};
use crate::files::input::Input;
use crate::pictures::format::{Content, InputFormat};

/// Far more than any header has.
const MOST_HEADER_BYTES: usize = 4096;

pub(super) fn read(mut input: Input<'_>, gate: &Gate, take: &mut Take<'_>) -> Result<()> {
    let mut metadata = Metadata::default();
    let mut words = header(&mut input, &mut metadata.comments, gate)?;
    let text = |words: &[String]| {
        Cursor::new(if words[0] == "P7" { pam_header(words) } else { words.join(" ") + "\n" })
    };
    let whole = PnmDecoder::new(text(&words))?;
    let ((width, height), start) = (whole.dimensions(), input.stream_position()?);
    // Where samples are written as text, a row has no known length.
    let rows = if matches!(words[0].as_str(), "P1" | "P2" | "P3") {
        height
    } else {
        gate.band_rows.min(height)
    };
    gate.admit_rows(width, (height, rows), whole.color_type().bytes_per_pixel().into())?;
    let place = if words[0] == "P7" {
        words.iter().position(|word| word == "HEIGHT").map_or(0, |key| key + 1)
    } else {
        2
    };
    for top in (0..height).step_by(rows as usize) {
        words[place] = rows.min(height - top).to_string();
        let picture = from_image(DynamicImage::from_decoder(PnmDecoder::new(
            text(&words).chain(&mut input),
        )?)?)?;
        if top == 0 {
            let next = input.stream_position()?;
            input.seek(SeekFrom::Start(
                next + (next - start) / u64::from(rows) * u64::from(height - rows),
            ))?;
            if Content::of(&mut input)? == Content::Picture(InputFormat::Pnm) {
                gate.several_unread("it holds several pictures")?;
            }
            input.seek(SeekFrom::Start(next))?;
        }
        if take(Stored { picture, metadata: std::mem::take(&mut metadata), orientation: None })
            .is_break()
        {
            break;
        }
    }
    Ok(())
}

/// The words of the header. The input is left at the first sample.
fn header(input: &mut Input<'_>, comments: &mut Vec<Vec<u8>>, gate: &Gate) -> Result<Vec<String>> {
    let (mut words, mut word, mut length) = (Vec::<String>::new(), String::new(), 0);
    loop {
        match bytes(input)? {
            [b'#'] => comments.extend(comment(input, gate)?),
            [byte] if byte.is_ascii_whitespace() || byte == 0x0b => {}
            [byte] => {
                word.push(byte.into());
                length += 1;
                ensure!(length < MOST_HEADER_BYTES, "its header has no end");
                continue;
            }
        }
        words.extend(Some(std::mem::take(&mut word)).filter(|word| !word.is_empty()));
        let done = match words[0].as_str() {
            "P7" => words.last().is_some_and(|last| last == "ENDHDR"),
            "P1" | "P4" => words.len() == 3,
            _ => words.len() == 4,
        };
        if done {
            return Ok(words);
        }
    }
}

/// The rest of the line, unless it is blank.
fn comment(input: &mut Input<'_>, gate: &Gate) -> Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    for byte in input.bytes() {
        match byte? {
            b'\n' | b'\r' => break,
            byte => gate.admit_metadata(1).map(|()| line.push(byte))?,
        }
    }
    Ok(Some(line.trim_ascii().to_vec()).filter(|line| !line.is_empty()))
}

/// A header that states its tuple type, which follows from the depth if the file gives none.
fn pam_header(words: &[String]) -> String {
    let value = |key| words.windows(2).find(|pair| pair[0] == key).map(|pair| pair[1].as_str());
    let implied = match value("DEPTH") {
        Some("1") => "GRAYSCALE",
        Some("2") => "GRAYSCALE_ALPHA",
        Some("3") => "RGB",
        _ => "RGB_ALPHA",
    };
    let keys = ["WIDTH", "HEIGHT", "DEPTH", "MAXVAL"];
    let stated = value("TUPLTYPE").filter(|&kind| kind != "ENDHDR" && !keys.contains(&kind));
    let lines = keys.map(|key| format!("{key} {}\n", value(key).unwrap_or_default())).concat();
    format!("P7\n{lines}TUPLTYPE {}\nENDHDR\n", stated.unwrap_or(implied))
}
