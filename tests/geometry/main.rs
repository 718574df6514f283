//! Geometric codes, curves and fractal functions through the command line and the codec's crates.

mod commands;
mod format;
mod papers;
mod support;
mod wild;
