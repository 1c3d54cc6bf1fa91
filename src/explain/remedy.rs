//! What would remove a cast. The likeliest change comes first.

use pcfc_core::Role;
use pcfc_smt::{Obligation, Origin, Reason, Verdict};

use super::Explainer;

impl Explainer<'_> {
    pub(super) fn remedies(&self, obligation: &Obligation) -> Vec<String> {
        let mut remedies = match &obligation.verdict {
            Verdict::Proved => return vec![],
            Verdict::Unknown(Reason::NotTried) => return vec!["compile without `--no-smt`".into()],
            Verdict::Refuted(_) | Verdict::Unknown(Reason::Unconfirmed(_)) => self.more_facts(obligation),
            Verdict::Unknown(Reason::MayNotReturn(function)) => vec![format!(
                "make `{function}` total: let it keep no cast, and recurse only on a part of its argument or on a \
                 smaller `nat`"
            )],
            Verdict::Unknown(Reason::Budget) => vec![
                "state a step of the argument as a function's result type, or avoid products of variables"
                    .into(),
                "raise `--solver-budget`".into(),
            ],
            Verdict::Unknown(Reason::Backstop) => vec!["try again when the machine is less busy".into()],
            Verdict::Unknown(Reason::TooLarge) => vec!["use fewer conjuncts in these types".into()],
        };
        for remedy in remedies.iter_mut().skip(1) {
            remedy.insert_str(0, "or ");
        }
        remedies
    }

    fn more_facts(&self, obligation: &Obligation) -> Vec<String> {
        let mut remedies = vec![];
        if let Some(pattern) = self.uncovered(obligation) {
            remedies.push(format!("add the arm `| {pattern} -> ...`"));
        }
        remedies.extend(obligation.context.origins.iter().map(|origin| match origin {
            Origin::Parameter { name, .. } => format!("narrow the type of `{name}`"),
            Origin::Call { function, .. } => format!("say more in the result type of `{function}`"),
        }));
        if let Role::Result(_) = obligation.cast.label.role {
            remedies.push(format!("promise less than `{}`", obligation.cast.to));
        }
        remedies
    }
}
