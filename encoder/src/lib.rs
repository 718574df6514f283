//! Encodes pictures as `.fic`.

mod encoder;
mod geometric;
mod raster;

pub use encoder::{Encoded, Encoder, Mode, Target, Tune};
pub use fic_format::{Error, ErrorKind, Layout, Metadata, Picture, Result, Samples};
pub use geometric::encode_code;
