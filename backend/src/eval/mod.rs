//! The evaluator: a value if some path of the calculus has one, and blame if none has.
//!
//! A program is lowered once, and two engines can run it. The bytecode machine (`vm`) follows one path: at a choice
//! it takes the first conjunct that accepts the arguments. A value is then the answer, since all paths agree on it,
//! and so is blame if no other conjunct could have been taken. It takes back a wrong guess while that is cheap. What
//! is left goes to `lanes`, which follows all paths at once. That run simply starts again, and `output` sees to it
//! that nothing is printed twice.

mod blame;
mod ir;
mod lanes;
mod lower;
mod meter;

mod observe;
mod outcome;
mod output;
mod replay;
mod report;
mod vm;

use std::io::Write;

use pcfc_core::{Datum, Program, Term};

pub use blame::{Blame, CheckSite, Details, Failure, FalseTest, Hidden, Polarity, Position, Step};
use lower::{Lowering, PairUsage};
use meter::Meter;
use outcome::Halt;
pub use outcome::{CastCost, Limit, Limits, Outcome, Run, Stats, Stuck, StuckStep};
use output::Output;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Casts run, and coercions are trusted.
    #[default]
    Trusting,
    /// Coercions run as casts do.
    Audit,
    /// The essence runs, with no check at all.
    Erased,
}

/// Whether native code is made on this kind of machine. It relies on the calling conventions and the layout of frames.
pub const NATIVE_CODE: bool = cfg!(all(unix, target_arch = "x86_64"));

/// What runs the bytecode. Only the time differs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// The interpreter alone. Whatever bears on a verdict runs on this.
    #[default]
    Bytecode,
    /// The interpreter, and native code for what has run long enough to gain.
    Auto,
    /// Native code from the first call, where it can be made.
    Native,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub mode: Mode,
    pub engine: Engine,
    /// Whether to count calls, checks and choices.
    pub stats: bool,
}

impl Mode {
    pub fn on(self, engine: Engine) -> Options {
        Options { mode: self, engine, stats: false }
    }
}

impl From<Mode> for Options {
    fn from(mode: Mode) -> Self {
        mode.on(Engine::default())
    }
}

/// A well-typed program, ready to run any number of times.
pub struct Evaluator {
    program: Program,
    options: Options,
    pairs: PairUsage,
    /// By whether the program and the entry together are uniform.
    compiled: [Option<Compiled>; 2],
    first_order: Option<lanes::FirstOrder>,
}

struct Compiled {
    lowering: Lowering,
    vm: vm::Vm,
}

impl Evaluator {
    pub fn new(program: &Program, options: impl Into<Options>) -> Self {
        let options = options.into();
        let pairs = PairUsage::of(program, options.mode);
        Self { program: program.clone(), options, pairs, compiled: [None, None], first_order: None }
    }

    /// Evaluates the program's definitions and then `entry`, a well-typed term that may mention them. It prints
    /// nothing.
    pub fn run(&mut self, entry: &Term, limits: &Limits) -> Run {
        self.run_with(entry, Meter::new(limits, Output::default()), vm::Vm::run)
    }

    /// As [`Evaluator::run`], but what the program prints goes to `sink`. That is flushed soon after, and at the end.
    pub fn run_writing(&mut self, entry: &Term, limits: &Limits, sink: &mut dyn Write) -> Run {
        self.run_with(entry, Meter::new(limits, Output::to(sink)), vm::Vm::run)
    }

    /// As [`Evaluator::run`], but on all paths at once from the start. It ends the same way, only later: this is for
    /// testing the slow engine on programs that do not need it.
    pub fn run_all_paths(&mut self, entry: &Term, limits: &Limits) -> Run {
        self.run_all_paths_writing(entry, limits, &mut std::io::sink())
    }

    pub fn run_all_paths_writing(&mut self, entry: &Term, limits: &Limits, sink: &mut dyn Write) -> Run {
        self.run_with(entry, Meter::new(limits, Output::to(sink)), |_, _, _, _| Err(Halt::Undecided))
    }

    fn run_with(
        &mut self,
        entry: &Term,
        mut meter: Meter,
        first_try: impl FnOnce(&mut vm::Vm, &ir::Ir, ir::ExprId, &mut Meter) -> Result<Datum, Halt>,
    ) -> Run {
        let Self { program, options, .. } = self;
        let pairs = self.pairs.clone().with_entry(entry);
        let Compiled { lowering, vm } =
            self.compiled[usize::from(pairs.is_uniform())].get_or_insert_with(|| {
                let lowering = Lowering::of(program, options.mode, &pairs);
                Compiled { vm: vm::Vm::new(&lowering.ir, *options), lowering }
            });
        let entry = lowering.entry(entry);
        let ir = &lowering.ir;
        let mut end = first_try(vm, ir, entry, &mut meter);
        if let Err(Halt::Undecided) = end {
            vm.release();
            meter.restart();
            let first_order = self.first_order.get_or_insert_with(|| lanes::FirstOrder::of(program));
            end = lanes::run(ir, first_order, entry, &mut meter);
        }
        let flushed = meter.output.flush();
        let outcome = match end.and_then(|value| Ok(flushed.map(|()| value)?)) {
            Ok(value) => Outcome::Value(value),
            Err(Halt::Blame(blame)) => Outcome::Blame(*blame),
            Err(Halt::Stuck(stuck)) => Outcome::Stuck(stuck),
            Err(Halt::Limit(limit)) => Outcome::Limit(limit),
            Err(Halt::Undecided) => Outcome::Stuck(Stuck::ILL_TYPED),
        };
        let stats = if options.stats { meter.usage.stats(ir) } else { Stats::default() };
        Run { outcome, stats, fuel: meter.usage.fuel, native_fuel: meter.native_fuel }
    }
}
