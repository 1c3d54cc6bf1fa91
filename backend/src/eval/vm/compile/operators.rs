//! Primitives, and conditions, which jump instead of making a Boolean.

use pcfc_core::stack::grow;
use pcfc_core::{Effect, Int, Prim};

use super::Writer;
use crate::eval::Stuck;
use crate::eval::ir::{Expr, ExprId, Shape};
use crate::eval::vm::code::{Address, Instr, Reg, Short};
use crate::eval::vm::value::Value;

/// The word of the integer 1.
const ONE: Short = 2;

/// The word of a number, if it fits in an instruction even when it is negated or made larger by one.
pub fn short(number: &Int) -> Option<Short> {
    Short::try_from(number)
        .ok()
        .filter(|number| number.unsigned_abs() < (1 << 30) - 1)
        .map(|number| number * ONE)
}

/// The word of a constructor without fields.
pub fn constant(shape: Shape) -> Short {
    Value::constant(shape).0 as Short
}

impl Writer<'_> {
    fn short_int(&self, expr: ExprId) -> Option<Short> {
        match &self.ir[expr] {
            Expr::Int(number) => short(number),
            _ => None,
        }
    }

    fn short_value(&self, expr: ExprId) -> Option<Short> {
        match &self.ir[expr] {
            Expr::Construct(shape, fields) if fields.is_empty() => Some(constant(*shape)),
            _ => self.short_int(expr),
        }
    }

    pub(super) fn primitive(&mut self, expr: ExprId, prim: Prim, operands: &[ExprId], stuck: Stuck, to: Reg) {
        use Prim::*;
        match (prim, operands) {
            (Add | Multiply, &[a, b]) if self.short_int(a).is_some() => {
                self.arithmetic(prim, [b, a], stuck, to)
            }
            (Add | Subtract | Multiply | Divide | Modulo, &[a, b]) => {
                self.arithmetic(prim, [a, b], stuck, to)
            }
            (Min | Max, &[_, _]) => {
                let regs = self.operands(operands, to);
                let (a, b, target) = (regs[0], regs[1], self.label());
                self.emit(if prim == Min {
                    Instr::IfAtLeast { a, b, target }
                } else {
                    Instr::IfLess { a, b, target }
                });
                self.either([a, b].map(|from| Instr::Move { to, from }), target);
            }
            (Negate | Succ | Pred | Abs | Fst | Snd | Ignore, &[_]) => {
                let operand = self.operands(operands, to)[0];
                self.unary(prim, operand, to);
            }
            (Assert, &[test]) => {
                let stuck = self.stuck(stuck);
                let stuck = self.cold(vec![stuck]);
                self.branch(test, false, stuck);
                self.emit(Instr::Load { to, value: Value::UNIT });
            }
            (Not | IsZero | Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual, _) => {
                let no = self.label();
                self.branch(expr, false, no);
                self.either([Value::TRUE, Value::FALSE].map(|value| Instr::Load { to, value }), no);
            }
            _ => {
                let regs = match operands {
                    [_, _, _] => operands.iter().map(|operand| self.fresh_value(*operand)).collect(),
                    _ => self.operands(operands, to),
                };
                if prim.effect() == Effect::Partial {
                    let code = &mut self.compiler.code;
                    code.partial.insert(code.end(), stuck);
                }
                self.emit(Instr::Primitive { prim, to, a: regs[0], b: regs[regs.len() - 1] });
            }
        }
    }

    /// The first instruction, or the second if the code before jumped to `second`.
    fn either(&mut self, [first, other]: [Instr; 2], second: Address) {
        let end = self.label();
        self.emit(first);
        self.emit(Instr::Jump { target: end });
        self.place(second);
        self.emit(other);
        self.place(end);
    }

    fn unary(&mut self, prim: Prim, a: Reg, to: Reg) {
        let negate = Instr::MultiplyShort { to, a, b: -ONE };
        match prim {
            Prim::Negate => self.emit(negate),
            Prim::Succ => self.emit(Instr::AddShort { to, a, b: ONE }),
            Prim::Pred => {
                let target = self.label();
                self.emit(Instr::IfIsNot { a, b: 0, target });
                self.either(
                    [Instr::Load { to, value: Value::ZERO }, Instr::AddShort { to, a, b: -ONE }],
                    target,
                );
            }
            Prim::Abs => {
                let target = self.label();
                self.emit(Instr::IfAtLeastShort { a, b: 0, target });
                self.either([negate, Instr::Move { to, from: a }], target);
            }
            Prim::Fst | Prim::Snd => {
                self.emit(Instr::Field { to, of: a, index: u32::from(prim == Prim::Snd) })
            }
            _ => self.emit(Instr::Load { to, value: Value::UNIT }),
        }
    }

    fn arithmetic(&mut self, prim: Prim, operands: [ExprId; 2], stuck: Stuck, to: Reg) {
        let divides = matches!(prim, Prim::Divide | Prim::Modulo);
        if let Some(b) = self.short_int(operands[1]).filter(|b| !divides || *b > 0) {
            let a = self.operands(&operands[..1], to)[0];
            return self.emit(match (prim, b.count_ones()) {
                (Prim::Add, _) => Instr::AddShort { to, a, b },
                (Prim::Subtract, _) => Instr::AddShort { to, a, b: -b },
                (Prim::Divide, 1) => Instr::Shift { to, a, b },
                (Prim::Divide, _) => Instr::DivideShort { to, a, b },
                (Prim::Modulo, 1) => Instr::Mask { to, a, b },
                (Prim::Modulo, _) => Instr::ModuloShort { to, a, b },
                _ => Instr::MultiplyShort { to, a, b },
            });
        }
        let regs = self.operands(&operands, to);
        let (a, b) = (regs[0], regs[1]);
        if divides && !matches!(&self.ir[operands[1]], Expr::Int(divisor) if !divisor.is_zero()) {
            let stuck = self.stuck(stuck);
            let target = self.cold(vec![stuck]);
            self.emit(Instr::IfIs { a: b, b: 0, target });
        }
        self.emit(match prim {
            Prim::Add => Instr::Add { to, a, b },
            Prim::Subtract => Instr::Subtract { to, a, b },
            Prim::Multiply => Instr::Multiply { to, a, b },
            Prim::Divide => Instr::Divide { to, a, b },
            _ => Instr::Modulo { to, a, b },
        });
    }

    /// Jumps to `target` if the test has the value `when`, and goes on if not.
    pub(super) fn branch(&mut self, test: ExprId, when: bool, target: Address) {
        grow(|| self.scoped(|this| this.branch_in_scope(test, when, target)));
    }

    fn branch_in_scope(&mut self, test: ExprId, when: bool, target: Address) {
        use Prim::*;
        let ir = self.ir;
        let truth = |expr: ExprId| match ir[expr] {
            Expr::Construct(shape, _) => Some(shape == Shape::TRUE),
            _ => None,
        };
        match &ir[test] {
            Expr::Construct(..) if truth(test) == Some(when) => self.emit(Instr::Jump { target }),
            Expr::Construct(..) => {}
            Expr::Let(..) | Expr::LetRec(..) => {
                let body = self.local_definitions(test);
                self.branch(body, when, target);
            }
            &Expr::If(first, yes, no) => {
                let end = self.label();
                let exit = |value: bool| if value == when { target } else { end };
                match (truth(yes), truth(no)) {
                    (_, Some(value)) => {
                        self.branch(first, false, exit(value));
                        self.branch(yes, when, target);
                    }
                    (Some(value), _) => {
                        self.branch(first, true, exit(value));
                        self.branch(no, when, target);
                    }
                    _ => {
                        let otherwise = self.label();
                        self.branch(first, false, otherwise);
                        self.branch(yes, when, target);
                        self.emit(Instr::Jump { target: end });
                        self.place(otherwise);
                        self.branch(no, when, target);
                    }
                }
                self.place(end);
            }
            Expr::Prim(prim, operands, _)
                if let Some(jump) = self.comparison(*prim, operands, when, target) =>
            {
                self.emit(jump);
            }
            Expr::Prim(Not, operands, _) => self.branch(operands[0], !when, target),
            _ => {
                let a = self.value(test);
                self.emit(is(a, constant(Shape::TRUE), when, target));
            }
        }
    }

    /// Evaluates the operands of a comparison, and gives its jump. Other primitives have none.
    fn comparison(&mut self, prim: Prim, operands: &[ExprId], when: bool, target: Address) -> Option<Instr> {
        use Prim::*;
        Some(match (prim, operands) {
            (IsZero, &[a]) => is(self.value(a), 0, when, target),
            (Equal | NotEqual, &[a, b]) => {
                let equal = (prim == Equal) == when;
                match (self.short_value(a), self.short_value(b)) {
                    (_, Some(b)) => is(self.value(a), b, equal, target),
                    (Some(a), _) => is(self.value(b), a, equal, target),
                    _ if equal => Instr::IfEqual { a: self.value(a), b: self.value(b), target },
                    _ => Instr::IfUnequal { a: self.value(a), b: self.value(b), target },
                }
            }
            (Less | GreaterOrEqual, &[a, b]) => self.less([a, b], false, (prim == Less) == when, target),
            (Greater | LessOrEqual, &[a, b]) => self.less([a, b], true, (prim == Greater) == when, target),
            _ => return None,
        })
    }

    /// The jump on whether `a < b`, or `b < a` if the operands are `swapped`. They are evaluated in their order.
    fn less(&mut self, [a, b]: [ExprId; 2], swapped: bool, when: bool, target: Address) -> Instr {
        let below = |a, b, when| match when {
            true => Instr::IfLessShort { a, b, target },
            false => Instr::IfAtLeastShort { a, b, target },
        };
        let (low, high) = if swapped { (b, a) } else { (a, b) };
        match (self.short_int(low), self.short_int(high)) {
            (_, Some(bound)) => below(self.value(low), bound, when),
            (Some(bound), _) => below(self.value(high), bound + ONE, !when),
            _ => {
                let (a, b) = (self.value(a), self.value(b));
                let (a, b) = if swapped { (b, a) } else { (a, b) };
                if when { Instr::IfLess { a, b, target } } else { Instr::IfAtLeast { a, b, target } }
            }
        }
    }
}

/// The jump on whether a register holds this very word.
pub fn is(a: Reg, b: Short, when: bool, target: Address) -> Instr {
    if when { Instr::IfIs { a, b, target } } else { Instr::IfIsNot { a, b, target } }
}
