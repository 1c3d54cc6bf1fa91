//! The casts inside a predicate, when it leaves the place where it was written.

use std::sync::Arc;

use super::Rewrite;
use super::rewrite::rebuild_term;
use crate::{Cast, CastMode, Label, Term, TermKind, Type, TypeKind, Var};

impl Term {
    /// The predicate as the cast with this label runs it. Its coercions were proved in a context that the type may
    /// have left, so they are checks of that cast.
    pub fn checked_as(&self, label: &Arc<Label>) -> Self {
        Distrust(label.run_by.as_ref().unwrap_or(label)).term(self)
    }

    /// The same predicate of a `var` whose type has widened to `base`. The source of a cast is a fact to the prover,
    /// so none may go on saying what only the old type showed. There is no answer if a source cannot be weakened.
    pub(super) fn restated(&self, var: &Var, base: &Type) -> Option<Self> {
        let outer = self.free_vars().iter().filter(|free| *free != var).collect();
        let mut restate = Restate { var, base, outer, fails: false };
        let predicate = restate.term(self);
        (!restate.fails).then_some(predicate)
    }
}

struct Distrust<'a>(&'a Arc<Label>);

impl Rewrite for Distrust<'_> {
    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }

    fn cast(&mut self, cast: &Cast) -> Cast {
        match cast.mode == CastMode::Proved && !cast.only_forgets() {
            true => {
                let label = Label { run_by: Some(self.0.clone()), ..(*cast.label).clone() }.into();
                Cast { mode: CastMode::Checked, label, ..cast.clone() }
            }
            false => cast.clone(),
        }
    }
}

struct Restate<'a> {
    var: &'a Var,
    base: &'a Type,
    /// The variables whose types stay as they were.
    outer: Vec<&'a Var>,
    fails: bool,
}

impl Rewrite for Restate<'_> {
    fn term(&mut self, term: &Term) -> Term {
        let term = rebuild_term(self, term);
        let TermKind::Cast(subject, cast) = term.kind() else { return term };
        if !cast.to.is_first_order() || subject.free_vars().iter().all(|free| self.outer.contains(&free)) {
            return term;
        }
        let from = match subject.kind() {
            TermKind::Var(var) if var == self.var => self.base.clone(),
            _ => {
                self.fails |= cast.from.holds(&|kind| matches!(kind, TypeKind::Meet(..)));
                cast.from.essence()
            }
        };
        subject.clone().cast(Cast { from, ..cast.clone() })
    }
}
