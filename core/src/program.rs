//! A whole program. It stands alone: what it imports comes first among its items.

use crate::{Alias, Binding, Group, Var, Variant};

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub items: Vec<Item>,
    /// The top-level variable that is the program's result. A library has none.
    pub main: Option<Var>,
}

#[derive(Clone, Debug)]
pub enum Item {
    Alias(Alias),
    /// Variants that may mention each other.
    Variants(Vec<Variant>),
    Let(Group),
}

impl Program {
    pub fn bindings(&self) -> impl DoubleEndedIterator<Item = &Binding> {
        self.items.iter().flat_map(|item| match item {
            Item::Let(group) => group.bindings(),
            Item::Alias(_) | Item::Variants(_) => &[],
        })
    }

    pub fn main_binding(&self) -> Option<&Binding> {
        self.bindings().rfind(|binding| Some(&binding.var) == self.main.as_ref())
    }
}
