//! What a run has used: its fuel, its output, and the counts that `--stats` shows.

use std::cmp::Reverse;
use std::sync::atomic::Ordering;

use super::ir::{Ir, LabelId};
use super::output::{Output, Position};
use super::{CastCost, Limit, Limits, Stats};

/// How many words of a long number or of data one step may go through for the fuel of one call.
pub const WORK_PER_CALL: u64 = 512;

pub struct Meter<'a> {
    pub limits: &'a Limits,
    pub usage: Usage,
    pub output: Output<'a>,
    /// The part of the fuel that native code has used, on all tries.
    pub native_fuel: u64,
}

#[derive(Clone, Default)]
pub struct Usage {
    pub fuel: u64,
    pub calls: u64,
    /// By [`LabelId`].
    casts: Vec<Tally>,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub checks: u64,
    pub choices: u64,
    pub calls: u64,
}

impl<'a> Meter<'a> {
    pub fn new(limits: &'a Limits, output: Output<'a>) -> Self {
        Self { limits, usage: Usage::default(), output, native_fuel: 0 }
    }

    pub fn restart(&mut self) {
        (self.usage, self.output.position) = (Usage::default(), Position::default());
    }

    pub fn print(&mut self, text: &[u8]) -> Result<(), Limit> {
        self.output.print(text, self.usage.fuel)
    }

    pub fn fuel_left(&self) -> u64 {
        self.limits.fuel.unwrap_or(u64::MAX).saturating_sub(self.usage.fuel)
    }

    /// Fails unless the run may make this many more calls.
    pub fn afford(&self, calls: u64) -> Result<(), Limit> {
        if self.limits.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Limit::Interrupted);
        }
        match self.limits.fuel {
            Some(fuel) if calls > self.fuel_left() => Err(Limit::Fuel(fuel)),
            _ => Ok(()),
        }
    }

    pub fn spend(&mut self, calls: u64) -> Result<(), Limit> {
        self.afford(calls)?;
        self.usage.fuel = self.usage.fuel.saturating_add(calls);
        self.output.flush_if_due(self.usage.fuel)
    }

    /// Pays for one step that goes through this many words, so that fuel bounds time as well as calls.
    pub fn work(&mut self, words: usize) -> Result<(), Limit> {
        match words as u64 / WORK_PER_CALL {
            0 => Ok(()),
            calls => self.spend(calls),
        }
    }

    /// Counts one more word of a step whose length is not known before.
    pub fn work_on(&mut self, words: &mut usize) -> Result<(), Limit> {
        self.work_on_several(words, 1)
    }

    /// `more` is less than the work of a call.
    pub fn work_on_several(&mut self, words: &mut usize, more: usize) -> Result<(), Limit> {
        *words += more;
        if *words as u64 % WORK_PER_CALL < more as u64 { self.spend(1) } else { Ok(()) }
    }

    /// How many words the rest of the fuel pays for.
    pub fn work_left(&self) -> usize {
        usize::try_from(self.fuel_left().saturating_add(1).saturating_mul(WORK_PER_CALL))
            .unwrap_or(usize::MAX)
    }

    pub fn out_of_memory(&self) -> Limit {
        Limit::Memory(self.limits.max_memory)
    }
}

impl Usage {
    pub fn of(&mut self, cast: LabelId) -> &mut Tally {
        let index = cast.0 as usize;
        if self.casts.len() <= index {
            self.casts.resize(index + 1, Tally::default());
        }
        &mut self.casts[index]
    }

    pub fn stats(&self, ir: &Ir) -> Stats {
        let mut casts: Vec<_> = (self.casts.iter().zip(&ir.labels))
            .map(|(&Tally { checks, choices, calls }, label)| CastCost {
                label: label.clone(),
                checks,
                choices,
                calls,
            })
            .filter(|cost| cost.total() > 0)
            .collect();
        casts.sort_by_key(|cost| Reverse(cost.total()));
        Stats {
            calls: self.calls,
            checks: casts.iter().map(|cost| cost.checks).sum(),
            choices: casts.iter().map(|cost| cost.choices).sum(),
            casts,
        }
    }
}
