//! Where a proved contract is free.
//!
//! A coercion from an intersection has to choose, because one half of a strong pair may fail where the other does
//! not. If the halves keep no cast, they behave alike. The value is then *uniform*: one half stands for both, a
//! projection leaves it as it is, and there is nothing to choose.

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::{walk_binding, walk_item, walk_term, walk_type};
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
    in_type: bool,
    /// Whether a coercion in a predicate builds a pair, and whether one chooses. Any cast may run those.
    predicate_builds_pair: bool,
    predicate_chooses: bool,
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
            in_type: false,
            predicate_builds_pair: false,
            predicate_chooses: false,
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
        let builds_pair = self.cast_builds_pair || self.casts && self.predicate_builds_pair;
        let chooses = self.cast_chooses || self.casts && self.predicate_chooses;
        !(self.casts_in_pair || builds_pair || chooses && self.calls_in_half)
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

    fn ty(&mut self, ty: &Type) {
        let outer = std::mem::replace(&mut self.in_type, true);
        walk_type(self, ty);
        self.in_type = outer;
    }

    fn cast(&mut self, cast: &Cast) {
        let trusted = is_trusted(cast, self.mode);
        if trusted && (!self.in_type || cast.only_forgets()) {
            return;
        }
        self.ty(&cast.from);
        self.ty(&cast.to);
        let builds_pair = has_pairs(&cast.to, Side::Out) || has_pairs(&cast.from, Side::In);
        let chooses = has_pairs(&cast.from, Side::Out) || has_pairs(&cast.to, Side::In);
        if trusted {
            self.predicate_builds_pair |= builds_pair;
            self.predicate_chooses |= chooses;
        } else {
            self.casts = true;
            self.casts_in_pair |= self.in_pair;
            self.cast_builds_pair |= builds_pair;
            self.cast_chooses |= chooses;
        }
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
                    && !binding.ty.as_ref().is_some_and(pairs_data)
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
            && [&cast.from, &cast.to].into_iter().all(|ty| !has_pairs(ty, Side::In) && !pairs_data(ty))
    }
}

/// Whether values come out of a value at some place in its type, or go in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Out,
    In,
}

/// Whether a value of this type may hold a strong pair of something other than functions. A type variable in it may
/// stand for a pair, which a projection would take for the erased one.
fn pairs_data(ty: &Type) -> bool {
    ty.holds(&|kind| match kind {
        TypeKind::Meet(left, _) => {
            !left.is_comparable() && !matches!(left.outer_essence().kind(), TypeKind::Arrow(..))
        }
        _ => false,
    })
}

fn has_pairs(ty: &Type, side: Side) -> bool {
    let opposite = if side == Side::Out { Side::In } else { Side::Out };
    pcfc_core::stack::grow(|| match ty.unrefined().kind() {
        TypeKind::Meet(left, _) if side == Side::Out => !left.is_comparable(),
        TypeKind::Meet(left, right) => has_pairs(left, side) || has_pairs(right, side),
        TypeKind::Arrow(_, domain, codomain) => has_pairs(domain, opposite) || has_pairs(codomain, side),
        TypeKind::Tuple(parts) => parts.iter().any(|part| has_pairs(part, side)),
        TypeKind::Variant(..) => ty.is_paired(),
        _ => false,
    })
}
