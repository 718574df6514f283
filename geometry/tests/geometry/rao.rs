//! Rao, Nayak and Malli.

use fic_geometry::{Contraction, Distance, Figure, Form, Hfps, Scaling};

use crate::support::{assert_near, bounds, coefficients, corpus, parse};

#[test]
fn the_difference_form_is_the_same_code() {
    let text = corpus("rao.ifs:equation1").to_toml(Form::Difference);
    for point in ["[0, 0]", "[0, 300]", "[300, 0]"] {
        assert!(text.contains(&format!("fixed_point = {point}\nstep = 0.5\n")), "{text}");
    }
    let fern = corpus("fern.ifs");
    let back = parse(fern.to_toml(Form::Difference)).unwrap();
    assert_near(&coefficients(&back), &coefficients(&fern), 1e-12);
}

#[test]
fn the_mended_listings_stay_in_their_ranges() {
    assert_near(&bounds(&corpus("rao-2.toml")), &[78.0, 344.0, 78.0, 344.0], 12.0);
    assert_near(&bounds(&corpus("rao-3.toml")), &[50.0, 400.0, 50.0, 400.0], 0.01);
    let extent = Hfps::new().seek(&corpus("rao-2.toml")).unwrap();
    assert_eq!((extent.contraction, extent.sampled), (Contraction::Variable, true));
}

#[test]
fn a_scale_follows_its_distance() {
    // One map sends everything to (3, 4). The other throws that through the origin, to the far corner.
    let rows = "0 0 0 0 3 4 1\n-.5 0 0 -.5 0 0 1";
    let line = Distance::Line([[0.0, 2.0], [1.0, 2.0]]);
    for (distance, inverted, corner) in [
        (Distance::Point, false, [-2.25, -3.0]),
        (Distance::Point, true, [-0.75, -1.0]),
        (Distance::Axes, false, [-2.55, -3.2]),
        (line, false, [-2.7, -3.6]),
    ] {
        let scaling = Scaling::new(distance, 20.0, inverted);
        let code = parse(rows).unwrap().single().unwrap().varied(&[1], scaling).unwrap();
        let [left, _, bottom, _] = bounds(&Figure::from(code));
        assert_near(&[left, bottom], &corner, 1e-9);
    }
}
