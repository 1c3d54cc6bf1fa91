//! What a run has shown so far, and what it had to pass, in order.

use rustc_hash::{FxHashMap, FxHashSet};

use super::relevance::Index;
use crate::logic::{Expr, Kind, Op};

#[derive(Clone, Debug)]
enum Event {
    /// It holds of every run that gets here.
    Assume(Expr),
    /// If it holds, the run gets past here.
    Demand(Expr),
}

#[derive(Default)]
pub(super) struct Trace {
    events: Vec<Event>,
    assumed: FxHashSet<Expr>,
    /// The constants that a fact equates with a number.
    numbers: FxHashMap<Expr, Expr>,
    /// The position of the fact `false`, after which nothing runs.
    dead_from: Option<usize>,
    index: Index,
}

/// A stretch of a trace. Its new constants are existential in `returned`, and universal in `succeeds`.
#[derive(Clone, Debug)]
pub(super) struct Summary {
    /// It follows if the stretch ran to its end.
    pub returned: Expr,
    /// If it holds, the stretch runs to its end on some path.
    pub succeeds: Expr,
}

impl Summary {
    pub fn under(&self, test: &Expr) -> Self {
        Self { returned: test.implies(&self.returned), succeeds: test.implies(&self.succeeds) }
    }

    /// Both run, and neither may count on the other.
    pub fn and(&self, other: &Self) -> Self {
        Self { returned: self.returned.and(&other.returned), succeeds: self.succeeds.and(&other.succeeds) }
    }
}

impl Trace {
    pub fn len(&self) -> usize {
        self.events.len()
    }

    pub fn is_dead(&self) -> bool {
        self.dead_from.is_some()
    }

    pub fn assume(&mut self, fact: &Expr) {
        for part in fact.conjuncts() {
            let part = self.simplified(part);
            match part.as_bool() {
                _ if self.is_dead() => return,
                Some(true) => continue,
                Some(false) => self.dead_from = Some(self.len()),
                None => _ = self.assumed.insert(part.clone()),
            }
            self.numbers
                .extend(as_assignment(&part).map(|(constant, number)| (constant.clone(), number.clone())));
            self.events.push(Event::Assume(part));
        }
    }

    pub fn demand(&mut self, goal: &Expr) {
        let open =
            Expr::all(goal.conjuncts().into_iter().filter(|part| !self.assumed.contains(part)).cloned());
        if open.as_bool() != Some(true) && !self.is_dead() {
            self.events.push(Event::Demand(open));
        }
    }

    /// `true` or `false` if this very test has been assumed or denied, and else the test.
    pub fn simplified(&self, test: &Expr) -> Expr {
        if self.assumed.contains(test) {
            Expr::bool(true)
        } else if self.assumed.contains(&!test) {
            Expr::bool(false)
        } else {
            test.clone()
        }
    }

    pub fn number_of(&self, constant: &Expr) -> Option<&Expr> {
        self.numbers.get(constant)
    }

    pub fn truncate(&mut self, mark: usize) {
        for event in self.events.drain(mark..) {
            if let Event::Assume(fact) = event {
                self.assumed.remove(&fact);
                as_assignment(&fact).map(|(constant, _)| self.numbers.remove(constant));
            }
        }
        self.dead_from = self.dead_from.filter(|&position| position < mark);
        self.index.truncate(mark);
    }

    pub fn facts_since(&self, mark: usize) -> impl Iterator<Item = &Expr> {
        self.events[mark..].iter().filter_map(Event::fact)
    }

    pub fn summary(&self, mark: usize) -> Summary {
        let stretches = self.events[mark..].chunk_by(|a, b| a.fact().is_some() == b.fact().is_some());
        let succeeds = stretches.rev().fold(Expr::bool(true), |rest, stretch| {
            let formulas = stretch.iter().map(Event::formula).cloned();
            match stretch.first() {
                Some(Event::Assume(_)) => Expr::all(formulas).implies(&rest),
                _ => Expr::all(formulas.chain([rest])),
            }
        });
        Summary { returned: Expr::all(self.facts_since(mark).cloned()), succeeds }
    }

    /// At most `limit` facts that bear on `goal`, in order, and whether that is all that do.
    /// Those before `first_local` belong to other items.
    pub fn relevant(&mut self, goal: &Expr, first_local: usize, limit: usize) -> (Vec<Expr>, bool) {
        self.events[self.index.len()..].iter().for_each(|event| self.index.push(event.fact()));
        let (positions, complete) = self.index.select(goal, first_local, limit);
        (positions.into_iter().map(|position| self.events[position].formula().clone()).collect(), complete)
    }
}

fn as_assignment(fact: &Expr) -> Option<(&Expr, &Expr)> {
    let (Kind::Op(Op::Equal, _), [a, b]) = (fact.kind(), fact.parts()) else { return None };
    [(a, b), (b, a)]
        .into_iter()
        .find(|(constant, number)| constant.as_constant().is_some() && number.as_int().is_some())
}

impl Event {
    fn fact(&self) -> Option<&Expr> {
        if let Self::Assume(fact) = self { Some(fact) } else { None }
    }

    fn formula(&self) -> &Expr {
        let (Self::Assume(formula) | Self::Demand(formula)) = self;
        formula
    }
}
