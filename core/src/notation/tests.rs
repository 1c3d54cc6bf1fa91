//! The forms that only messages and traces show. Files are tested by reading them back, beside the reader.

use super::*;
use crate::{Cast, CastMode, Check, Place, Prim, Role, Span, TermKind, TypeKind, Var};

fn term(kind: TermKind) -> Term {
    Term::new(kind, Span::NOWHERE)
}

fn var(var: &Var) -> Term {
    Term::var(var.clone(), Span::NOWHERE)
}

fn prim(prim: Prim, operands: &[Term]) -> Term {
    Term::prim(prim, operands.to_vec(), Span::NOWHERE)
}

fn cast(from: Type, to: Type) -> Cast {
    let place = Place { file: "a.pcf".into(), line: 1, column: 1, span: None };
    Cast { from, to, mode: CastMode::Checked, label: Arc::new(Label::new(place, Role::Annotation, None)) }
}

#[test]
fn a_binder_is_renamed_only_if_it_would_capture() {
    let outer = Var::fresh("v");
    let above = |bound: Term| Type::refined("v", Type::int(), |v| prim(Prim::Greater, &[v, bound]));
    assert_eq!(above(var(&outer)).to_string(), "{v' : int | v' > v}");
    let shadowing = Type::new(TypeKind::Arrow(Some(outer), Type::nat(), above(Term::int(0))));
    assert_eq!(shadowing.to_string(), "nat -> {v : int | v > 0}");

    let hides_prelude =
        Type::refined("abs", Type::int(), |abs| prim(Prim::Equal, &[prim(Prim::Abs, &[abs]), Term::int(1)]));
    assert_eq!(hides_prelude.to_string(), "{abs' : int | abs abs' = 1}");
    assert_eq!(prim(Prim::Add, &[var(&Var::fresh("x")), var(&Var::fresh("x"))]).to_string(), "x + x'");
}

#[test]
fn a_message_shows_a_predicate_without_its_casts() {
    let ty =
        Type::refined("n", Type::int(), |n| prim(Prim::IsZero, &[n.cast(cast(Type::int(), Type::nat()))]));
    assert_eq!(ty.to_string(), "{n : int | iszero n}");
    assert_eq!(ty.to_text(Style::Exact), "{n : int | iszero (n : int => nat)}");
}

#[test]
fn the_forms_of_a_running_check() {
    let (one, cast) = (Term::int(1), cast(Type::nat(), Type::nonzero(Type::nat())));
    let shown = |check| term(TermKind::Check(check)).to_string();
    assert_eq!(shown(Check::Waiting(one.clone(), cast.clone())), "⟪1 ? {x : nat | x <> 0}⟫");
    let active = Check::Active { test: Term::bool(true), value: one, cast };
    assert_eq!(shown(active), "⟪true ⟹ 1 : {x : nat | x <> 0}⟫");
}

#[test]
fn a_marked_subterm_stays_whole() {
    let redex = prim(Prim::Add, &[Term::int(1), Term::int(2)]);
    let marked = prim(Prim::Add, &[redex.clone(), Term::int(3)]).marked(Style::Steps, &[redex]);
    let shown: Vec<_> = marked.marks.iter().map(|range| &marked.text[range.clone()]).collect();
    assert_eq!((marked.text.as_str(), shown), ("(1 + 2) + 3", vec!["(1 + 2)"]));
}

#[test]
fn a_type_that_doubles_is_cut_short() {
    let huge = (0..60).fold(Type::int(), |ty, _| Type::arrow(ty.clone(), ty));
    assert!(huge.to_string().len() < 20 * MAX_TYPE_BYTES);
}

#[test]
fn deep_nesting_gives_linear_output() {
    let deep = (0..20_000).fold(Term::int(0), |inner, _| prim(Prim::Succ, &[inner]));
    let text = Printer::document(Style::File, 100, |printer| printer.term(&deep)).unwrap();
    assert!(text.len() < 20_000 * 100, "{}", text.len());
}
