//! The values of a `let rec` that are functions without starting with `fun`. In the core, all do.

use pcfc_core::Span;
use pcfc_core::stack::grow;
use pcfc_frontend::{Phrase, ast};

use super::expressions::without_parentheses;
use super::functions::Written;
use crate::essence::{Essence, Essences, Head, Shape};
use crate::tree::{Arm, Binding, Expr, ExprKind, Function, Group, Local, Param};

/// Whether `name` is used in `expr` before the byte `end`, whatever it means there.
pub fn is_spelled(name: &str, expr: &ast::Expr, end: u32) -> bool {
    let is_use = |expr: &ast::Expr| match expr.kind() {
        ast::ExprKind::Var(own) | ast::ExprKind::Infix(ast::Ident { name: own, .. }, ..) => **own == *name,
        ast::ExprKind::Operator(own) | ast::ExprKind::Binary(own, ..) => own.spelling() == name,
        ast::ExprKind::Negate(_) => name == "~-",
        ast::ExprKind::Bind(keywords, ..) => keywords.iter().any(|keyword| *keyword.name == *name),
        _ => false,
    };
    let mut pending = vec![Phrase::Expr(expr)];
    while let Some(phrase) = pending.pop() {
        if matches!(phrase, Phrase::Expr(expr) if is_use(expr)) {
            return true;
        }
        pending.extend(phrase.children().into_iter().filter(|child| child.span().start < end));
    }
    false
}

/// The parts of `f = (fun x -> e : T)`.
pub fn annotated_function(binding: &ast::Binding) -> Option<(Written<'_>, &ast::Type)> {
    let (ast::ExprKind::Annotated(inner, ty), []) =
        (without_parentheses(&binding.value).kind(), &binding.params[..])
    else {
        return None;
    };
    Some((Written::gather(&[], None, inner)?, ty))
}

/// The function in `f = let k = a in fun x -> e`.
pub fn function_after_lets(binding: &ast::Binding) -> Option<&ast::Expr> {
    let whole = without_parentheses(&binding.value);
    let mut rest = whole;
    while let ast::ExprKind::Let(_, body) | ast::ExprKind::Sequence(_, body) = rest.kind() {
        rest = without_parentheses(body);
    }
    let is_function = matches!(rest.kind(), ast::ExprKind::Fun(..) | ast::ExprKind::Function(_));
    (is_function && binding.params.is_empty() && rest.span != whole.span).then_some(rest)
}

/// `let k = a in fun x -> e` as `let k = a in let rec f = fun x -> e in f`, where `define` makes the binding of `f`.
pub fn hoisted(value: Expr, define: impl FnOnce(Expr) -> Binding) -> Expr {
    let at = value.span;
    let kind = grow(|| match value.into_kind() {
        ExprKind::Let(group, body) => ExprKind::Let(group, hoisted(body, define)),
        // It is a `let` of a pattern.
        ExprKind::Match(mut matching) if matching.arms.len() == 1 => {
            let arm = matching.arms.remove(0);
            matching.arms.push(Arm { body: hoisted(arm.body, define), ..arm });
            ExprKind::Match(matching)
        }
        function => {
            let binding = define(Expr::new(function, at));
            let itself = binding.local.used(at);
            ExprKind::Let(Group::Recursive(vec![binding]), itself)
        }
    });
    Expr::new(kind, at)
}

/// `value` as `fun x -> value x`, which evaluates its `let`s at each call. The error is one that would show this.
pub fn delayed(value: Expr, essences: &mut Essences, essence: Essence) -> Result<Expr, Span> {
    let (mut rest, span) = (&value, value.span);
    while let ExprKind::Let(group, body) = rest.kind() {
        if let Some(busy) = group.bindings().iter().find(|binding| !binding.value.kind().is_quiet()) {
            return Err(busy.value.span);
        }
        rest = body;
    }
    let (ExprKind::Fun(_), Shape::Known(Head::Arrow, parts)) = (rest.kind(), essences.shape(essence)) else {
        return Err(span);
    };
    let local = Local::generated("x");
    let body = Expr::new(ExprKind::App(value, vec![local.used(span)]), span);
    let params = vec![Param { local, annotation: None, essence: parts[0], span }];
    Ok(Expr::new(
        ExprKind::Fun(Function { name: None, params, result: None, result_essence: parts[1], body }),
        span,
    ))
}
