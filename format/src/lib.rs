//! The `.fic` bitstream.

#[doc(hidden)]
pub mod code;
#[doc(hidden)]
pub mod container;
mod error;
mod limits;
mod metadata;
mod picture;
#[doc(hidden)]
pub mod raster;

pub use error::{Error, ErrorKind, Result};
pub use limits::Limits;
pub use metadata::Metadata;
pub use picture::{Layout, Picture, Rect, Samples};
