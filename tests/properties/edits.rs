//! What the language server remembers from one edit to the next changes nothing that it says.

use pcfc::explain::{Explainer, Explanation};
use pcfc::pipeline::Solvers;
use pcfc_frontend::Language;

use crate::compile::{IMPORT, Passes, compile_with};
use crate::dice::Dice;
use crate::generate::mutants::{case, edited};
use crate::generate::{Generate, Sample, nests, surface};
use crate::runner::for_all;

/// Between two versions of a text.
const THEN: &str = "(* After an edit: *)\n";

/// A short surface program in one file.
pub fn program(dice: &Dice) -> Sample {
    let kinds: [(u32, Generate); 4] = [
        (4, case),
        (2, surface::scenes::scene),
        (2, |dice| surface::scenes::named(dice, "helpers")),
        (1, |dice| nests::nest(dice, 1)),
    ];
    let _part = dice.part();
    let sample = dice.weighted(&kinds)(dice);
    let suits = sample.language() == Language::Surface && !sample.text().contains(IMPORT);
    if suits { sample } else { surface::scenes::scene(dice) }
}

fn versions(dice: &Dice) -> Sample {
    let versions = std::iter::successors(Some(program(dice)), |last| Some(edited(dice, last)));
    Sample::of(versions.take(7).map(|it| it.text()).collect::<Vec<_>>().join(THEN), Language::Surface)
}

/// What an editor shows of each cast, and the diagnostics. Examples are left out: Z3 has many to choose from, and
/// its choice depends on the questions before.
fn shown(text: &str, solvers: &mut Solvers) -> Vec<String> {
    let compilation = compile_with(text, Language::Surface, Passes::Search, solvers);
    let explainer = Explainer::new(&compilation.written);
    let explanation = |obligation| {
        let Explanation { at, verdict, demand, mut fields, .. } = explainer.explain(obligation);
        fields.retain(|(heading, _)| ["needed", "known"].contains(heading));
        format!("{:?}", (at.range(), verdict, demand, fields))
    };
    let diagnostics =
        compilation.diagnostics().into_iter().map(|it| format!("{:?}", (it.at.range(), it.message)));
    compilation.obligations().map(explanation).chain(diagnostics).collect()
}

#[test]
fn after_an_edit_the_server_says_what_a_fresh_one_says() {
    let mix = for_all(12, versions, |sample, seen| {
        let new_server = || {
            let mut solvers = Passes::Search.options().solvers();
            solvers.prover.remember_items(pcfc_smt::memory::Memory::default());
            solvers
        };
        let (text, mut server, mut proved_before) = (sample.text(), new_server(), None);
        for version in text.split(THEN) {
            let said = shown(version, &mut server);
            if proved_before.is_some() {
                let fresh = shown(version, &mut new_server());
                let differences: Vec<_> = said.iter().zip(&fresh).filter(|(old, new)| old != new).collect();
                assert!(said == fresh, "it differs in {differences:#?}, for\n{version}");
            }
            let proved = said.iter().filter(|line| line.contains("\"proved\"")).count();
            seen.note_if(proved_before.replace(proved).is_some_and(|before| proved < before), "proof lost");
        }
    });
    mix.require(&[("proof lost", 15)]);
}
