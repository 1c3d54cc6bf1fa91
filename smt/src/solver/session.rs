//! Putting one question to Z3, on its own thread.

use std::time::Instant;

use z3::{Params, SatResult, StatisticsValue, Tactic};

use super::{Answer, BACKSTOP, Translation};
use crate::logic::Expr;

/// What the open solver may spend before a question is preprocessed and asked afresh.
const QUICK_BUDGET: u32 = 30_000;

pub struct Session {
    /// It answers an easy question many times faster than a new solver does.
    open: z3::Solver,
    open_budget: u32,
    /// The context's count of resource units, when it was last read.
    spent: u64,
}

impl Session {
    pub(super) fn new() -> Self {
        Self { open: z3::Solver::new(), open_budget: 0, spent: 0 }
    }

    /// The answer, and the resource units that it took.
    pub(super) fn check(&mut self, assertions: &[Expr], wanted: &[Expr], budget: u32) -> (Answer, u64) {
        let mut translation = Translation::default();
        let assertions: Option<Vec<_>> =
            assertions.iter().map(|assertion| translation.bool(assertion)).collect();
        let Some(assertions) = assertions else { return (Answer::Unknown, 0) };
        let mut ask = |solver: &z3::Solver| {
            let start = Instant::now();
            assertions.iter().for_each(|assertion| solver.assert(assertion));
            match solver.check() {
                SatResult::Unsat => Answer::Unsatisfiable,
                SatResult::Sat => {
                    let model = if wanted.is_empty() { None } else { solver.get_model() };
                    Answer::Satisfiable(
                        wanted.iter().map(|expr| translation.value(model.as_ref()?, expr)).collect(),
                    )
                }
                SatResult::Unknown if start.elapsed() >= BACKSTOP => Answer::TimedOut,
                SatResult::Unknown => Answer::Unknown,
            }
        };

        let quick_budget = budget.min(QUICK_BUDGET);
        let mut answer = self.scoped(quick_budget, &mut ask);

        if answer == Answer::Unknown && budget > quick_budget {
            // Z3's default strategy for non-linear arithmetic has timers in it, so this one is spelt out.
            let steps = ["propagate-values", "solve-eqs", "smt"].map(Tactic::new);
            let thorough =
                steps.iter().fold(Tactic::new("simplify"), |all, step| all.and_then(step)).solver();
            thorough.set_params(&Self::limits(budget));
            answer = ask(&thorough);
        }
        (answer, self.work_done())
    }

    /// Lends out the open solver, with `budget` for each check. What `job` asserts is taken back afterwards.
    pub fn scoped<T>(&mut self, budget: u32, job: impl FnOnce(&z3::Solver) -> T) -> T {
        if std::mem::replace(&mut self.open_budget, budget) != budget {
            self.open.set_params(&Self::limits(budget));
        }
        self.open.push();
        let result = job(&self.open);
        self.open.pop(1);
        result
    }

    /// Parameters that hold one check to `budget` and to the backstop.
    pub fn limits(budget: u32) -> Params {
        let mut params = Params::new();
        // Z3 takes a limit of 0 for none.
        params.set_u32("rlimit", budget.max(1));
        params.set_u32("timeout", BACKSTOP.as_millis() as u32);
        // Z3 would take Ctrl-C for itself.
        params.set_bool("ctrl_c", false);
        params
    }

    /// The resource units that this context has used since the last call.
    pub fn work_done(&mut self) -> u64 {
        let total = match self.open.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => count.into(),
            Some(StatisticsValue::Double(count)) => count as u64,
            None => self.spent,
        };
        total.saturating_sub(std::mem::replace(&mut self.spent, total))
    }
}
