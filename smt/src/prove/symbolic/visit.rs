//! Visiting the code that evaluation passes by: the bodies of functions, and the predicates in types.

use std::rc::Rc;

use pcfc_core::ops::Visit;
use pcfc_core::stack::grow;
use pcfc_core::{Binding, Cast, Item, Term, TermKind, Type, TypeKind, Var};

use super::Executor;
use super::env::{Definition, Entry, Env, Level};
use super::site::Precondition;
use super::ty::Ty;
use super::value::Value;
use crate::logic::{Expr, Sort};

/// The parameters of a named function, as far as they have been entered.
#[derive(Clone)]
struct Header<'b> {
    binding: &'b Binding,
    level: Level,
    /// The length of the trace before the first.
    mark: usize,
    /// The types of those whose contracts somebody wrote.
    contracts: Vec<Type>,
}

impl Executor<'_> {
    pub(super) fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Let(group) => {
                self.walk.definition = group.bindings().first().map(|binding| binding.var.clone());
                self.define(group, &Env::default(), Level::Top);
            }
            Item::Alias(alias) => {
                self.visit_parameters(
                    &alias.params,
                    &alias.body,
                    &Env::default().with_rigid(&alias.type_params),
                );
            }
            Item::Variants(variants) => {
                for variant in variants {
                    let fields = variant.constructor_defs().iter().flat_map(|def| def.declared_types());
                    self.visit_types(fields, &Env::default().with_rigid(&variant.params));
                }
            }
        }
    }

    fn visit_parameters(&mut self, parameters: &[(Var, Type)], body: &Type, env: &Env) {
        match parameters.split_first() {
            None => self.visit_types([body], env),
            Some(((var, ty), later)) => self.bind_any(var, ty, env, |this, env, _| {
                grow(|| this.visit_parameters(later, body, env));
            }),
        }
    }

    /// Visits `inside` with the variable bound to any value of the type. What that shows stays inside.
    fn bind_any(&mut self, var: &Var, ty: &Type, env: &Env, inside: impl FnOnce(&mut Self, &Env, &Value)) {
        self.visit_types([ty], env);
        self.aside(|this| {
            this.fuel.refill(this.effort);
            let value = this.arbitrary(var.name(), &Ty::new(ty, env));
            inside(this, &env.with_value(var, value.clone()), &value);
        });
    }

    pub(super) fn visit_functions(&mut self, definition: &Rc<Definition>) {
        if !self.mode.visiting {
            return;
        }
        let inside = definition.seen_from_inside(definition.level);
        if inside.level == Level::Top {
            self.globals.extend(inside.entries());
        }
        let env = inside.inner_env();
        for binding in definition.bindings.iter() {
            if inside.level == Level::Top {
                self.walk.definition = Some(binding.var.clone());
            }
            let env = Self::generic_env(binding, &env);
            self.visit_types(&binding.ty, &env);
            let header = Header { binding, level: inside.level, mark: self.trace.len(), contracts: vec![] };
            self.visit_function(&binding.value, &env, &header);
        }
    }

    /// The scope of a binding's body, for any type and ghost arguments.
    pub(super) fn generic_env(binding: &Binding, env: &Env) -> Env {
        let any =
            |ghost: &Var| (ghost.clone(), Entry::Value(Value::scalar(Expr::fresh(ghost.name(), Sort::Int))));
        env.with_rigid(&binding.type_params).with_all(binding.ghosts.iter().map(any))
    }

    fn visit_function(&mut self, term: &Term, env: &Env, header: &Header) {
        grow(|| match term.kind() {
            TermKind::Pair(left, right) if left.is_function() => {
                [left, right].into_iter().for_each(|half| self.visit_function(half, env, header));
            }
            TermKind::Fun(var, domain, body) => self.bind_any(var, domain, env, |this, env, value| {
                let mut header = header.clone();
                header.contracts.extend(is_written_contract(domain).then(|| domain.clone()));
                let outer = this.walk.parameters.len();
                this.walk.parameters.extend((header.level == Level::Top).then(|| value.clone()));
                this.visit_function(body, env, &header);
                this.walk.parameters.truncate(outer);
            }),
            _ => {
                if !header.contracts.is_empty() && self.descent.is_none() && self.revisits.is_empty() {
                    self.walk.preconditions.push(Precondition {
                        function: header.binding.var.name().clone(),
                        at: header.binding.span,
                        contracts: header.contracts.clone(),
                        facts: self.trace.facts_since(header.mark).cloned().collect(),
                    });
                }
                self.aside(|this| this.eval(term, env));
            }
        });
    }

    pub(super) fn visit_lambda(&mut self, function: &Term, env: &Env) {
        if let TermKind::Fun(var, domain, body) = function.kind()
            && self.mode.visiting
        {
            self.bind_any(var, domain, env, |this, env, _| _ = this.eval(body, env));
        }
    }

    /// A predicate's casts are judged where it stands, for any value that it may be asked about.
    pub(super) fn visit_types<'t>(&mut self, types: impl IntoIterator<Item = &'t Type>, env: &Env) {
        if self.mode.visiting && self.descent.is_none() && self.revisits.is_empty() {
            for ty in types.into_iter().filter(|ty| holds_cast(ty)) {
                grow(|| self.visit_type(ty, env));
            }
        }
    }

    fn visit_type(&mut self, ty: &Type, env: &Env) {
        match ty.kind() {
            TypeKind::Int
            | TypeKind::Nat
            | TypeKind::Bool
            | TypeKind::Unit
            | TypeKind::Base(_)
            | TypeKind::Var(_) => {}
            TypeKind::Arrow(Some(var), domain, codomain) => {
                self.bind_any(var, domain, env, |this, env, _| this.visit_types([codomain], env));
            }
            TypeKind::Refine(var, base, predicate) => {
                self.bind_any(var, base, env, |this, env, _| _ = this.eval(predicate, env));
            }
            TypeKind::Arrow(None, left, right) | TypeKind::Meet(left, right) => {
                self.visit_types([left, right], env)
            }
            TypeKind::Tuple(parts) | TypeKind::Variant(_, parts) => self.visit_types(parts, env),
            TypeKind::Inferred(inner) => self.visit_types([inner], env),
            TypeKind::Alias(_, types, terms) => {
                self.visit_types(types, env);
                terms.iter().for_each(|term| _ = self.aside(|this| this.eval(term, env)));
            }
        }
    }
}

fn holds_cast(ty: &Type) -> bool {
    struct FindCast(bool);
    impl Visit for FindCast {
        fn cast(&mut self, _: &Cast) {
            self.0 = true;
        }
    }
    let mut search = FindCast(false);
    search.ty(ty);
    search.0
}

fn is_written_contract(ty: &Type) -> bool {
    !matches!(ty.kind(), TypeKind::Inferred(_))
        && matches!(ty.expanded().kind(), TypeKind::Refine(..) | TypeKind::Meet(..))
}
