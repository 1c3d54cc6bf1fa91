//! The fast engine: register bytecode that follows one path of the calculus.
//!
//! `compile` writes the [`code`], and linking verifies it. `dispatch` runs it until an instruction needs more than the
//! common case, and `interpreter` does that one: a long number, a collection, a guess among conjuncts. `native` takes
//! the place of `dispatch` for the functions that are called often.

mod calls;
mod code;
mod compile;
mod dispatch;
mod guess;
mod heap;
mod interpreter;
mod limits;
mod native;
mod operation;
mod primitives;
mod profile;
mod shortcuts;
mod value;

use pcfc_core::Datum;

use super::ir::{ExprId, Ir};
use super::meter::{Meter, Usage};
use super::{Halt, Options};
use code::Address;
use compile::Compiler;
use interpreter::{Interpreter, State};
use native::Native;
use profile::{Notes, Seen};

pub struct Vm {
    compiler: Compiler,
    definitions: Address,
    /// The state after the definitions, and what they used. Every later run starts from it.
    defined: Option<(State, Usage)>,
    profile: Vec<Notes>,
    native: Native,
}

impl Vm {
    pub fn new(ir: &Ir, options: Options) -> Self {
        let mut compiler = Compiler::new(options.stats);
        Self {
            definitions: compiler.definitions(ir),
            compiler,
            defined: None,
            profile: vec![],
            native: Native::new(options.engine),
        }
    }

    pub fn run(&mut self, ir: &Ir, entry: ExprId, meter: &mut Meter) -> Result<Datum, Halt> {
        let entry = self.compiler.entry(ir, entry);
        let (code, profile, native) = (&self.compiler.code, &mut self.profile, &mut self.native);
        profile
            .resize(code.instrs().len(), Notes { countdown: native.first_countdown(), seen: Seen::Nothing });
        // What the definitions print is part of every run.
        if ir.prints && meter.output.is_heard() {
            self.defined = None;
        }
        let (state, usage) = match &mut self.defined {
            Some(defined) => defined,
            none => {
                let mut state = State::new(ir.globals.len());
                Interpreter::new(ir, code, &mut state, meter, profile).run(self.definitions, native)?;
                none.insert((state, meter.usage.clone()))
            }
        };
        meter.usage = Usage::default();
        meter.spend(usage.fuel)?;
        meter.usage = usage.clone();
        let guessed = state.guessed;
        let mut interpreter = Interpreter::new(ir, code, state, meter, profile);
        let end = interpreter.run(entry, native).and_then(|value| interpreter.result(value));
        state.guessed = guessed;
        end
    }

    /// Frees the memory that runs have left behind.
    pub fn release(&mut self) {
        self.defined = None;
    }
}
