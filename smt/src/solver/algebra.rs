//! Laws of products, quotients and remainders, at the terms of one question. With them the linear abstraction decides
//! much that Z3's non-linear reasoning does not. Each instance is true whatever its terms are.

use pcfc_core::stack::grow;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Expr, Kind, Op};

/// Leaving instances out only loses proofs.
const MAX_INSTANCES: usize = 160;
/// Two products, or two remainders, are related only among so many.
const MAX_RELATED: usize = 8;

pub fn instances(assertions: &[Expr]) -> Vec<Expr> {
    let mut laws = Laws::default();
    let (mut products, mut divisions) = (vec![], vec![]);
    for node in Expr::nodes(assertions.iter().rev()) {
        match (node.kind(), node.parts()) {
            (Kind::Op(Op::Equal, _), [a, b]) => {
                [(a, b), (b, a)].into_iter().for_each(|(a, b)| laws.equal.entry(a).or_default().push(b))
            }
            (Kind::Op(Op::Multiply, _), [a, b]) if a.as_int().is_none() && b.as_int().is_none() => {
                products.push((a, b))
            }
            (Kind::Op(Op::Divide | Op::Modulo, _), [a, m]) if m.as_int().is_none() || !a.is_linear() => {
                divisions.push((a, m))
            }
            _ => {}
        }
    }
    products.truncate(MAX_RELATED);
    divisions.truncate(MAX_RELATED);
    for &(a, m) in &divisions {
        laws.divide(a, m);
        laws.facts.push(is_nonzero(m).implies(&a.equals(&(&(m * &a.divide(m)) + &a.modulo(m)))));
        for &(b, n) in divisions.iter().filter(|(_, n)| *n != m) {
            //  m | n   gives   (b mod n) mod m = b mod m
            let rest = b.modulo(n);
            let divides = Expr::all([is_nonzero(m), is_nonzero(n), is_zero(&n.modulo(m))]);
            laws.facts.push(divides.implies(&rest.modulo(m).equals(&b.modulo(m))));
        }
    }
    let both_ways: Vec<_> = products.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
    for &(a, c) in &both_ways {
        laws.facts.push((a * c).equals(&(c * a)));
        for &(b, _) in both_ways.iter().filter(|&&(b, other)| other == c && b != a) {
            //  a < b,  0 ≤ c   give   a * c + c ≤ b * c
            laws.facts.push(a.less_than(b).and(&c.is_natural()).implies(&(&(a * c) + c).at_most(&(b * c))));
        }
    }
    laws.facts
}

fn is_zero(n: &Expr) -> Expr {
    n.equals(&Expr::int(0))
}

fn is_nonzero(n: &Expr) -> Expr {
    !&is_zero(n)
}

#[derive(Default)]
struct Laws<'e> {
    /// For each side of an equation in the question, the other sides.
    equal: FxHashMap<&'e Expr, Vec<&'e Expr>>,
    done: FxHashSet<(Expr, Expr)>,
    facts: Vec<Expr>,
}

impl Laws<'_> {
    /// States the quotient and the remainder of `n` by `m` in terms of those of its parts.
    fn divide(&mut self, n: &Expr, m: &Expr) {
        if self.facts.len() >= MAX_INSTANCES || !self.done.insert((n.clone(), m.clone())) {
            return;
        }
        let (zero, one) = (Expr::int(0), Expr::int(1));
        let (quotient, remainder) = (n.divide(m), n.modulo(m));
        let gives = |q: &Expr, r: &Expr| quotient.equals(q).and(&remainder.equals(r));
        // `n` is `q * m + r`, where `r` is less than one `m` out of range.
        let carried = |q: Expr, r: Expr| {
            let (sign, size) =
                (m.is_natural().select(&one, &Expr::int(-1)), m.is_natural().select(m, &(&zero - m)));
            let high = size.at_most(&r).select(&gives(&(&q + &sign), &(&r - &size)), &gives(&q, &r));
            r.is_natural().select(&high, &gives(&(&q - &sign), &(&r + &size)))
        };
        let mut laws = vec![n.equals(m).implies(&gives(&one, &zero))];
        let mut parts: Vec<_> = self.equal.get(n).into_iter().flatten().map(|&other| other.clone()).collect();
        match (n.kind(), n.parts()) {
            (Kind::Op(Op::Add, _), [a, b]) => {
                laws.push(carried(&a.divide(m) + &b.divide(m), &a.modulo(m) + &b.modulo(m)))
            }
            (Kind::Op(Op::Subtract, _), [a, b]) => {
                laws.push(carried(&a.divide(m) - &b.divide(m), &a.modulo(m) - &b.modulo(m)))
            }
            (Kind::Op(Op::Multiply, _), [a, b]) => {
                let (r, s) = (a.modulo(m), b.modulo(m));
                laws.push(is_zero(&r).or(&is_zero(&s)).implies(&is_zero(&remainder)));
                laws.extend([&r * &s, &s * &r].map(|reduced| remainder.equals(&reduced.modulo(m))));
                for (a, b) in [(a, b), (b, a)] {
                    laws.push(a.equals(m).implies(&gives(b, &zero)));
                    laws.push(a.modulo(m).equals(&one).implies(&remainder.equals(&b.modulo(m))));
                }
            }
            (Kind::Op(Op::IfThenElse, _), [_, yes, no]) => parts.extend([yes.clone(), no.clone()]),
            _ => {}
        }
        if let Kind::Op(Op::Add | Op::Subtract | Op::Multiply, operands) = n.kind() {
            parts.extend(operands.iter().cloned());
        }
        self.facts.push(is_nonzero(m).implies(&Expr::all(laws)));
        parts.iter().for_each(|part| grow(|| self.divide(part, m)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::Sort;

    #[test]
    fn every_instance_is_true() {
        let [a, b, m] = ["a", "b", "m"].map(|name| Expr::fresh(name, Sort::Int));
        let terms = [(&(&a * &b) + &Expr::int(3)).modulo(&m), (&(&a * &m) - &b).divide(&m), a.modulo(&b)];
        let laws = Expr::all(instances(&terms.map(|term| term.is_natural())));
        assert!(laws.conjuncts().len() > 10);
        let range = || -4..=4;
        for values in range().flat_map(|a| range().flat_map(move |b| range().map(move |m| [a, b, m]))) {
            let truth =
                laws.substitute(&[&a, &b, &m].into_iter().cloned().zip(values.map(Expr::int)).collect());
            assert_eq!(truth.as_bool(), Some(true), "at {values:?}");
        }
    }
}
