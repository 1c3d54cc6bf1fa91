//! Types, in the user's aliases.

use super::names::{Named, Namespace};
use super::{Printer, Style};
use crate::{Pattern, Term, Type, TypeKind, TypeVar, Var};

/// From loose to tight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Arrow,
    Meet,
    Tuple,
    Atom,
}

fn written(mut ty: &Type) -> &TypeKind {
    while let TypeKind::Inferred(inner) = ty.kind() {
        ty = inner;
    }
    ty.kind()
}

impl Printer<'_> {
    pub fn ty(&mut self, ty: &Type) {
        let style = self.style;
        if style == Style::Steps {
            self.style = Style::Surface;
        }
        self.type_at(ty, Level::Arrow);
        self.style = style;
    }

    pub(super) fn type_at(&mut self, ty: &Type, level: Level) {
        let predefined = |spelling| Named::predefined(Namespace::Type, spelling);
        self.descend(|printer| match written(ty) {
            TypeKind::Int => printer.name(predefined("int")),
            TypeKind::Nat => printer.name(predefined("nat")),
            TypeKind::Bool => printer.name(predefined("bool")),
            TypeKind::Unit => printer.name(predefined("unit")),
            TypeKind::Base(base) => printer.name(predefined(base.name())),
            TypeKind::Var(var) => printer.type_variable(var),
            TypeKind::Arrow(..) => {
                printer.parenthesized_if(level > Level::Arrow, |it| it.group(|it| it.arrows(ty)))
            }
            TypeKind::Meet(..) => {
                printer.parenthesized_if(level > Level::Meet, |it| it.group(|it| it.conjuncts(ty)))
            }
            TypeKind::Tuple(parts) => printer.parenthesized_if(level > Level::Tuple, |it| it.product(parts)),
            TypeKind::Refine(var, base, predicate) => printer.refinement(var, base, predicate),
            TypeKind::Variant(variant, types) if variant.is_bag() && printer.style != Style::File => {
                printer.applied(predefined("Bag.t"), types, &[])
            }
            TypeKind::Variant(variant, types) => printer.applied(variant.into(), types, &[]),
            TypeKind::Alias(alias, types, terms) => printer.applied(alias.into(), types, terms),
            TypeKind::Inferred(inner) => printer.type_at(inner, level),
        });
    }

    pub(super) fn type_variable(&mut self, var: &TypeVar) {
        self.text(if var.comparable && self.style != Style::Surface { "''" } else { "'" });
        self.name(var);
    }

    /// `(x : S) -> T -> U`. An argument is named only if the rest mentions it.
    fn arrows(&mut self, mut ty: &Type) {
        let mut bound = vec![];
        while let TypeKind::Arrow(var, domain, codomain) = written(ty) {
            match var.as_ref().filter(|&var| self.names.is_used(var.into())) {
                Some(var) => {
                    self.enclosed("(", ")", |printer| printer.typed(var, domain));
                    self.names.bind(&[var.into()]);
                    bound.push(var.into());
                }
                None => self.type_at(domain, Level::Meet),
            }
            self.text(" ->");
            self.out.line();
            ty = codomain;
        }
        self.type_at(ty, Level::Meet);
        self.names.unbind(&bound);
    }

    fn conjuncts(&mut self, mut ty: &Type) {
        while let TypeKind::Meet(left, right) = written(ty) {
            self.type_at(left, Level::Tuple);
            self.out.line();
            self.text("/\\ ");
            ty = right;
        }
        self.type_at(ty, Level::Tuple);
    }

    pub(super) fn product(&mut self, parts: &[Type]) {
        self.group(|printer| {
            printer.separated(parts, " *", |printer, part| printer.type_at(part, Level::Atom))
        });
    }

    fn refinement(&mut self, var: &Var, base: &Type, predicate: &Term) {
        let parts = predicate.as_test_of_parts(var).filter(|_| self.style == Style::Surface);
        let (pattern, predicate) = parts.map_or((None, predicate), |(pattern, test)| (Some(pattern), test));
        let vars = pattern.map_or_else(|| vec![var.clone()], Pattern::vars);
        let bound: Vec<_> = vars.iter().map(Named::from).collect();
        self.enclosed("{", "}", |printer| {
            match pattern {
                Some(pattern) => printer.pattern(pattern),
                None => printer.binder(var),
            }
            printer.text(" : ");
            printer.indent(2, |printer| printer.ty(base));
            printer.out.line();
            printer.text("| ");
            printer.within(&bound, |printer| printer.indent(2, |printer| printer.term(predicate)));
        });
    }

    /// `(S, T) name(e1, e2)`
    fn applied(&mut self, name: Named, types: &[Type], terms: &[Term]) {
        match types {
            [] => {}
            [only] => self.type_at(only, Level::Atom),
            _ => self.enclosed("(", ")", |printer| printer.separated(types, ",", Self::ty)),
        }
        if !types.is_empty() {
            self.text(" ");
        }
        self.name(name);
        if !terms.is_empty() {
            self.enclosed("(", ")", |printer| printer.parts(terms));
        }
    }
}
