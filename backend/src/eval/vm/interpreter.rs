//! The outer loop: the instructions that [`dispatch`] leaves undone, and the limits of a run.

use std::cmp::Ordering;

use pcfc_core::prim::value::words;
use pcfc_core::{Datum, Literal, Prim};
use rustc_hash::FxHashMap;

use super::code::{Address, Code, Instr, Place, Reg};
use super::dispatch::{dispatch, widen};
use super::guess::{Guess, Speculation};
use super::heap::{self, Heap};
use super::value::{Header, Link, Value};
use crate::eval::ir::{Ir, LabelId};
use crate::eval::meter::Meter;
use crate::eval::observe::Store;
use crate::eval::{Blame, Failure, Halt, Limit};

/// How many calls may pass between two looks at the interrupt flag.
const CALLS_PER_POLL: u64 = 1 << 16;
/// The stack grows by an eighth, and by at least this many words.
const STACK_STEP: usize = 1 << 9;

pub struct State {
    pub pc: Address,
    /// Every word of it is a valid value, in use or not. What is not in use is cleared at each collection.
    pub stack: Vec<Value>,
    /// Where the current frame begins.
    pub base: usize,
    pub heap: Heap,
    pub globals: Vec<Value>,
    /// Whether another path may avoid a blame that this one meets.
    pub guessed: bool,
    pub guesses: Vec<Guess>,
}

impl State {
    pub fn new(globals: usize) -> Self {
        Self {
            pc: 0,
            stack: vec![],
            base: 0,
            heap: Heap::new(),
            globals: vec![Value::ZERO; globals],
            guessed: false,
            guesses: vec![],
        }
    }
}

pub struct Interpreter<'a, 'limits> {
    ir: &'a Ir,
    pub code: &'a Code,
    pub state: &'a mut State,
    pub meter: &'a mut Meter<'limits>,
    pub speculation: Speculation,
    /// Room for the values that one instruction goes through.
    pub scratch: Vec<Value>,
    /// By pending cast, how many searches for its copies are left out.
    pub backoff: FxHashMap<u32, u8>,
    failures: Vec<Failure>,
}

impl<'a, 'limits> Interpreter<'a, 'limits> {
    pub fn new(ir: &'a Ir, code: &'a Code, state: &'a mut State, meter: &'a mut Meter<'limits>) -> Self {
        Self {
            ir,
            code,
            state,
            meter,
            speculation: Speculation::default(),
            scratch: vec![],
            backoff: FxHashMap::default(),
            failures: vec![],
        }
    }

    pub fn run(&mut self, start: Address) -> Result<Value, Halt> {
        (self.state.pc, self.state.base) = (start, 0);
        self.state.stack = vec![Value::ZERO; self.code.margin()];
        self.state.stack[0] = Link { address: Code::STOP, distance: 0 }.pack();
        self.state.guesses.clear();
        match self.run_to_stop() {
            // The other half of the pair may be blamed before that.
            Err(Halt::Limit(_) | Halt::Stuck(_)) if self.speculation.is_forked() => Err(Halt::Undecided),
            end => end,
        }
    }

    fn run_to_stop(&mut self) -> Result<Value, Halt> {
        loop {
            self.meter.spend(0)?;
            if self.speculation.is_overdue(self.meter.usage.fuel) {
                return Err(Halt::Undecided);
            }
            let granted = self.meter.fuel_left().min(CALLS_PER_POLL);
            self.meter.usage.fuel += granted - dispatch(self.code, self.state, granted);
            match self.code.instrs()[self.state.pc as usize] {
                Instr::Stop => return Ok(self.get(0)),
                instr => self.step(instr)?,
            }
        }
    }

    pub fn result(&mut self, value: Value) -> Result<Datum, Halt> {
        let heap = &self.state.heap;
        let room = self.meter.limits.max_memory.saturating_sub(heap.top * size_of::<Value>());
        Ok(heap.result(self.ir, &value, room, self.meter)?)
    }

    pub fn get(&self, reg: Reg) -> Value {
        self.state.stack[self.state.base + reg as usize]
    }

    pub fn set(&mut self, reg: Reg, value: Value) {
        self.state.stack[self.state.base + reg as usize] = value;
    }

    /// The value of a variable of the frame that begins at `base`.
    pub fn read(&self, base: usize, place: Place) -> Value {
        let State { stack, heap, globals, .. } = &*self.state;
        match place {
            Place::Reg(reg) => stack[base + reg as usize],
            Place::Captured { closure, index } => heap.field(stack[base + closure as usize], index as usize),
            Place::Global(index) => globals[index as usize],
        }
    }

    /// Where the registers in use end.
    pub fn top(&self) -> usize {
        self.state.base + self.code.live(self.state.pc) as usize
    }

    fn step(&mut self, instr: Instr) -> Result<(), Halt> {
        use Prim::{Add, Divide, Modulo, Multiply, Subtract};
        let reg = Operand::Reg;
        let short = |short| Operand::Value(widen(short));
        match instr {
            Instr::LoadBoxed { to, literal } => {
                let literal = &self.code.literals[literal as usize];
                self.meter.work(if let Literal::Int(number) = literal { words(number) } else { 0 })?;
                self.reserve(2, heap::bytes(literal))?;
                let value = self.state.heap.of_literal(literal.clone());
                self.set(to, value);
            }
            Instr::SetGlobal { index, from } => self.state.globals[index as usize] = self.get(from),
            Instr::Add { to, a, b } => self.arithmetic(Add, to, a, reg(b))?,
            Instr::Subtract { to, a, b } => self.arithmetic(Subtract, to, a, reg(b))?,
            Instr::Multiply { to, a, b } => self.arithmetic(Multiply, to, a, reg(b))?,
            Instr::Divide { to, a, b } => self.arithmetic(Divide, to, a, reg(b))?,
            Instr::Modulo { to, a, b } => self.arithmetic(Modulo, to, a, reg(b))?,
            Instr::AddShort { to, a, b } => self.arithmetic(Add, to, a, short(b))?,
            Instr::MultiplyShort { to, a, b } => self.arithmetic(Multiply, to, a, short(b))?,
            Instr::DivideShort { to, a, b } | Instr::Shift { to, a, b } => {
                self.arithmetic(Divide, to, a, short(b))?
            }
            Instr::ModuloShort { to, a, b } | Instr::Mask { to, a, b } => {
                self.arithmetic(Modulo, to, a, short(b))?
            }
            Instr::Primitive { prim, to, a, b } => {
                let second = b - Reg::from(prim.arity() == 3);
                self.primitive(prim, to, |this| [a, second, b].map(|reg| this.get(reg)))?;
            }

            Instr::IfLess { a, b, target } => return self.compare(a, reg(b), Ordering::is_lt, target),
            Instr::IfAtLeast { a, b, target } => return self.compare(a, reg(b), Ordering::is_ge, target),
            Instr::IfLessShort { a, b, target } => return self.compare(a, short(b), Ordering::is_lt, target),
            Instr::IfAtLeastShort { a, b, target } => {
                return self.compare(a, short(b), Ordering::is_ge, target);
            }
            Instr::IfEqual { a, b, target } => return self.compare(a, reg(b), Ordering::is_eq, target),
            Instr::IfUnequal { a, b, target } => return self.compare(a, reg(b), Ordering::is_ne, target),

            Instr::Cons { to, head, tail } => self.make(to, Header::CONS, &[head, tail])?,
            Instr::Make { to, layout } => {
                let layout = &self.code.layouts()[layout as usize];
                self.make(to, layout.header, &layout.fields)?;
            }
            Instr::Pair { to, left, right } => self.pair(to, left, right)?,
            Instr::MergeWrappers { layer } => self.merge_wrappers(layer)?,
            Instr::Fork => self.fork()?,
            Instr::Join => self.join(),
            Instr::Mute => self.meter.output.position.muted += 1,
            Instr::Unmute => self.meter.output.position.muted -= 1,

            Instr::Call { frame, .. } | Instr::CallValue { frame, .. } => return self.prepare_call(frame),
            Instr::TailCall { .. }
            | Instr::TailCallValue { .. }
            | Instr::ApplyRest { .. }
            | Instr::Loop { .. } => {
                return self.prepare_call(0);
            }
            Instr::Adapt { count } => return self.adapt(count),
            Instr::Merge { pending } => self.merge(pending),
            Instr::Guess { chosen, .. } => return Ok(self.guess(chosen)?),

            // Inside a guess, no blame is final.
            Instr::Note { .. } if !self.state.guesses.is_empty() => {}
            Instr::Note { report } => self.note(report),
            Instr::Blame { .. } if self.state.guessed || self.speculation.is_forked() => {
                return self.guess_again();
            }
            Instr::Blame { choice } => return Err(self.blame(choice)),
            Instr::Stuck { stuck } => return Err(Halt::Stuck(self.code.stucks[stuck as usize])),
            Instr::GiveUp => return Err(Halt::Undecided),

            Instr::CountCall => self.meter.usage.calls += 1,
            Instr::CountCheck { cast } => self.meter.usage.of(cast).checks += 1,
            Instr::CountChoice { cast } => self.meter.usage.of(cast).choices += 1,
            Instr::ReadCalls { to } => self.set(to, Value(self.meter.usage.calls as i64 * 2)),
            Instr::ChargeCalls { cast, since } => {
                let calls = self.meter.usage.calls - self.get(since).number() as u64;
                self.meter.usage.of(cast).calls += calls;
            }
            // The others have no uncommon case, unless they are given a value of the wrong type.
            _ => return Err(Halt::ILL_TYPED),
        }
        self.state.pc += 1;
        Ok(())
    }

    fn stack_bytes(&self) -> usize {
        size_of_val(&self.state.stack[..])
    }

    pub fn fits(&self, bytes: usize) -> bool {
        (self.stack_bytes() + self.state.heap.bytes()).saturating_add(bytes) <= self.meter.limits.max_memory
    }

    /// Makes sure that `words` more may be allocated, and `bytes` more used otherwise. It may collect, and then
    /// only the values in registers stay valid.
    pub fn reserve(&mut self, words: usize, bytes: usize) -> Result<(), Limit> {
        if self.state.heap.has_room(words) && (bytes == 0 || self.fits(bytes)) {
            return Ok(());
        }
        let (top, length) = (self.top(), self.state.base + self.code.margin());
        let State { stack, heap, globals, .. } = &mut *self.state;
        stack.truncate(top);
        stack.resize(length, Value::ZERO);
        if stack.capacity() > 4 * (length + STACK_STEP * STACK_STEP) {
            stack.shrink_to(2 * length);
        }
        let taken = bytes.saturating_add((length + 2 * words) * size_of::<Value>());
        let allowed = self.meter.limits.max_memory.saturating_sub(taken);
        match heap.collect([&mut stack[..top], globals], allowed) {
            true => Ok(()),
            false => Err(self.meter.out_of_memory()),
        }
    }

    /// Makes sure that a frame may begin this far above the current one. It may collect.
    pub fn reserve_stack(&mut self, distance: usize) -> Result<(), Limit> {
        let needed = self.state.base + distance + self.code.margin();
        if needed <= self.state.stack.len() {
            return Ok(());
        }
        let length = needed + (needed / 8).clamp(STACK_STEP, STACK_STEP * STACK_STEP);
        self.reserve(0, (length - self.state.stack.len()) * size_of::<Value>())?;
        let stack = &mut self.state.stack;
        if length > stack.capacity() {
            // The system may count what is only reserved, so that stays within the limit too.
            let most = self.meter.limits.max_memory / size_of::<Value>();
            let capacity = (2 * stack.capacity()).min(most).max(length);
            stack.try_reserve_exact(capacity - stack.len()).map_err(|_| self.meter.out_of_memory())?;
        }
        stack.resize(length, Value::ZERO);
        Ok(())
    }

    fn operand(&self, operand: Operand) -> Value {
        match operand {
            Operand::Reg(reg) => self.get(reg),
            Operand::Value(value) => value,
        }
    }

    fn arithmetic(&mut self, prim: Prim, to: Reg, a: Reg, b: Operand) -> Result<(), Halt> {
        self.primitive(prim, to, |this| [this.get(a), this.operand(b), Value::ZERO])
    }

    fn compare(
        &mut self,
        a: Reg,
        b: Operand,
        holds: fn(Ordering) -> bool,
        target: Address,
    ) -> Result<(), Halt> {
        let order = self.order(self.get(a), self.operand(b))?;
        self.state.pc = if holds(order) { target } else { self.state.pc + 1 };
        Ok(())
    }

    pub(super) fn make(&mut self, to: Reg, header: Header, fields: &[Reg]) -> Result<(), Limit> {
        self.reserve(1 + fields.len(), 0)?;
        let fields: Vec<_> = fields.iter().map(|field| self.get(*field)).collect();
        let object = self.state.heap.allocate(header, &fields);
        self.set(to, object);
        Ok(())
    }

    /// The halves of a pair are equal if they hold no function. This engine has no pairs of data that hold one.
    fn pair(&mut self, to: Reg, left: Reg, right: Reg) -> Result<(), Halt> {
        let (heap, value) = (&self.state.heap, self.get(left));
        if heap.header(value).is_some_and(Header::is_function) {
            return Ok(self.make(to, Header::PAIR, &[left, right])?);
        }
        let (mut pending, mut work) = (vec![value], 0);
        while let Some(part) = pending.pop() {
            self.meter.work_on(&mut work)?;
            if heap.header(part).is_some_and(Header::is_function) {
                return Err(Halt::Undecided);
            }
            pending.extend(heap.fields(part).rev());
        }
        self.set(to, value);
        Ok(())
    }

    fn note(&mut self, report: u32) {
        let report = &self.code.reports[report as usize];
        let find = |wanted| {
            let (_, place) = report.variables.iter().find(|(variable, _)| *variable == wanted)?;
            Some(self.read(self.state.base, *place))
        };
        self.failures.push(self.state.heap.failure(self.ir, report.check, &self.get(report.value), find));
    }

    fn blame(&mut self, choice: Option<LabelId>) -> Halt {
        let choice = choice.map(|label| self.ir[label].clone());
        Halt::Blame(Box::new(Blame { choice, failures: std::mem::take(&mut self.failures) }))
    }
}

#[derive(Clone, Copy)]
enum Operand {
    Reg(Reg),
    Value(Value),
}
