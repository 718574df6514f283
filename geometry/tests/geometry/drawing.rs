//! The renderers.

use fic_geometry::{Bounds, Drawing, ErrorKind, Iterates, Method, Renderer, Shading, Stop, Until};

use crate::support::{Dice, corpus, figure};

fn ink(drawing: &Drawing) -> f64 {
    drawing.samples.iter().map(|&sample| f64::from(255 - sample) / 765.0).sum()
}

fn difference(a: &Drawing, b: &Drawing) -> f64 {
    a.samples.iter().zip(&b.samples).map(|(a, &b)| f64::from(a.abs_diff(b)) / 765.0).sum()
}

#[test]
fn the_two_algorithms_draw_the_same_picture() {
    for name in [
        "fern.ifs",
        "waterloo.ifs:twindragon",
        "others.ifs:tetrahedron",
        "others.ifs:eventually",
        "bouquet.toml",
    ] {
        let figure = corpus(name);
        let draw = |method| Renderer::new(&figure).method(method).draw(96, 80).unwrap();
        let (exact, random) = (draw(Method::Subdivision), draw(Method::Random(Stop::Filled)));
        assert!(difference(&exact, &random) < 0.1 * ink(&exact), "{name}");
    }
}

#[test]
fn threads_change_nothing_and_the_seed_does() {
    let figure = corpus("fern.ifs");
    let draw = |threads, renderer: &Renderer| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| renderer.draw(100, 150).unwrap())
    };
    let random = [Stop::Points(400_001), Stop::Overlap(30.0), Stop::Filled].map(Method::Random);
    for method in random.into_iter().chain([Method::Automatic]) {
        for shading in [Shading::Maps, Shading::Density] {
            let renderer = Renderer::new(&figure).method(method).shading(shading);
            assert!(draw(1, &renderer) == draw(3, &renderer), "{method:?} {shading:?}");
        }
    }
    let renderer = Renderer::new(&figure).method(random[0]);
    assert_eq!(draw(1, &renderer).points, Some(400_001));
    assert!(draw(1, &renderer) != draw(1, &renderer.clone().seed(1)));
}

#[test]
fn a_solid_attractor_has_no_holes_and_keeps_its_aspect() {
    let square = figure(
        [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|[e, f]| [0.7, 0.0, 0.0, 0.7, e, f]),
    );
    let renderer = Renderer::new(&square).margin(0.0).method(Method::Subdivision);
    assert!((ink(&renderer.draw(100, 50).unwrap()) - 2500.0).abs() < 1e-6);
    assert!((ink(&renderer.clone().stretch(true).draw(100, 50).unwrap()) - 5000.0).abs() < 1e-6);
    assert!((ink(&renderer.margin(0.5).draw(100, 100).unwrap()) - 2500.0).abs() < 1e-6);
}

#[test]
fn a_deep_window_shows_the_same_gasket() {
    let figure = corpus("chang.ifs:sierpinski");
    let zoomed = |size: f64| {
        let window = Bounds::new(2.0 - 1.93 * size, 2.0, 0.0, 0.97 * size);
        Renderer::new(&figure).method(Method::Subdivision).window(window).draw(128, 64).unwrap()
    };
    let (near, deep) = (zoomed(1.0), zoomed(0.5f64.powi(30)));
    assert!(difference(&near, &deep) < 0.02 * ink(&near));
}

#[test]
fn a_deep_window_on_a_slanting_stem_can_be_subdivided() {
    let (figure, [x, y], half) = (corpus("fern.ifs"), [0.04, 2.45], 1e-7);
    let renderer =
        Renderer::new(&figure).window(Bounds::new(x - half, x + half, y - half, y + half));
    let lit = renderer.method(Method::Subdivision).bitmap(100, 100).unwrap().count();
    assert!((100..120).contains(&lit), "{lit}");
}

#[test]
fn maps_take_the_chosen_colours_on_a_clear_background() {
    let (figure, colours) =
        (corpus("chang.ifs:sierpinski"), [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255]]);
    for method in [Method::Subdivision, Method::Random(Stop::Points(100_000))] {
        let renderer = Renderer::new(&figure).method(method).margin(0.0).shading(Shading::Maps);
        let drawing = renderer.colours(&colours).background([0; 4]).draw(64, 32).unwrap();
        let pixel = |x: usize, y: usize| &drawing.samples[4 * (64 * y + x)..][..4];
        for (pixel, colour) in [pixel(0, 31), pixel(63, 31), pixel(32, 0)].into_iter().zip(colours)
        {
            assert!(pixel[..3] == colour[..3] && pixel[3] > 0, "{pixel:?}");
        }
        assert_eq!(pixel(0, 0), [0; 4]);
    }
}

#[test]
fn density_follows_the_probabilities() {
    let figure = crate::support::parse(".5 0 0 .5 0 0 .9\n.5 0 0 .5 1 0 .1").unwrap();
    let samples =
        Renderer::new(&figure).margin(0.0).shading(Shading::Density).draw(4, 1).unwrap().samples;
    assert!(samples[0] == 0 && samples[0] < samples[3] && samples[3] < samples[9], "{samples:?}");
}

#[test]
fn each_iterate_of_a_gasket_keeps_three_quarters() {
    let figure = corpus("rao.ifs:equation1");
    let iterates = Iterates::new(&Renderer::new(&figure).margin(0.0), 64, 64).unwrap();
    let lit = |until| iterates.run(until).unwrap().picture.count();
    assert_eq!([0, 1, 2].map(|count| lit(Until::Count(count))), [4096, 3072, 2304]);
    assert_eq!(lit(Until::Resolved), 729);
}

#[test]
fn codes_that_would_never_finish_still_give_a_picture() {
    let mut dice = Dice(2);
    let slow =
        figure([[0.9999, 0.0, 0.0, 0.9999, 0.0, 0.0], [0.0, -0.9999, 0.9999, 0.0, 1.0, 0.0]]);
    let many = figure((0..5000).map(|_| [(); 6].map(|()| dice.between(-0.45, 0.45))));
    for figure in [slow, many] {
        assert!(ink(&Renderer::new(&figure).draw(48, 48).unwrap()) > 10.0);
    }
}

#[test]
fn impossible_requests_are_errors() {
    let figure = corpus("others.ifs:rosette");
    let plain = || Renderer::new(&figure);
    for renderer in [
        plain().method(Method::Subdivision),
        plain().method(Method::Random(Stop::Overlap(f64::NAN))),
        plain().margin(-1.0),
        plain().window(Bounds::new(1.0, 0.0, 0.0, 1.0)),
    ] {
        assert_eq!(renderer.draw(8, 8).unwrap_err().kind(), ErrorKind::Parameter);
    }
    assert!(plain().draw(0, 8).is_err());
}
