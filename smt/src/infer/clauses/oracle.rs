//! Questions about one rule, paid for from one budget.

use std::rc::Rc;

use pcfc_core::{Int, Literal};

use super::lemma::{Atom, Lemma};
use super::linear::{Linear, residue};
use super::system::{Call, Rule};
use crate::Solver;
use crate::logic::Expr;
use crate::solver::{Answer, Scope, Stop};

/// What one question about one rule may spend.
const QUESTION_BUDGET: u32 = 100_000;
/// What a question is charged on top, for the work that Z3 does not count.
const QUESTION_FEE: u64 = 200;

/// It is cheap to make one.
pub struct Oracle {
    solver: Solver,
    /// In Z3's resource units.
    pub spent: u64,
}

impl Oracle {
    pub fn new() -> Self {
        Self { solver: Solver::default(), spent: 0 }
    }

    /// Why Z3 was stopped, if it was. Nothing is asked after that, and another run may find more.
    pub fn stop(&self) -> Option<Stop> {
        self.solver.stop()
    }

    /// Lends out the solver, and charges for its work.
    pub fn run<T>(&mut self, job: impl FnOnce(&mut Solver) -> T) -> Option<T> {
        let before = self.solver.work();
        let result = self.stop().is_none().then(|| job(&mut self.solver));
        self.spent += self.solver.work() - before;
        result
    }

    /// Runs a job under the facts of `rule`, with `known[i]` holding wherever its call `i` does.
    pub fn under<T>(
        &mut self,
        rule: &Rule,
        known: Vec<Rc<[Lemma]>>,
        job: impl FnOnce(&mut Premises) -> Option<T>,
    ) -> Option<T> {
        let (result, questions) = self.run(|solver| {
            let mut scope = solver.scope(QUESTION_BUDGET);
            rule.facts.iter().for_each(|fact| scope.assume(fact));
            for (call, lemmas) in rule.calls.iter().zip(known).filter(|(_, lemmas)| !lemmas.is_empty()) {
                scope.assume(&meaning(call, &lemmas));
            }
            let mut premises = Premises { scope, rule, questions: 0 };
            (job(&mut premises), premises.questions)
        })?;
        self.spent += questions * QUESTION_FEE;
        result
    }
}

/// A solver that holds the facts of a rule.
pub struct Premises<'a> {
    scope: Scope<'a>,
    pub rule: &'a Rule,
    questions: u64,
}

impl Premises<'_> {
    /// Whether `claim` is shown to follow, given `more` as well.
    pub fn entail(&mut self, more: &[Expr], claim: &Expr) -> bool {
        self.questions += 1;
        self.scope.check(&[more, &[!claim]].concat(), &[]) == Answer::Unsatisfiable
    }

    /// Arguments of the head at which `lemmas` do not all hold, if the rule derives any, or nothing if Z3 cannot
    /// tell. The question is never taken back, so each must be about weaker lemmas than the one before.
    pub fn escape(&mut self, lemmas: &[Lemma]) -> Option<Option<Vec<Int>>> {
        self.questions += 1;
        self.scope.assume(&!&instance(&self.rule.goal, lemmas));
        let number = |value| match value? {
            Literal::Int(value) => Some(value),
            other => Some(Int::from(u8::from(other == Literal::Bool(true)))),
        };
        match self.scope.check(&[], self.rule.goal.parts()) {
            Answer::Unsatisfiable => Some(None),
            Answer::Satisfiable(values) => values.into_iter().map(number).collect::<Option<_>>().map(Some),
            Answer::Unknown | Answer::Stopped(_) => None,
        }
    }
}

/// That `lemmas` hold wherever `call` does.
pub fn meaning(call: &Call, lemmas: &[Lemma]) -> Expr {
    call.expr.implies(&instance(&call.expr, lemmas))
}

/// What `lemmas` say of the arguments of an application.
pub fn instance(application: &Expr, lemmas: &[Lemma]) -> Expr {
    let arguments = application.parts();
    Expr::all(lemmas.iter().map(|lemma| match lemma.as_atom() {
        Some(only) => atom(only, arguments),
        None => Expr::any(lemma.0.iter().map(|each| atom(each, arguments))),
    }))
}

fn atom(atom: &Atom, arguments: &[Expr]) -> Expr {
    let other_side = |linear: &Linear| Expr::int(-&linear.constant);
    let (formula, holds) = match atom {
        Atom::Flag(index, value) => (arguments[*index].to_bool(), *value),
        Atom::Bound(linear) => (other_side(linear).at_most(&terms(linear, arguments)), true),
        Atom::Zero(linear, holds) => (terms(linear, arguments).equals(&other_side(linear)), *holds),
        Atom::Multiple(linear, modulus, holds) => {
            let remainder = Expr::int(residue(&-&linear.constant, modulus));
            (terms(linear, arguments).modulo(&Expr::int(modulus.clone())).equals(&remainder), *holds)
        }
    };
    if holds { formula } else { !&formula }
}

/// The sum without its constant.
fn terms(linear: &Linear, arguments: &[Expr]) -> Expr {
    let term = |(index, factor): &(usize, Int)| match arguments[*index].to_int() {
        argument if factor.is_one() => argument,
        argument => &Expr::int(factor.clone()) * &argument,
    };
    linear.terms.iter().map(term).reduce(|sum, term| &sum + &term).unwrap_or_else(|| Expr::int(0))
}
