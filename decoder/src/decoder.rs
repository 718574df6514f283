//! The builder through which a file is decoded.

use fic_format::container::{Container, Tag};
use fic_format::{Error, Limits, Metadata, Picture, Rect, Result};

use crate::raster::{Raster, Request};
use crate::resize::{Enlargement, Plan, Size, side};
use crate::{Analysis, Coding, Info, Layout, geometric};

enum Content<'a> {
    Raster(Raster<'a>),
    Code(&'a [u8]),
}

/// Decodes one `.fic` file, whole or in part, at any size.
///
/// The setters take any value; [`decode`](Self::decode) reports one that cannot be met. Of `scale`,
/// `size`, `width` and `height`, the last call counts.
pub struct Decoder<'a> {
    content: Content<'a>,
    info: Info,
    limits: Limits,
    iterations: Option<u32>,
    size: Size,
    crop: Option<Rect>,
    enlargement: Enlargement,
}

impl<'a> Decoder<'a> {
    /// Checks the file and reads its header, under the default [`Limits`].
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        Self::with_limits(bytes, Limits::default())
    }

    /// Checks the file and reads its header.
    pub fn with_limits(bytes: &'a [u8], limits: Limits) -> Result<Self> {
        let file = Container::parse(bytes)?;
        let (content, mut info) = match file.chunk(Tag::CODE) {
            Some(chunk) => {
                let size = geometric::natural_size(chunk)?;
                (Content::Code(chunk), Info::new(size, Layout::Rgb, 8, Coding::Geometric))
            }
            None => {
                let raster = Raster::parse(file, &limits)?;
                let info = raster.info();
                (Content::Raster(raster), info)
            }
        };
        info.metadata = Metadata::read(&file, &limits)?;
        let (size, enlargement) = (Size::NATIVE, Enlargement::default());
        Ok(Self { content, info, limits, iterations: None, size, crop: None, enlargement })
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

    /// Stops after this many iterations and leaves out the smoothing, to show the picture converging.
    #[must_use]
    pub fn iterations(self, iterations: u32) -> Self {
        Self { iterations: Some(iterations), ..self }
    }

    /// Lists the blocks and counts the bits, without making pixels. A geometric code has no blocks.
    pub fn analyse(&self) -> Result<Analysis> {
        match &self.content {
            Content::Raster(raster) => raster.analyse(&self.limits),
            Content::Code(_) => Ok(Analysis::default()),
        }
    }

    /// The width and height that [`decode`](Self::decode) will make, or the reason that it will not.
    pub fn output_size(&self) -> Result<(u32, u32)> {
        let crop = self.checked_crop()?;
        self.size.resolve((crop.width, crop.height), &self.limits)
    }

    /// Makes the picture, on rayon's current thread pool. The pixels are the same for any number of threads.
    pub fn decode(&self) -> Result<Picture> {
        let (crop, size) = (self.checked_crop()?, self.output_size()?);
        let (whole, iterations) = ((self.info.width, self.info.height), self.iterations);
        let picture = match &self.content {
            Content::Raster(raster) if size == (crop.width, crop.height) => {
                raster.decode(Request { region: crop, iterations, draft: false })?
            }
            Content::Raster(raster) => {
                Plan::new(whole, crop, size, self.enlargement).decode(raster, iterations)?
            }
            Content::Code(chunk) => {
                let (x, width) = place(crop.x, crop.width, whole.0, size.0)?;
                let (y, height) = place(crop.y, crop.height, whole.1, size.1)?;
                geometric::draw(chunk, (width, height), Rect::new(x, y, size.0, size.1))?
            }
        };
        Ok(picture.with_metadata(self.info.metadata.clone()))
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

/// Along one direction of a drawing in which `length` of `whole` pixels become `count`: where those
/// begin, and the length of it all.
fn place(start: u32, length: u32, whole: u32, count: u32) -> Result<(u32, u32)> {
    let scaled = |native: u32| f64::from(native) * f64::from(count) / f64::from(length);
    let whole = side(scaled(whole))?;
    Ok(((scaled(start).round() as u32).min(whole - count), whole))
}
