//! Encodes pictures and geometric codes as `.fic` files.
//!
//! Wrap samples in a [`Picture`], and give it to an [`Encoder`]. The crate touches no files and
//! prints nothing. `fic-decoder` reads the bytes back, at any size.
//!
//! ```
//! use fic_decoder::Decoder;
//! use fic_encoder::{Encoder, Layout, Picture};
//!
//! let ramps = (0..48_u8).flat_map(|y| (0..64_u8).flat_map(move |x| [4 * x, 5 * y, 128]));
//! let picture = Picture::new(64, 48, Layout::Rgb, ramps.collect::<Vec<u8>>())?;
//!
//! let bytes = Encoder::new().quality(70).encode(&picture)?;
//! let larger = Decoder::new(&bytes)?.scale(2.0).decode()?;
//! assert_eq!((larger.width(), larger.height()), (128, 96));
//! # Ok::<(), fic_encoder::Error>(())
//! ```
//!
//! A picture is grey or RGB, with or without alpha, at 8 or 16 bits a sample. Its [`Metadata`], such
//! as a colour profile, goes into the file.
//!
//! Samples that live elsewhere need no copy. A [`PictureView`] borrows rows at any stride:
//!
//! ```
//! use fic_encoder::{Encoder, Layout, PictureView};
//!
//! let screen = vec![200_u8; 640 * 480 * 4];
//! let corner = (100 * 640 + 50) * 4;
//! let window = PictureView::new(64, 48, Layout::Rgba, &screen[corner..], 640 * 4)?;
//! let bytes = Encoder::new().encode_view(window)?.bytes;
//! # Ok::<(), fic_encoder::Error>(())
//! ```
//!
//! # Size against quality
//!
//! | To choose | Call |
//! |---|---|
//! | A quality from 0 to 100 | [`Encoder::quality`] |
//! | A size or a PSNR in its place | [`Encoder::target`] |
//! | Every sample exactly | [`Encoder::lossless`] |
//! | Fewer bytes for soft alpha | [`Encoder::alpha_quality`] |
//! | More time for a smaller file | [`Encoder::effort`] |
//! | The eye or squared error as the judge | [`Encoder::tune`] |
//! | Classical fractal coding, with no residual | [`Encoder::mode`] |
//!
//! [`Encoder::encode_with_report`] also tells how the file came out.
//!
//! ```
//! use fic_encoder::{Encoder, Layout, Picture, Target, Tune};
//!
//! # let rings = (0..64_u32 * 64).map(|i| (((i % 64).pow(2) + (i / 64).pow(2)) / 32) as u8);
//! # let picture = Picture::new(64, 64, Layout::Grey, rings.collect::<Vec<u8>>())?;
//! let encoder = Encoder::new().target(Target::Psnr(36.0)).tune(Tune::Psnr);
//! let encoded = encoder.encode_with_report(&picture)?;
//! assert!(encoded.psnr >= 36.0);
//! println!("{} bytes, at quality {:.0}", encoded.bytes.len(), encoded.quality);
//! # Ok::<(), fic_encoder::Error>(())
//! ```
//!
//! # Sets
//!
//! A [`Packer`] puts several pictures in one file, where those that are alike borrow from each other.
//!
//! # Geometric codes
//!
//! [`encode_code`] stores an IFS code from `fic-geometry` in place of a picture.
//!
//! # Errors
//!
//! No setter fails or panics. A value out of range is reported by [`Encoder::encode`], or earlier
//! by [`Encoder::check`].
//!
//! ```
//! use fic_encoder::{Encoder, ErrorKind};
//!
//! assert_eq!(Encoder::new().quality(101).check().unwrap_err().kind(), ErrorKind::Parameter);
//! ```
//!
//! # Threads
//!
//! The work runs on rayon's current pool: call from within `ThreadPool::install` to choose another.
//! The bytes are the same for any number of threads. [`Encoder::on_progress`] feeds a progress bar,
//! and [`Encoder::cancel_when`] stops the work.
//!
//! # Features
//!
//! `image`, which is off by default, adds `FicEncoder`, an `image::ImageEncoder`, and turns on the
//! feature of the same name in `fic-decoder`.

mod encoder;
mod geometric;
#[cfg(feature = "image")]
mod image_encoder;
#[doc(hidden)]
pub mod internals;
mod keypoints;
// A few of its items are reached through `internals`.
#[allow(missing_docs)]
mod raster;
mod set;
mod settings;

pub use encoder::Encoder;
pub use fic_format::{
    Density, Error, ErrorKind, Label, Layout, Metadata, Picture, PictureView, Result, Role, Sample,
    Samples, Strip, Text, Timing,
};
pub use geometric::encode_code;
#[cfg(feature = "image")]
pub use image_encoder::FicEncoder;
pub use set::{Packed, PackedEntry, Packer};
pub use settings::{Encoded, Mode, Target, Tune};
