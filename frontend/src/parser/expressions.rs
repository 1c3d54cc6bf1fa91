//! Expressions. From loose to tight: `let` and `;`, tuples, the binary operators, unary minus, application.
//!
//! A form that starts with a keyword may be any operand, and reaches as far to the right as it can.

use std::ops::Range;

use chumsky::prelude::*;
use pcfc_core::{Literal, Span};

use super::atoms::Atoms;
use super::operators::{operator, resolve};
use super::patterns::{Patterns, patterns};
use super::primitives::*;
use super::recovery::State;
use super::types::{Types, type_variable, typed_name, types};
use crate::Language;
use crate::ast::{Arm, Binding, CoreForm, Expr, ExprKind, Group, Node, Pattern, PatternKind};
use crate::error::{Fault, Wanted};
use crate::token::{Bracket, Kind};

/// The loosest level of expressions.
pub fn sequence<'a>(language: Language) -> Rule<'a, Expr> {
    recursive(|sequence| {
        let grammar = Grammar::new(language, sequence.boxed());
        let item = recursive(|item| grammar.item(item.boxed())).boxed();
        grammar.chain(item)
    })
    .boxed()
}

pub struct Grammar<'a> {
    language: Language,
    sequence: Rule<'a, Expr>,
    /// A sequence that must be there, inside a keyword form.
    body: Rule<'a, Expr>,
    pub types: Types<'a>,
    patterns: Patterns<'a>,
}

/// `let ... in`, and where it starts.
type LetHead = (Span, Group);

impl<'a> Grammar<'a> {
    pub fn new(language: Language, sequence: Rule<'a, Expr>) -> Self {
        let types = types(&sequence);
        let patterns = patterns(&types.whole);
        Self { language, body: nested(required(sequence.clone())), sequence, types, patterns }
    }

    /// `let x = a in b; let y = c in d`, read by a loop.
    fn chain(&self, item: Rule<'a, Expr>) -> Rule<'a, Expr> {
        let heads = self.let_head().repeated().at_least(1).collect::<Vec<LetHead>>();
        let step = heads.then(required(item.clone())).or(item.map(|item| (vec![], item))).boxed();
        let fold = |steps: Vec<(Vec<LetHead>, Expr)>| {
            steps.into_iter().rev().fold(None, |rest, (heads, item)| {
                let body = match rest {
                    Some(rest) => joined(item, rest, ExprKind::Sequence),
                    None => item,
                };
                Some(heads.into_iter().rfold(body, |body, (start, group)| {
                    let span = start.to(body.span);
                    Node::new(ExprKind::Let(group, body), span)
                }))
            })
        };
        let steps = step.separated_by(token(Kind::Semicolon)).allow_trailing().at_least(1).collect();
        steps.try_map(move |steps, _| fold(steps).ok_or_else(EmptyErr::default)).boxed()
    }

    fn let_head(&self) -> Rule<'a, LetHead> {
        let (keyword, group) = (token(Kind::Let).or(token(Kind::LooseLet)), self.group());
        let head = custom(move |input: &mut Cursor<'a, '_>| {
            let start = input.parse(&keyword)?;
            let group = input.parse(&group)?;
            let at = position(input);
            let state = input.state();
            let span = state.span_of(start);
            let next = match state.tokens[start].partner.map(|closer| closer as usize) {
                Some(closer) if closer == at => closer + 1,
                Some(closer) => {
                    state.expected(Wanted::Text("in"), at, Some(start));
                    state.damage(at);
                    closer + 1
                }
                None => {
                    state.missing_in(start, at);
                    let goes_on = state.kind(at).starts_open_form() && !state.is_boundary(at);
                    if goes_on { at } else { state.give_up(at, State::ends_arm) }
                }
            };
            skip_to(input, next);
            Ok((span, group))
        });
        head.boxed()
    }

    /// What follows `let`.
    pub fn group(&self) -> Rule<'a, Group> {
        let group =
            |(keyword, bindings): (Option<usize>, _)| Group { recursive: keyword.is_some(), bindings };
        token(Kind::Rec).or_not().then(listed(self.binding(), Kind::And)).map(group).boxed()
    }

    /// `f{'a; n} p1 p2 : T = e`
    fn binding(&self) -> Rule<'a, Binding> {
        let comma = token(Kind::Comma);
        let ghosts = token(Kind::Semicolon)
            .ignore_then(listed(required_ident(Kind::Lower, Wanted::Name), Kind::Comma));
        let scheme = type_variable()
            .separated_by(comma)
            .collect()
            .then(ghosts.or_not().map(Option::unwrap_or_default));
        let scheme = match self.language {
            Language::Core => {
                bracketed(Bracket::Curly, scheme.boxed()).or_not().map(Option::unwrap_or_default).boxed()
            }
            Language::Surface => empty().to((vec![], vec![])).boxed(),
        };
        let parameters = self.patterns.simple.clone().repeated().collect::<Vec<_>>();
        let result = token(Kind::Colon).ignore_then(self.types.whole.clone()).or_not();
        let head = group((required(self.patterns.whole.clone()), scheme, parameters, result));
        let head = head.map_with(|head, matched| {
            let (pattern, _, parameters, _) = &head;
            let is_function = match pattern.kind() {
                PatternKind::Construct(_, argument) => argument.is_some() && !parameters.is_empty(),
                PatternKind::Var(_) => false,
                _ => !parameters.is_empty(),
            };
            let Range { start, end } = matched.span().into_range();
            if is_function && !matched.state().is_damaged_after(start) {
                matched.state().report(pattern.span, Fault::ParametersOfPattern);
                matched.state().damage(end);
            }
            head
        });
        let binding = |((pattern, (type_params, ghosts), params, result), value)| Binding {
            pattern,
            type_params,
            ghosts,
            params,
            result,
            value,
        };
        head.then_ignore(expect(Kind::Equal, "=")).then(self.definition()).map(binding).boxed()
    }

    /// The value of a binding. It keeps its damage to itself, so that the name and its type stay known.
    fn definition(&self) -> Rule<'a, Expr> {
        let body = self.body.clone();
        let definition = custom(move |input: &mut Cursor<'a, '_>| {
            let start = position(input);
            let value = input.parse(&body)?;
            let at = position(input);
            let state = input.state();
            let token = state.tokens[at];
            let starts_anew = match token.kind {
                Kind::LooseLet | Kind::Type | Kind::Val => true,
                // The `let` around this definition reports its missing `in`.
                kind if state.depth > 0 => {
                    kind == Kind::Let || (kind.starts_open_form() && token.starts_line)
                }
                kind => kind.starts_open_form() && token.at_margin,
            };
            if !starts_anew && !state.ends_definition(at) {
                state.expected(Wanted::End, at, None);
                let next = state.give_up(at, State::ends_definition);
                skip_to(input, next);
            }
            let state = input.state();
            let is_damaged = state.kind(start - 1) == Kind::Equal && state.take_damage(start - 1);
            Ok(if is_damaged { Node::new(ExprKind::Error, value.span) } else { value })
        });
        definition.boxed()
    }

    /// An expression that stops before `;`, and in the core before `,`.
    fn item(&self, item: Rule<'a, Expr>) -> Rule<'a, Expr> {
        let (language, sequence, ty) = (self.language, self.sequence.clone(), self.types.whole.clone());
        let application = Atoms { language, sequence, item: item.clone(), ty }.application();
        let starts_form = token_where(|state, at| state.kind(at).starts_open_form().then_some(())).rewind();
        let forms = choice((self.conditional(item), self.function(), self.matching(), self.body.clone()));
        let unsigned = starts_form.ignore_then(forms).or(application).boxed();
        let minus = token(Kind::Minus).map_with(|_, matched| span(matched));
        let signed = minus.repeated().at_least(1).collect::<Vec<_>>().then(required(unsigned.clone()));
        let negated = signed.map(|(signs, operand)| signs.into_iter().rfold(operand, negate));
        let operand = unsigned.or(negated).boxed();
        let chain = operator().then(required(operand.clone())).repeated().collect();
        let binary = operand.then(chain).map(|(first, chain)| resolve(first, chain)).boxed();
        match self.language {
            Language::Surface => tuple_of(binary, Kind::Comma, ExprKind::Tuple),
            Language::Core => binary,
        }
    }

    /// `if a then b else if c then d else e`, read by a loop.
    fn conditional(&self, item: Rule<'a, Expr>) -> Rule<'a, Expr> {
        let branch = nested(required(item));
        let case = between(Kind::If, self.body.clone(), Kind::Then, "then")
            .map_with(|test, matched| (span(matched), test))
            .then(branch.clone())
            .boxed();
        let others = token(Kind::Else).ignore_then(case.clone()).repeated().collect::<Vec<_>>();
        let build = |otherwise: Option<Expr>, ((start, test), consequent): ((Span, Expr), Expr)| {
            let span = start.to(otherwise.as_ref().unwrap_or(&consequent).span);
            Node::new(ExprKind::If(test, consequent, otherwise), span)
        };
        group((case, others, token(Kind::Else).ignore_then(branch).or_not()))
            .map(move |(first, others, last)| {
                build(others.into_iter().rfold(last, |otherwise, case| Some(build(otherwise, case))), first)
            })
            .boxed()
    }

    /// `fun p1 p2 -> e`, `\x y. e`, `λx:T. e` and `mu (f : I) -> B`
    fn function(&self) -> Rule<'a, Expr> {
        let wildcard = |span| Node::new(PatternKind::Wildcard, span);
        let first = or_report(self.patterns.simple.clone(), Wanted::Parameter, wildcard);
        let parameters =
            first.map(|first| vec![first]).foldl(self.patterns.simple.clone().repeated(), pushed).boxed();

        let result = token(Kind::Colon).ignore_then(self.types.arrowless.clone()).or_not();
        let head = between(Kind::Fun, parameters.clone().then(result).boxed(), Kind::Arrow, "->");
        let fun = head.then(self.body.clone()).map(|((parameters, result), body)| match result {
            Some(result) => {
                let span = result.span.to(body.span);
                ExprKind::Fun(parameters, Node::new(ExprKind::Annotated(body, result), span))
            }
            None => ExprKind::Fun(parameters, body),
        });

        let dot = token(Kind::Arrow).ignored().or(expect(Kind::Dot, "."));
        let annotation = token(Kind::Colon).ignore_then(self.types.whole.clone()).or_not();
        let annotate = |(mut parameters, ty): (Vec<Pattern>, Option<crate::ast::Type>)| {
            if let Some((ty, last)) = ty.and_then(|ty| Some((ty, parameters.pop()?))) {
                let span = last.span.to(ty.span);
                parameters.push(Node::new(PatternKind::Annotated(last, ty), span));
            }
            parameters
        };
        let lambda = token(Kind::Lambda)
            .ignore_then(parameters.then(annotation).map(annotate))
            .then_ignore(dot.clone())
            .then(self.body.clone())
            .map(|(parameters, body)| ExprKind::Fun(parameters, body));

        let itself = typed_name(&self.types.whole);
        let mu = token(Kind::Mu)
            .ignore_then(bracketed(Bracket::Round, itself.clone()).or(itself))
            .then_ignore(dot)
            .then(self.body.clone())
            .map(|((name, ty), body)| ExprKind::Core(CoreForm::Mu(name, ty, body)));
        choice((fun.boxed(), lambda.boxed(), mu.boxed())).map_with(node).boxed()
    }

    /// `match e with p -> a | q when b -> c`, and `function` with such arms.
    fn matching(&self) -> Rule<'a, Expr> {
        let guard = token(Kind::When).ignore_then(self.body.clone()).or_not();
        let arm = group((
            required(self.patterns.whole.clone()),
            guard,
            expect(Kind::Arrow, "->"),
            self.body.clone(),
        ))
        .map(|(pattern, guard, (), body)| Arm { pattern, guard, body });
        let arms = token(Kind::Bar)
            .or_not()
            .ignore_then(listed(arm.then_ignore(past_stray_token()).boxed(), Kind::Bar));
        let scrutinee = between(Kind::Match, self.body.clone(), Kind::With, "with");
        let on_value = scrutinee.then(arms.clone()).map(|(scrutinee, arms)| ExprKind::Match(scrutinee, arms));
        on_value.or(token(Kind::Function).ignore_then(arms).map(ExprKind::Function)).map_with(node).boxed()
    }
}

fn negate(operand: Expr, minus: Span) -> Expr {
    let span = minus.to(operand.span);
    let kind = match operand.kind() {
        ExprKind::Literal(Literal::Int(number)) => ExprKind::Literal(Literal::Int(-number)),
        _ => ExprKind::Negate(operand),
    };
    Node::new(kind, span)
}
