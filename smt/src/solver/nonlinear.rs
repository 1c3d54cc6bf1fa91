//! The linear abstraction: products, quotients and remainders of variables become opaque, with facts of their size.
//!
//! Z3's budgets do not bound its non-linear work, so it gets the definitions of only a few of them. Every fact holds
//! of the real operations, so what the abstraction refutes is refuted.

use std::sync::LazyLock;

use pcfc_core::stack::grow;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Expr, Kind, Op, Sort, Symbol};

/// The most definitions that go into one question.
const MAX_DEFINITIONS: usize = 24;
/// No term of a higher degree gets its definition.
const MAX_DEGREE: u8 = 6;
/// Among more opaque terms than this, a few definitions seldom help, and none is tried.
const MAX_OPAQUE: usize = 64;

static PRODUCT: LazyLock<Symbol> = LazyLock::new(|| Symbol::fresh("product", Sort::Int));
static QUOTIENT: LazyLock<Symbol> = LazyLock::new(|| Symbol::fresh("quotient", Sort::Int));
static REMAINDER: LazyLock<Symbol> = LazyLock::new(|| Symbol::fresh("remainder", Sort::Int));

#[derive(Default)]
pub struct Abstraction {
    done: FxHashMap<Expr, Expr>,
    /// For each opaque term, the equation that says what it is, unless its degree is too high.
    definitions: FxHashMap<Expr, Option<Expr>>,
    facts: Vec<Expr>,
}

/// Definitions of opaque terms.
pub struct Refinement {
    pub definitions: Vec<Expr>,
    pub size: Size,
}

/// Of the non-linear part of a question.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    /// Every term has its definition.
    Small,
    Medium,
    /// None has.
    Large,
}

impl Abstraction {
    pub fn of(&mut self, expr: &Expr) -> Expr {
        if expr.is_linear() {
            return expr.clone();
        }
        if let Some(known) = self.done.get(expr) {
            return known.clone();
        }
        let node = expr.with_parts(expr.parts().iter().map(|part| grow(|| self.of(part))).collect());
        let linear = match (node.kind(), node.parts()) {
            (Kind::Op(op, _), [a, b]) if !node.is_linear() => {
                let (opaque, facts) = if *op == Op::Multiply {
                    product(a, b)
                } else if *op == Op::Divide {
                    quotient(a, b)
                } else {
                    remainder(a, b)
                };
                let definition = (expr.degree() <= MAX_DEGREE).then(|| opaque.equals(&node));
                if self.definitions.insert(opaque.clone(), definition).is_none() {
                    self.facts.extend(facts);
                }
                opaque
            }
            _ => node,
        };
        self.done.insert(expr.clone(), linear.clone());
        linear
    }

    /// What holds of the opaque terms that are new since the last call.
    pub fn take_facts(&mut self) -> Vec<Expr> {
        std::mem::take(&mut self.facts)
    }

    /// The definitions that Z3 can be given, for abstracted formulas. The earlier formulas and the outer terms go first.
    pub fn refinement<'a>(&self, formulas: impl Iterator<Item = &'a Expr>) -> Refinement {
        if self.definitions.is_empty() || self.definitions.len() > MAX_OPAQUE {
            let size = if self.definitions.is_empty() { Size::Small } else { Size::Large };
            return Refinement { definitions: vec![], size };
        }
        let mut refinement = Refinement { definitions: vec![], size: Size::Small };
        let (mut seen, mut pending) = (FxHashSet::default(), Vec::from_iter(formulas));
        pending.reverse();
        while let Some(node) = pending.pop() {
            if !seen.insert(node) {
                continue;
            }
            match self.definitions.get(node) {
                Some(Some(definition)) if refinement.definitions.len() < MAX_DEFINITIONS => {
                    refinement.definitions.push(definition.clone());
                    pending.extend(node.parts());
                }
                Some(_) => refinement.size = Size::Medium,
                None => pending.extend(node.parts()),
            }
        }
        refinement
    }
}

/// A product is 0 with a factor of 0, and otherwise has the sign of both and is at least as far from 0 as each.
fn product(a: &Expr, b: &Expr) -> (Expr, Vec<Expr>) {
    let (product, zero, one) = (PRODUCT.apply([a.clone(), b.clone()]), Expr::int(0), Expr::int(1));
    let mut facts = vec![a.equals(&zero).or(&b.equals(&zero)).implies(&product.equals(&zero))];
    for (left, right) in [(1, 1), (1, -1), (-1, 1), (-1, -1)] {
        let (x, y, xy) = (&Expr::int(left) * a, &Expr::int(right) * b, &Expr::int(left * right) * &product);
        facts.push(one.at_most(&x).and(&one.at_most(&y)).implies(&(&x + &y).at_most(&(&xy + &one))));
    }
    (product, facts)
}

/// By a positive divisor, a quotient lies between 0 and the dividend, and is positive just when the divisor fits.
fn quotient(a: &Expr, b: &Expr) -> (Expr, Vec<Expr>) {
    let (quotient, zero, one) = (QUOTIENT.apply([a.clone(), b.clone()]), Expr::int(0), Expr::int(1));
    let between = |low: &Expr, high: &Expr| low.at_most(&quotient).and(&quotient.at_most(high));
    let facts = a.is_natural().select(&between(&zero, a), &between(a, &Expr::int(-1)));
    let fits = b.at_most(a).equals(&one.at_most(&quotient));
    let facts = vec![one.at_most(b).implies(&facts.and(&fits))];
    (quotient, facts)
}

/// A remainder lies from 0 up to the magnitude of a divisor other than 0, and is at most a natural dividend.
fn remainder(a: &Expr, b: &Expr) -> (Expr, Vec<Expr>) {
    let (remainder, zero) = (REMAINDER.apply([a.clone(), b.clone()]), Expr::int(0));
    let facts = Expr::all([
        remainder.is_natural(),
        remainder.less_than(b).or(&remainder.less_than(&(&zero - b))),
        a.is_natural().implies(&remainder.at_most(a)),
        a.is_natural().and(&a.less_than(b)).implies(&remainder.equals(a)),
    ]);
    (remainder.clone(), vec![(!&b.equals(&zero)).implies(&facts)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_fact_holds_of_the_real_operation() {
        let [x, y] = ["x", "y"].map(|name| Expr::fresh(name, Sort::Int));
        for real in [&x * &y, &x * &x, x.divide(&y), x.modulo(&y)] {
            let mut abstraction = Abstraction::default();
            let opaque = abstraction.of(&real);
            let facts = Expr::all(abstraction.take_facts());
            assert!(facts.is_linear() && facts.as_bool().is_none());
            let facts = facts.substitute(&[(opaque, real.clone())].into_iter().collect());
            for (a, b) in (-9..=9).flat_map(|a| (-9..=9).map(move |b| (a, b))) {
                let values = [(x.clone(), Expr::int(a)), (y.clone(), Expr::int(b))];
                let truth = facts.substitute(&values.into_iter().collect());
                assert_eq!(truth.as_bool(), Some(true), "{real:?} at {a} and {b}");
            }
        }
    }
}
