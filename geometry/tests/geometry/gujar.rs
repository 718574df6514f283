//! Gujar, Bhavsar, Choi and Kalra (1992).

use fic_geometry::ErrorKind;
use fic_geometry::curve::{Curve, Depth, MAX_SEGMENTS, Segment, Sheet, Symmetry, Vary};

use crate::support::{Dice, assert_near, bounds, corpus_bytes, edges};

const UNIT: Segment = [[0.0, 0.0], [1.0, 0.0]];

fn curve(name: &str) -> Curve {
    Curve::parse(&corpus_bytes(&format!("curves/{name}.toml"))).unwrap()
}

fn traversed(name: &str, strategies: &str) -> Curve {
    let strategies = strategies.split(',').map(|text| text.parse().unwrap());
    curve(name).with_generator_traversal(strategies.collect()).unwrap()
}

fn segments(curve: &Curve, depth: Depth) -> Vec<Segment> {
    let segments: Vec<_> = curve.walk(depth, MAX_SEGMENTS).unwrap().segments().collect();
    assert_eq!(curve.count(depth).unwrap().to_u64(), Some(segments.len() as u64));
    segments
}

fn distinct(name: &str, vary: Vary, iterations: u32) -> usize {
    let sheet = Sheet::new(&curve(name), vary).unwrap();
    sheet.distinct(Depth::Iterations(iterations), MAX_SEGMENTS).unwrap()
}

#[test]
fn figure_9_has_144_and_576_pseudo_segments() {
    for (strategy, count) in [("000000", 144), ("111111", 144), ("001100", 144), ("222222", 576)] {
        assert_eq!(segments(&traversed("even-x", strategy), Depth::Iterations(2)).len(), count);
    }
}

#[test]
fn each_class_is_recognised() {
    for (name, class) in [
        ("odd", Symmetry::Odd),
        ("even-x", Symmetry::EvenAboutX),
        ("even-y", Symmetry::EvenAboutY),
        ("koch", Symmetry::EvenAboutY),
        ("bi-symmetric", Symmetry::BiSymmetric),
        ("non-symmetric", Symmetry::NonSymmetric),
    ] {
        assert_eq!(curve(name).symmetry(), class, "{name}");
    }
    // The class goes by A and B, however they lie, as in Figure 11.
    let vee = [[[0.0, 0.0], [-1.0, 1.0]], [[-1.0, 1.0], [0.0, 2.000_000_1]]];
    let class = |b| Curve::new(&[UNIT], &vee, [[0.0, 0.0], [0.0, b]]).unwrap().symmetry();
    assert_eq!([class(2.0), class(3.0)], [Symmetry::EvenAboutY, Symmetry::NonSymmetric]);
}

#[test]
fn segments_are_numbered_from_the_left_and_then_from_the_top() {
    let numbered = [
        [[0.0, 0.5], [0.0, 0.25]],
        [[0.0, 0.5], [0.5, 0.75]],
        [[0.0, 0.5], [0.5, 0.0]],
        [[0.0, 0.0], [0.25, 0.0]],
        [[0.5, 0.0], [1.0, 0.0]],
    ];
    let back = |[p, q]: Segment| [q, p];
    let written = [numbered[4], back(numbered[2]), numbered[3], back(numbered[0]), numbered[1]];
    let curve = Curve::new(&written, &written, UNIT).unwrap();
    assert_eq!((curve.generator(), curve.initiator()), (&numbered[..], &numbered[..]));
    assert_eq!(curve.generator_traversal()[0].to_string(), "10100");
}

#[test]
fn corresponding_vertical_segments_are_adjusted_to_run_opposite_ways() {
    let upright = |x: f64, side: f64| [[x, 0.125 * side], [x, 0.5 * side]];
    let rises = |generator: &[Segment]| -> Vec<bool> {
        let curve = Curve::new(&[UNIT], generator, UNIT).unwrap();
        curve.generator().iter().map(|[p, q]| q[1] > p[1]).collect()
    };
    let all = [upright(0.25, 1.0), upright(0.25, -1.0), upright(0.75, 1.0), upright(0.75, -1.0)];
    assert_eq!(rises(&[all[0], all[1]]), [false, true], "even about X");
    assert_eq!(rises(&[all[0], all[2]]), [false, true], "even about Y");
    assert_eq!(rises(&[all[0], all[3]]), [false, false], "odd");
    assert_eq!(rises(&all), [false, true, true, false], "bi-symmetric");
}

#[test]
fn an_odd_generator_gives_one_picture_and_figure_8_s_gives_27() {
    assert_eq!(distinct("odd", Vary::Both, 3), 1);
    assert_eq!(distinct("bi-symmetric", Vary::Initiator, 2), 1);
    assert_eq!([1, 2, 4].map(|n| distinct("even-y", Vary::Generator, n)), [1, 27, 27]);
    assert_eq!(distinct("even-y", Vary::Both, 3), 81);
}

#[test]
fn levy_and_heighway_have_their_bounds_as_codes_and_as_curves() {
    for (name, wanted) in [
        ("levy", [-0.5, 1.5, -0.25, 1.0]),
        ("heighway", [-1.0 / 3.0, 7.0 / 6.0, -1.0 / 3.0, 2.0 / 3.0]),
        ("snowflake", [0.0, 1.0, -(3f64.sqrt()) / 6.0, 3f64.sqrt() / 2.0]),
    ] {
        let curve = curve(name);
        assert_near(&bounds(&curve.to_figure().unwrap()), &wanted, 1e-8);
        let walk = curve.walk(curve.depth_within(70_000), MAX_SEGMENTS).unwrap();
        assert_near(&edges(walk.bounds().unwrap()), &wanted, 0.01);
    }
}

#[test]
fn a_changing_strategy_takes_its_turns() {
    let changing = traversed("levy", "01,22,00");
    assert_eq!(
        [1, 2, 3, 4, 5].map(|n| segments(&changing, Depth::Iterations(n)).len()),
        [2, 8, 16, 32, 128]
    );
    assert_eq!(
        segments(&changing, Depth::Iterations(1)),
        [[[0.0, 0.0], [0.5, 0.5]], [[1.0, 0.0], [0.5, 0.5]]]
    );
    assert_eq!(changing.to_figure().unwrap_err().kind(), ErrorKind::Parameter);
}

#[test]
fn a_length_stops_each_segment_for_itself() {
    assert_eq!(segments(&curve("koch"), Depth::Length(1.0 / 27.0)).len(), 64);
    let uneven = segments(&curve("non-symmetric"), Depth::Length(0.01));
    let length = |[p, q]: &Segment| (p[0] - q[0]).hypot(p[1] - q[1]);
    assert!(uneven.iter().map(length).all(|length| 0.004 < length && length <= 0.01));
}

#[test]
fn too_many_segments_are_refused_with_their_count() {
    let error = curve("koch").walk(Depth::Iterations(70), MAX_SEGMENTS).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().contains(" 1393796574908163946345982392040522594123776 segments"));
    let koch = curve("koch");
    let mut streamed = koch.walk(Depth::Iterations(30), u64::MAX).unwrap().segments();
    assert_near(&[streamed.next().unwrap()[1][0] * 3f64.powi(30)], &[1.0], 1e-9);
}

#[test]
fn a_fault_in_the_file_is_named() {
    for (text, message) in [
        ("segments = [[[0, 0], [1, 1]]]", "needs its end points"),
        ("points = [[0, 0], [1, 1], [0, 0]]", "two different points"),
        ("points = [[0, 0], [0, 0], [1, 0]]", "has no length"),
        ("points = [[0, 0], [1, \"x\"]]", "line 2: expected a number"),
        ("points = [[0, 0], [1, 0]]\ntraversal = \"00\"", "the generator, which has 1"),
        ("points = [[0, 0], [1, 0]]\ntraversal = \"3\"", "a string of 0, 1 and 2"),
    ] {
        let error =
            Curve::parse(format!("[generator]\n{text}").as_bytes()).unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn a_mutated_file_gives_a_curve_that_can_be_drawn_or_an_error() {
    let seeds = ["even-x", "bi-symmetric"].map(|name| corpus_bytes(&format!("curves/{name}.toml")));
    let (mut dice, mut drawn) = (Dice(4), 0);
    for round in 0..1500 {
        let Ok(curve) = Curve::parse(&dice.mutate(&seeds[round % 2])) else { continue };
        assert!(!segments(&curve, Depth::Iterations(2)).is_empty());
        let sketch =
            curve.walk(Depth::Iterations(1), 100).and_then(|walk| walk.sketch(Some((9, 9))));
        drawn += usize::from(sketch.and_then(|sketch| sketch.to_drawing()).is_ok());
    }
    assert!(drawn > 100, "{drawn}");
}
