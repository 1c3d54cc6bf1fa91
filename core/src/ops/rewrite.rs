//! A walk that builds a new term or type. Each hook's default keeps what it is given.

use std::sync::Arc;

use crate::stack::grow;
use crate::{
    Alias, AliasDef, Arm, Binding, Cast, Check, Constructor, Group, Pattern, Term, TermKind, Type, TypeKind,
    TypeVar, Var, Variant,
};

pub trait Rewrite: Sized {
    fn term(&mut self, term: &Term) -> Term {
        rebuild_term(self, term)
    }

    fn ty(&mut self, ty: &Type) -> Type {
        rebuild_type(self, ty)
    }

    fn cast(&mut self, cast: &Cast) -> Cast {
        rebuild_cast(self, cast)
    }

    fn binding(&mut self, binding: &Binding) -> Binding {
        rebuild_binding(self, binding)
    }

    /// Surrounds the scope of term and type variables.
    fn scope<T>(&mut self, _bound: &[Var], inside: impl FnOnce(&mut Self) -> T) -> T {
        inside(self)
    }

    /// A variable's new name. For a binder, it is asked inside the binder's scope.
    fn var(&mut self, var: &Var) -> Var {
        var.clone()
    }

    fn alias(&mut self, alias: &Alias) -> Alias {
        alias.clone()
    }

    fn variant(&mut self, variant: &Variant) -> Variant {
        variant.clone()
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn types(&mut self, types: &[Type]) -> Vec<Type> {
        types.iter().map(|ty| self.ty(ty)).collect()
    }
}

pub fn rebuild_term(r: &mut impl Rewrite, term: &Term) -> Term {
    let kind = grow(|| match term.kind() {
        TermKind::Literal(literal) => TermKind::Literal(literal.clone()),
        TermKind::Var(var) => TermKind::Var(r.var(var)),
        TermKind::Instance(var, types, ghosts) => {
            TermKind::Instance(r.var(var), r.types(types), r.terms(ghosts))
        }
        TermKind::Fun(var, ty, body) => {
            let ty = r.ty(ty);
            r.scope(std::slice::from_ref(var), |r| TermKind::Fun(r.var(var), ty, r.term(body)))
        }
        TermKind::App(function, argument) => TermKind::App(r.term(function), r.term(argument)),
        TermKind::Let(group, body) => {
            let (group, body) = rebuild_group(r, group, |r| r.term(body));
            TermKind::Let(group, body)
        }
        TermKind::If(test, yes, no) => TermKind::If(r.term(test), r.term(yes), r.term(no)),
        TermKind::Prim(prim, operands) => TermKind::Prim(*prim, r.terms(operands)),
        TermKind::Tuple(parts) => TermKind::Tuple(r.terms(parts)),
        TermKind::Construct(constructor, types, fields) => {
            TermKind::Construct(rebuild_constructor(r, constructor), r.types(types), r.terms(fields))
        }
        TermKind::Match(subject, arms) => {
            TermKind::Match(r.term(subject), arms.iter().map(|arm| rebuild_arm(r, arm)).collect())
        }
        TermKind::Unreachable(ty, subject) => TermKind::Unreachable(r.ty(ty), r.term(subject)),
        TermKind::Pair(left, right) => TermKind::Pair(r.term(left), r.term(right)),
        TermKind::Proj(half, pair) => TermKind::Proj(*half, r.term(pair)),
        TermKind::Cast(subject, cast) => TermKind::Cast(r.term(subject), r.cast(cast)),
        TermKind::Check(check) => TermKind::Check(match check {
            Check::Delayed(value, cast) => Check::Delayed(r.term(value), r.cast(cast)),
            Check::Waiting(subject, cast) => Check::Waiting(r.term(subject), r.cast(cast)),
            Check::Active { test, value, cast } => {
                Check::Active { test: r.term(test), value: r.term(value), cast: r.cast(cast) }
            }
        }),
    });
    Term::new(kind, term.span())
}

pub fn rebuild_type(r: &mut impl Rewrite, ty: &Type) -> Type {
    grow(|| {
        Type::new(match ty.kind() {
            TypeKind::Int | TypeKind::Nat | TypeKind::Bool | TypeKind::Unit | TypeKind::Base(_) => {
                return ty.clone();
            }
            TypeKind::Var(var) => TypeKind::Var(rebuild_type_var(r, var)),
            TypeKind::Arrow(var, domain, codomain) => {
                let domain = r.ty(domain);
                r.scope(var.as_slice(), |r| {
                    TypeKind::Arrow(var.as_ref().map(|var| r.var(var)), domain, r.ty(codomain))
                })
            }
            TypeKind::Meet(left, right) => TypeKind::Meet(r.ty(left), r.ty(right)),
            TypeKind::Refine(var, base, predicate) => {
                let base = r.ty(base);
                r.scope(std::slice::from_ref(var), |r| TypeKind::Refine(r.var(var), base, r.term(predicate)))
            }
            TypeKind::Tuple(parts) => TypeKind::Tuple(r.types(parts)),
            TypeKind::Variant(variant, types) => TypeKind::Variant(r.variant(variant), r.types(types)),
            TypeKind::Alias(alias, types, terms) => {
                TypeKind::Alias(r.alias(alias), r.types(types), r.terms(terms))
            }
            TypeKind::Inferred(inner) => TypeKind::Inferred(r.ty(inner)),
        })
    })
}

pub fn rebuild_cast(r: &mut impl Rewrite, cast: &Cast) -> Cast {
    Cast { from: r.ty(&cast.from), to: r.ty(&cast.to), mode: cast.mode, label: cast.label.clone() }
}

/// The group, and what `body` builds in its scope.
pub fn rebuild_group<R: Rewrite, T>(r: &mut R, group: &Group, body: impl FnOnce(&mut R) -> T) -> (Group, T) {
    match group {
        Group::Single(binding) => {
            let binding = r.binding(binding);
            r.scope(std::slice::from_ref(&binding.var.clone()), |r| {
                (Group::Single(Box::new(Binding { var: r.var(&binding.var), ..binding })), body(r))
            })
        }
        Group::Recursive(bindings) => {
            let bound: Vec<_> = bindings.iter().map(|binding| binding.var.clone()).collect();
            r.scope(&bound, |r| {
                let rebuild = |binding: &Binding| Binding { var: r.var(&binding.var), ..r.binding(binding) };
                (Group::Recursive(bindings.iter().map(rebuild).collect()), body(r))
            })
        }
    }
}

/// Everything but the bound variable, whose scope is the group's business.
pub fn rebuild_binding(r: &mut impl Rewrite, binding: &Binding) -> Binding {
    let type_params = binding.type_params.iter().map(|param| &param.var);
    let bound: Vec<_> = type_params.chain(&binding.ghosts).cloned().collect();
    r.scope(&bound, |r| Binding {
        is_hidden: binding.is_hidden,
        var: binding.var.clone(),
        type_params: binding.type_params.iter().map(|param| rebuild_type_var(r, param)).collect(),
        ghosts: binding.ghosts.iter().map(|ghost| r.var(ghost)).collect(),
        ty: binding.ty.as_ref().map(|ty| r.ty(ty)),
        value: r.term(&binding.value),
        span: binding.span,
    })
}

/// An alias's definition, with the same identity and parameters.
pub fn rebuild_alias(r: &mut impl Rewrite, alias: &Alias) -> Alias {
    Arc::new(AliasDef {
        is_abstract: alias.is_abstract,
        id: alias.id,
        name: alias.name.clone(),
        type_params: alias.type_params.clone(),
        params: alias.params.iter().map(|(var, ty)| (var.clone(), r.ty(ty))).collect(),
        body: r.ty(&alias.body),
        span: alias.span,
    })
}

fn rebuild_type_var(r: &mut impl Rewrite, var: &TypeVar) -> TypeVar {
    TypeVar { var: r.var(&var.var), comparable: var.comparable }
}

fn rebuild_constructor(r: &mut impl Rewrite, constructor: &Constructor) -> Constructor {
    Constructor { variant: r.variant(&constructor.variant), index: constructor.index }
}

fn rebuild_arm(r: &mut impl Rewrite, arm: &Arm) -> Arm {
    r.scope(&arm.pattern.vars(), |r| Arm {
        pattern: rebuild_pattern(r, &arm.pattern),
        guard: arm.guard.as_ref().map(|guard| r.term(guard)),
        body: r.term(&arm.body),
    })
}

fn rebuild_pattern<R: Rewrite>(r: &mut R, pattern: &Pattern) -> Pattern {
    let all = |r: &mut R, parts: &[Pattern]| parts.iter().map(|part| rebuild_pattern(r, part)).collect();
    grow(|| match pattern {
        Pattern::Wildcard | Pattern::Literal(_) => pattern.clone(),
        Pattern::Bind(inner, var) => Pattern::Bind(Box::new(rebuild_pattern(r, inner)), r.var(var)),
        Pattern::Tuple(parts) => Pattern::Tuple(all(r, parts)),
        Pattern::Construct(constructor, parts) => {
            Pattern::Construct(rebuild_constructor(r, constructor), all(r, parts))
        }
        Pattern::Or(left, right) => {
            Pattern::Or(Box::new(rebuild_pattern(r, left)), Box::new(rebuild_pattern(r, right)))
        }
    })
}
