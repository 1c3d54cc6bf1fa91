//! Proves casts, and turns them into coercions. Core goes in, and core comes out.

pub mod logic;
mod obligation;
pub mod solver;

pub use obligation::{Context, Counterexample, Model, Obligation, Origin, Proof, Query, Reason, Verdict};
pub use solver::{Solver, solver_version};
