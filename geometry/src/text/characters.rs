//! From a file's bytes to plain lines of text.

use crate::{Error, Result};

/// The text, whatever its encoding and line ends, with typeset signs and spaces made plain.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    let wide = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(Error::invalid("the text is in UTF-32; save it as UTF-8"));
        }
        [0xff, 0xfe, ..] | [1..0x80, 0, _, 0, ..] => wide(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..0x80, 0, ..] => wide(bytes, u16::from_be_bytes),
        // Code pages agree on numbers, so a wrong guess can only misspell a name.
        _ => (bytes.utf8_chunks())
            .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(western)))
            .collect(),
    };
    // DOS ends a file with Ctrl-Z, and may pad it after that.
    let text = text.split('\x1a').next().unwrap_or_default().trim_end_matches('\0');
    if text.contains('\0') {
        return Err(Error::invalid("the file is not text"));
    }
    let plain = |character| match character {
        '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' => None,
        '\u{ff0b}'..='\u{ff19}' => char::from_u32(u32::from(character) - 0xfee0),
        '\r' => Some('\n'),
        '\u{2212}' | '\u{2010}'..='\u{2013}' => Some('-'),
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' => Some(' '),
        other => Some(other),
    };
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    let text: String = text.chars().filter_map(plain).collect();
    // Text pasted from Markdown brings its fences along.
    let unfenced = text.lines().map(|line| if line.starts_with("```") { "" } else { line });
    Ok(unfenced.flat_map(|line| [line, "\n"]).collect())
}

/// Whether a line starts with `#`, `%` or `//`, and not with a spreadsheet's error such as `#REF!`.
pub(crate) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let cell = line.split([',', ';', '\t', '|', ' ']).next().unwrap_or_default();
    let shouted = cell.len() > 2 && !cell.contains(char::is_lowercase);
    let error = shouted && (cell.ends_with(['!', '?']) || cell.starts_with("#N") && cell.len() < 5);
    line.starts_with('#') && !error || line.starts_with('%') || line.starts_with("//")
}

/// A byte of Windows-1252, as far as signs and letters go.
fn western(&byte: &u8) -> char {
    match byte {
        0x92 => '’',
        0x96 => '-',
        0x80..0xa0 => char::REPLACEMENT_CHARACTER,
        _ => byte.into(),
    }
}

/// A finite number with a decimal point, or a fraction such as 1/3.
pub(crate) fn number(word: &str) -> Option<f64> {
    let value = match word.split_once('/') {
        Some((over, under)) => over.parse::<f64>().ok()? / under.parse::<f64>().ok()?,
        None => word.parse().ok()?,
    };
    value.is_finite().then_some(value)
}

pub(crate) fn not_a_number(line: usize, word: &str) -> Error {
    let word: String = word.chars().take(40).collect();
    Error::invalid(format!("line {line}: \"{word}\" is not a number"))
}
