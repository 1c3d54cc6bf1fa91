//! The resolved tree, which `resolve` builds and `refine` reads. Its names are bound, its essences agree, and it has
//! fewer forms than the surface tree.

mod patterns;

use std::sync::Arc;

use pcfc_core::prim::Effect;
use pcfc_core::stack::grow;
use pcfc_core::{Alias, Constructor, Literal, Name, Prim, Role, Span, Type, TypeVar, Var, Variant};
use pcfc_frontend::ast::Node;

pub use self::patterns::nameless;
use crate::Global;
use crate::essence::Essence;

pub type Expr = Node<ExprKind>;
pub type Annotation = Node<AnnotationKind>;

/// A binder of the declaration at hand. Each copy that `refine` makes of it gets a variable of its own.
#[derive(Clone)]
pub struct Local {
    pub var: Var,
    /// [`Span::NOWHERE`] if the user did not write it.
    pub span: Span,
}

#[derive(Clone)]
pub enum Reference {
    Local(Var),
    Global(Arc<Global>),
}

#[derive(Default)]
pub enum ExprKind {
    Literal(Literal),
    /// With the essences of its type arguments. With none, its type parameters stand for themselves.
    Var(Reference, Vec<Essence>),
    Fun(Function),
    App(Expr, Vec<Expr>),
    Let(Group, Expr),
    If(Expr, Expr, Expr),
    And(Expr, Expr),
    Or(Expr, Expr),
    Prim(Prim, Vec<Expr>),
    Tuple(Vec<Expr>),
    /// `[a; b]`, and with a tail `a :: b :: rest`.
    List {
        element: Essence,
        items: Vec<Expr>,
        tail: Option<Expr>,
    },
    Construct(Constructor, Vec<Essence>, Vec<Expr>),
    /// `r.x`: a record, its constructor, and the position of the field.
    Field(Expr, Constructor, usize),
    Match(Match),
    /// `assert false`, `failwith s` and `raise e`: the value that blame shows, and the essence of the result.
    Absurd(Expr, Role, Essence),
    /// `(e : T)` and `(e as T)`
    Annotated(Expr, Annotation, Role),
    /// An error that has been reported. A declaration that holds one is not refined.
    #[default]
    Error,
}

/// A parameter that is a pattern has become a variable, which the body matches.
pub struct Function {
    pub name: Option<Name>,
    pub params: Vec<Param>,
    pub result: Option<Annotation>,
    pub result_essence: Essence,
    pub body: Expr,
}

pub struct Param {
    pub local: Local,
    pub annotation: Option<Annotation>,
    pub essence: Essence,
    pub span: Span,
}

pub enum Group {
    Single(Binding),
    /// Each value is a function.
    Recursive(Vec<Binding>),
}

pub struct Binding {
    pub local: Local,
    pub type_params: Vec<TypeVar>,
    pub essence: Essence,
    pub declared: Option<Annotation>,
    pub value: Expr,
}

pub struct Match {
    pub subject: Expr,
    pub arms: Vec<Arm>,
    /// Where to put the blame for a missing arm, unless the patterns cover every value by their shapes.
    pub incomplete: Option<Span>,
}

pub struct Arm {
    pub pattern: Arc<Pattern>,
    pub guard: Option<Expr>,
    pub body: Expr,
}

pub struct Pattern {
    pub shape: pcfc_core::Pattern,
    pub locals: Vec<Local>,
    pub span: Span,
}

#[derive(Default)]
pub enum AnnotationKind {
    /// A type without parts to elaborate, such as `nat`.
    Fixed(Type),
    /// `_` and `'a`
    Unwritten(Essence),
    Arrow(Option<Local>, Annotation, Annotation),
    Meet(Annotation, Annotation),
    Refine(Local, Annotation, Expr),
    Tuple(Vec<Annotation>),
    Variant(Variant, Vec<Annotation>),
    Alias(Alias, Vec<Annotation>, Vec<Expr>),
    #[default]
    Error,
}

impl Local {
    pub fn unnamed() -> Self {
        Self::generated("_")
    }

    pub fn generated(name: &str) -> Self {
        Self { var: Var::fresh(name), span: Span::NOWHERE }
    }

    pub fn used(&self, at: Span) -> Expr {
        Expr::new(ExprKind::Var(Reference::Local(self.var.clone()), vec![]), at)
    }
}

impl Group {
    pub fn bindings(&self) -> &[Binding] {
        match self {
            Self::Single(binding) => std::slice::from_ref(binding),
            Self::Recursive(bindings) => bindings,
        }
    }
}

impl Binding {
    pub fn plain(local: Local, essence: Essence, declared: Option<Annotation>, value: Expr) -> Self {
        Self { local, type_params: vec![], essence, declared, value }
    }
}

impl Match {
    /// `at` is blamed for a missing arm.
    pub fn new(subject: Expr, arms: Vec<Arm>, at: Span) -> Self {
        let unguarded = arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| &arm.pattern.shape);
        let incomplete = pcfc_core::coverage::uncovered(unguarded).map(|_| at);
        Self { subject, arms, incomplete }
    }

    /// `match subject with pattern -> body`
    pub fn single(subject: Expr, pattern: Arc<Pattern>, body: Expr) -> Expr {
        let (span, at) = (body.span, pattern.span);
        Expr::new(ExprKind::Match(Self::new(subject, vec![Arm { pattern, guard: None, body }], at)), span)
    }
}

impl ExprKind {
    /// `assert false`
    pub fn absurd(essence: Essence, at: Span) -> Self {
        Self::Absurd(Expr::new(Self::Literal(Literal::Bool(false)), at), Role::Assertion, essence)
    }

    /// How many arguments it is known to take before it computes anything.
    pub fn known_arity(&self) -> usize {
        match self {
            Self::Var(Reference::Global(global), _) => global.arity.max(1),
            Self::Var(Reference::Local(_), _) => 1,
            Self::Fun(function) => function.params.len(),
            _ => 0,
        }
    }

    /// Whether its evaluation does nothing, so that it may be moved.
    pub fn is_inert(&self) -> bool {
        match self {
            Self::Literal(_) | Self::Var(..) | Self::Fun(_) => true,
            Self::Field(record, ..) => grow(|| record.kind().is_inert()),
            Self::Construct(_, _, fields) => fields.is_empty(),
            _ => self.is_empty_data(),
        }
    }

    /// Whether it surely ends and prints nothing, so that its place in the order of evaluation does not show.
    pub fn is_quiet(&self) -> bool {
        let all = |parts: &[Expr]| parts.iter().all(|part| grow(|| part.kind().is_quiet()));
        match self {
            Self::Prim(prim, parts) => {
                matches!(prim.effect(), Effect::None | Effect::Allocates) && all(parts)
            }
            Self::Tuple(parts) | Self::Construct(_, _, parts) => all(parts),
            Self::List { items, tail, .. } => all(items) && all(tail.as_slice()),
            _ => self.is_inert(),
        }
    }

    /// Whether it is `[]`, `None` or the like: data that says nothing about the type of its parts.
    pub fn is_empty_data(&self) -> bool {
        match self {
            Self::List { items, tail, .. } => items.is_empty() && tail.is_none(),
            Self::Construct(_, types, fields) => fields.is_empty() && !types.is_empty(),
            _ => false,
        }
    }
}

impl AnnotationKind {
    /// Whether it says more than an essence.
    pub fn is_contract(&self) -> bool {
        let refines = |ty: &Type| !ty.same_as(&ty.essence());
        let any = |parts: &[Annotation]| parts.iter().any(|part| part.kind().is_contract());
        grow(|| match self {
            Self::Fixed(ty) => refines(ty),
            Self::Unwritten(_) | Self::Error => false,
            Self::Meet(..) | Self::Refine(..) => true,
            Self::Arrow(_, domain, codomain) => domain.kind().is_contract() || codomain.kind().is_contract(),
            Self::Tuple(parts) | Self::Variant(_, parts) => any(parts),
            Self::Alias(alias, parts, _) => refines(&alias.body) || any(parts),
        })
    }
}
