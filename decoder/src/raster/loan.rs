//! What the lossless channels of an entry of a set take from its references.

use std::sync::Arc;

use fic_format::lossless::{Channels, Loan, Window};
use fic_format::raster::coder::Reader;
use fic_format::raster::header::Header;
use fic_format::raster::model::Model;
use fic_format::raster::pools::Pose;
use fic_format::raster::tools::Tools;
use fic_format::raster::tree::Tree;
use fic_format::{Picture, Rect, Samples, with_samples};

use super::plane::{PEAK, turn};
use super::pools::{PoolPlanes, TilePools};
use super::reference::{Learnt, Reference};
use super::simd::Isa;

/// Lossless channels read only the first pools.
pub const MOST_POOLS: usize = 8;
/// A window is at most so many times as wide and as high as the picture.
const ROOM: u32 = 4;

/// The channels of a tile that are coded together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Colour,
    Alpha,
}

/// `references` has all that the header's pools name.
pub fn loan(header: &Header, references: &[Arc<Reference>], tile: Rect, part: Part) -> Loan {
    let pools = header.pools.iter().take(MOST_POOLS);
    let pools = pools
        .map(|pool| (&*references[usize::from(pool.reference)], pool.pose))
        .filter(|(reference, _)| part == Part::Colour || reference.picture.layout().has_alpha());
    let learnt = pools.clone().find_map(|(reference, _)| match &reference.learnt {
        Learnt::Lossless(learnt) => Some(learnt[part as usize].clone()),
        Learnt::Nothing | Learnt::Hybrid(..) => None,
    });
    let windows =
        pools.map(|(reference, pose)| window(header, (&reference.picture, pose), tile, part));
    Loan { windows: windows.collect(), learnt: learnt.unwrap_or_default(), collage: None }
}

/// What a collage's stream starts from in a lossless tile.
pub fn collage_model(header: &Header) -> Model {
    Model::new(Tools::new(header).planes)
}

/// What the collage with this stream predicts of a tile's colour. An empty stream is no collage.
pub fn collage<'a>(
    isa: Isa,
    header: &Header,
    pools: impl FnOnce() -> &'a [PoolPlanes],
    tile: Rect,
    stream: &[u8],
) -> Option<Vec<f32>> {
    if stream.is_empty() {
        return None;
    }
    let (tree, mut pools) =
        (Tree::new(header, tile.width, tile.height), TilePools::new(header, pools(), tile));
    let mut reader = Reader::new(stream, collage_model(header));
    let blocks = fic_format::raster::collage::code(&mut reader, &tree, header.pools.len(), &[]);
    pools.draw(isa, tree, &blocks);
    let scale = f32::from(header.max()) / (2 * PEAK) as f32;
    let sample = |level: i32| (level + PEAK).clamp(0, 2 * PEAK) as f32 * scale;
    let mut samples = Vec::with_capacity(tree.width * tree.height * header.planes());
    for y in 0..tree.height {
        let row = |plane: usize| pools.collage[plane].row(y).iter().map(|&level| i32::from(level));
        if header.planes() == 1 {
            samples.extend(row(0).map(sample));
            continue;
        }
        samples.extend(row(0).zip(row(1)).zip(row(2)).flat_map(|((luma, orange), green)| {
            [sample(luma + green), sample(luma + orange - green), sample(luma - orange - green)]
        }));
    }
    Some(samples)
}

fn window(header: &Header, (picture, pose): (&Picture, Pose), tile: Rect, part: Part) -> Window {
    let size = pose.size((picture.width(), picture.height()));
    // Where the window starts, how long it is, and where in it the tile starts.
    let span = |start: u32, own: u32, pool: u32| {
        let length = pool.min(1 << header.tile).min(own.saturating_mul(ROOM));
        let first = start.min(pool - length);
        (first, length, (start - first).min(length - 1) as usize)
    };
    let (x, width, left) = span(tile.x, header.width, size.0);
    let (y, height, top) = span(tile.y, header.height, size.1);
    let (layout, rect) = (picture.layout(), Rect::new(x, y, width, height));
    let green = usize::from(layout.has_colour());
    let order: &[usize] = match part {
        Part::Alpha => &[layout.channels() - 1],
        Part::Colour => &[green, 0, 2 * green][..header.planes()],
    };
    let mut channels = Channels::new(width, height, order.len(), header.max());
    with_samples!(Samples(all) = picture.samples(), {
        fill(&mut channels.samples, (picture, all), pose, rect, order)
    });
    match (picture.bit_depth(), header.bit_depth()) {
        (8, 16) => channels.samples.iter_mut().for_each(|sample| *sample *= 257),
        (16, 8) => channels.samples.iter_mut().for_each(|sample| *sample >>= 8),
        _ => {}
    }
    Window { channels, corner: (left, top) }
}

/// Takes some channels of a rectangle of a pool, at the depth of the picture, which has `all` these samples.
fn fill<T: Copy + Into<u16>>(
    out: &mut [u16],
    (picture, all): (&Picture, &[T]),
    pose: Pose,
    rect: Rect,
    order: &[usize],
) {
    let (width, height) = pose.size((picture.width(), picture.height()));
    let (size, step) = ((width as usize, height as usize), picture.layout().channels());
    let (width, height) = (picture.width() as usize, picture.height() as usize);
    for (y, row) in (rect.y as usize..).zip(out.chunks_exact_mut(rect.width as usize * order.len()))
    {
        if pose == Pose::default() {
            let pixels = all[(y * width + rect.x as usize) * step..].chunks_exact(step);
            match *order {
                [a, b, c] => (row.as_chunks_mut().0.iter_mut().zip(pixels))
                    .for_each(|(out, pixel)| *out = [a, b, c].map(|from| pixel[from].into())),
                _ => row
                    .iter_mut()
                    .zip(pixels)
                    .for_each(|(out, pixel)| *out = pixel[order[0]].into()),
            }
            continue;
        }
        for (x, pixel) in (rect.x as isize..).zip(row.chunks_exact_mut(order.len())) {
            let (x, y) = turn(pose.isometry, size, x, y as isize);
            let covered = |at: isize, length: usize| {
                (at << pose.halvings..(at + 1) << pose.halvings)
                    .map(move |at| (at as usize).min(length - 1))
            };
            for (out, from) in pixel.iter_mut().zip(order) {
                let places =
                    covered(y, height).flat_map(|y| covered(x, width).map(move |x| y * width + x));
                let sum: u32 = places.map(|at| u32::from(all[at * step + from].into())).sum();
                *out = ((2 * sum) >> (2 * pose.halvings)).div_ceil(2) as u16;
            }
        }
    }
}
