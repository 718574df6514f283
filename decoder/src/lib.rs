//! Decodes `.fic` files.

mod decoder;
mod geometric;
#[doc(hidden)]
pub mod raster;
mod resize;

pub use decoder::*;
pub use fic_format::{Error, ErrorKind, Layout, Limits, Metadata, Picture, Rect, Result, Samples};
pub use geometric::read_code;
pub use raster::report::{Analysis, Block, Coding, Info, MapKind};
pub use resize::*;
