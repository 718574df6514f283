//! Geometric codes: from a chunk to a drawing.

use fic_format::{Error, Picture, Rect, Result};

/// The size at which a code is drawn when the caller names none.
pub(crate) fn natural_size(_chunk: &[u8]) -> Result<(u32, u32)> {
    Err(Error::parameter("geometric codes are not built yet"))
}

/// The part `crop` of the code's drawing at `size`. The caller has checked the crop and the limits.
pub(crate) fn draw(_chunk: &[u8], _size: (u32, u32), _crop: Rect) -> Result<Picture> {
    Err(Error::parameter("geometric codes are not built yet"))
}
