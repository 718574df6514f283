//! The size that a caller asks for.

use fic_format::{Error, ErrorKind, Limits, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Size {
    Scale(f64),
    Exactly(u32, u32),
    Width(u32),
    Height(u32),
}

impl Size {
    pub const NATIVE: Self = Self::Scale(1.0);

    /// The size for a picture of `from`. A side that follows from a ratio is rounded, to at least 1.
    pub fn resolve(self, from: (u32, u32), limits: &Limits) -> Result<(u32, u32)> {
        let (width, height) = (f64::from(from.0), f64::from(from.1));
        let (width, height) = match self {
            Self::Scale(scale) if !(scale.is_finite() && scale > 0.0) => {
                let message = format!("the scale must be a positive number, not {scale}");
                return Err(Error::parameter(message));
            }
            Self::Exactly(0, _) | Self::Exactly(_, 0) | Self::Width(0) | Self::Height(0) => {
                return Err(Error::parameter("the width and the height must be at least 1"));
            }
            Self::Scale(scale) => (width * scale, height * scale),
            Self::Exactly(width, height) => (width.into(), height.into()),
            Self::Width(to) => (to.into(), height * f64::from(to) / width),
            Self::Height(to) => (width * f64::from(to) / height, to.into()),
        };
        let size = (side(width)?, side(height)?);
        limits.check_pixels(size.0.into(), size.1.into())?;
        Ok(size)
    }
}

/// A length in whole pixels, if a picture can have it.
pub(crate) fn side(length: f64) -> Result<u32> {
    if length.round() > f64::from(u32::MAX) {
        let message = format!("no picture has a side of {length:.2e}; the most is {}", u32::MAX);
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok((length.round() as u32).max(1))
}
