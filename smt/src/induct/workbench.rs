//! The items that one definition rests on, and those that are added for it. The prover tries each addition at once,
//! so that one that fails costs no other its place.

use pcfc_core::{CastId, Item, Name, Program, Span, Term, Var};
use rustc_hash::FxHashSet;

use crate::Prover;
use crate::prove::after_imports;
use crate::prove::gate::{admit, kept_casts};

pub struct Workbench<'a> {
    prover: &'a mut Prover,
    pub items: Vec<Item>,
    first_added: usize,
    /// The names of the whole program's top-level variables.
    names: &'a mut FxHashSet<Name>,
}

impl<'a> Workbench<'a> {
    pub fn new(prover: &'a mut Prover, items: Vec<Item>, names: &'a mut FxHashSet<Name>) -> Self {
        Self { prover, first_added: items.len(), items, names }
    }

    /// Of items that it has.
    pub fn are_total(&mut self, items: &[Item]) -> Vec<bool> {
        let mut executor = after_imports(&mut self.prover.solver, &self.items);
        let mut is_total = |var: &Var| executor.is_total(&Term::var(var.clone(), Span::NOWHERE));
        items.iter().map(|item| item.bindings().iter().all(|binding| is_total(&binding.var))).collect()
    }

    /// The item as the prover leaves it, and the casts that it keeps.
    pub fn prove(&mut self, item: Item) -> Option<(Item, FxHashSet<CastId>)> {
        let program = Program { items: [&self.items[..], &[item]].concat(), main: None };
        admit(&program).ok()?;
        let item = self.prover.prove(&program, self.items.len()).program.items.pop()?;
        let kept = kept_casts(std::slice::from_ref(&item)).into_keys().collect();
        Some((item, kept))
    }

    /// Adds a function, if it is total.
    pub fn add(&mut self, item: Item) -> bool {
        let Some((item, _)) = self.prove(item).filter(|(_, kept)| kept.is_empty()) else {
            return false;
        };
        self.items.push(item.clone());
        let is_total = self.are_total(&[item]) == [true];

        self.items.truncate(self.items.len() - usize::from(!is_total));
        is_total
    }

    /// The additions that these variables lead to, in order.
    pub fn added_for(&self, variables: &[Var]) -> Vec<Item> {
        let (mut needed, mut items): (FxHashSet<_>, _) = (variables.iter().map(Var::id).collect(), vec![]);
        for item in self.items[self.first_added..].iter().rev() {
            if item.defines().iter().any(|id| needed.contains(id)) {
                needed.extend(item.mentions());
                items.insert(0, item.clone());
            }
        }
        items
    }

    pub fn name_for_copy(&mut self, var: &Var) -> Var {
        let name = pcfc_core::name::unqualified(var.name());
        let stem =
            if name.starts_with(char::is_alphabetic) { name.trim_end_matches('\'') } else { "operator" };
        self.name_after(&format!("{stem}_spec"))
    }

    pub fn name_after(&mut self, stem: &str) -> Var {
        self.name(std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}{number}"))))
    }

    pub fn name_for_lemma(&mut self) -> Var {
        self.name((1..).map(|number| format!("lemma{number}")))
    }

    fn name(&mut self, candidates: impl Iterator<Item = String>) -> Var {
        let name = candidates.map(Name::from).find(|name| self.names.insert(name.clone()));
        Var::fresh(name.unwrap_or_default())
    }
}
