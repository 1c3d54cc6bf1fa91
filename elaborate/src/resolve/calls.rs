//! Names and calls. An operator is a name, and `|>`, `@@` and `let*` are ways to write a call.

use std::sync::Arc;

use pcfc_core::stack::grow;
use pcfc_core::{Name, Prim, Span};
use pcfc_frontend::ast::{self, Ident};

use super::expressions::without_parentheses;
use super::operations::Operation;
use super::recursion::forced;
use super::scope::{Value, Variable};
use super::{Expected, Resolver};
use crate::error::{Because, Problem, Subject};
use crate::essence::{Essence, Head, Shape};
use crate::scope::Intrinsic;
use crate::tree::{Binding, Expr, ExprKind, Group, Local, Match, Pattern, Reference};

/// A function that a call starts with.
pub struct Callee {
    pub expr: Expr,
    pub essence: Essence,
    /// Its name and the place of its definition.
    pub name: Option<(Name, Span)>,
}

/// What is called. An operation is no value until it has its operands.
enum Target {
    Function(Callee),
    Operation(Operation, Span),
}

#[derive(Clone, Copy)]
pub enum Argument<'e> {
    Written(&'e ast::Expr),
    /// Of `let* p = a and* q = b in e`, the value `( and* ) a b`. Each binding has its keyword.
    Bound(&'e [Ident], &'e [ast::Binding]),
    /// Of the same, `fun (p, q) -> e`.
    Continuation(&'e [ast::Binding], &'e ast::Expr),
}

impl<'e> Argument<'e> {
    pub fn written(&self) -> Option<&'e ast::Expr> {
        if let Self::Written(expr) = self { Some(expr) } else { None }
    }

    fn span(&self) -> Span {
        match self {
            Self::Written(expr) => expr.span,
            Self::Bound(_, bindings) => {
                bindings.iter().fold(bindings[0].value.span, |all, it| all.to(it.value.span))
            }
            Self::Continuation(bindings, body) => bindings[0].pattern.span.to(body.span),
        }
    }
}

/// The order in which the parts of a call are evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    AsCalled,
    /// The last argument comes first, as in `a |> f b`.
    Piped,
}

impl Order {
    /// The call that `build` makes. A piped argument gets a `let` only if that could be observed, so that the
    /// call is otherwise the plain one. `only_collects` says that the function does nothing before it has them all.
    pub fn keep(
        self,
        mut arguments: Vec<Expr>,
        essences: &[Essence],
        only_collects: bool,
        at: Span,
        build: impl FnOnce(Vec<Expr>) -> ExprKind,
    ) -> ExprKind {
        let (Self::Piped, Some((last, others)), Some(&essence)) =
            (self, arguments.split_last_mut(), essences.last())
        else {
            return build(arguments);
        };
        if (only_collects && others.iter().all(|other| other.kind().is_quiet())) || last.kind().is_quiet() {
            return build(arguments);
        }
        let local = Local::unnamed();
        let value = std::mem::replace(last, local.used(last.span));
        ExprKind::Let(
            Group::Single(Binding::plain(local, essence, None, value)),
            Expr::new(build(arguments), at),
        )
    }
}

impl Resolver<'_, '_> {
    /// A call, an operator with its operands, or a name by itself.
    pub(super) fn call(&mut self, expr: &ast::Expr, expected: &Expected) -> ExprKind {
        let (name, at, operands) = match expr.kind() {
            ast::ExprKind::Binary(operator, left, right) => {
                (operator.spelling().into(), expr.span, vec![left, right])
            }
            ast::ExprKind::Infix(Ident { name, span }, left, right) => {
                (name.clone(), *span, vec![left, right])
            }
            ast::ExprKind::Negate(operand) => ("~-".into(), expr.span, vec![operand]),
            _ => return self.call_of(expr, &[], Order::AsCalled, expected, expr.span),
        };
        let operands: Vec<_> = operands.into_iter().map(Argument::Written).collect();
        let at = if at == expr.span { self.place_of_operator(&operands, at) } else { at };
        self.call_by_name(&name, at, &operands, expected, expr.span)
    }

    /// The tree has no span for the operators that are built in, but they can be defined anew.
    fn place_of_operator(&self, operands: &[Argument], whole: Span) -> Span {
        let (start, end) = match operands {
            [left, right] => (left.span().end, right.span().start),
            _ => (whole.start, whole.start + 1),
        };
        let Some(between) = self.cx.source.text().get(start as usize..end as usize) else { return whole };
        let start = end - between.trim_start().len() as u32;
        Span { start, end: start + between.trim().len() as u32, ..whole }
    }

    /// `let* p = a in e` is `( let* ) a (fun p -> e)`.
    pub(super) fn binding_operator(
        &mut self,
        keywords: &[Ident],
        group: &ast::Group,
        body: &ast::Expr,
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let arguments =
            [Argument::Bound(keywords, &group.bindings), Argument::Continuation(&group.bindings, body)];
        self.call_by_name(&keywords[0].name, keywords[0].span, &arguments, expected, at)
    }

    fn call_by_name(
        &mut self,
        name: &Name,
        place: Span,
        arguments: &[Argument],
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let target = self.named_target(name, place);
        self.apply(target, arguments, Order::AsCalled, expected, at)
    }

    /// `head` with `later` as further arguments, so that `(f a) b` is `f a b`.
    fn call_of(
        &mut self,
        head: &ast::Expr,
        later: &[Argument],
        order: Order,
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let (mut head, mut arguments) =
            (without_parentheses(head), later.iter().rev().copied().collect::<Vec<_>>());
        while let ast::ExprKind::App(inner, own) = head.kind() {
            arguments.extend(own.iter().rev().map(Argument::Written));
            head = without_parentheses(inner);
        }
        arguments.reverse();
        let target = match head.kind() {
            ast::ExprKind::Operator(operator) => self.named_target(&operator.spelling().into(), head.span),
            ast::ExprKind::Var(name) => self.named_target(name, head.span),
            _ => {
                let (expr, essence) = self.infer(head);
                Target::Function(Callee { expr, essence, name: None })
            }
        };
        grow(|| self.apply(target, &arguments, order, expected, at))
    }

    fn apply(
        &mut self,
        target: Target,
        arguments: &[Argument],
        order: Order,
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        use Intrinsic::*;
        let (operation, place) = match target {
            Target::Function(callee) => return self.application(callee, arguments, order, expected, at),
            Target::Operation(operation, place) => (operation, place),
        };
        let callee = match (&operation, arguments) {
            (Operation::Intrinsic(Apply), [Argument::Written(function), later @ ..]) if !later.is_empty() => {
                return self.call_of(function, later, order, expected, at);
            }
            (Operation::Intrinsic(Pipe), [argument, Argument::Written(function)])
                if order == Order::AsCalled =>
            {
                return self.call_of(function, &[*argument], Order::Piped, expected, at);
            }
            (Operation::Intrinsic(function @ (Printf | Sprintf)), _) => {
                let later = arguments.get(1..).unwrap_or_default();
                let Some(format) = self.format(*function, arguments.first(), place) else {
                    return self.abandon(later);
                };
                let target = Target::Operation(Operation::Format(format), place.to(arguments[0].span()));
                return self.apply(target, later, order, expected, at);
            }
            // As the parameters of a function, the operands are evaluated in their order.
            (Operation::Intrinsic(Pipe), _) => self.section(&operation, place),
            _ => match arguments.split_at_checked(operation.arity()) {
                None => self.section(&operation, place),
                Some((operands, [])) => return self.operation(&operation, operands, order, expected, at),
                Some((operands, later)) => {
                    let (result, span) =
                        (self.anything(), operands.iter().fold(place, |all, it| all.to(it.span())));
                    let expr =
                        Expr::new(self.operation(&operation, operands, Order::AsCalled, &result, span), span);
                    return self.application(
                        Callee { expr, essence: result.essence, name: None },
                        later,
                        order,
                        expected,
                        at,
                    );
                }
            },
        };
        self.application(callee, arguments, order, expected, at)
    }

    fn application(
        &mut self,
        callee: Callee,
        arguments: &[Argument],
        order: Order,
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        if arguments.is_empty() {
            let origin = self.cx.essences.origin(callee.essence);
            let subject = match callee.name {
                Some((name, defined)) => Subject::Variable(name, origin.unwrap_or(defined)),
                None => Subject::Expression,
            };
            self.meet(callee.essence, expected, subject, at);
            return callee.expr.into_kind();
        }
        let because = match callee.name.clone() {
            Some((function, defined)) => Because::Argument { function, defined },
            None => Because::Context,
        };
        // The arrows are found first: after too many arguments, a mismatch in an earlier one is only an echo.
        let (mut domains, mut rest) = (vec![], callee.essence);
        for argument in arguments {
            let Some(&[domain, codomain]) = self.parts(rest, Head::Arrow, 2, callee.expr.span).as_deref()
            else {
                self.not_function(&callee, domains.len(), argument.span());
                return self.abandon(arguments);
            };
            domains.push(domain);
            rest = codomain;
        }
        // They are typed in the order in which they are written.
        let (piped, errors) = (usize::from(order == Order::Piped), self.cx.errors.len());
        let each = arguments.iter().zip(&domains).cycle().skip(arguments.len() - piped).take(arguments.len());
        let mut resolved: Vec<_> =
            each.map(|(it, &domain)| self.argument(it, &Expected::new(domain, because.clone()))).collect();
        resolved.rotate_left(piped);
        // In `f (a, b)` the argument that is missing is in the one that is wrong.
        if self.cx.errors.len() == errors
            || !matches!(self.cx.essences.shape(rest), Shape::Known(Head::Arrow, _))
        {
            self.meet(rest, expected, Subject::Expression, at);
        }
        let only_collects = arguments.len() <= callee.expr.kind().known_arity();
        order.keep(resolved, &domains, only_collects, at, |arguments| ExprKind::App(callee.expr, arguments))
    }

    pub(super) fn argument(&mut self, argument: &Argument, expected: &Expected) -> Expr {
        let at = argument.span();
        match *argument {
            Argument::Written(expr) => self.expr(expr, expected),
            Argument::Bound([earlier @ .., keyword], bindings) if !earlier.is_empty() => {
                let (others, last) = bindings.split_at(earlier.len());
                let halves = [Argument::Bound(earlier, others), Argument::Bound(&[], last)];
                Expr::new(grow(|| self.call_by_name(&keyword.name, keyword.span, &halves, expected, at)), at)
            }
            Argument::Bound(_, bindings) => self.bound_value(&bindings[0], expected),
            Argument::Continuation(bindings, body) => self.continuation(bindings, body, expected, at),
        }
    }

    /// Finds the errors in the arguments of a call that has failed.
    pub(super) fn abandon(&mut self, arguments: &[Argument]) -> ExprKind {
        for argument in arguments {
            let anything = self.anything();
            self.argument(argument, &anything);
        }
        self.missing()
    }

    fn not_function(&mut self, callee: &Callee, taken: usize, surplus: Span) {
        let [ty] = self.cx.essences.shown([callee.essence]);
        let defined = callee.name.as_ref().map(|&(_, defined)| defined);
        if taken == 0 && matches!(self.cx.essences.shape(callee.essence), Shape::Unknown(_)) {
            // Only something that is compared is unknown and yet no function.
            let parts = [self.unknown(), self.unknown()];
            let arrow = self.cx.essences.known(Head::Arrow, parts);
            self.meet(
                arrow,
                &Expected::new(callee.essence, Because::Context),
                Subject::Expression,
                callee.expr.span,
            );
        } else {
            self.cx.report(callee.expr.span, Problem::NotFunction { ty, taken, surplus, defined });
        }
    }

    fn named_target(&mut self, name: &Name, at: Span) -> Target {
        let (kind, essence, defined) = match self.value(name, at) {
            Value::Prelude(prim) => return Target::Operation(Operation::Prim(prim), at),
            Value::Intrinsic(intrinsic) => return Target::Operation(Operation::Intrinsic(intrinsic), at),
            Value::Missing => (ExprKind::Error, self.unknown(), Span::NOWHERE),
            Value::Local(Variable { local, essence, part_of: Some((param, pattern)), .. }) => {
                (projection(&param, pattern, &local, at), essence, local.span)
            }
            Value::Local(Variable { local, rebuilt: Some(rebuilt), .. }) => {
                let (kind, essence) = self.rebuild(&rebuilt, at);
                (kind, essence, local.span)
            }
            Value::Local(Variable { local, essence, thunk: Some(thunk), .. }) => {
                (forced(&thunk, at), essence, local.span)
            }
            Value::Local(Variable { local, type_params, essence, .. }) => {
                let types = self.unknowns_for(&type_params);
                let essence = self.cx.essences.instantiate(essence, &type_params, &types, at);
                (ExprKind::Var(Reference::Local(local.var), types), essence, local.span)
            }
            Value::Global(global) => {
                let types = self.unknowns_for(&global.type_params);
                self.cx.essences.count_arguments(types.iter().copied());
                let essence = self.cx.essences.of_type(
                    global.essence.as_ref().unwrap_or(&global.ty),
                    &global.type_params,
                    &types,
                    at,
                );
                let defined = global.span;
                (ExprKind::Var(Reference::Global(global), types), essence, defined)
            }
        };
        Target::Function(Callee { expr: Expr::new(kind, at), essence, name: Some((name.clone(), defined)) })
    }
}

/// The part of `param` that `pattern` binds to `part`.
fn projection(param: &Local, pattern: Arc<Pattern>, part: &Local, at: Span) -> ExprKind {
    let is_part =
        |shape: &pcfc_core::Pattern| matches!(shape, pcfc_core::Pattern::Bind(_, var) if *var == part.var);
    if let pcfc_core::Pattern::Tuple(parts) = &pattern.shape
        && let [first, second] = parts.as_slice()
        && (is_part(first) || is_part(second))
    {
        return ExprKind::Prim(if is_part(first) { Prim::Fst } else { Prim::Snd }, vec![param.used(at)]);
    }
    if let pcfc_core::Pattern::Construct(record, parts) = &pattern.shape
        && let Some(index) = record.record().and(parts.iter().position(is_part))
    {
        return ExprKind::Field(param.used(at), record.clone(), index);
    }
    Match::single(param.used(at), pattern, part.used(at)).into_kind()
}
