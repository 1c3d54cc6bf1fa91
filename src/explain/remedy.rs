//! What would remove a cast. The likeliest change comes first.

use pcfc_core::notation::Style;
use pcfc_core::{Item, Name, Role, Term, TermKind, Type, TypeKind, Var};
use pcfc_elaborate::library;
use pcfc_frontend::Language;
use pcfc_smt::{Obligation, Origin, Reason, Verdict};

use super::Explainer;

/// A longer piece of code is described, and not spelt out.
const LONGEST_CODE: usize = 60;
const MOST_ORIGINS: usize = 3;

impl Explainer<'_> {
    pub(super) fn remedies(&self, obligation: &Obligation) -> Vec<String> {
        let mut remedies = match &obligation.verdict {
            Verdict::Proved => vec![],
            Verdict::Refuted(_) | Verdict::Unknown(Reason::Unconfirmed(_)) => {
                let arm = self.uncovered(obligation).map(|it| format!("add the arm `| {it} -> ...`"));
                let last = [test(obligation), weaker_demand(obligation), intended_check(obligation)];
                let stronger_types = [
                    self.narrower_parameter(obligation),
                    stronger_function(obligation),
                    stronger_results(obligation),
                ];
                [arm].into_iter().chain(stronger_types).chain(last).flatten().collect()
            }
            Verdict::Unknown(Reason::MayNotReturn(function, _)) => vec![format!(
                "let `{function}` keep no cast, and recurse only on a part of its argument or towards a bound"
            )],
            Verdict::Unknown(Reason::Budget) => vec![
                "split the claim, with a function whose result type states one step of it".into(),
                "raise `--solver-budget`, though products of variables may defeat any budget".into(),
            ],
            Verdict::Unknown(Reason::Backstop(stop)) => vec![stop.remedy().into()],
            Verdict::Unknown(Reason::TooLarge) => vec!["use fewer conjuncts in these types".into()],
            Verdict::Unknown(Reason::NotTried) => vec!["compile without `--no-smt`".into()],
        };
        remedies.iter_mut().skip(1).for_each(|remedy| remedy.insert_str(0, "or "));
        remedies
    }

    /// Hands the duty to the callers.
    fn narrower_parameter(&self, obligation: &Obligation) -> Option<String> {
        if let Some((name, ty)) = self.sufficient_type(obligation) {
            return Some(format!("give `{name}` the type `{ty}`"));
        }
        let names = listed(parameters(obligation).map(|(name, _)| name))?;
        Some(match obligation.cast.label.role {
            Role::MissingArm | Role::Failure(_) => {
                format!("narrow the type of {names}, to rule the other values out")
            }
            _ => format!("narrow the type of {names}, until what is needed follows"),
        })
    }

    /// A type for one parameter that says all that is needed.
    fn sufficient_type<'o>(&self, obligation: &'o Obligation) -> Option<(&'o Name, String)> {
        let (subject, to) = (&obligation.subject, &obligation.cast.to);
        let variables = variables(obligation);
        let is_mentioned = |name: &Name| variables.iter().any(|var| var.name() == name);
        // A parameter's type may mention those before it, so the last one takes the contract.
        let (name, ty) = parameters(obligation).rfind(|(name, _)| is_mentioned(name))?;
        let is_outer = |var: &Var| {
            parameters(obligation).any(|(name, _)| name == var.name())
                || self.is_defined_before(var, obligation)
        };
        let is_named = !matches!(to.kind(), TypeKind::Refine(..));
        if is_variable(subject, name) && is_named && to.free_vars().is_empty() && to.subsumed_by(ty) {
            return Some((name, to.to_string()));
        }
        let condition = condition(obligation).filter(|_| variables.iter().all(is_outer))?;
        Some((name, format!("{{{name} : {ty} | {condition}}}")))
    }

    fn is_defined_before(&self, var: &Var, obligation: &Obligation) -> bool {
        let items = self.items.get_or_init(|| {
            let groups = self.program.items.iter().filter_map(|item| match item {
                Item::Let(group) => Some(group.bindings()),
                Item::Alias(_) | Item::Variants(_) => None,
            });
            groups
                .enumerate()
                .flat_map(|(index, group)| group.iter().map(move |it| (it.var.clone(), index)))
                .collect()
        });
        let here = obligation.definition.as_ref().and_then(|definition| items.get(definition));
        items.get(var).zip(here).is_some_and(|(there, here)| there < here)
    }
}

/// What is needed, if it is a short Boolean expression that some values could satisfy.
fn condition(obligation: &Obligation) -> Option<String> {
    let Obligation { cast, context, .. } = obligation;
    let is_expression = |ty: &Type| {
        let base = ty.unrefined();
        matches!(base.kind(), TypeKind::Int | TypeKind::Nat | TypeKind::Bool) || cast.from.subsumed_by(&base)
    };
    let operand = |line: &String| match context.needed.len() > 1 && line.contains("||") {
        true => format!("({line})"),
        false => line.clone(),
    };
    let text = context.needed.iter().map(operand).collect::<Vec<_>>().join(" && ");
    let applies = !matches!(cast.label.role, Role::Choice(_) | Role::MissingArm | Role::Failure(_))
        && cast.to.conjuncts().iter().all(is_expression)
        && !variables(obligation).is_empty();
    (applies && (1..=LONGEST_CODE).contains(&text.len())).then_some(text)
}

/// Those that the condition mentions.
fn variables(Obligation { subject, cast, .. }: &Obligation) -> Vec<Var> {
    [subject.essence().free_vars(), &cast.to.free_vars()].concat()
}

fn parameters(obligation: &Obligation) -> impl DoubleEndedIterator<Item = (&Name, &Type)> {
    obligation.context.origins.iter().filter_map(|origin| match origin {
        Origin::Parameter { name, ty } => Some((name, ty)),
        Origin::Call { .. } => None,
    })
}

fn is_variable(term: &Term, name: &Name) -> bool {
    matches!(term.outer_essence().kind(), TermKind::Var(var) if var.name() == name)
}

/// For a named function that is passed where another type is asked for.
fn stronger_function(obligation: &Obligation) -> Option<String> {
    let Obligation { subject, cast, .. } = obligation;
    let (TermKind::Var(var) | TermKind::Instance(var, ..)) = subject.outer_essence().kind() else {
        return None;
    };
    let applies = matches!(cast.to.outer_essence().kind(), TypeKind::Arrow(..))
        && !matches!(cast.label.role, Role::Choice(_))
        && !library::has_value(var.name())
        && parameters(obligation).all(|(name, _)| name != var.name());
    applies.then(|| format!("make `{}` fit the type `{}`, and declare it so", var.name(), cast.to))
}

/// No true fact about a call helps where a run breaks the cast.
fn stronger_results(obligation: &Obligation) -> Option<String> {
    if matches!(obligation.verdict, Verdict::Refuted(_)) {
        return None;
    }
    let called = obligation.context.origins.iter().filter_map(|origin| match origin {
        Origin::Call { function } => Some(function).filter(|name| !library::has_value(name)),
        Origin::Parameter { .. } => None,
    });
    Some(format!("give {} a result type that says more", listed(called)?))
}

fn test(obligation: &Obligation) -> Option<String> {
    let is_pointless = matches!(obligation.cast.label.role, Role::Assertion | Role::Intended);
    let condition = condition(obligation).filter(|_| !is_pointless)?;
    Some(format!("test it first: `if {condition} then ... else ...`"))
}

fn weaker_demand(Obligation { cast, .. }: &Obligation) -> Option<String> {
    let named = |name: &Option<Name>| name.as_ref().map_or("the function".into(), |it| format!("`{it}`"));
    Some(match &cast.label.role {
        Role::Result(name) => format!("let {} promise less than `{}`", named(name), cast.to),
        Role::Argument(name) => format!("let {} accept more than `{}`", named(name), cast.to),
        Role::Field(name) => format!("let `{name}` hold more than `{}`", cast.to),
        Role::Choice(name) => format!("give {} a conjunct for the other arguments", named(name)),
        Role::Annotation => format!("ask for less than `{}`", cast.to),
        Role::Assertion => "change the code that leads here, or what it asserts".into(),
        Role::Failure(_) => "give an option or a result in place of failing".into(),
        Role::Divisor => "divide by something that cannot be 0".into(),
        Role::MissingArm | Role::Intended | Role::Input | Role::Inferred => return None,
    })
}

/// It removes no cast, but it does remove the warning.
fn intended_check(Obligation { subject, cast, verdict, .. }: &Obligation) -> Option<String> {
    let label = &cast.label;
    let applies = matches!(verdict, Verdict::Refuted(_))
        && matches!(label.role, Role::Result(_) | Role::Argument(_) | Role::Field(_) | Role::Annotation)
        && Language::of_path(&*label.place.file) == Language::Surface;
    let code = applies.then(|| format!("({} as {})", subject.to_text(Style::Surface), cast.to))?;
    let code = if code.len() <= LONGEST_CODE { code } else { "(... as T)".into() };
    Some(format!("keep the check and lose the warning, with `{code}`"))
}

/// The first few names: "`a`, `b` or `c`".
fn listed<'a>(names: impl Iterator<Item = &'a Name>) -> Option<String> {
    let names: Vec<_> = names.take(MOST_ORIGINS).map(|name| format!("`{name}`")).collect();
    Some(match names.split_last()? {
        (only, []) => only.clone(),
        (last, others) => format!("{} or {last}", others.join(", ")),
    })
}
