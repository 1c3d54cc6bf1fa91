//! Some casts can run only while the top-level values are computed, which takes no input. If that ends well once, it
//! always does.

use pcfc_core::check::top_level_types;
use pcfc_core::{Binding, CastId, Item, Program, Term};
use rustc_hash::FxHashSet;

use super::{Graph, Trial, kept_casts};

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
pub fn passed_casts(
    program: &Program,
    first_own: usize,
    graph: &Graph,
    contracts: Contracts,
) -> FxHashSet<CastId> {
    let items = &program.items;
    let is_value = |index: usize| items[index].bindings().iter().any(|binding| !binding.value.is_function());
    let values: Vec<_> = (first_own..items.len()).filter(|&index| is_value(index)).collect();
    if values.is_empty() {
        return FxHashSet::default();
    }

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
            None if binding.value.is_function() => {
                binding.value.parameters().iter().all(|(_, ty)| ty.states_no_contract())
            }
            Some(_) | None => !has_contract(binding),
        };
        contracts == Contracts::General
            && may_hold_function(&items[index])
            && !items[index].bindings().iter().all(is_plain)
    };
    let mut candidates = graph.reach(values.iter().copied(), |_| true);
    candidates.retain(|&index| index >= first_own && !runs_later.contains(&index) && !is_claim(index));
    candidates.retain(|&index| !kept_casts(&items[index]).is_empty());

    if !candidates.is_empty() && !ends_well(items.clone()) {
        let mut runs = 0..MAX_RUNS;
        for &value in &values {
            let slice = graph.slice([value]);
            let matters = slice.iter().any(|index| candidates.contains(index));
            let slice_items = || slice.iter().map(|&index| items[index].clone()).collect();
            if matters && (slice.len() == items.len() || runs.next().is_none() || !ends_well(slice_items())) {
                candidates.retain(|index| slice.binary_search(index).is_err());
            }
        }
    }
    candidates.into_iter().flat_map(|index| kept_casts(&items[index])).collect()
}

fn ends_well(items: Vec<Item>) -> bool {
    Trial::of(items).value(&Term::int(0)).is_some()
}
