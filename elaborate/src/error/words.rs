//! The words of each error.

use pcfc_core::{Diagnostic, Name, Span, Type};

use super::{Countable, Error, Hint, Limit, Namespace, Problem};
use crate::essence::Conflict;
use crate::limits::{MAX_COPIED_EXPRESSIONS, MAX_COPIES, MAX_TYPE_ARGUMENTS, MAX_TYPE_SIZE};
use crate::size::MAX_EXPANSION;

impl Error {
    pub fn diagnostic(&self) -> Diagnostic {
        let at = self.at;
        let error = |message: &str| Diagnostic::error(at, message);
        match &self.problem {
            Problem::Unbound(namespace, name, hint) => unbound(at, *namespace, name, hint.as_ref()),
            Problem::Unsupported(feature) => feature.diagnostic(at),
            Problem::Mismatch(mismatch) => mismatch.diagnostic(at),
            Problem::NotFunction { ty, taken, surplus, defined } => {
                not_function(at, ty, *taken, *surplus, *defined)
            }
            Problem::SurplusParameter { expected, because } => {
                let diagnostic = error("this function has too many parameters")
                    .label(format!("`{expected}` is expected from here on, which is not a function"));
                because.explain(diagnostic, expected, Conflict::Differ)
            }
            Problem::Count { of, what, wanted, given, defined } => {
                let (takes, verb) = (counted(*wanted, what.noun()), if *given == 1 { "is" } else { "are" });
                let diagnostic = error(&format!("`{of}` takes {takes}, but {given} {verb} given"))
                    .label(format!("expected {takes}"));
                defined_at(diagnostic, *defined, &format!("`{of}` is defined here"))
            }
            Problem::Duplicate { name, what, first } => error(&format!("`{name}` appears twice in {what}"))
                .label("the second time")
                .related(*first, "the first time"),
            Problem::OneSided { name, other } => {
                error(&format!("`{name}` must be bound on both sides of `|`"))
                    .label("it is bound here")
                    .related(*other, format!("this side does not bind `{name}`"))
            }
            Problem::Uncastable(field) => field.diagnostic(),
Problem::ContractInAlternative => error("a contract cannot stand on one side of `|`")
                .label("this type has a refinement")
                .help("write an arm for each side"),
            Problem::FormatNotLiteral(function) => error(&format!("`{function}` needs a literal format"))
                .label("the format decides the types of the arguments, so it must be written here")
                .help(format!("for a string `s` that is computed, write `{function} \"%s\" s`")),
            Problem::UnknownConversion(written) => error(&format!("`{written}` is not supported in a format"))
                .help("the conversions are `%d %i %s %S %c %C %b %B %x`, with a width and the flags `-`, `0` and `+`; `%%` is a percent sign"),
            Problem::RecursivePattern => {
                error("`let rec` defines names, not patterns").help("remove `rec`, or write a name here")
            }
            Problem::RecursiveValue(name) => error(&format!("`{name}` is recursive, but is not a function"))
                .label("expected `fun` or `function`")
                .note("data may mention itself only under a `fun`, as in `Cons (1, fun () -> ones)`, and may make no call outside one")
.help(format!("give `{name}` a parameter, or remove `rec`")),
            Problem::UnusedSignature(name, near) => {
let error = error(&format!("`val {name}` has no definition")).label(format!("no `let {name}` follows"));
match near {
    Some(near) => error.related(near.span, format!("this defines `{}`", near.name)).help(format!("did you mean `val {}`?", near.name)),
    None => error.note("a `val` gives the type of the next top-level `let` of that name"),
}
}
Problem::CyclicAlias(name) => error(&format!("the alias `{name}` is defined in terms of itself"))
                .help("only a variant may be recursive, as in `type t = Leaf | Node of t * t`"),
            Problem::HoleInDefinition => {
                error("`_` cannot stand in a type definition").help("write the type, or add a type parameter")
            }
            Problem::VariantWithValues(name) => error(&format!("the variant `{name}` cannot take values"))
                .help("define the variant without them, and then an alias that refines it"),
            Problem::ParameterNotGeneral { name, ty, decided } => {
                let diagnostic =
                    error(&format!("the type parameter `'{name}` must be free to stand for any type"))
                        .label(format!("the definition needs it to be `{ty}`"));
                defined_at(diagnostic, decided.unwrap_or(Span::NOWHERE), "because of this")
            }
            Problem::Unfaithful => Diagnostic::error(at, "the core that was made for this differs from it, or has lost its type").own_fault(),
Problem::Limit(limit) => limit.diagnostic(at),
            Problem::Module(problem) => problem.diagnostic(at),
            Problem::Record(problem) => problem.diagnostic(at),
        }
    }
}

pub(super) fn defined_at(diagnostic: Diagnostic, place: Span, label: &str) -> Diagnostic {
    if place == Span::NOWHERE { diagnostic } else { diagnostic.related(place, label) }
}

fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}

fn unbound(at: Span, namespace: Namespace, name: &Name, hint: Option<&Hint>) -> Diagnostic {
    let noun = if namespace == Namespace::Value { "name" } else { namespace.noun() };
    let quote = if namespace == Namespace::TypeVariable { "'" } else { "" };
    let diagnostic =
        Diagnostic::error(at, format!("unknown {noun} `{quote}{name}`")).label("not found in this scope");
    match hint {
        Some(Hint::Similar(other)) => diagnostic.help(format!("did you mean `{quote}{other}`?")),
        Some(Hint::NeedsRec(place)) => diagnostic
            .related(*place, "this definition is not recursive")
            .help(format!("to let `{name}` call itself, write `let rec`")),
        Some(Hint::InOwnType(place)) => diagnostic
            .related(*place, "it is being defined here")
            .note("the types of a `let rec` cannot mention the functions that it defines"),
        Some(Hint::Hidden(place)) => defined_at(diagnostic, *place, "it is defined here")
            .note("the module's signature does not list it, and so hides it"),
        Some(Hint::Qualified(other)) => diagnostic.help(format!("write `{other}`, or `open` its module")),
        Some(Hint::DefinedLater(place)) => diagnostic
            .related(*place, "it is defined here")
            .help("a name can be used only after its definition; definitions that use each other are joined by `and`"),
        None if namespace == Namespace::TypeVariable => {
            diagnostic.help(format!("make it a parameter, as in `type '{name} t = ...`"))
        }
        None => diagnostic,
    }
}

fn not_function(at: Span, ty: &Type, taken: usize, surplus: Span, defined: Option<Span>) -> Diagnostic {
    let diagnostic = match taken {
        0 => Diagnostic::error(at, "this is not a function, so it cannot be applied")
            .label(format!("it has type `{ty}`"))
            .related(surplus, "this is taken as an argument")
            .help("an operator or a `;` may be missing"),
        _ => Diagnostic::error(surplus, "too many arguments")
            .label("this one is not expected")
            .related(at, format!("this has type `{ty}`, so it takes {}", counted(taken, "argument")))
            .help("an argument that is itself a call needs parentheses, as in `f (g x)`"),
    };
    defined_at(diagnostic, defined.unwrap_or(Span::NOWHERE), "it is defined here")
}

impl Namespace {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Value => "value",
            Self::Type => "type",
            Self::Constructor => "constructor",
            Self::Label => "field",
            Self::Module => "module",
            Self::ModuleType => "module type",
            Self::TypeVariable => "type variable",
        }
    }
}

impl Countable {
    fn noun(self) -> &'static str {
        match self {
            Self::Field => "argument",
            Self::TypeArgument => "type argument",
            Self::ValueArgument => "value",
        }
    }
}

impl Limit {
    fn diagnostic(self, at: Span) -> Diagnostic {
        let (what, limit, unit, help) = match self {
            Self::TypeSize => (
                "a type here is larger than",
                MAX_TYPE_SIZE,
                "parts",
                "a type may be doubling at each step; a variant does not grow when it is nested",
            ),
            Self::TypeArguments => (
                "the types of the constructors and calls in this file are together larger than",
                MAX_TYPE_ARGUMENTS,
                "parts",
                "each level of `Some (Some ...)` has a type of its own; a recursive variant does not grow when it is nested",
            ),
            Self::Expansion => (
                "the aliases in this type expand to more than",
                MAX_EXPANSION as usize,
                "parts",
                "an alias may be doubling at each step; a predicate that calls a function does not grow",
            ),
            Self::Copies => (
                "intersections would copy this more often than",
                MAX_COPIES,
                "copies",
                "a body is typed once per conjunct of each function around it; move inner functions to the top level",
            ),
            Self::CopiedExpressions => (
                "the copies that intersections make in this file are larger than",
                MAX_COPIED_EXPRESSIONS,
                "expressions",
                "a body is typed once per conjunct; move what the conjuncts share into a function of its own",
            ),
        };
        Diagnostic::error(at, format!("{what} the limit of {} {unit}", with_commas(limit))).help(help)
    }
}

pub(super) fn with_commas(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", with_commas(number / 1000), number % 1000),
    }
}
