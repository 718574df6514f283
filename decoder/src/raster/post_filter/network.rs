//! A trained network, and its way down a layer. It keeps only a few rows of each stage.

use fearless_simd::dispatch;
use fic_format::raster::header::{Header, Scheme};
use fic_format::raster::tools::Filters;
use fic_format::raster::tweak::Tweak;

use super::inputs::{HINTS, Inputs};
use super::stage::{Activation, FINE_BITS, RUN, Stage, Taps, UNIT_BITS};
use crate::raster::plane::{Plane, continue_ends};

/// The rows that are kept of each stage.
const RING: usize = 3;

pub struct Network {
    stages: Vec<Stage>,
    /// Pairs of channels into the first stage, less the hints.
    pairs: usize,
}

/// What the last stage makes of one row of squares.
pub struct Row<'a> {
    /// Its upper row of pixels.
    pub y: usize,
    /// What it read.
    pub taps: Taps<'a>,
    corrections: &'a [i16],
    length: usize,
}

impl Row<'_> {
    /// The corrections for the upper or the lower pixels of a plane.
    pub fn corrections(&self, plane: usize, down: usize) -> &[i16] {
        &self.corrections[(2 * plane + down) * self.length..][..self.length]
    }
}

/// The table for a layer of one plane or of two, and how many planes it reads.
fn table(header: &Header, planes: usize) -> (&'static [u8], usize) {
    match (Filters::of(header), header.scheme, planes) {
        (Filters::One, Scheme::Pure, _) => (include_bytes!("../../../tables/pure.network"), 1),
        (Filters::One, _, 1) => (include_bytes!("../../../tables/luma.network"), 1),
        (Filters::One, ..) => (include_bytes!("../../../tables/chroma.network"), 3),
        (Filters::Light, _, 1) => (include_bytes!("../../../tables/light-luma.network"), 1),
        (Filters::Light, ..) => (include_bytes!("../../../tables/light-chroma.network"), 4),
        (Filters::Deep, Scheme::Pure, _) => {
            (include_bytes!("../../../tables/deep-pure.network"), 2)
        }
        (Filters::Deep, _, 1) => (include_bytes!("../../../tables/deep-luma.network"), 2),
        (Filters::Deep, ..) => (include_bytes!("../../../tables/deep-chroma.network"), 4),
    }
}

/// Some words of each output's, with those of each four outputs side by side.
fn in_fours(words: &[[u8; 4]], each: usize, part: std::ops::Range<usize>) -> Vec<[i32; 4]> {
    let four = |words: &'_ [[u8; 4]], at: usize| {
        std::array::from_fn(|output| i32::from_le_bytes(words[output * each + at]))
    };
    words
        .chunks_exact(4 * each)
        .flat_map(|words| part.clone().map(move |at| four(words, at)))
        .collect()
}

impl Network {
    /// For a layer of so many planes. The specification describes the tables.
    pub fn new(header: &Header, planes: usize) -> Self {
        let (table, read) = table(header, planes);
        let (&[kind, count], rest) = table.split_first_chunk().unwrap_or((&[0; 2], &[]));
        let (shapes, rest) = rest.split_at(2 * usize::from(count));
        let (mut words, mut inputs) = (rest.as_chunks::<4>().0, 2 * read);
        let stage = |(number, &[side, outputs]): (u8, &[u8; 2])| {
            let (side, outputs) = (usize::from(side), usize::from(outputs));
            let taps = side * side * inputs;
            // After those of its taps, each output has weights that are added to them, or else a gate.
            let (activation, shift, added, gate) = match (kind, number) {
                _ if number + 1 == count => (Activation::None, UNIT_BITS + FINE_BITS, 0, 0),
                (2, _) => (Activation::Gated, UNIT_BITS, 0, (HINTS + outputs) / 2),
                (1, 0) => (Activation::Limited, UNIT_BITS - FINE_BITS, 0, HINTS / 2),
                (_, 0) => (Activation::Rectified, UNIT_BITS - FINE_BITS, HINTS / 2, 0),
                _ => (Activation::Rectified, UNIT_BITS, 0, 0),
            };
            let (summed, each) = (taps + added, taps + added + gate);
            let own = words.split_off(..outputs * each).unwrap_or_default();
            inputs = outputs / 2;
            let (weights, gate) =
                (in_fours(own, each, 0..summed), in_fours(own, each, summed..each));
            Stage { side, outputs, activation, shift, weights, gate }
        };
        Self { stages: (0..).zip(shapes.as_chunks().0).map(stage).collect(), pairs: 2 * read }
    }

    /// How many weights the last stage has.
    pub fn tweakable(&self) -> usize {
        self.stages.last().map_or(0, |last| 8 * last.weights.len())
    }

    pub fn tweak(&mut self, tweak: &Tweak) {
        let Some(last) = self.stages.last_mut() else { return };
        let taps = last.weights.len() / (last.outputs / 4);
        for (at, levels) in tweak.levels.as_chunks::<2>().0.iter().enumerate() {
            let word = &mut last.weights[at / taps / 4 * taps + at % taps][at / taps % 4];
            let [low, high] =
                [0, 1].map(|half| (*word >> (16 * half)) + (levels[half] << tweak.shift));
            *word = low & 0xffff | high << 16;
        }
    }

    /// Goes down the rows that the inputs are for.
    pub fn run(&self, inputs: &Inputs<'_>, mut visit: impl FnMut(Row<'_>)) {
        let (&Plane { width, height, .. }, rows) = (&inputs.layer.planes[0], &inputs.rows);
        let margin = self.stages.iter().map(|stage| stage.side - 1).sum::<usize>() / 2;
        let squares = (width.div_ceil(2) + 2 * margin).next_multiple_of(RUN);
        let length = 2 * (squares + RUN / 2);
        // The hints, the planes and each stage's outputs have a ring of rows each, one after another.
        let pairs = [HINTS / 2, self.pairs]
            .into_iter()
            .chain(self.stages.iter().map(|stage| stage.outputs / 2));
        let (pairs, mut hints) = (Vec::from_iter(pairs), Default::default());
        let start = |ring: usize, row: usize, pair: usize| {
            (RING * pairs[..ring].iter().sum::<usize>() + row % RING * pairs[ring] + pair) * length
        };
        let (mut values, mut starts) =
            (vec![0; RING * pairs.iter().sum::<usize>() * length], Vec::new());
        for row in 0..rows.len().div_ceil(2) + 2 * margin {
            let y = |down: usize| {
                (rows.start + 2 * row + down).saturating_sub(2 * margin).min(height - 1)
            };
            dispatch!(inputs.isa, simd => {
                for (pair, line) in values[start(1, row, 0)..].chunks_exact_mut(length).take(self.pairs).enumerate() {
                    inputs.row(simd, pair / 2, y(pair % 2), &mut line[2 * margin..]);
                    continue_ends(line, 2 * margin, width);
                }
                inputs.hints(y(0) & !1, &mut hints);
                for (line, hints) in values[start(0, row, 0)..].chunks_exact_mut(length).zip(&hints) {
                    let (line, count) = (line.as_chunks_mut::<2>().0, width.div_ceil(2));
                    line[margin..][..count].copy_from_slice(&hints[..count]);
                    continue_ends(line, margin, count);
                }
            });
            let mut reach = 0;
            for (number, stage) in self.stages.iter().enumerate() {
                reach += stage.side - 1;
                let Some(top) = row.checked_sub(reach) else { break };
                starts.clear();
                for (down, across) in
                    (0..stage.side * stage.side).map(|i| (i / stage.side, i % stage.side))
                {
                    let first = start(number + 1, top + down, 0) + 2 * across;
                    starts.extend((0..pairs[number + 1]).map(|pair| first + pair * length));
                }
                let hints =
                    std::array::from_fn(|pair| start(0, top + reach / 2, pair) + 2 * (reach / 2));
                if (number, stage.activation) == (0, Activation::Rectified) {
                    starts.extend(hints);
                }
                let (before, out) = values.split_at_mut(start(number + 2, top, 0));
                let (taps, out) = (
                    Taps { values: before, starts: &starts, hints, squares },
                    &mut out[..stage.outputs / 2 * length],
                );
                dispatch!(inputs.isa, simd => stage.convolve(simd, taps, out));
                if stage.activation == Activation::None {
                    visit(Row { y: rows.start + 2 * top, taps, corrections: out, length });
                }
            }
        }
    }
}
