//! Finds where one picture, or a part of one, lies in another.

pub mod alignment;
pub mod detect;
pub mod luma;
