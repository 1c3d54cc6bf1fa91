//! Each instruction. The common cases are those of [`crate::eval::vm::dispatch`], no more and no fewer.

use std::mem::offset_of;

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::isa::CallConv;
use pcfc_core::Prim;

use super::Translator;
use super::calls::Return;
use super::path::{Fact, Path, Word};
use crate::eval::vm::code::{Instr, Reg, Short};
use crate::eval::vm::dispatch::widen;
use crate::eval::vm::heap::WORD;
use crate::eval::vm::native::context::{Context, UNDONE, helper_for, signature};
use crate::eval::vm::operation::{Operand, Operation, Sequel};
use crate::eval::vm::profile::Seen;
use crate::eval::vm::value::{Header, Value};

impl Translator<'_> {
    /// Where the interpreter has needed the general case of an operation, a guard that fails goes on with that.
    pub(super) fn instr(&mut self) {
        let instr = self.source.code.instrs()[self.path.address as usize];
        let operation = Operation::of(instr);
        if operation.is_none() || self.assume(self.path.address) == Seen::Nothing {
            return self.common_case(instr);
        }
        let before = self.path.clone();
        self.fallback = Some(None);
        self.common_case(instr);
        if let Some(Some(block)) = self.fallback.take() {
            self.on(Path { block, ..before }, Self::general_case);
        }
    }

    fn general_case(&mut self) {
        self.fallback = None;
        let address = self.path.address;
        let Some(Operation { action, operands, sequel }) =
            Operation::of(self.source.code.instrs()[address as usize])
        else {
            return self.exit();
        };
        let mut arguments = vec![self.constant(self.context), self.fuel(), self.constant(address.into())];
        arguments.extend(operands.map(|operand| match operand {
            Operand::Reg(reg) => self.value_of(reg),
            Operand::Value(value) => self.constant(value.0),
        }));
        let signature = self.cursor.func.import_signature(signature(CallConv::SystemV, arguments.len()));
        let operate = self.constant(helper_for(action));
        let call = self.ins().call_indirect(signature, operate, &arguments);
        let (fuel, result) = self.returned(call);
        self.fail_when(result, IntCC::Equal, UNDONE);
        self.path.resume_with(fuel);
        match sequel {
            Sequel::Set(to) => self.finish(to, Word::any(result)),
            Sequel::JumpIfTrue(target) => {
                self.branch(Word::any(result), IntCC::Equal, Word::Known(Value::TRUE), [target, address + 1]);
            }
            Sequel::Drop => self.go_on(),
        }
    }

    pub(super) fn finish(&mut self, to: Reg, result: Word) {
        self.set(to, result);
        self.go_on();
    }

    fn common_case(&mut self, instr: Instr) {
        let (code, next) = (self.source.code, self.path.address + 1);
        let short = |short: Short| Word::Known(widen(short));
        let called = |distance| Return::To { distance, address: next };
        match instr {
            Instr::Move { to, from } => self.finish(to, self.get(from)),
            Instr::Load { to, value } => self.finish(to, Word::Known(value)),
            Instr::Global { to, index } => {
                // A global is 0 until it gets the one value that it ever has.
                let word = match self.source.globals[index as usize] {
                    value if value != Value::ZERO && !value.is_pointer() => Word::Known(value),
                    _ => {
                        let globals = self.read(offset_of!(Context, globals));
                        Word::any(self.load(globals, index as i32 * WORD as i32))
                    }
                };
                self.finish(to, word);
            }
            Instr::LoadBoxed { to, literal } => {
                let literals = self.read(offset_of!(Context, literals));
                let made = self.load(literals, literal as i32 * WORD as i32);
                self.fail_when(made, IntCC::Equal, 0);
                self.finish(to, Word::any(made));
            }

            Instr::Add { to, a, b } => self.arithmetic(Self::add, to, a, self.get(b)),
            Instr::Subtract { to, a, b } => self.arithmetic(Self::subtract, to, a, self.get(b)),
            Instr::Multiply { to, a, b } => self.arithmetic(Self::multiply, to, a, self.get(b)),
            Instr::Divide { to, a, b } => self.arithmetic(Self::divide, to, a, self.get(b)),
            Instr::Modulo { to, a, b } => self.arithmetic(Self::modulo, to, a, self.get(b)),
            Instr::AddShort { to, a, b } => self.arithmetic(Self::add, to, a, short(b)),
            Instr::MultiplyShort { to, a, b } => self.arithmetic(Self::multiply, to, a, short(b)),
            Instr::DivideShort { to, a, b } | Instr::Shift { to, a, b } => {
                self.arithmetic(Self::divide, to, a, short(b))
            }
            Instr::ModuloShort { to, a, b } | Instr::Mask { to, a, b } => {
                self.arithmetic(Self::modulo, to, a, short(b))
            }
            Instr::Primitive { prim: Prim::ArrayGet, to, a, b } => self.item(to, self.get(a), self.get(b)),
            Instr::Primitive { prim, to, a, b } => {
                let (a, b) = (self.get(a), self.get(b));
                match self.on_integers(prim, a, b).or_else(|| self.on_objects(prim, a, b)) {
                    Some(result) => self.finish(to, result),
                    None => self.general_case(),
                }
            }

            Instr::Jump { target } => self.go_to(target),
            Instr::IfLess { a, b, target } => self.branch_on_order(self.get(a), self.get(b), [target, next]),
            Instr::IfAtLeast { a, b, target } => {
                self.branch_on_order(self.get(a), self.get(b), [next, target])
            }
            Instr::IfLessShort { a, b, target } => {
                self.branch_on_order(self.get(a), short(b), [target, next])
            }
            Instr::IfAtLeastShort { a, b, target } => {
                self.branch_on_order(self.get(a), short(b), [next, target])
            }
            Instr::IfEqual { a, b, target } => self.branch_on_equality(a, b, [target, next]),
            Instr::IfUnequal { a, b, target } => self.branch_on_equality(a, b, [next, target]),
            Instr::IfIs { a, b, target } => self.branch(self.get(a), IntCC::Equal, short(b), [target, next]),
            Instr::IfIsNot { a, b, target } => {
                self.branch(self.get(a), IntCC::NotEqual, short(b), [target, next])
            }
            Instr::IfOutside { a, low, high, target } => {
                let ([low, high], char) = ([low, high].map(|code| Value::of_char(code).0), self.value_of(a));
                let offset = self.ins().iadd_imm_s(char, -low);
                let is_outside = self.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, offset, high - low);
                self.jump_if(is_outside, target);
                self.go_on();
            }
            Instr::IfNotShape { a, shape, target } => {
                let header = self.header_or_jump(self.get(a), target);
                let found = Word::any(self.identity(header));
                self.branch(found, IntCC::NotEqual, Word::Known(Value(shape.0.into())), [target, next]);
            }
            Instr::Switch { a, first, count } => self.switch(a, first, count),
            Instr::IfMarked { a, mark, target } => {
                let header = self.header_or_jump(self.get(a), next);
                let marked = self.ins().band_imm_s(header, Header(0).marked(mark).0);
                self.jump_if(marked, target);
                self.go_on();
            }
            Instr::Mark { first, last, mark } => self.mark(first, last, mark),

            Instr::Field { to, of, index } => {
                let field = self.field(self.get(of), index as usize);
                self.finish(to, field);
            }
            Instr::Fields { to, of, count } => {
                let object = self.get(of);
                for index in (0..count).filter(|index| code.needed(next).contains(to + index)) {
                    let field = self.field(object, index as usize);
                    self.set(to + index, field);
                }
                self.go_on();
            }
            Instr::Cons { to, head, tail } => self.make(to, Header::CONS, &[head, tail]),
            Instr::Make { to, layout } => {
                let layout = &code.layouts()[layout as usize];
                self.make(to, layout.header, &layout.fields);
            }
            Instr::Patch { closure, index, from } => self.patch(closure, index as usize, from),
            Instr::Pair { to, left, right } => self.pair(to, left, right),
            Instr::Project { to, of, half } => self.project(to, self.get(of), half),
            Instr::MergeWrappers { layer } => self.first_layer(self.get(layer)),

            Instr::Call { frame, count, target } => {
                self.call(target, &self.registers(frame + 1, count), called(frame))
            }
            Instr::TailCall { from, count, target } => {
                self.call(target, &self.registers(from, count), Return::Tail)
            }
            Instr::CallValue { frame, function, count } => {
                self.call_value(self.get(function), self.registers(frame + 1, count), called(frame));
            }
            Instr::TailCallValue { from, function, count } => {
                self.call_value(self.get(function), self.registers(from, count), Return::Tail);
            }
            Instr::Loop { target } => self.repeat(target),
            Instr::Adapt { count } => self.adapt(count),
            Instr::ApplyRest { count } => self.apply_rest(count),
            Instr::Resume { count } => self.resume(count),
            Instr::Return { from } => self.give(self.get(from)),
            Instr::Merge { .. } => self.merge(),

            Instr::Accept { chosen, route } => self.accept(chosen, route),
            Instr::Guess { chosen, settles } => self.guess(chosen, settles),
            Instr::Speculate { saved } => {
                let before = self.read(offset_of!(Context, guessed));
                self.set_guessed(Word::Known(Value::TRUE));
                self.finish(saved, Word::Computed(before, Fact::Constant));
            }
            Instr::Restore { saved } => {
                self.set_guessed(self.get(saved));
                self.go_on();
            }
            Instr::Fork
            | Instr::Join
            | Instr::Mute
            | Instr::Unmute
            | Instr::CountCall
            | Instr::CountCheck { .. }
            | Instr::CountChoice { .. }
            | Instr::ReadCalls { .. }
            | Instr::ChargeCalls { .. } => self.general_case(),
            Instr::SetGlobal { .. }
            | Instr::Settle
            | Instr::Note { .. }
            | Instr::Blame { .. }
            | Instr::Stuck { .. }
            | Instr::GiveUp
            | Instr::Stop => self.exit(),
        }
    }

    fn set_guessed(&mut self, guessed: Word) {
        let guessed = self.value(guessed);
        self.write(offset_of!(Context, guessed), guessed);
        self.path.checkpoint = None;
    }

    fn accept(&mut self, chosen: Reg, route: Short) {
        let first = Word::Known(widen(route));
        if self.get(chosen) == Word::ZERO {
            self.set(chosen + 1, Word::ZERO);
            return self.finish(chosen, first);
        }
        let earlier = self.value_of(chosen);
        let another = self.fork(earlier);
        self.cursor.func.layout.set_cold(another.block);
        self.on(another, |this| {
            let (number, others) = (this.ins().iabs(earlier), this.value_of(chosen + 1));
            let others = this.ins().bor_imm_s(others, 1i64.unbounded_shl(route as u32 / 2));
            let negated = this.ins().ineg(number);
            this.set(chosen + 1, Word::any(others));
            this.finish(chosen, Word::any(negated));
        });
        self.set(chosen + 1, Word::ZERO);
        self.finish(chosen, first);
    }

    fn guess(&mut self, chosen: Reg, settles: bool) {
        let route = self.value_of(chosen);
        let several = self.ins().icmp_imm_s(IntCC::SignedLessThan, route, 0);
        if settles {
            self.fail_if(several);
        } else {
            let guessing = self.fork(several);
            self.on(guessing, |this| {
                this.set_guessed(Word::Known(Value::TRUE));
                let first = this.ins().ineg(route);
                this.finish(chosen, Word::any(first));
            });
        }
        self.go_on();
    }
}
