//! Questions about one rule, put to a Z3 of inference's own and paid for from one budget.

use std::sync::Arc;

use pcfc_core::{Int, Literal};
use z3::SatResult;
use z3::ast::{self, Bool, Dynamic};

use super::lemma::{Atom, Lemma};
use super::linear::{Linear, residue};
use super::system::{Call, Rule};
use crate::Solver;
use crate::logic::Expr;
use crate::solver::{Session, Translation};

/// What one question about one rule may spend.
const QUESTION_BUDGET: u32 = 100_000;
/// What a question is charged on top, for the work that Z3 does not count.
const QUESTION_FEE: u64 = 200;

pub struct Oracle {
    solver: Solver,
    /// In Z3's resource units.
    pub spent: u64,
    /// Whether the wall clock has stopped Z3, so that another run may find more.
    pub timed_out: bool,
}

impl Oracle {
    pub fn new() -> Self {
        Self { solver: Solver::default(), spent: 0, timed_out: false }
    }

    /// Runs a job on Z3's thread, and charges for it.
    pub fn run<T: Send + 'static>(
        &mut self,
        job: impl FnOnce(&mut Session) -> T + Send + 'static,
    ) -> Option<T> {
        if self.timed_out {
            return None;
        }
        let outcome = self.solver.with_z3(|session| (job(session), session.work_done()));
        self.timed_out = outcome.is_none();
        let (result, work) = outcome?;
        self.spent += work;
        Some(result)
    }

    /// Runs a job under the facts of `rule`, with `known[i]` holding wherever its call `i` does.
    pub fn under<T: Send + 'static>(
        &mut self,
        rule: &Arc<Rule>,
        known: Vec<Arc<[Lemma]>>,
        job: impl FnOnce(&mut Premises) -> Option<T> + Send + 'static,
    ) -> Option<T> {
        let rule = rule.clone();
        let (result, questions) = self.run(move |session| {
            session.scoped(QUESTION_BUDGET, |z3| {
                let mut premises =
                    Premises { z3, rule: &rule, translation: Translation::default(), questions: 0 };
                let result = premises.assume(&known).and_then(|()| job(&mut premises));
                (result, premises.questions)
            })
        })?;
        self.spent += questions * QUESTION_FEE;
        result
    }
}

/// A solver that holds the facts of a rule. Where a method has no answer, Z3 gave none.
pub struct Premises<'a> {
    z3: &'a z3::Solver,
    pub rule: &'a Rule,
    translation: Translation,
    questions: u64,
}

impl Premises<'_> {
    fn assume(&mut self, known: &[Arc<[Lemma]>]) -> Option<()> {
        for fact in &self.rule.facts {
            self.z3.assert(self.translation.bool(fact)?);
        }
        for (call, lemmas) in self.rule.calls.iter().zip(known).filter(|(_, lemmas)| !lemmas.is_empty()) {
            self.z3.assert(self.meaning(call, lemmas)?);
        }
        Some(())
    }

    /// That `lemmas` hold wherever `call` does.
    pub fn meaning(&mut self, call: &Call, lemmas: &[Lemma]) -> Option<Bool> {
        Some(self.translation.bool(&call.expr)?.implies(instance(&mut self.translation, &call.expr, lemmas)?))
    }

    /// The goal of a demand.
    pub fn demand(&mut self) -> Option<Bool> {
        self.translation.bool(&self.rule.goal)
    }

    /// What `lemmas` say of the arguments of the head.
    pub fn of_head(&mut self, lemmas: &[Lemma]) -> Option<Bool> {
        instance(&mut self.translation, &self.rule.goal, lemmas)
    }

    /// Whether `claim` is shown to follow, given `more` as well.
    pub fn entail(&mut self, more: &[&Bool], claim: &Bool) -> bool {
        self.z3.push();
        more.iter().for_each(|fact| self.z3.assert(*fact));
        self.z3.assert(claim.not());
        let answer = self.check();
        self.z3.pop(1);
        answer == SatResult::Unsat
    }

    /// Arguments of the head at which `lemmas` do not all hold, if the rule derives any. The question is never taken
    /// back, so each must be about weaker lemmas than the one before.
    pub fn escape(&mut self, lemmas: &[Lemma]) -> Option<Option<Vec<Int>>> {
        let claim = self.of_head(lemmas)?;
        self.z3.assert(claim.not());
        match self.check() {
            SatResult::Unsat => Some(None),
            SatResult::Unknown => None,
            SatResult::Sat => {
                let model = self.z3.get_model()?;
                let value = |argument| match self.translation.value(&model, argument)? {
                    Literal::Int(value) => Some(value),
                    other => Some(Int::from(u8::from(other == Literal::Bool(true)))),
                };
                self.rule.goal.parts().iter().map(value).collect::<Option<_>>().map(Some)
            }
        }
    }

    fn check(&mut self) -> SatResult {
        self.questions += 1;
        self.z3.check()
    }
}

/// What `lemmas` say of the arguments of an application.
pub fn instance(translation: &mut Translation, application: &Expr, lemmas: &[Lemma]) -> Option<Bool> {
    let arguments: Vec<_> =
        application.parts().iter().map(|part| translation.any(part)).collect::<Option<_>>()?;
    let disjunction = |lemma: &Lemma| match lemma.as_atom() {
        Some(only) => atom(only, &arguments),
        None => {
            Some(Bool::or(&lemma.0.iter().map(|each| atom(each, &arguments)).collect::<Option<Vec<_>>>()?))
        }
    };
    Some(Bool::and(&lemmas.iter().map(disjunction).collect::<Option<Vec<_>>>()?))
}

fn atom(atom: &Atom, arguments: &[Dynamic]) -> Option<Bool> {
    let other_side = |linear: &Linear| number(&-&linear.constant);
    let (formula, holds) = match atom {
        Atom::Flag(index, value) => (arguments.get(*index)?.as_bool()?, *value),
        Atom::Bound(linear) => (terms(linear, arguments)?.ge(other_side(linear)?), true),
        Atom::Zero(linear, holds) => (terms(linear, arguments)?.eq(other_side(linear)?), *holds),
        Atom::Multiple(linear, modulus, holds) => {
            let remainder = number(&residue(&-&linear.constant, modulus))?;
            (terms(linear, arguments)?.modulo(number(modulus)?).eq(remainder), *holds)
        }
    };
    Some(if holds { formula } else { formula.not() })
}

/// The sum without its constant.
fn terms(linear: &Linear, arguments: &[Dynamic]) -> Option<ast::Int> {
    let term = |(index, factor): &(usize, Int)| {
        let argument = arguments.get(*index)?.as_int()?;
        Some(if factor.is_one() { argument } else { number(factor)? * argument })
    };
    match linear.terms.as_slice() {
        [] => number(&Int::ZERO),
        [only] => term(only),
        several => Some(ast::Int::add(&several.iter().map(term).collect::<Option<Vec<_>>>()?)),
    }
}

fn number(value: &Int) -> Option<ast::Int> {
    i64::try_from(value).map(ast::Int::from_i64).ok().or_else(|| value.to_string().parse().ok())
}
