//! The definitions of a session. An input is proved and run with just those that it needs.

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_item, walk_term};
use pcfc_core::{Binding, Item, Term, TermKind, Var};
use pcfc_smt::Obligation;
use rustc_hash::FxHashSet;

use crate::pipeline::Decided;

#[derive(Default)]
pub struct Definitions {
    /// Each with the variables that it mentions.
    items: Vec<(Item, FxHashSet<Var>)>,
    obligations: Vec<Obligation>,
}

impl Definitions {
    /// The items must have run to their end: a proof may rest on any value before it, mentioned or not.
    pub fn add(&mut self, decided: &Decided) {
        self.items.extend(decided.items.iter().map(|item| (item.clone(), mentions([item]))));
        self.obligations.extend(decided.obligations.iter().cloned());
    }

    /// The item that defines `var`, and its binding in that.
    pub fn find(&self, var: &Var) -> Option<(&Item, &Binding)> {
        self.items
            .iter()
            .rev()
            .find_map(|(item, _)| Some((item, bindings(item).iter().find(|it| it.var == *var)?)))
    }

    pub fn obligations_of(&self, var: &Var) -> Vec<Obligation> {
        self.obligations.iter().filter(|it| it.definition.as_ref() == Some(var)).cloned().collect()
    }

    /// Every value has been computed once, so one that `own` never mentions need not be computed again.
    pub fn needed_by(&self, own: &[Item]) -> Vec<Item> {
        let (mut needed, mut items) = (mentions(own), vec![]);
        for (item, mentioned) in self.items.iter().rev() {
            if !matches!(item, Item::Let(_))
                || bindings(item).iter().any(|binding| needed.contains(&binding.var))
            {
                needed.extend(mentioned.iter().cloned());
                items.push(item);
            }
        }
        items.into_iter().rev().cloned().collect()
    }
}

pub fn bindings(item: &Item) -> &[Binding] {
    if let Item::Let(group) = item { group.bindings() } else { &[] }
}

fn mentions<'a>(items: impl IntoIterator<Item = &'a Item>) -> FxHashSet<Var> {
    let mut mentions = Mentions::default();
    items.into_iter().for_each(|item| walk_item(&mut mentions, item));
    mentions.0
}

#[derive(Default)]
struct Mentions(FxHashSet<Var>);

impl Visit for Mentions {
    fn term(&mut self, term: &Term) {
        if let TermKind::Var(var) | TermKind::Instance(var, ..) = term.kind() {
            self.0.insert(var.clone());
        }
        walk_term(self, term);
    }
}
