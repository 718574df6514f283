//! Picture files in and out.

mod colour;
mod directory;
pub mod exif;
mod format;
mod read;
mod write;

use std::path::Path;

use anyhow::Result;
use fic_format::{Limits, Picture};

use crate::files::Input;
pub use format::{Content, Format, has_picture_extension};
pub use read::{Reading, measure};
pub use write::Saving;

/// Reads a picture in any format that fic knows, `.fic` included, upright and with its metadata.
pub fn load_within(path: &Path, limits: &Limits) -> Result<Picture> {
    Reading { limits: *limits, first_frame: false }.load(path)
}

/// Writes a picture in the format that the path's extension names, or as PNG if it has none.
pub fn save(picture: &Picture, path: &Path, force: bool) -> Result<()> {
    Saving::default().save(picture, path, force)
}

/// This picture without its EXIF and XMP. What describes its colours stays.
pub fn strip(picture: Picture) -> Picture {
    let mut metadata = picture.metadata().clone();
    (metadata.exif, metadata.xmp) = (None, None);
    picture.with_metadata(metadata)
}

/// The flags that say what is taken from a picture that is to be encoded.
#[derive(clap::Args, Clone, Copy, Debug)]
pub struct Loading {
    /// Drop EXIF and XMP, with any GPS position; the colour profile stays
    #[arg(long, help_heading = "Input picture")]
    pub strip: bool,

    /// Take the first frame of an animation or the first page of a TIFF, which are otherwise refused
    #[arg(long, help_heading = "Input picture")]
    first_frame: bool,
}

impl Loading {
    /// Reads a picture as the flags ask.
    pub fn read(&self, input: Input, limits: Limits) -> Result<Picture> {
        let picture = Reading { limits, first_frame: self.first_frame }.read(input)?;
        Ok(if self.strip { strip(picture) } else { picture })
    }
}
