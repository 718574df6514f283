//! The three-point method, the collage theorem and the search.

use std::time::Duration;

use fic_geometry::collage::{Search, Target};
use fic_geometry::{Affine, Bitmap, Code, Figure, Pose, Renderer};

use crate::support::{assert_near, corpus};

fn drawn(figure: &Figure, side: u32) -> Bitmap {
    Renderer::new(figure).bitmap(side, side).unwrap()
}

/// Bounded by its rounds alone, so that a slow machine finds the same.
fn search(rounds: u32) -> Search {
    Search::new().time(Duration::MAX).rounds(rounds)
}

#[test]
fn three_pairs_of_points_fix_a_map() {
    let map = Affine::new([0.2, -0.26, 0.23, 0.22, 0.0, 1.6]);
    let from = [[1.0, 2.0], [-3.0, 0.5], [4.0, 7.0]];
    let found = Affine::from_points(from, from.map(|point| map.apply(point))).unwrap();
    assert_near(&found.coefficients(), &map.coefficients(), 1e-12);
    let error = Affine::from_points([[0.0, 0.0], [0.1, 0.3], [0.3, 0.9]], from).unwrap_err();
    assert!(error.to_string().contains("collinear"), "{error}");
}

#[test]
fn a_square_is_held_against_a_gasket() {
    let square = Bitmap::new(64, 64, vec![true; 64 * 64]).unwrap();
    let maps = [[0.0, 0.0], [32.0, 0.0], [0.0, 32.0]]
        .map(|[e, f]| Affine::new([0.5, 0.0, 0.0, 0.5, e, f]));
    let distances = Target::new(&square).unwrap().measure(&Code::new(maps).unwrap()).unwrap();
    // The bare corner is half a side from the nearest copy, and half a diagonal from the gasket.
    assert_near(&[distances.collage, distances.bound.unwrap()], &[31.75, 63.5], 0.6);
    assert_near(&[distances.attractor], &[31.5 * 2f64.sqrt()], 0.1);
}

#[test]
fn a_copy_that_strays_counts_as_much_as_a_gap() {
    let bar = Bitmap::new(100, 1, vec![true; 100]).unwrap();
    let maps = [[0.0, 0.25], [50.0, 0.25], [25.0, 300.25]]
        .map(|[e, f]| Affine::new([0.5, 0.0, 0.0, 0.5, e, f]));
    let distances = Target::new(&bar).unwrap().measure(&Code::new(maps).unwrap()).unwrap();
    assert_near(&[distances.collage, distances.attractor], &[300.0, 600.0], 0.01);
}

#[test]
fn the_pose_of_a_fern_is_recovered() {
    let fern = corpus("fern.ifs");
    for (angle, reflect) in [(37.0, false), (-121.5, true)] {
        let posed = fern.posed(Pose { scale: 40.0, angle, reflect, ..Pose::default() }).unwrap();
        let window = fic_geometry::Bounds::new(-100.0, 412.0, -280.0, 232.0);
        let window =
            if reflect { window } else { fic_geometry::Bounds::new(-350.0, 162.0, -60.0, 452.0) };
        let picture = Renderer::new(&posed).window(window).bitmap(512, 512).unwrap();
        let found =
            search(2).pose(&Target::new(&picture).unwrap(), fern.single().unwrap(), drop).unwrap();
        let pose = found.pose.unwrap();
        assert!(pose.reflect == reflect && (pose.angle - angle).abs() < 1.0, "{pose:?}");
        assert_near(&[pose.scale], &[40.0], 0.4);
        assert_near(&pose.translation, &[-window.xmin, -window.ymin], 3.0);
    }
}

#[test]
fn the_maps_of_gaskets_and_the_snowflake_are_recovered() {
    for (name, maps) in
        [("chang.ifs:sierpinski", 3), ("chang.ifs:snowflake", 5), ("waterloo.ifs:one_turn", 3)]
    {
        let picture = drawn(&corpus(name), 512);
        let target = Target::new(&picture).unwrap();
        let found = search(8).maps(&target, maps, drop).unwrap();
        assert!(
            found.exact && found.distances.attractor < 0.02 * target.bounds().width(),
            "{name}: {found:?}"
        );
        assert_near(
            &[found.code.contractivity()],
            &[corpus(name).single().unwrap().contractivity()],
            0.01,
        );
    }
}

#[test]
fn the_seed_decides_a_search_and_the_threads_do_not() {
    let picture = drawn(&corpus("chang.ifs:snowflake"), 48);
    let target = Target::new(&picture).unwrap();
    let run = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| search(3).seed(seed).maps(&target, 2, drop).unwrap())
    };
    let found = run(1, 0);
    assert!(found == run(2, 0) && found != run(1, 1) && found.rounds == 3 && !found.exact);
    let hurried = search(1000).time(Duration::ZERO).maps(&target, 2, drop).unwrap();
    assert!(hurried.timed_out && hurried.rounds as usize <= rayon::current_num_threads());
}
