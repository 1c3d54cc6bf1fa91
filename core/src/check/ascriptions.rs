//! The types that a source gives to terms and variables. The core need not repeat one that already follows from what
//! it states, so they stand beside it, and the checker shows that each does follow.

use rustc_hash::FxHashMap;

use crate::{Span, Term, Type, Var};

#[derive(Clone, Debug)]
pub struct Ascription {
    pub ty: Type,
    /// Where it is written.
    pub at: Span,
}

#[derive(Debug, Default)]
pub struct Ascriptions {
    /// By the address of the term, which is kept so that no other can have it.
    terms: FxHashMap<usize, (Term, Vec<Ascription>)>,
    variables: FxHashMap<Var, Vec<Ascription>>,
}

fn address(term: &Term) -> usize {
    std::ptr::from_ref(term.kind()).addr()
}

impl Ascriptions {
    pub fn add_to_term(&mut self, term: &Term, ascription: Ascription) {
        self.terms.entry(address(term)).or_insert_with(|| (term.clone(), vec![])).1.push(ascription);
    }

    pub fn add_to_variable(&mut self, var: &Var, ascription: Ascription) {
        self.variables.entry(var.clone()).or_default().push(ascription);
    }

    /// For a term that takes the place of another.
    pub fn carry_over(&mut self, old: &Term, new: &Term) {
        self.of_term(old).to_vec().into_iter().for_each(|ascription| self.add_to_term(new, ascription));
    }

    pub fn of_term(&self, term: &Term) -> &[Ascription] {
        self.terms.get(&address(term)).map_or(&[], |(_, all)| all)
    }

    pub fn of_variable(&self, var: &Var) -> &[Ascription] {
        self.variables.get(var).map_or(&[], Vec::as_slice)
    }
}
