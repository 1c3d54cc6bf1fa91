//! What stands in for the prover under `--no-smt`: every cast stays.

use pcfc_core::ops::rewrite::{rebuild_alias, rebuild_cast, rebuild_group};
use pcfc_core::ops::visit::{walk_item, walk_term};
use pcfc_core::ops::{Rewrite, Visit};
use pcfc_core::{Cast, CastId, CastMode, Item, Program, Term, TermKind, Variant};
use pcfc_frontend::Language;
use pcfc_smt::{Obligation, Proof, Reason, Verdict};
use rustc_hash::FxHashSet;

pub fn keep_every_cast(mut program: Program, first_own: usize, language: Language) -> Proof {
    if language == Language::Core {
        program.items = program.items.iter().map(|item| Distrust.item(item)).collect();
    }
    let mut casts = Casts::default();
    program.items[first_own..].iter().for_each(|item| walk_item(&mut casts, item));
    Proof { program, obligations: casts.obligations, warnings: vec![] }
}

#[derive(Default)]
struct Casts {
    seen: FxHashSet<CastId>,
    obligations: Vec<Obligation>,
}

impl Visit for Casts {
    fn term(&mut self, term: &Term) {
        walk_term(self, term);
        if let TermKind::Cast(subject, cast) = term.kind()
            && self.seen.insert(cast.label.id)
            && !cast.only_forgets()
        {
            self.obligations.push(Obligation {
                cast: cast.clone(),
                subject: subject.clone(),
                definition: None,
                induction: None,
                verdict: Verdict::Unknown(Reason::NotTried),
            });
        }
    }
}

/// Turns coercions back into casts.
struct Distrust;

impl Rewrite for Distrust {
    fn cast(&mut self, cast: &Cast) -> Cast {
        Cast { mode: CastMode::Checked, ..rebuild_cast(self, cast) }
    }
}

impl Distrust {
    fn item(&mut self, item: &Item) -> Item {
        match item {
            Item::Alias(alias) => Item::Alias(rebuild_alias(self, alias)),
            Item::Variants(variants) => {
                Item::Variants(variants.iter().map(|it| self.declaration(it)).collect())
            }
            Item::Let(group) => Item::Let(rebuild_group(self, group, |_| ()).0),
        }
    }

    fn declaration(&mut self, old: &Variant) -> Variant {
        let new = old.redeclared();
        new.define(old.constructor_defs().iter().map(|def| def.rewritten(self)).collect());
        new
    }
}
