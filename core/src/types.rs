//! Core types. Aliases stay unexpanded, so that messages and the printer speak in the user's names.

use std::sync::{Arc, LazyLock, OnceLock};

use serde::{Deserialize, Serialize};

use crate::name::Id;
use crate::ops::VariantFacts;
use crate::stack::grow;
use crate::{Name, Prim, Record, Span, Term, TypeVar, Var};

#[derive(Clone, Debug)]
pub struct Type(Arc<Node>);

#[derive(Debug)]
struct Node(TypeKind);

impl Drop for Node {
    fn drop(&mut self) {
        grow(|| self.0 = TypeKind::Unit);
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum TypeKind {
    Int,
    Nat,
    Bool,
    Unit,
    Base(Base),
    Var(TypeVar),
    /// `(x : S) -> T`, or `S -> T`.
    Arrow(Option<Var>, Type, Type),
    /// `S /\ T`
    Meet(Type, Type),
    /// `{x : T | e}`
    Refine(Var, Type, Term),
    Tuple(Vec<Type>),
    /// Lists, options, arrays and bags too.
    Variant(Variant, Vec<Type>),
    /// `(S, T) name(e1, e2)`. It means its expansion.
    Alias(Alias, Vec<Type>, Vec<Term>),
    /// A type that nobody wrote, which inference may refine. It means the type inside.
    Inferred(Type),
}

/// A type without parts, whose values only literals and primitives make.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Base {
    Char,
    String,
}

impl Base {
    pub fn name(self) -> &'static str {
        match self {
            Self::Char => "char",
            Self::String => "string",
        }
    }
}

impl Type {
    pub fn new(kind: TypeKind) -> Self {
        Self(Arc::new(Node(kind)))
    }

    /// The outermost form as written. To look through aliases, take [`Type::expanded`] first.
    pub fn kind(&self) -> &TypeKind {
        &self.0.0
    }

    pub fn same_node(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn int() -> Self {
        Self::new(TypeKind::Int)
    }

    pub fn nat() -> Self {
        Self::new(TypeKind::Nat)
    }

    pub fn bool() -> Self {
        Self::new(TypeKind::Bool)
    }

    pub fn unit() -> Self {
        Self::new(TypeKind::Unit)
    }

    pub fn char() -> Self {
        Self::new(TypeKind::Base(Base::Char))
    }

    pub fn string() -> Self {
        Self::new(TypeKind::Base(Base::String))
    }

    /// The predefined types that take no argument, by name.
    pub fn predefined() -> [(&'static str, Self); 6] {
        let base = |base: Base| (base.name(), Self::new(TypeKind::Base(base)));
        [
            ("int", Self::int()),
            ("nat", Self::nat()),
            ("bool", Self::bool()),
            ("unit", Self::unit()),
            base(Base::Char),
            base(Base::String),
        ]
    }

    pub fn arrow(domain: Self, codomain: Self) -> Self {
        Self::new(TypeKind::Arrow(None, domain, codomain))
    }

    pub fn meet(left: Self, right: Self) -> Self {
        Self::new(TypeKind::Meet(left, right))
    }

    pub fn list(element: Self) -> Self {
        Self::new(TypeKind::Variant(Variant::list(), vec![element]))
    }

    pub fn array(element: Self) -> Self {
        Self::new(TypeKind::Variant(Variant::array(), vec![element]))
    }

    pub fn bag(element: Self) -> Self {
        Self::new(TypeKind::Variant(Variant::bag(), vec![element]))
    }

    /// Whether it is `T list` itself, and no refinement or intersection of such.
    pub fn is_list(&self) -> bool {
        matches!(self.expanded().kind(), TypeKind::Variant(variant, _) if variant.is_list())
    }

    /// `{name : base | predicate(name)}`
    pub fn refined(name: &str, base: Self, predicate: impl FnOnce(Term) -> Term) -> Self {
        let var = Var::fresh(name);
        let predicate = predicate(Term::var(var.clone(), Span::NOWHERE));
        Self::new(TypeKind::Refine(var, base, predicate))
    }

    /// `{x : base | x <> 0}`: what `pred` and a divisor need.
    pub fn nonzero(base: Self) -> Self {
        Self::refined("x", base, |x| Term::prim(Prim::NotEqual, vec![x, Term::int(0)], Span::NOWHERE))
    }

    /// `{b : bool | b}`: what `assert` needs.
    pub fn truth() -> Self {
        Self::refined("b", Self::bool(), |b| b)
    }

    /// `{_ : base | false}`: what `unreachable` needs.
    pub fn empty(base: Self) -> Self {
        Self::refined("_", base, |_| Term::bool(false))
    }
}

pub type Alias = Arc<AliasDef>;

/// `type ('a, 'b) name(x : S, y : T) = body`. Its free variables are all top-level.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AliasDef {
    pub id: Id,
    pub name: Name,
    pub type_params: Vec<TypeVar>,
    pub params: Vec<(Var, Type)>,
    pub body: Type,
    pub span: Span,
    /// Whether a signature hides its body. The core sees through it, but nothing may make up a value of it.
    pub is_abstract: bool,
}

/// A variant type. Two are the same type if they have the same `id`.
#[derive(Clone)]
pub struct Variant(Arc<VariantDef>);

pub struct VariantDef {
    pub id: Id,
    pub name: Name,
    pub params: Vec<TypeVar>,
    pub span: Span,
    pub kind: VariantKind,
    /// Set after the declaration exists, since the fields may mention it.
    constructors: OnceLock<Vec<ConstructorDef>>,
    facts: OnceLock<VariantFacts>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum VariantKind {
    Plain,
    /// A signature hides its constructors, so nothing may make up a value of it.
    Abstract,
    /// The record in `C of {a : S; b : T}`.
    InlineRecord,
    /// `exn`, or the declaration of one of its constructors. They are all one type, and no list of them is complete.
    Exception,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ConstructorDef {
    pub name: Name,
    /// `C of S * T` has two. Their free variables are the variant's parameters and top-level names.
    pub fields: Vec<Type>,
    pub span: Span,
    /// If it is the one constructor of a record.
    pub record: Option<Record>,
}

impl Variant {
    /// A variant whose constructors are yet to be given to [`Variant::define`].
    pub fn declare(id: Id, name: Name, params: Vec<TypeVar>, span: Span) -> Self {
        Self::declare_as(VariantKind::Plain, id, name, params, span)
    }

    /// The same type, to be given its constructors anew.
    pub fn redeclared(&self) -> Self {
        Self::declare_as(self.kind, self.id, self.name.clone(), self.params.clone(), self.span)
    }

    pub fn declare_as(kind: VariantKind, id: Id, name: Name, params: Vec<TypeVar>, span: Span) -> Self {
        Self(Arc::new(VariantDef {
            id,
            name,
            params,
            span,
            kind,
            constructors: OnceLock::new(),
            facts: OnceLock::new(),
        }))
    }

    pub fn define(&self, constructors: Vec<ConstructorDef>) {
        self.constructors.get_or_init(|| constructors);
    }

    pub(crate) fn facts_cache(&self) -> &OnceLock<VariantFacts> {
        &self.facts
    }

    pub fn constructor_defs(&self) -> &[ConstructorDef] {
        self.constructors.get().map_or(&[], Vec::as_slice)
    }

    pub fn constructors(&self) -> impl ExactSizeIterator<Item = Constructor> + '_ {
        (0..self.constructor_defs().len()).map(|index| Constructor { variant: self.clone(), index })
    }

    /// `type 'a list = [] | :: of 'a * 'a list`
    pub fn list() -> Self {
        static LIST: LazyLock<Variant> =
            LazyLock::new(|| Variant::of_one("list", |a, list| vec![("[]", vec![]), ("::", vec![a, list])]));
        LIST.clone()
    }

    /// `type 'a option = None | Some of 'a`
    pub fn option() -> Self {
        static OPTION: LazyLock<Variant> =
            LazyLock::new(|| Variant::of_one("option", |a, _| vec![("None", vec![]), ("Some", vec![a])]));
        OPTION.clone()
    }

    /// `type 'a array = Array of 'a list`. The engines keep an index of the list.
    pub fn array() -> Self {
        static ARRAY: LazyLock<Variant> =
            LazyLock::new(|| Variant::of_one("array", |a, _| vec![("Array", vec![Type::list(a)])]));
        ARRAY.clone()
    }

    /// A multiset is the list of its items in order. No program can name the constructor, so only primitives make one.
    pub fn bag() -> Self {
        static BAG: LazyLock<Variant> =
            LazyLock::new(|| Variant::of_one("__bag", |a, _| vec![("Bag.of_list", vec![Type::list(a)])]));
        BAG.clone()
    }

    pub fn predefined() -> [Self; 4] {
        [Self::list(), Self::option(), Self::array(), Self::bag()]
    }

    /// A variant with one parameter. `constructors` is given that, and the variant's own type.
    fn of_one(name: &str, constructors: impl FnOnce(Type, Type) -> Vec<(&'static str, Vec<Type>)>) -> Self {
        let param = TypeVar::fresh("a", false);
        let element = Type::new(TypeKind::Var(param.clone()));
        let variant = Self::declare(Id::fresh(), name.into(), vec![param], Span::NOWHERE);
        let itself = Type::new(TypeKind::Variant(variant.clone(), vec![element.clone()]));
        let constructor = |(name, fields): (&str, _)| ConstructorDef {
            name: name.into(),
            fields,
            span: Span::NOWHERE,
            record: None,
        };
        variant.define(constructors(element, itself).into_iter().map(constructor).collect());
        variant
    }

    /// Its one constructor, if it is a record.
    pub fn as_record(&self) -> Option<Constructor> {
        self.constructors().next().filter(|constructor| constructor.record().is_some())
    }

    pub fn exn() -> Self {
        static EXN: LazyLock<Variant> = LazyLock::new(|| {
            Variant::declare_as(VariantKind::Exception, Id::fresh(), "exn".into(), vec![], Span::NOWHERE)
        });
        EXN.clone()
    }

    pub fn is_exn(&self) -> bool {
        self.kind == VariantKind::Exception
    }

    pub fn is_inline_record(&self) -> bool {
        self.kind == VariantKind::InlineRecord
    }

    pub fn is_list(&self) -> bool {
        *self == Self::list()
    }

    pub fn is_array(&self) -> bool {
        *self == Self::array()
    }

    pub fn is_bag(&self) -> bool {
        *self == Self::bag()
    }
}

impl std::ops::Deref for Variant {
    type Target = VariantDef;

    fn deref(&self) -> &VariantDef {
        &self.0
    }
}

impl PartialEq for Variant {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id || (self.is_exn() && other.is_exn())
    }
}

impl Eq for Variant {}

impl std::fmt::Debug for Variant {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constructor {
    pub variant: Variant,
    pub index: usize,
}

/// Two exceptions have one type, and declarations of their own.
impl PartialEq for Constructor {
    fn eq(&self, other: &Self) -> bool {
        self.variant.id == other.variant.id && self.index == other.index
    }
}

impl Eq for Constructor {}

impl Constructor {
    pub fn nil() -> Self {
        Self { variant: Variant::list(), index: 0 }
    }

    pub fn cons() -> Self {
        Self { variant: Variant::list(), index: 1 }
    }

    pub fn array() -> Self {
        Self { variant: Variant::array(), index: 0 }
    }

    pub fn bag() -> Self {
        Self { variant: Variant::bag(), index: 0 }
    }

    pub fn def(&self) -> &ConstructorDef {
        &self.variant.constructor_defs()[self.index]
    }
}
