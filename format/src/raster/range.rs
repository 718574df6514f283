//! A binary range coder with 16-bit probabilities.

use std::hint::select_unpredictable;

/// When the range falls below this, four bytes leave or enter the coder.
const RENORMALISE_BELOW: u64 = 1 << 32;

/// Writes a stream.
pub struct RangeWriter {
    low: u64,
    range: u64,
    bytes: Vec<u8>,
}

impl Default for RangeWriter {
    fn default() -> Self {
        Self { low: 0, range: u64::MAX, bytes: Vec::new() }
    }
}

impl RangeWriter {
    /// Writes a bit that is one with probability `one / 65536`.
    #[inline]
    pub fn bit(&mut self, one: u32, bit: bool) {
        let bound = (self.range >> 16) * u64::from(one);
        if bit { self.narrow(0, bound) } else { self.narrow(bound, self.range - bound) }
    }

    /// Writes one of `count` equally likely values. `count` is at most 65536.
    #[inline]
    pub fn uniform(&mut self, value: u32, count: u32) {
        let share = self.range / u64::from(count);
        self.narrow(share * u64::from(value), share);
    }

    #[inline]
    fn narrow(&mut self, start: u64, range: u64) {
        let mut carry;
        ((self.low, carry), self.range) = (self.low.overflowing_add(start), range);
        let mut written = self.bytes.iter_mut().rev();
        while let (true, Some(byte)) = (carry, written.next()) {
            (*byte, carry) = byte.overflowing_add(1);
        }
        if range < RENORMALISE_BELOW {
            self.bytes.extend_from_slice(&self.low.to_be_bytes()[..4]);
            (self.low, self.range) = (self.low << 32, range << 32);
        }
    }

    /// About how many bytes the stream has so far.
    pub fn written(&self) -> usize {
        self.bytes.len() + self.range.leading_zeros() as usize / 8
    }

    /// The stream, less the zeros at its end, which a reader supplies.
    pub fn finish(mut self) -> Vec<u8> {
        self.narrow(self.low.wrapping_neg() & ((1 << self.range.ilog2()) - 1), 1);
        while self.bytes.pop_if(|byte| *byte == 0).is_some() {}
        self.bytes
    }
}

/// Reads a stream. Any bytes are a stream, and it never ends.
#[derive(Clone, Copy)]
pub struct RangeReader<'a> {
    code: u64,
    range: u64,
    bytes: &'a [u8],
    position: usize,
}

/// The four bytes from a position on.
#[inline(always)]
fn word(bytes: &[u8], position: usize) -> u64 {
    match bytes.get(position..).and_then(<[u8]>::first_chunk) {
        Some(&word) => u32::from_be_bytes(word).into(),
        None => last_word(bytes, position),
    }
}

#[cold]
fn last_word(bytes: &[u8], position: usize) -> u64 {
    (position..position + 4)
        .fold(0, |word, at| word << 8 | u64::from(bytes.get(at).copied().unwrap_or(0)))
}

impl<'a> RangeReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { code: word(bytes, 0) << 32 | word(bytes, 4), range: u64::MAX, bytes, position: 8 }
    }

    #[inline(always)]
    pub fn bit(&mut self, one: u32) -> bool {
        let bound = (self.range >> 16) * u64::from(one);
        let bit = self.code < bound;
        if bit {
            self.narrow(0, bound)
        } else {
            self.narrow(bound, self.range - bound)
        }
        bit
    }

    /// As [`bit`](Self::bit), with no branch on the outcome.
    #[inline(always)]
    pub fn doubtful_bit(&mut self, one: u32) -> bool {
        let bound = (self.range >> 16) * u64::from(one);
        let bit = self.code < bound;
        self.narrow(
            select_unpredictable(bit, 0, bound),
            select_unpredictable(bit, bound, self.range - bound),
        );
        bit
    }

    #[inline(always)]
    pub fn uniform(&mut self, count: u32) -> u32 {
        let share = self.range / u64::from(count);
        let value = match count {
            2 => u64::from(self.code >= share),
            _ => (self.code / share).min(u64::from(count) - 1),
        };
        self.narrow(share * value, share);
        value as u32
    }

    /// The bits read so far, with their fraction.
    pub fn bits_read(&self) -> f64 {
        self.position as f64 * 8.0 - (self.range as f64).log2()
    }

    #[inline(always)]
    fn narrow(&mut self, start: u64, range: u64) {
        (self.code, self.range) = (self.code - start, range);
        if range < RENORMALISE_BELOW {
            self.code = self.code << 32 | word(self.bytes, self.position);
            (self.range, self.position) = (range << 32, self.position + 4);
        }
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
