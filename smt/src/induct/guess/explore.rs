//! Theory exploration, as in QuickSpec (Claessen, Smallbone and Hughes, 2010): it lists the small terms over some
//! functions, and conjectures that two are equal if they agree on all its samples.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::induct::prover::graph::{Graph, Relevance, TRUE};
use crate::induct::prover::matching::{Index, Rule, outermost_calls};
use crate::induct::theory::{Body, Clause, Head, Sort, SortKind, Term, Tester, Theory};

const SAMPLES: usize = 28;
const MAX_OPERATORS: usize = 28;
const SMALL_TEST: usize = 3;

type Values = Rc<[Option<Term>]>;

#[derive(PartialEq)]
struct Operator {
    head: Head,
    operands: Vec<Sort>,
    result: Sort,
}

#[derive(Default)]
pub struct Exploration {
    operators: Rc<[Operator]>,
    /// The first term to have its values, by sort and size. Only these are parts of larger terms.
    terms: FxHashMap<(Sort, usize), Vec<(Term, Values)>>,
    first_with: FxHashMap<(Sort, Values), Term>,
    /// The left sides of the equations, whose instances say nothing new.
    reducible: FxHashMap<Head, Vec<Term>>,
    clauses: FxHashSet<Clause>,
    pub equations: Vec<Rule>,
    /// That of the largest terms so far.
    pub size: usize,
}

impl Exploration {
    /// Of the functions that the terms lead to.
    pub fn new(theory: &mut Theory, tester: &mut Tester, terms: &[Term]) -> Self {
        let operators = operators(theory, terms);
        let mut variables = vec![];
        for &sort in operators.iter().flat_map(|it| &it.operands) {
            let count = match theory.kind(sort) {
                SortKind::Int | SortKind::Variant(..) => 3,
                SortKind::Base(_) | SortKind::Parameter(_) => 2,
                SortKind::Bool | SortKind::Tuple(_) => 1,
                SortKind::Arrow(..) => 0,
            };
            if variables.iter().all(|&known| theory.sort(known) != sort) {
                variables.extend((0..count).map(|_| theory.fresh(sort)));
            }
        }
        let samples: Vec<_> = (0..SAMPLES).map(|_| tester.sample(theory, &variables)).collect();
        let mut exploration = Self { operators: operators.into(), ..Self::default() };
        for leaf in [Term::FALSE, Term::TRUE].into_iter().chain(variables) {
            let values = samples.iter().map(|sample| theory.evaluate(leaf, sample)).collect();
            exploration.note(theory, leaf, values);
        }
        exploration
    }

    /// Goes on to the terms of the next size, as far as it gets before the theory's work is at `limit`.
    pub fn grow(&mut self, theory: &mut Theory, limit: u64) {
        self.size += 1;
        let operators = self.operators.clone();
        for (index, operator) in operators.iter().enumerate() {
            let share =
                theory.work + limit.saturating_sub(theory.work) * 2 / (operators.len() - index + 1) as u64;
            self.apply(theory, operator, &mut vec![], self.size - 1, share);
        }
        if self.size == SMALL_TEST {
            self.combine_tests(theory);
        }
    }

    /// Lets a larger test be equated with `a && b` or `a || b` of two small ones.
    fn combine_tests(&mut self, theory: &mut Theory) {
        const MAX_TESTS: usize = 32;
        let of_size = (2..=SMALL_TEST).filter_map(|size| self.terms.get(&(Sort::BOOL, size)));
        let tests: Vec<_> = of_size.flatten().take(MAX_TESTS).collect();
        for (index, (first, these)) in tests.iter().enumerate() {
            for (second, those) in &tests[index + 1..] {
                for decisive in [Term::FALSE, Term::TRUE] {
                    let each = these
                        .iter()
                        .zip(those.iter())
                        .map(|(&a, &b)| if a == Some(decisive) { a } else { a.and(b) });
                    let (yes, no) =
                        if decisive == Term::TRUE { (decisive, *second) } else { (*second, decisive) };
                    self.first_with
                        .entry((Sort::BOOL, each.collect()))
                        .or_insert_with(|| theory.choose(*first, yes, no));
                }
            }
        }
    }

    /// Goes through the ways to give the operator the rest of its operands, with `size` between them.
    fn apply(
        &mut self,
        theory: &mut Theory,
        operator: &Operator,
        chosen: &mut Vec<(Term, Values)>,
        size: usize,
        limit: u64,
    ) {
        let Some(&sort) = operator.operands.get(chosen.len()) else {
            return if size == 0 {
                self.consider(theory, operator, chosen)
            };
        };
        let is_last = chosen.len() + 1 == operator.operands.len();
        for own in (if is_last { size.max(1) } else { 1 })..=size {
            for index in 0..self.terms.get(&(sort, own)).map_or(0, Vec::len) {
                if theory.work >= limit {
                    return;
                }
                chosen.push(self.terms[&(sort, own)][index].clone());
                self.apply(theory, operator, chosen, size - own, limit);
                chosen.pop();
            }
        }
    }

    fn consider(
        &mut self,
        theory: &mut Theory,
        &Operator { head, result, .. }: &Operator,
        operands: &[(Term, Values)],
    ) {
        let arguments: Vec<_> = operands.iter().map(|(term, _)| *term).collect();
        let term = theory.make(head, result, &arguments);
        let patterns = self.reducible.get(&head).map_or(&[][..], Vec::as_slice);
        theory.work += patterns.len() as u64 / 4;
        if unfolds(theory, term) || patterns.iter().any(|&pattern| theory.matches(pattern, term, &mut vec![]))
        {
            return;
        }
        let value = |sample: usize| {
            let arguments = operands.iter().map(|(_, values)| values[sample]).collect::<Option<Vec<_>>>()?;
            theory.evaluate_on(head, result, &arguments)
        };
        let values: Values = (0..SAMPLES).map(value).collect();
        if values.iter().flatten().count() >= SAMPLES * 2 / 3 {
            self.note(theory, term, values);
        }
    }

    fn note(&mut self, theory: &mut Theory, term: Term, values: Values) {
        let sort = theory.sort(term);
        let first = *self.first_with.entry((sort, values.clone())).or_insert(term);
        if first == term {
            return self.terms.entry((sort, theory.size(term))).or_default().push((term, values));
        }
        if theory.size(first) < theory.size(term) && matches!(theory.head(term), Head::Call(_)) {
            self.reducible.entry(theory.head(term)).or_default().push(term);
        }
        // If both sides have the same calls, arithmetic is all that it takes.
        let [left, right] = [term, first].map(|side| {
            let mut calls = vec![];
            outermost_calls(theory, side, &mut calls);
            calls.into_iter().collect::<FxHashSet<_>>()
        });
        if left == right {
            return;
        }
        let equation = theory.equal(term, first);
        let equation = Clause::new(theory, &[], equation);
        if equation.is_worth_stating(theory) && self.clauses.insert(equation.clone()) {
            self.equations.push(Rule::new(theory, equation));
        }
    }

    /// The equations that say something new of the goal's terms in a graph. With each comes whether the graph has both
    /// its sides.
    pub fn bearing_on(&self, theory: &mut Theory, graph: &Graph) -> Vec<(Clause, bool)> {
        let (mut index, mut found) = (Index::new(graph), vec![]);
        for Rule { clause, triggers } in &self.equations {
            let sides = match theory.head(clause.conclusion) {
                Head::Equal => theory.arguments(clause.conclusion).to_vec(),
                _ => vec![clause.conclusion, Term::TRUE],
            };
            let mut best = None;
            for trigger in triggers.iter().filter(|trigger| trigger.len() <= 2) {
                let matches = index.matches(theory, trigger, clause.variables.len(), u8::MAX).into_iter();
                for found in matches.filter(|it| it.relevance < Relevance::Lemma) {
                    let [left, right] = [0, 1].map(|side| index.find(theory, sides[side], &found.classes));
                    if left != right || left.is_none() {
                        best = best.max(Some(left.is_some() && right.is_some_and(|class| class != TRUE)));
                    }
                }
            }
            found.extend(best.map(|has_both| (clause.clone(), has_both)));
        }
        theory.work += index.work;
        found
    }
}

/// Whether it is a call that its function's equations rewrite as it stands.
fn unfolds(theory: &mut Theory, term: Term) -> bool {
    let Head::Call(id) = theory.head(term) else { return false };
    let (mut bindings, body) =
        (theory.parameters_as(id, &theory.arguments(term)), theory.function(id).body.clone());
    let mut body = &*body;
    while let Body::Case(subject, cases) = body {
        let subject = theory.substitute(*subject, &bindings);
        let Head::Construct(index) = theory.head(subject) else { return theory.is_closed(subject) };
        bindings.extend(cases[index].0.iter().copied().zip(theory.arguments(subject).iter().copied()));
        body = &cases[index].1;
    }
    true
}

/// The recursive functions that the terms lead to, the nearest first, and the constructors and the arithmetic that
/// those use.
fn operators(theory: &mut Theory, terms: &[Term]) -> Vec<Operator> {
    let bodies = theory.functions_behind(terms).into_iter().flat_map(|id| theory.function(id).body.terms());
    let mut operators = vec![];
    for part in theory.subterms(&Vec::from_iter(terms.iter().copied().chain(bodies))) {
        let head = theory.head(part);
        let is_operator = match head {
            Head::Call(id) => theory.function(id).is_recursive,
            Head::Closure(_) | Head::Int(0 | 1) | Head::Add | Head::Multiply => true,
            _ => false,
        };
        let operands = theory.arguments(part).iter().map(|&argument| theory.sort(argument)).collect();
        let operator = Operator { head, operands, result: theory.sort(part) };
        if is_operator && !operators.contains(&operator) {
            operators.push(operator);
        }
    }
    operators.truncate(MAX_OPERATORS);
    let sorts: Vec<_> =
        operators.iter().flat_map(|it| it.operands.iter().copied().chain([it.result])).collect();
    let mut constructors = vec![];
    for result in sorts.into_iter().filter(|&sort| sort != Sort::BOOL) {
        for (index, fields) in theory.constructors(result).iter().enumerate() {
            let operands = fields.iter().map(|field| field.sort).collect();
            let operator = Operator { head: Head::Construct(index), operands, result };
            if !constructors.contains(&operator) && constructors.len() < MAX_OPERATORS {
                constructors.push(operator);
            }
        }
    }
    // Of two equal terms the one with the constructor outside should come first, since it is the simpler.
    operators.reverse();
    constructors.into_iter().chain(operators).collect()
}
