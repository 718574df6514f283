//! Bounds on the memory and time that a file may ask for.

use crate::{Error, ErrorKind, Result};

/// What a decoder is willing to allocate. The defaults are safe for files from strangers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most pixels in a stored picture, and in a decoded one. The default is 2²⁸, or 16384×16384.
    pub max_pixels: u64,
    /// The most bytes of profile, EXIF and XMP together, once inflated. The default is 64 MiB.
    pub max_metadata_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_pixels: 1 << 28, max_metadata_bytes: 64 << 20 }
    }
}

impl Limits {
    /// These limits with another bound on pixels.
    #[must_use]
    pub fn with_max_pixels(self, max_pixels: u64) -> Self {
        Self { max_pixels, ..self }
    }

    /// Refuses a picture with more than [`max_pixels`](Self::max_pixels).
    pub fn check_pixels(&self, width: u64, height: u64) -> Result<()> {
        let (need, limit) = (u128::from(width) * u128::from(height), self.max_pixels);
        if need <= u128::from(limit) {
            return Ok(());
        }
        let message =
            format!("a picture of {width}x{height} has {need} pixels, and the limit is {limit}");
        Err(Error::new(ErrorKind::Limit, message))
    }
}
