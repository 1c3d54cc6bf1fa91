//! The surface tree: what the user wrote, in either language. No pass writes onto it.
//!
//! No two expressions of a file have the same span, so a span serves as a node's key.

use std::collections::BTreeSet;
use std::sync::Arc;

use pcfc_core::stack::grow;
use pcfc_core::{CastMode, Half, Literal, Name, Prim, Role, Span};

use crate::Feature;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Surface,
    Core,
}

/// A name. Where it is used, and in the core also where it is bound, it may be a path such as `M.N.x`. An operator
/// has no parentheses: `M.( + )` is `M.+`.
#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// Operators that are not predefined. Only one that is bound makes one word of a run of symbols.
pub type Operators = BTreeSet<Name>;

#[derive(Debug, Default)]
pub struct File {
    pub declarations: Vec<Declaration>,
    /// Attributes such as `[@inline]` count as comments.
    pub comments: Vec<Span>,
    /// Its own, and those that it was parsed with.
    pub operators: Operators,
    /// The features that its syntax errors name.
    pub left_out: Vec<Feature>,
}

#[derive(Debug)]
pub struct Declaration<Kind = DeclarationKind> {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Debug)]
pub enum DeclarationKind {
    /// `type ... and ...`
    Types(Vec<TypeDefinition>),
    Val(Ident, Type),
    Let(Group),
    /// `exception E of T`
    Exception(ConstructorDefinition),
    /// `exception E = M.F`
    ExceptionAlias(Ident, Ident),
    /// `module M = m`. In `module M : S = m` it is `Sealed(m, S)`.
    Module(Ident, Module),
    /// `module type S = s`
    ModuleType(Ident, Signature),
    Open(Module),
    Include(Module),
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

#[derive(Debug, Default)]
pub enum ModuleKind {
    Path(Ident),
    /// `struct ... end`
    Structure(Vec<Declaration>),
    /// `(m : S)`
    Sealed(Module, Signature),
    /// A syntax error that has been reported, such as a functor.
    #[default]
    Error,
}

#[derive(Debug, Default)]
pub enum SignatureKind {
    Path(Ident),
    /// `sig ... end`
    Items(Arc<[Specification]>),
    /// `S with type t = T and type u := U`
    With(Signature, Arc<[Constraint]>),
    /// `module type of m`
    Of(Module),
    /// A syntax error that has been reported.
    #[default]
    Error,
}

/// `type t = T`. With `:=` the type is also removed from the signature. Its name may be a path.
#[derive(Debug)]
pub struct Constraint {
    pub definition: TypeDefinition,
    pub removes: bool,
}

pub type Specification = Declaration<SpecificationKind>;

#[derive(Debug)]
pub enum SpecificationKind {
    Types(Vec<TypeDefinition>),
    Val(Ident, Type),
    Exception(ConstructorDefinition),
    /// `module M : S`. In `module M = N` it is `Of(N)`.
    Module(Ident, Signature),
    ModuleType(Ident, Signature),
    Open(Module),
    Include(Signature),
    /// As [`DeclarationKind::Broken`].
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
    /// The `u` of `type t = u = A | B`.
    pub restated: Option<Type>,
    pub body: TypeBody,
    /// After `type nonrec`, the names of the group still mean the earlier types.
    pub is_nonrec: bool,
    pub is_private: bool,
}

#[derive(Debug)]
pub enum TypeBody {
    /// `type t`
    Abstract,
    Alias(Type),
    /// `type t = |` has no constructor.
    Variant(Vec<ConstructorDefinition>),
    Record(Vec<(Ident, Type)>),
}

/// `C of S * T` has two fields, and `C of (S * T)` has one.
#[derive(Debug)]
pub struct ConstructorDefinition {
    pub name: Ident,
    pub fields: Vec<Type>,
    /// For `C of {x : S; y : T}` the name of each field, and otherwise none.
    pub labels: Vec<Ident>,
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
pub type Module = Node<ModuleKind>;
pub type Signature = Node<SignatureKind>;

#[derive(Debug, Default)]
pub enum ExprKind {
    /// `-7` is one literal.
    Literal(Literal),
    /// `x`, `M.x`, and an operator that is no [`Operator`]: `(^)`, or the head of the calls `~-e` and `+e`.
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
    /// `let* p = a and* q = b in e`, with the operator of each binding.
    Bind(Vec<Ident>, Group, Expr),
    /// `let open m in e`, `M.(e)`, `let module M = m in e` and `let exception E in e`
    Local(Box<Declaration>, Expr),
    If(Expr, Expr, Option<Expr>),
    Sequence(Expr, Expr),
    Binary(Operator, Expr, Expr),
    /// `a ^ b`, `a land b`, `a |> f`, and the operators of one's own.
    Infix(Ident, Expr, Expr),
    Negate(Expr),
    Assert(Expr),
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    Array(Vec<Expr>),
    /// `s.[i]` and `a.(i)`
    Index(Indexed, Expr, Expr),
    /// `{x = a; y}` and `{r with x = a}`. The value of a punned field is a `Var` with the span of its name.
    Record(Option<Expr>, Vec<(Ident, Expr)>),
    /// `r.x` and `r.M.x`
    Field(Expr, Ident),
    /// `C`, `C e` and `C (e1, e2)`. The name of `(::)` is `::`.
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
pub enum Indexed {
    String,
    Array,
}

/// What an operator means, unless its spelling has been bound anew.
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
    /// `'a' .. 'z'`, with the smaller first.
    Range(u8, u8),
    Tuple(Vec<Pattern>),
    List(Vec<Pattern>),
    Array(Vec<Pattern>),
    /// `{x = p; y; _}`. The pattern of a punned field is a `Var` with the span of its name.
    Record(Vec<(Ident, Pattern)>),
    /// `M.(p)`
    Open(Ident, Pattern),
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
    /// `{(lo, hi) : T | e}`
    RefineParts(Pattern, Type, Expr),
    Tuple(Vec<Type>),
    /// A syntax error that has been reported.
    #[default]
    Error,
}
