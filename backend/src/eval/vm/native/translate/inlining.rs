//! Calls that are translated in place: of a small function, or as far as the base cases of a recursive one.

use std::iter::successors;

use cranelift_codegen::ir::{Block, InstBuilder};
use rustc_hash::FxHashMap;

use super::calls::Return;
use super::path::{Path, Word};
use super::{Frame, Translator, control};
use crate::eval::vm::code::{Address, Instr};
use crate::eval::vm::profile::Seen;

/// The most that one function inlines. These calls use fuel with no look at what is left.
pub const MAX_INLINED_CALLS: u64 = 24;
/// The most instructions that are inlined: of one function, of a function in itself, and of all together.
const MAX_CALLEE_SIZE: usize = 80;
const MAX_RECURSIVE_SIZE: usize = 24;
const MAX_INLINED_SIZE: usize = 200;
/// The most instructions in the base cases that are inlined of a function.
const MAX_BASE_SIZE: usize = 8;

/// Whether its common case has no effect, and takes next to no time.
fn is_quick(instr: Instr) -> bool {
    use Instr::*;
    matches!(
        instr,
        Move { .. }
            | Load { .. }
            | Jump { .. }
            | IfIs { .. }
            | IfIsNot { .. }
            | IfLessShort { .. }
            | IfAtLeastShort { .. }
            | IfLess { .. }
            | IfAtLeast { .. }
            | IfNotShape { .. }
            | Field { .. }
            | AddShort { .. }
    )
}

impl Translator<'_> {
    /// Gives whether that is all of the call. If not, the current path has yet to make it.
    pub(super) fn try_inline(&mut self, entry: Address, arguments: &[Word], to: Return) -> bool {
        if let Some(order) = self.to_inline(entry) {
            self.inline(entry, &order, arguments, to, None);
            return true;
        }
        // A call that ends at once costs less in place than the prologue does.
        if let Some(order) = self.base_cases(entry).filter(|_| matches!(to, Return::To { .. })) {
            self.checkpoint();
            let (before, block) = (self.path.clone(), self.block());
            self.inline(entry, &order, arguments, to, Some(block));
            self.path = Path { block, ..before };
        }
        false
    }

    /// If there is a `rest`, a path that comes to any other instruction goes there, as if it had not made the call.
    fn inline(
        &mut self,
        entry: Address,
        order: &[Address],
        arguments: &[Word],
        to: Return,
        rest: Option<Block>,
    ) {
        self.inlined_calls += 1;
        self.inlined_size += order.len();
        let caller = self.caller(to);
        let start = caller.map_or(0, |caller| self.frames[caller.frame].start + caller.distance);
        self.frames.push(Frame {
            entry,
            start,
            parent: Some(self.path.frame),
            caller,
            arrived: FxHashMap::default(),
        });
        self.path.frame = self.frames.len() - 1;
        self.path.fuel.1 += 1;
        arguments.iter().zip(1..).for_each(|(argument, reg)| self.set(reg, *argument));
        let frame = self.path.frame;
        self.body(order);
        if let Some(rest) = rest {
            for path in std::mem::take(&mut self.frames[frame].arrived).into_values().flatten() {
                self.on(path, |this| _ = this.ins().jump(rest, &[]));
            }
        }
    }

    /// The instructions by which a function that calls itself several times may return at once.
    fn base_cases(&self, entry: Address) -> Option<Vec<Address>> {
        let code = self.source.code;
        let whole = control::order(code, entry, MAX_CALLEE_SIZE)
            .filter(|_| self.inlined_calls < MAX_INLINED_CALLS)?;

        // Each call of such a function leads to several, so most of them are leaves.
        let calls_twice = |first: &Address| {
            let later = control::order(code, first + 1, MAX_CALLEE_SIZE).unwrap_or_default();
            code.callee(*first) == Some(entry)
                && later.iter().any(|address| code.callee(*address) == Some(entry))
        };
        whole.iter().any(calls_twice).then_some(())?;
        let mut quick = vec![];
        for address in whole.into_iter().rev() {
            let instr = code.instrs()[address as usize];
            let goes_on = || code.successors(address).any(|next| quick.contains(&next));
            // The general case of an operation may allocate.
            let is_common = self.source.profile[address as usize].seen == Seen::Nothing;
            if matches!(instr, Instr::Return { .. }) || is_quick(instr) && is_common && goes_on() {
                quick.push(address);
            }
        }
        let reached = control::order_within(code, entry, MAX_BASE_SIZE, |address| quick.contains(&address))?;
        Some(reached).filter(|reached| self.inlined_size + reached.len() <= MAX_INLINED_SIZE)
    }

    /// The instructions of a function, if it is to be inlined here.
    fn to_inline(&self, entry: Address) -> Option<Vec<Address>> {
        let around = successors(Some(self.path.frame), |frame| self.frames[*frame].parent);
        let limit = match around.filter(|frame| self.frames[*frame].entry == entry).count() {
            _ if self.inlined_calls == MAX_INLINED_CALLS => return None,
            0 => MAX_CALLEE_SIZE,
            1 if entry == self.source.entry => MAX_RECURSIVE_SIZE,
            _ => return None,
        };
        let code = self.source.code;
        let order = control::order(code, entry, limit.min(MAX_INLINED_SIZE - self.inlined_size))?;
        let calls = |address: &Address| code.callee(*address) == Some(entry);
        let stays_a_call = entry != self.source.entry && order.iter().any(calls);
        (!stays_a_call && control::loops(code, &order).next().is_none()).then_some(order)
    }
}
