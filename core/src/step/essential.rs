//! Essential reduction, `⇀p`: the steps that the erased program takes too. Every operand here is a value.

use super::globals::{instantiate, used_var};
use super::seal::sealed;
use super::{Globals, Rule, values};
use crate::ops::{Rewrite, Substitution};
use crate::stack::grow;
use crate::{
    Arm, Binding, Constructor, Datum, Group, Pattern, Prim, Term, TermKind, Text, Type, TypeKind, Var,
};

pub(super) fn reduce(globals: &Globals, term: &Term) -> Option<(Rule, Term)> {
    match term.kind() {
        //  (fun (x : T) -> M) V  ⇀  M[x ↦ V]                                                    [RP-Beta]
        TermKind::App(function, argument) => match globals.view(function).kind() {
            TermKind::Fun(var, _, body) => Some((Rule::Beta, body.substitute(var, argument))),
            _ => None,
        },
        //  if true then M else N  ⇀  M        if false then M else N  ⇀  N                      [RP-If]
        TermKind::If(test, yes, no) => match globals.datum(test) {
            Datum::Bool(holds) => Some((Rule::If, if holds { yes.clone() } else { no.clone() })),
            _ => None,
        },
        //  let x{'a; n} = V in M  ⇀  M[x{T; A} ↦ V['a ↦ T, n ↦ A]]                              [RP-Let]
        TermKind::Let(Group::Single(binding), body) => {
            let params: Vec<_> = own_type_params(binding).iter().map(sealed).collect();
            let value = Substitution::of(&binding.type_params, &params, [], &[]).term(&binding.value);
            Some((Rule::Let, Substitution::default().with_scheme(binding, &value).term(body)))
        }
        TermKind::Let(group, body) => Some(match member(group, body) {
            //  mu (f : I) -> B  ⇀  B[f ↦ mu (f : I) -> B]                                       [RP-Fix]
            Some(binding) => (Rule::Fix, instantiate(binding, &tie(group, &binding.value), body)),
            //  let rec f : I = B in M  ⇀  M[f ↦ mu (f : I) -> B]                                [RP-LetRec]
            None => (Rule::LetRec, tie(group, body)),
        }),
        TermKind::Var(_) | TermKind::Instance(..) => Some((Rule::Fix, globals.unfolding(term)?)),
        TermKind::Prim(prim, operands) => {
            let rule = match prim {
                Prim::Pred => Rule::Pred,
                Prim::IsZero => Rule::IsZero,
                _ => Rule::Prim,
            };
            Some((rule, values::apply(globals, *prim, operands)?.0))
        }
        TermKind::Match(subject, arms) => matching(globals, term, subject, arms),
        _ => None,
    }
}

/// The binding of the group that `term` is a use of.
pub(super) fn member<'a>(group: &'a Group, term: &Term) -> Option<&'a Binding> {
    group.bindings().iter().find(|binding| used_var(term) == Some(&binding.var))
}

fn own_type_params(binding: &Binding) -> Vec<Type> {
    binding.type_params.iter().map(|param| Type::new(TypeKind::Var(param.clone()))).collect()
}

/// `term`, with each name `f` of a recursive group replaced by `let rec ... in f`, which is its `mu`.
pub(super) fn tie(group: &Group, term: &Term) -> Term {
    let with_mu = |all: Substitution, binding: &Binding| {
        let (var, span) = (binding.var.clone(), binding.span);
        let ghosts: Vec<_> = binding.ghosts.iter().map(|ghost| Term::var(ghost.clone(), span)).collect();
        let itself = match binding.type_params.is_empty() && ghosts.is_empty() {
            true => TermKind::Var(var),
            false => TermKind::Instance(var, own_type_params(binding), ghosts),
        };
        all.with_scheme(binding, &Term::new(TermKind::Let(group.clone(), Term::new(itself, span)), span))
    };
    group.bindings().iter().fold(Substitution::default(), with_mu).term(term)
}

/// What the reduction of `redex` prints.
pub(super) fn output(globals: &Globals, redex: &Term) -> Option<Text> {
    let TermKind::Prim(Prim::Print, operands) = redex.kind() else { return None };
    values::apply(globals, Prim::Print, operands)?.1
}

//  In the first arm whose pattern matches V, let θ be what the pattern binds.
//  match V with … p -> M …         ⇀  Mθ                                                        [RP-Match]
//  match V with … p when G -> M …  ⇀  if Gθ then Mθ else match V with the other arms            [RP-Guard]
fn matching(globals: &Globals, term: &Term, subject: &Term, arms: &[Arm]) -> Option<(Rule, Term)> {
    let matched = |(index, arm): (usize, &Arm)| Some((index, bindings(globals, &arm.pattern, subject)?));
    let (index, bound) = arms.iter().enumerate().find_map(matched)?;
    let mut bound = bound.iter().fold(Substitution::default(), |all, (var, value)| all.with_term(var, value));
    let body = bound.term(&arms[index].body);
    let Some(guard) = &arms[index].guard else { return Some((Rule::Match, body)) };
    let others = [&arms[..index], &arms[index + 1..]].concat();
    let otherwise = Term::new(TermKind::Match(subject.clone(), others), term.span());
    Some((Rule::Guard, Term::new(TermKind::If(bound.term(guard), body, otherwise), term.span())))
}

fn bindings(globals: &Globals, pattern: &Pattern, value: &Term) -> Option<Vec<(Var, Term)>> {
    let inside = |head: Option<&Constructor>, patterns: &[Pattern]| {
        let (_, parts) = globals.parts(value).filter(|(constructor, _)| constructor.as_ref() == head)?;
        let each = patterns.iter().zip(&parts).map(|(pattern, part)| bindings(globals, pattern, part));
        Some(each.collect::<Option<Vec<_>>>()?.concat())
    };
    grow(|| match pattern {
        Pattern::Wildcard => Some(vec![]),
        Pattern::Bind(inner, var) => {
            Some([bindings(globals, inner, value)?, vec![(var.clone(), value.clone())]].concat())
        }
        Pattern::Literal(literal) => (globals.datum(value) == literal.clone().into()).then(Vec::new),
        Pattern::Tuple(patterns) => inside(None, patterns),
        Pattern::Construct(constructor, patterns) => inside(Some(constructor), patterns),
        Pattern::Or(left, right) => {
            bindings(globals, left, value).or_else(|| bindings(globals, right, value))
        }
    })
}
