//! HFPS and the renderers, on one thread.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use fic_geometry::{Bounds, Figure, Hfps, Library, Method, Renderer, Shading, Stop};

const SIDE: u32 = 1024;
/// Fifty points a pixel, which is `flam3-render`'s quality 50.
const POINTS: u64 = 50 * (SIDE * SIDE) as u64;

fn entry(text: &str, name: &str) -> Figure {
    let library = Library::parse(text.as_bytes());
    library.and_then(|library| library.entry(Some(name))).expect("the corpus is sound")
}

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread();
    pool.build_global().expect("no pool is running yet");
    let fern = entry(include_str!("../corpus/ifs/fern.ifs"), "fern");
    let dragon = entry(include_str!("../corpus/ifs/waterloo.ifs"), "twindragon");
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();

    for figure in [&fern, &dragon] {
        let name = format!("hfps/{}", figure.name());
        criterion.bench_function(&name, |timer| timer.iter(|| Hfps::new().seek(black_box(figure))));
    }

    let mut group = criterion.benchmark_group("random");
    group.throughput(Throughput::Elements(POINTS));
    for (name, shading) in [("fern solid", Shading::Solid), ("fern density", Shading::Density)] {
        let renderer =
            Renderer::new(&fern).method(Method::Random(Stop::Points(POINTS))).shading(shading);
        group.bench_function(name, |timer| timer.iter(|| renderer.draw(SIDE, SIDE)));
    }
    group.finish();

    let mut group = criterion.benchmark_group("subdivision");
    let tip = Bounds::new(2.655_601, 2.655_602, 9.958_506, 9.958_507);
    for (name, renderer) in [
        ("fern", Renderer::new(&fern)),
        ("fern tip at 10 million times", Renderer::new(&fern).window(tip)),
        ("twindragon", Renderer::new(&dragon)),
    ] {
        let renderer = renderer.method(Method::Subdivision);
        group.bench_function(name, |timer| timer.iter(|| renderer.draw(SIDE, SIDE)));
    }
    group.finish();
    criterion.final_summary();
}
