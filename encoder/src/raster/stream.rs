//! A picture that is never all in memory: the caller reads it from the top as often as is needed.

use std::ops::ControlFlow;

use fic_decoder::raster::bands::HELD;
use fic_format::progress::Progress;
use fic_format::{Error, Picture, PictureView, Result};

use super::survey::{Survey, sample_step};

/// What is given each band of rows, and says whether to go on.
pub type Take<'a> = dyn FnMut(PictureView<'_>) -> ControlFlow<()> + 'a;
/// Gives all of a picture's bands in turn.
pub type Read<'a> = dyn Fn(&mut Take<'_>) -> Result<()> + Sync + 'a;

pub struct Stream<'a> {
    read: &'a Read<'a>,
    pub height: u32,
    /// One of every so many rows, with the picture's metadata.
    pub sample: Picture,
    pub survey: Survey,
}

impl<'a> Stream<'a> {
    /// Reads it once.
    pub fn new(read: &'a Read<'a>, height: u32, progress: &Progress<'_>) -> Result<Self> {
        let (mut sample, mut survey, step) =
            (None::<Picture>, Survey::default(), sample_step(height));
        bands(read, (height, None), |band, top| {
            survey.add(band);
            for y in (top.next_multiple_of(step) - top..band.height() as usize).step_by(step) {
                match &mut sample {
                    Some(sample) => sample.push_row(band.row(y)),
                    None => {
                        let first = Picture::of_row(band, y, (height as usize).div_ceil(step));
                        sample =
                            Some(first.with_metadata(band.metadata().cloned().unwrap_or_default()));
                    }
                }
            }
            progress.check().map(ControlFlow::Continue)
        })?;
        let sample =
            sample.ok_or_else(|| Error::parameter("a picture of no rows has no pixels"))?;
        Ok(Self { read, height, sample, survey })
    }

    /// Reads it again, and gives `work` so many rows at a time, with the number of the first. Before
    /// those come the few that a seam below them can change.
    pub fn parts(
        &self,
        rows: usize,
        mut work: impl FnMut(PictureView<'_>, usize) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let (mut part, height, held) = (None::<Picture>, self.height as usize, HELD as usize);
        bands(self.read, (self.height, Some(shape((&self.sample).into()))), |band, top| {
            for (y, end) in (0..band.height() as usize).zip(top + 1..) {
                let part = match &mut part {
                    Some(part) => {
                        part.push_row(band.row(y));
                        part
                    }
                    None => part.insert(Picture::of_row(band, y, height.min(held + rows))),
                };
                if end % rows == 0 || end == height {
                    if work((&*part).into(), end - part.height() as usize)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                    part.drop_rows(part.height().saturating_sub(HELD));
                }
            }
            Ok(ControlFlow::Continue(()))
        })
    }
}

/// What all the bands of a picture have alike.
type Shape = (u32, fic_format::Layout, u8);

fn shape(band: PictureView<'_>) -> Shape {
    (band.width(), band.layout(), band.bit_depth())
}

/// Gives `work` each band with the number of its first row, and refuses those that make no one picture.
fn bands(
    read: &Read<'_>,
    (height, mut known): (u32, Option<Shape>),
    mut work: impl FnMut(PictureView<'_>, usize) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let (mut top, mut outcome) = (0, Ok(ControlFlow::Continue(())));
    let goes_on = |outcome: &Result<_>| matches!(outcome, Ok(ControlFlow::Continue(())));
    let miscounted =
        |than| Error::parameter(format!("the bands have {than} than the picture's {height} rows"));
    read(&mut |band| {
        if goes_on(&outcome) {
            outcome = if *known.get_or_insert(shape(band)) != shape(band) {
                Err(Error::parameter("the bands differ in width, layout or depth"))
            } else if band.height() > height - top {
                Err(miscounted("more"))
            } else {
                top += band.height();
                work(band, (top - band.height()) as usize)
            };
        }
        if goes_on(&outcome) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    if outcome?.is_continue() && top < height { Err(miscounted("fewer")) } else { Ok(()) }
}
