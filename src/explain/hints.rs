//! Advice that is no edit, and so is not checked.

use pcfc_core::{Name, Prim, Role, TypeKind, Var};
use pcfc_elaborate::library;
use pcfc_smt::{Reason, Verdict};

use super::fix::Kind;
use super::known::Known;
use super::naming::Naming;
use super::surroundings::Surroundings;
use super::terms::{named, variable, variables};

/// A longer piece of code is described, and not spelt out.
pub const LONGEST_CODE: usize = 60;
const MOST_ORIGINS: usize = 3;

/// The likeliest change comes first. What one of the `fixes` does is left out.
pub fn hints(
    around: &Surroundings,
    known: &Known,
    naming: &Naming,
    verdict: &Verdict,
    fixes: &[Kind],
) -> Vec<String> {
    let hints = Hints { around, known, naming };
    match verdict {
        Verdict::Proved => vec![],
        Verdict::Refuted(_) | Verdict::Unknown(Reason::Unconfirmed(_)) => {
            let unless = |kind, hint: Option<String>| hint.filter(|_| !fixes.contains(&kind));
            // No true fact about a call helps where a run breaks the cast.
            let stronger_results =
                hints.stronger_results().filter(|_| !matches!(verdict, Verdict::Refuted(_)));
            let all = [
                // Where fixes were found and none narrows a parameter, that does not work.
                hints.narrower_parameter().filter(|_| fixes.is_empty()),
                unless(Kind::StrongerResult, hints.stronger_function().or(stronger_results)),
                hints.test(),
                unless(Kind::WeakerPromise, hints.weaker_demand().filter(|_| !fixes.contains(&Kind::Arm))),
            ];
            all.into_iter().flatten().collect()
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
    }
}

struct Hints<'h> {
    around: &'h Surroundings<'h>,
    known: &'h Known<'h>,
    naming: &'h Naming<'h>,
}

impl Hints<'_> {
    fn narrower_parameter(&self) -> Option<String> {
        let names = self.listed(self.known.parameters())?;
        Some(match self.around.cast.label.role {
            Role::MissingArm | Role::Failure(_) => {
                format!("narrow the type of {names}, to rule the other values out")
            }
            _ => format!("narrow the type of {names}, until what is needed follows"),
        })
    }

    /// Whether the user wrote its `let`.
    fn is_editable(&self, var: &Var) -> bool {
        self.around.binding(var).is_some_and(|it| it.is_named() && library::source(it.span.file).is_none())
    }

    /// For a named function that is passed where another type is asked for.
    fn stronger_function(&self) -> Option<String> {
        let Surroundings { subject, cast, .. } = self.around;
        let applies = matches!(cast.to.outer_essence().kind(), TypeKind::Arrow(..))
            && !matches!(cast.label.role, Role::Choice(_))
            && variable(subject).is_some_and(|var| self.is_editable(var));
        let naming = self.naming;
        applies.then(|| {
            format!(
                "make `{}` fit the type `{}`, and declare it so",
                naming.term(subject),
                naming.ty(&cast.to)
            )
        })
    }

    fn stronger_results(&self) -> Option<String> {
        let names = self.listed(self.known.called.iter().filter(|var| self.is_editable(var)))?;
        Some(format!("give {names} a result type that says more"))
    }

    fn test(&self) -> Option<String> {
        let is_pointless = matches!(self.around.cast.label.role, Role::Assertion | Role::Intended);
        let test = self.around.condition().filter(|test| !is_pointless && !variables(test).is_empty())?;
        let own = Naming::new(self.around);
        let code =
            Some(own.term(&test)).filter(|code| code.len() <= LONGEST_CODE && own.hidden().is_empty())?;
        Some(format!("test it first: `if {code} then ... else ...`"))
    }

    fn weaker_demand(&self) -> Option<String> {
        let cast = &self.around.cast;
        let to = || self.naming.ty(&cast.to);
        let named = |name: &Option<Name>| name.as_ref().map_or("the function".into(), |it| format!("`{it}`"));
        Some(match &cast.label.role {
            Role::Argument(Some(name)) | Role::Choice(Some(name)) if is_predefined(name) => return None,
            Role::Result(name) => format!("let {} promise less than `{}`", named(name), to()),
            Role::Argument(name) => format!("let {} accept more than `{}`", named(name), to()),
            Role::Field(name) => format!("let `{name}` hold more than `{}`", to()),
            Role::Choice(name) => format!("give {} a conjunct for the other arguments", named(name)),
            Role::Annotation => format!("ask for less than `{}`", to()),
            Role::Assertion => "change the code that leads here, or what it asserts".into(),
            Role::Failure(_) => "give an option or a result in place of failing".into(),
            Role::Divisor => "divide by something that cannot be 0".into(),
            Role::MissingArm => format!("use a `match` that handles `{}` too", self.around.uncovered()?),
            Role::Intended | Role::Input | Role::Inferred => return None,
        })
    }

    /// The first few names: "`a`, `b` or `c`".
    fn listed<'v>(&self, vars: impl Iterator<Item = &'v Var>) -> Option<String> {
        let names: Vec<_> =
            vars.take(MOST_ORIGINS).map(|var| format!("`{}`", self.naming.term(&named(var)))).collect();
        Some(match names.split_last()? {
            (only, []) => only.clone(),
            (last, others) => format!("{} or {last}", others.join(", ")),
        })
    }
}

fn is_predefined(name: &str) -> bool {
    library::has_value(name) || Prim::spelt(name).is_some()
}
