//! Types that ask for less. A cast to one of them checks only what the value's own type would check anyway.
//!
//! That is why a function's domain gets wider too, where a join would narrow it.

use pcfc_core::stack::grow;
use pcfc_core::{Span, Term, Type, TypeKind, Var};

/// What two types of one essence have in common.
pub fn widen(left: &Type, right: &Type) -> Type {
    use TypeKind::*;
    if left.same_as(right) {
        return left.clone();
    }
    if let Some(join) = left.is_first_order().then(|| left.join(right)).flatten() {
        return join;
    }
    let (left, right) = (left.unrefined(), right.unrefined());
    let each = |these: &[Type], those: &[Type]| {
        these.iter().zip(those).map(|(this, that)| widen(this, that)).collect()
    };
    grow(|| match (left.kind(), right.kind()) {
        (Meet(s1, s2), Meet(t1, t2)) if have_same_domains(&left, &right) => {
            Type::meet(widen(s1, t1), widen(s2, t2))
        }
        (Meet(..), _) | (_, Meet(..)) => widen(&plain(&left), &plain(&right)),
        (Arrow(x, s1, s2), Arrow(y, t1, t2)) => match (x, y) {
            (Some(x), Some(y)) if s1.same_as(t1) => {
                let var = x.renewed();
                let open =
                    |old, codomain: &Type| codomain.substitute(old, &Term::var(var.clone(), Span::NOWHERE));
                Type::new(Arrow(Some(var.clone()), s1.clone(), widen(&open(x, s2), &open(y, t2))))
            }
            _ => Type::arrow(widen(s1, t1), widen(&weaken(s2, x.as_slice()), &weaken(t2, y.as_slice()))),
        },
        (Tuple(s), Tuple(t)) => Type::new(Tuple(each(s, t))),
        (Variant(variant, s), Variant(_, t)) => Type::new(Variant(variant.clone(), each(s, t))),
        _ => left.essence(),
    })
}

pub fn widest(types: impl IntoIterator<Item = Type>) -> Option<Type> {
    types.into_iter().reduce(|all, ty| widen(&all, &ty))
}

/// Whether they are intersections of functions that choose in the same way.
fn have_same_domains(left: &Type, right: &Type) -> bool {
    use TypeKind::*;
    grow(|| match (left.unrefined().kind(), right.unrefined().kind()) {
        (Meet(s1, s2), Meet(t1, t2)) => have_same_domains(s1, t1) && have_same_domains(s2, t2),
        (Arrow(_, s, _), Arrow(_, t, _)) => s.same_as(t),
        _ => false,
    })
}

/// With no alias, refinement or intersection on the outside.
pub fn plain(ty: &Type) -> Type {
    let ty = ty.unrefined();
    match ty.kind() {
        TypeKind::Meet(left, right) => grow(|| widen(&plain(left), &plain(right))).unrefined(),
        _ => ty,
    }
}

/// The type of data with the same parts, such as the empty list.
pub fn hollow(ty: &Type) -> Type {
    if matches!(ty.expanded().kind(), TypeKind::Refine(..) | TypeKind::Meet(..)) {
        plain(ty)
    } else {
        ty.clone()
    }
}

/// Without the refinements that mention one of `vars`.
pub fn weaken(ty: &Type, vars: &[Var]) -> Type {
    use TypeKind::*;
    if vars.is_empty() {
        return ty.clone();
    }
    if let Some(forgotten) = ty.forget(vars) {
        return forgotten;
    }
    let each = |parts: &[Type]| parts.iter().map(|part| weaken(part, vars)).collect();
    grow(|| match ty.unrefined().kind() {
        // The codomain may need its parameter to have the type that it had.
        Arrow(parameter, domain, codomain) => match weaken(domain, vars) {
            same if same.same_node(domain) => {
                let outer: Vec<_> =
                    vars.iter().filter(|var| Some(*var) != parameter.as_ref()).cloned().collect();
                Type::new(Arrow(parameter.clone(), same, weaken(codomain, &outer)))
            }
            wider => Type::arrow(wider, weaken(codomain, &[vars, parameter.as_slice()].concat())),
        },
        Meet(left, right) => Type::meet(weaken(left, vars), weaken(right, vars)),
        Tuple(parts) => Type::new(Tuple(each(parts))),
        Variant(variant, parts) => Type::new(Variant(variant.clone(), each(parts))),
        _ => ty.essence(),
    })
}
