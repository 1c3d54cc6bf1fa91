//! The outer loop: the instructions that [`dispatch`] leaves undone.

use pcfc_core::prim::value::words;
use pcfc_core::{Datum, Literal};
use rustc_hash::FxHashMap;

use super::code::{Address, Code, Instr, Place, Reg};
use super::dispatch::{Stopped, dispatch};
use super::guess::{Guess, Speculation};
use super::heap::{self, Heap, WORD};
use super::native::Native;
use super::operation::Operation;
use super::profile::{Notes, Seen};
use super::value::{Header, Link, Value};
use crate::eval::ir::{Ir, LabelId};
use crate::eval::meter::{Meter, WORK_PER_CALL};
use crate::eval::observe::Store;
use crate::eval::{Blame, Failure, Halt, Limit};

pub struct State {
    pub pc: Address,
    /// Every word of it is a valid value, in use or not. What is not in use is cleared at each collection.
    pub stack: Vec<Value>,
    /// Where the current frame begins.
    pub base: usize,
    pub heap: Heap,
    pub globals: Vec<Value>,
    /// Those of [`Code::literals`] that have been made, and 0 for the others.
    pub literals: Vec<Value>,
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
            literals: vec![],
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
    /// By address.
    pub profile: &'a mut [Notes],
    /// The fuel that will be used when the slice of calls ends.
    pub slice_end: u64,
    /// What the stack took when the slice began, or at a collection since.
    pub stack_bytes: usize,
    pub speculation: Speculation,
    /// Room for the values that one instruction goes through.
    pub scratch: Vec<Value>,
    /// By pending cast, how many searches for its copies are left out.
    pub backoff: FxHashMap<u32, u8>,
    failures: Vec<Failure>,
}

impl<'a, 'limits> Interpreter<'a, 'limits> {
    pub fn new(
        ir: &'a Ir,
        code: &'a Code,
        state: &'a mut State,
        meter: &'a mut Meter<'limits>,
        profile: &'a mut [Notes],
    ) -> Self {
        Self {
            ir,
            code,
            state,
            meter,
            profile,
            slice_end: 0,
            stack_bytes: code.margin() * WORD,
            speculation: Speculation::default(),
            scratch: vec![],
            backoff: FxHashMap::default(),
            failures: vec![],
        }
    }

    pub fn run(&mut self, start: Address, native: &mut Native) -> Result<Value, Halt> {
        (self.state.pc, self.state.base) = (start, 0);
        self.state.stack = vec![Value::ZERO; self.code.margin()];
        self.state.stack[0] = Link { address: Code::STOP, distance: 0 }.pack();
        self.state.guesses.clear();
        self.state.literals.resize(self.code.literals.len(), Value::ZERO);
        match self.run_to_stop(native) {
            // The other half of the pair may be blamed before that.
            Err(Halt::Limit(_) | Halt::Stuck(_)) if self.speculation.is_forked() => Err(Halt::Undecided),
            end => end,
        }
    }

    fn run_to_stop(&mut self, native: &mut Native) -> Result<Value, Halt> {
        self.meter.spend(0)?;
        if !self.run_while(native, |native| !native.has_begun())? {
            Native::on_large_stack(|| self.run_while(native, |_| true))?;
        }
        Ok(self.get(0))
    }

    /// Gives whether the run has stopped.
    fn run_while(&mut self, native: &mut Native, goes_on: fn(&Native) -> bool) -> Result<bool, Halt> {
        while goes_on(native) {
            let granted = self.calls_left();
            let (left, stopped) = dispatch(self.code, self.state, self.profile, granted);
            self.meter.usage.fuel += granted - left;
            match (stopped, self.code.instrs()[self.state.pc as usize]) {
                (Stopped::Hot, _) => native.offer_call(self)?,
                (Stopped::Uncommon, Instr::Stop) => return Ok(true),
                (Stopped::Uncommon, instr) => self.step(instr)?,
            }
        }
        Ok(false)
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
        if let Some(operation) = Operation::of(instr) {
            self.profile[self.state.pc as usize].seen = Seen::Anything;
            return self.operate(operation);
        }
        match instr {
            Instr::LoadBoxed { to, literal } => self.literal(to, literal as usize)?,
            Instr::SetGlobal { index, from } => self.state.globals[index as usize] = self.get(from),
            Instr::Patch { closure, index, from } => {
                let (closure, value) = (self.get(closure), self.get(from));
                self.state.heap.set_field(closure, index as usize, value);
            }
            Instr::Cons { to, head, tail } => self.make(to, Header::CONS, &[head, tail])?,
            Instr::Make { to, layout } => {
                let layout = &self.code.layouts()[layout as usize];
                self.make(to, layout.header, &layout.fields)?;
            }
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

            // The others have no uncommon case, unless they are given a value of the wrong type.
            _ => return Err(Halt::ILL_TYPED),
        }
        self.state.pc += 1;
        Ok(())
    }

    /// Makes sure that an object of so many words may be allocated. It may collect.
    fn reserve(&mut self, words: usize, bytes: usize) -> Result<(), Limit> {
        match self.state.heap.has_room(words) && (bytes == 0 || self.fits(bytes)) {
            true => Ok(()),
            false => self.collect(bytes + 2 * words * WORD),
        }
    }

    /// A literal is made once, unless it is a number so long that each use costs fuel.
    fn literal(&mut self, to: Reg, index: usize) -> Result<(), Limit> {
        let literal = &self.code.literals[index];
        let (work, size, bytes) = match literal {
            Literal::Int(number) => (words(number), 2, heap::boxed_bytes(number)),
            Literal::String(text) => (0, heap::text_size(text.len()), 0),
            Literal::Bool(_) | Literal::Char(_) | Literal::Unit => (0, 0, 0),
        };
        self.meter.work(work)?;
        self.reserve(size, bytes)?;
        let value = self.state.heap.of_literal(literal.clone());
        if (work as u64) < WORK_PER_CALL {
            self.state.literals[index] = value;
        }
        self.set(to, value);
        Ok(())
    }

    pub(super) fn make(&mut self, to: Reg, header: Header, fields: &[Reg]) -> Result<(), Limit> {
        self.reserve(1 + fields.len(), 0)?;
        let fields: Vec<_> = fields.iter().map(|field| self.get(*field)).collect();
        let object = self.state.heap.allocate(header, &fields);
        self.set(to, object);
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
