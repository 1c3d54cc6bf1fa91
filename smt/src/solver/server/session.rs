//! Answering requests in one Z3 context.

use z3::ast::{Ast, Bool, forall_const};
use z3::{Params, SatResult, Solver, StatisticsValue, Tactic};

use super::translate::Translation;
use super::{limits, solution};
use crate::solver::protocol::{Finding, Id, Reply, Request, Task};

pub struct Session {
    /// It answers an easy question many times faster than a new solver does. It has one level for the scope.
    open: Solver,
    open_budget: u32,
    translation: Translation,
    /// Whether every term and assumption of the scope could be translated.
    is_whole: bool,
    /// It has no statistics of its own, so the context's count of resource units is cheap to read from it.
    meter: Solver,
    spent: u64,
}

impl Session {
    pub fn new() -> Self {
        limits::forbid_errors();
        let (open, meter) = (Solver::new(), Tactic::new("skip").solver());
        open.push();
        Self { open, open_budget: 0, translation: Translation::default(), is_whole: true, meter, spent: 0 }
    }

    pub fn answer(&mut self, request: &Request) -> Reply {
        if !request.continues {
            self.open.pop(1);
            self.open.push();
            (self.translation, self.is_whole) = (Translation::default(), true);
        }
        self.is_whole = self.is_whole
            && self.translation.extend(&request.terms).is_some()
            && self.assert(&self.open, &request.assumptions).is_some();
        let finding = self.is_whole.then(|| self.perform(&request.task, request.budget)).flatten();
        Reply { finding: finding.unwrap_or(Finding::Unknown), work: self.work_done() }
    }

    fn perform(&mut self, task: &Task, budget: u32) -> Option<Finding> {
        match task {
            Task::Check { more, wanted } => {
                if std::mem::replace(&mut self.open_budget, budget) != budget {
                    self.open.set_params(&parameters(budget));
                }
                if more.is_empty() {
                    return self.check(&self.open, more, wanted);
                }
                self.open.push();
                let finding = self.check(&self.open, more, wanted);
                self.open.pop(1);
                finding
            }
            Task::CheckThoroughly { assertions, wanted, is_nonlinear } => {
                // Z3's default strategy for non-linear arithmetic has timers in it, so this one is spelt out.
                let steps = ["propagate-values", "solve-eqs", "smt"].map(Tactic::new);
                let solver =
                    steps.iter().fold(Tactic::new("simplify"), |all, step| all.and_then(step)).solver();
                let mut params = parameters(budget);
                if !is_nonlinear {
                    // The default solver for arithmetic would still try every way to factorise a monomial.
                    params.set_u32("arith.solver", 2);
                    params.set_bool("arith.nl", false);
                    params.set_bool("som", true);
                    params.set_u32("som_blowup", 1000);
                }
                solver.set_params(&params);
                self.check(&solver, assertions, wanted)
            }
            Task::SolveHorn { clauses, unknowns, global_guidance } => {
                let spacer = spacer(budget, *global_guidance)?;
                for (variables, formula) in clauses {
                    spacer.assert(self.for_all(variables, *formula)?);
                }
                decide(&spacer, || {
                    let model = spacer.get_model()?;
                    let define = |&unknown| solution::read(&model, self.translation.any(unknown)?);
                    unknowns.iter().map(define).collect::<Option<_>>().map(Finding::Solution)
                })
            }
        }
    }

    fn assert(&self, solver: &Solver, formulas: &[Id]) -> Option<()> {
        formulas.iter().try_for_each(|&formula| self.translation.bool(formula).map(|it| solver.assert(it)))
    }

    fn check(&self, solver: &Solver, assertions: &[Id], wanted: &[Id]) -> Option<Finding> {
        self.assert(solver, assertions)?;
        decide(solver, || {
            let model = if wanted.is_empty() { None } else { solver.get_model() };
            Some(Finding::Model(
                wanted.iter().map(|&id| self.translation.value(model.as_ref()?, id)).collect(),
            ))
        })
    }

    fn for_all(&self, variables: &[Id], formula: Id) -> Option<Bool> {
        let bound = variables.iter().map(|&id| self.translation.any(id).map(|it| it as &dyn Ast));
        Some(forall_const(&bound.collect::<Option<Vec<_>>>()?, &[], &self.translation.bool(formula)?))
    }

    /// The resource units that the context has used since the last call.
    fn work_done(&mut self) -> u64 {
        let total = match self.meter.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => count.into(),
            Some(StatisticsValue::Double(count)) => count as u64,
            None => self.spent,
        };
        total.saturating_sub(std::mem::replace(&mut self.spent, total))
    }
}

fn decide(solver: &Solver, if_satisfiable: impl FnOnce() -> Option<Finding>) -> Option<Finding> {
    match solver.check() {
        SatResult::Unsat => Some(Finding::Unsatisfiable),
        SatResult::Sat => if_satisfiable(),
        SatResult::Unknown if solver.get_reason_unknown()?.contains("memory") => limits::out_of_memory(),
        SatResult::Unknown => Some(Finding::Unknown),
    }
}

fn parameters(budget: u32) -> Params {
    let mut params = Params::new();
    // Z3 takes a limit of 0 for none.
    params.set_u32("rlimit", budget.max(1));
    // Z3 would take Ctrl-C for itself.
    params.set_bool("ctrl_c", false);
    params
}

fn spacer(budget: u32, global_guidance: bool) -> Option<Solver> {
    let mut params = parameters(budget);
    params.set_symbol("engine", "spacer");
    params.set_bool("spacer.global", global_guidance);
    // An unknown that these remove comes back with a quantifier in its solution.
    for transformation in ["xform.inline_linear", "xform.inline_eager", "xform.slice"] {
        params.set_bool(transformation, false);
    }
    Solver::new_for_logic("HORN").inspect(|solver| solver.set_params(&params))
}
