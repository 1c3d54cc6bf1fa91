//! Patterns. From loose to tight: `as`, `|`, `,`, `::`, and a constructor with its argument.

use chumsky::prelude::*;
use pcfc_core::Literal;

use super::names::{Occurrence, constructor_name, opened_module, value_name};
use super::primitives::*;
use super::records::record_pattern;
use crate::ast::{Ident, Pattern, PatternKind, Type};
use crate::error::Wanted;
use crate::token::{Bracket, Kind};

pub struct Patterns<'a> {
    pub whole: Rule<'a, Pattern>,
    /// One that needs no parentheses as a parameter.
    pub simple: Rule<'a, Pattern>,
}

pub fn patterns<'a>(ty: &Rule<'a, Type>) -> Patterns<'a> {
    let whole = recursive(|whole| compound(simple(&whole.boxed(), ty))).boxed();
    Patterns { simple: simple(&whole, ty), whole }
}

/// What follows `p as x` and takes it as its left part, as in `p as x, q`.
enum Sequel {
    As(Ident),
    Cons(Pattern),
    Tuple(Vec<Pattern>),
    Or(Pattern),
}

fn compound<'a>(simple: Rule<'a, Pattern>) -> Rule<'a, Pattern> {
    let list = right_chain(constructed(simple), Kind::Cons, PatternKind::Cons);
    let tuple = tuple_of(list.clone(), Kind::Comma, PatternKind::Tuple);
    let parts = token(Kind::Comma).ignore_then(required(list.clone())).repeated().at_least(1).collect();
    let sequel = choice((
        token(Kind::Bar).ignore_then(required(tuple.clone())).map(Sequel::Or),
        token(Kind::As).ignore_then(required_ident(Kind::Lower, Wanted::Name)).map(Sequel::As),
        token(Kind::Cons).ignore_then(required(list)).map(Sequel::Cons),
        parts.map(Sequel::Tuple),
    ));
    let extend = |left, sequel, matched: &mut Matched<'a, '_>| {
        let kind = match sequel {
            Sequel::As(name) => PatternKind::As(left, name),
            Sequel::Cons(rest) => PatternKind::Cons(left, rest),
            Sequel::Tuple(parts) => PatternKind::Tuple(std::iter::once(left).chain(parts).collect()),
            Sequel::Or(right) => PatternKind::Or(left, right),
        };
        node(kind, matched)
    };
    tuple.foldl_with(sequel.boxed().repeated(), extend).boxed()
}

/// `p`, `Some p` and `Some Some p`
fn constructed<'a>(simple: Rule<'a, Pattern>) -> Rule<'a, Pattern> {
    let apply = |argument: Option<Pattern>, name: Ident| {
        let span = argument.as_ref().map_or(name.span, |argument| name.span.to(argument.span));
        Some(Pattern::new(PatternKind::Construct(name, argument), span))
    };
    let names = constructor_name().repeated().collect::<Vec<_>>();
    names
        .then(simple.or_not())
        .try_map(move |(names, last), _| names.into_iter().rfold(last, apply).ok_or_else(EmptyErr::default))
        .boxed()
}

fn simple<'a>(whole: &Rule<'a, Pattern>, ty: &Rule<'a, Type>) -> Rule<'a, Pattern> {
    let negative = token(Kind::Minus).ignore_then(number()).map(|magnitude| Literal::Int(-magnitude));
    let positive = token(Kind::Plus).ignore_then(number()).map(Literal::Int);
    let last = token(Kind::DoubleDot).ignore_then(or_report(character(), Wanted::Character, |_| 0));
    let characters = character().then(last.or_not()).map(|(first, last)| match last {
        Some(last) => PatternKind::Range(first.min(last), first.max(last)),
        None => PatternKind::Literal(Literal::Char(first)),
    });
    let unit = token(Kind::Open(Bracket::Round)).then(token(Kind::Close(Bracket::Round)));
    let annotated = required(whole.clone()).then(token(Kind::Colon).ignore_then(ty.clone()).or_not());
    let parenthesized = bracketed(Bracket::Round, annotated.boxed()).map(|(pattern, ty)| match ty {
        Some(ty) => PatternKind::Annotated(pattern, ty),
        None => pattern.into_kind(),
    });
    let in_brackets = choice((
        unit.map(|_| PatternKind::Literal(Literal::Unit)).boxed(),
        parenthesized.boxed(),
        list_of(Bracket::Square, whole.clone()).map(PatternKind::List).boxed(),
        list_of(Bracket::Array, whole.clone()).map(PatternKind::Array).boxed(),
        record_pattern(whole, ty),
    ))
    .boxed();
    let opened = opened_module().then(in_brackets.clone().map_with(node));
    choice((
        value_name(Occurrence::Binder).map(|ident| PatternKind::Var(ident.name)).boxed(),
        token(Kind::Underscore).map(|_| PatternKind::Wildcard).boxed(),
        constructor_name().map(|constructor| PatternKind::Construct(constructor, None)).boxed(),
        characters.boxed(),
        choice((literal(), negative, positive)).map(PatternKind::Literal).boxed(),
        in_brackets,
        opened.map(|(module, inner)| PatternKind::Open(module, inner)).boxed(),
    ))
    .map_with(node)
    .boxed()
}
