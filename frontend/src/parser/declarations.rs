//! Declarations, and the file that they make up.

use std::ops::Range;

use chumsky::prelude::*;
use pcfc_core::Role;

use super::atoms::small_number;
use super::definitions::{type_definitions, value_specification};
use super::expressions::{Grammar, require_alike, sequence};
use super::modules::Modules;
use super::primitives::*;
use super::recovery::State;
use crate::Language;
use crate::ast::*;
use crate::error::{Fault, Wanted};
use crate::lexer::unquote;
use crate::token::Kind;

pub fn file<'a>(language: Language) -> Rule<'a, Vec<Declaration>> {
    let grammar = Grammar::new(language, sequence(language));
    items(choice((
        token(Kind::Import).ignore_then(required_text()).map(DeclarationKind::Import).boxed(),
        token(Kind::Version).ignore_then(small_number()).map(DeclarationKind::Version).boxed(),
        token(Kind::Label).ignore_then(label()).map(DeclarationKind::Label).boxed(),
        Modules::new(&grammar).item,
    )))
}

/// The declarations that have nothing to do with modules.
pub fn plain_declaration<'a>(grammar: &Grammar<'a>) -> Rule<'a, DeclarationKind> {
    let ty = &grammar.types.whole;
    let keyword = token(Kind::TopLet).or(token(Kind::LooseLet)).rewind();
    let values = keyword.ignore_then(grammar.group()).map_with(|(keywords, group), matched| {
        require_alike(matched.state(), &keywords, false);
        DeclarationKind::Let(group)
    });
    choice((
        values.boxed(),
        type_definitions(ty).map(DeclarationKind::Types).boxed(),
        value_specification(ty).map(|(name, ty)| DeclarationKind::Val(name, ty)).boxed(),
        grammar.sequence.clone().map(DeclarationKind::Expr).boxed(),
    ))
    .boxed()
}

/// What a file, a structure or a signature is a list of.
pub trait Item: 'static {
    fn broken(names: Vec<Ident>) -> Self;

    fn as_expression(&self) -> Option<&Expr>;
}

impl Item for DeclarationKind {
    fn broken(names: Vec<Ident>) -> Self {
        Self::Broken(names)
    }

    fn as_expression(&self) -> Option<&Expr> {
        if let Self::Expr(expr) = self { Some(expr) } else { None }
    }
}

impl Item for SpecificationKind {
    fn broken(names: Vec<Ident>) -> Self {
        Self::Broken(names)
    }

    fn as_expression(&self) -> Option<&Expr> {
        None
    }
}

/// All the items up to `State::items_end`.
pub fn items<'a, K: Item>(known: impl Parse<'a, K>) -> Rule<'a, Vec<Declaration<K>>> {
    let separators = token(Kind::DoubleSemicolon).repeated();
    let items = item(known.boxed()).then_ignore(separators.clone()).repeated().collect();
    separators.ignore_then(items).boxed()
}

/// One item, or else the text up to the next one.
fn item<'a, K: Item>(known: Rule<'a, K>) -> impl Parse<'a, Declaration<K>> {
    let known = known.or_not();
    custom(move |input: &mut Cursor<'a, '_>| {
        let start = position(input);
        if start >= input.state().items_end {
            return Err(EmptyErr::default());
        }
        let outer_types = input.state().abstract_types.clone();
        let kind = input.parse(&known)?;
        let mut end = position(input);
        let state = input.state();
        state.abstract_types = outer_types;
        let expression = kind.as_ref().and_then(K::as_expression);
        if kind.is_none() || !may_start_declaration(state, end) {
            state.expected(if expression.is_some() { Wanted::End } else { Wanted::Declaration }, end, None);
            end = state.give_up(end, |state, at| at > start && state.is_boundary(at));
        }
        let is_damaged = state.take_damage(start) || expression.is_some_and(has_needless_in);
        let kind =
            kind.filter(|_| !is_damaged).unwrap_or_else(|| K::broken(seemingly_defined(state, start..end)));
        let span = state.span(start..end);
        skip_to(input, end);
        Ok(Declaration { kind, span })
    })
}

fn may_start_declaration(state: &State, at: usize) -> bool {
    use Kind::*;
    let token = &state.tokens[at];
    let starts_expression = token.kind.starts_open_form()
        || matches!(token.kind, Lower | Upper | Number | String | Char | Open(_));
    state.ends_item(at) || (token.starts_line && starts_expression)
}

/// Whether this is `let x = 1 in` with nothing after it, which was meant as a declaration.
fn has_needless_in(mut expression: &Expr) -> bool {
    let is_let = matches!(expression.kind(), ExprKind::Let(..));
    while let ExprKind::Let(_, body) = expression.kind() {
        expression = body;
    }
    is_let && expression.span.range().is_empty()
}

/// The names that a broken declaration was probably meant to define.
fn seemingly_defined(state: &State, tokens: Range<usize>) -> Vec<Ident> {
    use Kind::*;
    let is_let = matches!(state.kind(tokens.start), TopLet | LooseLet | Let);
    let mut in_head = true;
    let is_defined = |&at: &usize| {
        let kind = state.kind(at);
        in_head = matches!(kind, TopLet | LooseLet | Let | And | Type | Val)
            || (in_head && !matches!(kind, Equal | Colon));
        let is_parameter = is_let && kind == Lower && state.kind(at - 1) == Lower;
        (kind == Lower && in_head && !is_parameter) || (kind == Upper && !is_let)
    };
    tokens.clone().filter(is_defined).map(|at| state.ident(at)).collect()
}

/// A path, or a part of a label.
fn text<'a>() -> impl Parse<'a, Ident> {
    token_where(|state, at| {
        let span = (state.kind(at) == Kind::String).then(|| state.span_of(at))?;
        let bytes = unquote(state.text(at)).filter(|text| !text.has_stray_backslash).map(|text| text.bytes);
        if bytes.is_none() {
            state.report(span, Fault::BadEscape);
            state.damage(at);
        }
        Some(Ident { name: String::from_utf8_lossy(&bytes.unwrap_or_default()).into(), span })
    })
}

fn required_text<'a>() -> Rule<'a, Ident> {
    or_report(text(), Wanted::String, |span| Ident { name: "".into(), span })
}

/// `1 "half.pcf" 6:14 result "half" under "odd -> pos"`
fn label<'a>() -> Rule<'a, LabelDefinition> {
    let role = required_ident(Kind::Lower, Wanted::Name).then(text().or_not()).map_with(
        |(word, subject), matched| {
            Role::from_words(&word.name, subject.map(|subject| subject.name)).unwrap_or_else(|| {
                if !word.span.range().is_empty() {
                    matched.state().report(word.span, Fault::UnknownRole(word.name));
                }
                Role::Annotation
            })
        },
    );
    let under = token_where(|state, at| (state.text(at) == "under").then_some(()));
    let conjunct = under.ignore_then(required_text()).map(|conjunct| conjunct.name).or_not();
    group((
        small_number(),
        required_text(),
        small_number(),
        expect(Kind::Colon, ":"),
        small_number(),
        role,
        conjunct,
    ))
    .map(|(number, file, line, (), column, role, conjunct)| LabelDefinition {
        number,
        file: file.name,
        line,
        column,
        role,
        conjunct,
    })
    .boxed()
}
