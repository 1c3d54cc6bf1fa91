//! A whole program. It stands alone: what it imports comes first among its items.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::ops::visit::{Visit, walk_item, walk_term};
use crate::{Alias, Binding, Group, Prim, Term, TermKind, Var, Variant, VariantKind};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Program {
    pub items: Vec<Item>,
    /// The top-level variable that is the program's result. A library has none.
    pub main: Option<Var>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Item {
    Alias(Alias),
    /// Variants that may mention each other.
    Variants(Vec<Variant>),
    Let(Group),
}

impl Item {
    pub fn bindings(&self) -> &[Binding] {
        match self {
            Self::Let(group) => group.bindings(),
            Self::Alias(_) | Self::Variants(_) => &[],
        }
    }
}

impl Program {
    pub fn bindings(&self) -> impl DoubleEndedIterator<Item = &Binding> {
        self.items.iter().flat_map(Item::bindings)
    }

    pub fn can_print(&self) -> bool {
        self.items.iter().any(|item| item.applies(|prim| prim == Prim::Print))
    }

    /// Whether a definition is there only to be run, as `let () = ...` is, or prints when it is computed.
    pub fn has_statements(&self) -> bool {
        let is_used = |var| self.bindings().any(|binding| binding.value.free_vars().contains(var));
        let is_unnamed = |binding: &Binding| &**binding.var.name() == "_";
        self.bindings().any(|binding| is_unnamed(binding) && !is_used(&binding.var))
            || self.computes_with(|item| item.applies(|prim| prim == Prim::Print))
    }

    /// Whether it prints and calls its function `main` by itself, as an OCaml program does with `let () = main ()`.
    pub fn calls_main(&self) -> bool {
        let main = self.main_binding().filter(|main| main.value.is_function());
        main.is_some_and(|main| {
            self.can_print() && self.computes_with(|item| item.defines().contains(&main.var.id()))
        })
    }

    /// Whether a top-level value that makes a call is one of the `wanted` items, or leads to one.
    fn computes_with(&self, wanted: impl Fn(&Item) -> bool) -> bool {
        let mut leading = FxHashSet::default();
        self.items.iter().any(|item| {
            let leads = wanted(item) || item.mentions().iter().any(|id| leading.contains(id));
            leading.extend(item.defines().into_iter().filter(|_| leads));
            let computes = |binding: &Binding| !binding.value.is_function() && !binding.value.is_inert();
            leads && item.bindings().iter().any(computes)
        })
    }

    pub fn variants(&self) -> impl DoubleEndedIterator<Item = &Variant> {
        self.items.iter().flat_map(|item| match item {
            Item::Variants(variants) => &variants[..],
            Item::Alias(_) | Item::Let(_) => &[],
        })
    }

    pub fn has_abstract_types(&self) -> bool {
        self.items.iter().any(|item| matches!(item, Item::Alias(alias) if alias.is_abstract))
            || self.variants().any(|variant| variant.kind == VariantKind::Abstract)
    }

    pub fn main_binding(&self) -> Option<&Binding> {
        self.bindings().rfind(|binding| Some(&binding.var) == self.main.as_ref())
    }
}

impl Item {
    /// Whether one of the `wanted` primitives occurs in its terms or in its types.
    pub fn applies(&self, wanted: fn(Prim) -> bool) -> bool {
        struct FindPrim(fn(Prim) -> bool, bool);
        impl Visit for FindPrim {
            fn term(&mut self, term: &Term) {
                self.1 |= matches!(term.kind(), TermKind::Prim(prim, _) if self.0(*prim));
                if !self.1 {
                    walk_term(self, term);
                }
            }
        }
        let mut search = FindPrim(wanted, false);
        walk_item(&mut search, self);
        search.1
    }
}
