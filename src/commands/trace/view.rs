//! Which steps a trace shows, and how much of each term.

use pcfc_core::step::paths::{Event, Stretch};
use pcfc_core::step::{Position, Rule, State, Step};
use rustc_hash::FxHashMap;

use super::{elide, words};

/// The most characters that the full view shows of a redex, or of the text on one side of it.
const WIDTH: usize = 600;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum View {
    /// Every step, with the whole term
    Full,
    /// What each step changes, with a predicate's evaluation as one step
    Folded,
    /// The steps that the erased program takes too, without casts and contracts
    Essential,
}

pub enum Row {
    Step(Shown),
    /// `x = V`
    Defined(String),
}

/// One step, or the steps of one predicate.
pub struct Shown {
    /// That of its first step in the full view.
    pub number: u64,
    /// The reduction of its last step.
    pub rule: Rule,
    /// The names of all its rules.
    pub rules: String,
    pub kind: &'static str,
    /// Each line is the text around the redexes and that of the redexes, in turn.
    pub lines: Vec<Vec<String>>,
}

impl View {
    pub fn rows<'p>(self, stretch: &Stretch<'p>) -> impl Iterator<Item = Row> + use<'p> {
        let predicates = if self == Self::Folded { predicates(stretch) } else { FxHashMap::default() };
        let (mut events, mut number) = (stretch.events(), stretch.steps.start);
        let next = move || {
            let (state, step) = match events.next()? {
                Event::Step(state, step) => (state, step),
                Event::Defined(state) => return Some(self.defined(&state)),
            };
            number += 1;
            let shown = |lines: Vec<_>| {
                let printed =
                    words::printed(&step).map(|printed| vec![words::shortened(&printed, self.width())]);
                let lines = lines.into_iter().chain(printed).collect();
                Shown { number, rule: step.rule, rules: words::rules(&step), kind: words::kind(&step), lines }
            };
            Some(Some(Row::Step(match (self, predicates.get(&number)) {
                (Self::Full, _) => {
                    let pieces = words::pieces(&state.term, &step);
                    shown(vec![pieces.iter().map(|piece| words::shortened(piece, WIDTH)).collect()])
                }
                (Self::Folded, None) => shown(changes(&state, &step.redexes, &step)),
                (Self::Folded, Some(&end)) => {
                    let Event::Step(_, last) = events.nth((end - number - 1) as usize)? else { return None };
                    let rules = format!("{} to {}", step.rule, last.rule);
                    let shown =
                        Shown { rule: last.rule, rules, ..shown(changes(&state, &step.redexes, &last)) };
                    number = end;
                    shown
                }
                (Self::Essential, _) if step.essential => {
                    let rules = step.rule.to_string();
                    Shown { rules, ..shown(vec![elide::around(&state.term, step.redexes.first()?)]) }
                }
                (Self::Essential, _) => return Some(None),
            })))
        };
        std::iter::from_fn(next).flatten()
    }

    fn width(self) -> usize {
        if self == Self::Full { WIDTH } else { elide::WIDTH }
    }

    fn defined(self, State { binding, term, .. }: &State) -> Option<Row> {
        let name = Some(binding.var.name()).filter(|name| &***name != "_")?;
        let value = match self {
            Self::Full => words::shortened(&term.without_seals().to_string(), WIDTH),
            Self::Folded => elide::fitted(term),
            Self::Essential => elide::fitted(&elide::erased(term)),
        };
        Some(Row::Defined(format!("{name} = {value}")))
    }
}

/// The numbers of the first and the last step of each predicate that starts and ends in this stretch.
fn predicates(stretch: &Stretch) -> FxHashMap<u64, u64> {
    let (mut open, mut ends) = (vec![], FxHashMap::default());
    let steps =
        stretch.events().filter_map(|event| if let Event::Step(_, step) = event { Some(step) } else { None });
    for (step, number) in steps.zip(stretch.steps.start + 1..) {
        if step.result.is_err() {
            ends.extend(open.first().map(|&first| (first, number)));
        } else if step.rule == Rule::Activate {
            open.push(number);
        } else if step.rule == Rule::Succeed {
            ends.extend(open.pop().map(|first| (first, number)));
        }
    }
    ends
}

/// Each redex, and what stands in its place after the step `last`.
fn changes(before: &State, redexes: &[Position], last: &Step) -> Vec<Vec<String>> {
    let mut changes = Vec::from_iter(redexes.iter().map(|position| {
        let text = |term| elide::fitted(position.find(term));
        (text(&before.term), last.result.as_ref().map_or("blame".into(), text))
    }));
    changes.dedup();
    let lines = |(redex, result): (String, String)| match redex.chars().count() + result.chars().count() {
        length if length + "«»  ⇀  ".chars().count() <= elide::WIDTH => {
            vec![vec![String::new(), redex, format!("  ⇀  {result}")]]
        }
        _ => vec![vec![String::new(), redex], vec![format!("⇀ {result}")]],
    };
    changes.into_iter().flat_map(lines).collect()
}
