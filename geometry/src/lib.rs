//! Iterated function systems.
