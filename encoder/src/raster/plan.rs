//! What was decided for a tile, kept so that a later attempt can change a part of it.

use std::ops::Range;

use fic_format::raster::tree::{Split, Tree};

use super::hybrid::Choice;

/// A tile's roots, in coding order. A new plan has none, and leaves everything to be searched.
#[derive(Clone, Default)]
pub struct Plan {
    roots: Vec<RootPlan>,
}

/// A pure tile is always searched whole, and uses only the weight.
#[derive(Clone)]
pub struct RootPlan {
    /// Each layer's nodes, in coding order. A layer with none is yet to be searched.
    pub nodes: [Vec<(Split, Choice)>; 2],
    /// How much an error is worth here, as a multiple of what the recipe says.
    pub weight: f32,
    /// What the root took when it was last written.
    pub bytes: usize,
}

impl Default for RootPlan {
    fn default() -> Self {
        Self { nodes: Default::default(), weight: 1.0, bytes: 0 }
    }
}

impl Plan {
    /// The roots of a tile that is about to be written.
    pub fn begin(&mut self, tree: Tree) -> &mut [RootPlan] {
        self.roots.resize_with(tree.roots().count(), RootPlan::default);
        self.roots.iter_mut().for_each(|root| root.bytes = 0);
        &mut self.roots
    }

    /// Each root, with the stretch from 0 to 1 that it has of the tile's bytes.
    fn stretches(&mut self) -> impl Iterator<Item = (&mut RootPlan, Range<f64>)> {
        // The extra byte gives even an empty root a place.
        let total = self.roots.iter().map(|root| root.bytes + 1).sum::<usize>() as f64;
        self.roots.iter_mut().scan(0, move |end, root| {
            let start = std::mem::replace(end, *end + root.bytes + 1);
            Some((root, start as f64 / total..*end as f64 / total))
        })
    }

    /// Makes errors worth `factor` times as much in a stretch. A root that is partly in it gets
    /// part of the rise.
    pub fn favour(&mut self, stretch: Range<f64>, factor: f32) {
        for (root, own) in self.stretches() {
            let inside = (stretch.end.min(own.end) - stretch.start.max(own.start)).max(0.0);
            root.weight *= 1.0 + (factor - 1.0) * (inside / (own.end - own.start)) as f32;
        }
    }

    /// Forgets the decisions for the roots that end after `start`, which are then searched again.
    pub fn reopen(&mut self, start: f64) {
        for (root, _) in self.stretches().filter(|(_, own)| own.end > start) {
            root.nodes = Default::default();
        }
    }
}
