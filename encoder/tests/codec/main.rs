//! The raster codec, through the libraries.

mod bands;
mod borrowing;
mod callers;
mod copies;
mod exhaustive;
mod fidelity;
mod lossless;
mod lossless_entries;
mod packing;
mod pictures;
mod round_trips;
mod search;
mod targets;
mod tones;
mod tools;
