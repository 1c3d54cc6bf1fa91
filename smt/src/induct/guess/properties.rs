//! The program's own predicates, tried on a call that a conjecture is about to forget. That `sort small` is below the
//! pivot is no fact of the case, but the lemma about `@` needs it as a premise.

use crate::induct::theory::{FunctionId, Sort, Term, Tester, Theory};

const MAX_PREDICATES: usize = 4;
const MAX_SCALARS: usize = 4;

/// What tests find to hold of each call, given the `literals` that speak of none. It is said of the call's variable.
pub fn properties(
    theory: &mut Theory,
    tester: &mut Tester,
    literals: &[Term],
    calls: &[(Term, Term)],
) -> Vec<Term> {
    let is_context = |&literal: &Term| calls.iter().all(|&(call, _)| !theory.contains(literal, call));
    let context: Vec<_> = literals.iter().copied().filter(is_context).collect();
    let mut scalars = theory.variables(literals);
    scalars.retain(|&variable| theory.is_scalar(theory.sort(variable)));
    let mut found = vec![];
    for &(call, variable) in calls {
        for candidate in applications(theory, call, &scalars[..scalars.len().min(MAX_SCALARS)]) {
            let opposite = theory.not(candidate);
            let is_new = !literals.contains(&candidate) && !literals.contains(&opposite);
            if is_new && tester.rules_out(theory, &[&context[..], &[opposite]].concat()) {
                found.push(theory.substitute(candidate, &[(call, variable)]));
            }
        }
    }
    found
}

/// The recursive predicates of the term and at most one scalar.
fn applications(theory: &mut Theory, term: Term, scalars: &[Term]) -> Vec<Term> {
    let is_predicate = |&id: &FunctionId| {
        let function = theory.function(id);
        let is_subject = |&parameter: &Term| theory.sort(parameter) == theory.sort(term);
        function.is_recursive
            && function.result == Sort::BOOL
            && function.parameters.len() <= 2
            && function.parameters.iter().filter(|it| is_subject(it)).count() == 1
    };
    let predicates: Vec<_> =
        (0..theory.functions.len()).map(FunctionId).filter(is_predicate).take(MAX_PREDICATES).collect();
    let mut found = vec![];
    for id in predicates {
        for scalar in scalars.iter().copied().chain([term]) {
            let fitting = |&parameter: &Term| {
                [term, scalar].into_iter().find(|&it| theory.sort(it) == theory.sort(parameter))
            };
            let arguments: Option<Vec<_>> = theory.function(id).parameters.iter().map(fitting).collect();
            found.extend(
                arguments.map(|arguments| theory.call(id, &arguments)).filter(|it| !found.contains(it)),
            );
        }
    }
    found
}
