//! Operators and the prelude, with all their operands.

use pcfc_core::{Binding, Literal, Prim, Role, Span, Term, TermKind, Type, TypeKind, Var};

use super::bindings::single;
use super::{Named, Refiner, Typed};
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

    /// An operand that the precondition mentions gets a name, unless it is an atom.
    pub(super) fn primitive(&mut self, prim: Prim, operands: &[Expr], at: Span) -> Typed {
        let (mut names, mut atoms, mut typed) = (vec![], vec![], vec![]);
        for (index, operand) in operands.iter().enumerate() {
            let Typed { mut term, ty } = self.operand(prim, &atoms, operand);
            if prim.depends_on(index) && !term.is_atom() {
                self.named.insert(Named::Argument(operand.span));
            }
            if prim.depends_on(index) && self.named.contains(&Named::Argument(operand.span)) {
                let var = Var::fresh(match (prim, index) {
                    (Prim::ArrayGet, _) => "a",
                    (_, 0) => "s",
                    _ => "start",
                });
                let value = std::mem::replace(&mut term, Term::var(var.clone(), operand.span));
                names.push(single(Binding::plain(var, None, value)));
            }
            atoms.push(term.without_forgetting().clone());
            typed.push(Typed { term, ty });
        }
        let result_of =
            |typed: &[Typed]| prim.result_type(&typed.iter().map(|it| it.ty.clone()).collect::<Vec<_>>());
        let ty = result_of(&typed).or_else(|| {
            // Values of two intersections may have no common type but their essence.
            for operand in &mut typed {
                let ty = operand.ty.essence();
                *operand = Typed { term: self.coerce(operand.clone(), &ty, &Role::Annotation), ty };
            }
            result_of(&typed)
        });
        let Some(ty) = ty else { return Typed::missing(at) };
        let term = Term::prim(prim, typed.into_iter().map(|it| it.term).collect(), at);
        Typed {
            term: names.into_iter().rfold(term, |body, name| Term::new(TermKind::Let(name, body), at)),
            ty,
        }
    }

    fn operand(&mut self, prim: Prim, earlier: &[Term], operand: &Expr) -> Typed {
        let is_divisor = earlier.len() == 1 && prim.divides();
        let Some(ty) = prim.operand_type(earlier).filter(|ty| !is_divisor && !ty.same_as(&Type::int()))
        else {
            let typed = self.synth(operand);
            let is_number = matches!(typed.ty.outer_essence().kind(), TypeKind::Int)
                && (prim.orders() || prim.signature().type_params.is_empty());
            return if is_number { self.number(typed, is_divisor) } else { typed };
        };
        let role = match prim {
            Prim::Assert => Role::Assertion,
            Prim::Not => Role::Annotation,
            _ => Role::Argument(Some(prim.spelling().into())),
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
