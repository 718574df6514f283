//! Coded pixels: a file's tiles are parsed, reconstructed, filtered and put together.
//!
//! The encoder reconstructs with these same kernels, which is why some are public.

mod alpha;
pub mod bands;
pub mod collage;
mod colour;
mod file;
mod hybrid;
mod intra;
pub mod loan;
#[cfg(feature = "image")]
mod memory;
mod mosaic;
mod palette;
mod pixels;
pub mod plane;
pub mod pools;
pub mod post_filter;
pub mod predict;
pub mod pure;
pub mod reference;
pub(crate) mod report;
mod request;
mod seams;
pub mod signs;
pub mod simd;
mod surface;
mod tally;
mod template;
pub mod tile;
pub mod transform;

pub use alpha::alpha_of;
pub use file::Raster;
pub use intra::SLOPES;
pub use mosaic::Mosaic;
pub use palette::PaletteCoder;
pub use pixels::Pixels;
pub(crate) use request::Request;
