//! Variables. Each binder has its own identity, and keeps the user's spelling for messages.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};

pub type Name = Arc<str>;

/// `M.N.x` as the modules `M` and `N`, and `x`. The last part may be an operator that holds a dot.
pub fn split_path(name: &str) -> (impl Iterator<Item = &str>, &str) {
    let last = unqualified(name);
    (name[..name.len() - last.len()].split_terminator('.'), last)
}

/// Whether it names the field of a record, and not a constructor.
pub fn is_label(name: &str) -> bool {
    name.starts_with(|first: char| first.is_lowercase() || first == '_')
}

/// The `x` of `M.N.x`.
pub fn unqualified(mut name: &str) -> &str {
    while let Some((module, rest)) = name.split_once('.')
        && module.starts_with(char::is_uppercase)
    {
        name = rest;
    }
    name
}

/// An identity that nothing else in this process has. It depends on what other threads did, so it has no
/// order and must never reach the output, not even through the iteration order of a hash map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id(u64);

impl Id {
    pub fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// A term variable. The name `_` marks one that the user did not name.
#[derive(Clone, Serialize, Deserialize)]
pub struct Var {
    id: Id,
    name: Name,
}

impl Var {
    pub fn fresh(name: impl Into<Name>) -> Self {
        Self { id: Id::fresh(), name: name.into() }
    }

    /// A new variable with the same spelling.
    pub fn renewed(&self) -> Self {
        Self::fresh(self.name.clone())
    }

    pub fn id(&self) -> Id {
        self.id
    }

    pub fn name(&self) -> &Name {
        &self.name
    }
}

impl PartialEq for Var {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Var {}

impl Hash for Var {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl fmt::Debug for Var {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}#{}", self.name, self.id.0)
    }
}

/// A type variable. Its name has no quote: the core writes `'a`, and `''a` for a comparable one.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TypeVar {
    pub var: Var,
    /// Whether it stands only for types that hold no function, so that `=` applies.
    pub comparable: bool,
}

impl TypeVar {
    pub fn fresh(name: impl Into<Name>, comparable: bool) -> Self {
        Self { var: Var::fresh(name), comparable }
    }
}
