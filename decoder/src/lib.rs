//! Decodes `.fic` files, whole or in part, at any size.
//!
//! A `.fic` file holds a fractal-coded picture or a geometric IFS code. A [`Decoder`] turns either
//! into a [`Picture`]: interleaved samples of 8 or 16 bits, with the file's [`Metadata`]. The crate
//! touches no files and prints nothing. `fic-encoder` makes the files.
//!
//! ```no_run
//! use fic_decoder::{Decoder, Samples};
//!
//! let bytes = std::fs::read("photo.fic")?;
//! let picture = Decoder::new(&bytes)?.decode()?;
//! if let Samples::Eight(samples) = picture.samples() {
//!     let first_pixel = &samples[..picture.layout().channels()];
//!     println!("{}x{}, starting with {first_pixel:?}", picture.width(), picture.height());
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Other sizes, and parts
//!
//! [`Decoder::new`] makes no pixels, so [`Decoder::info`] can guide what to ask for. A crop is given
//! in native pixels, and a size then applies to the crop.
//!
//! ```no_run
//! use fic_decoder::{Decoder, Rect};
//!
//! # let bytes = Vec::new();
//! let thumbnail = Decoder::new(&bytes)?.width(160).decode()?;
//! let detail = Decoder::new(&bytes)?.crop(Rect::new(100, 80, 64, 64)).scale(4.0).decode()?;
//! assert_eq!(detail.width(), 256);
//! # Ok::<(), fic_decoder::Error>(())
//! ```
//!
//! A larger picture gets its detail from the picture's likeness to itself; [`Enlargement`] lists
//! the ways. A [`Resizer`] does the same for a picture that was never coded. Both work in floating
//! point, so only at the native size are the pixels the same on every processor.
//!
//! # Your own buffer, progress and cancelling
//!
//! [`Decoder::decode_into`] writes rows at any stride. [`Decoder::on_progress`] feeds a progress bar,
//! and [`Decoder::cancel_when`] stops the work.
//!
//! ```no_run
//! use std::time::{Duration, Instant};
//!
//! # let bytes = Vec::new();
//! let deadline = Instant::now() + Duration::from_millis(200);
//! let decoder = fic_decoder::Decoder::new(&bytes)?.cancel_when(move || Instant::now() > deadline);
//! let (width, height) = decoder.output_size()?;
//! let stride = (width as usize * decoder.info().layout.channels()).next_multiple_of(256);
//! let mut texture = vec![0_u8; stride * height as usize];
//! decoder.decode_into(&mut texture, stride)?;
//! # Ok::<(), fic_decoder::Error>(())
//! ```
//!
//! # Sets
//!
//! A file of several pictures, such as an animation, is read by a [`Set`] from anything that can seek.
//! It gives a [`Decoder`] for any entry. [`is_set`] tells the two kinds of file apart.
//!
//! # Geometric codes
//!
//! A [`Decoder`] draws a geometric code afresh at any size. [`read_code`] gives the code itself, for
//! `fic-geometry` to work on.
//!
//! # Files from strangers
//!
//! Damage is an [`Error`], and so is a file or an output past the [`Limits`], which are on by
//! default. Show the error's text to people, and match on its [`ErrorKind`].
//!
//! ```
//! use fic_decoder::{Decoder, ErrorKind, Limits};
//!
//! let limits = Limits::default().with_max_pixels(4096 * 4096);
//! let outcome = Decoder::with_limits(b"GIF89a", limits).and_then(|decoder| decoder.decode());
//! assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Format);
//! ```
//!
//! # Threads
//!
//! The work runs on rayon's current pool: call from within `ThreadPool::install` to choose another.
//! The pixels are the same for any number of threads.
//!
//! # Features
//!
//! | Feature | Default | What it adds | Without it |
//! |---|---|---|---|
//! | `threads` | On | Work on rayon's pool | The calling thread does it all |
//! | `geometry` | On | Geometric codes, and `read_code` | Such a file is [`ErrorKind::Unsupported`] |
//! | `enlarge` | On | Every [`Enlargement`] | A picture can grow only by [`Enlargement::Lanczos`] |
//! | `image` | Off | `register_image_hooks`, after which `image::open` reads `.fic` files, and `FicDecoder`, an `image::ImageDecoder` | |
//!
//! The crate reads no clock, so it runs in WebAssembly as it is.

mod decoder;
#[cfg(feature = "geometry")]
mod geometric;
#[cfg(feature = "image")]
mod image_decoder;
#[doc(hidden)]
pub mod parallel;
#[doc(hidden)]
pub mod raster;
mod resize;
mod set;

pub use decoder::Decoder;
pub use fic_format::{
    Density, Entry, Error, ErrorKind, Label, Layout, Limits, Metadata, Picture, Rect, Result, Role,
    Sample, Samples, Strip, Text, Timing,
};
#[cfg(feature = "geometry")]
pub use geometric::read_code;
#[cfg(feature = "image")]
pub use image_decoder::{FicDecoder, register_image_hooks};
pub use raster::report::{Analysis, Block, Coding, Info, MapKind};
pub use resize::{Enlargement, Resizer};
pub use set::{Pictures, Set, is_set};
