//! The variables in a cast, whose values a model shows. No verdict depends on them.

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::walk_term;
use pcfc_core::{Cast, Term, TermKind, Type, Var};

/// A cast, with the arguments that it is applied to on the spot.
pub struct Situation<'a> {
    pub subject: &'a Term,
    pub cast: &'a Cast,
    pub arguments: &'a [&'a Term],
}

impl Situation<'_> {
    /// The variables whose values decide the cast.
    pub fn variables(&self) -> Vec<Var> {
        let mut uses = if self.arguments.is_empty() { Uses::of(self.subject) } else { Uses::default() };
        self.arguments.iter().for_each(|argument| uses.term(argument));
        self.cast.to.free_vars().iter().for_each(|var| uses.add(var));
        uses.variables
    }
}

/// The variables that a term's essence uses. A huge term is cut short.
#[derive(Default)]
pub(crate) struct Uses {
    pub variables: Vec<Var>,

    pub nodes: usize,
}

impl Uses {
    pub const MAX_NODES: usize = 400;

    pub fn of(term: &Term) -> Self {
        let mut uses = Self::default();
        uses.term(term);
        uses
    }

    fn add(&mut self, var: &Var) {
        if !self.variables.contains(var) {
            self.variables.push(var.clone());
        }
    }
}

impl Visit for Uses {
    fn term(&mut self, term: &Term) {
        self.nodes += 1;
        if self.nodes > Self::MAX_NODES {
            return;
        }
        if let TermKind::Var(var) | TermKind::Instance(var, ..) = term.outer_essence().kind() {
            return self.add(var);
        }
        walk_term(self, term.outer_essence());
    }

    fn ty(&mut self, _: &Type) {}
}
