//! What both engines run: the core without its types. Variables are resolved, and casts are spelt out as coercions.
//!
//! Nodes live in tables and name each other by index, so a deep program is dropped without recursion. The halves
//! of a strong pair keep the same essence, node for node.

mod coercion;
mod free;
mod merging;

use std::ops::Index;
use std::sync::Arc;

use pcfc_core::prim::value::View;
use pcfc_core::{Constructor, Effect, Half, Int, Label, Prim, Term, Text, Var};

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
index!(Shape, shapes: Option<Constructor>);

/// Adds a node to a table, and gives its index.
pub fn append<T>(table: &mut Vec<T>, node: T) -> u32 {
    table.push(node);
    (table.len() - 1) as u32
}

/// A shape tells values of one type apart: it is a constructor, a character, or one of these. The shapes of a
/// type rise in its order.
impl Shape {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
    pub const UNIT: Self = Self(2);
    pub const TUPLE: Self = Self(3);
    pub const NIL: Self = Self(4);
    pub const CONS: Self = Self(5);
    pub const ARRAY: Self = Self(6);
    pub const BAG: Self = Self(7);
    /// The characters lie far above the table of constructors.
    const FIRST_CHAR: u32 = 1 << 27;

    pub const fn of_char(code: u8) -> Self {
        Self(Self::FIRST_CHAR + code as u32)
    }

    pub fn as_char(self) -> Option<u8> {
        u8::try_from(self.0.wrapping_sub(Self::FIRST_CHAR)).ok()
    }

    /// Data of this shape with so many fields, as a primitive sees it. It is no array.
    pub fn view(self, fields: usize) -> View<'static> {
        match (self, self.as_char()) {
            (Self::FALSE | Self::TRUE, _) => View::Bool(self == Self::TRUE),
            (_, Some(code)) => View::Char(code),
            _ => View::Data { tag: self.0 as usize, fields },
        }
    }

    pub const fn of_bool(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }
}

#[derive(Default)]
pub struct Ir {
    exprs: Vec<Expr>,
    effects: Vec<Effects>,
    /// The term that each expression was made from, for blame.
    terms: Vec<Option<Term>>,
    pub patterns: Vec<Pattern>,
    pub coercions: Vec<Coercion>,
    pub checks: Vec<Check>,
    pub labels: Vec<Arc<Label>>,
    pub shapes: Vec<Option<Constructor>>,
    /// Whether the program can print. If not, nothing has to be muted.
    pub prints: bool,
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
    String(Text),
    Var(Variable),
    Lambda(Lambda),
    App(ExprId, ExprId),
    Let(Local, ExprId, ExprId),
    LetRec(Recursion, ExprId),
    If(ExprId, ExprId, ExprId),
    /// With what it means for the step to have no result.
    Prim(Prim, Vec<ExprId>, Stuck),
    /// A Boolean, a character and `()` too.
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
    String(Text),
    /// The characters from one to the other.
    Range(u8, u8),
    Construct(Shape, Vec<PatternId>),
    /// Both sides bind these.
    Or([PatternId; 2], Vec<Local>),
}

/// What evaluating an expression may do besides giving a value.
#[derive(Clone, Copy, Default)]
pub struct Effects {
    /// It makes a call or prints, so all lanes have to take its steps together.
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
            Expr::Prim(prim, operands, _) if prim.divides() => {
                let safe = |divisor: &ExprId| matches!(&self[*divisor], Expr::Int(value) if !value.is_zero());
                Effects { calls: false, checks: !operands.last().is_some_and(safe) }
            }
            Expr::Prim(prim, ..) => match prim.effect() {
                Effect::None | Effect::Allocates => Effects::default(),
                // An erased `pred` always has a result.
                Effect::Partial => Effects { calls: false, checks: *prim != Prim::Pred },
                Effect::Prints => Effects { calls: true, checks: false },
            },
            Expr::Cast(..) | Expr::Unreachable(..) => Effects { calls: false, checks: true },
            _ => Effects::default(),
        };
        let effects = expr.children().into_iter().fold(own, |all, child| all.or(self.effects(child)));
        self.effects.push(effects);
        self.terms.push(None);
        ExprId(append(&mut self.exprs, expr))
    }

    /// Several terms may give one expression. The innermost counts.
    pub fn note_term(&mut self, expr: ExprId, term: &Term) {
        self.terms[expr.0 as usize].get_or_insert_with(|| term.clone());
    }

    pub fn term(&self, expr: ExprId) -> Option<&Term> {
        self.terms[expr.0 as usize].as_ref()
    }

    pub fn effects(&self, expr: ExprId) -> Effects {
        self.effects[expr.0 as usize]
    }
}

impl Expr {
    /// The subexpressions that are evaluated with it. A function's body is not.
    pub fn children(&self) -> Vec<ExprId> {
        match self {
            Self::Int(_) | Self::String(_) | Self::Var(_) | Self::Lambda(_) => vec![],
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
