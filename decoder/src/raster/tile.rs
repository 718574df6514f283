//! A tile between its stream and its pixels.

use std::ops::Range;
use std::sync::Arc;

use fic_format::raster::cells::{Cells, Offsets};
use fic_format::raster::header::Header;
use fic_format::raster::model::{Model, Priors};
use fic_format::raster::tools::Tools;
use fic_format::raster::tree::{Node, SUPERBLOCK, Tree};

use super::plane::Plane;
use super::predict::Luma;
use super::reference::{Learnt, Reference};
use super::simd::Isa;

/// What decoding needs besides a file: the instructions to use and the priors. A trainer puts in
/// priors of its own.
#[derive(Clone, Copy)]
pub struct Toolkit<'a> {
    pub isa: Isa,
    pub priors: Option<&'a [u8]>,
}

impl Default for Toolkit<'_> {
    fn default() -> Self {
        Self { isa: Isa::new(), priors: None }
    }
}

impl Toolkit<'_> {
    /// The model with which a tile starts. An entry of a set goes on from its first pool's reference.
    pub fn model(&self, header: &Header, references: &[Arc<Reference>]) -> Model {
        let own = Tools::new(header).planes;
        let first =
            header.pools.first().and_then(|pool| references.get(usize::from(pool.reference)));
        if let Some(Learnt::Hybrid(scheme, model)) = first.map(|first| &first.learnt)
            && *scheme == header.scheme
        {
            return model.at_rate(own.rate);
        }
        Model::new(Priors { weights: self.priors.unwrap_or(own.weights), ..own })
    }
}

/// The planes that share a partition.
#[derive(Clone)]
pub struct Layer {
    /// The number of its first plane in the picture.
    pub first: usize,
    pub planes: Vec<Plane>,
    pub cells: Cells,
}

impl Layer {
    pub fn new(tree: &Tree, first: usize, count: usize) -> Self {
        let planes = (0..count).map(|_| Plane::new(tree.width, tree.height)).collect();
        Self { first, planes, cells: Cells::new(tree) }
    }

    /// Takes a superblock from another copy of the layer.
    pub fn copy_from(&mut self, other: &Self, superblock: &Node) {
        let Node { x, y, .. } = *superblock;
        for (plane, other) in self.planes.iter_mut().zip(&other.planes) {
            for y in y..y + SUPERBLOCK {
                plane.from_mut(x, y)[..SUPERBLOCK].copy_from_slice(&other.from(x, y)[..SUPERBLOCK]);
            }
        }
        self.cells.copy_from(&other.cells, superblock);
    }

    pub fn as_luma(&self) -> Luma<'_> {
        Luma { plane: &self.planes[0], cells: &self.cells }
    }
}

/// The attractor of a tile's operator, with what the filters need to know of its blocks.
#[derive(Clone)]
pub struct Tile {
    pub layers: Vec<Layer>,
    pub offsets: Offsets,
}

impl Tile {
    /// A hybrid tile with nothing in it yet.
    pub fn hybrid(header: &Header, tree: &Tree) -> Self {
        let layers = (0..header.layers()).map(|first| Layer::new(tree, first, first + 1));
        Self { layers: layers.collect(), offsets: Offsets::new(tree) }
    }

    /// A copy of some rows of each plane.
    pub fn band(&self, rows: Range<usize>) -> Vec<Plane> {
        self.planes().map(|plane| plane.band(rows.clone())).collect()
    }

    pub fn planes(&self) -> impl Iterator<Item = &Plane> {
        self.layers.iter().flat_map(|layer| &layer.planes)
    }

    pub fn planes_mut(&mut self) -> impl Iterator<Item = &mut Plane> {
        self.layers.iter_mut().flat_map(|layer| &mut layer.planes)
    }

    pub fn into_planes(self) -> Vec<Plane> {
        self.layers.into_iter().flat_map(|layer| layer.planes).collect()
    }
}
