//! From a condition to a verdict. Only the answer "unsatisfiable" proves anything.

use pcfc_core::{Datum, Diagnostic, Name};

use super::{Model, Reason, Verdict};
use crate::logic::Expr;
use crate::prove::symbolic::{Condition, Precondition};
use crate::solver::{Answer, Solver};

pub(crate) fn decide(solver: &mut Solver, condition: &Condition, budget: u32) -> Verdict {
    let Condition { facts, goal, doubtful_calls, .. } = condition;
    if goal.as_bool() == Some(true) {
        return Verdict::Proved;
    }
    if goal.is_huge() {
        return Verdict::Unknown(Reason::TooLarge);
    }
    let shown = |expr: &&Expr| !expr.is_huge();
    let variables: Vec<_> = condition.variables.iter().filter(|(_, expr, _)| shown(&expr)).collect();
    let parameters = condition.parameters.iter().flatten();
    let wanted: Vec<_> = variables.iter().map(|(_, expr, _)| expr).chain(parameters).cloned().collect();

    let mut assertions = [facts.as_slice(), &[!goal]].concat();
    assertions.extend(super::bags::instances(&assertions));
    let mut values = match solver.check(&assertions, &wanted, budget) {
        Answer::Unsatisfiable => return Verdict::Proved,
        Answer::Stopped(stop) => return Verdict::Unknown(Reason::Backstop(stop)),
        _ if condition.gave_up => return Verdict::Unknown(Reason::TooLarge),
        Answer::Unknown => return Verdict::Unknown(Reason::Budget),
        Answer::Satisfiable(values) => values,
    };
    if !doubtful_calls.is_empty() {
        assertions.extend(doubtful_calls.iter().map(|call| call.returns.clone()));
        match solver.check(&assertions, &wanted, budget) {
            Answer::Satisfiable(better) => values = better,
            Answer::Stopped(stop) => return Verdict::Unknown(Reason::Backstop(stop)),
            Answer::Unsatisfiable | Answer::Unknown => {
                let name = doubtful_calls.iter().find_map(|call| call.callee.clone());
                let partial = doubtful_calls.iter().find_map(|call| call.partial.clone());
                return Verdict::Unknown(Reason::MayNotReturn(name.unwrap_or_else(|| "fun".into()), partial));
            }
        }
    }
    let mut values = values.into_iter().map(|value| value.map(Datum::from));
    let value_of = |(name, _, is_char): &&(Name, _, bool)| match values.next()?? {
        Datum::Int(code) if *is_char => Some((name.clone(), Datum::Char(u8::try_from(code).ok()?))),
        value => Some((name.clone(), value)),
    };
    let variables = variables.iter().filter_map(value_of).collect();
    let parameters =
        condition.parameters.iter().map(|parameter| parameter.as_ref().and_then(|_| values.next()?));
    Verdict::Unknown(Reason::Unconfirmed(Model {
        variables,
        parameters: parameters.collect(),
        opaque: condition.opaque.clone(),
    }))
}

pub(crate) fn warn_if_vacuous(solver: &mut Solver, precondition: &Precondition) -> Option<Diagnostic> {
    const BUDGET: u32 = 20_000;
    let Precondition { function, at, contracts, facts } = precondition;
    if facts.is_empty()
        || facts.iter().any(Expr::is_huge)
        || solver.check(facts, &[], BUDGET) != Answer::Unsatisfiable
    {
        return None;
    }
    let quoted: Vec<_> = contracts.iter().map(|contract| format!("`{contract}`")).collect();
    let label = match quoted.as_slice() {
        [only] => format!("no value has the type {only}"),
        several => format!("no arguments have the types {} at once", several.join(" and ")),
    };
    let warning = Diagnostic::warning(*at, format!("nothing can satisfy this precondition of `{function}`"));
    Some(warning.label(label).note("no call can meet it, so every proof under it is vacuous"))
}
