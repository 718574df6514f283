//! Files of version 2: what the encoder writes for pictures that call for each tool, and valid files
//! that no encoder would write.

use fic_encoder::{Encoder, Layout, Mode, Picture};

use super::drawing::{Content, drawing, widened};
use super::random::{self, Random, sized_bytes};
use crate::version_2::lossless::{self, Shape};
use crate::version_2::parts::alpha_header;
use crate::{Header, LOSSLESS, Tools};

/// Each with a name.
pub fn encoded() -> Vec<(String, Vec<u8>)> {
    use Content::{Glyphs, Mixed, Noise, Waves};
    let (grey, rgb, rgba) = (Layout::Grey, Layout::Rgb, Layout::new(true, true));
    let exact = |effort| Encoder::new().lossless(true).effort(effort);
    let mut files = Vec::new();
    let mut add = |name: &str, encoder: Encoder, picture: Picture| {
        files.push((name.to_owned(), encoder.encode(&picture).unwrap()));
    };
    for (depth, effort) in [1, 3, 4, 6, 7, 9].into_iter().enumerate() {
        add(&format!("photo-{depth}"), exact(effort), drawing(81, 35, rgb, Waves));
        add(&format!("photo-{depth}-grey"), exact(effort), drawing(81, 35, grey, Waves));
    }
    add("photo-no-maps", exact(6).mode(Mode::NoMaps), drawing(45, 35, rgb, Waves));
    for (speed, effort) in [("screen", 3), ("quick", 1)] {
        for (colour, layout) in [("", rgb), ("-grey", grey)] {
            let (name, picture) = (format!("{speed}{colour}"), || drawing(150, 50, layout, Glyphs));
            add(&name, exact(effort), picture());
            add(&format!("{name}-no-maps"), exact(effort).mode(Mode::NoMaps), picture());
        }
    }
    add("mixed", exact(3), drawing(130, 70, grey, Mixed));
    add("stored", exact(4), drawing(13, 9, rgb, Noise));
    let wide = |width, height, layout, content, gain| {
        widened(&drawing(width, height, layout, content), gain)
    };
    add("stored-16", exact(4), wide(5, 4, grey, Noise, |a, b| a << 8 | b));
    add("deep-16", exact(4), wide(33, 25, rgb, Waves, |a, b| a << 8 | b));
    add("ranks-16", exact(4), wide(45, 35, rgba, Waves, |a, _| a * 257));
    add("exact-alpha", Encoder::new().block(8), drawing(45, 35, rgba, Waves));
    let soft = || Encoder::new().block(8).alpha_quality(30);
    add("lossy-alpha", soft(), drawing(67, 35, Layout::new(false, true), Waves));
    add("lossy-alpha-16", soft(), wide(45, 35, rgba, Waves, |a, _| a * 257));
    add("curve-narrow", Encoder::new().block(8), wide(45, 35, rgb, Waves, |a, _| 9000 + 11 * a));
    add("light", Encoder::new().quality(70).effort(6), drawing(75, 67, rgb, Waves));
    add("deep", Encoder::new().quality(70).effort(7), drawing(75, 67, rgb, Waves));
    add("pure", Encoder::new().mode(Mode::Pure).block(4), drawing(45, 35, rgb, Waves));
    let mut linear = drawing(45, 35, rgb, Waves);
    linear.metadata_mut().gamma = Some(100_000);
    add("curve-linear", Encoder::new().block(8), linear);
    files
}

fn channels(random: &mut Random, shape: Shape) -> Vec<u8> {
    let (count, (w, h), top) = shape;
    let samples = (count * w * h) as u64;
    if samples < 200 && random.below(3) == 0 {
        let length = samples * if top == 255 { 1 } else { 2 } + random.below(3);
        return [vec![128], random.bytes(length)].concat();
    }
    let method = random.below(6) + 8 * random.below(4);
    let most = random.pick(&[1, 140, 600]);
    let length = random.below(most);
    let ans = random.bytes(length);
    let stream = random::stream(random, |source| {
        lossless::modelled(method as i64, &ans, source, shape, &mut Tools::new());
    });
    [vec![method as u8], sized_bytes(&ans), stream].concat()
}

fn alpha(random: &mut Random, size: (i64, i64), max: i64) -> Vec<u8> {
    if random.below(2) == 0 {
        return channels(random, (1, size, max));
    }
    let most = random.pick(&[128, 256, 65536]);
    let step = random.below(most) as u16;
    let plane = random::tile(random, &alpha_header(step.into()), size);
    let classes = sized_bytes(&channels(random, (1, size, 255)));
    [&[129][..], &step.to_be_bytes(), &classes, &plane].concat()
}

fn tile(random: &mut Random, header: &Header, size: (i64, i64)) -> Vec<u8> {
    let alpha =
        if header.alpha { sized_bytes(&alpha(random, size, header.max)) } else { Vec::new() };
    let colour = match header.scheme {
        LOSSLESS => channels(random, (header.planes(), size, header.max)),
        _ => random::tile(random, header, size),
    };
    [alpha, colour].concat()
}

pub fn random(seed: u64) -> Vec<u8> {
    let random = &mut Random(seed);
    let sizes = [(1, 1, 8), (1, 1, 40), (10, 10, 40), (16, 16, 30), (262, 1, 4), (1, 262, 4)];
    let (width, height, more) = random.pick(&sizes);
    let (width, height) = (width + random.below(more), height + random.below(more));
    random::sized(random, 2, (width, height), tile)
}
