//! The tree of a program's choices. A program gives a value if some path does, and blame if every path does.

use dashu_int::ops::BitTest;

use super::{Blame, Coercions, Progress, Run, State, Step};
use crate::ops::Visit;
use crate::ops::visit::walk_term;
use crate::{Cast, Datum, Half, Literal, Program, Term, TermKind};

/// The most nodes and digits that a term may have. A few steps can double a term, so fuel alone bounds nothing.
pub const MAX_TERM_SIZE: usize = 100_000;
const STEPS_BETWEEN_MEASURES: u64 = 8;

#[derive(Clone, Copy, Debug)]
pub struct PathSearch {
    pub coercions: Coercions,
    /// How many steps may be taken, on all paths together.
    pub fuel: u64,
    /// Whether to go on when a path has given a value.
    pub all_paths: bool,
}

/// The stretches between choices, in the order of a search that goes left first. The first is the root.
pub struct Tree<'p> {
    pub stretches: Vec<Stretch<'p>>,
}

/// Its steps are not kept, since their terms would fill the memory. [`Stretch::events`] takes them again.
pub struct Stretch<'p> {
    /// The stretch that ends in the choice above this one, and the conjunct that this one takes.
    pub parent: Option<(usize, Half)>,
    /// How many steps lead to its start, and to its end.
    pub steps: std::ops::Range<u64>,
    pub end: End,
    start: Walk<'p>,
}

pub enum End {
    Choice(Cast),
    Outcome(Outcome),
}

#[derive(Clone, Debug)]
pub enum Outcome {
    Value(Datum),
    Blame(Blame),
    /// No rule applies to this subterm.
    Stuck(Term),
    OutOfFuel,
    /// The term has passed [`MAX_TERM_SIZE`].
    TooLarge,
}

pub enum Event<'p> {
    /// A step, and the state before it. Below a choice, the first is RC-WedgeL or RC-WedgeR.
    Step(State<'p>, Step),
    /// A definition has become a value.
    Defined(State<'p>),
}

/// A place on a path.
#[derive(Clone)]
struct Walk<'p> {
    run: Result<Run<'p>, Blame>,
    /// The conjunct to take, if the next step is a choice.
    half: Option<Half>,
}

impl<'p> Walk<'p> {
    fn advance(&mut self) -> Result<Event<'p>, End> {
        let state = match self.run.clone() {
            Ok(Run::Running(state)) => state,
            Ok(Run::Finished(value)) => return Err(End::Outcome(Outcome::Value(value))),
            Err(blame) => return Err(End::Outcome(Outcome::Blame(blame))),
        };
        let step = match state.progress() {
            Progress::Value => {
                self.run = Ok(state.clone().leave());
                return Ok(Event::Defined(state));
            }
            Progress::Stuck(term) => return Err(End::Outcome(Outcome::Stuck(term))),
            Progress::Step(step) => step,
            Progress::Choice(cast, both) => {
                let [left, right] = *both;
                self.half.take().ok_or(End::Choice(cast))?.of(left, right)
            }
        };
        self.run = step.result.clone().map(|term| Run::Running(state.at(term)));
        Ok(Event::Step(state, step))
    }
}

impl<'p> Stretch<'p> {
    pub fn events(&self) -> impl Iterator<Item = Event<'p>> + use<'p> {
        let (mut walk, mut steps) = (self.start.clone(), self.steps.clone());
        std::iter::from_fn(move || {
            walk.advance().ok().filter(|event| matches!(event, Event::Defined(_)) || steps.next().is_some())
        })
    }
}

impl PathSearch {
    pub fn run(mut self, program: &Program) -> Tree<'_> {
        let mut stretches = vec![];
        let mut pending = vec![(None, 0, Walk { run: Ok(Run::start(program, self.coercions)), half: None })];
        while let Some((parent, before, start)) = pending.pop() {
            let (mut walk, fuel) = (start.clone(), self.fuel);
            let end = self.follow(&mut walk);
            let steps = before..before + (fuel - self.fuel);
            match end {
                End::Choice(_) => pending.extend([Half::Right, Half::Left].map(|half| {
                    (Some((stretches.len(), half)), steps.end, Walk { half: Some(half), ..walk.clone() })
                })),
                End::Outcome(Outcome::Value(_)) if !self.all_paths => pending.clear(),
                End::Outcome(Outcome::OutOfFuel | Outcome::TooLarge) => pending.clear(),
                End::Outcome(_) => {}
            }
            stretches.push(Stretch { parent, steps, end, start });
        }
        Tree { stretches }
    }

    /// Takes steps up to the next choice, or to the end of the path.
    fn follow(&mut self, walk: &mut Walk) -> End {
        loop {
            match walk.advance() {
                Err(end) => return end,
                Ok(Event::Defined(_)) => {}
                Ok(Event::Step(..)) if self.fuel == 0 => return End::Outcome(Outcome::OutOfFuel),
                Ok(Event::Step(state, _)) => {
                    if self.fuel.is_multiple_of(STEPS_BETWEEN_MEASURES) && exceeds(&state.term, MAX_TERM_SIZE)
                    {
                        return End::Outcome(Outcome::TooLarge);
                    }
                    self.fuel -= 1;
                }
            }
        }
    }
}

/// Whether the term, written out, has more than `limit` nodes and digits.
pub fn exceeds(term: &Term, limit: usize) -> bool {
    struct Room(Option<usize>);
    impl Visit for Room {
        fn term(&mut self, term: &Term) {
            let digits = match term.kind() {
                TermKind::Literal(Literal::Int(number)) => number.bit_len() * 3 / 10,
                TermKind::Literal(Literal::String(text)) => text.len(),
                _ => 0,
            };
            self.0 = self.0.and_then(|room| room.checked_sub(1 + digits));
            if self.0.is_some() {
                walk_term(self, term);
            }
        }
    }
    let mut room = Room(Some(limit));
    room.term(term);
    room.0.is_none()
}

impl Tree<'_> {
    /// How each path ends, with the index of its last stretch.
    pub fn leaves(&self) -> impl Iterator<Item = (usize, &Outcome)> {
        self.stretches.iter().enumerate().filter_map(|(index, stretch)| match &stretch.end {
            End::Outcome(outcome) => Some((index, outcome)),
            End::Choice(_) => None,
        })
    }

    /// The path that decides how the program ends: the first with a value, else one that did not end. Of paths that
    /// are all blamed it is the longest, which is the nearest to having worked.
    pub fn decisive(&self) -> (usize, &Outcome) {
        let rank = |(index, outcome): &(usize, &Outcome)| match outcome {
            Outcome::Value(_) => (0, 0),
            Outcome::OutOfFuel | Outcome::TooLarge => (1, 0),
            Outcome::Stuck(_) => (2, 0),
            Outcome::Blame(_) => (3, u64::MAX - self.stretches[*index].steps.end),
        };
        self.leaves().min_by_key(rank).unwrap_or((0, &Outcome::OutOfFuel))
    }

    pub fn outcome(&self) -> &Outcome {
        self.decisive().1
    }

    /// What the decisive path prints.
    pub fn output(&self) -> Vec<u8> {
        let events =
            self.path_to(self.decisive().0).into_iter().flat_map(|index| self.stretches[index].events());
        let printed =
            events.filter_map(|event| if let Event::Step(_, step) = event { step.output } else { None });
        printed.collect::<Vec<_>>().concat()
    }

    /// The indices of the stretches from the root down to the one at `index`.
    pub fn path_to(&self, index: usize) -> Vec<usize> {
        let above = |&index: &usize| Some(self.stretches[index].parent?.0);
        let mut path: Vec<_> = std::iter::successors(Some(index), above).collect();
        path.reverse();
        path
    }
}
