//! What a tile changes in the last stage of its post-filters, which makes that a Wiener filter of its own.

use std::ops::Range;

use super::coder::{Coder, Reader, Writer};
use super::contexts::{TWEAK, TWEAK_LEVEL};
use super::model::{Model, Priors};

/// How far a level may be shifted up.
pub const SHIFTS: Range<u32> = 4..11;
/// The largest exponent of a level.
const EXPONENT: usize = 5;
/// No level is further from zero.
pub const MOST_LEVEL: i32 = (2 << EXPONENT) - 1;

/// What one layer adds to its weights. The default is nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tweak {
    pub shift: u32,
    /// One for each weight, in the table's order, or none.
    pub levels: Vec<i32>,
}

fn model() -> Model {
    Model::new(Priors { bank: TWEAK, weights: &[], rate: 1024 })
}

fn code(coder: &mut impl Coder, count: usize, given: &Tweak) -> Tweak {
    let class =
        coder.uniform(if given.levels.is_empty() { 0 } else { given.shift + 1 - SHIFTS.start }, 8);
    if class == 0 {
        return Tweak::default();
    }
    let level = |at: usize| {
        coder.signed(given.levels.get(at).copied().unwrap_or(0), EXPONENT, |bin| {
            [TWEAK_LEVEL.at([bin])]
        })
    };
    Tweak { shift: SHIFTS.start + class - 1, levels: (0..count).map(level).collect() }
}

/// The stream of each layer's tweak.
pub fn write(tweaks: &[Tweak]) -> Vec<u8> {
    if tweaks.iter().all(|tweak| tweak.levels.is_empty()) {
        return Vec::new();
    }
    let mut writer = Writer::new(model());
    for tweak in tweaks {
        code(&mut writer, tweak.levels.len(), tweak);
    }
    writer.finish()
}

/// The tweaks of layers that have so many weights each.
pub fn read(stream: &[u8], counts: impl Iterator<Item = usize>) -> Vec<Tweak> {
    let mut reader = (!stream.is_empty()).then(|| Reader::new(stream, model()));
    let tweak = |count| reader.as_mut().map(|reader| code(reader, count, &Tweak::default()));
    counts.map(tweak).map(Option::unwrap_or_default).collect()
}
