//! How a call ends in the fast evaluator, in a form that two compilations of one text can be compared by.

use std::collections::HashSet;

use pcfc_backend::{Blame, Limits, Mode, Options, Outcome, Run};
use pcfc_core::ops::visit::{Visit, walk_item};
use pcfc_core::{Cast, CastId, CastMode, Datum, Label, Program, Role, Term};

use crate::engines::BothEngines;
use crate::inputs::Call;

/// The calls that a run gets at first, and those that it gets once another mode has ended.
const FUEL: u64 = 1_000;
const AMPLE_FUEL: u64 = 300_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    /// With all that was printed.
    Value(Datum, String),
    Blame,
    /// Only a false coercion leads here, unless the run is erased.
    Stuck,
    Endless,
}

/// A program in one mode.
pub struct Runner<'p> {
    program: &'p Program,
    evaluator: BothEngines,
    /// The last run, if there was one.
    last: Option<Run>,
    /// What that printed.
    pub output: Vec<u8>,
}

pub fn limits(calls: u64) -> Limits {
    Limits { fuel: Some(calls), max_memory: 256 << 20, ..Limits::default() }
}

impl<'p> Runner<'p> {
    pub fn new(program: &'p Program, mode: Mode) -> Self {
        Self {
            program,
            evaluator: BothEngines::new(program, Options { stats: mode == Mode::Audit, ..mode.into() }),
            last: None,
            output: vec![],
        }
    }

    pub fn call(&mut self, call: &Call) -> Ending {
        self.run(&call.term(self.program), FUEL)
    }

    pub fn evaluate(&mut self, term: &Term) -> Ending {
        self.run(term, AMPLE_FUEL)
    }

    /// For a call that is known to end in another mode. There is no answer if it hangs after a choice, since a
    /// predicate that diverges on one path may hang the whole run.
    pub fn call_to_end(&mut self, call: &Call) -> Option<Ending> {
        let ending = self.evaluate(&call.term(self.program));
        (ending != Ending::Endless || self.last.as_ref()?.stats.choices == 0).then_some(ending)
    }

    fn run(&mut self, term: &Term, fuel: u64) -> Ending {
        self.output.clear();
        match &self.last.insert(self.evaluator.run_writing(term, &limits(fuel), &mut self.output)).outcome {
            Outcome::Value(value) => Ending::Value(value.clone(), self.output.escape_ascii().to_string()),
            Outcome::Blame(_) => Ending::Blame,
            Outcome::Stuck(_) => Ending::Stuck,
            Outcome::Limit(_) => Ending::Endless,
        }
    }

    pub fn blame(&self) -> Option<&Blame> {
        if let Outcome::Blame(blame) = &self.last.as_ref()?.outcome { Some(blame) } else { None }
    }

    /// The casts whose checks failed in the last run.
    pub fn blamed(&self) -> Vec<&Label> {
        self.blame().iter().flat_map(|blame| &blame.failures).map(|failure| &*failure.check.label).collect()
    }

    /// Whether the last run was blamed for its arguments alone.
    pub fn refused_input(&self) -> bool {
        self.blame().is_some() && self.blamed().iter().all(|label| label.role == Role::Input)
    }
}

#[track_caller]
pub fn assert_prefix(call: &Call, printed: &[u8], whole: &[u8]) {
    let [shown, expected] = [printed, whole].map(|text| text[..text.len().min(200)].escape_ascii());
    assert!(whole.starts_with(printed), "`{call}` prints \"{shown}\", which does not begin \"{expected}\"");
}

/// The casts of a program that have this mode.
pub fn casts(program: &Program, mode: CastMode) -> HashSet<CastId> {
    struct Collect(CastMode, HashSet<CastId>);
    impl Visit for Collect {
        fn cast(&mut self, cast: &Cast) {
            self.1.extend((cast.mode == self.0).then_some(cast.label.id));
            self.ty(&cast.from);
            self.ty(&cast.to);
        }
    }
    let mut collect = Collect(mode, HashSet::new());
    program.items.iter().for_each(|item| walk_item(&mut collect, item));
    collect.1
}
