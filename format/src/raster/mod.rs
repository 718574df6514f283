//! The syntax of coded pixels. Each element is written once, against [`coder::Coder`], and that one
//! function reads it, writes it and prices it.

pub mod alpha;
pub mod block;
pub mod cells;
pub mod coder;
pub mod collage;
pub mod contexts;
pub mod curve;
mod fields;
pub mod header;
pub mod hybrid;
pub mod model;
pub mod parts;
pub mod pools;
pub mod pure;
pub(crate) mod range;
mod split;
pub mod steps;
pub mod tiling;
pub mod tools;
pub mod tree;
pub mod tweak;
