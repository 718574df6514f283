//! A surface as the target of a mosaic.

use std::sync::{Mutex, PoisonError};

use fic_format::raster::header::Header;
use fic_format::view::{Depth, SliceMut, Surface};
use fic_format::{Rect, Result, with_samples};

use super::mosaic::Target;
use super::seams;

/// The rows under one lock.
const LOCKED: usize = 16;

struct Shared<'a> {
    area: Rect,
    stride: usize,
    channels: usize,
    runs: Vec<Mutex<SliceMut<'a>>>,
}

/// Has `lay` fill a surface that holds an area of a picture, and then hides the seams if it `smooths`.
pub fn fill<R>(
    (header, area, smooths): (&Header, Rect, bool),
    Surface { mut samples, stride, layout, .. }: Surface<'_>,
    lay: impl FnOnce(&dyn Target) -> Result<R>,
) -> Result<R> {
    let runs = with_samples!(SliceMut(all) = &mut samples, {
        all.chunks_mut(stride.saturating_mul(LOCKED)).map(Depth::unique).map(Mutex::new).collect()
    });
    let laid = lay(&Shared { area, stride, channels: layout.channels(), runs })?;
    if smooths {
        with_samples!(SliceMut(all) = samples, seams::smooth(header, (area, 0), all, stride));
    }
    Ok(laid)
}

impl Target for Shared<'_> {
    fn fill(&self, part: Rect, row: &mut dyn FnMut(u32, SliceMut<'_>)) -> Result<()> {
        let (left, length) =
            ((part.x - self.area.x) as usize * self.channels, part.width as usize * self.channels);
        for y in part.y..part.y + part.height {
            let down = (y - self.area.y) as usize;
            let mut run = self.runs[down / LOCKED].lock().unwrap_or_else(PoisonError::into_inner);
            let start = down % LOCKED * self.stride + left;
            row(
                y,
                with_samples!(
                    SliceMut(run) = &mut *run,
                    Depth::unique(&mut run[start..][..length])
                ),
            );
        }
        Ok(())
    }
}
