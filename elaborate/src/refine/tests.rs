//! The gate refuses core that a faulty `refine` might give.

use pcfc_core::check::check_with_types;
use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::{rebuild_group, rebuild_term};
use pcfc_core::{Item, Program, Source};
use pcfc_frontend::Language;
use pcfc_frontend::ast::DeclarationKind;

use super::*;
use crate::resolve::{Resolver, Signatures};
use crate::scope::Scope;

type Fault = fn(&TermKind) -> Option<TermKind>;

/// It goes wrong wherever it can. What is ascribed to a term stays with what takes its place.
struct Faulty<'f>(Fault, &'f mut pcfc_core::check::Ascriptions);

impl Rewrite for Faulty<'_> {
    fn term(&mut self, term: &Term) -> Term {
        let inside = rebuild_term(self, term);
        let new = Term::new(self.0(inside.kind()).unwrap_or_else(|| inside.kind().clone()), term.span());
        self.1.carry_over(term, &new);
        new
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }
}

/// Whether the validator, and the checker, admit the core of one `let` with this fault.
fn admissions(text: &str, fault: Fault) -> (bool, bool) {
    let source = Source::new("a.pcf", text.into());
    let (file, _) = pcfc_frontend::parse(&source, Language::Surface);
    let DeclarationKind::Let(group) = &file.declarations[0].kind else { panic!("no `let`") };
    let mut cx = Context::new(&source, Scope::starting_with(&Default::default()));
    let groups = Resolver::new(&mut cx).top_level(group, &mut Signatures::new());
    let mut refiner = Refiner::new(&mut cx);
    let core = refiner.top_level(&groups, Span::NOWHERE);
    assert!(!refiner.cx.failed, "{text}");
    let mut faulty = Faulty(fault, &mut refiner.cx.ascriptions);
    let core: Vec<_> = core.iter().map(|group| rebuild_group(&mut faulty, group, |_| ()).0).collect();
    let ascriptions = Some(&refiner.cx.ascriptions);
    let is_faithful =
        Validator::new(&refiner.origins, ascriptions).top_level(&groups, &core, Span::NOWHERE).is_ok();
    let program = Program { items: core.into_iter().map(Item::Let).collect(), main: None };
    (is_faithful, check_with_types(&program, ascriptions).is_ok())
}

#[track_caller]
fn assert_differs(text: &str, fault: Fault) {
    assert_eq!(admissions(text, |_| None), (true, true));
    assert!(!admissions(text, fault).0, "{text}");
}

#[test]
fn another_computation_is_refused() {
    assert_differs("let f b = if b then 1 else 2", |term| match term {
        TermKind::If(test, yes, no) => Some(TermKind::If(test.clone(), no.clone(), yes.clone())),
        _ => None,
    });
    assert_differs("let f (a : int) (b : int) = (a, b)", |term| match term {
        TermKind::Tuple(parts) => Some(TermKind::Tuple(parts.iter().rev().cloned().collect())),
        _ => None,
    });
}

#[test]
fn each_side_of_an_or_pattern_needs_its_arm() {
    let text = "let f (s : (nat -> int) option * (int -> int) option) = \
                match s with (Some g, _) | (_, Some g) when g 1 > 0 -> 1 | _ -> 0";
    assert_differs(text, |term| match term {
        TermKind::Match(subject, arms) if arms.len() == 3 => {
            Some(TermKind::Match(subject.clone(), arms[1..].to_vec()))
        }
        _ => None,
    });
}

#[test]
fn named_operands_keep_their_order() {
    let text = "let f (g : int -> int) = \
                (fun (a : int) (b : int) (c : {c : int | a < b}) -> c) (g 1) (g 2) 0";
    assert_differs(text, |term| match term {
        TermKind::Let(first, rest) if let TermKind::Let(second, body) = rest.kind() => Some(TermKind::Let(
            second.clone(),
            Term::new(TermKind::Let(first.clone(), body.clone()), rest.span()),
        )),
        _ => None,
    });
}

#[test]
fn a_written_type_that_nothing_enforces_is_refused() {
    let drop_casts: Fault =
        |term| if let TermKind::Cast(subject, _) = term { Some(subject.kind().clone()) } else { None };
    for text in [
        "let f (n : int) = (n : nat)",
        "let f (n : int) = (n as nat)",
        "let f (n : int) = let g = fun (m : int) : nat -> m in 0",
        "let f : int -> int = fun (n : nat) -> 0",
    ] {
        assert_eq!(admissions(text, |_| None), (true, true));
        assert_eq!(admissions(text, drop_casts), (true, false), "{text}");
    }
}

#[test]
fn a_written_type_must_be_ascribed() {
    assert_differs("let f : int -> int = fun (n : nat) -> 0", |term| match term {
        TermKind::Let(_, body) => Some(body.kind().clone()),
        _ => None,
    });
}
