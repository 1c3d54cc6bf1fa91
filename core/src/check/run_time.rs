//! The typing of terms that the stepper has made. It serves the test of preservation.
//!
//! Two things differ from a program. A value has each refinement that it was seen to pass (T-Exact). And values take
//! the place of variables in types, so types are compared in a normal form: up to the essence of their
//! predicates, with closed atoms evaluated.

use super::{Checker, Problem, TypeError};
use crate::ops::Rewrite;
use crate::ops::rewrite::{rebuild_term, rebuild_type};
use crate::stack::grow;
use crate::step::{Globals, State, Stepper, pcf};
use crate::{Check, Group, Program, Span, Term, TermKind, Type, TypeKind, Var};

/// Types the states of one run, which it must be shown in their order.
pub struct Preservation<'p>(Checker<'p>);

pub(super) struct RunTime<'p> {
    stepper: Stepper<'p>,
    /// Each value `V` and predicate `x | N` for which T-Active has found `N[x ↦ V] →* true`.
    passed: Vec<(Term, Var, Term)>,
}

impl<'p> Preservation<'p> {
    pub fn new(program: &Program) -> Self {
        Self(Checker::default().checked(program))
    }

    /// The reasons why the state's term does not have the type of its definition.
    pub fn check(&mut self, state: &State<'p>) -> Vec<TypeError> {
        let checker = &mut self.0;
        let passed = checker.run_time.take().map_or(vec![], |earlier| earlier.passed);
        checker.run_time = Some(RunTime { stepper: state.stepper.clone(), passed });
        let ty = checker.assumption(&state.binding.var).and_then(|known| known.ty.clone());
        checker.under_scheme(state.binding, |this| this.against(&state.term, ty.as_ref()));
        std::mem::take(&mut checker.errors)
    }
}

impl Checker<'_> {
    pub(super) fn run_time_form(&mut self, check: &Check, at: Span) -> Option<Type> {
        match check {
            _ if self.run_time.is_none() => {}
            //  ⊢ V : S,  S is no refinement,  ⊩ T1 -> T2,  |S| = |T1 -> T2|
            //  ------------------------------------------------------------- [T-Delayed]
            //  Γ ⊢ ⟪V : S => T1 -> T2⟫ : T1 -> T2
            Check::Delayed(value, cast) => {
                if let (TypeKind::Arrow(..) | TypeKind::Meet(..), TypeKind::Arrow(..)) =
                    (cast.from.expanded().kind(), cast.to.expanded().kind())
                    && self.run_time.as_ref()?.stepper.is_value(value)
                {
                    return self.cast(value, cast, at);
                }
            }
            //  ⊢ M : T,  ⊩ {x : T | N}
            //  ------------------------------------- [T-Waiting]
            //  Γ ⊢ ⟪M ? {x : T | N}⟫ : {x : T | N}
            Check::Waiting(subject, cast) => {
                if let TypeKind::Refine(_, base, _) = cast.to.expanded().kind() {
                    self.against(subject, Some(base));
                    return self.well_formed(&cast.to, at);
                }
            }
            //  ⊢ M : bool,  ⊢ V : T,  ⊩ {x : T | N},  N[x ↦ V] →* M
            //  ----------------------------------------------------- [T-Active]
            //  Γ ⊢ ⟪M ⟹ V : {x : T | N}⟫ : {x : T | N}
            Check::Active { test, value, cast } => {
                if let TypeKind::Refine(var, base, predicate) = cast.to.expanded().kind()
                    && self.run_time.as_mut()?.follow(value, var, predicate, test)
                {
                    self.against(test, Some(&Type::bool()));
                    self.against(value, Some(base));
                    return self.well_formed(&cast.to, at);
                }
            }
        }
        self.fail(at, Problem::RunTimeForm)
    }
}

impl RunTime<'_> {
    /// Whether `predicate[var ↦ value] →* test`. If the test is `true`, that is noted for T-Exact.
    fn follow(&mut self, value: &Term, var: &Var, predicate: &Term, test: &Term) -> bool {
        let reached = self.stepper.reaches(&predicate.substitute(var, value), test);
        if reached && self.stepper.globals.datum(test) == crate::Datum::Bool(true) {
            self.passed.push((value.clone(), var.clone(), predicate.clone()));
        }
        reached
    }

    //  ⊢ V : T,  ⊩ {x : T | N},  N[x ↦ V] →* true
    //  ------------------------------------------- [T-Exact]
    //  Γ ⊢ V : {x : T | N}
    pub(super) fn exact(&self, term: &Term, ty: Type) -> Type {
        // A top-level name abbreviates its value, which RC-Sign may have found to be a `nat`.
        let is_natural = matches!(self.stepper.globals.view(term).kind(), TermKind::Literal(it) if it.ty().same_as(&Type::nat()));
        let ty = if is_natural { on_naturals(&ty) } else { ty };
        let passed = self.passed.iter().filter(|(value, ..)| value.same_as(term));
        passed.fold(self.normal_type(&ty), |ty, (_, var, predicate)| {
            let refined = Type::new(TypeKind::Refine(var.clone(), ty.clone(), self.normal_term(predicate)));
            if ty.subsumed_by(&refined) { ty } else { refined }
        })
    }

    pub(super) fn normal_type(&self, ty: &Type) -> Type {
        Normalize(&self.stepper.globals).ty(ty)
    }

    pub(super) fn normal_term(&self, term: &Term) -> Term {
        Normalize(&self.stepper.globals).term(term)
    }

    pub(super) fn same_essence(&self, left: &Term, right: &Term) -> bool {
        self.stepper.globals.spelt_out(left).same_essence(&self.stepper.globals.spelt_out(right))
    }

    /// The result of a call, where a closed value counts as an atom.
    pub(super) fn applied(&self, function: &Type, argument: &Term) -> Option<Type> {
        let argument = self.normal_term(argument);
        match function.unrefined().kind() {
            TypeKind::Arrow(Some(var), _, result) if pcf::is_value(&argument) => {
                Some(result.substitute(var, &argument))
            }
            _ => function.applied_to(&argument),
        }
    }
}

/// The same refinements, of `nat`.
fn on_naturals(ty: &Type) -> Type {
    match ty.expanded().kind() {
        TypeKind::Refine(var, base, predicate) => {
            Type::new(TypeKind::Refine(var.clone(), grow(|| on_naturals(base)), predicate.clone()))
        }
        _ => Type::nat(),
    }
}

struct Normalize<'a, 'p>(&'a Globals<'p>);

impl Rewrite for Normalize<'_, '_> {
    fn ty(&mut self, ty: &Type) -> Type {
        rebuild_type(self, &ty.expanded())
    }

    fn term(&mut self, term: &Term) -> Term {
        EvaluateAtoms.term(&self.0.spelt_out(term).essence())
    }
}

struct EvaluateAtoms;

impl Rewrite for EvaluateAtoms {
    fn term(&mut self, term: &Term) -> Term {
        let term = match term.kind() {
            TermKind::Fun(..) => return term.clone(),
            TermKind::Let(Group::Recursive(_), _) => term.clone(),
            TermKind::Prim(..) => rebuild_term(self, term),
            kind if kind.as_field().is_some() => rebuild_term(self, term),
            _ => return rebuild_term(self, term),
        };
        pcf::successors(&term).into_iter().find(pcf::is_value).unwrap_or(term)
    }
}
