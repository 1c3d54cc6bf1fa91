//! Equality up to the names of binders: of whole terms and types, and of their essences.

use rustc_hash::FxHashMap;

use crate::stack::grow;
use crate::{Arm, Binding, Check, Group, Pattern, Term, TermKind, Type, TypeKind, Var};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Depth {
    /// Aliases are expanded. Labels, the modes of casts, and casts that only forget do not count.
    #[default]
    Whole,
    Essence,
}

/// A comparison in progress: which binders of the two sides correspond.
#[derive(Default)]
pub(super) struct Comparison {
    depth: Depth,
    levels: [FxHashMap<Var, usize>; 2],
    next_level: usize,
    /// How many open pairs of binders differ. With none, a node that both sides share is equal to itself.
    renamed: usize,
    ignores_instances: bool,
    needs_annotations: bool,
}

impl Type {
    /// Equality up to aliases, the names of binders, and whether the casts in predicates are proved.
    pub fn same_as(&self, other: &Self) -> bool {
        Comparison::default().types(self, other)
    }

    pub fn same_essence(&self, other: &Self) -> bool {
        Comparison { depth: Depth::Essence, ..Comparison::default() }.types(self, other)
    }
}

impl Term {
    /// See [`Type::same_as`].
    pub fn same_as(&self, other: &Self) -> bool {
        Comparison::default().terms(self, other)
    }

    pub fn same_essence(&self, other: &Self) -> bool {
        Comparison { depth: Depth::Essence, ..Comparison::default() }.terms(self, other)
    }
}

impl Comparison {
    /// For predicates that are each well formed where they stand, and need only agree on their results.
    pub(super) fn of_results() -> Self {
        Self { ignores_instances: true, ..Self::default() }
    }

    /// For predicates of which one is to be typed where only the other was.
    pub(super) fn of_typings() -> Self {
        Self { needs_annotations: true, ..Self::default() }
    }

    /// Compares under binders that correspond one to one. A side may lack its binder.
    pub(super) fn under(
        &mut self,
        pairs: &[[Option<&Var>; 2]],
        inside: impl FnOnce(&mut Self) -> bool,
    ) -> bool {
        let renamed = pairs.iter().filter(|[left, right]| left != right).count();
        let mut shadowed = vec![];
        for pair in pairs {
            self.next_level += 1;
            for (side, var) in pair.iter().enumerate() {
                shadowed.extend(
                    var.map(|var| (side, var, self.levels[side].insert(var.clone(), self.next_level))),
                );
            }
        }
        self.renamed += renamed;
        let equal = inside(self);
        self.renamed -= renamed;
        for (side, var, outer) in shadowed.into_iter().rev() {
            match outer {
                Some(level) => self.levels[side].insert(var.clone(), level),
                None => self.levels[side].remove(var),
            };
        }
        equal
    }

    fn under_all(&mut self, left: &[Var], right: &[Var], inside: impl FnOnce(&mut Self) -> bool) -> bool {
        let pairs: Vec<_> = left.iter().zip(right).map(|(left, right)| [Some(left), Some(right)]).collect();
        left.len() == right.len() && self.under(&pairs, inside)
    }

    /// Compares with the sides exchanged.
    pub(super) fn swapped(&mut self, inside: impl FnOnce(&mut Self) -> bool) -> bool {
        self.levels.swap(0, 1);
        let holds = inside(self);
        self.levels.swap(0, 1);
        holds
    }

    pub(super) fn vars(&self, left: &Var, right: &Var) -> bool {
        match (self.levels[0].get(left), self.levels[1].get(right)) {
            (None, None) => left == right,
            (left, right) => left == right,
        }
    }

    fn all<T>(&mut self, left: &[T], right: &[T], each: fn(&mut Self, &T, &T) -> bool) -> bool {
        left.len() == right.len() && left.iter().zip(right).all(|(left, right)| each(self, left, right))
    }

    pub(super) fn obviously_equal(&self, left: &Type, right: &Type) -> bool {
        match (left.kind(), right.kind()) {
            (TypeKind::Alias(a, types, terms), TypeKind::Alias(b, ..))
                if types.is_empty() && terms.is_empty() =>
            {
                a.id == b.id
            }
            _ => self.renamed == 0 && left.same_node(right),
        }
    }

    pub(super) fn types(&mut self, left: &Type, right: &Type) -> bool {
        use TypeKind::*;
        if self.obviously_equal(left, right) {
            return true;
        }
        let (left, right) = match self.depth {
            Depth::Whole => (left.expanded(), right.expanded()),
            Depth::Essence => (left.outer_essence(), right.outer_essence()),
        };
        grow(|| match (left.kind(), right.kind()) {
            (Int, Int) | (Nat, Nat) | (Bool, Bool) | (Unit, Unit) => true,
            (Base(a), Base(b)) => a == b,
            (Var(a), Var(b)) => self.vars(&a.var, &b.var),
            (Arrow(x, s1, s2), Arrow(y, t1, t2)) => {
                self.types(s1, t1) && self.under(&[[x.as_ref(), y.as_ref()]], |this| this.types(s2, t2))
            }
            (Meet(s1, s2), Meet(t1, t2)) => self.types(s1, t1) && self.types(s2, t2),
            (Refine(x, s, p), Refine(y, t, q)) => {
                self.types(s, t) && self.under(&[[Some(x), Some(y)]], |this| this.terms(p, q))
            }
            (Tuple(s), Tuple(t)) => self.all(s, t, Self::types),
            (Variant(a, s), Variant(b, t)) => a == b && self.all(s, t, Self::types),
            _ => false,
        })
    }

    pub(super) fn terms(&mut self, left: &Term, right: &Term) -> bool {
        use TermKind::*;
        let whole = self.depth == Depth::Whole;
        let (left, right) = match self.depth {
            Depth::Whole => (left.without_forgetting(), right.without_forgetting()),
            Depth::Essence => (left.outer_essence(), right.outer_essence()),
        };
        if self.renamed == 0 && left.same_node(right) {
            return true;
        }
        grow(|| match (left.kind(), right.kind()) {
            (Literal(a), Literal(b)) => a == b,
            (Var(x), Var(y)) => self.vars(x, y),
            (Instance(x, s, m), Instance(y, t, n)) => {
                self.vars(x, y) && self.type_arguments(s, t) && (!whole || self.all(m, n, Self::terms))
            }
            (Var(x), Instance(y, types, _)) | (Instance(x, types, _), Var(y)) => {
                !whole && types.is_empty() && self.vars(x, y)
            }
            (Fun(x, s, m), Fun(y, t, n)) => {
                self.types(s, t) && self.under(&[[Some(x), Some(y)]], |this| this.terms(m, n))
            }
            (App(m1, m2), App(n1, n2)) | (Pair(m1, m2), Pair(n1, n2)) => {
                self.terms(m1, n1) && self.terms(m2, n2)
            }
            (Let(a, m), Let(b, n)) => self.groups(a, b, |this| this.terms(m, n)),
            (If(m1, m2, m3), If(n1, n2, n3)) => {
                self.terms(m1, n1) && self.terms(m2, n2) && self.terms(m3, n3)
            }
            (Prim(a, m), Prim(b, n)) => a == b && self.all(m, n, Self::terms),
            (Tuple(m), Tuple(n)) => self.all(m, n, Self::terms),
            (Construct(a, s, m), Construct(b, t, n)) => {
                a == b && (!whole || self.type_arguments(s, t)) && self.all(m, n, Self::terms)
            }
            (Match(m, a), Match(n, b)) => self.terms(m, n) && self.all(a, b, Self::arms),
            (Unreachable(s, m), Unreachable(t, n)) => self.types(s, t) && self.terms(m, n),
            (Proj(a, m), Proj(b, n)) => a == b && self.terms(m, n),
            (Cast(m, a), Cast(n, b)) => self.terms(m, n) && self.casts(a, b),
            (Check(a), Check(b)) => self.checks(a, b),
            _ => false,
        })
    }

    /// No type is passed at run time, so terms that differ only in the refinements of these compute the same.
    fn type_arguments(&mut self, left: &[Type], right: &[Type]) -> bool {
        let depth = if self.ignores_instances { Depth::Essence } else { self.depth };
        let outer = std::mem::replace(&mut self.depth, depth);
        let equal = self.all(left, right, Self::types);
        self.depth = outer;
        equal
    }

    fn casts(&mut self, left: &crate::Cast, right: &crate::Cast) -> bool {
        // The source of a cast matters only for the functions in it.
        self.types(&left.to, &right.to) && (left.to.is_first_order() || self.types(&left.from, &right.from))
    }

    fn checks(&mut self, left: &Check, right: &Check) -> bool {
        match (left, right) {
            (Check::Delayed(m, a), Check::Delayed(n, b)) | (Check::Waiting(m, a), Check::Waiting(n, b)) => {
                self.terms(m, n) && self.casts(a, b)
            }
            (Check::Active { test: m, value: v, cast: a }, Check::Active { test: n, value: w, cast: b }) => {
                self.terms(m, n) && self.terms(v, w) && self.casts(a, b)
            }
            _ => false,
        }
    }

    fn groups(&mut self, left: &Group, right: &Group, bodies: impl FnOnce(&mut Self) -> bool) -> bool {
        let vars =
            |group: &Group| group.bindings().iter().map(|binding| binding.var.clone()).collect::<Vec<_>>();
        match (left, right) {
            (Group::Single(a), Group::Single(b)) => {
                self.bindings(a, b) && self.under_all(&vars(left), &vars(right), bodies)
            }
            (Group::Recursive(a), Group::Recursive(b)) => self
                .under_all(&vars(left), &vars(right), |this| this.all(a, b, Self::bindings) && bodies(this)),
            _ => false,
        }
    }

    fn bindings(&mut self, left: &Binding, right: &Binding) -> bool {
        let whole = self.depth == Depth::Whole;
        let params = |binding: &Binding| {
            let ghosts = binding.ghosts.iter().filter(|_| whole);
            binding.type_params.iter().map(|param| &param.var).chain(ghosts).cloned().collect::<Vec<_>>()
        };
        self.under_all(&params(left), &params(right), |this| {
            let annotations = left.ty.as_ref().zip(right.ty.as_ref());
            let may_lack = !this.needs_annotations || left.ty.is_some() == right.ty.is_some();
            annotations.map_or(may_lack, |(s, t)| this.types(s, t)) && this.terms(&left.value, &right.value)
        })
    }

    fn arms(&mut self, left: &Arm, right: &Arm) -> bool {
        self.under_all(&left.pattern.vars(), &right.pattern.vars(), |this| {
            this.patterns(&left.pattern, &right.pattern)
                && this.all(left.guard.as_slice(), right.guard.as_slice(), Self::terms)
                && this.terms(&left.body, &right.body)
        })
    }

    fn patterns(&mut self, left: &Pattern, right: &Pattern) -> bool {
        use Pattern::*;
        grow(|| match (left, right) {
            (Wildcard, Wildcard) => true,
            (Bind(p, x), Bind(q, y)) => self.vars(x, y) && self.patterns(p, q),
            (Literal(a), Literal(b)) => a == b,
            (Tuple(p), Tuple(q)) => self.all(p, q, Self::patterns),
            (Construct(a, p), Construct(b, q)) => a == b && self.all(p, q, Self::patterns),
            (Or(p1, p2), Or(q1, q2)) => self.patterns(p1, q1) && self.patterns(p2, q2),
            _ => false,
        })
    }
}
