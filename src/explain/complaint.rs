//! The warning or the error for a cast that stays.

use pcfc_core::{Diagnostic, Role, Severity};
use pcfc_smt::{Obligation, Reason, Verdict};

use super::{Explainer, duty, evidence, reproduction, span, subject};
use crate::pipeline::Deny;

impl Explainer<'_> {
    /// A cast that is merely not proved gets none unless it is denied: checking at run time is what casts are for.
    pub fn complaint(&self, obligation: &Obligation, deny: Option<Deny>) -> Option<Diagnostic> {
        let role = &obligation.cast.label.role;
        let unproved = format!("{} is not proved to {}", subject(role), duty(obligation));
        let (severity, message) = match (&obligation.verdict, deny) {
            (Verdict::Proved, _) => return None,
            _ if *role == Role::Intended => return None,
            (Verdict::Refuted(_), None) => (Severity::Warning, failing(obligation)),
            (Verdict::Refuted(_), Some(_)) => (Severity::Error, failing(obligation)),
            (Verdict::Unknown(_), Some(Deny::Casts)) => (Severity::Error, unproved),
            (Verdict::Unknown(Reason::Backstop(_)), _) => (Severity::Warning, unproved),
            (Verdict::Unknown(_), _) => return None,
        };
        let complaint = self.grounds(Diagnostic::new(severity, span(obligation), message), obligation);
        let complaint = match (severity, deny) {
            (Severity::Error, Some(Deny::Refuted)) => complaint.note("`--deny refuted` makes this an error"),
            (Severity::Error, Some(Deny::Casts)) => complaint.note("`--deny casts` makes this an error"),
            _ => complaint,
        };
        Some(complaint.help("`pcfc explain` shows what is known here, and what would remove the cast"))
    }

    /// The error for a coercion of a `.core` file that is not proved again.
    pub fn false_coercion(&self, obligation: &Obligation) -> Diagnostic {
        let Obligation { cast, subject, verdict, .. } = obligation;
        let finding = if matches!(verdict, Verdict::Refuted(_)) { "is false" } else { "is not proved" };
        let message = format!("the coercion from `{}` to `{}` {finding}", cast.from, cast.to);
        self.grounds(Diagnostic::error(subject.span(), message), obligation)
            .help("write `=>` in place of `<:` to check it at run time")
    }

    fn grounds(&self, diagnostic: Diagnostic, obligation: &Obligation) -> Diagnostic {
        let Obligation { cast, verdict, .. } = obligation;
        let label = &cast.label;
        let notes = [
            label.place.span.is_none().then(|| format!("it was compiled from {}", label.place)),
            label.conjunct.as_ref().map(|conjunct| format!("this is under the conjunct `{conjunct}`")),
            self.uncovered(obligation).map(|pattern| format!("`{pattern}` is not covered")),
            reproduction(verdict),
        ];
        notes
            .into_iter()
            .flatten()
            .fold(diagnostic.label(evidence(verdict).unwrap_or_default()), Diagnostic::note)
    }
}

fn failing(obligation: &Obligation) -> String {
    let subject = subject(&obligation.cast.label.role);
    match obligation.cast.label.role {
        Role::Divisor => format!("{subject} can be 0"),
        Role::Failure(_) => format!("{subject} can be reached"),
        Role::Assertion => format!("{subject} can be false"),
        Role::MissingArm => format!("{subject} can get a value that no arm fits"),
        _ => format!("{subject} can fail to {}", duty(obligation)),
    }
}
