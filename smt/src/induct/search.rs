//! The search for lemmas. It keeps a pool of conjectures, and always does the most promising thing: it tries to prove
//! one, or it guesses what a failed proof lacked.

use rustc_hash::FxHashMap;

use super::guess::{Exploration, Guesser};
use super::prover::matching::Rule;
use super::prover::{Attempt, Case, Induction, Proof};
use super::theory::{Clause, Term, Tester, Theory};

/// What one attempt at a proof may cost, in the theory's units of work.
const ATTEMPT: u64 = 400_000;
/// The size of terms that exploration goes on to, once nothing of a lower cost is left, and what it may spend on that.
const EXPLORATIONS: [(usize, usize, u64); 4] =
    [(4, 10, 200_000), (5, 18, 600_000), (6, 28, 1_000_000), (7, 40, 1_500_000)];
/// Nothing of a higher cost is tried.
const MAX_COST: usize = 100;
/// How many of the cases on the way to a stuck one are looked at.
const CASES: usize = 3;
/// What a conjecture costs more for each split that was only a guess, and if there is a more general one.
const GUESSED_SPLIT: usize = 4;
const SPECIFIC: usize = 4;
/// What it costs more for each attempt that has failed, and how much work on it costs one more.
const RETRY: usize = 20;
const WORK_PER_COST: u64 = 50_000;

pub struct Lemma {
    pub clause: Clause,
    /// Of its denial. It cites only earlier lemmas.
    pub proof: Proof,
}

pub enum Outcome {
    Proved(Proof),
    /// A test has broken the goal, so it does not follow from the facts.
    Falsified,
    Open {
        enough: Option<Clause>,
        is_out_of_budget: bool,
    },
}

struct Conjecture {
    clause: Clause,
    /// The lower, the sooner it is tried.
    cost: usize,
    /// Those that it might help.
    parents: Vec<usize>,
    is_open: bool,
    attempts: usize,
    /// The work that it has taken, which makes it wait for others.
    work: u64,
    /// How many lemmas the last attempt had, and whether one that was meant for it has come since.
    lemmas: Option<usize>,
    has_help: bool,
    /// The cases that the last attempt was stuck in, each with how far-fetched it is, in that order.
    stuck: Vec<(usize, Case)>,
    /// How many of them have been looked at, and how far exploration was then.
    guesses: usize,
    explored_to: usize,
}

#[derive(Clone, Copy)]
enum Task {
    Attempt,
    Guess,
}

pub struct Search<'t> {
    pub theory: &'t mut Theory,
    pub lemmas: Vec<Lemma>,
    rules: Vec<Rule>,
    tester: Tester,
    limit: u64,
    /// The first is the goal. It is about the variables in scope, so it has no induction of its own.
    pool: Vec<Conjecture>,
    positions: FxHashMap<Clause, usize>,
    guesser: Guesser,
    exploration: Option<Exploration>,
}

impl<'t> Search<'t> {
    pub fn new(theory: &'t mut Theory) -> Self {
        let (lemmas, rules, pool, positions) = Default::default();
        let (tester, guesser) = (Tester::thorough(), Guesser::new());
        Self { theory, lemmas, rules, tester, limit: 0, pool, positions, guesser, exploration: None }
    }

    /// Shows that the goal follows from the facts, with at most `budget` units of work.
    pub fn prove(&mut self, facts: &[Term], goal: Term, budget: u64) -> Outcome {
        let goal = Clause { variables: vec![], premises: facts.to_vec(), conclusion: goal };
        let denial = goal.denial(self.theory);
        if !self.tester.rules_out(self.theory, &denial) {
            return Outcome::Falsified;
        }
        (self.pool, self.positions, self.exploration) = Default::default();
        self.limit = self.theory.work + budget;
        self.suggest(goal, None, 0);
        while self.theory.work < self.limit {
            crate::solver::checkpoint();
            let next = self.next_task();
            if self.explores_further(next.map_or(MAX_COST, |(cost, ..)| cost)) {
                continue;
            }

            let (Some((_, index, task)), before) = (next, self.theory.work) else { break };
            match task {
                Task::Guess => self.guess(index),
                Task::Attempt => match self.attempt(index) {
                    Some(proof) if index == 0 => return Outcome::Proved(proof),
                    Some(proof) => self.accept(index, proof),
                    None => {}
                },
            }
            self.pool[index].work += self.theory.work - before;
        }
        let is_out_of_budget = self.theory.work >= self.limit;
        self.limit = self.theory.work + budget / 8;
        Outcome::Open {
            enough: self.enough_for(0).map(|index| self.pool[index].clause.clone()),
            is_out_of_budget,
        }
    }

    fn suggest(&mut self, clause: Clause, parent: Option<usize>, cost: usize) {
        let index = *self.positions.entry(clause.clone()).or_insert(self.pool.len());
        if index == self.pool.len() {
            self.pool.push(Conjecture {
                clause,
                cost,
                parents: vec![],
                is_open: true,
                attempts: 0,
                work: 0,
                lemmas: None,
                has_help: false,
                stuck: vec![],
                explored_to: 0,
                guesses: 0,
            });
        }
        let conjecture = &mut self.pool[index];
        conjecture.cost = conjecture.cost.min(cost);
        conjecture
            .parents
            .extend(parent.filter(|parent| *parent != index && !conjecture.parents.contains(parent)));
    }

    fn next_task(&mut self) -> Option<(usize, usize, Task)> {
        let mut is_wanted = vec![false; self.pool.len()];
        for _ in 0..2 {
            for (index, it) in self.pool.iter().enumerate() {
                is_wanted[index] =
                    it.is_open && (index == 0 || it.parents.iter().any(|&parent| is_wanted[parent]));
            }
        }
        self.theory.work += self.pool.len() as u64 / 4;
        let explored_to = self.exploration.as_ref().map_or(0, |it| it.size);
        let task = |(index, it): (usize, &Conjecture)| {
            let weariness = (it.work / WORK_PER_COST) as usize;
            let attempt = match it.lemmas {
                None => Some(it.cost * 3 / 4),
                Some(_) if it.has_help => Some(it.cost / 2 + it.attempts),
                Some(lemmas) => {
                    (lemmas < self.lemmas.len()).then_some(it.cost + RETRY * it.attempts + weariness)
                }
            };
            let next_case = it.stuck.get(it.guesses).map(|(distance, _)| *distance);
            let distance = if it.guesses > 0 && it.explored_to < explored_to { Some(0) } else { next_case };
            let guess = distance.map(|distance| it.cost + distance + 2 + it.attempts + weariness);
            let tasks = [
                attempt.map(|cost| (cost, index, Task::Attempt)),
                guess.map(|cost| (cost, index, Task::Guess)),
            ];
            tasks.into_iter().flatten()
        };
        let wanted = self.pool.iter().enumerate().filter(|&(index, _)| is_wanted[index]);
        wanted.flat_map(task).min_by_key(|&(cost, ..)| cost).filter(|&(cost, ..)| cost <= MAX_COST)
    }

    /// Exploration waits until a conjecture has resisted a plain induction, and for larger terms until `cost`.
    fn explores_further(&mut self, cost: usize) -> bool {
        let size = self.exploration.as_ref().map_or(0, |it| it.size);
        let Some(&(wanted, _, budget)) = EXPLORATIONS.iter().find(|stage| stage.0 > size && stage.1 <= cost)
        else {
            return false;
        };
        if !self.pool[1..].iter().any(|it| it.is_open && it.guesses > 0) {
            return false;
        }
        let Self { theory, tester, pool, exploration, .. } = self;
        let exploration =
            exploration.get_or_insert_with(|| Exploration::new(theory, tester, &pool[0].clause.literals()));
        let limit = self.limit.min(theory.work + budget);
        (size..wanted).for_each(|_| exploration.grow(theory, limit));

        true
    }

    /// A proof that needs neither a split nor an induction closes the conjecture, which then adds nothing.
    fn attempt(&mut self, index: usize) -> Option<Proof> {
        let clause = self.pool[index].clause.clone();
        let denial = clause.denial(self.theory);
        if index > 0 && self.pool[index].attempts == 0 && !self.tester.rules_out(self.theory, &denial) {
            self.pool[index].is_open = false;
            return None;
        }
        let result = self.try_to_prove(&clause, index > 0);
        let conjecture = &mut self.pool[index];
        (conjecture.has_help, conjecture.lemmas) = (false, Some(self.lemmas.len()));
        conjecture.attempts += 1;
        conjecture.is_open = result.is_err();
        (conjecture.stuck, conjecture.guesses) = (vec![], 0);
        result.map_err(|stuck| conjecture.stuck = stuck).ok()
    }

    fn try_to_prove(&mut self, clause: &Clause, may_induct: bool) -> Result<Proof, Vec<(usize, Case)>> {
        let denial = clause.denial(self.theory);
        let inductions = if may_induct { Induction::all(self.theory, clause) } else { vec![] };
        let mut attempt = Attempt { theory: self.theory, lemmas: &self.rules, induction: None, limit: 0 };
        let mut stuck = vec![];
        // With no work allowed, it makes no split.
        let budgets = [(None, if inductions.is_empty() { ATTEMPT } else { 0 })];
        let ways = budgets.into_iter().chain(inductions.into_iter().map(|it| (Some(it), ATTEMPT)));
        for (way, (induction, budget)) in ways.enumerate() {
            (attempt.induction, attempt.limit) = (induction, self.limit.min(attempt.theory.work + budget));
            match attempt.refute(&denial) {
                Ok(proof) => return Ok(proof),
                Err(cases) => stuck.extend(
                    (0..CASES)
                        .zip(cases)
                        .map(|(depth, case)| (way + depth + GUESSED_SPLIT * case.guesses, case)),
                ),
            }
        }
        stuck.sort_by_key(|(distance, _)| *distance);
        Err(stuck)
    }

    fn accept(&mut self, index: usize, proof: Proof) {
        let is_by_induction =
            proof.citations().any(|it| matches!(it, super::prover::Cited::Hypothesis { .. }));
        if matches!(proof, Proof::Leaf(_)) && !is_by_induction {
            return;
        }
        let clause = self.pool[index].clause.clone();

        self.rules.push(Rule::new(self.theory, clause.clone()));
        self.lemmas.push(Lemma { clause, proof });
        for parent in self.pool[index].parents.clone() {
            self.pool[parent].has_help = true;
            self.pool[parent].work /= 4;
        }
    }

    /// Looks at one more stuck case, or again at the earlier ones if exploration has found more since.
    fn guess(&mut self, index: usize) {
        let (conjecture, size) = (&mut self.pool[index], self.exploration.as_ref().map_or(0, |it| it.size));
        let (stuck, inherited) = (std::mem::take(&mut conjecture.stuck), conjecture.cost / 2 + 2);
        let is_again = std::mem::replace(&mut conjecture.explored_to, size) < size && conjecture.guesses > 0;
        let cases = if is_again { 0..conjecture.guesses } else { conjecture.guesses..conjecture.guesses + 1 };
        conjecture.guesses = cases.end;
        for (distance, case) in &stuck[cases] {
            let mut guessed =
                if is_again { vec![] } else { self.guesser.conjectures(self.theory, &case.graph) };
            guessed.sort_by_cached_key(|(clause, is_general)| (!is_general, clause.size(self.theory)));
            for (rank, (clause, is_general)) in guessed.into_iter().enumerate() {
                // What the goal itself suggests is the first thing to try, however large.
                let size = clause.size(self.theory);
                let cost = if (index, *distance) == (0, 0) {
                    size / 8 + 2 * rank
                } else {
                    inherited + distance + size / 3 + rank
                };
                self.suggest(clause, Some(index), cost + if is_general { 0 } else { SPECIFIC });
            }
            let equations = self.exploration.as_ref().map(|it| it.bearing_on(self.theory, &case.graph));
            for (clause, has_both_sides) in equations.into_iter().flatten() {
                let cost = inherited + distance / 2 + clause.size(self.theory) * 2 / 3;
                self.suggest(clause, Some(index), cost + if has_both_sides { 0 } else { 3 });
            }
        }
        self.pool[index].stuck = stuck;
    }

    /// A conjecture that has passed its tests, and with which this one would be proved. The last in such a chain is
    /// the nearest to what the search could not do.
    fn enough_for(&mut self, index: usize) -> Option<usize> {
        const MAX_CANDIDATES: usize = 8;
        let is_candidate = |&it: &usize| {
            self.pool[it].is_open && self.pool[it].attempts > 0 && self.pool[it].parents.contains(&index)
        };
        let mut candidates: Vec<_> = (index + 1..self.pool.len()).filter(is_candidate).collect();
        candidates.sort_by_key(|&it| self.pool[it].cost);
        let (clause, size) = (self.pool[index].clause.clone(), self.pool[index].clause.size(self.theory));
        let enough = candidates.into_iter().take(MAX_CANDIDATES).find(|&candidate| {
            self.rules.push(Rule::new(self.theory, self.pool[candidate].clause.clone()));
            let is_simpler = index == 0 || self.pool[candidate].clause.size(self.theory) < size;
            let is_enough = is_simpler && self.try_to_prove(&clause, index > 0).is_ok();
            self.rules.pop();
            is_enough
        })?;
        self.enough_for(enough).or(Some(enough))
    }
}
