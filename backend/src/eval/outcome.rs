//! What a run may use, and how it ends.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pcfc_core::{Datum, Label, Prim, Span};

use super::Blame;

#[derive(Clone, Debug)]
pub struct Limits {
    /// How many calls a run may make. Those of its checks count too, and so does work on long values.
    pub fuel: Option<u64>,
    /// In bytes, for the stack, the heap and big integers together.
    pub max_memory: usize,
    /// The run stops soon after this is set.
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl Default for Limits {
    fn default() -> Self {
        let max_memory = usize::try_from(4u64 << 30).unwrap_or(usize::MAX);
        Self { fuel: None, max_memory, interrupt: None }
    }
}

#[derive(Clone, Debug)]
pub struct Run {
    pub outcome: Outcome,
    /// Empty unless the evaluator was made with [`super::Options::stats`].
    pub stats: Stats,
    /// How much fuel it used, and how much native code did.
    pub fuel: u64,
    pub native_fuel: u64,
}

#[derive(Clone, Debug)]
pub enum Outcome {
    Value(Datum),
    Blame(Blame),
    Stuck(Stuck),
    Limit(Limit),
}

/// Why an engine stops without a value.
#[derive(Clone, Debug)]
pub(super) enum Halt {
    Blame(Box<Blame>),
    Stuck(Stuck),
    Limit(Limit),
    /// The bytecode follows one path, and that does not tell how the program ends.
    Undecided,
}

impl Halt {
    pub const ILL_TYPED: Self = Self::Stuck(Stuck::ILL_TYPED);
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// A step that cannot be taken. Only an erased run or a false coercion leads to one.
#[derive(Clone, Copy, Debug)]
pub struct Stuck {
    pub step: StuckStep,
    pub at: Span,
    /// Whether the run was erased. If not, a coercion is false.
    pub erased: bool,
}

impl Stuck {
    pub(super) const ILL_TYPED: Self = Self { step: StuckStep::IllTyped, at: Span::NOWHERE, erased: false };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StuckStep {
    DivisionByZero,
    FalseAssertion,
    MissingArm,
    /// `failwith`, `invalid_arg` or `raise`.
    Failure,
    Precondition(Prim),
    /// The program does not pass the core's type checker.
    IllTyped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// The number of calls that were allowed.
    Fuel(u64),
    /// The number of bytes that were allowed.
    Memory(usize),
    /// A cast went this deep into a variant whose type grows at each level, and had to go on.
    GrowingType(usize),
    Interrupted,
    /// What the program prints cannot be written.
    Output(std::io::ErrorKind),
}

#[derive(Clone, Debug, Default)]
pub struct Stats {
    pub calls: u64,
    /// How many predicates and signs were tested.
    pub checks: u64,
    /// How many times a conjunct had to be chosen.
    pub choices: u64,
    /// The casts that did any work, the costliest first.
    pub casts: Vec<CastCost>,
}

#[derive(Clone, Debug)]
pub struct CastCost {
    pub label: Arc<Label>,
    pub checks: u64,
    pub choices: u64,
    /// The calls that its predicates made.
    pub calls: u64,
}

impl CastCost {
    pub fn total(&self) -> u64 {
        self.checks + self.choices + self.calls
    }
}
