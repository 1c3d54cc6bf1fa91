//! Coercions: what a cast does to a value, worked out once from its two types.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use pcfc_core::stack::grow;
use pcfc_core::{Half, Name, Term, Type, Var};
use rustc_hash::FxHashSet;

use super::{CheckId, CoercionId, Effects, ExprId, Ir, LabelId, Local, Shape, Variable};
use crate::eval::CheckSite;

pub enum Coercion {
    Identity,
    /// The integer is not negative.
    Sign(CheckId),
    /// After `base`, the predicate holds of `local`.
    Refine {
        base: CoercionId,
        local: Local,
        predicate: ExprId,
        check: CheckId,
    },
    /// The checks of both, on a value that holds no function.
    Both(CoercionId, CoercionId),
    /// The strong pair of the two results.
    Pair {
        halves: [CoercionId; 2],
        of_functions: bool,
    },
    /// The left half of a strong pair whose type has no parts.
    Left(CoercionId),
    Wrap(Wrapper),
    /// A coercion for each field of each shape. They may lead back here. Unless it `rebuilds`, they only check.
    Data {
        shapes: Vec<(Shape, Vec<CoercionId>)>,
        rebuilds: bool,
        marks: Marks,
    },
    /// What is left of a variant whose type grows at each level, after this many.
    TooDeep(usize),
}

/// The bits by which a value remembers that it has a type, or has not. A cast stops at a part that is marked, so
/// a list that is cast at each step of a recursion is still gone through only once. Either may be 0, for no bit.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    pub passed: u16,
    pub failed: u16,
}

/// A delayed check: it waits for the function to be called.
pub struct Wrapper {
    pub label: LabelId,
    /// One for each conjunct of the source.
    pub routes: Vec<Route>,
    /// How many arguments the target takes, one after the other.
    pub arity: usize,
    /// Whether the result after those holds no function, so that no choice outlives the call.
    pub gives_data: bool,
}

pub struct Route {
    /// The projections that lead to the conjunct.
    pub path: Vec<Half>,
    /// The argument as the caller gives it.
    pub given: Local,
    pub domain: CoercionId,
    /// The argument as the function gets it.
    pub passed: Local,
    pub codomain: CoercionId,
}

/// A check, with all that its blame needs.
pub struct Check {
    pub check: Arc<CheckSite>,
    pub label: LabelId,
    /// The conjunct that the check belongs to, if its cast chooses.
    pub conjunct: Option<Type>,
    /// The other variables of the predicate.
    pub variables: Vec<(Name, Variable)>,
    /// What a blame shows in the place of some of those.
    pub spellings: Vec<(Var, Term)>,
    /// The innermost variables in scope at the cast.
    pub scope: Rc<[(Name, Variable)]>,
}

impl CoercionId {
    pub const IDENTITY: Self = Self(0);
}

impl Ir {
    /// Whether the result may be another value than the one that was cast.
    pub fn rebuilds(&self, mut coercion: CoercionId) -> bool {
        loop {
            match &self[coercion] {
                Coercion::Refine { base, .. } => coercion = *base,
                Coercion::Pair { .. } | Coercion::Left(_) | Coercion::Wrap(_) => return true,
                Coercion::Data { rebuilds, .. } => return *rebuilds,
                Coercion::Identity | Coercion::Sign(_) | Coercion::Both(..) | Coercion::TooDeep(_) => {
                    return false;
                }
            }
        }
    }

    /// Whether it wraps a function whose conjunct is chosen by one of its arguments.
    pub fn chooses(&self, mut coercion: CoercionId) -> bool {
        while let Coercion::Wrap(wrapper) = &self[coercion] {
            match &wrapper.routes[..] {
                [only] => coercion = only.codomain,
                _ => return true,
            }
        }
        false
    }

    /// Whether it just says yes or no: it calls nothing, and no other cast can fail inside it.
    pub fn is_plain_test(&self, coercion: CoercionId) -> bool {
        grow(|| match &self[coercion] {
            Coercion::Identity | Coercion::Sign(_) => true,
            Coercion::Refine { base, predicate, .. } => {
                self.effects(*predicate).is_pure() && self.is_plain_test(*base)
            }
            Coercion::Both(first, second) => self.is_plain_test(*first) && self.is_plain_test(*second),
            _ => false,
        })
    }

    /// Whether a copy of it may be dropped from between two others. It must keep strong pairs as they are, since
    /// the coercions next to it depend on that.
    pub fn merges(&self, coercion: CoercionId) -> bool {
        let reshapes = |part: &CoercionId| match &self[*part] {
            Coercion::Pair { .. } | Coercion::Left(_) => true,
            Coercion::Wrap(wrapper) => wrapper.routes.len() > 1,
            _ => false,
        };
        !self.reachable(coercion).iter().any(reshapes)
    }

    /// Whether its predicates are pure, so that they say the same on every path.
    pub fn has_pure_predicates(&self, coercion: CoercionId) -> bool {
        self.effects_of_predicates(coercion).all(Effects::is_pure)
    }

    /// Whether a wrapper has a predicate that makes a call, on an argument at one of these positions.
    pub fn calls_in_domains(&self, coercion: CoercionId, positions: Range<usize>) -> bool {
        let Coercion::Wrap(wrapper) = &self[coercion] else { return false };
        let later = positions.start.saturating_sub(1)..positions.end.saturating_sub(1);
        let calls = |route: &Route| {
            positions.start == 0 && self.effects_of_predicates(route.domain).any(|effects| effects.calls)
                || grow(|| self.calls_in_domains(route.codomain, later.clone()))
        };
        !positions.is_empty() && wrapper.routes.iter().any(calls)
    }

    fn effects_of_predicates(&self, coercion: CoercionId) -> impl Iterator<Item = Effects> {
        self.reachable(coercion).into_iter().filter_map(|part| match &self[part] {
            Coercion::Refine { predicate, .. } => Some(self.effects(*predicate)),
            _ => None,
        })
    }

    fn reachable(&self, coercion: CoercionId) -> FxHashSet<CoercionId> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![coercion]);
        while let Some(next) = pending.pop() {
            if seen.insert(next) {
                pending.extend(self[next].parts());
            }
        }
        seen
    }
}

impl Coercion {
    pub fn parts(&self) -> Vec<CoercionId> {
        match self {
            Self::Identity | Self::Sign(_) | Self::TooDeep(_) => vec![],
            Self::Refine { base: inner, .. } | Self::Left(inner) => vec![*inner],
            Self::Both(first, second) | Self::Pair { halves: [first, second], .. } => vec![*first, *second],
            Self::Wrap(wrapper) => {
                wrapper.routes.iter().flat_map(|route| [route.domain, route.codomain]).collect()
            }
            Self::Data { shapes, .. } => shapes.iter().flat_map(|(_, fields)| fields).copied().collect(),
        }
    }
}
