//! Names and their meanings, with shadowing.

use std::cell::Cell;

use pcfc_core::Name;
use rustc_hash::FxHashMap;

/// How many names all the suggestions for one scope may look at, and how many each one may.
const SUGGESTION_BUDGET: usize = 200_000;
const CANDIDATES: usize = 2_000;

pub struct Scope<T> {
    /// The innermost comes last. A name whose declaration has an error has no meaning.
    meanings: FxHashMap<Name, Vec<Option<T>>>,
    bound: Vec<Name>,
    budget: Cell<usize>,
}

pub enum Lookup<T> {
    Found(T),
    Spoiled,
    Unbound { suggestion: Option<Name> },
}

impl<T: Clone> Scope<T> {
    pub fn bind(&mut self, name: Name, meaning: T) {
        self.meanings.entry(name.clone()).or_default().push(Some(meaning));
        self.bound.push(name);
    }

    pub fn spoil(&mut self, name: Name) {
        self.meanings.entry(name.clone()).or_default().push(None);
        self.bound.push(name);
    }

    pub fn mark(&self) -> usize {
        self.bound.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for name in self.bound.drain(mark..) {
            self.meanings.get_mut(&name).and_then(Vec::pop);
        }
    }

    pub fn spoil_since(&mut self, mark: usize) {
        let names = self.bound.get(mark..).unwrap_or_default().to_vec();
        names.into_iter().for_each(|name| self.spoil(name));
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.meanings.get(name)?.last()?.as_ref()
    }

    pub fn look_up(&self, name: &str) -> Lookup<T> {
        match self.meanings.get(name).and_then(|meanings| meanings.last()) {
            Some(Some(meaning)) => Lookup::Found(meaning.clone()),
            Some(None) => Lookup::Spoiled,
            None => {
                let count = self.bound.len().min(CANDIDATES).min(self.budget.get());
                self.budget.update(|budget| budget - count);
                Lookup::Unbound {
                    suggestion: crate::suggest::closest(name, self.bound.iter().rev().take(count)),
                }
            }
        }
    }
}

impl<T: Clone> FromIterator<(Name, T)> for Scope<T> {
    fn from_iter<I: IntoIterator<Item = (Name, T)>>(entries: I) -> Self {
        let mut scope =
            Self { meanings: FxHashMap::default(), bound: vec![], budget: Cell::new(SUGGESTION_BUDGET) };
        entries.into_iter().for_each(|(name, meaning)| scope.bind(name, meaning));
        scope
    }
}
