//! The interface between the syntax and a stream, and the ways in which numbers become bits.

use super::model::{Model, Priors};
use super::range::{RangeReader, RangeWriter};

/// The kinds of data whose bits `fic info` counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Partition,
    Steps,
    Means,
    Maps,
    Palettes,
    Residual,
    Samples,
    Alpha,
    Filter,
}

impl Section {
    pub const NAMES: [&str; 9] = [
        "partition",
        "steps",
        "means",
        "maps",
        "palettes",
        "residual",
        "samples",
        "alpha",
        "filter",
    ];
}

/// One direction of the syntax. A reader ignores the value passed and returns the one it read;
/// any other coder returns the value passed.
pub trait Coder {
    /// Whether the values passed are surely ignored, so that the syntax need not work them out.
    const READS: bool = false;

    /// A bit whose log-odds are the sum of these contexts.
    fn bit<const N: usize>(&mut self, contexts: [usize; N], bit: bool) -> bool;

    /// One of `count` equally likely values.
    fn uniform(&mut self, value: u32, count: u32) -> u32;

    /// Says what the next bits are for.
    fn section(&mut self, _section: Section) {}

    /// As [`bit`](Self::bit), with contexts that do not learn from it. A reader then need not wait
    /// for one such bit before it works out the next one's chance.
    #[inline(always)]
    fn fixed_bit<const N: usize>(&mut self, contexts: [usize; N], bit: bool) -> bool {
        self.bit(contexts, bit)
    }

    /// A value up to `most`, as that many ones and, below `most`, a zero.
    #[inline(always)]
    fn unary<const N: usize>(
        &mut self,
        value: usize,
        most: usize,
        contexts: impl Fn(usize) -> [usize; N],
    ) -> usize {
        let mut count = 0;
        while count < most && self.bit(contexts(count), value > count) {
            count += 1;
        }
        count
    }

    /// As [`unary`](Self::unary), where every bit has the same contexts. They must all differ.
    #[inline(always)]
    fn run(&mut self, value: usize, most: usize, contexts: [usize; 3]) -> usize {
        self.unary(value, most, |_| contexts)
    }

    /// A value of `bits` bits, highest first. `contexts` gets the bits so far behind a leading one.
    #[inline(always)]
    fn binary<const N: usize>(
        &mut self,
        value: usize,
        bits: usize,
        contexts: impl Fn(usize) -> [usize; N],
    ) -> usize {
        let mut path = 1;
        for shift in (0..bits).rev() {
            path = path * 2 + usize::from(self.bit(contexts(path), value >> shift & 1 != 0));
        }
        path - (1 << bits)
    }

    /// A value under `2 << most` less one: the exponent of `value + 1` in unary, then its mantissa.
    #[inline(always)]
    fn golomb<const N: usize>(
        &mut self,
        value: u32,
        most: usize,
        contexts: impl Fn(usize) -> [usize; N],
    ) -> u32 {
        let value = value.saturating_add(1);
        let power = 1 << self.unary(value.ilog2() as usize, most, contexts);
        power + self.uniform(value & (power - 1), power) - 1
    }

    /// A value of either sign: whether it is zero, its sign, and its size less one as in
    /// [`golomb`](Self::golomb). `contexts` gets 0 and 1 for the flags, and from 2 for the exponent.
    #[inline(always)]
    fn signed<const N: usize>(
        &mut self,
        value: i32,
        most: usize,
        contexts: impl Fn(usize) -> [usize; N],
    ) -> i32 {
        if !self.bit(contexts(0), value != 0) {
            return 0;
        }
        let negative = self.bit(contexts(1), value < 0);
        let size =
            1 + self.golomb(value.unsigned_abs().saturating_sub(1), most, |i| contexts(i + 2));
        if negative { -(size as i32) } else { size as i32 }
    }
}

/// A coder that works on a stream, with a model that learns as it goes.
pub trait Adaptive: Coder {
    /// Goes on in the same stream with a new model.
    fn restart(&mut self, priors: Priors<'_>);
}

/// Writes a tile.
pub struct Writer {
    stream: RangeWriter,
    pub model: Model,
}

impl Writer {
    pub fn new(model: Model) -> Self {
        Self { stream: RangeWriter::default(), model }
    }

    /// About how many bytes the stream has so far.
    pub fn written(&self) -> usize {
        self.stream.written()
    }

    pub fn finish(self) -> Vec<u8> {
        self.stream.finish()
    }
}

impl Adaptive for Writer {
    fn restart(&mut self, priors: Priors<'_>) {
        self.model = Model::new(priors);
    }
}

impl Coder for Writer {
    #[inline]
    fn bit<const N: usize>(&mut self, contexts: [usize; N], bit: bool) -> bool {
        let chance = self.model.chance(contexts);
        self.stream.bit(chance, bit);
        self.model.learn(contexts, chance, bit);
        bit
    }

    #[inline]
    fn fixed_bit<const N: usize>(&mut self, contexts: [usize; N], bit: bool) -> bool {
        self.stream.bit(self.model.chance(contexts), bit);
        bit
    }

    #[inline]
    fn run(&mut self, mut value: usize, most: usize, contexts: [usize; 3]) -> usize {
        self.model.run(contexts, most, |chance, bits| {
            let ones = bits.min(value);
            (0..bits.min(ones + 1)).for_each(|at| self.stream.bit(chance, at < ones));
            value -= ones;
            ones
        })
    }

    #[inline]
    fn uniform(&mut self, value: u32, count: u32) -> u32 {
        self.stream.uniform(value, count);
        value
    }
}

/// Reads a tile.
pub struct Reader<'a> {
    stream: RangeReader<'a>,
    pub model: Model,
}

impl<'a> Reader<'a> {
    pub fn new(stream: &'a [u8], model: Model) -> Self {
        Self { stream: RangeReader::new(stream), model }
    }

    /// The bits read so far, with their fraction.
    pub fn bits_read(&self) -> f64 {
        self.stream.bits_read()
    }
}

impl Adaptive for Reader<'_> {
    fn restart(&mut self, priors: Priors<'_>) {
        self.model = Model::new(priors);
    }
}

impl Coder for Reader<'_> {
    const READS: bool = true;

    #[inline(always)]
    fn bit<const N: usize>(&mut self, contexts: [usize; N], _: bool) -> bool {
        let chance = self.model.chance(contexts);
        let bit = self.stream.bit(chance);
        self.model.learn(contexts, chance, bit);
        bit
    }

    #[inline(always)]
    fn uniform(&mut self, _: u32, count: u32) -> u32 {
        self.stream.uniform(count)
    }

    #[inline(always)]
    fn fixed_bit<const N: usize>(&mut self, contexts: [usize; N], _: bool) -> bool {
        self.stream.doubtful_bit(self.model.chance(contexts))
    }

    #[inline(always)]
    fn run(&mut self, _: usize, most: usize, contexts: [usize; 3]) -> usize {
        let mut stream = self.stream;
        let count = self.model.run(contexts, most, |chance, bits| {
            (0..bits).take_while(|_| stream.bit(chance)).count()
        });
        self.stream = stream;
        count
    }
}
