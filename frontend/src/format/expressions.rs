//! The layout of expressions.

use pcfc_core::notation::Fixity;

use super::writer::{Gap, Writer};
use crate::Phrase;
use crate::ast::{Arm, CoreForm, Expr, ExprKind, Pattern};
use crate::token::Kind;

impl Writer<'_> {
    pub fn expression(&mut self, expr: &Expr) {
        self.phrase(Phrase::Expr(expr));
    }

    /// All of an expression but the brackets around it.
    pub fn expression_form(&mut self, expr: &Expr) {
        match expr.kind() {
            ExprKind::Let(..) | ExprKind::Sequence(..) => self.statements(expr),
            ExprKind::Fun(params, body) => {
                let body = self.function_head(params, body);
                self.body(2, body);
            }
            ExprKind::Core(CoreForm::Mu(_, ty, body)) => {
                self.indent(4, |writer| writer.phrase(Phrase::Type(ty)));
                self.body(2, body);
            }
            ExprKind::If(..) => self.conditional(expr),
            ExprKind::Match(subject, arms) => {
                self.word();
                self.indent(6, |writer| writer.expression(subject));
                self.through(Kind::With);
                self.arms(arms);
            }
            ExprKind::Function(arms) => {
                self.word();
                self.arms(arms);
            }
            ExprKind::Binary(operator, ..) => self.operators(expr, operator.fixity()),
            ExprKind::App(head, arguments) => self.application(head, arguments),
            ExprKind::Construct(_, Some(argument)) | ExprKind::Assert(argument) => {
                self.filled(2, [Phrase::Expr(argument)]);
            }
            ExprKind::Negate(operand) => {
                self.signs();
                self.expression(operand);
            }
            ExprKind::List(items) if items.iter().all(|item| Phrase::Expr(item).children().is_empty()) => {
                self.parts(items.iter().take(1).map(Phrase::Expr));
                self.filled(0, items.iter().skip(1).map(Phrase::Expr));
            }
            ExprKind::Annotated(subject, ty) | ExprKind::Checked(subject, ty) => {
                self.expression(subject);
                self.continued(Phrase::Type(ty));
            }
            ExprKind::Core(CoreForm::Cast { subject, from, to, label, .. }) => {
                self.expression(subject);
                self.gap(Gap::Line);
                self.group(|writer| [from, to].into_iter().for_each(|ty| writer.continued(Phrase::Type(ty))));
                if label.is_some() {
                    self.word();
                    self.gap(Gap::Nothing);
                }
            }
            _ => self.parts(Phrase::Expr(expr).children()),
        }
    }

    /// What follows `=`, `->`, `then` or `else`. A form with a head of its own starts on the same line.
    pub fn body(&mut self, columns: u8, body: &Expr) {
        self.until(body.span.start);
        match body.kind() {
            ExprKind::Function(_) => self.indent(columns, |writer| writer.expression(body)),
            ExprKind::Fun(..) | ExprKind::Core(CoreForm::Mu(..)) if self.follows(Kind::Equal) => {
                self.expression(body);
            }
            ExprKind::Parenthesized(_) if self.starts_with(body.span, "begin") => self.expression(body),
            _ => self.hang(columns, |writer| writer.expression(body)),
        }
    }

    /// A break that is always taken, except in a type.
    fn firm_gap(&self) -> Gap {
        if self.is_in_type { Gap::Line } else { Gap::Newline }
    }

    /// A chain of `let`s and `;`s.
    fn statements(&mut self, mut rest: &Expr) {
        loop {
            rest = match rest.kind() {
                ExprKind::Let(group, body) => {
                    self.group(|writer| {
                        writer.definitions(group);
                        writer.gap(Gap::Line);
                        writer.word();
                    });
                    body
                }
                ExprKind::Sequence(first, others) => {
                    self.expression(first);
                    others
                }
                _ => return self.expression(rest),
            };
            self.gap(self.firm_gap());
        }
    }

    /// `fun p1 p2 : T`. It gives the body without that annotation.
    fn function_head<'e>(&mut self, params: &[Pattern], body: &'e Expr) -> &'e Expr {
        self.parts(params.iter().take(1).map(Phrase::Pattern));
        self.filled(4, params.iter().skip(1).map(Phrase::Pattern));
        match body.kind() {
            ExprKind::Annotated(inner, ty) if ty.span.start < inner.span.start => {
                self.indent(4, |writer| writer.phrase(Phrase::Type(ty)));
                inner
            }
            _ => body,
        }
    }

    fn conditional(&mut self, mut rest: &Expr) {
        let mut test_column = "if ".len();
        while let ExprKind::If(test, yes, no) = rest.kind() {
            self.group(|writer| {
                writer.until(test.span.start);
                writer.indent(test_column as u8, |writer| writer.expression(test));
                writer.body(2, yes);
            });
            let Some(no) = no else { return };
            self.gap(Gap::Line);
            (rest, test_column) = (no, "else if ".len());
        }
        self.group(|writer| writer.body(2, rest));
    }

    fn arms(&mut self, arms: &[Arm]) {
        let gap = if arms.len() > 1 { self.firm_gap() } else { Gap::Line };
        self.first_alternative(gap);
        for (index, Arm { pattern, guard, body }) in arms.iter().enumerate() {
            if index > 0 {
                self.gap(gap);
            }
            self.group(|writer| {
                writer.phrase(Phrase::Pattern(pattern));
                if let Some(guard) = guard {
                    writer.indent(2, |writer| writer.group(|writer| writer.continued(Phrase::Expr(guard))));
                }
                writer.body(4, body);
            });
        }
    }

    /// A chain of operators of one level. Conditions go one to a line, and other operands fill their lines.
    fn operators(&mut self, chain: &Expr, fixity: Fixity) {
        let (mut pending, mut is_first) = (vec![chain], true);
        while let Some(expr) = pending.pop() {
            match expr.kind() {
                ExprKind::Binary(operator, left, right) if operator.fixity() == fixity => {
                    pending.extend([right, left]);
                }
                _ if std::mem::take(&mut is_first) => self.expression(expr),
                _ if fixity <= Fixity::And => self.continued(Phrase::Expr(expr)),
                _ => self.group(|writer| writer.continued(Phrase::Expr(expr))),
            }
        }
    }

    /// `f a b`. A `(fun x -> ...)` that comes last has its head on the line of the call.
    fn application(&mut self, head: &Expr, arguments: &[Expr]) {
        self.expression(head);
        let Some((last, others)) = arguments.split_last() else { return };
        self.filled(2, others.iter().map(Phrase::Expr));
        if let ExprKind::Parenthesized(inner) = last.kind()
            && let ExprKind::Fun(params, body) = inner.kind()
            && self.starts_with(last.span, "(")
        {
            let mut body = body;
            self.group(|writer| {
                writer.hang(2, |writer| {
                    body = writer.function_head(params, body);
                    writer.until(body.span.start);
                });
            });
            self.group(|writer| writer.body(4, body));
        } else {
            self.filled(2, [Phrase::Expr(last)]);
        }
    }
}
