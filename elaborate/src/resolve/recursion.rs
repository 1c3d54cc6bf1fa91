//! `let rec`. In the core each of its values starts with `fun`, so the other values that OCaml allows are rewritten.

use pcfc_core::name::unqualified;
use pcfc_core::stack::grow;
use pcfc_core::{Literal, Span};
use pcfc_frontend::Phrase;
use pcfc_frontend::ast::{self, Ident};

use super::Resolver;
use super::bindings::{Declared, Signatures, Step, defined, variable_of, written_function};
use super::expressions::without_parentheses;
use super::functions::{Header, Written};
use super::scope::Variable;
use crate::error::Problem;
use crate::essence::{Essence, Essences, Head, Shape};
use crate::tree::{Arm, Binding, Expr, ExprKind, Function, Group, Local, Param};

/// A definition of a `let rec`, before its value.
struct Member {
    local: Local,
    declared: Declared,
    /// For data such as `ones = Cons (1, fun () -> ones)`, the function that builds it at each use in the group.
    thunk: Option<Local>,
}

impl Resolver<'_, '_> {
    pub(super) fn recursive(
        &mut self,
        bindings: &[&ast::Binding],
        signatures: &mut Signatures,
        variables: &mut Vec<Variable>,
    ) -> Vec<Step> {
        let members = self.deeper(|this| this.members(bindings, signatures));
        let essences: Vec<_> = members.iter().map(|(member, _)| member.declared.expected.essence).collect();
        let type_params =
            self.generalize(&essences, bindings.first().map_or(Span::NOWHERE, |first| first.pattern.span));
        let (mut group, mut exported) = (vec![], vec![]);
        for ((Member { local, declared, thunk }, mut value), written) in members.into_iter().zip(bindings) {
            let Declared { signature, own, expected } = declared;
            // With two types, the group sees the one in the `let`, and the rest of the file sees the `val`.
            let (inner, outer) = if own.is_some() { (own, signature) } else { (signature, None) };
            let binding = |declared, value| Binding {
                type_params: type_params.clone(),
                ..Binding::plain(local.clone(), expected.essence, declared, value)
            };
            if let Some(thunk) = thunk {
                if !value.kind().is_quiet() && !self.cx.failed {
                    self.cx.report(value.span, Problem::RecursiveValue(local.var.name().clone()));
                }
                let (span, result_essence) = (value.span, expected.essence);
                let params =
                    vec![Param { local: Local::unnamed(), annotation: None, essence: Essence::UNIT, span }];
                let function = Function { name: None, params, result: inner, result_essence, body: value };
                let data = binding(outer, Expr::new(forced(&thunk, span), span));
                variables.push(variable_of(&data));
                exported.push(data);
                let essence = self.cx.essences.known(Head::Arrow, [Essence::UNIT, result_essence]);
                group.push(Binding {
                    local: thunk,
                    essence,
                    ..binding(None, Expr::new(ExprKind::Fun(function), span))
                });
                continue;
            }
            if let Some(function) = function_after_lets(written).filter(|_| !self.cx.failed) {
                if bindings.len() == 1 && !is_spelled(local.var.name(), &written.value, function.span.start) {
                    let value =
                        hoisted(value, |value| Binding::plain(local.clone(), expected.essence, inner, value));
                    let whole = binding(outer, value);
                    variables.push(variable_of(&whole));
                    return vec![Step::Define(Group::Single(whole))];
                }
                value = delayed(value, &mut self.cx.essences, expected.essence).unwrap_or_else(|at| {
                    self.cx.report(at, Problem::RecursiveValue(local.var.name().clone()));
                    Expr::new(ExprKind::Error, at)
                });
            }
            exported.extend(outer.map(|outer| binding(Some(outer), local.used(local.span))));
            let function = binding(inner, value);
            variables.push(variable_of(&function));
            group.push(function);
        }
        let exported = exported.into_iter().map(Group::Single);
        std::iter::once(Group::Recursive(group)).chain(exported).map(Step::Define).collect()
    }

    /// Each with its value.
    fn members(&mut self, bindings: &[&ast::Binding], signatures: &mut Signatures) -> Vec<(Member, Expr)> {
        let outer = self.defining.len();
        self.defining.extend(bindings.iter().filter_map(|binding| Some((defined(binding)?.0, true))));
        let members: Vec<_> = bindings.iter().map(|binding| self.member(binding, signatures)).collect();
        self.defining.truncate(outer);
        self.scoped(|this| {
            for (Member { local, declared, thunk }, _) in &members {
                this.bind(Variable {
                    thunk: thunk.clone().map(Box::new),
                    ..Variable::plain(local.clone(), declared.expected.essence)
                });
            }
            let define = |((member, header), binding): ((Member, _), &&ast::Binding)| {
                let value = match header {
                    Some(header) => this.function(header, Some(member.local.var.name().clone())),
                    None => this.expr(&binding.value, &member.declared.expected),
                };
                (member, value)
            };
            members.into_iter().zip(bindings).map(define).collect()
        })
    }

    fn member<'e>(
        &mut self,
        binding: &'e ast::Binding,
        signatures: &mut Signatures,
    ) -> (Member, Option<Header<'e>>) {
        let (name, ty) = defined(binding).unwrap_or_else(|| {
            self.cx.report(binding.pattern.span, Problem::RecursivePattern);
            (Ident { name: "_".into(), span: binding.pattern.span }, None)
        });
        let (written, ty) = match annotated_function(binding).filter(|_| ty.is_none()) {
            Some((written, ty)) => (Some(written), Some(ty)),
            None => (written_function(binding), ty),
        };
        let declared = self.declared(&name.name, ty, signatures);
        let header = written.map(|written| self.header(written, &declared.expected));
        let is_data = header.is_none() && function_after_lets(binding).is_none();
        let thunk = is_data.then(|| Local::generated(&name.name));
        (Member { local: self.defined_local(&name, self.level - 1), declared, thunk }, header)
    }
}

/// `thunk ()`
pub fn forced(thunk: &Local, at: Span) -> ExprKind {
    ExprKind::App(thunk.used(at), vec![Expr::new(ExprKind::Literal(Literal::Unit), at)])
}

/// Whether it is no function and uses no name of its `group`, so that it can be defined before the others.
pub fn is_idle(binding: &ast::Binding, group: &[ast::Binding]) -> bool {
    let is_used =
        |other| defined(other).is_none_or(|(own, _)| is_spelled(&own.name, &binding.value, u32::MAX));
    written_function(binding).is_none() && !group.iter().any(is_used)
}

/// Whether `name` is used in `expr` before the byte `end`, whatever it means there.
fn is_spelled(name: &str, expr: &ast::Expr, end: u32) -> bool {
    let name = unqualified(name);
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
fn annotated_function(binding: &ast::Binding) -> Option<(Written<'_>, &ast::Type)> {
    let (ast::ExprKind::Annotated(inner, ty), []) =
        (without_parentheses(&binding.value).kind(), &binding.params[..])
    else {
        return None;
    };
    Some((Written::gather(&[], None, inner)?, ty))
}

/// The function in `f = let k = a in fun x -> e`.
fn function_after_lets(binding: &ast::Binding) -> Option<&ast::Expr> {
    let whole = without_parentheses(&binding.value);
    let mut rest = whole;
    while let ast::ExprKind::Let(_, body) | ast::ExprKind::Sequence(_, body) = rest.kind() {
        rest = without_parentheses(body);
    }
    let is_function = matches!(rest.kind(), ast::ExprKind::Fun(..) | ast::ExprKind::Function(_));
    (is_function && binding.params.is_empty() && rest.span != whole.span).then_some(rest)
}

/// `let k = a in fun x -> e` as `let k = a in let rec f = fun x -> e in f`, where `define` makes the binding of `f`.
fn hoisted(value: Expr, define: impl FnOnce(Expr) -> Binding) -> Expr {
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
fn delayed(value: Expr, essences: &mut Essences, essence: Essence) -> Result<Expr, Span> {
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
