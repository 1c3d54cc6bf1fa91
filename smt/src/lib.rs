//! Proves casts, and turns them into coercions. Core goes in, and core comes out.

mod decide;
mod discharge;
mod explain;
mod horn;
pub mod infer;
pub mod logic;
mod memory;
mod obligation;
mod outline;
mod prover;
pub mod search;
pub mod solver;
mod symbolic;

pub use horn::{Clause, Horn};
pub use obligation::{Context, Counterexample, Model, Obligation, Origin, Proof, Query, Reason, Verdict};
pub use prover::{Options, Prover};
pub use solver::{Solver, solver_version};
