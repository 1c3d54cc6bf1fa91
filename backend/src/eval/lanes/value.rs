//! The values of lanes. A function may depend on choices that are still open; a number never does.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use pcfc_core::prim::value::words;
use pcfc_core::stack::grow;
use pcfc_core::{Half, Int, Text};

use super::explain::Refusal;
use super::guards::Guard;
use crate::eval::ir::{CoercionId, ExprId, Local, Shape};

use crate::eval::observe::{Store, View};

thread_local! {
    static CHARGED: Cell<usize> = const { Cell::new(0) };
    static DROP_DEPTH: Cell<usize> = const { Cell::new(0) };
    static DEFERRED: RefCell<Vec<Kind>> = const { RefCell::new(vec![]) };
}

/// Deeper objects are dropped later, by the outermost. On the stack, that would take more memory than they do.
const MAX_DROP_DEPTH: usize = 32;

/// Counts some bytes as in use on this thread, until it is dropped.
pub struct Charge(usize);

impl Charge {
    /// What the allocator and a reference count add to a block.
    const OVERHEAD: usize = 4 * size_of::<usize>();

    pub fn new(bytes: usize) -> Self {
        CHARGED.set(CHARGED.get() + bytes + Self::OVERHEAD);
        Self(bytes + Self::OVERHEAD)
    }

    pub fn total() -> usize {
        CHARGED.get()
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        CHARGED.set(CHARGED.get() - self.0);
    }
}

#[derive(Clone, Default)]
pub enum Value {
    /// The value of a lane that is ruled out.
    #[default]
    Dead,
    Small(i64),
    Constant(Shape),
    Object(Rc<Object>),
}

pub struct Object {
    pub kind: Kind,
    holds_function: bool,
    marks: Cell<u16>,
    _charge: Charge,
}

pub enum Kind {
    Big(Int),
    String(Text),
    /// An array has its items after its one field, the list of them.
    Data(Shape, Vec<Value>),
    /// One of a recursive `group` binds the whole group again when it is called, so no value refers to itself.
    Closure {
        lambda: ExprId,
        env: Env,
        group: Option<ExprId>,
    },
    Delayed(Layer),
    /// A pair of functions that a cast made, and how.
    CastPair(Box<(Value, Layer)>),
    Pair(Value, Value),
    /// One value for each outcome of some choices.
    Facets(Vec<(Guard, Value)>),
}

/// A function, and a cast around it with what that has captured.
#[derive(Clone)]
pub struct Layer {
    pub function: Value,
    pub coercion: CoercionId,
    pub env: Env,
    /// In the middle of a call with several arguments, why the earlier ones ruled out the other conjuncts.
    pub refusals: Option<Rc<[Refusal]>>,
}

impl Layer {
    pub fn new(function: Value, coercion: CoercionId, env: Env) -> Self {
        Self { function, coercion, env, refusals: None }
    }

    pub fn resembles_but_for_function(&self, other: &Self, budget: &mut usize) -> bool {
        self.coercion == other.coercion && self.env.resembles(&other.env, budget)
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, Kind::Facets(vec![]));
        let depth = DROP_DEPTH.get();
        if depth == MAX_DROP_DEPTH {
            return DEFERRED.with_borrow_mut(|deferred| deferred.push(kind));
        }
        DROP_DEPTH.set(depth + 1);
        drop(kind);
        if depth == 0 {
            std::iter::from_fn(|| DEFERRED.with_borrow_mut(Vec::pop)).for_each(drop);
        }
        DROP_DEPTH.set(depth);
    }
}

impl Value {
    pub fn new(kind: Kind) -> Self {
        let (holds_function, more) = match &kind {
            Kind::Big(big) => (false, words(big) * size_of::<usize>()),
            Kind::String(text) => (false, text.len()),
            Kind::Data(_, fields) => (fields.iter().any(Self::holds_function), size_of_val(&fields[..])),
            Kind::Facets(facets) => (true, size_of_val(&facets[..])),
            Kind::CastPair(made) => (true, size_of_val(&**made)),
            Kind::Closure { .. } | Kind::Delayed(_) | Kind::Pair(..) => (true, 0),
        };
        Self::Object(Rc::new(Object {
            kind,
            holds_function,
            marks: Cell::new(0),
            _charge: Charge::new(size_of::<Object>() + more),
        }))
    }

    pub fn int(number: Int) -> Self {
        i64::try_from(&number).map_or_else(|_| Self::new(Kind::Big(number)), Self::Small)
    }

    pub fn bool(value: bool) -> Self {
        Self::Constant(Shape::of_bool(value))
    }

    pub fn data(shape: Shape, mut fields: Vec<Self>) -> Self {
        if let (Shape::ARRAY, [list]) = (shape, &fields[..]) {
            let mut rest = list.clone();
            while let Some((Shape::CONS, _)) = rest.sample() {
                fields.push(rest.field(0));
                rest = rest.field(1);
            }
        }
        match fields.iter().any(Self::is_dead) {
            true => Self::Dead,
            false if fields.is_empty() => Self::Constant(shape),
            false => Self::new(Kind::Data(shape, fields)),
        }
    }

    /// Halves that hold no function are equal.
    pub fn pair(left: Self, right: Self) -> Self {
        match (left.is_dead() || right.is_dead(), left.holds_function()) {
            (true, _) => Self::Dead,
            (false, true) => Self::new(Kind::Pair(left, right)),
            (false, false) => left,
        }
    }

    /// So are facets that hold none, since every path gives the same value.
    pub fn join(mut facets: Vec<(Guard, Self)>) -> Self {
        facets.retain(|(_, value)| !value.is_dead());
        match &facets[..] {
            [(_, first), _, ..] if first.holds_function() => Self::new(Kind::Facets(facets)),
            _ => facets.pop().map_or(Self::Dead, |(_, value)| value),
        }
    }

    pub fn kind(&self) -> Option<&Kind> {
        match self {
            Self::Object(object) => Some(&object.kind),
            _ => None,
        }
    }

    pub fn layer(&self) -> Option<&Layer> {
        match self.kind()? {
            Kind::Delayed(layer) => Some(layer),
            Kind::CastPair(made) => Some(&made.1),
            _ => None,
        }
    }

    /// The same function. If it is a delayed check, its blame will tell of these too.
    pub fn recalling(self, refusals: Rc<[Refusal]>) -> Self {
        match self.kind() {
            Some(Kind::Delayed(layer)) => {
                Self::new(Kind::Delayed(Layer { refusals: Some(refusals), ..layer.clone() }))
            }
            _ => self,
        }
    }

    pub fn has_mark(&self, mark: u16) -> bool {
        matches!(self, Self::Object(object) if object.marks.get() & mark != 0)
    }

    pub fn mark(&self, mark: u16) {
        if let Self::Object(object) = self {
            object.marks.update(|marks| marks | mark);
        }
    }

    pub fn is_dead(&self) -> bool {
        matches!(self, Self::Dead)
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Constant(Shape::TRUE))
    }

    pub fn holds_function(&self) -> bool {
        matches!(self, Self::Object(object) if object.holds_function)
    }

    pub fn as_int(&self) -> Option<Cow<'_, Int>> {
        match (self, self.kind()) {
            (Self::Small(number), _) => Some(Cow::Owned((*number).into())),
            (_, Some(Kind::Big(number))) => Some(Cow::Borrowed(number)),
            _ => None,
        }
    }

    /// The shape of data and its fields, in any one of its halves and facets.
    pub fn sample(&self) -> Option<(Shape, &[Self])> {
        let mut value = self;
        loop {
            value = match (value, value.kind()) {
                (Self::Constant(shape), _) => return Some((*shape, &[])),
                (_, Some(Kind::Data(shape, fields))) => return Some((*shape, fields)),
                (_, Some(Kind::Pair(left, _))) => left,
                (_, Some(Kind::Facets(facets))) => &facets.first()?.1,
                _ => return None,
            };
        }
    }

    //  parts(<| V, W |>) = <| parts(V), parts(W) |>
    pub fn field(&self, index: usize) -> Self {
        match self.kind() {
            Some(Kind::Data(_, fields)) => fields.get(index).cloned().unwrap_or_default(),
            Some(Kind::Pair(left, right)) => grow(|| Self::pair(left.field(index), right.field(index))),
            Some(Kind::Facets(facets)) => Self::each(facets, |facet| facet.field(index)),
            _ => Self::Dead,
        }
    }

    /// A value that is no pair stands for both its halves.
    pub fn half(&self, half: Half) -> Self {
        match self.kind() {
            Some(Kind::Pair(left, right)) => half.of(left, right).clone(),
            Some(Kind::CastPair(made)) => made.0.half(half),
            Some(Kind::Facets(facets)) => Self::each(facets, |facet| facet.half(half)),
            _ => self.clone(),
        }
    }

    fn each(facets: &[(Guard, Self)], change: impl Fn(&Self) -> Self) -> Self {
        grow(|| Self::join(facets.iter().map(|(guard, facet)| (*guard, change(facet))).collect()))
    }

    /// One function for two with the same code, under guards that exclude each other.
    pub fn blend(&self, other: &Self, guards: [Guard; 2]) -> Option<Self> {
        match (self.kind()?, other.kind()?) {
            (Kind::Closure { lambda, env, group }, Kind::Closure { lambda: same, env: second, .. })
                if lambda == same =>
            {
                Some(Self::new(Kind::Closure {
                    lambda: *lambda,
                    env: env.blend(second, guards)?,
                    group: *group,
                }))
            }
            _ => self.resembles(other, &mut 1).then(|| self.clone()),
        }
    }

    /// The same for any two values of one essence. Only ghosts may differ in a way that facets cannot hold.
    pub fn faceted(&self, other: &Self, guards: [Guard; 2]) -> Option<Self> {
        match self.resembles(other, &mut 1) {
            true => Some(self.clone()),
            false if self.as_int().is_some() => None,
            false => Some(Self::join(vec![(guards[0], self.clone()), (guards[1], other.clone())])),
        }
    }

    /// Whether the two are seen to behave alike, by looking at no more than `budget` of their parts.
    pub fn resembles(&self, other: &Self, budget: &mut usize) -> bool {
        use Kind::{Big, CastPair, Closure, Data, Delayed, Facets, Pair};
        let (a, b) = match (self, other) {
            (Self::Small(a), Self::Small(b)) => return a == b,
            (Self::Constant(a), Self::Constant(b)) => return a == b,
            (Self::Object(a), Self::Object(b)) if Rc::ptr_eq(a, b) => return true,
            (Self::Object(a), Self::Object(b)) if *budget > 0 => (&a.kind, &b.kind),
            _ => return false,
        };
        *budget -= 1;
        match (a, b) {
            (Closure { lambda: a, env: first, .. }, Closure { lambda: b, env: second, .. }) => {
                a == b && first.resembles(second, budget)
            }
            (Delayed(a), Delayed(b)) => {
                a.resembles_but_for_function(b, budget) && a.function.resembles(&b.function, budget)
            }
            (CastPair(a), CastPair(b)) => a.0.resembles(&b.0, budget),
            (Big(a), Big(b)) => a == b,
            (Kind::String(a), Kind::String(b)) => a == b,
            (Pair(a1, a2), Pair(b1, b2)) => a1.resembles(b1, budget) && a2.resembles(b2, budget),
            (Data(s, a), Data(t, b)) => {
                s == t && a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.resembles(b, budget))
            }
            (Facets(a), Facets(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|((g, a), (h, b))| g == h && a.resembles(b, budget))
            }
            _ => false,
        }
    }
}

/// The values of the locals, the innermost first.
#[derive(Clone, Default)]
pub struct Env(Option<Rc<Binding>>);

struct Binding {
    local: Local,
    value: Value,
    outer: Env,
    _charge: Charge,
}

impl Drop for Binding {
    fn drop(&mut self) {
        let mut outer = self.outer.0.take();
        while let Some(mut binding) = outer.and_then(Rc::into_inner) {
            outer = binding.outer.0.take();
        }
    }
}

impl Env {
    pub fn with(self, local: Local, value: Value) -> Self {
        Self(Some(Rc::new(Binding { local, value, outer: self, _charge: Charge::new(size_of::<Binding>()) })))
    }

    fn bindings(&self) -> impl Iterator<Item = &Binding> {
        std::iter::successors(self.0.as_deref(), |binding| binding.outer.0.as_deref())
    }

    pub fn get(&self, local: Local) -> Option<&Value> {
        self.bindings().find(|binding| binding.local == local).map(|binding| &binding.value)
    }

    pub fn only(&self, locals: &[Local]) -> Self {
        locals.iter().fold(Self::default(), |env, local| {
            env.with(*local, self.get(*local).cloned().unwrap_or_default())
        })
    }

    /// Both must bind the same locals in the same order, as for the next.
    fn blend(&self, other: &Self, guards: [Guard; 2]) -> Option<Self> {
        let bindings: Vec<_> = self.bindings().zip(other.bindings()).collect();
        let bind = |env: Self, (a, b): (&Binding, &Binding)| {
            Some(env.with(a.local, a.value.faceted(&b.value, guards)?))
        };
        bindings.into_iter().try_rfold(Self::default(), bind)
    }

    pub fn resembles(&self, other: &Self, budget: &mut usize) -> bool {
        self.bindings().zip(other.bindings()).all(|(a, b)| a.value.resembles(&b.value, budget))
    }
}

/// These values need no heap to be looked at.
pub struct Counted;

impl Store for Counted {
    type Value = Value;

    fn view(&self, value: &Value) -> View<Value> {
        match (value.as_int(), value.sample()) {
            (Some(number), _) => View::Int(number.into_owned()),
            (_, Some((Shape::ARRAY, fields))) => View::Data(Shape::ARRAY, fields[..1].to_vec()),
            (_, Some((shape, fields))) => View::Data(shape, fields.to_vec()),
            _ if let Some(Kind::String(text)) = value.kind() => View::String(text.clone()),
            _ => View::Function,
        }
    }
}
