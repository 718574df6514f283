//! Counts a stream's bits by what they are for.

use fic_format::raster::coder::{Adaptive, Coder, Reader, Section};
use fic_format::raster::model::Priors;

const SECTIONS: usize = Section::NAMES.len();

pub struct Tally<'a> {
    reader: Reader<'a>,
    section: Section,
    since: f64,
    bits: [f64; SECTIONS],
}

impl<'a> Tally<'a> {
    pub fn new(reader: Reader<'a>) -> Self {
        Self {
            since: reader.bits_read(),
            reader,
            section: Section::Partition,
            bits: [0.0; SECTIONS],
        }
    }

    /// Whole bits for each section, which come to no more than the stream's `bytes`.
    pub fn finish(mut self, bytes: usize) -> [u64; SECTIONS] {
        self.section(Section::Partition);
        let scale = (bytes as f64 * 8.0 / self.bits.iter().sum::<f64>()).min(1.0);
        self.bits.map(|bits| (bits * scale) as u64)
    }
}

impl Coder for Tally<'_> {
    fn bit<const N: usize>(&mut self, contexts: [usize; N], bit: bool) -> bool {
        self.reader.bit(contexts, bit)
    }

    fn fixed_bit<const N: usize>(&mut self, contexts: [usize; N], bit: bool) -> bool {
        self.reader.fixed_bit(contexts, bit)
    }

    fn uniform(&mut self, value: u32, count: u32) -> u32 {
        self.reader.uniform(value, count)
    }

    fn section(&mut self, section: Section) {
        let now = self.reader.bits_read();
        self.bits[self.section as usize] += now - self.since;
        (self.section, self.since) = (section, now);
    }
}

impl Adaptive for Tally<'_> {
    fn restart(&mut self, priors: Priors<'_>) {
        self.reader.restart(priors);
    }
}
