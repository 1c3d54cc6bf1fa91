//! The uncommon cases of calls, and what keeps casts from piling up.
//!
//! A frame holds no address on the stack, only its distance from its caller, so frames may be moved.

use std::iter::successors;

use super::code::Reg;
use super::interpreter::Interpreter;
use super::value::{Header, Kind, Link, Value};
use crate::eval::ir::{MERGE_WINDOW, Redundancy, redundancy, redundant_copy};
use crate::eval::{Halt, Limit};

/// How many searches a pending cast leaves out after one that went through the whole window in vain.
const BACKOFF: u8 = 15;

impl Interpreter<'_, '_> {
    /// Makes sure that a call can be made when it is tried again.
    pub(super) fn prepare_call(&mut self, frame: Reg) -> Result<(), Halt> {
        self.meter.afford(1)?;
        Ok(self.reserve_stack(frame as usize)?)
    }

    /// Builds a partial application for which the heap had no room, or prepares the call of a function that has
    /// too many arguments.
    pub(super) fn adapt(&mut self, count: Reg) -> Result<(), Halt> {
        let arity = self.state.heap.header(self.get(count + 1)).map_or(0, Header::arity);
        match arity.checked_sub(count as usize) {
            _ if arity == 0 => Err(Halt::ILL_TYPED),
            None => self.prepare_call(count + 1),
            Some(lacking) => {
                let (link, fields) = (Link::unpack(self.get(0)), [count + 1].into_iter().chain(1..=count));
                self.make(0, Header::partial(count as usize, lacking), &fields.collect::<Vec<_>>())?;
                (self.state.pc, self.state.base) = (link.address, self.state.base - link.distance as usize);
                Ok(())
            }
        }
    }

    /// Drops a frame that waits to make the same cast as this one, if a third below it does so too.
    pub(super) fn merge(&mut self, pending: u32) {
        if let Some(skips @ 1..) = self.backoff.get_mut(&pending) {
            *skips -= 1;
            return;
        }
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
        let mut searched = 0;
        let below = successors(caller(base), |&(start, ..)| caller(start)).inspect(|_| searched += 1);
        if let Some((_, (start, end, _))) = redundant_copy(below, is_copy) {
            let top = self.top();
            self.state.stack.copy_within(end + 1..top, start + 1);
            self.state.base -= end - start;
        } else if searched == MERGE_WINDOW {
            self.backoff.insert(pending, BACKOFF);
        }
    }

    /// The same for the layers around a function. Those outside one that is dropped are built again.
    pub(super) fn merge_wrappers(&mut self, layer: Reg) -> Result<(), Limit> {
        self.find_layers(layer);
        let heap = &self.state.heap;
        let same = |a: &Value, b: &Value| {
            let captures = |layer| {
                heap.fields(layer).skip(1).rev().skip(2 * usize::from(heap.is(layer, Kind::CastPair)))
            };
            heap.header(*a) == heap.header(*b) && captures(*a).eq(captures(*b))
        };
        match redundancy(&self.scratch, same, |layer| heap.is(*layer, Kind::Mergeable)) {
            None => {}
            Some(Redundancy::Repeat(depth)) => self.set(layer, self.scratch[depth]),
            Some(Redundancy::Drop(depth)) => {
                self.reserve(
                    self.scratch[..depth].iter().map(|outer| 1 + heap.fields(*outer).len()).sum(),
                    0,
                )?;
                // A collection may have moved them.
                self.find_layers(layer);
                let heap = &mut self.state.heap;
                let mut function = heap.field(self.scratch[depth], 0);
                for outer in self.scratch[..depth].iter().rev() {
                    let copy = heap.duplicate(*outer);
                    heap.set_field(copy, 0, function);
                    function = copy;
                }
                self.set(layer, function);
            }
        }
        Ok(())
    }

    /// Leaves them in `scratch`, the outermost first.
    fn find_layers(&mut self, outermost: Reg) {
        let (outermost, heap) = (self.get(outermost), &self.state.heap);
        let is_layer = |inner: &Value| heap.header(*inner).is_some_and(Header::is_layer);
        let inner = |outer: &Value| Some(heap.field(*outer, 0)).filter(is_layer);
        self.scratch.clear();
        self.scratch.extend(successors(Some(outermost), inner).take(MERGE_WINDOW));
    }
}
