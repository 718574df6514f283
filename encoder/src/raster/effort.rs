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
    /// The bits under which a block is not worth more thought: the pre-search does not split it, and it tries one transform.
    pub settled: f32,
    /// The fewest bits that two halves are taken to cost.
    pub pair: f32,
    /// For luma and for chroma: the squared steps of fine detail under which 8×8 pixels count as smooth.
    pub smooth: [f32; 2],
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
    /// The size that a first level must pass: what each diagonal adds to one step, and the most.
    pub starting: (f32, f32),
    /// How many earlier vectors, and how many exact copies of a window, a repeat tries.
    pub remembered: usize,
    pub chain: usize,
    /// How many pixels around a block are searched for lookalikes, and how many are taken from the KD-tree.
    pub reach: usize,
    pub far_lookalikes: usize,
    /// They are looked for in one of so many superblocks, and beside any that has a map.
    pub lookouts: usize,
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
        let either =
            |photo: [f32; 9], screenshot: [f32; 9]| if screen { screenshot[at] } else { photo[at] };
        let strides: [&[u8]; 4] = [&[], &[1], &[2, 1], &[4, 2, 1, 1]];
        let margin = either(
            [0.0, 0.0, 0.0, 0.15, 0.37, 0.6, 0.7, 1.0, 2.6],
            [0.0, 0.0, 0.0, 0.1, 0.25, 0.45, 0.7, 1.1, 2.0],
        );
        Self {
            aspect: [0, 1, 2, 2, 2, 2, 2, 2, 2][at],
            margin: (effort > 3 || screen).then_some(margin),
            settled: either(
                [40.0, 40.0, 36.0, 32.0, 30.0, 16.0, 16.0, 12.0, 8.0],
                [80.0, 70.0, 60.0, 50.0, 45.0, 30.0, 16.0, 12.0, 8.0],
            ),
            pair: either([10.0; 9], [60.0, 50.0, 40.0, 36.0, 32.0, 16.0, 10.0, 10.0, 10.0]),
            smooth: [
                [3.0, 20.0],
                [1.5, 10.0],
                [1.0, 6.0],
                [0.8, 5.0],
                [0.7, 4.0],
                [0.3, 1.5],
                [0.3, 1.5],
                [0.0, 0.5],
                [0.0, 0.0],
            ][at],
            directions: [1, 1, 2, 2, 2, 3, 3, 4, 7][at],
            strides: strides[[0, 0, 1, 1, 1, 2, 2, 2, 3][at]],
            map_intra: effort > 1,
            transformed: [0, 1, 1, 1, 1, 2, 2, 2, 3][at],
            finalists: [1, 1, 1, 1, 1, 2, 2, 3, 7][at],
            closeness: [0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.45, 1.0][at],
            starting: [
                (0.03, 1.5),
                (0.02, 1.4),
                (0.015, 1.4),
                (0.015, 1.4),
                (0.015, 1.4),
                (0.01, 1.3),
                (0.01, 1.3),
                (0.005, 1.2),
                (0.0, 1.0),
            ][at],
            remembered: if screen {
                [2, 4, 6, 8, 12, 32, 48, 64, 64][at]
            } else {
                [0, 0, 2, 2, 2, 2, 4, 4, 8][at]
            },
            chain: if screen {
                [2, 3, 4, 5, 6, 16, 32, 48, 64][at]
            } else {
                [0, 0, 0, 0, 0, 0, 2, 4, 8][at]
            },
            reach: [0, 0, 0, 0, 16, 24, 32, 48, 96][at],
            far_lookalikes: [0, 0, 0, 0, 0, 0, 0, 4, 16][at],
            lookouts: if screen { 1 } else { [1, 1, 1, 1, 8, 4, 2, 1, 1][at] },
            copies: effort >= 4,
            filtered: [0, 1, 1, 1, 1, 2, 2, 2, 2][at],
            tweaks: effort >= 5,
            deep: effort >= 7,
            passes: PASSES[at],
        }
    }
}
