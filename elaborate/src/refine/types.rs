//! Written types. Their predicates become core, and conjuncts with one domain become one conjunct.

use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::stack::grow;
use pcfc_core::{Alias, Role, Span, Term, Type, TypeKind, Var};

use super::Refiner;
use crate::error::Limit;
use crate::limits::MAX_COPIES;
use crate::tree::{Annotation, AnnotationKind, Expr, Local};
use crate::validate::Validator;

impl Refiner<'_, '_> {
    pub fn annotation(&mut self, annotation: &Annotation) -> Type {
        let ty = self.written(annotation);
        if self.cx.scope.sizes.is_too_large(&ty) {
            self.exceed(Limit::Expansion, annotation.span);
        }
        if self.cx.failed { Type::unit() } else { ty }
    }

    /// A parameter of an alias, which stays in scope.
    pub fn parameter(&mut self, local: &Local, annotation: &Annotation) -> (Var, Type) {
        let ty = self.annotation(annotation);
        (self.bind(local, &ty), ty)
    }

    fn written(&mut self, annotation: &Annotation) -> Type {
        grow(|| match annotation.kind() {
            AnnotationKind::Fixed(ty) => ty.clone(),
            AnnotationKind::Unwritten(essence) => self.unwritten(*essence),
            AnnotationKind::Arrow(local, domain, codomain) => {
                let domain = if local.is_some() { self.annotation(domain) } else { self.written(domain) };
                let parameter = local.as_ref().map(|local| self.bind(local, &domain));
                Type::new(TypeKind::Arrow(parameter, domain, self.written(codomain)))
            }
            AnnotationKind::Meet(..) => {
                let meet = self.conjuncts(annotation);
                self.regrouped(meet, annotation.span)
            }
            AnnotationKind::Refine(local, base, predicate) => {
                let base = self.written(base);
                let var = self.bind(local, &base);
                Type::new(TypeKind::Refine(
                    var,
                    base,
                    self.term_in_type(predicate, &Type::bool(), &Role::Annotation),
                ))
            }
            AnnotationKind::Tuple(parts) => Type::new(TypeKind::Tuple(self.all_written(parts))),
            AnnotationKind::Variant(variant, types) => {
                Type::new(TypeKind::Variant(variant.clone(), self.all_written(types)))
            }
            AnnotationKind::Alias(alias, types, values) => {
                let ty = self.alias(alias, types, values);
                self.regrouped(ty, annotation.span)
            }
            AnnotationKind::Error => Type::unit(),
        })
    }

    fn all_written(&mut self, annotations: &[Annotation]) -> Vec<Type> {
        annotations.iter().map(|annotation| self.written(annotation)).collect()
    }

    fn conjuncts(&mut self, annotation: &Annotation) -> Type {
        match annotation.kind() {
            AnnotationKind::Meet(left, right) => {
                grow(|| Type::meet(self.conjuncts(left), self.conjuncts(right)))
            }
            _ => self.written(annotation),
        }
    }

    fn term_in_type(&mut self, expr: &Expr, want: &Type, role: &Role) -> Term {
        let outer = std::mem::replace(&mut self.in_type, true);
        let term = self.check(expr, want, role);
        self.in_type = outer;
        let outcome = Validator::new(&self.origins, None).delayed(expr, &term);
        self.report_difference(outcome);
        term
    }

    fn alias(&mut self, alias: &Alias, types: &[Annotation], values: &[Expr]) -> Type {
        let (types, role) = (self.all_written(types), Role::Argument(Some(alias.name.clone())));
        let mut earlier = Substitution::of(&alias.type_params, &types, [], &[]);
        let mut terms = vec![];
        for ((var, ty), value) in alias.params.iter().zip(values) {
            let term = self.term_in_type(value, &earlier.ty(ty), &role);
            earlier = earlier.with_term(var, &term);
            terms.push(term);
        }
        Type::new(TypeKind::Alias(alias.clone(), types, terms))
    }

    /// `(A -> B) /\ (A -> C)` as `A -> B /\ C`. A type with nothing to regroup is kept as it is written.
    fn regrouped(&mut self, ty: Type, at: Span) -> Type {
        if !matches!(ty.expanded().kind(), TypeKind::Meet(..)) {
            return ty;
        }
        if self.cx.scope.sizes.is_too_large(&ty) {
            self.exceed(Limit::Expansion, at);
        }
        if self.cx.failed || !matches!(ty.outer_essence().kind(), TypeKind::Arrow(..)) {
            return ty;
        }
        let conjuncts = ty.conjuncts();
        if conjuncts.len() > MAX_COPIES {
            self.exceed(Limit::Copies, at);
            return ty;
        }
        let mut groups: Vec<Vec<Type>> = vec![];
        for conjunct in &conjuncts {
            let own = domain(conjunct);
            let shares = |group: &&mut Vec<Type>| {
                own.as_ref().zip(domain(&group[0])).is_some_and(|(a, b)| a.same_as(&b))
            };
            match groups.iter_mut().find(shares) {
                Some(group) => group.push(conjunct.clone()),
                None => groups.push(vec![conjunct.clone()]),
            }
        }
        if groups.len() == conjuncts.len() {
            return ty;
        }
        meet_of(groups.iter().map(|group| grow(|| self.merged(group, at))).collect())
    }

    /// One arrow for several with the same domain.
    fn merged(&mut self, arrows: &[Type], at: Span) -> Type {
        let (mut shared, mut results) = (None, Vec::<Type>::new());
        for arrow in arrows.iter().map(Type::expanded) {
            let TypeKind::Arrow(parameter, _, codomain) = arrow.kind() else { continue };
            let result = match parameter {
                Some(own) => {
                    let shared: &Var = shared.get_or_insert_with(|| own.renewed());
                    codomain.substitute(own, &Term::var(shared.clone(), Span::NOWHERE))
                }
                None => codomain.clone(),
            };
            if !results.iter().any(|earlier| earlier.same_as(&result)) {
                results.push(result);
            }
        }
        match domain(&arrows[0]).filter(|_| results.len() > 1) {
            Some(domain) => Type::new(TypeKind::Arrow(shared, domain, self.regrouped(meet_of(results), at))),
            None => arrows[0].clone(),
        }
    }
}

fn domain(ty: &Type) -> Option<Type> {
    if let TypeKind::Arrow(_, domain, _) = ty.expanded().kind() { Some(domain.clone()) } else { None }
}

fn meet_of(conjuncts: Vec<Type>) -> Type {
    conjuncts.into_iter().rev().reduce(|rest, conjunct| Type::meet(conjunct, rest)).unwrap_or_else(Type::unit)
}
