//! The complete engine: it follows every path at once.
//!
//! The essence runs once, and its annotated copies ride along as *lanes*: one for each half of a strong pair and for
//! each conjunct that a call may go through. A lane has a guard, the choices under which it exists. A check that
//! fails rules out its lane's guard, and the run is blamed when no outcome of the choices is left.

mod call;
mod cast;
mod direct;
mod explain;
mod guards;
mod history;
mod merge;
mod operators;
mod step;
mod value;
mod viable;

use std::cell::OnceCell;
use std::rc::Rc;

use pcfc_core::check::check_observing;
use pcfc_core::stack::grow;
use pcfc_core::{Datum, Half, Program, TermKind, TypeKind, Var};
use rustc_hash::FxHashMap;

use super::ir::{CoercionId, Expr, ExprId, Ir, Variable};
use super::meter::Meter;
use super::observe::Store;
use super::{Halt, Limit};
use cast::Facts;
use explain::{Origin, Refusal, Ruling};
use guards::{Guard, Guards, Moment};
use history::Bearings;
pub use history::History;
use value::{Charge, Counted, Env, Value};
use viable::{Version, Viable};

/// What one level of recursion in a cast may take of the native stack.
const NESTING_BYTES: usize = 3 << 10;

/// Which functions give a result that holds no function, by their parameter. No choice outlives a call of one.
pub struct FirstOrder(FxHashMap<Var, bool>);

impl FirstOrder {
    pub fn of(program: &Program) -> Self {
        let mut functions = FxHashMap::default();
        check_observing(program, &mut |term, ty| {
            if let (TermKind::Fun(var, ..), TypeKind::Arrow(_, _, result)) =
                (term.kind(), ty.outer_essence().kind())
            {
                *functions.entry(var.clone()).or_insert(true) &= result.is_comparable();
            }
        });
        Self(functions)
    }
}

pub fn run(ir: &Ir, first_order: &FirstOrder, entry: ExprId, meter: &mut Meter) -> Result<Datum, Halt> {
    run_with(ir, first_order, entry, meter, None)
}

/// With a history, a blame has its details.
pub fn run_with<'a>(
    ir: &'a Ir,
    first_order: &'a FirstOrder,
    entry: ExprId,
    meter: &'a mut Meter,
    history: Option<History<'a>>,
) -> Result<Datum, Halt> {
    let mut evaluator = LaneEvaluator {
        ir,
        first_order,
        meter,
        globals: vec![],
        guards: Guards::new(),
        viable: Viable::default(),
        rulings: vec![],
        origins: vec![],
        frames: vec![],
        facts: ir.coercions.iter().map(|_| OnceCell::new()).collect(),
        charged_before: Charge::total(),
        history,
        bearings: Bearings::default(),
    };
    for definition in &ir.globals {
        let value = evaluator.evaluate(*definition, Env::default(), Guard::ALWAYS)?;
        evaluator.globals.push(value);
    }
    let value = evaluator.evaluate(entry, Env::default(), Guard::ALWAYS)?;
    let room = evaluator.meter.limits.max_memory.saturating_sub(evaluator.bytes());
    Ok(Counted.result(ir, &value, room, evaluator.meter)?)
}

#[derive(Clone)]
struct Lane {
    expr: ExprId,
    env: Env,
    guard: Guard,
}

struct LaneEvaluator<'a, 'limits> {
    ir: &'a Ir,
    first_order: &'a FirstOrder,
    meter: &'a mut Meter<'limits>,
    globals: Vec<Value>,
    guards: Guards,
    viable: Viable,
    rulings: Vec<Ruling>,
    /// One for each choice.
    origins: Vec<Origin>,
    frames: Vec<(Frame, Charge, Bearings)>,
    /// By [`CoercionId`].
    facts: Vec<OnceCell<Facts>>,
    charged_before: usize,
    history: Option<History<'a>>,
    bearings: Bearings,
}

/// What the evaluator does next.
enum Next {
    /// Evaluates lanes of one essence.
    Run(Vec<Lane>),
    /// Hands a value for each lane to the top frame.
    Give(Vec<Value>),
}

/// What waits for the values of some lanes.
enum Frame {
    /// The caller of [`LaneEvaluator::evaluate`].
    Floor,
    /// The lanes' own expression, which has these values for its first operands: all those of one, then the next.
    Operands {
        lanes: Vec<Lane>,
        values: Vec<Value>,
    },
    /// The guard of this arm of a `match`, whose subjects these are.
    Guard {
        lanes: Vec<Lane>,
        subjects: Vec<Value>,
        arm: usize,
    },
    Finish(Vec<Op>),
    /// A call. If its result holds no function, the choices made in it are settled.
    Settle(Mark),
}

/// A step of the little stack program that puts back what the essence lacks. It leaves one value for each lane.
enum Op {
    /// The value of one of the lanes that were run.
    Lane(usize),
    Value(Value),
    Cast(CoercionId, Env, Guard),
    /// See [`Value::recalling`].
    Recall(Rc<[Refusal]>),
    Half(Half),
    Pair,
    /// Makes one value of as many as there are guards.
    Join(Vec<Guard>),
}

#[derive(Clone, Copy)]
struct Mark {
    moment: Moment,
    version: Version,
    rulings: u32,
}

impl LaneEvaluator<'_, '_> {
    /// Runs one lane on its own.
    fn evaluate(&mut self, expr: ExprId, env: Env, guard: Guard) -> Result<Value, Halt> {
        if !self.ir.effects(expr).calls {
            return self.direct(expr, &env, guard);
        }
        self.push(Frame::Floor);
        let mut next = Next::Run(vec![Lane { expr, env, guard }]);
        loop {
            next = match next {
                Next::Run(lanes) => self.enter(lanes)?,
                Next::Give(mut values) => match self.frames.pop() {
                    None => return Ok(values.pop().unwrap_or_default()),
                    Some((frame, _, bearings)) => {
                        self.bearings = bearings;
                        if matches!(frame, Frame::Floor) {
                            return Ok(values.pop().unwrap_or_default());
                        }
                        self.resume(frame, values)?
                    }
                },
            };
        }
    }

    /// Recursion on the native stack, which counts as memory too.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Halt>) -> Result<T, Halt> {
        let _charge = Charge::new(NESTING_BYTES);
        self.reserve(0)?;
        grow(|| work(self))
    }

    fn bytes(&self) -> usize {
        Charge::total() - self.charged_before
            + self.guards.bytes()
            + self.viable.bytes()
            + size_of_val(&self.frames[..])
            + size_of_val(&self.rulings[..])
            + size_of_val(&self.origins[..])
    }

    fn reserve(&self, bytes: usize) -> Result<(), Limit> {
        match self.bytes().saturating_add(bytes) <= self.meter.limits.max_memory {
            true => Ok(()),
            false => Err(self.meter.out_of_memory()),
        }
    }

    fn push(&mut self, frame: Frame) {
        let bytes = match &frame {
            Frame::Operands { lanes, values } | Frame::Guard { lanes, subjects: values, .. } => {
                lanes.capacity() * size_of::<Lane>() + values.capacity() * size_of::<Value>()
            }
            Frame::Finish(ops) => ops.capacity() * size_of::<Op>(),
            Frame::Floor | Frame::Settle(_) => 0,
        };
        self.frames.push((frame, Charge::new(bytes), self.bearings));
    }

    fn is_alive(&mut self, guard: Guard) -> bool {
        guard == Guard::ALWAYS || self.viable.allows(&mut self.guards, guard)
    }

    fn lookup(&self, variable: Variable, env: &Env) -> Option<Value> {
        match variable {
            Variable::Local(local) => env.get(local),
            Variable::Global(index) => self.globals.get(index as usize),
        }
        .cloned()
    }

    /// Strips what the essence lacks from each lane, and takes a step with what is left.
    fn enter(&mut self, lanes: Vec<Lane>) -> Result<Next, Halt> {
        self.reserve(0)?;
        let mut values = vec![];
        if self.directly(&lanes, |lane| Some(lane.expr), &mut values)? {
            return Ok(Next::Give(values));
        }
        let is_bare = |lane: &Lane| {
            !matches!(self.ir[lane.expr], Expr::Cast(..) | Expr::Proj(..) | Expr::Pair(_) | Expr::Instance(_))
        };
        if lanes.iter().all(is_bare) && lanes.iter().all(|lane| self.is_alive(lane.guard)) {
            return self.step(lanes, vec![]);
        }
        let (mut ops, mut leaves) = (vec![], vec![]);
        for lane in lanes {
            match self.is_alive(lane.guard) {
                true => self.peel(lane, &mut ops, &mut leaves)?,
                false => ops.push(Op::Value(Value::Dead)),
            }
        }
        self.finish_with(ops);
        if leaves.is_empty() { Ok(Next::Give(vec![])) } else { self.step(leaves, vec![]) }
    }

    fn peel(&mut self, lane: Lane, ops: &mut Vec<Op>, leaves: &mut Vec<Lane>) -> Result<(), Halt> {
        let mut inside =
            |this: &mut Self, expr: ExprId| grow(|| this.peel(Lane { expr, ..lane.clone() }, ops, leaves));
        let op = match &self.ir[lane.expr] {
            Expr::Cast(subject, coercion) => {
                inside(self, *subject)?;
                Op::Cast(*coercion, self.captured(*coercion, &lane.env), lane.guard)
            }
            Expr::Proj(half, pair) => inside(self, *pair).map(|()| Op::Half(*half))?,
            Expr::Pair(pair) => {
                pair.halves.iter().try_for_each(|half| inside(self, *half)).map(|()| Op::Pair)?
            }
            Expr::Instance(call) => {
                Op::Value(self.nested(|this| this.evaluate(*call, lane.env, lane.guard))?)
            }
            _ => {
                leaves.push(lane);
                Op::Lane(leaves.len() - 1)
            }
        };
        ops.push(op);
        Ok(())
    }

    /// Has `ops` applied to the values of the lanes that run next. If that changes nothing, they are a tail call.
    fn finish_with(&mut self, ops: Vec<Op>) {
        let is_idle =
            ops.iter().enumerate().all(|(index, op)| matches!(op, Op::Lane(lane) if *lane == index));
        if !is_idle {
            self.merge_pending(&ops);
            self.push(Frame::Finish(ops));
        }
    }

    fn resume(&mut self, frame: Frame, mut given: Vec<Value>) -> Result<Next, Halt> {
        match frame {
            Frame::Floor => Ok(Next::Give(given)),
            Frame::Operands { lanes, mut values } => {
                if given.iter().all(Value::is_dead) {
                    return Ok(Next::Give(given));
                }
                values.append(&mut given);
                self.step(lanes, values)
            }
            Frame::Guard { lanes, subjects, arm } => self.after_guard(lanes, subjects, arm, given),
            Frame::Finish(ops) => Ok(Next::Give(self.finish(ops, &given)?)),
            Frame::Settle(mark) => {
                if !given.iter().any(Value::holds_function) {
                    self.settle(mark);
                }
                Ok(Next::Give(given))
            }
        }
    }

    fn finish(&mut self, ops: Vec<Op>, lanes: &[Value]) -> Result<Vec<Value>, Halt> {
        let mut stack: Vec<Value> = vec![];
        for op in ops {
            let mut pop = || stack.pop().unwrap_or_default();
            let value = match op {
                Op::Lane(index) => lanes.get(index).cloned().unwrap_or_default(),
                Op::Value(value) => value,
                Op::Cast(coercion, env, guard) => self.cast(pop(), coercion, &env, guard)?,
                Op::Recall(refusals) => pop().recalling(refusals),
                Op::Half(half) => pop().half(half),
                Op::Pair => {
                    let right = pop();
                    Value::pair(pop(), right)
                }
                Op::Join(guards) => {
                    let values = stack.split_off(stack.len() - guards.len());
                    Value::join(guards.into_iter().zip(values).collect())
                }
            };
            stack.push(value);
        }
        Ok(stack)
    }

    /// Whether the value that is being worked out is then applied to an argument.
    fn is_applied_next(&self) -> bool {
        matches!(
            self.frames.last(),
            Some((Frame::Operands { lanes, values }, ..))
                if values.is_empty() && matches!(self.ir[lanes[0].expr], Expr::App(..))
        )
    }

    /// Marks the start of a call. A tail call has the result of the call that it is in, so it needs no mark.
    fn mark(&mut self) {
        if !matches!(self.frames.last(), Some((Frame::Settle(_), ..))) {
            let (moment, rulings) = (self.guards.now(), self.rulings.len() as u32);
            self.push(Frame::Settle(Mark { moment, version: self.viable.version(moment.choices), rulings }));
        }
    }

    /// No value depends on the choices since the mark any more. Unless they constrained older ones, they are forgotten.
    fn settle(&mut self, mark: Mark) {
        if self.viable.version(mark.moment.choices) == mark.version {
            self.viable.rewind(mark.moment);
            self.guards.rewind(mark.moment);
            self.origins.truncate(mark.moment.choices as usize);
            self.rulings.truncate(mark.rulings as usize);
        }
    }
}
