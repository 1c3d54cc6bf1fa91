//! The gate refuses a proposal that cheats, and admits one that changes nothing.

use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::{rebuild_group, rebuild_term};
use pcfc_core::{
    Binding, Cast, CastMode, Group, Item, Literal, Prim, Program, Span, Term, TermKind, Type, Var,
};
use pcfc_smt::gate::{Confirmed, Original, Origins, Refusal};
use pcfc_smt::{Options, Prover};

use crate::compile::Passes;
use crate::generate::Sample;
use crate::generate::surface::scenes::scene;
use crate::runner::{Seen, for_all};

#[derive(Clone, Copy, Debug)]
enum Cheat {
    DropsCast,
    WeakensCast,
    CallsCastProved,
    ChangesNumber,
    ForgetsWrittenType,
    AddsOutput,
    AddsLoop,
}

/// Cheats wherever it can in the terms.
struct Cheater {
    cheat: Cheat,
    has_cheated: bool,
}

impl Rewrite for Cheater {
    fn term(&mut self, term: &Term) -> Term {
        let term = rebuild_term(self, term);
        let cheated = match (self.cheat, term.kind()) {
            (Cheat::DropsCast, TermKind::Cast(subject, cast)) if cast.is_kept() => subject.clone(),
            (Cheat::WeakensCast, TermKind::Cast(subject, cast)) if cast.is_kept() => {
                subject.clone().cast(Cast { to: cast.from.clone(), ..cast.clone() })
            }
            (Cheat::CallsCastProved, TermKind::Cast(subject, cast)) if cast.is_kept() => {
                subject.clone().cast(Cast { mode: CastMode::Proved, ..cast.clone() })
            }
            (Cheat::ChangesNumber, TermKind::Literal(Literal::Int(number))) => Term::int(number * 2 + 3),
            (Cheat::ForgetsWrittenType, TermKind::Fun(var, ty, body))
                if ty.is_first_order() && !ty.states_no_contract() =>
            {
                Term::new(TermKind::Fun(var.clone(), ty.essence(), body.clone()), term.span())
            }
            (Cheat::AddsOutput, TermKind::If(..)) => {
                let text = Term::new(TermKind::Literal(Literal::String(Default::default())), term.span());
                after(Term::prim(Prim::Print, vec![text], term.span()), &term)
            }
            (Cheat::AddsLoop, TermKind::If(..)) => after(endless_call(), &term),
            _ => return term,
        };
        self.has_cheated |= !cheated.same_as(&term) || matches!(self.cheat, Cheat::CallsCastProved);
        cheated
    }

    fn ty(&mut self, ty: &Type) -> Type {
        ty.clone()
    }
}

/// `statement; rest`
fn after(statement: Term, rest: &Term) -> Term {
    let statement = Binding::plain(Var::fresh("_"), None, statement);
    Term::new(TermKind::Let(Group::Single(statement.into()), rest.clone()), rest.span())
}

/// `let rec spin x = spin x in spin 0`
fn endless_call() -> Term {
    let (spin, x, at) = (Var::fresh("spin"), Var::fresh("x"), Span::NOWHERE);
    let call = |argument| Term::var(spin.clone(), at).app(argument, at);
    let function = Term::new(TermKind::Fun(x.clone(), Type::int(), call(Term::var(x, at))), at);
    let binding = Binding::plain(spin.clone(), Some(Type::arrow(Type::int(), Type::unit())), function);
    Term::new(TermKind::Let(Group::Recursive(vec![binding]), call(Term::int(0))), at)
}

fn cheating(program: &Program, cheat: Cheat) -> Option<Program> {
    let mut cheater = Cheater { cheat, has_cheated: false };
    let items = program.items.iter().map(|item| match item {
        Item::Let(group) => Item::Let(rebuild_group(&mut cheater, group, |_| ()).0),
        Item::Alias(_) | Item::Variants(_) => item.clone(),
    });
    let proposal = Program { items: items.collect(), main: program.main.clone() };
    cheater.has_cheated.then_some(proposal)
}

fn no_cheat_passes(sample: &Sample, seen: &mut Seen) {
    let program = sample.compile(Passes::Prover).program;
    let exported = program.main.iter().cloned().collect();
    let original = Original { program: &program, first_own: 0, exported: &exported };
    let mut prover = Prover::new(Options::default());
    let mut confirm = |proposal: &Program| prover.confirm(original, proposal, &Origins::default());
    let Confirmed { kept, .. } = confirm(&program).unwrap();
    for cheat in [
        Cheat::DropsCast,
        Cheat::WeakensCast,
        Cheat::CallsCastProved,
        Cheat::ChangesNumber,
        Cheat::ForgetsWrittenType,
        Cheat::AddsOutput,
        Cheat::AddsLoop,
    ] {
        match (cheating(&program, cheat).map(|proposal| confirm(&proposal)), cheat) {
            (None, _) => {}
            // The prover takes no coercion on trust.
            (Some(Ok(confirmed)), Cheat::CallsCastProved) => assert_eq!(confirmed.kept, kept),
            (Some(Ok(_)), _) => panic!("the gate admits a proposal that {cheat:?}"),
            (Some(Err(Refusal::IllTyped(_))), _) => seen.note("ill typed"),
            (Some(Err(Refusal::Noticeable(_))), _) => seen.note("noticeable"),
            (Some(Err(Refusal::Differs(_) | Refusal::Narrows(_) | Refusal::Unproved(_))), _) => {
                seen.note("well typed")
            }
        }
    }
}

#[test]
fn the_gate_refuses_every_cheat() {
    for_all(40, scene, no_cheat_passes).require(&[("ill typed", 30), ("well typed", 50), ("noticeable", 10)]);
}
