//! What each path of the trellis has coded, as far as a coefficient's contexts depend on it. The
//! syntax comes to the same sums by another way.
//!
//! A vector has two bytes for each state: one in its lower half, and one in its upper.

use fearless_simd::{prelude::*, u8x16};
use fic_format::raster::hybrid::levels::{MAX_SIDE, STATES, size_class};

/// In place of the state that a path came from: it starts here. As a lane's number, it selects zero.
pub const START: u8 = 0x40;

/// The best way into each state at one coefficient.
#[derive(Clone, Copy, Default)]
pub struct Step {
    pub place: [u8; 2],
    /// The states that they come from, and then their sizes up to 7.
    pub turns: [u8; 2 * STATES],
    pub sizes: [i32; STATES],
}

pub struct Paths<S: Simd> {
    /// For diagonal `d` at `d % 4`, from the column left of the block: each size class, and the same
    /// up to two. They are by the state that a path was in when this diagonal began.
    classes: [[u8x16<S>; 1 + MAX_SIDE + 4]; 4],
    /// For each state, the lanes of those that its path has.
    origins: u8x16<S>,
    /// In the upper half, each path's last size on this diagonal, up to three.
    previous: u8x16<S>,
}

/// A vector with one value in its lower half and another in its upper.
#[inline(always)]
fn halves<S: Simd>(simd: S, lower: u8, upper: u8) -> u8x16<S> {
    u8x16::from_fn(simd, |lane| if lane < STATES { lower } else { upper })
}

/// Each lane's own number.
#[inline(always)]
fn identity<S: Simd>(simd: S) -> u8x16<S> {
    u8x16::from_fn(simd, |lane| lane as u8)
}

/// For each state, the lanes of the state that it comes from.
#[inline(always)]
fn sources<S: Simd>(turns: u8x16<S>) -> u8x16<S> {
    turns.swizzle_dyn(identity(turns.simd) & 7) + halves(turns.simd, 0, STATES as u8)
}

/// The lanes of `first` that `second` selects, or the start that it has.
#[inline(always)]
fn chain<S: Simd>(first: u8x16<S>, second: u8x16<S>) -> u8x16<S> {
    first.swizzle_dyn_precise(second) | (second & START)
}

impl<S: Simd> Paths<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = u8x16::splat(simd, 0);
        Self { classes: [[zero; _]; _], origins: identity(simd), previous: zero }
    }

    /// For each state: sixteen times its near sum plus its far one, and four times its wide sum plus its last size.
    #[inline(always)]
    pub fn contexts(&self, diagonal: usize, u: usize) -> u8x16<S> {
        let (simd, u) = (self.origins.simd, u % MAX_SIDE);
        let at = |ahead: usize| &self.classes[(diagonal + ahead) % 4];
        let (one, two, three) = (at(1), at(2), at(3));
        let close = ((one[u + 1] + one[u + 2]) << 4u32) + two[u + 1] + two[u + 2] + two[u + 3];
        let wide =
            one[u] + one[u + 3] + (three[u + 1] + three[u + 2]) + (three[u + 3] + three[u + 4]);
        let sums = close & halves(simd, u8::MAX, 0) | (wide << 2u32) & halves(simd, 0, u8::MAX);
        sums.swizzle_dyn_precise(self.origins) + self.previous
    }

    /// Goes past a coefficient, and notes its `turns`.
    #[inline(always)]
    pub fn extend(&mut self, turns: u8x16<S>, step: &mut Step) {
        step.turns = turns.to_array();
        self.origins = chain(self.origins, sources(turns));
        self.previous = turns.min(halves(turns.simd, 0, 3));
    }

    /// Sorts all that is kept by the states that the paths are in after the `steps` of a diagonal.
    #[inline(always)]
    pub fn end_diagonal(&mut self, diagonal: usize, steps: &[Step]) {
        let (simd, width) = (self.origins.simd, (diagonal + 4).min(MAX_SIDE + 1));
        let (zero, mut lanes) = (u8x16::splat(simd, 0), identity(simd));
        for column in diagonal.saturating_sub(MAX_SIDE)..width {
            for ahead in [1, 2] {
                let classes = &mut self.classes[(diagonal + ahead) % 4][column];
                *classes = classes.swizzle_dyn_precise(self.origins);
            }
        }
        // The diagonal that had this place reached four columns further.
        let (own, end) = (
            &mut self.classes[diagonal % 4],
            steps.last().map_or(0, |step| usize::from(step.place[0]) % MAX_SIDE),
        );
        own[end + 2..][..4].fill(zero);
        let table = u8x16::from_fn(simd, |lane| {
            size_class(lane as u32 % 8).min(if lane < STATES { 5 } else { 2 })
        });
        for step in steps.iter().rev() {
            let turns = u8x16::from_slice(simd, &step.turns);
            let classes =
                table.swizzle_dyn(turns.swizzle_dyn(identity(simd) | 8) + halves(simd, 0, 8));
            own[1 + usize::from(step.place[0]) % MAX_SIDE] = classes.swizzle_dyn_precise(lanes);
            lanes = chain(sources(turns), lanes);
        }
        (self.origins, self.previous) = (identity(simd), zero);
    }
}
