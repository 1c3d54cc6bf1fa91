//! The uncommon cases of calls, and what keeps casts from piling up.
//!
//! A frame holds no address on the stack, only its distance from its caller, so frames may be moved.

use std::iter::successors;

use super::code::{Code, Reg};
use super::machine::Machine;
use super::value::{Header, Kind, Link, MAX_ARITY, Value};
use crate::eval::ir::redundant_copy;
use crate::eval::{Halt, Limit};

impl Machine<'_, '_> {
    /// Makes sure that a call can be made when it is tried again.
    pub(super) fn prepare_call(&mut self, frame: Reg) -> Result<(), Halt> {
        self.meter.afford(1)?;
        Ok(self.reserve_stack(frame as usize)?)
    }

    /// Pays for a call of a value, and makes room for all that it may need.
    fn prepare_entry(&mut self, frame: Reg) -> Result<(), Limit> {
        self.meter.spend(1)?;
        self.reserve(2 + MAX_ARITY, 0)?;
        self.reserve_stack(frame as usize + 1 + MAX_ARITY)
    }

    pub(super) fn call(&mut self, frame: Reg, function: Reg, count: u32) -> Result<(), Halt> {
        self.prepare_entry(frame)?;
        let function = self.get(function);
        self.set(frame, Link { address: self.state.pc + 1, distance: frame }.pack());
        self.state.base += frame as usize;
        self.enter(function, count as usize)
    }

    pub(super) fn tail_call(&mut self, from: Reg, function: Reg, count: u32) -> Result<(), Halt> {
        self.prepare_entry(0)?;
        let (function, base) = (self.get(function), self.state.base);
        self.state.stack.copy_within(base + from as usize..base + (from + count) as usize, base + 1);
        self.enter(function, count as usize)
    }

    /// The current frame holds a link and `count` arguments.
    fn enter(&mut self, mut function: Value, mut count: usize) -> Result<(), Halt> {
        let state = &mut *self.state;
        let (heap, frame) = (&mut state.heap, &mut state.stack[state.base..]);
        if heap.is(function, Kind::Partial) {
            let earlier = heap.fields(function).skip(1);
            frame.copy_within(1..=count, 1 + earlier.len());
            count += earlier.len();
            frame[1..].iter_mut().zip(earlier).for_each(|(slot, argument)| *slot = argument);
            function = heap.field(function, 0);
        }
        let header = heap.header(function).filter(|header| header.arity() > 0).ok_or(Halt::ILL_TYPED)?;
        let arity = header.arity();
        if count < arity {
            let link = Link::unpack(std::mem::replace(&mut frame[0], function));
            frame[0] = heap.allocate(Header::new(Kind::Partial, 1 + count), &frame[..=count]);
            (state.pc, state.base) = (link.address, state.base - link.distance as usize);
            return Ok(());
        }
        let mut start = 0;
        if count > arity {
            // The arguments that are left over stay below, in a frame that applies the result to them.
            let rest = count - arity;
            start = rest + 1;
            frame[count + 1] = Link { address: Code::apply_rest(rest), distance: start as u32 }.pack();
            frame[1..=count + 1].rotate_left(arity);
        }
        frame[start + arity + 1] = function;
        (state.pc, state.base) = (header.identity(), state.base + start);
        Ok(())
    }

    /// Drops a frame that waits to make the same cast as this one, if a third below it does so too.
    pub(super) fn merge(&mut self, pending: u32) {
        let (code, stack, base) = (self.code, &self.state.stack, self.state.base);
        // Each frame that only waits to cast: where it begins and ends, and which cast.
        let caller = |start: usize| {
            let link = Link::unpack(stack[start]);
            Some((start - link.distance as usize, start, code.pending_at(link.address)?))
        };
        let places = &code.pendings[pending as usize];
        let is_copy = |&(start, _, other): &(usize, usize, u32)| {
            other == pending && places.iter().all(|place| self.read(start, *place) == self.read(base, *place))
        };
        let below = successors(caller(base), |&(start, ..)| caller(start));
        if let Some((_, (start, end, _))) = redundant_copy(below, is_copy) {
            let top = self.top();
            self.state.stack.copy_within(end + 1..top, start + 1);
            self.state.base -= end - start;
        }
    }

    /// The same for the wrappers around a function. Those outside the one that is dropped are built again.
    pub(super) fn thin(&mut self, wrapper: Reg) -> Result<(), Limit> {
        let Some((_, words)) = self.wrappers_above_copy(self.get(wrapper)) else { return Ok(()) };
        self.reserve(words, 0)?;
        let Some((mut wrappers, _)) = self.wrappers_above_copy(self.get(wrapper)) else { return Ok(()) };
        let heap = &mut self.state.heap;
        let mut function = wrappers.pop().map_or(Value::ZERO, |copy| heap.field(copy, 0));
        for outer in wrappers.into_iter().rev() {
            let fields: Vec<_> = [function].into_iter().chain(heap.fields(outer).skip(1)).collect();
            function = heap.allocate(heap.header(outer).unwrap_or(Header::PAIR), &fields);
        }
        self.set(wrapper, function);
        Ok(())
    }

    /// The wrappers from this one down to a redundant copy of it, and their size.
    fn wrappers_above_copy(&self, wrapper: Value) -> Option<(Vec<Value>, usize)> {
        let heap = &self.state.heap;
        let inner =
            |outer: &Value| Some(heap.field(*outer, 0)).filter(|inner| heap.is(*inner, Kind::Mergeable));
        let is_copy = |other: &Value| {
            heap.header(*other) == heap.header(wrapper)
                && heap.fields(*other).skip(1).eq(heap.fields(wrapper).skip(1))
        };
        let (depth, _) = redundant_copy(successors(inner(&wrapper), inner), is_copy)?;
        let wrappers: Vec<_> = successors(Some(wrapper), inner).take(depth + 2).collect();
        let words = wrappers.iter().map(|wrapper| 1 + heap.fields(*wrapper).len()).sum();
        Some((wrappers, words))
    }

    /// Takes the first of several routes. If that `settles`, a frame goes below this one to see the call return:
    /// its result is then the same on every path, so the other routes no longer matter.
    pub(super) fn guess(&mut self, chosen: Reg, settles: bool) -> Result<(), Limit> {
        self.state.guessed = true;
        self.set(chosen, Value(-self.get(chosen).0));
        if settles {
            self.reserve_stack(1)?;
            let (base, top) = (self.state.base, self.top());
            self.state.stack.copy_within(base + 1..top, base + 2);
            self.state.base += 1;
            self.set(0, Link { address: Code::SETTLE, distance: 1 }.pack());
        }
        Ok(())
    }
}
