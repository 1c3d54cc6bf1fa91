//! The code of coercions, but for what a wrapper does when it is called.

use pcfc_core::Half;
use pcfc_core::stack::grow;

use super::application::Callee;
use super::operators::{constant, is};
use super::{Goal, Job, Writer};
use crate::eval::ir::{CheckId, Coercion, CoercionId, ExprId, Shape, Variable, append};
use crate::eval::vm::code::{Address, Instr, Reg, Report, Short};
use crate::eval::vm::value::{Header, Kind, Value};

/// What a check that fails does.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Manner {
    Blame,
    /// It only rules out a conjunct.
    Reject,
    /// The same, and it takes note of why.
    Explain,
}

#[derive(Clone, Copy)]
pub enum OnFailure {
    Blame,
    Reject(Address),
    Explain(Address),
}

impl Manner {
    pub fn going_to(self, target: Address) -> OnFailure {
        match self {
            Self::Blame => OnFailure::Blame,
            Self::Reject => OnFailure::Reject(target),
            Self::Explain => OnFailure::Explain(target),
        }
    }
}

impl OnFailure {
    fn split(self) -> (Manner, Option<Address>) {
        match self {
            Self::Blame => (Manner::Blame, None),
            Self::Reject(target) => (Manner::Reject, Some(target)),
            Self::Explain(target) => (Manner::Explain, Some(target)),
        }
    }
}

impl Writer<'_> {
    /// Casts what `subject` writes the code for. In tail position, its last call may merge with those below it.
    pub(super) fn cast_of_call(
        &mut self,
        coercion: CoercionId,
        goal: Goal,
        subject: impl FnOnce(&mut Self, Goal),
    ) {
        let outer = match goal {
            _ if !self.ir.merges(coercion) => None,
            Goal::Into(_) => None,
            Goal::Pending(_, pending) => Some(self.compiler.code.pendings[pending as usize].clone()),
            Goal::Return => Some(vec![]),
        };
        let pending = outer.map(|mut places| {
            let free = self.ir.free_in_coercions(&[coercion]);
            places.extend(free.into_iter().filter_map(|local| self.find(Variable::Local(local))));
            append(&mut self.compiler.code.pendings, places)
        });
        let to = self.frame_for(goal);
        self.scoped(|this| {
            subject(this, pending.map_or(Goal::Into(to), |pending| Goal::Pending(to, pending)))
        });
        let value = self.coerce(coercion, to, OnFailure::Blame);
        self.deliver(value, goal);
    }

    /// Gives the register of the result. It is `value` itself unless the coercion rebuilds.
    pub(super) fn coerce(&mut self, coercion: CoercionId, value: Reg, on_failure: OnFailure) -> Reg {
        let ir = self.ir;
        grow(|| match &ir[coercion] {
            Coercion::Identity => value,
            Coercion::Sign(check) => {
                let target = self.check(*check, value, on_failure);
                self.emit(Instr::IfLessShort { a: value, b: 0, target });
                value
            }
            Coercion::Refine { base, local, predicate, check } => {
                let value = self.coerce(*base, value, on_failure);
                let target = self.check(*check, value, on_failure);
                self.bind(*local, value);
                self.unless_holds(*predicate, *check, target);
                value
            }
            Coercion::Both(first, second) => {
                self.coerce(*first, value, on_failure);
                self.coerce(*second, value, on_failure)
            }
            Coercion::Pair { halves, of_functions } => {
                let [left, right] = halves.map(|half| self.coerce(half, value, on_failure));
                if *of_functions {
                    self.cast_pair(coercion, value, [left, right])
                } else {
                    self.pair_of(left, right)
                }
            }
            Coercion::Left(inner) => {
                let to = self.temp();
                self.emit(Instr::Project { to, of: value, half: Half::Left });
                self.coerce(*inner, to, on_failure)
            }
            Coercion::Wrap(_) => {
                let (function, layer) = (self.function(Job::Wrapper(coercion)), self.temp());
                let kind = if ir.merges(coercion) { Kind::Mergeable } else { Kind::Wrapper };
                self.closure(layer, kind, &function, Some(value));
                self.emit(Instr::MergeWrappers { layer });
                layer
            }
            Coercion::Data { shapes, rebuilds, .. } => match &shapes[..] {
                [] => value,
                [(Shape::TUPLE, fields)] => {
                    self.coerce_fields(Shape::TUPLE, fields, *rebuilds, value, on_failure)
                }
                _ => {
                    let (frame, (manner, rejected)) = (self.temp(), on_failure.split());
                    self.call_walk(frame, coercion, manner, value, Goal::Into(frame));
                    if let Some(target) = rejected {
                        self.emit(is(frame, Value::REJECTED.0 as Short, true, target));
                    }
                    if *rebuilds { frame } else { value }
                }
            },
            Coercion::TooDeep(_) => {
                self.emit(Instr::GiveUp);
                value
            }
        })
    }

    /// The halves that a coercion made of a function, with all that tells this layer from others.
    fn cast_pair(&mut self, coercion: CoercionId, function: Reg, halves: [Reg; 2]) -> Reg {
        let (layer, captures) = (self.temp(), self.ir.free_in_coercions(&[coercion]));
        self.scoped(|this| {
            let captures = captures.into_iter().map(|local| this.register_of(Variable::Local(local)));
            let fields: Vec<_> = [function].into_iter().chain(captures).chain(halves).collect();
            this.make(layer, Header::new(Kind::CastPair, fields.len()).with_identity(coercion.0), fields);
        });
        self.emit(Instr::MergeWrappers { layer });
        layer
    }

    /// Begins a check, and gives the label to jump to if it fails.
    fn check(&mut self, check: CheckId, value: Reg, on_failure: OnFailure) -> Address {
        let last = match on_failure {
            OnFailure::Blame => Instr::Blame { choice: None },
            OnFailure::Reject(target) => {
                self.emit_if_counting(Instr::CountCheck { cast: self.ir[check].label });
                return target;
            }
            OnFailure::Explain(target) => Instr::Jump { target },
        };
        let shown = self.ir[check].variables.iter().chain(self.ir[check].scope.iter());
        let variables = shown.filter_map(|(_, variable)| Some((*variable, self.find(*variable)?))).collect();
        let report = append(&mut self.compiler.code.reports, Report { check, value, variables });
        if let OnFailure::Blame = on_failure {
            self.emit_if_counting(Instr::CountCheck { cast: self.ir[check].label });
        }
        self.cold(vec![Instr::Note { report }, last])
    }

    fn unless_holds(&mut self, predicate: ExprId, check: CheckId, target: Address) {
        if !(self.compiler.stats && self.ir.effects(predicate).calls || self.may_print(predicate)) {
            return self.branch(predicate, false, target);
        }
        self.scoped(|this| {
            let since = this.temp();
            this.emit_if_counting(Instr::ReadCalls { to: since });
            let holds = this.muted_value(predicate);
            this.emit_if_counting(Instr::ChargeCalls { cast: this.ir[check].label, since });
            this.emit(is(holds, constant(Shape::TRUE), false, target));
        });
    }

    fn coerce_fields(
        &mut self,
        shape: Shape,
        coercions: &[CoercionId],
        rebuilds: bool,
        value: Reg,
        on_failure: OnFailure,
    ) -> Reg {
        let wanted: Vec<_> =
            coercions.iter().map(|field| rebuilds || *field != CoercionId::IDENTITY).collect();
        let fields = self.fields(value, &wanted).into_iter().zip(coercions);
        let fields: Vec<_> =
            fields.map(|(field, coercion)| self.coerce(*coercion, field, on_failure)).collect();
        if !rebuilds {
            return value;
        }
        let to = self.temp();
        self.make(to, Header::data(shape, fields.len()), fields);
        to
    }

    fn call_walk(&mut self, frame: Reg, coercion: CoercionId, manner: Manner, value: Reg, goal: Goal) {
        let walk = self.function(Job::Data(coercion, manner));
        self.pass_registers(&[value]);
        self.pass_captures(&walk);
        self.call(frame, Callee::Code(walk.entry), goal);
    }

    /// Returns the new value if the coercion rebuilds, and [`Value::REJECTED`] if it rules out a conjunct.
    pub(super) fn data_body(&mut self, coercion: CoercionId, manner: Manner) {
        const VALUE: Reg = 1;
        let Coercion::Data { shapes, rebuilds, marks } = &self.ir[coercion] else { return };
        let (first, again, passed, failed) = (self.temp(), self.label(), self.label(), self.label());
        // To say why a value fails, the check has to be made again.
        let failure = if manner == Manner::Reject { marks.failed } else { 0 };
        let ends = [(marks.passed, passed), (failure, failed)];
        self.copy(first, VALUE);
        self.place(again);
        for (mark, target) in ends {
            self.emit_if(mark != 0, Instr::IfMarked { a: VALUE, mark, target });
        }
        for (shape, fields) in shapes {
            let (next, on_failure) = (self.label(), manner.going_to(failed));
            self.unless_shape(VALUE, *shape, fields.len(), next);
            self.scoped(|this| match fields.split_last() {
                // The tail of a list is checked in a loop.
                Some((last, others)) if !rebuilds && *last == coercion => {
                    this.coerce_fields(*shape, others, false, VALUE, on_failure);
                    this.emit(Instr::Field { to: VALUE, of: VALUE, index: others.len() as u32 });
                    this.emit(Instr::Loop { target: again });
                }
                _ => {
                    let result = this.coerce_fields(*shape, fields, *rebuilds, VALUE, on_failure);
                    this.copy(VALUE, result);
                    this.emit(Instr::Jump { target: passed });
                }
            });
            self.place(next);
        }
        for (mark, end) in ends {
            self.place(end);
            self.emit_if(mark != 0, Instr::Mark { first, last: VALUE, mark });
            self.emit_if(end == failed, Instr::Load { to: VALUE, value: Value::REJECTED });
            self.emit(Instr::Return { from: VALUE });
        }
    }
}
