//! Each top-level item in brief: what it mentions, which casts it keeps, and hashes that tell whether it has changed.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::discriminant;

use pcfc_core::name::Id;
use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_item, walk_term, walk_type};
use pcfc_core::stack::grow;
use pcfc_core::{
    Cast, CastId, CastMode, Int, Item, Literal, Pattern, Program, Term, TermKind, Type, TypeKind, Var,
};
use rustc_hash::FxHashMap;

const MAX_CONSTANTS: usize = 24;

/// What one walk over an item finds.
#[derive(Default)]
pub struct Summary {
    /// The earlier items that it mentions.
    pub needs: Vec<usize>,
    /// The casts that it keeps.
    pub casts: Vec<CastId>,
    /// Some of its integer literals, and then of those of the items that it needs.
    pub constants: Vec<Int>,
    /// Of it and all that it needs. It ignores places and identities, so it survives an edit elsewhere.
    pub fingerprint: u64,
    /// The same, but of a function that it needs only the declared type counts.
    pub shallow_fingerprint: u64,
    /// What it adds to the shallow fingerprints of the items that need it.
    interface: u64,
}

/// One summary for each item.
pub fn summarize(program: &Program) -> Vec<Summary> {
    let (mut homes, mut summaries) = (FxHashMap::default(), Vec::<Summary>::new());
    for (index, item) in program.items.iter().enumerate() {
        let bindings = if let Item::Let(group) = item { group.bindings() } else { &[] };
        let summarize = |visit: &dyn Fn(&mut Walk)| {
            let mut walk = Walk { homes: &homes, summary: Summary::default(), hasher: DefaultHasher::new() };
            visit(&mut walk);
            bindings.iter().for_each(|binding| walk.note(binding.var.name()));
            walk.finish(&summaries)
        };
        let mut summary = summarize(&|walk| walk_item(walk, item));
        let declared = bindings.iter().map(|it| it.ty.as_ref().filter(|_| it.value.is_function()));
        if let Some(types) = declared.collect::<Option<Vec<_>>>().filter(|types| !types.is_empty()) {
            summary.interface = summarize(&|walk| types.iter().for_each(|ty| walk.ty(ty))).fingerprint;
        }
        summaries.push(summary);
        homes.extend(defined_by(item).into_iter().map(|id| (id, index)));
    }
    summaries
}

fn defined_by(item: &Item) -> Vec<Id> {
    match item {
        Item::Alias(alias) => vec![alias.id],
        Item::Variants(variants) => variants.iter().map(|variant| variant.id).collect(),
        Item::Let(group) => group.bindings().iter().map(|binding| binding.var.id()).collect(),
    }
}

struct Walk<'a> {
    homes: &'a FxHashMap<Id, usize>,
    summary: Summary,
    hasher: DefaultHasher,
}

impl Walk<'_> {
    fn finish(mut self, earlier: &[Summary]) -> Summary {
        self.summary.needs.sort_unstable();
        self.summary.needs.dedup();
        let mut shallow = self.hasher.clone();
        for need in self.summary.needs.clone().into_iter().map(|need| &earlier[need]) {
            self.note(need.fingerprint);
            need.interface.hash(&mut shallow);
            need.constants.iter().for_each(|constant| self.constant(constant));
        }
        let fingerprint = self.hasher.finish();
        Summary { fingerprint, shallow_fingerprint: shallow.finish(), interface: fingerprint, ..self.summary }
    }

    fn note(&mut self, fact: impl Hash) {
        fact.hash(&mut self.hasher);
    }

    fn mention(&mut self, id: Id, name: &str) {
        self.note(name);
        self.summary.needs.extend(self.homes.get(&id));
    }

    fn literal(&mut self, literal: &Literal) {
        self.note(literal);
        if let Literal::Int(value) = literal {
            self.constant(value);
        }
    }

    fn constant(&mut self, value: &Int) {
        let constants = &mut self.summary.constants;
        if constants.len() < MAX_CONSTANTS && !constants.contains(value) {
            constants.push(value.clone());
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        self.note(discriminant(pattern));
        grow(|| match pattern {
            Pattern::Wildcard => {}
            Pattern::Bind(inner, var) => {
                self.note(var.name());
                self.pattern(inner);
            }
            Pattern::Literal(literal) => self.literal(literal),
            Pattern::Tuple(parts) => {
                self.note(parts.len());
                parts.iter().for_each(|part| self.pattern(part));
            }
            Pattern::Construct(constructor, parts) => {
                self.mention(constructor.variant.id, &constructor.def().name);
                parts.iter().for_each(|part| self.pattern(part));
            }
            Pattern::Or(left, right) => [left, right].into_iter().for_each(|side| self.pattern(side)),
        });
    }
}

impl Visit for Walk<'_> {
    fn term(&mut self, term: &Term) {
        self.note(discriminant(term.kind()));
        match term.kind() {
            TermKind::Literal(literal) => self.literal(literal),
            TermKind::Var(var) | TermKind::Instance(var, ..) => self.mention(var.id(), var.name()),
            TermKind::Prim(prim, _) => self.note(prim),
            TermKind::Proj(half, _) => self.note(half),
            TermKind::Tuple(parts) => self.note(parts.len()),
            TermKind::Construct(constructor, ..) => {
                self.mention(constructor.variant.id, &constructor.def().name)
            }
            TermKind::Match(_, arms) => {
                for arm in arms {
                    self.note(arm.guard.is_some());
                    self.pattern(&arm.pattern);
                }
            }
            _ => {}
        }
        walk_term(self, term);
    }

    fn ty(&mut self, ty: &Type) {
        self.note(discriminant(ty.kind()));
        match ty.kind() {
            TypeKind::Alias(alias, ..) => self.mention(alias.id, &alias.name),
            TypeKind::Variant(variant, _) => self.mention(variant.id, &variant.name),
            TypeKind::Var(var) => self.note(var.var.name()),
            TypeKind::Tuple(parts) => self.note(parts.len()),
            _ => {}
        }
        walk_type(self, ty);
    }

    fn cast(&mut self, cast: &Cast) {
        self.note(cast.mode);
        if cast.mode == CastMode::Checked {
            self.summary.casts.push(cast.label.id);
        }
        self.ty(&cast.from);
        self.ty(&cast.to);
    }

    fn scope(&mut self, bound: &[Var], inside: impl FnOnce(&mut Self)) {
        bound.iter().for_each(|var| self.note(var.name()));
        inside(self);
    }
}
