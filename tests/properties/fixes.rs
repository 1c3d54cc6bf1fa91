//! Each cast that stays has a fix, and each fix does what it says when the program is compiled with it.

use pcfc::explain::{Fixer, applied, is_intended};
use pcfc::pipeline::Compilation;
use pcfc_frontend::Language;
use pcfc_smt::Obligation;

use crate::compile::{Passes, compile, load};
use crate::dice::Dice;
use crate::edits;
use crate::generate::{Generate, Sample, mutants, short, surface};
use crate::runner::for_all;

const PASSES: Passes = Passes::Search;
const MOST_CASTS: usize = 4;

fn program(dice: &Dice) -> Sample {
    let kinds: [(u32, Generate); 4] = [
        (3, surface::annotated),
        (1, surface::unannotated),
        (2, surface::scenes::scene),
        (4, |dice| mutants::edited(dice, &edits::program(dice))),
    ];
    dice.weighted(&kinds)(dice)
}

/// The casts that stay in the function of `target`.
fn beside<'c>(compilation: &'c Compilation, target: &Obligation) -> Vec<&'c Obligation> {
    let function = |it: &Obligation| it.definition.as_ref().map(|var| var.name().clone());
    compilation
        .obligations()
        .filter(|it| !it.verdict.is_proved() && function(it) == function(target))
        .collect()
}

fn vacuous_contracts(compilation: &Compilation) -> usize {
    compilation.warnings().filter(|warning| warning.message.contains("nothing can satisfy")).count()
}

#[test]
fn every_cast_has_a_fix_and_every_fix_works() {
    let mix = for_all(30, short(program, 1500), |sample, seen| {
        let (workspace, root) = load(&sample.text(), Language::Surface, PASSES);
        let before = workspace.compile(root).unwrap();
        let fixer = Fixer::new(&workspace, root, &before);
        for target in before.obligations().filter(|it| !it.verdict.is_proved()).take(MOST_CASTS) {
            let (label, fixes) = (&target.cast.label, fixer.fixes(target));
            assert!(!fixes.is_empty() || is_intended(target), "the cast at {} has no fix", label.place);
            for fix in fixes {
                let units = workspace.dependencies(root).into_iter().chain([root]);
                let text: String = units.map(|unit| applied(&workspace[unit].source, &fix.edits)).collect();
                let after = compile(&text, Language::Surface, PASSES);
                let (old, new) = (beside(&before, target), beside(&after, target));
                let alike =
                    |all: &[&Obligation]| all.iter().filter(|it| it.cast.label.role == label.role).count();
                let unmeant = |all: &[&Obligation]| all.iter().filter(|it| !is_intended(it)).count();
                let fault = format!("for the cast at {}, {}:\n{text}", label.place, fix.title);
                assert!(alike(&new) < alike(&old), "the cast stays, {fault}");
                assert!(is_intended(target) || unmeant(&new) < unmeant(&old), "a cast has moved, {fault}");
                assert!(new.len() <= old.len(), "a cast is added, {fault}");
                assert!(
                    vacuous_contracts(&after) <= vacuous_contracts(&before),
                    "a contract is empty, {fault}"
                );
                for kind in ["moves the duty", "as intended", "add the arm", "promise only", "result type"] {
                    seen.note_if(fix.title.contains(kind), kind);
                }
            }
        }
    });
    mix.require(&[("moves the duty", 10), ("as intended", 25), ("promise only", 5)]);
}
