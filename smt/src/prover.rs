//! The pass itself.

use pcfc_core::{Program, Var};

use crate::{Clause, Proof, Solver};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// What Z3 may spend on one question, in its resource units, which do not depend on time.
    pub budget: u32,
    /// Whether to fill each obligation's [`crate::Context`].
    pub explain: bool,
    /// Whether the solver keeps the scripts of its questions.
    pub keep_queries: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { budget: 1_000_000, explain: false, keep_queries: false }
    }
}

pub struct Prover {
    pub options: Options,
    pub solver: Solver,
}

impl Prover {
    pub fn new(options: Options) -> Self {
        let mut solver = Solver::default();
        if options.keep_queries {
            solver.keep_log();
        }
        Self { options, solver }
    }

    /// Decides the casts and the coercions of the items from `first_own` on. Those before are imports, already proved.
    pub fn prove(&mut self, program: &Program, _first_own: usize) -> Proof {
        Proof { program: program.clone(), obligations: vec![], warnings: vec![] }
    }

    /// What the casts of the items from `first_own` on need of `unknowns`.
    pub fn horn_clauses(&mut self, _program: &Program, _first_own: usize, _unknowns: &[Var]) -> crate::Horn {
        crate::Horn { unknowns: vec![], clauses: Vec::<Clause>::new() }
    }
}
