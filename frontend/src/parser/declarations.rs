//! Declarations, and the file that they make up.

use std::ops::Range;

use chumsky::prelude::*;
use pcfc_core::Role;

use super::atoms::small_number;
use super::expressions::{Grammar, sequence};
use super::primitives::*;
use super::recovery::State;
use super::types::{type_variable, typed_name};
use crate::Language;
use crate::ast::*;
use crate::error::{Fault, Wanted};
use crate::lexer::unquote;
use crate::token::{Bracket, Kind};

pub fn file<'a>(language: Language) -> Rule<'a, Vec<Declaration>> {
    let sequence = sequence(language);
    let grammar = Grammar::new(language, sequence.clone());
    let ty = &grammar.types.whole;
    let known = choice((
        token(Kind::TopLet)
            .or(token(Kind::LooseLet))
            .ignore_then(grammar.group())
            .map(DeclarationKind::Let)
            .boxed(),
        token(Kind::Type)
            .ignore_then(listed(type_definition(ty), Kind::And))
            .map(DeclarationKind::Types)
            .boxed(),
        token(Kind::Val).ignore_then(typed_name(ty)).map(|(name, ty)| DeclarationKind::Val(name, ty)).boxed(),
        token(Kind::Import).ignore_then(required_string()).map(DeclarationKind::Import).boxed(),
        token(Kind::Version).ignore_then(small_number()).map(DeclarationKind::Version).boxed(),
        token(Kind::Label).ignore_then(label()).map(DeclarationKind::Label).boxed(),
        sequence.map(DeclarationKind::Expr).boxed(),
    ));
    let separators = token(Kind::DoubleSemicolon).repeated();
    let declarations = declaration(known.boxed()).then_ignore(separators.clone()).repeated().collect();
    separators.ignore_then(declarations).boxed()
}

/// One declaration, or else the text up to the next one.
fn declaration<'a>(known: Rule<'a, DeclarationKind>) -> impl Parse<'a, Declaration> {
    let known = known.or_not();
    custom(move |input: &mut Cursor<'a, '_>| {
        let start = position(input);
        if start == input.state().end() {
            return Err(EmptyErr::default());
        }
        let kind = input.parse(&known)?;
        let mut end = position(input);
        let state = input.state();
        let wanted =
            if matches!(kind, Some(DeclarationKind::Expr(_))) { Wanted::End } else { Wanted::Declaration };
        if kind.is_none() || !may_start_declaration(state, end) {
            state.expected(wanted, end, None);
            end = state.give_up(end, |state, at| at > start && state.is_boundary(at));
        }
        let (span, is_damaged) = (state.span(start..end), state.clear_damage());
        let kind = match kind {
            Some(DeclarationKind::Expr(body)) if has_needless_in(&body) => None,
            kind => kind.filter(|_| !is_damaged),
        };
        let kind = kind.unwrap_or_else(|| DeclarationKind::Broken(seemingly_defined(state, start..end)));
        skip_to(input, end);
        Ok(Declaration { kind, span })
    })
}

fn may_start_declaration(state: &State, at: usize) -> bool {
    use Kind::*;
    let token = &state.tokens[at];
    let starts_expression =
        token.kind.starts_open_form() || matches!(token.kind, Lower | Upper | Number | Open(_));
    state.is_boundary(at)
        || matches!(token.kind, Let | LooseLet | Type | Val)
        || (token.starts_line && starts_expression)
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

/// `('a, 'b) name(x : S, y : T) = body`
fn type_definition<'a>(ty: &Rule<'a, Type>) -> Rule<'a, TypeDefinition> {
    let variable = or_report(type_variable(), Wanted::TypeVariable, |span| TypeVariable {
        name: Ident { name: "_".into(), span },
        comparable: false,
    });
    let type_params =
        type_variable().map(|only| vec![only]).or(bracketed(Bracket::Round, listed(variable, Kind::Comma)));
    let params = bracketed(Bracket::Round, listed(typed_name(ty), Kind::Comma));
    let fields = token(Kind::Of).ignore_then(ty.clone()).map(fields).or_not().map(Option::unwrap_or_default);
    let constructor = required_ident(Kind::Upper, Wanted::Constructor)
        .then(fields)
        .map(|(name, fields)| ConstructorDefinition { name, fields });
    let variant =
        token(Kind::Bar).or(token(Kind::Upper).rewind()).ignore_then(listed(constructor.boxed(), Kind::Bar));
    group((
        type_params.or_not().map(Option::unwrap_or_default),
        required_ident(Kind::Lower, Wanted::Name),
        params.or_not().map(Option::unwrap_or_default),
        expect(Kind::Equal, "="),
        variant.map(TypeBody::Variant).or(ty.clone().map(TypeBody::Alias)),
    ))
    .map(|(type_params, name, params, (), body)| TypeDefinition { name, type_params, params, body })
    .boxed()
}

/// `S * T` is two fields, and `(S * T)` is one.
fn fields(ty: Type) -> Vec<Type> {
    let span = ty.span;
    match ty.into_kind() {
        TypeKind::Tuple(parts) if parts[0].span.start == span.start => parts,
        kind => vec![Node::new(kind, span)],
    }
}

fn string<'a>() -> impl Parse<'a, Ident> {
    token_where(|state, at| {
        let span = (state.kind(at) == Kind::String).then(|| state.span_of(at))?;
        let text = unquote(state.text(at)).unwrap_or_else(|| {
            state.report(span, Fault::BadEscape);
            state.damage(at);
            String::new()
        });
        Some(Ident { name: text.into(), span })
    })
}

fn required_string<'a>() -> Rule<'a, Ident> {
    or_report(string(), Wanted::String, |span| Ident { name: "".into(), span })
}

/// `1 "half.pcf" 6:14 result "half" under "odd -> pos"`
fn label<'a>() -> Rule<'a, LabelDefinition> {
    let role = required_ident(Kind::Lower, Wanted::Name).then(string().or_not()).map_with(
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
    let conjunct = under.ignore_then(required_string()).map(|conjunct| conjunct.name).or_not();
    group((
        small_number(),
        required_string(),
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
