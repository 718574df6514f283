//! A binary range coder with 16-bit probabilities.

const RENORMALISE_BELOW: u32 = 1 << 24;

/// Writes a stream.
pub struct RangeWriter {
    low: u64,
    range: u32,
    bytes: Vec<u8>,
}

impl Default for RangeWriter {
    fn default() -> Self {
        Self { low: 0, range: u32::MAX, bytes: Vec::new() }
    }
}

impl RangeWriter {
    /// Writes a bit that is one with probability `one / 65536`.
    #[inline]
    pub fn bit(&mut self, one: u32, bit: bool) {
        let bound = (self.range >> 16) * one;
        if bit { self.narrow(0, bound) } else { self.narrow(bound, self.range - bound) }
    }

    /// Writes one of `count` equally likely values. `count` is at most 65536.
    #[inline]
    pub fn uniform(&mut self, value: u32, count: u32) {
        let share = self.range / count;
        self.narrow(share * value, share);
    }

    #[inline]
    fn narrow(&mut self, start: u32, range: u32) {
        self.low += u64::from(start);
        self.range = range;
        while self.range < RENORMALISE_BELOW {
            self.shift();
            self.range <<= 8;
        }
    }

    fn shift(&mut self) {
        if self.low >> 32 != 0 {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        self.bytes.push((self.low >> 24) as u8);
        self.low = (self.low & 0xff_ffff) << 8;
    }

    /// The stream, less the zeros at its end, which a reader supplies.
    pub fn finish(mut self) -> Vec<u8> {
        self.low = self.low.next_multiple_of(RENORMALISE_BELOW.into());
        self.shift();
        while self.bytes.pop_if(|byte| *byte == 0).is_some() {}
        self.bytes
    }
}

/// Reads a stream. Any bytes are a stream, and it never ends.
pub struct RangeReader<'a> {
    code: u32,
    range: u32,
    bytes: &'a [u8],
    position: usize,
}

impl<'a> RangeReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut reader = Self { code: 0, range: u32::MAX, bytes, position: 0 };
        (0..4).for_each(|_| reader.shift());
        reader
    }

    #[inline(always)]
    pub fn bit(&mut self, one: u32) -> bool {
        let bound = (self.range >> 16) * one;
        let bit = self.code < bound;
        if bit {
            self.narrow(0, bound)
        } else {
            self.narrow(bound, self.range - bound)
        }
        bit
    }

    #[inline(always)]
    pub fn uniform(&mut self, count: u32) -> u32 {
        let share = self.range / count;
        let value = match count {
            2 => u32::from(self.code >= share),
            _ => (self.code / share).min(count - 1),
        };
        self.narrow(share * value, share);
        value
    }

    /// The bits read so far, with their fraction.
    pub fn bits_read(&self) -> f64 {
        self.position as f64 * 8.0 - f64::from(self.range).log2()
    }

    #[inline(always)]
    fn narrow(&mut self, start: u32, range: u32) {
        self.code -= start;
        self.range = range;
        while self.range < RENORMALISE_BELOW {
            self.shift();
            self.range <<= 8;
        }
    }

    #[inline(always)]
    fn shift(&mut self) {
        self.code = self.code << 8 | u32::from(self.bytes.get(self.position).copied().unwrap_or(0));
        self.position += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_reads_back_and_is_as_long_as_its_entropy() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in [0, 1, 2, 7, 100, 20_000] {
            let events: Vec<_> = (0..length)
                .map(|_| (random.u32(22..65514), random.u32(1..=300)))
                .collect::<Vec<_>>()
                .into_iter()
                .map(|(one, count)| (one, random.u32(..65536) < one, count, random.u32(..count)))
                .collect();
            let (mut writer, mut entropy) = (RangeWriter::default(), 0.0);
            for &(one, bit, count, value) in &events {
                writer.bit(one, bit);
                writer.uniform(value, count);
                let chance = f64::from(if bit { one } else { 65536 - one }) / 65536.0;
                entropy += (f64::from(count) / chance).log2() / 8.0;
            }
            let bytes = writer.finish();
            assert!(bytes.len() as f64 <= entropy * 1.001 + 2.0);
            let mut reader = RangeReader::new(&bytes);
            for &(one, bit, count, value) in &events {
                assert_eq!((reader.bit(one), reader.uniform(count)), (bit, value));
            }
        }
    }
}
