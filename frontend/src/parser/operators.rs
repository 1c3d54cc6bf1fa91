//! The binary operators, with OCaml's precedences.

use pcfc_core::Prim;
use pcfc_core::notation::Fixity;

use super::primitives::{Parse, joined, token_where};
use super::recovery::State;
use crate::Language;
use crate::ast::{Expr, ExprKind, Ident, Operator};
use crate::token::Kind;

pub enum Infix {
    Builtin(Operator),
    Named(Ident),
}

impl State<'_> {
    pub fn builtin_operator(&self, at: usize) -> Option<Operator> {
        Some(Operator::Prim(match self.kind(at) {
            Kind::DoubleBar => return Some(Operator::Or),
            Kind::Meet if self.text(at) == "&" => return Some(Operator::And),
            Kind::DoubleAmpersand => return Some(Operator::And),
            Kind::Cons => return Some(Operator::Cons),
            // They mean `=` and `<>`, but each can be defined anew by itself.
            _ if self.language == Language::Surface
                && at < self.end()
                && matches!(self.text(at), "==" | "!=") =>
            {
                return None;
            }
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
    }
}

pub fn operator<'a>() -> impl Parse<'a, Infix> {
    token_where(|state, at| match (state.builtin_operator(at), state.kind(at)) {
        (Some(operator), _) => Some(Infix::Builtin(operator)),
        (None, Kind::Infix | Kind::Equal | Kind::NotEqual) => Some(Infix::Named(state.ident(at))),
        (None, _) => None,
    })
}

impl Operator {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Prim(prim) => prim.spelling(),
            Self::And => "&&",
            Self::Or => "||",
            Self::Cons => "::",
        }
    }
}

impl ExprKind {
    /// The level and the operands of a binary operation.
    pub(crate) fn as_operation(&self) -> Option<(Fixity, &Expr, &Expr)> {
        match self {
            Self::Binary(operator, left, right) => {
                Some((Fixity::of_spelling(operator.spelling()), left, right))
            }
            Self::Infix(operator, left, right) => Some((Fixity::of_spelling(&operator.name), left, right)),
            _ => None,
        }
    }
}

impl Infix {
    fn fixity(&self) -> Fixity {
        match self {
            Self::Builtin(operator) => Fixity::of_spelling(operator.spelling()),
            Self::Named(operator) => Fixity::of_spelling(&operator.name),
        }
    }

    /// Whether in `a SELF b NEXT c` the operand `b` goes to the left.
    fn binds_before(&self, next: &Self) -> bool {
        let (this, next) = (self.fixity(), next.fixity());
        this > next || (this == next && !this.associates_right())
    }
}

/// Groups a chain of operators. It keeps its own stack, since a chain may be of any length.
pub fn resolve(first: Expr, chain: Vec<(Infix, Expr)>) -> Expr {
    let apply = |right, (left, operator)| {
        joined(left, right, |left, right| match operator {
            Infix::Builtin(operator) => ExprKind::Binary(operator, left, right),
            Infix::Named(operator) => ExprKind::Infix(operator, left, right),
        })
    };
    let mut waiting: Vec<(Expr, Infix)> = vec![];
    let mut current = first;
    for (next, operand) in chain {
        while let Some(left) = waiting.pop_if(|(_, operator)| operator.binds_before(&next)) {
            current = apply(current, left);
        }
        waiting.push((std::mem::replace(&mut current, operand), next));
    }
    waiting.into_iter().rev().fold(current, apply)
}
