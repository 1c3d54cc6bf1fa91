//! Calls and returns. A call that has only been seen to go to one closure is made as if it named that.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, ExtFuncData, ExternalName, Inst, InstBuilder};
use cranelift_codegen::isa::CallConv;

use super::path::Word;
use super::{Caller, Translator};
use crate::eval::vm::calls::MERGE_DEPTH;
use crate::eval::vm::code::{Address, Code, Reg};
use crate::eval::vm::heap::WORD;
use crate::eval::vm::native::context::{Context, REGISTER_ARGUMENTS, argument_offset, signature};
use crate::eval::vm::profile::Seen;
use crate::eval::vm::value::{Header, MAX_ARITY, Value};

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

impl Translator<'_> {
    pub(super) fn caller(&self, to: Return) -> Option<Caller> {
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

    /// Calls the function at an address.
    pub(super) fn call(&mut self, entry: Address, arguments: &[Word], to: Return) {
        if self.try_inline(entry, arguments, to) {
            return;
        }
        let code = (entry != self.source.entry).then(|| {
            let address = self.constant(entry.into());
            self.code_at(address)
        });
        self.call_code(code, arguments, to, 1);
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
        self.call(only.identity(), &arguments, to);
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
