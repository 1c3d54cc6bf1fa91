//! Expressions. From loose to tight: `let` and `;`, tuples, the binary operators, unary minus, application.
//!
//! A form that starts with a keyword may be any operand, and reaches as far to the right as it can.

use std::ops::Range;

use chumsky::prelude::*;
use pcfc_core::{Literal, Span};

use super::atoms::{Atoms, prefixed};
use super::modules::Modules;
use super::operators::{operator, resolve};
use super::patterns::{Patterns, patterns};
use super::primitives::*;
use super::recovery::State;
use super::types::{Types, abstract_types, scheme, type_variable, typed_name, types};
use crate::Language;
use crate::ast::*;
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
    pub sequence: Rule<'a, Expr>,
    /// A sequence that must be there, inside a keyword form.
    body: Rule<'a, Expr>,
    pub types: Types<'a>,
    patterns: Patterns<'a>,
}

/// `let ... in`, and where it starts.
type LetHead = (Span, Head);

enum Head {
    Values(Vec<Ident>, Group),
    Declaration(Declaration),
}

impl Head {
    fn around(self, body: Expr) -> ExprKind {
        match self {
            Self::Values(keywords, group) if is_binding_operator(&keywords[0]) => {
                ExprKind::Bind(keywords, group, body)
            }
            Self::Values(_, group) => ExprKind::Let(group, body),
            Self::Declaration(declaration) => ExprKind::Local(Box::new(declaration), body),
        }
    }
}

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
                Some(heads.into_iter().rfold(body, |body, (start, head)| {
                    let span = start.to(body.span);
                    Node::new(head.around(body), span)
                }))
            })
        };
        let steps = step.separated_by(token(Kind::Semicolon)).allow_trailing().at_least(1).collect();
        steps.try_map(move |steps, _| fold(steps).ok_or_else(EmptyErr::default)).boxed()
    }

    fn let_head(&self) -> Rule<'a, LetHead> {
        let keyword = token(Kind::Let).or(token(Kind::LooseLet));
        let values = self.group().map_with(|(keywords, group), matched| {
            require_alike(matched.state(), &keywords, is_binding_operator(&keywords[0]));
            Head::Values(keywords, group)
        });
        let declaration = Modules::new(self)
            .local
            .map_with(|kind, matched| Head::Declaration(Declaration { kind, span: span(matched) }));
        let (keyword, group) =
            (keyword.clone().rewind(), keyword.ignore_then(declaration).or(values).boxed());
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

    /// From `let` to the end of the last binding. With it comes the keyword before each binding.
    pub fn group(&self) -> Rule<'a, (Vec<Ident>, Group)> {
        let binding = self.binding();
        let keyword = token_where(|state, at| Some(state.ident(at)));
        let first = group((keyword, ident(Kind::Rec).or_not(), binding.clone()));
        let others = ident(Kind::And).then(binding).repeated().collect::<Vec<_>>();
        let group = first.then(others).map_with(|((keyword, rec, first), others), matched| {
            require_alike(matched.state(), rec.as_slice(), is_binding_operator(&keyword));
            let (keywords, bindings) = std::iter::once((keyword, first)).chain(others).unzip();
            (keywords, Group { recursive: rec.is_some(), bindings })
        });
        group.boxed()
    }

    /// Patterns, among which `(type a)` may stand.
    fn parameters(&self, pattern: Rule<'a, Pattern>) -> Rule<'a, Vec<Pattern>> {
        let types = abstract_types()
            .delimited_by(token(Kind::Open(Bracket::Round)), token(Kind::Close(Bracket::Round)));
        let all = types.map(|()| None).or(pattern.map(Some)).repeated().collect::<Vec<_>>();
        all.map(|all| all.into_iter().flatten().collect()).boxed()
    }

    /// `f{'a; n} p1 p2 : T = e`
    fn binding(&self) -> Rule<'a, Binding> {
        let comma = token(Kind::Comma);
        let ghosts = token(Kind::Semicolon)
            .ignore_then(listed(required_ident(Kind::Lower, Wanted::Name), Kind::Comma));
        let generics = type_variable()
            .separated_by(comma)
            .collect()
            .then(ghosts.or_not().map(Option::unwrap_or_default));
        let generics = match self.language {
            Language::Core => {
                bracketed(Bracket::Curly, generics.boxed()).or_not().map(Option::unwrap_or_default).boxed()
            }
            Language::Surface => empty().to((vec![], vec![])).boxed(),
        };
        let parameters = self.parameters(self.patterns.simple.clone());
        let result = token(Kind::Colon).ignore_then(scheme(&self.types.whole)).or_not();
        let head = group((required(self.patterns.whole.clone()), generics, parameters, result));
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
        // `let* x in` is `let* x = x in`.
        let is_punned = ahead(|state, at| {
            !state.text(at - 1).ends_with(char::is_alphabetic)
                && matches!(state.kind(at + 1), Kind::In | Kind::And)
        });
        let punned = is_punned.ignore_then(ident(Kind::Lower)).map(|Ident { name, span }| {
            let pattern = Node::new(PatternKind::Var(name.clone()), span);
            ((pattern, (vec![], vec![]), vec![], None), Node::new(ExprKind::Var(name), span))
        });
        punned.or(head.then_ignore(expect(Kind::Equal, "=")).then(self.definition())).map(binding).boxed()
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
                Kind::LooseLet => true,
                kind if kind.starts_item() => true,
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
            let is_damaged = state.kind(start - 1) == Kind::Equal && state.take_damage(start);
            Ok(if is_damaged { Node::new(ExprKind::Error, value.span) } else { value })
        });
        definition.boxed()
    }

    /// An expression that stops before `;`, and in the core before `,`.
    fn item(&self, item: Rule<'a, Expr>) -> Rule<'a, Expr> {
        let (language, sequence, ty) = (self.language, self.sequence.clone(), self.types.whole.clone());
        let application = Atoms { language, sequence, item: item.clone(), ty }.application();
        let starts_form = ahead(|state, at| state.kind(at).starts_open_form());
        let forms = choice((self.conditional(item), self.function(), self.matching(), self.body.clone()));
        let unsigned = starts_form.ignore_then(forms).or(application).boxed();
        let sign = token_where(|state, at| {
            matches!(state.kind(at), Kind::Minus | Kind::Plus).then(|| (state.kind(at), state.span_of(at)))
        });
        let signs = sign.repeated().at_least(1).collect::<Vec<_>>().then(required(unsigned.clone()));
        let operand =
            unsigned.or(signs.map(|(signs, operand)| signs.into_iter().rfold(operand, signed))).boxed();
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
        let parameters = |pattern| {
            let some = self.parameters(pattern).filter(|all| !all.is_empty());
            or_report(some, Wanted::Parameter, |span| vec![Node::new(PatternKind::Wildcard, span)])
        };

        let result = token(Kind::Colon).ignore_then(self.types.arrowless.clone()).or_not();
        let head = between(
            Kind::Fun,
            parameters(self.patterns.simple.clone()).then(result).boxed(),
            Kind::Arrow,
            "->",
        );
        let fun = head.then(self.body.clone()).map(|((parameters, result), body)| match result {
            Some(result) => {
                let span = result.span.to(body.span);
                ExprKind::Fun(parameters, Node::new(ExprKind::Annotated(body, result), span))
            }
            None => ExprKind::Fun(parameters, body),
        });

        let dot = token(Kind::Arrow).ignored().or(expect(Kind::Dot, "."));
        let annotation = token(Kind::Colon).ignore_then(self.types.whole.clone()).or_not();
        let annotate = |(mut parameters, ty): (Vec<Pattern>, Option<Type>)| {
            if let Some((ty, last)) = ty.and_then(|ty| Some((ty, parameters.pop()?))) {
                let span = last.span.to(ty.span);
                parameters.push(Node::new(PatternKind::Annotated(last, ty), span));
            }
            parameters
        };
        // The dot of `\A.x` starts no path.
        let constructor = ident(Kind::Upper).map(|name| PatternKind::Construct(name, None)).map_with(node);
        let lambda = token(Kind::Lambda)
            .ignore_then(
                parameters(constructor.or(self.patterns.simple.clone()).boxed())
                    .then(annotation)
                    .map(annotate),
            )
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
        // The body `.` says that no value matches.
        let refutation = token(Kind::Dot).map_with(|_, matched| {
            let dot = span(matched);
            let never = Node::new(ExprKind::Literal(Literal::Bool(false)), Span { end: dot.start, ..dot });
            Node::new(ExprKind::Assert(never), dot)
        });
        let arm = group((
            required(self.patterns.whole.clone()),
            guard,
            expect(Kind::Arrow, "->"),
            refutation.or(self.body.clone()),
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

/// `-e` and `+e`. A number takes its sign in.
fn signed(operand: Expr, (sign, at): (Kind, Span)) -> Expr {
    let span = at.to(operand.span);
    let kind = match (sign, operand.kind()) {
        (Kind::Minus, ExprKind::Literal(Literal::Int(number))) => ExprKind::Literal(Literal::Int(-number)),
        (Kind::Minus, _) => ExprKind::Negate(operand),
        (_, ExprKind::Literal(Literal::Int(_))) => operand.into_kind(),
        _ => return prefixed(operand, Ident { name: "~+".into(), span: at }),
    };
    Node::new(kind, span)
}

/// Reports the keywords of a group that differ from its first in having symbols, as `let*` has.
pub fn require_alike(state: &mut State, keywords: &[Ident], has_symbols: bool) {
    if let Some(odd) = keywords.iter().find(|keyword| is_binding_operator(keyword) != has_symbols) {
        state.report(odd.span, Fault::MixedBindings);
    }
}

fn is_binding_operator(keyword: &Ident) -> bool {
    !keyword.name.ends_with(char::is_alphabetic)
}
