//! Pictures in order, each read when it is wanted.

use std::fmt;

use fic_encoder::Encoder;
use fic_format::set::Timing;

use super::Loaded;
use super::still::{File, Still};
use crate::error::{Error, ErrorKind, Result, Warning};

/// The frames of an animation, the pages of a document, or one still picture.
///
/// [`ReadOptions::open_frames`](crate::ReadOptions::open_frames) finds them in a file. A frame is
/// read when it is asked for, in any order and from any thread, so they need not fit in memory.
///
/// ```no_run
/// let frames = fic::ReadOptions::default().open_frames("dance.gif")?;
/// for index in 0..frames.count() {
///     fic::save(&frames.load(index)?.picture, format!("{index}.png"))?;
/// }
/// # Ok::<(), fic::Error>(())
/// ```
pub struct Frames<'a> {
    count: usize,
    timing: Option<Vec<Timing>>,
    pub(super) warnings: Vec<Warning>,
    /// If it has one picture.
    pub(super) file: Option<File<'a>>,
    load: Box<dyn Fn(usize) -> Result<Loaded> + Send + Sync + 'a>,
}

impl<'a> Frames<'a> {
    pub(super) fn new(
        count: usize,
        timing: Option<Vec<Timing>>,
        load: impl Fn(usize) -> Result<Loaded> + Send + Sync + 'a,
    ) -> Self {
        Self { count, timing, warnings: Vec::new(), file: None, load: Box::new(load) }
    }

    /// How many there are: at least one.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The timing of each of an animation's frames. Pages and a still picture have none.
    pub fn timing(&self) -> Option<&[Timing]> {
        self.timing.as_deref()
    }

    /// Whether this is one picture without timing, which needs no set.
    pub fn is_still(&self) -> bool {
        self.count == 1 && self.timing.is_none()
    }

    /// What is lost or amiss in the file as a whole. A frame's own warnings come with it.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The frame at this index, from 0, whole and as it is shown.
    ///
    /// An animation's first frame has its metadata. The others have only its colour description
    /// and density.
    pub fn load(&self, index: usize) -> Result<Loaded> {
        if index >= self.count {
            let message = format!("the index {index} is past the last of {} frames", self.count);
            return Err(Error::new(ErrorKind::Parameter, message));
        }
        (self.load)(index)
    }

    /// The first frame, for the encoder. Unlike [`load`](Self::load), it need not fit in memory.
    pub fn still(&self) -> Result<Still<'a>> {
        self.still_over(Encoder::MOST_WHOLE)
    }

    /// As [`still`](Self::still), with another bound on the pixels that are read whole, so that a test needs few.
    #[doc(hidden)]
    pub fn still_over(&self, most_whole: u64) -> Result<Still<'a>> {
        let in_bands = self.file.as_ref().and_then(|file| file.in_bands(most_whole));
        in_bands.map_or_else(|| self.load(0).map(Still::from), Ok)
    }
}

impl fmt::Debug for Frames<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Frames");
        fields.field("count", &self.count).field("timing", &self.timing).finish_non_exhaustive()
    }
}
