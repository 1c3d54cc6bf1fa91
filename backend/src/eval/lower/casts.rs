//! From the two types of a cast to its coercion. A check that the source type vouches for is left out.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use pcfc_core::stack::grow;
use pcfc_core::{Cast, Half, Label, Name, Span, Term, Type, TypeKind, Var, Variant};

use super::erasure::{Erasure, is_trusted};
use super::{Lowering, Meaning};
use crate::eval::ir::{
    Check, CheckId, Coercion, CoercionId, LabelId, Local, Marks, Route, Shape, Variable, Wrapper, append,
};
use crate::eval::{CheckSite, Step};

/// How often a cast follows a variant into a larger instance of itself, as in `type 'a t = C of ('a * 'a) t`.
const MAX_GROWTH: usize = 12;
/// How many instances of variants one cast may pass through before it stops following those that grow.
const MAX_INSTANCES: usize = 1000;

impl Lowering {
    pub(super) fn cast(&mut self, subject: &Term, cast: &Cast) -> CoercionId {
        let Cast { from, to, label, .. } = cast;
        let trusted = is_trusted(cast, self.mode);
        let has_work = match self.erasure {
            Erasure::Everything => false,
            _ if !trusted => true,
            Erasure::Proofs => false,
            Erasure::Nothing => {
                (from.is_paired() || to.is_paired()) && !self.uniformity.spares(subject, cast)
            }
        };
        if !has_work {
            return CoercionId::IDENTITY;
        }
        if self.open_casts.iter().filter(|open| **open == label.id).count() >= MAX_GROWTH {
            return self.add(Coercion::TooDeep(MAX_GROWTH));
        }
        self.open_casts.push(label.id);
        let labels = &mut self.ir.labels;
        let id = *self
            .labels
            .entry((label.id, label.obligation().id))
            .or_insert_with(|| LabelId(append(labels, label.clone())));
        let mut unfolding = Unfolding {
            scope: self.visible(),
            lowering: self,
            label,
            id,
            // The checks of a coercion that chooses rule out the wrong conjuncts.
            checks: !trusted || from.is_overloaded() || to.is_overloaded(),
            path: vec![],
            conjunct: None,
            instances: vec![],
        };
        let coercion = unfolding.between(from, to);
        self.open_casts.pop();
        coercion
    }

    fn add(&mut self, coercion: Coercion) -> CoercionId {
        CoercionId(append(&mut self.ir.coercions, coercion))
    }
}

/// One cast, on the way through its types.
struct Unfolding<'a> {
    lowering: &'a mut Lowering,
    label: &'a Arc<Label>,
    id: LabelId,
    scope: Rc<[(Name, Variable)]>,
    /// If not, it only builds and takes apart strong pairs.
    checks: bool,
    path: Vec<Step>,
    conjunct: Option<Type>,
    instances: Vec<Instance>,
}

/// A cast between two instances of a variant. Its fields may need the same again.
struct Instance {
    variant: Variant,
    from: Type,
    to: Type,
    /// Whether it lies under an odd number of arguments.
    flipped: bool,
    conjunct: Option<Type>,
    coercion: CoercionId,
    /// While its fields are being unfolded, the size of its types.
    open: Option<usize>,
}

impl Unfolding<'_> {
    fn between(&mut self, from: &Type, to: &Type) -> CoercionId {
        grow(|| self.coercion(from, to, to))
    }

    fn inside<T>(&mut self, step: Step, work: impl FnOnce(&mut Self) -> T) -> T {
        self.path.push(step);
        let result = work(self);
        self.path.pop();
        result
    }

    /// `to` is `expected`, or what that refines.
    fn coercion(&mut self, from: &Type, to: &Type, expected: &Type) -> CoercionId {
        if vouches(from, to) {
            return CoercionId::IDENTITY;
        }
        let target = to.expanded();
        let coercion = match target.kind() {
            //  (V : S => {x : T | M})  ⇀  ⟪(V : S => T) ? {x : T | M}⟫                          [RC-Waiting]
            TypeKind::Refine(var, base, predicate) => {
                let base = grow(|| self.coercion(from, base, expected));
                let known = Type::new(TypeKind::Refine(var.clone(), from.clone(), predicate.clone()));
                // What the source says of a function need not hold of that function in a wrapper.
                if !self.checks || !self.lowering.ir.rebuilds(base) && vouches(from, &known) {
                    return base;
                }
                let check = self.check(expected, &target);
                let local = self.lowering.fresh();
                let predicate = predicate.checked_as(self.label);
                let predicate = self.lowering.under_local(var, local, |lowering| lowering.term(&predicate));
                Coercion::Refine { base, local, predicate, check }
            }
            //  (V : S => T1 /\ T2)  ⇀  <| (V : S => T1), (V : S => T2) |>                       [RC-WedgeI]
            TypeKind::Meet(left, right) => match (self.between(from, left), self.between(from, right)) {
                (left, right) if !to.is_comparable() => Coercion::Pair {
                    halves: [left, right],
                    of_functions: matches!(to.outer_essence().kind(), TypeKind::Arrow(..)),
                },
                (CoercionId::IDENTITY, only) | (only, CoercionId::IDENTITY) => return only,
                (left, right) => Coercion::Both(left, right),
            },
            TypeKind::Arrow(..) => return self.wrapper(from, &target),
            TypeKind::Tuple(parts) => {
                let fields = self.fields(from.tuple_parts(), Some(parts.clone()));
                if fields.iter().all(|field| *field == CoercionId::IDENTITY) {
                    return CoercionId::IDENTITY;
                }
                let rebuilds = fields.iter().any(|field| self.lowering.ir.rebuilds(*field));
                Coercion::Data { shapes: vec![(Shape::TUPLE, fields)], rebuilds, marks: Marks::default() }
            }
            TypeKind::Variant(variant, _) => return self.variant(variant, &from.unrefined(), &target),
            //  (V : int => nat)  ⇀  V  if V ≥ 0,  and blame if not                              [RC-Sign]
            TypeKind::Nat if self.checks => Coercion::Sign(self.check(expected, &target)),
            //  (V : S1 /\ S2 => 'a)  ⇀  (proj1 V : S1 => 'a)                                    [RC-WedgeV]
            TypeKind::Var(var) if !var.comparable => match from.unrefined().kind() {
                TypeKind::Meet(left, _) => Coercion::Left(self.between(left, to)),
                _ => return CoercionId::IDENTITY,
            },
            _ => return CoercionId::IDENTITY,
        };
        self.lowering.add(coercion)
    }

    fn check(&mut self, expected: &Type, tested: &Type) -> CheckId {
        let mentioned = match tested.kind() {
            TypeKind::Refine(var, _, predicate) => {
                predicate.essence().free_vars().iter().filter(|free| *free != var).cloned().collect()
            }
            _ => vec![],
        };
        let variables = mentioned.iter().filter_map(|var| match self.lowering.meaning(var)? {
            Meaning::Value(variable) => Some((var, variable)),
            Meaning::GhostFunction(_) | Meaning::Absent => None,
        });
        let mut spelling = self.lowering.spelling(expected, &mentioned);
        let check = Check {
            variables: variables.map(|(var, variable)| (spelling.name(var), variable)).collect(),
            check: Arc::new(CheckSite {
                label: self.label.clone(),
                path: self.path.clone(),
                expected: spelling.apply(expected),
                tested: spelling.apply(tested),
                hidden: spelling.hidden,
            }),
            spellings: spelling.terms,
            label: self.id,
            conjunct: self.conjunct.clone(),
            scope: self.scope.clone(),
        };
        CheckId(append(&mut self.lowering.ir.checks, check))
    }

    //  (V : S => T1 -> T2)  ⇀  ⟪V : S => T1 -> T2⟫                                              [RC-Delay]
    fn wrapper(&mut self, from: &Type, to: &Type) -> CoercionId {
        let conjuncts = conjuncts(from);
        let (chooses, outer) = (conjuncts.len() > 1, self.conjunct.clone());
        let mut routes = vec![];
        for (path, conjunct) in conjuncts {
            if chooses {
                self.conjunct = Some(conjunct.clone());
            }
            routes.extend(self.route(path, &conjunct.unrefined(), to));
        }
        self.conjunct = outer;
        let is_idle = |route: &Route| [route.domain, route.codomain] == [CoercionId::IDENTITY; 2];
        if !chooses && routes.iter().all(is_idle) {
            return CoercionId::IDENTITY;
        }
        let (mut arity, mut result) = (0, to.clone());
        while let TypeKind::Arrow(_, _, codomain) = result.unrefined().kind() {
            (arity, result) = (arity + 1, codomain.clone());
        }
        let wrapper = Wrapper { label: self.id, routes, arity, gives_data: result.is_comparable() };
        self.lowering.add(Coercion::Wrap(wrapper))
    }

    //  ⟪V : (x : S1) -> S2 => (y : T1) -> T2⟫ W  ⇀  (V W' : S2[x ↦ W'] => T2[y ↦ W])            [RC-Arrow]
    //  where W' = (W : T1 => S1)
    fn route(&mut self, path: Vec<Half>, from: &Type, to: &Type) -> Option<Route> {
        let (TypeKind::Arrow(x, s1, s2), TypeKind::Arrow(y, t1, t2)) = (from.kind(), to.kind()) else {
            return None;
        };
        let domain = self.inside(Step::Argument, |this| this.between(t1, s1));
        let (given, passed) = (self.lowering.fresh(), self.lowering.fresh());
        // The two binders may be one variable, so each is renamed. If W' is W, equal predicates must stay equal.
        let new_y = y.as_ref().map(Var::renewed);
        let (new_x, local_x) = match (x, &new_y) {
            (Some(x), Some(y)) if x.name() == y.name() && !self.lowering.ir.rebuilds(domain) => {
                (new_y.clone(), given)
            }
            _ => (x.as_ref().map(Var::renewed), passed),
        };
        let (s2, t2) = (renamed(s2, x, &new_x), renamed(t2, y, &new_y));
        let binders = [(&new_y, given), (&new_x, local_x)];
        let bound =
            || binders.iter().filter_map(|(var, local): &(_, Local)| Some((Option::as_ref(var)?, *local)));
        bound().for_each(|(var, local)| self.lowering.bind(var, Meaning::Value(Variable::Local(local))));
        let codomain = self.inside(Step::Result, |this| this.between(&s2, &t2));
        for (var, _) in bound() {
            self.lowering.scope.remove(var);
        }
        Some(Route { path, given, domain, passed, codomain })
    }

    //  (C (V1, …) : S => T)  ⇀  C ((V1 : S1 => T1), …)                                          [RC-Data]
    fn fields(&mut self, from: Option<Vec<Type>>, to: Option<Vec<Type>>) -> Vec<CoercionId> {
        let types = from.into_iter().flatten().zip(to.into_iter().flatten());
        self.inside(Step::Part, |this| types.map(|(from, to)| this.between(&from, &to)).collect())
    }

    fn variant(&mut self, variant: &Variant, from: &Type, to: &Type) -> CoercionId {
        let flipped = self.path.iter().filter(|step| **step == Step::Argument).count() % 2 == 1;
        let mut relatives = self.instances.iter().filter(|other| other.variant == *variant);
        let size = size(from) + size(to);
        let growth = relatives.clone().filter(|other| other.open.is_some_and(|open| open < size)).count();
        let same_conjunct = |other: &Instance| match (&other.conjunct, &self.conjunct) {
            (Some(theirs), Some(ours)) => theirs.same_as(ours),
            (theirs, ours) => theirs.is_none() && ours.is_none(),
        };
        if let Some(known) = relatives.find(|other| {
            other.flipped == flipped
                && other.from.same_as(from)
                && other.to.same_as(to)
                && same_conjunct(other)
        }) {
            return known.coercion;
        }
        if growth >= MAX_GROWTH || growth > 0 && self.instances.len() >= MAX_INSTANCES {
            return self.lowering.add(Coercion::TooDeep(growth));
        }
        let rebuilds = !to.is_first_order() || from.is_paired() || to.is_paired();
        let marks = if rebuilds { Marks::default() } else { self.marks(variant, to) };
        let coercion = self.lowering.add(Coercion::Data { shapes: vec![], rebuilds, marks });
        let (index, conjunct) = (self.instances.len(), self.conjunct.clone());
        let (variant, open) = (variant.clone(), Some(size));
        let constructors: Vec<_> = variant.constructors().collect();
        self.instances.push(Instance {
            variant,
            from: from.clone(),
            to: to.clone(),
            flipped,
            conjunct,
            coercion,
            open,
        });
        let mut shapes = vec![];
        for constructor in &constructors {
            let fields = self.fields(from.fields_of(constructor), to.fields_of(constructor));
            if fields.iter().any(|field| *field != CoercionId::IDENTITY) {
                shapes.push((self.lowering.shape(constructor), fields));
            }
        }
        self.instances[index].open = None;
        self.lowering.ir.coercions[coercion.0 as usize] = Coercion::Data { shapes, rebuilds, marks };
        coercion
    }

    /// A type that mentions a local means something else each time, so no value can remember it.
    fn marks(&mut self, variant: &Variant, to: &Type) -> Marks {
        let is_global = |var: &Var| {
            matches!(
                self.lowering.meaning(var),
                Some(Meaning::Value(Variable::Global(_)) | Meaning::GhostFunction(Variable::Global(_)))
            )
        };
        match self.checks && to.free_vars().iter().all(is_global) {
            true => self.lowering.marks.marks(variant, to, self.conjunct.is_some()),
            false => Marks::default(),
        }
    }
}

/// Whether a value of the type `from` passes the cast to `to`, and stays as it is. A cast between equal
/// intersections of functions does not: each half of its result may choose either conjunct.
fn vouches(from: &Type, to: &Type) -> bool {
    if from.subsumed_by(to) {
        return !to.is_paired();
    }
    match from.unrefined().kind() {
        TypeKind::Meet(left, right) if to.is_comparable() => grow(|| vouches(left, to) || vouches(right, to)),
        _ => false,
    }
}

/// The leaves of an intersection from left to right, each with the projections that lead to it.
fn conjuncts(ty: &Type) -> Vec<(Vec<Half>, Type)> {
    let (mut leaves, mut pending) = (vec![], vec![(vec![], ty.clone())]);
    while let Some((path, ty)) = pending.pop() {
        let down = |half, ty: &Type| ([&path[..], &[half]].concat(), ty.clone());
        match ty.unrefined().kind() {
            TypeKind::Meet(left, right) => pending.extend([down(Half::Right, right), down(Half::Left, left)]),
            _ => leaves.push((path, ty)),
        }
    }
    leaves
}

fn renamed(ty: &Type, old: &Option<Var>, new: &Option<Var>) -> Type {
    match (old, new) {
        (Some(old), Some(new)) => ty.substitute(old, &Term::var(new.clone(), Span::NOWHERE)),
        _ => ty.clone(),
    }
}

fn size(ty: &Type) -> usize {
    let nodes = Cell::new(0);
    ty.holds(&|_| {
        nodes.set(nodes.get() + 1);
        false
    });
    nodes.get()
}
