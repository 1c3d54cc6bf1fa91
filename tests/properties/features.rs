//! What a program has in it, for the mixes that the properties require.

use pcfc::pipeline::Compilation;
use pcfc_core::ops::visit::{Visit, walk_item, walk_term, walk_type};
use pcfc_core::{Group, Item, Program, Term, TermKind, Type, TypeKind};

use crate::runner::Seen;

pub fn note_features(program: &Program, seen: &mut Seen) {
    program.items.iter().for_each(|item| walk_item(&mut Features(seen), item));
    seen.note_if(program.bindings().any(|binding| binding.var.name().contains('.')), "module");
    seen.note_if(recursive_groups(program).next().is_some(), "recursion");
}

pub fn note_recursive_predicates(compilation: &Compilation, seen: &mut Seen) {
    let recursive: Vec<_> = recursive_groups(&compilation.program).flat_map(Group::bindings).collect();
    for obligation in compilation.obligations() {
        if recursive.iter().any(|binding| obligation.cast.to.mentions(&binding.var)) {
            let is_proved = obligation.verdict.is_proved();
            seen.note(if is_proved { "proved recursive predicate" } else { "kept recursive predicate" });
        }
    }
}

fn recursive_groups(program: &Program) -> impl Iterator<Item = &Group> {
    program.items.iter().filter_map(|item| match item {
        Item::Let(group @ Group::Recursive(_)) => Some(group),
        _ => None,
    })
}

struct Features<'a>(&'a mut Seen);

impl Visit for Features<'_> {
    fn term(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Pair(..) => self.0.note("strong pair"),
            TermKind::Let(Group::Recursive(_), _) => self.0.note("recursion"),
            TermKind::Construct(constructor, ..) => {
                self.0.note("data");
                self.0.note_if(constructor.record().is_some(), "record");
                self.0.note_if(
                    constructor.record().is_some_and(|record| record.is_dependent),
                    "dependent record",
                );
            }
            TermKind::Match(..) => self.0.note("match"),
            TermKind::Instance(_, types, ghosts) => {
                self.0.note_if(!types.is_empty(), "polymorphism");
                self.0.note_if(types.iter().any(|ty| !ty.same_as(&ty.essence())), "refined instance");
                self.0.note_if(!ghosts.is_empty(), "ghost");
            }
            _ => {}
        }
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        match ty.kind() {
            TypeKind::Arrow(parameter, domain, result) => {
                self.0.note_if(!domain.is_first_order(), "higher-order type");
                self.0.note_if(parameter.as_ref().is_some_and(|var| result.mentions(var)), "dependent type");
            }
            TypeKind::Meet(left, right) => {
                self.0.note_if(ty.is_overloaded(), "overloading");
                self.0.note_if(left.is_overloaded() || right.is_overloaded(), "nested intersection");
            }
            TypeKind::Refine(_, _, predicate) => self.0.note_if(has_call(predicate), "call in a predicate"),
            _ => {}
        }
        walk_type(self, ty);
    }
}

fn has_call(term: &Term) -> bool {
    match term.outer_essence().kind() {
        TermKind::Prim(_, operands) => operands.iter().any(has_call),
        kind => matches!(kind, TermKind::App(..)),
    }
}
