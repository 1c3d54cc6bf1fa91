//! Asking Z3. Answers are cached by the text of the question, and Z3 starts only when one is missing.

mod session;
mod translate;
mod worker;

use std::sync::Arc;

use pcfc_core::{Literal, Place};
use rustc_hash::FxHashMap;

use crate::logic::{Expr, script};
pub use session::Session;
pub use translate::Translation;
pub use worker::BACKSTOP;
use worker::Worker;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Unsatisfiable,
    /// With the values of the wanted expressions in a model.
    Satisfiable(Vec<Option<Literal>>),
    /// The budget ran out, or the solver has no method.
    Unknown,
    /// The wall clock stopped the solver. No other answer depends on the machine.
    TimedOut,
}

/// One Z3 context. An answer may depend on the questions before it, so each module gets a solver of its own.
#[derive(Default)]
pub struct Solver {
    worker: Option<Worker>,
    answers: FxHashMap<(Arc<str>, u32), Answer>,
    log: Option<Log>,
    work: u64,
    timeouts: usize,
}

#[derive(Default)]
struct Log {
    /// A comment for the scripts to come, or nothing.
    heading: String,
    scripts: Vec<Arc<str>>,
}

impl Solver {
    /// Whether `assertions` can hold together. `budget` is in Z3's resource units, which do not depend on time.
    pub fn check(&mut self, assertions: &[Expr], wanted: &[Expr], budget: u32) -> Answer {
        if assertions.iter().any(|assertion| assertion.as_bool() == Some(false)) {
            return Answer::Unsatisfiable;
        }
        let question = (Arc::from(script(assertions, wanted)), budget);
        if let Some(Log { heading, scripts }) = &mut self.log {
            scripts.push(format!("{heading}{}", question.0).into());
        }
        if let Some(answer) = self.answers.get(&question) {
            return answer.clone();
        }
        let (assertions, wanted) = (assertions.to_vec(), wanted.to_vec());
        let solved = self.with_z3(move |session| session.check(&assertions, &wanted, budget));
        let (answer, work) = solved.unwrap_or((Answer::TimedOut, budget.into()));
        self.work += work;
        if answer == Answer::TimedOut {
            self.timeouts += 1;
        } else {
            self.answers.insert(question, answer.clone());
        }
        answer
    }

    /// Whether `goal` is shown to follow from `facts`.
    pub fn entails(&mut self, facts: &[Expr], goal: &Expr, budget: u32) -> bool {
        self.check(&[facts, &[!goal]].concat(), &[], budget) == Answer::Unsatisfiable
    }

    /// Runs `job` on the thread that owns this solver's Z3 context. There is no result if the job outlives the
    /// wall-clock backstop. The job may read expressions, but must build none: interning is per thread.
    pub fn with_z3<T: Send + 'static>(
        &mut self,
        job: impl FnOnce(&mut Session) -> T + Send + 'static,
    ) -> Option<T> {
        let worker = self.worker.take().or_else(Worker::start)?;
        let result = worker.run(job)?;
        self.worker = Some(worker);
        Some(result)
    }

    /// The resource units that [`Solver::check`] has used.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// How often [`Solver::check`] met the backstop.
    pub fn timeouts(&self) -> usize {
        self.timeouts
    }

    pub fn keep_log(&mut self) {
        self.log.get_or_insert_default();
    }

    /// Runs `ask`, and heads the scripts of its questions with a comment that names `place`.
    pub fn about<T>(&mut self, place: &Place, ask: impl FnOnce(&mut Self) -> T) -> T {
        if let Some(log) = &mut self.log {
            log.heading = format!("; unsat proves the obligation at {:?}\n", place.to_string());
        }
        let answer = ask(self);
        self.log.iter_mut().for_each(|log| log.heading.clear());
        answer
    }

    /// The scripts of the questions since the last call, those that the cache answered too.
    pub fn take_log(&mut self) -> Vec<Arc<str>> {
        self.log.as_mut().map(std::mem::take).unwrap_or_default().scripts
    }
}

/// The version of the Z3 library in use.
pub fn solver_version() -> &'static str {
    z3::full_version()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::Sort;

    const BUDGET: u32 = 200_000;

    #[test]
    fn a_model_gives_the_wanted_values() {
        let x = Expr::fresh("x", Sort::Int);
        let huge: pcfc_core::Int = "-123456789012345678901234567890".parse().unwrap();
        let answer =
            Solver::default().check(&[x.equals(&Expr::int(huge.clone()))], &[x.is_natural(), x], BUDGET);
        assert_eq!(answer, Answer::Satisfiable(vec![Some(Literal::Bool(false)), Some(Literal::Int(huge))]));
    }

    #[test]
    fn two_constants_with_one_name_stay_apart() {
        let (x, other) = (Expr::fresh("x", Sort::Int), Expr::fresh("x", Sort::Int));
        assert!(!Solver::default().entails(&[], &x.equals(&other), BUDGET));
    }

    #[test]
    fn a_remainder_is_never_negative() {
        let (x, y) = (Expr::fresh("x", Sort::Int), Expr::fresh("y", Sort::Int));
        assert!(Solver::default().entails(&[y.less_than(&Expr::int(0))], &x.modulo(&y).is_natural(), BUDGET));
    }

    #[test]
    fn a_hard_question_ends_with_the_budget() {
        let [x, y, z] = ["x", "y", "z"].map(|name| Expr::fresh(name, Sort::Int));
        let cube = |n: &Expr| &(n * n) * n;
        let mut assertions = Vec::from([&x, &y, &z].map(|n| Expr::int(1).at_most(n)));
        assertions.push((&cube(&x) + &cube(&y)).equals(&cube(&z)));
        assert_eq!(Solver::default().check(&assertions, &[], BUDGET), Answer::Unknown);
    }
}
