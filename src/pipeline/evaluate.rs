//! Proof by evaluation. Some casts can run only while the top-level values are computed, which takes no input. If
//! that ends well once, it always does. This trusts the evaluator.

use pcfc_backend::{Evaluator, Limits, Mode, Outcome};
use pcfc_core::check::top_level_types;
use pcfc_core::name::Id;
use pcfc_core::ops::rewrite::rebuild_group;
use pcfc_core::ops::visit::{walk_binding, walk_term};
use pcfc_core::ops::{Rewrite, Visit};
use pcfc_core::{Binding, Cast, CastId, CastMode, Item, Program, Term, TermKind, Type};
use rustc_hash::{FxHashMap, FxHashSet};

const FUEL: u64 = 2_000_000;
const MAX_MEMORY: usize = 16 << 20;
/// How many values are tried one by one, when the file as a whole does not end well.
const MAX_RUNS: usize = 64;

/// Whether the casts of a function with a contract may be decided by the calls that happen to be made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contracts {
    /// No: a written contract is a claim about all arguments.
    General,
    Particular,
}

/// The casts of the items from `first_own` on that have passed every time that they will ever run.
pub fn passed_casts(program: &Program, first_own: usize, contracts: Contracts) -> FxHashSet<CastId> {
    let items = &program.items;
    let is_value = |index: usize| items[index].bindings().iter().any(|binding| !binding.value.is_function());
    let values: Vec<_> = (first_own..items.len()).filter(|&index| is_value(index)).collect();
    if values.is_empty() {
        return FxHashSet::default();
    }
    let graph = Graph::of(program);
    let types = top_level_types(program);
    let may_hold_function = |item: &Item| {
        !matches!(item, Item::Let(_))
            || item.bindings().iter().any(|it| types.get(&it.var).is_none_or(|ty| !ty.is_first_order()))
    };
    let is_exported = |item: &Item| {
        !matches!(item, Item::Let(_))
            || program.main.as_ref().is_none_or(|main| item.bindings().iter().any(|it| it.var == *main))
    };
    let entries = (0..items.len()).filter(|&index| is_exported(&items[index]));
    let runs_later = graph.reach(entries, |index| may_hold_function(&items[index]));
    let is_claim = |index: usize| {
        let has_contract =
            |binding: &Binding| types.get(&binding.var).is_none_or(|ty| !ty.states_no_contract());
        let is_plain = |binding: &Binding| match &binding.ty {
            Some(_) => !has_contract(binding),
            None => binding.value.parameters().iter().all(|(_, ty)| ty.states_no_contract()),
        };
        contracts == Contracts::General && !is_value(index) && !items[index].bindings().iter().all(is_plain)
    };
    let mut candidates = graph.reach(values.iter().copied(), |_| true);
    candidates.retain(|&index| index >= first_own && !runs_later.contains(&index) && !is_claim(index));
    candidates.retain(|&index| !kept_casts(&items[index]).is_empty());

    if !candidates.is_empty() && !ends_well(items.clone()) {
        let mut runs = 0..MAX_RUNS;
        for &value in &values {
            let mut slice: Vec<_> = graph.reach([value], |_| true).into_iter().collect();
            slice.sort_unstable();
            let matters = slice.iter().any(|index| candidates.contains(index));
            let slice_items = || slice.iter().map(|&index| items[index].clone()).collect();
            if matters && (slice.len() == items.len() || runs.next().is_none() || !ends_well(slice_items())) {
                candidates.retain(|index| slice.binary_search(index).is_err());
            }
        }
    }
    candidates.into_iter().flat_map(|index| kept_casts(&items[index])).collect()
}

/// A cast may fail on a path that a choice then leaves, so a run that chooses shows nothing.
fn ends_well(items: Vec<Item>) -> bool {
    let (program, limits) = (
        Program { items, main: None },
        Limits { fuel: Some(FUEL), max_memory: MAX_MEMORY, ..Limits::default() },
    );
    let options = pcfc_backend::Options { mode: Mode::Trusting, stats: true };
    let run = Evaluator::new(&program, options).run(&Term::int(0), &limits);
    matches!(run.outcome, Outcome::Value(_)) && run.stats.choices == 0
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

/// Not those in types, which may be copied anywhere.
fn kept_casts(item: &Item) -> Vec<CastId> {
    struct Kept(Vec<CastId>);
    impl Visit for Kept {
        fn term(&mut self, term: &Term) {
            if let TermKind::Cast(_, Cast { mode: CastMode::Checked, label, .. }) = term.kind() {
                self.0.push(label.id);
            }
            walk_term(self, term);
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
