//! How a blame spells the names in a contract, so that none is taken for another that the user sees at the cast.

use std::sync::Arc;

use pcfc_core::name::Id;
use pcfc_core::notation::Style;
use pcfc_core::ops::rewrite::{Rewrite, rebuild_type};
use pcfc_core::{AliasDef, Binding, Item, Name, Span, Term, Type, TypeKind, Var};
use rustc_hash::FxHashMap;

use super::{Lowering, Meaning};
use crate::eval::Hidden;
use crate::eval::ir::{Local, Variable};

/// An argument with more bytes than this is not written out in a contract.
const LONGEST_ARGUMENT: usize = 60;

/// What the names mean in the item that is being lowered.
#[derive(Default)]
pub struct Names {
    /// The place of the latest top-level value of each name. The copies that inference makes share it.
    values: FxHashMap<Name, Span>,
    places: FxHashMap<Var, Span>,
    types: FxHashMap<Name, Id>,
    has_hidden_type: bool,
    /// The arguments that the elaborator has named after their parameters.
    arguments: FxHashMap<Local, Term>,
}

impl Names {
    pub fn declare(&mut self, item: &Item) {
        let types = match item {
            Item::Alias(alias) => vec![(&alias.name, alias.id)],
            Item::Variants(variants) => variants.iter().map(|variant| (&variant.name, variant.id)).collect(),
            Item::Let(_) => vec![],
        };
        for (name, id) in types {
            self.has_hidden_type |= self.types.insert(name.clone(), id).is_some() && &**name != "exn";
        }
        for binding in item.bindings().iter().filter(|binding| binding.is_named()) {
            self.values.insert(binding.var.name().clone(), binding.span);
            self.places.insert(binding.var.clone(), binding.span);
        }
    }

    pub fn note_local(&mut self, binding: &Binding, local: Local) {
        if !binding.is_named() {
            self.arguments.insert(local, binding.value.clone());
        }
    }
}

pub struct Spelling<'a> {
    names: &'a Names,
    /// What stands for each variable that does not stand for itself.
    pub terms: Vec<(Var, Term)>,
    pub hidden: Vec<Hidden>,
}

impl Lowering {
    /// For the free variables of `ty`, and for `others`.
    pub(super) fn spelling(&self, ty: &Type, others: &[Var]) -> Spelling<'_> {
        let mut spelling = Spelling { names: &self.names, terms: vec![], hidden: vec![] };
        for var in ty.free_vars().iter().chain(others) {
            let Some(Meaning::Value(variable)) = self.meaning(var) else { continue };
            if spelling.terms.iter().any(|(known, _)| known == var) {
                continue;
            }
            let shown = match self.argument(variable) {
                Some(argument) if argument.span().range().len() <= LONGEST_ARGUMENT => argument.essence(),
                _ if self.is_hidden(var, variable) => {
                    let defined = self.names.places.get(var).copied().unwrap_or(Span::NOWHERE);
                    Term::var(Var::fresh(spelling.primed(var.name(), defined)), Span::NOWHERE)
                }
                _ => continue,
            };
            spelling.terms.push((var.clone(), shown));
        }
        spelling
    }

    fn argument(&self, variable: Variable) -> Option<&Term> {
        match variable {
            Variable::Local(local) => self.names.arguments.get(&local),
            Variable::Global(_) => None,
        }
    }

    /// Whether its name means something else here.
    fn is_hidden(&self, var: &Var, variable: Variable) -> bool {
        let local =
            self.named.iter().rfind(|(name, other)| name == var.name() && self.argument(*other).is_none());
        match (local, self.names.places.get(var)) {
            (Some((_, visible)), _) => *visible != variable,
            (None, Some(place)) => self.names.values.get(var.name()) != Some(place),
            (None, None) => false,
        }
    }
}

impl Spelling<'_> {
    pub fn name(&self, var: &Var) -> Name {
        let shown = self.terms.iter().find(|(other, _)| other == var);
        shown.map_or(var.name().clone(), |(_, term)| term.to_text(Style::Surface).into())
    }

    pub fn apply(&mut self, ty: &Type) -> Type {
        let ty = self.terms.iter().fold(ty.clone(), |ty, (var, term)| ty.substitute(var, term));
        if self.names.has_hidden_type { self.ty(&ty) } else { ty }
    }

    fn primed(&mut self, name: &Name, defined: Span) -> Name {
        if self.hidden.iter().all(|other| other.name != *name) {
            self.hidden.push(Hidden { name: name.clone(), defined });
        }
        format!("{name}'").into()
    }
}

impl Rewrite for Spelling<'_> {
    fn ty(&mut self, ty: &Type) -> Type {
        match ty.kind() {
            TypeKind::Alias(alias, types, terms)
                if self.names.types.get(&alias.name).is_some_and(|id| *id != alias.id) =>
            {
                let primed =
                    AliasDef { name: self.primed(&alias.name, alias.span), ..AliasDef::clone(alias) };
                Type::new(TypeKind::Alias(Arc::new(primed), self.types(types), terms.clone()))
            }
            _ => rebuild_type(self, ty),
        }
    }

    fn term(&mut self, term: &Term) -> Term {
        term.clone()
    }
}
