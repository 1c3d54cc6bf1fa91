//! The promises of the language, and above all that a proved coercion is never the cause of blame.

use std::collections::{BTreeSet, HashSet};

use pcfc::pipeline::{Compilation, Emit};
use pcfc_backend::Mode;
use pcfc_core::check::top_level_types;
use pcfc_core::{
    Binding, Cast, CastMode, Datum, Label, Name, Program, Role, Severity, Term, Type, TypeKind, Var,
};
use pcfc_frontend::Language;
use pcfc_smt::Verdict;

use crate::compile::{Passes, assert_well_typed, compile, compile_with};
use crate::ending::{Ending, Runner, assert_prefix, casts};
use crate::evaluator::{assert_calls_end_as_stepper, assert_ends_as_stepper};
use crate::features::{note_features, note_recursive_predicates};
use crate::generate::{self, Sample, short, surface};
use crate::inputs::{Call, calls, outside};
use crate::runner::{Seen, for_all};
use crate::translation::assert_reads_back;

const CALLS: u64 = 12;

/// Contracts do not change answers, values meet their types, and there is no false blame.
pub fn assert_checks_only_refuse(program: &Program, is_honest: bool, seen: &mut Seen) {
    let [mut checked, mut erased] = [Mode::Audit, Mode::Erased].map(|mode| Runner::new(program, mode));
    for call in calls(program, CALLS / 2) {
        let ending = checked.call(&call);
        if !checked.output.is_empty() {
            erased.call_to_end(&call);
            assert_prefix(&call, &checked.output, &erased.output);
            seen.note(if ending == Ending::Blame { "output before blame" } else { "output" });
        }
        match &ending {
            Ending::Value(value, _) => {
                assert_eq!(erased.call_to_end(&call).as_ref(), Some(&ending), "in `{call}`");
                let entry = call.entry(program);
                let mut judge = Judge { program, call: &call, runner: &mut checked };
                if entry.binding().type_params.is_empty() {
                    let holds = judge.some_conjunct_holds(entry.ty(), &call.arguments, value);
                    assert!(holds, "`{call}` gives {value}, which breaks `{}`", entry.ty());
                }
                seen.note_if(is_honest, "honest");
            }
            Ending::Blame if checked.refused_input() => seen.note("refused input"),
            Ending::Blame => {
                assert!(!(is_honest && call.is_guarded()), "`{call}` is falsely blamed: {}", why(&checked));
                seen.note("blame");
            }
            Ending::Stuck => panic!("`{call}` is stuck"),
            Ending::Endless => seen.note("no end"),
        }
    }
}

#[test]
fn checks_refuse_wrong_values_and_do_nothing_else() {
    let mix = for_all(150, surface::annotated, |sample, seen| {
        assert_checks_only_refuse(&sample.program(), sample.is_honest(), seen);
    });
    mix.require(&[("honest", 15), ("blame", 20), ("refused input", 30), ("no end", 1)]);
}

fn why(runner: &Runner) -> String {
    let place = runner.blamed().first().map(|label| label.place.to_string()).unwrap_or_default();
    runner.blame().map_or(String::new(), |blame| format!("{place}: {}", blame.diagnostic().message))
}

/// Decides whether data have a type, by casting them to it.
struct Judge<'a, 'p> {
    program: &'p Program,
    call: &'a Call,
    runner: &'a mut Runner<'p>,
}

impl Judge<'_, '_> {
    fn some_conjunct_holds(&mut self, ty: &Type, arguments: &[Datum], result: &Datum) -> bool {
        match (ty.unrefined().kind(), arguments) {
            (_, []) => !ty.is_first_order() || self.checked(result, ty).is_some(),
            (TypeKind::Meet(left, right), _) => {
                [left, right].iter().any(|conjunct| self.some_conjunct_holds(conjunct, arguments, result))
            }
            (TypeKind::Arrow(parameter, domain, codomain), [first, rest @ ..]) => {
                self.checked(first, domain).is_some_and(|argument| {
                    let ty = parameter
                        .as_ref()
                        .map_or(codomain.clone(), |var| codomain.substitute(var, &argument));
                    self.some_conjunct_holds(&ty, rest, result)
                })
            }
            _ => false,
        }
    }

    /// The datum as a term of the type, unless the cast is blamed.
    fn checked(&mut self, datum: &Datum, ty: &Type) -> Option<Term> {
        let (from, label) = (ty.essence(), Label::new(outside(), Role::Input, None).into());
        let literal = self.call.entry(self.program).literal(datum, &from, &outside());
        let term = literal.cast(Cast { from, to: ty.clone(), mode: CastMode::Checked, label });
        (self.runner.evaluate(&term) != Ending::Blame).then_some(term)
    }
}

/// No call is blamed through coercions alone, and trusting them changes no ending.
fn assert_coercions_hold(program: &Program, calls: impl IntoIterator<Item = Call>, seen: &mut Seen) {
    let (proved, kept) = (casts(program, CastMode::Proved), casts(program, CastMode::Checked));
    seen.note_if(!proved.is_empty(), "proved cast");
    seen.note_if(!kept.is_empty(), "kept cast");
    let [mut audited, mut trusting] = [Mode::Audit, Mode::Trusting].map(|mode| Runner::new(program, mode));
    for call in calls {
        let trusted = trusting.call(&call);
        assert_ne!(trusted, Ending::Stuck, "a false coercion is trusted in `{call}`");
        let audit =
            if trusted == Ending::Endless { Some(audited.call(&call)) } else { audited.call_to_end(&call) };
        if audit == Some(Ending::Blame) {
            // A copy of a predicate's coercion is a check where its proof does not hold, and then fails in both modes.
            let is_check = |id| kept.contains(id) && trusted == Ending::Blame;
            let is_proved = |id| proved.contains(id) && !is_check(id);
            assert!(
                !audited.blamed().iter().all(|label| is_proved(&label.obligation().id)),
                "a coercion fails in `{call}`: {}",
                why(&audited)
            );
            seen.note_if(!audited.refused_input(), "blame");
        }
        if audit == Some(Ending::Blame) && trusted == Ending::Blame {
            let mut outputs = [&audited.output, &trusting.output];
            outputs.sort_by_key(|output| output.len());
            assert_prefix(&call, outputs[0], outputs[1]);
        }
        if let Some(audit) = audit.filter(|audit| *audit != trusted) {
            assert_eq!(
                trusting.call_to_end(&call),
                Some(audit),
                "the audit changes `{call}`: {}",
                why(&audited)
            );
        }
    }
}

/// The calls end the same way with and without the solver. Where no choice is made, they blame the same place.
fn assert_same_endings(unproved: &Program, proved: &Program, calls: impl IntoIterator<Item = Call>) {
    let (mut before, mut after) = (Runner::new(unproved, Mode::Audit), Runner::new(proved, Mode::Trusting));
    let place = |runner: &Runner| {
        let blame = runner.blame().filter(|blame| blame.choice.is_none() && blame.failures.len() == 1)?;
        Some(blame.failures[0].check.label.place.to_string())
    };
    for call in calls {
        let ending = after.call(&call);
        if let Some(expected) = (ending != Ending::Endless).then(|| before.call_to_end(&call)).flatten() {
            assert_eq!(expected, ending, "the solver changes `{call}`: {}{}", why(&before), why(&after));
            if let Some((before, after)) = place(&before).zip(place(&after)) {
                assert_eq!(before, after, "the solver moves the blame of `{call}`");
            }
        }
    }
}

pub fn assert_proofs_change_cost_only(unproved: &Program, proved: &Compilation, seen: &mut Seen) {
    note_recursive_predicates(proved, seen);
    assert_well_typed(&proved.program);
    assert_coercions_hold(&proved.program, calls(&proved.program, CALLS), seen);
    assert_same_endings(unproved, &proved.program, calls(unproved, CALLS / 4));
}

fn the_prover_changes_cost_only(sample: &Sample, seen: &mut Seen) {
    assert_proofs_change_cost_only(
        &sample.compile(Passes::Translation).program,
        &sample.compile(Passes::Prover),
        seen,
    );
}

#[test]
fn the_prover_changes_only_the_cost_of_surface_programs() {
    let mix = for_all(100, short(surface::annotated, 1600), the_prover_changes_cost_only);
    mix.require(&[
        ("proved cast", 70),
        ("kept cast", 40),
        ("blame", 20),
        ("proved recursive predicate", 3),
        ("kept recursive predicate", 2),
    ]);
}

#[test]
fn the_prover_changes_only_the_cost_of_scenes() {
    let mix = for_all(200, surface::scenes::scene, the_prover_changes_cost_only);
    mix.require(&[("proved cast", 50), ("kept cast", 40), ("blame", 30), ("proved recursive predicate", 1)]);
}

#[test]
fn the_prover_changes_only_the_cost_across_an_import() {
    let mix = for_all(40, short(surface::in_two_files, 1200), the_prover_changes_cost_only);
    mix.require(&[("proved cast", 50), ("kept cast", 40), ("blame", 20)]);
}

#[test]
fn the_prover_changes_only_the_cost_of_core_programs() {
    let mix = for_all(80, short(generate::core::program, 3000), the_prover_changes_cost_only);
    mix.require(&[("proved cast", 50), ("kept cast", 40), ("blame", 20)]);
}

/// What `compile` writes is read back, proved again by `check`, and run as the stepper runs it.
pub fn assert_stands_alone(compilation: &Compilation, seen: &mut Seen) {
    assert_checks_again(compilation);
    assert_ends_as_stepper(&compilation.program, Mode::Trusting, 2, seen);
}

fn assert_checks_again(compilation: &Compilation) {
    assert_reads_back(&compilation.program);
    let text = compilation.emit(Emit::Core).unwrap();
    let again = compile(&text, Language::Core, Passes::Prover).diagnostics();
    if let Some(error) = again.iter().find(|diagnostic| diagnostic.severity == Severity::Error) {
        panic!("{} at `{}` in\n{text}", error.message, text.get(error.at.range()).unwrap_or_default());
    }
}

#[test]
fn proved_core_stands_alone() {
    let mix = for_all(60, short(surface::with_contracts, 1600), |sample, seen| {
        assert_stands_alone(&sample.compile(Passes::Prover), seen)
    });
    mix.require(&[("value", 70), ("blame", 10)]);
}

/// The functions that a call of `main` may reach. Any other gets only the arguments that the start of a run gives it,
/// which is all that its proofs by evaluation claim.
fn called_after_start(program: &Program) -> BTreeSet<Name> {
    let types = top_level_types(program);
    let mut reached: HashSet<_> = program.main.iter().map(Var::id).collect();
    let mut names = BTreeSet::new();
    for item in program.items.iter().rev() {
        let is_data = |it: &Binding| types[&it.var].is_first_order();
        let is_reached = program.main.is_none() || item.defines().iter().any(|id| reached.contains(id));
        if item.bindings().is_empty() || is_reached && !item.bindings().iter().all(is_data) {
            reached.extend(item.mentions());
        }
        names.extend(item.bindings().iter().filter(|_| is_reached).map(|it| it.var.name().clone()));
    }
    names
}

pub fn inference_only_proves_more(sample: &Sample, seen: &mut Seen) {
    let kept = |compilation: &Compilation| -> BTreeSet<_> {
        let unproved = compilation.obligations().filter(|obligation| !obligation.verdict.is_proved());
        unproved.map(|obligation| obligation.cast.label.place.to_string()).collect()
    };
    let [plain, inferred] = [Passes::Prover, Passes::Inference].map(|passes| sample.compile(passes));
    let (before, after) = (kept(&plain), kept(&inferred));
    assert!(after.is_subset(&before), "the casts at {before:?} become those at {after:?}");
    if after.len() < before.len() {
        seen.note("inference proves more");
        note_features(&inferred.program, seen);
        assert_well_typed(&inferred.program);
        let later = called_after_start(&inferred.program);
        let calls_later =
            |count| calls(&inferred.program, count).into_iter().filter(|call| later.contains(&call.function));
        assert_coercions_hold(&inferred.program, calls_later(CALLS), seen);
        let of_main = calls(&plain.program, CALLS).into_iter().filter(|call| &*call.function == "main");
        assert_same_endings(&sample.program(), &inferred.program, of_main);
        assert_checks_again(&inferred);
        assert_calls_end_as_stepper(&inferred.program, Mode::Trusting, calls_later(2), seen);
    }
}

#[test]
fn inference_adds_no_check_and_moves_no_blame() {
    let mix = for_all(30, short(surface::unannotated, 1000), inference_only_proves_more);
    mix.require(&[
        ("inference proves more", 25),
        ("dependent type", 5),
        ("higher-order type", 10),
        ("ghost", 1),
    ]);
}

#[test]
fn inferred_intersections_add_no_check_and_move_no_blame() {
    let mix = for_all(8, |dice| surface::scenes::named(dice, "reuse"), inference_only_proves_more);
    mix.require(&[("overloading", 10)]);
}

#[test]
fn found_lemmas_prove_nothing_false_and_change_only_the_cost() {
    let mix = for_all(30, generate::claims::nearly_true, |sample, seen| {
        let proved = sample.compile(Passes::Induction);
        let has_lemmas =
            proved.obligations().any(|it| matches!(it.induction, Some(pcfc_smt::Induction::Used(_))));
        let is_resisted =
            proved.obligations().any(|it| matches!(it.induction, Some(pcfc_smt::Induction::Open { .. })));
        seen.note_if(has_lemmas, "found lemma");
        seen.note_if(is_resisted, "passes the tests and is not proved");
        assert_proofs_change_cost_only(&sample.program(), &proved, seen);
        assert_stands_alone(&proved, seen);
    });
    mix.require(&[("found lemma", 30), ("passes the tests and is not proved", 10), ("blame", 15)]);
}

/// No false alarm, and verdicts are reproducible.
#[test]
fn a_refuted_verdict_reproduces() {
    let mix = for_all(24, short(surface::with_contracts, 800), |sample, seen| {
        // As in the command, each compilation has solvers of its own: a model depends on the questions before it.
        let text = sample.text();
        let afresh = || {
            compile_with(&text, Language::Surface, Passes::Search, &mut Passes::Search.options().solvers())
        };
        let compilation = afresh();
        for obligation in compilation.obligations() {
            let Verdict::Refuted(counterexample) = &obligation.verdict else { continue };
            seen.note("refuted");
            let (call, place) = (&counterexample.call, obligation.cast.label.place.to_string());
            assert!(reproduced(&text, call).contains(&place), "`{call}` does not blame {place}");
        }
        let [first, second] = [compilation, afresh()].map(|it| {
            let words = it.diagnostics().into_iter().map(|it| (it.message, it.label, it.notes));
            (it.emit(Emit::Core).unwrap(), words.collect::<Vec<_>>())
        });
        assert_eq!(first, second, "a second compilation has other verdicts");
    });
    mix.require(&[("refuted", 20)]);
}

/// The places that are blamed when a user does what a counterexample says, with nothing proved.
fn reproduced(text: &str, call: &str) -> Vec<String> {
    let (text, words) = match call.strip_prefix("pcfc run sample.pcf") {
        Some(words) => (text.to_owned(), shlex::split(words).unwrap()),
        None if call.starts_with("import") => (format!("{text}let main = ()"), vec![]),
        None => (format!("{text}let main = ignore ({call})"), vec![]),
    };
    let Compilation { program, source, .. } = compile(&text, Language::Surface, Passes::Translation);
    let mut runner = Runner::new(&program, Mode::Audit);
    runner.evaluate(&pcfc::invocation::call_of_main(&program, &source, &words).unwrap());
    runner.blamed().iter().map(|label| label.place.to_string()).collect()
}
