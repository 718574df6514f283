//! The syntax of coded pixels. Each element is written once, against [`coder::Coder`], and that one
//! function reads it, writes it and prices it.

pub mod alpha;
pub mod block;
pub mod cells;
pub mod coder;
pub mod header;
pub mod levels;
pub mod model;
pub mod palette;
pub mod pure;
pub mod range;
pub mod slots;
pub mod steps;
pub mod syntax;
pub mod tree;
