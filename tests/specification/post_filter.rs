//! The post-filters of both versions.

use super::changes;
use crate::{
    Grid, Header, PURE, Plane, RangeDecoder, SCREEN, Tile, Tools, area, nth, one, rounded, step,
    string, weights, zeros,
};

macro_rules! network {
    ($name:literal) => {
        ($name, &include_bytes!(concat!("../../decoder/tables/", $name, ".network"))[..])
    };
}

/// The parts of a tile that are for its post-filters.
pub struct Filtering<'a> {
    pub strengths: &'a [u8],
    pub raises: &'a [u8],
    pub tweaks: &'a [u8],
}

impl<'a> Filtering<'a> {
    pub const NONE: Self = Self { strengths: &[0; 3], raises: &[], tweaks: &[] };

    pub fn read(header: &Header, body: &mut &'a [u8]) -> Self {
        let (planes, is_new) = (header.steps.len(), is_new(header));
        let strengths = body.split_off(..planes).unwrap();
        let raises =
            body.split_off(..if is_new && header.scheme == PURE { planes } else { 0 }).unwrap();
        Self { strengths, raises, tweaks: if is_new { string(body) } else { &[] } }
    }
}

/// Whether a file has the post-filters of version 2.
pub fn is_new(header: &Header) -> bool {
    header.version == 2 && header.scheme != SCREEN
}

fn cut(n: i64) -> i64 {
    (n as i16).into()
}

fn dot(weights: &[i64], inputs: &[i64]) -> i64 {
    weights.iter().zip(inputs).map(|(weight, input)| weight * input).sum()
}

impl Tile<'_> {
    /// The tile's planes, corrected.
    pub fn filtered(&mut self, filtering: &Filtering) -> Vec<Plane> {
        let (mut source, mut tools) = (RangeDecoder::new(filtering.tweaks), Tools::new());
        let mut tweaks =
            Tile { rate: 1024, ..Tile::new(self.header, (1, 1), &mut source, &mut tools) };
        (0..self.cells.len())
            .flat_map(|layer| self.correct(layer, filtering, &mut tweaks))
            .collect()
    }

    fn hints(&self, layer: usize, index: i64, a: i64, b: i64) -> [i64; 6] {
        let (x, y) = (2 * a.clamp(0, (self.w - 1) / 2), 2 * b.clamp(0, (self.h - 1) / 2));
        let c = self.cells[layer].at(x / 4, y / 4);
        let s = (step(index + self.off(x, y)) >> 8).min(8191);
        let (across, down) = (|x| x % (1 << c.lw) == 0, |y| y % (1 << c.lh) == 0);
        [true, c.density > 0, across(x), across(x + 2), down(y), down(y + 2)]
            .map(|flag| s * one(flag))
    }

    /// The planes that a layer's network reads.
    fn read(&self, own: &[usize], index: i64) -> Vec<Plane> {
        let (header, luma) = (self.header, &self.planes[0]);
        let mut read: Vec<_> = own.iter().map(|&plane| self.planes[plane].clone()).collect();
        let has_maps = header.maps || header.scheme == PURE && own == [0];
        match (is_new(header), own.len()) {
            (false, 2) => read.push(luma.clone()),
            (false, _) => {}
            (true, 1) if header.scheme != PURE && !header.deep => {}
            (true, count) if !has_maps => read.extend(vec![zeros(self.w, self.h); count]),
            (true, 1) => read.push(changes::non_local(luma, index)),
            _ => read.extend(
                [1, 2].map(|plane| changes::guided(luma, &self.planes[plane], header.steps[0])),
            ),
        }
        read
    }

    fn correct(&mut self, layer: usize, filtering: &Filtering, tweaks: &mut Tile) -> Vec<Plane> {
        let (header, strengths) = (self.header, filtering.strengths);
        let (name, table) = match (is_new(header), header.scheme, header.deep, layer) {
            (false, PURE, ..) => network!("pure"),
            (false, .., 0) => network!("luma"),
            (false, ..) => network!("chroma"),
            (true, PURE, ..) => network!("deep-pure"),
            (true, _, false, 0) => network!("light-luma"),
            (true, _, false, _) => network!("light-chroma"),
            (true, _, true, 0) => network!("deep-luma"),
            (true, _, true, _) => network!("deep-chroma"),
        };
        let own = if header.scheme == PURE || layer == 0 { vec![layer] } else { vec![1, 2] };
        let (kind, (stages, table)) = (table[0], table[2..].split_at(2 * usize::from(table[1])));
        let mut table: Vec<_> = weights(table).map(i64::from).collect();
        if let (n @ 1.., &[.., inputs, side, outputs]) = (tweaks.uniform(8), stages) {
            let count = [inputs, side, side, outputs].map(usize::from).iter().product();
            for weight in table.rchunks_mut(count).next().unwrap() {
                *weight =
                    cut(*weight + (tweaks.signed(5, |i| contexts![TWEAK_LEVEL[i]]) << (n + 3)));
            }
            self.note("tweaked", 1);
        }
        let strong = own.iter().any(|&plane| strengths[plane] > 0);
        self.note(name, strong.into());
        if !strong {
            return own.iter().map(|&plane| self.planes[plane].clone()).collect();
        }
        let index =
            header.steps[layer] + filtering.raises.get(layer).map_or(0, |&raise| raise.into());
        let (read, mut table) = (self.read(&own, index), table.into_iter());

        // Each stage spoils at most one ring of squares, so this margin stands for the endless grid.
        let margin = stages.len() as i64 / 2;
        let (w, h) = ((self.w + 1) / 2 + 2 * margin, (self.h + 1) / 2 + 2 * margin);
        let inputs = |a: i64, b: i64| {
            read.iter()
                .flat_map(|plane| area(2, 2).map(move |(x, y)| plane.at(2 * a + x, 2 * b + y)))
                .collect()
        };
        let mut squares: Vec<Vec<i64>> =
            area(w, h).map(|(a, b)| inputs(a - margin, b - margin)).collect();
        for (stage, number) in stages.chunks(2).zip(1..) {
            let (side, first, last) = (i64::from(stage[0]), number == 1, number == margin);
            let taps = (side * side) as usize * squares[0].len();
            let more =
                if kind == 2 && !last { 6 + usize::from(stage[1]) } else { 6 * usize::from(first) };
            let filters: Vec<Vec<i64>> =
                (0..stage[1]).map(|_| table.by_ref().take(taps + more).collect()).collect();
            let outputs = |(a, b): (i64, i64)| {
                let mut inputs = Vec::new();
                for (i, j) in area(side, side) {
                    let back = if side == 2 && number % 2 == 1 { 0 } else { side / 2 };
                    let (a, b) = ((a + i - back).clamp(0, w - 1), (b + j - back).clamp(0, h - 1));
                    inputs.extend_from_slice(&squares[(b * w + a) as usize]);
                }
                let sums: Vec<_> = filters.iter().map(|filter| dot(filter, &inputs)).collect();
                let mut sizes = self.hints(layer, index, a - margin, b - margin).to_vec();
                sizes.extend(sums.iter().map(|&sum| cut(cut(rounded(sum, 10)).abs())));
                let output = |(filter, &sum): (&Vec<i64>, &i64)| {
                    let rest = dot(&filter[taps..], &sizes);
                    let within = |value: i64, limit: i64| value.clamp(-limit, limit);
                    match (kind, first) {
                        _ if last => within(rounded(sum, 12), 32767),
                        (2, _) => within(cut(rounded(sum, 10)), cut(rounded(rest, 10)).max(0)),
                        (1, true) => {
                            let value = rounded(sum, 8);
                            within(value, (rounded(rest, 8) - (value.abs() >> 2)).clamp(0, 32767))
                        }
                        _ => rounded(sum + rest, if first { 8 } else { 10 }).clamp(0, 32767),
                    }
                };
                filters.iter().zip(&sums).map(output).collect()
            };
            squares = area(w, h).map(outputs).collect();
        }
        assert_eq!(table.next(), None, "the table's length");

        let correct = |(&plane, n): (&usize, i64)| {
            Grid::new(self.w, self.h, |x, y| {
                let square = &squares[((y / 2 + margin) * w + x / 2 + margin) as usize];
                let sample = self.planes[plane].at(x, y);
                let corrected =
                    (sample + nth(square, 4 * n + 2 * (y % 2) + x % 2)).clamp(-2040, 2040);
                let change = ((corrected - sample) * i64::from(strengths[plane]) + 4) >> 3;
                (sample + change).clamp(-2040, 2040)
            })
        };
        own.iter().zip(0..).map(correct).collect()
    }
}
