//! The search through the inputs of one function, until its casts are refuted or its steps are spent.

use std::collections::VecDeque;

use pcfc_core::{CastId, Int, Span, Term, Type, Var};
use rustc_hash::FxHashSet;

use super::concolic::{Failure, Interpreter, Outcome, Stop};
use super::frontier::Frontier;
use super::guesses::Guesses;
use super::hints::Hints;
use super::input::{Change, Input};
use super::solve::solve;
use super::target::Target;
use super::{Candidate, Confirm, Sighting};
use crate::Solver;

/// What is charged, in steps, for setting up a run, for a question and for a run of the evaluator that shows nothing.
const RUN_COST: u64 = 100;
const QUERY_COST: u64 = 2_000;
const DISAPPOINTMENT_COST: u64 = 50_000;

/// At first a run may take this part of all the steps, but no fewer than `MIN_FUEL`.
const SHORT_RUNS: u64 = 150;
const MIN_FUEL: u64 = 3_000;
/// Half of the steps are kept for this many runs that need more.
const LONG_RUNS: usize = 3;
/// The evaluator is many times faster, and tries this many that are longer still.
const RUNS_HANDED_OVER: usize = 3;
/// It then tries this many more, which share as many steps.
const LATER_RUNS_HANDED_OVER: usize = 30;
/// Work on long numbers is slow for its fuel, so such a run gets this part of the steps.
const OVERGROWN_SHARE: u64 = 30;
/// How many small inputs go straight to the evaluator if a choice may fail.
const SAMPLES: usize = 8;
const SAMPLE_SHARE: u64 = 200;
const GUESSES_PER_QUERY: usize = 6;
/// An input is made smaller even if finding it took all the steps.
const MIN_SHRINKING_RUNS: usize = 20;
/// For the first input. Later ones get ever fewer.
const MAX_SHRINKING_RUNS: usize = 200;

pub struct Exploration<'a, 'c> {
    target: &'a Target<'a>,
    interpreter: &'a mut Interpreter,
    /// The casts of the module that are not refuted yet.
    open: &'a mut FxHashSet<CastId>,
    /// If the exploration is only after some of them, those.
    wanted: Option<Vec<CastId>>,
    confirm: &'a mut Confirm<'c>,
    /// The call of the target on `variables`.
    call: Term,
    variables: Vec<Var>,
    frontier: Frontier,
    tried: FxHashSet<Vec<Int>>,
    /// The inputs whose runs were cut short.
    unfinished: Vec<Input>,
    /// The first input whose numbers grew too long.
    overgrown: Option<Input>,
    confirmed: Vec<Vec<Int>>,
    steps_left: u64,
    fuel: u64,
}

/// A run that ended in blame.
struct Blamed {
    input: Input,
    failures: Vec<Failure>,
    steps: u64,
}

impl<'a, 'c> Exploration<'a, 'c> {
    pub fn new(
        target: &'a Target<'a>,
        interpreter: &'a mut Interpreter,
        open: &'a mut FxHashSet<CastId>,
        wanted: Option<&[CastId]>,
        confirm: &'a mut Confirm<'c>,
    ) -> Self {
        let variables: Vec<_> = target.parameters.iter().map(|_| Var::fresh("_")).collect();
        Self {
            call: call_on(target, &variables),
            variables,
            target,
            interpreter,
            open,
            wanted: wanted.map(<[_]>::to_vec),
            confirm,
            frontier: Frontier::default(),
            tried: FxHashSet::default(),
            unfinished: vec![],
            overgrown: None,
            confirmed: vec![],
            steps_left: 0,
            fuel: 0,
        }
    }

    /// Tries just the inputs that an earlier exploration of the same function gave.
    pub fn replay(&mut self, inputs: &[Vec<Int>], steps: u64) {
        self.fuel = steps.max(MIN_FUEL);
        for input in inputs.iter().filter_map(|numbers| Input::spelt(&self.target.parameters, numbers)) {
            match self.blamed(input.clone()) {
                Some(blamed) => self.propose(blamed),
                None => self.hand_over(&input, steps / RUNS_HANDED_OVER as u64),
            }
        }
    }

    /// The interpreter chooses a conjunct anew for each call, so it misses the blame of a choice that must last.
    pub fn sample_for_lasting_choices(&mut self, constants: &[Int], steps: u64) {
        for input in Guesses::new(&self.target.parameters, constants).take(SAMPLES) {
            self.hand_over(&input, steps / SAMPLE_SHARE);
        }
    }

    /// The numbers of each input that was confirmed.
    pub fn explore(
        mut self,
        hints: &Hints,
        constants: &[Int],
        solver: &mut Solver,
        steps: u64,
    ) -> Vec<Vec<Int>> {
        let types = &self.target.parameters;
        let mut guesses = Guesses::new(types, constants).fuse();
        (self.steps_left, self.fuel) = (steps / 2, (steps / SHORT_RUNS).max(MIN_FUEL));
        for input in hints.inputs(types) {
            // Hints may be many, and the other ways need steps too.
            if self.steps_left < steps / 4 || !self.wants_more() {
                break;
            }
            self.attempt(input);
        }
        while self.goes_on() {
            let mut guessed = false;
            for guess in guesses.by_ref().take(GUESSES_PER_QUERY) {
                guessed = true;
                self.attempt(guess);
            }
            if !self.take_detour(solver) && !guessed {
                break;
            }
        }
        self.steps_left += steps / 2;
        self.run_longer(solver);
        let mut unfinished = self.take_unfinished().into_iter();
        for count in [RUNS_HANDED_OVER, LATER_RUNS_HANDED_OVER] {
            unfinished.by_ref().take(count).for_each(|input| self.hand_over(&input, steps / count as u64));
        }
        if let Some(input) = self.overgrown.take() {
            self.hand_over(&input, steps / OVERGROWN_SHARE);
        }
        self.confirmed
    }

    /// Many a function never returns on a negative number, so inputs without one go first.
    fn take_unfinished(&mut self) -> VecDeque<Input> {
        self.unfinished.sort_by_cached_key(|input| (input.has_negative(), input.size()));
        std::mem::take(&mut self.unfinished).into()
    }

    fn run_longer(&mut self, solver: &mut Solver) {
        let mut waiting = self.take_unfinished();
        self.fuel = self.fuel.max(self.steps_left / waiting.len().clamp(1, LONG_RUNS) as u64);
        while self.goes_on()
            && let Some(input) = waiting.pop_front()
        {
            self.tried.remove(input.numbers());
            self.attempt(input);
            self.take_detour(solver);
        }
        self.unfinished.extend(waiting);
    }

    fn goes_on(&mut self) -> bool {
        self.steps_left > 0 && self.wants_more()
    }

    fn wants_more(&mut self) -> bool {
        let Some(wanted) = &mut self.wanted else { return !self.open.is_empty() };
        while wanted.pop_if(|cast| !self.open.contains(cast)).is_some() {}
        !wanted.is_empty()
    }

    fn charge(&mut self, steps: u64) {
        self.steps_left = self.steps_left.saturating_sub(steps);
    }

    /// Whether there was one to take.
    fn take_detour(&mut self, solver: &mut Solver) -> bool {
        let Some(detour) = self.goes_on().then(|| self.frontier.next(self.open)).flatten() else {
            return false;
        };
        let work_before = solver.work();
        let numbers = solve(&detour, solver);
        self.charge(QUERY_COST + solver.work() - work_before);
        let types = &self.target.parameters;
        if let Some(input) =
            numbers.and_then(|numbers| detour.input().changed(types, &Change::Numbers(&numbers)))
        {
            self.attempt(input);
        }
        true
    }

    fn attempt(&mut self, input: Input) {
        if !self.goes_on() || !self.tried.insert(input.numbers().to_vec()) {
            return;
        }
        let before = (self.steps_left, self.confirmed.len());
        let Outcome { stop, branches, steps } = self.run(&input);
        self.frontier.add(&input, branches);
        match stop {
            Some(Stop::Blame(failures))
                if failures.iter().any(|failure| self.open.contains(&failure.label.id)) =>
            {
                let smallest = self.shrink(Blamed { input, failures, steps });
                let plausible = self.with_promises_kept(smallest);
                self.propose(plausible);
                // An input that refutes a cast has paid for itself.
                self.steps_left = if self.confirmed.len() > before.1 { before.0 } else { self.steps_left };
            }
            Some(Stop::Limit) => self.unfinished.push(input),
            Some(Stop::Overgrown) => _ = self.overgrown.get_or_insert(input),
            _ => {}
        }
    }

    fn run(&mut self, input: &Input) -> Outcome {
        crate::solver::checkpoint();
        let variables = &self.variables[..input.arguments().len()];
        let call = if variables.len() == self.variables.len() {
            self.call.clone()
        } else {
            call_on(self.target, variables)
        };
        let outcome = self.interpreter.run(&call, variables, input, &self.target.label, self.fuel);
        self.charge(RUN_COST + outcome.steps);
        outcome
    }

    fn blamed(&mut self, input: Input) -> Option<Blamed> {
        let Outcome { stop: Some(Stop::Blame(failures)), steps, .. } = self.run(&input) else { return None };
        Some(Blamed { input, failures, steps })
    }

    /// The run on `input`, if the same casts fail in it as in `known`.
    fn blamed_alike(&mut self, known: &Blamed, input: Input) -> Option<Blamed> {
        let casts =
            |blamed: &Blamed| blamed.failures.iter().map(|failure| failure.label.id).collect::<Vec<_>>();
        self.blamed(input).filter(|other| casts(other) == casts(known))
    }

    fn shrink(&mut self, mut smallest: Blamed) -> Blamed {
        let mut runs = 0;
        'shrinking: loop {
            for smaller in smallest.input.clone().smaller(&self.target.parameters) {
                runs += 1;
                if runs > MAX_SHRINKING_RUNS / (1 + self.confirmed.len()) + 1
                    || (runs > MIN_SHRINKING_RUNS && self.steps_left == 0)
                {
                    break;
                }
                if let Some(blamed) = self.blamed_alike(&smallest, smaller) {
                    smallest = blamed;
                    continue 'shrinking;
                }
            }
            return smallest;
        }
    }

    /// A made-up function meets its contract on the calls that the run makes. A reader expects it to on the others too.
    fn with_promises_kept(&mut self, mut blamed: Blamed) -> Blamed {
        let target = self.target;
        for (argument, promised) in target.promised_results().iter().enumerate() {
            let changed = (promised.as_ref().and_then(|ty| self.smallest_of(ty)))
                .and_then(|result| blamed.input.with_usual_result(&target.parameters, argument, &result));
            blamed = changed.and_then(|input| self.blamed_alike(&blamed, input)).unwrap_or(blamed);
        }
        blamed
    }

    fn smallest_of(&mut self, ty: &Type) -> Option<Input> {
        let (value, essence) = ([Var::fresh("_")], [ty.essence()]);
        let check = self.target.checked(Term::var(value[0].clone(), Span::NOWHERE), ty.clone());
        Guesses::new(&essence, &[]).smallest_first().take(MAX_SHRINKING_RUNS).find(|guess| {
            let outcome = self.interpreter.run(&check, &value, guess, &self.target.label, MIN_FUEL);
            self.charge(outcome.steps);
            outcome.stop.is_none()
        })
    }

    fn propose(&mut self, mut blamed: Blamed) {
        let numbers = blamed.input.numbers().to_vec();
        while let Some(shorter) =
            blamed.input.without_last_argument().filter(|_| self.target.may_be_partial())
            && let Some(earlier) = self.blamed_alike(&blamed, shorter)
        {
            blamed = earlier;
        }
        let sighting =
            |failure: &Failure| Sighting { cast: failure.label.id, variables: failure.scope.shown() };
        let sightings = blamed.failures.iter().map(sighting).collect();
        if self.is_confirmed(&blamed.input, sightings, self.interpreter.loading_steps() + blamed.steps) {
            self.confirmed.push(numbers);
        } else {
            self.charge(DISAPPOINTMENT_COST);
        }
    }

    /// Proposes an input that the interpreter cannot finish, and that is worth so many steps.
    fn hand_over(&mut self, input: &Input, steps: u64) {
        if self.wants_more() && self.is_confirmed(input, vec![], steps) {
            self.confirmed.push(input.numbers().to_vec());
        }
    }

    fn is_confirmed(&mut self, input: &Input, sightings: Vec<Sighting>, steps: u64) -> bool {
        let (term, call) = (self.target.apply(self.target.arguments(input)), self.target.describe(input));
        let refuted = (self.confirm)(&Candidate { term, call, sightings, steps });
        refuted.iter().filter(|cast| self.open.remove(cast)).count() > 0
    }
}

fn call_on(target: &Target, variables: &[Var]) -> Term {
    target.apply(variables.iter().map(|var| Term::var(var.clone(), Span::NOWHERE)).collect())
}
