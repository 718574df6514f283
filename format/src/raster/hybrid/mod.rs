//! A hybrid tile: blocks with a map, intra prediction and a residual, or with a palette.

pub mod levels;
pub mod palette;
pub mod parser;
mod residual;
mod scan;
pub mod sign;
pub mod syntax;
