//! A cast to a list of refined items, as an equation. It passes if a filter that keeps such items leaves the list as
//! it is, since the filter's result has the wanted type.

use pcfc_core::check::check_observing;
use pcfc_core::{
    Arm, Binding, Cast, CastId, Constructor, Group, Item, Pattern, Prim, Program, Span, Term, TermKind, Type,
    TypeKind, TypeVar, Var, Variant,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Workbench;
use super::globals::Globals;
use super::write::{Plain, instance};
use crate::prove::for_each_cast;

pub struct Filter {
    pub cast: CastId,
    pub item: Item,
    /// How to call it where the cast stands. It lacks only the list.
    pub call: Term,
}

/// One for each of the `open` casts in the item that refines the items of a list.
pub fn filters(workbench: &mut Workbench, item: &Item, open: &FxHashSet<CastId>) -> Vec<Filter> {
    let mut casts = vec![];
    for_each_cast(item, |cast| {
        let items = |ty: &Type| ty.type_arguments_of(&Variant::list())?.pop();
        if let Some((from, to)) = items(&cast.from).zip(items(&cast.to))
            && open.contains(&cast.label.id)
            && to.is_comparable()
            && !from.subsumed_by(&to)
        {
            casts.push((cast.clone(), to));
        }
    });
    if casts.is_empty() {
        return vec![];
    }
    let program = Program { items: [&workbench.items[..], std::slice::from_ref(item)].concat(), main: None };
    let (globals, mut types) = (Globals::hoped_for(&program.items), FxHashMap::default());
    check_observing(&program, &mut |term, ty| {
        if let TermKind::Var(var) = term.kind()
            && globals.get(var).is_none()
        {
            types.insert(var.clone(), ty.essence());
        }
    });
    let type_params: Vec<_> =
        item.bindings().iter().flat_map(|binding| binding.type_params.clone()).collect();
    let filter = |(cast, wanted): &(Cast, Type)| {
        let captured = wanted.free_vars().into_iter().filter_map(|var| Some((types.get(&var)?.clone(), var)));
        let mut plain = Plain::new(&globals, &cast.label.place);
        filter(workbench.name_after("keep"), cast, wanted, captured.collect(), &type_params, &mut plain)
    };
    casts.iter().filter_map(filter).collect()
}

//  let rec keep captured (l : S list) : T list =
//    match l with [] -> [] | x :: rest -> if x is a T then x :: keep captured rest else keep captured rest
fn filter(
    var: Var,
    cast: &Cast,
    wanted: &Type,
    captured: Vec<(Type, Var)>,
    type_params: &[TypeVar],
    plain: &mut Plain,
) -> Option<Filter> {
    let (at, [list, first, rest]) = (Span::NOWHERE, ["l", "x", "rest"].map(Var::fresh));
    let (node, use_of) = (|kind| Term::new(kind, at), |var: &Var| Term::var(var.clone(), at));
    let is_used = |param: &&TypeVar| {
        wanted.mentions(&param.var) || captured.iter().any(|(ty, _)| ty.mentions(&param.var))
    };
    let type_params: Vec<_> = type_params.iter().filter(is_used).cloned().collect();
    let head =
        instance(&var, type_params.iter().map(|param| Type::new(TypeKind::Var(param.clone()))).collect());
    let call = captured.iter().fold(head, |call, (_, var)| call.app(use_of(var), at));
    let (test, others) =
        (plain.expression(&test(wanted, &use_of(&first))?)?, call.clone().app(use_of(&rest), at));
    let kept = plain.cast_to(use_of(&first), wanted.essence(), wanted.clone());
    let with_first = node(TermKind::Construct(Constructor::cons(), vec![], vec![kept, others.clone()]));
    let arm =
        |constructor, parts, body| Arm { pattern: Pattern::Construct(constructor, parts), guard: None, body };
    let arms = vec![
        arm(
            Constructor::nil(),
            vec![],
            node(TermKind::Construct(Constructor::nil(), vec![wanted.clone()], vec![])),
        ),
        arm(
            Constructor::cons(),
            vec![Pattern::var(first), Pattern::var(rest)],
            node(TermKind::If(test, with_first, others)),
        ),
    ];
    let body = (Type::list(wanted.clone()), node(TermKind::Match(use_of(&list), arms)));
    let parameters = captured.into_iter().chain([(Type::list(wanted.essence()), list)]);
    let (ty, value) = parameters.rfold(body, |(ty, value), (domain, var)| {
        (
            Type::new(TypeKind::Arrow(Some(var.clone()), domain.clone(), ty)),
            node(TermKind::Fun(var, domain, value)),
        )
    });
    let binding = Binding { type_params, is_hidden: true, ..Binding::plain(var, Some(ty), value) };
    Some(Filter { cast: cast.label.id, item: Item::Let(Group::Recursive(vec![binding])), call })
}

/// What the refinements on the outside of a type ask of a value.
fn test(ty: &Type, value: &Term) -> Option<Term> {
    let both = |first: Option<Term>, second: Option<Term>| {
        let and = |first, second| Term::new(TermKind::If(first, second, Term::bool(false)), Span::NOWHERE);
        first.into_iter().chain(second).reduce(and)
    };
    pcfc_core::stack::grow(|| match ty.expanded().kind() {
        TypeKind::Nat => {
            Some(Term::prim(Prim::GreaterOrEqual, vec![value.clone(), Term::int(0)], Span::NOWHERE))
        }
        TypeKind::Refine(var, base, predicate) => {
            both(test(base, value), Some(predicate.substitute(var, value)))
        }
        TypeKind::Meet(left, right) => both(test(left, value), test(right, value)),
        TypeKind::Int
        | TypeKind::Bool
        | TypeKind::Unit
        | TypeKind::Base(_)
        | TypeKind::Var(_)
        | TypeKind::Arrow(..)
        | TypeKind::Tuple(_)
        | TypeKind::Variant(..)
        | TypeKind::Alias(..)
        | TypeKind::Inferred(_) => None,
    })
}
