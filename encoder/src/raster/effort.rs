//! How hard each effort searches.

use fic_format::knob;

use super::pure::{Breadth, Pass};

/// Margins and closeness are in square roots of a cost, since the error of a guess grows that way.
#[derive(Clone)]
pub struct Effort {
    /// How far behind the survey's best a split may be and still be tried. `None` takes the survey's word.
    pub margin: Option<f32>,
    /// The survey leaves whole a block that costs less than this many times an empty one, plus so much a pixel.
    pub settle: f32,
    pub settle_area: f32,
    /// The least that two halves are taken to cost.
    pub least_pair: f32,
    /// A block that already costs less than this tries nothing more.
    pub content: f32,
    /// How many likely directions are tried, and whether every eighth is too.
    pub directions: usize,
    pub sweep: bool,
    /// The steps of the walk from the best direction.
    pub strides: &'static [u8],
    pub chroma_strides: &'static [u8],
    /// Whether a map is tried with more than one fill.
    pub map_fills: bool,
    /// How many of the best predictions try the other transforms.
    pub transformed: usize,
    /// How many guesses are coded, and how far behind the best they may be.
    pub finalists: usize,
    pub closeness: f32,
    /// The trellis's beam, in bits, while searching and when writing.
    pub beam: f32,
    pub final_beam: f32,
    /// How many earlier vectors, and how many exact copies of a window, a repeat tries.
    pub remembered: usize,
    pub chain: usize,
    /// How many pixels around a block are searched for lookalikes, and how many are taken from the KD-tree.
    pub reach: usize,
    pub far_lookalikes: usize,
    /// Whether every candidate block looks for them, or only those that are written.
    pub always_look: bool,
    /// The passes of pure mode. The first is a plan.
    pub passes: Vec<Pass>,
}

impl Effort {
    pub fn new(effort: u8, screen: bool) -> Self {
        let strides: [&[u8]; 5] = [&[], &[1], &[2, 1], &[2, 1, 1], &[4, 2, 1, 1]];
        Self {
            margin: (effort > 1).then_some(knob!(MARGIN, 0.4)),
            settle: knob!(SETTLE, 2.0),
            settle_area: knob!(SETTLE_AREA, 0.0),
            least_pair: knob!(LEAST_PAIR, 10.0),
            content: knob!(CONTENT, 6.0),
            directions: knob!(DIRECTIONS, 4.0) as usize,
            sweep: knob!(SWEEP, 0.0) > 0.0,
            strides: strides[knob!(STRIDES, 2.0) as usize],
            chroma_strides: strides[knob!(CSTRIDES, 0.0) as usize],
            map_fills: knob!(MAP_FILLS, 1.0) > 0.0,
            transformed: knob!(TRANSFORMED, 1.0) as usize,
            finalists: knob!(FINALISTS, 2.0) as usize,
            closeness: knob!(CLOSENESS, 0.4),
            beam: knob!(BEAM, 0.0),
            final_beam: knob!(FINAL_BEAM, 10.0),
            remembered: if screen { knob!(REMEMBERED, 16.0) as usize } else { 2 },
reach: knob!(REACH, 0.0) as usize,
far_lookalikes: knob!(LK_FAR, 0.0) as usize,
always_look: knob!(LK_ALWAYS, 0.0) > 0.0,
            passes: std::env::var("PASSES").unwrap_or("P1-0-0,R1-4096-0".into()).split(',').map(|p| { let n: Vec<usize> = p[1..].split('-').map(|n| n.parse().unwrap()).collect(); let b = Breadth { near: n[0] > 0, turned_area: n[1], far: n[2] }; if p.starts_with('P') { Pass::Plan(b) } else { Pass::Refine(b) } }).collect(),
            chain: if screen { knob!(CHAIN, 8.0) as usize } else { 0 },
        }
    }
}
