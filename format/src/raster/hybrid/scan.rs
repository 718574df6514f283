//! The walk over a plane's coefficients, where a decoder spends most of its time.
//!
//! Most coefficients are zero. So none gathers its context: each that is not zero adds itself to
//! the contexts of those that will see it.

use super::levels::{
    BEHIND, ESCAPE, LevelSyntax, MAX_SIDE, NEXT_STATE, STATES, quantiser, size_class,
};
use crate::raster::block::Level;
use crate::raster::coder::Coder;
use crate::raster::contexts::LEVEL_BLOCK;
use crate::raster::model::ROOM;

/// A coefficient's offset into each of the four level tables, in fours of contexts. The first is halved.
type Offsets = [u8; 4];

/// How many columns to its left a coefficient is seen from.
const SIGHT: usize = 3;

/// For each size class, what it adds in each of the next three diagonals. In the first of them the four
/// columns start two to its left, and in the others three.
static SHARES: [[[Offsets; 4]; 3]; 6] = {
    let (mut shares, mut size_class) = ([[[[0; 4]; 4]; 3]; 6], 0);
    while size_class < 6 {
        let (near, far) = ([16 * size_class, 0, 0, 0], [size_class, 0, 0, 0]);
        let wide = [0, 8 * if size_class < 2 { size_class } else { 2 }, 0, 0];
        shares[size_class as usize] =
            [[wide, near, near, wide], [[0; 4], far, far, far], [wide; 4]];
        size_class += 1;
    }
    shares
};

struct Scan<'a, 'b> {
    syntax: &'a LevelSyntax<'b>,
    /// Diagonal `d` is in row `d % 4`.
    rows: [[Offsets; SIGHT + MAX_SIDE + 1]; 4],
    /// The levels of the first chroma plane that have not been passed.
    first: &'a [Level],
    given: &'a [Level],
    coded: &'a mut Vec<Level>,
}

/// What one coefficient leaves to the next on its diagonal.
#[derive(Clone, Copy)]
struct Trail {
    state: usize,
    /// The last size, up to 3.
    previous: usize,
}

/// Codes at least one level into `coded`, as positive if its sign comes later. A reader's `given` is empty.
#[inline(never)]
pub fn code(
    coder: &mut impl Coder,
    syntax: &LevelSyntax<'_>,
    given: &[Level],
    coded: &mut Vec<Level>,
) {
    let (u, v) = given.first().map_or((0, 0), |level| (usize::from(level.u), usize::from(level.v)));
    let last = syntax.last_diagonal(coder, u + v);
    let start = syntax.last_column(coder, last, u);
    let mut scan = Scan { syntax, rows: [[[0; 4]; _]; 4], first: syntax.first, given, coded };
    let mut starts = scan.open(last);
    let mut trail = scan.level::<_, 1>(coder, starts, start, last, Trail { state: 0, previous: 0 });
    let (mut diagonal, mut low) = (last, start + 1);
    loop {
        starts[3] += LEVEL_BLOCK.offset([0, 0, BEHIND[(last - diagonal).min(13)].into(), 0, 0]) / 4;
        for u in low..syntax.span(diagonal).1 + 1 {
            trail = scan.level::<_, 0>(coder, starts, u, diagonal, trail);
        }
        if diagonal == 0 {
            break;
        }
        scan.rows[diagonal % 4] = [[0; 4]; _];
        diagonal -= 1;
        (starts, low, trail.previous) = (scan.open(diagonal), syntax.span(diagonal).0, 0);
    }
}

impl Scan<'_, '_> {
    /// Completes a diagonal's offsets, and returns what they count from, in fours of contexts.
    #[inline(always)]
    fn open(&mut self, diagonal: usize) -> [usize; 4] {
        let row = &mut self.rows[diagonal % 4][SIGHT..];
        row[diagonal.min(MAX_SIDE)][2] = 2;
        row[0][2] = 1;
        while let [level, rest @ ..] = self.first
            && usize::from(level.u + level.v) >= diagonal
        {
            if usize::from(level.u + level.v) == diagonal {
                row[usize::from(level.u)][3] = size_class(level.steps.unsigned_abs().div_ceil(2));
            }
            self.first = rest;
        }
        let ([near, wide], [place, block]) = (self.syntax.neighbours, self.syntax.starts(diagonal));
        [near / 4, wide / 4, place / 4, block / 4 + usize::from(self.syntax.beside())]
    }

    /// Codes a coefficient whose size is at least `LEAST`.
    #[inline(always)]
    fn level<C: Coder, const LEAST: u32>(
        &mut self,
        coder: &mut C,
        starts: [usize; 4],
        u: usize,
        diagonal: usize,
        Trail { state, previous }: Trail,
    ) -> Trail {
        let (column, v) = (u % MAX_SIDE, (diagonal - u) as u8);
        let steps = match self.given {
            [level, rest @ ..] if !C::READS && (level.u, level.v) == (u as u8, v) => {
                self.given = rest;
                level.steps
            }
            _ => 0,
        };
        let (wanted, odd) = (steps.unsigned_abs().div_ceil(2), quantiser(state));
        let offsets = &self.rows[diagonal % 4][SIGHT + column];
        let fours = [
            starts[0] + 2 * usize::from(offsets[0]) + odd,
            starts[1] + usize::from(offsets[1]) + 2 * previous + odd,
            starts[2] + usize::from(offsets[2]),
            starts[3] + usize::from(offsets[3]),
        ];
        let [a, b, c, d] = fours.map(|four| four % (ROOM / 4) * 4);
        if LEAST == 0 && !coder.bit([a, b, c, d], wanted > 0) {
            return Trail { state: NEXT_STATE[state % STATES][0].into(), previous: 0 };
        }
        let mut size = 1;
        for bin in 1..ESCAPE as usize {
            if !coder.bit([a + bin, b + bin, c + bin, d + bin], wanted > size) {
                break;
            }
            size += 1;
        }
        if size == ESCAPE {
            size += self.syntax.escape(coder, offsets[0], diagonal, wanted.saturating_sub(ESCAPE));
        }
        let sign = match self.syntax.late_signs {
            true => 1,
            false => 1 - 2 * coder.uniform(u32::from(steps < 0), 2) as i32,
        };
        self.coded.push(Level { u: u as u8, v, steps: sign * (2 * size as i32 - odd as i32) });
        for (ahead, shares) in SHARES[usize::from(size_class(size))].iter().enumerate() {
            let row = &mut self.rows[(diagonal + 3 - ahead) % 4];
            let seeing = row[column + usize::from(ahead == 0)..][..4].as_flattened_mut();
            for (offset, &share) in seeing.iter_mut().zip(shares.as_flattened()) {
                *offset = offset.wrapping_add(share);
            }
        }
        let state = NEXT_STATE[state % STATES][size as usize & 1].into();
        Trail { state, previous: size.min(3) as usize }
    }
}
