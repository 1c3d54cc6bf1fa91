//! End-to-end tests: they call the `pcfc` binary as a user does.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod build;
mod cache;
mod cases;
mod commands;
mod core_format;
mod core_types;
mod counterexamples;
mod depfile;
mod engines;
mod explain;
mod files;
mod fixes;
mod fmt;
mod fuzz;
mod harness;
mod imports;
mod induction;
mod inference;
mod install;
mod json;
mod library;
mod limits;
mod lsp;
mod manual;
mod messages;
mod modules;
mod output;
mod outputs;
mod primitives;
mod repl;
mod running;
mod setup;
mod solver;
mod trace;
