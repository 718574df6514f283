//! The command line as users meet it: pictures in and out, pipes, and batches.

mod batch;
mod coding;
mod commands;
mod metadata;
mod pictures;
#[cfg(unix)]
mod recovery;
mod suites;
mod support;
