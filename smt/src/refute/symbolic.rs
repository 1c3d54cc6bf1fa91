//! How a number or a test depends on the input: sums of atoms, and their signs.

use std::rc::Rc;

use pcfc_core::{Int, Prim};

/// The position of one integer among those that make up an input.
pub type Slot = usize;

/// A sum with more atoms than this is replaced by its value, which keeps queries small and recursion shallow.
const MAX_ATOMS: usize = 48;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Slot(Slot),
    /// A product, a quotient or a remainder.
    Nonlinear(Prim, Rc<Sum>, Rc<Sum>),
}

/// `constant + c1 * a1 + ... + cn * an`, where no `c` is zero and no `a` is repeated.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    pub constant: Int,
    pub terms: Vec<(Int, Atom)>,
}

impl Sum {
    fn of(atom: Atom) -> Self {
        Self { constant: Int::ZERO, terms: vec![(Int::ONE, atom)] }
    }

    /// `self + factor * other`
    fn plus(mut self, factor: &Int, other: &Self) -> Self {
        self.constant += factor * &other.constant;
        for (coefficient, atom) in &other.terms {
            match self.terms.iter_mut().find(|(_, known)| known == atom) {
                Some((total, _)) => *total += factor * coefficient,
                None => self.terms.push((factor * coefficient, atom.clone())),
            }
        }
        self.terms.retain(|(coefficient, _)| !coefficient.is_zero());
        self
    }

    /// The slots that it mentions, with repeats.
    pub fn slots(&self) -> Vec<Slot> {
        let mut slots = vec![];
        self.each_slot(&mut |slot| slots.push(slot));
        slots
    }

    fn each_slot(&self, visit: &mut impl FnMut(Slot)) {
        for (_, atom) in &self.terms {
            match atom {
                Atom::Slot(slot) => visit(*slot),
                Atom::Nonlinear(_, left, right) => {
                    left.each_slot(visit);
                    right.each_slot(visit);
                }
            }
        }
    }

    fn atoms(&self) -> usize {
        let inside = |atom: &Atom| match atom {
            Atom::Slot(_) => 0,
            Atom::Nonlinear(_, left, right) => left.atoms() + right.atoms(),
        };
        self.terms.iter().map(|(_, atom)| 1 + inside(atom)).sum()
    }
}

/// An integer of this run, and what it would be for other inputs that take the same path.
#[derive(Clone, Debug)]
pub struct Number {
    pub value: Int,
    shadow: Option<Rc<Sum>>,
}

impl Number {
    pub fn constant(value: impl Into<Int>) -> Self {
        Self { value: value.into(), shadow: None }
    }

    pub fn input(slot: Slot, value: Int) -> Self {
        Self::shadowed(value, Sum::of(Atom::Slot(slot)))
    }

    fn shadowed(value: Int, sum: Sum) -> Self {
        let worth_keeping = (1..=MAX_ATOMS).contains(&sum.atoms());
        Self { value, shadow: worth_keeping.then(|| Rc::new(sum)) }
    }

    fn sum(&self) -> Rc<Sum> {
        self.shadow.clone().unwrap_or_else(|| Rc::new(Sum { constant: self.value.clone(), terms: vec![] }))
    }

    /// `self + factor * other`
    fn plus(&self, factor: &Int, other: &Self) -> Self {
        let value = &self.value + factor * &other.value;
        match (&self.shadow, &other.shadow) {
            (None, None) => Self::constant(value),
            _ => Self::shadowed(value, Rc::unwrap_or_clone(self.sum()).plus(factor, &other.sum())),
        }
    }

    pub fn add(&self, other: &Self) -> Self {
        self.plus(&Int::ONE, other)
    }

    pub fn subtract(&self, other: &Self) -> Self {
        self.plus(&Int::NEG_ONE, other)
    }

    /// Its value, if it is the code of a character.
    pub fn byte(&self) -> u8 {
        u8::try_from(&self.value).unwrap_or_default()
    }

    pub fn negate(&self) -> Self {
        Self::constant(0).subtract(self)
    }

    pub fn multiply(&self, other: &Self) -> Self {
        match (&self.shadow, &other.shadow) {
            (None, _) => Self::constant(0).plus(&self.value, other),
            (_, None) => Self::constant(0).plus(&other.value, self),
            _ => self.nonlinear(Prim::Multiply, other, &self.value * &other.value),
        }
    }

    /// The result of an operator that is no sum, given its value.
    pub fn nonlinear(&self, prim: Prim, other: &Self, value: Int) -> Self {
        match (&self.shadow, &other.shadow) {
            (None, None) => Self::constant(value),
            _ => Self::shadowed(value, Sum::of(Atom::Nonlinear(prim, self.sum(), other.sum()))),
        }
    }

    pub fn equals(&self, other: &Self) -> Truth {
        self.subtract(other).has(Sign::Zero)
    }

    pub fn at_most(&self, other: &Self) -> Truth {
        self.subtract(other).has(Sign::NotPositive)
    }

    fn has(self, sign: Sign) -> Truth {
        Truth { value: sign.holds_of(&self.value), shadow: self.shadow.map(|sum| Condition { sum, sign }) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    Zero,
    NotZero,
    Positive,
    NotPositive,
}

impl Sign {
    pub fn holds_of(self, value: &Int) -> bool {
        match self {
            Self::Zero => value.is_zero(),
            Self::NotZero => !value.is_zero(),
            Self::Positive => *value > Int::ZERO,
            Self::NotPositive => *value <= Int::ZERO,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub sum: Rc<Sum>,
    pub sign: Sign,
}

impl Condition {
    pub fn negated(&self) -> Self {
        let sign = match self.sign {
            Sign::Zero => Sign::NotZero,
            Sign::NotZero => Sign::Zero,
            Sign::Positive => Sign::NotPositive,
            Sign::NotPositive => Sign::Positive,
        };
        Self { sum: self.sum.clone(), sign }
    }
}

/// A Boolean of this run, and the condition on the input under which it is `true`.
#[derive(Clone, Debug)]
pub struct Truth {
    pub value: bool,
    pub shadow: Option<Condition>,
}

impl Truth {
    pub fn constant(value: bool) -> Self {
        Self { value, shadow: None }
    }

    pub fn negated(&self) -> Self {
        Self { value: !self.value, shadow: self.shadow.as_ref().map(Condition::negated) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_down_keeps_one_atom() {
        let n = Number::input(0, 7.into());
        let lowered = (0..1000).fold(n, |n, _| n.subtract(&Number::constant(1)));
        assert_eq!(lowered.value, Int::from(-993));
        assert_eq!(*lowered.sum(), Sum { constant: (-1000).into(), terms: vec![(Int::ONE, Atom::Slot(0))] });
    }

    #[test]
    fn a_test_that_no_input_changes_has_no_condition() {
        let n = Number::input(0, 7.into());
        let truth = n.add(&n).equals(&n.multiply(&Number::constant(2)));
        assert!(truth.value && truth.shadow.is_none());
    }

    #[test]
    fn repeated_squaring_stays_small() {
        let squared = (0..100).fold(Number::input(0, Int::ONE), |n, _| n.multiply(&n));
        assert!(squared.sum().atoms() <= MAX_ATOMS);
    }
}
