//! Obligations as Horn clauses over unknown predicates, for inference.

use pcfc_core::CastId;

use crate::logic::{Expr, Symbol};

pub struct Horn {
    /// The symbol of each unknown, in the order in which they were given. Its arguments are those of the call.
    pub unknowns: Vec<Symbol>,
    pub clauses: Vec<Clause>,
}

/// `facts ⇒ goal`. Unknowns occur in the facts only positively.
#[derive(Clone, Debug)]
pub struct Clause {
    pub cast: CastId,
    pub facts: Vec<Expr>,
    /// One application of an unknown, or a formula with none.
    pub goal: Expr,
}
