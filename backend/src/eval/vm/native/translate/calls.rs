//! Calls and returns. A small function is inlined, and so is the one closure that a call has been seen to go to.

use std::iter::successors;
use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, ExtFuncData, ExternalName, Inst, InstBuilder};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;

use super::path::{Path, Word};
use super::{Caller, Frame, Translator, control};
use crate::eval::vm::calls::MERGE_DEPTH;
use crate::eval::vm::code::{Address, Code, Instr, Reg};
use crate::eval::vm::heap::WORD;
use crate::eval::vm::native::context::{Context, REGISTER_ARGUMENTS, argument_offset, signature};
use crate::eval::vm::profile::Seen;
use crate::eval::vm::value::{Header, MAX_ARITY, Value};

/// The most that one function inlines. These calls use fuel with no look at what is left.
pub const MAX_INLINED_CALLS: u64 = 24;
/// The most instructions that are inlined: of one function, of a function in itself, and of all together.
const MAX_CALLEE_SIZE: usize = 80;
const MAX_RECURSIVE_SIZE: usize = 24;
const MAX_INLINED_SIZE: usize = 200;
/// The most instructions in the base cases that are inlined of a function.
const MAX_BASE_SIZE: usize = 8;
/// A partial application that holds more arguments is called by the interpreter.
const MAX_EARLIER_ARGUMENTS: usize = 8;

/// Where a call returns to.
#[derive(Clone, Copy)]
pub enum Return {
    To {
        distance: Reg,
        address: Address,
    },
    /// Where the current frame does.
    Tail,
}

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
    fn caller(&self, to: Return) -> Option<Caller> {
        match to {
            Return::To { distance, address } => Some(Caller { frame: self.path.frame, address, distance }),
            Return::Tail => self.frames[self.path.frame].caller,
        }
    }

    /// Returns from the current frame.
    pub(super) fn give(&mut self, result: Word) {
        match self.caller(Return::Tail) {
            Some(caller) => {
                self.return_to(caller, result);
                self.go_to(caller.address);
            }
            None => {
                let results = [self.fuel(), self.value(result)];
                self.ins().return_(&results);
            }
        }
    }

    fn return_to(&mut self, caller: Caller, result: Word) {
        (self.path.frame, self.path.address) = (caller.frame, caller.address);
        self.set(caller.distance, result);
    }

    /// The fuel and the result of a call.
    pub(super) fn returned(&self, call: Inst) -> (ir::Value, ir::Value) {
        let results = self.cursor.func.dfg.inst_results(call);
        (results[0], results[1])
    }

    /// Calls the function at an address, for `cost` fuel.
    pub(super) fn call(&mut self, entry: Address, arguments: &[Word], to: Return, cost: i64) {
        if let Some(order) = self.to_inline(entry) {
            return self.inline(entry, &order, arguments, to, cost, None);
        }
        // A call that ends at once costs less in place than the prologue does.
        if let Some(order) = self.base_cases(entry).filter(|_| matches!(to, Return::To { .. })) {
            self.checkpoint();
            let (before, block) = (self.path.clone(), self.block());
            self.inline(entry, &order, arguments, to, cost, Some(block));
            self.path = Path { block, ..before };
        }
        let code = (entry != self.source.entry).then(|| {
            let address = self.constant(entry.into());
            self.code_at(address)
        });
        self.call_code(code, arguments, to, cost);
    }

    /// If there is a `rest`, a path that comes to any other instruction goes there, as if it had not made the call.
    fn inline(
        &mut self,
        entry: Address,
        order: &[Address],
        arguments: &[Word],
        to: Return,
        cost: i64,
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
        self.path.fuel.1 += cost;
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

    /// The function at an address has to have native code.
    fn code_at(&mut self, address: ir::Value) -> ir::Value {
        let (functions, offset) = (
            self.read(offset_of!(Context, functions)),
            self.ins().ishl_imm_s(address, i64::from(WORD.ilog2())),
        );
        let place = self.ins().iadd(functions, offset);
        let code = self.load(place, 0);
        self.fail_when(code, IntCC::Equal, 0);
        code
    }

    /// Makes a native call. Without `code` it is of the function itself.
    fn call_code(&mut self, code: Option<ir::Value>, arguments: &[Word], to: Return, cost: i64) {
        self.path.fuel.1 += cost;
        let mut passed = vec![self.fuel()];
        for (index, argument) in arguments.iter().enumerate() {
            match self.value(*argument) {
                value if index < REGISTER_ARGUMENTS => passed.push(value),
                value => self.write(argument_offset(index), value),
            }
        }
        let signature = self.cursor.func.import_signature(signature(CallConv::Tail, passed.len()));
        let itself = ExtFuncData {
            name: ExternalName::testcase("itself"),
            signature,
            colocated: true,
            patchable: false,
        };
        let itself = self.cursor.func.import_function(itself);
        let Some(caller) = self.caller(to) else {
            match code {
                Some(code) => self.ins().return_call_indirect(signature, code, &passed),
                None => self.ins().return_call(itself, &passed),
            };
            return;
        };

        let waited = self.source.code.pending_at(caller.address).map(|_| {
            let (before, depth) = (self.read(offset_of!(Context, waiting)), self.waiting_depth(Some(caller)));
            let (frame, depth) = (self.ins().get_frame_pointer(I64), self.value(depth));
            let waiting = self.ins().iadd(frame, depth);
            self.write(offset_of!(Context, waiting), waiting);
            before
        });
        let call = match code {
            Some(code) => self.ins().call_indirect(signature, code, &passed),
            None => self.ins().call(itself, &passed),
        };
        waited.into_iter().for_each(|before| self.write(offset_of!(Context, waiting), before));
        let (fuel, result) = self.returned(call);
        self.path.resume_with(fuel);
        self.return_to(caller, Word::any(result));
        self.new_checkpoint(caller.distance);
        self.check_fuel();
        self.go_to(caller.address);
    }

    /// How many frames in a row wait to cast, from that of `caller` down, up to [`MERGE_DEPTH`]. It is a bare number.
    fn waiting_depth(&mut self, mut caller: Option<Caller>) -> Word {
        let (most, mut inlined) = (MERGE_DEPTH as i64, 0);
        while let Some(Caller { frame, address, .. }) = caller.filter(|_| inlined < most) {
            if self.source.code.pending_at(address).is_none() {
                return Word::Known(Value(inlined));
            }
            (caller, inlined) = (self.frames[frame].caller, inlined + 1);
        }
        if inlined == most {
            return Word::Known(Value(most));
        }
        // A frame pointer points to that of the caller.
        let (waiting, frame) = (self.read(offset_of!(Context, waiting)), self.ins().get_frame_pointer(I64));
        let callers_frame = self.load(frame, 0);
        let depth = self.ins().isub(waiting, callers_frame);
        let (is_caller, none) =
            (self.ins().icmp_imm_s(IntCC::UnsignedLessThanOrEqual, depth, most), self.constant(0));
        let below = self.ins().select(is_caller, depth, none);
        let (sum, most) = (self.ins().iadd_imm_s(below, inlined), self.constant(most));
        Word::any(self.ins().umin(sum, most))
    }

    /// There has to be nothing to merge with.
    pub(super) fn merge(&mut self) {
        match self.waiting_depth(self.caller(Return::Tail)) {
            Word::Known(Value(depth)) if depth == MERGE_DEPTH as i64 => return self.exit(),
            Word::Known(_) => {}
            Word::Computed(depth, _) => self.fail_when(depth, IntCC::Equal, MERGE_DEPTH as i64),
        }
        self.go_on();
    }

    pub(super) fn call_value(&mut self, function: Word, arguments: Vec<Word>, to: Return) {
        self.call_as_seen(self.path.address, function, arguments, to);
    }

    /// The function has to be the one that the call at `site` has gone to, if that is only one.
    fn call_as_seen(&mut self, site: Address, function: Word, mut arguments: Vec<Word>, to: Return) {
        let resume = Code::resume(arguments.len());
        let only = match self.assume(site) {
            Seen::Only(only) if only.arity() == arguments.len() => only,
            Seen::Nothing | Seen::Only(_) | Seen::Anything => {
                return self.call_any(function, arguments, to, 1);
            }
        };
        let header = self.header(function);
        self.fail_when(header, IntCC::NotEqual, only.0);
        if only.identity() == resume {
            let (function, arguments) = self.spread(function, only.length() - 1, arguments);
            return self.call_as_seen(resume, function, arguments, to);
        }
        arguments.push(function);
        self.call(only.identity(), &arguments, to, 1);
    }

    fn call_any(&mut self, function: Word, mut arguments: Vec<Word>, to: Return, cost: i64) {
        let header = self.header(function);
        let (arity, entry) = (self.arity(header), self.identity(header));
        let fits = self.ins().icmp_imm_s(IntCC::Equal, arity, arguments.len() as i64);
        let adapt = self.constant(Code::adapt(arguments.len()).into());
        let entry = self.ins().select(fits, entry, adapt);
        let code = self.code_at(entry);
        arguments.push(function);
        self.call_code(Some(code), &arguments, to, cost);
    }

    /// The function of a partial application that holds `earlier` arguments, and those with the later ones.
    fn spread(&mut self, partial: Word, earlier: usize, later: Vec<Word>) -> (Word, Vec<Word>) {
        let earlier: Vec<_> = (1..=earlier).map(|index| self.field(partial, index)).collect();
        (self.field(partial, 0), [earlier, later].concat())
    }

    /// Translates a case for each of some numbers that a value may be, and exits for any other.
    fn cases(
        &mut self,
        value: ir::Value,
        numbers: impl Iterator<Item = i64>,
        mut case: impl FnMut(&mut Self, i64),
    ) {
        self.checkpoint();
        for number in numbers {
            let is_it = self.ins().icmp_imm_s(IntCC::Equal, value, number);
            let path = self.fork(is_it);
            self.on(path, |this| case(this, number));
        }
        self.exit();
    }

    pub(super) fn resume(&mut self, count: u32) {
        let (partial, later) = (self.get(count + 1), self.registers(1, count));
        let header = self.header(partial);
        let (length, most) = (self.length(header), MAX_EARLIER_ARGUMENTS.min(MAX_ARITY - count as usize));
        self.cases(length, 2..=1 + most as i64, |this, length| {
            let (function, arguments) = this.spread(partial, length as usize - 1, later.clone());
            this.call_any(function, arguments, Return::Tail, 0);
        });
    }

    pub(super) fn adapt(&mut self, count: u32) {
        let (function, arguments) = (self.get(count + 1), self.registers(1, count));
        let header = self.header(function);
        let arity = self.arity(header);
        let lacks_some = self.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, arity, i64::from(count));
        let partial = self.fork(lacks_some);
        self.on(partial, |this| {
            // The header is linear in how many are lacking.
            let [none, one] = [0, 1].map(|lacking| Header::partial(count as usize, lacking).0);
            let lacking = this.ins().iadd_imm_s(arity, -i64::from(count));
            let scaled = this.ins().imul_imm_s(lacking, one - none);
            let header = this.ins().iadd_imm_s(scaled, none);
            let partial = this.allocate(header, &[&[function], &arguments[..]].concat());
            this.give(partial);
        });
        let to = Return::To { distance: count + 1, address: self.path.address + 1 };
        self.cases(arity, 1..count.into(), |this, arity| {
            (1..=arity as Reg).for_each(|reg| this.set(reg, Word::Known(Value(2 * arity))));
            this.call_any(function, arguments[..arity as usize].to_vec(), to, 1);
        });
    }

    pub(super) fn apply_rest(&mut self, count: u32) {
        let word = self.value_of(1);
        self.cases(word, (1..count.into()).map(|used: i64| 2 * used), |this, word| {
            let used = Value(word).number() as Reg;
            this.call_any(this.get(count + 1), this.registers(used + 1, count - used), Return::Tail, 1);
        });
    }
}
