//! The luma partition and its maps, drawn over the picture.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use fic_decoder::{Block, MapKind};
use fic_format::{Layout, Picture, Rect, Samples};

/// A small picture is magnified to about this side, so that the lines leave its blocks visible.
const MAGNIFIED_SIDE: u32 = 1600;
const MOST_MAGNIFICATION: u32 = 16;
/// Thousands of domains would hide the picture, so it is cut into this many cells a side, and
/// each shows the domain of its largest block.
const CELLS: u64 = 6;

pub type Colour = [u8; 3];

/// The colour of a kind of map, and its name. These stay apart under colour blindness.
pub fn tint(kind: MapKind) -> Option<(&'static str, Colour)> {
    match kind {
        MapKind::Centred => Some(("green", [0, 200, 140])),
        MapKind::Near => Some(("blue", [50, 150, 255])),
        MapKind::Far => Some(("orange", [255, 150, 0])),
        MapKind::Repeat => Some(("pink", [255, 90, 200])),
        MapKind::Borrowed => Some(("yellow", [240, 228, 66])),
        _ => None,
    }
}

/// The colour of one of the pictures that lend to others, and its name. They repeat after 15.
pub fn lender_tint(number: usize) -> (&'static str, Colour) {
    const TINTS: [(&str, Colour); 15] = [
        ("orange", [255, 150, 0]),
        ("blue", [50, 150, 255]),
        ("green", [0, 200, 140]),
        ("pink", [255, 90, 200]),
        ("yellow", [255, 240, 0]),
        ("purple", [140, 40, 220]),
        ("red", [230, 0, 0]),
        ("cyan", [0, 240, 255]),
        ("lime", [130, 255, 0]),
        ("brown", [130, 70, 10]),
        ("navy", [0, 0, 150]),
        ("olive", [110, 120, 0]),
        ("teal", [0, 110, 120]),
        ("maroon", [120, 0, 50]),
        ("lilac", [200, 170, 255]),
    ];
    TINTS[number % TINTS.len()]
}

/// The picture in grey, with every range block outlined and tinted by its kind of map, and some joined to their domains.
///
/// In an entry with `borrowed` parts, only they are tinted, each by the number of its reference.
pub fn draw(
    picture: &Picture,
    blocks: &[Block],
    borrowed: Option<&[(Rect, usize)]>,
) -> Result<Picture> {
    let luma = || blocks.iter().filter(|block| !block.chroma);
    let side = picture.width().max(picture.height());
    let mut canvas = Canvas::grey(picture, (MAGNIFIED_SIDE / side).clamp(1, MOST_MAGNIFICATION));
    for &(part, number) in borrowed.unwrap_or_default() {
        canvas.tint(canvas.magnify(part), lender_tint(number).1);
    }
    let tint = |kind| tint(kind).filter(|_| borrowed.is_none());
    for block in luma() {
        let range = canvas.magnify(block.range);
        if let Some((_, colour)) = tint(block.kind) {
            canvas.tint(range, colour);
        }
        canvas.fill(Rect { height: 1, ..range }, [0; 3], 0.55);
        canvas.fill(Rect { width: 1, ..range }, [0; 3], 0.55);
    }

    let mut shown = BTreeMap::new();
    let mut distant: Vec<_> = luma().filter(|block| tint(block.kind).is_some()).collect();
    // A centred domain says least, since it always lies in the same place.
    distant.sort_by_key(|block| {
        (block.kind == MapKind::Centred, Reverse(block.range.width * block.range.height))
    });
    for block in distant {
        let cell = |at: u32, side: u32| u64::from(at) * CELLS / u64::from(side);
        let cell = (cell(block.range.x, picture.width()), cell(block.range.y, picture.height()));
        shown.entry(cell).or_insert(block);
    }
    for block in shown.into_values() {
        let colour = tint(block.kind).map_or([255; 3], |(_, colour)| colour);
        let (range, domain) = (canvas.magnify(block.range), canvas.magnify(block.domain));
        canvas.outline(domain, colour);
        canvas.line(centre(domain), centre(range), colour);
        canvas.outline(range, [255; 3]);
    }
    canvas.into_picture()
}

fn centre(rect: Rect) -> (u32, u32) {
    (rect.x + rect.width / 2, rect.y + rect.height / 2)
}

pub struct Canvas {
    bounds: Rect,
    magnification: u32,
    pixels: Vec<Colour>,
}

impl Canvas {
    pub fn blank(width: u32, height: u32) -> Self {
        let pixels = vec![[255; 3]; width as usize * height as usize];
        Self { bounds: Rect::new(0, 0, width, height), magnification: 1, pixels }
    }

    pub fn grey(picture: &Picture, magnification: u32) -> Self {
        let (width, height, layout) = (picture.width(), picture.height(), picture.layout());
        let bounds = Rect::new(0, 0, width * magnification, height * magnification);
        let sample = |at: usize| match picture.samples() {
            Samples::Eight(samples) => usize::from(samples[at]),
            Samples::Sixteen(samples) => usize::from(samples[at] >> 8),
        };
        let colours = if layout.has_colour() { 3 } else { 1 };
        let grey = |x: u32, y: u32| {
            let first = (y as usize * width as usize + x as usize) * layout.channels();
            // Black is lifted and white is dimmed, so that lines of either show.
            (64 + (first..first + colours).map(sample).sum::<usize>() * 5 / (8 * colours)) as u8
        };
        let mut pixels = Vec::with_capacity(bounds.width as usize * bounds.height as usize);
        for y in 0..bounds.height {
            pixels
                .extend((0..bounds.width).map(|x| [grey(x / magnification, y / magnification); 3]));
        }
        Self { bounds, magnification, pixels }
    }

    fn magnify(&self, Rect { x, y, width, height }: Rect) -> Rect {
        let [x, y, width, height] = [x, y, width, height].map(|length| length * self.magnification);
        Rect::new(x, y, width, height)
    }

    pub fn into_picture(self) -> Result<Picture> {
        let Rect { width, height, .. } = self.bounds;
        Ok(Picture::new(width, height, Layout::Rgb, self.pixels.into_flattened())?)
    }

    /// Copies in a canvas that fits.
    pub fn paste(&mut self, other: &Self, left: u32, top: u32) {
        let rows = self.pixels.chunks_mut(self.bounds.width as usize).skip(top as usize);
        for (row, part) in rows.zip(other.pixels.chunks(other.bounds.width as usize)) {
            row[left as usize..][..part.len()].copy_from_slice(part);
        }
    }

    pub fn tint(&mut self, rect: Rect, colour: Colour) {
        self.fill(rect, colour, 0.35);
    }

    pub fn fill(&mut self, rect: Rect, colour: Colour, opacity: f32) {
        let Some(rect) = rect.intersection(self.bounds) else { return };
        for y in rect.y..rect.y + rect.height {
            let start = y as usize * self.bounds.width as usize + rect.x as usize;
            for pixel in &mut self.pixels[start..][..rect.width as usize] {
                for (under, over) in pixel.iter_mut().zip(colour) {
                    *under =
                        (f32::from(*under) * (1.0 - opacity) + f32::from(over) * opacity) as u8;
                }
            }
        }
    }

    fn line(&mut self, from: (u32, u32), to: (u32, u32), colour: Colour) {
        let steps = from.0.abs_diff(to.0).max(from.1.abs_diff(to.1)).max(1);
        for step in 0..=steps {
            let part = f64::from(step) / f64::from(steps);
            let between = |from: u32, to: u32| {
                (f64::from(from) * (1.0 - part) + f64::from(to) * part).round() as u32
            };
            self.fill(Rect::new(between(from.0, to.0), between(from.1, to.1), 2, 2), colour, 1.0);
        }
    }

    fn outline(&mut self, Rect { x, y, width, height }: Rect, colour: Colour) {
        let corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height), (x, y)];
        for side in corners.windows(2) {
            self.line(side[0], side[1], colour);
        }
    }
}
