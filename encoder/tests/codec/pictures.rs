//! Pictures for the other modules, and ways to compare them.

use fic_decoder::Decoder;
use fic_encoder::{Layout, Picture, Samples};

pub fn drawn(
    width: u32,
    height: u32,
    layout: Layout,
    mut sample: impl FnMut(u32, u32, u32) -> u8,
) -> Picture {
    let channels = layout.channels() as u32;
    let samples: Vec<u8> = (0..width * height * channels)
        .map(|i| sample(i / channels % width, i / channels / width, i % channels))
        .collect();
    Picture::new(width, height, layout, samples).unwrap()
}

/// Part of a picture in `corpus/`, in grey or in RGB.
pub fn corpus(name: &str, [left, top, width, height]: [u32; 4], layout: Layout) -> Picture {
    let image = image::open(format!("{}/../corpus/{name}.png", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
        .into_rgb8();
    drawn(width, height, layout, |x, y, channel| {
        image[(left + x, top + y)][if layout == Layout::Grey { 1 } else { channel as usize }]
    })
}

pub fn face(layout: Layout) -> Picture {
    corpus("photos/astronaut", [150, 40, 160, 144], layout)
}

pub fn text() -> Picture {
    corpus("drawn/screen", [0, 0, 256, 320], Layout::Rgb)
}

pub fn decoded(bytes: &[u8]) -> Picture {
    Decoder::new(bytes).unwrap().decode().unwrap()
}

pub fn eight_bits(picture: &Picture) -> &[u8] {
    match picture.samples() {
        Samples::Eight(samples) => samples,
        _ => panic!("the picture has 16 bits"),
    }
}

pub fn psnr(a: &Picture, b: &Picture) -> f64 {
    let (a, b) = (eight_bits(a), eight_bits(b));
    assert_eq!(a.len(), b.len());
    let error: f64 = a.iter().zip(b).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
    10.0 * (255.0 * 255.0 * a.len() as f64 / error).log10()
}
