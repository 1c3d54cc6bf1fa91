//! The type of a primitive, and the type of one application of it.

use std::sync::LazyLock;

use super::Prim;
use crate::ops::{Rewrite, Substitution};
use crate::{Span, Term, Type, TypeKind, TypeVar, Var};

/// `(x : S1) -> (y : S2) -> T`, for any types in place of its type parameters.
pub struct Signature {
    pub type_params: Vec<TypeVar>,
    /// A type may mention the operands before it. Those refinements are the precondition.
    pub operands: Vec<Type>,
    pub result: Type,
}

static TYPE_PARAMS: LazyLock<[TypeVar; 3]> = LazyLock::new(|| {
    [("a", false), ("b", false), ("a", true)].map(|(name, flag)| TypeVar::fresh(name, flag))
});

/// The names of the operands that later ones may mention.
static OPERANDS: LazyLock<[Var; 2]> = LazyLock::new(|| ["s", "start"].map(Var::fresh));

impl Signature {
    pub(super) fn new(operands: Vec<Type>, result: Type) -> Self {
        let occurs = |param: &&TypeVar| operands.iter().any(|ty| ty.mentions(&param.var));
        Self { type_params: TYPE_PARAMS.iter().filter(occurs).cloned().collect(), operands, result }
    }
}

fn type_param(index: usize) -> Type {
    Type::new(TypeKind::Var(TYPE_PARAMS[index].clone()))
}

pub(super) fn a() -> Type {
    type_param(0)
}

pub(super) fn b() -> Type {
    type_param(1)
}

/// `''a`
pub(super) fn ordered() -> Type {
    type_param(2)
}

pub(super) fn list() -> Type {
    Type::list(a())
}

pub(super) fn array() -> Type {
    Type::array(a())
}

pub(super) fn bag() -> Type {
    Type::bag(ordered())
}

fn apply<const N: usize>(prim: Prim, operands: [Term; N]) -> Term {
    Term::prim(prim, operands.into(), Span::NOWHERE)
}

fn operand(index: usize) -> Term {
    Term::var(OPERANDS[index].clone(), Span::NOWHERE)
}

pub(super) fn divisor() -> Type {
    Type::nonzero(Type::int())
}

/// `{n : nat | n <= 255}`
pub(super) fn byte() -> Type {
    Type::refined("n", Type::nat(), |n| apply(Prim::LessOrEqual, [n, Term::int(u8::MAX)]))
}

/// `{i : nat | i < length s}`
pub(super) fn index(length: Prim) -> Type {
    Type::refined("i", Type::nat(), |i| apply(Prim::Less, [i, apply(length, [operand(0)])]))
}

pub(super) fn offset() -> Type {
    Type::nat()
}

/// `{n : nat | start + n <= String.length s}`
pub(super) fn span_length() -> Type {
    Type::refined("n", Type::nat(), |n| {
        apply(Prim::LessOrEqual, [apply(Prim::Add, [operand(1), n]), apply(Prim::StringLength, [operand(0)])])
    })
}

impl Prim {
    /// The type that must subsume the operand after `earlier`, unless that one is polymorphic. A divisor may also be
    /// a non-zero literal.
    pub fn operand_type(self, earlier: &[Term]) -> Option<Type> {
        let ty = self.signature().operands.get(earlier.len()).filter(|ty| !self.is_generic(ty))?;
        Some(Substitution::of(&[], &[], &*OPERANDS, earlier).ty(ty))
    }

    /// Whether the type of a later operand mentions this one, which must then be an atom.
    pub fn depends_on(self, operand: usize) -> bool {
        OPERANDS.get(operand).is_some_and(|var| self.signature().operands.iter().any(|ty| ty.mentions(var)))
    }

    /// The types of all its operands, if none is polymorphic or mentions another.
    pub fn operand_types(self) -> Option<Vec<Type>> {
        let Signature { type_params, operands, .. } = self.signature();
        (type_params.is_empty() && !self.depends_on(0)).then(|| operands.clone())
    }

    fn is_generic(self, ty: &Type) -> bool {
        self.signature().type_params.iter().any(|param| ty.mentions(&param.var))
    }

    /// The type of its result. A polymorphic one has none if the operands do not fit it.
    pub fn result_type(self, operands: &[Type]) -> Option<Type> {
        use Prim::*;
        let Signature { type_params, operands: declared, result } = self.signature();
        let is_natural = |operand: &Type| operand.subsumed_by(&Type::nat());
        match (self, operands) {
            (Add | Multiply | Divide | Modulo | Min | Max | BitOr | BitXor | ShiftLeft | ShiftRight, _)
                if operands.iter().all(is_natural) =>
            {
                return Some(Type::nat());
            }
            (BitAnd, _) if operands.iter().any(is_natural) => return Some(Type::nat()),
            (Min | Max, _) if operands.iter().all(|ty| ty.subsumed_by(&Type::int())) => {
                return Some(Type::int());
            }
            (Append, [left, right]) => {
                return left.unrefined().join(&right.unrefined()).filter(Type::is_list);
            }
            _ => {}
        }
        let mut found = vec![];
        for (declared, operand) in declared.iter().zip(operands).filter(|(ty, _)| self.is_generic(ty)) {
            instances(declared, operand, &mut found)?;
        }
        // Values flow from each occurrence of a type parameter into the result, so there it is their join.
        let solve = |param: &TypeVar| {
            let mut types = found.iter().filter(|(other, _)| other == param).map(|(_, ty)| ty);
            let first = types.next().filter(|ty| !param.comparable || ty.is_comparable())?;
            types.try_fold(first.clone(), |all, ty| match result.mentions(&param.var) {
                true => all.join(ty),
                false => all.same_essence(ty).then_some(all),
            })
        };
        let types: Vec<_> = type_params.iter().map(solve).collect::<Option<_>>()?;
        Some(Substitution::of(type_params, &types, [], &[]).ty(result))
    }
}

/// Notes the part of `operand` that stands where `declared` has a type parameter.
fn instances(declared: &Type, operand: &Type, found: &mut Vec<(TypeVar, Type)>) -> Option<()> {
    let (declared, parts) = match declared.kind() {
        TypeKind::Var(param) => {
            found.push((param.clone(), operand.clone()));
            return Some(());
        }
        TypeKind::Tuple(declared) => (declared, operand.tuple_parts()?),
        TypeKind::Variant(variant, declared) => (declared, operand.type_arguments_of(variant)?),
        _ => return None,
    };
    (declared.len() == parts.len()).then_some(())?;
    declared.iter().zip(&parts).try_for_each(|(declared, part)| instances(declared, part, found))
}
