//! The instructions that only take a few values and give one, in their general case. The interpreter and native code
//! both come here for what they do not do themselves.

use pcfc_core::Prim;

use super::code::{Address, Instr, Reg};
use super::dispatch::widen;
use super::heap::WORD;
use super::interpreter::Interpreter;
use super::shortcuts::shortcut;
use super::value::{Header, Value};
use crate::eval::ir::LabelId;
use crate::eval::meter::WORK_PER_CALL;
use crate::eval::{Halt, Limit};

pub struct Operation {
    pub action: Action,
    pub operands: [Operand; 3],
    pub sequel: Sequel,
}

#[derive(Clone, Copy)]
pub enum Action {
    Apply(Prim),
    Pair,
    MergeWrappers,
    Fork,
    Join,
    Mute,
    Unmute,
    CountCall,
    CountCheck(LabelId),
    CountChoice(LabelId),
    ReadCalls,
    ChargeCalls(LabelId),
}

#[derive(Clone, Copy)]
pub enum Operand {
    Reg(Reg),
    Value(Value),
}

/// What becomes of the result.
#[derive(Clone, Copy)]
pub enum Sequel {
    Set(Reg),
    JumpIfTrue(Address),
    Drop,
}

/// Why an operation has no result yet.
pub enum Pause {
    Halt(Halt),
    /// A collection has to make room for so many bytes. That moves the operands, so the operation starts again.
    Needs(usize),
    /// It would go past [`Allowance::fuel`].
    Long,
}

impl From<Limit> for Pause {
    fn from(limit: Limit) -> Self {
        Self::Halt(limit.into())
    }
}

/// What an operation may use.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// How many bytes a collection has just made room for.
    pub bytes: usize,
    /// The most fuel that the run may have used by its end.
    pub fuel: u64,
}

/// Room for the one small object that most operations make.
const LEAST_WORDS: usize = 3;

impl Operation {
    #[inline(always)]
    pub fn of(instr: Instr) -> Option<Self> {
        use Prim::{Add, Divide, Equal, GreaterOrEqual, Less, Modulo, Multiply, NotEqual, Subtract};
        const NONE: Operand = Operand::Value(Value::ZERO);
        let (reg, short) = (Operand::Reg, |short| Operand::Value(widen(short)));
        let binary = |action, a, b, sequel| Self { action, operands: [reg(a), b, NONE], sequel };
        let compute = |prim, to, a, b| binary(Action::Apply(prim), a, b, Sequel::Set(to));
        let test = |prim, a, b, target| binary(Action::Apply(prim), a, b, Sequel::JumpIfTrue(target));
        let bare = |action| Self { action, operands: [NONE; 3], sequel: Sequel::Drop };
        Some(match instr {
            Instr::Add { to, a, b } => compute(Add, to, a, reg(b)),
            Instr::Subtract { to, a, b } => compute(Subtract, to, a, reg(b)),
            Instr::Multiply { to, a, b } => compute(Multiply, to, a, reg(b)),
            Instr::Divide { to, a, b } => compute(Divide, to, a, reg(b)),
            Instr::Modulo { to, a, b } => compute(Modulo, to, a, reg(b)),
            Instr::AddShort { to, a, b } => compute(Add, to, a, short(b)),
            Instr::MultiplyShort { to, a, b } => compute(Multiply, to, a, short(b)),
            Instr::DivideShort { to, a, b } | Instr::Shift { to, a, b } => compute(Divide, to, a, short(b)),
            Instr::ModuloShort { to, a, b } | Instr::Mask { to, a, b } => compute(Modulo, to, a, short(b)),
            Instr::Primitive { prim, to, a, b } => {
                let operands = [a, b - Reg::from(prim.arity() == 3), b].map(reg);
                Self { action: Action::Apply(prim), operands, sequel: Sequel::Set(to) }
            }
            Instr::IfLess { a, b, target } => test(Less, a, reg(b), target),
            Instr::IfAtLeast { a, b, target } => test(GreaterOrEqual, a, reg(b), target),
            Instr::IfLessShort { a, b, target } => test(Less, a, short(b), target),
            Instr::IfAtLeastShort { a, b, target } => test(GreaterOrEqual, a, short(b), target),
            Instr::IfEqual { a, b, target } => test(Equal, a, reg(b), target),
            Instr::IfUnequal { a, b, target } => test(NotEqual, a, reg(b), target),
            Instr::Pair { to, left, right } => binary(Action::Pair, left, reg(right), Sequel::Set(to)),
            Instr::MergeWrappers { layer } => binary(Action::MergeWrappers, layer, NONE, Sequel::Set(layer)),
            Instr::Fork => bare(Action::Fork),
            Instr::Join => bare(Action::Join),
            Instr::Mute => bare(Action::Mute),
            Instr::Unmute => bare(Action::Unmute),
            Instr::CountCall => bare(Action::CountCall),
            Instr::CountCheck { cast } => bare(Action::CountCheck(cast)),
            Instr::CountChoice { cast } => bare(Action::CountChoice(cast)),
            Instr::ReadCalls { to } => Self { sequel: Sequel::Set(to), ..bare(Action::ReadCalls) },
            Instr::ChargeCalls { cast, since } => {
                binary(Action::ChargeCalls(cast), since, NONE, Sequel::Drop)
            }
            _ => return None,
        })
    }
}

impl Interpreter<'_, '_> {
    /// Does the current instruction, and collects if it has to.
    pub fn operate(&mut self, Operation { action, operands, sequel }: Operation) -> Result<(), Halt> {
        let (address, mut allowance) = (self.state.pc, Allowance { bytes: 0, fuel: u64::MAX });
        let result = loop {
            let operands = operands.map(|operand| match operand {
                Operand::Reg(reg) => self.get(reg),
                Operand::Value(value) => value,
            });
            match self.attempt(address, action, operands, allowance) {
                Ok(result) => break result,
                Err(Pause::Halt(halt)) => return Err(halt),
                Err(Pause::Long) => return Err(Limit::Fuel(u64::MAX).into()),
                Err(Pause::Needs(bytes)) => {
                    self.collect(bytes)?;
                    allowance.bytes = bytes;
                }
            }
        };
        self.state.pc += 1;
        match sequel {
            Sequel::Set(to) => self.set(to, result),
            Sequel::JumpIfTrue(target) if result == Value::TRUE => self.state.pc = target,
            Sequel::JumpIfTrue(_) | Sequel::Drop => {}
        }
        Ok(())
    }

    /// It reads no register and never collects. If it has to be tried again, it leaves no trace.
    #[inline(always)]
    pub fn attempt(
        &mut self,
        address: Address,
        action: Action,
        operands: [Value; 3],
        allowance: Allowance,
    ) -> Result<Value, Pause> {
        if let Action::Apply(prim) = action
            && let Some(result) = shortcut(&mut self.state.heap, prim, operands)
        {
            return Ok(result);
        }
        let before = (self.meter.usage.fuel, self.state.heap.top);
        let result = self.act(address, action, operands, allowance);
        if let Err(Pause::Needs(_) | Pause::Long) = result {
            (self.meter.usage.fuel, self.state.heap.top) = before;
        }
        result
    }

    #[inline(always)]
    fn act(
        &mut self,
        address: Address,
        action: Action,
        operands @ [a, b, _]: [Value; 3],
        allowance: Allowance,
    ) -> Result<Value, Pause> {
        let usage = &mut self.meter.usage;
        match action {
            Action::Apply(_) | Action::Pair | Action::MergeWrappers
                if allowance.bytes == 0 && !self.state.heap.has_room(LEAST_WORDS) =>
            {
                return Err(Pause::Needs(LEAST_WORDS * WORD));
            }
            Action::Apply(prim) => return self.primitive(address, prim, operands, allowance),
            Action::Pair => return self.pair(a, b, allowance),
            Action::MergeWrappers => return self.merge_wrappers(a, allowance),
            Action::Fork => self.fork().map_err(Pause::Halt)?,
            Action::Join => self.join(),
            Action::Mute => self.meter.output.position.muted += 1,
            Action::Unmute => self.meter.output.position.muted -= 1,
            Action::CountCall => usage.calls += 1,
            Action::CountCheck(cast) => usage.of(cast).checks += 1,
            Action::CountChoice(cast) => usage.of(cast).choices += 1,
            Action::ReadCalls => return Ok(Value(usage.calls as i64 * 2)),
            Action::ChargeCalls(cast) => usage.of(cast).calls += usage.calls - a.number() as u64,
        }
        Ok(Value::UNIT)
    }

    /// Pays for going through so many words, and makes sure that so many more bytes may be used.
    #[inline]
    pub fn charge(&mut self, words: usize, bytes: usize, allowance: Allowance) -> Result<(), Pause> {
        if words as u64 >= WORK_PER_CALL {
            self.meter.work(words)?;
            if self.meter.usage.fuel > allowance.fuel {
                return Err(Pause::Long);
            }
        }
        if bytes <= allowance.bytes || self.fits(bytes) { Ok(()) } else { Err(Pause::Needs(bytes)) }
    }

    /// The halves of a pair are equal if they hold no function. This engine has no pairs of data that hold one.
    fn pair(&mut self, left: Value, right: Value, allowance: Allowance) -> Result<Value, Pause> {
        if self.state.heap.header(left).is_some_and(Header::is_function) {
            return Ok(self.state.heap.allocate(Header::PAIR, &[left, right]));
        }
        let (mut pending, mut work) = (vec![left], 0);
        while let Some(part) = pending.pop() {
            work += 1;
            if work as u64 == WORK_PER_CALL {
                self.charge(std::mem::take(&mut work), 0, allowance)?;
            }
            if self.state.heap.header(part).is_some_and(Header::is_function) {
                return Err(Pause::Halt(Halt::Undecided));
            }
            pending.extend(self.state.heap.fields(part).rev());
        }
        Ok(left)
    }
}
