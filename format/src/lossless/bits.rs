//! Bits whose chances the caller works out.

use crate::raster::range::{RangeReader, RangeWriter};

/// One direction of a range-coded stream. A reader ignores the value passed, and returns the one it read.
pub trait BitCoder {
    const READS: bool;

    /// A bit that is one with the chance `one`, from 1 to 65535 in 65536.
    fn code(&mut self, one: u32, bit: bool) -> bool;

    /// Whether the stream has grown too long to be wanted.
    fn is_over(&self) -> bool {
        false
    }
}

/// A writer whose stream is not wanted if it has more than `most` bytes.
pub struct Bounded {
    pub stream: RangeWriter,
    pub most: usize,
}

impl BitCoder for Bounded {
    const READS: bool = false;

    #[inline(always)]
    fn code(&mut self, one: u32, bit: bool) -> bool {
        self.stream.bit(one, bit);
        bit
    }

    fn is_over(&self) -> bool {
        self.stream.written() > self.most
    }
}

impl BitCoder for RangeReader<'_> {
    const READS: bool = true;

    #[inline(always)]
    fn code(&mut self, one: u32, _: bool) -> bool {
        self.bit(one)
    }
}

/// The chance of a one in some context. It learns quickly at first, and then more slowly.
#[derive(Clone, Copy)]
pub struct Counter {
    pub chance: u16,
    pub count: u16,
}

impl Counter {
    pub const EVEN: Self = Self { chance: 32768, count: 0 };
    const LONGEST: usize = 255;

    #[inline(always)]
    pub fn learn(&mut self, bit: bool) {
        static RATES: [i32; Counter::LONGEST + 1] = {
            let (mut rates, mut count) = ([0; _], 0);
            while count < rates.len() {
                rates[count] = 65536 / (2 * count as i32 + 3);
                count += 1;
            }
            rates
        };
        let (chance, rate) =
            (i32::from(self.chance), RATES[usize::from(self.count) & Self::LONGEST]);
        // Each step is rounded towards the bit, so that the chance can come right up to either end.
        self.chance = match bit {
            true => chance + (((65535 - chance) * rate + 32767) >> 15),
            false => chance + (((1 - chance) * rate) >> 15),
        } as u16;
        self.count += u16::from(usize::from(self.count) < Self::LONGEST);
    }

    /// Codes a bit with this chance alone.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, bit: bool) -> bool {
        let bit = coder.code(self.chance.into(), bit);
        self.learn(bit);
        bit
    }
}
