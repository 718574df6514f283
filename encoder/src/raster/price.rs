//! What bits would cost, without writing them.

use std::sync::LazyLock;

use fic_format::raster::coder::Coder;
use fic_format::raster::model::{CHANCE, Model, ODDS};

/// The bits of a zero and of a one, at each step of the log-odds.
pub type Prices = [[f32; 2]; ODDS];

pub fn prices() -> &'static Prices {
    static PRICES: LazyLock<Prices> = LazyLock::new(|| {
        CHANCE
            .map(|one| [65536.0 - f32::from(one), f32::from(one)].map(|chance| 16.0 - log2(chance)))
    });
    &PRICES
}

/// Within 0.005, and the same on every machine.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    let fraction = (value.to_bits() & 0x7f_ffff) as f32 / 8_388_608.0;
    let bow = fraction * (1.0 - fraction) * (0.4228 - 0.1563 * fraction);
    ((value.to_bits() >> 23) as i32 - 127) as f32 + fraction + bow
}

/// A coder that adds up bits under a model, which it leaves as it is.
pub struct Pricer<'a> {
    model: &'a Model,
    prices: &'static Prices,
    pub bits: f32,
}

impl Coder for Pricer<'_> {
    #[inline(always)]
    fn bit<const N: usize>(&mut self, contexts: [usize; N], bit: bool) -> bool {
        self.bits += self.prices[self.model.odds(contexts)][usize::from(bit)];
        bit
    }

    #[inline(always)]
    fn run(&mut self, value: usize, most: usize, contexts: [usize; 3]) -> usize {
        let [zero, one] = self.prices[self.model.odds(contexts)];
        self.bits += one * value as f32 + if value < most { zero } else { 0.0 };
        value
    }

    #[inline(always)]
    fn uniform(&mut self, value: u32, count: u32) -> u32 {
        self.bits += log2(count as f32);
        value
    }
}

/// The bits of whatever `code` codes.
#[inline(always)]
pub fn price<T>(model: &Model, code: impl FnOnce(&mut Pricer<'_>) -> T) -> f32 {
    let mut pricer = Pricer { model, prices: prices(), bits: 0.0 };
    code(&mut pricer);
    pricer.bits
}
