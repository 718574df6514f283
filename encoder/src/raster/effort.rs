//! How hard each effort searches.

use Pass::{Mend, Partition, Refine};

/// How widely to look for one block's domain.
#[derive(Clone, Copy)]
pub struct Breadth {
    /// Whether to try near domains.
    pub near: bool,
    /// Blocks up to this area try every isometry of the near domains, and larger ones none.
    pub turned_area: usize,
    /// How many far domains are taken from the KD-tree.
    pub far: usize,
}

/// A pass of pure mode over a plane.
#[derive(Clone, Copy)]
pub enum Pass {
    /// Chooses the partition and the maps.
    Partition(Breadth),
    /// Keeps the partition.
    Refine(Breadth),
    /// Drops the maps that do harm in the attractor, as one that feeds on itself can.
    Mend,
}

/// Margins are in square roots of a cost, since the error of a guess grows that way.
#[derive(Clone)]
pub struct Effort {
    /// The logarithm of the longest aspect that the pre-search considers.
    pub aspect: u8,
    /// How far behind the pre-search's best a split may be and still be tried. `None` takes the pre-search's word.
    pub margin: Option<f32>,
    /// How many likely directions are tried, and the steps of the walk from the best of them.
    pub directions: usize,
    pub strides: &'static [u8],
    /// Whether a map is tried with more than one intra prediction and contrast.
    pub map_intra: bool,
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
    /// Whether a picture is searched for large parts that are copies of others.
    pub copies: bool,
    /// How many layers get the post-filter, which costs the decoder time too.
    pub filtered: usize,
    /// Whether the post-filters are fitted to the picture, and whether a photo's are the deep ones.
    pub tweaks: bool,
    pub deep: bool,
    /// The passes of pure mode. The first is a partition.
    pub passes: &'static [Pass],
}

const CENTRED: Breadth = Breadth { near: false, turned_area: 0, far: 0 };
const PLAIN: Breadth = Breadth { near: true, turned_area: 0, far: 0 };
const SMALL: Breadth = Breadth { near: true, turned_area: 64, far: 0 };
const TURNED: Breadth = Breadth { near: true, turned_area: 4096, far: 0 };
const SMALL_FAR: Breadth = Breadth { near: true, turned_area: 16, far: 4 };
const FAR: Breadth = Breadth { near: true, turned_area: 4096, far: 4 };
const WIDE: Breadth = Breadth { near: true, turned_area: 4096, far: 16 };

/// With no partition to choose, there is time for the widest search.
pub const FIXED_PASSES: &[Pass] = &[Partition(WIDE), Refine(WIDE), Refine(WIDE), Mend];

const PASSES: [&[Pass]; 9] = [
    &[Partition(CENTRED)],
    &[Partition(CENTRED), Refine(PLAIN)],
    &[Partition(CENTRED), Refine(SMALL), Mend],
    &[Partition(PLAIN), Refine(SMALL), Mend],
    &[Partition(CENTRED), Partition(SMALL_FAR), Refine(FAR), Mend],
    &[Partition(PLAIN), Partition(FAR), Refine(FAR), Mend],
    &[Partition(SMALL), Partition(FAR), Refine(WIDE), Refine(WIDE), Mend],
    &[Partition(PLAIN), Partition(SMALL), Partition(FAR), Refine(WIDE), Refine(WIDE), Mend],
    &[
        Partition(SMALL),
        Partition(TURNED),
        Partition(FAR),
        Partition(WIDE),
        Refine(WIDE),
        Refine(WIDE),
        Mend,
    ],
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
            map_intra: effort > 1,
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
            copies: effort >= 4,
            filtered: [0, 1, 1, 1, 1, 2, 2, 2, 2][at],
            tweaks: effort >= 5,
            deep: effort >= 7,
            passes: PASSES[at],
        }
    }
}
