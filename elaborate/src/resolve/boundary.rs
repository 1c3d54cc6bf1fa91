//! A `val` of a signature against the definition that it describes.

use pcfc_core::name::unqualified;
use pcfc_core::{Name, Span, Type, TypeVar};
use pcfc_frontend::Phrase;
use pcfc_frontend::ast::{self, Ident, PatternKind};
use rustc_hash::FxHashSet;

use super::bindings::TOP;
use super::{Expected, Resolver, Signature};
use crate::error::Because;
use crate::essence::{Essence, Shape};
use crate::scope::{Definition, Layers, Members};
use crate::tree::{Binding, Expr, ExprKind, Group};

/// How a definition's essence compares with that of a `val`, whose type variables stand for any type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Generality {
    Same,
    More,
    /// Also if the two have nothing to do with each other.
    Less,
}

/// The variables of a pattern.
pub fn bound_names(pattern: &ast::Pattern) -> Vec<Name> {
    let (mut names, mut pending) = (vec![], vec![Phrase::Pattern(pattern)]);
    while let Some(phrase) = pending.pop() {
        let Phrase::Pattern(pattern) = phrase else { continue };
        if let PatternKind::Var(name) | PatternKind::As(_, Ident { name, .. }) = pattern.kind() {
            names.push(name.clone());
        }
        pending.extend(phrase.children());
    }
    names
}

impl Resolver<'_, '_> {
    pub fn val(&mut self, name: &Ident, ty: &ast::Type) -> Signature {
        let (annotation, essence) = self.annotation(ty);
        self.cx.has_overflowed(ty.span);
        Signature { name: name.clone(), annotation, essence, failed: self.cx.failed }
    }

    pub fn compare_binding(&mut self, binding: &Binding, ty: &ast::Type) -> Generality {
        let unknowns = self.unknowns_for(&binding.type_params);
        let found = self.cx.essences.instantiate(binding.essence, &binding.type_params, &unknowns, ty.span);
        self.generality(found, ty).0
    }

    /// With the two essences, as a message shows them.
    pub fn compare(&mut self, definition: &Definition, ty: &ast::Type) -> (Generality, [Type; 2]) {
        let expected = self.anything();
        self.mention(&"it".into(), definition.clone(), &expected, ty.span);
        self.generality(expected.essence, ty)
    }

    fn generality(&mut self, found: Essence, ty: &ast::Type) -> (Generality, [Type; 2]) {
        let (_, wanted) = self.annotation(ty);
        let ([own], [written]) = (self.cx.essences.shown([found]), self.cx.essences.shown([wanted]));
        // Whether a variable must have `=` is for the definition to say.
        let mut rigid = 0;
        for (name, &variable) in &self.written {
            if matches!(self.cx.essences.shape(variable), Shape::Unknown(_)) {
                self.cx.essences.fix(variable, &TypeVar::fresh(name.clone(), true));
                rigid += 1;
            }
        }
        let unknowns = self.cx.essences.unknowns_in(found, ty.span);
        if self.cx.essences.unify(found, wanted, ty.span).is_err() {
            return (Generality::Less, [own, written]);
        }
        let variable = |&unknown: &Essence| match self.cx.essences.shape(unknown) {
            Shape::General(variable) => Some(variable),
            Shape::Unknown(_) | Shape::Known(..) => None,
        };
        let variables: Option<FxHashSet<_>> = unknowns.iter().map(variable).collect();
        let is_renaming = variables.is_some_and(|it| it.len() == unknowns.len() && it.len() == rigid);
        (if is_renaming { Generality::Same } else { Generality::More }, [own, written])
    }

    /// `let x : T = x`, where the second is `definition`. Without one it is a stand-in that will never run.
    pub fn boundary(
        &mut self,
        name: &Ident,
        ty: &ast::Type,
        definition: Option<Definition>,
        at: Span,
    ) -> Group {
        let (annotation, essence) = self.annotation(ty);
        let value = match definition {
            Some(definition) => self.mention(
                &name.name,
                definition,
                &Expected::new(essence, Because::Annotation(ty.span)),
                at,
            ),
            None => Expr::new(ExprKind::absurd(essence, at), at),
        };
        // A type variable may occur only as an argument that an abstract type ignores.
        let mut written: Vec<_> =
            self.written.iter().map(|(name, &essence)| (name.clone(), essence)).collect();
        written.sort_by(|(left, _), (right, _)| left.cmp(right));
        self.level = TOP;
        let essences: Vec<_> = [essence].into_iter().chain(written.into_iter().map(|(_, it)| it)).collect();
        let (type_params, local) = (self.generalize(&essences, at), self.defined_local(name, TOP));
        Group::Single(Binding { local, type_params, essence, declared: Some(annotation), value })
    }

    /// A use of a definition that need not be in scope.
    fn mention(&mut self, name: &Name, definition: Definition, expected: &Expected, at: Span) -> Expr {
        let (name, mut members, mut layers) =
            (Name::from(unqualified(name)), Members::default(), Layers::default());
        members.define(&name, Some(definition));
        layers.open(members.into());
        let outer = std::mem::replace(&mut self.cx.scope.layers, layers);
        let expr = self.expr(&ast::Expr::new(ast::ExprKind::Var(name), at), expected);
        self.cx.scope.layers = outer;
        expr
    }
}
