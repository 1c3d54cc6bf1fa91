//! The uncommon cases of calls, and what keeps casts from piling up.
//!
//! A frame holds no address on the stack, only its distance from its caller, so frames may be moved.

use std::iter::successors;

use super::code::{Code, Reg};
use super::heap::WORD;
use super::interpreter::Interpreter;
use super::operation::{Allowance, Pause};
use super::value::{Header, Kind, Link, Value};
use crate::eval::Halt;
use crate::eval::ir::{MERGE_WINDOW, Redundancy, redundancy, redundant_copy};

/// How many searches a pending cast leaves out after one that went through the whole window in vain.
const BACKOFF: u8 = 15;
/// With fewer frames that wait to cast right below it, a pending cast has no copies to look for.
pub const MERGE_DEPTH: usize = 2;

/// Each frame below the one at `base` that only waits to cast: where it begins and ends, and which cast.
pub fn waiting_frames<'a>(
    code: &'a Code,
    stack: &'a [Value],
    base: usize,
) -> impl Iterator<Item = (usize, usize, u32)> + 'a {
    let caller = |start: usize| {
        let link = Link::unpack(stack[start]);
        Some((start - link.distance as usize, start, code.pending_at(link.address)?))
    };
    successors(caller(base), move |&(start, ..)| caller(start))
}

impl Interpreter<'_, '_> {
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
        let (code, stack, base) = (self.code, &self.state.stack, self.state.base);
        if waiting_frames(code, stack, base).take(MERGE_DEPTH).count() < MERGE_DEPTH {
            return;
        }
        if let Some(skips @ 1..) = self.backoff.get_mut(&pending) {
            *skips -= 1;
            return;
        }
        let places = &code.pendings[pending as usize];
        let is_copy = |&(start, _, other): &(usize, usize, u32)| {
            other == pending && places.iter().all(|place| self.read(start, *place) == self.read(base, *place))
        };
        let mut searched = 0;
        let below = waiting_frames(code, stack, base).inspect(|_| searched += 1);
        if let Some((_, (start, end, _))) = redundant_copy(below, is_copy) {
            let top = self.top();
            self.state.stack.copy_within(end + 1..top, start + 1);
            self.state.base -= end - start;
        } else if searched == MERGE_WINDOW {
            self.backoff.insert(pending, BACKOFF);
        }
    }

    /// The same for the layers around a function. Those outside one that is dropped are built again.
    pub(super) fn merge_wrappers(&mut self, outermost: Value, allowance: Allowance) -> Result<Value, Pause> {
        let heap = &self.state.heap;
        let is_layer = |inner: &Value| heap.header(*inner).is_some_and(Header::is_layer);
        let inner = |outer: &Value| Some(heap.field(*outer, 0)).filter(is_layer);
        self.scratch.clear();
        self.scratch.extend(successors(Some(outermost), inner).take(MERGE_WINDOW));
        let same = |a: &Value, b: &Value| {
            let captures = |layer| {
                heap.fields(layer).skip(1).rev().skip(2 * usize::from(heap.is(layer, Kind::CastPair)))
            };
            heap.header(*a) == heap.header(*b) && captures(*a).eq(captures(*b))
        };
        match redundancy(&self.scratch, same, |layer| heap.is(*layer, Kind::Mergeable)) {
            None => Ok(outermost),
            Some(Redundancy::Repeat(depth)) => Ok(self.scratch[depth]),
            Some(Redundancy::Drop(depth)) => {
                let words: usize =
                    self.scratch[..depth].iter().map(|outer| 1 + heap.fields(*outer).len()).sum();
                self.charge(0, 2 * words * WORD, allowance)?;
                let heap = &mut self.state.heap;
                let mut function = heap.field(self.scratch[depth], 0);
                for outer in self.scratch[..depth].iter().rev() {
                    let copy = heap.duplicate(*outer);
                    heap.set_field(copy, 0, function);
                    function = copy;
                }
                Ok(function)
            }
        }
    }
}
