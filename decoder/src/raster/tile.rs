//! A tile between its stream and its pixels.

use fearless_simd::Level;
use fic_format::raster::cells::{Cells, Offsets};
use fic_format::raster::header::{Header, Profile};
use fic_format::raster::model::{self, Model};
use fic_format::raster::tree::Tree;

use super::network::Network;
use super::plane::Plane;
use super::predict::Luma;

/// What decoding needs besides a file: the instructions to use and the priors. A trainer puts in
/// priors of its own.
#[derive(Clone, Copy)]
pub struct Toolkit<'a> {
    pub level: Level,
    pub priors: Option<&'a [u8]>,
}

impl Default for Toolkit<'_> {
    fn default() -> Self {
        Self { level: Level::new(), priors: None }
    }
}

impl Toolkit<'_> {
    pub fn model(&self, profile: Profile) -> Model {
        Model::new(self.priors.unwrap_or(model::priors(profile)), profile)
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
    pub fn planes(&self) -> impl Iterator<Item = &Plane> {
        self.layers.iter().flat_map(|layer| &layer.planes)
    }

    pub fn planes_mut(&mut self) -> impl Iterator<Item = &mut Plane> {
        self.layers.iter_mut().flat_map(|layer| &mut layer.planes)
    }

    pub fn into_planes(self) -> Vec<Plane> {
        self.layers.into_iter().flat_map(|layer| layer.planes).collect()
    }

    /// Adds the networks' corrections, so many eighths to each plane. Chroma goes first, since it reads the luma as it was.
    pub fn correct(&mut self, toolkit: &Toolkit<'_>, header: &Header, strengths: &[u8]) {
        for index in (0..self.layers.len()).rev() {
            let (before, rest) = self.layers.split_at_mut(index);
            let layer = &mut rest[0];
            let strengths = &strengths[layer.first..][..layer.planes.len()];
            if strengths.iter().any(|&strength| strength > 0) {
                let guide =
                    before.first().filter(|_| strengths.len() == 2).map(|luma| &luma.planes[0]);
                let step = header.steps[layer.first];
                let network = Network::new(header.profile, strengths.len());
                network.correct(toolkit.level, layer, guide, &self.offsets, step, strengths);
            }
        }
    }
}
