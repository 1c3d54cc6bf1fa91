//! The prover's logic: integers, Booleans and uninterpreted functions, with no quantifier.
//!
//! Expressions are interned, so two are equal just when they are the same node. They never leave their thread.

mod build;
mod interner;
mod script;

use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use pcfc_core::stack::grow;
use pcfc_core::{Int, Name};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use interner::intern;
pub use script::script;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Sort {
    Int,
    Bool,
}

/// A constant or an uninterpreted function. The name is a hint for people, and the sort is the result's.
#[derive(Clone, Debug)]
pub struct Symbol {
    serial: u64,
    name: Name,
    sort: Sort,
}

static NEXT_SERIAL: AtomicU64 = AtomicU64::new(0);

impl Symbol {
    pub fn fresh(name: impl Into<Name>, sort: Sort) -> Self {
        Self { serial: NEXT_SERIAL.fetch_add(1, Ordering::Relaxed), name: name.into(), sort }
    }

    pub fn name(&self) -> &Name {
        &self.name
    }

    pub fn sort(&self) -> Sort {
        self.sort
    }

    pub fn is_older_than(&self, other: &Self) -> bool {
        self.serial < other.serial
    }

    /// Every application of a symbol must have arguments of the same sorts.
    pub fn apply(&self, arguments: impl Into<Vec<Expr>>) -> Expr {
        intern(Kind::Apply(self.clone(), arguments.into()))
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.serial.hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    Add,
    Subtract,
    Multiply,
    /// Euclidean, as is `Modulo`. Nothing is known of either at a divisor of 0.
    Divide,
    Modulo,
    /// On two integers or two Booleans.
    Equal,
    /// The only order: `a < b` is `not (b <= a)`.
    LessOrEqual,
    Not,
    And,
    Or,
    Implies,
    IfThenElse,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Int(Int),
    Bool(bool),
    /// A constant has no argument.
    Apply(Symbol, Vec<Expr>),
    Op(Op, Vec<Expr>),
}

/// Its hash is its address: never let the order of a hash map of these reach a query or the output.
#[derive(Clone)]
pub struct Expr(Rc<Node>);

struct Node {
    kind: Kind,
    sort: Sort,
    size: u32,
    magnitude: u32,
    degree: u8,
}

impl Drop for Node {
    fn drop(&mut self) {
        grow(|| self.kind = Kind::Bool(false));
    }
}

impl Expr {
    fn new(kind: Kind) -> Self {
        let size = kind.parts().iter().fold(1, |size: u32, part| size.saturating_add(part.size()));
        let (sort, magnitude, degree) = (kind.sort(), kind.magnitude(), kind.degree());
        Self(Rc::new(Node { kind, sort, size, magnitude, degree }))
    }

    fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn sort(&self) -> Sort {
        self.0.sort
    }

    /// How many nodes it would have with nothing shared. It saturates.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    /// Whether it multiplies and divides by numbers only.
    pub fn is_linear(&self) -> bool {
        self.degree() <= 1
    }

    /// That of the highest polynomial in it, if a quotient or a remainder by a variable counts as a product.
    pub fn degree(&self) -> u8 {
        self.0.degree
    }

    pub fn parts(&self) -> &[Self] {
        self.kind().parts()
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Kind::Bool(value) = self.kind() { Some(*value) } else { None }
    }

    pub fn as_int(&self) -> Option<&Int> {
        if let Kind::Int(value) = self.kind() { Some(value) } else { None }
    }

    pub fn as_constant(&self) -> Option<&Symbol> {
        match self.kind() {
            Kind::Apply(symbol, arguments) if arguments.is_empty() => Some(symbol),
            _ => None,
        }
    }

    /// Each distinct node of `roots` once, after its parts.
    pub fn nodes<'a>(roots: impl IntoIterator<Item = &'a Self>) -> impl Iterator<Item = &'a Self> {
        let mut roots = roots.into_iter();
        let mut seen = Seen::default();
        let mut open: Vec<(&Self, usize)> = vec![];
        std::iter::from_fn(move || {
            loop {
                let next = match open.last_mut() {
                    None => roots.next()?,
                    Some((node, done)) if *done == node.parts().len() => {
                        return open.pop().map(|(node, _)| node);
                    }
                    Some((node, done)) => {
                        *done += 1;
                        &node.parts()[*done - 1]
                    }
                };
                if seen.insert(next) {
                    open.push((next, 0));
                }
            }
        })
    }

    /// Rebuilds it from the leaves up. `change` sees each node once, with its parts already changed.
    pub fn map(&self, mut change: impl FnMut(Self) -> Self) -> Self {
        let mut changed: FxHashMap<&Self, Self> = FxHashMap::default();
        for node in Self::nodes([self]) {
            let parts = node.parts().iter().map(|part| changed[part].clone()).collect();
            changed.insert(node, change(node.with_parts(parts)));
        }
        changed[self].clone()
    }

    /// Replaces constants, all at once.
    pub fn substitute(&self, replacements: &FxHashMap<Self, Self>) -> Self {
        let mut changed: FxHashMap<&Self, Self> = FxHashMap::default();
        for node in Self::nodes([self]) {
            let rebuilt = || node.with_parts(node.parts().iter().map(|part| changed[part].clone()).collect());
            let result = replacements.get(node).cloned().unwrap_or_else(rebuilt);
            changed.insert(node, result);
        }
        changed[self].clone()
    }
}

/// A set of expressions that are alive elsewhere. Most are small, and need no allocation.
#[derive(Default)]
struct Seen {
    first: [usize; 16],
    count: usize,
    rest: FxHashSet<usize>,
}

impl Seen {
    fn contains(&self, expr: &Expr) -> bool {
        self.first.contains(&expr.address()) || self.rest.contains(&expr.address())
    }

    /// Whether it is new.
    fn insert(&mut self, expr: &Expr) -> bool {
        if self.first.contains(&expr.address()) {
            return false;
        }
        let Some(free) = self.first.get_mut(self.count) else { return self.rest.insert(expr.address()) };
        *free = expr.address();
        self.count += 1;
        true
    }
}

impl Kind {
    /// A product whose magnitude would pass this is left uninterpreted, so that no one multiplies it out.
    const MAX_MAGNITUDE: u32 = 1 << 14;
    const UNKNOWN_MAGNITUDE: u32 = 1 << 8;

    fn parts(&self) -> &[Expr] {
        match self {
            Self::Int(_) | Self::Bool(_) => &[],
            Self::Apply(_, parts) | Self::Op(_, parts) => parts,
        }
    }

    fn sort(&self) -> Sort {
        match self {
            Self::Int(_) | Self::Op(Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::Modulo, _) => {
                Sort::Int
            }
            Self::Apply(symbol, _) => symbol.sort,
            Self::Op(Op::IfThenElse, parts) => parts[1].sort(),
            Self::Bool(_) | Self::Op(..) => Sort::Bool,
        }
    }

    fn degree(&self) -> u8 {
        let parts = self.parts().iter().map(Expr::degree);
        match self {
            Self::Int(_) => 0,
            Self::Op(Op::Multiply, _) => parts.fold(0, u8::saturating_add).max(1),
            Self::Op(Op::Divide | Op::Modulo, operands) => {
                operands[0].degree().max(1).saturating_add(operands[1].degree())
            }
            Self::Bool(_) | Self::Apply(..) | Self::Op(..) => parts.fold(1, u8::max),
        }
    }

    /// Roughly how many bits it takes once it is multiplied out.
    fn magnitude(&self) -> u32 {
        let parts = self.parts().iter().map(|part| part.0.magnitude);
        match self {
            Self::Int(value) => u32::try_from(value.as_sign_words().1.len() * 64).unwrap_or(u32::MAX),
            Self::Apply(..) => Self::UNKNOWN_MAGNITUDE,
            Self::Op(Op::Multiply, _) => parts.fold(0, u32::saturating_add),
            Self::Bool(_) | Self::Op(..) => parts.max().unwrap_or(0),
        }
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.address().hash(state);
    }
}

impl std::fmt::Debug for Expr {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&script::one_line(self))
    }
}
