//! Looks for inputs that break the casts that stay. It only proposes them: the caller runs each in the evaluator.
//!
//! Each function that can be called from outside is a [`target`]. An [`exploration`] runs it on one input after
//! another, on a interpreter that notes how the path depends on the input, and asks the solver for other paths.

mod concolic;
mod exploration;
mod frontier;
mod guesses;
mod hints;
mod input;
mod path;
mod solve;
mod symbolic;
mod target;

use pcfc_core::entry::Entries;
use pcfc_core::{Binding, CastId, Datum, Int, Item, Name, Program, Term, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use self::concolic::Interpreter;
use self::exploration::Exploration;
use self::hints::Hints;
use self::target::Target;
use crate::memory::outline::{self, Summary};
use crate::{Model, Obligation, Reason, Solver, Verdict};

/// The interpreter's steps that one function is given, for each percent of effort.
const STEPS_PER_PERCENT: u64 = 10_000;
/// A library's functions share this many budgets.
const BUDGETS_PER_LIBRARY: u64 = 4;
/// Each cast that stays adds this part of a budget, so that the whole search is linear in their number.
const CASTS_PER_BUDGET: u64 = 100;
/// A shallow search has this part of the steps.
const SHALLOW_SHARE: u64 = 10;
const MAX_REMEMBERED: usize = 1 << 16;

/// A call that ended in blame on the search's own interpreter, or was too long for it and has no sightings.
pub struct Candidate {
    /// A term to evaluate after the program's definitions.
    pub term: Term,
    pub call: Call,
    pub sightings: Vec<Sighting>,
    /// The steps that the interpreter took, those of the definitions included, or that the call is worth.
    pub steps: u64,
}

/// How a person would reproduce a candidate.
pub enum Call {
    /// By running the program on these arguments.
    Main(Vec<Datum>),
    /// By evaluating this expression.
    Expression(String),
    /// By importing the library, where an expression that has no name is blamed.
    Import,
}

/// A cast that failed, with the variables in scope there.
pub struct Sighting {
    pub cast: CastId,
    pub variables: Vec<(Name, Datum)>,
}

/// Runs a candidate in earnest, and names the casts that it refutes.
pub type Confirm<'a> = dyn FnMut(&Candidate) -> Vec<CastId> + 'a;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Depth {
    /// Enough for most programs that are wrong, and cheap for those that are not.
    Shallow,
    Full,
}

pub struct Searcher {
    budget: u64,
    solver: Solver,
    /// The inputs that were confirmed for each function, by its fingerprint. An unchanged one only tries them again.
    remembered: FxHashMap<(u64, Depth), Vec<Vec<Int>>>,
}

impl Searcher {
    /// `effort` is in percent of the usual. With 0 it does nothing.
    pub fn new(effort: u32) -> Self {
        let budget = u64::from(effort) * STEPS_PER_PERCENT;
        Self { budget, solver: Solver::default(), remembered: FxHashMap::default() }
    }

    /// Proposes inputs for the `obligations` whose verdict is unknown, which stand in the items from `first_own` on.
    pub fn search(
        &mut self,
        program: &Program,
        first_own: usize,
        obligations: &[Obligation],
        depth: Depth,
        confirm: &mut Confirm,
    ) {
        let unknown =
            obligations.iter().filter(|obligation| matches!(obligation.verdict, Verdict::Unknown(_)));
        let has_choice = unknown.clone().any(|obligation| obligation.cast.from.is_overloaded());
        let mut open: FxHashSet<_> = unknown.map(|obligation| obligation.cast.label.id).collect();
        if open.is_empty() || self.budget == 0 {
            return;
        }
        if self.remembered.len() > MAX_REMEMBERED {
            self.remembered.clear();
        }
        let summaries = outline::summarize(program);
        let budget = if depth == Depth::Shallow { self.budget / SHALLOW_SHARE } else { self.budget };
        let per_cast = budget / CASTS_PER_BUDGET;
        let mut interpreter = Interpreter::load(
            program,
            budget.saturating_add(per_cast.saturating_mul(summaries.len() as u64)),
        );
        let stopped = interpreter.stopped_in().cloned();
        let entries =
            entries(program, first_own, &summaries, &open, program.main.as_ref().or(stopped.as_ref()));
        let shares = (entries.len() as u64).div_ceil(BUDGETS_PER_LIBRARY).max(1);
        let (models, typed) = (models(obligations), Entries::of(program));
        let unmatched: Vec<_> =
            program.items[first_own..].iter().flat_map(|item| hints::unmatched(item, &open)).collect();
        for (binding, summary) in entries {
            let Some(target) = Target::new(&typed, binding, program.main.is_some()) else { continue };
            let casts = match program.main {
                Some(_) => open.len(),
                None => summary.casts.iter().filter(|cast| open.contains(cast)).count(),
            };
            let wanted = (program.main.is_none() && casts > 0).then_some(&summary.casts[..]);
            let steps = (budget / shares).saturating_add(per_cast.saturating_mul(casts as u64));
            let key = (summary.fingerprint, depth);
            let mut exploration = Exploration::new(&target, &mut interpreter, &mut open, wanted, confirm);
            match self.remembered.get(&key).filter(|_| stopped.is_none()) {
                Some(inputs) => exploration.replay(inputs, steps),
                None => {
                    // The parameters of a function that `main` calls are often its own.
                    let others = obligations
                        .iter()
                        .filter(|it| program.main.is_some() && it.definition.as_ref() != Some(&binding.var));
                    let own = models.get(&binding.var).into_iter().flatten().copied();
                    let hints = Hints {
                        models: own.chain(others.filter_map(model_of)).collect(),
                        unmatched: &unmatched,
                    };
                    if has_choice && depth == Depth::Full {
                        exploration.sample_for_lasting_choices(&summary.constants, steps);
                    }
                    let found = exploration.explore(&hints, &summary.constants, &mut self.solver, steps);
                    self.remembered.extend(stopped.is_none().then_some((key, found)));
                }
            }
        }
    }
}

/// The `only` one, or else each of a library's own definitions that a caller can name and that may reach an
/// `open` cast.
fn entries<'a>(
    program: &'a Program,
    first_own: usize,
    summaries: &'a [Summary],
    open: &FxHashSet<CastId>,
    only: Option<&Var>,
) -> Vec<(&'a Binding, &'a Summary)> {
    let named = program.bindings().filter(|binding| binding.is_named() && !binding.is_hidden);
    let visible: FxHashMap<_, _> = named.map(|binding| (binding.var.name(), &binding.var)).collect();
    let (mut entries, mut reaches) = (vec![], vec![]);
    for (index, (item, summary)) in program.items.iter().zip(summaries).enumerate() {
        let keeps_one = summary.casts.iter().any(|cast| open.contains(cast));
        reaches.push(keeps_one || summary.needs.iter().any(|&need| reaches[need]));
        let Item::Let(group) = item else { continue };
        let is_entry = |var: &Var| match only {
            Some(only) => var == only,
            None => index >= first_own && reaches[index] && visible.get(var.name()) == Some(&var),
        };
        entries.extend(
            group
                .bindings()
                .iter()
                .filter(|binding| is_entry(&binding.var))
                .map(|binding| (binding, summary)),
        );
    }
    entries
}

/// The prover's models, by the definition in which their casts stand.
fn models(obligations: &[Obligation]) -> FxHashMap<&Var, Vec<&Model>> {
    let mut models: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for obligation in obligations {
        if let Some((definition, model)) = obligation.definition.as_ref().zip(model_of(obligation)) {
            models.entry(definition).or_default().push(model);
        }
    }
    models
}

fn model_of(obligation: &Obligation) -> Option<&Model> {
    if let Verdict::Unknown(Reason::Unconfirmed(model)) = &obligation.verdict { Some(model) } else { None }
}
