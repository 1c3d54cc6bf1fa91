//! Taking types apart, through aliases, refinements and intersections.

use super::{Rewrite, Substitution};
use crate::stack::grow;
use crate::{Arm, Constructor, Pattern, Span, Term, TermKind, Type, TypeKind, Var, Variant, VariantKind};

impl Type {
    /// The same type, with no alias and no `Inferred` on the outside.
    pub fn expanded(&self) -> Self {
        let mut ty = self.clone();
        loop {
            ty = match ty.kind() {
                TypeKind::Inferred(inner) => inner.clone(),
                TypeKind::Alias(alias, types, terms) => {
                    let params = alias.params.iter().map(|(var, _)| var);
                    Substitution::of(&alias.type_params, types, params, terms).ty(&alias.body)
                }
                _ => return ty,
            };
        }
    }

    /// The abstract type that it is, or that it refines.
    pub fn abstraction(&self) -> Option<Self> {
        grow(|| match self.kind() {
            TypeKind::Alias(alias, ..) if alias.is_abstract => Some(self.clone()),
            TypeKind::Alias(alias, types, _) => {
                Substitution::of(&alias.type_params, types, [], &[]).ty(&alias.body).abstraction()
            }
            TypeKind::Variant(variant, _) if variant.kind == VariantKind::Abstract => Some(self.clone()),
            TypeKind::Inferred(inner) | TypeKind::Refine(_, inner, _) => inner.abstraction(),
            TypeKind::Meet(left, right) => left.abstraction().or_else(|| right.abstraction()),
            _ => None,
        })
    }

    /// Expanded, and without the refinements on the outside.
    pub fn unrefined(&self) -> Self {
        let mut ty = self.expanded();
        while let TypeKind::Refine(_, base, _) = ty.kind() {
            ty = base.expanded();
        }
        ty
    }

    /// The leaves of an intersection from left to right, with their aliases. Any other type is its one conjunct.
    pub fn conjuncts(&self) -> Vec<Self> {
        let (mut conjuncts, mut pending) = (vec![], vec![self.clone()]);
        while let Some(ty) = pending.pop() {
            match ty.expanded().kind() {
                TypeKind::Meet(left, right) => pending.extend([right.clone(), left.clone()]),
                _ => conjuncts.push(ty),
            }
        }
        conjuncts
    }

    /// Whether it holds no function that a cast would wrap. A type variable is opaque, so it holds none.
    pub fn is_first_order(&self) -> bool {
        !self.holds(&|kind| match kind {
            TypeKind::Arrow(..) => true,
            TypeKind::Variant(variant, _) => variant.holds_function(),
            _ => false,
        })
    }

    /// Whether `=` applies: it holds no function under any instantiation.
    pub fn is_comparable(&self) -> bool {
        self.is_first_order() && !self.holds(&|kind| matches!(kind, TypeKind::Var(var) if !var.comparable))
    }

    /// Whether an intersection of types that hold functions occurs in it, so that a cast on it may choose.
    pub fn is_overloaded(&self) -> bool {
        self.holds(&|kind| match kind {
            TypeKind::Meet(left, _) => !left.is_first_order(),
            TypeKind::Variant(variant, _) => {
                variant.holds_pair() && !Self::new(kind.clone()).is_first_order()
            }
            _ => false,
        })
    }

    /// Whether its values may hold a strong pair whose halves differ. A type variable may stand for a function.
    pub fn is_paired(&self) -> bool {
        self.holds(&|kind| match kind {
            TypeKind::Meet(left, _) => !left.is_comparable(),
            TypeKind::Variant(variant, _) => variant.holds_pair(),
            _ => false,
        })
    }

    /// Whether it, or any part outside predicates and the definitions of variants, is of the wanted kind.
    pub fn holds(&self, wanted: &impl Fn(&TypeKind) -> bool) -> bool {
        let ty = self.expanded();
        wanted(ty.kind())
            || grow(|| match ty.kind() {
                TypeKind::Arrow(_, left, right) | TypeKind::Meet(left, right) => {
                    left.holds(wanted) || right.holds(wanted)
                }
                TypeKind::Refine(_, base, _) => base.holds(wanted),
                TypeKind::Tuple(parts) | TypeKind::Variant(_, parts) => {
                    parts.iter().any(|part| part.holds(wanted))
                }
                _ => false,
            })
    }

    /// Whether what was written of a type is plain ML, which promises nothing.
    pub fn states_no_contract(&self) -> bool {
        grow(|| match self.kind() {
            TypeKind::Inferred(_)
            | TypeKind::Int
            | TypeKind::Bool
            | TypeKind::Unit
            | TypeKind::Base(_)
            | TypeKind::Var(_) => true,
            TypeKind::Arrow(_, domain, codomain) => {
                domain.states_no_contract() && codomain.states_no_contract()
            }
            TypeKind::Tuple(parts) | TypeKind::Variant(_, parts) => {
                parts.iter().all(Self::states_no_contract)
            }
            TypeKind::Nat | TypeKind::Meet(..) | TypeKind::Refine(..) | TypeKind::Alias(..) => false,
        })
    }

    pub fn tuple_parts(&self) -> Option<Vec<Self>> {
        self.parts(&|kind| match kind {
            TypeKind::Tuple(parts) => Some(parts.clone()),
            _ => None,
        })
    }

    /// The types of the fields of a value of this type that `constructor` built.
    pub fn fields_of(&self, constructor: &Constructor) -> Option<Vec<Self>> {
        self.parts(&|kind| match kind {
            TypeKind::Variant(variant, types) if *variant == constructor.variant => {
                Some(constructor.fields_at(types))
            }
            _ => None,
        })
    }

    /// The type arguments of an instance of `variant`, in which they occur only positively.
    pub fn type_arguments_of(&self, variant: &Variant) -> Option<Vec<Self>> {
        self.parts(&|kind| match kind {
            TypeKind::Variant(own, types) if own == variant => Some(types.clone()),
            _ => None,
        })
    }

    /// As [`Self::fields_of`], for a field that [needs](Constructor::needs) others too.
    pub fn field_of(
        &self,
        constructor: &Constructor,
        index: usize,
        earlier: impl Fn(usize) -> Option<Term>,
    ) -> Option<Self> {
        let field = |kind: &TypeKind| match kind {
            TypeKind::Variant(variant, types) if *variant == constructor.variant => {
                Some(vec![constructor.field_type(types, index, &earlier)?])
            }
            _ => None,
        };
        self.parts(&field)?.pop()
    }

    //  parts({x : T | e}) = parts(T)        parts(S /\ T) = parts(S) /\ parts(T)
    fn parts(&self, of_plain: &impl Fn(&TypeKind) -> Option<Vec<Self>>) -> Option<Vec<Self>> {
        grow(|| match self.unrefined().kind() {
            TypeKind::Meet(left, right) => {
                let halves = left.parts(of_plain)?.into_iter().zip(right.parts(of_plain)?);
                Some(halves.map(|(left, right)| Self::meet(left, right)).collect())
            }
            plain => of_plain(plain),
        })
    }
}

impl Constructor {
    /// The types of its fields, when the variant's parameters are `types`.
    pub fn fields_at(&self, types: &[Type]) -> Vec<Type> {
        Substitution::of(&self.variant.params, types, [], &[]).types(&self.def().fields)
    }
}

impl Pattern {
    /// The types of its variables when it matches a `ty`. A variable of an or-pattern has the join of its two
    /// types. There is no answer if a join is missing, or if the shapes do not fit; literals are not looked at.
    pub fn bindings(&self, ty: &Type) -> Option<Vec<(Var, Type)>> {
        let mut bound = vec![];
        self.bind(ty, &mut bound)?;
        Some(bound)
    }

    fn bind(&self, ty: &Type, bound: &mut Vec<(Var, Type)>) -> Option<()> {
        let mut bind_all = |parts: &[Self], types: Vec<Type>| {
            (parts.len() == types.len()).then_some(())?;
            parts.iter().zip(&types).try_for_each(|(part, ty)| grow(|| part.bind(ty, bound)))
        };
        match self {
            Self::Wildcard | Self::Literal(_) => Some(()),
            Self::Tuple(parts) => bind_all(parts, ty.tuple_parts()?),
            Self::Construct(constructor, parts) => {
                let mut types = ty.fields_of(constructor)?;
                // The pattern must name the fields that one which it takes cannot do without.
                let earlier = |at: usize| match parts.get(at)? {
                    Self::Bind(_, var) => Some(Term::var(var.clone(), Span::NOWHERE)),
                    _ => None,
                };
                for (index, (part, field)) in parts.iter().zip(&mut types).enumerate() {
                    if !matches!(part, Self::Wildcard) && !constructor.needs(index).is_empty() {
                        *field = ty.field_of(constructor, index, earlier)?;
                    }
                }
                bind_all(parts, types)
            }
            Self::Bind(inner, var) => {
                bound.push((var.clone(), ty.clone()));
                grow(|| inner.bind(ty, bound))
            }
            Self::Or(left, right) => {
                let (left, right) = grow(|| left.bindings(ty).zip(right.bindings(ty)))?;
                (left.len() == right.len()).then_some(())?;
                for (var, ty) in left {
                    let (_, other) = right.iter().find(|(other, _)| *other == var)?;
                    bound.push((var, ty.join(other)?));
                }
                Some(())
            }
        }
    }
}

impl Term {
    /// The pattern and the test of a predicate on `var` that was written `{(a, b) : T | e}`.
    pub fn as_test_of_parts(&self, var: &Var) -> Option<(&Pattern, &Self)> {
        let TermKind::Match(subject, arms) = self.kind() else { return None };
        let [Arm { pattern, guard: None, body }] = &arms[..] else { return None };
        let is_whole = matches!(subject.outer_essence().kind(), TermKind::Var(own) if own == var);
        (is_whole && &**var.name() == "_" && !body.essence().free_vars().contains(var))
            .then_some((pattern, body))
    }
}

impl Pattern {
    /// What its variables are for `whole`, if it is made of tuples and `parts` takes that apart as far.
    pub fn parts_of<'a, T>(
        &'a self,
        whole: &'a T,
        parts: fn(&'a T) -> Option<&'a [T]>,
    ) -> Option<Vec<(&'a Var, &'a T)>> {
        grow(|| match self {
            Self::Wildcard => Some(vec![]),
            Self::Bind(inner, var) => Some([vec![(var, whole)], inner.parts_of(whole, parts)?].concat()),
            Self::Tuple(patterns) => {
                let each =
                    patterns.iter().zip(parts(whole)?).map(|(pattern, part)| pattern.parts_of(part, parts));
                Some(each.collect::<Option<Vec<_>>>()?.concat())
            }
            Self::Literal(_) | Self::Construct(..) | Self::Or(..) => None,
        })
    }
}
