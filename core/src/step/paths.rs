//! The tree of a program's choices. A program gives a value if some path does, and blame if every path does.

use super::{Blame, Coercions, Progress, Run, State, Step};
use crate::{Cast, Datum, Program, Term};

#[derive(Clone, Copy, Debug)]
pub struct Search {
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

pub struct Stretch<'p> {
    pub parent: Option<usize>,
    /// Each step with the state before it. Below a choice, the first is RC-WedgeL or RC-WedgeR.
    pub steps: Vec<(State<'p>, Step)>,
    pub end: End<'p>,
}

pub enum End<'p> {
    /// The cast chooses in this state. These are the stretches below, as far as they were searched.
    Choice {
        state: State<'p>,
        cast: Cast,
        branches: Vec<usize>,
    },
    Outcome(Outcome),
}

#[derive(Clone, Debug)]
pub enum Outcome {
    Value(Datum),
    Blame(Blame),
    /// No rule applies to this subterm.
    Stuck(Term),
    OutOfFuel,
}

impl Search {
    pub fn run(mut self, program: &Program) -> Tree<'_> {
        let mut tree = Tree { stretches: vec![] };
        let mut pending = vec![(None, Run::start(program, self.coercions), None)];
        while let Some((parent, run, first)) = pending.pop() {
            let (index, mut steps) = (tree.stretches.len(), vec![]);
            let end = match self.follow(run, first, &mut steps) {
                Ok((state, cast, [left, right])) => {
                    let branch = |step| (Some(index), Run::Running(state.clone()), Some(step));
                    pending.extend([right, left].map(branch));
                    End::Choice { state, cast, branches: vec![] }
                }
                Err(outcome) => {
                    if matches!(outcome, Outcome::OutOfFuel)
                        || matches!(outcome, Outcome::Value(_)) && !self.all_paths
                    {
                        pending.clear();
                    }
                    End::Outcome(outcome)
                }
            };
            if let Some(End::Choice { branches, .. }) = parent.map(|parent| &mut tree.stretches[parent].end) {
                branches.push(index);
            }
            tree.stretches.push(Stretch { parent, steps, end });
        }
        tree
    }

    /// Takes steps, beginning with `chosen`, up to the next choice or the end of the path.
    fn follow<'p>(
        &mut self,
        mut run: Run<'p>,
        mut chosen: Option<Step>,
        steps: &mut Vec<(State<'p>, Step)>,
    ) -> Result<(State<'p>, Cast, [Step; 2]), Outcome> {
        loop {
            let state = match run {
                Run::Running(state) => state,
                Run::Finished(value) => return Err(Outcome::Value(value)),
            };
            run = match chosen.take().map_or_else(|| state.progress(), Progress::Step) {
                Progress::Value => state.leave(),
                Progress::Stuck(term) => return Err(Outcome::Stuck(term)),
                Progress::Choice(cast, both) => return Ok((state, cast, *both)),
                Progress::Step(step) => {
                    self.fuel = self.fuel.checked_sub(1).ok_or(Outcome::OutOfFuel)?;
                    let next = step.result.clone().map(|term| state.at(term));
                    steps.push((state, step));
                    Run::Running(next.map_err(Outcome::Blame)?)
                }
            };
        }
    }
}

impl<'p> Tree<'p> {
    /// How each path ends, with the index of its last stretch.
    pub fn leaves(&self) -> impl Iterator<Item = (usize, &Outcome)> {
        self.stretches.iter().enumerate().filter_map(|(index, stretch)| match &stretch.end {
            End::Outcome(outcome) => Some((index, outcome)),
            End::Choice { .. } => None,
        })
    }

    /// The path that decides how the program ends: the first with a value, else one that did not end. Of paths that
    /// are all blamed it is the longest, which is the nearest to having worked.
    pub fn decisive(&self) -> (usize, &Outcome) {
        let mut lengths = vec![];
        for stretch in &self.stretches {
            lengths.push(stretch.steps.len() + stretch.parent.map_or(0, |parent| lengths[parent]));
        }
        let rank = |(index, outcome): &(usize, &Outcome)| match outcome {
            Outcome::Value(_) => (0, 0),
            Outcome::OutOfFuel => (1, 0),
            Outcome::Stuck(_) => (2, 0),
            Outcome::Blame(_) => (3, usize::MAX - lengths[*index]),
        };
        self.leaves().min_by_key(rank).unwrap_or((0, &Outcome::OutOfFuel))
    }

    pub fn outcome(&self) -> &Outcome {
        self.decisive().1
    }

    /// The stretches from the root down to the one at `index`.
    pub fn path_to(&self, index: usize) -> Vec<&Stretch<'p>> {
        let above = |stretch: &&Stretch| self.stretches.get(stretch.parent?);
        let mut path: Vec<_> = std::iter::successors(self.stretches.get(index), above).collect();
        path.reverse();
        path
    }
}
