//! The warning or the error for a cast that stays.

use pcfc_core::{Diagnostic, Role, Severity};
use pcfc_smt::{Obligation, Reason, Verdict};

use super::{Explainer, Wording, is_intended, reproduction, span, subject};
use crate::pipeline::Deny;

impl Explainer<'_> {
    /// A cast that is merely not proved gets none unless it is denied: checking at run time is what casts are for.
    pub fn complaint(&self, obligation: &Obligation, deny: Option<Deny>) -> Option<Diagnostic> {
        let severity = match (&obligation.verdict, deny) {
            (Verdict::Proved, _) => return None,
            _ if is_intended(obligation) => return None,
            (Verdict::Refuted(_), Some(_)) | (Verdict::Unknown(_), Some(Deny::Casts)) => Severity::Error,
            (Verdict::Refuted(_), None) | (Verdict::Unknown(Reason::Backstop(_)), _) => Severity::Warning,
            (Verdict::Unknown(_), _) => return None,
        };
        let around = self.around(obligation);
        let wording = Wording::new(obligation, &around);
        let complaint = wording.grounds(Diagnostic::new(severity, span(obligation), wording.failing()));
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
        Wording::new(obligation, &self.around(obligation))
            .grounds(Diagnostic::error(subject.span(), message))
            .help("write `=>` in place of `<:` to check it at run time")
    }
}

impl Wording<'_> {
    fn grounds(&self, diagnostic: Diagnostic) -> Diagnostic {
        let Obligation { cast, verdict, .. } = self.obligation;
        let mut diagnostic = diagnostic.label(self.evidence().unwrap_or_default());
        diagnostic.related.extend(self.hidden_definitions());
        let label = &cast.label;
        let notes = [
            label.place.span.is_none().then(|| format!("it was compiled from {}", label.place)),
            label.conjunct.as_ref().map(|conjunct| format!("this is under the conjunct `{conjunct}`")),
            self.around.uncovered().map(|pattern| format!("`{pattern}` is not covered")),
            reproduction(verdict),
        ];
        let hidden = self.naming.hidden().into_iter().map(|hidden| hidden.sentence());
        hidden.chain(notes.into_iter().flatten()).fold(diagnostic, Diagnostic::note)
    }

    fn failing(&self) -> String {
        let role = &self.obligation.cast.label.role;
        let subject = subject(role);
        match role {
            _ if !matches!(self.obligation.verdict, Verdict::Refuted(_)) => {
                format!("{subject} is not proved to {}", self.duty())
            }
            Role::Divisor => format!("{subject} can be 0"),
            Role::Failure(_) => format!("{subject} can be reached"),
            Role::Assertion => format!("{subject} can be false"),
            Role::MissingArm => format!("{subject} can get a value that no arm fits"),
            _ => format!("{subject} can fail to {}", self.duty()),
        }
    }
}
