//! The library against the papers' tables, and against input of every kind.

mod bounds;
mod chang;
mod collage;
mod drawing;
mod functions;
mod gujar;
mod rao;
mod sasaki;
mod support;
mod text;
