//! Finds about where each part of a picture lies in a pool. At a quarter of the size a KD-tree
//! proposes domains from anywhere; good ones then spread to their neighbours, as in Barnes's PatchMatch,
//! and down to half the size.

use std::num::NonZero;

use fearless_simd::dispatch;
use fic_decoder::raster::plane::Plane;
use fic_decoder::raster::simd::Isa;
use fic_decoder::raster::transform::wave;
use fic_format::raster::collage::SIDE;
use kiddo::{ImmutableKdTree, SquaredEuclidean};
use rustc_hash::FxHashSet;

use super::square::{AREA, difference, energy, square};

/// The side of the part of the picture that has one seed.
pub const SPACING: usize = 2 * SIDE;
/// How far from its own place each square is searched whole, at a quarter of the size.
const NEAR: i32 = 2;
/// The domains that the tree proposes for a square.
const PROPOSALS: NonZero<usize> = NonZero::new(6).unwrap();
/// A domain that a neighbour has is taken even if it leaves this many times the error.
const COHERENCE: f32 = 1.15;
/// A square with less energy, about a grey level in each sample, is flat.
const FLAT: f32 = 256.0 * AREA as f32;
const FREQUENCIES: [(usize, usize); 8] =
    [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (2, 2)];

type Shift = [i32; 2];
type Key = [f32; FREQUENCIES.len()];

/// For each square of a plane, the shift to its domain in a pool.
#[derive(Clone)]
pub struct Seeds {
    columns: usize,
    shifts: Vec<Shift>,
}

impl Seeds {
    pub fn new(isa: Isa, source: &Plane, pool: &Plane) -> Self {
        let mut halves = [source.halved(), pool.halved()];
        let mut quarters = halves.each_ref().map(Plane::halved);
        halves.iter_mut().chain(&mut quarters).for_each(Plane::pad);
        let index = Index::new(&quarters[1]);
        let coarse = Self::search(isa, &quarters, |column, row, shifts| {
            let span = || -NEAR..=NEAR;
            shifts.extend(span().flat_map(|y| span().map(move |x| [x, y])));
            shifts.extend(index.propose(&quarters[0], column * SIDE, row * SIDE));
        });
        Self::search(isa, &halves, |column, row, shifts| {
            let parents =
                coarse.around(column / 2, row / 2).chain([coarse.get(column / 2, row / 2)]);
            shifts.extend(parents.map(|shift| shift.map(|half| 2 * half)));
        })
    }

    /// The shift, in pixels, for a pixel of the picture.
    pub fn at(&self, x: usize, y: usize) -> Shift {
        let rows = self.shifts.len() / self.columns;
        self.get((x / SPACING).min(self.columns - 1), (y / SPACING).min(rows - 1))
            .map(|half| 2 * half)
    }

    fn get(&self, column: usize, row: usize) -> Shift {
        self.shifts[row * self.columns + column]
    }

    /// The shifts of the four squares beside one.
    fn around(&self, column: usize, row: usize) -> impl Iterator<Item = Shift> {
        let rows = self.shifts.len() / self.columns;
        [
            (column.wrapping_sub(1), row),
            (column, row.wrapping_sub(1)),
            (column + 1, row),
            (column, row + 1),
        ]
        .into_iter()
        .filter(move |&(column, row)| column < self.columns && row < rows)
        .map(|(column, row)| self.get(column, row))
    }

    /// Goes over the squares forwards with the shifts that `propose` adds, and then backwards.
    fn search(
        isa: Isa,
        [source, pool]: &[Plane; 2],
        propose: impl Fn(usize, usize, &mut Vec<Shift>),
    ) -> Self {
        let (columns, rows) = (source.width.div_ceil(SIDE), source.height.div_ceil(SIDE));
        let (mut seeds, mut shifts) =
            (Self { columns, shifts: vec![[0; 2]; columns * rows] }, Vec::new());
        let count = columns * rows;
        for (turn, at) in (0..count).chain((0..count).rev()).enumerate() {
            let (column, row) = (at % columns, at / columns);
            shifts.clear();
            shifts.extend(seeds.around(column, row));
            let beside = shifts.len();
            shifts.push(seeds.shifts[at]);
            if turn < count {
                propose(column, row, &mut shifts);
            }
            seeds.shifts[at] = dispatch!(isa, _ => best([source, pool], (column * SIDE, row * SIDE), &shifts, beside));
        }
        seeds
    }
}

/// The best of some shifts for a square, walked downhill. The first `beside` are its neighbours'.
#[inline(always)]
fn best(
    [source, pool]: [&Plane; 2],
    (x, y): (usize, usize),
    shifts: &[Shift],
    beside: usize,
) -> Shift {
    let own = square(source, x, y);
    let error = |shift: Shift| {
        let (left, top) = (x as isize + shift[0] as isize, y as isize + shift[1] as isize);
        let domain = match pool.holds(left, top, SIDE, SIDE) {
            true => square(pool, left as usize, top as usize),
            false => std::array::from_fn(|at| {
                pool.nearest(left + (at % SIDE) as isize, top + (at / SIDE) as isize)
            }),
        };
        let error = energy(&difference(&own, &domain), 0.98) + FLAT / 4.0;
        if shifts[..beside].contains(&shift) { error } else { error * COHERENCE }
    };
    let mut best = (f32::INFINITY, [0; 2]);
    for (_, &shift) in
        shifts.iter().enumerate().filter(|(at, shift)| !shifts[..beside.min(*at)].contains(shift))
    {
        let error = error(shift);
        best = if error < best.0 { (error, shift) } else { best };
    }
    for _ in 0..SIDE {
        let start = best.1;
        for shift in
            [[1, 0], [-1, 0], [0, 1], [0, -1]].map(|step| [start[0] + step[0], start[1] + step[1]])
        {
            let error = error(shift);
            best = if error < best.0 { (error, shift) } else { best };
        }
        if best.1 == start {
            break;
        }
    }
    best.1
}

/// The squares at every place of a pool, by their lowest frequencies.
struct Index {
    /// What each 2×2 samples of a square add to its key.
    waves: [Key; AREA / 4],
    /// `None` where every square is flat.
    tree: Option<ImmutableKdTree<f32, { FREQUENCIES.len() }>>,
    places: Vec<Shift>,
}

impl Index {
    fn new(pool: &Plane) -> Self {
        // Higher frequencies are weaker, and are raised so that they count.
        let waves = std::array::from_fn(|at| {
            FREQUENCIES.map(|(u, v)| {
                (wave(false, 4, u, at % 4) * wave(false, 4, v, at / 4)) as f32 * (u + v) as f32
            })
        });
        let mut index = Self { waves, tree: None, places: Vec::new() };
        let (mut keys, mut seen) = (Vec::new(), FxHashSet::default());
        for y in 0..(pool.height + 1).saturating_sub(SIDE) {
            for x in 0..(pool.width + 1).saturating_sub(SIDE) {
                // Copies of one key would turn a query into a scan.
                let is_new = |key: &Key| {
                    seen.insert(u64::from_le_bytes(key.map(|feature| (feature / 2.0) as i8 as u8)))
                };
                if let Some(key) = index.key(pool, x, y).filter(is_new) {
                    keys.push(key);
                    index.places.push([x as i32, y as i32]);
                }
            }
        }
        index.tree =
            (!keys.is_empty()).then(|| ImmutableKdTree::new_from_slice(&keys).ok()).flatten();
        index
    }

    /// Its length goes as the root of the contrast, which thus counts, but not for much.
    fn key(&self, plane: &Plane, x: usize, y: usize) -> Option<Key> {
        let mut key = Key::default();
        for (down, waves) in self.waves.as_chunks::<4>().0.iter().enumerate() {
            let [upper, lower] = [0, 1].map(|row| &plane.from(x, y + 2 * down + row)[..SIDE]);
            for (across, waves) in (0..SIDE).step_by(2).zip(waves) {
                let sum = f32::from(
                    upper[across] + upper[across + 1] + lower[across] + lower[across + 1],
                );
                key.iter_mut().zip(waves).for_each(|(feature, wave)| *feature += sum * wave);
            }
        }
        let energy: f32 = key.iter().map(|feature| feature * feature).sum();
        (energy > 4.0 * FLAT).then(|| key.map(|feature| feature / energy.sqrt().sqrt()))
    }

    /// The shifts from a square of the source to those of the pool that are most like it.
    fn propose(&self, source: &Plane, x: usize, y: usize) -> impl Iterator<Item = Shift> {
        let found = self.tree.as_ref().zip(self.key(source, x, y)).map(|(tree, key)| {
            tree.query(&key).nearest_n::<SquaredEuclidean<f32>>(PROPOSALS).execute()
        });
        found.into_iter().flatten().map(move |found| {
            let [left, top] = self.places[found.item as usize];
            [left - x as i32, top - y as i32]
        })
    }
}
