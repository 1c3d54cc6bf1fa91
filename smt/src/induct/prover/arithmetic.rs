//! Linear arithmetic for a graph: Gaussian elimination on its equations, and Fourier and Motzkin's on its
//! inequalities. A product of unknowns is one more unknown. Z3 has the last word, so overflow is of no concern.

use rustc_hash::FxHashMap;

use super::graph::{FALSE, Graph, Id, Node, Source, State, TRUE};
use crate::induct::theory::{Head, Sort, Theory};

const MAX_INEQUALITIES: usize = 160;
const MAX_DEGREE: usize = 5;

/// The coefficient of each unknown, after the constant. Zeros at the end are left out.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Sum(Vec<i64>);

impl Sum {
    fn constant(value: i64) -> Self {
        Self::default().plus(value, &Self(vec![1]))
    }

    fn at(&self, column: usize) -> i64 {
        self.0.get(column).copied().unwrap_or(0)
    }

    /// `self + factor * other`
    fn plus(&self, factor: i64, other: &Self) -> Self {
        let sum = |column| self.at(column).wrapping_add(factor.wrapping_mul(other.at(column)));
        let mut sum: Vec<_> = (0..self.0.len().max(other.0.len())).map(sum).collect();
        sum.truncate(sum.iter().rposition(|&coefficient| coefficient != 0).map_or(0, |last| last + 1));
        Self(sum)
    }

    fn is_constant(&self) -> bool {
        self.0.len() <= 1
    }

    /// What is natural just if `self` is not.
    fn opposite(&self) -> Self {
        Self::constant(-1).plus(-1, self)
    }

    /// With the smallest coefficients that leave it natural for the same integers.
    fn tightened(mut self) -> Self {
        let gcd = |mut a: u64, mut b: u64| {
            while b != 0 {
                (a, b) = (b, a % b);
            }
            a
        };
        let divisor = self.0.iter().skip(1).fold(0, |divisor, it| gcd(divisor, it.unsigned_abs()));
        if let Ok(divisor @ 2..) = i64::try_from(divisor) {
            self.0.iter_mut().for_each(|coefficient| *coefficient = coefficient.div_euclid(divisor));
        }
        self
    }
}

#[derive(Default)]
struct System {
    /// The classes whose product each column stands for.
    columns: Vec<Vec<Id>>,
    sums: FxHashMap<Id, Sum>,
    /// Each is 0.
    equations: Vec<Sum>,
    /// Each is natural.
    inequalities: Vec<Sum>,
    work: u64,
}

/// Merges the classes that arithmetic shows to be equal, and decides the comparisons that it can.
pub fn propagate(graph: &mut Graph, theory: &mut Theory) {
    let is_scalar = |id: Id| theory.is_scalar(theory.sort(graph.nodes[id].term));
    let live = || graph.nodes.iter().enumerate().filter(|(_, node)| node.state == State::Open);
    if !live().any(|(_, node)| node.head == Head::AtMost || node.head.is_arithmetic()) {
        return;
    }
    let members = graph.members();
    let mut system = System { columns: vec![vec![]], ..System::default() };
    // Each comparison holds if its sum is natural, and each equation if its sum is 0.
    let mut tests = vec![];
    for (id, node) in live() {
        if node.head.is_arithmetic() {
            system.define(graph, &members, id);
        } else if matches!(node.head, Head::AtMost | Head::Equal) && is_scalar(node.arguments[0]) {
            let [low, high] = [0, 1].map(|side| system.sum(graph, &members, node.arguments[side]));
            let difference = high.plus(-1, &low);
            match (node.head, graph.truth(id)) {
                (Head::AtMost, Some(true)) => system.inequalities.push(difference),
                (Head::AtMost, Some(false)) => system.inequalities.push(difference.opposite()),
                _ => tests.push((id, difference)),
            }
        }
    }
    let mut sums: Vec<_> = std::mem::take(&mut system.sums).into_iter().collect();
    sums.sort_unstable_by_key(|(class, _)| *class);
    system.eliminate_equations(&mut [&mut sums, &mut tests]);
    let is_pinned = |sum: &&Sum| system.inequalities.contains(&Sum::default().plus(-1, sum));
    system.equations = system.inequalities.iter().filter(is_pinned).cloned().collect();
    system.eliminate_equations(&mut [&mut sums, &mut tests]);
    if system.refutes(&[]) {
        graph.is_absurd = true;
    } else {
        merge_equals(graph, theory, sums);
        tests.iter().for_each(|(id, difference)| system.decide(graph, *id, difference));
    }
    theory.work += system.work;
}

fn merge_equals(graph: &mut Graph, theory: &mut Theory, sums: Vec<(Id, Sum)>) {
    let mut classes = FxHashMap::default();
    for (class, sum) in sums {
        if sum.is_constant() && theory.sort(graph.nodes[class].term) == Sort::INT {
            let number = theory.int(sum.at(0));
            let number = graph.add(theory, number, Source::GOAL);
            graph.merge(class, number);
        }
        graph.merge(class, *classes.entry(sum).or_insert(class));
    }
}

impl System {
    fn unknown(&mut self, factors: Vec<Id>) -> Sum {
        let column = self.columns.iter().position(|known| *known == factors).unwrap_or_else(|| {
            self.columns.push(factors);
            self.columns.len() - 1
        });
        Sum((0..=column).map(|index| i64::from(index == column)).collect())
    }

    fn sum(&mut self, graph: &Graph, members: &[Vec<Id>], id: Id) -> Sum {
        let class = graph.class(id);
        if let Some(known) = self.sums.get(&class) {
            return known.clone();
        }
        let is_polynomial =
            |&&id: &&Id| matches!(graph.nodes[id].head, Head::Add | Head::Subtract | Head::Multiply);
        let sum = match (graph.number(class), members[class].iter().find(is_polynomial)) {
            (Some(number), _) => Sum::constant(number),
            (None, None) => self.unknown(vec![class]),
            // The class may occur in its own definition, and is an unknown there.
            (None, Some(&member)) => {
                let unknown = self.unknown(vec![class]);
                self.sums.insert(class, unknown.clone());
                let sum = self.polynomial(graph, members, &graph.nodes[member]).unwrap_or(unknown.clone());
                self.equations.push(unknown.plus(-1, &sum));
                sum
            }
        };
        self.sums.insert(class, sum.clone());
        sum
    }

    fn polynomial(&mut self, graph: &Graph, members: &[Vec<Id>], node: &Node) -> Option<Sum> {
        let [left, right] =
            [0, 1].map(|side| pcfc_core::stack::grow(|| self.sum(graph, members, node.arguments[side])));
        self.work += 4;
        if node.head != Head::Multiply {
            return Some(left.plus(if node.head == Head::Add { 1 } else { -1 }, &right));
        }
        let terms = |sum: &Sum| Vec::from_iter(sum.0.iter().copied().enumerate().filter(|&(_, it)| it != 0));
        let mut product = Sum::default();
        for (first, a) in terms(&left) {
            for (second, b) in terms(&right) {
                let mut factors = [&self.columns[first][..], &self.columns[second]].concat();
                factors.sort_unstable();
                self.work += 4;
                (factors.len() <= MAX_DEGREE && self.columns.len() < MAX_INEQUALITIES).then_some(())?;
                product = product.plus(a.wrapping_mul(b), &self.unknown(factors));
            }
        }
        Some(product)
    }

    /// States what an arithmetic node says of its class.
    fn define(&mut self, graph: &Graph, members: &[Vec<Id>], id: Id) {
        let (node, result) = (&graph.nodes[id], self.sum(graph, members, id));
        if !matches!(node.head, Head::Divide | Head::Modulo) {
            let defined = self.polynomial(graph, members, node);
            return self.equations.extend(defined.map(|defined| result.plus(-1, &defined)));
        }
        let Some(divisor) = graph.number(node.arguments[1]).filter(|&it| it > 0) else { return };
        let dividend = self.sum(graph, members, node.arguments[0]);
        // The quotient is named by the dividend and the divisor, after a mark that no class has.
        let quotient =
            self.unknown(vec![Id::MAX, graph.class(node.arguments[0]), graph.class(node.arguments[1])]);
        let remainder = dividend.plus(-divisor, &quotient);
        self.equations.push(result.plus(-1, if node.head == Head::Divide { &quotient } else { &remainder }));
        self.inequalities.extend([Sum::constant(divisor - 1).plus(-1, &remainder), remainder]);
    }

    fn eliminate_equations(&mut self, others: &mut [&mut Vec<(Id, Sum)>]) {
        while let Some(equation) = self.equations.pop() {
            let Some(pivot) = (1..equation.0.len()).rfind(|&column| matches!(equation.at(column), 1 | -1))
            else {
                let both = [Sum::default().plus(-1, &equation), equation];
                self.inequalities.extend(both.into_iter().filter(|sum| !sum.0.is_empty()));
                continue;
            };
            let others = others.iter_mut().flat_map(|sums| sums.iter_mut().map(|(_, sum)| sum));
            for sum in self.equations.iter_mut().chain(&mut self.inequalities).chain(others) {
                if sum.at(pivot) != 0 {
                    self.work += 1;
                    *sum = sum.plus(sum.at(pivot).wrapping_mul(-equation.at(pivot)), &equation);
                }
            }
        }
    }

    fn decide(&mut self, graph: &mut Graph, test: Id, difference: &Sum) {
        let is_bounded =
            |column| difference.at(column) == 0 || self.inequalities.iter().any(|it| it.at(column) != 0);
        if !(1..difference.0.len()).all(is_bounded) {
            return;
        }
        let reverse = Sum::default().plus(-1, difference);
        let sides = if graph.nodes[test].head == Head::Equal {
            vec![difference.clone(), reverse]
        } else {
            vec![difference.clone()]
        };
        if sides.iter().all(|side| self.refutes(&[side.opposite()])) {
            graph.merge(test, TRUE);
        } else if graph.truth(test).is_none() && self.refutes(&sides) {
            graph.merge(test, FALSE);
        } else if graph.truth(test) == Some(false) {
            // What is not 0, and not below, is above.
            let bounded = sides.iter().find(|side| self.refutes(&[side.opposite()]));
            if let Some(side) = bounded {
                self.inequalities.push(side.plus(-1, &Sum::constant(1)));
                graph.is_absurd |= self.refutes(&[]);
            }
        }
    }

    /// Whether the inequalities cannot hold together with these.
    fn refutes(&mut self, more: &[Sum]) -> bool {
        let mut rows: Vec<_> = self.inequalities.iter().chain(more).cloned().map(Sum::tightened).collect();
        loop {
            self.work += rows.len() as u64;
            if rows.iter().any(|row| row.is_constant() && row.at(0) < 0) {
                return true;
            }
            rows.retain(|row| !row.is_constant());
            let Some(column) = rows.iter().map(|row| row.0.len() - 1).max() else { return false };
            let (bounds, mut rest): (Vec<_>, Vec<_>) = rows.into_iter().partition(|row| row.at(column) != 0);
            for lower in bounds.iter().filter(|row| row.at(column) > 0) {
                for upper in bounds.iter().filter(|row| row.at(column) < 0) {
                    let scaled = Sum::default().plus(lower.at(column), upper);
                    let combined = scaled.plus(upper.at(column).wrapping_neg(), lower).tightened();
                    self.work += 2;
                    if rest.len() < MAX_INEQUALITIES
                        && combined.0.len() <= column
                        && !rest.contains(&combined)
                    {
                        rest.push(combined);
                    }
                }
            }
            rows = rest;
        }
    }
}
