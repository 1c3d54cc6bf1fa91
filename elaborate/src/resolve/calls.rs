//! Names, calls and operators. A primitive that lacks operands becomes a function that takes them.

use std::sync::Arc;

use pcfc_core::prim::Signature;
use pcfc_core::{Name, Prim, Span, Type};
use pcfc_frontend::ast::{self, Operator};

use super::expressions::without_parentheses;
use super::scope::{Value, Variable};
use super::{Expected, Resolver};
use crate::error::{Because, Problem, Subject};
use crate::essence::{Essence, Head, Shape};
use crate::tree::{
    Annotation, AnnotationKind, Expr, ExprKind, Function, Local, Match, Param, Pattern, Reference,
};

/// What a call starts with.
struct Callee {
    expr: Expr,
    essence: Essence,
    /// Its name and the place of its definition.
    name: Option<(Name, Span)>,
}

fn spelling(operator: Operator) -> &'static str {
    match operator {
        Operator::Prim(prim) => prim.spelling(),
        Operator::And => "&&",
        Operator::Or => "||",
        Operator::Cons => "::",
    }
}

fn arity(operator: Operator) -> usize {
    if let Operator::Prim(prim) = operator { prim.arity() } else { 2 }
}

fn operate(operator: Operator, operands: Vec<Expr>) -> ExprKind {
    if let Operator::Prim(prim) = operator {
        return ExprKind::Prim(prim, operands);
    }
    match (operator, <[Expr; 2]>::try_from(operands)) {
        (Operator::And, Ok([left, right])) => ExprKind::And(left, right),
        (Operator::Or, Ok([left, right])) => ExprKind::Or(left, right),
        _ => ExprKind::Error,
    }
}

/// `(f a) b` as `f` and `[a, b]`.
fn spine(mut expr: &ast::Expr) -> (&ast::Expr, Vec<&ast::Expr>) {
    let mut arguments = vec![];
    while let ast::ExprKind::App(head, own) = expr.kind() {
        arguments.extend(own.iter().rev());
        expr = without_parentheses(head);
    }
    arguments.reverse();
    (expr, arguments)
}

impl Resolver<'_, '_> {
    /// A call, or a name by itself.
    pub(super) fn call(&mut self, expr: &ast::Expr, expected: &Expected) -> ExprKind {
        let (head, all) = spine(expr);
        let mut arguments = all.as_slice();
        let callee = match self.callee(head) {
            Ok(callee) => callee,
            Err(operator) if arguments.len() == arity(operator) => {
                return self.operation(operator, arguments, expected, expr.span);
            }
            Err(operator) => match arguments.split_at_checked(arity(operator)) {
                None => self.section(operator, head.span),
                Some((operands, rest)) => {
                    arguments = rest;
                    let (result, at) =
                        (self.anything(), operands.iter().fold(head.span, |all, it| all.to(it.span)));
                    let expr = Expr::new(self.operation(operator, operands, &result, at), at);
                    Callee { expr, essence: result.essence, name: None }
                }
            },
        };
        if arguments.is_empty() {
            let origin = self.cx.essences.origin(callee.essence);
            let subject = match callee.name {
                Some((name, defined)) => Subject::Variable(name, origin.unwrap_or(defined)),
                None => Subject::Expression,
            };
            self.meet(callee.essence, expected, subject, expr.span);
            return callee.expr.into_kind();
        }
        self.application(callee, arguments, expected, expr.span)
    }

    fn application(
        &mut self,
        callee: Callee,
        arguments: &[&ast::Expr],
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let because = match callee.name.clone() {
            Some((function, defined)) => Because::Argument { function, defined },
            None => Because::Context,
        };
        // The arrows are found first: after too many arguments, a mismatch in an earlier one is only an echo.
        let (mut domains, mut rest) = (vec![], callee.essence);
        for argument in arguments {
            let Some(&[domain, codomain]) = self.parts(rest, Head::Arrow, 2, callee.expr.span).as_deref()
            else {
                return self.not_function(&callee, domains.len(), argument.span, arguments);
            };
            domains.push(domain);
            rest = codomain;
        }
        let each = arguments.iter().zip(domains);
        let arguments =
            each.map(|(argument, domain)| self.expr(argument, &Expected::new(domain, because.clone())));
        let arguments = arguments.collect();
        self.meet(rest, expected, Subject::Expression, at);
        ExprKind::App(callee.expr, arguments)
    }

    fn not_function(
        &mut self,
        callee: &Callee,
        taken: usize,
        surplus: Span,
        arguments: &[&ast::Expr],
    ) -> ExprKind {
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
        for argument in arguments {
            self.infer(argument);
        }
        self.missing()
    }

    /// A primitive is no value yet, so it is handed back.
    fn callee(&mut self, head: &ast::Expr) -> Result<Callee, Operator> {
        let at = head.span;
        let name = match head.kind() {
            ast::ExprKind::Operator(operator) => return Err(*operator),
            ast::ExprKind::Var(name) => name,
            _ => {
                let (expr, essence) = self.infer(head);
                return Ok(Callee { expr, essence, name: None });
            }
        };
        let (kind, essence, defined) = match self.value(name, at) {
            Value::Prelude(prim) => return Err(Operator::Prim(prim)),
            Value::Missing => (ExprKind::Error, self.unknown(), Span::NOWHERE),
            Value::Local(Variable { local, essence, part_of: Some((param, pattern)), .. }) => {
                (projection(&param, pattern, &local, at), essence, local.span)
            }
            Value::Local(Variable { local, type_params, essence, .. }) => {
                let types = self.unknowns_for(&type_params);
                let essence = self.cx.essences.instantiate(essence, &type_params, &types, at);
                (ExprKind::Var(Reference::Local(local.var), types), essence, local.span)
            }
            Value::Global(global) => {
                let types = self.unknowns_for(&global.type_params);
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
        Ok(Callee { expr: Expr::new(kind, at), essence, name: Some((name.clone(), defined)) })
    }

    pub(super) fn operation(
        &mut self,
        operator: Operator,
        operands: &[&ast::Expr],
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let (essences, result) = self.signature_of(operator);
        let is_alike = matches!(operator, Operator::Prim(prim) if prim.orders() || matches!(prim, Prim::Equal | Prim::NotEqual | Prim::Append));
        let mut resolved: Vec<Expr> = vec![];
        for (operand, essence) in operands.iter().zip(essences) {
            let errors = self.cx.errors.len();
            let because = match resolved.first() {
                Some(first) if is_alike => Because::OtherOperand(first.span),
                _ => Because::Operand(spelling(operator)),
            };
            resolved.push(self.expr(operand, &Expected::new(essence, because)));
            if is_alike && self.cx.errors.len() > errors && self.is_unknown(essence) {
                // The other operand would fail in the same way.
                resolved.extend(operands[resolved.len()..].iter().map(|other| self.infer(other).0));
                break;
            }
        }
        self.meet(result, expected, Subject::Expression, at);
        operate(operator, resolved)
    }

    /// The essences of its operands and of its result.
    fn signature_of(&mut self, operator: Operator) -> (Vec<Essence>, Essence) {
        let Operator::Prim(prim) = operator else { return (vec![Essence::BOOL; 2], Essence::BOOL) };
        let Signature { type_params, operands, result } = prim.signature();
        let types = self.unknowns_for(type_params);
        let mut essence =
            |ty: &Type| self.cx.essences.of_type(&ty.essence(), type_params, &types, Span::NOWHERE);
        (operands.iter().map(&mut essence).collect(), essence(result))
    }

    /// `pred` as `fun (x : {x : nat | x <> 0}) -> pred x`.
    fn section(&mut self, operator: Operator, at: Span) -> Callee {
        let (essences, result_essence) = self.signature_of(operator);
        let contracts = if let Operator::Prim(prim) = operator { prim.operand_types() } else { None };
        let param = |(index, (name, &essence)): (usize, (&str, &Essence))| {
            let contract =
                contracts.as_ref().map(|types| &types[index]).filter(|ty| !ty.same_as(&ty.essence()));
            let annotation = contract.map(|ty: &Type| Annotation::new(AnnotationKind::Fixed(ty.clone()), at));
            Param { local: Local::generated(name), annotation, essence, span: at }
        };
        let params: Vec<_> = ["x", "y"].into_iter().zip(&essences).enumerate().map(param).collect();
        let body =
            Expr::new(operate(operator, params.iter().map(|param| param.local.used(at)).collect()), at);
        let essence = essences
            .iter()
            .rfold(result_essence, |rest, &domain| self.cx.essences.known(Head::Arrow, [domain, rest]));
        let function =
            Function { name: Some(spelling(operator).into()), params, result: None, result_essence, body };
        Callee { expr: Expr::new(ExprKind::Fun(function), at), essence, name: None }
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
