//! Recursion through a function like `List.for_all`, which calls what it is given on the parts of some data.
//!
//! A polymorphic function cannot make up a value of a type variable. If only data brings such values in, then each one
//! that it hands to a callback is a part of that data.

use pcfc_core::stack::grow;
use pcfc_core::{Term, TermKind, Type, TypeKind, TypeVar, Var};

use super::{Entry, Env, Executor, Ty, Value, encoding};
use crate::logic::Expr;
use crate::prove::symbolic::effort::Mode;
use crate::prove::symbolic::variable_of;

/// The essence of a function's type, cut after each of a call's arguments.
pub struct Signature {
    variables: Vec<TypeVar>,
    domains: Vec<Type>,
    result: Type,
}

/// One of a callback. Its bound holds once it has been passed, and it may never be.
struct Parameter {
    value: Value,
    bound: Expr,
}

/// `T1 -> … -> Tn -> R` as the `Ti` and `R`, for at most `most` arrows.
fn uncurried(ty: &Type, most: usize) -> (Vec<Type>, Type) {
    let (mut domains, mut result) = (vec![], ty.clone());
    while let TypeKind::Arrow(_, domain, codomain) = result.expanded().kind()
        && domains.len() < most
    {
        domains.push(domain.clone());
        result = codomain.clone();
    }
    (domains, result)
}

fn without_casts(mut term: &Term) -> &Term {
    while let TermKind::Cast(subject, _) = term.kind() {
        term = subject;
    }
    term
}

fn is_variable(ty: &Type, variable: &Var) -> bool {
    matches!(ty.expanded().kind(), TypeKind::Var(it) if it.var == *variable)
}

impl Signature {
    /// Whether the function gets values of this type from data alone, now and through what it returns.
    fn has_only_data_of(&self, variable: &Var) -> bool {
        let is_data = |ty: &Type| ty.is_first_order() || !ty.mentions(variable);
        let only_consumes = |ty: &Type| {
            let (domains, result) = uncurried(ty, usize::MAX);
            domains.iter().all(is_data) && !result.mentions(variable)
        };
        is_data(&self.result) && self.domains.iter().all(|ty| is_data(ty) || only_consumes(ty))
    }

    //  g : ∀'a. … -> (… -> 'a -> … -> R) -> …,   only the data V1 … Vn bring an 'a in
    //  ------------------------------------------------------------------------------ [T-Callback]
    //  g calls its callback on some W with size W < size Vi,  or with W = Vi
    /// What is known of `part`, which a callback takes at the type `ty`.
    fn bound(&self, part: &Value, ty: &Type, arguments: &[Value]) -> Option<Expr> {
        let TypeVar { var, .. } = self.variables.iter().find(|it| is_variable(ty, &it.var))?;
        self.has_only_data_of(var).then_some(())?;
        let size = encoding::size(part.essence());
        let sources =
            self.domains.iter().zip(arguments).filter(|(ty, _)| ty.is_first_order() && ty.mentions(var));
        let within = sources.map(|(ty, data)| match is_variable(ty, var) {
            true => part.essence().equals(data.essence()),
            false => size.less_than(&encoding::size(data.essence())),
        });
        Some(size.is_natural().and(&Expr::any(within)))
    }
}

impl Executor<'_> {
    /// That of a polymorphic function which takes a function, and does nothing until it has all `count` arguments.
    pub(in crate::prove::symbolic) fn iterator_signature(
        &self,
        name: Option<&Var>,
        count: usize,
        env: &Env,
    ) -> Option<Signature> {
        let descent = self.descent.as_ref().filter(|_| self.mode.visiting)?;
        let name = name.filter(|name| !descent.members.contains_key(name))?;
        let Entry::Function(definition, index) = self.entry(name, env)? else { return None };
        let binding = Some(&definition.bindings[*index])
            .filter(|it| !it.type_params.is_empty() && it.value.arity() >= count)?;
        let (domains, result) = uncurried(&binding.ty.as_ref()?.essence(), count);
        let is_iterator = domains.len() == count && !domains.iter().all(Type::is_first_order);
        is_iterator.then(|| Signature { variables: binding.type_params.clone(), domains, result })
    }

    /// Evaluates the arguments of a call, and visits the callbacks among them last, when the data is known.
    pub(in crate::prove::symbolic) fn iterator_arguments(
        &mut self,
        signature: &Signature,
        terms: &[&Term],
        env: &Env,
    ) -> Vec<Value> {
        let waits: Vec<_> = terms.iter().map(|term| self.is_callback(without_casts(term))).collect();
        let mode = self.mode;
        let eval = |(term, waits): (&&Term, &bool)| {
            self.in_mode(Mode { visiting: !waits, ..mode }, |this| this.eval(term, env))
        };
        let arguments: Vec<_> = terms.iter().zip(&waits).map(eval).collect();
        for ((term, ty), _) in terms.iter().zip(&signature.domains).zip(waits).filter(|(_, waits)| *waits) {
            let parameter = |ty: &Type| {
                let value = Value::unknown("part");
                Parameter {
                    bound: signature.bound(&value, ty, &arguments).unwrap_or_else(|| Expr::bool(true)),
                    value,
                }
            };
            let parameters: Vec<_> = uncurried(ty, usize::MAX).0.iter().map(parameter).collect();
            self.aside(|this| this.visit_callback(term, &parameters, env));
        }
        arguments
    }

    /// A `fun`, or a function of the group with too few arguments. To evaluate either makes no call.
    fn is_callback(&mut self, term: &Term) -> bool {
        let (head, given) = term.spine();
        let watched = self.watched(variable_of(head.outer_essence()));
        matches!(term.kind(), TermKind::Fun(..))
            || watched.is_some_and(|(.., arity)| given.len() < arity)
                && given.iter().all(|it| without_casts(it).is_inert())
    }

    fn visit_callback(&mut self, term: &Term, parameters: &[Parameter], env: &Env) {
        let term = without_casts(term);
        match (term.kind(), parameters) {
            (TermKind::Fun(var, domain, body), [parameter, later @ ..]) => {
                self.trace.assume(&parameter.bound);
                let value = self.ascribe(parameter.value.clone(), &Ty::new(domain, env));
                grow(|| self.visit_callback(body, later, &env.with_value(var, value)));
            }
            (_, [_, ..]) if self.is_callback(term) => {
                let (head, given) = term.spine();
                self.eval(head, env);
                let function = variable_of(head.outer_essence());
                let mut arguments: Vec<_> = given.iter().map(|term| self.eval(term, env)).collect();
                let missing = self.watched(function).map_or(0, |(.., arity)| arity - given.len());
                for Parameter { value, bound } in parameters.iter().take(missing) {
                    self.trace.assume(bound);
                    arguments.push(value.clone());
                }
                self.record_call(function, &arguments);
            }
            _ => _ = self.eval(term, env),
        }
    }
}
