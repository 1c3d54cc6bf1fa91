//! Templates: types whose refinements are unknown predicates, as in `{v : int | k x y v}`.

use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::rebuild_type;
use pcfc_core::stack::grow;
use pcfc_core::{Span, Term, Type, TypeKind, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::clauses::Signature;
use super::observe::{Observation, Observer, equalities};
use super::typed::{Typed, is_function, is_scalar, mention, variable};

use crate::logic::Sort;

/// The most observations of other variables that an unknown takes, and the most ghosts: the innermost ones.
const SCOPE: usize = 9;
const GHOSTS: usize = 6;

pub(super) struct Unknown {
    pub var: Var,
    pub signature: Signature,
    /// The function in whose type, or type argument, it stands.
    pub owner: Option<Var>,
    arguments: Vec<Term>,
}

#[derive(Default)]
pub(super) struct Unknowns {
    pub all: Vec<Unknown>,
    indices: FxHashMap<Var, usize>,
}

impl Unknowns {
    /// A new unknown, applied to its arguments.
    fn fresh(&mut self, observations: Vec<Observation>, signature: Signature) -> Term {
        let (arguments, sorts): (Vec<_>, _) =
            observations.into_iter().map(|each| (each.term, each.sort)).unzip();
        let var = Var::fresh("k");
        let predicate =
            arguments.iter().fold(mention(&var), |head, next| head.app(next.clone(), Span::NOWHERE));
        self.indices.insert(var.clone(), self.all.len());
        self.all.push(Unknown { var, signature: Signature { sorts, ..signature }, owner: None, arguments });
        predicate
    }

    /// Notes that `cover` can speak for `unknown`, if it takes all the same arguments.
    fn cover(&mut self, unknown: usize, cover: usize) {
        let place =
            |argument: &Term| self.all[cover].arguments.iter().position(|other| other.same_as(argument));
        let places: Option<_> = self.all[unknown].arguments.iter().map(place).collect();
        self.all[unknown].signature.covered_by = places.map(|places| (cover, places));
    }

    /// `k a b` as the index of `k`, and `[a, b]`.
    pub fn application<'a>(&self, predicate: &'a Term) -> Option<(usize, Vec<&'a Term>)> {
        let (head, arguments) = predicate.spine();
        Some((*self.indices.get(variable(head)?)?, arguments))
    }

    pub fn occur_in(&self, ty: &Type) -> bool {
        ty.free_vars().iter().any(|var| self.indices.contains_key(var))
    }

    /// The type that a template was made from.
    pub fn erase(&self, ty: &Type) -> Type {
        struct Erase<'a>(&'a Unknowns);
        impl Rewrite for Erase<'_> {
            fn ty(&mut self, ty: &Type) -> Type {
                match ty.kind() {
                    TypeKind::Refine(_, base, predicate) if self.0.application(predicate).is_some() => {
                        self.ty(base)
                    }
                    _ => rebuild_type(self, ty),
                }
            }
        }
        Erase(self).ty(ty)
    }
}

/// Which parts of a type may be refined.
#[derive(Clone, Copy)]
pub(super) struct Licence {
    /// The parts that nobody marked as inferred, too.
    unmarked: bool,
    outputs: bool,
    inputs: bool,
}

impl Licence {
    pub const ANYWHERE: Self = Self { unmarked: true, outputs: true, inputs: true };

    /// The parts of `ty` that nobody wrote, or all of it if it states no contract.
    pub fn of(ty: &Type) -> Self {
        Self { unmarked: ty.states_no_contract(), ..Self::ANYWHERE }
    }

    /// For a value whose callers are not all known.
    pub fn without_preconditions(self) -> Self {
        Self { inputs: false, ..self }
    }

    /// Whether the whole of such a value may be refined.
    fn covers(self, ty: &Type) -> bool {
        let is_open = self.unmarked || matches!(ty.kind(), TypeKind::Inferred(_) | TypeKind::Unit);
        is_open && self.outputs && !is_function(ty) && ty.conjuncts().len() == 1
    }

    fn flipped(self) -> Self {
        Self { outputs: self.inputs, inputs: self.outputs, ..self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    /// Each refinement speaks of the numbers in its own value. That is cheap, and enough for signs and bounds.
    Unary,
    Relational,
}

/// What the refinement of a whole value may speak of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    /// The value alone.
    Value,
    /// The value and the variables in scope, if the value can be observed.
    Relation,
    /// Even the variables alone: what holds when a call is made, or when it returns.
    Moment,
}

pub(super) struct Templates<'a> {
    typed: &'a Typed<'a>,
    precision: Precision,
    pub observer: Observer,
    pub unknowns: Unknowns,
    declared: FxHashSet<Var>,
    observations: Vec<Observation>,
    ghosts: Vec<Observation>,
    /// The variables in scope whose type is a variable that `=` may compare.
    comparables: Vec<(Var, Type)>,
    /// Each variable in scope, with how many observations, ghosts and comparables came before it.
    entered: Vec<(Var, [usize; 3])>,
}

impl<'a> Templates<'a> {
    pub fn new(typed: &'a Typed<'a>, observer: Observer, precision: Precision) -> Self {
        let (unknowns, declared, observations, ghosts, comparables, entered) = Default::default();
        Self { typed, precision, observer, unknowns, declared, observations, ghosts, comparables, entered }
    }

    /// Brings a variable into scope. With a type, refinements may depend on it.
    pub fn enter(&mut self, var: &Var, ty: Option<&Type>) {
        self.declared.insert(var.clone());
        self.entered
            .push((var.clone(), [self.observations.len(), self.ghosts.len(), self.comparables.len()]));
        // A coercion on a value that holds a function is no atom, so no type could follow it into a call.
        if let Some(ty) = ty.filter(|ty| ty.is_first_order()) {
            let ty = self.unknowns.erase(ty);
            self.observations.extend(self.observe(&mention(var), &ty));
            if is_comparable_variable(&ty) {
                self.comparables.push((var.clone(), ty));
            }
        }
    }

    fn observe(&self, subject: &Term, ty: &Type) -> Vec<Observation> {
        match is_comparable_variable(ty) {
            true => equalities(subject, ty, &self.comparables),
            false => self.observer.of(subject, ty),
        }
    }

    pub fn enter_ghost(&mut self, ghost: &Var) {
        self.enter(ghost, None);
        self.ghosts.extend(self.observer.of(&mention(ghost), &Type::int()));
    }

    pub fn depth(&self) -> usize {
        self.entered.len()
    }

    pub fn leave_to(&mut self, depth: usize) {
        for (var, [observations, ghosts, comparables]) in self.entered.drain(depth..).rev() {
            self.declared.remove(&var);
            self.observations.truncate(observations);
            self.ghosts.truncate(ghosts);
            self.comparables.truncate(comparables);
        }
    }

    pub fn of(&mut self, ty: &Type, licence: Licence) -> Type {
        self.refine(ty, licence, Reach::Relation, &Var::fresh("v"), &[])
    }

    /// The template of a function that is written with these parameters, or of a type argument of one.
    pub fn of_function(
        &mut self,
        ty: &Type,
        licence: Licence,
        parameters: &[&Var],
        owner: Option<&Var>,
    ) -> Type {
        let first = self.unknowns.all.len();
        let template = self.refine(ty, licence, Reach::Relation, &Var::fresh("v"), parameters);
        self.unknowns.all[first..].iter_mut().for_each(|unknown| unknown.owner = owner.cloned());
        let on_parameter = |domain: &Type| match domain.expanded().kind() {
            TypeKind::Refine(_, _, predicate) => self.unknowns.application(predicate).map(|(index, _)| index),
            _ => None,
        };
        let on_parameters: Vec<_> =
            domains(&template).take(parameters.len()).filter_map(|ty| on_parameter(&ty)).collect();
        if let Some((&last, earlier)) = on_parameters.split_last() {
            earlier.iter().for_each(|&unknown| self.unknowns.cover(unknown, last));
        }
        template
    }

    /// Refines the parts of a type, and not the whole.
    pub fn inside(&mut self, ty: &Type) -> Type {
        self.parts(ty, Licence::ANYWHERE, &[])
    }

    fn refine(
        &mut self,
        ty: &Type,
        licence: Licence,
        reach: Reach,
        subject: &Var,
        parameters: &[&Var],
    ) -> Type {
        let base = self.parts(ty, licence, parameters);
        if !licence.covers(ty) {
            return base;
        }
        let value = mention(subject);
        let mut own = self.observe(&value, ty);
        let reach = if self.precision == Precision::Unary { Reach::Value } else { reach };
        own.retain(|seen| self.precision == Precision::Relational || seen.sort == Sort::Int);
        own.extend(self.observer.memberships(&value, ty, |var| self.declared.contains(var)));
        if own.is_empty() && reach != Reach::Moment {
            return base;
        }
        let innermost = |all: &[Observation], most: usize| match reach {
            Reach::Value => vec![],
            Reach::Relation | Reach::Moment => all[all.len().saturating_sub(most)..].to_vec(),
        };
        let (others, ghosts) = (innermost(&self.observations, SCOPE), innermost(&self.ghosts, GHOSTS));
        let first_own = others.len() + ghosts.len();
        let signature = Signature { ghosts: others.len()..first_own, first_own, ..Signature::default() };
        let predicate = self.unknowns.fresh([others, ghosts, own].concat(), signature);
        Type::new(TypeKind::Refine(subject.clone(), base, predicate))
    }

    fn parts(&mut self, ty: &Type, licence: Licence, parameters: &[&Var]) -> Type {
        Type::new(grow(|| match ty.kind() {
            TypeKind::Inferred(inner) => {
                TypeKind::Inferred(self.parts(inner, Licence { unmarked: true, ..licence }, parameters))
            }
            TypeKind::Arrow(var, domain, codomain) => {
                self.arrow(var.as_ref(), domain, codomain, licence, parameters)
            }
            TypeKind::Refine(var, base, predicate) if base.is_first_order() => {
                TypeKind::Refine(var.clone(), self.parts(base, licence, &[]), predicate.clone())
            }
            // The refinement of the whole tuple speaks of its scalars.
            TypeKind::Tuple(parts) => {
                let each = |part: &Type| match licence.covers(ty) && is_scalar(part) {
                    true => part.clone(),
                    false => self.of(part, licence),
                };
                TypeKind::Tuple(parts.iter().map(each).collect())
            }
            TypeKind::Variant(variant, types) => {
                let each =
                    types.iter().zip(variant.variances()).map(|(ty, variance)| match variance.negative {
                        false => self.of(ty, licence),
                        true => ty.clone(),
                    });
                TypeKind::Variant(variant.clone(), each.collect())
            }
            other => other.clone(),
        }))
    }

    /// A function does nothing before it has all its written parameters, so the last of them carries the relations.
    /// That also keeps types small, since a type that mentions an argument holds a copy of its coercion.
    fn arrow(
        &mut self,
        old: Option<&Var>,
        domain: &Type,
        codomain: &Type,
        licence: Licence,
        parameters: &[&Var],
    ) -> TypeKind {
        let (parameter, later) =
            parameters.split_first().map_or((None, parameters), |(first, rest)| (Some(*first), rest));
        let var = parameter
            .or(old)
            .filter(|var| &**var.name() != "_")
            .map_or_else(|| Var::fresh("x"), Var::renewed);
        let is_early = match parameter {
            Some(_) => domains(codomain).take(later.len()).any(|ty| licence.flipped().covers(&ty)),
            None => domains(codomain).nth(2).is_some(),
        };
        // A predicate may call such a parameter with anything.
        let called = !domain.is_first_order()
            && parameter.into_iter().chain(old).any(|var| self.typed.is_in_predicate(var));
        // No later refinement can mention a tuple that holds a function, so it carries its own relations.
        let reach = match is_early {
            true if domain.is_first_order() => Reach::Value,
            true => Reach::Relation,
            false => Reach::Moment,
        };
        let template =
            if called { domain.clone() } else { self.refine(domain, licence.flipped(), reach, &var, &[]) };
        let codomain = old.map_or_else(|| codomain.clone(), |old| codomain.substitute(old, &mention(&var)));
        let depth = self.depth();
        self.enter(&var, Some(domain));
        let codomain = self.refine(&codomain, licence, Reach::Moment, &Var::fresh("r"), later);
        self.leave_to(depth);
        TypeKind::Arrow(Some(var), template, codomain)
    }
}

fn is_comparable_variable(ty: &Type) -> bool {
    matches!(ty.outer_essence().kind(), TypeKind::Var(var) if var.comparable)
}

/// The domains of `S1 -> S2 -> ...`.
fn domains(ty: &Type) -> impl Iterator<Item = Type> + use<> {
    let mut rest = ty.clone();
    std::iter::from_fn(move || {
        let TypeKind::Arrow(_, domain, codomain) = rest.expanded().kind().clone() else { return None };
        rest = codomain;
        Some(domain)
    })
}
