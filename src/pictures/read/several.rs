//! From a file that may hold several pictures to its [`Frames`].

use std::path::Path;
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result};
use fic_format::set::Timing;
use fic_format::{Samples, Strip};

use super::animation::{Animation, Patch};
use super::frames::Frames;
use super::gate::{Gate, Stored, explain, lost_frame};
use super::player::Player;
use super::still::File;
use super::{Loaded, ReadOptions, gif, png, tiff, upright, webp};
use crate::error::{Error, ErrorKind, OrKind, contain};
use crate::files::input::Source;
use crate::pictures::colour::Sample;
use crate::pictures::format::{Content, InputFormat};

impl ReadOptions {
    /// Finds every frame of an animated GIF, PNG or WebP, or every page of a TIFF. An error names the file.
    ///
    /// Any other picture is one frame, and so is any file under [`first_frame`](Self::first_frame).
    /// The file is read again for each frame, so it must stay as it is. If a frame or a page is
    /// damaged, this or [`Frames::load`] fails.
    pub fn open_frames(&self, path: impl AsRef<Path>) -> Result<Frames<'static>, Error> {
        let path = path.as_ref();
        self.frames(Source::at(path).or_kind(ErrorKind::Io).map_err(|error| error.at(path))?)
    }

    /// As [`open_frames`](Self::open_frames), from the bytes of a file.
    pub fn read_frames<'a>(
        &self,
        bytes: impl AsRef<[u8]> + Send + Sync + 'a,
    ) -> Result<Frames<'a>, Error> {
        self.frames(Source::Bytes(Box::new(bytes), None))
    }

    fn frames<'a>(self, source: Source<'a>) -> Result<Frames<'a>, Error> {
        let source = Arc::new(source);
        if let Some(frames) = source.named(self.several(&source))? {
            return Ok(frames);
        }
        let file = File { source: source.clone(), options: self };
        let mut frames = Frames::new(1, None, move |_| {
            source.named(source.open().and_then(|input| self.load(input)))
        });
        frames.file = Some(file);
        Ok(frames)
    }

    /// The frames or pages, unless the file is a still picture.
    fn several<'a>(self, source: &Arc<Source<'a>>) -> Result<Option<Frames<'a>>> {
        let (mut input, gate) = (source.open()?, Gate::new(self.limits, false));
        let (false, Content::Picture(format)) = (self.first_frame, Content::of(&mut input)?) else {
            return Ok(None);
        };
        let found = contain(|| {
            let animation = match format {
                InputFormat::Gif => gif::animation(input, &gate)?,
                InputFormat::Png => png::animation(input, &gate)?,
                InputFormat::Webp => webp::animation(input, &gate)?,
                InputFormat::Tiff => return self.pages(tiff::pages(input, &gate)?, source.clone()),
                _ => None,
            };
            let play = |animation: Animation| match animation.bit_depth {
                8 => self.play::<u8>(animation, format, source.clone(), &gate),
                _ => self.play::<u16>(animation, format, source.clone(), &gate),
            };
            animation.map(play).transpose()
        });
        let mut frames = found.map_err(|error| explain(error, format))?;
        if let Some(frames) = &mut frames {
            frames.warnings = gate.warnings.into_inner();
        }
        Ok(frames)
    }

    fn pages<'a>(self, pages: Vec<u64>, source: Arc<Source<'a>>) -> Result<Option<Frames<'a>>> {
        let count = pages.len();
        let load = move |index: usize| {
            let gate = Gate::new(self.limits, false);
            let stored = contain(|| tiff::read_page(source.open()?, pages[index], &gate))
                .map_err(|error| explain(error, InputFormat::Tiff));
            let loaded = stored.and_then(|stored| self.finish(upright(stored, &gate)?, gate));
            source.named(loaded.with_context(|| lost_frame("page", index)))
        };
        Ok((count > 1).then(|| Frames::new(count, None, load)))
    }

    fn play<'a, S: Sample + bytemuck::Pod + Send>(
        self,
        mut animation: Animation,
        format: InputFormat,
        source: Arc<Source<'a>>,
        gate: &Gate,
    ) -> Result<Frames<'a>>
    where
        Samples: From<Vec<S>>,
    {
        animation.admit(gate)?;
        let timed = |it: &Patch| Timing::new(it.duration.0, it.duration.1, animation.plays);
        let timing = Vec::from_iter(animation.patches.iter().map(timed));
        let metadata = std::mem::take(&mut animation.metadata);
        let player = LazyLock::new({
            let source = source.clone();
            move || {
                Player::<S>::new(animation, format, &source, self.limits).or_kind(ErrorKind::Format)
            }
        });
        let load = move |index| {
            let gate = Gate::new(self.limits, false);
            let strip = if index == 0 { self.strip } else { Strip::All };
            let player = player.as_ref().map_err(|error| error.copy().into());
            let loaded =
                player.and_then(|player| player.show(index, &source)).and_then(|picture| {
                    let stored = Stored { picture, metadata: metadata.clone(), orientation: None };
                    Self { strip, ..self }.finish(upright(stored, &gate)?, gate)
                });
            // They could only be of the metadata, which is the first frame's.
            let quiet = |loaded| Loaded { warnings: Vec::new(), ..loaded };
            source.named(if index == 0 { loaded } else { loaded.map(quiet) })
        };
        Ok(Frames::new(timing.len(), Some(timing), load))
    }
}
