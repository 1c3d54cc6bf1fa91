//! The core's type checker.
//!
//! It is bidirectional: `Γ ⊢ M ⇑ T` finds the least type of a term, and `Γ ⊢ M ⇓ T` checks a term against a type.
//! The only subtyping is forgetting ([`Type::subsumed_by`]). A coercion is typed as a cast is; proving it is
//! another pass's job. After an error a term has no type, and nothing that depends on that type is reported.

mod ascriptions;
mod data;
mod error;
mod run_time;
mod terms;
#[cfg(test)]
mod tests;
mod types;

use rustc_hash::{FxHashMap, FxHashSet};

pub use ascriptions::{Ascription, Ascriptions};
pub use error::{Problem, TypeError};
pub use run_time::Preservation;
use run_time::RunTime;

use crate::{Binding, Group, Item, Program, Span, Term, TermKind, Type, TypeVar, Var};

/// Every independent error, in the order of the program.
pub fn check(program: &Program) -> Vec<TypeError> {
    Checker::default().checked(program).errors
}

pub type Observer<'a> = &'a mut dyn FnMut(&Term, &Type);

/// As [`check`], and shows `observer` each subterm with its type, inner ones first, those in predicates too. For
/// a branching, a function, a pair or data that is checked against a type, it may be that type.
pub fn check_observing(program: &Program, observer: Observer) -> Vec<TypeError> {
    Checker { observer: Some(observer), ..Checker::default() }.checked(program).errors
}

/// The type of each top-level variable, under its own parameters.
pub type TopLevelTypes = FxHashMap<Var, Type>;

pub fn top_level_types(program: &Program) -> TopLevelTypes {
    Checker::default().checked(program).into_types()
}

/// As [`check`], and shows that the `ascriptions` hold too.
pub fn check_with_types(
    program: &Program,
    ascriptions: Option<&Ascriptions>,
) -> Result<TopLevelTypes, Vec<TypeError>> {
    let checker = Checker { ascriptions, ..Checker::default() }.checked(program);
    if checker.errors.is_empty() { Ok(checker.into_types()) } else { Err(checker.errors) }
}

/// What the context knows of a term variable or a type variable.
#[derive(Clone, Default)]
struct Assumption {
    /// A type variable has none, nor has a variable whose definition is in error.
    ty: Option<Type>,
    type_params: Vec<TypeVar>,
    ghosts: Vec<Var>,
    /// For a ghost, how many types were open at its binder. It may be used only inside one more.
    ghost_depth: Option<usize>,
}

impl Assumption {
    fn plain(ty: Option<Type>) -> Self {
        Self { ty, ..Self::default() }
    }

    fn scheme(binding: &Binding, ty: Option<Type>) -> Self {
        Self {
            ty,
            type_params: binding.type_params.clone(),
            ghosts: binding.ghosts.clone(),
            ghost_depth: None,
        }
    }
}

#[derive(Default)]
struct Checker<'a> {
    /// Copies of a binder share its identity, so a variable may shadow itself.
    scope: FxHashMap<Var, Vec<Assumption>>,
    /// How many types and ghost arguments surround the current term.
    erased_depth: usize,
    /// The variables that some type may mention. No type has to be searched for any other.
    in_types: FxHashSet<Var>,
    errors: Vec<TypeError>,
    observer: Option<Observer<'a>>,
    ascriptions: Option<&'a Ascriptions>,
    run_time: Option<RunTime<'a>>,
}

impl<'a> Checker<'a> {
    fn checked(mut self, program: &Program) -> Self {
        for item in &program.items {
            match item {
                Item::Alias(alias) => self.alias(alias),
                Item::Variants(variants) => variants.iter().for_each(|variant| self.variant(variant)),
                Item::Let(group) => self.enter_group(group),
            }
        }
        self
    }

    fn into_types(self) -> TopLevelTypes {
        self.scope
            .into_iter()
            .filter_map(|(var, mut assumptions)| Some((var, assumptions.pop()?.ty?)))
            .collect()
    }

    fn fail<T>(&mut self, at: Span, problem: Problem) -> Option<T> {
        self.report(at, problem);
        None
    }

    fn report(&mut self, at: Span, problem: Problem) {
        self.errors.push(TypeError { at, problem });
    }

    /// A term in a type may be a copy, made where its variables have other types.
    fn ascribed(&self, find: impl FnOnce(&'a Ascriptions) -> &'a [Ascription]) -> &'a [Ascription] {
        self.ascriptions.filter(|_| self.erased_depth == 0).map_or(&[], find)
    }

    fn require_all(&mut self, have: Option<&Type>, ascribed: &[Ascription]) {
        for Ascription { ty, at } in ascribed {
            if let Some(have) = have.filter(|have| !have.subsumed_by(ty)) {
                self.report(*at, Problem::Mismatch { have: have.clone(), want: ty.clone() });
            }
        }
    }

    fn assume(&mut self, var: &Var, assumption: Assumption) {
        self.require_all(assumption.ty.as_ref(), self.ascribed(|all| all.of_variable(var)));
        self.scope.entry(var.clone()).or_default().push(assumption);
    }

    fn retract(&mut self, var: &Var) {
        self.scope.get_mut(var).and_then(Vec::pop);
    }

    fn assumption(&self, var: &Var) -> Option<&Assumption> {
        self.scope.get(var)?.last()
    }

    fn under<T>(&mut self, bound: Vec<(&Var, Assumption)>, inside: impl FnOnce(&mut Self) -> T) -> T {
        let vars: Vec<_> = bound.iter().map(|(var, _)| *var).collect();
        bound.into_iter().for_each(|(var, assumption)| self.assume(var, assumption));
        let result = inside(self);
        vars.into_iter().for_each(|var| self.retract(var));
        result
    }

    fn under_var<T>(&mut self, var: &Var, ty: Option<Type>, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.under(vec![(var, Assumption::plain(ty))], inside)
    }

    fn under_type_params<T>(&mut self, params: &[TypeVar], inside: impl FnOnce(&mut Self) -> T) -> T {
        self.under(params.iter().map(|param| (&param.var, Assumption::default())).collect(), inside)
    }

    fn under_scheme<T>(&mut self, binding: &Binding, inside: impl FnOnce(&mut Self) -> T) -> T {
        let ghost_depth = Some(self.erased_depth);
        let ghost = |var| (var, Assumption { ghost_depth, ..Assumption::plain(Some(Type::int())) });
        let ghosts = binding.ghosts.iter().map(ghost).collect();
        self.under_type_params(&binding.type_params, |this| this.under(ghosts, inside))
    }

    /// For what the essence erases. Only there may ghosts be used.
    fn erased<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.erased_depth += 1;
        let result = inside(self);
        self.erased_depth -= 1;
        result
    }

    /// Checks the definitions, and leaves their variables in scope.
    fn enter_group(&mut self, group: &Group) {
        match group {
            //  Γ, 'a, n : int ⊢ M ⇓ T                 Γ, 'a, n : int ⊢ M ⇑ T
            //  ---------------------------            --------------------------- [T-Let]
            //  x{'a; n} : T = M  binds  T             x{'a; n} = M  binds  T
            Group::Single(binding) => {
                if !binding.ghosts.is_empty() {
                    self.require_function(binding, Problem::GhostsOnNonFunction);
                }
                let ty = self.under_scheme(binding, |this| match &binding.ty {
                    Some(ty) => {
                        let ty = this.well_formed(ty, binding.span);
                        this.against(&binding.value, ty.as_ref());
                        ty
                    }
                    None => this.infer(&binding.value),
                });
                self.assume(&binding.var, Assumption::scheme(binding, ty));
            }
            //  Γ ⊩ I,  Γ, f : I ⊢ B ⇓ I
            //  ------------------------- [T-Fix]
            //  rec f : I = B  binds  I
            Group::Recursive(bindings) => {
                let declared = |binding: &Binding| match &binding.ty {
                    Some(ty) => self.under_scheme(binding, |this| this.well_formed(ty, binding.span)),
                    None => self.fail(binding.span, Problem::RecursionWithoutType(binding.var.clone())),
                };
                let types: Vec<_> = bindings.iter().map(declared).collect();
                for (binding, ty) in bindings.iter().zip(&types) {
                    self.assume(&binding.var, Assumption::scheme(binding, ty.clone()));
                }
                for (binding, ty) in bindings.iter().zip(&types) {
                    self.require_function(binding, Problem::RecursionOnNonFunction);
                    self.under_scheme(binding, |this| this.against(&binding.value, ty.as_ref()));
                }
            }
        }
    }

    //  B ::= fun (x : T) -> M  |  <| B, B |>
    fn require_function(&mut self, binding: &Binding, problem: fn(Var) -> Problem) {
        let mut pending: Vec<&Term> = vec![&binding.value];
        while let Some(term) = pending.pop() {
            match term.kind() {
                TermKind::Fun(..) => {}
                TermKind::Pair(left, right) => pending.extend([right, left]),
                _ => return self.report(term.span(), problem(binding.var.clone())),
            }
        }
    }
}
