//! The library against the papers' tables, and against input of every kind.

mod bounds;
mod chang;
mod drawing;
mod rao;
mod sasaki;
mod support;
mod text;
