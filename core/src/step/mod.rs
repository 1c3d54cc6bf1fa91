//! The small-step semantics, rule by rule. It is the oracle for the fast evaluator, so it is plain, not quick.
//!
//! A program's definitions are evaluated in order, each as a term of its own. In those terms a top-level name
//! abbreviates what it is bound to. The program is assumed to be well typed.

mod checking;
mod context;
mod essential;
mod frame;
mod globals;
pub mod paths;
pub mod pcf;
mod rule;
mod seal;
mod values;

pub use context::{Blame, Progress, Step, Stepper};
pub use frame::Position;
pub use globals::Globals;
pub use rule::Rule;

use crate::{Binding, Datum, Group, Item, Program, Term};

/// What `(M : S <: T)` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coercions {
    /// It checks nothing, unless it has to choose.
    Trusted,
    /// It does all that the cast does.
    Audited,
}

/// A definition that is being evaluated, after those before it.
#[derive(Clone)]
pub struct State<'p> {
    pub stepper: Stepper<'p>,
    pub binding: &'p Binding,
    pub term: Term,
    program: &'p Program,
    later: &'p [Item],
}

/// Where a run stands.
#[derive(Clone)]
pub enum Run<'p> {
    /// The term is no value yet.
    Running(State<'p>),
    /// The value of `main`. That of a library is `()`.
    Finished(Datum),
}

impl<'p> Run<'p> {
    pub fn start(program: &'p Program, coercions: Coercions) -> Self {
        Self::first_of(&program.items, program, Stepper { globals: Globals::of(program), coercions })
    }

    /// Goes to the first of `items` that has steps to take.
    fn first_of(mut items: &'p [Item], program: &'p Program, stepper: Stepper<'p>) -> Self {
        while let [item, later @ ..] = items {
            if let Item::Let(Group::Single(binding)) = item
                && !stepper.is_value(&binding.value)
            {
                return Self::Running(State {
                    stepper,
                    binding,
                    term: binding.value.clone(),
                    program,
                    later,
                });
            }
            items = later;
        }
        let main = program.main_binding().map(|main| Term::var(main.var.clone(), main.span));
        Self::Finished(main.map_or(Datum::Unit, |main| stepper.globals.datum(&main)))
    }
}

impl<'p> State<'p> {
    pub fn progress(&self) -> Progress {
        self.stepper.progress(&self.term)
    }

    /// The same definition, after a step to `term`.
    pub fn at(&self, term: Term) -> Self {
        Self { term, ..self.clone() }
    }

    /// The rest of the run, given that the term is a value.
    pub fn leave(mut self) -> Run<'p> {
        self.stepper.globals.define(&self.binding.var, self.term);
        Run::first_of(self.later, self.program, self.stepper)
    }
}
