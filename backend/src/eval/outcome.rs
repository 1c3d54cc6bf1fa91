//! What a run may use, and how it ends.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pcfc_core::{Datum, Label, Span};

use super::Blame;

#[derive(Clone, Debug)]
pub struct Limits {
    /// How many calls a run may make. Those of its checks count too.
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
}

#[derive(Clone, Debug)]
pub enum Outcome {
    Value(Datum),
    Blame(Blame),
    Stuck(Stuck),
    Limit(Limit),
}

/// A step that cannot be taken. Only an erased run or a false coercion leads to one.
#[derive(Clone, Debug)]
pub struct Stuck {
    pub step: StuckStep,
    pub at: Span,
    /// Whether the run was erased. If not, a coercion is false.
    pub erased: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StuckStep {
    DivisionByZero,
    FalseAssertion,
    MissingArm,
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
