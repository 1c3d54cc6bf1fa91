//! Where guesses come from: the comparisons in the rules, carried from unknown to unknown, and a stock of small
//! ones that fit any arguments.

use std::rc::Rc;

use pcfc_core::Int;
use rustc_hash::{FxHashMap, FxHashSet};

use super::guess::{Case, Guess};
use super::lemma::{Atom, Lemma};
use super::linear::Linear;
use super::system::{Rule, Signature, System};
use crate::logic::{Expr, Kind, Op, Sort};

/// The most comparisons that are mined for one unknown, and the most of them that it is split on.
const MINED: usize = 20;
const GUARDS: usize = 6;
/// How many rules a comparison is carried across.
const ROUNDS: usize = 4;
/// With more integer arguments than this, the stock has no sum of three.
const FEW: usize = 5;

/// The comparisons of each unknown's arguments that the rules suggest, the nearest to a demand first.
pub struct Qualifiers {
    mined: Vec<Vec<Atom>>,
    moduli: Vec<Int>,
}

impl Qualifiers {
    pub fn mine(system: &System, rules: impl IntoIterator<Item = usize>) -> Self {
        let readings: Vec<_> = rules.into_iter().map(|rule| Reading::of(&system.rules[rule])).collect();
        let mut moduli = vec![];
        for atom in readings.iter().flat_map(|reading| &reading.comparisons) {
            if let Atom::Multiple(_, modulus, _) = atom
                && !moduli.contains(modulus)
            {
                moduli.push(modulus.clone());
            }
        }
        moduli.truncate(2);
        let mut qualifiers = Self { mined: vec![vec![]; system.signatures.len()], moduli };
        readings.iter().for_each(|reading| qualifiers.offer(reading, &reading.comparisons));
        // For each use in each rule, how many comparisons it has carried.
        let mut done: Vec<_> = readings.iter().map(|reading| vec![0; reading.uses.len()]).collect();
        for _ in 0..ROUNDS {
            for (reading, done) in readings.iter().zip(&mut done) {
                let (mut carried, mut seen) = (vec![], FxHashSet::default());
                for (each, done) in reading.uses.iter().zip(done) {
                    let mined = &qualifiers.mined[each.unknown];
                    let news = mined[std::mem::replace(done, mined.len())..].iter();
                    let news =
                        news.filter_map(|atom| atom.substitute(|index| each.arguments.get(index)?.as_ref()));
                    carried.extend(news.filter(|atom| seen.insert(atom.clone())));
                }
                qualifiers.offer(reading, &carried);
            }
        }
        qualifiers
    }

    fn offer(&mut self, reading: &Reading, comparisons: &[Atom]) {
        for each in &reading.uses {
            let mined = &mut self.mined[each.unknown];
            for comparison in comparisons {
                if mined.len() < MINED
                    && let Some(atom) = comparison.substitute(|variable| each.solved.get(&variable))
                    && atom.as_bool().is_none()
                    && !mined.contains(&atom.unsigned())
                {
                    mined.push(atom.unsigned());
                }
            }
        }
    }

    /// A conjunction of equations and bounds.
    pub fn convex(&self, unknown: usize, signature: &Signature) -> Guess {
        Guess(vec![Case::new(None, signature.of_sort(Sort::Int), self.candidates(unknown, signature, 0))])
    }

    /// One such conjunction for each way that a test may come out, unless what is `known` decides it. A test is a
    /// Boolean argument, a mined comparison, or one that splits a function's domain at a ghost.
    pub fn by_cases(&self, unknown: usize, signature: &Signature, known: &[Lemma]) -> Guess {
        let flags = signature.of_sort(Sort::Bool).into_iter().rev().map(|index| Atom::Flag(index, true));
        let is_decided = |test: &Atom| {
            [test.clone(), test.negated()]
                .map(Lemma::from)
                .iter()
                .any(|side| known.iter().any(|it| it.implies(side)))
        };
        let tests = flags.chain(self.mined[unknown].iter().cloned()).filter(|test| !is_decided(test));
        let splits = splits_at_ghosts(signature).filter(|test| !is_decided(test));
        let tests = tests.take(GUARDS).chain(splits.take(GUARDS / 2));
        let candidates = self.candidates(unknown, signature, signature.first_own);
        let case = |guard| Case::new(Some(guard), signature.of_sort(Sort::Int), candidates.clone());
        let mut guess = self.convex(unknown, signature);
        guess.0.extend(tests.flat_map(|test| [test.negated(), test]).map(case));
        guess
    }

    /// Of the stock, only those that mention an argument from `first` on.
    fn candidates(&self, unknown: usize, signature: &Signature, first: usize) -> Rc<[Lemma]> {
        let mut atoms = vec![];
        for atom in &self.mined[unknown] {
            atoms.extend(
                [atom.clone(), atom.negated()]
                    .into_iter()
                    .filter(|atom| !matches!(atom, Atom::Zero(_, true))),
            );
            if let Atom::Bound(sum) | Atom::Zero(sum, _) = atom {
                atoms.extend(around(sum));
            }
        }
        atoms.extend(
            signature
                .of_sort(Sort::Bool)
                .into_iter()
                .flat_map(|at| [true, false].map(|value| Atom::Flag(at, value))),
        );
        let integers = signature.of_sort(Sort::Int);
        let sums: Vec<_> = integers.iter().copied().map(Linear::variable).collect();
        for (position, subject) in
            sums.iter().enumerate().filter(|(position, _)| integers[*position] >= first)
        {
            let earlier = &sums[..position];
            atoms.extend(around(subject));
            atoms.extend(earlier.iter().flat_map(|other| around(&subject.minus(other))));
            if integers[position] >= signature.first_own {
                atoms.extend(self.of_refined_value(subject, earlier));
            }
        }
        let mut seen = FxHashSet::default();
        atoms.into_iter().filter(|atom| seen.insert(atom.clone())).map(Lemma::from).collect()
    }

    fn of_refined_value(&self, value: &Linear, others: &[Linear]) -> Vec<Atom> {
        let mut sums: Vec<_> = others.iter().map(|other| value.plus(other)).collect();
        for (position, x) in others.iter().enumerate().filter(|_| others.len() < FEW) {
            for y in &others[..position] {
                sums.extend([x.plus(y), x.minus(y), y.minus(x)].map(|sum| value.minus(&sum)));
            }
        }
        let mut atoms: Vec<_> =
            sums.iter().flat_map(|sum| [Atom::bound(sum), Atom::bound(&sum.negated())]).collect();
        for modulus in &self.moduli {
            let sums = [value.clone(), value.offset(-1)]
                .into_iter()
                .chain(others.iter().map(|other| value.minus(other)));
            atoms.extend(sums.map(|sum| Atom::multiple(&sum, modulus)));
        }
        atoms
    }
}

/// `x < ghost` for the innermost variable `x`, the last ghost first.
fn splits_at_ghosts(signature: &Signature) -> impl Iterator<Item = Atom> {
    let innermost = signature.ghosts.start.checked_sub(1).filter(|&at| signature.sorts[at] == Sort::Int);
    signature.ghosts.clone().rev().filter_map(move |ghost| {
        Some(Atom::bound(&Linear::variable(ghost).minus(&Linear::variable(innermost?)).offset(-1)))
    })
}

/// That the sum is at least, or at most, -1, 0 or 1.
fn around(sum: &Linear) -> impl Iterator<Item = Atom> + use<> {
    [sum.clone(), sum.negated()]
        .into_iter()
        .flat_map(|side| [-1, 0, 1].map(|slack| Atom::bound(&side.offset(slack))))
}

/// The linear part of a rule, over variables of its own.
struct Reading {
    comparisons: Vec<Atom>,
    uses: Vec<Use>,
}

struct Use {
    unknown: usize,
    /// The integer arguments, over the rule's variables.
    arguments: Vec<Option<Linear>>,
    /// The rule's variables that the arguments determine, over those arguments.
    solved: FxHashMap<usize, Linear>,
}

impl Reading {
    fn of(rule: &Rule) -> Self {
        let mut sums: FxHashMap<&Expr, Linear> = FxHashMap::default();
        let mut comparisons = vec![];
        for node in Expr::nodes(std::iter::once(&rule.goal).chain(rule.facts.iter().rev())) {
            match node.sort() {
                Sort::Int => {
                    let sum = linear(node, &sums).unwrap_or_else(|| Linear::variable(sums.len()));
                    sums.insert(node, sum);
                }
                Sort::Bool => comparisons.extend(comparison(node, &sums)),
            }
        }
        let head = rule.head.map(|unknown| (unknown, &rule.goal));
        let applications = head.into_iter().chain(rule.calls.iter().map(|call| (call.unknown, &call.expr)));
        let uses = applications.map(|(unknown, application)| {
            let arguments: Vec<_> = application.parts().iter().map(|part| sums.get(part).cloned()).collect();
            Use { unknown, solved: solve(&arguments), arguments }
        });
        Self { comparisons, uses: uses.collect() }
    }
}

fn linear(node: &Expr, sums: &FxHashMap<&Expr, Linear>) -> Option<Linear> {
    let operand = |index: usize| sums.get(node.parts().get(index)?);
    match node.kind() {
        Kind::Int(value) => Some(Linear::number(value.clone())),
        Kind::Op(Op::Add, _) => Some(operand(0)?.plus(operand(1)?)),
        Kind::Op(Op::Subtract, _) => Some(operand(0)?.minus(operand(1)?)),
        Kind::Op(Op::Multiply, _) => operand(0)?.product(operand(1)?),
        _ => None,
    }
}

fn comparison(node: &Expr, sums: &FxHashMap<&Expr, Linear>) -> Option<Atom> {
    let (Kind::Op(op, _), [left, right]) = (node.kind(), node.parts()) else { return None };
    if let (Op::Equal, Kind::Op(Op::Modulo, parts), Some(remainder)) = (op, left.kind(), right.as_int())
        && let Some(modulus) = parts[1].as_int().filter(|modulus| **modulus > Int::ONE)
    {
        return Some(Atom::multiple(&sums.get(&parts[0])?.offset(-remainder), modulus));
    }
    let difference = sums.get(right)?.minus(sums.get(left)?);
    match op {
        Op::Equal => Some(Atom::zero(&difference)),
        Op::LessOrEqual => Some(Atom::bound(&difference)),
        _ => None,
    }
}

/// Solves `argument i = arguments[i]` for as many variables as need no division, from the simplest arguments.
fn solve(arguments: &[Option<Linear>]) -> FxHashMap<usize, Linear> {
    let mut equations: Vec<_> =
        arguments.iter().enumerate().rev().filter_map(|(at, sum)| Some((at, sum.as_ref()?))).collect();
    equations.sort_by_key(|(_, sum)| sum.terms.len());
    let mut solved: FxHashMap<usize, Linear> = FxHashMap::default();
    for (position, sum) in equations {
        let open: Vec<_> = sum.terms.iter().filter(|(variable, _)| !solved.contains_key(variable)).collect();
        if let [(variable, sign)] = open[..]
            && sign.signum() == *sign
            && let Some(rest) =
                sum.minus(&Linear::variable(*variable).times(sign)).substitute(|other| solved.get(&other))
        {
            solved.insert(*variable, Linear::variable(position).minus(&rest).times(sign));
        }
    }
    solved
}
