//! Geometric codes as `.fic` files.
