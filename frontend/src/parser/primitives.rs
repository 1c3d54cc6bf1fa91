//! The small parsers that the grammar is made of. Those that say what *must* come next never fail.

use std::sync::Arc;

use chumsky::extra::Full;
use chumsky::input::{InputRef, MapExtra};
use chumsky::inspector::SimpleState;
use chumsky::prelude::*;
use pcfc_core::stack::grow;
use pcfc_core::{Int, Literal, Span};

use super::names::no_name;
use super::recovery::State;
use crate::ast::{ExprKind, Ident, ModuleKind, Node, PatternKind, SignatureKind, TypeKind};
use crate::error::{Fault, Wanted};
use crate::lexer::{digits, unquote};
use crate::token::{Bracket, Kind, Token};

pub type Tokens<'a> = &'a [Token];
pub type Extra<'a> = Full<EmptyErr, SimpleState<State<'a>>, ()>;
pub type Cursor<'a, 'p> = InputRef<'a, 'p, Tokens<'a>, Extra<'a>>;
pub type Matched<'a, 'p> = MapExtra<'a, 'p, Tokens<'a>, Extra<'a>>;
/// A boxed parser. Boxing each level keeps the types, and so the build, small.
pub type Rule<'a, T> = Boxed<'a, 'a, Tokens<'a>, T, Extra<'a>>;

pub trait Parse<'a, T>: Parser<'a, Tokens<'a>, T, Extra<'a>> + Clone + 'a {}

impl<'a, T, P: Parser<'a, Tokens<'a>, T, Extra<'a>> + Clone + 'a> Parse<'a, T> for P {}

pub fn position(input: &Cursor) -> usize {
    *input.cursor().inner()
}

pub fn skip_to(input: &mut Cursor, target: usize) {
    for _ in position(input)..target {
        input.skip();
    }
}

pub fn span(matched: &mut Matched) -> Span {
    let tokens = matched.span().into_range();
    matched.state().span(tokens)
}

pub fn node<K: Default>(kind: K, matched: &mut Matched) -> Node<K> {
    Node::new(kind, span(matched))
}

/// Takes the next token if `read` makes something of its position.
pub fn token_where<'a, T: 'a>(
    read: impl Fn(&mut State<'a>, usize) -> Option<T> + Clone + 'a,
) -> impl Parse<'a, T> {
    custom(move |input: &mut Cursor<'a, '_>| {
        let at = position(input);
        let value = read(input.state(), at).ok_or_else(EmptyErr::default)?;
        input.skip();
        Ok(value)
    })
}

/// Gives the token's position.
pub fn token<'a>(kind: Kind) -> impl Parse<'a, usize> {
    token_where(move |state, at| (state.kind(at) == kind).then_some(at))
}

pub fn ident<'a>(kind: Kind) -> impl Parse<'a, Ident> {
    token_where(move |state, at| (state.kind(at) == kind).then(|| state.ident(at)))
}

pub fn number<'a>() -> impl Parse<'a, Int> {
    token_where(|state, at| {
        let (digits, radix) = (state.kind(at) == Kind::Number).then(|| digits(state.text(at)))?;
        Int::from_str_radix(&digits, radix).ok()
    })
}

pub fn literal<'a>() -> Rule<'a, Literal> {
    choice((
        number().map(Literal::Int),
        token(Kind::True).to(Literal::Bool(true)),
        token(Kind::False).to(Literal::Bool(false)),
        string().map(Literal::String),
        character().map(Literal::Char),
    ))
    .boxed()
}

fn string<'a>() -> Rule<'a, Arc<[u8]>> {
    let read = |state: &mut State, at| {
        let text = (state.kind(at) == Kind::String).then(|| unquote(state.text(at)))?;
        if text.is_none() {
            state.report(state.span_of(at), Fault::BadEscape);
        }
        Some(text.unwrap_or_default().bytes.into())
    };
    token_where(read).boxed()
}

pub fn character<'a>() -> Rule<'a, u8> {
    let read = |state: &mut State, at| {
        let text = (state.kind(at) == Kind::Char).then(|| unquote(state.text(at)))?;
        let fault = match text.filter(|text| !text.has_stray_backslash).map(|text| text.bytes).as_deref() {
            Some(&[only]) => return Some(only),
            Some(_) => Fault::WideCharacter,
            None => Fault::BadEscape,
        };
        state.report(state.span_of(at), fault);
        Some(0)
    };
    token_where(read).boxed()
}

/// Takes nothing, and fails unless the text from the next position on passes `test`.
pub fn ahead<'a>(test: impl Fn(&State<'a>, usize) -> bool + Clone + 'a) -> Rule<'a, ()> {
    token_where(move |state, at| test(state, at).then_some(())).rewind().boxed()
}

/// Reports the next token, and skips to where parsing can go on.
fn derail(input: &mut Cursor, wanted: Wanted, opener: Option<usize>) {
    let at = position(input);
    input.state().expected(wanted, at, opener);
    let next = input.state().give_up(at, State::ends_arm);
    skip_to(input, next);
}

/// `parser`, or else an error and a stand-in.
pub fn or_report<'a, T: 'a>(
    parser: impl Parse<'a, T>,
    wanted: Wanted,
    stand_in: fn(Span) -> T,
) -> Rule<'a, T> {
    let report = custom(move |input: &mut Cursor<'a, '_>| {
        let at = position(input);
        derail(input, wanted, None);
        Ok(stand_in(input.state().span(at..at)))
    });
    parser.boxed().or(report).boxed()
}

/// A kind of node that can be missing.
pub trait Phrase: Default + 'static {
    const WANTED: Wanted;
    /// Whether its default node means "an error", so that the phrase around it can still be typed.
    const HAS_ERROR_NODE: bool = true;
}

impl Phrase for ExprKind {
    const WANTED: Wanted = Wanted::Expression;
}

impl Phrase for TypeKind {
    const WANTED: Wanted = Wanted::Type;
}

impl Phrase for ModuleKind {
    const WANTED: Wanted = Wanted::Module;
}

impl Phrase for SignatureKind {
    const WANTED: Wanted = Wanted::Signature;
}

impl Phrase for PatternKind {
    const WANTED: Wanted = Wanted::Pattern;
    const HAS_ERROR_NODE: bool = false;
}

/// A phrase that must be there. If it is only left out, as in `(1 + )`, the rest is read as if it were not.
pub fn required<'a, K: Phrase>(parser: impl Parse<'a, Node<K>>) -> Rule<'a, Node<K>> {
    let report = custom(|input: &mut Cursor<'a, '_>| {
        use Kind::*;
        let at = position(input);
        let state = input.state();
        let is_left_out =
            state.ends_arm(at) || matches!(state.kind(at), Then | Else | With | Comma | Semicolon);
        if is_left_out && K::HAS_ERROR_NODE {
            state.expected(K::WANTED, at, None);
        } else {
            derail(input, K::WANTED, None);
        }
        Ok(Node::new(K::default(), input.state().span(at..at)))
    });
    parser.boxed().or(report).boxed()
}

pub fn required_ident<'a>(kind: Kind, wanted: Wanted) -> Rule<'a, Ident> {
    or_report(ident(kind), wanted, no_name)
}

pub fn expect<'a>(kind: Kind, text: &'static str) -> Rule<'a, ()> {
    or_report(token(kind).ignored(), Wanted::Text(text), |_| ())
}

/// `opener`, `inner` and the keyword that must follow, as in `if e then`.
pub fn between<'a, T: 'a>(opener: Kind, inner: Rule<'a, T>, closer: Kind, text: &'static str) -> Rule<'a, T> {
    let close = custom(move |input: &mut Cursor<'a, '_>| {
        let start = input.parse(token(opener))?;
        let value = input.parse(&inner)?;
        if input.parse(token(closer)).is_err() {
            derail(input, Wanted::Text(text), Some(start));
        }
        Ok(value)
    });
    close.boxed()
}

/// `inner` in brackets. It must not fail. An error inside leaves the whole damaged.
pub fn bracketed<'a, T: 'a>(bracket: Bracket, inner: Rule<'a, T>) -> Rule<'a, T> {
    let brackets = custom(move |input: &mut Cursor<'a, '_>| {
        let opener = input.parse(token(Kind::Open(bracket)))?;
        let value = grow(|| input.parse(&inner))?;
        let at = position(input);
        let state = input.state();
        let next = match state.tokens[opener].partner.map(|closer| closer as usize) {
            Some(closer) if closer == at => closer + 1,
            Some(closer) => {
                state.expected(Wanted::Text(bracket.closer()), at, Some(opener));
                state.damage(at);
                closer + 1
            }
            None => {
                state.unclosed(bracket, opener, at);
                state.give_up(at, State::ends_arm)
            }
        };
        skip_to(input, next);
        Ok(value)
    });
    brackets.boxed()
}

/// A phrase in brackets, which keep its damage from spreading if they are closed.
pub fn contained<'a, K: Phrase>(parser: impl Parse<'a, Node<K>>) -> Rule<'a, Node<K>> {
    let contain = |phrase: Node<K>, matched: &mut Matched<'a, '_>| {
        let opener = matched.span().start;
        let state = matched.state();
        let is_damaged = state.tokens[opener].partner.is_some() && state.take_damage(opener + 1);
        if is_damaged { Node::new(K::default(), phrase.span) } else { phrase }
    };
    parser.map_with(contain).boxed()
}

/// `parser` one level deeper among the keyword forms. Past the limit, the rest of the file is skipped.
pub fn nested<'a, K: Phrase>(parser: Rule<'a, Node<K>>) -> Rule<'a, Node<K>> {
    let nest = custom(move |input: &mut Cursor<'a, '_>| {
        let at = position(input);
        let state = input.state();
        if state.depth > state.language.max_nesting() {
            let place = state.span_of(at);
            let language = state.language;
            state.report(place, Fault::TooDeep(language));
            let end = state.give_up(at, |_, _| false);
            skip_to(input, end);
            return Ok(Node::new(K::default(), place));
        }
        state.depth += 1;
        let phrase = grow(|| input.parse(&parser));
        input.state().depth -= 1;
        phrase
    });
    nest.boxed()
}

/// `first`, and an `item` after each separator. `item` must not fail.
pub fn separated<'a, T: 'a>(first: Rule<'a, T>, separator: Kind, item: Rule<'a, T>) -> Rule<'a, Vec<T>> {
    first.map(|first| vec![first]).foldl(token(separator).ignore_then(item).repeated(), pushed).boxed()
}

pub fn pushed<T>(mut items: Vec<T>, item: T) -> Vec<T> {
    items.push(item);
    items
}

/// One or more phrases, of which the first must be there too.
pub fn listed<'a, T: 'a>(item: Rule<'a, T>, separator: Kind) -> Rule<'a, Vec<T>> {
    separated(item.clone(), separator, item)
}

/// The items of `[a; b]` or `[|a; b|]`, which may be none, and may end in `;`.
pub fn list_of<'a, T: 'a>(bracket: Bracket, item: Rule<'a, T>) -> Rule<'a, Vec<T>> {
    bracketed(bracket, item.separated_by(token(Kind::Semicolon)).allow_trailing().collect().boxed())
}

/// `a`, or the tuple `a, b, c` with any separator.
pub fn tuple_of<'a, K: Phrase>(
    part: Rule<'a, Node<K>>,
    separator: Kind,
    tuple: fn(Vec<Node<K>>) -> K,
) -> Rule<'a, Node<K>> {
    let others = token(separator).ignore_then(required(part.clone())).repeated().collect::<Vec<_>>();
    let join = move |(first, mut parts): (Node<K>, Vec<Node<K>>), matched: &mut Matched<'a, '_>| {
        if parts.is_empty() {
            return first;
        }
        parts.insert(0, first);
        node(tuple(parts), matched)
    };
    part.then(others).map_with(join).boxed()
}

/// `a`, or `a . (b . c)` for a separator that associates to the right.
pub fn right_chain<'a, K: Phrase>(
    part: Rule<'a, Node<K>>,
    separator: Kind,
    join: fn(Node<K>, Node<K>) -> K,
) -> Rule<'a, Node<K>> {
    let others = token(separator).ignore_then(required(part.clone())).repeated().collect::<Vec<_>>();
    let link = move |right: Node<K>, left: Node<K>| joined(left, right, join);
    let fold = move |(first, others): (Node<K>, Vec<Node<K>>)| match others.into_iter().rev().reduce(link) {
        Some(rest) => link(rest, first),
        None => first,
    };
    part.then(others).map(fold).boxed()
}

pub fn joined<K: Default>(
    left: Node<K>,
    right: Node<K>,
    join: impl FnOnce(Node<K>, Node<K>) -> K,
) -> Node<K> {
    let span = left.span.to(right.span);
    Node::new(join(left, right), span)
}

/// Skips from a token that has no place in any form, if one is next.
pub fn past_stray_token<'a>() -> impl Parse<'a, ()> {
    custom(|input: &mut Cursor<'a, '_>| {
        let at = position(input);
        let state = input.state();
        if matches!(
            state.kind(at),
            Kind::Foreign(_) | Kind::Assign | Kind::UnknownOperator | Kind::CoreOnly | Kind::Invalid
        ) && !state.is_boundary(at)
        {
            derail(input, Wanted::End, None);
        }
        Ok(())
    })
}

/// The end of the text.
pub fn finished<'a>() -> Rule<'a, ()> {
    or_report(token(Kind::EndOfFile).ignored(), Wanted::End, |_| ())
}
