//! The plain decoder's post-filters, and its parts for version 2.

mod changes;
mod channels;
mod colours;
mod counters;
mod learners;
pub mod lossless;
pub mod parts;
mod photo;
pub mod post_filter;
mod reals;
mod sample;
mod screen;
mod signs;
