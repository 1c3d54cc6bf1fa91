//! Which values can be called without risk.

use std::cell::Cell;
use std::rc::Rc;

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::walk_term;
use pcfc_core::stack::grow;
use pcfc_core::{Binding, Cast, CastId, Group, Pattern, Term, TermKind, Type, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Executor;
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
                wrapper.cast.is_some_and(|cast| self.presumes_proved(cast))
                    && self.trusts(&wrapper.function, trust)
            }
        })
    }

    /// Takes a cast to be proved, unless it is known not to be. The prover retracts what turns out wrong.
    pub(super) fn presumes_proved(&mut self, cast: CastId) -> bool {
        let hopeful = self.decided.get(&cast) != Some(&false);
        if hopeful {
            self.relied_on.insert(cast);
        }
        hopeful
    }

    /// It keeps no cast, and all that it uses is trusted. The functions of `group` are assumed to be.
    fn trusts_term(&mut self, term: &Term, env: &Env, trust: Trust, group: Option<&Rc<Definition>>) -> bool {
        let contents = self.contents.contents(term);
        // The hope that a cast is proved must not show that its own predicates return, so what they use counts too.
        let is_hope = |cast: &&Cast| trust == Trust::Total && !self.decided.contains_key(&cast.label.id);
        let hopes = contents.casts.iter().filter(is_hope);
        let checked: Vec<_> =
            hopes.flat_map(|cast| [cast.from.free_vars(), cast.to.free_vars()]).flatten().collect();
        (trust == Trust::Safe || !contents.opens_functions)
            && contents.casts.iter().all(|cast| self.presumes_proved(cast.label.id))
            && contents.variables.iter().chain(&checked).all(|var| match self.entry(var, env).cloned() {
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

/// The contents of the terms that have been asked about, by address. Each entry keeps its term alive.
#[derive(Default)]
pub(super) struct ContentsCache(FxHashMap<*const TermKind, (Term, Rc<Contents>)>);

impl ContentsCache {
    fn contents(&mut self, term: &Term) -> Rc<Contents> {
        let collect = || {
            let mut contents = Contents::default();
            contents.term(term);
            (term.clone(), Rc::new(contents))
        };
        self.0.entry(term.kind()).or_insert_with(collect).1.clone()
    }
}

/// What a term may run. Predicates do not count: a proved one returns `true`, and a kept one is in a kept cast.
#[derive(Default)]
struct Contents {
    casts: Vec<Cast>,
    variables: Vec<Var>,
    seen: FxHashSet<Var>,
    /// The recursive groups that it defines, at any depth.
    recursions: Vec<Rc<[Binding]>>,
    recursions_end: Cell<Option<bool>>,
    /// Whether it takes a function out of a variant. One that takes its own variant can loop with no `rec`.
    opens_functions: bool,
}

impl Visit for Contents {
    fn term(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Var(var) | TermKind::Instance(var, ..) if self.seen.insert(var.clone()) => {
                self.variables.push(var.clone());
            }
            TermKind::Let(Group::Recursive(bindings), _) => self.recursions.push(bindings[..].into()),
            TermKind::Match(_, arms) => {
                self.opens_functions |= arms.iter().any(|arm| opens_functions(&arm.pattern))
            }
            _ => {}
        }
        walk_term(self, term);
    }

    fn cast(&mut self, cast: &Cast) {
        if !cast.only_forgets() {
            self.casts.push(cast.clone());
        }
    }

    fn ty(&mut self, _: &Type) {}
}

fn opens_functions(pattern: &Pattern) -> bool {
    grow(|| match pattern {
        Pattern::Wildcard | Pattern::Literal(_) => false,
        Pattern::Bind(inner, _) => opens_functions(inner),
        Pattern::Tuple(parts) => parts.iter().any(opens_functions),
        Pattern::Construct(constructor, parts) => {
            constructor.variant.holds_function() || parts.iter().any(opens_functions)
        }
        Pattern::Or(left, right) => opens_functions(left) || opens_functions(right),
    })
}
