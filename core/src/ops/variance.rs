//! What follows from a variant's definition: where its parameters occur, and whether it holds functions.

use std::cell::RefCell;
use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use crate::stack::grow;
use crate::{Type, TypeKind, TypeVar, Variant};

/// Whether a parameter occurs where values come out, and where they go in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Variance {
    pub positive: bool,
    pub negative: bool,
}

impl Variance {
    const POSITIVE: Self = Self { positive: true, negative: false };

    fn flipped(self) -> Self {
        Self { positive: self.negative, negative: self.positive }
    }

    fn or(self, other: Self) -> Self {
        Self { positive: self.positive || other.positive, negative: self.negative || other.negative }
    }

    /// The variance of something that occurs with `inner` in a position of variance `self`.
    fn around(self, inner: Self) -> Self {
        let when = |occurs: bool, variance: Self| if occurs { variance } else { Self::default() };
        when(self.positive, inner).or(when(self.negative, inner.flipped()))
    }
}

pub(crate) struct VariantFacts {
    variances: Vec<Variance>,
    holds_function: bool,
    /// It needs the facts above, of the variants in the fields.
    holds_pair: OnceLock<bool>,
}

impl Variant {
    /// One for each parameter.
    pub fn variances(&self) -> &[Variance] {
        &self.facts().variances
    }

    /// Whether its own fields hold a function, whatever its parameters stand for.
    pub fn holds_function(&self) -> bool {
        self.facts().holds_function
    }

    /// Whether its own fields hold an intersection that may be one of functions.
    pub fn holds_pair(&self) -> bool {
        *self.facts().holds_pair.get_or_init(|| {
            let is_pair = |kind: &TypeKind| matches!(kind, TypeKind::Meet(left, _) if !left.is_comparable());
            self.reachable()
                .iter()
                .any(|variant| variant.is_exn() || fields(variant).any(|field| field.holds(&is_pair)))
        })
    }

    fn facts(&self) -> &VariantFacts {
        self.facts_cache().get_or_init(|| {
            let family = self.reachable();
            let is_arrow = |kind: &TypeKind| matches!(kind, TypeKind::Arrow(..));
            let holds_function = family.iter().any(Self::is_exn)
                || family.iter().flat_map(fields).any(|field| field.holds(&is_arrow));
            // Without a function there is no negative position, and an unused parameter may count as positive.
            let variances = match holds_function {
                true => least_variances(&family).swap_remove(0),
                false => vec![Variance::POSITIVE; self.params.len()],
            };
            VariantFacts { variances, holds_function, holds_pair: OnceLock::new() }
        })
    }

    /// Itself, then every variant that its fields lead to.
    fn reachable(&self) -> Vec<Self> {
        let found = RefCell::new((vec![self.clone()], FxHashSet::from_iter([self.id])));
        let note = |kind: &TypeKind| {
            let (family, seen) = &mut *found.borrow_mut();
            if let TypeKind::Variant(variant, _) = kind
                && seen.insert(variant.id)
            {
                family.push(variant.clone());
            }
            false
        };
        for next in 0.. {
            let Some(variant) = found.borrow().0.get(next).cloned() else { break };
            for field in fields(&variant) {
                field.holds(&note);
            }
        }
        found.into_inner().0
    }
}

fn fields(variant: &Variant) -> impl Iterator<Item = &Type> {
    variant.constructor_defs().iter().flat_map(|def| &def.fields)
}

fn least_variances(family: &[Variant]) -> Vec<Vec<Variance>> {
    let mut known: Vec<_> =
        family.iter().map(|variant| vec![Variance::default(); variant.params.len()]).collect();
    loop {
        let of = |variant: &Variant| {
            family.iter().position(|other| other == variant).map_or(&[][..], |at| &known[at])
        };
        let in_fields = |variant: &Variant, param: &TypeVar| {
            fields(variant).fold(Variance::default(), |all, field| all.or(occurrences(param, field, &of)))
        };
        let next: Vec<Vec<_>> = family
            .iter()
            .map(|variant| variant.params.iter().map(|param| in_fields(variant, param)).collect())
            .collect();
        if next == known {
            return known;
        }
        known = next;
    }
}

fn occurrences<'a>(param: &TypeVar, ty: &Type, of: &impl Fn(&Variant) -> &'a [Variance]) -> Variance {
    let inside = |part: &Type| grow(|| occurrences(param, part, of));
    match ty.unrefined().kind() {
        TypeKind::Var(var) if var == param => Variance::POSITIVE,
        TypeKind::Arrow(_, domain, codomain) => inside(domain).flipped().or(inside(codomain)),
        TypeKind::Meet(left, right) => inside(left).or(inside(right)),
        TypeKind::Tuple(parts) => parts.iter().map(inside).fold(Variance::default(), Variance::or),
        TypeKind::Variant(variant, types) => {
            let each = of(variant).iter().zip(types).map(|(outer, ty)| outer.around(inside(ty)));
            each.fold(Variance::default(), Variance::or)
        }
        _ => Variance::default(),
    }
}
