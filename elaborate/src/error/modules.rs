//! What can be wrong with a module or a record, and the words for it.

use pcfc_core::{Constructor, Diagnostic, Name, Span, Type, Variant};
use pcfc_frontend::ast::Ident;

use super::words::{defined_at, with_commas};
use super::{Namespace, Problem};

pub enum ModuleProblem {
    /// The signature lists a name that the module lacks.
    Missing {
        namespace: Namespace,
        name: Ident,
    },
    /// The definition at `defined` is not what `name` is said to be.
    Differs {
        name: Ident,
        defined: Span,
        difference: Difference,
    },
    /// In `with type t = T`.
    NoSuchType(Name),
    TooLarge(usize),
    NestedImport,
    /// A local module mentions a variable of the code around it.
    Captures(Name),
    /// A definition of a local module has to be computed.
    Computes,
    NoException(Name),
}

pub enum Difference {
    Essence {
        found: Type,
        wanted: Type,
    },
    Parameters,
    Definition,
    /// In `type t = u = A | B`.
    Restated,
}

pub enum RecordProblem {
    Foreign {
        label: Name,
        record: Constructor,
        similar: Option<Name>,
    },
    Missing {
        labels: Vec<Name>,
        record: Constructor,
    },
    Abstract(Variant),

    /// A predicate builds a value of a type that it is a part of.
    Unfinished(Name),
}

impl From<ModuleProblem> for Problem {
    fn from(problem: ModuleProblem) -> Self {
        Self::Module(problem)
    }
}

impl From<RecordProblem> for Problem {
    fn from(problem: RecordProblem) -> Self {
        Self::Record(problem)
    }
}

impl ModuleProblem {
    pub(super) fn diagnostic(&self, at: Span) -> Diagnostic {
        let error = |message: &str| Diagnostic::error(at, message);
        let listed = |diagnostic: Diagnostic, name: &Ident| match name.span == at {
            true => diagnostic.label("the signature lists it here"),
            false => {
                defined_at(diagnostic.label("required by this signature"), name.span, "it is listed here")
            }
        };
        let to_top_level = "move the module to the top level, or define this with `let ... in`";
        match self {
            Self::Missing { namespace, name } => listed(
                error(&format!("the module does not define the {} `{}`", namespace.noun(), name.name)),
                name,
            ),
            Self::Differs { name, defined, difference } => {
                let diagnostic =
                    listed(error(&format!("`{}` does not match its signature", name.name)), name);
                match difference {
                    Difference::Essence { found, wanted } => defined_at(diagnostic, *defined, "it is defined here")
                        .note(format!("the signature wants `{wanted}`, and the definition has type `{found}`")),
                    Difference::Parameters => defined_at(diagnostic, *defined, "this takes other parameters"),
                    Difference::Definition => defined_at(diagnostic, *defined, "this definition is different")
                        .note("a definition that a signature repeats must be the same, with its order and its refinements"),
                    Difference::Restated => {
                        let message = format!("`{}` does not repeat the type that it is equal to", name.name);
                        defined_at(error(&message), *defined, "this has other constructors or fields")
                    }
                }
            }
            Self::NoSuchType(name) => error(&format!("the signature has no type `{name}`")),
            Self::TooLarge(limit) => {
                error(&format!("this signature has more items than the limit of {}", with_commas(*limit)))
            }
            Self::NestedImport => {
                error("`import` cannot stand inside a module").help("move it to the top level")
            }
            Self::Captures(name) => {
                error(&format!("a local module cannot use the local variable `{name}`")).help(to_top_level)
            }
            Self::Computes => error("a local module can define only functions and constants")
                .label("this makes a call")
                .help(to_top_level),
            Self::NoException(name) => error(&format!("`{name}` is not an exception")),
        }
    }
}

impl RecordProblem {
    pub(super) fn diagnostic(&self, at: Span) -> Diagnostic {
        let error = |message: String| Diagnostic::error(at, message);
        let defined =
            |diagnostic, variant: &Variant| defined_at(diagnostic, variant.span, "the type is defined here");
        match self {
            Self::Foreign { label, record, similar } => {
                let labels = record.record().into_iter().flat_map(|it| &it.labels).map(|(label, _)| label);
                let diagnostic =
                    error(format!("the record `{}` has no field `{label}`", record.variant.name));
                match similar {
                    Some(other) => {
                        defined(diagnostic, &record.variant).help(format!("did you mean `{other}`?"))
                    }
                    None => defined(diagnostic, &record.variant).note(format!("it has {}", listing(labels))),
                }
            }
            Self::Missing { labels, record } => {
                let fields = if labels.len() == 1 { "field" } else { "fields" };
                let message =
                    format!("this `{}` lacks the {fields} {}", record.variant.name, listing(labels));
                defined(error(message), &record.variant)
                    .help("give every field, or copy the rest as in `{r with ...}`")
            }
            Self::Abstract(variant) => {
                defined(error(format!("the type `{}` is abstract", variant.name)), variant)
                    .label("a signature hides its definition")
                    .help("use the functions of its module")
            }
            Self::Unfinished(name) => error(format!("a `{name}` cannot be built inside its own definition")),
        }
    }
}

/// As in "`a`, `b` and `c`".
fn listing<'n>(names: impl IntoIterator<Item = &'n Name>) -> String {
    const SHOWN: usize = 12;
    let mut words: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if words.len() > SHOWN {
        let rest = words.split_off(SHOWN - 1).len();
        words.push(format!("{rest} more"));
    }
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => words.concat(),
    }
}
