use crate::{Prim, Span, Term, Type, TypeKind, Var};

fn var(var: &Var) -> Term {
    Term::var(var.clone(), Span::NOWHERE)
}

fn above(base: Type, bound: Term) -> Type {
    Type::refined("v", base, |v| Term::prim(Prim::Greater, vec![v, bound], Span::NOWHERE))
}

fn pos() -> Type {
    above(Type::nat(), Term::int(0))
}

fn dependent(x: &Var, domain: Type, codomain: Type) -> Type {
    Type::new(TypeKind::Arrow(Some(x.clone()), domain, codomain))
}

#[test]
fn substitution_renames_a_binder_that_would_capture() {
    let (x, y, z) = (Var::fresh("x"), Var::fresh("y"), Var::fresh("z"));
    let result = dependent(&y, Type::int(), above(Type::int(), var(&x))).substitute(&x, &var(&y));
    assert!(result.same_as(&dependent(&z, Type::int(), above(Type::int(), var(&y)))));
    assert!(!result.same_as(&dependent(&y, Type::int(), above(Type::int(), var(&y)))));
}

#[test]
fn a_shared_node_differs_from_itself_under_different_binders() {
    let (x, y) = (Var::fresh("x"), Var::fresh("y"));
    let shared = above(Type::int(), var(&x));
    assert!(!dependent(&x, Type::int(), shared.clone()).same_as(&dependent(&y, Type::int(), shared)));
}

#[test]
fn subsumption_is_contravariant_and_keeps_conjuncts() {
    let general = Type::arrow(Type::int(), pos());
    let special = Type::arrow(pos(), Type::nat());
    assert!(general.subsumed_by(&special));
    assert!(!special.subsumed_by(&general));
    assert!(Type::list(pos()).subsumed_by(&Type::list(Type::int())));
    assert!(!Type::meet(general.clone(), special).subsumed_by(&general));
}

#[test]
fn a_join_keeps_the_common_predicates() {
    let left = Type::nonzero(pos());
    let right = Type::nonzero(above(Type::int(), Term::int(5)));
    assert!(left.join(&right).unwrap().same_as(&Type::nonzero(Type::int())));
    assert!(Type::meet(pos(), pos()).join(&pos()).is_none());
}

#[test]
fn a_result_forgets_an_argument_that_is_no_atom_and_a_domain_cannot() {
    let (x, f) = (Var::fresh("x"), Var::fresh("f"));
    let call = var(&f).app(Term::int(1), Span::NOWHERE);
    let in_result = dependent(&x, Type::int(), above(Type::nat(), var(&x)));
    assert!(in_result.applied_to(&Term::int(0)).unwrap().same_as(&pos()));
    assert!(in_result.applied_to(&call).unwrap().same_as(&Type::nat()));
    let in_domain = dependent(&x, Type::int(), Type::arrow(above(Type::nat(), var(&x)), Type::int()));
    assert!(in_domain.applied_to(&call).is_none());
}
