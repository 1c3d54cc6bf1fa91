//! Names the arguments that a refinement may have to mention, since only an atom is substituted into a type.
//! Once the refinements are known, the names that none of them mentions are taken out again.

use pcfc_core::ops::rewrite::{rebuild_group, rebuild_term};
use pcfc_core::ops::visit::{walk_item, walk_term};
use pcfc_core::ops::{Rewrite, Visit};
use pcfc_core::stack::grow;
use pcfc_core::{Binding, Group, Program, Term, TermKind, Type, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::typed::{InPredicates, Typed, is_function, is_scalar, nest, rewrite_own, variable};

/// Each new name with its chain: the run of `let`s that one expression became. Taking out only a part of a chain
/// could change the order of evaluation.
#[derive(Default)]
pub(super) struct Names(FxHashMap<Var, usize>);

pub(super) fn name_arguments(typed: &Typed) -> Option<(Program, Names)> {
    let mut naming = Naming { typed, arities: FxHashMap::default(), names: Names::default() };
    for binding in typed.program.bindings() {
        naming.note_arity(binding);
    }
    let program = typed.map_own(|group| Some(rebuild_group(&mut naming, group, |_| ()).0))?;
    Some((program, naming.names))
}

struct Naming<'a> {
    typed: &'a Typed<'a>,
    /// How many arguments a function takes before it does anything.
    arities: FxHashMap<Var, usize>,
    names: Names,
}

impl Rewrite for Naming<'_> {
    fn term(&mut self, term: &Term) -> Term {
        let mut chain = vec![];
        let rest = match term.kind() {
            // The halves of a pair must keep the same essence.
            TermKind::Pair(..) => return term.clone(),
            TermKind::Let(group, body) => grow(|| self.definition(group, body, term, &mut chain)),
            _ => self.hoist(term, &mut chain),
        };
        let number = self.names.0.len();
        self.names.0.extend(chain.iter().map(|binding| (binding.var.clone(), number)));
        nest(chain.into_iter().map(|binding| Group::Single(Box::new(binding))), rest)
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }
}

impl Naming<'_> {
    fn note_arity(&mut self, binding: &Binding) {
        self.arities.insert(binding.var.clone(), binding.value.arity());
    }

    /// The names that a value needs go before its `let`, so that its type may mention them.
    fn definition(&mut self, group: &Group, body: &Term, whole: &Term, chain: &mut Vec<Binding>) -> Term {
        group.bindings().iter().for_each(|binding| self.note_arity(binding));
        match group {
            Group::Single(binding) if binding.type_params.is_empty() && binding.ghosts.is_empty() => {
                let binding = Binding { value: self.hoist(&binding.value, chain), ..(**binding).clone() };
                Term::new(TermKind::Let(Group::Single(Box::new(binding)), self.term(body)), whole.span())
            }
            _ => rebuild_term(self, whole),
        }
    }

    /// What is left of `term` when the values that it needs named are added to `chain`.
    fn hoist(&mut self, term: &Term, chain: &mut Vec<Binding>) -> Term {
        grow(|| match term.kind() {
            TermKind::App(..) => self.call(term, chain),
            TermKind::Cast(inner, cast) => self.hoist(inner, chain).cast(cast.clone()),
            TermKind::Pair(..) | TermKind::Let(..) => self.term(term),
            _ => rebuild_term(self, term),
        })
    }

    fn call(&mut self, call: &Term, chain: &mut Vec<Binding>) -> Term {
        let (head, arguments) = call.spine();
        let is = |term: &Term, test: fn(&Type) -> bool| self.typed.type_of(term).is_some_and(test);
        // A choice must stay applied on the spot, and a scalar result tells its tale without a type.
        let worthwhile = variable(head).is_some() && (arguments.len() > 1 || !is(call, is_scalar));
        let wanted = |argument: &&Term| worthwhile && !argument.is_inert() && !is(argument, is_function);
        let named = arguments.iter().rposition(wanted).map_or(0, |last| last + 1);
        let mut harmless = variable(head).and_then(|var| self.arities.get(var)).map_or(1, |&n| n.max(1));
        let (mut function, mut given) = (self.term(head), 0);
        for (index, argument) in arguments.into_iter().enumerate() {
            let argument = if index < named && !argument.is_inert() {
                if given >= harmless {
                    (function, given, harmless) = (name("f", function, chain), 0, 1);
                }
                let value = self.hoist(argument, chain);
                name("t", value, chain)
            } else {
                self.term(argument)
            };
            (function, given) = (function.app(argument, call.span()), given + 1);
        }
        function
    }
}

fn name(spelling: &str, value: Term, chain: &mut Vec<Binding>) -> Term {
    let (var, span) = (Var::fresh(spelling), value.span());
    chain.push(Binding::plain(var.clone(), None, value));
    Term::var(var, span)
}

impl Names {
    /// The program without the chains that no type and no ghost argument mentions.
    pub fn restore(&self, program: &Program, first_own: usize) -> Program {
        let mut mentioned = Mentions::default();
        program.items.iter().skip(first_own).for_each(|item| walk_item(&mut mentioned, item));
        let needed: FxHashSet<usize> =
            mentioned.0.0.iter().filter_map(|var| self.0.get(var).copied()).collect();
        let spare = self.0.iter().filter(|(_, chain)| !needed.contains(chain)).map(|(var, _)| var.clone());
        rewrite_own(
            program,
            first_own,
            &mut Inlining { spare: spare.collect(), values: FxHashMap::default() },
        )
    }
}

#[derive(Default)]
struct Mentions(InPredicates);

impl Visit for Mentions {
    fn term(&mut self, term: &Term) {
        if let TermKind::Instance(_, _, ghosts) = term.kind() {
            self.0.0.extend(ghosts.iter().flat_map(Term::free_vars).cloned());
        }
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        self.0.ty(ty);
    }
}

struct Inlining {
    spare: FxHashSet<Var>,
    values: FxHashMap<Var, Term>,
}

impl Rewrite for Inlining {
    fn term(&mut self, term: &Term) -> Term {
        match term.kind() {
            TermKind::Let(Group::Single(binding), body) if self.spare.contains(&binding.var) => grow(|| {
                let value = self.term(&binding.value);
                self.values.insert(binding.var.clone(), value);
                self.term(body)
            }),
            TermKind::Var(var) => self.values.remove(var).unwrap_or_else(|| term.clone()),
            _ => rebuild_term(self, term),
        }
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }
}
