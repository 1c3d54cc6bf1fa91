//! The inductions that suit a clause, and the instances of its hypothesis that each allows.

use super::graph::{Graph, Id, Relevance, State};
use super::matching::{Index, matched_call, outermost_calls};
use super::{Case, Cited, Wanted};
use crate::induct::theory::{Clause, FunctionId, Head, Sort, Term, Theory};

const MAX_INDUCTIONS: usize = 4;
const MAX_INSTANCES: usize = 40;
/// An instance of the hypothesis may call for another, but that for no third.
const GENERATIONS: u8 = 2;

#[derive(Clone)]
pub struct Induction<'a> {
    pub clause: &'a Clause,
    order: Order,
    patterns: Vec<Term>,
}

#[derive(Clone)]
enum Order {
    /// The variables at these positions shrink to their parts, in lexicographic order.
    Structural(Vec<usize>),
    /// An integer shrinks and stays natural, until a test ends the recursion.
    Measure { measure: Term, test: Term },
    /// The list gets shorter, as it does in the recursive calls of the function.
    Length { length: Term, list: Term, function: FunctionId },
}

impl<'a> Induction<'a> {
    /// Those that follow the recursions in the clause, the likeliest first.
    pub fn all(theory: &mut Theory, clause: &'a Clause) -> Vec<Self> {
        let mut graph = Case::new(theory, &[]).graph;
        clause.literals().into_iter().rev().for_each(|it| _ = graph.add(theory, it, super::Source::GOAL));
        graph.propagate(theory);
        let awaited: Vec<_> = graph.nodes.iter().filter_map(|node| awaited(&graph, node.state)).collect();
        let mut positions: Vec<_> = (0..clause.variables.len())
            .filter(|&it| theory.is_variant(theory.sort(clause.variables[it])))
            .collect();
        let votes =
            |position: &usize| awaited.iter().filter(|&&it| it == clause.variables[*position]).count();
        positions.sort_by_key(|position| std::cmp::Reverse(votes(position)));
        let led_by = |&first: &usize| {
            Order::Structural(
                [first].into_iter().chain(positions.iter().copied().filter(|&it| it != first)).collect(),
            )
        };
        let (voted, others): (Vec<_>, Vec<_>) = positions.iter().partition(|position| votes(position) > 0);
        let mut orders = vec![];
        for &position in &voted {
            let list = clause.variables[position];
            orders.extend(length_if_needed(theory, clause, list).map(|(function, length)| Order::Length {
                length,
                list,
                function,
            }));
        }
        if orders.is_empty() {
            orders.extend(voted.iter().map(led_by));
        }
        for &test in &awaited {
            for measure in measures(theory, test) {
                if !orders
                    .iter()
                    .any(|order| matches!(*order, Order::Measure { measure: known, .. } if known == measure))
                {
                    orders.push(Order::Measure { measure, test });
                }
            }
        }
        // A function may test an integer first, and then take data apart.
        if voted.is_empty() {
            orders.extend(others.iter().map(led_by));
        }
        let mut outermost = vec![];
        clause.literals().into_iter().for_each(|literal| outermost_calls(theory, literal, &mut outermost));
        let induction = |order: Order| {
            let leading = match &order {
                Order::Structural(positions) => vec![clause.variables[positions[0]]],
                Order::Measure { measure, .. } | Order::Length { length: measure, .. } => {
                    theory.variables(&[*measure])
                }
            };
            let is_pattern = |&term: &Term| {
                let has_leading = leading.iter().all(|&it| theory.contains(term, it));
                match order {
                    Order::Length { function, .. } => {
                        has_leading && theory.head(term) == Head::Call(function)
                    }
                    Order::Structural(_) | Order::Measure { .. } => {
                        theory.is_call(term) && (has_leading || outermost.contains(&term))
                    }
                }
            };
            let with_fields = |call| {
                clause
                    .premises
                    .iter()
                    .copied()
                    .find(|&it| matched_call(theory, it) == Some(call))
                    .unwrap_or(call)
            };
            let patterns =
                theory.subterms(&outermost).into_iter().filter(is_pattern).map(with_fields).collect();
            Self { clause, order, patterns }
        };
        orders.into_iter().take(MAX_INDUCTIONS).map(induction).collect()
    }

    /// What is split first.
    pub fn subject(&self) -> Term {
        match &self.order {
            Order::Structural(positions) => self.clause.variables[positions[0]],
            Order::Measure { test: subject, .. } | Order::Length { list: subject, .. } => *subject,
        }
    }

    pub(super) fn instances(&self, theory: &mut Theory, case: &Case, index: &mut Index) -> Vec<Wanted> {
        let variables = &self.clause.variables;
        // What a pattern leaves open stays as it is, or is one of its parts.
        let candidates = |&variable: &Term| -> Vec<_> {
            let is_part = |&field: &Term| {
                theory.sort(field) == theory.sort(variable)
                    && case.ancestors(field).any(|whole| whole == variable)
            };
            [variable]
                .into_iter()
                .chain(case.fields.iter().map(|&(field, _)| field).filter(is_part))
                .collect()
        };
        let candidates: Vec<_> = variables.iter().map(candidates).collect();
        let takes_parts = !matches!(self.order, Order::Length { .. });
        let mut seeds = Vec::from_iter(takes_parts.then(|| (vec![None; variables.len()], 0)));
        for &pattern in &self.patterns {
            let found = index.matches(theory, &[pattern], variables.len(), GENERATIONS).into_iter();
            seeds.extend(
                found.map(|it| (it.classes, it.generation + u8::from(it.relevance == Relevance::Hypothesis))),
            );
        }
        let mut wanted = vec![];
        for (classes, generation) in seeds.into_iter().filter(|&(_, generation)| generation <= GENERATIONS) {
            let mut tuples = vec![vec![]];
            for (class, candidates) in classes.iter().zip(&candidates) {
                let options = class.map_or(candidates.clone(), |class| {
                    let is_in =
                        |&&it: &&Term| case.graph.id_of(it).is_some_and(|id| case.graph.class(id) == class);
                    vec![
                        candidates
                            .iter()
                            .rfind(is_in)
                            .copied()
                            .unwrap_or_else(|| index.representative(theory, class)),
                    ]
                });
                let extended = tuples
                    .iter()
                    .flat_map(|tuple| options.iter().map(move |&it| [&tuple[..], &[it]].concat()));
                tuples = extended.take(MAX_INSTANCES).collect();
            }
            for arguments in tuples {
                if let Some(guard) = self.guard(theory, &arguments, &candidates) {
                    wanted.push(Wanted {
                        of: Cited::Hypothesis { guard },
                        arguments,
                        generation: generation + 1,
                    });
                }
            }
        }
        wanted
    }

    /// When the arguments are smaller than the variables, if they can be.
    fn guard(&self, theory: &mut Theory, arguments: &[Term], candidates: &[Vec<Term>]) -> Option<Term> {
        let variables = &self.clause.variables;
        match &self.order {
            Order::Structural(positions) => {
                let &changed =
                    positions.iter().find(|&&position| arguments[position] != variables[position])?;
                candidates[changed].contains(&arguments[changed]).then_some(Term::TRUE)
            }
            Order::Measure { measure: before, .. } | Order::Length { length: before, .. } => {
                let bindings: Vec<_> = variables.iter().copied().zip(arguments.iter().copied()).collect();
                let after = Some(theory.substitute(*before, &bindings)).filter(|after| after != before)?;
                let tests = [theory.is_natural(*before), theory.less(after, *before)];
                Some(theory.all(&tests))
            }
        }
    }
}

fn awaited(graph: &Graph, state: State) -> Option<Term> {
    let State::Blocked { on, .. } = state else { return None };
    Some(graph.nodes[innermost_test(graph, on)].term)
}

fn innermost_test(graph: &Graph, id: Id) -> Id {
    let node = &graph.nodes[id];
    if node.head == Head::If { innermost_test(graph, node.arguments[0]) } else { id }
}

/// A function behind the clause that recurses on what another promises to be no longer, and the length of the list.
fn length_if_needed(theory: &mut Theory, clause: &Clause, list: Term) -> Option<(FunctionId, Term)> {
    let is_length = |&part: &Term| {
        matches!(theory.head(part), Head::Call(id) if theory.function(id).is_primitive())
            && theory.sort(part) == Sort::INT
            && theory.sort(theory.arguments(part)[0]) == theory.sort(list)
    };
    let (function, length) = theory.functions_behind(&clause.literals()).into_iter().find_map(|id| {
        let calls = theory.subterms(&theory.function(id).body.terms()).into_iter();
        let arguments = calls
            .filter(|&it| theory.head(it) == Head::Call(id))
            .flat_map(|it| theory.arguments(it).to_vec());
        let subjects = theory
            .function(id)
            .body
            .terms()
            .into_iter()
            .filter(|&it| theory.sort(it) != theory.function(id).result);
        let helpers = arguments
            .chain(subjects)
            .filter_map(|it| if let Head::Call(helper) = theory.head(it) { Some(helper) } else { None });
        let promises: Vec<_> =
            helpers.filter(|&it| it != id).flat_map(|it| theory.function(it).ensures.clone()).collect();
        Some((id, theory.subterms(&promises).into_iter().find(is_length)?))
    })?;
    Some((function, theory.with_arguments(length, &[list])))
}

/// The distances between the sides of a comparison of integers.
fn measures(theory: &mut Theory, test: Term) -> Vec<Term> {
    let (Head::Equal | Head::AtMost, &[left, right]) = (theory.head(test), &theory.arguments(test)[..])
    else {
        return vec![];
    };
    let is_simple = |part: Term| !theory.is_call(part);
    if theory.sort(left) != Sort::INT || !theory.subterms(&[left, right]).into_iter().all(is_simple) {
        return vec![];
    }
    match (theory.is_closed(left), theory.is_closed(right)) {
        (false, true) => vec![left],
        (true, false) => vec![right],
        (true, true) => vec![],
        (false, false) => {
            [(right, left), (left, right)].map(|(a, b)| theory.arithmetic(Head::Subtract, a, b)).into()
        }
    }
}
