//! The raster codec and its parts, on one thread.

#[path = "../encoder/tests/codec/exhaustive.rs"]
mod exhaustive;

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use fic_decoder::Decoder;
use fic_decoder::raster::Raster;
use fic_decoder::raster::plane::{BLOCK, Plane};
use fic_decoder::raster::post_filter::PostFilter;
use fic_decoder::raster::simd::instruction_sets;
use fic_decoder::raster::tile::Toolkit;
use fic_decoder::raster::transform::InverseTransform;
use fic_encoder::internals::{ForwardTransform, Spectrum, Terms, Trellis};
use fic_encoder::{Encoder, Layout, Mode, Picture, Samples};
use fic_format::raster::block::{Level, Prediction, Transform};
use fic_format::raster::cells::Cells;
use fic_format::raster::coder::{Coder, Reader, Writer};
use fic_format::raster::header::Header;
use fic_format::raster::hybrid::{levels::LevelSyntax, syntax::BlockSyntax};
use fic_format::raster::parts::Filtering;
use fic_format::raster::tools::Tools;
use fic_format::raster::tree::{Node, Tree};
use fic_format::{Limits, container::Container};

fn picture(png: &[u8]) -> Picture {
    let image = image::load_from_memory(png).expect("the corpus is sound");
    let layout = if image.color().has_color() { Layout::Rgb } else { Layout::Grey };
    Picture::new(image.width(), image.height(), layout, image.into_bytes())
        .expect("the corpus has 8 bits")
}

/// Exhaustive search is so slow that this takes the middle quarter of the picture, and finds each
/// collage's PSNR only if its benchmark is run.
fn search(criterion: &mut Criterion, camera: &Picture) {
    let Samples::Eight(samples) = camera.samples() else { unreachable!("the corpus has 8 bits") };
    let middle: Vec<_> =
        samples.chunks(512).skip(128).take(256).flat_map(|row| &row[128..384]).copied().collect();
    let middle = Picture::new(256, 256, Layout::Grey, middle).expect("the sizes agree");
    for (name, count) in [("KD-tree, 4 nearest", 4), ("KD-tree, 16 nearest", 16), ("exhaustive", 0)]
    {
        let mut psnr = None;
        criterion.bench_function(&format!("search/{name}"), |timer| {
            timer.iter(|| psnr = Some(exhaustive::collage(black_box(&middle), count)))
        });
        psnr.inspect(|psnr| println!("its collage has {psnr:.2} dB\n"));
    }
}

fn transforms(criterion: &mut Criterion, camera: &Picture) {
    let header = Header::new(camera.width(), camera.height());
    let (source, mut out) =
        (fic_encoder::internals::planes(camera, &header, 0).remove(0), Plane::new(64, 64));
    let coefficients: Vec<_> = (0..16).map(|i| Level { u: i % 4, v: i / 4, steps: 3 }).collect();
    for (isa, log_side) in instruction_sets().into_iter().flat_map(|isa| [(isa, 3), (isa, 5)]) {
        let node = Node {
            x: 0,
            y: 0,
            log_width: log_side,
            log_height: log_side,
            above_right: 0,
            below_left: 0,
        };
        let name = |way| {
            format!(
                "dct/{way} {0}x{0} {1}",
                node.width(),
                format!("{isa:?}").split('(').next().unwrap_or("")
            )
        };
        let mut inverse = InverseTransform::new(isa, &header, 0);
        let (mut forward, mut spectrum, mut block) =
            (ForwardTransform::new(isa, &inverse.matrix), Spectrum::default(), [0; BLOCK]);
        forward.load_less(&source, &node, 0);
        criterion.bench_function(&name("forward"), |timer| {
            timer.iter(|| forward.transform(&node, (Transform::Cosines, false), 0.1, &mut spectrum))
        });
        criterion.bench_function(&name("inverse"), |timer| {
            timer.iter(|| {
                block[..node.area()].fill(0);
                inverse.add(&node, Transform::Cosines, &coefficients, 200, &mut block, &mut out);
            });
        });
    }
}

/// The levels of a block of 16×16 that has an edge in it.
fn trellis(criterion: &mut Criterion, camera: &Picture) {
    let (header, toolkit) = (Header::new(camera.width(), camera.height()), Toolkit::default());
    let source = fic_encoder::internals::planes(camera, &header, 0).remove(0);
    let node = Node { x: 256, y: 144, log_width: 4, log_height: 4, above_right: 0, below_left: 0 };
    let matrix = InverseTransform::new(toolkit.isa, &header, 0).matrix;
    let (mut forward, mut spectrum) =
        (ForwardTransform::new(toolkit.isa, &matrix), Spectrum::default());
    forward.load_less(&source, &node, 0);
    forward.transform(&node, (Transform::Cosines, false), 0.004, &mut spectrum);
    let cells = Cells::new(&Tree::new(&header, header.width, header.height));
    let block = BlockSyntax::new(&Tools::new(&header), &node, &cells, None);
    let syntax = LevelSyntax::new(&block, Prediction::default(), Transform::Cosines, None);
    let terms =
        Terms { model: &toolkit.model(&header, &[]), inv_lambda: 2.0, starting: (0.015, 1.4) };
    let (mut trellis, mut levels) = (Trellis::new(toolkit.isa), Vec::new());
    criterion.bench_function("trellis/16x16", |timer| {
        timer.iter(|| trellis.search(terms, &syntax, &spectrum.values.0, &mut levels))
    });
}

fn post_filters(criterion: &mut Criterion, camera: &Picture) {
    for (name, effort) in [("light", 5), ("deep", 7)] {
        let file = Encoder::new().effort(effort).encode(camera).expect("the settings are sound");
        let raster =
            Container::parse(&file).and_then(|file| Raster::parse(file, &Limits::default()));
        let raster = raster.expect("the file is sound");
        let tile = raster.attractor(0, &mut raster.reader(0)).expect("nothing cancels it");
        let filtering = Filtering { strengths: &[8], raises: &[], tweaks: &[] };
        let filter = PostFilter::new(raster.toolkit.isa, &raster.header, &tile, filtering);
        criterion.bench_function(&format!("post-filter/{name}"), |timer| {
            timer.iter(|| filter.band(&tile, 128..256))
        });
    }
}

fn entropy(criterion: &mut Criterion, camera: &Picture) {
    let plane =
        fic_encoder::internals::planes(camera, &Header::new(camera.width(), camera.height()), 0)
            .remove(0);
    let values: Vec<_> =
        plane.samples.windows(2).map(|pair| i32::from(pair[1] - pair[0]) / 64).collect();
    let model =
        || Toolkit { priors: Some(&[]), ..Toolkit::default() }.model(&Header::new(1, 1), &[]);
    let write = || {
        let mut writer = Writer::new(model());
        for &value in &values {
            writer.signed(value, 8, |bin| [bin, 16 + bin]);
        }
        writer.finish()
    };
    let (bytes, mut group) = (write(), criterion.benchmark_group("entropy"));
    group.throughput(Throughput::Elements(values.len() as u64));
    group.bench_function("write", |timer| timer.iter(write));
    group.bench_function("read", |timer| {
        timer.iter(|| {
            let mut reader = Reader::new(&bytes, model());
            values.iter().map(|_| reader.signed(0, 8, |bin| [bin, 16 + bin])).sum::<i32>()
        });
    });
}

fn whole(criterion: &mut Criterion, name: &str, picture: &Picture, encoder: &Encoder) {
    let (bytes, mut group) =
        (encoder.encode(picture).expect("the settings are sound"), criterion.benchmark_group(name));
    let decoder = || Decoder::new(&bytes).expect("the file is sound");
    group.throughput(Throughput::Elements(u64::from(picture.width() * picture.height())));
    group.bench_function("encode", |timer| timer.iter(|| encoder.encode(picture)));
    group.bench_function("decode", |timer| timer.iter(|| decoder().decode()));
    for count in [1, 5].into_iter().filter(|_| name == "pure") {
        group.bench_function(format!("iterate {count}"), |timer| {
            timer.iter(|| decoder().iterations(count).decode())
        });
    }
}

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread();
    pool.build_global().expect("no pool is running yet");
    let camera = picture(include_bytes!("../corpus/photos/camera.png"));
    let coffee = picture(include_bytes!("../corpus/photos/coffee.png"));
    let screen = picture(include_bytes!("../corpus/drawn/screen.png"));
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    search(&mut criterion, &camera);
    transforms(&mut criterion, &camera);
    trellis(&mut criterion, &camera);
    post_filters(&mut criterion, &camera);
    entropy(&mut criterion, &camera);
    whole(&mut criterion, "photo", &coffee, &Encoder::new());
    whole(&mut criterion, "photo, effort 1", &coffee, &Encoder::new().effort(1));
    whole(&mut criterion, "screen", &screen, &Encoder::new());
    whole(&mut criterion, "pure", &camera, &Encoder::new().mode(Mode::Pure));
    criterion.final_summary();
}
