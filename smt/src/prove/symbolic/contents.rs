//! What a term may run, read off its text.

use std::cell::Cell;
use std::rc::Rc;

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::walk_term;
use pcfc_core::stack::grow;
use pcfc_core::{Binding, Cast, Group, Pattern, Term, TermKind, Type, TypeKind, Var};
use rustc_hash::{FxHashMap, FxHashSet};

/// The contents of the terms that have been asked about, by address. Each entry keeps its term alive.
#[derive(Default)]
pub(super) struct Cache(FxHashMap<*const TermKind, (Term, Rc<Contents>)>);

impl Cache {
    pub fn of(&mut self, term: &Term) -> Rc<Contents> {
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
pub(super) struct Contents {
    pub casts: Vec<Cast>,
    pub variables: Vec<Var>,
    seen: FxHashSet<Var>,
    /// The recursive groups that it defines, at any depth.
    pub recursions: Vec<Rc<[Binding]>>,
    pub recursions_end: Cell<Option<bool>>,
    /// Whether it takes a function out of a variant. One that takes its own variant can loop with no `rec`.
    pub opens_functions: bool,
    pub has_function: bool,
    /// Whether a cast stands in a function, or wraps one that is not called on the spot.
    pub has_latent_cast: bool,
}

impl Contents {
    fn call(&mut self, call: &Term) {
        let (head, arguments) = call.spine();
        match head.kind() {
            TermKind::Cast(_, cast) if takes_only_data(&cast.to, arguments.len()) => walk_term(self, head),
            _ => grow(|| self.term(head)),
        }
        arguments.into_iter().for_each(|argument| grow(|| self.term(argument)));
    }
}

/// Whether a function of this type is given no function by so many arguments, and then gives none.
fn takes_only_data(function: &Type, arguments: usize) -> bool {
    let result = (0..arguments).try_fold(function.clone(), |ty, _| match ty.unrefined().kind() {
        TypeKind::Arrow(_, domain, codomain) if domain.is_first_order() => Some(codomain.clone()),
        _ => None,
    });
    result.is_some_and(|result| result.is_first_order())
}

impl Visit for Contents {
    fn term(&mut self, term: &Term) {
        let earlier = self.casts.len();
        match term.kind() {
            TermKind::App(..) => return self.call(term),
            TermKind::Cast(_, cast) => {
                self.has_latent_cast |= !cast.to.is_first_order() && !cast.only_forgets()
            }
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
        if let TermKind::Fun(..) = term.kind() {
            self.has_function = true;
            self.has_latent_cast |= self.casts.len() > earlier;
        }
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
