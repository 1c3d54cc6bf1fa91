//! `let` and `let rec`, and the types of terms that leave their scope.

use pcfc_core::stack::grow;
use pcfc_core::{Binding, Group, Role, Span, Term, TermKind, Type, TypeKind, Var};

use super::calls::instance;
use super::expressions::without_refinements;
use super::functions::{Parameters, arrows};
use super::widen::weaken;
use super::{Mode, Refiner, Typed};
use crate::Global;
use crate::tree::{self, Expr, ExprKind, Function};

/// A function of a `let rec`, before its body.
struct Member {
    var: Var,
    /// What the group sees of its type.
    inner: Type,
    source: Source,
}

enum Source {
    Declared(Type),
    /// The types of its parameters and of its result.
    Header(Parameters, Type),
}

pub fn single(binding: Binding) -> Group {
    Group::Single(Box::new(binding))
}

/// Without the refinements on the outside of each conjunct, which no `fun` has by itself.
fn functional_part(ty: &Type) -> Type {
    let bare = without_refinements(ty);
    let expanded = bare.expanded();
    let TypeKind::Meet(left, right) = expanded.kind() else { return bare };
    match grow(|| (functional_part(left), functional_part(right))) {
        (first, second) if first.same_node(left) && second.same_node(right) => bare,
        (first, second) => Type::meet(first, second),
    }
}

/// How many parameters a function takes before one of its own annotations can add a check. None does if they are
/// what its type was read from.
fn unchecked_parameters(function: &Expr, gives_its_type: bool) -> usize {
    let ExprKind::Fun(Function { params, result, body, .. }) = function.kind() else { return 0 };
    let is_plain =
        gives_its_type || result.is_none() && params.iter().all(|param| param.annotation.is_none());
    params.len() + if is_plain { grow(|| unchecked_parameters(body, false)) } else { 0 }
}

/// How many arguments a function of this type takes before the type refines a partial application.
fn plain_arrows(ty: &Type) -> usize {
    grow(|| match ty.expanded().kind() {
        TypeKind::Arrow(_, _, codomain) => 1 + plain_arrows(codomain),
        TypeKind::Meet(left, right) => plain_arrows(left).min(plain_arrows(right)),
        _ => 0,
    })
}

impl Refiner<'_, '_> {
    //  Γ ⊢ e1 ⇒ S ⇝ M,  Γ, x : S ⊢ e2 ⇐ T ⇝ N
    //  ------------------------------------------------ [Check-Let]
    //  Γ ⊢ let x = e1 in e2 ⇐ T ⇝ let x = M in N
    pub(super) fn let_in(&mut self, group: &tree::Group, body: &Expr, mode: Mode, at: Span) -> Typed {
        let groups = self.group(group);
        let body = self.expr(body, mode);
        self.close(groups, body, mode, at)
    }

    /// `let groups in body`, with a type that mentions none of their names.
    pub(super) fn close(&mut self, groups: Vec<Group>, body: Typed, mode: Mode, at: Span) -> Typed {
        let vars =
            || groups.iter().flat_map(Group::bindings).map(|binding| binding.var.clone()).collect::<Vec<_>>();
        let Typed { term, ty } = match mode {
            Mode::Synth(_) if !groups.is_empty() => match body.ty.forget(&vars()) {
                Some(ty) => Typed { ty, ..body },
                None => {
                    let ty = self.inferred(weaken(&body.ty, &vars()));
                    Typed { term: self.widened(body, &ty), ty }
                }
            },
            _ => body,
        };
        Typed {
            term: groups.into_iter().rfold(term, |body, group| Term::new(TermKind::Let(group, body), at)),
            ty,
        }
    }

    /// One group may become several.
    pub(super) fn group(&mut self, group: &tree::Group) -> Vec<Group> {
        match group {
            tree::Group::Single(binding) => self.single(binding),
            tree::Group::Recursive(bindings) => self.recursive(bindings),
        }
    }

    fn single(&mut self, binding: &tree::Binding) -> Vec<Group> {
        let (mut groups, value) = (vec![], &binding.value);
        let (typed, is_written) = match (&binding.declared, value.kind()) {
            (Some(declared), _) => {
                let ty = self.annotation(declared);
                (Typed { term: self.check(value, &ty, &Role::Annotation), ty }, true)
            }
            // The names of its arguments stay in scope, so that its type may go on mentioning them.
            (None, ExprKind::App(..)) if binding.type_params.is_empty() => {
                let call;
                (groups, call) = self.open_call(value, None);
                (call, false)
            }
            (None, kind) => {
                (self.synth(value), matches!(kind, ExprKind::Fun(Function { result: Some(_), .. })))
            }
        };
        let var = self.introduce(binding, &typed.ty, typed.term.arity());
        self.ascribe_variable(&var, binding.declared.as_ref(), &typed.ty);
        groups.push(single(core_binding(binding, var, is_written.then_some(typed.ty), typed.term)));
        groups
    }

    fn introduce(&mut self, binding: &tree::Binding, ty: &Type, arity: usize) -> Var {
        let (var, type_params) = (self.copy_of(&binding.local), binding.type_params.clone());
        let span = binding.local.span;
        self.assume(
            &binding.local,
            Global { var: var.clone(), type_params, ty: ty.clone(), essence: None, arity, span },
        );
        var
    }

    //  Γ, f : T ⊢ e ⇐ T ⇝ B
    //  ------------------------------------------ [Let-Rec]
    //  let rec f : T = e  ⇝  let rec f : T = B
    fn recursive(&mut self, bindings: &[tree::Binding]) -> Vec<Group> {
        let members: Vec<_> = bindings.iter().map(|binding| self.member(binding)).collect();
        let define = |(binding, member): (&tree::Binding, &Member)| {
            let value = match (&member.source, binding.value.kind()) {
                (Source::Header(parameters, result), ExprKind::Fun(function)) => {
                    self.define(function, parameters, result, binding.value.span)
                }
                _ => self.check(&binding.value, &member.inner, &Role::Annotation),
            };
            core_binding(binding, member.var.clone(), Some(member.inner.clone()), value)
        };
        let mut groups = vec![Group::Recursive(bindings.iter().zip(&members).map(define).collect())];
        // A refinement of the function itself is checked once the function exists.
        for (binding, Member { mut var, inner, source }) in bindings.iter().zip(members) {
            let Source::Declared(declared) = source else { continue };
            if !declared.same_node(&inner) {
                let own =
                    binding.type_params.iter().map(|param| Type::new(TypeKind::Var(param.clone()))).collect();
                let function = Typed { term: instance(&var, own, binding.local.span), ty: inner };
                let value = self.coerce(function, &declared, &Role::Annotation);
                var = self.introduce(binding, &declared, 0);
                self.origins.repeats.insert(var.clone());
                groups.push(single(core_binding(binding, var.clone(), Some(declared.clone()), value)));
            }
            self.ascribe_variable(&var, binding.declared.as_ref(), &declared);
        }
        groups
    }

    fn member(&mut self, binding: &tree::Binding) -> Member {
        let source = match (&binding.declared, binding.value.kind()) {
            (Some(declared), _) => Source::Declared(self.annotation(declared)),
            (None, ExprKind::Fun(function)) => {
                let (parameters, _) = self.parameters(function, None);
                let result = match &function.result {
                    Some(result) => self.annotation(result),
                    None => self.unwritten(function.result_essence),
                };
                Source::Header(parameters, result)
            }
            (None, _) => Source::Declared(self.unwritten(binding.essence)),
        };
        let inner = match &source {
            Source::Declared(declared) => functional_part(declared),
            Source::Header(parameters, result) => arrows(parameters, result),
        };
        let arity = unchecked_parameters(&binding.value, matches!(source, Source::Header(..)))
            .min(plain_arrows(&inner));
        Member { var: self.introduce(binding, &inner, arity), inner, source }
    }
}

fn core_binding(binding: &tree::Binding, var: Var, ty: Option<Type>, value: Term) -> Binding {
    let span = if binding.local.span == Span::NOWHERE { binding.value.span } else { binding.local.span };
    Binding {
        var,
        type_params: binding.type_params.clone(),
        ghosts: vec![],
        ty,
        value,
        span,
        is_hidden: false,
    }
}
