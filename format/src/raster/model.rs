//! The probability of a bit: a sum of adaptive log-odds, one for each of its contexts.

use super::contexts::{ALPHA, Bank, HYBRID, PURE};

/// Room for the largest bank. A power of two, so that a mask stands in for a bounds check.
pub(super) const ROOM: usize = HYBRID.size().next_power_of_two();
const _: () = assert!(ALPHA.size() <= ROOM && PURE.size() <= ROOM);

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

/// How a model starts, and how it learns.
#[derive(Clone, Copy)]
pub struct Priors<'a> {
    pub bank: Bank,
    /// Little-endian. Contexts past their end start at zero.
    pub weights: &'a [u8],
    pub rate: i32,
}

/// A weight for each context of a bank, in 1/4096 nat.
#[derive(Clone)]
pub struct Model {
    weights: Box<[i16; ROOM]>,
    rate: i32,
}

impl Model {
    pub fn new(priors: Priors<'_>) -> Self {
        let mut weights = Box::new([0; ROOM]);
        let given = priors.weights.as_chunks().0;
        for (weight, &bytes) in weights[..priors.bank.size()].iter_mut().zip(given) {
            *weight = i16::from_le_bytes(bytes);
        }
        Self { weights, rate: priors.rate }
    }

    /// A copy that learns at another rate.
    pub fn at_rate(&self, rate: i32) -> Self {
        Self { rate, ..self.clone() }
    }

    /// The weights of the four contexts that start at `context`, a multiple of four. The first is lowest.
    #[inline(always)]
    pub fn four(&self, context: usize) -> u64 {
        let [a, b, c, d] = self.weights.as_chunks::<4>().0[context % ROOM / 4];
        let word = |weight: i16| u64::from(weight as u16);
        word(a) | word(b) << 16 | word(c) << 32 | word(d) << 48
    }

    #[inline(always)]
    fn sum<const N: usize>(&self, contexts: [usize; N]) -> i32 {
        let mut sum = 0;
        for context in contexts {
            sum += i32::from(self.weights[context % ROOM]);
        }
        sum
    }

    /// The step of [`CHANCE`] for a bit with these contexts.
    #[inline(always)]
    pub fn odds<const N: usize>(&self, contexts: [usize; N]) -> usize {
        odds(self.sum(contexts))
    }

    /// The chance of a one, in 65536ths, for a bit with these contexts.
    #[inline(always)]
    pub fn chance<const N: usize>(&self, contexts: [usize; N]) -> u32 {
        const { assert!(N <= 5) };
        FAR_CHANCE[((self.sum(contexts) >> 6) + REACH as i32) as usize].into()
    }

    /// What a bit adds to each of its weights: one step down the gradient of its cost.
    #[inline(always)]
    fn change(&self, chance: u32, bit: bool) -> i32 {
        (((i32::from(bit) << 16) - chance as i32) * self.rate + (1 << 15)) >> 16
    }

    #[inline(always)]
    fn add<const N: usize>(&mut self, contexts: [usize; N], change: i32) {
        for context in contexts {
            let weight = &mut self.weights[context % ROOM];
            *weight = weight.wrapping_add(change as i16);
        }
    }

    #[inline(always)]
    pub fn learn<const N: usize>(&mut self, contexts: [usize; N], chance: u32, bit: bool) {
        self.add(contexts, self.change(chance, bit));
    }

    /// Learns from up to `most` ones with the same contexts, which all differ, and then a zero if there
    /// is room. Returns how many ones. `code` is given a chance and how many bits have it, and codes
    /// those until one is zero. It returns how many were ones.
    #[inline(always)]
    pub fn run<const N: usize>(
        &mut self,
        contexts: [usize; N],
        most: usize,
        mut code: impl FnMut(u32, usize) -> usize,
    ) -> usize {
        let mut count = 0;
        while count < most {
            let chance = self.chance(contexts);
            let change = self.change(chance, true);
            let may_wrap =
                contexts.iter().any(|context| self.weights[context % ROOM] > i16::MAX - 64);
            let steady = (most - count).min(match change {
                0 => most,
                _ if may_wrap => 1,
                _ => 1 + ((63 - (self.sum(contexts) & 63)) / (N as i32 * change)) as usize,
            });
            let ones = code(chance, steady);
            self.add(contexts, change * ones as i32);
            count += ones;
            if ones < steady {
                self.learn(contexts, chance, false);
                break;
            }
        }
        count
    }
}
