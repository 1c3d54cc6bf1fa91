//! What both formats say of a step, a choice and the end of a path. No text from here has a control character.

use pcfc_core::notation::{Marked, Style};
use pcfc_core::step::Step;
use pcfc_core::step::paths::{End, Outcome, Stretch, Tree};
use pcfc_core::{Term, TypeKind};

use crate::render::one_line;

/// `RP-Prim in EC-ActiveP`: the reduction, and the rules that carry it outwards.
pub fn rules(step: &Step) -> String {
    let mut rules = [&[step.rule][..], &step.within].concat();
    rules.dedup();
    rules.iter().map(ToString::to_string).collect::<Vec<_>>().join(" in ")
}

/// `prints "a"`, if the step does.
pub fn printed(step: &Step) -> Option<String> {
    Some(format!("prints {}", pcfc_core::text::quoted(step.output.as_ref()?)))
}

pub fn kind(step: &Step) -> &'static str {
    if step.essential { "essential" } else { "checking" }
}

/// A term as the text of its redexes and the text around them, in turn. Pieces at odd indices are redexes.
pub fn pieces(term: &Term, step: &Step) -> Vec<String> {
    let (mut term, mut redexes) = (term.without_seals(), vec![]);
    for position in &step.redexes {
        // Substitution shares nodes, so only a copy stands at just one place.
        term = position.replace(&term, |redex| {
            let copy = Term::new(redex.kind().clone(), redex.span());
            redexes.push(copy.clone());
            copy
        });
    }
    cut_at_marks(term.marked(Style::Steps, &redexes))
}

pub fn cut_at_marks(Marked { text, marks }: Marked) -> Vec<String> {
    let inner = marks.iter().flat_map(|mark| [mark.start, mark.end]);
    let cuts: Vec<_> = [0].into_iter().chain(inner).chain([text.len()]).collect();
    cuts.windows(2).map(|cut| text.get(cut[0]..cut[1]).unwrap_or_default().to_owned()).collect()
}

/// At most about `width` characters, from both ends of `text`.
pub fn shortened(text: &str, width: usize) -> String {
    let head = text.char_indices().nth(width / 2).map(|(at, _)| at);
    let tail = text.char_indices().nth_back(width / 2).map(|(at, _)| at);
    match head.zip(tail).filter(|(head, tail)| head < tail) {
        Some((head, tail)) => one_line(&format!("{}…{}", &text[..head], &text[tail..])),
        None => one_line(text),
    }
}

/// The conjunct that the stretch takes, unless it is the root.
pub fn conjunct(tree: &Tree, stretch: &Stretch) -> Option<String> {
    let (parent, half) = stretch.parent?;
    let End::Choice(cast) = &tree.stretches[parent].end else { return None };
    let TypeKind::Meet(left, right) = cast.from.expanded().kind().clone() else { return None };
    Some(one_line(&half.of(left, right).without_seals().to_string()))
}

pub fn ending(outcome: &Outcome) -> String {
    one_line(&match outcome {
        Outcome::Value(value) => format!("value: {value}"),
        Outcome::Blame(blame) => {
            format!(
                "blame at {}: {} is not `{}`",
                blame.cast.label.place,
                blame.value,
                blame.cast.to.without_seals()
            )
        }
        Outcome::Stuck(term) => format!("stuck: no rule applies to `{}`", term.without_seals()),
        Outcome::OutOfFuel => "out of fuel".into(),
        Outcome::TooLarge => "the term has grown too large to trace".into(),
    })
}
