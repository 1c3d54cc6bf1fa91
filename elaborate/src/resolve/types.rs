//! Written types, with their essences.

use pcfc_core::stack::grow;
use pcfc_core::{Alias, Span, Type, TypeKind, TypeVar, Variant};
use pcfc_frontend::ast::{self, Ident};

use super::patterns::Lift;
use super::scope::{Variable, local};
use super::{DECLARATION, Expected, Resolver, TypeMode};
use crate::error::{Because, Countable, Namespace, Problem, Subject};
use crate::essence::{Essence, Head, Opaque, Shape};
use crate::scope::{Meaning, TypeName};
use crate::tree::{Annotation, AnnotationKind, Expr, Local, Match};

type Resolved = (AnnotationKind, Essence);

impl Resolver<'_, '_> {
    pub fn annotation(&mut self, ty: &ast::Type) -> (Annotation, Essence) {
        let (kind, essence) = grow(|| match ty.kind() {
            ast::TypeKind::Named { name, type_arguments, arguments } => {
                self.named(name, type_arguments, arguments, ty.span)
            }
            ast::TypeKind::Var(var) => self.type_variable(var),
            ast::TypeKind::Hole => self.hole(ty.span),
            ast::TypeKind::Arrow(name, domain, codomain) => self.arrow(name.as_ref(), domain, codomain),
            ast::TypeKind::Meet(left, right) => {
                let ((left, essence), (right, other)) = (self.annotation(left), self.annotation(right));
                self.meet(
                    other,
                    &Expected::new(essence, Because::OtherConjunct(left.span)),
                    Subject::Type,
                    right.span,
                );
                (AnnotationKind::Meet(left, right), essence)
            }
            ast::TypeKind::Refine(name, base, predicate) => self.refinement(name, base, predicate),
            ast::TypeKind::Tuple(parts) => {
                let (parts, essences) = self.annotations(parts);
                (AnnotationKind::Tuple(parts), self.cx.essences.known(Head::Tuple, essences))
            }
            ast::TypeKind::RefineParts(pattern, base, predicate) => {
                self.refinement_of_parts(pattern, base, predicate)
            }
            ast::TypeKind::Error => self.missing_type(),
        });
        (Annotation::new(kind, ty.span), essence)
    }

    fn annotations(&mut self, types: &[ast::Type]) -> (Vec<Annotation>, Vec<Essence>) {
        types.iter().map(|ty| self.annotation(ty)).unzip()
    }

    fn missing_type(&mut self) -> Resolved {
        self.cx.failed = true;
        (AnnotationKind::Error, self.unknown())
    }

    fn hole(&mut self, at: Span) -> Resolved {
        if self.types != TypeMode::Annotation {
            self.cx.report(at, Problem::HoleInDefinition);
        }
        let essence = self.unknown();
        (AnnotationKind::Unwritten(essence), essence)
    }

    fn type_variable(&mut self, var: &ast::TypeVariable) -> Resolved {
        if self.types != TypeMode::Annotation && !self.written.contains_key(&var.name.name) {
            self.unbound(Namespace::TypeVariable, &var.name.name, var.name.span);
        }
        let essence = self.written_variable(var);
        (AnnotationKind::Unwritten(essence), essence)
    }

    /// The one essence that this name has throughout the declaration.
    pub fn written_variable(&mut self, var: &ast::TypeVariable) -> Essence {
        let name = &var.name.name;
        let unknown = || self.cx.essences.unknown(DECLARATION, var.comparable, Some(name.clone()));
        *self.written.entry(name.clone()).or_insert_with(unknown)
    }

    /// Checks that the definition has left a type parameter unknown and apart from the others, and makes `var` of it.
    pub fn fix_parameter(
        &mut self,
        written: &ast::TypeVariable,
        var: impl FnOnce(bool) -> TypeVar,
    ) -> TypeVar {
        let essence = self.written_variable(written);
        let Shape::Unknown(unknown) = self.cx.essences.shape(essence) else {
            let (decided, [ty]) = (self.cx.essences.origin(essence), self.cx.essences.shown([essence]));
            let Ident { name, span } = written.name.clone();
            self.cx.report(span, Problem::ParameterNotGeneral { name, ty, decided });
            return var(false);
        };
        let var = var(unknown.comparable);
        self.cx.essences.fix(essence, &var);
        var
    }

    /// A variable of a type or of an alias, which stays in scope.
    pub fn declare(&mut self, name: &Ident, essence: Essence) -> Local {
        let local = local(&name.name, name.span);
        self.bind(Variable::plain(local.clone(), essence));
        local
    }

    fn arrow(&mut self, name: Option<&Ident>, domain: &ast::Type, codomain: &ast::Type) -> Resolved {
        let (domain, from) = self.annotation(domain);
        let (parameter, (codomain, to)) =
            self.scoped(|this| (name.map(|name| this.declare(name, from)), this.annotation(codomain)));
        (AnnotationKind::Arrow(parameter, domain, codomain), self.cx.essences.known(Head::Arrow, [from, to]))
    }

    fn refinement(&mut self, name: &Ident, base: &ast::Type, predicate: &ast::Expr) -> Resolved {
        let (base, essence) = self.annotation(base);
        if self.types == TypeMode::Outline {
            return (base.into_kind(), essence);
        }
        self.scoped(|this| {
            let subject = this.declare(name, essence);
            let predicate = this.expr_in_type(predicate, &Expected::new(Essence::BOOL, Because::Predicate));
            (AnnotationKind::Refine(subject, base, predicate), essence)
        })
    }

    /// `{(a, b) : T | e}` is `{_ : T | match _ with (a, b) -> e}`.
    fn refinement_of_parts(
        &mut self,
        pattern: &ast::Pattern,
        base: &ast::Type,
        predicate: &ast::Expr,
    ) -> Resolved {
        let (base, essence) = self.annotation(base);
        if self.types == TypeMode::Outline {
            return (base.into_kind(), essence);
        }
        self.scoped(|this| {
            let resolved =
                this.pattern(pattern, &Expected::new(essence, Because::Annotation(base.span)), Lift::Nothing);
            resolved.variables.iter().for_each(|variable| this.bind(variable.clone()));
            let predicate = this.expr_in_type(predicate, &Expected::new(Essence::BOOL, Because::Predicate));
            let (whole, (pattern, predicate)) = (Local::unnamed(), resolved.around(predicate));
            let predicate = Match::single(whole.used(pattern.span), pattern, predicate);
            (AnnotationKind::Refine(whole, base, predicate), essence)
        })
    }

    /// A variant at the type parameters of the definition at hand.
    pub fn at_parameters(&mut self, variant: &Variant, params: &[ast::TypeVariable], at: Span) -> Annotation {
        let essences: Vec<_> = params.iter().map(|param| self.written_variable(param)).collect();
        self.require_fit(&variant.params, essences.iter().map(|&essence| (essence, at)));
        let types =
            essences.into_iter().map(|essence| Annotation::new(AnnotationKind::Unwritten(essence), at));
        Annotation::new(AnnotationKind::Variant(variant.clone(), types.collect()), at)
    }

    fn expr_in_type(&mut self, expr: &ast::Expr, expected: &Expected) -> Expr {
        let outer = std::mem::replace(&mut self.types, TypeMode::Annotation);
        let expr = self.expr(expr, expected);
        self.types = outer;
        expr
    }

    fn named(&mut self, name: &Ident, types: &[ast::Type], values: &[ast::Expr], at: Span) -> Resolved {
        let (types, essences) = self.annotations(types);
        let Some(meaning) = self
            .named_member::<TypeName>(&name.name, name.span)
            .filter(|meaning| self.takes(name, meaning, types.len(), values.len(), at))
        else {
            for value in values {
                let anything = self.anything();
                self.expr_in_type(value, &anything);
            }
            return self.missing_type();
        };
        self.require_fit(
            meaning.type_params(),
            essences.iter().zip(&types).map(|(&essence, ty)| (essence, ty.span)),
        );
        match meaning {
            TypeName::Base(ty) => {
                (AnnotationKind::Fixed(ty.clone()), self.cx.essences.of_type(&ty, &[], &[], at))
            }
            TypeName::Variant(variant) => {
                let essence = self.cx.essences.known(Head::Variant(variant.clone()), essences);
                (AnnotationKind::Variant(variant, types), essence)
            }
            TypeName::Alias(alias) => self.alias(alias, types, &essences, values, at),
        }
    }

    fn alias(
        &mut self,
        alias: Alias,
        types: Vec<Annotation>,
        essences: &[Essence],
        values: &[ast::Expr],
        at: Span,
    ) -> Resolved {
        if types.is_empty() && values.is_empty() {
            let ty = Type::new(TypeKind::Alias(alias, vec![], vec![]));
            let essence = self.cx.essences.of_type(&ty, &[], &[], at);
            return (AnnotationKind::Fixed(ty), essence);
        }
        let essence = match self.cx.essences.is_opaque(&alias) {
            true => self.cx.essences.known(Head::Abstract(Opaque(alias.clone())), essences),
            false => self.cx.essences.of_type(&alias.body, &alias.type_params, essences, at),
        };
        if self.types == TypeMode::Outline {
            return (AnnotationKind::Unwritten(essence), essence);
        }
        let because = Because::Argument { function: alias.name.clone(), defined: alias.span };
        let value = |(value, (_, ty)): (&ast::Expr, &(_, Type))| {
            let essence = self.cx.essences.of_type(ty, &alias.type_params, essences, at);
            self.expr_in_type(value, &Expected::new(essence, because.clone()))
        };
        let values = values.iter().zip(&alias.params).map(value).collect();
        (AnnotationKind::Alias(alias, types, values), essence)
    }

    /// Whether the type takes that many types and values.
    fn takes(&mut self, name: &Ident, meaning: &TypeName, types: usize, values: usize, at: Span) -> bool {
        let value_params = if let TypeName::Alias(alias) = meaning { alias.params.len() } else { 0 };
        let counts = [
            (Countable::TypeArgument, meaning.type_params().len(), types),
            (Countable::ValueArgument, value_params, values),
        ];
        let Some((what, wanted, given)) = counts.into_iter().find(|(_, wanted, given)| wanted != given)
        else {
            return true;
        };
        self.cx.report(
            at,
            Problem::Count { of: name.name.clone(), what, wanted, given, defined: meaning.span() },
        );
        false
    }

    /// Checks that what stands for a comparable parameter is comparable.
    pub(super) fn require_fit(
        &mut self,
        params: &[TypeVar],
        arguments: impl Iterator<Item = (Essence, Span)>,
    ) {
        for (_, (essence, at)) in params.iter().zip(arguments).filter(|(param, _)| param.comparable) {
            let comparable = self.cx.essences.unknown(self.level, true, None);
            self.meet(essence, &Expected::new(comparable, Because::Context), Subject::Type, at);
        }
    }
}
