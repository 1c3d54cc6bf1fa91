//! Walks a proposal beside its original. It may refine types, name arguments, add coercions and statements, and copy functions,
//! with a copy for each conjunct of a strong pair. Anything else that differs is refused.

use pcfc_core::ops::Visit;
use pcfc_core::ops::rewrite::rebuild_group;
use pcfc_core::ops::visit::walk_item;
use pcfc_core::stack::grow;
use pcfc_core::{
    Arm, Binding, Cast, CastId, Group, Item, Pattern, Program, Role, Span, Term, TermKind, Type, TypeKind,
    Var,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Inlining;
use super::{Original, Origins};

/// How the casts of a proposal stand to those of its original.
#[derive(Default)]
pub(super) struct Versions {
    pub origins: FxHashMap<CastId, CastId>,
    /// Those that are new, or have other types than they had.
    pub changed: FxHashSet<CastId>,
    /// The variables of the statements that it has added.
    pub statements: Vec<Var>,
}

/// Whether a cast is no obligation, and may come and go.
pub(super) fn is_added(cast: &Cast) -> bool {
    cast.label.role == Role::Inferred || cast.only_forgets()
}

/// The versions of the casts, or the place of the first difference.
pub(super) fn versions(original: Original, proposed: &Program, origins: &Origins) -> Result<Versions, Span> {
    let Original { program, first_own, .. } = original;
    let mut binders = Binders::default();
    program.items.iter().for_each(|item| walk_item(&mut binders, item));
    let mut walk = Walk { origins: origins.clone(), binders: binders.0, ..Walk::default() };
    let homes: FxHashMap<_, _> =
        groups(&program.items).flat_map(|group| variables(group).map(move |var| (var, group))).collect();
    let is_original = |var: &Var| walk.binders.contains(origins.get(var).unwrap_or(var));
    let arities = proposed.bindings().map(|binding| (binding.var.clone(), binding.value.arity())).collect();
    let mut inlining = Inlining { is_original: &is_original, arities, statements: vec![] };
    let (imports, own) = proposed.items.split_at_checked(first_own).ok_or(Span::NOWHERE)?;
    let own_groups: Vec<_> = groups(own).map(|group| rebuild_group(&mut inlining, group, |_| ()).0).collect();

    walk.versions.statements = inlining.statements;
    // Only functions may be copied, added or dropped: all else is evaluated, or declared, once and in order.
    let in_order = |items: &[Item]| -> Vec<_> {
        items
            .iter()
            .filter(|item| !matches!(item, Item::Let(group) if are_functions(group)))
            .flat_map(Item::defines)
            .collect()
    };
    let same_imports =
        imports.iter().flat_map(Item::defines).eq(program.items[..first_own].iter().flat_map(Item::defines));
    if !same_imports
        || in_order(own) != in_order(&program.items[first_own..])
        || proposed.main != program.main
    {
        return Err(Span::NOWHERE);
    }
    for group in &own_groups {
        let first = group.bindings().first().ok_or(Span::NOWHERE)?;
        match homes.get(walk.origin(&first.var)) {
            Some(home) if walk.group(home, group) => {}
            // Code that used it would differ, so only predicates can.
            None if are_functions(group) => {}
            Some(_) | None => return Err(walk.difference.unwrap_or(first.span)),
        }
    }
    Ok(walk.versions)
}

fn groups(items: &[Item]) -> impl Iterator<Item = &Group> {
    items.iter().filter_map(|item| if let Item::Let(group) = item { Some(group) } else { None })
}

fn variables(group: &Group) -> impl Iterator<Item = &Var> {
    group.bindings().iter().map(|binding| &binding.var)
}

fn are_functions(group: &Group) -> bool {
    group.bindings().iter().all(|binding| binding.value.is_function())
}

#[derive(Default)]
struct Binders(FxHashSet<Var>);

impl Visit for Binders {
    fn scope(&mut self, bound: &[Var], inside: impl FnOnce(&mut Self)) {
        self.0.extend(bound.iter().cloned());
        inside(self);
    }
}

/// In each method, what was written comes first and what is proposed second.
#[derive(Default)]
struct Walk {
    origins: Origins,
    binders: FxHashSet<Var>,
    /// The functions that the proposal has made strong pairs of.
    paired: FxHashSet<Var>,
    /// What the types at hand have in the places of type variables, and whether they say more than was written.
    instances: FxHashMap<Var, Type>,
    refines: bool,
    versions: Versions,
    difference: Option<Span>,
}

impl Walk {
    fn origin<'v>(&'v self, var: &'v Var) -> &'v Var {
        self.origins.get(var).unwrap_or(var)
    }

    fn all<T>(&mut self, old: &[T], new: &[T], each: fn(&mut Self, &T, &T) -> bool) -> bool {
        old.len() == new.len() && old.iter().zip(new).all(|(old, new)| each(self, old, new))
    }

    fn under(
        &mut self,
        old: Option<&Var>,
        new: Option<&Var>,
        inside: impl FnOnce(&mut Self) -> bool,
    ) -> bool {
        let Some(new) = new else { return inside(self) };
        let outer = self.origins.insert(new.clone(), old.cloned().unwrap_or_else(|| new.renewed()));
        let holds = inside(self);
        match outer {
            Some(outer) => self.origins.insert(new.clone(), outer),
            None => self.origins.remove(new),
        };
        holds
    }

    fn group(&mut self, old: &Group, new: &Group) -> bool {
        for (old, new) in old.bindings().iter().zip(new.bindings()) {
            if matches!((old.value.kind(), new.value.kind()), (TermKind::Fun(..), TermKind::Pair(..))) {
                self.paired.insert(new.var.clone());
            }
        }
        matches!(old, Group::Single(_)) == matches!(new, Group::Single(_))
            && self.all(old.bindings(), new.bindings(), Self::binding)
    }

    fn binding(&mut self, old: &Binding, new: &Binding) -> bool {
        *self.origin(&new.var) == old.var
            && old.ty.as_ref().is_none_or(|written| new.ty.as_ref().is_some_and(|ty| self.ty(written, ty)))
            && self.term(&old.value, &new.value)
    }

    fn term(&mut self, old: &Term, new: &Term) -> bool {
        let holds = grow(|| self.casts(old, new));
        self.difference = if holds { None } else { self.difference.or(Some(new.span())) };
        holds
    }

    fn casts(&mut self, old: &Term, new: &Term) -> bool {
        match (old.kind(), new.kind()) {
            (TermKind::Cast(subject, cast), _) if is_added(cast) => self.term(subject, new),
            (TermKind::Cast(m, a), TermKind::Cast(n, b)) if self.cast(a, b) => self.term(m, n),
            (_, TermKind::Cast(subject, cast)) => {
                self.versions.changed.insert(cast.label.id);
                self.term(old, subject)
            }
            _ => self.forms(old, new),
        }
    }

    fn cast(&mut self, old: &Cast, new: &Cast) -> bool {
        if old.label.place != new.label.place || old.label.role != new.label.role {
            return false;
        }
        let outer = (std::mem::take(&mut self.instances), std::mem::take(&mut self.refines));
        let keeps_target = self.ty(&old.to, &new.to);
        if keeps_target {
            let earlier = self.versions.origins.insert(new.label.id, old.label.id);
            if !self.ty(&old.from, &new.from) || self.refines || earlier.is_some_and(|id| id != old.label.id)
            {
                self.versions.changed.insert(new.label.id);
            }
        }
        (self.instances, self.refines) = outer;
        keeps_target
    }

    fn forms(&mut self, old: &Term, new: &Term) -> bool {
        use TermKind::*;
        match (old.kind(), new.kind()) {
            (Literal(a), Literal(b)) => a == b,
            (Var(x) | Instance(x, ..), Var(y) | Instance(y, ..)) => x == self.origin(y),
            (Fun(x, s, m), Fun(y, t, n)) => {
                x == y && self.ty(s, t) && self.under(Some(x), Some(y), |this| this.term(m, n))
            }
            (Fun(..), Pair(left, right)) => self.term(old, left) && self.term(old, right),
            (_, Proj(_, pair)) if self.is_half_of_copies(new) && !matches!(old.kind(), Proj(..)) => {
                self.term(old, pair)
            }
            (App(m1, m2), App(n1, n2)) | (Pair(m1, m2), Pair(n1, n2)) => {
                self.term(m1, n1) && self.term(m2, n2)
            }
            (Let(a, m), Let(b, n)) => self.group(a, b) && self.copies(a, m, n),
            (If(m1, m2, m3), If(n1, n2, n3)) => self.term(m1, n1) && self.term(m2, n2) && self.term(m3, n3),
            (Prim(a, m), Prim(b, n)) => a == b && self.all(m, n, Self::term),
            (Tuple(m), Tuple(n)) => self.all(m, n, Self::term),
            (Construct(a, _, m), Construct(b, _, n)) => a == b && self.all(m, n, Self::term),
            (Match(m, a), Match(n, b)) => self.term(m, n) && self.all(a, b, Self::arm),
            (Unreachable(_, m), Unreachable(_, n)) => self.term(m, n),
            (Proj(a, m), Proj(b, n)) => a == b && self.term(m, n),
            _ => false,
        }
    }

    fn is_half_of_copies(&self, term: &Term) -> bool {
        matches!(term.outer_essence().kind(), TermKind::Var(var) | TermKind::Instance(var, ..) if self.paired.contains(var))
    }

    /// The bodies of two `let`s. The second may begin with more copies of the group.
    fn copies(&mut self, group: &Group, old: &Term, new: &Term) -> bool {
        match new.kind() {
            TermKind::Let(copy, rest)
                if are_functions(group)
                    && variables(copy).map(|var| self.origin(var)).eq(variables(group)) =>
            {
                self.group(group, copy) && grow(|| self.copies(group, old, rest))
            }
            _ => self.term(old, new),
        }
    }

    fn arm(&mut self, old: &Arm, new: &Arm) -> bool {
        same_pattern(&old.pattern, &new.pattern)
            && self.all(old.guard.as_slice(), new.guard.as_slice(), Self::term)
            && self.term(&old.body, &new.body)
    }

    /// Whether the proposed type has all that the written one says.
    fn ty(&mut self, old: &Type, new: &Type) -> bool {
        use TypeKind::*;
        if let (Alias(a, s, m), Alias(b, t, n)) = (old.kind(), new.kind())
            && a.id == b.id
        {
            return self.all(s, t, Self::ty) && self.all(m, n, Self::term);
        }
        let (old, new) = (old.expanded(), new.expanded());
        grow(|| match (old.kind(), new.kind()) {
            (Var(var), _) => {
                self.refines |=
                    !self.instances.entry(var.var.clone()).or_insert_with(|| new.clone()).same_as(&new);
                true
            }
            (Refine(x, s, p), Refine(y, t, q))
                if self.under(Some(x), Some(y), |this| this.term(p, q)) && self.ty(s, t) =>
            {
                true
            }
            (Meet(s1, s2), Meet(t1, t2)) if self.ty(s1, t1) && self.ty(s2, t2) => true,
            (_, Refine(_, base, _)) => self.refined(&old, base),
            (_, Meet(left, right)) => self.refined(&old, left) && self.refined(&old, right),
            (Int, Nat) => self.refined(&old, &old),
            (Arrow(x, s1, s2), Arrow(y, t1, t2)) => {
                self.ty(s1, t1) && self.under(x.as_ref(), y.as_ref(), |this| this.ty(s2, t2))
            }
            (Tuple(s), Tuple(t)) => self.all(s, t, Self::ty),
            (Variant(a, s), Variant(b, t)) => a == b && self.all(s, t, Self::ty),
            _ => old.same_as(&new),
        })
    }

    fn refined(&mut self, old: &Type, base: &Type) -> bool {
        self.refines = true;
        self.ty(old, base)
    }
}

fn same_pattern(old: &Pattern, new: &Pattern) -> bool {
    let as_term = |pattern: &Pattern| {
        let arm = Arm { pattern: pattern.clone(), guard: None, body: Term::int(0) };
        Term::new(TermKind::Match(Term::int(0), vec![arm]), Span::NOWHERE)
    };
    old.vars() == new.vars() && as_term(old).same_as(&as_term(new))
}
