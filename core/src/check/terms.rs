//! The typing rules of terms, but for those of data.

use super::{Checker, Problem, RunTime};
use crate::ops::{Rewrite, Substitution};
use crate::stack::grow;
use crate::{Cast, Group, Half, Prim, Span, Term, TermKind, Type, TypeKind, Var};

impl Checker<'_> {
    /// `Γ ⊢ M ⇑ T`
    pub(super) fn infer(&mut self, term: &Term) -> Option<Type> {
        self.against(term, None)
    }

    /// `Γ ⊢ M ⇓ T` if a type is wanted, and `Γ ⊢ M ⇑ T` if not. The answer is `T` either way.
    pub(super) fn against(&mut self, term: &Term, want: Option<&Type>) -> Option<Type> {
        let ascribed = self.ascribed(|all| all.of_term(term));
        // A rule may answer with the type that it is asked for, so it is asked for the least.
        let least = want.map(|want| {
            ascribed.iter().fold(want, |least, it| if least.subsumed_by(&it.ty) { least } else { &it.ty })
        });
        let mut have = grow(|| self.rule(term, least));
        self.require_all(have.as_ref(), ascribed);
        if let Some(run_time) = &self.run_time {
            have = have.map(|have| run_time.exact(term, have));
        }
        if let (Some(observer), Some(have)) = (&mut self.observer, &have) {
            observer(term, have);
        }
        let Some(want) = want else { return have };
        //  Γ ⊢ M ⇑ S,  S ≤ T
        //  ------------------ [T-Forget]
        //  Γ ⊢ M ⇓ T
        if let Some(have) = have
            && !self.subsumed(&have, want)
        {
            self.report(term.span(), Problem::Mismatch { have, want: want.clone() });
        }
        Some(want.clone())
    }

    /// A type of the term. A rule that has checked the term against `want` answers with `want`.
    fn rule(&mut self, term: &Term, want: Option<&Type>) -> Option<Type> {
        let at = term.span();
        match term.kind() {
            TermKind::Literal(literal) => Some(literal.ty()),
            TermKind::Var(var) => self.variable(var, &[], &[], at),
            TermKind::Instance(var, types, ghosts) => self.variable(var, types, ghosts, at),
            TermKind::Fun(var, domain, body) => self.function(var, domain, body, want, at),
            TermKind::App(function, argument) => self.application(function, argument),
            TermKind::Let(group, body) => self.definition(group, body, want),
            //  Γ ⊢ L ⇓ bool,  Γ ⊢ M : T,  Γ ⊢ N : T
            //  ------------------------------------- [T-If]
            //  Γ ⊢ if L then M else N : T
            TermKind::If(test, yes, no) => {
                self.against(test, Some(&Type::bool()));
                let (first, second) = (self.against(yes, want), self.against(no, want));
                self.join(first?, second?, no.span())
            }
            TermKind::Prim(prim, operands) => self.primitive(*prim, operands, at),
            TermKind::Tuple(parts) => self.tuple(parts, want),
            TermKind::Construct(constructor, types, fields) => {
                self.construction(constructor, types, fields, want, at)
            }
            TermKind::Match(subject, arms) => self.matching(subject, arms, want, at),
            //  Γ ⊩ T,  Γ ⊢ M ⇑ S,  S ≤ {_ : S | false}
            //  ---------------------------------------- [T-Unreachable]
            //  Γ ⊢ unreachable{T} M ⇑ T
            TermKind::Unreachable(ty, subject) => {
                if let Some(have) = self.infer(subject)
                    && !have.subsumed_by(&Type::empty(have.clone()))
                {
                    self.report(subject.span(), Problem::NotEmpty(have));
                }
                self.well_formed(ty, at)
            }
            TermKind::Pair(left, right) => self.pair(left, right, want),
            TermKind::Proj(half, pair) => self.projection(*half, pair),
            TermKind::Cast(subject, cast) => self.cast(subject, cast, at),
            TermKind::Check(check) => self.run_time_form(check, at),
        }
    }

    fn subsumed(&self, have: &Type, want: &Type) -> bool {
        let in_normal_form = |run: &RunTime| run.normal_type(have).subsumed_by(&run.normal_type(want));
        have.subsumed_by(want) || self.run_time.as_ref().is_some_and(in_normal_form)
    }

    pub(super) fn join(&mut self, first: Type, second: Type, at: Span) -> Option<Type> {
        first.join(&second).or_else(|| self.fail(at, Problem::NoJoin(first, second)))
    }

    //  x{'a; n} : T in Γ,  Γ ⊩ S,  Γ ⊢ A ⇓ int,  A is an atom
    //  ------------------------------------------------------- [T-Var]
    //  Γ ⊢ x{S; A} ⇑ T['a ↦ S, n ↦ A]
    fn variable(&mut self, var: &Var, types: &[Type], ghosts: &[Term], at: Span) -> Option<Type> {
        let Some(known) = self.assumption(var).cloned() else {
            return self.fail(at, Problem::Unbound(var.clone()));
        };
        if self.erased_depth > 0 {
            self.in_types.insert(var.clone());
        }
        if known.ghost_depth == Some(self.erased_depth) {
            self.report(at, Problem::GhostInTerm(var.clone()));
        }
        self.type_arguments(var.name(), &known.type_params, types, at)?;
        self.count("ghost argument", var.name(), known.ghosts.len(), ghosts.len(), at)?;
        for ghost in ghosts {
            self.erased(|this| this.against(ghost, Some(&Type::int())));
            if !ghost.is_atom() && self.run_time.is_none() {
                self.report(ghost.span(), Problem::GhostNotAtom);
            }
        }
        Some(Substitution::of(&known.type_params, types, &known.ghosts, ghosts).ty(&known.ty?))
    }

    //  Γ ⊩ S,  Γ, x : S ⊢ M : T
    //  ------------------------------------ [T-Abs]
    //  Γ ⊢ fun (x : S) -> M : (x : S) -> T
    fn function(
        &mut self,
        var: &Var,
        domain: &Type,
        body: &Term,
        want: Option<&Type>,
        at: Span,
    ) -> Option<Type> {
        let domain = self.well_formed(domain, at);
        let arrow = want.map(Type::expanded);
        if let Some(TypeKind::Arrow(parameter, given, result)) = arrow.as_ref().map(Type::kind) {
            if let Some(domain) = &domain
                && !self.subsumed(given, domain)
            {
                self.report(
                    at,
                    Problem::Parameter { var: var.clone(), takes: domain.clone(), given: given.clone() },
                );
            }
            let result = match parameter {
                Some(parameter) if parameter != var => {
                    result.substitute(parameter, &Term::var(var.clone(), at))
                }
                _ => result.clone(),
            };
            self.under_var(var, domain, |this| this.against(body, Some(&result)));
            return want.cloned();
        }
        let result = self.under_var(var, domain.clone(), |this| this.infer(body))?;
        let parameter = (self.in_types.contains(var) && result.mentions(var)).then(|| var.clone());
        Some(Type::new(TypeKind::Arrow(parameter, domain?, result)))
    }

    //  Γ ⊢ M ⇑ (x : S) -> T,  Γ ⊢ N ⇓ S
    //  ---------------------------------------------------------------- [T-App]
    //  Γ ⊢ M N ⇑ T[x ↦ N] if N is an atom, and else T with x forgotten
    fn application(&mut self, function: &Term, argument: &Term) -> Option<Type> {
        let ty = self.infer(function);
        self.pass(ty, argument, function.span())
    }

    /// The result of passing `argument` to the function at `at`, which has the type `ty`.
    pub(super) fn pass(&mut self, ty: Option<Type>, argument: &Term, at: Span) -> Option<Type> {
        let arrow = ty.as_ref().map(Type::unrefined);
        let Some(TypeKind::Arrow(parameter, domain, _)) = arrow.as_ref().map(Type::kind) else {
            if let Some(ty) = ty {
                self.report(at, Problem::NotFunction(ty));
            }
            self.infer(argument);
            return None;
        };
        self.against(argument, Some(domain));
        if parameter.is_some() && argument.is_atom() {
            self.in_types.extend(argument.free_vars().iter().cloned());
        }
        let ty = ty?;
        let result =
            self.run_time.as_ref().map_or_else(|| ty.applied_to(argument), |run| run.applied(&ty, argument));
        result.or_else(|| self.fail(argument.span(), Problem::ArgumentNotAtom(ty)))
    }

    //  G binds x : S,  Γ, x : S ⊢ N ⇑ T
    //  ------------------------------------ [T-Let]
    //  Γ ⊢ let G in N ⇑ T with x forgotten
    fn definition(&mut self, group: &Group, body: &Term, want: Option<&Type>) -> Option<Type> {
        self.enter_group(group);
        let vars: Vec<_> = group.bindings().iter().map(|binding| binding.var.clone()).collect();
        let ty = self.scoped(body, &vars, want);
        vars.iter().for_each(|var| self.retract(var));
        ty
    }

    /// The type of `body` outside the scope of `vars`.
    pub(super) fn scoped(&mut self, body: &Term, vars: &[Var], want: Option<&Type>) -> Option<Type> {
        let ty = self.against(body, want)?;
        if want.is_some() || !vars.iter().any(|var| self.in_types.contains(var)) {
            return Some(ty);
        }
        ty.forget(vars).or_else(|| {
            let var = vars.iter().find(|var| ty.mentions(var))?.clone();
            self.fail(body.span(), Problem::Escapes { var, ty })
        })
    }

    //  op : (x1 : S1) -> … -> (xn : Sn) -> T,  Γ ⊢ Mi ⇓ Si[xj ↦ Mj],  each Mj that an Si mentions is an atom
    //  ------------------------------------------------------------------------------------------------------ [T-Prim]
    //  Γ ⊢ op M1 … Mn ⇑ T
    fn primitive(&mut self, prim: Prim, operands: &[Term], at: Span) -> Option<Type> {
        self.count("operand", prim.spelling(), prim.arity(), operands.len(), at)?;
        let mut types = vec![];
        for (index, operand) in operands.iter().enumerate() {
            if prim.depends_on(index) && self.run_time.is_none() {
                if !operand.is_atom() {
                    return self.fail(operand.span(), Problem::OperandNotAtom(prim));
                }
                self.in_types.extend(operand.free_vars().iter().cloned());
            }
            let is_safe_divisor = index == 1 && prim.divides() && operand.is_nonzero_literal();
            let want = prim.operand_type(&operands[..index]).filter(|_| !is_safe_divisor);
            types.push(match (self.infer(operand), want) {
                (Some(have), Some(want)) if !self.subsumed(&have, &want) => {
                    self.fail(operand.span(), Problem::Mismatch { have, want })
                }
                (have, _) => have,
            });
        }
        let types = types.into_iter().collect::<Option<Vec<_>>>()?;
        prim.result_type(&types).or_else(|| self.fail(at, Problem::Operands(prim, types)))
    }

    //  Γ ⊢ M : S,  Γ ⊢ N : T,  |M| = |N|,  |S| = |T|
    //  ---------------------------------------------- [T-Pair]
    //  Γ ⊢ <| M, N |> : S /\ T
    fn pair(&mut self, left: &Term, right: &Term, want: Option<&Type>) -> Option<Type> {
        let meet = want.map(Type::expanded);
        let wanted = match meet.as_ref().map(Type::kind) {
            Some(TypeKind::Meet(first, second)) => Some((first, second)),
            _ => None,
        };
        let (first, second) = wanted.unzip();
        let types = (self.against(left, first), self.against(right, second));
        if !left.same_essence(right)
            && !self.run_time.as_ref().is_some_and(|run| run.same_essence(left, right))
        {
            let (left, right) = super::error::first_difference(left, right);
            return self.fail(right.span(), Problem::HalvesDiffer { left, right });
        }
        match (types.0?, types.1?) {
            _ if wanted.is_some() => want.cloned(),
            (first, second) if first.same_essence(&second) => Some(Type::meet(first, second)),
            (first, second) => self.fail(right.span(), Problem::ConjunctsDiffer(first, second)),
        }
    }

    //  Γ ⊢ M ⇑ S /\ T                 Γ ⊢ M ⇑ S /\ T
    //  ---------------- [T-Fst]       ---------------- [T-Snd]
    //  Γ ⊢ proj1 M ⇑ S                Γ ⊢ proj2 M ⇑ T
    fn projection(&mut self, half: Half, pair: &Term) -> Option<Type> {
        let ty = self.infer(pair)?;
        match ty.unrefined().kind() {
            TypeKind::Meet(left, right) => Some(half.of(left, right).clone()),
            _ => self.fail(pair.span(), Problem::NotIntersection(ty)),
        }
    }

    //  Γ ⊩ S,  Γ ⊩ T,  Γ ⊢ M ⇓ S,  |S| = |T|
    //  -------------------------------------- [T-Cast]
    //  Γ ⊢ (M : S => T) ⇑ T
    pub(super) fn cast(&mut self, subject: &Term, cast: &Cast, at: Span) -> Option<Type> {
        let from = self.well_formed(&cast.from, at);
        self.against(subject, from.as_ref());
        let to = self.well_formed(&cast.to, at)?;
        if let Some(from) = from
            && !from.same_essence(&to)
        {
            self.report(at, Problem::CastChangesEssence { from, to: to.clone() });
        }
        Some(to)
    }
}
