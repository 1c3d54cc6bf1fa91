//! Types. From loose to tight: `->`, `/\`, `*`, and application as in `int list`.

use chumsky::prelude::*;

use super::names::{Occurrence, path, required_path};
use super::primitives::*;
use super::recovery::State;
use crate::ast::{Expr, ExprKind, Ident, Node, Pattern, PatternKind, Type, TypeKind, TypeVariable};
use crate::error::{Fault, Wanted};
use crate::token::{Bracket, Kind};

pub struct Types<'a> {
    pub whole: Rule<'a, Type>,
    /// One that stops before `->`, as the result in `fun x : T -> e` must.
    pub arrowless: Rule<'a, Type>,
}

/// The grammar of types, whose predicates are read by `sequence`. Both rules report a type that is missing.
pub fn types<'a>(sequence: &Rule<'a, Expr>) -> Types<'a> {
    let whole = recursive(|whole| arrows(whole.boxed(), sequence)).boxed();
    Types { arrowless: required(intersection(&whole, sequence)), whole }
}

pub fn type_variable<'a>() -> impl Parse<'a, TypeVariable> {
    ident(Kind::TypeVariable).map(|Ident { name, span }| TypeVariable {
        comparable: name.starts_with("''"),
        name: Ident { name: name.trim_start_matches('\'').into(), span },
    })
}

/// `x`, or `_` for a variable that is not used.
pub fn binder<'a>() -> Rule<'a, Ident> {
    ident(Kind::Lower).or(ident(Kind::Underscore)).boxed()
}

/// `x : T`
pub fn typed_name<'a>(whole: &Rule<'a, Type>) -> Rule<'a, (Ident, Type)> {
    let name = ident(Kind::Underscore).or(required_ident(Kind::Lower, Wanted::Name));
    name.then_ignore(expect(Kind::Colon, ":")).then(whole.clone()).boxed()
}

/// `S -> T` and `(x : S) -> T`
fn arrows<'a>(whole: Rule<'a, Type>, sequence: &Rule<'a, Expr>) -> Rule<'a, Type> {
    let starts_named = token(Kind::Open(Bracket::Round)).then(binder()).then(token(Kind::Colon)).rewind();
    let named_domain = starts_named
        .ignore_then(bracketed(Bracket::Round, typed_name(&whole)))
        .map_with(|(name, domain), matched| (span(matched), name, domain))
        .then_ignore(expect(Kind::Arrow, "->"));
    // Named domains, and then a type that is a plain domain if an arrow follows.
    let stretch = named_domain.repeated().collect::<Vec<_>>().then(required(intersection(&whole, sequence)));
    let fold = |stretches: Vec<(Vec<_>, Type)>, matched: &mut Matched<'a, '_>| {
        let folded = stretches.into_iter().rev().fold(None, |codomain, (named, last)| {
            let rest = match codomain {
                Some(codomain) => joined(last, codomain, |from, to| TypeKind::Arrow(None, from, to)),
                None => last,
            };
            Some(named.into_iter().rfold(rest, |codomain: Type, (start, name, domain)| {
                let span = pcfc_core::Span::to(start, codomain.span);
                Node::new(TypeKind::Arrow(Some(name), domain, codomain), span)
            }))
        });
        folded.unwrap_or_else(|| node(TypeKind::Error, matched))
    };
    listed(stretch.boxed(), Kind::Arrow).map_with(fold).boxed()
}

fn intersection<'a>(whole: &Rule<'a, Type>, sequence: &Rule<'a, Expr>) -> Rule<'a, Type> {
    let tuple = tuple_of(application(whole, sequence), Kind::Star, TypeKind::Tuple);
    right_chain(tuple, Kind::Meet, TypeKind::Meet)
}

/// `T`, `T list` and `(S, T) name(e1, e2)`
fn application<'a>(whole: &Rule<'a, Type>, sequence: &Rule<'a, Expr>) -> Rule<'a, Type> {
    let name = path(Occurrence::Use, Kind::Lower).then(arguments(sequence));
    let named = |type_arguments, (name, arguments)| TypeKind::Named { name, type_arguments, arguments };
    let parenthesized = custom({
        let types = bracketed(Bracket::Round, listed(whole.clone(), Kind::Comma));
        let name = required_path(Occurrence::Use, Kind::Lower, Wanted::Name).then(arguments(sequence));
        move |input: &mut Cursor<'a, '_>| match <[Type; 1]>::try_from(input.parse(&types)?) {
            Ok([only]) => Ok(only.into_kind()),
            Err(several) => Ok(named(several, input.parse(&name)?)),
        }
    });
    let abstract_type = token_where(|state, at| {
        let name = (state.kind(at) == Kind::Lower && !state.abstract_types.is_empty())
            .then(|| state.ident(at))
            .filter(|ident| state.abstract_types.contains(&ident.name))?;
        Some(TypeKind::Var(TypeVariable { name, comparable: false }))
    });
    let atom = choice((
        abstract_type.map_with(node).boxed(),
        name.clone().map(move |name| named(vec![], name)).map_with(node).boxed(),
        type_variable().map(TypeKind::Var).map_with(node).boxed(),
        token(Kind::Underscore).map(|_| TypeKind::Hole).map_with(node).boxed(),
        parenthesized.map_with(node).boxed(),
        contained(refinement(whole, sequence)),
    ));
    atom.foldl_with(name.repeated(), move |argument, name, matched| {
        node(named(vec![argument], name), matched)
    })
    .boxed()
}

/// The values that an alias takes. They start on its line, so that they are told from an expression that follows.
fn arguments<'a>(sequence: &Rule<'a, Expr>) -> Rule<'a, Vec<Expr>> {
    let on_this_line = ahead(|state, at| !state.tokens[at].starts_line);
    let values = bracketed(Bracket::Round, listed(required(sequence.clone()), Kind::Comma));
    let split = |value: Expr| match value.kind() {
        ExprKind::Tuple(parts) if parts[0].span.start == value.span.start => match value.into_kind() {
            ExprKind::Tuple(parts) => parts,
            _ => vec![],
        },
        _ => vec![value],
    };
    let arguments = on_this_line.ignore_then(values).or_not();
    arguments.map(move |values| values.into_iter().flatten().flat_map(split).collect()).boxed()
}

/// `{x : T | e}` and `{(x, y) : T | e}`
fn refinement<'a>(whole: &Rule<'a, Type>, sequence: &Rule<'a, Expr>) -> Rule<'a, Type> {
    let record = ahead(State::starts_record_type).ignore_then(custom(|input: &mut Cursor<'a, '_>| {
        let opener = position(input);
        let state = input.state();
        let (at, closer) = (state.span_of(opener), state.tokens[opener].partner);
        state.report(at, Fault::UndeclaredRecord);
        skip_to(input, closer.map_or(opener, |closer| closer as usize) + 1);
        Ok(TypeKind::Error)
    }));
    let predicate = expect(Kind::Bar, "|").ignore_then(required(sequence.clone()));
    let of_parts = group((tuple_binder(), expect(Kind::Colon, ":"), whole.clone(), predicate.clone()))
        .map(|(parts, (), base, predicate)| TypeKind::RefineParts(parts, base, predicate));
    let of_whole = typed_name(whole)
        .then(predicate)
        .map(|((name, base), predicate)| TypeKind::Refine(name, base, predicate));
    record.or(bracketed(Bracket::Curly, of_parts.or(of_whole).boxed())).map_with(node).boxed()
}

/// `(x, (y, _))`
fn tuple_binder<'a>() -> Rule<'a, Pattern> {
    let tuple = recursive(|tuple| {
        let name = ident(Kind::Lower).map(|ident| PatternKind::Var(ident.name));
        let part = name.or(token(Kind::Underscore).map(|_| PatternKind::Wildcard)).map_with(node).or(tuple);
        let parts = required(tuple_of(part.boxed(), Kind::Comma, PatternKind::Tuple));
        bracketed(Bracket::Round, parts).map(Node::into_kind).map_with(node).boxed()
    });
    tuple.boxed()
}

/// `type a b`, which makes type variables of these names.
pub fn abstract_types<'a>() -> Rule<'a, ()> {
    let name = token_where(|state, at| {
        let name = (state.kind(at) == Kind::Lower).then(|| state.ident(at).name)?;
        Some(state.abstract_types.insert(name))
    });
    token(Kind::Type).ignore_then(name.repeated().at_least(1)).boxed()
}

/// The type of a definition. A `'a 'b.` or `type a b.` before it adds nothing, since all its variables are general.
pub fn scheme<'a>(whole: &Rule<'a, Type>) -> Rule<'a, Type> {
    let variables = token(Kind::TypeVariable).repeated().at_least(1).or(abstract_types());
    variables.then(token(Kind::Dot)).or_not().ignore_then(whole.clone()).boxed()
}
