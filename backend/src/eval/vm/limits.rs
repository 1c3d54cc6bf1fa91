//! Fuel, memory and Ctrl-C.
//!
//! Calls are granted in slices, and the limits are looked at between two of those. Where a slice ends and when the
//! heap is collected depend only on the program, so a run meets a limit at the same point on either engine.

use super::code::{Address, Code, Reg};
use super::guess::Guess;
use super::heap::{Copier, Roots, WORD};
use super::interpreter::{Interpreter, State};
use super::value::{Link, Value};
use crate::eval::{Halt, Limit};

/// The most calls in a slice.
const SLICE: u64 = 1 << 18;
/// A slice begins only if one in so many parts of the memory is free.
const HEADROOM: usize = 256;
/// The stack grows by an eighth, and by at least this many words.
const STACK_STEP: usize = 1 << 9;

impl Interpreter<'_, '_> {
    /// How many calls are left of the slice.
    pub fn calls_left(&self) -> u64 {
        self.slice_end.saturating_sub(self.meter.usage.fuel)
    }

    /// Makes sure that a call can be made when it is tried again.
    pub fn prepare_call(&mut self, frame: Reg) -> Result<(), Halt> {
        if self.calls_left() == 0 {
            self.begin_slice()?;
        }
        Ok(self.grow_stack(self.state.base + frame as usize)?)
    }

    fn begin_slice(&mut self) -> Result<(), Halt> {
        self.meter.spend(0)?;
        self.meter.afford(1)?;
        if self.speculation.is_overdue(self.meter.usage.fuel) {
            return Err(Halt::Undecided);
        }
        let max_memory = self.meter.limits.max_memory;
        self.stack_bytes = (self.state.base + self.code.margin()) * WORD;
        if !self.fits(max_memory / HEADROOM) {
            self.collect(max_memory / HEADROOM)?;
        }
        // Whatever the calls are, their frames fit in half of what is free.
        let free = max_memory.saturating_sub(self.stack_bytes + self.state.heap.bytes());
        let frames = (free / 2 / WORD / self.code.largest_frame()) as u64;
        self.slice_end = self.meter.usage.fuel + self.meter.fuel_left().min(frames.clamp(1, SLICE));
        Ok(())
    }

    pub fn fits(&self, bytes: usize) -> bool {
        (self.stack_bytes + self.state.heap.bytes()).saturating_add(bytes) <= self.meter.limits.max_memory
    }

    /// Makes sure that so many more bytes may be used. Afterwards only the values in registers are valid.
    pub fn collect(&mut self, bytes: usize) -> Result<(), Limit> {
        let (top, length) = (self.top(), self.state.base + self.code.margin());
        let State { pc, base, stack, heap, globals, literals, guesses, .. } = &mut *self.state;
        stack.truncate(top);
        stack.resize(length, Value::ZERO);
        if stack.capacity() > 4 * (length + STACK_STEP * STACK_STEP) {
            stack.shrink_to(2 * length);
        }
        self.stack_bytes = length * WORD;
        let allowed = self.meter.limits.max_memory.saturating_sub(bytes.saturating_add(self.stack_bytes));
        let (stack, tables) = (&mut stack[..top], [&mut globals[..], literals]);
        match heap
            .collect(&mut Frames { code: self.code, pc: *pc, base: *base, stack, guesses, tables }, allowed)
        {
            true => Ok(()),
            false => Err(self.meter.out_of_memory()),
        }
    }

    /// Makes sure that a frame may begin at `base`. Its memory is counted when the slice ends.
    #[inline]
    pub fn grow_stack(&mut self, base: usize) -> Result<(), Limit> {
        let needed = base + self.code.margin();
        if needed <= self.state.stack.len() { Ok(()) } else { self.extend_stack(needed) }
    }

    #[cold]
    fn extend_stack(&mut self, needed: usize) -> Result<(), Limit> {
        let stack = &mut self.state.stack;
        let length = needed + (needed / 8).clamp(STACK_STEP, STACK_STEP * STACK_STEP);
        if length > stack.capacity() {
            // The system may count what is only reserved, so that stays within the limit too.
            let capacity = (2 * stack.capacity()).min(self.meter.limits.max_memory / WORD).max(length);
            stack.try_reserve_exact(capacity - stack.len()).map_err(|_| self.meter.out_of_memory())?;
        }
        stack.resize(length, Value::ZERO);
        Ok(())
    }
}

/// The roots of a collection.
struct Frames<'a> {
    code: &'a Code,
    pc: Address,
    base: usize,
    /// It ends with the current frame.
    stack: &'a mut [Value],
    guesses: &'a [Guess],
    tables: [&'a mut [Value]; 2],
}

impl Roots for Frames<'_> {
    fn size(&self) -> usize {
        self.stack.len() + self.tables.iter().map(|table| table.len()).sum::<usize>()
    }

    /// The registers that are not needed are cleared, so that every word of the stack stays a valid value.
    fn forward(&mut self, copier: &mut Copier) {
        self.tables
            .iter_mut()
            .for_each(|table| table.iter_mut().for_each(|root| *root = copier.forward(*root)));
        let (mut address, mut frame, mut guesses) =
            (self.pc, self.base..self.stack.len(), self.guesses.iter());
        while let [link, registers @ ..] = &mut self.stack[frame.clone()] {
            let (link, needed) = (Link::unpack(*link), self.code.needed(address));
            for (value, reg) in registers.iter_mut().zip(1..).filter(|(value, _)| value.is_pointer()) {
                *value = if needed.contains(reg) { copier.forward(*value) } else { Value::ZERO };
            }
            // The frame below a guess goes on from there, if the guess is wrong.
            let guess = (link.address == Code::SETTLE).then(|| guesses.next_back()).flatten();
            address = guess.map_or(link.address, |guess| guess.next);
            frame = frame.start - link.distance as usize..frame.start;
        }
    }
}
