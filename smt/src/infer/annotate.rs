//! Types a program again with templates, and adds a coercion wherever two of them meet.
//!
//! `Γ ⊢ M ⇑ T ⇝ M'` finds a template for a term, and `Γ ⊢ M ⇓ T ⇝ M'` makes a term meet one. A scalar needs none
//! unless it crosses a call, since the prover knows it from its term.

use pcfc_core::stack::grow;
use pcfc_core::{
    Arm, Binding, Cast, CastId, Constructor, Group, Item, Prim, Program, Span, Term, TermKind, Type,
    TypeKind, Var,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::observe::{Observer, coerced};
use super::template::{Licence, Precision, Templates, Unknowns};
use super::typed::{Typed, is_scalar, regroup};

pub(super) struct Annotated {
    pub program: Program,
    pub unknowns: Unknowns,
    /// The user's casts that would check an inferred refinement if they stayed.
    pub refined_casts: FxHashSet<CastId>,
}

pub(super) struct Choices<'a> {
    /// The casts that keep both their types, because they may stay.
    pub frozen: &'a FxHashSet<CastId>,
    pub precision: Precision,
}

pub(super) fn annotate(typed: &Typed, observer: Observer, choices: &Choices) -> Option<Annotated> {
    let templates = Templates::new(typed, observer, choices.precision);
    let mut annotator = Annotator {
        typed,
        choices,
        templates,
        schemes: Default::default(),
        refined_casts: Default::default(),
    };
    for item in &typed.program.items[..typed.first_own] {
        if let Item::Let(group) = item {
            annotator.keep(group)?;
        }
    }
    let program = typed.map_own(|group| annotator.group(group, true))?;
    Some(Annotated {
        program,
        unknowns: annotator.templates.unknowns,
        refined_casts: annotator.refined_casts,
    })
}

struct Annotator<'a> {
    typed: &'a Typed<'a>,
    choices: &'a Choices<'a>,
    templates: Templates<'a>,
    /// Each variable's type, and its binding if that has parameters.
    schemes: FxHashMap<Var, (Type, Option<Binding>)>,
    refined_casts: FxHashSet<CastId>,
}

impl Annotator<'_> {
    fn original(&self, term: &Term) -> Option<Type> {
        self.typed.type_of(term).cloned()
    }

    fn assume(&mut self, var: &Var, ty: &Type) {
        self.schemes.insert(var.clone(), (ty.clone(), None));
        self.templates.enter(var, Some(ty));
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.templates.depth();
        let result = inside(self);
        self.templates.leave_to(depth);
        result
    }

    fn declare(&mut self, binding: &Binding, ty: &Type) {
        let general = !binding.type_params.is_empty() || !binding.ghosts.is_empty();
        // The prover knows what these are, so a refinement has no need of their names.
        let redundant =
            matches!(binding.value.outer_essence().kind(), TermKind::Literal(_) | TermKind::Var(_));
        let observed = !(general || redundant || &**binding.var.name() == "_");
        self.templates.enter(&binding.var, observed.then_some(ty));
        self.schemes.insert(binding.var.clone(), (ty.clone(), general.then(|| binding.clone())));
    }

    fn offer_measures(&mut self, group: &Group) {
        for binding in group.bindings() {
            if self.typed.is_in_predicate(&binding.var)
                && let Some((ty, _)) = self.schemes.get(&binding.var)
            {
                self.templates.observer.offer_measure(binding, ty);
            }
        }
    }

    /// Brings into scope a group that stays as it is.
    fn keep(&mut self, group: &Group) -> Option<()> {
        for binding in group.bindings() {
            let ty = binding.ty.clone().or_else(|| self.original(&binding.value))?;
            self.declare(binding, &ty);
        }
        self.offer_measures(group);
        Some(())
    }

    /// Leaves the group's variables in scope.
    fn group(&mut self, group: &Group, top_level: bool) -> Option<Group> {
        let declared: Vec<_> =
            group.bindings().iter().map(|binding| self.signature(binding, top_level)).collect();
        let recursive = matches!(group, Group::Recursive(_));
        if recursive {
            for (binding, ty) in group.bindings().iter().zip(&declared) {
                self.declare(binding, ty.as_ref()?);
            }
        }
        let mut bindings = vec![];
        for (binding, declared) in group.bindings().iter().zip(declared) {
            let (value, ty) = self.scoped(|this| {
                binding.ghosts.iter().for_each(|ghost| this.templates.enter_ghost(ghost));
                match &declared {
                    Some(ty) => Some((this.check(&binding.value, ty)?, ty.clone())),
                    None => this.synthesise(&binding.value),
                }
            })?;
            if !recursive {
                self.declare(binding, &ty);
            }
            bindings.push(Binding { ty: declared, value, ..binding.clone() });
        }
        if top_level {
            self.offer_measures(group);
        }
        Some(regroup(group, bindings))
    }

    /// The template of a binding, unless its value is to give it one.
    fn signature(&mut self, binding: &Binding, top_level: bool) -> Option<Type> {
        let names: Vec<_> = binding.value.parameters().into_iter().map(|(var, _)| var).collect();
        let open =
            self.typed.is_in_predicate(&binding.var) || (top_level && self.typed.is_exported(&binding.var));
        let ty = match &binding.ty {
            Some(ty) => ty.clone(),
            None if names.is_empty() && !open => return None,
            None => self.with_inferred_result(&binding.value)?,
        };
        if is_scalar(&ty) {
            return binding.ty.clone();
        }
        let licence = if open { Licence::of(&ty).without_preconditions() } else { Licence::of(&ty) };
        Some(self.scoped(|this| {
            binding.ghosts.iter().for_each(|ghost| this.templates.enter_ghost(ghost));
            this.templates.of_function(&ty, licence, &names, Some(&binding.var))
        }))
    }

    fn coerce(&self, term: Term, have: &Type, want: &Type) -> Term {
        // The prover knows a first-order value from its term. Its type would copy coercions into coercions.
        let plain = self.templates.unknowns.erase(want);
        match have.is_first_order() && !have.subsumed_by(want) {
            true if have.subsumed_by(&plain) => coerced(term, &plain, want),
            true => coerced(term, &self.templates.unknowns.erase(have), want),
            false => coerced(term, have, want),
        }
    }

    /// The type of a function as its parameters are written, with the result of its body marked as inferred.
    fn with_inferred_result(&self, function: &Term) -> Option<Type> {
        Some(Type::new(match function.kind() {
            TermKind::Fun(var, ty, body) => {
                TypeKind::Arrow(Some(var.clone()), ty.clone(), grow(|| self.with_inferred_result(body))?)
            }
            _ => TypeKind::Inferred(self.original(function)?),
        }))
    }

    fn check(&mut self, term: &Term, want: &Type) -> Option<Term> {
        grow(|| {
            let kind = match (term.kind(), want.expanded().kind()) {
                (TermKind::Let(group, body), _) => self
                    .scoped(|this| Some(TermKind::Let(this.group(group, false)?, this.check(body, want)?)))?,
                (TermKind::If(test, yes, no), _) => {
                    TermKind::If(self.unchanged(test)?, self.check(yes, want)?, self.check(no, want)?)
                }
                (TermKind::Match(subject, arms), _) => {
                    let (subject, ty) = self.synthesise(subject)?;
                    let arms = arms.iter().map(|arm| self.scoped(|this| this.arm(arm, &ty, want)));
                    TermKind::Match(subject, arms.collect::<Option<_>>()?)
                }
                (TermKind::Unreachable(_, subject), _) => {
                    TermKind::Unreachable(want.clone(), self.unchanged(subject)?)
                }
                (TermKind::Pair(left, right), TypeKind::Meet(first, second)) => {
                    TermKind::Pair(self.check(left, first)?, self.check(right, second)?)
                }
                //  Γ, x : S ⊢ M ⇓ T[y ↦ x] ⇝ M'        S is a template of R
                //  ---------------------------------------------------------- [I-Fun]
                //  Γ ⊢ fun (x : R) -> M ⇓ (y : S) -> T ⇝ fun (x : S) -> M'
                (TermKind::Fun(var, written, body), TypeKind::Arrow(binder, domain, codomain))
                    if self.is_template_of(domain, written) =>
                {
                    let codomain = match binder {
                        Some(binder) => codomain.substitute(binder, &Term::var(var.clone(), Span::NOWHERE)),
                        None => codomain.clone(),
                    };
                    let body = self.scoped(|this| {
                        this.assume(var, domain);
                        this.check(body, &codomain)
                    })?;
                    let refined = self.templates.unknowns.occur_in(domain);
                    TermKind::Fun(var.clone(), if refined { domain.clone() } else { written.clone() }, body)
                }
                (TermKind::Cast(inner, cast), _)
                    if self.may_retarget(cast) && self.is_template_of(want, &cast.to) =>
                {
                    return self.retarget(inner, cast, want);
                }
                _ => {
                    let (term, have) = self.towards(term, &want.unrefined())?;
                    return Some(self.coerce(term, &have, want));
                }
            };
            Some(Term::new(kind, term.span()))
        })
    }

    /// Synthesis that builds data at the type that is wanted of them.
    fn towards(&mut self, term: &Term, want: &Type) -> Option<(Term, Type)> {
        let kind = match (term.kind(), want.kind()) {
            (TermKind::Tuple(parts), TypeKind::Tuple(types)) => {
                TermKind::Tuple(self.check_all(parts, types)?)
            }
            (TermKind::Construct(constructor, written, fields), TypeKind::Variant(_, types)) => {
                let fields = self.check_all(fields, &constructor.fields_at(types))?;
                let implicit = *constructor == Constructor::cons() && written.is_empty();
                TermKind::Construct(
                    constructor.clone(),
                    if implicit { vec![] } else { types.clone() },
                    fields,
                )
            }
            (TermKind::Prim(Prim::Append, operands), TypeKind::Variant(..)) => {
                TermKind::Prim(Prim::Append, self.check_all(operands, &[want.clone(), want.clone()])?)
            }
            _ => return self.synthesise(term),
        };
        Some((Term::new(kind, term.span()), want.clone()))
    }

    fn check_all(&mut self, terms: &[Term], types: &[Type]) -> Option<Vec<Term>> {
        terms.iter().zip(types).map(|(term, ty)| self.check(term, ty)).collect()
    }

    /// The term at the type that it had.
    fn unchanged(&mut self, term: &Term) -> Option<Term> {
        self.check(term, &self.original(term)?)
    }

    fn arm(&mut self, arm: &Arm, subject: &Type, want: &Type) -> Option<Arm> {
        arm.pattern.bindings(subject)?.iter().for_each(|(var, ty)| self.assume(var, ty));
        let guard = match &arm.guard {
            Some(guard) => Some(self.unchanged(guard)?),
            None => None,
        };
        Some(Arm { pattern: arm.pattern.clone(), guard, body: self.check(&arm.body, want)? })
    }

    fn synthesise(&mut self, term: &Term) -> Option<(Term, Type)> {
        let node = |kind| Term::new(kind, term.span());
        grow(|| match term.kind() {
            TermKind::Literal(literal) => Some((term.clone(), literal.ty())),
            TermKind::Var(var) => Some((term.clone(), self.schemes.get(var)?.0.clone())),
            TermKind::Instance(var, types, ghosts) => {
                let types: Vec<_> = types
                    .iter()
                    .map(|ty| self.templates.of_function(ty, Licence::ANYWHERE, &[], Some(var)))
                    .collect();
                let (ty, binding) = self.schemes.get(var)?;
                let ty = binding.as_ref()?.instantiate(ty, &types, ghosts);
                Some((node(TermKind::Instance(var.clone(), types, ghosts.clone())), ty))
            }
            TermKind::App(function, argument) => self.call(term, function, argument),
            TermKind::Fun(..) => {
                let names: Vec<_> = term.parameters().into_iter().map(|(var, _)| var).collect();
                let ty = self.with_inferred_result(term)?;
                let ty = self.templates.of_function(&ty, Licence::of(&ty), &names, None);
                self.is_ready_for(term, &ty).then_some(())?;
                Some((self.check(term, &ty)?, ty))
            }
            TermKind::Let(..) | TermKind::If(..) | TermKind::Match(..) | TermKind::Unreachable(..) => {
                let ty = self.original(term)?;
                let ty = if is_scalar(&ty) { ty } else { self.templates.of(&ty, Licence::ANYWHERE) };
                Some((self.check(term, &ty)?, ty))
            }
            TermKind::Construct(..) | TermKind::Prim(Prim::Append, _) => {
                let ty = self.templates.inside(&self.original(term)?.unrefined());
                matches!(ty.kind(), TypeKind::Variant(..)).then(|| self.towards(term, &ty))?
            }
            TermKind::Prim(prim, operands) if prim.orders() || prim.signature().type_params.is_empty() => {
                let operands =
                    operands.iter().map(|operand| self.unchanged(operand)).collect::<Option<_>>()?;
                Some((node(TermKind::Prim(*prim, operands)), self.original(term)?))
            }
            TermKind::Prim(prim, operands) => {
                let (operands, types) = self.synthesise_all(operands)?;
                Some((node(TermKind::Prim(*prim, operands)), prim.result_type(&types)?))
            }
            TermKind::Tuple(parts) => {
                let (parts, types) = self.synthesise_all(parts)?;
                Some((node(TermKind::Tuple(parts)), Type::new(TypeKind::Tuple(types))))
            }
            TermKind::Pair(left, right) => {
                let pair = TermKind::Pair(self.unchanged(left)?, self.unchanged(right)?);
                Some((node(pair), Type::meet(self.original(left)?, self.original(right)?)))
            }
            TermKind::Proj(half, pair) => {
                Some((node(TermKind::Proj(*half, self.unchanged(pair)?)), self.original(term)?))
            }
            TermKind::Cast(inner, cast) if self.may_retarget(cast) => {
                let to = self.templates.of(&cast.to, Licence::of(&cast.to));
                Some((self.retarget(inner, cast, &to)?, to))
            }
            TermKind::Cast(inner, cast) => {
                Some((self.check(inner, &cast.from)?.cast(cast.clone()), cast.to.clone()))
            }
            TermKind::Check(_) => None,
        })
    }

    fn synthesise_all(&mut self, terms: &[Term]) -> Option<(Vec<Term>, Vec<Type>)> {
        terms.iter().map(|term| self.synthesise(term)).collect()
    }

    /// Whether [I-Fun] applies.
    fn is_ready_for(&self, function: &Term, ty: &Type) -> bool {
        matches!((function.kind(), ty.expanded().kind()),
            (TermKind::Fun(_, written, _), TypeKind::Arrow(_, domain, _)) if self.is_template_of(domain, written))
    }

    //  Γ ⊢ M ⇑ (x : S) -> T ⇝ M'        Γ ⊢ N ⇓ S ⇝ N'
    //  ------------------------------------------------ [I-App]
    //  Γ ⊢ M N ⇑ T[x ↦ N'] ⇝ M' N'
    fn call(&mut self, call: &Term, function: &Term, argument: &Term) -> Option<(Term, Type)> {
        let (function, ty) = self.synthesise(function)?;
        let TypeKind::Arrow(_, domain, _) = ty.unrefined().kind().clone() else { return None };
        let argument = self.check(argument, &domain)?;
        if let Some(result) = ty.applied_to(&argument) {
            return Some((function.app(argument, call.span()), result));
        }
        // The argument has no name, so the function is taken at a type that does not need one.
        let result = self.templates.of(&self.original(call)?, Licence::ANYWHERE);
        let function = coerced(function, &ty, &Type::arrow(domain, result.clone()));
        Some((function.app(argument, call.span()), result))
    }

    fn is_template_of(&self, template: &Type, ty: &Type) -> bool {
        self.templates.unknowns.erase(template).same_as(ty)
    }

    /// A cast on a scalar hides nothing from the prover, and one that chooses must keep its choices.
    fn may_retarget(&self, cast: &Cast) -> bool {
        !(is_scalar(&cast.to)
            || cast.from.is_overloaded()
            || cast.to.is_overloaded()
            || self.choices.frozen.contains(&cast.label.id))
    }

    //  Γ ⊢ M ⇑ S' ⇝ M'        T' is a template of T
    //  --------------------------------------------- [I-Cast]
    //  Γ ⊢ (M : S => T) ⇓ T' ⇝ (M' : S' => T')
    fn retarget(&mut self, inner: &Term, cast: &Cast, to: &Type) -> Option<Term> {
        let (inner, from) = self.synthesise(inner)?;
        // It cannot fail, so what it becomes is ours to prove.
        if cast.only_forgets() {
            return Some(self.coerce(inner, &from, to));
        }
        let unknowns = &self.templates.unknowns;
        let from =
            if from.is_first_order() && from.subsumed_by(&cast.from) { cast.from.clone() } else { from };
        if unknowns.occur_in(to) || unknowns.occur_in(&from) {
            self.refined_casts.insert(cast.label.id);
        }
        Some(inner.cast(Cast { from, to: to.clone(), ..cast.clone() }))
    }
}
