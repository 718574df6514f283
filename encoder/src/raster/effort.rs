//! How hard each effort searches.

use super::pure::Breadth;
use super::pure::Pass::{self, Mend, Plan, Refine};

/// Margins are in square roots of a cost, since the error of a guess grows that way.
#[derive(Clone)]
pub struct Effort {
    /// The logarithm of the longest aspect that the survey considers.
    pub aspect: u8,
    /// How far behind the survey's best a split may be and still be tried. `None` takes the survey's word.
    pub margin: Option<f32>,
    /// How many likely directions are tried, and the steps of the walk from the best of them.
    pub directions: usize,
    pub strides: &'static [u8],
    /// Whether a map is tried with more than one fill and contrast.
    pub map_fills: bool,
    /// How many of the best predictions try the other transforms.
    pub transformed: usize,
    /// How many guesses are coded, and how far behind the best they may be.
    pub finalists: usize,
    pub closeness: f32,
    /// The full trellis's beam, in bits, while searching and when writing. Zero takes the quick trellis.
    pub beam: f32,
    pub final_beam: f32,
    /// How many earlier vectors, and how many exact copies of a window, a repeat tries.
    pub remembered: usize,
    pub chain: usize,
    /// How many pixels around a block are searched for lookalikes, and how many are taken from the KD-tree.
    pub reach: usize,
    pub far_lookalikes: usize,
    /// How many planes are smoothed, which costs the decoder time too.
    pub smoothed: usize,
    /// The passes of pure mode. The first is a plan.
    pub passes: &'static [Pass],
}

const CENTRED: Breadth = Breadth { near: false, turned_area: 0, far: 0 };
const PLAIN: Breadth = Breadth { near: true, turned_area: 0, far: 0 };
const SMALL: Breadth = Breadth { near: true, turned_area: 64, far: 0 };
const TURNED: Breadth = Breadth { near: true, turned_area: 4096, far: 0 };
const FAR: Breadth = Breadth { near: true, turned_area: 4096, far: 4 };
const WIDE: Breadth = Breadth { near: true, turned_area: 4096, far: 16 };

/// With no partition to choose, there is time for the widest search.
pub const FIXED_PASSES: &[Pass] = &[Plan(WIDE), Refine(WIDE), Refine(WIDE), Mend];

const PASSES: [&[Pass]; 9] = [
    &[Plan(CENTRED)],
    &[Plan(CENTRED), Refine(PLAIN)],
    &[Plan(CENTRED), Refine(SMALL), Mend],
    &[Plan(PLAIN), Refine(PLAIN), Mend],
    &[Plan(PLAIN), Refine(SMALL), Mend],
    &[Plan(CENTRED), Plan(PLAIN), Refine(FAR), Mend],
    &[Plan(PLAIN), Plan(SMALL), Refine(FAR), Refine(FAR), Mend],
    &[Plan(PLAIN), Plan(SMALL), Plan(FAR), Refine(WIDE), Refine(WIDE), Mend],
    &[Plan(SMALL), Plan(TURNED), Plan(FAR), Plan(WIDE), Refine(WIDE), Refine(WIDE), Mend],
];

impl Effort {
    pub fn new(effort: u8, screen: bool) -> Self {
        let at = usize::from(effort - 1);
        let strides: [&[u8]; 4] = [&[], &[1], &[2, 1], &[4, 2, 1, 1]];
        let margin = if screen {
            [0.0, 0.0, 0.0, 0.1, 0.3, 0.45, 0.7, 1.1, 2.0][at]
        } else {
            [0.0, 0.0, 0.0, 0.15, 0.4, 0.7, 1.1, 1.7, 2.3][at]
        };
        Self {
            aspect: [0, 1, 2, 2, 2, 2, 2, 2, 2][at],
            margin: (effort > 3 || screen).then_some(margin),
            directions: [1, 1, 2, 2, 2, 3, 4, 5, 7][at],
            strides: strides[[0, 0, 1, 1, 1, 2, 2, 2, 3][at]],
            map_fills: effort > 1,
            transformed: [0, 1, 1, 1, 1, 2, 2, 3, 3][at],
            finalists: [1, 1, 1, 1, 1, 2, 3, 4, 5][at],
            closeness: [0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.5, 0.6, 0.8][at],
            beam: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 5.0][at],
            final_beam: [0.0, 0.0, 0.0, 0.0, 8.0, 10.0, 12.0, 16.0, 20.0][at],
            remembered: if screen {
                [2, 4, 8, 16, 32, 32, 48, 64, 64][at]
            } else {
                [0, 0, 2, 2, 2, 2, 4, 4, 8][at]
            },
            chain: if screen {
                [2, 4, 6, 8, 16, 24, 32, 48, 64][at]
            } else {
                [0, 0, 0, 0, 0, 0, 2, 4, 8][at]
            },
            reach: [0, 0, 0, 0, 16, 24, 32, 48, 96][at],
            far_lookalikes: [0, 0, 0, 0, 0, 0, 4, 8, 16][at],
            smoothed: [0, 1, 1, 1, 1, 3, 3, 3, 3][at],
            passes: PASSES[at],
        }
    }
}
