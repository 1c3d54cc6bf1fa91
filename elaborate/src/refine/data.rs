//! Tuples, lists and constructors. A wanted type is pushed into the parts, since a cast would check them anyway.

use pcfc_core::{Constructor, Prim, Role, Span, Term, TermKind, Type, TypeKind};

use super::calls::Argument;
use super::instantiate::Signature;
use super::widen::{hollow, widen};
use super::{Mode, Refiner, Typed};
use crate::essence::Essence;
use crate::tree::Expr;

/// The parts of a wanted tuple, or the type arguments of a wanted variant.
fn wanted_parts<'m>(mode: Mode<'m>) -> Option<(Vec<Type>, &'m Type, &'m Role)> {
    let Mode::Check(want, role) = mode else { return None };
    match want.expanded().kind() {
        TypeKind::Tuple(parts) | TypeKind::Variant(_, parts) => Some((parts.clone(), want, role)),
        _ => None,
    }
}

fn element_of(list: &Type) -> Type {
    list.fields_of(&Constructor::cons())
        .and_then(|fields| fields.into_iter().next())
        .unwrap_or_else(Type::unit)
}

/// `a :: b :: tail`, or without one `[a; b]{element}`.
fn linked(items: Vec<Term>, tail: Option<Term>, element: &Type, at: Span) -> Term {
    let nil = || Term::new(TermKind::Construct(Constructor::nil(), vec![element.clone()], vec![]), at);
    items.into_iter().enumerate().rfold(tail.unwrap_or_else(nil), |rest, (index, item)| {
        let span = if index == 0 { at } else { Span { start: item.span().start, ..at } };
        Term::new(TermKind::Construct(Constructor::cons(), vec![], vec![item, rest]), span)
    })
}

impl Refiner<'_, '_> {
    pub(super) fn tuple(&mut self, parts: &[Expr], mode: Mode, at: Span) -> Typed {
        if let Some((types, want, role)) = wanted_parts(mode) {
            let terms = parts.iter().zip(&types).map(|(part, ty)| self.check(part, ty, role)).collect();
            return Typed { term: Term::new(TermKind::Tuple(terms), at), ty: want.clone() };
        }
        let (terms, types) =
            parts.iter().map(|part| self.synth(part)).map(|typed| (typed.term, typed.ty)).unzip();
        self.switch(
            Typed { term: Term::new(TermKind::Tuple(terms), at), ty: Type::new(TypeKind::Tuple(types)) },
            mode,
        )
    }

    pub(super) fn list(
        &mut self,
        element: Essence,
        items: &[Expr],
        tail: Option<&Expr>,
        mode: Mode,
        at: Span,
    ) -> Typed {
        if let Some((_, want, role)) = wanted_parts(mode) {
            let element = element_of(want);
            let items = items.iter().map(|item| self.check(item, &element, role)).collect();
            let tail = tail.map(|tail| self.check(tail, want, role));
            return Typed { term: linked(items, tail, &element, at), ty: want.clone() };
        }
        let items: Vec<_> = items.iter().map(|item| self.branch(item, vec![], Mode::Synth(None))).collect();
        let tail = tail.map(|tail| self.synth(tail));
        let of_tail = tail.as_ref().map(|tail| element_of(&hollow(&tail.ty)));
        let element = match (self.common_type(&items), of_tail) {
            (Some(own), Some(other)) => widen(&other, &own),
            (Some(only), None) => self.inferred(only),
            (None, Some(only)) => hollow(&only),
            (None, None) => self.unwritten(element),
        };
        let ty = Type::list(element.clone());
        let (items, tail) = (self.finish(items, &element), tail.map(|tail| self.widened(tail, &ty)));
        self.switch(Typed { term: linked(items, tail, &element, at), ty }, mode)
    }

    pub(super) fn append(&mut self, operands: &[Expr], mode: Mode, at: Span) -> Typed {
        if let Some((_, want, role)) = wanted_parts(mode) {
            let terms = operands.iter().map(|operand| self.check(operand, want, role)).collect();
            return Typed { term: Term::prim(Prim::Append, terms, at), ty: want.clone() };
        }
        let lists: Vec<_> =
            operands.iter().map(|operand| self.branch(operand, vec![], Mode::Synth(None))).collect();
        let ty = hollow(&self.shared_type(&lists));
        let term = Term::prim(Prim::Append, self.finish(lists, &ty), at);
        self.switch(Typed { term, ty }, mode)
    }

    pub(super) fn construction(
        &mut self,
        constructor: &Constructor,
        essences: &[Essence],
        fields: &[Expr],
        mode: Mode,
        at: Span,
    ) -> Typed {
        let (variant, def) = (&constructor.variant, constructor.def());
        let variant_at = |types: Vec<Type>| Type::new(TypeKind::Variant(variant.clone(), types));
        let mut arguments: Vec<_> = fields.iter().map(Argument::new).collect();
        let (types, outer_role) = match wanted_parts(mode) {
            Some((types, _, role)) => (types, Some(role)),
            None => {
                let own = variant.params.iter().map(|param| Type::new(TypeKind::Var(param.clone())));
                let signature = Signature::plain(&def.fields, variant_at(own.collect()));
                (self.type_arguments(&variant.params, essences, &signature, &mut arguments, None), None)
            }
        };
        if let Some(telescope) = constructor.telescope_at(&types) {
            let term = self.dependent_record(constructor, &types, telescope, arguments, at);
            return self.switch(Typed { term, ty: variant_at(types) }, mode);
        }
        let each = arguments.into_iter().zip(constructor.fields_at(&types)).zip(&def.fields);
        let terms = each.enumerate().map(|(index, ((argument, ty), declared))| {
            let own_role =
                Role::Field(def.record.as_ref().map_or(&def.name, |record| &record.labels[index].0).clone());
            let role = outer_role.filter(|_| matches!(declared.kind(), TypeKind::Var(_)));
            self.pass(argument, &ty, role.unwrap_or(&own_role))
        });
        let term = Term::new(TermKind::Construct(constructor.clone(), types.clone(), terms.collect()), at);
        self.switch(Typed { term, ty: variant_at(types) }, mode)
    }
}
