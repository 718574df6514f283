//! Chang (2001).

use fic_geometry::{Hfps, Iterates, Method, Renderer, Rule, Stop, Until, WordLength};

use crate::support::{assert_near, bounds, corpus, edges, maps};

#[test]
fn table_2_has_the_bounds() {
    assert_near(&bounds(&corpus("chang.ifs:sierpinski")), &[0.0, 2.0, 0.0, 1.0], 1e-9);
    assert_near(&bounds(&corpus("chang.ifs:fern")), &[-2.181921, 2.655783, 0.0, 9.998265], 1e-6);
    assert_near(&bounds(&corpus("chang.ifs:castle")), &[0.0, 4.0, 0.0, 2.0], 1e-9);
    assert_near(&bounds(&corpus("chang.ifs:snowflake")), &[0.0, 0.998501, 0.0, 0.998501], 1e-6);
}

#[test]
fn table_3_has_the_contractivity_sums() {
    let sums = ["sierpinski", "fern", "castle", "snowflake"]
        .map(|name| corpus(&format!("chang.ifs:{name}")).single().unwrap().contractivity_sum());
    assert_near(&sums, &[0.75, 0.9367, 0.91, 0.5544], 1e-4);
}

#[test]
fn table_4_counts_the_points_of_the_published_rule() {
    for (name, counts) in [("sierpinski", [3, 9]), ("castle", [4, 16]), ("snowflake", [5, 25])] {
        let extent = Hfps::new().rule(Rule::Published).seek(&corpus(&format!("chang.ifs:{name}")));
        assert!(extent.unwrap().levels.iter().map(|level| level.sought).eq(counts), "{name}");
    }
}

#[test]
fn the_published_rule_finds_too_small_a_box() {
    for (name, published, exact) in [
        ("fern.ifs", [-2.058, 2.656], [-2.181921, 2.655783]),
        ("waterloo.ifs:twindragon", [-1.0, 1.0], [-7.0 / 3.0, 7.0 / 3.0]),
        ("waterloo.ifs:tree", [-0.392, 0.392], [-0.453409, 0.453409]),
    ] {
        let extent = Hfps::new().rule(Rule::Published).seek(&corpus(name)).unwrap();
        assert_eq!(extent.tolerance, None);
        assert_near(&edges(extent.bounds)[..2], &published, 1e-3);
        assert_near(&bounds(&corpus(name))[..2], &exact, 1e-6);
    }
}

#[test]
fn table_5_has_the_rewritten_translations() {
    let translations =
        |figure| maps(&figure).iter().flat_map(|map| map.translation).collect::<Vec<_>>();
    let framed = |name: &str| {
        translations(corpus(&format!("chang.ifs:{name}")).framed(512.0, 512.0, false).unwrap())
    };
    assert_near(&framed("sierpinski"), &[0.0, 0.0, 256.0, 0.0, 128.0, 128.0], 1e-6);
    assert_near(&framed("castle"), &[0.0, 0.0, 256.0, 0.0, 0.0, 128.0, 256.0, 128.0], 1e-6);
    // The paper rounds the snowflake's size to 1 and the fern's left edge to −2.178.
    let (third, two) = (170.496, 340.992);
    assert_near(
        &framed("snowflake"),
        &[third, 0.0, 0.0, third, third, third, third, two, two, third],
        0.52,
    );
    let relocated = translations(corpus("fern.ifs").relocated().unwrap());
    assert_near(&relocated, &[2.178, 0.0, 1.744, 1.099, 2.507, -0.127, 0.327, 1.687], 0.004);
    assert_near(
        &framed("fern"),
        &[111.5, 0.0, 89.293, 56.248, 128.358, -6.492, 16.742, 86.385],
        0.25,
    );
    assert_near(
        &bounds(&corpus("fern.ifs").framed(300.0, 200.0, true).unwrap()),
        &[0.0, 300.0, 0.0, 200.0],
        1e-5,
    );
}

#[test]
fn table_6_has_the_points_at_each_overlap_ratio() {
    for (name, ratio, printed) in [
        ("sierpinski", 0.5, 24_498.0),
        ("sierpinski", 1.0, 45_040.0),
        ("fern", 0.5, 31_709.0),
        ("fern", 1.0, 75_856.0),
        ("castle", 0.5, 119_417.0),
        ("snowflake", 0.5, 10_517.0),
        ("snowflake", 1.0, 20_252.0),
    ] {
        let figure = corpus(&format!("chang.ifs:{name}"));
        let renderer = Renderer::new(&figure).margin(0.0).stretch(true);
        let drawing = renderer.method(Method::Random(Stop::Overlap(ratio))).draw(512, 512).unwrap();
        let share = drawing.points.unwrap() as f64 / printed;
        assert!((share - 1.0).abs() < 0.16, "{name} at {ratio}: {share} of the printed count");
    }
}

#[test]
fn more_than_16_bits_make_the_error_negligible() {
    let hardware = WordLength::new(corpus("fern.ifs").single().unwrap(), 512, 15_000, 0).unwrap();
    let errors = [8, 12, 16, 20, 40].map(|bits| hardware.error(bits).unwrap());
    assert!(errors.is_sorted_by(|a, b| a > b), "{errors:?}");
    assert!(errors[0] > 3.0 && errors[3] < 0.1 && errors[4] == 0.0, "{errors:?}");
    assert!(hardware.draw(6).unwrap().count() <= 64 * 64);
}

#[test]
fn equation_15_stops_at_the_first_small_ratio() {
    let figure = corpus("fern.ifs");
    let iterates = Iterates::new(&Renderer::new(&figure), 128, 128).unwrap();
    let changed = iterates.run(Until::Settled(0.25)).unwrap().changed;
    let ratios: Vec<f64> =
        changed.windows(2).map(|pair| pair[0].abs_diff(pair[1]) as f64 / pair[0] as f64).collect();
    assert_eq!(ratios.iter().position(|&ratio| ratio < 0.25), Some(ratios.len() - 1), "{ratios:?}");
}
