//! Bindings, variables and closures.

use std::rc::Rc;

use pcfc_core::stack::grow;
use pcfc_core::{Binding, Group, Half, Term, TermKind, Type, Var};

use super::effort::Mode;
use super::env::{Definition, Entry, Env, Level, Recursion};
use super::ty::{Seal, Ty};
use super::value::{Closure, Shape, Value};
use super::{Executor, encoding};
use crate::logic::{Expr, Sort};
use crate::prove::uses::Uses;

impl Executor<'_> {
    /// Evaluates a group, and says what its variables stand for.
    pub(super) fn define(&mut self, group: &Group, env: &Env, level: Level) -> Vec<(Var, Entry)> {
        let recursion = match group {
            Group::Single(binding) if !binding.value.is_function() => {
                return vec![(binding.var.clone(), self.define_value(binding, env))];
            }
            Group::Single(_) => Recursion::None,
            Group::Recursive(_) => Recursion::Outside,
        };
        let (bindings, env) = (group.bindings().into(), env.clone());
        let definition = match level {
            Level::Top => Definition::numbered(self.twins.numbers(group), bindings, env, level, recursion),
            Level::Local
                if let Group::Single(named) = group
                    && let TermKind::Fun(..) = named.value.kind()
                    && named.ghosts.is_empty() =>
            {
                let essence = self.lambda(&named.value, &env).essence().clone();
                Definition::numbered(vec![essence], bindings, env, level, recursion)
            }
            Level::Local => Definition::new(bindings, env, level, recursion),
        };
        self.visit_functions(&definition);
        definition.entries().collect()
    }

    fn define_value(&mut self, binding: &Binding, env: &Env) -> Entry {
        let eval = |this: &mut Self, env: &Env| {
            this.visit_types(&binding.ty, env);
            let value = this.eval(&binding.value, env);
            this.ascribe_declared(value, binding, env)
        };
        if binding.type_params.is_empty() {
            return Entry::Value(eval(self, env));
        }
        // What holds of a rigid type need not hold of its instances, so the value that is kept knows none.
        if self.mode.visiting {
            self.aside(|this| eval(this, &env.with_rigid(&binding.type_params)));
        }
        let value = self.in_mode(Mode { visiting: false, ..self.mode }, |this| eval(this, env));
        Entry::Scheme(value, Rc::new(binding.clone()), env.clone())
    }

    fn ascribe_declared(&mut self, value: Value, binding: &Binding, env: &Env) -> Value {
        binding.ty.iter().fold(value, |value, ty| self.ascribe(value, &Ty::new(ty, env)))
    }

    pub(super) fn entry<'e>(&'e self, var: &Var, env: &'e Env) -> Option<&'e Entry> {
        env.get(var).or_else(|| self.globals.get(var))
    }

    /// `var{types; ghosts}`
    pub(super) fn variable(&mut self, var: &Var, types: &[Type], ghosts: &[Value], env: &Env) -> Value {
        self.record_use(var);
        let instantiated = |binding: &Binding, home: &Env| {
            let sealed = types.iter().map(|ty| Entry::Sealed(Seal::Instance(Ty::new(ty, env))));
            let ghosts = binding.ghosts.iter().cloned().zip(ghosts.iter().cloned().map(Entry::Value));
            home.with_types(&binding.type_params, sealed).with_all(ghosts)
        };
        match self.entry(var, env).cloned() {
            Some(Entry::Value(value)) => value,
            Some(Entry::Scheme(value, binding, home)) => {
                self.ascribe_declared(value, &binding, &instantiated(&binding, &home))
            }
            Some(Entry::Function(definition, index)) => {
                let (binding, (essence, identity)) =
                    (&definition.bindings[index], &definition.numbers[index]);
                let env = instantiated(binding, &definition.inner_env());
                let identity = ghosts
                    .iter()
                    .fold(identity.clone(), |all, ghost| encoding::partial(&all, ghost.essence()));
                let group = Some(&definition).filter(|definition| definition.recursion != Recursion::None);
                let value = close(&binding.value, &env, essence, identity, group);
                self.ascribe_declared(value, binding, &env)
            }
            Some(Entry::Argument(term, home)) => {
                let visiting = self.mode.visiting && self.descent.is_none() && !self.revisits.is_empty();
                self.in_mode(Mode { visiting, ..self.mode }, |this| this.eval(&term, &home))
            }
            _ => self.unknowns.apply(var, &[]).map_or_else(|| self.give_up(), Value::scalar),
        }
    }

    /// A `fun` that has no name.
    pub(super) fn lambda(&mut self, function: &Term, env: &Env) -> Value {
        // Horn clauses are simpler with a constant.
        let is_wanted =
            self.mode.in_predicate || self.unknowns.is_empty() && Uses::of(function).nodes < Uses::MAX_NODES;
        let mode = Mode { visiting: false, ..self.mode };
        let essence =
            is_wanted.then(|| self.in_mode(mode, |this| this.lambda_number(function, env))).flatten();
        let essence = essence.unwrap_or_else(|| Expr::fresh("lambda", Sort::Int));
        close(function, env, &essence, Expr::fresh("identity", Sort::Int), None)
    }

    /// A number that depends only on the function's text and on the values that it captures.
    fn lambda_number(&mut self, function: &Term, env: &Env) -> Option<Expr> {
        let function = super::twins::untyped(function);
        let is_value = |var: &&Var| !matches!(env.get(var), None | Some(Entry::Type(_) | Entry::Sealed(_)));
        let captured: Vec<_> = function.free_vars().iter().filter(is_value).collect();
        let code = self.lambdas.code(&function, &captured);
        captured.into_iter().try_fold(code, |code, var| match env.get(var)? {
            Entry::Argument(term, _) if !term.is_atom() => None,
            _ => Some(encoding::apply(&code, self.variable(var, &[], &[], env).essence())),
        })
    }
}

/// The value of a term that [`Term::is_function`].
pub(super) fn close(
    term: &Term,
    env: &Env,
    essence: &Expr,
    identity: Expr,
    group: Option<&Rc<Definition>>,
) -> Value {
    let shape = match term.kind() {
        TermKind::Pair(left, right) => {
            let half =
                |term, half| grow(|| close(term, env, essence, encoding::half(&identity, half), group));
            Shape::Pair(half(left, Half::Left), half(right, Half::Right))
        }
        _ => Shape::Closure(Rc::new(Closure {
            function: term.clone(),
            env: env.clone(),
            group: group.cloned(),
        })),
    };
    Value::new(essence.clone(), Some(identity), shape)
}
