//! The words for a run that ends without a value.

use std::fmt;

use pcfc_core::name::is_label;
use pcfc_core::notation::Style;
use pcfc_core::{Datum, Diagnostic, Label, Name, Role, Span, Type, TypeKind};

use super::{Blame, Failure, FalseTest, Hidden, Limit, Polarity, Position, Step, Stuck, StuckStep};

/// How much of a long chain of calls is shown, and of a long way into data.
const CALLS_AT_EACH_END: usize = 3;
const STEPS_AT_EACH_END: usize = 2;

impl Blame {
    /// A place whose file is not at hand is named in the message, and the diagnostic is at [`Span::NOWHERE`].
    pub fn diagnostic(&self) -> Diagnostic {
        match (&self.choice, &self.failures[..]) {
            (None, [failure]) => failed_check(failure, &[]),
            (Some(choice), failures) => failed_choice(choice, failures),
            (None, failures) => {
                let blame = Diagnostic::error(Span::NOWHERE, "blame: every path fails a check");
                failures.iter().fold(blame, |blame, failure| blame.note(failure.located()))
            }
        }
    }
}

fn blame_at(label: &Label, message: &str) -> Diagnostic {
    match label.place.span {
        Some(span) => Diagnostic::error(span, format!("blame: {message}")),
        None => Diagnostic::error(Span::NOWHERE, format!("blame at {}: {message}", label.place)),
    }
}

/// The check fails under the conjuncts of its `copies` too.
fn failed_check(failure: &Failure, copies: &[&Failure]) -> Diagnostic {
    let label = &failure.check.label;
    let mut blame = blame_at(label, &failure.headline());
    match (failure.broken_predicate(), label.place.span) {
        (Some(broken), Some(_)) => blame = blame.label(broken),
        (Some(broken), None) => blame = blame.note(broken),
        (None, _) => {}
    }
    blame = failure.with_details(blame);
    if let Some(conjunct) = &failure.conjunct {
        blame = blame.note(format!("the call went through the conjunct `{conjunct}`"));
    }
    let all = [failure].into_iter().chain(copies.iter().copied());
    let conjuncts: Vec<_> = all.filter_map(|failure| failure.check.label.conjunct.as_deref()).collect();
    match conjuncts[..] {
        [] => {}
        [only] => blame = blame.note(format!("this is under the conjunct `{only}`")),
        _ => {
            let each = conjuncts.join("`, `");
            blame = blame.note(format!("this is under each conjunct that accepts the call: `{each}`"));
        }
    }
    if let Some(Label { place, .. }) = label.run_by.as_deref() {
        blame = blame
            .note(format!("this was proved where its type is written, but not for the check at {place}"));
    }
    blame = blame.note(format!("the fault is {}", failure.fault()));
    match &label.role {
        Role::Argument(Some(name)) if matches!(&**name, "succ" | "pred") => blame.help(format!(
            "the predefined `{name}` is for natural numbers, and `Int.{name}` for all integers"
        )),
        _ => blame,
    }
}

fn failed_choice(choice: &Label, failures: &[Failure]) -> Diagnostic {
    let (refusals, others): (Vec<_>, Vec<_>) = failures
        .iter()
        .partition(|failure| failure.check.label.id == choice.id && failure.is_about_argument());
    // If every conjunct that accepts the arguments fails in the same way, the choice is beside the point.
    if let [first, copies @ ..] = &others[..]
        && refusals.iter().all(|refusal| refusal.is_about_data_argument())
        && copies.iter().all(|copy| copy.check.label.id != choice.id && copy.located() == first.located())
    {
        return failed_check(first, copies);
    }
    let name = match &choice.role {
        Role::Choice(name) => name.clone(),
        Role::Input => Some("main".into()),
        _ => None,
    };
    let function = name.map_or("the function".into(), |name| format!("`{name}`"));
    let mut blame = blame_at(choice, &format!("no conjunct of {function} fits this call"));
    blame = blame.label("every conjunct is ruled out");
    for failure in failures {
        let own = failure.check.label.id == choice.id;
        let reason = if own { failure.sentence() } else { failure.located() };
        let enclosing = || failure.check.label.conjunct.as_deref().filter(|_| !own).map(str::to_owned);
        blame = blame.note(match failure.conjunct.as_ref().map(Type::to_string).or_else(enclosing) {
            Some(conjunct) => format!("`{conjunct}` is ruled out: {reason}"),
            None => reason,
        });
        if let Some(span) = failure.check.label.place.span.filter(|span| *span != blame.at)
            && blame.related.iter().all(|(other, _)| *other != span)
        {
            blame = blame.related(span, failure.headline());
        }
    }
    // A conjunct that accepted the call and then failed is worse than one that refused it.
    match others.first().or(refusals.first()) {
        Some(failure) => failure.with_calls(blame).note(format!("the fault is {}", failure.fault())),
        None => blame,
    }
}

fn named(name: &Option<Name>, otherwise: &str) -> String {
    name.as_ref().map_or(otherwise.into(), |name| format!("`{name}`"))
}

impl Failure {
    /// What went wrong, in one clause: "the result of `half` is 0, which is not `pos`".
    pub fn headline(&self) -> String {
        let value = &self.value;
        match (&self.check.label.role, &self.check.path[..]) {
            (Role::Divisor, []) if *value == Datum::int(0) => "division by zero".into(),
            (Role::Assertion, []) => "an assertion is false".into(),
            (Role::Failure(name), []) => format!("`{name} {}` is reached", value.as_argument()),
            (Role::MissingArm, []) => format!("no arm of this `match` fits {value}"),
            _ => format!("{} is {value}, which is not `{}`", self.subject(), self.check.expected),
        }
    }

    fn is_about_argument(&self) -> bool {
        self.check.polarity() == Polarity::Negative
    }

    /// Whether the check can be made before the call.
    fn is_about_data_argument(&self) -> bool {
        let mut steps = self.check.path.iter();
        steps.next() == Some(&Step::Argument) && steps.all(|step| *step == Step::Part)
    }

    fn subject(&self) -> String {
        let (path, place) = (&self.check.path[..], &self.details.place[..]);
        let whole = match &self.check.label.role {
            Role::Argument(Some(name)) => format!("the argument of `{name}`"),
            Role::Argument(None) => "the argument".into(),
            Role::Result(Some(name)) if path.is_empty() || path[0] == Step::Part => {
                format!("the result of `{name}`")
            }
            Role::Result(None) => "the result".into(),
            Role::Result(Some(name)) => format!("the function that `{name}` gives"),
            Role::Choice(name) => named(name, "the function"),
            Role::Field(name) if is_label(name) => format!("the field `{name}`"),
            Role::Field(name) => format!("a field of `{name}`"),
            Role::Divisor => "the divisor".into(),
            Role::Input if let [Position::Argument(_), ..] = place => "`main`".into(),
            Role::Input if !place.is_empty() => "the argument of `main`".into(),
            Role::Input if path.is_empty() || path[0] == Step::Part => "an argument of `main`".into(),
            Role::Input => "`main`".into(),
            _ if path.is_empty() || path[0] == Step::Part => "the value".into(),
            _ => "this function".into(),
        };
        let mut steps = path.to_vec();
        // The arguments and the result of a curried function are its own, and a part of a part is a part.
        steps.dedup_by(|next, last| match (*last, *next) {
            (Step::Result, Step::Result | Step::Argument) | (Step::Part, Step::Part) => {
                *last = *next;
                true
            }
            _ => false,
        });
        steps.pop_if(|last| *last == Step::Part && !place.is_empty());
        let whole = steps.iter().fold(whole, |whole, step| match step {
            Step::Argument => format!("an argument of {whole}"),
            Step::Result => format!("the result of {whole}"),
            Step::Part => format!("a part of {whole}"),
        });
        let (outer, inner) =
            (place.len().min(STEPS_AT_EACH_END), place.len().saturating_sub(STEPS_AT_EACH_END));
        let inside =
            |whole, steps: &[Position]| steps.iter().fold(whole, |whole, step| format!("{step} {whole}"));
        match inner.saturating_sub(outer) {
            0 | 1 => inside(whole, place),
            skipped => inside(
                format!("a part {skipped} levels inside {}", inside(whole, &place[..outer])),
                &place[inner..],
            ),
        }
    }

    /// "`x > 0` is false for x = 0". The checks that the language itself asks for have none worth showing.
    fn broken_predicate(&self) -> Option<String> {
        let TypeKind::Refine(var, _, predicate) = self.check.tested.kind() else {
            return Some(format!("{} is negative", self.value));
        };
        let built_in = matches!(
            self.check.label.role,
            Role::Divisor | Role::Assertion | Role::MissingArm | Role::Failure(_)
        );
        if built_in && self.check.path.is_empty() {
            return None;
        }
        if let Some(conjunct) = &self.details.conjunct {
            return Some(conjunct.to_string());
        }
        let parts = predicate.as_test_of_parts(var).and_then(|(pattern, test)| {
            let parts = pattern
                .parts_of(&self.value, |it| if let Datum::Tuple(parts) = it { Some(parts) } else { None });
            Some((parts?, test))
        });
        let (mut subject, predicate) = parts.unwrap_or((vec![(var, &self.value)], predicate));
        subject.retain(|(var, _)| predicate.free_vars().contains(var));
        let subject = subject.into_iter().map(|(var, value)| (var.name(), value));
        let variables = subject.chain(self.variables.iter().map(|(name, value)| (name, value)));
        Some(is_false(&predicate.to_text(Style::Surface), variables))
    }

    /// The test inside a named predicate, the names that are hidden, and the calls.
    fn with_details(&self, mut blame: Diagnostic) -> Diagnostic {
        if let Some(test) = &self.details.inner_test {
            blame = blame.related(test.at, test.to_string());
        }
        for Hidden { name, defined } in &self.check.hidden {
            blame = blame.note(format!(
                "`{name}'` is the `{name}` that the contract means, and not the one in scope here"
            ));
            if *defined != Span::NOWHERE {
                blame = blame.related(*defined, format!("this is `{name}'`"));
            }
        }
        self.with_calls(blame)
    }

    fn with_calls(&self, mut blame: Diagnostic) -> Diagnostic {
        let at = blame.at;
        let is_marked = |call: Span| call.file == at.file && call.start <= at.start && at.end <= call.end;
        // The innermost call may be the one whose argument is blamed.
        let skipped = self.details.calls.first().is_some_and(|call| is_marked(call.span()));
        let calls = &self.details.calls[usize::from(skipped)..];
        for (index, call) in calls.iter().enumerate() {
            if index < CALLS_AT_EACH_END || index + CALLS_AT_EACH_END >= calls.len() {
                let label = match index {
                    0 => "in this call".into(),
                    _ => format!("in this call, {index} further out"),
                };
                blame = blame.related(call.span(), label);
            }
        }
        blame
    }

    fn sentence(&self) -> String {
        match (self.broken_predicate(), &self.details.inner_test) {
            (Some(broken), Some(inner)) => format!("{} ({broken}, since {inner})", self.headline()),
            (Some(broken), None) => format!("{} ({broken})", self.headline()),
            (None, _) => self.headline(),
        }
    }

    fn located(&self) -> String {
        format!("at {}, {}", self.check.label.place, self.sentence())
    }

    /// Whose fault it is, to follow "the fault is".
    fn fault(&self) -> String {
        use Polarity::{Negative, Positive};
        match (&self.check.label.role, self.check.polarity()) {
            (Role::Argument(name), Positive) | (Role::Result(name) | Role::Choice(name), Negative) => {
                format!("the caller's: it broke the contract of {}", named(name, "the function"))
            }
            (Role::Argument(name), Negative) => {
                format!("the function's: {} misused the function that it was given", named(name, "it"))
            }
            (Role::Result(name) | Role::Choice(name), Positive) => {
                format!("the function's: {} broke its own contract", named(name, "it"))
            }
            (Role::Input, _) => "the caller's: the input breaks the contract of `main`".into(),
            (Role::Divisor, _) => "this expression's: a divisor must not be 0".into(),
            (Role::Assertion, _) => "the function's: what it asserts does not hold".into(),
            (Role::MissingArm, _) => "the function's: its `match` lacks an arm".into(),
            (Role::Failure(_), _) => "the function's: its contract lets a call fail here".into(),
            (Role::Field(name), Positive) if is_label(name) => {
                format!("this record's: it breaks the contract of its field `{name}`")
            }
            (Role::Field(name), Positive) => format!("the caller's: it broke the contract of `{name}`"),
            (_, Negative) => "the caller's: it broke the contract of this function".into(),
            (_, Positive) if self.check.path.contains(&Step::Result) => {
                "the function's: it broke its own contract".into()
            }
            (_, Positive) => "this expression's: it does not have the type that it is given".into(),
        }
    }
}

/// "`x > y` is false for x = 0, y = 1"
fn is_false<'a>(test: &str, variables: impl Iterator<Item = (&'a Name, &'a Datum)>) -> String {
    let values: Vec<_> = variables
        .filter(|(name, _)| &***name != test)
        .map(|(name, value)| format!("{name} = {value}"))
        .collect();
    let given = if values.is_empty() { String::new() } else { format!(" for {}", values.join(", ")) };
    format!("`{test}` is false{given}")
}

impl fmt::Display for FalseTest {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&is_false(&self.text, self.variables.iter().map(|(name, value)| (name, value))))
    }
}

/// To come before the whole: "the 2nd item of".
impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Argument(index) => write!(f, "the {} argument of", ordinal(*index)),
            Self::Item(index) => write!(f, "the {} item of", ordinal(*index)),
            Self::Part(index) => write!(f, "the {} part of", ordinal(*index)),
            Self::Field(constructor, index) => match (constructor.record(), constructor.def()) {
                (Some(record), _) => write!(f, "the field `{}` of", record.labels[*index].0),
                (None, def) if def.fields.len() == 1 => write!(f, "the field of `{}` in", def.name),
                (None, def) => write!(f, "the {} field of `{}` in", ordinal(*index), def.name),
            },
        }
    }
}

fn ordinal(index: usize) -> String {
    let number = index + 1;
    let suffix = match (number % 10, number / 10 % 10) {
        (_, 1) | (0 | 4.., _) => "th",
        (1, _) => "st",
        (2, _) => "nd",
        (3, _) => "rd",
    };
    format!("{number}{suffix}")
}

impl Stuck {
    pub fn diagnostic(&self) -> Diagnostic {
        let step = match self.step {
            StuckStep::DivisionByZero => "division by zero",
            StuckStep::FalseAssertion => "an assertion is false",
            StuckStep::MissingArm => "no arm of this `match` fits the value",
            StuckStep::Failure => "a failure is reached",
            StuckStep::Precondition(prim) => &format!("an argument of `{}` is out of range", prim.spelling()),
            StuckStep::IllTyped => return Diagnostic::error(self.at, "the program is not well typed"),
        };
        if self.erased {
            return Diagnostic::error(self.at, format!("blame: {step}"))
                .note("this run was erased, so no contract was checked before this step");
        }
        Diagnostic::error(self.at, step)
            .note("a coercion `<:` was trusted to rule this out, so that coercion is false")
            .help("`pcfc check` proves the coercions again, and `pcfc run --audit` runs them as casts")
    }
}

impl Limit {
    pub fn diagnostic(&self) -> Diagnostic {
        let limit = Diagnostic::error(Span::NOWHERE, self.to_string());
        match self {
            Self::Fuel(_) => limit.help("`--fuel` sets this limit"),
            Self::Memory(_) => limit.help("`--max-memory` sets this limit"),
            Self::GrowingType(_) | Self::Interrupted | Self::Output(_) => limit,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Fuel(1) => write!(f, "the run is out of fuel after 1 call"),
            Self::Fuel(calls) => write!(f, "the run is out of fuel after {calls} calls"),
            Self::Memory(bytes) => {
                let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
                let exact =
                    units.into_iter().find(|(shift, _)| bytes > 0 && bytes.trailing_zeros() >= *shift);
                let (shift, unit) = exact.unwrap_or((0, "bytes"));
                write!(f, "the run needs more memory than its limit of {} {unit}", bytes >> shift)
            }
            Self::GrowingType(depth) => {
                write!(f, "a cast reached its limit of {depth} levels in a variant whose type grows at each")
            }
            Self::Interrupted => write!(f, "the run was interrupted"),
            Self::Output(error) => write!(f, "cannot write the output: {error}"),
        }
    }
}
