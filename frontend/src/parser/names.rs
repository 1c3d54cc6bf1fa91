//! Names: plain ones, paths such as `M.N.x`, and operators in parentheses.

use chumsky::prelude::*;
use pcfc_core::{Name, Span};

use super::primitives::*;
use super::recovery::State;
use crate::Language;
use crate::ast::{Ident, Operator};
use crate::error::Wanted;
use crate::token::{Bracket, Kind};

/// Whether a name is used or bound. Only the core binds a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occurrence {
    Use,
    Binder,
}

impl State<'_> {
    /// The position after the `M.N.` that starts here.
    pub fn past_modules(&self, mut at: usize) -> usize {
        while self.kind(at) == Kind::Upper && self.kind(at + 1) == Kind::Dot {
            at += 2;
        }
        at
    }

    /// The operator of a `( op )` that starts here.
    fn operator_in_parentheses(&self, at: usize) -> Option<Name> {
        if (self.kind(at), self.kind(at + 2)) != (Kind::Open(Bracket::Round), Kind::Close(Bracket::Round)) {
            return None;
        }
        match (self.kind(at + 1), self.builtin_operator(at + 1)) {
            (_, Some(Operator::Cons)) => None,
            (_, Some(operator)) => Some(operator.spelling().into()),
            (Kind::Infix | Kind::Prefix | Kind::BindingOperator | Kind::Equal | Kind::NotEqual, None) => {
                Some(self.ident(at + 1).name)
            }
            _ => None,
        }
    }
}

/// The modules of a path, and then what `last` reads: a name, and how many tokens it takes.
fn path_to<'a>(
    occurrence: Occurrence,
    last: impl Fn(&State, usize) -> Option<(Name, usize)> + Clone + 'a,
) -> Rule<'a, Ident> {
    let path = custom(move |input: &mut Cursor<'a, '_>| {
        let start = position(input);
        let state = input.state();
        let is_plain = occurrence == Occurrence::Binder && state.language == Language::Surface;
        let at = if is_plain { start } else { state.past_modules(start) };
        let (mut name, length) = last(state, at).ok_or_else(EmptyErr::default)?;
        if at > start {
            let parts: Vec<_> = (start..at).map(|part| state.ident(part).name).chain([name]).collect();
            name = parts.concat().into();
        }
        let span = state.span(start..at + length);
        skip_to(input, at + length);
        Ok(Ident { name, span })
    });
    path.boxed()
}

/// A name whose last word has this kind.
pub fn path<'a>(occurrence: Occurrence, kind: Kind) -> Rule<'a, Ident> {
    path_to(occurrence, move |state, at| (state.kind(at) == kind).then(|| (state.ident(at).name, 1)))
}

pub fn required_path<'a>(occurrence: Occurrence, kind: Kind, wanted: Wanted) -> Rule<'a, Ident> {
    or_report(path(occurrence, kind), wanted, no_name)
}

pub fn no_name(span: Span) -> Ident {
    Ident { name: "_".into(), span }
}

/// `x` and `( + )`
pub fn value_name<'a>(occurrence: Occurrence) -> Rule<'a, Ident> {
    path_to(occurrence, |state, at| match state.kind(at) {
        Kind::Lower => Some((state.ident(at).name, 1)),
        _ => Some((state.operator_in_parentheses(at)?, 3)),
    })
}

/// `C`, `M.C` and `(::)`
pub fn constructor_name<'a>() -> Rule<'a, Ident> {
    path_to(Occurrence::Use, |state, at| match [0, 1, 2].map(|ahead| state.kind(at + ahead)) {
        [Kind::Upper, ..] => Some((state.ident(at).name, 1)),
        [Kind::Open(Bracket::Round), Kind::Cons, Kind::Close(Bracket::Round)] => Some(("::".into(), 3)),
        _ => None,
    })
}

/// The `M.N.` before a bracket, which opens the module inside it.
pub fn opened_module<'a>() -> Rule<'a, Ident> {
    let opens = ahead(|state, at| {
        let bracket = state.kind(state.past_modules(at));
        matches!(bracket, Kind::Open(Bracket::Round | Bracket::Square | Bracket::Array | Bracket::Curly))
    });
    let modules = ident(Kind::Upper).then_ignore(token(Kind::Dot)).repeated().at_least(1).collect();
    let join = |modules: Vec<Ident>| Ident {
        name: modules.iter().map(|module| &*module.name).collect::<Vec<_>>().join(".").into(),
        span: modules[0].span.to(modules[modules.len() - 1].span),
    };
    opens.ignore_then(modules).map(join).boxed()
}
