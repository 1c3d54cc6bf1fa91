//! The uncommon cases of calls, and what keeps casts from piling up.
//!
//! A frame holds no address on the stack, only its distance from its caller, so frames may be moved.

use std::iter::successors;

use super::code::{Code, Reg};
use super::machine::Machine;
use super::value::{Header, Kind, Link, MAX_ARITY, Value};
use crate::eval::ir::{MERGE_WINDOW, Thinning, redundant_copy, thinning};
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
    fn enter(&mut self, function: Value, count: usize) -> Result<(), Halt> {
        let state = &mut *self.state;
        let (heap, frame) = (&mut state.heap, &mut state.stack[state.base..]);
        let header = heap.header(function).filter(|header| header.arity() > 0).ok_or(Halt::ILL_TYPED)?;
        let arity = header.arity();
        if count < arity {
            let link = Link::unpack(std::mem::replace(&mut frame[0], function));
            let header = Header::function(Kind::Closure, arity - count, 1 + count);
            frame[0] = heap.allocate(header.with_identity(Code::resume(arity - count)), &frame[..=count]);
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

    /// The same for the layers around a function. Those outside one that is dropped are built again.
    pub(super) fn thin(&mut self, layer: Reg) -> Result<(), Limit> {
        self.find_layers(layer);
        let heap = &self.state.heap;
        let same = |a: &Value, b: &Value| {
            let captures = |layer| {
                heap.fields(layer).skip(1).rev().skip(2 * usize::from(heap.is(layer, Kind::CastPair)))
            };
            heap.header(*a) == heap.header(*b) && captures(*a).eq(captures(*b))
        };
        match thinning(&self.layers, same, |layer| heap.is(*layer, Kind::Mergeable)) {
            None => {}
            Some(Thinning::Repeat(depth)) => self.set(layer, self.layers[depth]),
            Some(Thinning::Drop(depth)) => {
                self.reserve(
                    self.layers[..depth].iter().map(|outer| 1 + heap.fields(*outer).len()).sum(),
                    0,
                )?;
                // A collection may have moved them.
                self.find_layers(layer);
                let heap = &mut self.state.heap;
                let mut function = heap.field(self.layers[depth], 0);
                for outer in self.layers[..depth].iter().rev() {
                    let copy = heap.duplicate(*outer);
                    heap.set_field(copy, 0, function);
                    function = copy;
                }
                self.set(layer, function);
            }
        }
        Ok(())
    }

    fn find_layers(&mut self, outermost: Reg) {
        let (outermost, heap) = (self.get(outermost), &self.state.heap);
        let is_layer = |inner: &Value| heap.header(*inner).is_some_and(Header::is_layer);
        let inner = |outer: &Value| Some(heap.field(*outer, 0)).filter(is_layer);
        self.layers.clear();
        self.layers.extend(successors(Some(outermost), inner).take(MERGE_WINDOW));
    }
}
