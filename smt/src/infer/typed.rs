//! What the other passes ask about a program before they rewrite it.

use pcfc_core::ops::rewrite::rebuild_group;
use pcfc_core::ops::visit::{walk_item, walk_term, walk_type};
use pcfc_core::ops::{Rewrite, Visit};
use pcfc_core::{Binding, Group, Item, Prim, Program, Span, Term, TermKind, Type, TypeKind, Var};
use rustc_hash::{FxHashMap, FxHashSet};

/// A well-typed program, with the type of each of its subterms.
pub(super) struct Typed<'a> {
    pub program: &'a Program,
    /// The items before this one are imported.
    pub first_own: usize,
    /// By the address of the node, which `program` keeps alive.
    types: FxHashMap<*const TermKind, Type>,
    in_predicates: FxHashSet<Var>,
    exported: &'a FxHashSet<Var>,
}

impl<'a> Typed<'a> {
    pub fn of(program: &'a Program, first_own: usize, exported: &'a FxHashSet<Var>) -> Option<Self> {
        let mut types = FxHashMap::default();
        let mut note =
            |term: &Term, ty: &Type| drop(types.insert(std::ptr::from_ref(term.kind()), ty.clone()));
        let errors = pcfc_core::check::check_observing(program, &mut note);
        errors.is_empty().then_some(())?;
        let mut mentioned = InPredicates::default();
        program.items.iter().for_each(|item| walk_item(&mut mentioned, item));
        Some(Self { program, first_own, types, in_predicates: mentioned.0, exported })
    }

    pub fn type_of(&self, term: &Term) -> Option<&Type> {
        self.types.get(&std::ptr::from_ref(term.kind()))
    }

    /// Whether a type is well formed in the place of `predicate`, with the essences of the local variables there.
    pub fn is_well_formed(&self, ty: &Type, predicate: &Term) -> bool {
        struct Uses<'t>(&'t Typed<'t>, FxHashMap<Var, Type>);
        impl Visit for Uses<'_> {
            fn term(&mut self, term: &Term) {
                if let (TermKind::Var(var), Some(ty)) = (term.kind(), self.0.type_of(term)) {
                    self.1.insert(var.clone(), ty.essence());
                }
                walk_term(self, term);
            }
        }
        let mut uses = Uses(self, FxHashMap::default());
        uses.term(predicate);
        let function = |body, (var, ty)| Term::new(TermKind::Fun(var, ty, body), Span::NOWHERE);
        let locals =
            ty.free_vars().into_iter().filter(|var| self.program.bindings().all(|it| it.var != *var));
        let locals = locals.filter_map(|var| uses.1.remove_entry(&var));
        let test = std::iter::once((Var::fresh("_"), ty.clone())).chain(locals).fold(Term::int(0), function);
        pcfc_core::check(&self.program.with_result(test)).is_empty()
    }

    pub fn speaks_of_lengths(&self) -> bool {
        self.program.items.iter().any(|item| item.applies(|prim| prim == Prim::ListLength))
    }

    pub fn is_in_predicate(&self, var: &Var) -> bool {
        self.in_predicates.contains(var)
    }

    /// Whether a top-level variable has callers outside the program.
    pub fn is_exported(&self, var: &Var) -> bool {
        self.exported.contains(var)
    }

    /// The program with each of its own groups rewritten, in order.
    pub fn map_own(&self, mut rewrite: impl FnMut(&Group) -> Option<Group>) -> Option<Program> {
        let items = self.program.items.iter().enumerate().map(|(index, item)| match item {
            Item::Let(group) if index >= self.first_own => rewrite(group).map(Item::Let),
            _ => Some(item.clone()),
        });
        Some(Program { items: items.collect::<Option<_>>()?, main: self.program.main.clone() })
    }
}

/// The program with the groups from `first_own` on rewritten.
pub(super) fn rewrite_own(program: &Program, first_own: usize, rewrite: &mut impl Rewrite) -> Program {
    let mut program = program.clone();
    for item in program.items.iter_mut().skip(first_own) {
        if let Item::Let(group) = item {
            *group = rebuild_group(rewrite, group, |_| ()).0;
        }
    }
    program
}

/// Every binding of the items, at any depth.
pub(super) fn bindings(items: &[Item]) -> Vec<Binding> {
    struct Local(Vec<Binding>);
    impl Visit for Local {
        fn term(&mut self, term: &Term) {
            if let TermKind::Let(group, _) = term.kind() {
                self.0.extend_from_slice(group.bindings());
            }
            walk_term(self, term);
        }

        fn ty(&mut self, _: &Type) {}
    }
    let mut found = Local(vec![]);
    for item in items {
        if let Item::Let(group) = item {
            found.0.extend_from_slice(group.bindings());
            walk_item(&mut found, item);
        }
    }
    found.0
}

/// The variables that types mention.
#[derive(Default)]
pub(super) struct InPredicates(pub FxHashSet<Var>);

impl Visit for InPredicates {
    fn ty(&mut self, ty: &Type) {
        match ty.kind() {
            TypeKind::Refine(own, _, predicate) => {
                self.0.extend(predicate.free_vars().iter().filter(|var| *var != own).cloned());
            }
            TypeKind::Alias(_, _, terms) => self.0.extend(terms.iter().flat_map(Term::free_vars).cloned()),
            _ => {}
        }
        walk_type(self, ty);
    }
}

/// Whether a value of the type has no parts, so that the prover learns all about it from its term.
pub(super) fn is_scalar(ty: &Type) -> bool {
    matches!(
        ty.outer_essence().kind(),
        TypeKind::Int | TypeKind::Bool | TypeKind::Unit | TypeKind::Base(_) | TypeKind::Var(_)
    )
}

pub(super) fn is_integer(ty: &Type) -> bool {
    matches!(ty.outer_essence().kind(), TypeKind::Int)
}

pub(super) fn is_function(ty: &Type) -> bool {
    matches!(ty.outer_essence().kind(), TypeKind::Arrow(..))
}

pub(super) fn variable(term: &Term) -> Option<&Var> {
    match term.kind() {
        TermKind::Var(var) | TermKind::Instance(var, ..) => Some(var),
        _ => None,
    }
}

pub(super) fn mention(var: &Var) -> Term {
    Term::var(var.clone(), Span::NOWHERE)
}

/// A use of `var`, in the shortest form.
pub(super) fn instance(var: &Var, types: Vec<Type>, ghosts: Vec<Term>, like: &Term) -> Term {
    match types.is_empty() && ghosts.is_empty() {
        true => Term::var(var.clone(), like.span()),
        false => Term::new(TermKind::Instance(var.clone(), types, ghosts), like.span()),
    }
}

/// A group of the same form as `like`.
pub(super) fn regroup(like: &Group, mut bindings: Vec<Binding>) -> Group {
    match (like, bindings.len()) {
        (Group::Single(_), 1) => Group::Single(Box::new(bindings.remove(0))),
        _ => Group::Recursive(bindings),
    }
}

/// `let g1 in let g2 in ... body`
pub(super) fn nest(groups: impl DoubleEndedIterator<Item = Group>, body: Term) -> Term {
    groups.rfold(body, |body, group| {
        let span = body.span();
        Term::new(TermKind::Let(group, body), span)
    })
}
