//! How much a type grows when its aliases are expanded, found without expanding them.

use pcfc_core::name::Id;
use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_term, walk_type};
use pcfc_core::stack::grow;
use pcfc_core::{Alias, Term, TermKind, Type, TypeKind, Var};
use rustc_hash::FxHashMap;

/// How many nodes the expansion of a type's aliases may add.
pub const MAX_EXPANSION: u64 = 1_000_000;

#[derive(Clone, Debug, Default)]
pub struct Sizes(FxHashMap<Id, AliasSize>);

#[derive(Clone, Debug)]
struct AliasSize {
    nodes: u64,
    /// How often the expansion holds each type argument, and then each value argument.
    copies: Vec<u64>,
}

impl Sizes {
    pub fn define(&mut self, alias: &Alias) {
        let measure = self.measure(&alias.body);
        let params =
            alias.type_params.iter().map(|param| &param.var).chain(alias.params.iter().map(|(var, _)| var));
        let copies = params.map(|var| measure.uses.get(var).copied().unwrap_or(0)).collect();
        self.0.insert(alias.id, AliasSize { nodes: measure.expanded, copies });
    }

    pub fn extend(&mut self, other: &Self) {
        self.0.extend(other.0.clone());
    }

    pub fn is_too_large(&self, ty: &Type) -> bool {
        let measure = self.measure(ty);
        measure.expanded.saturating_sub(measure.written) > MAX_EXPANSION
    }

    fn measure(&self, ty: &Type) -> Measure<'_> {
        let mut measure =
            Measure { sizes: self, copies: 1, written: 0, expanded: 0, uses: FxHashMap::default() };
        measure.ty(ty);
        measure
    }
}

struct Measure<'a> {
    sizes: &'a Sizes,
    /// How often the expansion holds the node that is being visited.
    copies: u64,
    written: u64,
    expanded: u64,
    uses: FxHashMap<Var, u64>,
}

impl Measure<'_> {
    fn count(&mut self, nodes: u64, var: Option<&Var>) {
        self.written += 1;
        self.expanded = self.expanded.saturating_add(nodes.saturating_mul(self.copies));
        if let Some(var) = var {
            let uses = self.uses.entry(var.clone()).or_default();
            *uses = uses.saturating_add(self.copies);
        }
    }

    fn copied(&mut self, copies: u64, visit: impl FnOnce(&mut Self)) {
        let outer = self.copies;
        self.copies = outer.saturating_mul(copies);
        grow(|| visit(self));
        self.copies = outer;
    }
}

impl Visit for Measure<'_> {
    fn term(&mut self, term: &Term) {
        self.count(1, if let TermKind::Var(var) = term.kind() { Some(var) } else { None });
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        if let TypeKind::Alias(alias, types, terms) = ty.kind()
            && let Some(size) = self.sizes.0.get(&alias.id)
        {
            self.count(size.nodes, None);
            let mut copies = size.copies.iter();
            types.iter().zip(&mut copies).for_each(|(ty, &copies)| self.copied(copies, |it| it.ty(ty)));
            terms.iter().zip(copies).for_each(|(term, &copies)| self.copied(copies, |it| it.term(term)));
            return;
        }
        self.count(1, if let TypeKind::Var(var) = ty.kind() { Some(&var.var) } else { None });
        walk_type(self, ty);
    }
}
