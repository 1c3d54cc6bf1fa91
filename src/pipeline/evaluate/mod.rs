//! Proof by evaluation: a cast is proved once it has passed in every way in which it can ever run. This trusts the
//! evaluator.

mod cases;
mod domain;
mod startup;

use pcfc_backend::{Evaluator, Limits, Mode, Outcome};

use pcfc_core::name::Id;
use pcfc_core::ops::rewrite::rebuild_group;
use pcfc_core::ops::visit::{walk_binding, walk_term};
use pcfc_core::ops::{Rewrite, Visit};
use pcfc_core::{Cast, CastId, CastMode, Datum, Item, Program, Term, TermKind, Type};
use pcfc_smt::lemmas::erase_lemmas;
use rustc_hash::{FxHashMap, FxHashSet};

pub use startup::Contracts;

/// For all the runs of one trial.
const FUEL: u64 = 2_000_000;
const MAX_MEMORY: usize = 16 << 20;

/// Those of the `open` casts, in the items from `first_own` on, that cannot fail.
pub fn passed_casts(
    program: &Program,
    first_own: usize,
    contracts: Contracts,
    open: &FxHashSet<CastId>,
) -> FxHashSet<CastId> {
    let graph = Graph::of(program);
    let mut passed = startup::passed_casts(program, first_own, &graph, contracts);
    passed.retain(|cast| open.contains(cast));
    passed.extend(cases::passed_casts(program, first_own, &graph, &(open - &passed)));
    passed
}

/// Runs of terms after some definitions.
struct Trial {
    evaluator: Evaluator,
    fuel: u64,
}

impl Trial {
    fn of(items: Vec<Item>) -> Self {
        let options = pcfc_backend::Options { stats: true, ..Mode::Trusting.into() };
        let (program, _) = erase_lemmas(&Program { items, main: None });
        Self { evaluator: Evaluator::new(&program, options), fuel: FUEL }
    }

    /// A cast may fail on a path that a choice then leaves, so a run that chooses shows nothing.
    fn outcome(&mut self, term: &Term) -> Option<Outcome> {
        let limits = Limits { fuel: Some(self.fuel), max_memory: MAX_MEMORY, ..Limits::default() };
        let run = (self.fuel > 0).then(|| self.evaluator.run(term, &limits))?;
        self.fuel = if let Outcome::Limit(_) = run.outcome {
            0
        } else {
            self.fuel.saturating_sub(run.stats.calls + 1)
        };
        (run.stats.choices == 0).then_some(run.outcome)
    }

    fn value(&mut self, term: &Term) -> Option<Datum> {
        if let Outcome::Value(value) = self.outcome(term)? { Some(value) } else { None }
    }
}

/// Turns these casts into coercions.
pub fn discharge(items: &mut [Item], passed: &FxHashSet<CastId>) {
    struct Discharge<'a>(&'a FxHashSet<CastId>);
    impl Rewrite for Discharge<'_> {
        fn ty(&mut self, ty: &Type) -> Type {
            ty.clone()
        }

        fn cast(&mut self, cast: &Cast) -> Cast {
            Cast {
                mode: if self.0.contains(&cast.label.id) { CastMode::Proved } else { cast.mode },
                ..cast.clone()
            }
        }
    }
    for item in items.iter_mut().filter(|_| !passed.is_empty()) {
        if let Item::Let(group) = item {
            *group = rebuild_group(&mut Discharge(passed), group, |_| ()).0;
        }
    }
}

/// A ghost argument is never computed, so no run says anything of its casts.
fn walk_evaluated(visitor: &mut impl Visit, term: &Term) {
    if !matches!(term.kind(), TermKind::Instance(..)) {
        walk_term(visitor, term);
    }
}

/// Not those in types, which may be copied anywhere.
fn kept_casts(item: &Item) -> Vec<CastId> {
    struct Kept(Vec<CastId>);
    impl Visit for Kept {
        fn term(&mut self, term: &Term) {
            if let TermKind::Cast(_, Cast { mode: CastMode::Checked, label, .. }) = term.kind() {
                self.0.push(label.id);
            }
            walk_evaluated(self, term);
        }

        fn ty(&mut self, _: &Type) {}
    }
    let mut kept = Kept(vec![]);
    item.bindings().iter().for_each(|binding| walk_binding(&mut kept, binding));
    kept.0
}

/// For each item, those that it mentions.
struct Graph(Vec<Vec<usize>>);

impl Graph {
    fn of(program: &Program) -> Self {
        let homes = program
            .items
            .iter()
            .zip(0..)
            .flat_map(|(item, index)| item.defines().into_iter().map(move |id| (id, index)));
        let homes: FxHashMap<Id, usize> = homes.collect();
        let needs = |item: &Item| item.mentions().iter().filter_map(|id| homes.get(id).copied()).collect();
        Self(program.items.iter().map(needs).collect())
    }

    /// These items and all that they need, in order.
    fn slice(&self, from: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut slice = Vec::from_iter(self.reach(from, |_| true));
        slice.sort_unstable();
        slice
    }

    /// The items that `passes`, and that these lead to through such items.
    fn reach(
        &self,
        from: impl IntoIterator<Item = usize>,
        passes: impl Fn(usize) -> bool,
    ) -> FxHashSet<usize> {
        let (mut reached, mut pending) = (FxHashSet::default(), Vec::from_iter(from));
        while let Some(index) = pending.pop() {
            if !reached.contains(&index) && passes(index) {
                reached.insert(index);
                pending.extend(&self.0[index]);
            }
        }
        reached
    }
}
