//! The types of literals and of primitives.

use crate::{Int, Literal, Prim, Type};

impl Literal {
    pub fn ty(&self) -> Type {
        match self {
            Self::Int(value) if *value < Int::ZERO => Type::int(),
            Self::Int(_) => Type::nat(),
            Self::Bool(_) => Type::bool(),
            Self::Unit => Type::unit(),
        }
    }
}

impl Prim {
    /// The types that subsume its operands, unless it is polymorphic. A divisor may also be a non-zero literal.
    pub fn operand_types(self) -> Option<Vec<Type>> {
        use Prim::*;
        Some(match self {
            Add | Subtract | Multiply | Less | LessOrEqual | Greater | GreaterOrEqual | Min | Max => {
                vec![Type::int(), Type::int()]
            }
            Divide | Modulo => vec![Type::int(), Type::nonzero(Type::int())],
            Negate | Abs => vec![Type::int()],
            Succ | IsZero => vec![Type::nat()],
            Pred => vec![Type::nonzero(Type::nat())],
            Not => vec![Type::bool()],
            Assert => vec![Type::truth()],
            Equal | NotEqual | Append | Fst | Snd | Ignore => return None,
        })
    }

    /// The type of its result. A polymorphic one has none if the operands do not fit it.
    pub fn result_type(self, operands: &[Type]) -> Option<Type> {
        use Prim::*;
        match (self, operands) {
            (Add | Multiply | Divide | Modulo | Min | Max, _) => {
                let natural = operands.iter().all(|operand| operand.subsumed_by(&Type::nat()));
                Some(if natural { Type::nat() } else { Type::int() })
            }
            (Subtract | Negate, _) => Some(Type::int()),
            (Succ | Pred | Abs, _) => Some(Type::nat()),
            (Less | LessOrEqual | Greater | GreaterOrEqual | IsZero | Not, _) => Some(Type::bool()),
            (Assert | Ignore, _) => Some(Type::unit()),
            (Equal | NotEqual, [left, right]) => {
                (left.same_essence(right) && left.is_comparable()).then(Type::bool)
            }
            (Append, [left, right]) => left.unrefined().join(&right.unrefined()).filter(Type::is_list),
            (Fst | Snd, [pair]) => {
                let [first, second] = pair.tuple_parts()?.try_into().ok()?;
                Some(if self == Fst { first } else { second })
            }
            _ => None,
        }
    }
}

impl Type {
    /// Whether it is `T list` itself, and no refinement or intersection of such.
    pub fn is_list(&self) -> bool {
        matches!(self.expanded().kind(), crate::TypeKind::Variant(variant, _) if variant.is_list())
    }
}
