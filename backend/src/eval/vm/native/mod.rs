//! Native code: the bytecode's common cases, translated by Cranelift for the functions that are called often.
//!
//! It makes real calls and keeps values in the processor's registers. It does not collect, merge casts, guess or
//! blame. When one of those is due, or the slice of calls is over, it *exits*: each native frame leaves its values on
//! a trail and returns, and the trail becomes frames of the bytecode. The interpreter goes on with those, and
//! offers the next call to native code again. So the collector needs no stack maps, and the depth of a recursion does
//! not depend on the system's stack.

mod assembler;
mod context;
mod exit;
mod translate;

use memmap2::MmapMut;
use rustc_hash::FxHashMap;

use super::code::Address;
use super::interpreter::Interpreter;
use super::profile::Seen;
use crate::eval::{Engine, Halt};
use assembler::{Assembler, MachineCode};
use context::{MAX_STACK_BYTES, Runtime};
use translate::{MAX_INLINED_CALLS, Source, order, translate};

/// A function is hot once it has been called so many times.
const HOT: u32 = 2000;
/// The calls that the interpreter makes before anything is compiled, and before each instruction is. They take about as
/// long as the compiling does, so a run never spends much longer on that than it has spent interpreting.
const WARM_UP: i64 = 130_000;
const CALLS_PER_INSTR: i64 = 1500;
/// A function that has to wait is looked at again after this many calls for each of its instructions.
const CALLS_PER_LOOK: u32 = 50;
/// A function with more instructions stays with the interpreter.
const MAX_SIZE: usize = 5000;
/// Entering native code and leaving it takes about as long as interpreting this many calls.
const CALLS_PER_ENTRY: u64 = 4;
/// The most calls that a function is left to the interpreter for, after a visit that was too short to gain.
const MAX_REST: u32 = 255;
/// After so many exits, a function is compiled again if the interpreter has since met something new in it.
const PATIENCE: u32 = 100;

/// Decides which functions are compiled, and when a call goes to one.
pub struct Native {
    engine: Engine,
    /// In calls: what going in and out of native code has cost, less what compiling has.
    credit: i64,
    compiled: Option<Compiled>,
}

struct Compiled {
    assembler: Assembler,
    runtime: Runtime,
    functions: FxHashMap<Address, Function>,
}

struct Function {
    _code: MachineCode,
    /// What the profile said when it was compiled.
    assumed: Vec<(Address, Seen)>,
    exits: u32,
    rest: u32,
}

impl Native {
    pub fn new(engine: Engine) -> Self {
        Self { engine, credit: -WARM_UP, compiled: None }
    }

    pub fn first_countdown(&self) -> u32 {
        match self.engine {
            Engine::Auto => HOT,
            Engine::Bytecode => u32::MAX,
            Engine::Native => 0,
        }
    }

    /// Whether it has any code yet.
    pub fn has_begun(&self) -> bool {
        self.compiled.is_some()
    }

    /// Does the rest of a run on a stack that has room for a whole slice of calls, if the system gives one.
    pub fn on_large_stack<T>(run: impl FnOnce() -> T) -> T {
        match MmapMut::map_anon(2 * MAX_STACK_BYTES).map(drop) {
            Ok(()) => stacker::grow(MAX_STACK_BYTES, run),
            Err(_) => run(),
        }
    }

    /// A call has just come to the current instruction. Native code takes it as far as it can, if at all.
    pub fn offer_call(&mut self, interpreter: &mut Interpreter) -> Result<(), Halt> {
        let entry = interpreter.state.pc;
        let is_compiled = self.compiled.as_ref().is_some_and(|compiled| compiled.runtime.has_code(entry));
        if !is_compiled && let Err(countdown) = self.compile(entry, interpreter) {
            interpreter.profile[entry as usize].countdown = countdown;
            return Ok(());
        }
        let Some(Compiled { runtime, functions, .. }) = &mut self.compiled else { return Ok(()) };
        let Some(fuel) = interpreter.calls_left().checked_sub(MAX_INLINED_CALLS + 1) else { return Ok(()) };
        let before = interpreter.meter.usage.fuel;
        let left_from = runtime.run(interpreter, fuel)?;
        let used = interpreter.meter.usage.fuel - before;
        interpreter.meter.native_fuel += used;

        let is_eager = self.engine == Engine::Native;
        if let Some(function) = functions.get_mut(&entry).filter(|_| !is_eager) {
            function.rest = if used < CALLS_PER_ENTRY { (2 * function.rest + 1).min(MAX_REST) } else { 0 };
            interpreter.profile[entry as usize].countdown = function.rest;
            self.credit += CALLS_PER_ENTRY as i64;
        }
        if let Some((address, function)) = left_from.and_then(|it| Some((it, functions.get_mut(&it)?))) {
            function.exits = function.exits.wrapping_add(1);
            let has_changed = |(at, seen): &(Address, Seen)| interpreter.profile[*at as usize].seen != *seen;
            if (is_eager || function.exits % PATIENCE == 0) && function.assumed.iter().any(has_changed) {
                runtime.remove(address);
                functions.remove(&address);
            }
        }
        Ok(())
    }

    /// If it does not, it gives the number of calls after which to try again.
    #[inline(never)]
    fn compile(&mut self, entry: Address, interpreter: &Interpreter) -> Result<(), u32> {
        const NEVER: u32 = u32::MAX;
        if self.engine == Engine::Bytecode {
            return Err(NEVER);
        }
        let (code, meter) = (interpreter.code, &interpreter.meter);
        let order = order(code, entry, MAX_SIZE).ok_or(NEVER)?;
        let interpreted = meter.usage.fuel.saturating_sub(meter.native_fuel).min(i64::MAX as u64 / 2) as i64;
        if self.engine == Engine::Auto && self.credit + interpreted < order.len() as i64 * CALLS_PER_INSTR {
            return Err(HOT.max(order.len() as u32 * CALLS_PER_LOOK));
        }
        if self.compiled.is_none() {
            self.compiled = Compiled::new();
        }
        let Some(Compiled { assembler, runtime, functions }) = &mut self.compiled else {
            self.engine = Engine::Bytecode;
            return Err(NEVER);
        };
        let globals = &interpreter.state.globals;
        let source = Source { code, profile: interpreter.profile, globals, entry };
        let translation = translate(source, &order, runtime.address(), runtime.exit_count());
        self.credit -= translation.size as i64 * CALLS_PER_INSTR;
        let code = assembler.assemble(translation.function).ok_or(NEVER)?;
        runtime.add(entry, &code, translation.exits);
        functions.insert(entry, Function { _code: code, assumed: translation.assumed, exits: 0, rest: 0 });
        Ok(())
    }
}

impl Compiled {
    fn new() -> Option<Self> {
        let mut assembler = Assembler::new()?;
        let runtime = Runtime::new(&mut assembler)?;
        Some(Self { assembler, runtime, functions: FxHashMap::default() })
    }
}
