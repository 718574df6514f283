//! Finds which pictures resemble which, from a small signature of each.

pub mod index;
pub mod likeness;
pub mod signature;
mod sketch;
mod thumbnail;
