//! The theory of bags, as the instances of its axioms that one question needs.
//!
//! A bag is known by the count of each item. The items that matter are those that the question names, and for each
//! equation or inclusion that may be false, one that would show it. Every number stands for some bag of numbers, so
//! an instance is true whatever its terms are.

use pcfc_core::stack::grow;
use rustc_hash::FxHashSet;

use super::symbolic::encoding::{
    bag_add, bag_count, bag_of, bag_remove, bag_size, bag_subset, bag_union, bag_witness,
};
use crate::logic::{Expr, Kind, Op};

/// Leaving instances out only loses proofs.
const MAX_INSTANCES: usize = 3_000;

/// An application of one of the theory's functions.
enum Operation<'e> {
    OfList,
    Add(&'e Expr, &'e Expr),
    Remove(&'e Expr, &'e Expr),
    Union(&'e Expr, &'e Expr),
    Count(&'e Expr, &'e Expr),
    Size(&'e Expr),
    Subset(&'e Expr, &'e Expr),
}

impl<'e> Operation<'e> {
    fn of(expr: &'e Expr) -> Option<Self> {
        let Kind::Apply(symbol, parts) = expr.kind() else { return None };
        Some(match &parts[..] {
            _ if !symbol.name().starts_with("bag_") => return None,
            [list] if *expr == bag_of(list) => Self::OfList,
            [bag] if *expr == bag_size(bag) => Self::Size(bag),
            [a, b] if *expr == bag_add(a, b) => Self::Add(a, b),
            [a, b] if *expr == bag_remove(a, b) => Self::Remove(a, b),
            [a, b] if *expr == bag_union(a, b) => Self::Union(a, b),
            [a, b] if *expr == bag_count(a, b) => Self::Count(a, b),
            [a, b] if *expr == bag_subset(a, b) => Self::Subset(a, b),
            _ => return None,
        })
    }
}

/// A set in the order of insertion, so that a question does not depend on addresses.
#[derive(Default)]
struct Terms(Vec<Expr>);

impl Terms {
    fn add<'e>(&mut self, terms: impl IntoIterator<Item = &'e Expr>) {
        for term in terms {
            if !self.0.contains(term) {
                self.0.push(term.clone());
            }
        }
    }
}

/// Facts that are true, and that bear on the bags in `assertions`. The last assertion is the most important.
pub fn instances(assertions: &[Expr]) -> Vec<Expr> {
    let (mut bags, mut items, mut inclusions) = (Terms::default(), Terms::default(), vec![]);
    for node in Expr::nodes(assertions.iter().rev()) {
        let (own, item): (&[&Expr], _) = match Operation::of(node) {
            None => continue,
            Some(Operation::OfList) => (&[node], None),
            Some(Operation::Add(item, bag) | Operation::Remove(item, bag)) => (&[node, bag], Some(item)),
            Some(Operation::Union(a, b)) => (&[node, a, b], None),
            Some(Operation::Count(item, bag)) => (&[bag], Some(item)),
            Some(Operation::Size(bag)) => (&[bag], None),
            Some(Operation::Subset(a, b)) => {
                inclusions.push((node, a, b));
                (&[a, b], None)
            }
        };
        bags.add(own.iter().copied());
        items.add(item);
    }
    if bags.0.is_empty() {
        return vec![];
    }
    let (mut facts, mut witnesses) = (vec![], Terms::default());
    let mut equations = Equations::default();
    assertions.iter().rev().for_each(|assertion| equations.collect(assertion, true));
    for (a, b) in equations.deniable {
        if bags.0.contains(a) || bags.0.contains(b) {
            let witness = bag_witness(a, b, &Expr::int(0));
            facts.push(bag_count(&witness, a).equals(&bag_count(&witness, b)).implies(&a.equals(b)));
            witnesses.add([&witness]);
            bags.add([a, b]);
        }
    }
    for (holds, part, whole) in &inclusions {
        let witness = bag_witness(part, whole, &Expr::int(1));
        facts.push(bag_count(&witness, part).at_most(&bag_count(&witness, whole)).implies(holds));
        facts.push(holds.implies(&bag_size(part).at_most(&bag_size(whole))));
        witnesses.add([&witness]);
    }
    bags.add([&empty()]);
    witnesses.add(&items.0);
    facts.extend(bags.0.iter().map(size_of));
    for item in witnesses.0.iter().take(MAX_INSTANCES / (bags.0.len() + inclusions.len())) {
        facts.extend(bags.0.iter().map(|bag| count_in(item, bag)));
        let bounded = |(holds, part, whole): &(&Expr, &Expr, &Expr)| {
            holds.implies(&bag_count(item, part).at_most(&bag_count(item, whole)))
        };
        facts.extend(inclusions.iter().map(bounded));
    }
    facts
}

fn empty() -> Expr {
    bag_of(&Expr::int(0))
}

fn size_of(bag: &Expr) -> Expr {
    let (size, zero) = (bag_size(bag), Expr::int(0));
    let defined = match Operation::of(bag) {
        Some(Operation::Add(_, rest)) => &bag_size(rest) + &Expr::int(1),
        Some(Operation::Remove(item, rest)) => {
            &bag_size(rest) - &zero.less_than(&bag_count(item, rest)).to_int()
        }
        Some(Operation::Union(a, b)) => &bag_size(a) + &bag_size(b),
        _ => size.clone(),
    };
    Expr::all([size.is_natural(), size.equals(&defined), size.equals(&zero).equals(&bag.equals(&empty()))])
}

fn count_in(item: &Expr, bag: &Expr) -> Expr {
    let (count, zero) = (bag_count(item, bag), Expr::int(0));
    let defined = match Operation::of(bag) {
        Some(Operation::Add(added, rest)) => &bag_count(item, rest) + &item.equals(added).to_int(),
        Some(Operation::Remove(removed, rest)) => {
            let before = bag_count(item, rest);
            &before - &item.equals(removed).and(&zero.less_than(&before)).to_int()
        }
        Some(Operation::Union(a, b)) => &bag_count(item, a) + &bag_count(item, b),
        _ => count.clone(),
    };
    Expr::all([count.is_natural(), count.at_most(&bag_size(bag)), count.equals(&defined)])
}

/// Finds the equations whose being false may help to satisfy a formula.
#[derive(Default)]
struct Equations<'e> {
    seen: FxHashSet<(&'e Expr, bool)>,
    deniable: Vec<(&'e Expr, &'e Expr)>,
}

impl<'e> Equations<'e> {
    fn collect(&mut self, formula: &'e Expr, positive: bool) {
        if !self.seen.insert((formula, positive)) {
            return;
        }
        if let (Kind::Op(Op::Equal, _), [a, b], false) = (formula.kind(), formula.parts(), positive) {
            self.deniable.push((a, b));
        }
        for (index, part) in formula.parts().iter().enumerate() {
            grow(|| match (formula.kind(), index) {
                (Kind::Op(Op::Not | Op::Implies, _), 0) => self.collect(part, !positive),
                (Kind::Op(Op::And | Op::Or | Op::Implies, _), _) => self.collect(part, positive),
                _ => [true, false].into_iter().for_each(|positive| self.collect(part, positive)),
            });
        }
    }
}
