//! Says why a cast stays and what would remove it, in words that need no knowledge of the calculus.

mod complaint;
mod json;
mod lemmas;
mod missing_arm;
mod partiality;
mod remedy;
mod text;

use std::cell::OnceCell;

use pcfc_core::name::is_label;
use pcfc_core::{CastId, Datum, Name, Pattern, Program, Role, Span, Var};
use pcfc_smt::{Obligation, Reason, Verdict};
use rustc_hash::FxHashMap;

pub use self::json::write_json;
pub use self::text::{fields_text, summary_line, text};

/// Which obligations to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Which {
    Kept,
    All,
}

impl Which {
    fn includes(self, obligation: &Obligation) -> bool {
        self == Self::All || !obligation.verdict.is_proved()
    }
}

/// One obligation in words, for a terminal or an editor.
#[derive(Clone, Debug)]
pub struct Explanation {
    /// `proved`, `refuted` or `unknown`.
    pub verdict: &'static str,
    /// Such as "the result of `half` must be `pos`".
    pub demand: String,
    pub at: Span,
    /// What is written under `at`.
    pub label: String,
    /// Each heading with its lines. A heading that would have none is left out.
    pub fields: Vec<(&'static str, Vec<String>)>,
}

/// Explains the obligations of one program.
pub struct Explainer<'a> {
    program: &'a Program,
    uncovered: OnceCell<FxHashMap<CastId, Pattern>>,
    /// The position of each top-level variable's definition.
    items: OnceCell<FxHashMap<Var, usize>>,
}

impl<'a> Explainer<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, uncovered: OnceCell::new(), items: OnceCell::new() }
    }

    pub fn explain(&self, obligation: &Obligation) -> Explanation {
        let Obligation { cast, context, verdict, .. } = obligation;
        let place = &cast.label.place;
        let is_elsewhere = place.span.is_none();
        let fields = [
            ("source", Vec::from_iter(is_elsewhere.then(|| place.to_string()))),
            (
                "under",
                cast.label.conjunct.iter().map(|conjunct| format!("the conjunct {conjunct}")).collect(),
            ),
            ("needed", self.needed(obligation)),
            ("known", context.known.clone()),
            ("why", why(verdict)),
            ("fix", self.remedies(obligation)),
        ];
        Explanation {
            verdict: verdict_word(verdict),
            demand: demand(obligation),
            at: span(obligation),
            label: self.label(obligation),
            fields: fields.into_iter().filter(|(_, lines)| !lines.is_empty()).collect(),
        }
    }

    fn needed(&self, obligation: &Obligation) -> Vec<String> {
        match obligation.cast.label.role {
            Role::Failure(ref name) => vec![format!("no run reaches this `{name}`")],
            Role::MissingArm => vec!["no other value reaches this `match`".into()],
            _ => obligation.context.needed.clone(),
        }
    }

    fn label(&self, obligation: &Obligation) -> String {
        let Obligation { cast, verdict, .. } = obligation;
        let when = if verdict.is_proved() { "needs no check" } else { "is checked at run time" };
        match (&cast.label.role, self.uncovered(obligation)) {
            (_, Some(pattern)) if verdict.is_proved() => format!("`{pattern}` has no arm, and cannot occur"),
            (_, Some(pattern)) => format!("`{pattern}` is not covered"),
            (Role::Assertion | Role::MissingArm | Role::Failure(_), _) => format!("this {when}"),
            (Role::Choice(_), _) => format!("this call {when}"),
            _ => format!("this `{}` {when}", cast.from),
        }
    }

    /// For the cast of a missing arm, a value that the other arms do not cover.
    fn uncovered(&self, obligation: &Obligation) -> Option<&Pattern> {
        let label = Some(&obligation.cast.label).filter(|label| label.role == Role::MissingArm)?;
        self.uncovered.get_or_init(|| missing_arm::uncovered_values(self.program)).get(&label.id)
    }
}

/// In a `.core` file the label's place is in another file, and the cast itself is shown.
pub fn span(obligation: &Obligation) -> Span {
    obligation.cast.label.place.span.unwrap_or(obligation.subject.span())
}

fn verdict_word(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Proved => "proved",
        Verdict::Refuted(_) => "refuted",
        Verdict::Unknown(_) => "unknown",
    }
}

/// What a cast is about: "the result of `half`".
pub fn subject(role: &Role) -> String {
    let of = |what: &str, name: &Option<Name>| {
        name.as_ref().map_or(what.into(), |name| format!("{what} of `{name}`"))
    };
    match role {
        Role::Argument(name) => of("the argument", name),
        Role::Result(name) => of("the result", name),
        Role::Choice(name) => of("the call", name),
        Role::Field(name) if is_label(name) => format!("the field `{name}`"),
        Role::Field(name) => format!("the field of `{name}`"),
        Role::Annotation | Role::Intended | Role::Inferred => "the value".into(),
        Role::Assertion => "the assertion".into(),
        Role::Divisor => "the divisor".into(),
        Role::Failure(name) => format!("this `{name}`"),
        Role::MissingArm => "the `match`".into(),
        Role::Input => "an argument of `main`".into(),
    }
}

/// What the subject must do, to follow "must", "can fail to" and the like.
fn duty(obligation: &Obligation) -> String {
    match obligation.cast.label.role {
        Role::Choice(_) => "fit one of its conjuncts".into(),
        Role::Assertion => "hold".into(),
        Role::Divisor => "differ from 0".into(),
        Role::Failure(_) => "be out of reach".into(),
        Role::MissingArm => "have an arm for its value".into(),
        _ => format!("be `{}`", obligation.cast.to),
    }
}

fn demand(obligation: &Obligation) -> String {
    format!("{} must {}", subject(&obligation.cast.label.role), duty(obligation))
}

/// `x = 1, y = [2]`
fn assignments(variables: &[(Name, Datum)]) -> String {
    variables.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

/// Why it stays, in one clause.
fn reason(verdict: &Verdict) -> Option<String> {
    Some(match verdict {
        Verdict::Proved => return None,
        Verdict::Refuted(counterexample) => counterexample.reason.clone(),
        Verdict::Unknown(Reason::Unconfirmed(model)) if let Some(opaque) = &model.opaque => format!(
            "the prover does not look into `{}`, since {}",
            opaque.function,
            partiality::clause(opaque)
        ),
        Verdict::Unknown(Reason::Unconfirmed(model)) if model.variables.is_empty() => {
            "it does not follow from what is known, but no run was found that breaks it".into()
        }
        Verdict::Unknown(Reason::Unconfirmed(model)) => {
            format!(
                "what is known allows {}, but no run was found that breaks it",
                assignments(&model.variables)
            )
        }
        Verdict::Unknown(Reason::MayNotReturn(function, partial)) => {
            let cause =
                partial.iter().map(|it| format!(", since {}", partiality::clause(it))).collect::<String>();
            format!("the contract calls `{function}`, and that call may diverge or be blamed{cause}")
        }
        Verdict::Unknown(Reason::Budget) => "the solver's budget ran out before it found an answer".into(),
        Verdict::Unknown(Reason::Backstop(stop)) => stop.to_string(),
        Verdict::Unknown(Reason::TooLarge) => "the types have more cases than the prover follows".into(),
        Verdict::Unknown(Reason::NotTried) => "`--no-smt` turns the prover off".into(),
    })
}

/// The reason, with the values that show it.
fn evidence(verdict: &Verdict) -> Option<String> {
    match verdict {
        Verdict::Refuted(it) if !it.variables.is_empty() => {
            Some(format!("{} when {}", it.reason, assignments(&it.variables)))
        }
        _ => reason(verdict),
    }
}

fn reproduction(verdict: &Verdict) -> Option<String> {
    let Verdict::Refuted(counterexample) = verdict else { return None };
    Some(format!("`{}` ends in this blame", counterexample.call))
}

fn why(verdict: &Verdict) -> Vec<String> {
    evidence(verdict).into_iter().chain(reproduction(verdict)).collect()
}
