//! From the bytes of a `.pcf` or `.core` file to the surface tree, and from the tree back to formatted text.

pub mod ast;
