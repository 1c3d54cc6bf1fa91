//! From a plain term to a well-typed term with that essence.

use std::sync::Arc;

use pcfc_core::{
    Arm, Binding, Cast, CastMode, Constructor, Group, Half, Label, Pattern, Place, Role, Span, Term,
    TermKind, Type, TypeKind, Var,
};

use super::{Generator, LIBRARY, single, term, variable};

type Typed = (Term, Type);

impl Generator<'_> {
    fn cast(&mut self, (subject, from): Typed, to: &Type) -> Term {
        self.casts += 1;
        let place = Place { file: "sample".into(), line: self.casts, column: 1, span: None };
        let label = Arc::new(Label::new(place, Role::Annotation, None));
        subject.cast(Cast { from, to: to.clone(), mode: CastMode::Checked, label })
    }

    pub fn fit(&mut self, typed: Typed, want: &Type) -> Term {
        if typed.1.subsumed_by(want) { typed.0 } else { self.cast(typed, want) }
    }

    /// Two function types need not have a join, even if one type subsumes both.
    fn branch(&mut self, typed: Typed, want: &Type) -> Term {
        if want.is_first_order() { self.fit(typed, want) } else { self.cast(typed, want) }
    }

    pub fn dress_as(&mut self, plain: &Term, want: &Type) -> Term {
        let typed = self.dress(plain);
        self.fit(typed, want)
    }

    fn dress(&mut self, plain: &Term) -> Typed {
        let _part = self.dice.part();
        let percent = if matches!(plain.kind(), TermKind::Fun(..)) { 35 } else { 3 };
        let typed = match self.doubled(percent, |it, _| it.dress(plain)) {
            Some([(left, first), (right, second)]) => {
                (term(TermKind::Pair(left, right)), Type::meet(first, second))
            }
            None => self.dress_once(plain),
        };
        if !self.dice.chance(if typed.1.is_first_order() { 8 } else { 20 }) {
            return typed;
        }
        let ty = self.contract(&typed.1);
        (self.cast(typed, &ty), ty)
    }

    /// With no pair and no cast on the outside.
    pub fn dress_once(&mut self, plain: &Term) -> Typed {
        match plain.kind() {
            TermKind::Literal(literal) => (plain.clone(), literal.ty()),
            TermKind::Var(var) => {
                let found = self.scope.iter().rfind(|it| it.plain == *var).unwrap();
                (variable(&found.var), found.ty.clone())
            }
            TermKind::Instance(var, essences, _) => {
                let binding = LIBRARY.bindings().find(|binding| binding.var == *var).unwrap();
                let types = vec![self.contract(&essences[0])];
                let ty = binding.instantiate(binding.ty.as_ref().unwrap(), &types, &[]);
                (term(TermKind::Instance(var.clone(), types, vec![])), ty)
            }
            TermKind::Fun(x, essence, body) => {
                let (var, domain) = (x.renewed(), self.contract(essence));
                let (body, result) = self.with(x, &var, &domain, |it| it.dress(body));
                let ty = TypeKind::Arrow(result.mentions(&var).then(|| var.clone()), domain.clone(), result);
                (term(TermKind::Fun(var, domain, body)), Type::new(ty))
            }
            TermKind::App(function, argument) => self.application(function, argument),
            TermKind::Let(group, body) => {
                let (group, body) = self.scoped(|it| (it.dress_group(group), it.dress(body)));
                let ty =
                    body.1.forget(&[group.bindings()[0].var.clone()]).unwrap_or_else(|| body.1.essence());
                (term(TermKind::Let(group, self.fit(body, &ty))), ty)
            }
            TermKind::If(test, yes, no) => {
                let (test, yes, no) = (self.dress_as(test, &Type::bool()), self.dress(yes), self.dress(no));
                let both = self.contract(&yes.1);
                (term(TermKind::If(test, self.branch(yes, &both), self.branch(no, &both))), both)
            }
            TermKind::Prim(prim, operands) => {
                let types = prim.operand_types().unwrap_or_else(|| vec![Type::int(); 2]);
                let operands = self.dress_all(operands, &types);
                (Term::prim(*prim, operands, Span::NOWHERE), prim.result_type(&types).unwrap())
            }
            TermKind::Tuple(parts) => {
                let (parts, types) = parts.iter().map(|part| self.dress(part)).unzip();
                (term(TermKind::Tuple(parts)), Type::new(TypeKind::Tuple(types)))
            }
            TermKind::Construct(constructor, essences, fields) => {
                let types = vec![self.contract(&essences[0])];
                let fields = self.dress_all(fields, &constructor.fields_at(&types));
                let written = if *constructor == Constructor::cons() { vec![] } else { types.clone() };
                let ty = Type::new(TypeKind::Variant(constructor.variant.clone(), types));
                (term(TermKind::Construct(constructor.clone(), written, fields)), ty)
            }
            TermKind::Match(subject, arms) => self.matching_arms(subject, arms),
            _ => unreachable!("{plain} is not plain"),
        }
    }

    fn dress_all(&mut self, plain: &[Term], types: &[Type]) -> Vec<Term> {
        plain.iter().zip(types).map(|(plain, ty)| self.dress_as(plain, ty)).collect()
    }

    /// An overloaded function is projected, or is cast to one arrow and chooses for itself.
    fn application(&mut self, function: &Term, argument: &Term) -> Typed {
        let (mut function, mut ty) = self.dress(function);
        while let TypeKind::Meet(left, right) = ty.unrefined().kind() {
            (function, ty) = if self.dice.chance(self.strictness) {
                let half = self.dice.pick(&[Half::Left, Half::Right]);
                (term(TermKind::Proj(half, function)), half.of(left, right).clone())
            } else {
                let arrow = if self.dice.chance(30) { self.arrow(&ty.essence()) } else { ty.essence() };
                (self.cast((function, ty), &arrow), arrow)
            };
        }
        let argument = self.dress(argument);
        loop {
            let TypeKind::Arrow(_, domain, _) = ty.unrefined().kind().clone() else {
                unreachable!("{ty} is no arrow")
            };
            let argument = self.fit(argument.clone(), &domain);
            if let Some(result) = ty.applied_to(&argument) {
                return (function.app(argument, Span::NOWHERE), result);
            }
            // A later domain needs the argument, which is no atom.
            (function, ty) = (self.cast((function, ty.clone()), &ty.essence()), ty.essence());
        }
    }

    fn matching_arms(&mut self, subject: &Term, arms: &[Arm]) -> Typed {
        let (subject, ty) = self.dress(subject);
        let arm = |Arm { pattern, guard, body }: &Arm| {
            self.scoped(|it| {
                let mut renew = |parts: &[Pattern]| {
                    let bound = pattern.bindings(&ty).unwrap();
                    let vars: Vec<Var> = bound.iter().map(|(plain, _)| plain.renewed()).collect();
                    bound.iter().zip(&vars).for_each(|((plain, ty), var)| it.bind(plain, var, ty));
                    vars.into_iter().take(parts.len()).map(Pattern::var).collect()
                };
                let pattern = match pattern {
                    Pattern::Construct(constructor, parts) => {
                        Pattern::Construct(constructor.clone(), renew(parts))
                    }
                    Pattern::Tuple(parts) => Pattern::Tuple(renew(parts)),
                    _ => unreachable!("{pattern} is not plain"),
                };
                (pattern, guard.as_ref().map(|guard| it.dress_as(guard, &Type::bool())), it.dress(body))
            })
        };
        let arms: Vec<_> = arms.iter().map(arm).collect();
        let result = self.contract(&arms[0].2.1);
        let arms = arms.into_iter().map(|(pattern, guard, body)| Arm {
            pattern,
            guard,
            body: self.branch(body, &result),
        });
        (term(TermKind::Match(subject, arms.collect())), result)
    }

    /// Its name stays in scope.
    pub fn dress_group(&mut self, group: &Group) -> Group {
        let Binding { var: plain, ty: essence, value, .. } = &group.bindings()[0];
        let var = plain.renewed();
        let Some(essence) = essence else {
            let (value, ty) = self.dress(value);
            self.bind(plain, &var, &ty);
            return single(var, Some(ty), value);
        };
        let ty = self.function_type(essence);
        if let Group::Single(_) = group {
            let value = self.function_of(value, &ty);
            self.bind(plain, &var, &ty);
            return single(var, Some(ty), value);
        }
        self.bind(plain, &var, &ty);
        let value = self.function_of(value, &ty);
        Group::Recursive(vec![Binding::plain(var, Some(ty), value)])
    }

    /// A `fun` for each conjunct of `ty`.
    fn function_of(&mut self, plain: &Term, ty: &Type) -> Term {
        match (ty.kind(), plain.kind()) {
            (TypeKind::Meet(left, right), _) => {
                let doublings = self.doublings;
                self.doublings = doublings.saturating_sub(1);
                let pair = TermKind::Pair(self.function_of(plain, left), self.function_of(plain, right));
                self.doublings = doublings;
                term(pair)
            }
            (TypeKind::Arrow(_, domain, _), TermKind::Fun(x, _, body)) => {
                let var = x.renewed();
                let result = ty.applied_to(&variable(&var)).unwrap();
                let body = self.with(x, &var, domain, |it| it.dress_as(body, &result));
                term(TermKind::Fun(var, domain.clone(), body))
            }
            _ => unreachable!("{plain} is no function of type {ty}"),
        }
    }
}
