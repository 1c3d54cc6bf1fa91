//! Asking Z3. A question is data, which goes to a process that can be stopped. Answers are remembered.

mod algebra;
mod cancel;
mod encode;
mod host;
mod nonlinear;
mod protocol;
mod scope;
mod server;

use std::sync::Arc;

use pcfc_core::{Literal, Place};
use rustc_hash::FxHashMap;

use crate::logic::{Expr, script};
pub use cancel::{cancellable, checkpoint};
use encode::Encoder;
pub use host::{SERVE_ARGUMENT, Stop, afresh, run_in};
use nonlinear::Size;
use protocol::{Finding, Request, Task};
pub use scope::Scope;
pub use server::limits::affordable_stack;
pub use server::serve;

/// What the incremental solver may spend before a question is preprocessed and asked afresh.
const QUICK_BUDGET: u32 = 30_000;
/// Above it, non-linear reasoning gets only the quick budget.
const MAX_THOROUGH_DEGREE: u8 = 4;
/// Past this many terms in the remembered questions, they are forgotten.
const MAX_REMEMBERED_TERMS: usize = 1 << 21;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Unsatisfiable,
    /// With the values of the wanted expressions in a model. If there are many non-linear terms, the model may be
    /// wrong about some.
    Satisfiable(Vec<Option<Literal>>),
    /// The budget ran out, or the solver has no method.
    Unknown,
    Stopped(Stop),
}

impl Answer {
    fn of(finding: Result<Finding, Stop>) -> Self {
        match finding {
            Ok(Finding::Unsatisfiable) => Self::Unsatisfiable,
            Ok(Finding::Model(values)) => {
                Self::Satisfiable(values.iter().map(|value| encode::literal(value.as_ref()?)).collect())
            }
            Ok(Finding::Unknown | Finding::Solution(_)) => Self::Unknown,
            Err(stop) => Self::Stopped(stop),
        }
    }
}

/// A formula that holds for all values of its variables.
pub struct HornClause {
    pub variables: Vec<Expr>,
    pub formula: Expr,
}

pub enum HornAnswer {
    /// For each unknown, those conjuncts of its definition that the logic can express.
    Solved(Vec<Vec<Expr>>),
    Unsolvable,
    Unknown,
}

/// The solvers of a thread share one Z3 context, so an answer may depend on the questions since [`afresh`].
#[derive(Default)]
pub struct Solver {
    answers: FxHashMap<Request, Answer>,
    remembered_terms: usize,
    log: Option<Log>,
    work: u64,
    stop: Option<Stop>,
}

#[derive(Default)]
struct Log {
    /// A comment for the scripts to come, or nothing.
    heading: String,
    scripts: Vec<Arc<str>>,
}

impl Solver {
    /// Whether `assertions` can hold together. The last matters most. `budget` is in Z3's resource units, which do
    /// not depend on time.
    pub fn check(&mut self, assertions: &[Expr], wanted: &[Expr], budget: u32) -> Answer {
        if assertions.iter().any(|assertion| assertion.as_bool() == Some(false)) {
            return Answer::Unsatisfiable;
        }
        if let Some(Log { heading, scripts }) = &mut self.log {
            scripts.push(format!("{heading}{}", script(assertions, wanted)).into());
        }
        let mut scope = Scope::single(self, budget.min(QUICK_BUDGET));
        assertions.iter().for_each(|assertion| scope.assume(assertion));
        let (quick, size) = scope.check_and_measure(&[], wanted);
        let is_worth_more = match quick {
            Answer::Unsatisfiable | Answer::Stopped(_) => false,
            Answer::Satisfiable(_) => size == Size::Medium,
            Answer::Unknown => size != Size::Large,
        };
        if !is_worth_more || budget <= QUICK_BUDGET {
            return quick;
        }
        let is_nonlinear =
            size == Size::Small && assertions.iter().all(|it| it.degree() <= MAX_THOROUGH_DEGREE);
        let mut encoder = Encoder::default();
        let (assertions, wanted) = (encoder.ids(assertions), encoder.ids(wanted));
        match self.recall_or_ask(alone(
            encoder,
            Task::CheckThoroughly { assertions, wanted, is_nonlinear },
            budget,
        )) {
            Answer::Unknown => quick,
            thorough => thorough,
        }
    }

    /// Whether `goal` is shown to follow from `facts`.
    pub fn entails(&mut self, facts: &[Expr], goal: &Expr, budget: u32) -> bool {
        self.check(&[facts, &[!goal]].concat(), &[], budget) == Answer::Unsatisfiable
    }

    /// For questions that share their assumptions, with `budget` for each. They are neither remembered nor logged.
    pub fn scope(&mut self, budget: u32) -> Scope<'_> {
        Scope::lasting(self, budget)
    }

    /// Asks Spacer to define the `unknowns`, each applied to constants, so that the linear `clauses` hold.
    /// `global_guidance` generalises lemmas across each other (Krishnan, Chen, Shoham and Gurfinkel, 2020).
    pub fn solve_horn(
        &mut self,
        clauses: &[HornClause],
        unknowns: &[Expr],
        global_guidance: bool,
        budget: u32,
    ) -> HornAnswer {
        let mut encoder = Encoder::default();
        let clauses =
            clauses.iter().map(|it| (encoder.ids(&it.variables), encoder.id(&it.formula))).collect();
        let task = Task::SolveHorn { clauses, unknowns: encoder.ids(unknowns), global_guidance };
        match self.ask(None, alone(encoder, task, budget)) {
            Ok(Finding::Solution(definitions)) => {
                let each = definitions.iter().zip(unknowns);
                let decoded = each.map(|((terms, roots), call)| encode::decode(terms, roots, call.parts()));
                decoded.collect::<Option<_>>().map_or(HornAnswer::Unknown, HornAnswer::Solved)
            }
            Ok(Finding::Unsatisfiable) => HornAnswer::Unsolvable,
            Ok(Finding::Unknown | Finding::Model(_)) | Err(_) => HornAnswer::Unknown,
        }
    }

    fn recall_or_ask(&mut self, request: Request) -> Answer {
        checkpoint();
        if let Some(answer) = self.answers.get(&request) {
            return answer.clone();
        }
        let answer = Answer::of(self.ask(None, request.clone()));
        if !matches!(answer, Answer::Stopped(_)) {
            self.remembered_terms += request.terms.len();
            if self.remembered_terms > MAX_REMEMBERED_TERMS {
                (self.answers, self.remembered_terms) = Default::default();
            }
            self.answers.insert(request, answer.clone());
        }
        answer
    }

    fn ask(&mut self, scope: Option<u64>, request: Request) -> Result<Finding, Stop> {
        checkpoint();
        let budget = request.budget;
        let reply = host::ask(scope, request);
        self.work += reply.as_ref().map_or(budget.into(), |reply| reply.work);
        self.stop = self.stop.or(reply.as_ref().err().copied());
        reply.map(|reply| reply.finding)
    }

    /// The resource units that its questions have used.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Why Z3 was first stopped on one of its questions, if it was.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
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

/// A request that belongs to no scope.
fn alone(mut encoder: Encoder, task: Task, budget: u32) -> Request {
    Request { continues: false, terms: encoder.take_terms(), assumptions: vec![], task, budget }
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
    fn a_scope_outlives_other_questions_and_a_new_context() {
        let x = Expr::fresh("x", Sort::Int);
        let mut solver = Solver::default();
        let mut scope = solver.scope(BUDGET);
        scope.assume(&x.equals(&Expr::int(7)));
        let seven = Answer::Satisfiable(vec![Some(Literal::Int(7.into()))]);
        assert_eq!(scope.check(&[!&x.is_natural()], &[]), Answer::Unsatisfiable);
        assert!(!Solver::default().entails(&[], &x.is_natural(), BUDGET));
        assert_eq!(scope.check(&[], std::slice::from_ref(&x)), seven);
        assert_eq!(afresh(|| scope.check(&[], &[x])), (seven, None));
    }

    #[test]
    fn a_long_chain_of_quotients_is_decided_by_their_signs() {
        let x = Expr::fresh("x", Sort::Int);
        let last = (0..40).fold(x.clone(), |x, _| &x + &Expr::int(1000).divide(&x));
        let is_positive = |n: &Expr| Expr::int(1).at_most(n);
        assert!(Solver::default().entails(&[is_positive(&x)], &is_positive(&last), BUDGET));
        assert!(!Solver::default().entails(&[is_positive(&x)], &last.at_most(&x), BUDGET));
    }

    #[test]
    fn an_identity_is_proved_among_many_other_products() {
        let [x, y] = ["x", "y"].map(|name| Expr::fresh(name, Sort::Int));
        let others: Vec<_> = (0..40).map(|_| (&x * &Expr::fresh("z", Sort::Int)).is_natural()).collect();
        let goal = (&(&x + &y) * &(&x - &y)).equals(&(&(&x * &x) - &(&y * &y)));
        assert!(Solver::default().entails(&others, &goal, BUDGET));
    }

    #[test]
    fn an_identity_of_a_high_degree_is_proved() {
        let [x, y] = ["x", "y"].map(|name| Expr::fresh(name, Sort::Int));
        let power = |base: &Expr, n| (1..n).fold(base.clone(), |power, _| &power * base);
        let goal =
            (&power(&(&x + &y), 4) * &power(&(&x - &y), 4)).equals(&power(&(&(&x * &x) - &(&y * &y)), 4));
        assert!(Solver::default().entails(&[], &goal, BUDGET));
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
