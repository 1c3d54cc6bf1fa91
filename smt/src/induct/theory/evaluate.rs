//! Evaluating terms on small values, to throw out a false statement before any proof is tried.

use std::hash::BuildHasher;

use fastrand::Rng;
use pcfc_core::stack::grow;
use rustc_hash::FxBuildHasher;

use super::{Bindings, Body, Field, FunctionId, Head, Sort, SortKind, Term, Theory};

/// How many calls one evaluation may make that were not made before.
const FUEL: u32 = 400;
/// How deep constructors nest in a value that is made up.
const MAX_DEPTH: usize = 5;

impl Theory {
    /// There is no value if it fails or takes long.
    pub fn evaluate(&mut self, term: Term, values: &[(Term, Term)]) -> Option<Term> {
        self.value(term, values, &mut FUEL.clone())
    }

    fn value(&mut self, term: Term, values: &[(Term, Term)], fuel: &mut u32) -> Option<Term> {
        self.work += 1;
        let head = self.head(term);
        if let Head::Variable(_) = head {
            return values.iter().find(|(variable, _)| *variable == term).map(|&(_, value)| value);
        }
        let arguments = self.arguments(term);
        if head == Head::If {
            let branch = if self.value(arguments[0], values, fuel)? == Term::TRUE { 1 } else { 2 };
            return self.value(arguments[branch], values, fuel);
        }
        let each = arguments.iter().map(|&argument| self.value(argument, values, fuel));
        let arguments = each.collect::<Option<Vec<_>>>()?;
        self.combine(head, self.sort(term), &arguments, fuel)
    }

    /// The value of an application to values.
    pub fn evaluate_on(&mut self, head: Head, sort: Sort, values: &[Term]) -> Option<Term> {
        self.combine(head, sort, values, &mut FUEL.clone())
    }

    fn combine(&mut self, head: Head, sort: Sort, values: &[Term], fuel: &mut u32) -> Option<Term> {
        let number =
            |index: usize| if let Head::Int(it) = self.head(values[index]) { Some(it) } else { None };
        Some(match head {
            Head::Variable(_) | Head::If | Head::Undefined => return None,
            Head::Literal(index) => self.int(index as i64),
            Head::Int(_) | Head::Construct(_) | Head::Closure(_) => self.make(head, sort, values),
            Head::Call(id) => self.result(id, values, fuel)?,
            // A function that is made up is a seed, from which each argument gets a result of its own.
            Head::Apply if let Some(seed) = number(0) => {
                let mut random = Rng::with_seed(FxBuildHasher.hash_one((seed, values[1])));
                self.any_value(&mut random, sort, 2)?
            }
            Head::Apply => {
                let applied = self.apply(values[0], values[1])?;
                self.combine(self.head(applied), sort, &self.arguments(applied), fuel)?
            }
            Head::Equal => Term::bool(values[0] == values[1]),
            Head::AtMost => Term::bool(number(0)? <= number(1)?),
            Head::Add | Head::Subtract | Head::Multiply | Head::Divide | Head::Modulo => {
                let result = head.compute(number(0)?, number(1)?)?;
                self.int(result)
            }
        })
    }

    fn result(&mut self, id: FunctionId, arguments: &[Term], fuel: &mut u32) -> Option<Term> {
        let call = self.make(Head::Call(id), self.function(id).result, arguments);
        if let Some(&known) = self.results.get(&call) {
            return Some(known);
        }
        *fuel = fuel.checked_sub(1)?;
        let (mut values, body) = (self.parameters_as(id, arguments), self.function(id).body.clone());
        let mut body = &*body;
        let result = loop {
            match body {
                Body::Result(term) => break grow(|| self.value(*term, &values, fuel))?,
                Body::Case(subject, cases) => {
                    let subject = grow(|| self.value(*subject, &values, fuel))?;
                    let Head::Construct(index) = self.head(subject) else { return None };
                    values
                        .extend(cases[index].0.iter().copied().zip(self.arguments(subject).iter().copied()));
                    body = &cases[index].1;
                }
            }
        };
        self.results.insert(call, result);
        Some(result)
    }

    /// A value in which constructors nest about `depth` deep.
    fn any_value(&mut self, random: &mut Rng, sort: Sort, depth: isize) -> Option<Term> {
        if let SortKind::Arrow(..) = self.kind(sort) {
            return Some(self.make(Head::Int(random.i64(0..16)), sort, &[]));
        }
        if self.is_scalar(sort) {
            let number = match random.usize(0..8) {
                0 if let Some(&near) = random.choice(&self.numbers) => {
                    near.saturating_add(random.i64(-1..=1))
                }
                1 | 2 => random.i64(-2..=6),
                _ => random.i64(0..=3),
            };
            return Some(self.int(number));
        }
        (depth > -(MAX_DEPTH as isize)).then_some(())?;
        let constructors = self.constructors(sort);
        let weight =
            |index: &usize| constructors[*index].iter().filter(|it| !self.is_scalar(it.sort)).count();
        let lightest = (0..constructors.len()).map(|index| weight(&index)).min()?;
        let is_light = |index: &usize| weight(index) == lightest;
        let grows = depth > 0 && !(0..constructors.len()).all(|index| is_light(&index));
        let index =
            random.choice(Vec::from_iter((0..constructors.len()).filter(|it| is_light(it) != grows)))?;
        let branches = constructors[index].iter().filter(|field| field.sort == sort).count();
        let mut field = |&Field { sort: own, is_natural }: &Field| {
            let depth = match own == sort {
                true if branches == 1 => depth - 1,
                true => random.isize(depth.min(1) - 1..depth),
                false => random.isize(depth.min(0)..=depth.min(3)) - isize::from(depth <= 0),
            };
            let value = self.any_value(random, own, depth)?;
            Some(if let (Head::Int(n), true) = (self.head(value), is_natural) {
                self.int(n.max(0))
            } else {
                value
            })
        };
        let fields = constructors[index].iter().map(&mut field).collect::<Option<Vec<_>>>()?;
        Some(self.make(Head::Construct(index), sort, &fields))
    }
}

/// Makes up values. It is seeded, so every run makes the same ones.
pub struct Tester {
    random: Rng,
    steps_per_test: usize,
}

impl Tester {
    /// For the many guesses that lead to a conjecture.
    pub fn quick() -> Self {
        Self { random: Rng::with_seed(0), steps_per_test: 40 }
    }

    /// For a statement that is about to be tried.
    pub fn thorough() -> Self {
        Self { random: Rng::with_seed(1), steps_per_test: 160 }
    }

    pub fn sample(&mut self, theory: &mut Theory, variables: &[Term]) -> Bindings {
        let mut values = vec![];
        variables.iter().for_each(|&variable| self.resample(theory, variable, &mut values));
        values
    }

    fn resample(&mut self, theory: &mut Theory, variable: Term, values: &mut Bindings) {
        values.retain(|(other, _)| *other != variable);
        let sort = theory.sort(variable);
        let alike: Vec<_> = values.iter().filter(|(other, _)| theory.sort(*other) == sort).collect();
        let value = match self.random.choice(alike).filter(|_| self.random.usize(0..8) == 0) {
            Some(&(_, value)) => Some(value),
            None => {
                let depth = [0, 1, 1, 2, 2, 3, 3, 4, MAX_DEPTH as isize][self.random.usize(0..9)];
                theory.any_value(&mut self.random, sort, depth)
            }
        };
        values.extend(value.map(|value| (variable, value)));
    }

    /// Values of `variables` that pass all the tests. It keeps what passes and varies the rest, since few random
    /// values would pass many tests at once.
    pub fn satisfy(&mut self, theory: &mut Theory, tests: &[Term], variables: &[Term]) -> Option<Bindings> {
        const STEPS_PER_START: usize = 40;
        const MAX_TESTS: usize = 6;
        let uses: Vec<_> = tests.iter().map(|&test| theory.variables(&[test])).collect();
        let equations: Vec<_> = tests.iter().filter_map(|&test| as_match(theory, test)).collect();
        let (mut values, mut failed) = (vec![], vec![]);
        for step in 0..self.steps_per_test * tests.len().min(MAX_TESTS) {
            let is_start = step % STEPS_PER_START == 0 || tests.len() == 1;
            let mut next = if is_start { self.sample(theory, variables) } else { values.clone() };
            if !is_start {
                let index: usize = *self.random.choice(&failed)?;
                self.vary(theory, &uses[index], &mut next);
            }
            equations.iter().for_each(|&(pattern, other)| solve(theory, pattern, other, &mut next));
            let is_kept =
                |variable: &Term| next.iter().any(|pair| pair.0 == *variable && values.contains(pair));
            let fails = |&index: &usize| match !is_start && uses[index].iter().all(is_kept) {
                true => failed.contains(&index),
                false => theory.evaluate(tests[index], &next) != Some(Term::TRUE),
            };
            let most = if is_start { tests.len() } else { failed.len() };
            let failing: Vec<_> = (0..tests.len()).filter(fails).take(most + 1).collect();
            if failing.is_empty() {
                return Some(next);
            }
            if failing.len() <= most {
                (values, failed) = (next, failing);
            }
        }
        None
    }

    /// Changes some variables of a test that fails.
    fn vary(&mut self, theory: &mut Theory, variables: &[Term], values: &mut Bindings) {
        let chosen = self.random.choice(variables).copied();
        for &variable in variables {
            if Some(variable) == chosen || self.random.usize(0..4) == 0 {
                self.resample(theory, variable, values);
            }
        }
    }

    /// Whether no values were found that pass all the tests.
    pub fn rules_out(&mut self, theory: &mut Theory, tests: &[Term]) -> bool {
        let mut tests = tests.to_vec();
        // A variable that an equation defines is not left to chance.
        while let Some((position, definition)) =
            tests.iter().enumerate().find_map(|(at, &it)| Some((at, definition(theory, it)?)))
        {
            tests.remove(position);
            tests = tests.into_iter().map(|test| theory.substitute(test, &[definition])).collect();
        }
        self.satisfy(theory, &tests, &theory.variables(&tests)).is_none()
    }
}

/// The `x` and the `t` of `x = t`.
fn definition(theory: &Theory, test: Term) -> Option<(Term, Term)> {
    let (Head::Equal, &[left, right]) = (theory.head(test), &theory.arguments(test)[..]) else { return None };
    [(left, right), (right, left)]
        .into_iter()
        .find(|&(it, value)| theory.is_variable(it) && !theory.contains(value, it))
}

/// The sides of an equation, if the first has only constructors and variables.
fn as_match(theory: &Theory, test: Term) -> Option<(Term, Term)> {
    let (Head::Equal, &[left, right]) = (theory.head(test), &theory.arguments(test)[..]) else { return None };
    let is_part = |part: Term| matches!(theory.head(part), Head::Variable(_) | Head::Construct(_));
    let is_pattern = |&(side, _): &(Term, Term)| theory.subterms(&[side]).into_iter().all(is_part);
    definition(theory, test).or_else(|| [(right, left), (left, right)].into_iter().find(is_pattern))
}

/// The values, with those that make each of the tests true that is an equation with a pattern, as far as there are any.
pub fn with_equations_solved(theory: &mut Theory, tests: &[Term], mut values: Bindings) -> Bindings {
    for &test in tests {
        as_match(theory, test)
            .into_iter()
            .for_each(|(pattern, other)| solve(theory, pattern, other, &mut values));
    }
    values
}

fn solve(theory: &mut Theory, pattern: Term, other: Term, values: &mut Bindings) {
    let mut found = vec![];
    if theory.evaluate(other, values).is_some_and(|value| theory.matches(pattern, value, &mut found)) {
        values.retain(|(variable, _)| found.iter().all(|(solved, _)| solved != variable));
        values.extend(found);
    }
}
