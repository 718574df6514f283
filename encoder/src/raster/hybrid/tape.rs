//! Superblocks are searched out of order, and a stream has one order. So each is first coded onto a
//! tape, with a model that its row keeps for itself, and the tapes are then played into the stream.

use fic_format::raster::block::{Map, Prediction};
use fic_format::raster::coder::Coder;
use fic_format::raster::hybrid::syntax::{BlockSyntax, History};
use fic_format::raster::model::Model;

/// The first word of a symbol. A bit's has the number of its contexts too, and they follow.
const ONE: u16 = 8;
const FIXED: u16 = 16;
const RUN: u16 = 0;
const UNIFORM: u16 = 6;
const REPEAT: u16 = 7;

/// The symbols of one superblock of one layer.
#[derive(Default)]
pub struct Tape {
    words: Vec<u16>,
    /// These have other symbols in the stream, whose history has seen more than a row's.
    repeats: Vec<(BlockSyntax, Prediction)>,
}

/// A coder that learns as the stream's will, from the symbols that it has seen.
pub struct Recorder {
    pub model: Model,
    pub tape: Tape,
}

impl Recorder {
    /// Codes a block's prediction, and notes it in `history`.
    pub fn prediction(
        &mut self,
        syntax: &BlockSyntax,
        history: &mut History,
        prediction: Prediction,
    ) {
        let start = self.tape.words.len();
        syntax.prediction(self, history, prediction);
        history.note(prediction.map);
        if let Map::Repeat(_) = prediction.map {
            self.tape.words.truncate(start);
            self.tape.words.push(REPEAT);
            self.tape.repeats.push((*syntax, prediction));
        }
    }

    #[inline(always)]
    fn record<const N: usize>(&mut self, kind: u16, contexts: [usize; N], bit: bool) -> bool {
        let mut words = [kind | N as u16 | (ONE * u16::from(bit)); 6];
        words[1..].iter_mut().zip(contexts).for_each(|(word, context)| *word = context as u16);
        self.tape.words.extend_from_slice(&words[..=N]);
        bit
    }
}

impl Coder for Recorder {
    #[inline(always)]
    fn bit<const N: usize>(&mut self, contexts: [usize; N], bit: bool) -> bool {
        self.model.learn(contexts, self.model.chance(contexts), bit);
        self.record(0, contexts, bit)
    }

    #[inline(always)]
    fn fixed_bit<const N: usize>(&mut self, contexts: [usize; N], bit: bool) -> bool {
        self.record(FIXED, contexts, bit)
    }

    #[inline]
    fn run(&mut self, value: usize, most: usize, contexts @ [a, b, c]: [usize; 3]) -> usize {
        self.tape.words.extend([RUN.into(), value, most, a, b, c].map(|word| word as u16));
        let mut left = value;
        self.model.run(contexts, most, |_, bits| {
            let ones = bits.min(left);
            left -= ones;
            ones
        })
    }

    #[inline]
    fn uniform(&mut self, value: u32, count: u32) -> u32 {
        self.tape.words.extend([UNIFORM, value as u16, (count - 1) as u16]);
        value
    }
}

impl Tape {
    pub fn play(&self, coder: &mut impl Coder, history: &mut History) {
        let (mut words, mut repeats) = (&self.words[..], self.repeats.iter());
        while let [kind, rest @ ..] = words {
            words = match (kind % ONE, rest) {
                (1, _) => bit::<1>(coder, *kind, rest),
                (2, _) => bit::<2>(coder, *kind, rest),
                (3, _) => bit::<3>(coder, *kind, rest),
                (4, _) => bit::<4>(coder, *kind, rest),
                (5, _) => bit::<5>(coder, *kind, rest),
                (RUN, &[value, most, a, b, c, ref rest @ ..]) => {
                    coder.run(value.into(), most.into(), [a, b, c].map(usize::from));
                    rest
                }
                (UNIFORM, &[value, most, ref rest @ ..]) => {
                    coder.uniform(value.into(), u32::from(most) + 1);
                    rest
                }
                _ => {
                    if let Some((syntax, prediction)) = repeats.next() {
                        history.note(syntax.prediction(coder, history, *prediction).map);
                    }
                    rest
                }
            };
        }
    }
}

/// Plays a bit whose contexts start `words`, and returns the rest.
#[inline(always)]
fn bit<'a, const N: usize>(coder: &mut impl Coder, kind: u16, words: &'a [u16]) -> &'a [u16] {
    let (contexts, bit) =
        (std::array::from_fn::<_, N, _>(|at| usize::from(words[at])), kind & ONE != 0);
    if kind & FIXED == 0 {
        coder.bit(contexts, bit)
    } else {
        coder.fixed_bit(contexts, bit)
    };
    &words[N..]
}
