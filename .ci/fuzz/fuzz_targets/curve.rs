//! A curve's TOML form: read, counted, walked and made into a code.

#![no_main]

use fic_geometry::curve::{Curve, Depth};

const MOST_SEGMENTS: u64 = 256;

libfuzzer_sys::fuzz_target!(init: fic_fuzz::use_one_thread(), |input: &[u8]| {
    let Ok(curve) = Curve::parse(input) else { return };
    let _ = curve.to_figure();
    for depth in [Depth::Iterations(2), Depth::Length(0.25)] {
        if let Ok(walk) = curve.walk(depth, MOST_SEGMENTS) {
            assert_eq!(Some(walk.segments().count() as u64), curve.count(depth).unwrap().to_u64());
            let _ = walk.bounds();
        }
    }
});
