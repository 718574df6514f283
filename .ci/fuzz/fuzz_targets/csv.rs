//! A function, as samples in CSV or as an operator in TOML: read, fitted and evaluated.

#![no_main]

use fic_geometry::signal::{Fit, Operator, Samples};

libfuzzer_sys::fuzz_target!(init: fic_fuzz::use_one_thread(), |input: &[u8]| {
    let _ = Samples::parse(input, Some("2"), Some("x"));
    if let Ok(samples) = Samples::parse(input, None, None) {
        assert!(samples.interval().iter().all(|&x| samples.at(x).is_finite()));
        if fic_fuzz::one_in(256, input) {
            let _ = Fit::local(4, 2).flips(true).run(&samples);
        }
    }
    if let Ok(operator) = Operator::parse(input) {
        assert_eq!(Operator::parse(operator.to_toml().as_bytes()).unwrap(), operator);
        if let Ok(function) = operator.iterate(None, 3) {
            assert_eq!(function.resample(5).count(), 5);
        }
    }
});
