//! Subsumption: the subtyping that needs no coercion, because it only forgets. It never drops a conjunct.

use super::Variance;
use super::equal::Comparison;
use super::rewrite::{Rewrite, rebuild_term};
use crate::stack::grow;
use crate::{Cast, CastMode, Term, TermKind, Type, TypeKind, Var};

impl Type {
    /// Whether a value of this type is one of `wanted` as it stands.
    pub fn subsumed_by(&self, wanted: &Self) -> bool {
        Comparison::of_results().subsumed(self, wanted)
    }

    /// The least type that subsumes both. For functions it has the narrower of the two domains.
    pub fn join(&self, other: &Self) -> Option<Self> {
        self.join_noting(other, &mut false)
    }

    /// `is_loose` is set once a predicate that both have is left out, since they type it differently. A later one
    /// may rely on it, so those go too.
    fn join_noting(&self, other: &Self, is_loose: &mut bool) -> Option<Self> {
        use TypeKind::*;
        if other.subsumed_by(self) {
            return Some(self.clone());
        }
        if self.subsumed_by(other) {
            return Some(other.clone());
        }
        let (left, right) = (self.expanded(), other.expanded());
        let kind = |kind| Some(Self::new(kind));
        grow(|| match (left.kind(), right.kind()) {
            (Refine(var, base, predicate), _) => {
                let mut is_base_loose = false;
                let joined = base.join_noting(other, &mut is_base_loose)?;
                let is_shared =
                    |mut by: Comparison| by.swapped(|this| this.has_predicate(other, var, predicate));
                let keeps_base = joined.subsumed_by(base);
                *is_loose |= is_base_loose;
                if !is_base_loose
                    && is_shared(if keeps_base { Comparison::default() } else { Comparison::of_typings() })
                {
                    let predicate = DropForgetting.term(predicate);
                    let predicate =
                        if keeps_base { Some(predicate) } else { predicate.restated(var, &joined) };
                    if let Some(predicate) = predicate {
                        return kind(Refine(var.clone(), joined, predicate));
                    }
                }
                *is_loose |= is_shared(Comparison::of_results());
                Some(joined)
            }
            (_, Refine(_, base, _)) => self.join_noting(base, is_loose),
            (Arrow(x, s1, s2), Arrow(y, t1, t2)) => {
                let var = x.as_ref().or(y.as_ref()).map(crate::Var::renewed);
                let open = |old: &Option<crate::Var>, codomain: &Self| match (old, &var) {
                    (Some(old), Some(new)) => {
                        codomain.substitute(old, &Term::var(new.clone(), crate::Span::NOWHERE))
                    }
                    _ => codomain.clone(),
                };
                kind(Arrow(var.clone(), s1.narrower(t1)?, open(x, s2).join_noting(&open(y, t2), is_loose)?))
            }
            (Meet(s1, s2), Meet(t1, t2)) => {
                kind(Meet(s1.join_noting(t1, is_loose)?, s2.join_noting(t2, is_loose)?))
            }
            (Tuple(s), Tuple(t)) if s.len() == t.len() => {
                kind(Tuple(s.iter().zip(t).map(|(s, t)| s.join_noting(t, is_loose)).collect::<Option<_>>()?))
            }
            (Variant(a, s), Variant(b, t)) if a == b => {
                let join = |((s, t), variance): ((&Self, &Self), &Variance)| match variance {
                    Variance { negative: false, .. } => s.join_noting(t, is_loose),
                    Variance { positive: false, .. } => s.narrower(t),
                    _ => s.same_as(t).then(|| s.clone()),
                };
                kind(Variant(a.clone(), s.iter().zip(t).zip(a.variances()).map(join).collect::<Option<_>>()?))
            }
            _ => None,
        })
    }

    fn narrower(&self, other: &Self) -> Option<Self> {
        [(self, other), (other, self)].into_iter().find(|(a, b)| a.subsumed_by(b)).map(|(a, _)| a.clone())
    }
}

impl Cast {
    /// Whether subsumption would do its job.
    pub fn only_forgets(&self) -> bool {
        self.from.subsumed_by(&self.to)
    }

    /// Whether it checks something at run time.
    pub fn is_kept(&self) -> bool {
        self.mode == CastMode::Checked && !self.only_forgets()
    }
}

impl Term {
    /// Without the casts on the outside that only forget.
    pub fn without_forgetting(&self) -> &Self {
        let mut term = self;
        while let TermKind::Cast(inner, cast) = term.kind()
            && cast.only_forgets()
        {
            term = inner;
        }
        term
    }
}

/// Removes every cast that only forgets, since its source may name more than the new context knows.
pub(super) struct DropForgetting;

impl Rewrite for DropForgetting {
    fn term(&mut self, term: &Term) -> Term {
        rebuild_term(self, term.without_forgetting())
    }
}

impl Comparison {
    fn subsumed(&mut self, have: &Type, want: &Type) -> bool {
        use TypeKind::*;
        if self.obviously_equal(have, want) {
            return true;
        }
        let (have, want) = (have.expanded(), want.expanded());
        grow(|| match (have.kind(), want.kind()) {
            //  S has the predicate e,  S ≤ T
            //  ----------------------------- [S-Keep]
            //  S ≤ {x : T | e}
            (_, Refine(var, base, predicate)) => {
                self.has_predicate(&have, var, predicate) && self.subsumed(&have, base)
            }
            //  S ≤ T
            //  --------------- [S-Forget]
            //  {x : S | e} ≤ T
            (Refine(_, base, _), _) => self.subsumed(base, &want),
            (Int | Nat, Int) | (Nat, Nat) | (Bool, Bool) | (Unit, Unit) => true,
            (Base(a), Base(b)) => a == b,
            (Var(a), Var(b)) => self.vars(&a.var, &b.var),
            //  T1 ≤ S1,  S2 ≤ T2
            //  ------------------------------- [S-Arrow]
            //  (x : S1) -> S2 ≤ (x : T1) -> T2
            (Arrow(x, s1, s2), Arrow(y, t1, t2)) => {
                self.swapped(|this| this.subsumed(t1, s1))
                    && self.under(&[[x.as_ref(), y.as_ref()]], |this| this.subsumed(s2, t2))
            }
            (Meet(s1, s2), Meet(t1, t2)) => self.subsumed(s1, t1) && self.subsumed(s2, t2),
            (Tuple(s), Tuple(t)) => s.len() == t.len() && s.iter().zip(t).all(|(s, t)| self.subsumed(s, t)),
            (Variant(a, s), Variant(b, t)) => {
                a == b
                    && s.iter().zip(t).zip(a.variances()).all(|((s, t), variance)| match variance {
                        Variance { negative: false, .. } => self.subsumed(s, t),
                        Variance { positive: false, .. } => self.swapped(|this| this.subsumed(t, s)),
                        _ => self.types(s, t),
                    })
            }
            _ => false,
        })
    }

    /// Whether one of the refinements on the outside of `have` is `var | predicate`.
    fn has_predicate(&mut self, have: &Type, var: &Var, predicate: &Term) -> bool {
        let mut have = have.expanded();
        while let TypeKind::Refine(own_var, base, own) = have.kind() {
            if self.under(&[[Some(own_var), Some(var)]], |this| this.terms(own, predicate)) {
                return true;
            }
            have = base.expanded();
        }
        false
    }
}
