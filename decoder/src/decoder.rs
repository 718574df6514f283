//! The builder through which a file is decoded.

use fic_format::container::{Container, Tag};
use fic_format::{Limits, Metadata, Picture, Rect, Result};

use crate::raster::{Raster, Request};
use crate::{Analysis, Coding, Info, Layout, geometric};

enum Content<'a> {
    Raster(Raster<'a>),
    Code(&'a [u8]),
}

/// Decodes one `.fic` file.
pub struct Decoder<'a> {
    content: Content<'a>,
    info: Info,
    iterations: Option<u32>,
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
        Ok(Self { content, info, iterations: None })
    }

    /// What the header says.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// Stops after this many iterations and leaves out the smoothing, to show the picture converging.
    #[must_use]
    pub fn iterations(self, iterations: u32) -> Self {
        Self { iterations: Some(iterations), ..self }
    }

    /// Lists the blocks and counts the bits, without making pixels. A geometric code has no blocks.
    pub fn analyse(&self) -> Result<Analysis> {
        match &self.content {
            Content::Raster(raster) => raster.analyse(),
            Content::Code(_) => Ok(Analysis::default()),
        }
    }

    /// Makes the picture, on rayon's current thread pool.
    pub fn decode(&self) -> Result<Picture> {
        let (width, height) = (self.info.width, self.info.height);
        let region = Rect::new(0, 0, width, height);
        let picture = match &self.content {
            Content::Raster(raster) => {
                raster.decode(Request { region, iterations: self.iterations, draft: false })?
            }
            Content::Code(chunk) => geometric::draw(chunk, (width, height), region)?,
        };
        Ok(picture.with_metadata(self.info.metadata.clone()))
    }
}
