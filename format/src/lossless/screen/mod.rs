//! The model for screenshots and drawings, whose colours come back exactly. Each pixel is offered a
//! few colours in turn, and only a new one is spelt out.

mod canvas;
mod escape;
mod mixer;
mod template;

use super::bits::{BitCoder, Counter};
use super::channels::{Channels, Kind, Mask};
use super::job::Job;
use super::window::Window;
use crate::Result;
pub use canvas::Packing;
use canvas::{Canvas, Colour, NO_COLOUR, mix};
use escape::{Clues, Escape};
use mixer::{Evidence, Histories, Mixer};
use template::{Match, Matcher};

/// From this record on, a track is trusted with a plain bit.
const TRUSTED: u8 = 3;
const MEMORY_BITS: u32 = 16;
/// The most pixels that one bit can pass over.
const RUN: usize = 64;

/// What the model learns.
#[derive(Clone)]
pub struct Tables {
    mixer: Mixer,
    histories: Histories,
    escape: Escape,
    /// By a hash of some neighbours: the colour that last came there.
    memory: Vec<Colour>,
    runs: [Counter; 64],
    copies: [Counter; 256],
}

impl Default for Tables {
    fn default() -> Self {
        Self {
            mixer: Mixer::default(),
            histories: Histories::default(),
            escape: Escape::default(),
            memory: vec![0; 1 << MEMORY_BITS],
            runs: [Counter::EVEN; _],
            copies: [Counter::EVEN; _],
        }
    }
}

struct Model<const QUICK: bool> {
    packing: Packing,
    canvas: Canvas,
    matcher: Option<Matcher>,
    tables: Tables,
    /// For each column, how its last pixel was coded: as the first offer, as another, or spelt out.
    outcomes: Vec<u8>,
}

/// Codes the pixels of the blocks that `mask` gives to this model. Those of the others are already there.
pub fn code<C: BitCoder, const QUICK: bool>(
    job: Job<'_>,
    coder: &mut C,
    tile: &mut Channels,
    (mask, packing): (&Mask, Packing),
    maps: bool,
    (windows, tables): (&[Window], Tables),
) -> Result<Tables> {
    let (width, channels, canvas) = (tile.width, tile.count(), Canvas::new(tile, packing, windows));
    let matcher = maps.then(|| Matcher::new(width, &canvas));
    let mut model =
        Model::<QUICK> { packing, canvas, matcher, tables, outcomes: vec![0; width + 2] };
    let mut given = vec![0; width];
    for (y, samples) in tile.samples.chunks_exact_mut(width * channels).enumerate() {
        if y % Mask::SIDE == 0 {
            job.progress.step()?;
            if coder.is_over() {
                break;
            }
        }
        let (start, mut x) = (model.canvas.pools.end + y * model.canvas.stride, 0);
        if !C::READS {
            packing.pack_row(samples, &mut given);
        }
        for stretch in mask.row(y).chunk_by(|a, b| a == b) {
            let end = width.min(x + stretch.len() * Mask::SIDE);
            if stretch[0] != Kind::Screen {
                model.canvas.put_row(packing, start + x, &samples[x * channels..end * channels]);
                x = end;
            }
            while x < end {
                x += model.advance(coder, start + x, x, &given[x..end]);
            }
        }
        if C::READS {
            let colours = &model.canvas.colours[start..][..width];
            for (channel, &max) in tile.maxima.iter().enumerate() {
                for (pixel, &colour) in samples.chunks_exact_mut(channels).zip(colours) {
                    pixel[channel] = (packing.sample(colour, channel) as u16).min(max);
                }
            }
        }
    }
    Ok(model.tables)
}

impl<const QUICK: bool> Model<QUICK> {
    #[inline(always)]
    fn put(&mut self, here: usize, colour: Colour, count: usize) -> usize {
        self.canvas.colours[here..][..count].fill(colour);
        self.canvas.shades[here..][..count].fill(self.packing.shade(colour));
        count
    }

    /// How many pixels from here on nothing expects to differ from the one on the left.
    #[inline(always)]
    fn calm(&self, here: usize, x: usize, most: usize) -> usize {
        let (colours, left) = (&self.canvas.colours[..], self.canvas.colours[here - 1]);
        let above = &colours[here - self.canvas.stride - 1..][..most + 2];
        let count = above.iter().take_while(|&&colour| colour == left).count().saturating_sub(2);
        let Some(matcher) = &self.matcher else { return count };
        // A domain inside the run would have the run's colour.
        let agrees = |ahead: usize, back: u32| {
            back as usize <= ahead || colours[here + ahead - back as usize] == left
        };
        let columns = matcher.columns[x..][..count].iter().enumerate();
        columns
            .take_while(|&(ahead, column)| {
                agrees(ahead, matcher.row.back) && agrees(ahead, column.back)
            })
            .count()
    }

    /// Codes one pixel or a run of them, and returns how many.
    #[inline(always)]
    fn advance<C: BitCoder>(
        &mut self,
        coder: &mut C,
        here: usize,
        x: usize,
        given: &[Colour],
    ) -> usize {
        let (left, near) = (
            self.canvas.colours[here - 1],
            &self.canvas.colours[here - self.canvas.stride - 1..][..3],
        );
        let calm = if near == [left; 3] { self.calm(here, x, given.len().min(RUN)) } else { 0 };
        if calm == 0 {
            return self.copy(coder, here, x, given[0]);
        }
        let length = if C::READS {
            0
        } else {
            given[..calm].iter().take_while(|&&colour| colour == left).count()
        };
        let sure = self.matcher.as_ref().map_or(0, |matcher| {
            usize::from(matcher.row.record > 3) + usize::from(matcher.row.record > 14)
        });
        let context = (calm.ilog2() as usize * 3 + sure) * 2 + usize::from(self.outcomes[x] > 0);
        let mut done = calm;
        if !self.tables.runs[context].code(coder, length == calm) {
            // It ends at any pixel alike.
            done = (0..calm - 1)
                .find(|&at| coder.code(65536 / (calm - at) as u32, length == at))
                .unwrap_or(calm - 1);
        }
        self.put(here, left, done);
        self.outcomes[x + 1..][..done].fill(0);
        done + if done < calm {
            self.pixel(coder, here + done, x + done, given[done], left)
        } else {
            0
        }
    }

    /// Codes a pixel with one plain bit if it lies well inside a copy, or else in full.
    #[inline(always)]
    fn copy(&mut self, coder: &mut impl BitCoder, here: usize, x: usize, given: Colour) -> usize {
        let (colours, mut excluded) = (&self.canvas.colours, NO_COLOUR);
        if let Some(matcher) = &mut self.matcher
            && matcher.row.record >= if QUICK { 1 } else { TRUSTED }
        {
            let (track, [column, next]) =
                (&mut matcher.row, [matcher.columns[x], matcher.columns[x + 1]]);
            let (domain, stride) = (here - track.back as usize, self.canvas.stride);
            let (offer, agreed) = (colours[domain], colours[here - column.back as usize]);
            if (QUICK || offer == agreed)
                && colours[here - stride - 1..][..4] == colours[domain - stride - 1..][..4]
                && colours[here - 1] == colours[domain - 1]
            {
                let flags = [
                    column.back == track.back,
                    next.back == track.back,
                    offer == colours[here - 1],
                    offer == colours[here - stride],
                ];
                let context = flags.into_iter().fold(usize::from(track.record), |context, flag| {
                    2 * context + usize::from(flag)
                });
                if self.tables.copies[context].code(coder, offer == given) {
                    track.record = (track.record + u8::from(!flags[2] && !flags[3])).min(15);
                    (matcher.columns[x], self.outcomes[x + 1]) = (*track, 0);
                    return self.put(here, offer, 1);
                }
                excluded = offer;
            }
        }
        self.pixel(coder, here, x, given, excluded)
    }

    /// Codes a pixel that is known not to be `excluded`.
    #[inline(never)]
    fn pixel(
        &mut self,
        coder: &mut impl BitCoder,
        here: usize,
        x: usize,
        given: Colour,
        excluded: Colour,
    ) -> usize {
        let around @ [left, above, corner, right, ..] = self.canvas.around(here);
        let mut hash = 0;
        let hashes = around.map(|colour| {
            hash = mix(hash, colour).wrapping_add(1);
            hash
        });
        let found @ [best, second] = match &mut self.matcher {
            Some(matcher) => matcher.find::<QUICK>(&self.canvas, here, x, hashes[3]),
            None => [Match::NONE; 2],
        };
        let places = [hashes[5], hashes[1]]
            .map(|hash| (hash.wrapping_mul(0x2c1b_3c6d) >> (32 - MEMORY_BITS)) as usize);
        let sources = [
            best.colour,
            self.tables.memory[places[0]],
            second.colour,
            self.tables.memory[places[1]],
            left,
            above,
            right,
            corner,
        ];
        let (doubt, record) = (best.doubt(), usize::from(best.track.record));
        let domain = here - best.track.back as usize;
        let shade = |place: usize| i32::from(self.canvas.shades[place]);
        let stride = self.canvas.stride;
        let expected = [
            shade(here - 1) + shade(here - stride) - shade(here - stride - 1),
            shade(domain)
                + ((shade(here - 1) - shade(domain - 1) + shade(here - stride)
                    - shade(domain - stride))
                    >> 1),
        ];
        let outcomes =
            self.outcomes[x..x + 3].iter().fold(0, |all, &one| 3 * all + usize::from(one));
        let (mut refused, mut rank, mut taken) = ([excluded; 9], 0, None);
        for offer in sources {
            if offer == NO_COLOUR || refused.contains(&offer) {
                continue;
            }
            let flags = |colours: &[Colour]| {
                colours.iter().fold(0, |flags, &colour| 2 * flags + usize::from(colour == offer))
            };
            let (turn, votes) =
                ((rank + usize::from(excluded != NO_COLOUR)).min(3), flags(&sources));
            let gap = |expected: i32| {
                (i32::from(self.packing.shade(offer)).abs_diff(expected) * 2 + 1)
                    .ilog2()
                    .saturating_sub(1)
                    .min(7) as usize
            };
            let lead = usize::from(offer == best.colour) + 2 * usize::from(offer == second.colour);
            let own = if lead == 2 { second.doubt() } else { record / 2 };
            let key = mix(turn.min(1) as u32, offer);
            let evidence = Evidence {
                hashes: [
                    mix(key, hashes[0]),
                    mix(key.wrapping_add(2), above),
                    mix(key, hashes[3]),
                    mix(key, hashes[11]),
                    mix(key.wrapping_add(3), best.colour),
                ],
                contexts: [
                    (votes * 4 + turn, 1024),
                    (((lead * 8 + doubt) * 8 + own) * 2 + turn.min(1), 512),
                    (flags(&around[..10]) * 2 + turn.min(1), 2048),
                    ((gap(expected[0]) * 8 + gap(expected[1])) * 8 + turn * 2 + lead % 2, 512),
                    ((outcomes * 4 + turn) * 6 + lead * 2 + usize::from(doubt == 0), 648),
                ],
                guesses: [],
                sets: [turn * 2 + usize::from(excluded != NO_COLOUR), 8 + lead * 8 + doubt],
            };
            if self.tables.mixer.code::<QUICK, _, _, _>(
                coder,
                &mut self.tables.histories,
                evidence,
                offer == given,
            ) {
                taken = Some(offer);
                break;
            }
            rank += 1;
            refused[rank] = offer;
        }
        let colour = taken.unwrap_or_else(|| {
            let domain = if best.colour == NO_COLOUR {
                [above, corner, around[5]]
            } else {
                [0, 1, stride].map(|back| self.canvas.colours[domain - back])
            };
            let clues = Clues {
                packing: self.packing,
                around: [left, above, corner, right],
                domain,
                doubt,
            };
            self.tables.escape.code::<QUICK>(
                coder,
                &mut self.tables.histories,
                (&clues, &refused),
                given,
            )
        });
        self.outcomes[x + 1] =
            if taken.is_none() { 2 } else { u8::from(rank > 0 || excluded != NO_COLOUR) };
        places.into_iter().for_each(|place| self.tables.memory[place] = colour);
        if let Some(matcher) = &mut self.matcher {
            matcher.judge(x, found, colour, colour == left || colour == above);
        }
        self.put(here, colour, 1)
    }
}
