//! Proves casts, and turns them into coercions. Core goes in, and core comes out.
//!
//! | Folder | Job | |
//! |---|---|---|
//! | `logic` | Formulas | trusted |
//! | `solver` | Z3 | trusted |
//! | `prove` | Core to verdicts | trusted |
//! | `infer` | Proposes refinements | confirmed by the gate and by `prove` |
//! | `induct` | Proposes lemmas | confirmed by the gate and by `prove` |
//! | `refute` | Proposes inputs | confirmed by the evaluator |
//! | `memory` | Spares an editor the items that have not changed | decides nothing that runs |

pub mod induct;
pub mod infer;
pub mod logic;
pub mod memory;
mod prove;
pub mod refute;
pub mod solver;

pub use prove::{
    Cause, Counterexample, Induction, Model, Obligation, Options, Partiality, Proof, Prover, Query, Reason,
    Verdict,
};
pub use prove::{gate, lemmas};
pub use solver::{Solver, solver_version};
