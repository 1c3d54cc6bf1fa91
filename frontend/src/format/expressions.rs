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
            ExprKind::Local(_, inner) if !self.starts_with(expr.span, "let") => {
                self.indent(2, |it| it.expression(inner))
            }
            ExprKind::Let(..) | ExprKind::Bind(..) | ExprKind::Local(..) | ExprKind::Sequence(..) => {
                self.statements(expr)
            }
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
            kind if let Some((fixity, ..)) = kind.as_operation() => self.operators(expr, fixity),
            ExprKind::App(_, operand)
                if matches!(self.peek().kind, Kind::Plus | Kind::Prefix) && self.is_sign_of(expr) =>
            {
                self.word();
                self.gap(Gap::Nothing);
                self.parts(operand.iter().map(Phrase::Expr));
            }
            ExprKind::Record(base, fields) => {
                self.parts(base.iter().map(Phrase::Expr));
                let fields = fields.iter().map(|(name, value)| (name, Phrase::Expr(value)));
                self.indent(base.is_some().into(), |writer| writer.fields(fields));
            }
            // The body `.` of an arm.
            ExprKind::Assert(_) if self.peek().kind == Kind::Dot => {}
            ExprKind::App(head, arguments) => self.application(head, arguments),
            ExprKind::Construct(_, Some(argument)) | ExprKind::Assert(argument) => {
                self.filled(2, [Phrase::Expr(argument)]);
            }
            ExprKind::Negate(operand) => {
                self.signs();
                self.expression(operand);
            }
            ExprKind::List(items) | ExprKind::Array(items)
                if items.iter().all(|item| Phrase::Expr(item).children().is_empty()) =>
            {
                self.parts(items.iter().take(1).map(Phrase::Expr));
                self.filled(0, items.iter().skip(1).map(Phrase::Expr));
            }
            ExprKind::Annotated(subject, ty) | ExprKind::Checked(subject, ty)
                if subject.span.start < ty.span.start =>
            {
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
        let is_on_this_line = match body.kind() {
            ExprKind::Function(_) => true,
            ExprKind::Fun(..) | ExprKind::Core(CoreForm::Mu(..)) => self.follows(Kind::Equal),
            ExprKind::Parenthesized(_) => self.starts_with(body.span, "begin"),
            _ => false,
        };
        if !is_on_this_line {
            return self.hang(columns, |writer| writer.expression(body));
        }
        self.indent(if matches!(body.kind(), ExprKind::Function(_)) { columns } else { 0 }, |writer| {
            writer.gap(Gap::Space);
            writer.expression(body);
        });
    }

    /// Whether the next token is the whole head of this call, as in `!x`.
    fn is_sign_of(&self, call: &Expr) -> bool {
        matches!(call.kind(), ExprKind::App(head, _) if head.span.end == self.peek().end)
    }

    /// A break that is always taken, except in a type.
    fn firm_gap(&self) -> Gap {
        if self.is_in_type { Gap::Line } else { Gap::Newline }
    }

    /// A chain of `let`s and `;`s.
    fn statements(&mut self, mut rest: &Expr) {
        loop {
            rest = match rest.kind() {
                ExprKind::Local(declaration, body) if self.starts_with(rest.span, "let") => {
                    self.until(declaration.span.start);
                    self.declaration(&declaration.kind);
                    self.until(body.span.start);
                    body
                }
                ExprKind::Let(group, body) | ExprKind::Bind(_, group, body) => {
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

    /// A chain of operators of one level. Conditions and the stages of a pipeline go one to a line, and other operands fill their lines.
    fn operators(&mut self, chain: &Expr, fixity: Fixity) {
        let (mut pending, mut is_first) = (vec![chain], true);
        while let Some(expr) = pending.pop() {
            let is_stage = fixity == Fixity::Comparison && self.peek().kind == Kind::Infix;
            match expr.kind().as_operation() {
                Some((own, left, right)) if own == fixity => pending.extend([right, left]),
                _ if std::mem::take(&mut is_first) => self.expression(expr),
                // `m >>= fun x ->` reads as a `let` does.
                _ if let ExprKind::Fun(params, body) = expr.kind()
                    && is_stage
                    && self.starts_with(expr.span, "fun") =>
                {
                    let body = self.function_head(params, body);
                    self.until(body.span.start);
                    self.hang(0, |writer| writer.expression(body));
                }
                _ if is_stage && matches!(expr.kind(), ExprKind::Function(_)) => self.expression(expr),
                _ if fixity <= Fixity::And || is_stage => self.continued(Phrase::Expr(expr)),
                _ => self.group(|writer| writer.continued(Phrase::Expr(expr))),
            }
        }
    }

    /// `f a b`. A `(fun x -> ...)` that comes last has its head on the line of the call.
    fn application(&mut self, head: &Expr, arguments: &[Expr]) {
        self.expression(head);
        let Some((last, others)) = arguments.split_last() else { return };
        // After a `fun` that takes several lines, an argument on its last would be overlooked.
        let is_function = |it: &Expr| matches!(it.kind(), ExprKind::Parenthesized(inner) if matches!(inner.kind(), ExprKind::Fun(..) | ExprKind::Function(_)));
        if let Some(first) = others.iter().position(is_function) {
            self.filled(2, others[..first].iter().map(Phrase::Expr));
            return self.group(|writer| {
                for argument in &arguments[first..] {
                    writer.until(argument.span.start);
                    writer.hang(2, |writer| writer.expression(argument));
                }
            });
        }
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
