//! Lets a picture borrow from itself where a large part of it is a near copy of another: `matches` looks
//! for such parts, `panels` cuts them apart, and `excerpts` says what each tile then borrows.

mod excerpts;
mod matches;
mod panels;

pub use excerpts::Copies;
