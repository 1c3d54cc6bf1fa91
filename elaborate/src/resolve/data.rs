//! Tuples, lists, constructors and `match`.

use pcfc_core::{Constructor, Pattern, Span, Variant, coverage};
use pcfc_frontend::ast::{self, Ident};

use super::expressions::without_parentheses;
use super::patterns::Lift;
use super::{Expected, Resolver};
use crate::error::{Because, Countable, Problem, Subject};
use crate::essence::{Essence, Head};
use crate::lints::Lint;
use crate::tree::{Arm, Expr, ExprKind, Match};

/// The parts of some data, and the whole if it cannot be what is expected.
pub struct Parts {
    pub expected: Vec<Expected>,
    misfit: Option<Essence>,
    are_type_arguments: bool,
}

impl Resolver<'_, '_> {
    /// What is expected of the parts. A mismatch of the whole waits for [`Self::close`], when the parts are known.
    pub(super) fn open(&mut self, head: Head, count: usize, expected: &Expected, at: Span) -> Parts {
        let are_type_arguments = matches!(head, Head::Variant(_));
        if let Some(parts) = self.parts(expected.essence, head.clone(), count, at) {
            return Parts {
                expected: parts.into_iter().map(|part| expected.part(part)).collect(),
                misfit: None,
                are_type_arguments,
            };
        }
        let expected: Vec<_> = (0..count).map(|_| self.anything()).collect();
        let whole =
            self.cx.essences.known(head, expected.iter().map(|part| part.essence).collect::<Vec<_>>());
        Parts { expected, misfit: Some(whole), are_type_arguments }
    }

    pub(super) fn close(&mut self, parts: &Parts, expected: &Expected, subject: Subject, at: Span) {
        if parts.are_type_arguments && matches!(subject, Subject::Expression) {
            self.cx.essences.count_arguments(parts.expected.iter().map(|part| part.essence));
        }
        if let Some(whole) = parts.misfit {
            self.meet(whole, expected, subject, at);
        }
    }

    pub(super) fn tuple(&mut self, items: &[ast::Expr], expected: &Expected, at: Span) -> ExprKind {
        let parts = self.open(Head::Tuple, items.len(), expected, at);
        let items =
            items.iter().zip(&parts.expected).map(|(item, expected)| self.expr(item, expected)).collect();
        self.close(&parts, expected, Subject::Expression, at);
        ExprKind::Tuple(items)
    }

    /// `[a; b]` and `a :: b :: rest`
    pub(super) fn list(&mut self, expr: &ast::Expr, expected: &Expected) -> ExprKind {
        let (mut written, mut rest) = (vec![], expr);
        while let ast::ExprKind::Binary(ast::Operator::Cons, head, tail) = rest.kind() {
            written.push(head);
            rest = without_parentheses(tail);
        }
        let tail = match rest.kind() {
            ast::ExprKind::List(last) => {
                written.extend(last);
                None
            }
            _ => Some(rest),
        };
        let parts = self.open(Head::Variant(Variant::list()), 1, expected, expr.span);
        let first = &parts.expected[0];
        let later =
            self.like_first(first, Because::OtherItem(written.first().map_or(expr.span, |it| it.span)));
        let items = written
            .iter()
            .enumerate()
            .map(|(index, item)| self.expr(item, if index == 0 { first } else { &later }));
        let items = items.collect();
        let list = self.cx.essences.list(first.essence);
        let tail = tail.map(|tail| self.expr(tail, &Expected::new(list, Because::Operand("::"))));
        self.close(&parts, expected, Subject::Expression, expr.span);
        ExprKind::List { element: first.essence, items, tail }
    }

    pub(super) fn construction(
        &mut self,
        name: &Ident,
        argument: Option<&ast::Expr>,
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let constructor = self.constructor(name, expected.essence);
        let wanted = constructor.as_ref().map_or(1, |constructor| constructor.def().fields.len());
        let written: Vec<_> = match argument.map(|argument| without_parentheses(argument).kind()) {
            Some(ast::ExprKind::Tuple(parts)) if wanted > 1 => parts.iter().collect(),
            _ => argument.into_iter().collect(),
        };
        let Some(constructor) =
            constructor.filter(|constructor| self.has_fields(constructor, written.len(), at))
        else {
            for field in written {
                self.infer(field);
            }
            return self.missing();
        };
        self.require_finished(&constructor, at);
        let (parts, fields) = self.open_constructor(&constructor, expected, at);
        let mut fields: Vec<_> =
            written.iter().zip(&fields).map(|(field, expected)| self.expr(field, expected)).collect();
        self.close(&parts, expected, Subject::Expression, at);
        if constructor == Constructor::cons() {
            return ExprKind::List { element: parts.expected[0].essence, tail: fields.pop(), items: fields };
        }
        ExprKind::Construct(constructor, parts.expected.iter().map(|part| part.essence).collect(), fields)
    }

    pub(super) fn has_fields(&mut self, constructor: &Constructor, given: usize, at: Span) -> bool {
        let def = constructor.def();
        let wanted = def.fields.len();
        if given != wanted {
            let (of, what) = (def.name.clone(), Countable::Field);
            self.cx.report(at, Problem::Count { of, what, wanted, given, defined: def.span });
        }
        given == wanted
    }

    /// The variant's type arguments, and what is expected of the fields.
    pub(super) fn open_constructor(
        &mut self,
        constructor: &Constructor,
        expected: &Expected,
        at: Span,
    ) -> (Parts, Vec<Expected>) {
        let (variant, def) = (&constructor.variant, constructor.def());
        let parts = self.open(Head::Variant(variant.clone()), variant.params.len(), expected, at);
        let types: Vec<_> = parts.expected.iter().map(|part| part.essence).collect();
        self.require_fit(&variant.params, types.iter().map(|&ty| (ty, at)));
        let field = |field| {
            let essence = self.cx.essences.of_type(field, &variant.params, &types, at);
            match def.span == Span::NOWHERE {
                true => expected.part(essence),
                false => Expected::new(
                    essence,
                    Because::Field { constructor: def.name.clone(), defined: def.span },
                ),
            }
        };
        let fields = def.fields.iter().map(field).collect();
        (parts, fields)
    }

    pub(super) fn matching(
        &mut self,
        subject: &ast::Expr,
        arms: &[ast::Arm],
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let opening = Span { end: subject.span.end, ..at };
        let (subject, essence) = self.infer(subject);
        let matched = Expected::new(essence, Because::Matched(subject.span));
        self.arms(subject, &matched, arms, expected, opening)
    }

    /// `at` is blamed for a missing arm.
    pub(super) fn arms(
        &mut self,
        subject: Expr,
        matched: &Expected,
        arms: &[ast::Arm],
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let Some(first) = arms.first() else { return self.missing() };
        let later = self.like_first(expected, Because::OtherArm(first.body.span));
        let arm = |(index, arm): (usize, &ast::Arm)| {
            self.scoped(|this| {
                let resolved = this.pattern(&arm.pattern, matched, Lift::Nothing);
                resolved.variables.iter().for_each(|variable| this.bind(variable.clone()));
                let guard = arm.guard.as_ref().map(|guard| this.boolean(guard, Because::Guard));
                let body = this.expr(&arm.body, if index == 0 { expected } else { &later });
                let (pattern, body) = resolved.around(body);
                Arm { pattern, guard, body }
            })
        };
        let arms: Vec<_> = arms.iter().enumerate().map(arm).collect();
        if self.cx.failed {
            return ExprKind::Error;
        }
        self.warn_of_unused(&arms);
        ExprKind::Match(Match::new(subject, arms, at))
    }

    /// An arm that only says that it is not reached, as `_ -> assert false` does, is right not to be.
    fn warn_of_unused(&mut self, arms: &[Arm]) {
        let variable = |arm: &Arm| match (&arm.pattern.shape, &arm.guard) {
            (Pattern::Bind(inner, var), None) if matches!(**inner, Pattern::Wildcard) => {
                Some((var.name().clone(), arm.pattern.span))
            }
            _ => None,
        };
        let first_variable = arms.iter().find_map(variable);
        for index in coverage::redundant(arms.iter().map(|arm| (&arm.pattern.shape, arm.guard.is_some()))) {
            let (pattern, body) = (arms[index].pattern.span, arms[index].body.kind());
            let catch_all = first_variable.clone().filter(|(_, at)| at.start < pattern.start);
            if catch_all.is_some()
                || !matches!((&arms[index].pattern.shape, body), (Pattern::Wildcard, ExprKind::Absurd(..)))
            {
                self.cx.warnings.push(Lint::UnusedArm { pattern, catch_all });
            }
        }
    }
}
