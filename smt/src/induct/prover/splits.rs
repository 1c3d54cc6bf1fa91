//! Choosing what to split a case on.

use super::Case;
use super::graph::{Graph, Id, Relevance, State};
use crate::induct::theory::{Head, Sort, Term, Theory};

/// How many splits may have led to a variable that is split.
const MAX_DEPTH: usize = 2;

/// From the split that is most likely to be needed to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    /// It has one constructor, so there is one case.
    Free,
    /// The goal waits for a test, or for data in a call that has begun.
    Test,
    Data,
    /// An instance waits for a test.
    Condition,
    Guess,
}

pub struct Split {
    pub subject: Term,
    pub urgency: Urgency,
}

pub fn best(theory: &mut Theory, case: &Case) -> Option<Split> {
    let (graph, members) = (&case.graph, case.graph.members());
    theory.work += graph.nodes.len() as u64;
    let mut candidates = vec![];
    for (id, node) in graph.nodes.iter().enumerate() {
        let relevance = node.source.relevance;
        let (waits_for, has_begun) = match (node.state, node.head) {
            (State::Blocked { on, has_begun }, Head::Call(function)) => {
                (on, has_begun || !theory.function(function).is_recursive)
            }
            (State::Open, Head::If) if graph.truth(id).is_some() || relevance == Relevance::Goal => {
                (node.arguments[0], true)
            }
            (State::Open, Head::Equal) if graph.truth(id) == Some(false) => {
                let [left, right] = [node.arguments[0], node.arguments[1]];
                let is_test = theory.sort(graph.nodes[left].term) == Sort::BOOL;
                match (graph.value(left), graph.value(right)) {
                    (None, Some(_)) => (left, false),
                    (Some(_), None) => (right, false),
                    (None, None) if is_test => (left, false),
                    (None, None) | (Some(_), Some(_)) => continue,
                }
            }
            _ => continue,
        };
        let Some((subject, depth)) = subject(theory, case, &members, waits_for, 0) else { continue };
        let sort = theory.sort(subject);
        // A recursion on an integer tests it, where one on data takes it apart.
        let depth = if sort == Sort::BOOL && !has_begun { node.source.unfoldings.into() } else { depth };
        let urgency = match (relevance, sort == Sort::BOOL, has_begun) {
            (Relevance::Goal | Relevance::Hypothesis, ..) if theory.constructors(sort).len() == 1 => {
                Urgency::Free
            }
            (Relevance::Goal, true, true) => Urgency::Test,
            (Relevance::Goal, false, true) if depth < MAX_DEPTH => Urgency::Data,
            (Relevance::Hypothesis, true, true) => Urgency::Condition,
            (Relevance::Lemma, true, true) if node.source.generation == 1 && would_close(graph, id) => {
                Urgency::Condition
            }
            (Relevance::Lemma, true, true) if node.source.generation > 1 => continue,
            (Relevance::Lemma, false, _) => continue,
            (Relevance::Goal | Relevance::Hypothesis | Relevance::Lemma, ..) => Urgency::Guess,
        };
        candidates.push(((urgency, !has_begun, depth, relevance), subject));
    }
    let ((urgency, ..), subject) = candidates.into_iter().min_by_key(|(rank, _)| *rank)?;
    Some(Split { subject, urgency })
}

/// Whether the node is an instance whose conclusion is false, so that only its premises stand in the way.
fn would_close(graph: &Graph, id: Id) -> bool {
    let node = &graph.nodes[id];
    let (Head::If, &[test, yes, no]) = (node.head, &node.arguments[..]) else {
        return graph.truth(id) == Some(false);
    };
    match (graph.truth(test), graph.truth(yes), graph.truth(no)) {
        (Some(true), ..) | (None, _, Some(true)) => would_close(graph, yes),
        (Some(false), ..) | (None, Some(true), _) => would_close(graph, no),
        (None, ..) => false,
    }
}

/// What to split so that a class gets a constructor, and how many splits have led to it.
fn subject(
    theory: &mut Theory,
    case: &Case,
    members: &[Vec<Id>],
    id: Id,
    hops: usize,
) -> Option<(Term, usize)> {
    const MAX_HOPS: usize = 8;
    let (graph, term) = (&case.graph, case.graph.nodes[id].term);
    let cases = theory.constructors(theory.sort(term)).len();
    if cases == 0 || graph.value(id).is_some() || hops == MAX_HOPS {
        return None;
    }
    let class = || members[graph.class(id)].iter().map(|&member| &graph.nodes[member]);
    if let Some(variable) = class().find(|node| theory.is_variable(node.term)) {
        let depth =
            case.ancestors(variable.term).filter(|&whole| theory.is_variant(theory.sort(whole))).count();
        return (depth <= MAX_DEPTH).then_some((variable.term, depth));
    }
    let is_data = theory.sort(term) != Sort::BOOL && cases > 1;
    let waits_for = class().find_map(|node| match node.state {
        State::Blocked { on, .. } if is_data => Some(on),
        State::Open if node.head == Head::If => Some(node.arguments[0]),
        State::Blocked { .. } | State::Open | State::Reduced | State::Duplicate => None,
    });
    let inner = waits_for.and_then(|inner| subject(theory, case, members, inner, hops + 1));
    inner.filter(|&(_, depth)| depth < MAX_DEPTH).or_else(|| {
        let smallest = class().map(|node| node.term).min_by_key(|&term| theory.size(term))?;
        theory
            .subterms(&[smallest])
            .into_iter()
            .all(|part| theory.is_expressible(part))
            .then_some((smallest, usize::from(is_data)))
    })
}
