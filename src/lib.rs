//! Fractal image compression for programs: picture files in and out, the codec, metrics and batches.
//!
//! ```no_run
//! use fic::{Decoder, Encoder};
//!
//! let bytes = Encoder::new().quality(70).encode(&fic::open("photo.jpg")?)?;
//! let larger = Decoder::new(&bytes)?.scale(2.0).decode()?;
//! fic::save(&larger, "large.png")?;
//! # Ok::<(), fic::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Read `.fic`, or PNG, JPEG or any other [`InputFormat`] | [`open`], or [`ReadOptions`] for bytes, limits and warnings |
//! | Write a picture in any of those but `.fic` | [`save`], or [`WriteOptions`] |
//! | Read or write an animation, or a TIFF's pages | [`ReadOptions::open_frames`] and [`WriteOptions::write_frames`] |
//! | Turn those into a set, and back | [`set::Pack::frames`] and [`set::Sequence`] |
//! | Make and read `.fic` bytes | [`Encoder`] and [`Decoder`] |
//! | Encode or decode a picture that is too large for memory | [`Frames::still`] and [`WriteOptions::write_decoded`] |
//! | Write a file whole or not at all | [`Output`] |
//! | Convert colours, or shrink in linear light | [`to_srgb`] and [`shrink`] |
//! | Score one picture against another | [`metrics`] |
//! | Convert folders, and carry on after an interruption | [`batch`] |
//! | Pack related pictures into one file, and take them out | [`set`] |
//! | Measure codecs against each other | [`mod@bench`] |
//! | Work on iterated function systems | [`geometry`], [`encode_code`] and [`read_code`] |
//!
//! # The process is the caller's
//!
//! The library prints nothing, never exits, and installs no hook, signal handler or allocator. What
//! is lost in work that succeeds comes back as a [`Warning`]. Long work reports to a callback, and
//! stops at a [`Cancellation`]. The codec runs on rayon's current pool, and a batch on its own.
//!
//! If a damaged file makes another crate's decoder panic, the result is an [`Error`]. The process's
//! panic hook still sees that panic.
//!
//! # Features
//!
//! `cli`, which is on by default, builds the `fic` command. A program that wants only the library
//! sets `default-features = false`. A viewer needs only the `fic-decoder` crate.

pub mod batch;
pub mod bench;
mod cancellation;
mod error;
mod files;
pub mod metrics;
mod options;
mod pictures;
mod sequence;
pub mod set;
mod spreadsheet;

pub use cancellation::Cancellation;
pub use error::{Error, ErrorKind, Result, Warning, WarningKind};
pub use fic_decoder::{Decoder, Enlargement, Info, Resizer, read_code};
pub use fic_encoder::{Encoded, Encoder, Mode, Target, Tune, encode_code};
pub use fic_format::{Density, Layout, Limits, Metadata, Picture, Rect, Samples, Strip, Text};
pub use fic_format::{Error as CodecError, ErrorKind as CodecErrorKind};
pub use fic_format::{PictureView, Sample, Timing};
pub use fic_geometry as geometry;
pub use files::output::Output;
pub use options::{EncodeOptions, ResizeOptions};
pub use pictures::convert::to_srgb;
pub use pictures::format::{Content, Format, InputFormat};
pub use pictures::read::frames::Frames;
pub use pictures::read::still::Still;
pub use pictures::read::{Loaded, ReadOptions, open};
pub use pictures::shrink::shrink;
pub use pictures::write::{WriteOptions, save};
