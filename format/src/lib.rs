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

/// TEMPORARY
#[macro_export]
macro_rules! knob {
    ($name:ident, $default:expr) => {{
        static VALUE: std::sync::LazyLock<f32> = std::sync::LazyLock::new(|| {
            std::env::var(stringify!($name)).map_or($default, |v| v.parse().unwrap())
        });
        *VALUE
    }};
}
