//! The syntax of a hybrid tile, up to the levels: offsets, splits, maps and intra prediction.

use crate::raster::block::{Address, Intra, Map, Prediction, Transform, Vector};
use crate::raster::cells::{Cell, Cells, MAX_OFFSET, Offsets, PATCH};
use crate::raster::coder::{Coder, Section};
use crate::raster::contexts::*;
use crate::raster::split::{choose_split, finer};
use crate::raster::tools::Tools;
use crate::raster::tree::{Node, SUPERBLOCK, Split, Splits};

/// The most addresses that a repeat can name by their rank.
pub(crate) const CANDIDATES: usize = 64;

/// The addresses of the latest repeats, newest first.
#[derive(Clone)]
pub struct History(Vec<Address>);

impl History {
    /// It starts with the same place in each pool.
    pub fn new(tools: &Tools) -> Self {
        Self((1..=tools.pools as u8).map(|pool| Address { vector: [0; 2], pool }).collect())
    }

    pub fn note(&mut self, map: Map) {
        if let Map::Repeat(address) = map
            && address != Address::COLLAGE
        {
            self.0.retain(|&old| old != address);
            self.0.insert(0, address);
            self.0.truncate(CANDIDATES);
        }
    }
}

/// Everything that a node's syntax depends on.
#[derive(Clone, Copy)]
pub struct BlockSyntax {
    pub node: Node,
    pub left: Cell,
    pub above: Cell,
    /// In the chroma layer, the luma cell in the middle of the node.
    pub luma: Option<Cell>,
    /// Whether any luma under a chroma node is a repeat.
    pub may_follow: bool,
    pub maps: bool,
    pub palettes: bool,
    pub late_signs: bool,
    pub pools: u8,
    pub collage: bool,
}

impl BlockSyntax {
    #[inline(always)]
    pub fn new(tools: &Tools, node: &Node, cells: &Cells, luma: Option<&Cells>) -> Self {
        let [left, above] = cells.beside(node);
        Self {
            node: *node,
            left,
            above,
            luma: luma.map(|luma| luma.middle(node)),
            may_follow: luma.is_some_and(|luma| luma.has_repeat(node)),
            maps: tools.maps,
            palettes: tools.palettes,
            late_signs: tools.late_signs,
            pools: tools.pools as u8,
            collage: tools.collage,
        }
    }

    #[inline(always)]
    fn layer(&self) -> usize {
        usize::from(self.luma.is_some())
    }

    #[inline(always)]
    pub fn area(&self) -> usize {
        self.node.log_area() - 4
    }

    #[inline(always)]
    pub fn shape(&self) -> usize {
        usize::from(self.node.log_width - 2) * 5 + usize::from(self.node.log_height - 2)
    }

    #[inline(always)]
    pub fn density(&self) -> usize {
        usize::from(self.left.density + self.above.density)
    }

    #[inline(always)]
    pub fn split(&self, coder: &mut impl Coder, open: Splits, split: Split) -> Split {
        let (layer, node) = (self.layer(), &self.node);
        let left = finer(node.log_height, self.left.log_height);
        let above = finer(node.log_width, self.above.log_width);
        let luma = self.luma.unwrap_or_default();
        let under =
            (finer(node.log_height, luma.log_height), finer(node.log_width, luma.log_width));
        choose_split(coder, open, split, |bin| {
            [
                SPLIT_SHAPE.at([layer, self.shape(), bin]),
                SPLIT_BESIDE.at([layer, left, above, bin]),
                SPLIT_DENSITY.at([layer, self.area(), self.density(), bin]),
                SPLIT_LUMA.at([under.0, under.1, bin]),
            ]
        })
    }

    /// The addresses that a repeat can name by their rank: the neighbours', then the latest.
    #[inline(always)]
    pub fn candidates<'a>(&self, history: &'a History) -> impl Iterator<Item = Address> + use<'a> {
        let (left, above) = (self.left.address, self.above.address);
        let beside = [left, if above == left { Address::default() } else { above }];
        let older = history.0.iter().copied().filter(move |address| !beside.contains(address));
        beside.into_iter().filter(|address| address.is_candidate()).chain(older).take(CANDIDATES)
    }

    #[inline(always)]
    pub fn prediction(
        &self,
        coder: &mut impl Coder,
        history: &History,
        given: Prediction,
    ) -> Prediction {
        coder.section(Section::Maps);
        if self.collage && self.is_of_collage(coder, given.map.address() == Address::COLLAGE) {
            coder.section(Section::Means);
            let map = Map::Repeat(Address::COLLAGE);
            return Prediction {
                intra: self.intra(coder, map, false, given.intra),
                map,
                follow: false,
            };
        }
        let follow = self.may_follow && {
            let beside = [self.left.follow, self.above.follow].map(usize::from);
            let under = self.luma.map_or(0, |luma| luma.map.into());
            coder.bit([FOLLOW.at([beside[0], beside[1], under])], given.follow)
        };
        let map = if self.maps { self.map(coder, history, follow, given.map) } else { Map::None };
        coder.section(Section::Means);
        Prediction { intra: self.intra(coder, map, follow, given.intra), map, follow }
    }

    #[inline(always)]
    fn is_of_collage(&self, coder: &mut impl Coder, given: bool) -> bool {
        let [left, above, under] = [self.left, self.above, self.luma.unwrap_or_default()]
            .map(|cell| usize::from(cell.address == Address::COLLAGE));
        let contexts = [
            COLLAGE_SHAPE.at([self.layer(), self.area(), under]),
            COLLAGE_BESIDE.at([self.layer(), left, above, under]),
        ];
        coder.bit(contexts, given)
    }

    #[inline(always)]
    fn map(&self, coder: &mut impl Coder, history: &History, follow: bool, given: Map) -> Map {
        let (layer, under) = (self.layer(), self.luma.map_or(0, |luma| luma.map.into()));
        let contexts = |bin| {
            [
                MAP_SHAPE.at([layer, self.area(), follow.into(), bin]),
                MAP_BESIDE.at([layer, self.left.map.into(), self.above.map.into(), under, bin]),
            ]
        };
        match (coder.unary(given.class(), 2, contexts), layer) {
            (0, _) => Map::None,
            (1, _) => Map::Repeat(self.repeat(coder, history, given.address())),
            (_, 0) => {
                let (vector, isometry, contrast) = match given {
                    Map::Shrunk { vector, isometry, contrast } => (vector, isometry, contrast),
                    _ => ([0; 2], 0, 0),
                };
                Map::Shrunk {
                    vector: vector_in_full(coder, 2, vector.map(|half| half / 2))
                        .map(|half| half * 2),
                    isometry: coder.binary(isometry.into(), 3, |path| [ISOMETRY.at([path])]) as u8,
                    contrast: coder.binary((contrast + 7) as usize, 4, |path| [CONTRAST.at([path])])
                        as i8
                        - 7,
                }
            }
            _ => {
                let (fitted, given) = match given {
                    Map::Luma { fitted, contrast } => (fitted, contrast),
                    _ => (false, [0; 2]),
                };
                let fitted = coder.bit([FITTED.at([self.area()])], fitted);
                let (mut contrast, mut other) = ([0; 2], 0);
                for plane in 0..2 {
                    let contexts = |bin| [LUMA_CONTRAST.at([fitted.into(), other, bin])];
                    contrast[plane] = coder.signed(given[plane].into(), 6, contexts) as i8;
                    other = 1 + usize::from(contrast[0] != 0);
                }
                Map::Luma { fitted, contrast }
            }
        }
    }

    #[inline(always)]
    fn repeat(&self, coder: &mut impl Coder, history: &History, given: Address) -> Address {
        let beside = usize::from(self.left.map == 1) + usize::from(self.above.map == 1);
        let contexts = |bin| [CANDIDATE.at([self.layer(), beside, bin])];
        let rank = self.candidates(history).position(|address| address == given);
        if coder.bit(contexts(0), rank.is_some()) {
            let rank = coder.golomb(rank.unwrap_or(0) as u32, 6, |bin| contexts(bin + 1));
            return self.candidates(history).nth(rank as usize).unwrap_or_default();
        }
        let pool =
            coder.unary(given.pool.into(), self.pools.into(), |bin| [POOL.at([self.layer(), bin])]);
        if pool == 0 {
            return Address::own(vector_in_full(coder, self.layer(), given.vector));
        }
        let y = coder.signed(given.vector[1].into(), 14, |bin| [POOL_VECTOR.at([0, bin])]);
        let x = coder.signed(given.vector[0].into(), 14, |bin| {
            [POOL_VECTOR.at([1 + usize::from(y == 0), bin])]
        });
        Address { vector: [x as i16, y as i16], pool: pool as u8 }
    }

    #[inline(always)]
    fn intra(&self, coder: &mut impl Coder, map: Map, follow: bool, given: Intra) -> Intra {
        let (layer, luma) = (self.layer(), self.luma.map_or(0, |luma| luma.intra.class()));
        let contexts = |bin| {
            [
                INTRA_SHAPE.at([layer, map.class(), self.area(), bin]),
                INTRA_BESIDE.at([layer, self.left.intra.class(), self.above.intra.class(), bin]),
                INTRA_LUMA.at([layer * 3 + map.class(), luma, bin]),
            ]
        };
        let plain = map == Map::None && !follow;
        let alone = match map {
            Map::Repeat(Address::COLLAGE) => {
                let [left, above] = [self.left, self.above].map(|cell| {
                    usize::from(cell.map == 1) + usize::from(cell.intra == Intra::None)
                });
                let contexts = [
                    COLLAGE_PLAIN.at([layer, self.area()]),
                    COLLAGE_PLAIN_BESIDE.at([layer, left, above]),
                ];
                coder.bit(contexts, given == Intra::None)
            }
            Map::Repeat(_) => coder.bit(contexts(0), given == Intra::None),
            _ => false,
        };
        if alone {
            Intra::None
        } else if plain && self.palettes && coder.bit(contexts(1), given == Intra::Palette) {
            Intra::Palette
        } else if coder.bit(contexts(2), matches!(given, Intra::Direction(_))) {
            let direction = if let Intra::Direction(direction) = given { direction } else { 0 };
            Intra::Direction(self.direction(coder, direction))
        } else if coder.bit(contexts(3), given == Intra::Smooth) {
            Intra::Smooth
        } else {
            Intra::Dc
        }
    }

    /// Halves the 64 directions six times, each time asking where the neighbours' directions lie.
    #[inline(always)]
    fn direction(&self, coder: &mut impl Coder, given: u8) -> u8 {
        let (layer, hints) = (self.layer(), [self.left, self.above, self.luma.unwrap_or_default()]);
        coder.binary(given.into(), 6, |path| {
            let depth = path.ilog2() as usize;
            let middle = (((path << 1 | 1) << (5 - depth)) - 64) as i32;
            let hint = |which: usize| {
                let class = match hints[which].intra {
                    Intra::Direction(direction) => {
                        let past = i32::from(direction) - middle;
                        let distance = if past < 0 { -past - 1 } else { past };
                        let ring = match distance {
                            0 => 0,
                            _ => {
                                1 + ((distance << (depth + 2) >> 5).max(1).ilog2() as usize).min(4)
                            }
                        };
                        1 + 2 * ring + usize::from(past < 0)
                    }
                    _ => 0,
                };
                DIRECTION_HINT.at([layer, which, depth, class])
            };
            [
                DIRECTION_PATH.at([layer, self.node.slant(), path]),
                DIRECTION_AREA.at([layer, self.area(), depth, path & 1]),
                hint(0),
                hint(1),
                hint(2),
            ]
        }) as u8
    }

    /// Whether a block of this size can have a transform other than cosines.
    pub fn has_transforms(&self) -> bool {
        self.node.log_width.max(self.node.log_height) <= 5
    }

    /// Codes whether a plane has levels. `first` is whether the first chroma plane has any.
    #[inline(always)]
    pub fn coded(
        &self,
        coder: &mut impl Coder,
        prediction: Prediction,
        first: Option<bool>,
        coded: bool,
    ) -> bool {
        let plane = self.layer() + first.map_or(0, |first| 1 + usize::from(first));
        let under = self.luma.map_or(0, |luma| luma.density.into());
        if prediction.map.address() == Address::COLLAGE {
            let contexts = [
                COLLAGE_CODED.at([plane, self.area()]),
                COLLAGE_CODED_BESIDE.at([
                    plane,
                    self.left.density.into(),
                    self.above.density.into(),
                ]),
                COLLAGE_CODED_OTHER.at([
                    plane,
                    usize::from(prediction.intra == Intra::None),
                    under,
                ]),
            ];
            return coder.bit(contexts, coded);
        }
        let map = if prediction.follow { 3 } else { prediction.map.class() };
        let contexts = [
            CODED_SHAPE.at([plane, self.area(), map]),
            CODED_BESIDE.at([plane, self.left.density.into(), self.above.density.into()]),
            CODED_OTHER.at([plane, prediction.intra.class(), under]),
        ];
        coder.bit(contexts, coded)
    }

    #[inline(always)]
    pub fn transform(
        &self,
        coder: &mut impl Coder,
        prediction: Prediction,
        given: Transform,
    ) -> Transform {
        if !self.has_transforms() {
            return Transform::Cosines;
        }
        Transform::ALL[coder.unary(given as usize, 4, |bin| {
            [
                TRANSFORM_SHAPE.at([self.layer(), self.shape(), bin]),
                TRANSFORM_INTRA.at([
                    self.layer(),
                    prediction.intra.class(),
                    prediction.map.class(),
                    bin,
                ]),
            ]
        })]
    }
}

#[inline(always)]
fn vector_in_full(coder: &mut impl Coder, kind: usize, [x, y]: Vector) -> Vector {
    let y = coder.signed(y.into(), 11, |bin| [VECTOR.at([kind, 0, bin])]);
    let x = coder.signed(x.into(), 11, |bin| [VECTOR.at([kind, 1 + usize::from(y == 0), bin])]);
    [x as i16, y as i16]
}

/// Codes the four step offsets of a superblock, each against the mean of its neighbours.
pub fn offsets(coder: &mut impl Coder, offsets: &mut Offsets, superblock: &Node) {
    coder.section(Section::Steps);
    for y in superblock.y / PATCH..(superblock.y + SUPERBLOCK) / PATCH {
        for x in superblock.x / PATCH..(superblock.x + SUPERBLOCK) / PATCH {
            let here = y * offsets.columns + x;
            let (guess, spread) = offsets.guess(x, y);
            let miss = i32::from(offsets.values[here]) - guess;
            let miss = coder.signed(miss, 5, |bin| [OFFSET.at([spread, bin])]);
            offsets.values[here] = (guess + miss).clamp(-MAX_OFFSET, MAX_OFFSET) as i8;
        }
    }
}
