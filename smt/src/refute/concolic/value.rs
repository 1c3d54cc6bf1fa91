//! The interpreter's values and environments.

use std::rc::Rc;

use pcfc_core::stack::grow;
use pcfc_core::{Binding, CastId, Constructor, Datum, Half, Literal, Name, Term, Var};

use super::Failure;
use super::cast::Crossing;
use crate::refute::symbolic::{Number, Truth};

/// A value with more nodes than this is not shown.
const MAX_SHOWN_NODES: usize = 200;
const MAX_SHOWN_VARIABLES: usize = 8;

#[derive(Clone)]
pub enum Value {
    Int(Number),
    Bool(Truth),
    Unit,
    /// Its code.
    Char(Number),
    String(Rc<Chars>),
    Data(Rc<Data>),
    Function(Rc<Callable>),
}

pub struct Chars {
    pub codes: Vec<Number>,
    pub length: Number,
}

/// A tuple, or what a constructor built.
pub struct Data {
    pub constructor: Option<Constructor>,
    pub parts: Vec<Value>,
    /// For a part of the input, what picked its constructor.
    pub pick: Option<Pick>,
    holds_function: bool,
}

/// A choice of the input's shape: `number` is below `count`.
#[derive(Clone)]
pub struct Pick {
    pub number: Number,
    pub count: usize,
}

pub struct Callable(pub Function);

pub enum Function {
    Closure(Var, Term, Env),
    /// A strong pair. A pair of data is data that holds pairs, and a pair of first-order values is either half.
    Pair(Value, Value),
    Wrapper(Value, Crossing),
    /// The results of a call through the conjuncts that are still possible, and what ruled out the others.
    Undecided(Vec<Value>, CastId, Vec<Failure>),
    /// A function of the input: `fun x -> if x = key then result else rest x`, or without a case a constant.
    Given {
        pick: Pick,
        result: Value,
        case: Option<(Number, Value)>,
    },
}

impl Drop for Callable {
    fn drop(&mut self) {
        grow(|| self.0 = Function::Pair(Value::Unit, Value::Unit));
    }
}

impl Drop for Data {
    fn drop(&mut self) {
        grow(|| self.parts.clear());
    }
}

impl Value {
    pub fn literal(literal: &Literal) -> Self {
        match literal {
            Literal::Int(value) => Self::Int(Number::constant(value.clone())),
            Literal::Bool(value) => Self::Bool(Truth::constant(*value)),
            Literal::Unit => Self::Unit,
            Literal::Char(code) => Self::Char(Number::constant(*code)),
            Literal::String(text) => Self::String(Rc::new(Chars {
                codes: text.iter().map(|code| Number::constant(*code)).collect(),
                length: Number::constant(text.len()),
            })),
        }
    }

    pub fn data(constructor: Option<Constructor>, parts: Vec<Self>, pick: Option<Pick>) -> Self {
        let holds_function = parts.iter().any(Self::holds_function);
        Self::Data(Rc::new(Data { constructor, parts, pick, holds_function }))
    }

    pub fn function(function: Function) -> Self {
        Self::Function(Rc::new(Callable(function)))
    }

    pub fn holds_function(&self) -> bool {
        match self {
            Self::Data(data) => data.holds_function,
            other => matches!(other, Self::Function(_)),
        }
    }

    /// Whether it is a function, and not a pair of them.
    pub fn is_callable(&self) -> bool {
        matches!(self, Self::Function(function) if !matches!(function.0, Function::Pair(..)))
    }

    /// It as a datum, if it is small enough to show.
    pub fn shown(&self) -> Option<Datum> {
        self.datum(&mut { MAX_SHOWN_NODES })
    }

    fn datum(&self, room: &mut usize) -> Option<Datum> {
        *room = room.checked_sub(1)?;
        let data = match self {
            Self::Int(number) => return Some(Datum::Int(number.value.clone())),
            Self::Bool(truth) => return Some(Datum::Bool(truth.value)),
            Self::Unit => return Some(Datum::Unit),
            Self::Char(code) => return Some(Datum::Char(code.byte())),
            Self::String(text) => {
                *room = room.checked_sub(text.codes.len() / 2)?;
                return Some(Datum::String(text.codes.iter().map(Number::byte).collect()));
            }
            Self::Function(_) => return Some(Datum::Function),
            Self::Data(data) => data,
        };
        let parts = data.parts.iter().map(|part| grow(|| part.datum(room))).collect::<Option<Vec<_>>>()?;
        Some(match &data.constructor {
            None => Datum::tuple(parts),
            Some(constructor) => Datum::constructed(constructor, parts),
        })
    }
}

impl Data {
    pub fn with_parts(&self, parts: Vec<Value>) -> Value {
        Value::data(self.constructor.clone(), parts, self.pick.clone())
    }
}

/// What a variable stands for.
#[derive(Clone)]
pub enum Meaning {
    Value(Value),
    /// A function that is recursive or has ghosts, which each use evaluates in the environment that defines it.
    Definition(Rc<Binding>),
}

/// The local variables in scope.
#[derive(Clone, Default)]
pub struct Env(Option<Rc<Frame>>);

struct Frame {
    bound: Bound,
    outer: Env,
}

enum Bound {
    One(Var, Value),
    Definitions(Vec<Rc<Binding>>),
}

impl Drop for Frame {
    fn drop(&mut self) {
        grow(|| (self.bound, self.outer) = (Bound::Definitions(vec![]), Env::default()));
    }
}

impl Env {
    pub fn with(&self, var: &Var, value: Value) -> Self {
        self.extended(Bound::One(var.clone(), value))
    }

    pub fn with_definitions(&self, bindings: &[Binding]) -> Self {
        self.extended(Bound::Definitions(bindings.iter().cloned().map(Rc::new).collect()))
    }

    fn extended(&self, bound: Bound) -> Self {
        Self(Some(Rc::new(Frame { bound, outer: self.clone() })))
    }

    fn frames(&self) -> impl Iterator<Item = &Rc<Frame>> {
        std::iter::successors(self.0.as_ref(), |frame| frame.outer.0.as_ref())
    }

    /// The meaning of `var` and the environment that defines it. `distance` counts the frames that were passed.
    pub fn find(&self, var: &Var, distance: &mut u64) -> Option<(Meaning, Self)> {
        self.frames().find_map(|frame| {
            *distance += 1;
            let meaning = match &frame.bound {
                Bound::One(bound, value) => (bound == var).then(|| Meaning::Value(value.clone())),
                Bound::Definitions(group) => {
                    group.iter().find(|binding| binding.var == *var).cloned().map(Meaning::Definition)
                }
            };
            Some((meaning?, Self(Some(frame.clone()))))
        })
    }

    /// The nearest variables that the user named and that hold no function, from the outermost.
    pub fn shown(&self) -> Vec<(Name, Datum)> {
        let mut seen = rustc_hash::FxHashSet::default();
        let visible = self.frames().filter_map(|frame| match &frame.bound {
            Bound::One(var, value)
                if &**var.name() != "_" && seen.insert(var.name()) && !value.holds_function() =>
            {
                Some((var.name().clone(), value.shown()?))
            }
            _ => None,
        });
        let mut nearest: Vec<_> = visible.take(MAX_SHOWN_VARIABLES).collect();
        nearest.reverse();
        nearest
    }
}

impl super::Interpreter {
    /// `<| left, right |>`
    pub(super) fn pair(&mut self, left: &Value, right: &Value) -> super::Run<Value> {
        match (left, right) {
            (Value::Function(_), _) => Ok(Value::function(Function::Pair(left.clone(), right.clone()))),
            (Value::Data(left), Value::Data(right)) if left.holds_function => self.nested(|interpreter| {
                let parts =
                    left.parts.iter().zip(&right.parts).map(|(left, right)| interpreter.pair(left, right));
                Ok(left.with_parts(parts.collect::<Result<_, _>>()?))
            }),
            _ => Ok(left.clone()),
        }
    }

    pub(super) fn project(&mut self, half: Half, pair: &Value) -> super::Run<Value> {
        match pair {
            Value::Function(function) if let Function::Pair(left, right) = &function.0 => {
                Ok(half.of(left, right).clone())
            }
            Value::Data(data) if data.holds_function => self.nested(|interpreter| {
                let parts = data.parts.iter().map(|part| interpreter.project(half, part));
                Ok(data.with_parts(parts.collect::<Result<_, _>>()?))
            }),
            _ => Ok(pair.clone()),
        }
    }
}
