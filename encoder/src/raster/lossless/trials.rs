//! The ways in which some channels may be coded, and the best of them.

use fic_format::Result;
use fic_format::lossless::{
    self, Channels, Decisions, Depth, Job, Kind, Learnt, Loan, Mask, Method,
};

use super::lent::{self, Lent};
use super::{novelty, ranks};
use crate::settings::{Mode, Settings};

const DEPTHS: [Depth; 9] = [
    Depth::Least,
    Depth::Least,
    Depth::Light,
    Depth::Usual,
    Depth::Usual,
    Depth::Mapped,
    Depth::Deep,
    Depth::Deep,
    Depth::Deepest,
];
/// From this effort on, a tile that may suit either model is tried with both.
const THOROUGH: u8 = 4;

/// Some channels as bytes.
#[derive(Default)]
pub struct Coded {
    pub bytes: Vec<u8>,
    pub learnt: Learnt,
    /// Whether they need the loan's collage, and whether its windows.
    pub has_collage: bool,
    pub borrows: bool,
}

pub struct Trials {
    /// In ranks, where they have values.
    channels: Channels,
    max: u16,
    values: Vec<Option<Vec<u16>>>,
    method: Method,
    /// The likeliest first.
    masks: Vec<Mask>,
    /// Whether nearly all the bits go to a photo that no pool has exactly, so that a loan may do harm.
    doubtful: bool,
}

impl Trials {
    pub fn new(settings: &Settings, mut channels: Channels, loan: &Loan) -> Self {
        let (max, effort) = (channels.maxima[0], settings.effort);
        let method = Method {
            depth: DEPTHS[usize::from(effort - 1)],
            quick: effort <= 2,
            maps: settings.mode != Mode::NoMaps,
        };
        let likely = novelty::mask(&channels);
        let lent = Lent::find(&channels, &likely, &loan.windows);
        let share = likely.count(Kind::Photo) as f32 / likely.blocks.len() as f32;
        // The model for screenshots pays nothing for the values that are not used.
        let values = ranks::rank(&mut channels, max > 255 || share > 0.5);
        let [screen, photo] = [Kind::Screen, Kind::Photo].map(|kind| Mask::new(&channels, kind));
        // The model for photos has a hundred bytes of its own, and takes some blocks to learn.
        let few = share * (likely.blocks.len() as f32) < 6.0;
        let small = likely.blocks.len() <= 16;
        let mut masks = match share {
            _ if !channels.is_shallow() => vec![photo],
            _ if small => vec![screen, photo],
            _ if few => vec![screen],
            ..0.3 => vec![likely, screen],
            ..0.7 => vec![likely, photo, screen],
            ..0.9 => vec![photo, likely],
            _ => vec![photo],
        };
        masks.truncate(if effort < THOROUGH && !small { 1 } else { 3 });
        let doubtful = !small
            && (share >= 0.3 || !channels.is_shallow())
            && lent.as_ref().is_some_and(|lent| !lent.any);
        if let Some(lent) = lent {
            masks.iter_mut().for_each(|mask| lent.mark(mask, channels.is_shallow()));
            masks.dedup();
        }
        Self { channels, max, values, method, masks, doubtful }
    }

    /// The largest share of the blocks that the model for photos may get.
    pub fn photo_share(&self) -> f32 {
        let share = |mask: &Mask| mask.count(Kind::Photo) as f32 / mask.blocks.len() as f32;
        self.masks.iter().map(share).fold(0.0, f32::max)
    }

    /// The fewest bytes found. `loan` has the windows that it had before. Where all ways take
    /// more than `most` bytes, the answer may be far from the best.
    pub fn best(self, job: Job<'_>, mut loan: Loan, most: usize) -> Result<Coded> {
        let Self { mut channels, max, values, method, masks, doubtful } = self;
        let is_telling = lent::choose_guide(&channels, &mut loan);
        if doubtful && !is_telling {
            loan = Loan::default();
        }
        let borrows = !loan.windows.is_empty();
        let (mut best, aside) = (None::<Coded>, job.progress.aside());
        for mask in &masks {
            let job = if best.is_some() { Job { progress: &aside, ..job } } else { job };
            let decisions = Decisions {
                method,
                values: &values,
                mask,
                most: best.as_ref().map_or(most, |best| most.min(best.bytes.len() + 8)),
            };
            let Some((bytes, learnt)) = lossless::write(job, &mut channels, max, decisions, &loan)?
            else {
                continue;
            };
            let has_collage = loan.collage.is_some() && mask.count(Kind::Photo) > 0;
            if best.as_ref().is_none_or(|best| bytes.len() < best.bytes.len()) {
                best = Some(Coded { bytes, learnt, has_collage, borrows });
            }
        }
        let stored = channels.samples.len() * if max > 255 { 2 } else { 1 };
        Ok(best.filter(|best| best.bytes.len() <= stored).unwrap_or_else(|| {
            channels.restore(&values);
            Coded { bytes: lossless::store(&channels, max), ..Coded::default() }
        }))
    }
}
