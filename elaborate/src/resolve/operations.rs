//! What is built in and takes operands. One that lacks some becomes a function that takes them.

use pcfc_core::prim::Signature;
use pcfc_core::{Prim, Role, Span, Type, TypeKind, Variant};

use super::calls::{Argument, Callee, Order};
use super::format::Format;
use super::{Expected, Resolver};
use crate::error::{Because, Subject};
use crate::essence::{Essence, Head};
use crate::scope::Intrinsic;
use crate::tree::{Annotation, AnnotationKind, Expr, ExprKind, Function, Local, Param};

pub enum Operation {
    Prim(Prim),
    Intrinsic(Intrinsic),
    /// `Printf.printf` or `Printf.sprintf`, with its format.
    Format(Format),
}

impl Operation {
    fn spelling(&self) -> &'static str {
        match self {
            Self::Prim(prim) => prim.spelling(),
            Self::Intrinsic(function) | Self::Format(Format { function, .. }) => function.spelling(),
        }
    }

    pub fn arity(&self) -> usize {
        use Intrinsic::*;
        match self {
            Self::Prim(prim) => prim.arity(),
            Self::Intrinsic(And | Or | Pipe | Apply) => 2,
            Self::Intrinsic(Plus | Failwith | InvalidArg | Raise | Printf | Sprintf) => 1,
            Self::Format(format) => format.parameters().count(),
        }
    }

    /// Why the operand at `index` is expected to be what it is. `first` is the place of the first one.
    fn because(&self, index: usize, first: Span) -> Because {
        match self {
            _ if index > 0 && self.has_alike_operands() => Because::OtherOperand(first),
            Self::Format(format) => {
                format.parameters().nth(index).map_or(Because::Context, |(it, _)| Because::Operand(it))
            }
            Self::Prim(_) | Self::Intrinsic(_) => Because::Operand(self.spelling()),
        }
    }

    fn has_alike_operands(&self) -> bool {
        matches!(self, Self::Prim(prim) if prim.orders() || matches!(prim, Prim::Equal | Prim::NotEqual | Prim::Append))
    }

    fn apply(&self, mut operands: Vec<Expr>, result: Essence) -> ExprKind {
        use Intrinsic::*;
        let intrinsic = match self {
            Self::Prim(prim) => return ExprKind::Prim(*prim, operands),
            Self::Format(format) => return format.apply(operands),
            Self::Intrinsic(intrinsic) => intrinsic,
        };
        match (intrinsic, operands.pop(), operands.pop()) {
            (And, Some(right), Some(left)) => ExprKind::And(left, right),
            (Or, Some(right), Some(left)) => ExprKind::Or(left, right),
            (Pipe, Some(function), Some(argument)) | (Apply, Some(argument), Some(function)) => {
                ExprKind::App(function, vec![argument])
            }
            (Plus, Some(number), None) => number.into_kind(),
            (Failwith | InvalidArg | Raise, Some(reason), None) => {
                ExprKind::Absurd(reason, Role::Failure(intrinsic.spelling().into()), result)
            }
            (And | Or | Pipe | Apply | Plus | Failwith | InvalidArg | Raise | Printf | Sprintf, ..) => {
                ExprKind::Error
            }
        }
    }
}

impl Resolver<'_, '_> {
    /// An operation with just as many operands as it takes.
    pub(super) fn operation(
        &mut self,
        operation: &Operation,
        operands: &[Argument],
        order: Order,
        expected: &Expected,
        at: Span,
    ) -> ExprKind {
        let (essences, result) = self.signature_of(operation);
        let mut resolved: Vec<Expr> = vec![];
        for (index, (operand, &essence)) in operands.iter().zip(&essences).enumerate() {
            let errors = self.cx.errors.len();
            let because = operation.because(index, resolved.first().map_or(at, |first| first.span));
            resolved.push(self.argument(operand, &Expected::new(essence, because)));
            if operation.has_alike_operands() && self.cx.errors.len() > errors && self.is_unknown(essence) {
                // The other operand would fail in the same way.
                return self.abandon(&operands[resolved.len()..]);
            }
        }
        self.meet(result, expected, Subject::Expression, at);
        // `&&` and `||` might skip their last operand.
        let is_strict = !matches!(operation, Operation::Intrinsic(Intrinsic::And | Intrinsic::Or));
        order.keep(resolved, &essences, is_strict, at, |operands| operation.apply(operands, result))
    }

    /// The essences of its operands and of its result.
    fn signature_of(&mut self, operation: &Operation) -> (Vec<Essence>, Essence) {
        use Intrinsic::*;
        let mut plain = |ty: Type| self.cx.essences.of_type(&ty.essence(), &[], &[], Span::NOWHERE);
        match operation {
            Operation::Prim(prim) => {
                let Signature { type_params, operands, result } = prim.signature();
                let types = self.unknowns_for(type_params);
                let mut essence =
                    |ty: &Type| self.cx.essences.of_type(&ty.essence(), type_params, &types, Span::NOWHERE);
                (operands.iter().map(&mut essence).collect(), essence(result))
            }
            Operation::Format(format) => {
                let result = plain(if format.function == Printf { Type::unit() } else { Type::string() });
                (format.parameters().map(|(_, ty)| plain(ty)).collect(), result)
            }
            Operation::Intrinsic(And | Or) => (vec![Essence::BOOL; 2], Essence::BOOL),
            Operation::Intrinsic(Plus) => (vec![Essence::INT], Essence::INT),
            Operation::Intrinsic(Failwith | InvalidArg | Printf | Sprintf) => {
                (vec![plain(Type::string())], self.unknown())
            }
            Operation::Intrinsic(Raise) => {
                (vec![plain(Type::new(TypeKind::Variant(Variant::exn(), vec![])))], self.unknown())
            }
            Operation::Intrinsic(direction @ (Pipe | Apply)) => {
                let [argument, result] = [self.unknown(), self.unknown()];
                let function = self.cx.essences.known(Head::Arrow, [argument, result]);
                (if *direction == Pipe { vec![argument, function] } else { vec![function, argument] }, result)
            }
        }
    }

    /// `pred` as `fun (x : {x : nat | x <> 0}) -> pred x`.
    pub(super) fn section(&mut self, operation: &Operation, at: Span) -> Callee {
        let (essences, result_essence) = self.signature_of(operation);
        let contracts = match operation {
            Operation::Prim(prim) => prim.operand_types(),
            Operation::Format(format) => Some(format.parameters().map(|(_, ty)| ty).collect()),
            Operation::Intrinsic(_) => None,
        };
        let param = |(index, (name, &essence)): (usize, (&str, &Essence))| {
            let contract =
                contracts.as_ref().map(|types| &types[index]).filter(|ty| !ty.same_as(&ty.essence()));
            let annotation = contract.map(|ty: &Type| Annotation::new(AnnotationKind::Fixed(ty.clone()), at));
            Param { local: Local::generated(name), annotation, essence, span: at }
        };
        let params: Vec<_> =
            ["x", "y", "z"].into_iter().cycle().zip(&essences).enumerate().map(param).collect();
        let operands = params.iter().map(|param| param.local.used(at)).collect();
        let body = Expr::new(operation.apply(operands, result_essence), at);
        let essence = essences
            .iter()
            .rfold(result_essence, |rest, &domain| self.cx.essences.known(Head::Arrow, [domain, rest]));
        let function =
            Function { name: Some(operation.spelling().into()), params, result: None, result_essence, body };
        Callee { expr: Expr::new(ExprKind::Fun(function), at), essence, name: None }
    }
}
