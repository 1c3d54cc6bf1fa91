//! Rules in the form that Spacer takes: linear arithmetic, with the unknowns among the conjuncts of the body.

use pcfc_core::Int;
use pcfc_core::stack::grow;
use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::magnitude;
use super::system::{Call, Rule, System};
use crate::logic::{Expr, Kind, Op, Sort, Symbol};
use crate::prove::symbolic::callee;

/// The most bodies that one rule is split into. Past it, Z3 names the disjunctions that are left.
const BODIES: usize = 16;
/// How many applications of one function are told that equal arguments give equal results.
const CONGRUENT: usize = 4;

/// A rule for each body. They may know less than the rule that they come from.
pub struct FlatRule {
    pub bodies: Vec<Vec<Expr>>,
    pub calls: Vec<Call>,
    pub goal: Expr,
    pub is_demand: bool,
    /// Whether nothing was lost, so that no solution exists if these have none.
    pub is_exact: bool,
}

impl FlatRule {
    pub fn of(rule: &Rule, system: &System) -> Self {
        let mut flattening = Flattening { is_exact: true, ..Flattening::default() };
        let unknowns: FxHashMap<_, _> = rule.calls.iter().map(|call| (&call.expr, call.unknown)).collect();
        let (mut flat, mut calls) = (FxHashMap::<&Expr, Expr>::default(), vec![]);
        for node in Expr::nodes(rule.facts.iter().chain([&rule.goal])) {
            let rebuilt = node.with_parts(node.parts().iter().map(|part| flat[part].clone()).collect());
            let result = match unknowns.get(node) {
                Some(&unknown) if system.is_covered(unknown) => Expr::bool(true),
                Some(&unknown) => {
                    calls.push(Call { unknown, expr: rebuilt.clone() });
                    rebuilt
                }
                None if rule.head.is_some() && *node == rule.goal => rebuilt,
                None => flattening.linear(rebuilt),
            };
            flat.insert(node, result);
        }
        let facts: Vec<_> =
            flattening.facts.into_iter().chain(rule.facts.iter().map(|fact| flat[fact].clone())).collect();
        let bodies = Splitting::new(&facts, &calls).all(&facts);
        Self {
            bodies,
            calls,
            goal: flat[&rule.goal].clone(),
            is_demand: rule.head.is_none(),
            is_exact: flattening.is_exact,
        }
    }
}

/// Only applications of one kin are compared with each other.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Kin {
    /// Calls of this function with so many arguments.
    Calls(Expr, usize),
    Others(Symbol),
}

#[derive(Default)]
struct Flattening {
    /// What is known of the constants that stand for other terms.
    facts: Vec<Expr>,
    /// The arguments and the stand-in of each application so far.
    applications: FxHashMap<Kin, Vec<(Vec<Expr>, Expr)>>,
    kin_of: FxHashMap<Expr, Kin>,
    divisions: FxHashMap<Vec<Expr>, [Expr; 2]>,
    is_exact: bool,
}

impl Flattening {
    /// A linear stand-in for a node whose parts are linear.
    fn linear(&mut self, node: Expr) -> Expr {
        match (node.kind(), node.parts()) {
            (Kind::Apply(symbol, _), [_, ..]) => self.application(symbol, &node),
            (Kind::Op(Op::Multiply, _), [a, b]) if a.as_int().is_none() && b.as_int().is_none() => {
                self.product(a, b)
            }
            (Kind::Op(Op::Divide, _), [a, b]) => self.division(a, b)[0].clone(),
            (Kind::Op(Op::Modulo, _), [a, b]) if b.as_int().is_none_or(|b| *b <= Int::ZERO) => {
                self.division(a, b)[1].clone()
            }
            _ => node,
        }
    }

    fn application(&mut self, symbol: &Symbol, node: &Expr) -> Expr {
        let (arguments, value) = (node.parts(), Expr::fresh(symbol.name(), symbol.sort()));
        // Whether a call returns seldom depends on what a refinement can say.
        if symbol.sort() == Sort::Bool {
            return value;
        }
        let kin = match callee(node).map(|function| (function, self.kin_of.get(function))) {
            Some((_, Some(Kin::Calls(head, given)))) => Kin::Calls(head.clone(), given + 1),
            Some((head, _)) => Kin::Calls(head.clone(), 1),
            None => Kin::Others(symbol.clone()),
        };
        self.kin_of.insert(value.clone(), kin.clone());
        let earlier = self.applications.entry(kin).or_default();
        self.is_exact &= earlier.len() <= CONGRUENT;
        for (others, other) in earlier.iter().rev().take(CONGRUENT) {
            let same =
                Expr::all(arguments.iter().zip(others).map(|(argument, other)| argument.equals(other)));
            self.facts.push(same.implies(&value.equals(other)));
        }
        earlier.push((arguments.to_vec(), value.clone()));
        value
    }

    /// A product is 0 with a factor of 0, and otherwise at least as far from 0 as each factor.
    fn product(&mut self, a: &Expr, b: &Expr) -> Expr {
        let (product, zero) = (Expr::fresh("product", a.sort()), Expr::int(0));
        self.is_exact = false;
        self.facts.push(a.equals(&zero).or(&b.equals(&zero)).implies(&product.equals(&zero)));
        for (left, right) in [(1, 1), (1, -1), (-1, 1), (-1, -1)] {
            let (x, y, xy) =
                (&Expr::int(left) * a, &Expr::int(right) * b, &Expr::int(left * right) * &product);
            let positive = zero.less_than(&x).and(&zero.less_than(&y));
            self.facts.push(positive.implies(&(&x + &y).at_most(&(&xy + &Expr::int(1)))));
        }
        product
    }

    /// The quotient and the remainder.
    fn division(&mut self, dividend: &Expr, divisor: &Expr) -> &[Expr; 2] {
        self.divisions.entry(vec![dividend.clone(), divisor.clone()]).or_insert_with(|| {
            let [quotient, remainder] =
                ["quotient", "remainder"].map(|name| Expr::fresh(name, dividend.sort()));
            let below = |limit: &Expr| remainder.is_natural().and(&remainder.less_than(limit));
            match divisor.as_int().filter(|divisor| !divisor.is_zero()) {
                Some(number) => self.facts.extend([
                    dividend.equals(&(&(divisor * &quotient) + &remainder)),
                    below(&Expr::int(magnitude(number))),
                ]),
                None => {
                    let positive = Expr::int(0).less_than(divisor);
                    let within = |part: &Expr| part.is_natural().and(&part.at_most(dividend));
                    self.is_exact = false;
                    self.facts.extend([
                        positive.implies(&below(divisor)),
                        positive
                            .and(&dividend.is_natural())
                            .implies(&within(&quotient).and(&within(&remainder))),
                    ]);
                }
            }
            [quotient, remainder]
        })
    }
}

/// Takes apart the disjunctions that hold an unknown.
struct Splitting<'a> {
    with_unknown: FxHashSet<&'a Expr>,
}

impl<'a> Splitting<'a> {
    fn new(facts: &'a [Expr], calls: &'a [Call]) -> Self {
        let mut with_unknown: FxHashSet<_> = calls.iter().map(|call| &call.expr).collect();
        for node in Expr::nodes(facts) {
            if node.parts().iter().any(|part| with_unknown.contains(part)) {
                with_unknown.insert(node);
            }
        }
        Self { with_unknown }
    }

    /// Conjunctions, one of which holds just when all of `facts` do.
    fn all(&self, facts: &[Expr]) -> Vec<Vec<Expr>> {
        let (open, plain): (Vec<_>, Vec<_>) = facts.iter().partition(|fact| self.with_unknown.contains(fact));
        let mut bodies = vec![plain.into_iter().flat_map(Expr::conjuncts).cloned().collect::<Vec<_>>()];
        for fact in open.into_iter().rev() {
            let cases = grow(|| self.cases(fact));
            let both =
                |body: &Vec<Expr>| cases.iter().map(|case| [&body[..], case].concat()).collect::<Vec<_>>();
            let split: Vec<_> = bodies.iter().flat_map(both).filter(|body| is_possible(body)).collect();
            match split.len() <= BODIES {
                true => bodies = split,
                false => bodies.iter_mut().for_each(|body| body.push(fact.clone())),
            }
        }
        bodies
    }

    fn cases(&self, fact: &Expr) -> Vec<Vec<Expr>> {
        let under = |guard: &Expr, fact: &Expr| self.all(&[guard.clone(), fact.clone()]);
        match (fact.kind(), fact.parts()) {
            (Kind::Op(Op::And, _), parts) => self.all(parts),
            (Kind::Op(Op::Or, _), parts) => {
                parts.iter().flat_map(|part| self.all(std::slice::from_ref(part))).collect()
            }
            (Kind::Op(Op::Implies, _), [guard, then]) => [vec![vec![!guard]], under(guard, then)].concat(),
            (Kind::Op(Op::IfThenElse, _), [test, yes, no]) => [under(test, yes), under(&!test, no)].concat(),
            _ => vec![vec![fact.clone()]],
        }
    }
}

/// Whether no conjunct denies others word for word.
fn is_possible(body: &[Expr]) -> bool {
    let stated: FxHashSet<_> = body.iter().collect();
    !body.iter().any(|fact| match fact.kind() {
        Kind::Op(Op::Not, denied) => denied[0].conjuncts().iter().all(|part| stated.contains(part)),
        _ => fact.as_bool() == Some(false),
    })
}
