//! Finds the lemmas that would prove a cast, and their proofs by induction. Core goes in and core comes out.
//!
//! The casts of a `definition` are `read` as goals in a small first-order `theory`. A goal that survives testing goes
//! to the `search`, which has a quick `prover` of its own, and can `guess` what a stuck proof lacks. What it proves is
//! put in `write`-ing as ordinary functions. Nothing here is trusted: a result counts only if it passes the gate.

mod definition;
mod globals;
mod guess;
mod narrowing;
mod prover;
mod read;
mod search;
mod theory;
mod workbench;
mod write;

use std::collections::BTreeSet;

use pcfc_core::name::Id;
use pcfc_core::{Item, Program, Role};
use rustc_hash::{FxHashMap, FxHashSet};
use workbench::Workbench;

use crate::prove::gate::{Original, Origins, kept_casts};
use crate::{Induction, Proof, Prover, Verdict};

/// What the search may spend on one goal at the usual effort, in its own steps.
const BUDGET: u64 = 12_000_000;

/// That of one definition, so that no other can change its verdicts.
struct Budget {
    per_goal: u64,
    spent_in_vain: u64,
}

impl Budget {
    /// A definition in which goal after goal stays open gets less and less for the next. Plain ML has missing arms,
    /// failures and divisors that nobody meant as claims, so those get little.
    fn for_goal(&self, role: &Role) -> u64 {
        let is_claim = !matches!(role, Role::MissingArm | Role::Failure(_) | Role::Divisor);
        let whole = self.per_goal / if is_claim { 1 } else { 8 };
        let least = whole / if self.spent_in_vain < 2 * whole { 8 } else { 64 };
        whole.saturating_sub(self.spent_in_vain).max(least)
    }

    fn note_failure(&mut self, work: u64) {
        self.spent_in_vain += work;
    }
}

/// Proves more of the casts that `proof` keeps, in the items from `first_own` on. `percent` scales the budget.
pub fn induct(prover: &mut Prover, mut proof: Proof, first_own: usize, percent: u32) -> Proof {
    let unknown = proof.obligations.iter().filter(|it| matches!(it.verdict, Verdict::Unknown(_)));
    let open: FxHashSet<_> = unknown.map(|it| it.cast.label.id).collect();
    if percent == 0 || open.is_empty() {
        return proof;
    }
    let program = &proof.program;
    let mut names = program.bindings().map(|binding| binding.var.name().clone()).collect();

    let (mut file, mut reports) = (File::default(), FxHashMap::default());
    for (index, item) in program.items.iter().enumerate() {
        let is_open = || kept_casts(std::slice::from_ref(item)).keys().any(|cast| open.contains(cast));
        let mut findings = definition::Findings::default();
        if index >= first_own && is_open() {
            let mut budget = Budget { per_goal: BUDGET * u64::from(percent) / 100, spent_in_vain: 0 };
            let mut workbench = Workbench::new(prover, file.behind(item), &mut names);
            findings = definition::improve(&mut workbench, item, &open, &mut budget);
        }
        reports.extend(findings.reports);
        if findings.items.is_empty() { vec![item.clone()] } else { findings.items }
            .into_iter()
            .for_each(|it| file.push(it));
    }
    let has_gained = reports.values().any(|report| matches!(report, Induction::Used(_)));
    let exported =
        program.items[first_own..].iter().flat_map(Item::bindings).map(|it| it.var.clone()).collect();
    let (original, proposed) = (
        Original { program, first_own, exported: &exported },
        Program { items: file.items, main: program.main.clone() },
    );
    let confirmed =
        has_gained.then(|| prover.confirm(original, &proposed, &Origins::default()).ok()).flatten();
    for obligation in proof.obligations.iter_mut().filter(|it| open.contains(&it.cast.label.id)) {
        let cast = obligation.cast.label.id;
        if confirmed.as_ref().is_some_and(|confirmed| !confirmed.kept.contains(&cast)) {
            obligation.verdict = Verdict::Proved;
        }
        let fits =
            |report: &Induction| matches!(report, Induction::Used(_)) == obligation.verdict.is_proved();
        obligation.induction = reports.remove(&cast).filter(fits);
    }
    Proof { program: confirmed.map_or(proof.program, |confirmed| confirmed.program), ..proof }
}

/// The items so far.
#[derive(Default)]
struct File {
    items: Vec<Item>,
    homes: FxHashMap<Id, usize>,
}

impl File {
    fn push(&mut self, item: Item) {
        self.homes.extend(item.defines().into_iter().map(|id| (id, self.items.len())));
        self.items.push(item);
    }

    /// Those that an item leads to, in order.
    fn behind(&self, item: &Item) -> Vec<Item> {
        let (mut reached, mut pending) = (BTreeSet::new(), item.mentions());
        while let Some(id) = pending.pop() {
            if let Some(&home) = self.homes.get(&id).filter(|&&home| reached.insert(home)) {
                pending.extend(self.items[home].mentions());
            }
        }
        reached.into_iter().map(|home| self.items[home].clone()).collect()
    }
}
