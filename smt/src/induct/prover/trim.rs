//! Cuts a proof down to what it needs, by going through it again with steps left out.

use super::graph::{Graph, Source};
use super::{Case, Proof, Step};
use crate::induct::theory::{Head, Term, Theory};

/// A proof that the facts cannot hold together, without the instances and the splits that it can do without.
pub fn trim(theory: &mut Theory, facts: &[Term], proof: &Proof) -> Proof {
    let graph = Case::new(theory, facts).graph;
    trim_under(theory, &graph, proof)
}

fn trim_under(theory: &mut Theory, graph: &Graph, proof: &Proof) -> Proof {
    match proof {
        Proof::Leaf(steps) if after(theory, graph, steps).is_absurd => {
            Proof::Leaf(needed(theory, graph, &[], steps))
        }
        Proof::Leaf(_) => proof.clone(),
        Proof::Split(subject, cases) => {
            let trimmed = each_case(theory, graph, *subject, cases, &trim_under);
            let is_enough = |theory: &mut Theory, (pattern, proof): &(Term, Proof)| {
                !theory.arguments(*pattern).iter().any(|&field| mentions(theory, proof, field))
                    && holds(theory, graph, proof)
            };
            match trimmed.iter().find(|case| is_enough(theory, case)) {
                Some((_, proof)) => proof.clone(),
                None => Proof::Split(*subject, trimmed),
            }
        }
    }
}

fn each_case<T>(
    theory: &mut Theory,
    graph: &Graph,
    subject: Term,
    cases: &[(Term, Proof)],
    action: &impl Fn(&mut Theory, &Graph, &Proof) -> T,
) -> Vec<(Term, T)> {
    let each = cases.iter().map(|(pattern, proof)| {
        let mut graph = graph.clone();
        graph.assume_case(theory, subject, *pattern);
        (*pattern, action(theory, &graph, proof))
    });
    each.collect()
}

/// The graph with all that follows from the steps.
fn after(theory: &mut Theory, graph: &Graph, steps: &[Step]) -> Graph {
    let mut graph = graph.clone();
    for step in steps {
        match step {
            Step::Instance { fact, .. } => graph.assume(theory, *fact, Source::GOAL),
            Step::Unfold(call) => _ = graph.add(theory, *call, Source::GOAL),
        }
    }
    graph.propagate(theory);
    graph
}

fn holds(theory: &mut Theory, graph: &Graph, proof: &Proof) -> bool {
    match proof {
        Proof::Leaf(steps) => after(theory, graph, steps).is_absurd,
        Proof::Split(subject, cases) => {
            each_case(theory, graph, *subject, cases, &holds).iter().all(|(_, it)| *it)
        }
    }
}

fn mentions(theory: &Theory, proof: &Proof, variable: Term) -> bool {
    match proof {
        Proof::Leaf(steps) => steps.iter().any(|step| match step {
            Step::Instance { arguments, .. } => arguments.iter().any(|&it| theory.contains(it, variable)),
            Step::Unfold(call) => theory.contains(*call, variable),
        }),
        Proof::Split(subject, cases) => {
            theory.contains(*subject, variable)
                || cases.iter().any(|(_, proof)| mentions(theory, proof, variable))
        }
    }
}

/// The `candidates` that a contradiction needs besides `kept`, early ones if it has the choice (Junker's QuickXplain).
fn needed(theory: &mut Theory, graph: &Graph, kept: &[Step], candidates: &[Step]) -> Vec<Step> {
    if candidates.is_empty() || after(theory, graph, kept).is_absurd {
        return vec![];
    }
    if candidates.len() == 1 {
        return candidates.to_vec();
    }
    let (early, late) = candidates.split_at(candidates.len() / 2);
    let late = needed(theory, graph, &[kept, early].concat(), late);
    [needed(theory, graph, &[kept, &late].concat(), early), late].concat()
}

/// How many of the calls that a proof unfolds it names, for the real prover may not unfold the same ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    None,
    /// Those that neither the claim nor an instance has.
    Some,
    All,
}

impl Detail {
    pub const ALL: [Self; 3] = [Self::None, Self::Some, Self::All];
}

pub fn with_unfoldings(theory: &mut Theory, facts: &[Term], proof: &Proof, detail: Detail) -> Proof {
    let graph = Case::new(theory, facts).graph;
    match detail {
        Detail::None => proof.clone(),
        Detail::Some => unfoldings_under(theory, &graph, proof, Some(facts)),
        Detail::All => unfoldings_under(theory, &graph, proof, None),
    }
}

/// With `facts`, the calls in them and in the instances go without saying.
fn unfoldings_under(theory: &mut Theory, graph: &Graph, proof: &Proof, facts: Option<&[Term]>) -> Proof {
    const MAX_UNFOLDINGS: usize = 64;
    let steps = match proof {
        Proof::Leaf(steps) => steps,
        Proof::Split(subject, cases) => {
            return Proof::Split(
                *subject,
                each_case(theory, graph, *subject, cases, &|theory, graph, proof| {
                    unfoldings_under(theory, graph, proof, facts)
                }),
            );
        }
    };
    let (mut start, mut end) = (graph.clone(), after(theory, graph, steps));
    let calls: Vec<_> = end.unfolded.iter().map(|&id| end.nodes[id].term).take(MAX_UNFOLDINGS).collect();
    for &call in calls.iter().rev() {
        start.kept_folded.push(call);
        match after(theory, &start, steps) {
            without if without.is_absurd => end = without,
            _ => _ = start.kept_folded.pop(),
        }
    }
    let instances = steps
        .iter()
        .filter_map(|step| if let Step::Instance { fact, .. } = step { Some(*fact) } else { None });
    let evident = facts
        .map_or(vec![], |facts| theory.subterms(&Vec::from_iter(facts.iter().copied().chain(instances))));
    end.unfolded.retain(|&id| !evident.contains(&end.nodes[id].term));
    // The real prover unfolds `@` only if it sees the constructor in front.
    let spelt_out = |&id: &usize| {
        let call = &end.nodes[id];
        let shown = |&argument: &usize| {
            let built =
                end.value(argument).filter(|value| matches!(value.head, Head::Construct(1..) | Head::Int(_)));
            built.unwrap_or(&end.nodes[argument]).term
        };
        let is_primitive = matches!(call.head, Head::Call(it) if theory.function(it).is_primitive());
        let arguments =
            call.arguments.iter().map(|it| if is_primitive { shown(it) } else { end.nodes[*it].term });
        Step::Unfold(theory.with_arguments(call.term, &arguments.collect::<Vec<_>>()))
    };
    Proof::Leaf(
        steps.iter().cloned().chain(end.unfolded.iter().take(MAX_UNFOLDINGS).map(spelt_out)).collect(),
    )
}
