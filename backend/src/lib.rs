//! Writes core files and runs core programs.

mod eval;

pub use eval::*;
