//! What version 2 adds to `format-spec.md`: alpha as a part of its own, and the tone curve.

use super::lossless;
use super::post_filter::Filtering;
use crate::{Grid, Header, Plane, RangeDecoder, Tools, decode_tile, level, nth, one, string};

/// The header under which lossy alpha's plane is coded.
pub fn alpha_header(step: i64) -> Header {
    Header { version: 2, steps: vec![step], maps: true, ..Header::default() }
}

pub fn alpha(part: &[u8], (w, h): (i64, i64), max: i64, tools: &mut Tools) -> Plane {
    tools.insert(("lossy alpha and bits", 2 * one(part[0] == 129) + one(max > 255)));
    let &[129, high, low, ref rest @ ..] = part else {
        return lossless::decode(part, (1, (w, h), max), tools).remove(0);
    };
    let (header, mut stream) = (alpha_header(u16::from_be_bytes([high, low]).into()), rest);
    let classes = lossless::decode(string(&mut stream), (1, (w, h), 255), tools).remove(0);
    let filtering = Filtering::read(&header, &mut stream);
    let planes = decode_tile(&header, (w, h), &filtering, &mut RangeDecoder::new(stream), tools);
    tools.extend(classes.items.iter().map(|&class| ("alpha class", class.min(3))));
    Grid::new(w, h, |x, y| match classes.at(x, y) {
        0 => 0,
        2 => max,
        _ => level(64 * (planes[0].at(x, y) + 2040), max),
    })
}

/// A channel's sample, in a file that has a curve.
pub fn toned(points: &[i64], fine: i64, max: i64) -> i64 {
    let n = points.len() as i64 - 1;
    let place = level(fine, 65535) * n;
    let (j, f) = (place / 65535, place % 65535);
    let v = (nth(points, j) * (65535 - f) + nth(points, (j + 1).min(n)) * f + 32767) / 65535;
    if max == 255 { (v + 128) / 257 } else { v }
}
