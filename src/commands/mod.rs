//! One module a command. Each has its `Args`, whose `run` does the work.

pub mod build;
pub mod check;
pub mod compile;
pub mod completions;
mod depfile;
pub mod explain;
mod findings;
pub mod fmt;
mod json;
pub mod lsp;
pub mod man;
pub mod options;
pub mod repl;
pub mod run;
pub mod test;
pub mod trace;
