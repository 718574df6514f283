//! The probability of a bit: a sum of adaptive log-odds, one for each of its contexts.

use super::header::Profile;
use super::slots;

/// Room for every slot. A power of two, so that a mask stands in for a bounds check.
pub(super) const ROOM: usize = slots::COUNT.next_power_of_two();

/// Log-odds are looked up in 1024 steps of 1/64 nat.
pub const ODDS: usize = 1024;

/// The chance of a one, in 65536ths, at each step of the log-odds.
pub static CHANCE: [u16; ODDS] = {
    let mut table = [0; ODDS];
    // `power` runs through exp(−(i + ½)/64), with 32 bits of fraction.
    let (mut i, mut power) = (0, 4_261_543_595u64);
    while i < ODDS / 2 {
        let chance = (1 << 48) / ((1 << 32) + power);
        table[ODDS / 2 + i] = chance as u16;
        table[ODDS / 2 - 1 - i] = (65536 - chance) as u16;
        power = (power * 4_228_380_000) >> 32;
        i += 1;
    }
    table
};

/// Half the steps that a sum of five weights can reach.
const REACH: usize = 5 * ODDS / 2;

/// [`CHANCE`] with its ends drawn out, so that a reader's every bit need not wait for a clamp.
static FAR_CHANCE: [u16; 2 * REACH] = {
    let (mut table, mut i) = ([0; 2 * REACH], 0);
    while i < 2 * REACH {
        let step = i.saturating_sub(REACH - ODDS / 2);
        table[i] = CHANCE[if step < ODDS { step } else { ODDS - 1 }];
        i += 1;
    }
    table
};

/// The step of [`CHANCE`] for a sum of weights.
#[inline(always)]
pub fn odds(sum: i32) -> usize {
    ((sum >> 6) + ODDS as i32 / 2).clamp(0, ODDS as i32 - 1) as usize
}

/// A weight for each slot, in 1/4096 nat.
#[derive(Clone)]
pub struct Model {
    weights: Box<[i16; ROOM]>,
    rate: i32,
}

impl Model {
    /// Starts from little-endian weights. Slots past their end start at zero.
    pub fn new(priors: &[u8], profile: Profile) -> Self {
        let mut weights = Box::new([0; ROOM]);
        for (weight, &bytes) in weights.iter_mut().zip(priors.as_chunks().0) {
            *weight = i16::from_le_bytes(bytes);
        }
        let rate = match profile {
            Profile::Photo => 64,
            Profile::Screen => 224,
            Profile::Pure => 96,
        };
        Self { weights, rate }
    }

    /// Alpha has no priors. Its few contexts learn quickly, and a high rate lets them grow very sure.
    pub fn turn_to_alpha(&mut self) {
        self.rate = 512;
    }

    /// The weights of the four slots that start at `slot`, a multiple of four.
    #[inline(always)]
    pub fn four(&self, slot: usize) -> [i32; 4] {
        let [a, b, c, d] = self.weights.as_chunks::<4>().0[slot % ROOM / 4];
        [a.into(), b.into(), c.into(), d.into()]
    }

    #[inline(always)]
    fn sum<const N: usize>(&self, slots: [usize; N]) -> i32 {
        let mut sum = 0;
        for slot in slots {
            sum += i32::from(self.weights[slot % ROOM]);
        }
        sum
    }

    /// The step of [`CHANCE`] for a bit with these contexts.
    #[inline(always)]
    pub fn odds<const N: usize>(&self, slots: [usize; N]) -> usize {
        odds(self.sum(slots))
    }

    /// The chance of a one, in 65536ths, for a bit with these contexts.
    #[inline(always)]
    pub fn chance<const N: usize>(&self, slots: [usize; N]) -> u32 {
        const { assert!(N <= 5) };
        FAR_CHANCE[((self.sum(slots) >> 6) + REACH as i32) as usize].into()
    }

    /// One step down the gradient of the bit's cost.
    #[inline(always)]
    pub fn learn<const N: usize>(&mut self, slots: [usize; N], chance: u32, bit: bool) {
        let error = (i32::from(bit) << 16) - chance as i32;
        let change = ((error * self.rate + (1 << 15)) >> 16) as i16;
        for slot in slots {
            let weight = &mut self.weights[slot % ROOM];
            *weight = weight.wrapping_add(change);
        }
    }
}

/// The trained weights with which every tile of a profile starts.
pub fn priors(profile: Profile) -> &'static [u8] {
    match profile {
        Profile::Photo => include_bytes!("../../tables/photo.priors"),
        Profile::Screen => include_bytes!("../../tables/screen.priors"),
        Profile::Pure => include_bytes!("../../tables/pure.priors"),
    }
}
