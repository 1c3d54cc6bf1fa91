//! Lemmas: what is guessed, or known, of an unknown's numbered arguments.

use pcfc_core::Int;

use super::linear::{Linear, residue};

/// A value for each argument. A Boolean is 0 or 1.
pub type Point = [Int];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// A Boolean argument has this value.
    Flag(usize, bool),
    /// The sum is at least 0.
    Bound(Linear),
    /// Whether the sum is 0.
    Zero(Linear, bool),
    /// Whether the sum is a multiple of a positive number.
    Multiple(Linear, Int, bool),
}

impl Atom {
    pub fn bound(sum: &Linear) -> Self {
        Self::Bound(sum.as_bound())
    }

    pub fn zero(sum: &Linear) -> Self {
        Self::Zero(sum.as_equation(), true)
    }

    pub fn multiple(sum: &Linear, modulus: &Int) -> Self {
        let sum = if sum.leads_with_minus() { sum.negated() } else { sum.clone() };
        Self::Multiple(Linear { constant: -residue(&-&sum.constant, modulus), ..sum }, modulus.clone(), true)
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Flag(index, value) => Self::Flag(*index, !value),
            Self::Bound(sum) => Self::Bound(sum.negated().offset(-1)),
            Self::Zero(sum, holds) => Self::Zero(sum.clone(), !holds),
            Self::Multiple(sum, modulus, holds) => Self::Multiple(sum.clone(), modulus.clone(), !holds),
        }
    }

    /// Itself or its negation: the same for both.
    pub fn unsigned(&self) -> Self {
        match self {
            Self::Bound(sum) if sum.leads_with_minus() => self.negated(),
            Self::Flag(_, false) | Self::Zero(_, false) | Self::Multiple(_, _, false) => self.negated(),
            _ => self.clone(),
        }
    }

    pub fn sum(&self) -> Option<&Linear> {
        match self {
            Self::Flag(..) => None,
            Self::Bound(sum) | Self::Zero(sum, _) | Self::Multiple(sum, ..) => Some(sum),
        }
    }

    pub fn variables(&self) -> Vec<usize> {
        match self {
            Self::Flag(index, _) => vec![*index],
            _ => self.sum().into_iter().flat_map(Linear::variables).collect(),
        }
    }

    /// Replaces every variable, if each has a replacement. That of a Boolean must be a variable.
    pub fn substitute<'a>(&self, replacement: impl Fn(usize) -> Option<&'a Linear>) -> Option<Self> {
        let signed = |atom: Self, holds: &bool| if *holds { atom } else { atom.negated() };
        Some(match self {
            Self::Flag(index, value) => Self::Flag(replacement(*index)?.variables().next()?, *value),
            Self::Bound(sum) => Self::bound(&sum.substitute(replacement)?),
            Self::Zero(sum, holds) => signed(Self::zero(&sum.substitute(replacement)?), holds),
            Self::Multiple(sum, by, holds) => {
                signed(Self::multiple(&sum.substitute(replacement)?, by), holds)
            }
        })
    }

    pub fn holds_at(&self, point: &Point) -> bool {
        match self {
            Self::Flag(index, value) => point[*index].is_zero() != *value,
            Self::Bound(sum) => sum.at(point) >= Int::ZERO,
            Self::Zero(sum, holds) => sum.at(point).is_zero() == *holds,
            Self::Multiple(sum, modulus, holds) => (sum.at(point) % modulus).is_zero() == *holds,
        }
    }

    /// Its truth, if it has no variable.
    pub fn as_bool(&self) -> Option<bool> {
        self.sum()?.as_number().map(|_| self.holds_at(&[]))
    }

    /// Whether `other` follows, as far as comparing two constants tells.
    fn implies(&self, other: &Self) -> bool {
        let bounds = |atom: &Self| match atom {
            Self::Bound(sum) => vec![sum.clone()],
            Self::Zero(sum, true) => vec![sum.clone(), sum.negated()],
            _ => vec![],
        };
        let wanted = match other {
            Self::Bound(sum) => vec![sum.clone()],
            Self::Zero(sum, false) => vec![sum.offset(-1), sum.negated().offset(-1)],
            _ => vec![],
        };
        let gives = |have: &Linear| {
            wanted.iter().any(|want| have.terms == want.terms && have.constant <= want.constant)
        };
        self == other || bounds(self).iter().any(gives)
    }
}

/// One of its atoms holds. With none, it is false.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Lemma(pub Vec<Atom>);

impl From<Atom> for Lemma {
    fn from(atom: Atom) -> Self {
        Self(vec![atom])
    }
}

impl Lemma {
    /// Nothing, if the disjunction is plainly true.
    pub fn any(atoms: impl IntoIterator<Item = Atom>) -> Option<Self> {
        let mut kept: Vec<Atom> = vec![];
        for atom in atoms {
            if atom.as_bool() == Some(true) || kept.iter().any(|other| other.negated().implies(&atom)) {
                return None;
            }
            if atom.as_bool().is_none() && !kept.iter().any(|other| atom.implies(other)) {
                kept.retain(|other| !other.implies(&atom));
                kept.push(atom);
            }
        }
        Some(Self(kept))
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        if let [atom] = self.0.as_slice() { Some(atom) } else { None }
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().flat_map(Atom::variables)
    }

    pub fn holds_at(&self, point: &Point) -> bool {
        self.0.iter().any(|atom| atom.holds_at(point))
    }

    pub fn implies(&self, other: &Self) -> bool {
        self.0.iter().all(|atom| other.0.iter().any(|wanted| atom.implies(wanted)))
    }

    /// One lemma for both, if they differ only in two bounds that make an equation.
    fn fused(&self, other: &Self) -> Option<Self> {
        let ((Atom::Bound(low), cases), (Atom::Bound(high), others)) =
            (self.0.split_last()?, other.0.split_last()?)
        else {
            return None;
        };
        (cases == others && *low == high.negated()).then(|| Self([cases, &[Atom::zero(low)]].concat()))
    }
}

/// The same conjunction in fewer words.
pub fn simplified(lemmas: impl IntoIterator<Item = Lemma>) -> Vec<Lemma> {
    let mut kept: Vec<Lemma> = vec![];
    for lemma in lemmas {
        let lemma = kept.iter().find_map(|other| other.fused(&lemma)).unwrap_or(lemma);
        if !kept.iter().any(|other| other.implies(&lemma)) {
            kept.retain(|other| !lemma.implies(other));
            kept.push(lemma);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_least(n: i32) -> Atom {
        Atom::bound(&Linear::variable(0).offset(-n))
    }

    #[test]
    fn two_bounds_make_an_equation_that_hides_weaker_ones() {
        let lemmas =
            [at_least(0), at_least(3), at_least(4).negated(), at_least(9).negated()].map(Lemma::from);
        assert_eq!(simplified(lemmas), [Atom::zero(&Linear::variable(0).offset(-3)).into()]);
    }

    #[test]
    fn a_disjunction_that_covers_everything_is_no_lemma() {
        assert_eq!(Lemma::any([at_least(5).negated(), at_least(2)]), None);
        assert_eq!(Lemma::any([at_least(5), at_least(2)]), Some(at_least(2).into()));
    }
}
