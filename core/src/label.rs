//! Blame labels: where a cast came from, and what it is for.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::name::Id;
use crate::{Name, Span};

/// The identity of an obligation. Copies of a cast, which substitution makes of those in predicates, share it.
pub type CastId = Id;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Label {
    pub id: CastId,
    pub place: Place,
    pub role: Role,
    /// The conjunct under which the enclosing function was typed, as it prints.
    pub conjunct: Option<Name>,
    /// For a coercion in a predicate, the cast that runs it as a check.
    pub run_by: Option<Arc<Label>>,
}

impl Label {
    pub fn new(place: Place, role: Role, conjunct: Option<Name>) -> Self {
        Self { id: CastId::fresh(), place, role, conjunct, run_by: None }
    }

    /// The cast whose proof would rule out this check's failure.
    pub fn obligation(&self) -> &Self {
        self.run_by.as_deref().unwrap_or(self)
    }
}

/// A place in a file that may not be at hand: a `.core` file names places in its `.pcf` file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub file: Name,
    pub line: u32,
    pub column: u32,
    /// The text of the place, if that file is loaded.
    pub span: Option<Span>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Why a value is cast. With the polarity of the check that failed, it says whose fault blame is.
/// A name is that of the function or constructor concerned, where it has one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// An argument meets a parameter's type.
    Argument(Option<Name>),
    /// A function's body meets its result type.
    Result(Option<Name>),
    /// An overloaded function is called: some conjunct must accept.
    Choice(Option<Name>),
    /// A value meets the type of a field. The name is a record's label, or else the constructor's.
    Field(Name),
    /// A value meets the type that was written for it, or a cast was written in a `.core` file.
    Annotation,
    /// `(e as T)`: a check that is never warned about and never denied.
    Intended,
    Assertion,
    Divisor,
    MissingArm,
    /// `failwith`, `invalid_arg` or `raise` is not reached. The value is its argument.
    Failure(Name),
    /// The arguments of `main` meet its contract. It is no obligation.
    Input,
    /// Inference added it. It is always proved.
    Inferred,
}

impl Role {
    /// How a `#label` line spells it: a word, and the name of the function or constructor concerned.
    pub fn words(&self) -> (&'static str, Option<&Name>) {
        match self {
            Self::Argument(name) => ("argument", name.as_ref()),
            Self::Result(name) => ("result", name.as_ref()),
            Self::Choice(name) => ("choice", name.as_ref()),
            Self::Field(name) => ("field", Some(name)),
            Self::Annotation => ("annotation", None),
            Self::Intended => ("intended", None),
            Self::Assertion => ("assertion", None),
            Self::Divisor => ("divisor", None),
            Self::MissingArm => ("missing_arm", None),
            Self::Failure(name) => ("failure", Some(name)),
            Self::Input => ("input", None),
            Self::Inferred => ("inferred", None),
        }
    }

    pub fn from_words(word: &str, name: Option<Name>) -> Option<Self> {
        Some(match (word, name) {
            ("argument", name) => Self::Argument(name),
            ("result", name) => Self::Result(name),
            ("choice", name) => Self::Choice(name),
            ("field", Some(name)) => Self::Field(name),
            ("annotation", None) => Self::Annotation,
            ("intended", None) => Self::Intended,
            ("assertion", None) => Self::Assertion,
            ("divisor", None) => Self::Divisor,
            ("missing_arm", None) => Self::MissingArm,
            ("failure", Some(name)) => Self::Failure(name),
            ("input", None) => Self::Input,
            ("inferred", None) => Self::Inferred,
            _ => return None,
        })
    }
}
