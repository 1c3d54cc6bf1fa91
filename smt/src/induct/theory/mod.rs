//! The language of the search: first-order terms over the essences of a program's functions.
//!
//! A polymorphic function is one function for each instance. Terms are interned, and a value is a closed term.

mod clause;
mod evaluate;
mod terms;

use std::rc::Rc;

use hashbrown::HashTable;
use pcfc_core::{Base, Literal, Prim, Type, TypeKind, TypeVar, Var, Variant};
use rustc_hash::FxHashMap;

pub use clause::Clause;
pub use evaluate::{Tester, with_equations_solved};
pub use terms::{Bindings, Head, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sort(usize);

impl Sort {
    pub const BOOL: Self = Self(0);
    pub const INT: Self = Self(1);
}

#[derive(Clone, PartialEq)]
pub enum SortKind {
    Bool,
    Int,
    Base(Base),
    Parameter(TypeVar),
    /// `unit` has no parts.
    Tuple(Vec<Sort>),
    Variant(Variant, Vec<Sort>),
    Arrow(Sort, Sort),
}

/// What the type parameters in scope stand for. Any other stands for itself.
pub type Instances = Vec<(TypeVar, Sort)>;

#[derive(Clone, Copy)]
pub struct Field {
    pub sort: Sort,
    pub is_natural: bool,
}

/// The fields of each constructor. `false` comes before `true`.
pub type Constructors = Rc<[Vec<Field>]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub usize);

pub struct Function {
    pub origin: Origin,
    pub parameters: Vec<Term>,
    pub result: Sort,
    pub body: Rc<Body>,
    pub is_recursive: bool,
    /// Its precondition, and what its type then says of a call. Both speak of the parameters.
    pub requires: Vec<Term>,
    pub ensures: Vec<Term>,
}

/// How the core spells a function.
#[derive(Clone)]
pub enum Origin {
    Global(Var, Vec<Sort>),
    Prim(Prim),
    /// One part of a tuple.
    Projection(usize),
    /// A `fun` or a `match` in the middle of an expression. Its first parameters are the variables that it captures.
    Inline {
        text: pcfc_core::Term,
        captured: Vec<Var>,
        instances: Instances,
    },
}

/// A decision tree.
pub enum Body {
    Result(Term),
    /// For each constructor of the subject's sort, the variables for its fields and what follows.
    Case(Term, Vec<(Vec<Term>, Body)>),
}

pub struct Theory {
    sorts: Vec<SortKind>,
    constructors: FxHashMap<Sort, Constructors>,
    nodes: Vec<terms::Node>,
    table: HashTable<Term>,
    next_variable: u32,
    /// The value of each call on values that has been evaluated.
    results: FxHashMap<Term, Term>,
    pub functions: Vec<Function>,
    /// The characters and strings that terms mention.
    pub literals: Vec<Literal>,
    /// The integers that the program mentions, which tests should try.
    pub numbers: Vec<i64>,
    /// The steps of all that has been done with it. Budgets count these.
    pub work: u64,
}

impl Theory {
    pub fn new() -> Self {
        let mut theory = Self {
            sorts: vec![SortKind::Bool, SortKind::Int],
            constructors: FxHashMap::default(),
            nodes: vec![],
            table: HashTable::new(),
            next_variable: terms::FIRST_FRESH_VARIABLE,
            results: FxHashMap::default(),
            functions: vec![],
            literals: vec![],
            numbers: vec![],
            work: 0,
        };
        (0..2).for_each(|index| _ = theory.make(Head::Construct(index), Sort::BOOL, &[]));
        theory
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0]
    }

    pub fn kind(&self, sort: Sort) -> &SortKind {
        &self.sorts[sort.0]
    }

    pub fn intern_sort(&mut self, kind: SortKind) -> Sort {
        Sort(self.sorts.iter().position(|known| *known == kind).unwrap_or_else(|| {
            self.sorts.push(kind);
            self.sorts.len() - 1
        }))
    }

    /// Arrays, bags and exceptions have no sort, and neither has a variant that holds a function.
    pub fn sort_of(&mut self, ty: &Type, instances: &Instances) -> Option<Sort> {
        const MAX_SORTS: usize = 512;
        (self.sorts.len() < MAX_SORTS).then_some(())?;
        let mut all = |types: &[Type]| {
            let each = types.iter().map(|ty| pcfc_core::stack::grow(|| self.sort_of(ty, instances)));
            each.collect::<Option<Vec<_>>>()
        };
        let kind = match ty.outer_essence().kind() {
            TypeKind::Int | TypeKind::Nat => SortKind::Int,
            TypeKind::Bool => SortKind::Bool,
            TypeKind::Unit => SortKind::Tuple(vec![]),
            TypeKind::Base(base) => SortKind::Base(*base),
            TypeKind::Var(var) => match instances.iter().find(|(parameter, _)| parameter == var) {
                Some(&(_, sort)) => return Some(sort),
                None => SortKind::Parameter(var.clone()),
            },
            TypeKind::Tuple(parts) => SortKind::Tuple(all(parts)?),
            TypeKind::Arrow(_, domain, codomain) => {
                let sides = all(&[domain.clone(), codomain.clone()])?;
                SortKind::Arrow(sides[0], sides[1])
            }
            TypeKind::Variant(variant, types) => {
                let is_plain =
                    !(variant.is_array() || variant.is_bag() || variant.is_exn() || variant.holds_function());
                SortKind::Variant(is_plain.then(|| variant.clone())?, all(types)?)
            }
            TypeKind::Meet(..) | TypeKind::Refine(..) | TypeKind::Alias(..) | TypeKind::Inferred(_) => {
                return None;
            }
        };
        Some(self.intern_sort(kind))
    }

    pub fn type_of(&self, sort: Sort) -> Type {
        let all = |sorts: &[Sort]| sorts.iter().map(|&sort| self.type_of(sort)).collect();
        match self.kind(sort) {
            SortKind::Bool => Type::bool(),
            SortKind::Int => Type::int(),
            SortKind::Base(base) => Type::new(TypeKind::Base(*base)),
            SortKind::Parameter(var) => Type::new(TypeKind::Var(var.clone())),
            SortKind::Tuple(parts) if parts.is_empty() => Type::unit(),
            SortKind::Tuple(parts) => Type::new(TypeKind::Tuple(all(parts))),
            SortKind::Variant(variant, sorts) => Type::new(TypeKind::Variant(variant.clone(), all(sorts))),
            SortKind::Arrow(domain, codomain) => Type::arrow(self.type_of(*domain), self.type_of(*codomain)),
        }
    }

    /// There are none if its values cannot be taken apart.
    pub fn constructors(&mut self, sort: Sort) -> Constructors {
        if let Some(known) = self.constructors.get(&sort) {
            return known.clone();
        }
        let constructors: Constructors = match self.kind(sort).clone() {
            SortKind::Bool => [vec![], vec![]].into(),
            SortKind::Tuple(parts) => {
                [parts.into_iter().map(|sort| Field { sort, is_natural: false }).collect()].into()
            }
            SortKind::Variant(variant, sorts) => {
                let instances = variant.params.iter().cloned().zip(sorts).collect();
                let mut field = |ty: &Type| {
                    Some(Field {
                        sort: self.sort_of(ty, &instances)?,
                        is_natural: ty.subsumed_by(&Type::nat()),
                    })
                };
                let each =
                    variant.constructor_defs().iter().map(|it| it.fields.iter().map(&mut field).collect());
                each.collect::<Option<_>>().unwrap_or_default()
            }
            SortKind::Int | SortKind::Base(_) | SortKind::Parameter(_) | SortKind::Arrow(..) => [].into(),
        };
        self.constructors.insert(sort, constructors.clone());
        constructors
    }

    /// Whether nothing is known of its values but their order, so that integers can stand for them.
    pub fn is_scalar(&self, sort: Sort) -> bool {
        matches!(self.kind(sort), SortKind::Int | SortKind::Base(_) | SortKind::Parameter(_))
    }

    pub fn is_function(&self, term: Term) -> bool {
        matches!(self.kind(self.sort(term)), SortKind::Arrow(..))
    }

    pub fn is_variant(&self, sort: Sort) -> bool {
        matches!(self.kind(sort), SortKind::Variant(..))
    }

    /// Whether the core lets `=` compare its values.
    pub fn is_comparable(&self, sort: Sort) -> bool {
        match self.kind(sort) {
            SortKind::Bool | SortKind::Int | SortKind::Base(_) => true,
            SortKind::Parameter(var) => var.comparable,
            SortKind::Tuple(parts) | SortKind::Variant(_, parts) => {
                parts.iter().all(|&part| self.is_comparable(part))
            }
            SortKind::Arrow(..) => false,
        }
    }

    /// The sort of a function that takes these and then gives a `result`.
    pub fn arrows(&mut self, parameters: &[Term], result: Sort) -> Sort {
        parameters
            .iter()
            .rfold(result, |rest, &first| self.intern_sort(SortKind::Arrow(self.sort(first), rest)))
    }

    /// The precondition of a call, or of the fields of a constructor.
    pub fn precondition(&mut self, term: Term) -> Vec<Term> {
        let arguments = self.arguments(term);
        if let Head::Construct(index) = self.head(term) {
            let fields = self.constructors(self.sort(term));
            let each = fields.get(index).into_iter().flatten().zip(&*arguments);
            return each.filter(|(field, _)| field.is_natural).map(|(_, &it)| self.is_natural(it)).collect();
        }
        let Head::Call(id) = self.head(term) else { return vec![] };
        self.instantiated(id, &arguments, self.function(id).requires.clone())
    }

    /// The functions that the terms lead to, the nearest first.
    pub fn functions_behind(&self, terms: &[Term]) -> Vec<FunctionId> {
        let (mut functions, mut terms, mut done) = (vec![], terms.to_vec(), 0);
        loop {
            for part in self.subterms(&terms) {
                if let Head::Call(id) | Head::Closure(id) = self.head(part)
                    && !functions.contains(&id)
                {
                    functions.push(id);
                }
            }
            let Some(&next) = functions.get(done) else { return functions };
            (terms, done) = (self.function(next).body.terms(), done + 1);
        }
    }

    /// Terms that speak of a function's parameters, at one call.
    pub fn instantiated(&mut self, id: FunctionId, arguments: &[Term], terms: Vec<Term>) -> Vec<Term> {
        let bindings = self.parameters_as(id, arguments);
        terms.into_iter().map(|term| self.substitute(term, &bindings)).collect()
    }

    pub fn parameters_as(&self, id: FunctionId, arguments: &[Term]) -> Bindings {
        self.function(id).parameters.iter().copied().zip(arguments.iter().copied()).collect()
    }
}

impl Body {
    /// The subjects of its cases, and its results.
    pub fn terms(&self) -> Vec<Term> {
        match self {
            Self::Result(term) => vec![*term],
            Self::Case(subject, cases) => {
                std::iter::once(*subject).chain(cases.iter().flat_map(|(_, body)| body.terms())).collect()
            }
        }
    }
}

impl Function {
    pub fn is_primitive(&self) -> bool {
        matches!(self.origin, Origin::Prim(_))
    }
}
