//! A concolic interpreter: it runs the core on one input, and notes how the path depends on that input.
//!
//! It only proposes. A choice takes the first conjunct that gets through the call and never reconsiders it, so its
//! blame may be one that the evaluator would avoid.

mod cast;
mod pattern;
mod prim;
mod value;

use std::rc::Rc;
use std::sync::Arc;

use pcfc_core::stack::grow;
use pcfc_core::{Binding, CastId, Group, Item, Label, Program, Span, Term, TermKind, Var};
use rustc_hash::FxHashMap;

use self::value::{Chars, Env, Function, Meaning, Pick, Value};
use super::input::{FIRST_CHAR, Input, Part, Shape};
use super::path::{Branch, BranchPoint, Path};
use super::symbolic::{Number, Truth};

const MAX_DEPTH: usize = 20_000;
/// A search through this many frames costs one step.
const FRAMES_PER_STEP: u64 = 16;

/// A check that failed.
#[derive(Clone)]
pub struct Failure {
    pub label: Arc<Label>,
    /// The variables in scope at the cast.
    pub scope: Env,
}

#[derive(Clone)]
pub enum Stop {
    /// With one failure for each conjunct that was tried.
    Blame(Vec<Failure>),
    /// It is out of fuel, or recurses too deep.
    Limit,
    /// A number is too long.
    Overgrown,
    /// No step applies, which only a false coercion can cause.
    Stuck,
}

type Run<T> = Result<T, Stop>;

pub struct Outcome {
    /// Nothing, if the run gave a value.
    pub stop: Option<Stop>,
    pub branches: Vec<Branch>,
    pub steps: u64,
}

#[derive(Default)]
pub struct Interpreter {
    globals: FxHashMap<Var, Meaning>,
    /// The top-level definition that gave no value, if there is one. Every run ends as it did.
    stopped_definition: Option<(Var, Stop)>,
    loading_steps: u64,
    may_choose: FxHashMap<CastId, bool>,
    path: Path,
    /// The cast whose predicate is running.
    checking: Option<CastId>,
    depth: usize,
    steps: u64,
    fuel: u64,
}

impl Interpreter {
    /// Evaluates the top-level definitions, once for all runs.
    pub fn load(program: &Program, fuel: u64) -> Self {
        let mut interpreter = Self { fuel, ..Self::default() };
        interpreter.stopped_definition =
            program.items.iter().try_for_each(|item| interpreter.define(item)).err();
        interpreter.loading_steps = interpreter.steps;
        interpreter
    }

    pub fn stopped_in(&self) -> Option<&Var> {
        self.stopped_definition.as_ref().map(|(var, _)| var)
    }

    pub fn loading_steps(&self) -> u64 {
        self.loading_steps
    }

    /// Evaluates `call`, whose `variables` are the arguments of `input`. Their fields are checked under `label`.
    pub fn run(
        &mut self,
        call: &Term,
        variables: &[Var],
        input: &Input,
        label: &Arc<Label>,
        fuel: u64,
    ) -> Outcome {
        (self.steps, self.fuel) = (0, fuel);
        let earlier = self.stopped_definition.as_ref().map(|(_, stop)| stop.clone());
        let stop = earlier.or_else(|| self.call(call, variables, input, label).err());
        Outcome { stop, branches: std::mem::take(&mut self.path).into_branches(), steps: self.steps }
    }

    fn call(&mut self, call: &Term, variables: &[Var], input: &Input, label: &Arc<Label>) -> Run<Value> {
        let mut env = Env::default();
        for (var, argument) in variables.iter().zip(input.arguments()) {
            env = env.with(var, self.given(argument, input, label)?);
        }
        self.eval(call, &env)
    }

    fn define(&mut self, item: &Item) -> Result<(), (Var, Stop)> {
        let Item::Let(group) = item else { return Ok(()) };
        for binding in group.bindings() {
            let meaning = match strict(group) {
                Some(_) => self.eval(&binding.value, &Env::default()).map(Meaning::Value),
                None => Ok(Meaning::Definition(Rc::new(binding.clone()))),
            };
            self.globals.insert(binding.var.clone(), meaning.map_err(|stop| (binding.var.clone(), stop))?);
        }
        Ok(())
    }

    /// A part of the input, as a value that knows its slots.
    fn given(&mut self, part: &Part, input: &Input, label: &Arc<Label>) -> Run<Value> {
        let number = || Number::input(part.slots.start, input.numbers()[part.slots.start].clone());
        let parts = self.nested(|interpreter| {
            part.parts.iter().map(|inner| interpreter.given(inner, input, label)).collect::<Run<Vec<_>>>()
        })?;
        let pick = || Pick { number: number(), count: part.shape.alternatives().unwrap_or(1) };
        Ok(match (&part.shape, &parts[..]) {
            (Shape::Int, _) => Value::Int(number()),
            (Shape::Bool, _) => Value::Bool(number().at_most(&Number::constant(0)).negated()),
            (Shape::Unit, _) => Value::Unit,
            (Shape::Char, _) => Value::Char(number().add(&Number::constant(FIRST_CHAR))),
            (Shape::String, _) => {
                let codes = parts
                    .into_iter()
                    .filter_map(|part| if let Value::Char(code) = part { Some(code) } else { None });
                Value::String(Rc::new(Chars { codes: codes.collect(), length: number() }))
            }
            (Shape::Tuple, _) => Value::data(None, parts, None),
            (Shape::Construct(constructor, types), _) => {
                let fields = self.check_fields(parts, constructor, types, label)?;
                Value::data(Some(constructor.clone()), fields, Some(pick()))
            }
            (Shape::Function(_), [Value::Int(key), result, rest]) => {
                let case = Some((key.clone(), rest.clone()));
                Value::function(Function::Given { pick: pick(), result: result.clone(), case })
            }
            (Shape::Function(_), [result]) => {
                Value::function(Function::Given { pick: pick(), result: result.clone(), case: None })
            }
            (Shape::Function(_), _) => return Err(Stop::Stuck),
        })
    }

    fn spend(&mut self, steps: u64) -> Run<()> {
        self.steps += steps;
        if self.steps > self.fuel { Err(Stop::Limit) } else { Ok(()) }
    }

    /// Every recursion of the interpreter goes through here.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        self.spend(1)?;
        if self.depth >= MAX_DEPTH {
            return Err(Stop::Limit);
        }
        self.depth += 1;
        let result = grow(|| work(self));
        self.depth -= 1;
        result
    }

    /// The value of `truth`, on which the run now branches.
    fn decide(&mut self, truth: &Truth, span: Span, test: usize) -> bool {
        self.path.branch(BranchPoint { span, cast: self.checking, test }, truth);
        truth.value
    }

    /// The run now depends on this choice of the input's shape.
    fn observe(&mut self, pick: Option<&Pick>, span: Span) {
        let Some(Pick { number, count }) = pick else { return };
        let (mut low, mut high) = (0, count - 1);
        while low < high {
            let middle = (low + high) / 2;
            match self.decide(&number.at_most(&Number::constant(middle)), span, usize::MAX - middle) {
                true => high = middle,
                false => low = middle + 1,
            }
        }
    }

    fn test(&mut self, term: &Term, env: &Env) -> Run<bool> {
        match self.eval(term, env)? {
            Value::Bool(truth) => Ok(self.decide(&truth, term.span(), 0)),
            _ => Err(Stop::Stuck),
        }
    }

    fn eval_all(&mut self, terms: &[Term], env: &Env) -> Run<Vec<Value>> {
        terms.iter().map(|term| self.eval(term, env)).collect()
    }

    fn eval(&mut self, term: &Term, env: &Env) -> Run<Value> {
        self.nested(|interpreter| {
            let mut next = interpreter.step(term, env)?;
            loop {
                match next {
                    Next::Done(value) => return Ok(value),
                    Next::Tail(term, env) => {
                        interpreter.spend(1)?;
                        next = interpreter.step(&term, &env)?;
                    }
                }
            }
        })
    }

    fn step(&mut self, term: &Term, env: &Env) -> Run<Next> {
        Ok(Next::Done(match term.kind() {
            TermKind::Literal(literal) => Value::literal(literal),
            TermKind::Var(var) => return self.instance(var, &[], env),
            TermKind::Instance(var, _, ghosts) => return self.instance(var, ghosts, env),
            TermKind::Fun(var, _, body) => {
                Value::function(Function::Closure(var.clone(), body.clone(), env.clone()))
            }
            TermKind::App(function, argument) => {
                let (function, argument) = (self.eval(function, env)?, self.eval(argument, env)?);
                return self.enter(&function, argument);
            }
            TermKind::Let(group, body) => {
                let env = match strict(group) {
                    Some(binding) => env.with(&binding.var, self.eval(&binding.value, env)?),
                    None => env.with_definitions(group.bindings()),
                };
                return Ok(Next::Tail(body.clone(), env));
            }
            TermKind::If(test, yes, no) => {
                let branch = if self.test(test, env)? { yes } else { no };
                return Ok(Next::Tail(branch.clone(), env.clone()));
            }
            TermKind::Match(subject, arms) => {
                let subject = self.eval(subject, env)?;
                return self.first_arm(&subject, arms, env);
            }
            TermKind::Prim(prim, operands) => {
                let operands = self.eval_all(operands, env)?;
                self.prim(*prim, &operands, term.span())?
            }
            TermKind::Tuple(parts) => Value::data(None, self.eval_all(parts, env)?, None),
            TermKind::Construct(constructor, _, fields) => {
                Value::data(Some(constructor.clone()), self.eval_all(fields, env)?, None)
            }
            TermKind::Pair(left, right) => {
                let (left, right) = (self.eval(left, env)?, self.eval(right, env)?);
                self.pair(&left, &right)?
            }
            TermKind::Proj(half, pair) => {
                let pair = self.eval(pair, env)?;
                self.project(*half, &pair)?
            }
            TermKind::Cast(subject, cast) => {
                let subject = self.eval(subject, env)?;
                self.cast(subject, cast, env)?
            }
            TermKind::Unreachable(_, subject) => return self.eval(subject, env).and(Err(Stop::Stuck)),
            TermKind::Check(_) => return Err(Stop::Stuck),
        }))
    }

    fn instance(&mut self, var: &Var, ghosts: &[Term], env: &Env) -> Run<Next> {
        let mut distance = 0;
        let found = env.find(var, &mut distance);
        self.spend(distance / FRAMES_PER_STEP)?;
        match found.or_else(|| Some((self.globals.get(var)?.clone(), Env::default()))).ok_or(Stop::Stuck)? {
            (Meaning::Value(value), _) => Ok(Next::Done(value)),
            (Meaning::Definition(binding), home) => {
                let ghosts = binding.ghosts.iter().zip(self.eval_all(ghosts, env)?);
                Ok(Next::Tail(
                    binding.value.clone(),
                    ghosts.fold(home, |home, (var, value)| home.with(var, value)),
                ))
            }
        }
    }

    fn apply(&mut self, function: &Value, argument: Value) -> Run<Value> {
        match self.nested(|interpreter| interpreter.enter(function, argument))? {
            Next::Done(value) => Ok(value),
            Next::Tail(body, env) => self.eval(&body, &env),
        }
    }

    fn enter(&mut self, function: &Value, argument: Value) -> Run<Next> {
        let Value::Function(function) = function else { return Err(Stop::Stuck) };
        Ok(Next::Done(match &function.0 {
            Function::Closure(var, body, env) => {
                return Ok(Next::Tail(body.clone(), env.with(var, argument)));
            }
            Function::Wrapper(inner, crossing) => self.apply_wrapped(inner, crossing, argument)?,
            Function::Undecided(candidates, choice, failures) => {
                self.choose(candidates, *choice, failures.clone(), &argument)?
            }
            Function::Given { pick, result, case } => {
                self.observe(Some(pick), Span::NOWHERE);
                match (case, &argument) {
                    (Some((key, rest)), Value::Int(number))
                        if !self.decide(&key.equals(number), Span::NOWHERE, 0) =>
                    {
                        self.apply(rest, argument)?
                    }
                    _ => result.clone(),
                }
            }
            Function::Pair(..) => return Err(Stop::Stuck),
        }))
    }
}

enum Next {
    Done(Value),
    Tail(Term, Env),
}

/// The group's binding, if it is evaluated where it stands and not at each use.
fn strict(group: &Group) -> Option<&Binding> {
    match group {
        Group::Single(binding) if binding.ghosts.is_empty() => Some(binding),
        _ => None,
    }
}
