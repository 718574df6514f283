//! The syntax of a geometric code's chunk, which `docs/format-geometric.md` specifies.
//!
//! This layer knows how the numbers are laid out, and nothing of what they mean. Reading takes time
//! and memory in proportion to the chunk's length.

use crate::container::{put_varint, take_varint};
use crate::{Error, ErrorKind, Result};

/// The most maps in all of a chunk's codes together.
pub const MAX_MAPS: usize = 16_384;
/// The most codes in a chunk.
pub const MAX_CODES: usize = 256;
/// The longest name, in bytes of UTF-8.
pub const MAX_NAME_BYTES: usize = 255;

/// The count of decimal places that says eight bytes of IEEE 754 follow.
const BINARY: u64 = 15;
/// Whole numbers under this are exact as floats.
const EXACT: u64 = 1 << 53;

const SPATIAL: u8 = 1;
const HAS_VIEW: u8 = 2;
const HAS_PROBABILITY: u8 = 1;
const DISTANCE_SHIFT: u8 = 1;
const INVERTED: u8 = 8;

/// A chunk's content.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    pub name: String,
    pub codes: Vec<Code>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Code {
    /// The picture's x and y, each from the attractor's x, y, z and 1. A code in space has one.
    pub view: Option<[[f64; 4]; 2]>,
    /// All of the plane, or all of space.
    pub maps: Vec<Map>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Map {
    pub transform: Transform,
    pub probability: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transform {
    Plane([f64; 6], Option<Scaling>),
    Space([f64; 12]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaling {
    pub distance: Distance,
    pub inverted: bool,
    pub reach: f64,
    pub limits: [f64; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Distance {
    Axes,
    Point,
    Line([[f64; 2]; 2]),
}

impl Figure {
    /// The chunk's body. A name that is too long is cut short.
    pub fn write(&self) -> Vec<u8> {
        let name = &self.name[..self.name.floor_char_boundary(MAX_NAME_BYTES)];
        let mut bytes = [&[name.len() as u8], name.as_bytes()].concat();
        put_varint(&mut bytes, self.codes.len() as u64);
        for code in &self.codes {
            let spatial = code.maps.iter().any(|map| matches!(map.transform, Transform::Space(_)));
            bytes.push(flag(spatial, SPATIAL) | flag(code.view.is_some(), HAS_VIEW));
            put_varint(&mut bytes, code.maps.len() as u64);
            code.view.iter().for_each(|view| put_numbers(&mut bytes, view.as_flattened()));
            code.maps.iter().for_each(|map| map.write(&mut bytes));
        }
        bytes
    }

    /// Reads a chunk's body, whatever it holds.
    pub fn read(body: &[u8]) -> Result<Self> {
        let mut reader = Reader(body);
        let length = reader.byte()?;
        let name = str::from_utf8(reader.bytes(length.into())?)
            .map_err(|_| Error::damaged("the code's name is not UTF-8"))?;
        let (mut codes, mut total) = (Vec::new(), 0);
        for _ in 0..reader.count(0, MAX_CODES, "codes")? {
            let flags = reader.byte()?;
            if ![0, HAS_VIEW, SPATIAL | HAS_VIEW].contains(&flags) {
                return Err(Error::damaged("a code's flags are not valid"));
            }
            let count = reader.count(total, MAX_MAPS, "maps")?;
            total += count;
            let view = (flags & HAS_VIEW != 0).then(|| reader.rows()).transpose()?;
            let maps = (0..count).map(|_| Map::read(&mut reader, flags & SPATIAL != 0));
            codes.push(Code { view, maps: maps.collect::<Result<_>>()? });
        }
        if !reader.0.is_empty() {
            return Err(Error::damaged("bytes follow the last map"));
        }
        Ok(Self { name: name.to_owned(), codes })
    }
}

impl Map {
    fn write(&self, bytes: &mut Vec<u8>) {
        let (coefficients, scaling) = match &self.transform {
            Transform::Plane(coefficients, scaling) => (&coefficients[..], *scaling),
            Transform::Space(coefficients) => (&coefficients[..], None),
        };
        let kind = scaling.map_or(0, |scaling| match scaling.distance {
            Distance::Axes => 1,
            Distance::Point => 2,
            Distance::Line(_) => 3,
        });
        let inverted = flag(scaling.is_some_and(|scaling| scaling.inverted), INVERTED);
        bytes.push(
            flag(self.probability.is_some(), HAS_PROBABILITY) | kind << DISTANCE_SHIFT | inverted,
        );
        put_numbers(bytes, coefficients);
        put_numbers(bytes, self.probability.as_slice());
        if let Some(Scaling { distance, reach, limits: [least, most], .. }) = scaling {
            put_numbers(bytes, &[reach, least, most]);
            if let Distance::Line(line) = distance {
                put_numbers(bytes, line.as_flattened());
            }
        }
    }

    fn read(reader: &mut Reader, spatial: bool) -> Result<Self> {
        let flags = reader.byte()?;
        let (kind, inverted) = (flags >> DISTANCE_SHIFT & 3, flags & INVERTED != 0);
        if flags >= 2 * INVERTED || (kind == 0 && inverted) || (kind != 0 && spatial) {
            return Err(Error::damaged("a map's flags are not valid"));
        }
        let mut transform = match spatial {
            true => Transform::Space(reader.numbers()?),
            false => Transform::Plane(reader.numbers()?, None),
        };
        let probability = (flags & HAS_PROBABILITY != 0).then(|| reader.number()).transpose()?;
        if let (Transform::Plane(_, scaling), 1..) = (&mut transform, kind) {
            let [reach, least, most] = reader.numbers()?;
            let distance = match kind {
                1 => Distance::Axes,
                2 => Distance::Point,
                _ => Distance::Line(reader.rows()?),
            };
            *scaling = Some(Scaling { distance, inverted, reach, limits: [least, most] });
        }
        Ok(Self { transform, probability })
    }
}

fn flag(set: bool, bit: u8) -> u8 {
    if set { bit } else { 0 }
}

/// Both parts are exact as floats, so the quotient is the float nearest the decimal.
fn from_decimal(digits: u64, places: u64) -> f64 {
    digits as f64 / 10u64.pow(places as u32) as f64
}

/// Writes each number as the short decimal that people typed, if it is one, and loses nothing.
fn put_numbers(bytes: &mut Vec<u8>, values: &[f64]) {
    for &value in values {
        let decimal = (0..BINARY).find_map(|places| {
            let digits = (value.abs() * 10u64.pow(places as u32) as f64).round() as u64;
            let exact = digits < EXACT && from_decimal(digits, places) == value.abs();
            exact.then(|| digits << 5 | u64::from(value < 0.0) << 4 | places)
        });
        put_varint(bytes, decimal.unwrap_or(BINARY));
        if decimal.is_none() {
            bytes.extend_from_slice(&value.to_be_bytes());
        }
    }
}

struct Reader<'a>(&'a [u8]);

fn cut_short() -> Error {
    Error::damaged("the code is cut short")
}

impl<'a> Reader<'a> {
    fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).ok_or_else(cut_short)
    }

    fn byte(&mut self) -> Result<u8> {
        Ok(self.bytes(1)?[0])
    }

    /// A count of at least 1 that, with those `before`, is within `limit`.
    fn count(&mut self, before: usize, limit: usize, things: &str) -> Result<usize> {
        let count = take_varint(&mut self.0).ok_or_else(cut_short)?;
        let need = count + before as u64;
        if need > limit as u64 {
            let message = format!("the file has {need} {things}, and the limit is {limit}");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        if count == 0 {
            return Err(Error::damaged(format_args!("it has no {things}")));
        }
        Ok(count as usize)
    }

    fn number(&mut self) -> Result<f64> {
        let word = take_varint(&mut self.0).ok_or_else(cut_short)?;
        let (digits, sign, places) =
            (word >> 5, if word & 16 == 0 { 1.0 } else { -1.0 }, word & 15);
        let value = match word {
            BINARY => f64::from_be_bytes(self.bytes(8)?.try_into().map_err(|_| cut_short())?),
            _ if places < BINARY && digits < EXACT => sign * from_decimal(digits, places),
            _ => f64::NAN,
        };
        value.is_finite().then_some(value).ok_or_else(|| Error::damaged("a number is not valid"))
    }

    fn numbers<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = self.number()?;
        }
        Ok(values)
    }

    fn rows<const N: usize>(&mut self) -> Result<[[f64; N]; 2]> {
        Ok([self.numbers()?, self.numbers()?])
    }
}
