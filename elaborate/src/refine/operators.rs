//! Operators and the prelude, with all their operands.

use pcfc_core::{Literal, Prim, Role, Span, Term, TermKind, Type};

use super::{Refiner, Typed};
use crate::tree::Expr;

/// `nat` if the type says so, and else `int`.
fn sign_of(ty: &Type) -> Type {
    let is_natural = ty.unrefined().conjuncts().iter().any(|conjunct| conjunct.subsumed_by(&Type::nat()));
    if is_natural { Type::nat() } else { Type::int() }
}

impl Refiner<'_, '_> {
    pub(super) fn boolean(&mut self, expr: &Expr) -> Term {
        self.check(expr, &Type::bool(), &Role::Annotation)
    }

    /// `a && b` and `a || b`, where `decisive` is the value of `a` that decides the whole.
    pub(super) fn connective(&mut self, left: &Expr, right: &Expr, decisive: bool, at: Span) -> Typed {
        let (left, right) = (self.boolean(left), self.boolean(right));
        let decided = Term::new(TermKind::Literal(Literal::Bool(decisive)), at);
        let (yes, no) = if decisive { (decided, right) } else { (right, decided) };
        Typed { term: Term::new(TermKind::If(left, yes, no), at), ty: Type::bool() }
    }

    pub(super) fn primitive(&mut self, prim: Prim, operands: &[Expr], at: Span) -> Typed {
        let (mut terms, mut types) = (vec![], vec![]);
        for (index, operand) in operands.iter().enumerate() {
            let Typed { term, ty } = self.operand(prim, index, operand);
            terms.push(term);
            types.push(ty);
        }
        match prim.result_type(&types) {
            Some(ty) => Typed { term: Term::prim(prim, terms, at), ty },
            None => Typed::missing(at),
        }
    }

    fn operand(&mut self, prim: Prim, index: usize, operand: &Expr) -> Typed {
        use Prim::*;
        let (ty, role) = match prim {
            Equal | NotEqual | Append | Fst | Snd | Ignore => return self.synth(operand),
            Assert => (Type::truth(), Role::Assertion),
            Not => (Type::bool(), Role::Annotation),
            Succ | IsZero => (Type::nat(), Role::Argument(Some(prim.spelling().into()))),
            Pred => (Type::nonzero(Type::nat()), Role::Argument(Some(prim.spelling().into()))),
            _ => {
                let number = self.synth(operand);
                return self.number(number, index == 1 && matches!(prim, Divide | Modulo));
            }
        };
        Typed { term: self.check(operand, &ty, &role), ty }
    }

    /// Arithmetic works on `nat` and on `int`, so an operand keeps its sign.
    fn number(&mut self, number: Typed, is_divisor: bool) -> Typed {
        let sign = sign_of(&number.ty);
        let (ty, role) = match is_divisor && !number.term.is_nonzero_literal() {
            true => (Type::nonzero(sign), Role::Divisor),
            false => (sign, Role::Annotation),
        };
        Typed { term: self.coerce(number, &ty, &role), ty }
    }
}
