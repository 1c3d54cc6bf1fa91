//! The `pcfc` command as a library: files, the pipeline of passes, messages, and one module a command.
//!
//! It is internal, as the other crates are. The tests and the fuzz targets call it.

mod cache;
pub mod cli;
mod commands;
mod confirm;
pub mod console;
mod exhaustion;
pub mod explain;
pub mod files;
pub mod invocation;
mod lsp;
mod parallel;
pub mod pipeline;
pub mod render;
mod repl;
mod sources;
mod status;

pub use console::Console;
pub use sources::Sources;
pub use status::{Failure, Outcome, Status};
