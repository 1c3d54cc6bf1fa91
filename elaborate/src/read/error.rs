//! What can keep a `.core` file from being read, and the words for it.

use pcfc_core::{Diagnostic, Name, Span};
use pcfc_frontend::Feature;
use pcfc_frontend::ast::Ident;

use crate::size::MAX_EXPANSION;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Value,
    Type,
    TypeVariable,
    Constructor,
    Field,
}

pub enum ReadError {
    Unbound {
        sort: Sort,
        name: Ident,
        suggestion: Option<Name>,
    },
    Repeated {
        name: Ident,
        first: Span,
    },
    Count {
        name: Ident,
        what: &'static str,
        wanted: usize,
        given: usize,
    },
    /// A form whose types the surface language would infer.
    NeedsTypes(Span, Untyped),
    NotInstantiable(Span),
    NotAName(Span),
    AnnotatedPattern(Span),
    UnevenAlternatives {
        at: Span,
        name: Name,
    },
    VariantWithValues(Span),
    TooLarge(Span),
    UnusedSignature(Ident),
    UnknownLabel(Span, u32),
    RepeatedLabel(Span, u32),
    Import(Span),
    SurfaceOnly(Span),
    RecordFields(Span),
}

pub enum Untyped {
    Parameter,
    Function,
    Check,
    Hole,
    List,
    Constructor(Name),
    Primitive(&'static str),
}

impl ReadError {
    pub fn diagnostic(&self) -> Diagnostic {
        match self {
            Self::Unbound { sort, name, suggestion } => unbound(*sort, name, suggestion.as_deref()),
            Self::Repeated { name, first } => {
                Diagnostic::error(name.span, format!("`{}` is defined twice", name.name))
                    .related(*first, "the first is here")
            }
            Self::Count { name, what, wanted, given } => {
                let plural = if *wanted == 1 { "" } else { "s" };
                let message = format!("`{}` takes {wanted} {what}{plural}, but is given {given}", name.name);
                Diagnostic::error(name.span, message)
            }
            Self::NeedsTypes(at, form) => needs_types(*at, form),
            Self::NotInstantiable(at) => Diagnostic::error(*at, "these arguments in braces do not fit")
                .note("a list takes one type, a constructor those of its variant, and the prelude none"),
            Self::NotAName(at) => Diagnostic::error(*at, "this definition must be of a name")
                .help("take the value apart with `match`, or with a local `let`"),
            Self::AnnotatedPattern(at) => {
                Diagnostic::error(*at, "in the core, a part of a pattern has no annotation")
                    .help("cast the variable where it is used")
            }
            Self::UnevenAlternatives { at, name } => {
                Diagnostic::error(*at, format!("`{name}` must be bound on both sides of this `|`"))
            }
            Self::VariantWithValues(at) => {
                Diagnostic::error(*at, "only an alias can take values, and this is a variant")
            }
            Self::TooLarge(at) => {
                Diagnostic::error(*at, "this type is too large once its aliases are expanded")
                    .label(format!(
                        "they add more than the limit of {} million nodes",
                        MAX_EXPANSION / 1_000_000
                    ))
                    .note("an alias that uses another twice doubles its size")
            }
            Self::UnusedSignature(name) => {
                Diagnostic::error(name.span, format!("no `let {}` takes its type from this `val`", name.name))
 .help("a `val` is for a later `let` that has no type or result type of its own")
            }
            Self::UnknownLabel(at, number) => {
                Diagnostic::error(*at, format!("the file has no `#label {number}`"))
                    .help(format!("remove `@{number}`, and blame will name this place"))
            }
            Self::RepeatedLabel(at, number) => {
                Diagnostic::error(*at, format!("`#label {number}` is defined twice"))
            }
            Self::RecordFields(at) => Diagnostic::error(*at, "these are not the fields of one record")
                .note("in the core a label means the latest record that has it, and a record lists all its fields in order"),
            Self::SurfaceOnly(at) => Diagnostic::error(*at, "the core language does not have this form")
                .help("write it in a `.pcf` file, and `pcfc` translates it"),
            Self::Import(at) => Diagnostic::error(*at, "a `.core` file stands alone, and cannot import")
                .help("`pcfc compile` writes what a `.pcf` file imports into its core"),
        }
    }
}

fn unbound(sort: Sort, Ident { name, span }: &Ident, suggestion: Option<&str>) -> Diagnostic {
    if let Some(feature) = Feature::of_name(name).filter(|_| sort != Sort::TypeVariable) {
        return feature.diagnostic(*span);
    }
    let (noun, quote) = match sort {
        Sort::Value => ("name", ""),
        Sort::Type => ("type", ""),
        Sort::TypeVariable => ("type variable", "'"),
        Sort::Constructor => ("constructor", ""),
        Sort::Field => ("field", ""),
    };
    let error = Diagnostic::error(*span, format!("unknown {noun} `{quote}{name}`")).label("not in scope");
    match suggestion {
        Some(suggestion) => error.help(format!("did you mean `{quote}{suggestion}`?")),
        None if sort == Sort::TypeVariable => {
            error.help(format!("make it a parameter of a definition, as in `let f{{'{name}}} = ...`"))
        }
        None => error,
    }
}

fn needs_types(at: Span, form: &Untyped) -> Diagnostic {
    let (message, help): (String, String) = match form {
        Untyped::Parameter => ("this parameter needs a type".into(), "write `(x : T)`".into()),
        Untyped::Function => (
            "`function` gives its parameter no type".into(),
            "write `fun (x : T) -> match x with ...`".into(),
        ),
        Untyped::Check => {
            ("a check needs the type that it starts from".into(), "write `(M : S => T)`".into())
        }
        Untyped::Hole => ("`_` stands for no type".into(), "write the type out".into()),
        Untyped::List => {
            ("this list needs the type of its items".into(), "write it after the list: `[...]{T}`".into())
        }
        Untyped::Constructor(name) => {
            (format!("`{name}` needs the type arguments of its variant"), format!("write `{name}{{T}}`"))
        }
        Untyped::Primitive(name) => (
            format!("`{name}` needs all its operands"),
            "wrap it in a `fun` whose parameters have types".into(),
        ),
    };
    Diagnostic::error(at, message).note("the core infers no types").help(help)
}
