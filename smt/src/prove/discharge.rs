//! Writes the verdicts into the program: a proved cast becomes a coercion, and one that only forgets goes.

use pcfc_core::name::Id;
use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::{rebuild_alias, rebuild_cast, rebuild_group, rebuild_term};
use pcfc_core::{Alias, Cast, CastId, CastMode, Item, Program, Term, TermKind, Variant};
use rustc_hash::FxHashMap;

use crate::prove::symbolic::is_deleted;

pub(crate) fn discharge(program: &Program, first_own: usize, proved: &FxHashMap<CastId, bool>) -> Program {
    let mut discharge = Discharge { proved, aliases: FxHashMap::default(), variants: FxHashMap::default() };
    let items = program.items.iter().enumerate().map(|(index, item)| {
        let item = if index < first_own { item.clone() } else { discharge.item(item) };
        discharge.remember(&item);
        item
    });
    Program { items: items.collect(), main: program.main.clone() }
}

struct Discharge<'a> {
    proved: &'a FxHashMap<CastId, bool>,
    /// A type points at its declaration, which may hold casts too.
    aliases: FxHashMap<Id, Alias>,
    variants: FxHashMap<Id, Variant>,
}

impl Discharge<'_> {
    fn remember(&mut self, item: &Item) {
        match item {
            Item::Alias(alias) => _ = self.aliases.insert(alias.id, alias.clone()),
            Item::Variants(variants) => {
                self.variants.extend(variants.iter().map(|variant| (variant.id, variant.clone())))
            }
            Item::Let(_) => {}
        }
    }

    fn item(&mut self, item: &Item) -> Item {
        match item {
            Item::Let(group) => Item::Let(rebuild_group(self, group, |_| ()).0),
            Item::Alias(alias) => Item::Alias(rebuild_alias(self, alias)),
            Item::Variants(old) => {
                let new: Vec<_> = old.iter().map(Variant::redeclared).collect();
                self.remember(&Item::Variants(new.clone()));
                for (old, new) in old.iter().zip(&new) {
                    new.define(old.constructor_defs().iter().map(|def| def.rewritten(self)).collect());
                }
                Item::Variants(new)
            }
        }
    }
}

impl Rewrite for Discharge<'_> {
    fn term(&mut self, term: &Term) -> Term {
        let mut term = term;
        while let TermKind::Cast(subject, cast) = term.kind()
            && is_deleted(cast)
        {
            term = subject;
        }
        rebuild_term(self, term)
    }

    fn cast(&mut self, cast: &Cast) -> Cast {
        let proved = self.proved.get(&cast.label.id) == Some(&true) || cast.only_forgets();
        Cast { mode: if proved { CastMode::Proved } else { CastMode::Checked }, ..rebuild_cast(self, cast) }
    }

    fn alias(&mut self, alias: &Alias) -> Alias {
        self.aliases.get(&alias.id).unwrap_or(alias).clone()
    }

    fn variant(&mut self, variant: &Variant) -> Variant {
        self.variants.get(&variant.id).unwrap_or(variant).clone()
    }
}
