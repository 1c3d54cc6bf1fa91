//! The grammar of both languages, on chumsky.
//!
//! An alternative is chosen by its first tokens. Once chosen it never fails: it reports what is missing, and
//! goes on as `recovery` describes. So nothing backtracks, and parsing is linear. Chains are read by loops.

mod atoms;
mod declarations;
mod definitions;
mod expressions;
mod modules;
mod names;
mod operators;
mod patterns;
mod primitives;
mod records;
mod recovery;
#[cfg(test)]
mod tests;
mod types;

use chumsky::Parser;
use chumsky::inspector::SimpleState;
use pcfc_core::Source;
use pcfc_core::notation::CORE_VERSION;

use self::primitives::{Rule, finished, required};
use self::recovery::State;
use crate::Language;
use crate::ast::{Expr, File, Operators};
use crate::error::{Fault, SyntaxError};
use crate::lexer::{Lexed, digits, lex};
use crate::outline::outline;
use crate::token::Kind;

/// Parses a file. With errors, the tree still holds all that could be read, so that it can be typed too.
pub fn parse(source: &Source, language: Language) -> (File, Vec<SyntaxError>) {
    parse_with(source, language, &Operators::new())
}

/// As [`parse`], with the operators that the file's imports bind.
pub fn parse_with(source: &Source, language: Language, imported: &Operators) -> (File, Vec<SyntaxError>) {
    parse_lexed(&mut lex(source, language, imported), source, language)
}

/// It leaves the tokens behind, each bracket with its partner.
pub(crate) fn parse_lexed(
    lexed: &mut Lexed,
    source: &Source,
    language: Language,
) -> (File, Vec<SyntaxError>) {
    if let Some(error) = unknown_version(lexed, source) {
        return (File::default(), vec![error]);
    }
    let comments = std::mem::take(&mut lexed.comments);
    let operators = std::mem::take(&mut lexed.operators);
    let (declarations, errors) = run(lexed, source, language, declarations::file);
    let left_out = errors.iter().filter_map(SyntaxError::feature).collect();
    (File { declarations: declarations.unwrap_or_default(), comments, operators, left_out }, errors)
}

/// Parses a text that is one expression of the surface language, such as an argument of `main`.
pub fn parse_expression(source: &Source) -> Result<Expr, Vec<SyntaxError>> {
    let language = Language::Surface;
    let grammar = |language| required(expressions::sequence(language)).then_ignore(finished()).boxed();
    match run(&mut lex(source, language, &Operators::new()), source, language, grammar) {
        (Some(expression), errors) if errors.is_empty() => Ok(expression),
        (_, errors) => Err(errors),
    }
}

fn run<'a, T>(
    lexed: &'a mut Lexed,
    source: &'a Source,
    language: Language,
    grammar: impl FnOnce(Language) -> Rule<'a, T>,
) -> (Option<T>, Vec<SyntaxError>) {
    let Lexed { tokens, errors, .. } = lexed;
    if let Err(too_deep) = outline(tokens, source, language) {
        return (None, vec![too_deep]);
    }
    let mut state = SimpleState(State::new(source, language, tokens, std::mem::take(errors)));
    let tree = grammar(language).lazy().parse_with_state(tokens, &mut state).into_output();
    (tree, state.0.into_errors())
}

/// A later version may have any syntax, so nothing more is said of such a file.
fn unknown_version(lexed: &Lexed, source: &Source) -> Option<SyntaxError> {
    let pair =
        lexed.tokens.windows(2).find(|pair| pair[0].kind == Kind::Version && pair[1].kind == Kind::Number)?;
    let span = source.span(pair[1].range());
    let (digits, radix) = digits(source.slice(span));
    (!matches!(u32::from_str_radix(&digits, radix), Ok(1..=CORE_VERSION)))
        .then(|| SyntaxError::new(span, Fault::UnknownVersion(source.slice(span).into())))
}
