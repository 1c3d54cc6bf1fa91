//! The surface tree: what the user wrote, in either language. No pass writes onto it.
//!
//! No two expressions of a file have the same span, so a span serves as a node's key.

use pcfc_core::stack::grow;
use pcfc_core::{CastMode, Half, Literal, Name, Prim, Role, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Surface,
    Core,
}

#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct File {
    pub declarations: Vec<Declaration>,
    pub comments: Vec<Span>,
}

#[derive(Debug)]
pub struct Declaration {
    pub kind: DeclarationKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum DeclarationKind {
    /// `type ... and ...`
    Types(Vec<TypeDefinition>),
    Val(Ident, Type),
    Let(Group),
    /// The path, without its quotes.
    Import(Ident),
    /// The last one, if it ends the file, is the program's result.
    Expr(Expr),
    /// Core only: `#core 1`.
    Version(u32),
    /// Core only: `#label 1 "half.pcf" 6:14 result "half" under "odd -> pos"`.
    Label(LabelDefinition),
    /// Text with a syntax error, and the names that it seemed to define. Their uses cause no further error.
    Broken(Vec<Ident>),
}

#[derive(Debug)]
pub struct LabelDefinition {
    pub number: u32,
    pub file: Name,
    pub line: u32,
    pub column: u32,
    pub role: Role,
    pub conjunct: Option<Name>,
}

#[derive(Debug)]
pub struct TypeDefinition {
    pub name: Ident,
    pub type_params: Vec<TypeVariable>,
    pub params: Vec<(Ident, Type)>,
    pub body: TypeBody,
}

#[derive(Debug)]
pub enum TypeBody {
    Alias(Type),
    Variant(Vec<ConstructorDefinition>),
}

/// `C of S * T` has two fields, and `C of (S * T)` has one.
#[derive(Debug)]
pub struct ConstructorDefinition {
    pub name: Ident,
    pub fields: Vec<Type>,
}

/// `'a`, or in the core `''a`. The name has no quote.
#[derive(Clone, Debug)]
pub struct TypeVariable {
    pub name: Ident,
    pub comparable: bool,
}

#[derive(Debug)]
pub struct Group {
    pub recursive: bool,
    pub bindings: Vec<Binding>,
}

/// `f p1 p2 : T = e`, or without parameters `p : T = e`.
#[derive(Debug)]
pub struct Binding {
    pub pattern: Pattern,
    /// Core only, as are the ghosts: `f{'a, 'b; n}`.
    pub type_params: Vec<TypeVariable>,
    pub ghosts: Vec<Ident>,
    pub params: Vec<Pattern>,
    pub result: Option<Type>,
    pub value: Expr,
}

/// A node with its span. It is boxed, and drops without deep recursion.
#[derive(Debug)]
pub struct Node<Kind: Default> {
    kind: Box<Kind>,
    pub span: Span,
}

impl<Kind: Default> Node<Kind> {
    pub fn new(kind: Kind, span: Span) -> Self {
        Self { kind: Box::new(kind), span }
    }

    pub fn kind(&self) -> &Kind {
        &self.kind
    }

    pub fn into_kind(mut self) -> Kind {
        std::mem::take(&mut self.kind)
    }
}

impl<Kind: Default> Drop for Node<Kind> {
    fn drop(&mut self) {
        grow(|| *self.kind = Kind::default());
    }
}

pub type Expr = Node<ExprKind>;
pub type Type = Node<TypeKind>;
pub type Pattern = Node<PatternKind>;

#[derive(Debug, Default)]
pub enum ExprKind {
    /// `-7` is one literal.
    Literal(Literal),
    Var(Name),
    /// `(e)` and `begin e end`. A tuple's own parentheses are only part of its span.
    Parenthesized(Expr),
    /// `(+)`, `(mod)`
    Operator(Operator),
    /// `fun p1 p2 -> e`, `\x. e` and `λx:T. e`
    Fun(Vec<Pattern>, Expr),
    Function(Vec<Arm>),
    App(Expr, Vec<Expr>),
    Let(Group, Expr),
    If(Expr, Expr, Option<Expr>),
    Sequence(Expr, Expr),
    Binary(Operator, Expr, Expr),
    Negate(Expr),
    Assert(Expr),
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    /// `C`, `C e` and `C (e1, e2)`
    Construct(Ident, Option<Expr>),
    Match(Expr, Vec<Arm>),
    /// `(e : T)`
    Annotated(Expr, Type),
    /// `(e as T)`
    Checked(Expr, Type),
    Core(CoreForm),
    /// A syntax error that has been reported.
    #[default]
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Prim(Prim),
    And,
    Or,
    Cons,
}

/// The forms that only a `.core` file has.
#[derive(Debug)]
pub enum CoreForm {
    /// `f{S, T; n}`, `[1; 2]{T}`, `None{T}`, and `Some{T} e`, whose subject is `Some e`.
    Instance(Expr, Vec<Type>, Vec<Expr>),
    /// `mu (f : I) -> B`
    Mu(Ident, Type, Expr),
    Pair(Expr, Expr),
    Proj(Half, Expr),
    /// `(M : S => T)` and `(M : S <: T)`. In `(M : S => T @1)` the number is that of a `#label`.
    Cast {
        subject: Expr,
        from: Type,
        to: Type,
        mode: CastMode,
        label: Option<u32>,
    },
    /// `unreachable{T} M`
    Unreachable(Type, Expr),
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Debug, Default)]
pub enum PatternKind {
    #[default]
    Wildcard,
    Var(Name),
    Literal(Literal),
    Tuple(Vec<Pattern>),
    List(Vec<Pattern>),
    Cons(Pattern, Pattern),
    Construct(Ident, Option<Pattern>),
    Or(Pattern, Pattern),
    As(Pattern, Ident),
    /// `(p : T)`
    Annotated(Pattern, Type),
}

#[derive(Debug, Default)]
pub enum TypeKind {
    /// `int`, `T list`, `(S, T) name` and `name(e1, e2)`
    Named {
        name: Ident,
        type_arguments: Vec<Type>,
        arguments: Vec<Expr>,
    },
    Var(TypeVariable),
    /// `_`
    Hole,
    Arrow(Option<Ident>, Type, Type),
    Meet(Type, Type),
    Refine(Ident, Type, Expr),
    Tuple(Vec<Type>),
    /// A syntax error that has been reported.
    #[default]
    Error,
}
