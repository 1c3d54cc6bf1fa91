//! The braces of records: in expressions, in patterns and in type definitions.

use chumsky::prelude::*;
use pcfc_core::Name;
use pcfc_core::name::unqualified;

use super::names::{Occurrence, no_name, path};
use super::primitives::*;
use super::recovery::State;
use crate::ast::{Expr, ExprKind, Ident, Node, Pattern, PatternKind, Type};
use crate::error::Wanted;
use crate::token::{Bracket, Kind};
use crate::{Feature, Language};

impl State<'_> {
    /// The first of these tokens inside the braces that open here, past whole brackets.
    fn first_in_braces(&self, opener: usize, kinds: &[Kind]) -> Option<Kind> {
        let closer =
            self.tokens[opener].partner.filter(|_| self.kind(opener) == Kind::Open(Bracket::Curly))?;
        let mut at = opener + 1;
        while at < closer as usize && !kinds.contains(&self.kind(at)) {
            at = self.tokens[at].partner.map_or(at, |partner| partner as usize).max(at) + 1;
        }
        Some(self.kind(at))
    }

    /// Whether braces in a type hold fields, and no refinement.
    pub fn starts_record_type(&self, at: usize) -> bool {
        use Kind::*;
        matches!(self.first_in_braces(at, &[Bar, Comma, Semicolon]), Some(Semicolon | Close(_)))
    }

    /// Whether braces in an expression hold fields. In the core they may hold type arguments, so nothing is punned.
    pub fn starts_record(&self, at: usize) -> bool {
        use Kind::*;
        match self.language {
            Language::Core => {
                matches!(self.first_in_braces(at, &[Equal, With, Semicolon]), Some(Equal | With))
            }
            // A block of C, as in `if a { 1 }`, gets better advice if it is not read as an argument.
            Language::Surface => {
                self.kind(at) == Open(Bracket::Curly)
                    && matches!(self.kind(at + 1), Lower | Upper | Open(_) | Prefix)
            }
        }
    }
}

/// One or more, which may end in `;`.
fn fields<'a, T: 'a>(field: Rule<'a, T>) -> Rule<'a, Vec<T>> {
    let goes_on = ahead(|state, at| matches!(state.kind(at), Kind::Lower | Kind::Upper));
    let others = token(Kind::Semicolon).then(goes_on).ignore_then(field.clone()).repeated();
    field.map(|first| vec![first]).foldl(others, pushed).then_ignore(token(Kind::Semicolon).or_not()).boxed()
}

/// `x = v`, `x : T = v`, and the same without `= v`.
fn field<'a, K: Phrase>(
    value: Rule<'a, Node<K>>,
    ty: &Rule<'a, Type>,
    variable: fn(Name) -> K,
    annotated: fn(Node<K>, Type) -> K,
) -> Rule<'a, (Ident, Node<K>)> {
    let name = or_report(path(Occurrence::Use, Kind::Lower), Wanted::Field, no_name);
    let ty = token(Kind::Colon).ignore_then(ty.clone()).or_not();
    let value = token(Kind::Equal).ignore_then(required(value)).or_not();
    let build = move |(name, ty, value): (Ident, Option<Type>, Option<Node<K>>)| {
        let value = value.unwrap_or_else(|| Node::new(variable(unqualified(&name.name).into()), name.span));
        let Some(ty) = ty else { return (name, value) };
        let (start, end) = (ty.span.start.min(value.span.start), ty.span.end.max(value.span.end));
        let span = pcfc_core::Span { start, end, ..name.span };
        (name, Node::new(annotated(value, ty), span))
    };
    group((name, ty, value)).map(build).boxed()
}

/// `{x = a; y}` and `{r with x = a}`
pub fn record<'a>(item: &Rule<'a, Expr>, ty: &Rule<'a, Type>) -> Rule<'a, ExprKind> {
    let is_update = ahead(|state, at| {
        let stops = [Kind::With, Kind::Equal, Kind::Semicolon];
        state.first_in_braces(at - 1, &stops) == Some(Kind::With)
    });
    let base = is_update.ignore_then(required(item.clone())).then_ignore(expect(Kind::With, "with")).or_not();
    let inside = base.then(fields(field(item.clone(), ty, ExprKind::Var, ExprKind::Annotated)));
    let record =
        bracketed(Bracket::Curly, inside.map(|(base, fields)| ExprKind::Record(base, fields)).boxed());
    ahead(State::starts_record).ignore_then(record).boxed()
}

/// `{x = p; y; _}`
pub fn record_pattern<'a>(whole: &Rule<'a, Pattern>, ty: &Rule<'a, Type>) -> Rule<'a, PatternKind> {
    let others = token(Kind::Underscore).then(token(Kind::Semicolon).or_not()).or_not();
    let inside =
        fields(field(whole.clone(), ty, PatternKind::Var, PatternKind::Annotated)).then_ignore(others);
    let starts = ahead(|state, at| matches!(state.kind(at + 1), Kind::Lower | Kind::Upper));
    starts.ignore_then(bracketed(Bracket::Curly, inside.boxed())).map(PatternKind::Record).boxed()
}

/// `{x : S; y : T}`
pub fn record_type<'a>(ty: &Rule<'a, Type>) -> Rule<'a, Vec<(Ident, Type)>> {
    let mutable = token_where(|state, at| {
        (state.text(at) == "mutable" && state.kind(at + 1) == Kind::Lower)
            .then(|| state.unsupported(at, Feature::Mutation))
    });
    let name = or_report(path(Occurrence::Binder, Kind::Lower), Wanted::Field, no_name);
    let field = mutable.or_not().ignore_then(name).then_ignore(expect(Kind::Colon, ":")).then(ty.clone());
    ahead(State::starts_record_type).ignore_then(bracketed(Bracket::Curly, fields(field.boxed()))).boxed()
}
