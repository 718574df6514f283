//! The syntax of a block whose pixels are listed one by one: each is a neighbour's colour, a recent
//! colour or a new one.

use crate::raster::block::Address;
use crate::raster::coder::Coder;
use crate::raster::contexts::*;

/// The most colours that a pixel can name by their rank.
const RECENT: usize = 127;
const MEMORY_BITS: u32 = 14;
/// A match with less doubt than this is offered first.
const LEADING_DOUBT: usize = 5;
/// No pixel has its luma field, so it is never offered.
const NO_COLOUR: Colour = Colour::MAX;

/// Three 10-bit fields, lowest first: the layer's first plane, its second, and for chroma the luma.
pub type Colour = u32;

/// The field of a colour that is nearest to a sample.
#[inline(always)]
pub fn field(sample: i16) -> Colour {
    ((i32::from(sample) + 2042) >> 2).clamp(0, 1020) as Colour
}

/// The sample that a colour gives to a plane of its layer.
#[inline(always)]
pub fn sample(colour: Colour, plane: usize) -> i16 {
    (colour >> (10 * plane) & 1023).min(1020) as i16 * 4 - 2040
}

/// The luma field of a colour, in its place.
#[inline(always)]
pub fn luma_of(colour: Colour) -> Colour {
    colour >> 20 << 20
}

/// A binary number of conditions, the first highest.
#[inline(always)]
fn flags<const N: usize>(conditions: [bool; N]) -> usize {
    let mut number = 0;
    for condition in conditions {
        number = 2 * number + usize::from(condition);
    }
    number
}

/// The colours that a pixel is asked about: those of its sources that have its luma, once each.
struct Offers {
    /// The first `count` have been offered, and those from `next` on are still to be looked at.
    colours: [Colour; 6],
    count: usize,
    next: usize,
    luma: Colour,
}

impl Offers {
    #[inline(always)]
    fn new(colours: [Colour; 6], luma: Colour) -> Self {
        Self { colours, count: 0, next: 0, luma }
    }

    #[inline(always)]
    fn made(&self) -> &[Colour] {
        &self.colours[..self.count]
    }

    #[inline(always)]
    fn next(&mut self) -> Option<Colour> {
        while let Some(&colour) = self.colours.get(self.next) {
            self.next += 1;
            if luma_of(colour) == self.luma && self.made().iter().all(|&made| made != colour) {
                (self.colours[self.count], self.count) = (colour, self.count + 1);
                return Some(colour);
            }
        }
        None
    }
}

/// The colour that template matching finds for a pixel.
#[derive(Clone, Copy)]
pub struct Match {
    pub colour: Colour,
    /// From the pixel to the one that has it.
    pub domain: Address,
    /// From 0 to 7: how far the pixels around the domain are from those around the pixel.
    pub doubt: usize,
    /// From 0 to 4: how long the map has been right.
    pub record: usize,
}

/// What a pixel can be.
pub struct Options<'a> {
    /// The luma field that every option has, in its place.
    pub luma: Colour,
    /// The colours that it is asked about, in order.
    pub offered: &'a [Colour],
    /// Newest first. Those with another luma do not count.
    pub recent: &'a [Colour],
    pub found: Option<Match>,
}

/// What a layer of a tile remembers of its palette blocks.
pub struct Palette {
    chroma: bool,
    recent: Vec<Colour>,
    /// By a hash of a pixel's neighbours: the colour that last came there, and in the top two bits
    /// how often in a row. Zero is empty.
    memory: Box<[u32; 1 << MEMORY_BITS]>,
    recent_before: Vec<Colour>,
    overwritten: Vec<(usize, u32)>,
}

impl Palette {
    pub fn new(chroma: bool) -> Self {
        let memory = Box::new([0; _]);
        Self { chroma, recent: vec![], memory, recent_before: vec![], overwritten: vec![] }
    }

    /// Forgets the last block, which an encoder was only trying.
    pub fn undo(&mut self) {
        std::mem::swap(&mut self.recent, &mut self.recent_before);
        for (place, entry) in self.overwritten.drain(..).rev() {
            self.memory[place] = entry;
        }
    }

    /// Starts a block.
    pub fn begin(&mut self) {
        self.recent_before.clone_from(&self.recent);
        self.overwritten.clear();
    }

    /// The entry of the memory for a pixel that has this luma field, and these four nearest colours.
    #[inline(always)]
    fn place(&self, luma: Colour, near: [Colour; 4]) -> usize {
        let mix = |hash: u32, part: u32| (hash ^ part).wrapping_mul(0x9e37_79b1).rotate_left(15);
        let [a, b, c, d] = if self.chroma { [luma, near[0], 0, 0] } else { near };
        (mix(mix(mix(mix(0, a), b), c), d).wrapping_mul(0x9e37_79b1) >> (32 - MEMORY_BITS)) as usize
    }

    /// Whether a pixel that has only this colour around it can start a [`run`](Self::run).
    #[inline(always)]
    pub fn expects(&self, colour: Colour) -> bool {
        self.memory[self.place(luma_of(colour), [colour; 4])] == 3 << 30 | colour
    }

    /// Codes up to `most` pixels that have one colour all around them, as [`pixel`](Self::pixel) would
    /// but sooner. Returns how many have that colour too, and the colour of the next if it has another.
    #[inline(always)]
    pub fn run<C: Coder>(
        &mut self,
        coder: &mut C,
        (colour, most): (Colour, usize),
        mut choose: impl FnMut(usize, Options<'_>) -> Colour,
    ) -> (usize, Option<Colour>) {
        let (layer, luma) = (usize::from(self.chroma), luma_of(colour));
        let options = || Options {
            luma,
            offered: std::slice::from_ref(&colour),
            recent: &self.recent,
            found: None,
        };
        let mut wanted = (0..if C::READS { 0 } else { most }).map(|at| (at, choose(at, options())));
        let (count, given) = wanted.find(|&(_, given)| given != colour).unwrap_or((most, 0));
        let contexts = [
            PALETTE_PATTERN.at([layer, 0, 255]),
            PALETTE_SOURCE.at([layer, 0, 31, 3]),
            PALETTE_MATCH.at([layer, 0, 4]),
        ];
        let count = coder.run(count, most, contexts);
        let other = (count < most).then(|| {
            let other = self.escape(coder, &[colour], luma, given);
            self.remember::<C>(self.place(luma, [colour; 4]), other);
            other
        });
        (count, other)
    }

    /// Codes a pixel whose luma field is `luma`. `choose` gives a writer's colour.
    #[inline(always)]
    pub fn pixel<C: Coder>(
        &mut self,
        coder: &mut C,
        [left, above, right, corner, far_left, far_above]: [Colour; 6],
        luma: Colour,
        found: Option<Match>,
        choose: impl FnOnce(Options<'_>) -> Colour,
    ) -> Colour {
        let (layer, place) =
            (usize::from(self.chroma), self.place(luma, [left, above, right, corner]));
        let (remembered, streak) = (self.memory[place] & 0x3fff_ffff, self.memory[place] >> 30);
        let known = if streak == 0 { NO_COLOUR } else { remembered };
        let matched = found.map_or(NO_COLOUR, |found| found.colour);
        let trust = found.map_or(0, |found| 1 + 5 * found.doubt + found.record);
        let sources = match found {
            Some(Match { doubt: ..LEADING_DOUBT, .. }) => {
                [matched, known, left, above, right, corner]
            }
            _ => [known, left, above, matched, right, corner],
        };
        let given = if C::READS {
            0
        } else {
            let mut offers = Offers::new(sources, luma);
            while offers.next().is_some() {}
            choose(Options { luma, offered: offers.made(), recent: &self.recent, found })
        };
        let pattern = flags([
            left == above,
            left == corner,
            above == corner,
            above == right,
            left == far_left,
            above == far_above,
        ]);
        let mut offers = Offers::new(sources, luma);
        let colour = loop {
            let rank = offers.count.min(4);
            let Some(colour) = offers.next() else {
                break self.escape(coder, offers.made(), luma, given);
            };
            let beside = flags([colour == left, colour == above]);
            let agreement = match colour == matched {
                true => flags([colour == known, beside != 0]),
                false => 4 + rank.min(1),
            };
            let sources = 16 * flags([colour == remembered])
                + 4 * beside
                + flags([colour == right, colour == corner]);
            let contexts = [
                PALETTE_PATTERN.at([layer, rank, pattern * 4 + beside]),
                PALETTE_SOURCE.at([layer, rank, sources, streak as usize]),
                PALETTE_MATCH.at([layer, trust, agreement]),
            ];
            if coder.bit(contexts, given == colour) {
                break colour;
            }
        };
        self.remember::<C>(place, colour);
        colour
    }

    #[inline(always)]
    fn remember<C: Coder>(&mut self, place: usize, colour: Colour) {
        let old = self.memory[place];
        let streak = if colour == old & 0x3fff_ffff { ((old >> 30) + 1).min(3) } else { 1 };
        self.memory[place] = streak << 30 | colour;
        if !C::READS && self.memory[place] != old {
            self.overwritten.push((place, old));
        }
    }

    fn escape<C: Coder>(
        &mut self,
        coder: &mut C,
        offered: &[Colour],
        luma: Colour,
        given: Colour,
    ) -> Colour {
        let (layer, refused) = (usize::from(self.chroma), offered.len().min(3));
        let mut open =
            self.recent.iter().copied().filter(|&colour| {
                luma_of(colour) == luma && offered.iter().all(|&it| it != colour)
            });
        let rank = if C::READS { None } else { open.clone().position(|colour| colour == given) };
        let known = open.clone().next().is_some()
            && coder.bit([PALETTE_NEW.at([layer, refused])], rank.is_some());
        let colour = if known {
            let rank = coder.golomb(rank.unwrap_or(0) as u32, 6, |bin| {
                [PALETTE_RECENT.at([layer, refused, bin])]
            });
            open.nth(rank as usize).unwrap_or(luma)
        } else {
            (0..=layer).fold(luma, |colour, plane| {
                let given = given >> (10 * plane) & 1023;
                let fine =
                    coder.binary(given as usize & 3, 2, |path| [PALETTE_FINE.at([layer, path])]);
                colour | (coder.uniform(given >> 2, 256) << 2 | fine as u32) << (10 * plane)
            })
        };
        if let Some(place) = self.recent.iter().position(|&old| old == colour) {
            self.recent.remove(place);
        }
        self.recent.insert(0, colour);
        self.recent.truncate(RECENT);
        colour
    }
}
