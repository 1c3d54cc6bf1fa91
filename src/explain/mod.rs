//! Says why a cast stays and what would remove it, in words that need no knowledge of the calculus.

mod complaint;
mod fix;
mod hints;
mod json;
mod known;
mod lemmas;
mod naming;
mod needs;
mod partiality;
mod surroundings;
mod terms;
mod text;

use std::cell::OnceCell;

use pcfc_core::name::is_label;
use pcfc_core::{Datum, Name, Program, Role, Span};
use pcfc_smt::{Induction, Obligation, Reason, Verdict};

pub use self::fix::{Edit, Fix, Fixer, applied, corrections};
pub use self::json::{JsonFix, Range, Verdicts};
use self::known::Known;
use self::naming::Naming;
use self::surroundings::{Surroundings, Survey};
pub use self::text::{fields_text, summary_line, text};

/// A longer line of an explanation is cut short.
const MAX_WIDTH: usize = 120;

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
    /// Other places that it speaks of.
    pub related: Vec<(Span, String)>,
    /// Each heading with its lines. A heading that would have none is left out.
    pub fields: Vec<(&'static str, Vec<String>)>,
}

/// Explains the obligations of one program, with no solver. A [`Fixer`] adds what takes one.
pub struct Explainer<'a> {
    program: &'a Program,
    survey: OnceCell<Survey<'a>>,
}

/// What a [`Fixer`] has found out about a cast.
#[derive(Default, serde::Serialize, serde::Deserialize)]
struct Advice {
    /// The parts of its contract that are not proved, each with its place.
    unproved: Vec<(Span, String)>,
    fixes: Vec<Fix>,
    /// Whether the budget was spent before each kind of fix had been tried.
    is_cut_short: bool,
}

impl<'a> Explainer<'a> {
    /// The program is best given as it was written, before inference.
    pub fn new(program: &'a Program) -> Self {
        Self { program, survey: OnceCell::new() }
    }

    fn around(&self, obligation: &Obligation) -> Surroundings<'_> {
        self.survey.get_or_init(|| Survey::of(self.program)).around(obligation)
    }

    pub fn explain(&self, obligation: &Obligation) -> Explanation {
        self.explain_with(obligation, Advice::default())
    }

    fn explain_with(&self, obligation: &Obligation, advice: Advice) -> Explanation {
        Wording::new(obligation, &self.around(obligation)).explanation(advice)
    }
}

/// The words for one obligation.
struct Wording<'w> {
    obligation: &'w Obligation,
    around: &'w Surroundings<'w>,
    naming: Naming<'w>,
}

impl<'w> Wording<'w> {
    fn new(obligation: &'w Obligation, around: &'w Surroundings<'w>) -> Self {
        Self { obligation, around, naming: Naming::new(around) }
    }

    fn explanation(&self, Advice { unproved, fixes, is_cut_short }: Advice) -> Explanation {
        let Self { obligation: Obligation { cast, verdict, .. }, around, naming } = self;
        let (place, known) = (&cast.label.place, Known::at(around, naming));
        let (demand, label) = (format!("{} must {}", subject(&cast.label.role), self.duty()), self.label());
        let kinds: Vec<_> = fixes.iter().filter_map(|fix| fix.kind).collect();
        let (parts, unproved): (Vec<_>, Vec<_>) = unproved.into_iter().unzip();
        let mut fields = vec![
            ("source", Vec::from_iter(place.span.is_none().then(|| place.to_string()))),
            (
                "under",
                cast.label.conjunct.iter().map(|conjunct| format!("the conjunct {conjunct}")).collect(),
            ),
            ("needed", tidy(around.needed(naming))),
            ("unproved", tidy(unproved)),
            ("known", tidy(known.lines(naming))),
            (
                "why",
                self.evidence()
                    .into_iter()
                    .chain(reproduction(verdict))
                    .chain(self.missing_lemma())
                    .collect(),
            ),
            ("lemmas", self.lemmas().to_vec()),
            ("fix", alternatives(fixes.into_iter().map(|fix| fix.title).collect())),
            ("hint", alternatives(hints::hints(around, &known, naming, verdict, &kinds))),
            (
                "note",
                Vec::from_iter(is_cut_short.then(|| "a larger `--fix-budget` may find a better fix".into())),
            ),
        ];
        fields.insert(5, ("where", naming.hidden().iter().map(|hidden| hidden.sentence()).collect()));
        fields.retain(|(_, lines)| !lines.is_empty());
        let at = span(self.obligation);
        let parts =
            parts.into_iter().filter(|&part| part != at).map(|part| (part, "this part is not proved".into()));
        let related = parts.chain(self.hidden_definitions()).filter(|(at, _)| *at != Span::NOWHERE).collect();
        Explanation { verdict: verdict_word(verdict), demand, at, label, related, fields }
    }

    /// The marks for the hidden names that have been shown.
    fn hidden_definitions(&self) -> impl Iterator<Item = (Span, String)> {
        let placed = self.naming.hidden().into_iter().filter(|hidden| hidden.at != Span::NOWHERE);
        placed.map(|hidden| (hidden.at, format!("this is `{}`", hidden.shown_as)))
    }

    fn label(&self) -> String {
        let Obligation { cast, verdict, .. } = self.obligation;
        let when = if verdict.is_proved() { "needs no check" } else { "is checked at run time" };
        match (&cast.label.role, self.around.uncovered()) {
            (_, Some(pattern)) if verdict.is_proved() => format!("`{pattern}` has no arm, and cannot occur"),
            (_, Some(pattern)) => format!("`{pattern}` is not covered"),
            (Role::Assertion | Role::MissingArm | Role::Failure(_), _) => format!("this {when}"),
            (Role::Choice(_), _) => format!("this call {when}"),
            _ => format!("this `{}` {when}", self.naming.ty(&self.around.cast.from)),
        }
    }

    /// What the subject must do, to follow "must", "can fail to" and the like.
    fn duty(&self) -> String {
        match self.around.cast.label.role {
            Role::Choice(_) => "fit one of its conjuncts".into(),
            Role::Assertion => "hold".into(),
            Role::Divisor => "differ from 0".into(),
            Role::Failure(_) => "be out of reach".into(),
            Role::MissingArm => "have an arm for its value".into(),
            _ => format!("be `{}`", self.naming.ty(&self.around.cast.to)),
        }
    }

    /// The values that a run had, or that the solver has thought of, each with what the user calls it.
    fn values(&self) -> Vec<(String, &'w Datum)> {
        match &self.obligation.verdict {
            Verdict::Refuted(run) => {
                // The elaborator's name for a literal is shown as that literal.
                let values = run.variables.iter().map(|(name, it)| (self.naming.innermost(name), it));
                values.filter(|(name, value)| *name != value.to_string()).collect()
            }
            Verdict::Unknown(Reason::Unconfirmed(model)) => {
                let mut mentioned = self.around.mentioned();
                let shown = |name: &Name| match mentioned.iter().position(|var| var.name() == name) {
                    Some(index) => self.naming.term(&terms::named(&mentioned.remove(index))),
                    None => name.to_string(),
                };
                let (names, values): (Vec<_>, Vec<_>) =
                    model.variables.iter().map(|(name, it)| (name, it)).unzip();
                names.into_iter().map(shown).zip(values).collect()
            }
            Verdict::Proved | Verdict::Unknown(_) => vec![],
        }
    }

    /// `x = 1, y = [2]`
    fn assignments(&self) -> Option<String> {
        let each = tidy(self.values().iter().map(|(name, value)| format!("{name} = {value}")).collect());
        (!each.is_empty()).then(|| each.join(", "))
    }

    /// Why it stays, in one clause.
    fn reason(&self) -> Option<String> {
        let reason = match &self.obligation.verdict {
            Verdict::Proved => return None,
            Verdict::Refuted(counterexample) => return Some(counterexample.reason.clone()),
            Verdict::Unknown(reason) => reason,
        };
        Some(match reason {
            Reason::Unconfirmed(_) | Reason::Budget | Reason::TooLarge
                if let Some(Induction::Open { is_out_of_budget, .. }) = self.obligation.induction =>
            {
                match is_out_of_budget {
                    true => {
                        "no test breaks it, but `--induction-budget` ran out before a proof was found".into()
                    }
                    false => "no test breaks it, but induction found no proof".into(),
                }
            }
            Reason::Unconfirmed(_)
                if let Some(Induction::UnknownFunction(name)) = &self.obligation.induction =>
            {
                format!(
                    "no test breaks it, but no lemma can speak of `{name}`, which may print or never return"
                )
            }
            Reason::Unconfirmed(model) if let Some(opaque) = &model.opaque => {
                format!(
                    "the prover does not look into `{}`, since {}",
                    opaque.function,
                    partiality::clause(opaque)
                )
            }
            Reason::Unconfirmed(_) => match self.assignments() {
                Some(values) => format!("what is known allows {values}, but no run was found that breaks it"),
                None => "it does not follow from what is known, but no run was found that breaks it".into(),
            },
            Reason::MayNotReturn(function, partial) => {
                let cause: String =
                    partial.iter().map(|it| format!(", since {}", partiality::clause(it))).collect();
                format!("the contract calls `{function}`, and that call may diverge or be blamed{cause}")
            }
            Reason::Budget => "the solver's budget ran out before it found an answer".into(),
            Reason::Backstop(stop) => stop.to_string(),
            Reason::TooLarge => "the types have more cases than the prover follows".into(),
            Reason::NotTried => "`--no-smt` turns the prover off".into(),
        })
    }

    /// The source of the lemmas that were found for its proof.
    fn lemmas(&self) -> &'w [String] {
        match &self.obligation.induction {
            Some(Induction::Used(lines)) => lines,
            Some(Induction::Open { .. } | Induction::UnknownFunction(_)) | None => &[],
        }
    }

    fn missing_lemma(&self) -> Option<String> {
        let (Verdict::Unknown(_), Some(Induction::Open { enough: Some(claim), .. })) =
            (&self.obligation.verdict, &self.obligation.induction)
        else {
            return None;
        };
        Some(format!("a lemma would be enough: `{claim}`"))
    }

    /// The reason, with the values that show it.
    fn evidence(&self) -> Option<String> {
        match &self.obligation.verdict {
            Verdict::Refuted(run) if let Some(values) = self.assignments() => {
                Some(format!("{} when {values}", run.reason))
            }
            _ => self.reason(),
        }
    }
}

/// Each line once, and none too long.
fn tidy(lines: Vec<String>) -> Vec<String> {
    let shortened = |line: &String| match line.char_indices().nth(MAX_WIDTH) {
        Some((end, _)) => format!("{} ...", &line[..end]),
        None => line.clone(),
    };
    let is_new = |&(index, line): &(usize, &String)| !lines[..index].contains(line);
    lines.iter().enumerate().filter(is_new).map(|(_, line)| shortened(line)).collect()
}

fn alternatives(mut lines: Vec<String>) -> Vec<String> {
    lines.iter_mut().skip(1).for_each(|line| line.insert_str(0, "or "));
    lines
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

fn reproduction(verdict: &Verdict) -> Option<String> {
    let Verdict::Refuted(counterexample) = verdict else { return None };
    Some(format!("`{}` ends in this blame", counterexample.call))
}

/// Whether the user asked for this check with `(e as T)`.
pub fn is_intended(obligation: &Obligation) -> bool {
    obligation.cast.label.role == Role::Intended
}
