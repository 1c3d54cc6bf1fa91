//! The paper's theorems and the language's promises, tested on generated programs.
//!
//! `PCFC_SCALE=100` makes each test a hundred times as long, `PCFC_SEED` is the seed of its first program, and
//! `PCFC_SHRINK` is how many smaller programs are tried for a failure. `PCFC_SHOW=1` prints each program first.

#![allow(clippy::unwrap_used, reason = "a panic is how a property fails")]

mod compile;
mod dice;
mod edits;
mod ending;
mod engines;
mod essence;
mod evaluator;
mod features;
mod fixes;
mod gate;
mod generate;
mod hunts;
mod inputs;
mod locality;
mod paper;
mod promises;
mod runner;
mod translation;
