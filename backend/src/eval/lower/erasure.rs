//! Where a proved contract is free.
//!
//! A coercion from an intersection has to choose, because one half of a strong pair may fail where the other does
//! not. If the halves keep no cast, they behave alike. The value is then *uniform*: one half stands for both, a
//! projection leaves it as it is, and there is nothing to choose.

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_binding, walk_item, walk_term};
use pcfc_core::{Cast, CastMode, Group, Program, Term, TermKind, Type, TypeKind, Var};
use rustc_hash::FxHashSet;

use crate::eval::Mode;

/// What is left out of a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Erasure {
    Nothing,
    /// Trusted coercions, projections and the second halves of pairs.
    Proofs,
    /// Those, and every cast.
    Everything,
}

impl Erasure {
    pub fn of(mode: Mode, uniform: bool) -> Self {
        match mode {
            Mode::Erased => Self::Everything,
            _ if uniform => Self::Proofs,
            _ => Self::Nothing,
        }
    }
}

pub fn is_trusted(cast: &Cast, mode: Mode) -> bool {
    cast.mode == CastMode::Proved && mode == Mode::Trusting
}

/// What some code does that may keep it from being uniform.
#[derive(Clone)]
pub struct PairUsage {
    mode: Mode,
    in_pair: bool,
    in_half: bool,
    casts: bool,
    casts_in_pair: bool,
    cast_builds_pair: bool,
    cast_chooses: bool,
    /// Each half of such a pair makes its own choices.
    calls_in_half: bool,
    ghosts_in_pair: bool,
}

impl PairUsage {
    fn new(mode: Mode) -> Self {
        Self {
            mode,
            in_pair: false,
            in_half: false,
            casts: false,
            casts_in_pair: false,
            cast_builds_pair: false,
            cast_chooses: false,
            calls_in_half: false,
            ghosts_in_pair: false,
        }
    }

    pub fn of(program: &Program, mode: Mode) -> Self {
        let mut pairs = Self::new(mode);
        if mode != Mode::Erased {
            program.items.iter().for_each(|item| walk_item(&mut pairs, item));
        }
        pairs
    }

    pub fn with_entry(mut self, entry: &Term) -> Self {
        if self.mode != Mode::Erased {
            self.term(entry);
        }
        self
    }

    /// Whether every value of a whole program is uniform.
    pub fn is_uniform(&self) -> bool {
        !(self.casts_in_pair || self.cast_builds_pair || self.cast_chooses && self.calls_in_half)
    }

    /// Whether the halves of a pair may pass different ghosts. They then differ for any check that reads one.
    pub fn has_ghosts_in_pair(&self) -> bool {
        self.ghosts_in_pair
    }
}

impl Visit for PairUsage {
    fn term(&mut self, term: &Term) {
        let around = (self.in_pair, self.in_half);
        match term.kind() {
            TermKind::Pair(..) => (self.in_pair, self.in_half) = (true, true),
            TermKind::Fun(..) => self.in_half = false,
            TermKind::App(..) => self.calls_in_half |= self.in_half,
            TermKind::Instance(_, _, ghosts) => self.ghosts_in_pair |= self.in_pair && !ghosts.is_empty(),
            _ => {}
        }
        walk_term(self, term);
        (self.in_pair, self.in_half) = around;
    }

    fn cast(&mut self, cast: &Cast) {
        if is_trusted(cast, self.mode) {
            return;
        }
        self.ty(&cast.from);
        self.ty(&cast.to);
        self.casts = true;
        self.casts_in_pair |= self.in_pair;
        self.cast_builds_pair |= has_pairs(&cast.to, Side::Out) || has_pairs(&cast.from, Side::In);
        self.cast_chooses |= has_pairs(&cast.from, Side::Out) || has_pairs(&cast.to, Side::In);
    }
}

/// The top-level definitions that are uniform, in a program that is not.
#[derive(Default)]
pub struct Uniformity {
    uniform: FxHashSet<Var>,
    /// The others that may give out a strong pair.
    paired: FxHashSet<Var>,
}

impl Uniformity {
    /// Takes note of the next definitions. They are uniform if they keep no cast and no other strong pair can
    /// reach them, through a name or as an argument.
    pub fn admits(&mut self, group: &Group, mode: Mode, passes_ghosts: bool) -> bool {
        let bindings = group.bindings();
        let mut pairs = PairUsage::new(mode);
        bindings.iter().for_each(|binding| walk_binding(&mut pairs, binding));
        let typed_without = |ty: &Option<Type>, side| ty.as_ref().is_some_and(|ty| !has_pairs(ty, side));
        let halves_may_differ = pairs.casts || pairs.calls_in_half || passes_ghosts && pairs.ghosts_in_pair;
        let uniform = !halves_may_differ
            && bindings.iter().all(|binding| {
                typed_without(&binding.ty, Side::In)
                    && !binding.value.free_vars().iter().any(|var| self.paired.contains(var))
            });
        for binding in bindings {
            if uniform {
                self.uniform.insert(binding.var.clone());
            } else if !(typed_without(&binding.ty, Side::In) && typed_without(&binding.ty, Side::Out)) {
                self.paired.insert(binding.var.clone());
            }
        }
        uniform
    }

    /// Whether a trusted coercion of `subject` has nothing to do, because it is uniform and is given no pair.
    pub fn spares(&self, subject: &Term, cast: &Cast) -> bool {
        matches!(subject.kind(), TermKind::Var(var) | TermKind::Instance(var, ..) if self.uniform.contains(var))
            && !has_pairs(&cast.from, Side::In)
            && !has_pairs(&cast.to, Side::In)
    }
}

/// Whether values come out of a value at some place in its type, or go in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Out,
    In,
}

/// Whether a strong pair that may hold functions can occur anywhere in a value of this type.
pub fn is_paired(ty: &Type) -> bool {
    ty.holds(&|kind| match kind {
        TypeKind::Meet(left, _) => !left.is_comparable(),
        TypeKind::Variant(variant, _) => {
            let plain = |ty: &Type| {
                !ty.holds(&|kind| matches!(kind, TypeKind::Meet(half, _) if !half.is_comparable()))
            };
            !variant.constructor_defs().iter().flat_map(|def| &def.fields).all(plain)
        }
        _ => false,
    }) || ty.is_overloaded()
}

fn has_pairs(ty: &Type, side: Side) -> bool {
    let opposite = if side == Side::Out { Side::In } else { Side::Out };
    pcfc_core::stack::grow(|| match ty.unrefined().kind() {
        TypeKind::Meet(left, _) if side == Side::Out => !left.is_comparable(),
        TypeKind::Meet(left, right) => has_pairs(left, side) || has_pairs(right, side),
        TypeKind::Arrow(_, domain, codomain) => has_pairs(domain, opposite) || has_pairs(codomain, side),
        TypeKind::Tuple(parts) => parts.iter().any(|part| has_pairs(part, side)),
        TypeKind::Variant(..) => is_paired(ty),
        _ => false,
    })
}
