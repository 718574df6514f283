//! The tone curve through which a picture is best coded.
//!
//! The quantisers are made for values that fill their range, and whose steps the eye sees alike.

use fic_format::Metadata;
use fic_format::raster::curve::Curve;

/// Linear light, of 65535, at each 32nd of sRGB's range.
#[rustfmt::skip]
const SRGB: [u16; 33] = [
    0, 159, 338, 595, 940, 1381, 1923, 2572, 3334, 4214, 5215, 6344, 7603, 8997, 10530, 12206, 14027,
    15998, 18122, 20401, 22840, 25440, 28206, 31139, 34243, 37521, 40975, 44607, 48420, 52417, 56601, 60972, 65535,
];
/// A range is stretched if it is under a quarter of the whole.
const NARROW: u16 = u16::MAX / 4;
/// But as if it had at least the levels of eight bits, lest rounding be coded as detail.
const LEAST_SPAN: u16 = 255;

/// `for_the_eye` is whether errors in the dark count for more than those in the light.
pub fn curve(
    metadata: Option<&Metadata>,
    extremes: Option<(u16, u16)>,
    for_the_eye: bool,
) -> Option<Curve> {
    let linear = for_the_eye && metadata.is_some_and(is_linear);
    let (low, high) = match extremes {
        Some((_, high)) if linear && high < NARROW => (0, high.max(LEAST_SPAN)),
        Some((low, high)) if !linear && high - low < NARROW => {
            let low = low.min(u16::MAX - LEAST_SPAN);
            (low, high.max(low + LEAST_SPAN))
        }
        _ if linear => (0, u16::MAX),
        _ => return None,
    };
    let range = Curve(vec![low, high]);
    Some(if linear { Curve(SRGB.map(|light| range.at(light)).into()) } else { range })
}

/// For each sample up to `max`, what is coded for it, from 0 to 4080.
pub fn inverse(Curve(points): &Curve, max: u16) -> Vec<f32> {
    let lines = points.len() - 1;
    let coded = |sample: u16| {
        let sample = sample * (u16::MAX / max);
        let line = points[1..lines].partition_point(|&point| point <= sample);
        let part = f32::from(sample.saturating_sub(points[line]))
            / f32::from((points[line + 1] - points[line]).max(1));
        (line as f32 + part.min(1.0)) * 4080.0 / lines as f32
    };
    (0..=max).map(coded).collect()
}

/// Code points outrank a profile, and a profile outranks a gamma.
fn is_linear(metadata: &Metadata) -> bool {
    const LINEAR: u8 = 8;
    match (metadata.cicp, &metadata.icc, metadata.gamma) {
        (Some([_, transfer, ..]), ..) => transfer == LINEAR,
        (_, Some(profile), _) => has_linear_curve(profile).unwrap_or(false),
        (.., gamma) => gamma.is_some_and(|gamma| gamma > 80_000),
    }
}

/// Whether an ICC profile's curve for green or grey takes a half to about a half.
fn has_linear_curve(profile: &[u8]) -> Option<bool> {
    let word = |at: usize| Some(u32::from_be_bytes(*profile.get(at..)?.first_chunk()?));
    let mut tags = profile.get(132..)?.as_chunks::<12>().0.iter().take(word(128)? as usize);
    let tag = tags.find(|tag| tag.starts_with(b"gTRC") || tag.starts_with(b"kTRC"))?;
    let curve = profile.get(u32::from_be_bytes(tag.as_chunks().0[1]) as usize..)?;
    let (kind, count, values) =
        (curve.get(..4)?, u32::from_be_bytes(*curve.get(8..)?.first_chunk()?), curve.get(12..)?);
    let entry =
        |number: u32| values.as_chunks().0.get(number as usize).copied().map(u16::from_be_bytes);
    match (kind, count) {
        (b"curv", 0) => Some(true),
        (b"curv", 1) => Some(entry(0)? < 320),
        (b"curv", _) => Some(entry((count - 1) / 2)?.midpoint(entry(count / 2)?) > 27_500),
        (b"para", _) => Some(u32::from_be_bytes(*values.first_chunk()?) < 81_920),
        _ => None,
    }
}
