//! What can be wrong with a program, as data.

mod mismatch;
mod modules;
mod words;

pub use mismatch::{Because, Mismatch, Subject};
pub use modules::{Difference, ModuleProblem, RecordProblem};
use pcfc_core::{Name, Span, Type};
use pcfc_frontend::Feature;
use pcfc_frontend::ast::Ident;

pub struct Error {
    pub at: Span,
    pub problem: Problem,
}

pub enum Problem {
    Unbound(Namespace, Name, Option<Hint>),
    Unsupported(Feature),
    Mismatch(Box<Mismatch>),
    /// `taken` arguments were accepted before the one at `surplus`.
    NotFunction {
        ty: Type,
        taken: usize,
        surplus: Span,
        defined: Option<Span>,
    },
    /// A parameter where the type that is expected has no arrow left.
    SurplusParameter {
        expected: Type,
        because: Because,
    },
    Count {
        of: Name,
        what: Countable,
        wanted: usize,
        given: usize,
        defined: Span,
    },
    Duplicate {
        name: Name,
        what: &'static str,
        first: Span,
    },
    /// The name is bound by one side of an or-pattern, and not by the `other`.
    OneSided {
        name: Name,
        other: Span,
    },
    ContractInAlternative,
    Uncastable(pcfc_core::UncastableField),

    /// This function is not applied to a string literal.
    FormatNotLiteral(&'static str),
    UnknownConversion(Name),
    RecursivePattern,
    RecursiveValue(Name),
    /// With a later definition whose name is near.
    UnusedSignature(Name, Option<Ident>),
    CyclicAlias(Name),
    HoleInDefinition,
    VariantWithValues(Name),
    /// A predicate of a type definition works only when the parameter is this type.
    ParameterNotGeneral {
        name: Name,
        ty: Type,
        decided: Option<Span>,
    },

    /// The core differs here from the source.
    Unfaithful,
    Limit(Limit),
    Module(ModuleProblem),
    Record(RecordProblem),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Value,
    Type,
    Constructor,
    Label,
    Module,
    ModuleType,
    TypeVariable,
}

/// Why a name may be unbound.
pub enum Hint {
    Similar(Name),
    /// It is the name that this `let` defines.
    NeedsRec(Span),
    /// It is used in a type of the `let rec` that defines it here.
    InOwnType(Span),
    DefinedLater(Span),
    /// A signature hides the member that is defined here.
    Hidden(Span),
    /// This is the qualified name of a member of a module in scope.
    Qualified(Name),
}

#[derive(Clone, Copy)]
pub enum Countable {
    Field,
    TypeArgument,
    ValueArgument,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    TypeSize,
    TypeArguments,
    Expansion,
    Copies,
    CopiedExpressions,
}
