//! Writes core files and runs core programs.
