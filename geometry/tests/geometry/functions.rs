//! Lecture 34 of the Waterloo notes: fractal functions.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, PI};

use fic_geometry::ErrorKind;
use fic_geometry::signal::{Fit, GreyMap, Operator, Samples};

use crate::support::{Dice, assert_near, corpus_bytes};

fn operator(name: &str) -> Operator {
    Operator::parse(&corpus_bytes(&format!("signals/{name}.toml"))).unwrap()
}

fn sampled(count: u32, function: impl Fn(f64) -> f64) -> Samples {
    let values = (0..=count).map(|index| function(f64::from(index) / f64::from(count)));
    Samples::even([0.0, 1.0], values.collect()).unwrap()
}

#[test]
fn the_devil_s_staircase_has_cantor_s_values() {
    let staircase = operator("staircase");
    let attractor = staircase.attractor().unwrap();
    let places = [0.0, 1.0 / 3.0, 0.5, 2.0 / 3.0, 1.0, 0.25, 0.1, 1.5 / 3f64.powi(15)];
    let wanted = [0.0, 0.5, 0.5, 0.5, 1.0, 1.0 / 3.0, 0.2, 0.5f64.powi(15)];
    assert_near(&places.map(|x| attractor.at(x)), &wanted, 1e-9);
    assert!(attractor.resample(1000).map(|[_, value]| value).is_sorted_by(|a, b| a - 1e-9 <= *b));
}

#[test]
fn overlapping_copies_are_summed() {
    let (overlap, ramp) = (operator("overlap"), sampled(1, |x| x));
    let once = overlap.iterate(Some(&ramp), 1).unwrap();
    let wanted = [0.75, 0.5 * 5.0 / 6.0 + 0.5 + 0.75 / 6.0, 0.375];
    assert_near(&[0.3, 0.5, 0.7].map(|x| once.at(x)), &wanted, 1e-12);
    // The mean m obeys m = 0.6 (0.5 m + 0.5) + 0.6 · 0.75 m, so from zero it is 1.2 (1 − 0.75ⁿ).
    for count in [3, 12, 1_000_000] {
        let iterate = overlap.iterate(None, count).unwrap();
        let mean = iterate.resample(5000).map(|[_, value]| value).sum::<f64>() / 5000.0;
        assert_near(&[mean], &[1.2 * (1.0 - 0.75f64.powf(count.into()))], 0.003);
    }
}

#[test]
fn the_square_root_has_the_least_squares_maps() {
    let samples = Samples::parse(&corpus_bytes("signals/sqrt.csv"), None, None).unwrap();
    let fitted = Fit::global(2).run(&samples).unwrap();
    let found: Vec<f64> =
        fitted.operator.maps().iter().flat_map(|map| [map.alpha, map.beta]).collect();
    assert_near(&found, &[FRAC_1_SQRT_2, 0.0, 0.35234, 0.62704], 2e-5);
    assert_eq!(Operator::parse(fitted.operator.to_toml().as_bytes()).unwrap(), fitted.operator);
}

#[test]
fn the_sine_needs_local_maps() {
    let sine = sampled(1000, |x| (PI * x).sin());
    let global = Fit::global(2).run(&sine).unwrap();
    let values: Vec<f64> =
        global.operator.attractor().unwrap().resample(50).map(|[_, value]| value).collect();
    assert_near(&values, &[FRAC_2_PI; 50], 1e-5);
    assert_near(&[global.rms.attractor], &[(0.5 - FRAC_2_PI * FRAC_2_PI).sqrt()], 1e-5);
    let local = Fit::local(4, 2).run(&sine).unwrap();
    assert!(local.rms.attractor < global.rms.attractor / 10.0, "{local:?}");
}

#[test]
fn a_flipped_copy_is_found_again() {
    let map = |range, alpha, beta| GreyMap { domain: [0.0, 1.0], range, alpha, beta };
    let maps = [map([0.0, 0.5], 0.4, 0.0), map([1.0, 0.5], -0.3, 0.7)];
    let known = Operator::new([0.0, 1.0], maps.to_vec()).unwrap();
    let attractor = known.attractor().unwrap();
    let fitted = Fit::global(2).flips(true).run(&sampled(8191, |x| attractor.at(x))).unwrap();
    for (found, map) in fitted.operator.maps().iter().zip(maps) {
        assert_eq!(found.range, map.range);
        assert_near(&[found.alpha, found.beta], &[map.alpha, map.beta], 0.005);
    }
}

#[test]
fn on_random_walks_the_true_error_is_within_the_bound() {
    let mut dice = Dice(5);
    for (ranges, domains) in [(2, 1), (7, 1), (5, 4), (16, 8), (64, 5)] {
        let mut level = 0.0;
        let walk = (0..200).map(|_| {
            level += dice.between(-1.0, 1.0);
            level
        });
        let samples = Samples::even([-3.0, 40.0], walk.collect()).unwrap();
        let fitted = Fit::local(ranges, domains).flips(true).run(&samples).unwrap();
        for errors in [fitted.rms, fitted.largest] {
            assert!(0.0 < errors.attractor && errors.attractor <= errors.bound, "{errors:?}");
        }
    }
}

#[test]
fn maps_that_leave_a_hole_or_expand_are_refused() {
    let map = |end, alpha| GreyMap { domain: [0.0, 1.0], range: [0.0, end], alpha, beta: 1.0 };
    let hole = Operator::new([0.0, 1.0], vec![map(0.5, 0.5)]).unwrap_err();
    assert_eq!(hole.to_string(), "no map's range covers 0.5 to 1");
    let doubling = Operator::new([0.0, 1.0], vec![map(1.0, 2.0)]).unwrap();
    assert_eq!(doubling.attractor().unwrap_err().kind(), ErrorKind::NoAttractor);
    assert_near(&[doubling.iterate(None, 10).unwrap().at(0.3)], &[1023.0], 1e-6);
}

#[test]
fn a_spreadsheet_s_column_reads_as_a_clean_one_does() {
    let wanted = Samples::even([0.0, 1.0], vec![1.5, -2.0, 1234.25]).unwrap();
    for (text, column) in [
        ("1.5\n-2\n1234.25", None),
        ("level\r\n1,5\r\n−2\r\n1234,25\r\n", None),
        ("\u{feff}Readings 2024;\n;\nday;level\nMon;1,5\nTue;-2\n;\nWed;1.234,25\n", None),
        ("x,level\n1,\"1,234.25\"\n0.5,-2\n0,1.5", None),
        ("a\tLevel\tb\n7\t1.5\t1\n7\t-2\t\n7\t1234.25\tn/a", Some("level")),
        ("level;x\n1,5;0\n-2;0,5\n1 234,25;1", None),
        ("day,level\n-,m\nMon,1.5\nTue,-2\nWed,1234.25\nTotal,1233.75", Some("level")),
        ("9 1.5 0\n3 -2 0\n5 1234.25 0", Some("2")),
    ] {
        assert_eq!(Samples::parse(text.as_bytes(), column, None).as_ref(), Ok(&wanted), "{text:?}");
    }
    for (text, message) in [
        ("level\n1\n#DIV/0!\n3", "line 3: \"#DIV/0!\" is not a number"),
        ("x,level\n0,1\n1,\n2,3", "line 3: column 2 is empty"),
        ("level\n1\n\n3\n4\n5", "line 3 is empty"),
        ("a,b,c\n1,2,3\n4,5,6", "there are \"a\", \"b\", \"c\""),
        ("x,level\n0,1\n0,2\n1,3", "the same x, 0"),
        ("level\nNaN\n1\n2", "line 2: \"NaN\" is not a number"),
        ("level\n1", "at least two samples"),
    ] {
        let error = Samples::parse(text.as_bytes(), None, None).unwrap_err().to_string();
        assert!(error.contains(message), "{text:?}: {error}");
    }
}

#[test]
fn mutated_files_give_finite_values_or_an_error() {
    let (maps, sheet) =
        (corpus_bytes("signals/staircase.toml"), b"x;\"v\"\n0;1,5\n1;-2\n2;1.234,5\n3;7\n");
    let (mut dice, mut read) = (Dice(6), [0, 0]);
    for _ in 0..2000 {
        if let Ok(samples) = Samples::parse(&dice.mutate(sheet), None, None) {
            assert!(samples.at(0.3).is_finite());
            read[0] += 1;
        }
        if let Ok(operator) = Operator::parse(&dice.mutate(&maps)) {
            assert_eq!(Operator::parse(operator.to_toml().as_bytes()).as_ref(), Ok(&operator));
            assert!(operator.iterate(None, 3).map_or(true, |iterate| iterate.at(0.3).is_finite()));
            read[1] += 1;
        }
    }
    assert!(read[0] > 100 && read[1] > 100, "{read:?}");
}
