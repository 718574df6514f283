//! The builder through which a file is decoded.

use std::sync::Arc;

use fic_format::container::{Container, Tag};
use fic_format::progress::{Monitor, Stage};
use fic_format::view::Surface;
use fic_format::{Error, Limits, Metadata, Picture, Rect, Result, Sample};

#[cfg(feature = "geometry")]
use crate::geometric;
use crate::raster::bands::Take;
use crate::raster::reference::Reference;
use crate::raster::report::{Analysis, Info};
use crate::raster::simd::Isa;
use crate::raster::{Raster, Request};
use crate::resize::{Enlargement, Resizing, Size};

pub(crate) enum Content<'a> {
    Raster(Box<Raster<'a>>),
    #[cfg(feature = "geometry")]
    Code(&'a [u8]),
}

/// Decodes one `.fic` file, whole or in part, at any size.
///
/// The setters take any value; [`decode`](Self::decode) reports one that cannot be met. Of `scale`,
/// `size`, `width` and `height`, the last call counts.
pub struct Decoder<'a> {
    pub(crate) content: Content<'a>,
    info: Info,
    limits: Limits,
    iterations: Option<u32>,
    size: Size,
    crop: Option<Rect>,
    enlargement: Enlargement,
    monitor: Monitor,
}

impl<'a> Decoder<'a> {
    /// Checks the file and reads its header, under the default [`Limits`].
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        Self::with_limits(bytes, Limits::default())
    }

    /// Checks the file and reads its header.
    pub fn with_limits(bytes: &'a [u8], limits: Limits) -> Result<Self> {
        Self::of_entry(Container::parse(bytes)?, limits, &[])
    }

    /// The picture of an entry of a set, which has these references.
    #[doc(hidden)]
    pub fn of_entry(
        file: Container<'a>,
        limits: Limits,
        references: &[Arc<Reference>],
    ) -> Result<Self> {
        let mut decoder = Self::without_metadata(file, limits)?.borrowing(references)?;
        decoder.info.metadata = Metadata::read(&file, &limits)?;
        Ok(decoder)
    }

    pub(crate) fn borrowing(mut self, references: &[Arc<Reference>]) -> Result<Self> {
        match &mut self.content {
            Content::Raster(raster) => raster.borrow(references, &self.limits)?,
            #[cfg(feature = "geometry")]
            Content::Code(_) => {}
        }
        Ok(self)
    }

    pub(crate) fn without_metadata(file: Container<'a>, limits: Limits) -> Result<Self> {
        let (info, content) = match file.chunk(Tag::CODE) {
            #[cfg(feature = "geometry")]
            Some(chunk) => (geometric::info(chunk)?, Content::Code(chunk)),
            #[cfg(not(feature = "geometry"))]
            Some(_) => {
                let message =
                    "the file holds a geometric code, and this build lacks the feature `geometry`";
                return Err(Error::new(fic_format::ErrorKind::Unsupported, message));
            }
            None => {
                let raster = Raster::parse(file, &limits)?;
                (raster.info(), Content::Raster(Box::new(raster)))
            }
        };
        let (size, enlargement, monitor) =
            (Size::NATIVE, Enlargement::default(), Monitor::default());
        Ok(Self { content, info, limits, iterations: None, size, crop: None, enlargement, monitor })
    }

    /// What the header says.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// Multiplies both sides by any positive number. Each is rounded, to at least one pixel.
    #[must_use]
    pub fn scale(self, scale: f64) -> Self {
        Self { size: Size::Scale(scale), ..self }
    }

    /// Makes exactly this size, stretching the picture if its shape is another.
    #[must_use]
    pub fn size(self, width: u32, height: u32) -> Self {
        Self { size: Size::Exactly(width, height), ..self }
    }

    /// Makes this width, and keeps the shape.
    #[must_use]
    pub fn width(self, width: u32) -> Self {
        Self { size: Size::Width(width), ..self }
    }

    /// Makes this height, and keeps the shape.
    #[must_use]
    pub fn height(self, height: u32) -> Self {
        Self { size: Size::Height(height), ..self }
    }

    /// Makes only this part, given in native pixels, and decodes only the tiles that it needs.
    /// A scale or a size then applies to the part.
    #[must_use]
    pub fn crop(self, crop: Rect) -> Self {
        Self { crop: Some(crop), ..self }
    }

    /// The way to enlarge. A geometric code is drawn afresh at any size, and ignores it.
    #[must_use]
    pub fn enlargement(self, enlargement: Enlargement) -> Self {
        Self { enlargement, ..self }
    }

    /// Stops after this many iterations and leaves out the post-filter, to show the picture converging.
    #[must_use]
    pub fn iterations(self, iterations: u32) -> Self {
        Self { iterations: Some(iterations), ..self }
    }

    /// Calls `report` now and then, from any thread, with the part of the work that is done, from 0 to 1.
    #[must_use]
    pub fn on_progress(mut self, report: impl Fn(f64) + Send + Sync + 'static) -> Self {
        self.monitor.report = Some(Arc::new(report));
        self
    }

    /// Calls `cancelled` often, from any thread. Once it returns `true`, the work ends with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled). The drawing of a geometric code is one
    /// step, which can be cancelled only before it starts.
    #[must_use]
    pub fn cancel_when(mut self, cancelled: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        self.monitor.cancelled = Some(Arc::new(cancelled));
        self
    }

    pub(crate) fn monitored(self, monitor: &Monitor) -> Self {
        Self { monitor: monitor.clone(), ..self }
    }

    /// Decodes tiles with these instructions, so that a test can try each set.
    #[doc(hidden)]
    #[must_use]
    pub fn instruction_set(mut self, isa: Isa) -> Self {
        match &mut self.content {
            Content::Raster(raster) => raster.toolkit.isa = isa,
            #[cfg(feature = "geometry")]
            Content::Code(_) => {}
        }
        self
    }

    /// Lists the blocks and counts the bits, without making pixels. A geometric code has no blocks.
    pub fn analyse(&self) -> Result<Analysis> {
        self.monitor.run(|stage| match &self.content {
            Content::Raster(raster) => raster.analyse(&self.limits, stage),
            #[cfg(feature = "geometry")]
            Content::Code(_) => Ok(Analysis::default()),
        })
    }

    /// The width and height that [`decode`](Self::decode) will make, or the reason that it will not.
    pub fn output_size(&self) -> Result<(u32, u32)> {
        let crop = self.checked_crop()?;
        self.size.resolve((crop.width, crop.height), &self.limits)
    }

    /// Makes the picture, on rayon's current thread pool. The pixels are the same for any number of threads.
    /// After a crop or a resize, the metadata is [made true](Metadata::reframe) of the result.
    pub fn decode(&self) -> Result<Picture> {
        let picture = self.monitor.run(|stage| self.whole(stage))?;
        Ok(picture.with_metadata(self.output_metadata()?))
    }

    /// The metadata that [`decode`](Self::decode) will give its picture.
    pub fn output_metadata(&self) -> Result<Metadata> {
        let mut metadata = self.info.metadata.clone();
        metadata.reframe(
            (self.info.width, self.info.height),
            self.checked_crop()?,
            self.output_size()?,
        );
        Ok(metadata)
    }

    /// As [`decode`](Self::decode), but gives `take` the rows in bands, from the top, while later ones
    /// are made. It is called from one thread at a time, and its error ends the work. Bands have no metadata.
    ///
    /// At the native size or a smaller one, little more than a row of tiles is in memory. An enlargement,
    /// a resizing by [`Enlargement::Nearest`] and a geometric code come as one band.
    ///
    /// ```no_run
    /// use std::io::Write;
    ///
    /// use fic_decoder::{Decoder, Samples};
    ///
    /// # let bytes = Vec::new();
    /// let mut out = std::io::stdout();
    /// Decoder::new(&bytes)?.decode_bands(|band| match band.samples() {
    ///     Samples::Eight(samples) => Ok::<_, Box<dyn std::error::Error + Send + Sync>>(out.write_all(samples)?),
    ///     Samples::Sixteen(_) => Err("the picture has 16 bits".into()),
    /// })?;
    /// # Ok::<(), Box<dyn std::error::Error + Send + Sync>>(())
    /// ```
    pub fn decode_bands<E: From<Error> + Send>(
        &self,
        mut take: impl FnMut(Picture) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let mut failure = None;
        let outcome = self.bands(&mut |band| {
            failure = take(band).err();
            failure.as_ref().map_or(Ok(()), |_| Err(Error::cancelled()))
        });
        failure.map_or(Ok(()), Err).and(outcome.map_err(E::from))
    }

    fn bands(&self, take: &mut Take<'_>) -> Result<()> {
        let (crop, size, iterations) = (self.checked_crop()?, self.output_size()?, self.iterations);
        let resizing =
            Resizing::new((self.info.width, self.info.height), crop, size, self.enlargement);
        self.monitor.run(|stage| match &self.content {
            Content::Raster(raster) if size == (crop.width, crop.height) => {
                raster.bands(Request { region: crop, iterations, draft: false }, take, stage)
            }
            Content::Raster(raster) if resizing.is_reduction() => {
                resizing.reduce(raster, iterations, take, stage)
            }
            _ => take(self.whole(stage)?),
        })
    }

    fn whole(&self, stage: Stage<'_>) -> Result<Picture> {
        let Info { layout, bit_depth, .. } = self.info;
        Surface::picture(self.output_size()?, layout, bit_depth, |surface| {
            self.draw(surface, stage)
        })
    }

    /// Decodes the whole picture, for other entries of a set to borrow from.
    #[doc(hidden)]
    pub fn reference(&self) -> Result<Reference> {
        let Reference { picture, learnt } = match &self.content {
            Content::Raster(raster) => self.monitor.run(|stage| raster.reference(stage))?,
            #[cfg(feature = "geometry")]
            Content::Code(_) => return Err(Error::damaged("a set holds a geometric code")),
        };
        Ok(Reference { picture: picture.with_metadata(self.info.metadata.clone()), learnt })
    }

    /// As [`decode`](Self::decode), into the caller's buffer. Its rows start `stride` samples apart,
    /// and what lies between them is left as it is. The last row needs no padding.
    ///
    /// The picture has the [`output_size`](Self::output_size), and the layout and depth that
    /// [`info`](Self::info) gives: `T` must be `u8` for 8 bits and `u16` for 16.
    pub fn decode_into<T: Sample>(&self, buffer: &mut [T], stride: usize) -> Result<()> {
        let (own, given) = (self.info.bit_depth, 8 * size_of::<T>());
        if usize::from(own) != given {
            let message =
                format!("the picture has {own} bits a sample, and the buffer has {given}");
            return Err(Error::parameter(message));
        }
        let surface = Surface::new(self.output_size()?, self.info.layout, buffer, stride)?;
        self.monitor.run(|stage| self.draw(surface, stage))
    }

    fn draw(&self, surface: Surface<'_>, stage: Stage<'_>) -> Result<()> {
        let (crop, size) = (self.checked_crop()?, (surface.width, surface.height));
        let (whole, iterations) = ((self.info.width, self.info.height), self.iterations);
        match &self.content {
            Content::Raster(raster) if size == (crop.width, crop.height) => {
                raster.decode(Request { region: crop, iterations, draft: false }, surface, stage)
            }
            Content::Raster(raster) => Resizing::new(whole, crop, size, self.enlargement)
                .decode(raster, iterations, surface, stage),
            #[cfg(feature = "geometry")]
            Content::Code(chunk) => geometric::draw(chunk, whole, crop, surface),
        }
    }

    fn checked_crop(&self) -> Result<Rect> {
        let whole = Rect::new(0, 0, self.info.width, self.info.height);
        let crop @ Rect { x, y, width, height } = self.crop.unwrap_or(whole);
        if crop.intersection(whole) == Some(crop) {
            return Ok(crop);
        }
        let fault = if width == 0 || height == 0 {
            "has no pixels".to_owned()
        } else {
            format!("does not lie within the picture's {}x{}", whole.width, whole.height)
        };
        Err(Error::parameter(format!("the crop {x},{y},{width},{height} {fault}")))
    }
}
