//! The one way in for core that another pass proposes. It must be well typed, and if it replaces a program, it must
//! have that program's essence, written types and obligations. Only then is it given to the prover.

mod names;
mod simulation;

use std::sync::Arc;

use pcfc_core::check::{Ascriptions, TopLevelTypes, check_with_types, top_level_types};
use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::{rebuild_cast, rebuild_group};
use pcfc_core::{Cast, CastId, Item, Label, Program, Span, TypeError, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Prover, for_each_cast, lemmas};
use simulation::Versions;

/// The definition that each copy was made from. It is a hint, which the gate checks.
pub type Origins = FxHashMap<Var, Var>;

/// The program that a proposal replaces.
#[derive(Clone, Copy)]
pub struct Original<'a> {
    pub program: &'a Program,
    /// The items before this one are imported, and stay as they are.
    pub first_own: usize,
    /// The top-level variables that code outside the program may use.
    pub exported: &'a FxHashSet<Var>,
}

#[derive(Debug)]
pub enum Refusal {
    IllTyped(Vec<TypeError>),
    /// It computes something else here, or has lost a cast or a written type.
    Differs(Span),
    /// The definition is gone, or no longer takes all that its callers may give.
    Narrows(Var),
    /// A statement that it added may print, fail or run for ever.
    Noticeable(Span),
    /// A cast that it added or changed, or that was proved before, is not proved.
    Unproved(Arc<Label>),
}

/// A proposal that has been admitted and proved.
pub struct Confirmed {
    pub program: Program,
    /// The casts of the original that stay, in some copy.
    pub kept: FxHashSet<CastId>,
}

/// Admits a program that replaces none.
pub fn admit(program: &Program) -> Result<TopLevelTypes, Vec<TypeError>> {
    check_with_types(program, None)
}

/// Admits the elaborator's core, which its `validate` has compared with the source. The `written` types must hold.
pub fn admit_elaborated(program: &Program, written: &Ascriptions) -> Result<(), Vec<TypeError>> {
    check_with_types(program, Some(written)).map(drop)
}

fn admit_in_place_of(original: Original, proposed: &Program, origins: &Origins) -> Result<Versions, Refusal> {
    let (before, after) = (top_level_types(original.program), admit(proposed).map_err(Refusal::IllTyped)?);
    let keeps_type =
        |var: &Var| after.get(var).zip(before.get(var)).is_some_and(|(new, old)| new.subsumed_by(old));
    let outside =
        original.program.bindings().map(|binding| &binding.var).filter(|var| original.exported.contains(var));
    match outside.into_iter().find(|var| !keeps_type(var)) {
        Some(var) => Err(Refusal::Narrows(var.clone())),
        None => simulation::versions(original, proposed, origins).map_err(Refusal::Differs),
    }
}

impl Prover {
    /// Proves a proposal. A cast may stay in it only if it stayed in the original, and checks what it checked there.
    pub fn confirm(
        &mut self,
        original: Original,
        proposed: &Program,
        origins: &Origins,
    ) -> Result<Confirmed, Refusal> {
        let versions = admit_in_place_of(original, proposed, origins)?;
        let mut program = self.prove(proposed, original.first_own).program;
        let before = kept_casts(&original.program.items);
        let mut labels = FxHashMap::default();
        for (id, label) in kept_casts(&program.items[original.first_own..]) {
            let origin = before.get(versions.origins.get(&id).unwrap_or(&id));
            let origin =
                origin.filter(|_| !versions.changed.contains(&id)).ok_or(Refusal::Unproved(label))?;
            labels.insert(id, origin.clone());
        }
        if let Some(at) = lemmas::noticeable_statement(&program, &versions.statements, &mut self.solver) {
            return Err(Refusal::Noticeable(at));
        }
        let kept: FxHashSet<_> = labels.values().map(|label| label.id).collect();
        let mut relabel = Relabel { labels, kept: &kept };
        for item in &mut program.items[original.first_own..] {
            if let Item::Let(group) = item {
                *group = rebuild_group(&mut relabel, group, |_| ()).0;
            }
        }
        Ok(Confirmed { program, kept })
    }
}

pub(crate) fn kept_casts(items: &[Item]) -> FxHashMap<CastId, Arc<Label>> {
    let mut kept = FxHashMap::default();
    let mut note = |cast: &Cast| {
        if cast.is_kept() {
            kept.insert(cast.label.id, cast.label.clone());
        }
    };
    items.iter().for_each(|item| for_each_cast(item, &mut note));
    kept
}

/// Each copy of a cast that stays is that cast again, so that its blame is known for what it is. A copy that is proved
/// is then another.
struct Relabel<'a> {
    labels: FxHashMap<CastId, Arc<Label>>,
    kept: &'a FxHashSet<CastId>,
}

impl Rewrite for Relabel<'_> {
    fn cast(&mut self, cast: &Cast) -> Cast {
        let id = cast.label.id;
        if self.kept.contains(&id) {
            self.labels
                .entry(id)
                .or_insert_with(|| Label { id: CastId::fresh(), ..(*cast.label).clone() }.into());
        }
        Cast { label: self.labels.get(&id).unwrap_or(&cast.label).clone(), ..rebuild_cast(self, cast) }
    }
}
