//! Sasaki, Tanida and Ichioka (2000).

use fic_geometry::{
    Affine, Code, Figure, Form, Iterated, Iterates, Pose, Until, capture_limit, iterations_needed,
};

use crate::support::{assert_near, bounds, coefficients, corpus, maps, parse};

fn pose(scale: f64, angle: f64, j: i8, x: f64) -> Pose {
    Pose { scale, angle, reflect: j < 0, skew: 0.0, translation: [x, 0.0] }
}

/// Table 1.
fn standard() -> Figure {
    Code::new([pose(0.65, 60.0, -1, 30.0), pose(0.65, 120.0, -1, -30.0)].map(Affine::from))
        .unwrap()
        .into()
}

fn on_disc(pattern: char, radius: f64, iterations: u32) -> Iterated {
    let figure = corpus(&format!("sasaki.ifs:{pattern}"));
    let iterates = Iterates::on_disc(figure.single().unwrap(), radius, 2 * radius as u32);
    iterates.unwrap().run(Until::Count(iterations)).unwrap()
}

#[test]
fn tables_1_and_2_give_the_nine_patterns() {
    let table = [
        pose(1.0, 0.0, 1, 0.0),
        pose(2.0, 0.0, 1, 0.0),
        pose(1.0, 60.0, 1, 0.0),
        pose(1.0, 120.0, 1, 0.0),
        pose(1.0, 0.0, -1, 0.0),
        pose(1.0, 180.0, -1, 0.0),
        pose(1.0, 0.0, 1, 50.0),
        pose(3.0, 0.0, 1, 0.0),
        pose(1.0, 0.0, 1, 100.0),
    ];
    for (pattern, pose) in ('a'..).zip(table) {
        let stored = corpus(&format!("sasaki.ifs:{pattern}"));
        assert_near(&coefficients(&standard().posed(pose).unwrap()), &coefficients(&stored), 1e-7);
    }
    let translations = |index: usize| {
        maps(&standard().posed(table[index]).unwrap())
            .into_iter()
            .flat_map(|map| map.translation)
            .collect::<Vec<_>>()
    };
    assert_near(&translations(7), &[90.0, 0.0, -90.0, 0.0], 1e-9);
    assert_near(&translations(8), &[162.5, 56.3, 37.5, 56.3], 0.05);
    assert_near(&[translations(6)[0].hypot(translations(6)[1])], &[100.3], 0.05);
}

#[test]
fn a_pose_moves_the_attractor_with_it() {
    for figure in [corpus("fern.ifs"), corpus("others.ifs:tetrahedron"), corpus("bouquet.toml")] {
        let [left, right, bottom, top] = bounds(&figure);
        let moved = bounds(&figure.posed(pose(2.0, 90.0, -1, 5.0)).unwrap());
        assert_near(
            &moved,
            &[5.0 - 2.0 * top, 5.0 - 2.0 * bottom, -2.0 * right, -2.0 * left],
            1e-6,
        );
    }
    let leaning = corpus("chang.ifs:castle").posed(Pose { skew: 45.0, ..Pose::default() });
    assert_near(&bounds(&leaning.unwrap()), &[0.0, 6.0, 0.0, 2.0], 1e-6);
}

#[test]
fn the_similarity_form_reads_back() {
    let text = standard().to_toml(Form::Similarity);
    assert!(text.contains("reflect = true"), "{text}");
    assert_near(&coefficients(&parse(text).unwrap()), &coefficients(&standard()), 1e-12);
}

#[test]
fn relations_9_and_15_give_the_printed_numbers() {
    assert_eq!(iterations_needed(0.6, 256), Some(11));
    assert_eq!(iterations_needed(0.5, 256), Some(8));
    assert_eq!(iterations_needed(1.0, 256), None);
    assert_near(&[capture_limit(0.65, 256.0)], &[89.6], 1e-9);
}

#[test]
fn only_patterns_that_break_relation_15_lose_light() {
    for pattern in 'a'..='i' {
        assert_eq!(on_disc(pattern, 256.0, 2).lost[0] > 0, pattern >= 'g', "({pattern})");
    }
}

#[test]
fn a_plane_that_cuts_the_attractor_thins_just_h_and_i() {
    for pattern in 'a'..='i' {
        let kept = on_disc(pattern, 150.0, 20).picture.count() as f64;
        let share = kept / on_disc(pattern, 256.0, 20).picture.count() as f64;
        assert!(
            if pattern >= 'h' { share < 0.7 } else { share > 0.97 },
            "({pattern}) keeps {share}"
        );
    }
}
