//! How much the pipeline does.

use pcfc_smt::Prover;
use pcfc_smt::refute::Searcher;
use serde::Serialize;

use super::Solvers;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Options {
    /// Without it every cast stays, as with `--no-smt`.
    pub prove: bool,
    /// Whether anyone reads the verdicts. If not, no counterexample is sought, and a `.core` file is trusted.
    pub report: bool,
    pub keep_queries: bool,
    pub deny: Option<Deny>,
    pub budgets: Budgets,
}

/// What `--deny` turns into errors. The second includes the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum, Serialize)]
pub enum Deny {
    /// A cast that some input breaks
    Refuted,
    /// Any cast that stays
    Casts,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Budgets {
    /// Z3's resource units for one question.
    pub solver: u32,
    /// In percent of the usual effort. 0 turns inference off.
    pub inference: u32,
    /// In percent of the usual effort. 0 turns the search for lemmas off.
    pub induction: u32,
    /// In percent of the usual effort. 0 turns the search for counterexamples off.
    pub search: u32,
}

impl Default for Budgets {
    fn default() -> Self {
        Self { solver: pcfc_smt::Options::default().budget, inference: 100, induction: 100, search: 100 }
    }
}

/// As `pcfc check` with no option.
impl Default for Options {
    fn default() -> Self {
        Self::for_checking(Budgets::default(), None)
    }
}

impl Options {
    pub fn for_checking(budgets: Budgets, deny: Option<Deny>) -> Self {
        Self { prove: true, report: true, keep_queries: false, deny, budgets }
    }

    pub fn for_running(budgets: Budgets, prove: bool) -> Self {
        Self { prove, report: false, ..Self::for_checking(budgets, None) }
    }

    /// They start Z3 only when a question needs it.
    pub fn solvers(&self) -> Solvers {
        let Self { keep_queries, budgets, .. } = *self;
        let prover = Prover::new(pcfc_smt::Options { budget: budgets.solver, keep_queries });
        Solvers { prover, searcher: Searcher::new(budgets.search) }
    }
}
