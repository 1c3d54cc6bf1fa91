//! Symbolic values.

use std::rc::Rc;

use pcfc_core::stack::grow;
use pcfc_core::{CastId, Constructor, Term};

use super::encoding;
use super::env::{Definition, Env};
use super::trust::Memo;
use super::ty::{Arrow, Ty};
use crate::logic::{Expr, Sort};

#[derive(Clone)]
pub(super) struct Value(Rc<Node>);

struct Node {
    essence: Expr,
    identity: Option<Expr>,
    shape: Shape,
    types: Vec<Known>,
    trust: Memo,
}

impl Drop for Node {
    fn drop(&mut self) {
        grow(|| self.shape = Shape::Scalar);
    }
}

#[derive(Clone)]
pub(super) enum Shape {
    /// An integer, a Boolean or a character.
    Scalar,
    /// A parameter, or anything else of unknown origin.
    Foreign,
    /// Unknown, but computed from these values alone.
    Derived(Rc<[Value]>),
    /// A tuple has no constructor.
    Built(Option<Constructor>, Rc<[Value]>),
    Appended(Value, Value),
    Closure(Rc<Closure>),
    Wrapped(Rc<Wrapper>),
    Pair(Value, Value),
    Either(Expr, Value, Value),
}

pub(super) struct Closure {
    /// A `fun`.
    pub function: Term,
    pub env: Env,
    /// The recursive group whose function it is.
    pub group: Option<Rc<Definition>>,
}

/// `⟪function : from ⇒ to⟫`
pub(super) struct Wrapper {
    pub function: Value,
    pub from: Ty,
    pub to: Arrow,
    /// The cast of the program that it is the whole of.
    pub cast: Option<CastId>,
}

/// A type that the value has if `guard` holds. What it says of parts and results is assumed when they are taken.
#[derive(Clone)]
pub(super) struct Known {
    pub guard: Expr,
    pub ty: Ty,
}

impl Value {
    const MAX_TYPES: usize = 16;

    pub fn new(essence: Expr, identity: Option<Expr>, shape: Shape) -> Self {
        Self::with_types(essence, identity, shape, vec![])
    }

    fn with_types(essence: Expr, identity: Option<Expr>, shape: Shape, types: Vec<Known>) -> Self {
        Self(Rc::new(Node { essence, identity, shape, types, trust: Memo::default() }))
    }

    pub fn scalar(expr: Expr) -> Self {
        Self::new(expr, None, Shape::Scalar)
    }

    /// A scalar that a message shows as a character.
    pub fn char(code: Expr) -> Self {
        let ty = Ty::new(&pcfc_core::Type::char(), &Env::default());
        Self::with_types(code, None, Shape::Scalar, vec![Known::surely(ty)])
    }

    pub fn is_char(&self) -> bool {
        self.is_scalar() && !self.types().is_empty()
    }

    pub fn unit() -> Self {
        Self::new(Expr::int(0), None, Shape::Built(None, Rc::new([])))
    }

    pub fn unknown(name: &str) -> Self {
        Self::distinct(Expr::fresh(name, Sort::Int), Shape::Foreign)
    }

    /// A value that may carry other contracts than any other of its essence.
    pub fn distinct(essence: Expr, shape: Shape) -> Self {
        Self::new(essence, Some(Expr::fresh("identity", Sort::Int)), shape)
    }

    pub fn built(essence: Expr, constructor: Option<&Constructor>, fields: Vec<Self>) -> Self {
        let identity = Self::joint_identity(&fields, |fields| match constructor {
            Some(constructor) if constructor.variant.is_exn() => encoding::raised(essence.clone(), fields),
            _ => encoding::data(constructor, fields),
        });
        Self::new(essence, identity, Shape::Built(constructor.cloned(), fields.into()))
    }

    /// `<| left, right |>`. The halves have the same essence.
    pub fn pair(left: Self, right: Self) -> Self {
        if left.is_scalar() {
            return left;
        }
        let identity = Self::joint_identity(&[left.clone(), right.clone()], |halves| {
            encoding::pair(&halves[0], &halves[1])
        });
        Self::new(left.essence().clone(), identity, Shape::Pair(left, right))
    }

    /// The identity of something that is made of `parts`. `join` tells this way of making it from every other.
    pub fn joint_identity(parts: &[Self], join: impl FnOnce(Vec<Expr>) -> Expr) -> Option<Expr> {
        const MAX_SIZE: u32 = 64;
        let joint = parts.iter().any(|part| part.0.identity.is_some());
        let identity = joint.then(|| join(parts.iter().map(|part| part.identity().clone()).collect()))?;
        Some(if identity.size() > MAX_SIZE { Expr::fresh("identity", Sort::Int) } else { identity })
    }

    /// The number of its essence. For a Boolean it may be a formula.
    pub fn essence(&self) -> &Expr {
        &self.0.essence
    }

    /// Like the essence, but it also tells apart the contracts on the functions inside.
    pub fn identity(&self) -> &Expr {
        self.0.identity.as_ref().unwrap_or(&self.0.essence)
    }

    pub fn own_identity(&self) -> Option<&Expr> {
        self.0.identity.as_ref()
    }

    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    pub fn types(&self) -> &[Known] {
        &self.0.types
    }

    pub fn trust(&self) -> &Memo {
        &self.0.trust
    }

    pub fn as_int(&self) -> Expr {
        self.essence().to_int()
    }

    pub fn as_bool(&self) -> Expr {
        self.essence().to_bool()
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self.shape(), Shape::Scalar)
    }

    /// Whether it is known to hold no function that the code in scope could call.
    pub fn is_first_order(&self) -> bool {
        self.0.identity.is_none() || self.types().iter().any(|known| known.ty.is_first_order())
    }

    /// The same value, with more types.
    pub fn knowing(&self, more: impl IntoIterator<Item = Known>) -> Self {
        if self.is_scalar() {
            return self.clone();
        }
        let (mut types, mut identity) = (self.0.types.clone(), self.0.identity.clone());
        for known in more {
            identity = identity.filter(|_| !known.ty.is_comparable());
            types.retain(|old| old.guard != known.guard || !old.ty.is_same_node(&known.ty));
            if types.len() == Self::MAX_TYPES {
                types.remove(Self::MAX_TYPES / 2);
            }
            types.push(known);
        }
        Self::with_types(self.essence().clone(), identity, self.shape().clone(), types)
    }

    pub fn without_types(&self) -> Self {
        Self::new(self.essence().clone(), self.0.identity.clone(), self.shape().clone())
    }
}

impl Known {
    pub fn surely(ty: Ty) -> Self {
        Self { guard: Expr::bool(true), ty }
    }

    pub fn given(&self, guard: &Expr) -> Self {
        Self { guard: guard.and(&self.guard), ty: self.ty.clone() }
    }
}
