//! The syntax of a geometric code's chunk.
