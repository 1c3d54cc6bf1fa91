//! Functions. The header is resolved apart from the body, since a `let rec` binds its names between the two.

use pcfc_core::{Name, Prim, Role, Span};
use pcfc_frontend::ast;

use super::expressions::without_parentheses;
use super::patterns::{Lift, Resolved, is_irrefutable};
use super::scope::Variable;
use super::{Expected, Resolver};
use crate::error::{Because, Problem, Subject};
use crate::essence::Head;
use crate::tree::{Annotation, Expr, ExprKind, Function, Local, Match, Param};

/// A function as it is written, with the parameters of `f x = fun y -> function ...` gathered.
pub struct Written<'e> {
    params: Vec<&'e ast::Pattern>,
    result: Option<&'e ast::Type>,
    body: &'e ast::Expr,
    span: Span,
}

impl<'e> Written<'e> {
    /// There is none if `body` is no function and there are no parameters.
    pub fn gather(
        params: &'e [ast::Pattern],
        result: Option<&'e ast::Type>,
        body: &'e ast::Expr,
    ) -> Option<Self> {
        let span = Span { start: params.first().map_or(body.span, |first| first.span).start, ..body.span };
        let mut written =
            Self { params: params.iter().collect(), result, body: without_parentheses(body), span };
        // A pattern that may fail does so before a later `fun` takes its argument.
        let mut is_open = params.iter().all(is_irrefutable);
        while written.result.is_none() {
            match written.body.kind() {
                ast::ExprKind::Fun(params, body) if is_open => {
                    is_open = params.iter().all(is_irrefutable);
                    written.params.extend(params);
                    written.body = without_parentheses(body);
                }
                ast::ExprKind::Annotated(body, ty) if !written.params.is_empty() => {
                    (written.result, written.body) = (Some(ty), without_parentheses(body));
                }
                _ => break,
            }
        }
        (!written.params.is_empty() || written.arms().is_some()).then_some(written)
    }

    /// The arms of a last `function`, whose parameter counts as one of these.
    fn arms(&self) -> Option<&'e [ast::Arm]> {
        match self.body.kind() {
            ast::ExprKind::Function(arms)
                if self.result.is_none() && self.params.iter().all(|it| is_irrefutable(it)) =>
            {
                Some(arms)
            }
            _ => None,
        }
    }
}

pub struct Header<'e> {
    written: Written<'e>,
    params: Vec<Param>,
    /// For the body to bind.
    variables: Vec<Variable>,
    /// For the body to match.
    patterns: Vec<(Local, Resolved)>,
    result: Option<Annotation>,
    expected: Expected,
}

impl Resolver<'_, '_> {
    pub(super) fn lambda(&mut self, expr: &ast::Expr, expected: &Expected) -> ExprKind {
        let Some(written) = Written::gather(&[], None, expr) else { return self.missing() };
        if self.parts(expected.essence, Head::Arrow, 2, expr.span).is_none() {
            let (function, essence) = self.infer(expr);
            self.meet(essence, expected, Subject::Expression, expr.span);
            return function.into_kind();
        }
        let header = self.header(written, expected);
        self.function(header, None).into_kind()
    }

    pub(super) fn header<'e>(&mut self, written: Written<'e>, expected: &Expected) -> Header<'e> {
        let expected = expected.clone();
        let mut header =
            Header { written, params: vec![], variables: vec![], patterns: vec![], result: None, expected };
        self.scoped(|this| {
            for pattern in header.written.params.clone() {
                this.parameter(pattern, &mut header);
            }
            if header.written.arms().is_some() {
                let span = header.written.body.span;
                let essence = this.next_domain(&mut header.expected, span).essence;
                header.params.push(Param { local: Local::unnamed(), annotation: None, essence, span });
            }
            if let Some(ty) = header.written.result {
                let (annotation, essence) = this.annotation(ty);
                this.meet(essence, &header.expected, Subject::Type, ty.span);
                header.result = Some(annotation);
                header.expected = Expected::new(essence, Because::Annotation(ty.span));
            }
        });
        header
    }

    /// Takes an arrow off what is expected.
    fn next_domain(&mut self, rest: &mut Expected, at: Span) -> Expected {
        if let Some(&[domain, codomain]) = self.parts(rest.essence, Head::Arrow, 2, at).as_deref() {
            let domain = rest.part(domain);
            *rest = rest.part(codomain);
            return domain;
        }
        let [expected] = self.cx.essences.shown([rest.essence]);
        self.cx.report(at, Problem::SurplusParameter { expected, because: rest.because.clone() });
        *rest = self.anything();
        self.anything()
    }

    fn parameter(&mut self, pattern: &ast::Pattern, header: &mut Header) {
        let domain = self.next_domain(&mut header.expected, pattern.span);
        let mut resolved = self.pattern(pattern, &domain, Lift::Types);
        let binder = resolved.as_binder();
        let local = binder.clone().unwrap_or_else(Local::unnamed);
        for variable in &resolved.variables {
            let part_of = binder.is_none().then(|| (local.clone(), resolved.pattern.clone()));
            self.bind(Variable { part_of, ..variable.clone() });
        }
        header.variables.append(&mut resolved.variables);
        let (annotation, essence) = (resolved.lifted.take(), domain.essence);
        header.params.push(Param { local: local.clone(), annotation, essence, span: pattern.span });
        if binder.is_none() {
            header.patterns.push((local, resolved));
        }
    }

    pub(super) fn function(&mut self, header: Header, name: Option<Name>) -> Expr {
        let Header { written, params, variables, patterns, result, expected } = header;
        let body = self.scoped(|this| {
            variables.into_iter().for_each(|variable| this.bind(variable));
            match written.arms().zip(params.last()) {
                Some((arms, last)) => Expr::new(this.cases(last, arms, &expected), last.span),
                None => this.expr(written.body, &expected),
            }
        });
        let body = patterns.into_iter().rfold(body, |body, (param, resolved)| {
            let (pattern, body) = resolved.around(body);
            Match::single(param.used(pattern.span), pattern, body)
        });
        let result_essence = expected.essence;
        Expr::new(ExprKind::Fun(Function { name, params, result, result_essence, body }), written.span)
    }

    /// The value of a binding that defines nothing by itself, as that of a `let*`.
    pub(super) fn bound_value(&mut self, binding: &ast::Binding, expected: &Expected) -> Expr {
        let ast::Binding { params, result, value, .. } = binding;
        match (Written::gather(params, result.as_ref(), value).filter(|_| !params.is_empty()), result) {
            (Some(written), _) => {
                let header = self.header(written, expected);
                self.function(header, None)
            }
            (None, Some(ty)) => {
                Expr::new(self.annotated(value, ty, Role::Annotation, expected, value.span), value.span)
            }
            (None, None) => self.expr(value, expected),
        }
    }

    /// `fun ((p, q), r) -> body` for the patterns of a `let*`. The pairs are taken apart around `fun p q r -> body`.
    pub(super) fn continuation(
        &mut self,
        bindings: &[ast::Binding],
        body: &ast::Expr,
        expected: &Expected,
        span: Span,
    ) -> Expr {
        let params = bindings.iter().map(|binding| &binding.pattern).collect();
        let written = Written { params, result: None, body: without_parentheses(body), span };
        if bindings.len() == 1 {
            let header = self.header(written, expected);
            return self.function(header, None);
        }
        let (domains, result_essence): (Vec<_>, _) =
            (bindings.iter().map(|_| self.unknown()).collect(), self.unknown());
        let essences = &mut self.cx.essences;
        let curried =
            domains.iter().rfold(result_essence, |rest, &domain| essences.known(Head::Arrow, [domain, rest]));
        let essence =
            domains[1..].iter().fold(domains[0], |left, &right| essences.known(Head::Tuple, [left, right]));
        let arrow = essences.known(Head::Arrow, [essence, result_essence]);
        self.meet(arrow, expected, Subject::Pattern, bindings[0].pattern.span);
        let header = self.header(written, &expected.part(curried));
        let (function, local) = (self.function(header, None), Local::unnamed());
        let part = |(index, binding): (usize, &ast::Binding)| {
            let at = binding.pattern.span;
            let path = std::iter::repeat_n(Prim::Fst, bindings.len() - 1 - index)
                .chain((index > 0).then_some(Prim::Snd));
            path.fold(local.used(at), |pair, half| Expr::new(ExprKind::Prim(half, vec![pair]), at))
        };
        let body = Expr::new(ExprKind::App(function, bindings.iter().enumerate().map(part).collect()), span);
        let params = vec![Param { local, annotation: None, essence, span }];
        Expr::new(ExprKind::Fun(Function { name: None, params, result: None, result_essence, body }), span)
    }

    /// The body of `function arms`.
    fn cases(&mut self, param: &Param, arms: &[ast::Arm], expected: &Expected) -> ExprKind {
        let keyword =
            Span { end: param.span.end.min(param.span.start + "function".len() as u32), ..param.span };
        let matched = Expected::new(param.essence, Because::Context);
        self.arms(param.local.used(keyword), &matched, arms, expected, keyword)
    }
}
