//! The tightest expressions: names, literals, what is in brackets, and applications of those.

use chumsky::prelude::*;
use pcfc_core::{CastMode, Half, Literal};

use super::names::{Occurrence, constructor_name, opened_module, required_path, value_name};
use super::primitives::*;
use super::records::record;
use crate::Language;
use crate::ast::*;
use crate::error::{Fault, Wanted};
use crate::token::{Bracket, Kind};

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

/// What may follow a dot.
enum Selector {
    Field(Ident),
    Index(Indexed, Expr),
}

/// The call of a prefix operator.
pub fn prefixed(operand: Expr, Ident { name, span }: Ident) -> Expr {
    let whole = span.to(operand.span);
    Node::new(ExprKind::App(Node::new(ExprKind::Var(name), span), vec![operand]), whole)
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

    /// `!a.x.(i)`: prefix operators bind tightest, and then fields and indices.
    fn atom(&self) -> Rule<'a, Expr> {
        let primary = self.primary();
        let operators = ident(Kind::Prefix).repeated().at_least(1).collect::<Vec<_>>();
        let prefixed = operators
            .then(required(primary.clone()))
            .map(|(operators, operand)| operators.into_iter().rfold(operand, prefixed));
        let index = |bracket, indexed| {
            bracketed(bracket, required(self.sequence.clone()))
                .map(move |index| Selector::Index(indexed, index))
        };
        let selector = choice((
            index(Bracket::Round, Indexed::Array),
            index(Bracket::Square, Indexed::String),
            required_path(Occurrence::Use, Kind::Lower, Wanted::Field).map(Selector::Field),
        ));
        let select = |subject, selector, matched: &mut Matched<'a, '_>| match selector {
            Selector::Field(name) => node(ExprKind::Field(subject, name), matched),
            Selector::Index(indexed, index) => node(ExprKind::Index(indexed, subject, index), matched),
        };
        let selectors = token(Kind::Dot).ignore_then(selector).boxed().repeated();
        primary.or(prefixed).foldl_with(selectors, select).boxed()
    }

    fn primary(&self) -> Rule<'a, Expr> {
        let section = token_where(|state, at| state.builtin_operator(at).filter(|&it| it != Operator::Cons))
            .delimited_by(token(Kind::Open(Bracket::Round)), token(Kind::Close(Bracket::Round)))
            .map(ExprKind::Operator);
        let variable = section.or(value_name(Occurrence::Use).map(|ident| ExprKind::Var(ident.name)));
        let data = choice((
            list_of(Bracket::Square, self.item.clone()).map(ExprKind::List),
            list_of(Bracket::Array, self.item.clone()).map(ExprKind::Array),
            record(&self.item, &self.ty),
        ));
        let in_brackets =
            contained(self.parenthesized()).or(self.instantiated(contained(data.map_with(node)))).boxed();
        let opened = opened_module().then(required(in_brackets.clone())).map(|(name, inner)| {
            let span = name.span;
            let kind = DeclarationKind::Open(Node::new(ModuleKind::Path(name), span));
            ExprKind::Local(Box::new(Declaration { kind, span }), inner)
        });
        let foreign = token_where(|state, at| {
            let Kind::ForeignValue(feature) = state.kind(at) else { return None };
            state.unsupported(at, feature);
            Some(Node::new(ExprKind::Error, state.span_of(at)))
        });
        choice((
            self.instantiated(variable.map_with(node).boxed()),
            literal().map(ExprKind::Literal).map_with(node).boxed(),
            self.construction(empty().map(|()| None).boxed()),
            in_brackets,
            opened.map_with(node).boxed(),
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
        ahead(|state, at| !state.starts_record(at))
            .ignore_then(bracketed(Bracket::Curly, inside.boxed()))
            .or_not()
            .boxed()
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
            let (name, instantiation): (Ident, Option<Instantiation>) = (name, instantiation);
            let Some((types, ghosts)) = instantiation else {
                return node(ExprKind::Construct(name, argument), matched);
            };
            let span = name.span;
            let subject = Node::new(ExprKind::Construct(name, argument), span);
            node(ExprKind::Core(CoreForm::Instance(subject, types, ghosts)), matched)
        };
        constructor_name().then(self.instantiation()).then(argument).map_with(construct).boxed()
    }

    /// `()`, `(e)`, `(a, b)`, `(e : T)`, `(e as T)` and the casts.
    fn parenthesized(&self) -> Rule<'a, Expr> {
        let closer = token(Kind::Close(Bracket::Round)).rewind();
        let unit = closer.map(|_| ExprKind::Literal(Literal::Unit));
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
        bracketed(Bracket::Round, unit.or(ascribed).boxed()).map_with(node).boxed()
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
