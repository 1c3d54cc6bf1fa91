//! Reads a stuck case out of its graph, with some of its terms replaced by variables.

use crate::induct::prover::graph::{Graph, Id, Node, Relevance, State};
use crate::induct::theory::{Head, Sort, Term, Theory};

pub const MAX_LITERALS: usize = 26;
const MAX_SIZE: usize = 40;

/// The simplest term of each class.
pub struct Reading<'g> {
    graph: &'g Graph,
    /// With its cost, by the root of the class.
    best: Vec<Option<(usize, Term)>>,
}

impl<'g> Reading<'g> {
    /// The classes of the `abstracted` nodes become variables. The variables inside those nodes are then avoided,
    /// which is what applies the induction hypothesis: `xs` may be read as `rev (rev xs)`, and that as `rev ys`.
    pub fn new(theory: &mut Theory, graph: &'g Graph, abstracted: &[Id]) -> Self {
        const AVOIDED: usize = 12;
        const NOT_A_VALUE: usize = 50;
        const REDUCED: usize = 200;
        let mut reading = Self { graph, best: vec![None; graph.nodes.len()] };
        let terms: Vec<_> = abstracted.iter().map(|&id| graph.nodes[id].term).collect();
        for (&id, &term) in abstracted.iter().zip(&terms) {
            reading.best[graph.class(id)] = Some((0, theory.fresh(theory.sort(term))));
        }
        let (avoided, mut has_changed) = (theory.variables(&terms), true);
        while std::mem::take(&mut has_changed) {
            theory.work += graph.nodes.len() as u64;
            for (id, node) in
                graph.nodes.iter().enumerate().filter(|(_, node)| node.state != State::Duplicate)
            {
                let own = 1
                    + usize::from(avoided.contains(&node.term)) * AVOIDED
                    + usize::from(graph.value(id).is_some() && !node.head.is_value()) * NOT_A_VALUE
                    + usize::from(node.state == State::Reduced) * REDUCED;
                let parts = node.arguments.iter().map(|&part| Some(reading.best[graph.class(part)]?.0));
                let Some(cost) = parts.sum::<Option<usize>>().map(|parts| own + parts) else { continue };
                if reading.best[graph.class(id)].is_none_or(|(best, _)| cost < best) {
                    reading.best[graph.class(id)] = reading.node(theory, node).map(|term| (cost, term));
                    has_changed = true;
                }
            }
        }
        reading
    }

    pub fn class(&self, id: Id) -> Option<Term> {
        Some(self.best[self.graph.class(id)]?.1)
    }

    /// The node's own head, on the simplest arguments.
    fn node(&self, theory: &mut Theory, node: &Node) -> Option<Term> {
        let arguments = node.arguments.iter().map(|&part| self.class(part)).collect::<Option<Vec<_>>>()?;
        Some(theory.with_arguments(node.term, &arguments))
    }

    fn relevant(&self) -> impl Iterator<Item = (Id, &'g Node)> + use<'g> {
        let is_stuck = |node: &Node| matches!(node.state, State::Open | State::Blocked { .. });
        let nodes = self.graph.nodes.iter().enumerate();
        nodes.filter(move |(_, node)| is_stuck(node) && node.source.relevance < Relevance::Lemma)
    }

    /// The terms that the goal and the hypothesis speak of, one for each class that is not true or false.
    pub fn terms(&self, theory: &Theory) -> Vec<Term> {
        let mut terms = vec![];
        for (id, node) in self.relevant().filter(|&(id, _)| self.graph.truth(id).is_none()) {
            let term = self.class(id).filter(|&term| {
                theory.size(term) < MAX_SIZE && !matches!(node.head, Head::If | Head::Equal | Head::AtMost)
            });
            terms.extend(term.filter(|term| !terms.contains(term)));
        }
        terms
    }

    /// What holds in the case. What comes from the goal is first.
    pub fn literals(&self, theory: &mut Theory) -> Vec<Term> {
        let is_equation = |node: &Node| node.head == Head::Equal && node.source.relevance == Relevance::Goal;
        let has_equation = self
            .graph
            .nodes
            .iter()
            .enumerate()
            .any(|(id, node)| is_equation(node) && self.graph.truth(id) == Some(true));
        // Other equations come from the hypothesis or from lemmas, and have been used in reading the terms.
        let is_assumed = |id: Id| {
            (has_equation || self.graph.value(id).is_some())
                && self.best[self.graph.class(id)].is_some_and(|(cost, _)| cost > 0)
        };
        let mut found = vec![];
        for (id, node) in
            self.relevant().filter(|(_, node)| !node.arguments.is_empty() && !node.head.is_value())
        {
            let (relevance, Some(term)) = (node.source.relevance, self.node(theory, node)) else { continue };
            match (self.graph.truth(id), self.class(id)) {
                (Some(_), _)
                    if node.head == Head::If && (relevance != Relevance::Goal || self.is_negation(node)) => {}
                (Some(true), _) => found.push((relevance, term)),
                (Some(false), _) => {
                    let inner = std::iter::successors(Some(term), |&it| differing_parts(theory, it))
                        .collect::<Vec<_>>();
                    found.extend(inner.into_iter().map(|equation| (relevance, theory.not(equation))));
                }
                (None, Some(simplest))
                    if simplest != term
                        && node.head != Head::If
                        && relevance == Relevance::Goal
                        && is_assumed(id) =>
                {
                    found.push((Relevance::Hypothesis, theory.equal(term, simplest)));
                }
                (None, _) => {}
            }
        }
        // A lemma that lacks one premise has shown that premise to be false.
        for (id, node) in self.graph.nodes.iter().enumerate() {
            let is_lacking =
                matches!(node.state, State::Blocked { .. }) && self.graph.truth(id) == Some(false);
            if is_lacking && node.source.relevance == Relevance::Lemma && node.source.generation == 1 {
                found.extend(self.node(theory, node).map(|premise| (Relevance::Lemma, theory.not(premise))));
            }
        }
        found.sort_by_key(|&(relevance, _)| relevance);
        let mut literals = vec![];
        for (_, literal) in found {
            let is_usable = theory.size(literal) < MAX_SIZE
                && theory.subterms(&[literal]).into_iter().all(|part| theory.is_expressible(part));
            if is_usable && !literals.contains(&literal) && literals.len() < MAX_LITERALS {
                literals.push(literal);
            }
        }
        literals
    }

    fn is_negation(&self, node: &Node) -> bool {
        node.arguments[1..].iter().all(|&branch| self.graph.truth(branch).is_some())
    }
}

/// `a = b`, of `f c a = f c b`.
fn differing_parts(theory: &mut Theory, equation: Term) -> Option<Term> {
    let (Head::Equal, &[left, right]) = (theory.head(equation), &theory.arguments(equation)[..]) else {
        return None;
    };
    let (first, second) = (theory.arguments(left), theory.arguments(right));
    let differing: Vec<_> = first.iter().zip(&*second).filter(|(a, b)| a != b).collect();
    let (&[(&a, &b)], true) = (&differing[..], theory.head(left) == theory.head(right)) else { return None };
    (theory.sort(a) == theory.sort(b)).then(|| theory.equal(a, b))
}

/// The sets of nodes that are worth replacing by variables: all the innermost calls, all those of one function,
/// none, and each call by itself.
pub fn abstractions(theory: &Theory, graph: &Graph) -> Vec<Vec<Id>> {
    const MAX_CALLS: usize = 4;
    let is_stuck_call = |node: &Node| matches!(node.state, State::Blocked { .. });
    let users =
        || graph.nodes.iter().filter(|node| is_stuck_call(node) && node.source.relevance == Relevance::Goal);
    let mut calls: Vec<Id> = vec![];
    for (id, node) in graph.nodes.iter().enumerate().filter(|(_, node)| is_stuck_call(node)) {
        let is_argument = users().any(|user| user.arguments.iter().any(|&it| is_in(graph, id, it, 2)));
        let is_new = calls.iter().all(|&other| graph.class(other) != graph.class(id));
        let is_data = theory.sort(node.term) != Sort::BOOL && graph.value(id).is_none();
        if is_argument && is_new && is_data && node.source.relevance < Relevance::Lemma {
            calls.push(id);
        }
    }
    let term = |id: Id| graph.nodes[id].term;
    let is_innermost =
        |&id: &Id| calls.iter().all(|&other| other == id || !theory.contains(term(id), term(other)));
    let innermost: Vec<_> = calls.iter().copied().filter(is_innermost).collect();
    let with_head = |&id: &Id| {
        Vec::from_iter(calls.iter().copied().filter(|&it| graph.nodes[it].head == graph.nodes[id].head))
    };
    let mut sets = vec![];
    for set in [innermost].into_iter().chain(calls.iter().map(with_head)) {
        sets.extend(Some(set).filter(|set| set.len() > 1 && !sets.contains(set)));
    }
    sets.into_iter().chain([vec![]]).chain(calls.iter().take(MAX_CALLS).map(|&id| vec![id])).collect()
}

/// Whether a node is the other, or is under at most `depth` of its constructors.
fn is_in(graph: &Graph, part: Id, whole: Id, depth: usize) -> bool {
    let mut fields = graph.value(whole).into_iter().flat_map(|value| value.arguments.iter());
    graph.class(part) == graph.class(whole)
        || depth > 0 && fields.any(|&field| is_in(graph, part, field, depth - 1))
}
