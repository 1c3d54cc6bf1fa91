//! What the bytecode tries before it leaves a run to the other engine: another conjunct after a wrong guess, and
//! the halves of a pair one after the other. Either can take exponential time, so each has a budget.

use super::code::{Address, Code, Reg};
use super::interpreter::Interpreter;
use super::value::{Link, Value};
use crate::eval::output::Position;
use crate::eval::{Halt, Limit};

/// How many nested guesses can be taken back. The deeper ones keep no frame, so a loop of tail calls stays flat.
pub const MAX_GUESSES: usize = 32;
/// Wrong guesses may waste this many times the calls of the longest path.
const WASTE: u64 = 4;
/// How many forks may be open inside each other, and for how many calls. What runs ahead may go on for ever where
/// the calculus would be blamed first.
const MAX_FORKS: usize = 3;
const FORK_CALLS: u64 = 1 << 22;

/// A call that several routes accepted, and whose result holds no function. Once it returns, that result is the same
/// on every path. Until then its frame is kept, and a copy above it runs.
#[derive(Clone, Copy)]
pub struct Guess {
    base: usize,
    /// The registers of the frame.
    pub size: Reg,
    /// Where it goes on, with the number of a route in `chosen`.
    pub next: Address,
    chosen: Reg,
    /// A bit for each route that is yet to be tried.
    others: u64,
    fuel: u64,
    forks: usize,
    output: Position,
    pub guessed_before: bool,
}

#[derive(Default)]
pub struct Speculation {
    wasted: u64,
    longest_path: u64,
    /// The fuel that was used when each open fork began.
    forks: Vec<u64>,
}

impl Speculation {
    pub fn is_forked(&self) -> bool {
        !self.forks.is_empty()
    }

    pub fn is_overdue(&self, fuel: u64) -> bool {
        self.forks.first().is_some_and(|start| fuel - start > FORK_CALLS)
    }
}

impl Interpreter<'_, '_> {
    pub(super) fn guess(&mut self, chosen: Reg) -> Result<(), Limit> {
        let size = self.code.live(self.state.pc);
        self.grow_stack(self.state.base + size as usize)?;
        let guess = Guess {
            base: self.state.base,
            size,
            next: self.state.pc + 1,
            chosen,
            others: self.get(chosen + 1).0 as u64,
            fuel: self.meter.usage.fuel,
            forks: self.speculation.forks.len(),
            output: self.meter.output.position,
            guessed_before: self.state.guessed,
        };
        self.follow(guess, Value(-self.get(chosen).0));
        Ok(())
    }

    fn follow(&mut self, guess: Guess, route: Value) {
        let (state, size) = (&mut *self.state, guess.size as usize);
        state.stack.copy_within(guess.base..guess.base + size, guess.base + size);
        (state.pc, state.base, state.guessed) = (guess.next, guess.base + size, true);
        state.guesses.push(guess);
        self.set(0, Link { address: Code::SETTLE, distance: guess.size }.pack());
        self.set(guess.chosen, route);
    }

    /// After a blame that may not end every path, goes on with the next route of the latest guess that has one.
    pub(super) fn guess_again(&mut self) -> Result<(), Halt> {
        let mut guesses = std::iter::from_fn(|| self.state.guesses.pop());
        let mut guess = guesses.find(|guess| guess.others != 0).ok_or(Halt::Undecided)?;
        let (speculation, fuel) = (&mut self.speculation, &mut self.meter.usage.fuel);
        speculation.longest_path = speculation.longest_path.max(*fuel);
        speculation.wasted += 1 + *fuel - guess.fuel;
        if speculation.wasted / WASTE > speculation.longest_path {
            return Err(Halt::Undecided);
        }
        speculation.forks.truncate(guess.forks);
        *fuel = guess.fuel;
        self.slice_end = 0;
        self.meter.output.position = guess.output;
        let route = Value(2 * i64::from(guess.others.trailing_zeros()));
        guess.others &= guess.others - 1;
        self.follow(guess, route);
        Ok(())
    }

    pub(super) fn fork(&mut self) -> Result<(), Halt> {
        self.speculation.forks.push(self.meter.usage.fuel);
        if self.speculation.forks.len() > MAX_FORKS { Err(Halt::Undecided) } else { Ok(()) }
    }

    pub(super) fn join(&mut self) {
        self.speculation.forks.pop();
    }
}
