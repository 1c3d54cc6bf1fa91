//! Writes a solution into the templates, and takes out the coercions that are left with nothing to prove.

use pcfc_core::ops::Rewrite;
use pcfc_core::ops::rewrite::{rebuild_term, rebuild_type};
use pcfc_core::{Arm, Int, Literal, Prim, Program, Role, Span, Term, TermKind, Type, TypeKind};

use super::clauses::{Atom, Lemma, Linear, magnitude};
use super::observe::both;
use super::template::Unknowns;
use super::typed::{rewrite_own, variable};

pub(super) fn fill(
    program: &Program,
    first_own: usize,
    unknowns: &Unknowns,
    lemmas: &[Vec<Lemma>],
) -> Program {
    rewrite_own(program, first_own, &mut Filling { unknowns, lemmas })
}

struct Filling<'a> {
    unknowns: &'a Unknowns,
    lemmas: &'a [Vec<Lemma>],
}

impl Rewrite for Filling<'_> {
    fn term(&mut self, term: &Term) -> Term {
        let term = rebuild_term(self, term);
        match term.kind() {
            TermKind::Cast(inner, cast) if cast.label.role == Role::Inferred && cast.only_forgets() => {
                inner.clone()
            }
            _ => term,
        }
    }

    fn ty(&mut self, ty: &Type) -> Type {
        if let TypeKind::Refine(var, base, predicate) = ty.kind()
            && let Some((unknown, arguments)) = self.unknowns.application(predicate)
        {
            let base = self.ty(base);
            if self.lemmas[unknown].is_empty() {
                return base;
            }
            let last = arguments.len().saturating_sub(1);
            if self.lemmas[unknown] == [Atom::bound(&Linear::variable(last)).into()]
                && arguments.last().is_some_and(|argument| variable(argument) == Some(var))
                && base.same_as(&Type::int())
            {
                return Type::new(TypeKind::Inferred(Type::nat()));
            }
            let wording = Wording(arguments.into_iter().map(|argument| self.term(argument)).collect());
            let refined =
                Type::new(TypeKind::Refine(var.clone(), base, wording.conjunction(&self.lemmas[unknown])));
            return Type::new(TypeKind::Inferred(refined));
        }
        let ty = rebuild_type(self, ty);
        match ty.kind() {
            TypeKind::Arrow(Some(var), domain, codomain) if !codomain.mentions(var) => {
                Type::arrow(domain.clone(), codomain.clone())
            }
            _ => ty,
        }
    }
}

/// Spells lemmas out over these arguments, with the last one that an atom mentions on its left.
struct Wording(Vec<Term>);

impl Wording {
    fn conjunction(&self, lemmas: &[Lemma]) -> Term {
        let either = |left, right| Term::new(TermKind::If(left, Term::bool(true), right), Span::NOWHERE);
        let disjunction = |lemma: &Lemma| {
            let atoms = lemma.0.iter().rev().map(|atom| self.atom(atom));
            atoms.reduce(|right, left| either(left, right)).unwrap_or_else(|| Term::bool(false))
        };
        let all = lemmas.iter().rev().map(disjunction);
        all.reduce(|right, left| both(left, right)).unwrap_or_else(|| Term::bool(true))
    }

    fn atom(&self, atom: &Atom) -> Term {
        let equality = |holds: bool| if holds { Prim::Equal } else { Prim::NotEqual };
        match atom {
            Atom::Flag(index, true) => self.0[*index].clone(),
            Atom::Flag(index, false) => negated(&self.0[*index]),
            Atom::Zero(sum, holds) => self.comparison(equality(*holds), sum),
            Atom::Bound(sum) => match (sum.leads_with_minus(), sum.constant == Int::NEG_ONE) {
                (false, false) => self.comparison(Prim::GreaterOrEqual, sum),
                (false, true) => self.comparison(Prim::Greater, &sum.offset(1)),
                (true, false) => self.comparison(Prim::LessOrEqual, &sum.negated()),
                (true, true) => self.comparison(Prim::Less, &sum.offset(1).negated()),
            },
            Atom::Multiple(sum, modulus, holds) => {
                let dividend = self.sum(&sum.offset(-&sum.constant));
                let remainder = binary(Prim::Modulo, dividend, Term::int(modulus.clone()));
                binary(equality(*holds), remainder, Term::int(-&sum.constant))
            }
        }
    }

    /// `sum` against 0.
    fn comparison(&self, relation: Prim, sum: &Linear) -> Term {
        let subject = Linear { terms: sum.terms.last().cloned().into_iter().collect(), constant: Int::ZERO };
        binary(relation, self.sum(&subject), self.sum(&subject.minus(sum)))
    }

    fn sum(&self, sum: &Linear) -> Term {
        let summand = |(index, factor): &(usize, Int)| match magnitude(factor) {
            size if size.is_one() => (self.0[*index].clone(), *factor < Int::ZERO),
            size => (binary(Prim::Multiply, Term::int(size), self.0[*index].clone()), *factor < Int::ZERO),
        };
        let mut summands: Vec<_> = sum.terms.iter().map(summand).collect();
        if !summands.is_empty() && !sum.constant.is_zero() {
            summands.push((Term::int(magnitude(&sum.constant)), sum.constant < Int::ZERO));
        }
        summands.sort_by_key(|(_, is_negative)| *is_negative);
        let add = |total, (next, is_negative)| match (total, is_negative) {
            (None, false) => Some(next),
            (None, true) => Some(Term::prim(Prim::Negate, vec![next], Span::NOWHERE)),
            (Some(total), false) => Some(binary(Prim::Add, total, next)),
            (Some(total), true) => Some(binary(Prim::Subtract, total, next)),
        };
        summands.into_iter().fold(None, add).unwrap_or_else(|| Term::int(sum.constant.clone()))
    }
}

fn negated(test: &Term) -> Term {
    let opposite = |arm: &Arm| match arm.body.kind() {
        TermKind::Literal(Literal::Bool(truth)) => Some(Arm { body: Term::bool(!truth), ..arm.clone() }),
        _ => None,
    };
    let kind = match test.kind() {
        TermKind::Prim(Prim::Equal, operands) => Some(TermKind::Prim(Prim::NotEqual, operands.clone())),
        TermKind::Match(subject, arms) => arms
            .iter()
            .map(opposite)
            .collect::<Option<_>>()
            .map(|arms| TermKind::Match(subject.clone(), arms)),
        _ => None,
    };
    Term::new(kind.unwrap_or_else(|| TermKind::Prim(Prim::Not, vec![test.clone()])), Span::NOWHERE)
}

fn binary(prim: Prim, left: Term, right: Term) -> Term {
    Term::prim(prim, vec![left, right], Span::NOWHERE)
}
