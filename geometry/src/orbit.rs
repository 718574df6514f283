//! Seeded random orbits under a code's maps.

use crate::scaling::Variable;
use crate::space::Vector;
use crate::{Affine3, Code, Transform};

/// Steps that an orbit takes unseen when its start may lie off the attractor.
const SETTLING_STEPS: usize = 100;

/// The wyrand generator: quick, and the same on every platform.
#[derive(Clone, Debug)]
pub(crate) struct Random(u64);

impl Random {
    /// One of a seed's independent streams.
    pub fn new(seed: u64, stream: u64) -> Self {
        Self(Self(Self(seed).bits() ^ stream).bits())
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x2d35_8dcc_aa6c_78a5);
        let product = u128::from(self.0) * u128::from(self.0 ^ 0x8bb8_4b93_962e_acc9);
        (product >> 64) as u64 ^ product as u64
    }

    /// From 0 up to 1.
    pub fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.unit() * count as f64) as usize
    }
}

/// Walker's alias method: picks an item by its probability, in constant time and with no branch.
pub(crate) struct Picker<T = usize>(Vec<(u32, [T; 2])>);

impl Picker {
    /// Picks indices.
    pub fn new(probabilities: &[f64]) -> Self {
        Self::of(probabilities, |index| index)
    }
}

impl<T: Copy> Picker<T> {
    /// Picks the items that `item` gives for the indices.
    pub fn of(probabilities: &[f64], item: impl Fn(usize) -> T) -> Self {
        let count = probabilities.len();
        let mut fill: Vec<f64> = probabilities.iter().map(|chance| chance * count as f64).collect();
        let mut slots: Vec<_> = (0..count).map(|index| (u32::MAX, [item(index); 2])).collect();
        let (mut under, mut over): (Vec<_>, Vec<_>) = (0..count).partition(|&at| fill[at] < 1.0);
        while let (Some(small), Some(&large)) = (under.pop(), over.last()) {
            slots[small] = ((fill[small] * 4_294_967_296.0) as u32, [item(small), item(large)]);
            fill[large] -= 1.0 - fill[small];
            if fill[large] < 1.0 {
                under.extend(over.pop());
            }
        }
        Self(slots)
    }

    #[inline]
    pub fn pick(&self, bits: u32) -> T {
        let spread = u64::from(bits) * self.0.len() as u64;
        let (threshold, choices) = &self.0[(spread >> 32) as usize];
        choices[usize::from(spread as u32 >= *threshold)]
    }
}

enum Step {
    Affine(Affine3),
    Variable(Variable),
}

/// A code made ready for the random iteration algorithm.
pub(crate) struct Walker {
    steps: Vec<Step>,
    picker: Picker,
    starts: Vec<Vector>,
    settling: usize,
}

impl Walker {
    pub fn new(code: &Code, probabilities: &[f64]) -> Self {
        let steps = code.maps().iter().map(|map| match map.transform {
            Transform::Variable(plane, scaling) => {
                Step::Variable(Variable::new(&plane, scaling).expect("a code's maps are checked"))
            }
            _ => Step::Affine(map.linear()),
        });
        // The fixed point of a contraction lies on the attractor, so nothing need be thrown away.
        let contractions = code.linear_maps().into_iter().filter(|map| map.norm() < 1.0);
        let mut starts: Vec<Vector> = contractions.filter_map(|map| map.fixed_point()).collect();
        let settling = if code.is_affine() && !starts.is_empty() { 0 } else { SETTLING_STEPS };
        if starts.is_empty() {
            starts.push([0.0; 3]);
        }
        Self { steps: steps.collect(), picker: Picker::new(probabilities), starts, settling }
    }

    #[inline]
    pub fn apply(&self, index: usize, point: Vector) -> Vector {
        match &self.steps[index] {
            Step::Affine(map) => map.apply(point),
            Step::Variable(map) => {
                let [x, y] = map.apply([point[0], point[1]]);
                [x, y, 0.0]
            }
        }
    }

    /// A point of the attractor.
    pub fn start(&self, random: &mut Random) -> Vector {
        let start = self.starts[random.below(self.starts.len())];
        (0..self.settling)
            .fold(start, |point, _| self.apply(self.picker.pick(random.bits() as u32), point))
    }

    /// Endless points of the attractor, each with the index of the map that made it.
    pub fn orbit(&self, mut random: Random) -> impl Iterator<Item = (Vector, usize)> {
        let mut point = self.start(&mut random);
        std::iter::repeat_with(move || {
            let index = self.picker.pick(random.bits() as u32);
            point = self.apply(index, point);
            (point, index)
        })
    }
}
