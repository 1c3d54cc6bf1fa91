//! What the variables in scope stand for. Top-level ones are kept by the executor.

use std::cell::Cell;
use std::rc::Rc;

use pcfc_core::stack::grow;
use pcfc_core::{Binding, Term, TypeVar, Var};
use rustc_hash::FxBuildHasher;

use super::trust::Memo;
use super::ty::{Seal, Ty};
use super::value::Value;
use crate::logic::{Expr, Sort};
use crate::prove::Cause;

type Map = rpds::HashTrieMap<Var, Entry, archery::RcK, FxBuildHasher>;

#[derive(Clone, Default)]
pub(super) struct Env(Option<Map>);

impl Drop for Env {
    fn drop(&mut self) {
        if self.0.is_some() {
            grow(|| self.0 = None);
        }
    }
}

#[derive(Clone)]
pub(super) enum Entry {
    Value(Value),
    /// A polymorphic value that is no function. Each use knows it by its own instance of the type.
    Scheme(Value, Rc<Binding>, Env),
    /// One binding of a group of functions.
    Function(Rc<Definition>, usize),
    /// An alias's argument. Aliases mean their expansion, so it is evaluated wherever it is used.
    Argument(Term, Env),
    /// The argument for a type parameter of an alias or a variant.
    Type(Ty),
    /// A type parameter of a binding.
    Sealed(Seal),
}

/// Functions, and strong pairs of them. They are closed anew at each use, with its type and ghost arguments.
pub(super) struct Definition {
    pub bindings: Rc<[Binding]>,
    /// The essence and the identity of each.
    pub numbers: Rc<[(Expr, Expr)]>,
    pub env: Env,
    pub level: Level,
    pub recursion: Recursion,
    pub termination: Cell<Option<Result<(), Cause>>>,
    pub trust: Memo,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    Top,
    Local,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Recursion {
    None,
    /// As the group's own bodies see it. There it is never total, since its casts would vouch for themselves.
    Inside,
    Outside,
}

impl Definition {
    pub fn new(bindings: Rc<[Binding]>, env: Env, level: Level, recursion: Recursion) -> Rc<Self> {
        let essences = bindings.iter().map(|binding| Expr::fresh(binding.var.name(), Sort::Int)).collect();
        Self::numbered(essences, bindings, env, level, recursion)
    }

    pub fn numbered(
        essences: Vec<Expr>,
        bindings: Rc<[Binding]>,
        env: Env,
        level: Level,
        recursion: Recursion,
    ) -> Rc<Self> {
        let numbers =
            essences.into_iter().map(|essence| (essence, Expr::fresh("identity", Sort::Int))).collect();
        Rc::new(Self {
            bindings,
            numbers,
            env,
            level,
            recursion,
            termination: Cell::new(None),
            trust: Memo::default(),
        })
    }

    pub fn entries(self: &Rc<Self>) -> impl Iterator<Item = (Var, Entry)> {
        let entry =
            |(index, binding): (usize, &Binding)| (binding.var.clone(), Entry::Function(self.clone(), index));
        self.bindings.iter().enumerate().map(entry)
    }

    /// The same functions, as their own bodies see them.
    pub fn seen_from_inside(&self, level: Level) -> Rc<Self> {
        Rc::new(Self {
            bindings: self.bindings.clone(),
            numbers: self.numbers.clone(),
            env: self.env.clone(),
            level,
            recursion: if self.recursion == Recursion::None { Recursion::None } else { Recursion::Inside },
            termination: Cell::new(None),
            trust: Memo::default(),
        })
    }

    /// The scope of the bodies.
    pub fn inner_env(self: &Rc<Self>) -> Env {
        match (self.level, self.recursion) {
            (Level::Top, _) | (_, Recursion::None) => self.env.clone(),
            (Level::Local, _) => self.env.with_all(self.entries()),
        }
    }
}

impl Env {
    pub fn get(&self, var: &Var) -> Option<&Entry> {
        self.0.as_ref()?.get(var)
    }

    pub fn with_value(&self, var: &Var, value: Value) -> Self {
        self.with_all([(var.clone(), Entry::Value(value))])
    }

    pub fn with_all(&self, entries: impl IntoIterator<Item = (Var, Entry)>) -> Self {
        let mut map = self.0.clone();
        for (var, entry) in entries {
            map.get_or_insert_with(|| Map::new_with_hasher_and_ptr_kind(FxBuildHasher))
                .insert_mut(var, entry);
        }
        Self(map)
    }

    pub fn with_types(&self, params: &[TypeVar], entries: impl IntoIterator<Item = Entry>) -> Self {
        self.with_all(params.iter().map(|param| param.var.clone()).zip(entries))
    }

    /// The scope of a body that must work whatever its type parameters stand for.
    pub fn with_rigid(&self, params: &[TypeVar]) -> Self {
        let rigid = |param: &TypeVar| Entry::Sealed(Seal::Rigid { comparable: param.comparable });
        self.with_types(params, params.iter().map(rigid))
    }

    pub fn is_same_node(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(this), Some(other)) => this.ptr_eq(other),
            (this, other) => this.is_none() && other.is_none(),
        }
    }
}
