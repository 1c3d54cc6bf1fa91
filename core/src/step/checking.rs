//! Reduction that checks, `⇀c`: the steps that leave the essence as it is. Every operand here is a value.

use super::essential::{member, tie};
use super::seal::{sealed, shape};
use super::{Blame, Coercions, Rule, Stepper};
use crate::{
    Cast, CastMode, Check, Constructor, Datum, Group, Half, Int, Term, TermKind, Type, TypeKind, Var,
};

pub(super) enum Reduction {
    To(Rule, Term),
    Blame(Rule, Blame),
    /// RC-WedgeL and RC-WedgeR, both of this cast.
    Either(Cast, [Term; 2]),
}

use Reduction::To;

pub(super) fn reduce(stepper: &Stepper, term: &Term) -> Option<Reduction> {
    let globals = &stepper.globals;
    match term.kind() {
        //  proj1 <| V1, V2 |>  ⇀  V1        proj2 <| V1, V2 |>  ⇀  V2                           [RC-Proj]
        TermKind::Proj(half, pair) => match globals.view(pair).kind() {
            TermKind::Pair(left, right) => Some(To(Rule::Proj, half.of(left, right).clone())),
            _ => None,
        },
        TermKind::Cast(value, cast) => match (cast.mode, stepper.coercions) {
            (CastMode::Proved, Coercions::Trusted) => trust(stepper, value, cast),
            _ => convert(stepper, value, cast),
        },
        TermKind::App(function, argument) => match globals.view(function).kind() {
            TermKind::Check(Check::Delayed(value, cast)) => call(value, cast, argument),
            _ => None,
        },
        //  ⟪V ? {x : T | M}⟫  ⇀  ⟪M[x ↦ V] ⟹ V : {x : T | M}⟫                                   [RC-Activate]
        TermKind::Check(Check::Waiting(value, cast)) => {
            let TypeKind::Refine(var, _, predicate) = shape(&cast.to)? else { return None };
            let test = predicate.checked_as(&cast.label).substitute(&var, value);
            Some(To(
                Rule::Activate,
                form(Check::Active { test, value: value.clone(), cast: cast.clone() }, term),
            ))
        }
        //  ⟪true ⟹ V : R⟫  ⇀  V                                                                 [RC-Succeed]
        //  ⟪false ⟹ V : R⟫  ⇀  blame                                                            [RC-Fail]
        TermKind::Check(Check::Active { test, value, cast }) => match globals.datum(test) {
            Datum::Bool(true) => Some(To(Rule::Succeed, value.clone())),
            Datum::Bool(false) => Some(blame(stepper, Rule::Fail, value, cast)),
            _ => None,
        },
        //  let rec f : I = B in M  ⇀  M[f ↦ mu (f : I) -> B]        if M is not f, but |M| is   [RC-Mu]
        TermKind::Let(group @ Group::Recursive(_), body) => {
            let only_renames = member(group, body).is_none() && member(group, body.outer_essence()).is_some();
            only_renames.then(|| To(Rule::Mu, tie(group, body)))
        }
        _ => None,
    }
}

fn form(check: Check, like: &Term) -> Term {
    Term::new(TermKind::Check(check), like.span())
}

fn project(half: Half, pair: &Term) -> Term {
    Term::new(TermKind::Proj(half, pair.clone()), pair.span())
}

fn blame(stepper: &Stepper, rule: Rule, value: &Term, cast: &Cast) -> Reduction {
    Reduction::Blame(rule, Blame { value: stepper.globals.datum(value), cast: cast.clone() })
}

impl Cast {
    /// A part of this cast, with its label and its mode.
    fn between(&self, from: &Type, to: &Type) -> Self {
        Self { from: from.clone(), to: to.clone(), ..self.clone() }
    }

    fn on(&self, term: &Term, from: &Type, to: &Type) -> Term {
        term.clone().cast(self.between(from, to))
    }
}

/// `(V : S => T)`
fn convert(stepper: &Stepper, value: &Term, cast: &Cast) -> Option<Reduction> {
    use TypeKind::{Arrow, Bool, Meet, Nat, Refine, Tuple, Unit, Variant};
    let Cast { from, to, .. } = cast;
    let unchanged = |rule| To(rule, value.clone());
    Some(match (shape(from), shape(to)) {
        //  (V : {x : S | M} => T)  ⇀  (V : S => T)                                              [RC-Forget]
        (Some(Refine(_, base, _)), _) => To(Rule::Forget, cast.on(value, &base, to)),
        //  (V : S => {x : T | M})  ⇀  ⟪(V : S => T) ? {x : T | M}⟫                              [RC-Waiting]
        (_, Some(Refine(_, base, _))) => {
            To(Rule::Waiting, form(Check::Waiting(cast.on(value, from, &base), cast.clone()), value))
        }
        //  (V : S => T1 /\ T2)  ⇀  <| (V : S => T1), (V : S => T2) |>                           [RC-WedgeI]
        (_, Some(Meet(left, right))) => {
            let pair = TermKind::Pair(cast.on(value, from, &left), cast.on(value, from, &right));
            To(Rule::WedgeI, Term::new(pair, value.span()))
        }
        //  (V : S => T1 -> T2)  ⇀  ⟪V : S => T1 -> T2⟫                                          [RC-Delay]
        (_, Some(Arrow(..))) => To(Rule::Delay, form(Check::Delayed(value.clone(), cast.clone()), value)),
        (_, Some(Tuple(_))) => To(Rule::Data, into_parts(stepper, value, cast, &[])?),
        (_, Some(Variant(_, types))) => To(Rule::Data, into_parts(stepper, value, cast, &types)?),
        //  (V : S1 /\ S2 => T)  ⇀  (proj1 V : S1 => T)        if T has no parts                 [RC-WedgeN, B, V]
        (Some(Meet(left, _)), target) => {
            let rule = match target {
                Some(Nat | TypeKind::Int) => Rule::WedgeN,
                Some(Bool) => Rule::WedgeB,
                _ => Rule::WedgeV,
            };
            To(rule, cast.on(&project(Half::Left, value), &left, to))
        }
        //  (V : int => nat)  ⇀  V  if V ≥ 0,  and blame if not                                  [RC-Sign]
        (Some(TypeKind::Int), Some(Nat)) => match stepper.globals.datum(value) {
            Datum::Int(number) if number >= Int::ZERO => unchanged(Rule::Sign),
            _ => blame(stepper, Rule::Sign, value, cast),
        },
        //  (V : S => T)  ⇀  V        in every other case
        (_, Some(Nat)) => unchanged(Rule::Nat),
        (_, Some(TypeKind::Int)) => unchanged(Rule::Int),
        (_, Some(Bool)) => unchanged(Rule::Bool),
        (_, Some(Unit)) => unchanged(Rule::Unit),
        (_, Some(TypeKind::Base(_))) => unchanged(Rule::Base),
        _ => unchanged(Rule::Var),
    })
}

//  (C (V1, …) : S => T)  ⇀  C ((V1 : S1 => T1), …)        where Si and Ti are the parts of S and T  [RC-Data]
fn into_parts(stepper: &Stepper, value: &Term, cast: &Cast, type_arguments: &[Type]) -> Option<Term> {
    let (constructor, parts) = stepper.globals.parts(value)?;
    let types =
        |ty: &Type| constructor.as_ref().map_or_else(|| ty.tuple_parts(), |built| ty.fields_of(built));
    let types = types(&cast.from)?.into_iter().zip(types(&cast.to)?);
    let parts = parts.iter().zip(types).map(|(part, (from, to))| cast.on(part, &from, &to)).collect();
    let kind = match constructor {
        None => TermKind::Tuple(parts),
        Some(cons) if cons == Constructor::cons() => TermKind::Construct(cons, vec![], parts),
        Some(constructor) => TermKind::Construct(constructor, type_arguments.to_vec(), parts),
    };
    Some(Term::new(kind, value.span()))
}

/// `⟪V : S => (y : T1) -> T2⟫ W`
fn call(function: &Term, cast: &Cast, argument: &Term) -> Option<Reduction> {
    let apply = |function: Term, argument: &Term| function.app(argument.clone(), argument.span());
    let at_argument =
        |var: &Option<Var>, ty: &Type| var.as_ref().map_or(ty.clone(), |var| ty.substitute(var, argument));
    let TypeKind::Arrow(y, t1, t2) = shape(&cast.to)? else { return None };
    Some(match shape(&cast.from)? {
        //  ⟪V : S1 /\ S2 => T⟫ W  ⇀  (proj1 V : S1 => T) W                                      [RC-WedgeL]
        //  ⟪V : S1 /\ S2 => T⟫ W  ⇀  (proj2 V : S2 => T) W                                      [RC-WedgeR]
        TypeKind::Meet(left, right) => {
            let through = |half: Half| {
                apply(cast.on(&project(half, function), half.of(&left, &right), &cast.to), argument)
            };
            Reduction::Either(cast.clone(), [Half::Left, Half::Right].map(through))
        }
        TypeKind::Arrow(x, s1, s2) => {
            let (checked, t2) = (cast.on(argument, &t1, &s1), at_argument(&y, &t2));
            if !x.as_ref().is_some_and(|x| s2.mentions(x)) {
                //  ⟪V : S1 -> S2 => (y : T1) -> T2⟫ W  ⇀  (V (W : T1 => S1) : S2 => T2[y ↦ W])  [RC-Arrow]
                To(Rule::Arrow, cast.on(&apply(function.clone(), &checked), &s2, &t2))
            } else if shape(&s1).is_some() || shape(&t1).is_some() {
                //  S2 needs the argument as V gets it. Sealing S1 says that the next argument is checked already.
                //  ⟪V : (x : S1) -> S2 => (y : T1) -> T2⟫ W
                //    ⇀  ⟪V : (x : S1 sealed) -> S2 => S1 sealed -> T2[y ↦ W]⟫ (W : T1 => S1)    [RC-Dependent]
                let from = Type::new(TypeKind::Arrow(x, sealed(&s1), s2));
                let rest =
                    Check::Delayed(function.clone(), cast.between(&from, &Type::arrow(sealed(&s1), t2)));
                To(Rule::Dependent, apply(form(rest, function), &checked))
            } else {
                //  ⟪V : (x : S1 sealed) -> S2 => (y : S1 sealed) -> T2⟫ W
                //    ⇀  (V W : S2[x ↦ W] => T2[y ↦ W])                                          [RC-Enter]
                To(Rule::Enter, cast.on(&apply(function.clone(), argument), &at_argument(&x, &s2), &t2))
            }
        }
        _ => return None,
    })
}

/// `(V : S <: T)`, when coercions are trusted.
fn trust(stepper: &Stepper, value: &Term, cast: &Cast) -> Option<Reduction> {
    let Cast { from, to, .. } = cast;
    let has_pairs = |ty: &Type| ty.is_paired() || ty.holds(&|kind| matches!(kind, TypeKind::Meet(..)));
    if from.is_overloaded() || to.is_overloaded() {
        // Its checks rule out the wrong conjuncts, so it runs as a cast.
        return convert(stepper, value, &Cast { mode: CastMode::Checked, ..cast.clone() });
    }
    //  (V : S <: T)  ⇀  V        if neither type holds an intersection                          [RC-Trust]
    if !has_pairs(from) && !has_pairs(to) {
        return Some(To(Rule::Trust, value.clone()));
    }
    //  (V : S <: {x : T | M})  ⇀  (V : S <: T)                                                  [RC-Trust]
    match shape(to) {
        Some(TypeKind::Refine(_, base, _)) => Some(To(Rule::Trust, cast.on(value, from, &base))),
        _ => convert(stepper, value, cast),
    }
}
