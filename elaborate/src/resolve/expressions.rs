//! Expressions: the dispatch, and the forms that branch or sequence.

use pcfc_core::stack::grow;
use pcfc_core::{Constructor, Literal, Prim, Role, Span, Variant};
use pcfc_frontend::ast;

use super::calls::{Argument, Order};
use super::operations::Operation;
use super::{Expected, Resolver};
use crate::error::{Because, Subject};
use crate::essence::{Essence, Head, Shape};
use crate::lints::Lint;
use crate::tree::{Binding, Expr, ExprKind, Group, Local};

pub fn without_parentheses(mut expr: &ast::Expr) -> &ast::Expr {
    while let ast::ExprKind::Parenthesized(inner) = expr.kind() {
        expr = inner;
    }
    expr
}

/// Whether it is a `fun`, or a tuple with one.
fn shows_function(expr: &ast::Expr) -> bool {
    match without_parentheses(expr).kind() {
        ast::ExprKind::Tuple(parts) => parts.iter().any(|part| grow(|| shows_function(part))),
        kind => matches!(kind, ast::ExprKind::Fun(..) | ast::ExprKind::Function(_)),
    }
}

impl Resolver<'_, '_> {
    pub(super) fn expr(&mut self, expr: &ast::Expr, expected: &Expected) -> Expr {
        let expr = without_parentheses(expr);
        Expr::new(grow(|| self.expr_kind(expr, expected)), expr.span)
    }

    pub(super) fn infer(&mut self, expr: &ast::Expr) -> (Expr, Essence) {
        let expected = self.anything();
        (self.expr(expr, &expected), expected.essence)
    }

    pub(super) fn boolean(&mut self, expr: &ast::Expr, because: Because) -> Expr {
        self.expr(expr, &Expected::new(Essence::BOOL, because))
    }

    fn expr_kind(&mut self, expr: &ast::Expr, expected: &Expected) -> ExprKind {
        use ast::ExprKind::*;
        let at = expr.span;
        match expr.kind() {
            Literal(literal) => {
                let essence = self.cx.essences.of_literal(literal);
                self.meet(essence, expected, Subject::Expression, at);
                ExprKind::Literal(literal.clone())
            }
            Binary(ast::Operator::Cons, ..) | List(_) => self.list(expr, expected),
            Var(_) | Operator(_) | App(..) | Binary(..) | Infix(..) | Negate(_) => self.call(expr, expected),
            Bind(keywords, group, body) => self.binding_operator(keywords, group, body, expected, at),
            Index(ast::Indexed::String, string, index) => {
                self.primitive(Prim::StringGet, [string, index], expected, at)
            }
            Index(ast::Indexed::Array, array, index) => {
                self.primitive(Prim::ArrayGet, [array, index], expected, at)
            }
            Array(items) => self.array(items, expected, at),
            Assert(test) => self.assertion(test, expected, at),
            Fun(..) | Function(_) => self.lambda(expr, expected),
            Let(group, body) => self.let_in(group, body, expected),
            If(test, yes, no) => self.conditional(test, yes, no.as_ref(), expected, at),
            Sequence(first, rest) => self.sequence(first, rest, expected),
            Tuple(parts) => self.tuple(parts, expected, at),
            Construct(name, argument) => self.construction(name, argument.as_ref(), expected, at),
            Match(subject, arms)
                if let [only @ ast::Arm { guard: None, .. }] = &arms[..]
                    && shows_function(subject) =>
            {
                self.match_as_let(subject, only, expected)
            }
            Match(subject, arms) => self.matching(subject, arms, expected, at),
            Annotated(subject, ty) => self.annotated(subject, ty, Role::Annotation, expected, at),
            Checked(subject, ty) => self.annotated(subject, ty, Role::Intended, expected, at),
            Record(base, fields) => self.record(base.as_ref(), fields, expected, at),
            Field(record, label) => self.field(record, label, expected, at),
            Local(declaration, body) => self.local_declaration(declaration, body, expected),
            Parenthesized(_) | Core(_) | Error => self.missing(),
        }
    }

    /// What stands for an expression whose error has been reported.
    pub(super) fn missing(&mut self) -> ExprKind {
        self.cx.failed = true;
        ExprKind::Error
    }

    /// An array is a constructor around the list of its items.
    fn array(&mut self, items: &[ast::Expr], expected: &Expected, at: Span) -> ExprKind {
        let parts = self.open(Head::Variant(Variant::array()), 1, expected, at);
        let first = &parts.expected[0];
        let later = self.like_first(first, Because::OtherItem(items.first().map_or(at, |it| it.span)));
        let each = items.iter().enumerate();
        let items =
            each.map(|(index, item)| self.expr(item, if index == 0 { first } else { &later })).collect();
        self.close(&parts, expected, Subject::Expression, at);
        let list = Expr::new(ExprKind::List { element: first.essence, items, tail: None }, at);
        ExprKind::Construct(Constructor::array(), vec![first.essence], vec![list])
    }

    fn primitive<const N: usize>(
        &mut self,
        prim: Prim,
        operands: [&ast::Expr; N],
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        self.operation(
            &Operation::Prim(prim),
            &operands.map(Argument::Written),
            Order::AsCalled,
            expected,
            at,
        )
    }

    fn assertion(&mut self, test: &ast::Expr, expected: &Expected, at: Span) -> ExprKind {
        match without_parentheses(test).kind() {
            ast::ExprKind::Literal(Literal::Bool(false)) => ExprKind::absurd(expected.essence, at),
            _ => self.primitive(Prim::Assert, [test], expected, at),
        }
    }

    /// What is expected of the phrases after the first of several alike. Call it before that first is resolved.
    pub(super) fn like_first(&mut self, expected: &Expected, because: Because) -> Expected {
        if self.is_unknown(expected.essence) {
            Expected::new(expected.essence, because)
        } else {
            expected.clone()
        }
    }

    fn conditional(
        &mut self,
        test: &ast::Expr,
        yes: &ast::Expr,
        no: Option<&ast::Expr>,
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let test = self.boolean(test, Because::Condition);
        let Some(no) = no else {
            let errors = self.cx.errors.len();
            let yes = self.expr(yes, &Expected::new(Essence::UNIT, Because::MissingElse));
            if self.cx.errors.len() == errors {
                self.meet(Essence::UNIT, expected, Subject::Expression, at);
            }
            return ExprKind::If(test, yes, Expr::new(ExprKind::Literal(Literal::Unit), at));
        };
        let later = self.like_first(expected, Because::OtherBranch(yes.span));
        ExprKind::If(test, self.expr(yes, expected), self.expr(no, &later))
    }

    fn sequence(&mut self, first: &ast::Expr, rest: &ast::Expr, expected: &Expected) -> ExprKind {
        let (first, essence) = self.infer(first);
        if matches!(self.cx.essences.shape(essence), Shape::Known(head, _) if head != Head::Unit) {
            let [ty] = self.cx.essences.shown([essence]);
            self.cx.warnings.push(Lint::Discarded(first.span, ty));
        }
        let statement = Binding::plain(Local::unnamed(), essence, None, first);
        ExprKind::Let(Group::Single(statement), self.expr(rest, expected))
    }

    pub(super) fn annotated(
        &mut self,
        subject: &ast::Expr,
        ty: &ast::Type,
        role: Role,
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let (annotation, essence) = self.annotation(ty);
        let subject = self.expr(subject, &Expected::new(essence, Because::Annotation(ty.span)));
        self.meet(essence, expected, Subject::Expression, at);
        ExprKind::Annotated(subject, annotation, role)
    }
}
