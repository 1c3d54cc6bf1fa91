//! Which values can be called without risk.

use std::cell::Cell;
use std::rc::Rc;

use pcfc_core::stack::grow;
use pcfc_core::{CastId, Term};

use super::Executor;
use super::contents::Contents;
use super::env::{Definition, Entry, Env, Recursion};
use super::value::{Shape, Value};

/// A promise about every call of the functions in a value, on arguments that keep the same promise.
/// Nothing is known of a parameter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trust {
    /// Some path is never blamed.
    Safe,
    /// Safe, and it terminates.
    Total,
}

#[derive(Default)]
pub(super) struct Memo([Cell<Option<bool>>; 2]);

impl Memo {
    pub fn is_denied(&self, trust: Trust) -> bool {
        self.0[trust as usize].get() == Some(false)
    }

    fn get_or(&self, trust: Trust, find: impl FnOnce() -> bool) -> bool {
        let cell = &self.0[trust as usize];
        let answer = cell.get().unwrap_or_else(|| grow(find));
        cell.set(Some(answer));
        answer
    }
}

impl Executor<'_> {
    pub(super) fn trusts(&mut self, value: &Value, trust: Trust) -> bool {
        self.has_read_bodies = true;
        value.trust().get_or(trust, || match value.shape() {
            _ if value.is_first_order() => true,
            Shape::Scalar => true,
            Shape::Foreign => false,
            Shape::Derived(parts) | Shape::Built(_, parts) => {
                parts.iter().all(|part| self.trusts(part, trust))
            }
            Shape::Appended(a, b) | Shape::Pair(a, b) | Shape::Either(_, a, b) => {
                self.trusts(a, trust) && self.trusts(b, trust)
            }
            Shape::Closure(closure) => self.trusts_term(&closure.function, &closure.env, trust, None),
            Shape::Wrapped(wrapper) => {
                wrapper.cast.is_some_and(|cast| self.may_count_on(cast, trust))
                    && self.trusts(&wrapper.function, trust)
            }
        })
    }

    /// Whether a term is total, if the local variables that it uses are. Every item has been declared.
    pub fn is_total(&mut self, term: &Term) -> bool {
        self.trusts_term(term, &Env::default(), Trust::Total, None)
    }

    pub(super) fn may_be_proved(&self, cast: CastId) -> bool {
        self.decided.get(&cast) != Some(&false)
    }

    //  c is proved                     c is not known to stay
    //  ---------------- [P-Total]      ---------------------- [P-Safe]
    //  c is total                      c is safe
    /// Safety is coinductive: the prover may presume it, and retracts what turns out wrong. Termination is not.
    pub(super) fn may_count_on(&mut self, cast: CastId, trust: Trust) -> bool {
        match (self.decided.get(&cast), trust) {
            (Some(false), _) => return false,
            (None, Trust::Total) => {
                self.awaited.insert(cast);
                return false;
            }
            (Some(true), _) | (None, Trust::Safe) => self.relied_on.insert(cast),
        };
        true
    }

    /// It keeps no cast, and all that it uses is trusted. The functions of `group` are assumed to be.
    fn trusts_term(&mut self, term: &Term, env: &Env, trust: Trust, group: Option<&Rc<Definition>>) -> bool {
        let contents = self.contents.of(term);
        (trust == Trust::Safe || !contents.opens_functions)
            && contents.casts.iter().all(|cast| self.may_count_on(cast.label.id, trust))
            && contents.variables.iter().all(|var| match self.entry(var, env).cloned() {
                Some(Entry::Value(value) | Entry::Scheme(value, ..)) => self.trusts(&value, trust),
                Some(Entry::Function(definition, _)) => {
                    group.is_some_and(|group| Rc::ptr_eq(group, &definition))
                        || self.trusts_group(&definition, trust)
                }
                Some(Entry::Argument(term, home)) => {
                    term.is_atom() && grow(|| self.trusts_term(&term, &home, trust, None))
                }
                // It is bound inside the term.
                Some(Entry::Type(_) | Entry::Sealed(_)) | None => true,
            })
            && (trust == Trust::Safe || self.inner_recursions_end(&contents))
    }

    fn inner_recursions_end(&mut self, contents: &Contents) -> bool {
        let ends = contents
            .recursions_end
            .get()
            .unwrap_or_else(|| contents.recursions.iter().all(|group| self.ends_anywhere(group)));
        // During a descent the answer is no for want of a look.
        contents.recursions_end.set(Some(ends).filter(|&ends| ends || self.descent.is_none()));
        ends
    }

    fn trusts_group(&mut self, group: &Rc<Definition>, trust: Trust) -> bool {
        group.trust.get_or(trust, || {
            let env = group.inner_env();
            group.bindings.iter().all(|binding| self.trusts_term(&binding.value, &env, trust, Some(group)))
                && match (trust, group.recursion) {
                    (Trust::Safe, _) | (_, Recursion::None) => true,
                    (Trust::Total, Recursion::Inside) => false,
                    (Trust::Total, Recursion::Outside) => self.ends(group),
                }
        })
    }
}
