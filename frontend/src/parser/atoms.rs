//! The tightest expressions: names, literals, what is in brackets, and applications of those.

use chumsky::prelude::*;
use pcfc_core::{CastMode, Half, Literal};

use super::operators::operator;
use super::primitives::*;
use crate::ast::{CoreForm, Expr, ExprKind, Node, Operator, Type};
use crate::error::{Fault, Wanted};
use crate::token::{Bracket, Kind};
use crate::{Feature, Language};

/// The looser rules, which brackets may hold.
pub struct Atoms<'a> {
    pub language: Language,
    pub sequence: Rule<'a, Expr>,
    /// An expression that stops before `;`.
    pub item: Rule<'a, Expr>,
    pub ty: Rule<'a, Type>,
}

type Instantiation = (Vec<Type>, Vec<Expr>);

/// What may follow the expression in parentheses.
enum Ascription {
    Annotated(Type),
    Checked(Type),
    Cast(Type, CastMode, Type, Option<u32>),
}

/// The number of a label, or of a line or column in one.
pub fn small_number<'a>() -> Rule<'a, u32> {
    let narrow = |number, matched: &mut Matched<'a, '_>| {
        u32::try_from(number).unwrap_or_else(|_| {
            let at = span(matched);
            matched.state().report(at, Fault::NumberTooLarge);
            0
        })
    };
    or_report(number().map_with(narrow), Wanted::Number, |_| 0)
}

impl<'a> Atoms<'a> {
    /// `f a b`, where the head may also be `C a`, `assert a`, `proj1 a` or `unreachable{T} a`.
    pub fn application(&self) -> Rule<'a, Expr> {
        let atom = self.atom();
        let operand = required(atom.clone());
        let half = token(Kind::Proj1).to(Half::Left).or(token(Kind::Proj2).to(Half::Right));
        let result_type = or_report(bracketed(Bracket::Curly, self.ty.clone()), Wanted::Text("{"), |span| {
            Node::new(Default::default(), span)
        });
        let prefixed = choice((
            token(Kind::Assert).ignore_then(operand.clone()).map(ExprKind::Assert),
            half.then(operand.clone()).map(|(half, pair)| ExprKind::Core(CoreForm::Proj(half, pair))),
            token(Kind::Unreachable)
                .ignore_then(result_type.then(operand))
                .map(|(ty, evidence)| ExprKind::Core(CoreForm::Unreachable(ty, evidence))),
        ));
        let head = choice((
            self.construction(atom.clone().or_not().boxed()),
            atom.clone(),
            prefixed.map_with(node).boxed(),
        ));
        let apply = |(head, arguments): (Expr, Vec<Expr>), matched: &mut Matched<'a, '_>| {
            if arguments.is_empty() { head } else { node(ExprKind::App(head, arguments), matched) }
        };
        head.then(atom.repeated().collect()).map_with(apply).boxed()
    }

    fn atom(&self) -> Rule<'a, Expr> {
        let variable = ident(Kind::Lower).map(|ident| ExprKind::Var(ident.name)).map_with(node).boxed();
        let list = contained(list_of(self.item.clone()).map(ExprKind::List).map_with(node));
        let foreign = token_where(|state, at| {
            let feature = match state.kind(at) {
                Kind::ForeignValue(feature) => feature,
                Kind::String => Feature::Strings,
                _ => return None,
            };
            state.unsupported(at, feature);
            Some(Node::new(ExprKind::Error, state.span_of(at)))
        });
        choice((
            self.instantiated(variable),
            literal().map(ExprKind::Literal).map_with(node).boxed(),
            contained(self.parenthesized()),
            self.construction(empty().map(|()| None).boxed()),
            self.instantiated(list),
            contained(self.block()),
            contained(self.pair()),
            foreign,
        ))
        .boxed()
    }

    /// `{S, T; n}`, if this is the core and it is there.
    fn instantiation(&self) -> Rule<'a, Option<Instantiation>> {
        if self.language == Language::Surface {
            return empty().map(|()| None).boxed();
        }
        let types = token(Kind::Semicolon).rewind().map(|_| vec![]).or(listed(self.ty.clone(), Kind::Comma));
        let ghosts = token(Kind::Semicolon).ignore_then(listed(required(self.item.clone()), Kind::Comma));
        let inside = types.then(ghosts.or_not().map(Option::unwrap_or_default));
        bracketed(Bracket::Curly, inside.boxed()).or_not().boxed()
    }

    fn instantiated(&self, subject: Rule<'a, Expr>) -> Rule<'a, Expr> {
        let instantiate = |(subject, instantiation), matched: &mut Matched<'a, '_>| match instantiation {
            Some((types, ghosts)) => {
                node(ExprKind::Core(CoreForm::Instance(subject, types, ghosts)), matched)
            }
            None => subject,
        };
        subject.then(self.instantiation()).map_with(instantiate).boxed()
    }

    fn construction(&self, argument: Rule<'a, Option<Expr>>) -> Rule<'a, Expr> {
        let construct = |((name, instantiation), argument), matched: &mut Matched<'a, '_>| {
            let (name, instantiation): (crate::ast::Ident, Option<Instantiation>) = (name, instantiation);
            let Some((types, ghosts)) = instantiation else {
                return node(ExprKind::Construct(name, argument), matched);
            };
            let span = name.span;
            let subject = Node::new(ExprKind::Construct(name, argument), span);
            node(ExprKind::Core(CoreForm::Instance(subject, types, ghosts)), matched)
        };
        ident(Kind::Upper).then(self.instantiation()).then(argument).map_with(construct).boxed()
    }

    /// `()`, `(+)`, `(e)`, `(a, b)`, `(e : T)`, `(e as T)` and the casts.
    fn parenthesized(&self) -> Rule<'a, Expr> {
        let closer = token(Kind::Close(Bracket::Round)).rewind();
        let unit = closer.clone().map(|_| ExprKind::Literal(Literal::Unit));
        let section = operator().filter(|&operator| operator != Operator::Cons).then_ignore(closer);
        let contents = match self.language {
            Language::Surface => self.sequence.clone(),
            Language::Core => tuple_of(self.sequence.clone(), Kind::Comma, ExprKind::Tuple),
        };
        let ascribe = |(subject, ascription): (Expr, _)| match (ascription, subject.kind()) {
            (None, ExprKind::Tuple(parts)) if parts[0].span.start == subject.span.start => {
                subject.into_kind()
            }
            (None, _) => ExprKind::Parenthesized(subject),
            (Some(Ascription::Annotated(ty)), _) => ExprKind::Annotated(subject, ty),
            (Some(Ascription::Checked(ty)), _) => ExprKind::Checked(subject, ty),
            (Some(Ascription::Cast(from, mode, to, label)), _) => {
                ExprKind::Core(CoreForm::Cast { subject, from, to, mode, label })
            }
        };
        let ascribed = required(contents).then(self.ascription().or_not()).map(ascribe);
        let inside = choice((unit, section.map(ExprKind::Operator), ascribed));
        bracketed(Bracket::Round, inside.boxed()).map_with(node).boxed()
    }

    fn ascription(&self) -> Rule<'a, Ascription> {
        let mode = token(Kind::Casts).to(CastMode::Checked).or(token(Kind::Coerces).to(CastMode::Proved));
        let target = mode.then(self.ty.clone()).then(token(Kind::At).ignore_then(small_number()).or_not());
        let colon = token(Kind::Colon).ignore_then(self.ty.clone()).then(target.or_not());
        let annotated = colon.map(|(from, target)| match target {
            Some(((mode, to), label)) => Ascription::Cast(from, mode, to, label),
            None => Ascription::Annotated(from),
        });
        annotated.or(token(Kind::As).ignore_then(self.ty.clone()).map(Ascription::Checked)).boxed()
    }

    /// `begin e end`
    fn block(&self) -> Rule<'a, Expr> {
        let inside = self.sequence.clone().or_not();
        let block =
            |inner: Option<Expr>| inner.map_or(ExprKind::Literal(Literal::Unit), ExprKind::Parenthesized);
        bracketed(Bracket::Block, inside.map(block).boxed()).map_with(node).boxed()
    }

    /// `<| M, N |>`
    fn pair(&self) -> Rule<'a, Expr> {
        let half = required(self.sequence.clone());
        let halves = half.clone().then_ignore(expect(Kind::Comma, ",")).then(half);
        let pair = halves.map(|(left, right)| ExprKind::Core(CoreForm::Pair(left, right)));
        bracketed(Bracket::Pair, pair.boxed()).map_with(node).boxed()
    }
}
