//! Channels as bytes: how they were coded, the two streams, and the order in which they are used.

use std::sync::Arc;

use super::bits::{BitCoder, Bounded, Counter};
use super::channels::{Channels, Kind, Mask};
use super::job::Job;
use super::learnt::Learnt;
use super::loan::Loan;
use super::photo::{self, AnsReader, AnsWriter, Depth, LaneCoder};
use super::screen::{self, Packing};
use super::values;
use crate::container::{put_varint, take_string};
use crate::raster::range::{RangeReader, RangeWriter};
use crate::{Error, Result};

/// The first byte of channels that are kept as they are, which suits noise.
const STORED: u8 = 0x80;

/// The models that code some channels.
#[derive(Clone, Copy)]
pub struct Method {
    pub depth: Depth,
    /// Whether the model for screenshots is the quick one.
    pub quick: bool,
    pub maps: bool,
}

/// What an encoder decides.
#[derive(Clone, Copy)]
pub struct Decisions<'a> {
    pub method: Method,
    /// For each channel whose samples are ranks, its values in order.
    pub values: &'a [Option<Vec<u16>>],
    pub mask: &'a Mask,
    /// The bytes past which the channels are not wanted, so that coding them may be given up.
    pub most: usize,
}

/// Channels whose samples are kept as they are. `max` is 255 or 65535.
pub fn store(tile: &Channels, max: u16) -> Vec<u8> {
    let skip = usize::from(max == 255);
    let samples =
        tile.samples.iter().flat_map(|sample| sample.to_be_bytes().into_iter().skip(skip));
    [STORED].into_iter().chain(samples).collect()
}

/// Codes channels whose samples, before they were ranked, were at most `max`. The mask must
/// give the model for screenshots no block unless [`is_shallow`](Channels::is_shallow).
pub fn write(
    job: Job<'_>,
    tile: &mut Channels,
    max: u16,
    decisions: Decisions<'_>,
    loan: &Loan,
) -> Result<Option<(Vec<u8>, Learnt)>> {
    let (mut bits, mut lanes) =
        (Bounded { stream: RangeWriter::default(), most: decisions.most }, AnsWriter::default());
    for (channel, values) in decisions.values.iter().enumerate() {
        values::code(&mut bits, values.as_deref(), || loan.values(channel, max));
    }
    let ranked = loan.ranked(decisions.values, max);
    let loan = ranked.as_ref().unwrap_or(loan);
    let Method { depth, quick, maps } = decisions.method;
    let learnt =
        code(job, (&mut bits, &mut lanes), tile, decisions.mask.clone(), decisions.method, loan)?;
    let flags =
        u8::from(quick) << 3 | u8::from(maps) << 4 | u8::from(!loan.windows.is_empty()) << 5;
    let (mut bytes, lanes) = (vec![depth as u8 | flags], lanes.finish());
    put_varint(&mut bytes, lanes.len() as u64);
    Ok((!bits.is_over()).then(|| ([bytes, lanes, bits.stream.finish()].concat(), learnt)))
}

/// Fills channels, each of whose maxima is 255 or 65535. `loan` is called only if they borrow.
pub fn read(
    job: Job<'_>,
    mut bytes: &[u8],
    tile: &mut Channels,
    loan: impl FnOnce() -> Loan,
) -> Result<Learnt> {
    let (max, cut_short) = (tile.maxima[0], || Error::damaged("a tile is cut short"));
    let first = *bytes.split_off_first().ok_or_else(cut_short)?;
    if first == STORED {
        let stored = bytes.chunks_exact(if max == 255 { 1 } else { 2 });
        if stored.len() < tile.samples.len() {
            return Err(cut_short());
        }
        for (sample, bytes) in tile.samples.iter_mut().zip(stored) {
            *sample = bytes.iter().fold(0, |sample, &byte| sample << 8 | u16::from(byte));
        }
        return Ok(Learnt::default());
    }
    let borrows = first & 32 != 0;
    let loan = &if borrows { loan() } else { Loan::default() };
    let depth = Depth::ALL
        .get(usize::from(first & 7))
        .filter(|_| first < 64 && borrows != loan.windows.is_empty());
    let depth = *depth.ok_or_else(|| Error::damaged("a tile has an impossible method"))?;
    let lanes = take_string(&mut bytes).ok_or_else(cut_short)?;
    let (mut bits, mut lanes) = (RangeReader::new(bytes), AnsReader::new(lanes));
    let values: Vec<_> = (0..tile.count())
        .map(|channel| values::code(&mut bits, None, || loan.values(channel, max)))
        .collect();
    for (max, values) in tile.maxima.iter_mut().zip(&values) {
        *max = values.as_ref().map_or(*max, |values| (values.len() - 1) as u16);
    }
    let method = Method { depth, quick: first & 8 != 0, maps: first & 16 != 0 };
    let ranked = loan.ranked(&values, max);
    let loan = ranked.as_ref().unwrap_or(loan);
    let learnt =
        code(job, (&mut bits, &mut lanes), tile, Mask::new(tile, Kind::Photo), method, loan)?;
    tile.restore(&values);
    Ok(learnt)
}

/// Codes the mask, then its photo blocks, and then the rest.
fn code(
    job: Job<'_>,
    (bits, lanes): (&mut impl BitCoder, &mut impl LaneCoder),
    tile: &mut Channels,
    mut mask: Mask,
    Method { depth, quick, maps }: Method,
    loan: &Loan,
) -> Result<Learnt> {
    let (packing, under) =
        (Packing::new(tile), loan.windows.first().map(|first| first.under(tile)));
    code_mask(bits, &mut mask, packing.is_some(), under.as_ref());
    if let Some(under) = &under {
        let unchanged = (0..mask.blocks.len()).filter(|&at| mask.blocks[at] == Kind::Unchanged);
        for row in unchanged.flat_map(|at| mask.rows(under, at)) {
            tile.samples[row.clone()].copy_from_slice(&under.samples[row]);
        }
    }
    let [photos, screens] = [Kind::Photo, Kind::Screen].map(|kind| mask.count(kind));
    let aside = Job { progress: &job.progress.aside(), ..job };
    let (first, second) = if photos > screens { (job, aside) } else { (aside, job) };
    let mut learnt = loan.learnt.clone();
    if photos > 0 {
        let still = under.filter(|_| loan.collage.is_none());
        let still = still.map(|under| Vec::from_iter(under.samples.into_iter().map(f32::from)));
        let guide = loan.collage.as_deref().or(still.as_deref());
        let mut networks = depth.networks(tile.count(), learnt.photo.as_ref(), guide.is_some());
        photo::code(first, lanes, tile, (&mask, guide), depth.size(maps), &mut networks)?;
        learnt.photo = Some((depth, networks.into()));
    }
    if let Some(packing) = packing.filter(|_| screens > 0) {
        let tables = learnt.screen.take().map(Arc::unwrap_or_clone).unwrap_or_default();
        let code = if quick { screen::code::<_, true> } else { screen::code::<_, false> };
        let tables = code(second, bits, tile, (&mask, packing), maps, (&loan.windows, tables))?;
        learnt.screen = Some(tables.into());
    }
    Ok(learnt)
}

/// `under` is what the first pool has under the tile, if there is a pool.
fn code_mask(bits: &mut impl BitCoder, mask: &mut Mask, shallow: bool, under: Option<&Channels>) {
    let (mut unchanged, mut photo) = ([Counter::EVEN; 16], [Counter::EVEN; 9]);
    for at in 0..mask.blocks.len() {
        let up = |back: usize| at.checked_sub(back).map_or(Kind::Screen, |at| mask.blocks[at]);
        let (above, right) = (up(mask.columns), up((mask.columns - 1).max(1)));
        let left = if at % mask.columns == 0 { above } else { mask.blocks[at - 1] };
        let mut is = |kind, counter: &mut Counter| counter.code(bits, mask.blocks[at] == kind);
        let context = under.map(|under| {
            [left, above, right]
                .into_iter()
                .fold(usize::from(mask.is_flat(under, at)), |all, kind| {
                    2 * all + usize::from(kind == Kind::Unchanged)
                })
        });
        mask.blocks[at] = if context.is_some_and(|at| is(Kind::Unchanged, &mut unchanged[at])) {
            Kind::Unchanged
        } else if !shallow || is(Kind::Photo, &mut photo[3 * left as usize + above as usize]) {
            Kind::Photo
        } else {
            Kind::Screen
        };
    }
}
