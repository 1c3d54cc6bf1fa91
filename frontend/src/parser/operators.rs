//! The binary operators, with OCaml's precedences.

use pcfc_core::Prim;
use pcfc_core::notation::Fixity;

use super::primitives::{Parse, joined, token_where};
use crate::ast::{Expr, ExprKind, Operator};
use crate::token::Kind;

pub fn operator<'a>() -> impl Parse<'a, Operator> {
    token_where(|state, at| {
        Some(Operator::Prim(match state.kind(at) {
            Kind::DoubleBar => return Some(Operator::Or),
            Kind::DoubleAmpersand => return Some(Operator::And),
            Kind::Cons => return Some(Operator::Cons),
            Kind::Equal => Prim::Equal,
            Kind::NotEqual => Prim::NotEqual,
            Kind::Less => Prim::Less,
            Kind::LessOrEqual => Prim::LessOrEqual,
            Kind::Greater => Prim::Greater,
            Kind::GreaterOrEqual => Prim::GreaterOrEqual,
            Kind::At => Prim::Append,
            Kind::Plus => Prim::Add,
            Kind::Minus => Prim::Subtract,
            Kind::Star => Prim::Multiply,
            Kind::Slash => Prim::Divide,
            Kind::Mod => Prim::Modulo,
            _ => return None,
        }))
    })
}

impl Operator {
    pub(crate) fn fixity(self) -> Fixity {
        match self {
            Self::Or => Fixity::Or,
            Self::And => Fixity::And,
            Self::Cons => Fixity::Cons,
            Self::Prim(prim) => Fixity::of(prim).unwrap_or(Fixity::Product),
        }
    }

    /// Whether in `a SELF b NEXT c` the operand `b` goes to the left.
    fn binds_before(self, next: Self) -> bool {
        let (this, next) = (self.fixity(), next.fixity());
        this > next || (this == next && !this.associates_right())
    }
}

/// Groups a chain of operators. It keeps its own stack, since a chain may be of any length.
pub fn resolve(first: Expr, chain: Vec<(Operator, Expr)>) -> Expr {
    let apply =
        |right, (left, operator)| joined(left, right, |left, right| ExprKind::Binary(operator, left, right));
    let mut waiting: Vec<(Expr, Operator)> = vec![];
    let mut current = first;
    for (next, operand) in chain {
        while let Some(left) = waiting.pop_if(|(_, operator)| operator.binds_before(next)) {
            current = apply(current, left);
        }
        waiting.push((std::mem::replace(&mut current, operand), next));
    }
    waiting.into_iter().rev().fold(current, apply)
}
