//! Makes the output a tile at a time, so that the working memory does not grow with the picture.

use fic_format::{Error, ErrorKind, Picture, Result, Samples};
use rayon::prelude::*;

use super::canvas::Canvas;
use super::grid::Window;
use super::source::{Sample, store};

/// Below this side, a tile's margin costs more than another thread gains.
const LEAST_SIDE: usize = 96;

/// Assembles `window` from tiles of at most `most` pixels across and down, with the layout and
/// depth of `like`. `render` must give a pixel the same value whatever the tile.
pub(super) fn assemble(
    window: &Window,
    most: (usize, usize),
    like: &Picture,
    render: impl Fn(&Window) -> Canvas + Sync,
) -> Result<Picture> {
    let tile = tile_size(window, most);
    let samples = match like.samples() {
        Samples::Eight(_) => Samples::Eight(fill(window, tile, like, render)?),
        Samples::Sixteen(_) => Samples::Sixteen(fill(window, tile, like, render)?),
    };
    Picture::new(window.width() as u32, window.height() as u32, like.layout(), samples)
}

/// Equal tiles, small enough that the threads have about as much to do as each other.
fn tile_size(window: &Window, most: (usize, usize)) -> (usize, usize) {
    let (width, height, threads) = (window.width(), window.height(), rayon::current_num_threads());
    let (mut across, mut down) = (width.div_ceil(most.0), height.div_ceil(most.1));
    while across * down < 4 * threads && !(across * down).is_multiple_of(threads) {
        match (width / (across + 1), height / (down + 1)) {
            (wide, high) if wide.max(high) < LEAST_SIDE => break,
            (wide, high) if wide > high => across += 1,
            _ => down += 1,
        }
    }
    (width.div_ceil(across), height.div_ceil(down))
}

fn fill<T: Sample>(
    window: &Window,
    (wide, high): (usize, usize),
    like: &Picture,
    render: impl Fn(&Window) -> Canvas + Sync,
) -> Result<Vec<T>> {
    let (layout, width, height) = (like.layout(), window.width(), window.height());
    let stride = width.saturating_mul(layout.channels());
    let mut samples = Vec::new();
    samples.try_reserve_exact(stride.saturating_mul(height)).map_err(|_| {
        Error::new(ErrorKind::Limit, format!("no memory for a picture of {width}x{height}"))
    })?;
    samples.resize(stride * height, T::default());

    samples.par_chunks_mut(stride * high).enumerate().for_each(|(band, rows)| {
        let mut tiles: Vec<Vec<&mut [T]>> = (0..width.div_ceil(wide)).map(|_| Vec::new()).collect();
        for row in rows.chunks_exact_mut(stride) {
            let pieces = row.chunks_mut(wide * layout.channels());
            tiles.iter_mut().zip(pieces).for_each(|(tile, piece)| tile.push(piece));
        }
        tiles.into_par_iter().enumerate().for_each(|(column, rows)| {
            let x = window.x.start + (column * wide) as i64;
            let y = window.y.start + (band * high) as i64;
            let right = window.x.end.min(x + wide as i64);
            let tile = Window { x: x..right, y: y..y + rows.len() as i64 };
            let canvas = render(&tile);
            for (y, out) in tile.y.zip(rows) {
                store(canvas.row(&tile.x, y), layout, out);
            }
        });
    });
    Ok(samples)
}
