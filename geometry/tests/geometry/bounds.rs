//! HFPS on codes of every kind.

use fic_geometry::{Affine, Contraction, ErrorKind, Hfps};

use crate::support::{Dice, assert_near, bounds, corpus, edges, figure, parse};

/// How far the attractor reaches along `direction`, by value iteration on a table of directions.
/// The support function of a convex set is convex, so interpolating it errs only upwards.
fn reach(maps: &[Affine]) -> [f64; 4] {
    const STEPS: usize = 2048;
    let step = std::f64::consts::TAU / STEPS as f64;
    let terms = |index: usize| {
        let (y, x) = (index as f64 * step).sin_cos();
        let term = |&Affine { matrix: [a, b, c, d], translation: [e, f] }: &Affine| {
            let (u, v) = (a * x + c * y, b * x + d * y);
            let place = (v.atan2(u) / step).rem_euclid(STEPS as f64);
            let weight = |share: f64| u.hypot(v) * (share * step).sin() / step.sin();
            (e * x + f * y, place as usize, weight(1.0 - place.fract()), weight(place.fract()))
        };
        maps.iter().map(term).collect::<Vec<_>>()
    };
    let terms: Vec<_> = (0..STEPS).map(terms).collect();
    let mut support = vec![0.0; STEPS];
    for _ in 0..80 {
        let value = |&(shift, at, near, far): &(f64, usize, f64, f64)| {
            shift + near * support[at % STEPS] + far * support[(at + 1) % STEPS]
        };
        support = terms.iter().map(|row| row.iter().map(value).fold(f64::MIN, f64::max)).collect();
    }
    [-support[STEPS / 2], support[0], -support[3 * STEPS / 4], support[STEPS / 4]]
}

#[test]
fn on_random_codes_the_box_holds_every_point_and_is_tight() {
    let mut dice = Dice(1);
    for _ in 0..100 {
        let maps: Vec<Affine> = (0..2 + dice.below(4))
            .map(|_| {
                let map = Affine::new([(); 6].map(|()| dice.between(-1.0, 1.0)));
                let factor = dice.between(0.1, 0.85) / map.norm();
                Affine { matrix: map.matrix.map(|value| value * factor), ..map }
            })
            .collect();
        let extent = Hfps::new().seek(&figure(maps.iter().map(Affine::coefficients))).unwrap();
        let ([left, right, bottom, top], slack) = (edges(extent.bounds), extent.tolerance.unwrap());
        assert!(slack < 1e-7, "{slack}");
        let mut point = maps[0].fixed_point().unwrap();
        for _ in 0..5000 {
            point = maps[dice.below(maps.len())].apply(point);
            assert!((left - slack..=right + slack).contains(&point[0]), "{maps:?}");
            assert!((bottom - slack..=top + slack).contains(&point[1]), "{maps:?}");
        }
        assert_near(&edges(extent.bounds), &reach(&maps), 0.002 * (right - left).max(top - bottom));
    }
}

#[test]
fn each_kind_of_contraction_is_named() {
    let seek = |name| Hfps::new().seek(&corpus(name)).unwrap();
    let eventually = seek("others.ifs:eventually");
    assert_eq!(
        (eventually.contraction, eventually.tolerance.is_some()),
        (Contraction::Eventually, true)
    );
    let rosette = seek("others.ifs:rosette");
    assert_eq!((rosette.contraction, rosette.sampled), (Contraction::OnAverage, true));
    assert_near(&[rosette.bounds.xmax], &[1.0 / 0.72], 0.01);
    for rows in ["2 0 0 2 0 0\n2 0 0 2 1 0", "0 -1 1 0 0 0\n1 0 0 1 1 0"] {
        assert_eq!(
            Hfps::new().seek(&parse(rows).unwrap()).unwrap_err().kind(),
            ErrorKind::NoAttractor
        );
    }
}

#[test]
fn flat_attractors_have_flat_boxes() {
    assert_near(&bounds(&figure([[0.5, 0.0, 0.0, 0.5, 1.0, 3.0]])), &[2.0, 2.0, 6.0, 6.0], 1e-12);
    let cantor = figure([0.0, 0.75].map(|f| [0.25, 0.0, 0.0, 0.25, 0.0, f]));
    assert_near(&bounds(&cantor), &[0.0, 0.0, 0.0, 1.0], 1e-12);
}

#[test]
fn only_similarities_have_a_similarity_dimension() {
    let dimension = |name| corpus(name).single().unwrap().similarity_dimension();
    assert_near(&[dimension("waterloo.ifs:gasket").unwrap()], &[3f64.log2()], 1e-9);
    assert_near(&[dimension("others.ifs:tetrahedron").unwrap()], &[2.0], 1e-6);
    assert_eq!(dimension("fern.ifs"), None);
}
