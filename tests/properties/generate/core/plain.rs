//! Simply typed terms: the essences of the programs to be.

use pcfc_core::{Arm, Binding, Constructor, Group, Pattern, Prim, Span, Term, TermKind, Type, TypeKind, Var};

use super::types::prim;
use super::{Generator, LIBRARY, single, term, variable};

type Form<'d> = fn(&mut Generator<'d>, &Type, u32) -> Option<Term>;

/// The types of the arguments after which a function gives a `wanted`.
fn arguments_until(essence: &Type, wanted: &Type) -> Option<Vec<Type>> {
    let TypeKind::Arrow(_, domain, result) = essence.kind() else { return None };
    let later = if result.same_as(wanted) { vec![] } else { arguments_until(result, wanted)? };
    Some([vec![domain.clone()], later].concat())
}

impl<'d> Generator<'d> {
    pub fn plain(&mut self, essence: &Type, depth: u32) -> Term {
        let _part = self.dice.part();
        let deep = depth.min(1);
        let forms: [(u32, Form<'d>); 8] = [
            (2, |_, _, _| None),
            (8 - 6 * deep, |it, essence, _| {
                let suitable: Vec<_> = it.scope.iter().filter(|it| it.ty.same_essence(essence)).collect();
                Some(variable(&it.dice.recent(&suitable)?.plain))
            }),
            (12 * deep, Self::call),
            (5 * deep, Self::operation),
            (2 * deep, |it, essence, depth| {
                let test = it.operation(&Type::bool(), depth)?;
                Some(term(TermKind::If(test, it.plain(essence, depth), it.plain(essence, depth))))
            }),
            (4 * deep, |it, essence, depth| {
                let defined = it.essence(depth.clamp(1, 2));
                it.scoped(|it| {
                    Some(term(TermKind::Let(
                        it.group(Var::fresh("y"), &defined, depth),
                        it.plain(essence, depth + 1),
                    )))
                })
            }),
            (2 * self.data * deep, Self::matching),
            (deep, Self::polymorphic_call),
        ];
        let depth = depth.saturating_sub(1);
        self.dice.weighted(&forms)(self, essence, depth).unwrap_or_else(|| self.value(essence, depth))
    }

    fn all(&mut self, types: &[Type], depth: u32) -> Vec<Term> {
        types.iter().map(|ty| self.plain(&ty.essence(), depth)).collect()
    }

    fn value(&mut self, essence: &Type, depth: u32) -> Term {
        match essence.kind() {
            TypeKind::Arrow(_, domain, codomain) => {
                self.function(domain, codomain, depth + u32::from(self.dice.chance(50)))
            }
            TypeKind::Tuple(parts) => term(TermKind::Tuple(self.all(parts, depth))),
            TypeKind::Variant(variant, types) => {
                let is_last = self.dice.chance(if depth > 0 { 85 } else { 35 });
                let index = if is_last { variant.constructor_defs().len() - 1 } else { 0 };
                let constructor = Constructor { variant: variant.clone(), index };
                let fields = self.all(&constructor.fields_at(types), depth);
                term(TermKind::Construct(constructor, types.clone(), fields))
            }
            TypeKind::Bool => Term::bool(!self.dice.chance(30)),
            _ => Term::int(self.dice.pick(&[0, 1, 2, 3, 1, 2, -1])),
        }
    }

    pub fn function(&mut self, domain: &Type, codomain: &Type, depth: u32) -> Term {
        let x = Var::fresh("x");
        let body = self.with(&x, &x, domain, |it| it.plain(codomain, depth));
        term(TermKind::Fun(x, domain.clone(), body))
    }

    /// Its name stays in scope.
    pub fn group(&mut self, name: Var, essence: &Type, depth: u32) -> Group {
        let group = match essence.kind() {
            TypeKind::Arrow(_, domain, result) if domain.same_as(&Type::int()) && self.dice.chance(25) => {
                let value = self.countdown(&name, result, depth.min(1));
                Group::Recursive(vec![Binding::plain(name.clone(), Some(essence.clone()), value)])
            }
            TypeKind::Arrow(_, domain, result) if self.dice.chance(60) => {
                single(name.clone(), Some(essence.clone()), self.function(domain, result, depth))
            }
            _ => single(name.clone(), None, self.plain(essence, depth)),
        };
        self.bind(&name, &name, essence);
        group
    }

    /// `fun n -> if n <= 0 then ... else let y = itself (n - 1) in ...`
    fn countdown(&mut self, itself: &Var, result: &Type, depth: u32) -> Term {
        let [n, y] = ["n", "y"].map(Var::fresh);
        let body = self.with(&n, &n, &Type::int(), |it| {
            let call = variable(itself).app(prim(Prim::Subtract, variable(&n), Term::int(1)), Span::NOWHERE);
            let step = match it.dice.chance(70) {
                true => term(TermKind::Let(
                    single(y.clone(), None, call),
                    it.with(&y, &y, result, |it| it.plain(result, depth)),
                )),
                false => call,
            };
            term(TermKind::If(
                prim(Prim::LessOrEqual, variable(&n), Term::int(0)),
                it.plain(result, depth),
                step,
            ))
        });
        term(TermKind::Fun(n, Type::int(), body))
    }

    fn applied(&mut self, function: Term, arguments: &[Type], depth: u32) -> Term {
        self.all(arguments, depth)
            .into_iter()
            .fold(function, |call, argument| call.app(argument, Span::NOWHERE))
    }

    fn call(&mut self, essence: &Type, depth: u32) -> Option<Term> {
        let callable =
            self.scope.iter().filter_map(|it| Some((&it.plain, arguments_until(&it.ty.essence(), essence)?)));
        Some(match self.dice.recent(&callable.collect::<Vec<_>>()) {
            Some((var, arguments)) if self.dice.chance(90) => self.applied(variable(var), &arguments, depth),
            _ => {
                let domain = self.essence(1);
                let function = self.plain(&Type::arrow(domain.clone(), essence.clone()), depth);
                self.applied(function, &[domain], depth)
            }
        })
    }

    fn polymorphic_call(&mut self, essence: &Type, depth: u32) -> Option<Term> {
        let binding = self.dice.pick(&LIBRARY.bindings().collect::<Vec<_>>());
        let types = vec![essence.clone()];
        let arguments =
            arguments_until(&binding.instantiate(binding.ty.as_ref()?, &types, &[]).essence(), essence)?;
        Some(self.applied(
            term(TermKind::Instance(binding.var.clone(), types, vec![])),
            &arguments,
            depth.min(1),
        ))
    }

    fn operation(&mut self, essence: &Type, depth: u32) -> Option<Term> {
        use Prim::*;
        let operator = match essence.kind() {
            TypeKind::Int => {
                self.dice.weighted(&[(16, Add), (2, Subtract), (1, Succ), (1, Pred), (1, Divide), (1, Abs)])
            }
            TypeKind::Bool => self.dice.pick(&[LessOrEqual, NotEqual, Equal, IsZero]),
            _ => return None,
        };
        Some(Term::prim(operator, self.all(&vec![Type::int(); operator.arity()], depth), Span::NOWHERE))
    }

    fn matching(&mut self, essence: &Type, depth: u32) -> Option<Term> {
        let is_data = |ty: &Type| matches!(ty.kind(), TypeKind::Tuple(_) | TypeKind::Variant(..));
        let in_scope: Vec<_> = self.scope.iter().map(|it| it.ty.essence()).filter(is_data).collect();
        let ty = self.dice.recent(&in_scope).unwrap_or_else(|| self.essence(2));
        let heads = match ty.kind() {
            TypeKind::Tuple(parts) => vec![(None, parts.clone())],
            TypeKind::Variant(variant, types) => {
                variant.constructors().map(|it| (Some(it.clone()), it.fields_at(types))).collect()
            }
            _ => return None,
        };
        let subject = self.plain(&ty, depth);
        let guarded = self.dice.chance(25).then(|| (self.dice.pick(&heads), true));
        let arm = |((constructor, fields), is_guarded): ((Option<Constructor>, Vec<Type>), bool)| {
            self.scoped(|it| {
                let vars: Vec<_> = fields.iter().map(|_| Var::fresh("m")).collect();
                vars.iter().zip(&fields).for_each(|(var, ty)| it.bind(var, var, &ty.essence()));
                let parts = vars.into_iter().map(Pattern::var).collect();
                let pattern = match constructor {
                    Some(constructor) => Pattern::Construct(constructor, parts),
                    None => Pattern::Tuple(parts),
                };
                Arm {
                    pattern,
                    guard: is_guarded.then(|| it.plain(&Type::bool(), 1)),
                    body: it.plain(essence, depth),
                }
            })
        };
        let arms = guarded.into_iter().chain(heads.into_iter().map(|head| (head, false))).map(arm).collect();
        Some(term(TermKind::Match(subject, arms)))
    }
}
