//! Several questions under the same assumptions, which Z3 is sent once.

use std::sync::atomic::{AtomicU64, Ordering};

use pcfc_core::Literal;

use super::encode::Encoder;
use super::nonlinear::{Abstraction, Refinement, Size};
use super::protocol::{Request, Task};
use super::{Answer, Solver, algebra, host};
use crate::logic::Expr;

pub struct Scope<'a> {
    solver: &'a mut Solver,
    /// A scope with one question has none, and its answers are remembered.
    identity: Option<u64>,
    budget: u32,
    abstraction: Abstraction,
    /// What is known of the opaque terms.
    facts: Vec<Expr>,
    /// The assumptions as they were given, and their abstractions.
    stated: Vec<Expr>,
    assumptions: Vec<Expr>,
    sent: Sent,
}

/// How much of a scope Z3 holds.
#[derive(Default)]
struct Sent {
    encoder: Encoder,
    facts: usize,
    assumptions: usize,
}

impl<'a> Scope<'a> {
    pub(super) fn lasting(solver: &'a mut Solver, budget: u32) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self { identity: Some(NEXT.fetch_add(1, Ordering::Relaxed)), ..Self::single(solver, budget) }
    }

    pub(super) fn single(solver: &'a mut Solver, budget: u32) -> Self {
        let (abstraction, sent) = Default::default();
        Self {
            solver,
            identity: None,
            budget,
            abstraction,
            facts: vec![],
            stated: vec![],
            assumptions: vec![],
            sent,
        }
    }

    /// From now on, in this scope.
    pub fn assume(&mut self, fact: &Expr) {
        self.stated.push(fact.clone());
        self.assumptions.push(self.abstraction.of(fact));
    }

    /// As [`Solver::check`], of `more` with the assumptions.
    pub fn check(&mut self, more: &[Expr], wanted: &[Expr]) -> Answer {
        self.check_and_measure(more, wanted).0
    }

    pub(super) fn check_and_measure(&mut self, more: &[Expr], wanted: &[Expr]) -> (Answer, Size) {
        let mut more: Vec<_> = more.iter().map(|fact| self.abstraction.of(fact)).collect();
        self.facts.extend(self.abstraction.take_facts());
        let latest_first = self.assumptions.iter().chain(&more).rev();
        let Refinement { definitions, size } = self.abstraction.refinement(latest_first);
        // The values must agree with the model, even where that is wrong.
        let as_modelled =
            |expr: &Expr| if size == Size::Small { expr.clone() } else { self.abstraction.of(expr) };
        let mut wanted: Vec<_> = wanted.iter().map(as_modelled).collect();
        if definitions.is_empty() {
            return (self.ask(&more, &wanted), size);
        }
        wanted.push(Expr::all(definitions.iter().cloned()));
        let mut linear = self.ask(&more, &wanted);
        wanted.pop();
        let is_final = match &mut linear {
            Answer::Satisfiable(values) => values.pop() == Some(Some(Literal::Bool(true))),
            Answer::Unsatisfiable | Answer::Stopped(_) => true,
            Answer::Unknown => false,
        };
        if is_final {
            return (linear, size);
        }
        if self.identity.is_none() && self.is_refuted_by_algebra() {
            return (Answer::Unsatisfiable, size);
        }
        more.extend(definitions);
        match self.ask(&more, &wanted) {
            Answer::Unknown if size != Size::Small => (linear, size),
            refined => (refined, size),
        }
    }

    fn is_refuted_by_algebra(&mut self) -> bool {
        let mut scope = Scope::single(self.solver, self.budget);
        algebra::instances(&self.stated).iter().chain(&self.stated).for_each(|fact| scope.assume(fact));
        scope.facts = scope.abstraction.take_facts();
        scope.ask(&[], &[]) == Answer::Unsatisfiable
    }

    fn ask(&mut self, more: &[Expr], wanted: &[Expr]) -> Answer {
        let continues = self.identity.is_some_and(host::holds);
        if !continues {
            self.sent = Sent::default();
        }
        let Self { sent, facts, assumptions, .. } = self;
        let unsent = sent.encoder.ids(assumptions[sent.assumptions..].iter().chain(&facts[sent.facts..]));
        (sent.assumptions, sent.facts) = (assumptions.len(), facts.len());
        let task = Task::Check { more: sent.encoder.ids(more), wanted: sent.encoder.ids(wanted) };
        let terms = sent.encoder.take_terms();
        let request = Request { continues, terms, assumptions: unsent, task, budget: self.budget };
        match self.identity {
            Some(_) => Answer::of(self.solver.ask(self.identity, request)),
            None => self.solver.recall_or_ask(request),
        }
    }
}
