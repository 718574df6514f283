//! A sample of a picture's distinct windows: those with the least hashes (Broder's bottom-k sketch).
//!
//! Two pictures that have a window, at any place, both sample it or both leave it.

use crate::keypoints::luma::Luma;

/// The most windows in a sketch.
pub const MAX_WINDOWS: usize = 1024;
/// A window is six pixels square: older columns and rows are shifted out of its hash.
const SHIFT: u32 = 11;
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone, Copy)]
#[repr(Rust, packed(2))]
pub struct Window {
    pub hash: u32,
    /// Where it first occurs, in 256ths of the picture's sides.
    pub place: [u8; 2],
}

pub struct Sketch {
    /// In order of hash.
    pub windows: Vec<Window>,
    /// Every window of the picture with a lower hash is among them.
    pub bound: u32,
    /// A hash of the whole picture.
    pub digest: u64,
}

impl Sketch {
    pub fn new(luma: &Luma<u16>, count: usize) -> Self {
        let mut sketch = Self { windows: Vec::new(), bound: u32::MAX, digest: 0 };
        let (mut columns, mut last) = (vec![0_u64; luma.width], None);
        for y in 0..luma.height {
            let mut window = 0_u64;
            for (x, (column, &sample)) in columns.iter_mut().zip(luma.row(y)).enumerate() {
                *column = *column << SHIFT | u64::from(sample.wrapping_mul(40_503) >> 7);
                window = (window << SHIFT).wrapping_add(mix(*column) >> 16);
                let hash = (mix(window) >> 32) as u32;
                if hash < sketch.bound && last != Some(hash) {
                    let place = [(x, luma.width), (y, luma.height)]
                        .map(|(at, side)| (at.saturating_sub(2) as u64 * 256 / side as u64) as u8);
                    sketch.windows.push(Window { hash, place });
                    last = Some(hash);
                    if sketch.windows.len() == 2 * count {
                        sketch.trim(count);
                    }
                }
                sketch.digest = sketch.digest.rotate_left(1).wrapping_add(hash.into());
            }
        }
        sketch.digest = mix(sketch.digest);
        sketch.trim(count);
        sketch.windows.shrink_to_fit();
        sketch
    }

    fn trim(&mut self, count: usize) {
        self.windows.sort_by_key(|window| window.hash);
        self.windows.dedup_by_key(|window| window.hash);
        self.bound = self.windows.get(count).map_or(self.bound, |window| window.hash);
        self.windows.truncate(count);
    }

    /// About how many distinct windows the picture has.
    pub fn distinct(&self) -> f32 {
        self.windows.len() as f32 * u32::MAX as f32 / self.bound as f32
    }
}

fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(MIXER).wrapping_mul(MIXER);
    (value ^ value >> 32).wrapping_mul(MIXER)
}
