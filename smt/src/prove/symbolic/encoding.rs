//! Values as integers. An integer is itself and a Boolean is 0 or 1. A character is its code, and a
//! constructor without fields is its index. All other data have larger numbers, in the order of `compare`: that can
//! be arranged for the finitely many values of a run. A function is some number that its essence determines.
//!
//! The functions below are uninterpreted. Every fact that the executor states holds under one such numbering.

use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::walk_term;
use pcfc_core::{Constructor, Half, Term, TermKind, Type, Var, Variant};
use rustc_hash::{FxHashMap, FxHasher};

use crate::logic::{Expr, Kind, Sort, Symbol};

macro_rules! uninterpreted {
    ($($(#[$doc:meta])* fn $name:ident($($parameter:ident),*) -> $sort:ident;)*) => {$(
        $(#[$doc])*
        pub(in crate::prove) fn $name($($parameter: &Expr),*) -> Expr {
            static SYMBOL: LazyLock<Symbol> = LazyLock::new(|| Symbol::fresh(stringify!($name), Sort::$sort));
            SYMBOL.apply([$($parameter.to_int()),*])
        }
    )*};
}

uninterpreted! {
    /// The result of a call, if it has one. Contracts do not change answers, so essences determine it.
    fn apply(function, argument) -> Int;
    /// Whether a call returns on some path. That depends on contracts, so this takes identities.
    fn returns(function, argument) -> Bool;
    /// The identity of a partial application, or of an instance.
    fn partial(function, argument) -> Int;
    /// The identity of a strong pair.
    fn pair(left, right) -> Int;
    fn half_at(pair, index) -> Int;
    fn tag(data) -> Int;
    /// The number of the exception that built it.
    fn exception(data) -> Int;
    fn with_field(data, field) -> Int;
    fn field_at(data, index) -> Int;
    fn append(front, back) -> Int;
    /// How many constructors with fields it is built of.
    fn size(data) -> Int;
    /// Stands for `<=` where numbers are not taken to be in order.
    fn precedes(low, high) -> Bool;

    fn bit_and(a, b) -> Int;
    fn shift_left(number, bits) -> Int;
    fn shift_right(number, bits) -> Int;
    fn length(list) -> Int;
    fn item(list, index) -> Int;

    /// Tells string literals apart.
    fn serial(string) -> Int;
    fn string_length(string) -> Int;
    fn char_at(string, index) -> Int;
    fn substring(string, start, length) -> Int;
    fn string_append(front, back) -> Int;
    fn string_concat(separator, list) -> Int;
    fn string_of_chars(list) -> Int;
    fn string_of_int(number) -> Int;

    fn bag_of(list) -> Int;
    fn bag_add(item, bag) -> Int;
    fn bag_remove(item, bag) -> Int;
    fn bag_union(a, b) -> Int;
    fn bag_count(item, bag) -> Int;
    fn bag_size(bag) -> Int;
    fn bag_subset(part, whole) -> Bool;
    /// An item that shows two bags not to be equal, or for the relation 1 not to be included, if there is one.
    fn bag_witness(a, b, relation) -> Int;
}

/// `f`, of the result of a call `f a`.
pub(crate) fn callee(result: &Expr) -> Option<&Expr> {
    let [function, argument] = result.parts() else { return None };
    (apply(function, argument) == *result).then_some(function)
}

/// A tuple has no constructor.
pub(super) fn data(constructor: Option<&Constructor>, fields: impl IntoIterator<Item = Expr>) -> Expr {
    // Arrays have an order of their own, so they share no number with other data.
    let index = constructor
        .map_or(Expr::int(0), |it| if it.variant.is_array() { Expr::int(-1) } else { Expr::int(it.index) });
    fields.into_iter().fold(index, |data, field| with_field(&data, &field))
}

/// A value that the exception of this number built.
pub(super) fn raised(number: Expr, fields: impl IntoIterator<Item = Expr>) -> Expr {
    [number].into_iter().chain(fields).fold(Expr::int(-2), |data, field| with_field(&data, &field))
}

pub(super) fn field(data: &Expr, index: usize) -> Expr {
    field_at(data, &Expr::int(index))
}

pub(super) fn is_field(expr: &Expr) -> bool {
    matches!(expr.kind(), Kind::Apply(symbol, _) if &**symbol.name() == "field_at")
}

/// The identity of one half of a strong pair.
pub(super) fn half(pair: &Expr, half: Half) -> Expr {
    half_at(pair, &Expr::int(half.of(0, 1)))
}

pub(super) fn has_fields(data: &Expr, variant: &Variant) -> Expr {
    Expr::int(variant.constructor_defs().len()).at_most(data)
}

pub(super) fn is_built_by(data: &Expr, constructor: &Constructor) -> Expr {
    let index = Expr::int(constructor.index);
    let with_fields = constructor.variant.constructor_defs().iter().filter(|def| !def.fields.is_empty());
    match constructor.def().fields.len() {
        0 => data.equals(&index),
        _ if with_fields.take(2).count() == 1 => has_fields(data, &constructor.variant),
        _ => has_fields(data, &constructor.variant).and(&tag(data).equals(&index)),
    }
}

/// A constant for the text of each `fun`, so that two copies of it are the same function.
#[derive(Default)]
pub(super) struct Lambdas(FxHashMap<u64, Vec<(Term, Expr)>>);

impl Lambdas {
    /// The number of `fun captured -> function`.
    pub fn code(&mut self, function: &Term, captured: &[&Var]) -> Expr {
        let close =
            |body, var: &&Var| Term::new(TermKind::Fun((*var).clone(), Type::unit(), body), function.span());
        let closed = captured.iter().rev().fold(function.clone(), close);
        let mut outline = Outline::default();
        outline.term(&closed);
        let alike = self.0.entry(outline.0.finish()).or_default();
        if let Some((_, code)) = alike.iter().find(|(other, _)| other.same_essence(&closed)) {
            return code.clone();
        }
        let code = Expr::fresh("lambda", Sort::Int);
        alike.push((closed, code.clone()));
        code
    }
}

/// A hash that leaves out names and types.
#[derive(Default)]
struct Outline(FxHasher);

impl Visit for Outline {
    fn term(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Literal(literal) => literal.hash(&mut self.0),
            TermKind::Prim(prim, _) => prim.hash(&mut self.0),
            _ => {}
        }
        walk_term(self, term);
    }

    fn ty(&mut self, _: &Type) {}
}

/// Variables that stand for predicates which are yet to be found.
#[derive(Default)]
pub struct Unknowns(FxHashMap<Var, (Symbol, Option<Vec<Sort>>)>);

impl Unknowns {
    pub fn add(&mut self, var: &Var) -> Symbol {
        let symbol = Symbol::fresh(var.name().clone(), Sort::Bool);
        self.0.insert(var.clone(), (symbol.clone(), None));
        symbol
    }

    pub fn contains(&self, var: &Var) -> bool {
        self.0.contains_key(var)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The first application fixes the sorts of the arguments.
    pub(super) fn apply(&mut self, var: &Var, arguments: &[Expr]) -> Option<Expr> {
        let (symbol, sorts) = self.0.get_mut(var)?;
        let sorts = sorts.get_or_insert_with(|| arguments.iter().map(Expr::sort).collect());
        let as_sort = |(argument, sort): (&Expr, &Sort)| match sort {
            Sort::Int => argument.to_int(),
            Sort::Bool => argument.to_bool(),
        };
        Some(symbol.apply(arguments.iter().zip(sorts.iter()).map(as_sort).collect::<Vec<_>>()))
    }
}
