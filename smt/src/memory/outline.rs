//! Each top-level item in brief: what it mentions, which casts it keeps, and hashes that tell whether it has changed.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::discriminant;

use pcfc_core::name::Id;
use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_item, walk_term, walk_type};
use pcfc_core::stack::grow;
use pcfc_core::{
    Binding, Cast, CastId, CastMode, Constructor, Group, Int, Item, Literal, Pattern, Program, Term,
    TermKind, Type, TypeKind, TypeVar, Var,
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
    /// How many earlier items have that interface.
    copy: usize,
}

/// One summary for each item.
pub fn summarize(program: &Program) -> Vec<Summary> {
    let (mut homes, mut summaries) = (FxHashMap::default(), Vec::<Summary>::new());
    let mut copies = FxHashMap::<u64, usize>::default();
    for (index, item) in program.items.iter().enumerate() {
        let defined = defined_by(item);
        let mut summary = Walk::over(&homes, &summaries, &defined, |walk| walk.item(item));
        if let Item::Let(group) = item
            && group.bindings().iter().all(|it| it.ty.is_some() && it.value.is_function())
        {
            let types = |walk: &mut Walk| group.bindings().iter().for_each(|it| walk.signature(it));
            summary.interface = Walk::over(&homes, &summaries, &defined, types).fingerprint;
        }
        // Two items may read the same, and what is known of one is not known of the other.
        summary.copy = *copies.entry(summary.interface).and_modify(|count| *count += 1).or_default();
        summaries.push(summary);
        homes.extend(defined.into_iter().enumerate().map(|(place, id)| (id, (index, place))));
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

/// For each top-level name, its item and its place in that.
type Homes = FxHashMap<Id, (usize, usize)>;

/// Hashes all that gives an item its meaning. A spelling does not tell which binder is meant, so a mention counts
/// by the number of its binder. Each term and type is closed by a mark, so that two trees never read the same.
struct Walk<'a> {
    homes: &'a Homes,
    /// Numbers for what the item binds or mentions, in the order of first sight.
    numbers: FxHashMap<Id, usize>,
    summary: Summary,
    hasher: DefaultHasher,
}

const END: u8 = u8::MAX;

impl<'a> Walk<'a> {
    fn over(homes: &'a Homes, earlier: &[Summary], defined: &[Id], visit: impl FnOnce(&mut Self)) -> Summary {
        let numbers = defined.iter().copied().zip(0..).collect();
        let mut walk = Self { homes, numbers, summary: Summary::default(), hasher: DefaultHasher::new() };
        visit(&mut walk);
        walk.finish(earlier)
    }

    fn finish(mut self, earlier: &[Summary]) -> Summary {
        let (mut shallow, mut needs) = (self.hasher.clone(), std::mem::take(&mut self.summary.needs));
        // In the order of their first mentions, which ties each to its number.
        for need in needs.iter().map(|need| &earlier[*need]) {
            self.note((need.fingerprint, need.copy));
            (need.interface, need.copy).hash(&mut shallow);
        }
        needs.sort_unstable();
        needs.dedup();
        needs.iter().flat_map(|need| &earlier[*need].constants).for_each(|constant| self.constant(constant));
        let (fingerprint, shallow_fingerprint) = (self.hasher.finish(), shallow.finish());
        Summary { needs, fingerprint, shallow_fingerprint, interface: fingerprint, ..self.summary }
    }

    fn note(&mut self, fact: impl Hash) {
        fact.hash(&mut self.hasher);
    }

    /// Spellings count too, since explanations show them.
    fn mention(&mut self, id: Id, name: &str) {
        let next = self.numbers.len();
        let number = *self.numbers.entry(id).or_insert(next);
        self.note((name, number));
        if let Some(&(item, place)) = self.homes.get(&id).filter(|_| number == next) {
            self.note(place);
            self.summary.needs.push(item);
        }
    }

    fn variable(&mut self, var: &Var) {
        self.mention(var.id(), var.name());
    }

    fn constructor(&mut self, constructor: &Constructor) {
        self.mention(constructor.variant.id, &constructor.variant.name);
        self.note(constructor.index);
    }

    fn type_params(&mut self, params: &[TypeVar]) {
        self.note(params.iter().map(|param| param.comparable).collect::<Vec<_>>());
    }

    /// What a walk over its terms and types does not show of an item, and then that walk.
    fn item(&mut self, item: &Item) {
        self.note(discriminant(item));
        match item {
            Item::Alias(alias) => self.type_params(&alias.type_params),
            Item::Variants(variants) => {
                for variant in variants {
                    self.type_params(&variant.params);
                    let defs = variant.constructor_defs().iter();
                    self.note(defs.map(|def| (&def.name, def.fields.len())).collect::<Vec<_>>());
                }
            }
            Item::Let(group) => self.group(group),
        }
        walk_item(self, item);
    }

    fn group(&mut self, group: &Group) {
        self.note((discriminant(group), group.bindings().len()));
        for binding in group.bindings() {
            self.type_params(&binding.type_params);
            self.note(binding.ty.is_some());
        }
    }

    fn signature(&mut self, binding: &Binding) {
        self.type_params(&binding.type_params);
        let params = binding.type_params.iter().map(|param| &param.var);
        params.chain(&binding.ghosts).for_each(|var| self.variable(var));
        binding.ty.iter().for_each(|ty| self.ty(ty));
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
                self.variable(var);
                self.pattern(inner);
            }
            Pattern::Literal(literal) => self.literal(literal),
            Pattern::Tuple(parts) => {
                self.note(parts.len());
                parts.iter().for_each(|part| self.pattern(part));
            }
            Pattern::Construct(constructor, parts) => {
                self.constructor(constructor);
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
            TermKind::Var(var) | TermKind::Instance(var, ..) => self.variable(var),
            TermKind::Prim(prim, _) => self.note(prim),
            TermKind::Proj(half, _) => self.note(half),
            TermKind::Construct(constructor, ..) => self.constructor(constructor),
            TermKind::Let(group, _) => self.group(group),
            TermKind::Match(_, arms) => {
                self.note(arms.len());
                for arm in arms {
                    self.note(arm.guard.is_some());
                    self.pattern(&arm.pattern);
                }
            }
            TermKind::Fun(..)
            | TermKind::App(..)
            | TermKind::If(..)
            | TermKind::Tuple(_)
            | TermKind::Unreachable(..)
            | TermKind::Pair(..)
            | TermKind::Cast(..)
            | TermKind::Check(_) => {}
        }
        walk_term(self, term);
        self.note(END);
    }

    fn ty(&mut self, ty: &Type) {
        self.note(discriminant(ty.kind()));
        match ty.kind() {
            TypeKind::Alias(alias, ..) => self.mention(alias.id, &alias.name),
            TypeKind::Variant(variant, _) => self.mention(variant.id, &variant.name),
            TypeKind::Var(var) => self.variable(&var.var),
            // The walk shows all of any other form.
            _ => {}
        }
        walk_type(self, ty);
        self.note(END);
    }

    fn cast(&mut self, cast: &Cast) {
        self.note((cast.mode, cast.label.role.words()));
        if cast.mode == CastMode::Checked {
            self.summary.casts.push(cast.label.id);
        }
        self.ty(&cast.from);
        self.ty(&cast.to);
    }

    fn scope(&mut self, bound: &[Var], inside: impl FnOnce(&mut Self)) {
        self.note(bound.len());
        bound.iter().for_each(|var| self.variable(var));
        inside(self);
    }
}
