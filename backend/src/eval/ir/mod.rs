//! What both engines run: the core without its types. Variables are resolved, and casts are spelt out as coercions.
//!
//! Nodes live in tables and name each other by index, so a deep program is dropped without recursion. The halves
//! of a strong pair keep the same essence, node for node.

mod coercion;
mod free;
mod merging;

use std::ops::Index;
use std::sync::Arc;

use pcfc_core::{Half, Int, Label, Name, Prim, Var};

pub use coercion::{Check, Coercion, Marks, Route, Wrapper};
pub use merging::{MERGE_WINDOW, Redundancy, redundancy, redundant_copy};

use super::Stuck;

/// Declares the index of one of the tables of [`Ir`].
macro_rules! index {
    ($id:ident, $table:ident: $node:ty) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $id(pub u32);

        impl Index<$id> for Ir {
            type Output = $node;

            fn index(&self, id: $id) -> &$node {
                &self.$table[id.0 as usize]
            }
        }
    };
}

index!(ExprId, exprs: Expr);
index!(PatternId, patterns: Pattern);
index!(CoercionId, coercions: Coercion);
index!(CheckId, checks: Check);
index!(LabelId, labels: Arc<Label>);
index!(Shape, shapes: Name);

/// Adds a node to a table, and gives its index.
pub fn append<T>(table: &mut Vec<T>, node: T) -> u32 {
    table.push(node);
    (table.len() - 1) as u32
}

/// A shape tells values of one type apart: it is a constructor, or one of these.
impl Shape {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
    pub const UNIT: Self = Self(2);
    pub const TUPLE: Self = Self(3);
    pub const NIL: Self = Self(4);
    pub const CONS: Self = Self(5);
    pub const BUILT_IN: [&str; 6] = ["false", "true", "()", ",", "[]", "::"];

    pub const fn of_bool(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }
}

#[derive(Default)]
pub struct Ir {
    exprs: Vec<Expr>,
    effects: Vec<Effects>,
    pub patterns: Vec<Pattern>,
    pub coercions: Vec<Coercion>,
    pub checks: Vec<Check>,
    pub labels: Vec<Arc<Label>>,
    pub shapes: Vec<Name>,
    /// The value of each [`Variable::Global`], in the order of evaluation.
    pub globals: Vec<ExprId>,
}

/// No two binders have the same one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Local(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    Local(Local),
    Global(u32),
}

pub enum Expr {
    Int(Int),
    Var(Variable),
    Lambda(Lambda),
    App(ExprId, ExprId),
    Let(Local, ExprId, ExprId),
    LetRec(Recursion, ExprId),
    If(ExprId, ExprId, ExprId),
    /// With what it means for the step to have no result.
    Prim(Prim, Vec<ExprId>, Stuck),
    /// A Boolean and `()` too.
    Construct(Shape, Vec<ExprId>),
    Match(ExprId, Vec<Arm>),
    Unreachable(ExprId, Stuck),
    Pair(Pair),
    Proj(Half, ExprId),
    Cast(ExprId, CoercionId),
    /// A variable that is applied to its ghosts. The essence has only the variable.
    Instance(ExprId),
}

pub struct Lambda {
    pub param: Local,
    pub body: ExprId,
    pub captures: Vec<Local>,
    /// The parameter in the core.
    pub binder: Var,
}

pub struct Recursion {
    /// Each is a function or a strong pair of such.
    pub bindings: Vec<(Local, ExprId)>,
    pub captures: Vec<Local>,
}

pub struct Pair {
    pub halves: [ExprId; 2],
    /// Whether the halves differ only in the casts, pairs and projections on their outside.
    pub alike: bool,
}

pub struct Arm {
    pub pattern: PatternId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

pub enum Pattern {
    Wildcard,
    Bind(PatternId, Local),
    Int(Int),
    Construct(Shape, Vec<PatternId>),
    /// Both sides bind these.
    Or([PatternId; 2], Vec<Local>),
}

/// What evaluating an expression may do besides giving a value.
#[derive(Clone, Copy, Default)]
pub struct Effects {
    pub calls: bool,
    /// It has a cast, or a step that may have no result.
    pub checks: bool,
}

impl Effects {
    /// Whether it is sure to give a value soon, so that it does not matter when it is evaluated.
    pub fn is_pure(self) -> bool {
        !self.calls && !self.checks
    }

    fn or(self, other: Self) -> Self {
        Self { calls: self.calls || other.calls, checks: self.checks || other.checks }
    }
}

impl Ir {
    pub fn add(&mut self, expr: Expr) -> ExprId {
        let own = match &expr {
            Expr::App(..) => Effects { calls: true, checks: false },
            Expr::Prim(Prim::Divide | Prim::Modulo, operands, _) => {
                let safe = |divisor: &ExprId| matches!(&self[*divisor], Expr::Int(value) if !value.is_zero());
                Effects { calls: false, checks: !operands.last().is_some_and(safe) }
            }
            Expr::Cast(..) | Expr::Unreachable(..) | Expr::Prim(Prim::Assert, ..) => {
                Effects { calls: false, checks: true }
            }
            _ => Effects::default(),
        };
        let effects = expr.children().into_iter().fold(own, |all, child| all.or(self.effects(child)));
        self.effects.push(effects);
        ExprId(append(&mut self.exprs, expr))
    }

    pub fn effects(&self, expr: ExprId) -> Effects {
        self.effects[expr.0 as usize]
    }
}

impl Expr {
    /// The subexpressions that are evaluated with it. A function's body is not.
    pub fn children(&self) -> Vec<ExprId> {
        match self {
            Self::Int(_) | Self::Var(_) | Self::Lambda(_) => vec![],
            Self::App(first, second) | Self::Let(_, first, second) => vec![*first, *second],
            Self::LetRec(group, body) => {
                group.bindings.iter().map(|(_, value)| *value).chain([*body]).collect()
            }
            Self::If(test, yes, no) => vec![*test, *yes, *no],
            Self::Prim(_, parts, _) | Self::Construct(_, parts) => parts.clone(),
            Self::Match(subject, arms) => {
                let inside = arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body]));
                [*subject].into_iter().chain(inside).collect()
            }
            Self::Pair(pair) => pair.halves.to_vec(),
            Self::Unreachable(inner, _)
            | Self::Proj(_, inner)
            | Self::Cast(inner, _)
            | Self::Instance(inner) => {
                vec![*inner]
            }
        }
    }
}
