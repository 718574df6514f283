//! What the tests share.

use fic_geometry::{Affine, Bounds, Code, Figure, Hfps, Library, Transform};

pub fn corpus_bytes(path: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../corpus/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// A code from the corpus, as `FILE` or `FILE:ENTRY`.
pub fn corpus(name: &str) -> Figure {
    let (file, entry) =
        name.split_once(':').map_or((name, None), |(file, entry)| (file, Some(entry)));
    Library::parse(&corpus_bytes(&format!("ifs/{file}"))).unwrap().entry(entry).unwrap()
}

pub fn parse(text: impl AsRef<[u8]>) -> fic_geometry::Result<Figure> {
    Library::parse(text.as_ref())?.entry(None)
}

pub fn figure(rows: impl IntoIterator<Item = [f64; 6]>) -> Figure {
    Code::new(rows.into_iter().map(Affine::new)).unwrap().into()
}

pub fn maps(figure: &Figure) -> Vec<Affine> {
    let plane = |map: &fic_geometry::Map| match map.transform {
        Transform::Plane(map) => map,
        other => panic!("{other:?} is not of the plane"),
    };
    figure.single().unwrap().maps().iter().map(plane).collect()
}

pub fn coefficients(figure: &Figure) -> Vec<f64> {
    maps(figure).iter().flat_map(Affine::coefficients).collect()
}

pub fn edges(Bounds { xmin, xmax, ymin, ymax }: Bounds) -> [f64; 4] {
    [xmin, xmax, ymin, ymax]
}

pub fn bounds(figure: &Figure) -> [f64; 4] {
    edges(Hfps::new().seek(figure).unwrap().bounds)
}

#[track_caller]
pub fn assert_near(found: &[f64], wanted: &[f64], within: f64) {
    let near = found.iter().zip(wanted).all(|(a, b)| (a - b).abs() <= within);
    assert!(near && found.len() == wanted.len(), "{found:?} is not within {within} of {wanted:?}");
}

/// A seeded generator.
pub struct Dice(pub u64);

impl Dice {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        low + (high - low) * (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.between(0.0, count as f64) as usize
    }

    /// The text with a few bytes changed, dropped or put in.
    pub fn mutate(&mut self, text: &[u8]) -> Vec<u8> {
        const WORDS: [&str; 16] = [
            "{", "}", ";", ",", "\"", "\n", "-", "9e307", "1e-320", "nan", "0", "1", "(3D)", "é",
            "[", "\t",
        ];
        let mut bytes = text.to_vec();
        for _ in 0..=self.below(3) {
            let at = self.below(bytes.len());
            match self.below(4) {
                0 => bytes[at] = self.below(256) as u8,
                1 => drop(bytes.remove(at)),
                _ => drop(bytes.splice(at..at, WORDS[self.below(WORDS.len())].bytes())),
            }
        }
        bytes
    }
}
