//! The typing rules of tuples, constructors and `match`.

use super::{Assumption, Checker, Problem};
use crate::coverage::uncovered;
use crate::stack::grow;
use crate::{Arm, Constructor, Pattern, Prim, Span, Term, Type, TypeKind};

impl Checker<'_> {
    //  Γ ⊢ Mi : Ti
    //  ------------------------------- [T-Tuple]
    //  Γ ⊢ (M1, …, Mn) : T1 * … * Tn
    pub(super) fn tuple(&mut self, parts: &[Term], want: Option<&Type>) -> Option<Type> {
        if let Some(TypeKind::Tuple(types)) = want.map(Type::expanded).as_ref().map(Type::kind)
            && types.len() == parts.len()
        {
            self.all_against(parts, types);
            return want.cloned();
        }
        let types: Vec<_> = parts.iter().map(|part| self.infer(part)).collect();
        Some(Type::new(TypeKind::Tuple(types.into_iter().collect::<Option<_>>()?)))
    }

    fn all_against(&mut self, terms: &[Term], types: &[Type]) {
        for (term, ty) in terms.iter().zip(types) {
            self.against(term, Some(ty));
        }
    }

    //  C of Ti is a constructor of 'a t,  Γ ⊩ S,  Γ ⊢ Mi ⇓ Ti['a ↦ S]
    //  --------------------------------------------------------------- [T-Construct]
    //  Γ ⊢ C{S} (M1, …, Mn) ⇑ S t
    pub(super) fn construction(
        &mut self,
        constructor: &Constructor,
        types: &[Type],
        fields: &[Term],
        want: Option<&Type>,
        at: Span,
    ) -> Option<Type> {
        let (variant, def) = (&constructor.variant, constructor.def());
        if let ([], [head, tail]) = (types, fields)
            && *constructor == Constructor::cons()
        {
            return self.cons(head, tail, want);
        }
        if let ([], [list]) = (types, fields)
            && (variant.is_array() || variant.is_bag())
        {
            // A primitive has made it, and knew no type argument.
            let (prim, list) =
                (if variant.is_bag() { Prim::BagOfList } else { Prim::ArrayOfList }, self.infer(list)?);
            return prim
                .result_type(std::slice::from_ref(&list))
                .or_else(|| self.fail(at, Problem::Operands(prim, vec![list])));
        }
        let counted = self.count("field", &def.name, def.fields.len(), fields.len(), at);
        if self.type_arguments(&def.name, &variant.params, types, at).and(counted).is_none() {
            for field in fields {
                self.infer(field);
            }
            return None;
        }
        match constructor.telescope_at(types) {
            Some(telescope) => self.dependent_fields(fields, telescope)?,
            None => self.all_against(fields, &constructor.fields_at(types)),
        }
        Some(Type::new(TypeKind::Variant(variant.clone(), types.to_vec())))
    }

    //  'a t = {li : Ti},  Γ ⊩ S,  Γ ⊢ Mi ⇓ Ti['a ↦ S, lj ↦ Mj],  each Mj that a Ti mentions is an atom
    //  ----------------------------------------------------------------------------------------------- [T-Record]
    //  Γ ⊢ {li = Mi}{S} ⇑ S t
    fn dependent_fields(&mut self, fields: &[Term], telescope: Type) -> Option<()> {
        fields.iter().try_fold(telescope, |rest, field| self.pass(Some(rest), field, field.span())).map(drop)
    }

    //  Γ ⊢ M : T,  Γ ⊢ N : T list
    //  --------------------------- [T-Cons]
    //  Γ ⊢ M :: N : T list
    fn cons(&mut self, head: &Term, tail: &Term, want: Option<&Type>) -> Option<Type> {
        if let Some(list) = want.filter(|want| want.is_list()) {
            self.against(head, list.fields_of(&Constructor::cons())?.first());
            return self.against(tail, want);
        }
        let (item, rest) = (self.infer(head), self.infer(tail));
        self.join(rest?.unrefined(), Type::list(item?), head.span())
    }

    //  Γ ⊢ M ⇑ S,  pi on S binds Δi,  Γ, Δi ⊢ Gi ⇓ bool,  Γ, Δi ⊢ Ni : T,  the pi without a guard cover S
    //  --------------------------------------------------------------------------------------------------- [T-Match]
    //  Γ ⊢ match M with pi when Gi -> Ni : T
    pub(super) fn matching(
        &mut self,
        subject: &Term,
        arms: &[Arm],
        want: Option<&Type>,
        at: Span,
    ) -> Option<Type> {
        let ty = self.infer(subject);
        let errors = self.errors.len();
        let results: Vec<_> = arms.iter().map(|arm| self.arm(arm, ty.as_ref(), want)).collect();
        let misshapen =
            self.errors[errors..].iter().any(|error| matches!(error.problem, Problem::Pattern(..)));
        let unguarded = arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| &arm.pattern);
        if !misshapen && let Some(missing) = uncovered(unguarded) {
            self.report(at, Problem::MissingArm(missing));
        }
        let mut results = results.into_iter().zip(arms);
        let first = results.next()?.0?;
        results.try_fold(first, |all, (result, arm)| self.join(all, result?, arm.body.span()))
    }

    fn arm(&mut self, arm: &Arm, subject: Option<&Type>, want: Option<&Type>) -> Option<Type> {
        let at = arm.guard.as_ref().unwrap_or(&arm.body).span();
        let vars = arm.pattern.vars();
        let bindings = subject.and_then(|ty| match misfit(&arm.pattern, ty) {
            Some((pattern, ty)) => self.fail(at, Problem::Pattern(pattern.clone(), ty)),
            None => {
                arm.pattern.bindings(ty).or_else(|| self.fail(at, Problem::Alternatives(arm.pattern.clone())))
            }
        });
        // The type of a function in a record may mention another variable of the pattern.
        let types = bindings.iter().flatten().filter(|(_, ty)| !ty.is_first_order());
        self.in_types.extend(types.flat_map(|(_, ty)| ty.free_vars()));
        let bound = match &bindings {
            Some(bindings) => {
                bindings.iter().map(|(var, ty)| (var, Assumption::plain(Some(ty.clone())))).collect()
            }
            None => vars.iter().map(|var| (var, Assumption::plain(None))).collect(),
        };
        self.under(bound, |this| {
            if let Some(guard) = &arm.guard {
                this.against(guard, Some(&Type::bool()));
            }
            this.scoped(&arm.body, &vars, want)
        })
    }
}

/// The first part of a pattern that has another shape than its part of the type.
fn misfit<'a>(pattern: &'a Pattern, ty: &Type) -> Option<(&'a Pattern, Type)> {
    let whole = || Some((pattern, ty.clone()));
    let among = |parts: &'a [Pattern], types: Option<Vec<Type>>| match types {
        Some(types) if types.len() == parts.len() => {
            parts.iter().zip(&types).find_map(|(part, ty)| misfit(part, ty))
        }
        _ => whole(),
    };
    grow(|| match pattern {
        Pattern::Wildcard => None,
        Pattern::Literal(literal) if literal.ty().same_essence(ty) => None,
        Pattern::Literal(_) => whole(),
        Pattern::Bind(inner, _) => misfit(inner, ty),
        Pattern::Or(left, right) => misfit(left, ty).or_else(|| misfit(right, ty)),
        Pattern::Tuple(parts) => among(parts, ty.tuple_parts()),
        Pattern::Construct(constructor, parts) => among(parts, ty.fields_of(constructor)),
    })
}
