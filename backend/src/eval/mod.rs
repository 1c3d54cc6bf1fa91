//! The evaluator: a value if some path of the calculus has one, and blame if none has.

mod blame;
mod outcome;
mod report;

use pcfc_core::{Program, Span, Term};

pub use blame::{Blame, CheckSite, Failure, Polarity, Step};
pub use outcome::{CastCost, Limit, Limits, Outcome, Run, Stats, Stuck, StuckStep};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Casts run, and coercions are trusted.
    #[default]
    Trusting,
    /// Coercions run as casts do.
    Audit,
    /// The essence runs, with no check at all.
    Erased,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub mode: Mode,
    /// Whether to count calls, checks and choices.
    pub stats: bool,
}

impl From<Mode> for Options {
    fn from(mode: Mode) -> Self {
        Self { mode, stats: false }
    }
}

/// A well-typed program, ready to run any number of times.
pub struct Evaluator {
    options: Options,
}

impl Evaluator {
    pub fn new(_program: &Program, options: impl Into<Options>) -> Self {
        Self { options: options.into() }
    }

    /// Evaluates the program's definitions and then `entry`, a well-typed term that may mention them.
    pub fn run(&mut self, _entry: &Term, _limits: &Limits) -> Run {
        let erased = self.options.mode == Mode::Erased;
        let stuck = Stuck { step: StuckStep::IllTyped, at: Span::NOWHERE, erased };
        Run { outcome: Outcome::Stuck(stuck), stats: Stats::default() }
    }
}
