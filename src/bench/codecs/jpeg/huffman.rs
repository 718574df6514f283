//! JPEG's entropy coding, with codes fitted to the picture.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

const LONGEST_CODE: usize = 16;
const END_OF_BLOCK: u8 = 0x00;
const SIXTEEN_ZEROS: u8 = 0xf0;

/// A symbol, and the bits of a level that follow it. The symbol's low half counts those bits.
struct Token {
    /// Luma DC, luma AC, chroma DC or chroma AC.
    code: u8,
    symbol: u8,
    extra: u16,
}

/// The blocks of a picture, held as symbols until their counts are known.
#[derive(Default)]
pub struct Scan {
    tokens: Vec<Token>,
    last_dc: [i16; 3],
}

impl Scan {
    /// Adds a block whose levels are in zigzag order.
    pub fn block(&mut self, component: usize, levels: &[i16; 64]) {
        let dc = if component == 0 { 0 } else { 2 };
        self.level(dc, 0, levels[0] - self.last_dc[component]);
        self.last_dc[component] = levels[0];
        let mut zeros = 0;
        for &level in &levels[1..] {
            if level == 0 {
                zeros += 1;
                continue;
            }
            for _ in 0..zeros / 16 {
                self.tokens.push(Token { code: dc + 1, symbol: SIXTEEN_ZEROS, extra: 0 });
            }
            self.level(dc + 1, zeros % 16, level);
            zeros = 0;
        }
        if zeros > 0 {
            self.tokens.push(Token { code: dc + 1, symbol: END_OF_BLOCK, extra: 0 });
        }
    }

    /// Adds the cheapest block there is, for one that lies outside the picture.
    pub fn padding(&mut self, component: usize) {
        let mut levels = [0; 64];
        levels[0] = self.last_dc[component];
        self.block(component, &levels);
    }

    fn level(&mut self, code: u8, zeros: u8, level: i16) {
        let size = u16::BITS - level.unsigned_abs().leading_zeros();
        let extra = (level - i16::from(level < 0)) as u16 & ((1 << size) - 1);
        self.tokens.push(Token { code, symbol: zeros << 4 | size as u8, extra });
    }

    /// The body of a table segment for each code in use, and the coded blocks.
    pub fn finish(self) -> (Vec<Vec<u8>>, Vec<u8>) {
        let mut counts = [[0; 256]; 4];
        for token in &self.tokens {
            counts[usize::from(token.code)][usize::from(token.symbol)] += 1;
        }
        let used = counts.iter().take_while(|counts| counts.iter().any(|&count| count > 0));
        let codes: Vec<Code> = used.map(Code::fitted).collect();

        let mut bits = Bits::default();
        for token in &self.tokens {
            let (word, length) = codes[usize::from(token.code)].words[usize::from(token.symbol)];
            bits.put(word, length);
            bits.put(token.extra, token.symbol & 15);
        }
        bits.put(0x7f, 7);

        let table = |(index, code): (u8, &Code)| {
            [&[(index & 1) << 4 | index >> 1][..], &code.per_length, &code.symbols].concat()
        };
        ((0..).zip(&codes).map(table).collect(), bits.bytes)
    }
}

struct Code {
    /// How many words have each length from 1.
    per_length: [u8; LONGEST_CODE],
    /// Commonest first.
    symbols: Vec<u8>,
    /// Each symbol's word and its length.
    words: [(u16, u8); 256],
}

impl Code {
    fn fitted(counts: &[u64; 256]) -> Self {
        let count = |symbol: &u8| counts[usize::from(*symbol)];
        let mut symbols: Vec<u8> = (0..=255).filter(|symbol| count(symbol) > 0).collect();
        symbols.sort_by_key(|symbol| Reverse(count(symbol)));

        // No word may be all ones, so a symbol that never occurs takes the last of the longest.
        let weights: Vec<u64> = symbols.iter().map(count).chain([0]).collect();
        let lengths = limited_lengths(&weights);

        let (mut per_length, mut words) = ([0; LONGEST_CODE], [(0, 0); 256]);
        let mut taken = 0u32;
        for (&symbol, length) in symbols.iter().zip(lengths) {
            per_length[length - 1] += 1;
            words[usize::from(symbol)] = ((taken >> (LONGEST_CODE - length)) as u16, length as u8);
            taken += 1 << (LONGEST_CODE - length);
        }
        Self { per_length, symbols, words }
    }
}

/// The lengths of a Huffman code for two or more weights, shortest first, cut down to JPEG's limit.
fn limited_lengths(weights: &[u64]) -> Vec<usize> {
    // Each tree is its weight and the depths of its leaves.
    let mut trees: BinaryHeap<_> = weights.iter().map(|&w| Reverse((w, vec![0usize]))).collect();
    let mut per_length = [0usize; 258];
    while let Some(Reverse((weight, depths))) = trees.pop() {
        let Some(Reverse((other, more))) = trees.pop() else {
            depths.iter().for_each(|&depth| per_length[depth] += 1);
            break;
        };
        let joined = depths.iter().chain(&more).map(|depth| depth + 1).collect();
        trees.push(Reverse((weight + other, joined)));
    }
    // Of two leaves that lie too deep, one takes its parent's place, and the other shares the place
    // of the deepest leaf that can move down.
    for long in (LONGEST_CODE + 1..per_length.len()).rev() {
        while per_length[long] > 0
            && let Some(short) = (1..long - 1).rfind(|&length| per_length[length] > 0)
        {
            per_length[long] -= 2;
            per_length[long - 1] += 1;
            per_length[short] -= 1;
            per_length[short + 1] += 2;
        }
    }
    (0..).zip(per_length).flat_map(|(length, count)| std::iter::repeat_n(length, count)).collect()
}

#[derive(Default)]
struct Bits {
    bytes: Vec<u8>,
    held: u32,
    count: u8,
}

impl Bits {
    fn put(&mut self, value: u16, length: u8) {
        self.held = self.held << length | u32::from(value);
        self.count += length;
        while self.count >= 8 {
            self.count -= 8;
            let byte = (self.held >> self.count) as u8;
            self.bytes.push(byte);
            // Otherwise it would start a marker.
            if byte == 0xff {
                self.bytes.push(0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_are_huffmans() {
        assert_eq!(limited_lengths(&[8, 4, 2, 1, 0]), [1, 2, 3, 4, 4]);
        assert_eq!(limited_lengths(&[5, 5, 5, 5]), [2, 2, 2, 2]);
    }

    #[test]
    fn lopsided_counts_give_a_complete_code_within_the_limit() {
        let weights: Vec<u64> = (0..40).map(|power| 1 << power).collect();
        let lengths = limited_lengths(&weights);
        assert_eq!((lengths.len(), lengths.last()), (40, Some(&LONGEST_CODE)));
        assert_eq!(lengths.iter().map(|length| 1 << (16 - length)).sum::<u32>(), 1 << 16);
    }
}
