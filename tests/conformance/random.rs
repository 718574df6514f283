//! Valid files that no encoder would write: random headers, and tiles of random decisions.

use crate::version_2::post_filter::{Filtering, is_new};
use crate::{Header, LOSSLESS, PURE, Source, Tools, crc32, decode_tile, ilog2};

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, n: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        (z ^ (z >> 31)) % n
    }

    pub fn bytes(&mut self, count: u64) -> Vec<u8> {
        (0..count).map(|_| self.below(256) as u8).collect()
    }

    pub fn pick<T: Copy>(&mut self, list: &[T]) -> T {
        list[self.below(list.len() as u64) as usize]
    }
}

/// Makes each decision up as the plain decoder asks for it, and writes the stream that gives it.
///
/// Random bytes would only decode to what the priors expect. This also takes the unlikely turns.
struct Inventor<'a> {
    random: &'a mut Random,
    /// How many decisions in a hundred ignore the model, and how many of those are ones.
    wild: (u64, u64),
    /// Uniform numbers are all 0, so levels share a sign and their sums overflow.
    aligned: bool,
    low: Vec<u8>,
    range: u64,
}

impl Inventor<'_> {
    fn narrow(&mut self, below: u64, range: u64) {
        let mut carry = u128::from(below);
        for byte in self.low.iter_mut().rev() {
            carry += u128::from(*byte);
            (*byte, carry) = (carry as u8, carry >> 8);
            if carry == 0 {
                break;
            }
        }
        self.range = range;
        if range < 1 << 32 {
            self.range <<= 32;
            self.low.extend([0; 4]);
        }
    }
}

impl Source for Inventor<'_> {
    fn decode(&mut self, p: u64) -> bool {
        let bit = match self.random.below(100) < self.wild.0 {
            true => self.random.below(100) < self.wild.1,
            false => self.random.below(65536) < p,
        };
        let bound = (self.range >> 16) * p;
        if bit {
            self.narrow(0, bound)
        } else {
            self.narrow(bound, self.range - bound)
        }
        bit
    }

    fn uniform(&mut self, n: u64) -> u64 {
        let (value, range) = (if self.aligned { 0 } else { self.random.below(n) }, self.range / n);
        self.narrow(value * range, range);
        value
    }
}

/// The bytes, after their length as a varint.
pub fn sized_bytes(bytes: &[u8]) -> Vec<u8> {
    let (mut sized, mut length) = (Vec::new(), bytes.len());
    while length > 127 {
        sized.push(length as u8 | 128);
        length >>= 7;
    }
    [&sized[..], &[length as u8], bytes].concat()
}

fn container(version: u8, chunks: &[(u8, &[u8])]) -> Vec<u8> {
    let mut file = [&b"\x8AFIC"[..], &[version, 0]].concat();
    for (tag, body) in chunks {
        file.push(*tag);
        file.extend(sized_bytes(body));
    }
    file.extend(crc32(&file).to_be_bytes());
    file
}

/// In a lossless file, most of these bits are to be ignored.
fn header(random: &mut Random, version: u8, width: u64, height: u64) -> Vec<u8> {
    let mut bits = Vec::new();
    let mut put = |n: u64, value: u64| {
        bits.extend((0..n).rev().map(|i| (value >> i & 1) as u8));
        value
    };
    for side in [width, height] {
        let n = put(5, ilog2(side as i64) as u64);
        put(n, side - (1 << n));
    }
    let colour = put(2, random.pick(&[0, 1, 2, 2, 2]));
    put(1, random.pick(&[0, 0, 1]));
    put(1, random.pick(&[0, 1, 1]));
    let scheme = random.below(if version == 1 { 3 } else { 8 }).min(LOSSLESS as u64);
    let pure = put(2, scheme) == PURE as u64;
    put(2, random.pick(&[0, 0, 0, 0, 1, 2, 3]));
    if version == 2 {
        let class = put(3, random.below(8));
        for _ in (0..=(1 << class) / 2).filter(|_| class > 0) {
            put(16, random.below(65536));
        }
    }
    let fixed = random.pick(&[1, 2, 3, 4, 5, 6][usize::from(!pure)..]);
    put(3, random.pick(&[0, 0, 0, fixed]));
    // Large steps drive most samples to their bounds, where a mistake would not show.
    let steps = random.pick(&[64, 128, 256, 256, 512]);
    for _ in 0..if colour == 2 { 3 } else { 1 } {
        put(9, random.below(steps));
    }
    let spread = random.pick(&[32, 64, 256]);
    for _ in 0..if colour == 2 { 6 } else { 0 } {
        put(9, 256 - spread + random.below(2 * spread));
    }
    if pure {
        put(4, 1 + random.below(15));
    } else {
        put(1, random.pick(&[0, 1, 1, 1, 1]));
        put(1, random.below(2));
        if (version, scheme) == (2, 0) {
            put(1, random.below(2));
        }
        for _ in 0..2 {
            for _ in 0..8 * put(1, random.below(2)) {
                put(6, random.below(64));
            }
        }
    }
    bits.extend((0..7 + random.below(12)).map(|_| random.below(2) as u8));
    bits.chunks_exact(8).map(|byte| byte.iter().fold(0, |value, bit| 2 * value + bit)).collect()
}

/// A range-coded stream, which `read` decodes.
pub fn stream(random: &mut Random, read: impl FnOnce(&mut dyn Source)) -> Vec<u8> {
    match random.below(12) {
        0 => vec![random.pick(&[0, 0xFF]); random.below(40) as usize],
        1 => {
            let count = random.below(400);
            random.bytes(count)
        }
        _ => {
            let wild = (random.pick(&[0, 3, 10, 30, 100]), random.pick(&[35, 50, 50, 65, 85]));
            let aligned = random.below(6) == 0;
            let mut inventor = Inventor { random, wild, aligned, low: vec![0; 8], range: u64::MAX };
            read(&mut inventor);
            inventor.low
        }
    }
}

/// A lossy tile, but for its alpha.
pub fn tile(random: &mut Random, header: &Header, size: (i64, i64)) -> Vec<u8> {
    let any = random.below(256) as u8;
    let mut filtering: Vec<u8> =
        header.steps.iter().map(|_| random.pick(&[0, 0, 3, 8, any])).collect();
    if is_new(header) {
        let raises = header.steps.iter().filter(|_| header.scheme == PURE);
        filtering.extend(raises.map(|_| random.pick(&[0, 20, any])));
        let length = random.pick(&[0, 0, 3, 200]);
        filtering.extend(sized_bytes(&random.bytes(length)));
    }
    let stream = stream(random, |source| {
        decode_tile(header, size, &Filtering::NONE, source, &mut Tools::new());
    });
    [filtering, stream].concat()
}

/// Of version 1.
pub fn file(seed: u64) -> Vec<u8> {
    let random = &mut Random(seed);
    let (widths, heights) = random
        .pick(
            &[
                (1..9, 1..9),
                (1..70, 1..70),
                (1..70, 1..70),
                (1..70, 1..70),
                (60..140, 60..140),
                (255..290, 1..20),
                (1..20, 255..290),
                (505..530, 1..8),
                (1..4, 1020..1040),
                (2040..2070, 1..3),
                (1..70, 1..70),
            ]
            .each_ref(),
        )
        .clone();
    let [width, height] =
        [widths, heights].map(|side| side.start + random.below(side.end - side.start));
    sized(random, 1, (width, height), tile)
}

pub fn sized(
    random: &mut Random,
    version: u8,
    (width, height): (u64, u64),
    tile: fn(&mut Random, &Header, (i64, i64)) -> Vec<u8>,
) -> Vec<u8> {
    let body = header(random, version, width, height);
    let header = Header::read(version, &body);
    let tiles: Vec<_> = header.tiles().map(|[_, _, w, h]| tile(random, &header, (w, h))).collect();
    let mut chunks: Vec<(u8, &[u8])> = tiles.iter().map(|tile| (b'T', &tile[..])).collect();
    chunks.insert(random.below(tiles.len() as u64 + 1) as usize, (b'H', &body));
    chunks.extend(random.pick(&[None, Some((b'H', &b"not the first"[..])), Some((b'?', &[][..]))]));
    container(version, &chunks)
}
