//! The coercions inside a predicate. Types are copied out of the context in which they were written: into another
//! branch, an importer, the check of `main`'s input. So a proof made there is not trusted, and a cast that stays runs
//! them.

use pcfc_core::stack::grow;
use pcfc_core::{CastId, Term};

use super::Executor;
use super::effort::Mode;
use super::env::{Entry, Env};
use crate::logic::Expr;

/// How many predicates may be checked again inside each other.
const MAX_DEPTH: usize = 4;
/// After so many terms, no more are begun inside the outermost. Each has a tank of its own, so their costs multiply.
const MAX_STEPS: u64 = 20_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Coercions {
    None,
    /// Each has run to its end if the predicate has.
    Immediate,
    /// Some stand in a function or wrap one, so a run of the predicate shows only the calls that it made.
    Latent,
}

/// A visit of a predicate at one of its uses.
pub(super) struct Revisit {
    /// The length of the trace at the use.
    mark: usize,
    /// How many terms had been evaluated by then.
    steps: u64,
    goals: Vec<Expr>,
}

impl Executor<'_> {
    /// Those in the term, and in the arguments of aliases that it mentions.
    pub(super) fn coercions_in(&mut self, term: &Term, env: &Env) -> Coercions {
        let contents = self.contents.of(term);
        let own = match contents.casts.iter().any(|cast| self.may_be_proved(cast.label.id)) {
            true if contents.has_latent_cast => Coercions::Latent,
            true => Coercions::Immediate,
            false => Coercions::None,
        };
        contents.variables.iter().fold(own, |most, var| match env.get(var) {
            Some(Entry::Argument(argument, home)) => match grow(|| self.coercions_in(argument, home)) {
                Coercions::Immediate if contents.has_function => Coercions::Latent,
                passed => most.max(passed),
            },
            _ => most,
        })
    }

    //  each coercion in e[x ↦ V] is proved here,   e[x ↦ V] returns true
    //  ------------------------------------------------------------------ [P-Refine]
    //  V passes the check of {x : T | e}
    /// The first premise.
    pub(super) fn demand_coercions(&mut self, predicate: &Term, env: &Env) {
        let is_spent =
            self.revisits.first().is_some_and(|outermost| self.steps - outermost.steps > MAX_STEPS);
        if self.descent.is_some() || self.revisits.len() == MAX_DEPTH || is_spent {
            self.give_up();
            return;
        }
        let steps = self.steps;
        self.revisits.push(Revisit { mark: self.trace.len(), steps, goals: vec![] });
        let (mode, fuel) = (Mode { visiting: true, ..self.mode.granted() }, self.fuel);
        self.aside(|this| this.in_mode(mode, |this| this.eval(predicate, env)));
        self.fuel.restore(fuel, self.steps - steps);
        let goals = self.revisits.pop().map(|revisit| revisit.goals);
        self.demand(&Expr::all(goals.into_iter().flatten()));
    }

    /// Notes what a cast needs, in the predicate that is being visited again.
    pub(super) fn revisit_cast(&mut self, cast: CastId, prove: impl FnOnce(&mut Self)) {
        if self.may_be_proved(cast) {
            let goal = self.goal_of(prove);
            if let Some(Revisit { mark, goals, .. }) = self.revisits.last_mut() {
                goals.push(Expr::all(self.trace.facts_since(*mark).cloned()).implies(&goal));
            }
        }
    }
}
