//! The command line as users meet it: pictures in and out, pipes, and batches.

mod batch;
mod coding;
mod colour;
mod commands;
mod containers;
mod faults;
mod formats;
mod frames;
mod keeping;
mod lossless;
mod metadata;
#[cfg(unix)]
mod permissions;
mod pictures;
#[cfg(unix)]
mod recovery;
mod sets;
mod sizes;
mod streaming;
mod suites;
mod support;
mod warnings;
