//! What the prover says of a program's casts.

use std::sync::Arc;

use pcfc_core::{Cast, Datum, Diagnostic, Name, Program, Term, Var};
use serde::{Deserialize, Serialize};

use crate::solver::Stop;

#[derive(Clone, Debug)]
pub struct Proof {
    /// The program with its proved casts as coercions, and without the first-order casts that only forget.
    pub program: Program,
    /// In the order of the items. A cast that only forgets is no obligation.
    pub obligations: Vec<Obligation>,
    /// Unsatisfiable preconditions.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Obligation {
    /// The cast as it was given, with the mode that it had then.
    pub cast: Cast,
    pub subject: Term,
    /// The top-level variable in whose definition it stands. One in a type's declaration has none.
    pub definition: Option<Var>,
    pub verdict: Verdict,
    pub induction: Option<Induction>,
}

/// What the search for lemmas came to. No verdict depends on it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Induction {
    /// The source of the lemmas that the proof uses, line by line.
    Used(Vec<String>),
    Open {
        /// A claim that has passed its tests, and with which the cast would be proved.
        enough: Option<String>,
        is_out_of_budget: bool,
    },
    /// The claim is about this parameter, of which no lemma can speak.
    UnknownFunction(Name),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Verdict {
    Proved,
    /// The evaluator has run an input into this blame. The prover alone never says so.
    Refuted(Counterexample),
    Unknown(Reason),
}

impl Verdict {
    pub fn is_proved(&self) -> bool {
        matches!(self, Self::Proved)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Counterexample {
    /// The call or the command that reproduces the blame.
    pub call: String,
    /// Such as "the result is 0".
    pub reason: String,
    /// The variables at the cast.
    pub variables: Vec<(Name, Datum)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Reason {
    /// What is known does not rule out these values. No run has shown that they can occur.
    Unconfirmed(Model),
    /// A predicate calls this function, and the call may diverge or be blamed.
    MayNotReturn(Name, Option<Partiality>),
    /// The solver's budget ran out.
    Budget,
    /// The solver was stopped, so another run may prove it.
    Backstop(Stop),
    /// The types have more cases than the prover follows.
    TooLarge,
    /// The prover was turned off. It never says so itself.
    NotTried,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Model {
    /// The integers and Booleans among the variables that bear on the cast.
    pub variables: Vec<(Name, Datum)>,
    /// One for each leading parameter of the top-level function around the cast, if it is an integer or a Boolean.
    pub parameters: Vec<Option<Datum>>,
    /// A function of which more would be known if it could be unfolded.
    pub opaque: Option<Partiality>,
}

/// Why a function is not known to return.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Partiality {
    pub function: Name,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Cause {
    /// Nothing is seen to shrink in its recursive calls.
    NoMeasure,
    /// Its body uses it other than in a call whose arguments can be seen.
    Escapes,
    KeepsCast {
        line: u32,
    },
    /// It takes a function out of a variant or a record.
    OpensFunction,
    /// It is a parameter, and so any function.
    Parameter,
}

/// The SMT-LIB script of a question to the solver.
pub type Query = Arc<str>;
