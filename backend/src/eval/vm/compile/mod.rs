//! From the [`Ir`] to bytecode, one function at a time. Registers are handed out as a stack.
//!
//! Casts become code too: a predicate is compiled in place, and a wrapper or a walk over data is a function.

mod application;
mod arms;
mod casts;
mod choice;
mod expr;
mod operators;
mod patterns;

use pcfc_core::Prim;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::code::{Address, Code, Instr, Layout, Place, Reg};
use super::value::{Header, Kind, MAX_ARITY, MAX_LENGTH};
use crate::eval::ir::{CoercionId, Expr, ExprId, Ir, Local, Shape, Variable, append};
use casts::Manner;

pub struct Compiler {
    pub code: Code,
    stats: bool,
    /// The address of each label.
    labels: Vec<Address>,
    functions: FxHashMap<Job, Rc<Function>>,
    unwritten: Vec<Job>,
    /// The variables that are bound to a function, which can be called without looking at it.
    known: FxHashMap<Variable, Rc<Function>>,
    /// How many arguments a variable's function, or each half of its pair, takes before it does anything.
    curried: FxHashMap<Variable, usize>,
}

/// A function to compile.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Job {
    /// With the variable that is bound to it.
    Lambda(ExprId, Option<Variable>),
    /// A delayed check. Its closure holds the function, and then its captures.
    Wrapper(CoercionId),
    /// A cast that chooses, applied on the spot. It is passed the arguments, the function and its captures.
    Choice(Choice),
    /// A walk over a variant. It is passed the value and its captures.
    Data(CoercionId, Manner),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Choice {
    coercion: CoercionId,
    arity: usize,
    /// On how many of the arguments the function is known to do nothing until it has the last of them.
    idle: usize,
    /// A probe only blames if no conjunct accepts the arguments so far.
    probe: bool,
}

struct Function {
    job: Job,
    entry: Address,
    arity: usize,
    captures: Vec<Local>,
}

/// What becomes of the value of an expression.
#[derive(Clone, Copy)]
enum Goal {
    /// Unless the expression is pure, the register is free for other uses until then.
    Into(Reg),
    /// The same, and after that the frame only runs the pending cast with this index and returns.
    Pending(Reg, u32),
    Return,
}

impl Compiler {
    pub fn new(stats: bool) -> Self {
        let (functions, known, curried) = Default::default();
        let code = Code::new();
        // The address of an instruction that all code begins with is its label too.
        let labels = (0..code.end()).collect();
        Self { code, stats, labels, functions, unwritten: vec![], known, curried }
    }

    /// Code that sets every global.
    pub fn definitions(&mut self, ir: &Ir) -> Address {
        self.unit(ir, |writer| {
            let globals = || ir.globals.iter().copied().zip(0..);
            globals().for_each(|(value, index)| writer.declare(Variable::Global(index), value));
            let from = writer.temp();
            for (value, index) in globals() {
                writer.definition(Variable::Global(index), value, from);
                writer.emit(Instr::SetGlobal { index, from });
            }
            writer.emit(Instr::Return { from });
        })
    }

    pub fn entry(&mut self, ir: &Ir, entry: ExprId) -> Address {
        self.unit(ir, |writer| writer.expr(entry, Goal::Return))
    }

    /// Compiles some code and every function that it needs, and links them.
    fn unit(&mut self, ir: &Ir, write: impl FnOnce(&mut Writer)) -> Address {
        let start = self.code.end();
        Writer::new(ir, self, None).finish_after(write);
        while let Some(job) = self.unwritten.pop() {
            let function = self.functions[&job].clone();
            Writer::new(ir, self, Some(function.clone()))
                .finish_after(|writer| writer.function_body(&function));
        }
        self.code.push(Instr::Stop, 1);
        self.code.link(&self.labels).expect("the compiler writes bytecode that verifies");
        start
    }
}

/// Writes the code of one function.
struct Writer<'a> {
    ir: &'a Ir,
    compiler: &'a mut Compiler,
    current: Option<Rc<Function>>,
    places: FxHashMap<Local, Place>,
    /// The first register that is free.
    next: Reg,
    /// What happens when a check fails, with its label and the registers in use. It goes after the rest.
    cold: Vec<(Address, Reg, Vec<Instr>)>,
}

impl<'a> Writer<'a> {
    fn new(ir: &'a Ir, compiler: &'a mut Compiler, current: Option<Rc<Function>>) -> Self {
        Self { ir, compiler, current, places: FxHashMap::default(), next: 1, cold: vec![] }
    }

    fn finish_after(mut self, write: impl FnOnce(&mut Self)) {
        write(&mut self);
        for (label, live, instrs) in std::mem::take(&mut self.cold) {
            self.place(label);
            instrs.into_iter().for_each(|instr| self.compiler.code.push(instr, live));
        }
    }

    fn emit(&mut self, instr: Instr) {
        self.compiler.code.push(instr, self.next);
    }

    fn emit_if(&mut self, needed: bool, instr: Instr) {
        if needed {
            self.emit(instr);
        }
    }

    fn emit_if_counting(&mut self, instr: Instr) {
        self.emit_if(self.compiler.stats, instr);
    }

    /// The label of instructions that are seldom reached, and do not go on.
    fn cold(&mut self, instrs: Vec<Instr>) -> Address {
        let label = self.label();
        self.cold.push((label, self.next, instrs));
        label
    }

    fn label(&mut self) -> Address {
        append(&mut self.compiler.labels, Address::MAX)
    }

    fn place(&mut self, label: Address) {
        self.compiler.labels[label as usize] = self.compiler.code.end();
    }

    fn temp(&mut self) -> Reg {
        self.next += 1;
        self.next - 1
    }

    /// The value of an expression that the essence does not evaluate, or not again. It prints nothing.
    fn muted_value(&mut self, expr: ExprId) -> Reg {
        let may_print = self.may_print(expr);
        self.emit_if(may_print, Instr::Mute);
        let value = self.value(expr);
        self.emit_if(may_print, Instr::Unmute);
        value
    }

    fn may_print(&self, expr: ExprId) -> bool {
        self.ir.prints && self.ir.effects(expr).calls
    }

    /// Frees the registers that `write` takes.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let next = self.next;
        let result = write(self);
        self.next = next;
        result
    }

    fn copy(&mut self, to: Reg, from: Reg) {
        if to != from {
            self.emit(Instr::Move { to, from });
        }
    }

    fn deliver(&mut self, from: Reg, goal: Goal) {
        match goal {
            Goal::Into(to) | Goal::Pending(to, _) => self.copy(to, from),
            Goal::Return => self.emit(Instr::Return { from }),
        }
    }

    /// Reaches a goal with code that leaves the value in the register that it is given.
    fn produce(&mut self, goal: Goal, write: impl FnOnce(&mut Self, Reg)) {
        let to = match goal {
            Goal::Into(to) | Goal::Pending(to, _) => to,
            Goal::Return => self.temp(),
        };
        write(self, to);
        self.deliver(to, goal);
    }

    fn bind(&mut self, local: Local, reg: Reg) {
        self.places.insert(local, Place::Reg(reg));
    }

    fn find(&self, variable: Variable) -> Option<Place> {
        match variable {
            Variable::Local(local) => self.places.get(&local).copied(),
            Variable::Global(index) => Some(Place::Global(index)),
        }
    }

    fn load(&mut self, variable: Variable, to: Reg) {
        match self.find(variable) {
            Some(Place::Reg(from)) => self.copy(to, from),
            Some(Place::Captured { closure, index }) => self.emit(Instr::Field { to, of: closure, index }),
            Some(Place::Global(index)) => self.emit(Instr::Global { to, index }),
            None => self.emit(Instr::GiveUp),
        }
    }

    /// The register that holds a variable, which is a new one unless it is in one already.
    fn register_of(&mut self, variable: Variable) -> Reg {
        if let Some(Place::Reg(reg)) = self.find(variable) {
            return reg;
        }
        let to = self.temp();
        self.load(variable, to);
        to
    }

    fn make(&mut self, to: Reg, header: Header, fields: Vec<Reg>) {
        match fields[..] {
            [head, tail] if header == Header::CONS => self.emit(Instr::Cons { to, head, tail }),
            [list] if header == Header::data(Shape::ARRAY, 1) => {
                self.emit(Instr::Primitive { prim: Prim::ArrayOfList, to, a: list, b: list })
            }
            _ if fields.len() > MAX_LENGTH => self.emit(Instr::GiveUp),
            _ => {
                let layout = self.compiler.code.push_layout(Layout { header, fields: fields.into() });
                self.emit(Instr::Make { to, layout });
            }
        }
    }

    /// Allocates a function's closure. A wrapper has a function `inside`.
    fn closure(&mut self, to: Reg, kind: Kind, function: &Function, inside: Option<Reg>) {
        self.scoped(|this| {
            let captures = function.captures.iter().map(|local| this.register_of(Variable::Local(*local)));
            let fields: Vec<_> = inside.into_iter().chain(captures).collect();
            let header = Header::function(kind, function.arity, fields.len()).with_identity(function.entry);
            this.make(to, header, fields);
        });
    }

    /// The parameters of directly nested functions, which are passed together, and the body inside them.
    fn uncurried(&self, mut body: ExprId) -> (Vec<Local>, ExprId) {
        let mut params = vec![];
        while let Expr::Lambda(lambda) = &self.ir[body]
            && params.len() < MAX_ARITY
        {
            params.push(lambda.param);
            body = lambda.body;
        }
        (params, body)
    }

    /// The function for a job, whose code is written later.
    fn function(&mut self, job: Job) -> Rc<Function> {
        if let Some(function) = self.compiler.functions.get(&job) {
            return function.clone();
        }
        let (arity, captures) = match job {
            Job::Lambda(lambda, name) => {
                let mut captures = self.ir.free_in(&[lambda], &[]);
                captures.retain(|local| Some(Variable::Local(*local)) != name);
                (self.uncurried(lambda).0.len(), captures)
            }
            Job::Wrapper(coercion) | Job::Data(coercion, _) => (1, self.ir.free_in_coercions(&[coercion])),
            Job::Choice(Choice { coercion, arity, .. }) => (arity, self.ir.free_in_coercions(&[coercion])),
        };
        let function = Rc::new(Function { job, entry: self.label(), arity, captures });
        self.compiler.functions.insert(job, function.clone());
        self.compiler.unwritten.push(job);
        function
    }

    fn function_body(&mut self, function: &Function) {
        self.place(function.entry);
        let code = &mut self.compiler.code;
        code.parameters.insert(code.end(), function.parameters() as Reg);
        (0..function.arity).for_each(|_| _ = self.temp());
        match function.job {
            Job::Lambda(lambda, name) => {
                let (params, body) = self.uncurried(lambda);
                params.into_iter().zip(1..).for_each(|(param, reg)| self.bind(param, reg));
                if function.needs_closure() {
                    let closure = self.receive_closure(function, 0);
                    if let Some(Variable::Local(name)) = name {
                        self.bind(name, closure);
                    }
                }
                self.emit_if_counting(Instr::CountCall);
                self.expr(body, Goal::Return);
            }
            Job::Wrapper(coercion) => {
                let closure = self.receive_closure(function, 1);
                let inner = self.temp();
                self.emit(Instr::Field { to: inner, of: closure, index: 0 });
                self.wrapper_body(Choice { coercion, arity: 1, idle: 1, probe: false }, inner);
            }
            Job::Choice(choice) => {
                let inner = self.temp();
                self.receive_captures(function);
                self.wrapper_body(choice, inner);
            }
            Job::Data(coercion, manner) => {
                self.receive_captures(function);
                self.data_body(coercion, manner);
            }
        }
    }

    fn receive_closure(&mut self, function: &Function, first: u32) -> Reg {
        let closure = self.temp();
        for (local, index) in function.captures.iter().zip(first..) {
            self.places.insert(*local, Place::Captured { closure, index });
        }
        closure
    }

    fn receive_captures(&mut self, function: &Function) {
        for local in &function.captures {
            let reg = self.temp();
            self.bind(*local, reg);
        }
    }

    fn pass_captures(&mut self, function: &Function) {
        for local in &function.captures {
            let to = self.temp();
            self.load(Variable::Local(*local), to);
        }
    }
}

impl Function {
    fn parameters(&self) -> usize {
        self.arity
            + match self.job {
                Job::Lambda(..) => usize::from(self.needs_closure()),
                Job::Wrapper(_) => 1,
                Job::Choice(_) => 1 + self.captures.len(),
                Job::Data(..) => self.captures.len(),
            }
    }

    /// Whether a direct call has to pass the closure. A local function may need it as the value of its own name.
    fn needs_closure(&self) -> bool {
        !self.captures.is_empty() || matches!(self.job, Job::Lambda(_, Some(Variable::Local(_))))
    }
}
