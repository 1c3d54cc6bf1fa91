//! Core terms. They are immutable and shared, so a clone is cheap.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::stack::grow;
use crate::{Constructor, Int, Label, Prim, Span, Text, Type, TypeVar, Var};

#[derive(Clone)]
pub struct Term(Arc<Node>);

struct Node {
    kind: TermKind,
    span: Span,
    free_vars: OnceLock<Box<[Var]>>,
}

impl Drop for Node {
    fn drop(&mut self) {
        grow(|| self.kind = TermKind::Literal(Literal::Unit));
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum TermKind {
    Literal(Literal),
    /// A variable whose binding has no type parameter and no ghost.
    Var(Var),
    /// `f{S, T; n}`: a variable, with its type arguments and its ghost arguments.
    Instance(Var, Vec<Type>, Vec<Term>),
    /// `fun (x : T) -> M`
    Fun(Var, Type, Term),
    App(Term, Term),
    /// Also `M; N`, which binds `_`, and `mu (f : I) -> B`, which is `let rec f : I = B in f`.
    Let(Group, Term),
    /// Also `M && N`, whose third part is `false`, and `M || N`, whose second part is `true`.
    If(Term, Term, Term),
    /// An operator or a function of the prelude, with all its operands.
    Prim(Prim, Vec<Term>),
    Tuple(Vec<Term>),
    /// `Some{T} M`: the variant's type arguments, then the fields. `::` alone has no type argument:
    /// `H :: T` has the join of `H list` and the type of `T`.
    Construct(Constructor, Vec<Type>, Vec<Term>),
    /// The arms without a guard cover every value.
    Match(Term, Vec<Arm>),
    /// `unreachable{T} M`: `M` has an empty type, so the whole has any. A missing arm and `assert false` become this.
    Unreachable(Type, Term),
    /// `<| M, N |>`
    Pair(Term, Term),
    Proj(Half, Term),
    /// `(M : S => T)` and `(M : S <: T)`
    Cast(Term, Cast),
    /// Only the stepper makes these.
    Check(Check),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Literal {
    Int(#[serde(with = "crate::archive::int")] Int),
    Bool(bool),
    Unit,
    Char(u8),
    String(Text),
}

impl Literal {
    pub fn ty(&self) -> Type {
        match self {
            Self::Int(value) if *value < Int::ZERO => Type::int(),
            Self::Int(_) => Type::nat(),
            Self::Bool(_) => Type::bool(),
            Self::Unit => Type::unit(),
            Self::Char(_) => Type::char(),
            Self::String(_) => Type::string(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Half {
    Left,
    Right,
}

impl Half {
    pub fn of<T>(self, left: T, right: T) -> T {
        match self {
            Self::Left => left,
            Self::Right => right,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cast {
    pub from: Type,
    pub to: Type,
    pub mode: CastMode,
    pub label: Arc<Label>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum CastMode {
    /// `=>`
    Checked,
    /// `<:`. It means what the cast means, and its own checks never rule out every path.
    Proved,
}

/// The paper's run-time forms. In each, the cast's target is the type that is being checked.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Check {
    /// `⟪V : S ⇒ T1 → T2⟫`
    Delayed(Term, Cast),
    /// `⟪M ? {x : T | N}⟫`
    Waiting(Term, Cast),
    /// `⟪M ⟹ V : {x : T | N}⟫`
    Active { test: Term, value: Term, cast: Cast },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Group {
    Single(Box<Binding>),
    /// Each has a type, and is a function or a strong pair of such. The types mention no name of the group.
    Recursive(Vec<Binding>),
}

impl Group {
    pub fn bindings(&self) -> &[Binding] {
        match self {
            Self::Single(binding) => std::slice::from_ref(binding),
            Self::Recursive(bindings) => bindings,
        }
    }
}

/// `x{'a, 'b; n} : T = M`. The parameters scope over `T` and `M`, and every use of `x` instantiates them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Binding {
    pub var: Var,
    pub type_params: Vec<TypeVar>,
    /// Integers that only types mention, and that the essence erases. With any, `M` is a function or a pair of such.
    pub ghosts: Vec<Var>,
    pub ty: Option<Type>,
    pub value: Term,
    /// Where the name is written.
    pub span: Span,
    /// Whether it is a member of a module that no path leads to, so that only its own file calls it.
    pub is_hidden: bool,
}

impl Binding {
    pub fn plain(var: Var, ty: Option<Type>, value: Term) -> Self {
        Self { var, type_params: vec![], ghosts: vec![], ty, span: value.span(), value, is_hidden: false }
    }

    /// Whether the user wrote its name. The elaborator makes others up, and those have the span of their value.
    pub fn is_named(&self) -> bool {
        &**self.var.name() != "_" && self.span != self.value.span()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Term>,
    pub body: Term,
}

/// A pattern looks through refinements. It takes a strong pair apart half by half, so that its variables are
/// strong pairs again.
#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub enum Pattern {
    Wildcard,
    /// `p as x`. A plain variable is `_ as x`.
    Bind(Box<Pattern>, Var),
    Literal(Literal),
    Tuple(Vec<Pattern>),
    Construct(Constructor, Vec<Pattern>),
    /// Both sides bind the same variables.
    Or(Box<Pattern>, Box<Pattern>),
}

/// A list pattern is as deep as it is long, so cloning and dropping need room on the stack too.
impl Clone for Pattern {
    fn clone(&self) -> Self {
        grow(|| match self {
            Self::Wildcard => Self::Wildcard,
            Self::Bind(inner, var) => Self::Bind(inner.clone(), var.clone()),
            Self::Literal(literal) => Self::Literal(literal.clone()),
            Self::Tuple(parts) => Self::Tuple(parts.clone()),
            Self::Construct(constructor, fields) => Self::Construct(constructor.clone(), fields.clone()),
            Self::Or(left, right) => Self::Or(left.clone(), right.clone()),
        })
    }
}

impl Drop for Pattern {
    fn drop(&mut self) {
        grow(|| match self {
            Self::Wildcard | Self::Literal(_) => {}
            Self::Bind(inner, _) => **inner = Self::Wildcard,
            Self::Tuple(parts) | Self::Construct(_, parts) => parts.clear(),
            Self::Or(left, right) => (**left, **right) = (Self::Wildcard, Self::Wildcard),
        });
    }
}

impl Pattern {
    pub fn var(var: Var) -> Self {
        Self::Bind(Box::new(Self::Wildcard), var)
    }

    /// `'a' .. 'z'`, as the alternatives that it stands for. The bounds may come in either order.
    pub fn char_range(first: u8, last: u8) -> Self {
        let char = |code| Self::Literal(Literal::Char(code));
        let (low, high) = (first.min(last), first.max(last));
        (low..=high).skip(1).fold(char(low), |earlier, code| Self::Or(earlier.into(), char(code).into()))
    }

    /// The bounds of a [`Pattern::char_range`] of two or more.
    pub fn as_char_range(&self) -> Option<(u8, u8)> {
        let code = |pattern: &Self| {
            if let Self::Literal(Literal::Char(code)) = pattern { Some(*code) } else { None }
        };
        let Self::Or(earlier, last) = self else { return None };
        let (mut earlier, high) = (earlier, code(last)?);
        for low in (0..high).rev() {
            match &**earlier {
                Self::Or(rest, last) if code(last) == Some(low) => earlier = rest,
                first => return (code(first) == Some(low)).then_some((low, high)),
            }
        }
        None
    }

    /// The variables that it binds, from left to right.
    pub fn vars(&self) -> Vec<Var> {
        let (mut vars, mut pending) = (vec![], vec![self]);
        while let Some(pattern) = pending.pop() {
            match pattern {
                Self::Wildcard | Self::Literal(_) => {}
                Self::Bind(inner, var) => {
                    vars.push(var.clone());
                    pending.push(inner);
                }
                Self::Tuple(parts) | Self::Construct(_, parts) => pending.extend(parts.iter().rev()),
                Self::Or(left, _) => pending.push(left),
            }
        }
        vars
    }
}

impl Term {
    pub fn new(kind: TermKind, span: Span) -> Self {
        Self(Arc::new(Node { kind, span, free_vars: OnceLock::new() }))
    }

    pub fn kind(&self) -> &TermKind {
        &self.0.kind
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    pub fn same_node(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn free_vars_cache(&self) -> &OnceLock<Box<[Var]>> {
        &self.0.free_vars
    }

    pub fn int(value: impl Into<Int>) -> Self {
        Self::new(TermKind::Literal(Literal::Int(value.into())), Span::NOWHERE)
    }

    pub fn bool(value: bool) -> Self {
        Self::new(TermKind::Literal(Literal::Bool(value)), Span::NOWHERE)
    }

    pub fn var(var: Var, span: Span) -> Self {
        Self::new(TermKind::Var(var), span)
    }

    pub fn prim(prim: Prim, operands: Vec<Self>, span: Span) -> Self {
        Self::new(TermKind::Prim(prim, operands), span)
    }

    pub fn app(self, argument: Self, span: Span) -> Self {
        Self::new(TermKind::App(self, argument), span)
    }

    pub fn cast(self, cast: Cast) -> Self {
        let span = self.span();
        Self::new(TermKind::Cast(self, cast), span)
    }

    /// `f a b` as `f` and `[a, b]`.
    pub fn spine(&self) -> (&Self, Vec<&Self>) {
        let (mut head, mut arguments) = (self, vec![]);
        while let TermKind::App(function, argument) = head.kind() {
            arguments.push(argument);
            head = function;
        }
        arguments.reverse();
        (head, arguments)
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        grow(|| self.kind().fmt(f))
    }
}
