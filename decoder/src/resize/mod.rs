//! Pictures at other sizes.
