//! The type arguments of a polymorphic call.
//!
//! A type variable stands for the widest of the types that flow into it: from the arguments, from what a function
//! argument returns, and from later callers of the result. So instantiation adds no check. The type that is wanted
//! of the result does not count, since the function may drop values that do not meet it.

use pcfc_core::ops::{Rewrite, Substitution};
use pcfc_core::stack::grow;
use pcfc_core::{Type, TypeKind, TypeVar, Var};
use rustc_hash::FxHashMap;

use super::calls::Argument;
use super::widen::{weaken, widen, widest};
use super::{Mode, Refiner};
use crate::essence::Essence;
use crate::tree::ExprKind;

/// Arguments that are typed several times multiply the work when they nest. Past this depth they are typed once.
const MAX_RETYPED: usize = 3;
/// How often a function that feeds its own parameter is tried, before its type variables become plain essences.
const ROUNDS: usize = 2;

/// A function's type as a call with some number of arguments sees it, over all its conjuncts.
#[derive(Default)]
pub struct Signature {
    /// For each argument, the types that may take it.
    pub domains: Vec<Vec<Type>>,
    pub results: Vec<Type>,
    /// The dependent parameters, which are not in scope at the call.
    pub parameters: Vec<Var>,
}

impl Signature {
    pub fn of(ty: &Type, arguments: usize) -> Self {
        let mut signature = Self { domains: vec![vec![]; arguments], ..Self::default() };
        let mut pending = vec![(ty.clone(), 0)];
        while let Some((ty, index)) = pending.pop() {
            if index == arguments {
                signature.results.push(ty);
                continue;
            }
            match ty.unrefined().kind() {
                TypeKind::Meet(left, right) => {
                    pending.extend([(right.clone(), index), (left.clone(), index)])
                }
                TypeKind::Arrow(parameter, domain, codomain) => {
                    signature.parameters.extend(parameter.clone());
                    signature.domains[index].push(domain.clone());
                    pending.push((codomain.clone(), index + 1));
                }
                _ => {}
            }
        }
        signature
    }

    pub fn plain(domains: &[Type], result: Type) -> Self {
        Self {
            domains: domains.iter().map(|ty| vec![ty.clone()]).collect(),
            results: vec![result],
            parameters: vec![],
        }
    }
}

/// What is known of the type parameters, by their positions.
struct Bounds<'p> {
    positions: &'p FxHashMap<&'p TypeVar, usize>,
    /// What flows into a variable.
    lower: FxHashMap<usize, Type>,
    /// A type that its values flow into.
    upper: FxHashMap<usize, Type>,
}

impl<'p> Bounds<'p> {
    fn new(positions: &'p FxHashMap<&'p TypeVar, usize>) -> Self {
        Self { positions, lower: FxHashMap::default(), upper: FxHashMap::default() }
    }

    /// Notes that a value of type `other` is used as a `pattern`, or if not `inward`, the reverse.
    fn gather(&mut self, pattern: &Type, other: &Type, inward: bool) {
        use TypeKind::*;
        let (pattern, shape) = (pattern.unrefined(), other.unrefined());
        grow(|| match (pattern.kind(), shape.kind()) {
            (Var(var), _) => match self.positions.get(var) {
                Some(&position) if inward => self.raise(position, other),
                Some(&position) => drop(self.upper.entry(position).or_insert_with(|| other.clone())),
                None => {}
            },
            (Meet(left, right), _) => {
                [left, right].into_iter().for_each(|half| self.gather(half, other, inward))
            }
            (_, Meet(left, right)) => {
                [left, right].into_iter().for_each(|half| self.gather(&pattern, half, inward))
            }
            (Arrow(_, domain, codomain), Arrow(parameter, from, to)) => {
                self.gather(domain, from, !inward);
                self.gather(codomain, &weaken(to, parameter.as_slice()), inward);
            }
            (Tuple(parts), Tuple(others)) => {
                parts.iter().zip(others).for_each(|(part, other)| self.gather(part, other, inward))
            }
            (Variant(variant, parts), Variant(_, others)) => {
                for ((part, other), variance) in parts.iter().zip(others).zip(variant.variances()) {
                    if variance.positive || !variance.negative {
                        self.gather(part, other, inward);
                    }
                    if variance.negative {
                        self.gather(part, other, !inward);
                    }
                }
            }
            _ => {}
        });
    }

    /// Notes what flows into and out of the parameters of a function of this type.
    fn gather_parameters(&mut self, function: &Type) {
        grow(|| match function.unrefined().kind() {
            TypeKind::Arrow(_, domain, codomain) => {
                self.gather(domain, &domain.essence(), false);
                self.gather_parameters(codomain);
            }
            TypeKind::Meet(left, right) => {
                [left, right].into_iter().for_each(|half| self.gather_parameters(half))
            }
            _ => {}
        });
    }

    fn raise(&mut self, position: usize, ty: &Type) {
        let wider = self.lower.get(&position).map_or_else(|| ty.clone(), |lower| widen(lower, ty));
        self.lower.insert(position, wider);
    }
}

/// An argument that gives values to some type variables.
struct Source {
    index: usize,
    gives: Vec<usize>,
    /// The type variables whose values it is given, if its own type depends on them.
    takes: Vec<usize>,
    /// Those whose values it passes to a function that it is given. The types of its parameters must leave room for
    /// any such value, since they are all that shows what it passes.
    passes: Vec<usize>,
    /// Whether it should in the end be checked against its parameter's type, which says more than a hint can.
    wants_check: bool,
}

struct Instantiation<'i, 'e> {
    params: &'i [TypeVar],
    essences: Vec<Type>,
    signature: &'i Signature,
    arguments: &'i mut [Argument<'e>],
    bounds: Bounds<'i>,
}

impl Instantiation<'_, '_> {
    fn source(&self, index: usize) -> Option<Source> {
        let (domains, expr) = (&self.signature.domains[index], self.arguments[index].expr.kind());
        let mut sides = Bounds::new(self.bounds.positions);
        domains.iter().for_each(|domain| sides.gather(domain, &domain.essence(), true));
        let is_variant = |domain: &Type| matches!(domain.outer_essence().kind(), TypeKind::Variant(..));
        if sides.lower.is_empty() || (expr.is_empty_data() && domains.iter().all(is_variant)) {
            return None;
        }
        let is_rigid = matches!(expr, ExprKind::Var(_, types) if types.is_empty());
        let has_contract = |domain: &Type| !domain.is_first_order() && !domain.same_as(&domain.essence());
        let takes = if is_rigid { vec![] } else { sides.upper.into_keys().collect() };
        let mut parameters = Bounds::new(self.bounds.positions);
        domains.iter().for_each(|domain| parameters.gather_parameters(domain));
        Some(Source {
            index,
            gives: sides.lower.into_keys().collect(),
            takes,
            passes: parameters.lower.into_keys().collect(),
            wants_check: !is_rigid && domains.iter().any(has_contract),
        })
    }

    fn give_up(&mut self, source: &Source) {
        source
            .gives
            .iter()
            .for_each(|&position| drop(self.bounds.lower.insert(position, self.essences[position].clone())));
    }
}

impl Refiner<'_, '_> {
    /// Some arguments are typed on the way. `hint` is what the result will be cast to.
    pub(super) fn type_arguments(
        &mut self,
        params: &[TypeVar],
        essences: &[Essence],
        signature: &Signature,
        arguments: &mut [Argument],
        hint: Option<&Type>,
    ) -> Vec<Type> {
        if params.is_empty() {
            return vec![];
        }
        let positions = params.iter().zip(0..).collect();
        let essences: Vec<_> = essences.iter().map(|&essence| self.cx.essences.as_type(essence)).collect();
        let mut call =
            Instantiation { params, essences, signature, arguments, bounds: Bounds::new(&positions) };
        for result in &signature.results {
            let unknown = || Substitution::of(params, &call.essences, [], &[]).ty(&result.essence());
            call.bounds.gather(result, &hint.cloned().unwrap_or_else(unknown), false);
        }

        let mut pending: Vec<_> = (0..call.arguments.len()).filter_map(|index| call.source(index)).collect();
        let mut retyped = vec![];
        while let Some(next) = pending.iter().position(|source| is_ready(source, &pending, &retyped)) {
            let source = pending.remove(next);
            if source.wants_check {
                retyped.push(source);
            } else {
                call.arguments[source.index].typed = Some(self.probe(&mut call, &source));
            }
        }
        retyped.append(&mut pending);
        self.try_out(&mut call, &retyped);

        let Bounds { mut lower, mut upper, .. } = call.bounds;
        let choose =
            |(position, essence)| lower.remove(&position).or(upper.remove(&position)).unwrap_or(essence);
        call.essences.into_iter().enumerate().map(choose).map(|ty| self.inferred(ty)).collect()
    }

    /// Types an argument for what it will be given so far, and notes what it gives.
    fn probe(&mut self, call: &mut Instantiation, source: &Source) -> super::Typed {
        let (domains, expr) = (&call.signature.domains[source.index], call.arguments[source.index].expr);
        let hint = (!domains.iter().all(Type::is_first_order)).then(|| {
            let current = |(position, essence): (usize, &Type)| {
                let is_only_given = source.takes.contains(&position) && !source.passes.contains(&position);
                let lower = call.bounds.lower.get(&position).filter(|_| is_only_given);
                self.inferred(lower.unwrap_or(essence).clone())
            };
            let types: Vec<_> = call.essences.iter().enumerate().map(current).collect();
            let mut instance = Substitution::of(call.params, &types, [], &[]);
            widest(domains.iter().map(|domain| instance.ty(&weaken(domain, &call.signature.parameters))))
        });
        let typed = self.expr(expr, Mode::Synth(hint.flatten().as_ref()));
        domains.iter().for_each(|domain| call.bounds.gather(domain, &typed.ty, true));
        typed
    }

    /// Types these arguments for their bounds alone, until those stop growing. The call then checks them afresh.
    fn try_out(&mut self, call: &mut Instantiation, sources: &[Source]) {
        let feeds_back = |position: &usize| sources.iter().any(|source| source.takes.contains(position));
        let fed: Vec<_> =
            sources.iter().flat_map(|source| &source.gives).copied().filter(feeds_back).collect();
        // A function that passes through a type variable must not inherit the domain of another.
        let is_hopeless = self.retyped >= MAX_RETYPED
            || fed.iter().any(|&position| !call.essences[position].is_first_order());
        let typings = self.cx.index.typings.len();
        let mut is_stable = sources.is_empty();
        self.retyped += 1;
        for _ in 0..ROUNDS {
            if is_stable || is_hopeless {
                break;
            }
            let given = |call: &Instantiation, at: &usize| {
                call.bounds.lower.get(at).unwrap_or(&call.essences[*at]).clone()
            };
            let mut assumed = vec![];
            for source in sources {
                assumed.extend(source.takes.iter().map(|position| (position, given(call, position))));
                self.probe(call, source);
            }
            is_stable = assumed.iter().all(|(position, ty)| given(call, position).subsumed_by(ty));
        }
        self.retyped -= 1;
        self.cx.index.typings.truncate(typings);
        if !is_stable {
            sources.iter().for_each(|source| call.give_up(source));
        }
    }
}

/// Whether nothing more will flow into what `source` is given.
fn is_ready(source: &Source, pending: &[Source], retyped: &[Source]) -> bool {
    let feeds = |other: &Source| other.gives.iter().any(|position| source.takes.contains(position));
    source.takes.is_empty() || !pending.iter().chain(retyped).any(feeds)
}
