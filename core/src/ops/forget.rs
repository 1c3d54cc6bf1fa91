//! Types that outlive a variable: the result of a dependent call, a `let` or an arm.

use super::subsume::DropForgetting;
use super::{Rewrite, Variance};
use crate::stack::grow;
use crate::{CastMode, Effect, Literal, Term, TermKind, Type, TypeKind, Var};

impl Type {
    /// The least type that subsumes this one and mentions none of `vars`. There is none if a domain needs one.
    pub fn forget(&self, vars: &[Var]) -> Option<Self> {
        self.without(vars, true)
    }

    /// The result of calling a function of this type on `argument`. An atom is substituted for a dependent
    /// parameter, and anything else is forgotten, so that no choice is ever copied.
    pub fn applied_to(&self, argument: &Term) -> Option<Self> {
        match self.unrefined().kind() {
            TypeKind::Arrow(Some(var), _, codomain) if codomain.mentions(var) => match argument.is_atom() {
                true => Some(codomain.substitute(var, &DropForgetting.term(argument))),
                false => codomain.forget(std::slice::from_ref(var)),
            },
            TypeKind::Arrow(_, _, codomain) => Some(codomain.clone()),
            _ => None,
        }
    }

    fn without(&self, vars: &[Var], positive: bool) -> Option<Self> {
        let among = |free: &[Var]| free.iter().any(|var| vars.contains(var));
        if !among(&self.free_vars()) {
            return Some(self.clone());
        }
        let same = |part: &Self| grow(|| part.without(vars, positive));
        let opposite = |part: &Self| grow(|| part.without(vars, !positive));
        let kind = match self.kind() {
            TypeKind::Inferred(inner) => TypeKind::Inferred(same(inner)?),
            TypeKind::Alias(..) => return same(&self.expanded()),
            TypeKind::Refine(var, base, predicate) => {
                if predicate.free_vars().iter().any(|free| free != var && vars.contains(free)) {
                    return same(base).filter(|_| positive);
                }
                TypeKind::Refine(var.clone(), same(base)?, predicate.clone())
            }
            TypeKind::Arrow(var, domain, codomain) => {
                let outer: Vec<_> =
                    vars.iter().filter(|outer| Some(*outer) != var.as_ref()).cloned().collect();
                TypeKind::Arrow(var.clone(), opposite(domain)?, grow(|| codomain.without(&outer, positive))?)
            }
            TypeKind::Meet(left, right) => TypeKind::Meet(same(left)?, same(right)?),
            TypeKind::Tuple(parts) => TypeKind::Tuple(parts.iter().map(same).collect::<Option<_>>()?),
            TypeKind::Variant(variant, types) => {
                let each = types.iter().zip(variant.variances()).map(|(ty, variance)| match variance {
                    Variance { negative: false, .. } => same(ty),
                    Variance { positive: false, .. } => opposite(ty),
                    _ => (!among(&ty.free_vars())).then(|| ty.clone()),
                });
                TypeKind::Variant(variant.clone(), each.collect::<Option<_>>()?)
            }
            TypeKind::Int
            | TypeKind::Nat
            | TypeKind::Bool
            | TypeKind::Unit
            | TypeKind::Base(_)
            | TypeKind::Var(_) => {
                return None;
            }
        };
        Some(Self::new(kind))
    }
}

impl Term {
    /// Whether it is a `fun` or a strong pair of such, and so a value as it stands.
    pub fn is_function(&self) -> bool {
        match self.kind() {
            TermKind::Fun(..) => true,
            TermKind::Pair(left, right) => grow(|| left.is_function() && right.is_function()),
            _ => false,
        }
    }

    /// The parameters of `fun x -> fun y -> ...`. Any other term has none.
    pub fn parameters(&self) -> Vec<(&Var, &Type)> {
        let (mut parameters, mut term) = (vec![], self);
        while let TermKind::Fun(var, ty, body) = term.kind() {
            parameters.push((var, ty));
            term = body;
        }
        parameters
    }

    /// How many arguments it takes before it computes or checks anything.
    pub fn arity(&self) -> usize {
        grow(|| match self.kind() {
            TermKind::Fun(_, _, body) => 1 + body.arity(),
            TermKind::Pair(left, right) => left.arity().min(right.arity()),
            _ => 0,
        })
    }

    /// Whether evaluating it can neither fail nor diverge, so that it may wait.
    pub fn is_inert(&self) -> bool {
        let mut term = self;
        while let TermKind::Cast(inner, cast) = term.kind()
            && matches!(cast.to.expanded().kind(), TypeKind::Arrow(..))
        {
            term = inner;
        }
        term.is_function() || term.is_atom()
    }

    /// Whether it may be copied into a type: it makes no call, no check and no choice, and it cannot fail.
    pub fn is_atom(&self) -> bool {
        let all = |terms: &[Self]| terms.iter().all(|term| grow(|| term.is_atom()));
        match self.without_forgetting().kind() {
            TermKind::Literal(_) | TermKind::Var(_) => true,
            TermKind::Instance(_, _, ghosts) => all(ghosts),
            kind if let Some((record, ..)) = kind.as_field() => grow(|| record.is_atom()),
            TermKind::Prim(prim, operands) if prim.divides() => {
                operands.last().is_some_and(Self::is_nonzero_literal) && all(operands)
            }
            TermKind::Prim(prim, operands) => prim.effect() == Effect::None && all(operands),
            TermKind::Cast(inner, cast) if cast.mode == CastMode::Proved && cast.to.is_first_order() => {
                grow(|| inner.is_atom())
            }
            _ => false,
        }
    }

    /// Such a divisor needs no cast.
    pub fn is_nonzero_literal(&self) -> bool {
        matches!(self.kind(), TermKind::Literal(Literal::Int(value)) if !value.is_zero())
    }
}
