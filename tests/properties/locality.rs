//! A verdict depends only on the code that its cast can reach or be reached from.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use pcfc_core::Source;
use pcfc_frontend::Language;
use pcfc_frontend::ast::{Binding, DeclarationKind, ExprKind, PatternKind};

use crate::compile::{Passes, compile_with, is_accepted};
use crate::dice::Dice;
use crate::edits::program;
use crate::generate::Sample;
use crate::generate::mutants::{edited, words};
use crate::runner::{Seen, for_all};

/// A declaration, with the `val` before it.
#[derive(Clone)]
struct Definition {
    text: String,
    /// The functions that it defines. There are none if it has a value to compute, on which any proof may rest.
    functions: Vec<String>,
}

impl Definition {
    fn all(text: &str) -> Vec<Self> {
        let (file, _) = pcfc_frontend::parse(&Source::new("sample", text.to_owned()), Language::Surface);
        let function = |it: &Binding| match it.pattern.kind() {
            PatternKind::Var(name)
                if !it.params.is_empty() || matches!(it.value.kind(), ExprKind::Fun(..)) =>
            {
                Some(name.to_string())
            }
            _ => None,
        };
        let (mut all, mut start) = (vec![], None);
        for declaration in &file.declarations {
            let Range { start: own_start, end } = declaration.span.range();
            let from = *start.get_or_insert(own_start);
            let functions = match &declaration.kind {
                DeclarationKind::Val(..) => continue,
                DeclarationKind::Let(group) => group.bindings.iter().map(function).collect(),
                _ => None,
            };
            all.push(Self {
                text: format!("{};;\n", &text[from..end]),
                functions: functions.unwrap_or_default(),
            });
            start = None;
        }
        all
    }

    /// It goes by spelling, so it may say so of more than it should.
    fn mentions(&self, other: &Self) -> bool {
        words(&self.text).into_iter().any(|word| other.functions.iter().any(|name| name == word))
    }

    fn is_main(&self) -> bool {
        self.functions.iter().any(|name| name == "main")
    }
}

/// For each definition, where in it a cast stays.
fn kept_casts(definitions: &[Definition]) -> Vec<BTreeSet<usize>> {
    let text: String = definitions.iter().map(|it| &*it.text).collect();
    let compilation =
        compile_with(&text, Language::Surface, Passes::Inference, &mut Passes::Inference.options().solvers());
    let kept = compilation.own_obligations().iter().filter(|obligation| !obligation.verdict.is_proved());
    let places: Vec<_> = kept.filter_map(|it| Some(it.cast.label.place.span?.range().start)).collect();
    let mut end = 0;
    let of = |definition: &Definition| {
        let start = end;
        end += definition.text.len();
        places.iter().filter(|at| (start..end).contains(at)).map(|at| at - start).collect()
    };
    definitions.iter().map(of).collect()
}

fn renamed(text: &str, new_names: &BTreeMap<String, String>) -> String {
    words(text).into_iter().map(|word| new_names.get(word).map_or(word, String::as_str)).collect()
}

/// A program or a library, and with it more functions under new names: another program's, or variants of its own.
fn two_programs(dice: &Dice) -> Sample {
    let own = program(dice);
    let other = if dice.chance(60) { edited(dice, &own) } else { program(dice) };
    let library = renamed(&own.text(), &[("main".into(), "user".into())].into());
    let own = Definition::all(&if dice.chance(30) { library } else { own.text() });
    let mut other = Definition::all(&other.text());
    // With these left out, it shares the program's helpers.
    if dice.chance(60) {
        other.retain(|it| it.is_main() || own.iter().all(|known| known.text != it.text));
    }
    let new_names =
        other.iter().flat_map(|it| &it.functions).map(|name| (name.clone(), format!("{name}_too")));
    let [own, other] = [&own, &other].map(|all| all.iter().map(|it| &*it.text).collect::<String>());
    let other = renamed(&other, &new_names.collect());
    let both = if dice.chance(25) { other + &own } else { own.clone() + &other };
    Sample::of(if is_accepted(&both, Language::Surface) { both } else { own }, Language::Surface)
}

/// Which definitions the one at `index` leads to, itself too. A type may lead on to any function in it.
fn reached_from(definitions: &[Definition], index: usize) -> Vec<bool> {
    let mut reached: Vec<_> = definitions.iter().map(|it| it.text.starts_with("type")).collect();
    reached[index] = true;
    for earlier in (0..index).rev() {
        let mut later =
            (earlier + 1..=index).filter(|later| reached[*later] || definitions[*later].functions.is_empty());
        reached[earlier] |= later.any(|later| definitions[later].mentions(&definitions[earlier]));
    }
    reached
}

fn unrelated_definitions_do_not_matter(sample: &Sample, seen: &mut Seen) {
    let definitions = Definition::all(&sample.text());
    let kept = kept_casts(&definitions);
    seen.note_if(kept.iter().any(|casts| !casts.is_empty()), "kept cast");
    let is_unused = |index: &usize| {
        let (it, later) = (&definitions[*index], &definitions[index + 1..]);
        !it.functions.is_empty() && !it.is_main() && !later.iter().any(|other| other.mentions(it))
    };
    // Read the other way, this is a definition that is added.
    for index in (0..definitions.len()).filter(is_unused).rev().take(2).filter(|_| definitions.len() > 1) {
        let mut fewer = definitions.clone();
        fewer[index].text.clear();
        let (after, reached) = (kept_casts(&fewer), reached_from(&definitions, index));
        for other in (0..definitions.len()).filter(|other| !reached[*other]) {
            let [text, removed] = [other, index].map(|at| &definitions[at].text);
            assert_eq!(kept[other], after[other], "the casts of\n{text}change without\n{removed}");
            seen.note("removed");
        }
    }
    let mut order: Vec<_> = (0..definitions.len()).collect();
    for at in 1..order.len() {
        let [first, second] = [at - 1, at].map(|at| &definitions[order[at]]);
        let are_functions = !first.functions.is_empty() && !second.functions.is_empty();
        if are_functions && !first.mentions(second) && !second.mentions(first) {
            order.swap(at - 1, at);
        }
    }
    if !order.is_sorted() {
        seen.note("reordered");
        let after = kept_casts(&order.iter().map(|index| definitions[*index].clone()).collect::<Vec<_>>());
        for (index, after) in order.iter().zip(after) {
            assert_eq!(
                kept[*index], after,
                "the casts of\n{}change in the order {order:?}",
                definitions[*index].text
            );
        }
    }
}

#[test]
fn unrelated_definitions_change_no_verdict() {
    let mix = for_all(16, two_programs, unrelated_definitions_do_not_matter);
    mix.require(&[("removed", 50), ("reordered", 30), ("kept cast", 30)]);
}

/// Nothing is assumed of the callers of `main`, so what is proved in its own body needs no precondition.
#[test]
fn renaming_main_loses_no_proof_in_it() {
    let mix = for_all(24, program, |sample, seen| {
        let mut definitions = Definition::all(&sample.text());
        let Some(main) = definitions.len().checked_sub(1).filter(|last| definitions[*last].is_main()) else {
            return;
        };
        let before = kept_casts(&definitions).swap_remove(main);
        definitions[main].text = renamed(&definitions[main].text, &[("main".into(), "user".into())].into());
        let after = kept_casts(&definitions).swap_remove(main);
        assert!(after.is_subset(&before), "the casts of `main` at {before:?} become those at {after:?}");
        seen.note_if(before.is_empty(), "all proved");
    });
    mix.require(&[("all proved", 20)]);
}
