//! Writes core files and runs core programs.

mod eval;
mod printer;

pub use eval::*;
pub use printer::{print_core, print_essence, print_types};
