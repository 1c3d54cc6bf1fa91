//! Warnings about a program that is well typed, and probably not what was meant.

mod divergence;
mod hiding;

use pcfc_core::{Diagnostic, Name, Span, Type};

pub use divergence::never_satisfied;
pub use hiding::Definitions;

pub enum Lint {
    /// The value before a `;` is not `()`.
    Discarded(Span, Type),
    /// With the variable that an earlier arm is, if that is why.
    UnusedArm {
        pattern: Span,
        catch_all: Option<(Name, Span)>,
    },
    HiddenDefinition {
        name: Name,
        at: Span,
        by: Span,
    },
    /// The import at `at` hides what an earlier one defines at these places.
    ImportedTwice {
        at: Span,
        names: Vec<(Name, Span)>,
    },
    NeverReturns {
        name: Name,
        at: Span,
        has_contract: bool,
    },
    /// The predicate at `at` needs `true` of a function that never gives it.
    Unsatisfiable {
        at: Span,
        function: Name,
        defined: Span,
    },
}

/// How many of the names that two imports define are shown.
const MOST_NAMES: usize = 5;

impl Lint {
    pub fn diagnostic(&self) -> Diagnostic {
        match self {
            Self::Discarded(at, ty) => Diagnostic::warning(*at, "this value is discarded")
                .label(format!("it has type `{ty}`, and `;` expects `unit`"))
                .help("if that is intended, pass it to `ignore`"),
            Self::UnusedArm { pattern, catch_all } => {
                let warning = Diagnostic::warning(*pattern, "this arm is never taken")
                    .label("the arms before it take all that it matches");
                match catch_all {
                    Some((name, at)) => warning
                        .related(*at, format!("this is a new variable `{name}`, which matches anything"))
                        .help("a constructor starts with a capital; to compare with a value, write `x when x = value`"),
                    None => warning,
                }
            }
            Self::HiddenDefinition { name, at, by } => {
                Diagnostic::warning(*at, format!("`{name}` is hidden before it is used"))
                    .label("nothing uses this definition")
                    .related(*by, "this one takes its place")
                    .help("for a function by cases, write one definition with `function | p -> a | q -> b`")
            }
            Self::ImportedTwice { at, names } => {
                let message = match &names[..] {
                    [(only, _)] => format!("two imports define `{only}`"),
                    _ => format!("two imports define {} of the same names", names.len()),
                };
                let hidden = |warning: Diagnostic, (name, at): &(Name, Span)| {
                    warning.related(*at, format!("this `{name}` is hidden"))
                };
                let warning = Diagnostic::warning(*at, message).label("the later import wins");
                names.iter().take(MOST_NAMES).fold(warning, hidden).help("rename one, or put it in a module")
            }
            Self::NeverReturns { name, at, has_contract } => {
                let warning = Diagnostic::warning(*at, format!("`{name}` never returns"))
                    .label("every way through it loops or fails");
                let warning = if *has_contract {
                    warning.note("so any result type is proved of it, and its own says nothing")
                } else {
                    warning
                };
                warning.help("a recursion needs a case that makes no recursive call")
            }
            Self::Unsatisfiable { at, function, defined } => {
                Diagnostic::warning(*at, "nothing can satisfy this contract")
                    .label("this is never true")
                    .related(*defined, format!("no way through `{function}` ends in `true`"))
                    .note("no value meets it, so every proof that assumes it is vacuous")
            }
        }
    }
}
