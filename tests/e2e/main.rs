//! End-to-end tests: they call the `pcfc` binary as a user does.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod harness;
mod manual;
