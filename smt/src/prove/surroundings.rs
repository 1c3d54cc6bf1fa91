//! The code around a cast, as plain data for whoever explains it. No verdict depends on it.

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::walk_term;
use pcfc_core::{Arm, Binding, Cast, Group, Prim, Term, TermKind, Type, Var};

use super::Context;
use super::symbolic::variable_of;

/// Puts a cast's surroundings into words. It is given the notes, outermost first, and the declared types of functions.
pub type Explainer = fn(&Situation, &[Note], &dyn Fn(&Var) -> Option<Type>) -> Context;

/// Something that the code around a cast has bound or tested.
pub enum Note {
    Parameter { var: Var, ty: Type, is_of_named_function: bool },
    Definition { var: Var, value: Term },
    Test(Term, bool),
    Arm { subject: Term, arm: Arm, taken: bool },
}

impl Note {
    pub fn parameter(var: &Var, ty: &Type, function: Option<&Binding>) -> Self {
        Self::Parameter { var: var.clone(), ty: ty.clone(), is_of_named_function: function.is_some() }
    }

    pub fn of_group(group: &Group) -> Option<Self> {
        let Group::Single(binding) = group else { return None };
        match binding.value.outer_essence().kind() {
            TermKind::Fun(..) => None,
            TermKind::Prim(Prim::Assert, operands) => Some(Self::Test(operands.first()?.clone(), true)),
            _ => Some(Self::Definition { var: binding.var.clone(), value: binding.value.clone() }),
        }
    }
}

/// A cast, with the arguments that it is applied to on the spot.
pub struct Situation<'a> {
    pub subject: &'a Term,
    pub cast: &'a Cast,
    pub arguments: &'a [&'a Term],
}

impl Situation<'_> {
    pub(crate) fn uses(&self) -> Uses {
        let mut uses = if self.arguments.is_empty() { Uses::of(self.subject) } else { Uses::default() };
        self.arguments.iter().for_each(|argument| uses.term(argument));
        uses
    }

    /// The variables whose values decide the cast.
    pub fn variables(&self) -> Vec<Var> {
        let mut uses = self.uses();
        self.cast.to.free_vars().iter().for_each(|var| uses.add(var));
        uses.variables
    }
}

/// The variables that a term's essence uses, and those among them that it calls. A huge term is cut short.
#[derive(Default)]
pub(crate) struct Uses {
    pub variables: Vec<Var>,
    pub called: Vec<Var>,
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
        match term.outer_essence().kind() {
            TermKind::Var(var) | TermKind::Instance(var, ..) => return self.add(var),
            TermKind::App(function, _) => self.called.extend(variable_of(function.outer_essence()).cloned()),
            _ => {}
        }
        walk_term(self, term.outer_essence());
    }

    fn ty(&mut self, _: &Type) {}
}
