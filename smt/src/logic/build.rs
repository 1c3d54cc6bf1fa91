//! Constructors of expressions. They fold constants, so that much is decided with no solver.

use std::ops;
use std::sync::LazyLock;

use pcfc_core::Int;

use super::{Expr, Kind, Op, Seen, Sort, Symbol, intern};

impl Expr {
    pub fn int(value: impl Into<Int>) -> Self {
        intern(Kind::Int(value.into()))
    }

    pub fn bool(value: bool) -> Self {
        thread_local! {
            static TRUTHS: [Expr; 2] = [false, true].map(|value| intern(Kind::Bool(value)));
        }
        TRUTHS.with(|truths| truths[usize::from(value)].clone())
    }

    /// A new constant.
    pub fn fresh(name: &str, sort: Sort) -> Self {
        Symbol::fresh(name, sort).apply([])
    }

    /// Whether it is a number too large to be worth a solver's time.
    pub fn is_huge(&self) -> bool {
        self.0.magnitude > Kind::MAX_MAGNITUDE
    }

    fn op(op: Op, parts: impl Into<Vec<Self>>) -> Self {
        intern(Kind::Op(op, parts.into()))
    }

    /// An operator on as many parts as it takes.
    pub fn operation(op: Op, parts: Vec<Self>) -> Option<Self> {
        Some(match (op, parts.as_slice()) {
            (Op::Add, [a, b]) => a + b,
            (Op::Subtract, [a, b]) => a - b,
            (Op::Multiply, [a, b]) => a * b,
            (Op::Divide, [a, b]) => a.divide(b),
            (Op::Modulo, [a, b]) => a.modulo(b),
            (Op::Equal, [a, b]) => a.equals(b),
            (Op::LessOrEqual, [a, b]) => a.at_most(b),
            (Op::Not, [a]) => !a,
            (Op::And, _) => Self::all(parts),
            (Op::Or, _) => Self::any(parts),
            (Op::Implies, [a, b]) => a.implies(b),
            (Op::IfThenElse, [test, yes, no]) => test.select(yes, no),
            _ => return None,
        })
    }

    /// The same node over other parts.
    pub fn with_parts(&self, parts: Vec<Self>) -> Self {
        match self.kind() {
            _ if parts == self.parts() => self.clone(),
            Kind::Op(op, _) => Self::operation(*op, parts).unwrap_or_else(|| self.clone()),
            Kind::Apply(symbol, _) => symbol.apply(parts),
            Kind::Int(_) | Kind::Bool(_) => self.clone(),
        }
    }

    /// `e + n` as `e` and `n`. A number has no `e`.
    fn split_offset(&self) -> (Option<&Self>, Int) {
        match (self.kind(), self.parts().last().and_then(Self::as_int)) {
            (Kind::Int(value), _) => (None, value.clone()),
            (Kind::Op(Op::Add, parts), Some(offset)) => (parts.first(), offset.clone()),
            _ => (Some(self), Int::ZERO),
        }
    }

    fn offset(base: Option<Self>, offset: Int) -> Self {
        match base {
            None => Self::int(offset),
            Some(base) if offset.is_zero() => base,
            Some(base) => Self::op(Op::Add, [base, Self::int(offset)]),
        }
    }

    /// `self - other`, if that is a number whatever the constants are.
    fn difference(&self, other: &Self) -> Option<Int> {
        let ((a, m), (b, n)) = (self.split_offset(), other.split_offset());
        (a == b).then(|| m - n)
    }

    fn euclid(&self, divisor: &Self) -> Option<(Int, Int)> {
        let (n, d) = (self.as_int()?, divisor.as_int().filter(|d| !d.is_zero())?);
        let truncated = n % d;
        let size = if *d < Int::ZERO { -d } else { d.clone() };
        let remainder = if truncated < Int::ZERO { truncated + size } else { truncated };
        Some(((n - &remainder) / d, remainder))
    }

    pub fn divide(&self, divisor: &Self) -> Self {
        match self.euclid(divisor) {
            Some((quotient, _)) => Self::int(quotient),
            None => Self::op(Op::Divide, [self.clone(), divisor.clone()]),
        }
    }

    pub fn modulo(&self, divisor: &Self) -> Self {
        match self.euclid(divisor) {
            Some((_, remainder)) => Self::int(remainder),
            None => Self::op(Op::Modulo, [self.clone(), divisor.clone()]),
        }
    }

    /// A Boolean as 0 or 1. An integer is itself.
    pub fn to_int(&self) -> Self {
        match self.sort() {
            Sort::Int => self.clone(),
            Sort::Bool => self.select(&Self::int(1), &Self::int(0)),
        }
    }

    /// The inverse of [`Expr::to_int`].
    pub fn to_bool(&self) -> Self {
        match (self.sort(), self.parts()) {
            (Sort::Bool, _) => self.clone(),
            (_, [test, _, _]) if test.sort() == Sort::Bool && *self == test.to_int() => test.clone(),
            _ => self.equals(&Self::int(1)),
        }
    }

    /// A Boolean equals an integer as [`Expr::to_int`] says.
    pub fn equals(&self, other: &Self) -> Self {
        if self.sort() != other.sort() {
            return self.to_int().equals(&other.to_int());
        }
        match (self.as_bool(), other.as_bool(), self.difference(other)) {
            (Some(value), ..) => other.holds_if(value),
            (_, Some(value), _) => self.holds_if(value),
            (.., Some(difference)) => Self::bool(difference.is_zero()),
            _ => Self::op(Op::Equal, [self.clone(), other.clone()]),
        }
    }

    fn holds_if(&self, value: bool) -> Self {
        if value { self.clone() } else { !self }
    }

    pub fn at_most(&self, other: &Self) -> Self {
        match self.difference(other) {
            Some(difference) => Self::bool(difference <= Int::ZERO),
            None => Self::op(Op::LessOrEqual, [self.clone(), other.clone()]),
        }
    }

    pub fn less_than(&self, other: &Self) -> Self {
        !&other.at_most(self)
    }

    pub fn is_natural(&self) -> Self {
        Self::int(0).at_most(self)
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(Op::And, true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(Op::Or, false, parts)
    }

    fn connect(op: Op, neutral: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = vec![];
        for part in parts {
            match part.as_bool() {
                Some(value) if value == neutral => {}
                Some(_) => return part,
                None => kept.push(part),
            }
        }
        let mut seen = Seen::default();
        kept.retain(|part| seen.insert(part));
        let opposed =
            |part: &Self| matches!(part.kind(), Kind::Op(Op::Not, inner) if seen.contains(&inner[0]));
        match kept.as_slice() {
            [] => Self::bool(neutral),
            [only] => only.clone(),
            several if several.iter().any(opposed) => Self::bool(!neutral),
            _ => Self::op(op, kept),
        }
    }

    pub fn and(&self, other: &Self) -> Self {
        match (self.as_bool(), other.as_bool()) {
            (Some(true), _) => other.clone(),
            (_, Some(true)) => self.clone(),
            _ => Self::all([self.clone(), other.clone()]),
        }
    }

    pub fn or(&self, other: &Self) -> Self {
        Self::any([self.clone(), other.clone()])
    }

    pub fn implies(&self, conclusion: &Self) -> Self {
        match (self.as_bool(), conclusion.as_bool()) {
            (Some(false), _) | (_, Some(true)) => Self::bool(true),
            (Some(true), _) => conclusion.clone(),
            _ if self == conclusion => Self::bool(true),
            _ => Self::op(Op::Implies, [self.clone(), conclusion.clone()]),
        }
    }

    /// `if self then yes else no`
    pub fn select(&self, yes: &Self, no: &Self) -> Self {
        if yes.sort() != no.sort() {
            return self.select(&yes.to_int(), &no.to_int());
        }
        match (self.as_bool(), yes.as_bool(), no.as_bool()) {
            (Some(test), ..) => if test { yes } else { no }.clone(),
            _ if yes == no => yes.clone(),
            (_, Some(true), _) => self.or(no),
            (_, Some(false), _) => (!self).and(no),
            (.., Some(true)) => (!self).or(yes),
            (.., Some(false)) => self.and(yes),
            _ => Self::op(Op::IfThenElse, [self.clone(), yes.clone(), no.clone()]),
        }
    }

    /// The parts of a conjunction, however it nests. Anything else is its own one part.
    pub fn conjuncts(&self) -> Vec<&Self> {
        let (mut found, mut seen, mut pending) = (vec![], Seen::default(), vec![self]);
        while let Some(next) = pending.pop() {
            match next.kind() {
                _ if !seen.insert(next) => {}
                Kind::Bool(true) => {}
                Kind::Op(Op::And, parts) => pending.extend(parts.iter().rev()),
                _ => found.push(next),
            }
        }
        found
    }
}

impl ops::Not for &Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        match self.kind() {
            Kind::Bool(value) => Expr::bool(!value),
            Kind::Op(Op::Not, parts) => parts[0].clone(),
            _ => Expr::op(Op::Not, [self.clone()]),
        }
    }
}

impl ops::Add for &Expr {
    type Output = Expr;

    fn add(self, other: Self) -> Expr {
        let ((a, m), (b, n)) = (self.split_offset(), other.split_offset());
        let base = match (a, b) {
            (Some(a), Some(b)) => Some(Expr::op(Op::Add, [a.clone(), b.clone()])),
            _ => a.or(b).cloned(),
        };
        Expr::offset(base, m + n)
    }
}

impl ops::Sub for &Expr {
    type Output = Expr;

    fn sub(self, other: Self) -> Expr {
        let ((a, m), (b, n)) = (self.split_offset(), other.split_offset());
        let base = match (a, b) {
            _ if a == b => None,
            (_, None) => a.cloned(),
            (_, Some(b)) => {
                Some(Expr::op(Op::Subtract, [a.cloned().unwrap_or_else(|| Expr::int(0)), b.clone()]))
            }
        };
        Expr::offset(base, m - n)
    }
}

impl ops::Mul for &Expr {
    type Output = Expr;

    fn mul(self, other: Self) -> Expr {
        static HUGE_PRODUCT: LazyLock<Symbol> = LazyLock::new(|| Symbol::fresh("product", Sort::Int));
        if self.0.magnitude.saturating_add(other.0.magnitude) > Kind::MAX_MAGNITUDE {
            return HUGE_PRODUCT.apply([self.clone(), other.clone()]);
        }
        match (self.as_int(), other.as_int()) {
            (Some(a), Some(b)) => Expr::int(a * b),
            (None, Some(_)) => other * self,
            (Some(a), _) if a.is_zero() => self.clone(),
            (Some(a), _) if a.is_one() => other.clone(),
            _ => Expr::op(Op::Multiply, [self.clone(), other.clone()]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_folds_as_euclid_has_it() {
        for (n, d, quotient, remainder) in [(7, 2, 3, 1), (-7, 2, -4, 1), (7, -2, -3, 1), (-7, -2, 4, 1)] {
            assert_eq!(Expr::int(n).divide(&Expr::int(d)), Expr::int(quotient));
            assert_eq!(Expr::int(n).modulo(&Expr::int(d)), Expr::int(remainder));
        }
        assert!(Expr::int(1).divide(&Expr::int(0)).as_int().is_none());
    }

    #[test]
    fn offsets_fold() {
        let (x, one) = (Expr::fresh("x", Sort::Int), Expr::int(1));
        assert_eq!(&(&x + &one) - &one, x);
        assert_eq!(x.less_than(&(&one + &x)), Expr::bool(true));
        assert_eq!((&one - &x).substitute(&[(x, Expr::int(5))].into_iter().collect()), Expr::int(-4));
    }

    #[test]
    fn endless_squaring_stays_small() {
        let squared = (0..100).fold(Expr::int(3), |power, _| &power * &power);
        assert!(!squared.is_huge());
    }
}
