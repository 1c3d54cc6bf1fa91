//! Observations: the integers and Booleans through which an inferred refinement sees a value.

use std::cell::RefCell;
use std::sync::Arc;

use pcfc_core::ops::Visit;
use pcfc_core::ops::visit::walk_term;
use pcfc_core::stack::grow;
use pcfc_core::{
    Arm, Base, Binding, Cast, CastMode, Constructor, Label, Pattern, Place, Prim, Role, Span, Term, TermKind,
    Type, TypeKind, Var, Variant,
};

use super::typed::{Typed, instance, is_integer, mention};
use crate::logic::Sort;

/// The most constructors, measures and written predicates that one value is tested for.
const PER_KIND: usize = 3;
/// How far observations reach into nested tuples.
const TUPLE_DEPTH: usize = 2;

#[derive(Clone, Debug)]
pub(super) struct Observation {
    pub term: Term,
    pub sort: Sort,
}

#[derive(Clone)]
pub(super) struct Observer {
    /// Functions from data to integers, such as `len`, with their parameter's type.
    measures: Vec<(Binding, Type)>,
    /// Refined types that the casts need, and that linear arithmetic cannot express.
    targets: Vec<Type>,
    /// Whether lists are seen through their lengths even if they have a measure, since the program speaks of those.
    knows_lengths: bool,
}

impl Observer {
    pub fn aiming_at(needed: &[Type], typed: &Typed) -> Self {
        let targets = RefCell::new(Vec::<Type>::new());
        let note = |kind: &TypeKind| {
            let (ty, mut targets) = (Type::new(kind.clone()), targets.borrow_mut());
            if matches!(kind, TypeKind::Refine(_, _, predicate) if !is_linear(predicate))
                && ty.is_first_order()
                && !targets.iter().any(|known| known.same_as(&ty))
            {
                targets.push(ty);
            }
            targets.len() > 4 * PER_KIND
        };
        for ty in needed {
            ty.holds(&note);
        }
        let targets =
            targets.into_inner().into_iter().map(|target| of_essence(&target, typed).unwrap_or(target));
        Self { measures: vec![], targets: targets.collect(), knows_lengths: typed.speaks_of_lengths() }
    }

    /// From here on, data are also seen through this function, if it has the shape of a measure.
    pub fn offer_measure(&mut self, binding: &Binding, ty: &Type) {
        self.measures.extend(measured(ty).map(|domain| (binding.clone(), domain)));
    }

    pub fn of(&self, subject: &Term, ty: &Type) -> Vec<Observation> {
        let mut found = vec![];
        self.collect(subject, ty, TUPLE_DEPTH, &mut found);
        found
    }

    fn collect(&self, subject: &Term, ty: &Type, depth: usize, found: &mut Vec<Observation>) {
        match ty.outer_essence().kind() {
            TypeKind::Int => found.push(Observation { term: subject.clone(), sort: Sort::Int }),
            TypeKind::Bool => found.push(Observation { term: subject.clone(), sort: Sort::Bool }),
            TypeKind::Base(Base::String) => found.push(length(Prim::StringLength, subject)),
            TypeKind::Tuple(parts) if depth > 0 => {
                for (index, part) in parts.iter().enumerate().take(2 * PER_KIND) {
                    self.collect(&component(subject, index, parts.len()), part, depth - 1, found);
                }
            }
            TypeKind::Variant(variant, types) => {
                let sizes = self.measures.iter().filter_map(|(measure, domain)| {
                    let types = if measure.type_params.is_empty() { vec![] } else { types.clone() };
                    let fits = types.len() == measure.type_params.len()
                        && ty.subsumed_by(&measure.instantiate(domain, &types, &[]));
                    fits.then(|| {
                        instance(&measure.var, types, vec![], subject).app(subject.clone(), Span::NOWHERE)
                    })
                });
                let before = found.len();
                found.extend(sizes.take(PER_KIND).map(|term| Observation { term, sort: Sort::Int }));
                if variant.is_list() && (found.len() == before || self.knows_lengths) {
                    found.push(length(Prim::ListLength, subject));
                } else if variant.is_array() {
                    found.push(length(Prim::ArrayLength, subject));
                } else if variant.is_bag() {
                    found.push(length(Prim::BagSize, subject));
                } else if let Some(record) = variant.as_record() {
                    let fields = record.fields_at(types).into_iter().enumerate().filter(|_| depth > 0);
                    for (index, field) in fields.take(2 * PER_KIND) {
                        let part = Term::field(subject.clone(), &record, index, Span::NOWHERE);
                        self.collect(&part, &field, depth - 1, found);
                    }
                } else if !variant.is_list() {
                    let tested =
                        variant.constructors().take(PER_KIND.min(variant.constructors().len().max(1) - 1));
                    found.extend(
                        tested.map(|case| Observation { term: is_built_by(subject, case), sort: Sort::Bool }),
                    );
                    found.extend(fields(subject, variant).take(PER_KIND));
                }
            }
            _ => {}
        }
    }

    /// Tests of whether `subject` has the types that the casts need, where their variables are in scope.
    pub fn memberships(
        &self,
        subject: &Term,
        ty: &Type,
        in_scope: impl Fn(&Var) -> bool,
    ) -> Vec<Observation> {
        let fitting = self.targets.iter().filter(|target| {
            let comparable = is_integer(ty) || ty.subsumed_by(&target.unrefined());
            comparable && target.same_essence(ty) && target.free_vars().iter().all(&in_scope)
        });
        let test = |target| Observation { term: membership(subject, ty, target), sort: Sort::Bool };
        fitting.take(PER_KIND).map(test).collect()
    }
}

fn length(prim: Prim, subject: &Term) -> Observation {
    Observation { term: Term::prim(prim, vec![subject.clone()], Span::NOWHERE), sort: Sort::Int }
}

/// The predicate of a refinement of data, as a test of any value of their essence, if it needs no more than that.
fn of_essence(target: &Type, typed: &Typed) -> Option<Type> {
    let TypeKind::Refine(var, base, predicate) = target.kind() else { return None };
    let general = Type::new(TypeKind::Refine(var.clone(), base.essence(), predicate.essence()));
    (!is_integer(base) && !base.same_as(&base.essence()) && typed.is_well_formed(&general, predicate))
        .then_some(general)
}

/// The data that a function of this type takes, if it gives an integer.
fn measured(ty: &Type) -> Option<Type> {
    let TypeKind::Arrow(_, domain, codomain) = ty.expanded().kind().clone() else { return None };
    (matches!(domain.expanded().kind(), TypeKind::Variant(..)) && is_integer(&codomain)).then_some(domain)
}

/// A coercion that inference adds, unless subsumption does the job.
pub(super) fn coerced(term: Term, from: &Type, to: &Type) -> Term {
    if from.subsumed_by(to) {
        return term;
    }
    let place = Place { file: "".into(), line: 0, column: 0, span: Some(term.span()) };
    let label = Arc::new(Label::new(place, Role::Inferred, None));
    term.cast(Cast { from: from.clone(), to: to.clone(), mode: CastMode::Proved, label })
}

pub(super) fn both(left: Term, right: Term) -> Term {
    Term::new(TermKind::If(left, right, Term::bool(false)), Span::NOWHERE)
}

fn membership(subject: &Term, have: &Type, target: &Type) -> Term {
    let natural = || Term::prim(Prim::GreaterOrEqual, vec![subject.clone(), Term::int(0)], Span::NOWHERE);
    match target.expanded().kind() {
        TypeKind::Refine(var, base, predicate) if have.subsumed_by(base) => {
            predicate.substitute(var, subject)
        }
        TypeKind::Refine(var, base, predicate) => {
            let test = predicate.substitute(var, &coerced(subject.clone(), &have.essence(), base));
            both(grow(|| membership(subject, have, base)), test)
        }
        TypeKind::Nat => natural(),
        _ => Term::bool(true),
    }
}

pub(super) fn component(tuple: &Term, index: usize, length: usize) -> Term {
    if length == 2 {
        return Term::prim([Prim::Fst, Prim::Snd][index], vec![tuple.clone()], Span::NOWHERE);
    }
    let (patterns, part) = picking(index, length);
    matching(tuple, [(Pattern::Tuple(patterns), part)])
}

/// The fields that are declared as integers or Booleans, which no type argument can refine. A value that another
/// constructor built shows 0 or `false`.
fn fields(subject: &Term, variant: &Variant) -> impl Iterator<Item = Observation> {
    let of_case = move |case: Constructor| {
        let declared = case.def().fields.clone();
        let count = declared.len();
        declared.into_iter().enumerate().filter_map(move |(index, ty)| {
            let (sort, otherwise) = match ty.outer_essence().kind() {
                TypeKind::Int => (Sort::Int, Term::int(0)),
                TypeKind::Bool => (Sort::Bool, Term::bool(false)),
                _ => return None,
            };
            let (patterns, field) = picking(index, count);
            let arms = [(Pattern::Construct(case.clone(), patterns), field), (Pattern::Wildcard, otherwise)];
            Some(Observation { term: matching(subject, arms), sort })
        })
    };
    variant.constructors().flat_map(of_case)
}

/// Patterns for `length` parts that name only the one at `index`, and that name.
fn picking(index: usize, length: usize) -> (Vec<Pattern>, Term) {
    let part = Var::fresh("x");
    let pattern = |at| if at == index { Pattern::var(part.clone()) } else { Pattern::Wildcard };
    ((0..length).map(pattern).collect(), mention(&part))
}

/// All that can be seen of a value of a type variable is whether it equals another.
pub(super) fn equalities(subject: &Term, ty: &Type, others: &[(Var, Type)]) -> Vec<Observation> {
    let alike = others.iter().rev().filter(|(_, other)| other.same_essence(ty)).take(PER_KIND);
    let test = |other| Term::prim(Prim::Equal, vec![subject.clone(), mention(other)], Span::NOWHERE);
    alike.map(|(other, _)| Observation { term: test(other), sort: Sort::Bool }).collect()
}

fn is_built_by(subject: &Term, constructor: Constructor) -> Term {
    let fields = vec![Pattern::Wildcard; constructor.def().fields.len()];
    matching(
        subject,
        [(Pattern::Construct(constructor, fields), Term::bool(true)), (Pattern::Wildcard, Term::bool(false))],
    )
}

fn matching<const N: usize>(subject: &Term, arms: [(Pattern, Term); N]) -> Term {
    let arms = arms.into_iter().map(|(pattern, body)| Arm { pattern, guard: None, body });
    Term::new(TermKind::Match(subject.clone(), arms.collect()), Span::NOWHERE)
}

fn is_linear(predicate: &Term) -> bool {
    struct Linear(bool);
    impl Visit for Linear {
        fn term(&mut self, term: &Term) {
            let literal = |operand: &Term| matches!(operand.outer_essence().kind(), TermKind::Literal(_));
            self.0 &= match term.kind() {
                TermKind::App(..) | TermKind::Match(..) | TermKind::Construct(..) => false,
                TermKind::Prim(Prim::Multiply, operands) => operands.iter().any(literal),
                TermKind::Prim(Prim::Divide | Prim::Modulo, operands) => operands.last().is_some_and(literal),
                _ => true,
            };
            walk_term(self, term);
        }

        fn ty(&mut self, _: &Type) {}
    }
    let mut linear = Linear(true);
    linear.term(predicate);
    linear.0
}
