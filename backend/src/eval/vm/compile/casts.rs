//! The code of coercions, but for what a wrapper does when it is called.

use pcfc_core::Half;
use pcfc_core::stack::grow;

use super::application::Callee;
use super::operators::{constant, is};
use super::{Goal, Job, Writer};
use crate::eval::ir::{Coercion, CoercionId, ExprId, Shape, SiteId, Variable, append};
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
            Coercion::Sign(site) => {
                let target = self.check(*site, value, on_failure);
                self.emit(Instr::IfLessShort { a: value, b: 0, target });
                value
            }
            Coercion::Refine { base, local, predicate, site } => {
                let value = self.coerce(*base, value, on_failure);
                let target = self.check(*site, value, on_failure);
                self.bind(*local, value);
                self.unless_holds(*predicate, *site, target);
                value
            }
            Coercion::Both(first, second) => {
                self.coerce(*first, value, on_failure);
                self.coerce(*second, value, on_failure)
            }
            Coercion::Pair(left, right) => {
                let [left, right] = [left, right].map(|half| self.coerce(*half, value, on_failure));
                self.pair_of(left, right)
            }
            Coercion::Left(inner) => {
                let to = self.temp();
                self.emit(Instr::Project { to, of: value, half: Half::Left });
                self.coerce(*inner, to, on_failure)
            }
            Coercion::Wrap(_) => {
                let (function, to, merges) =
                    (self.function(Job::Wrapper(coercion)), self.temp(), ir.merges(coercion));
                self.closure(
                    to,
                    if merges { Kind::Mergeable } else { Kind::Closure },
                    &function,
                    Some(value),
                );
                if merges {
                    self.emit(Instr::Thin { wrapper: to });
                }
                to
            }
            Coercion::Data { shapes, rebuilds } => match &shapes[..] {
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

    /// Begins a check, and gives the label to jump to if it fails.
    fn check(&mut self, site: SiteId, value: Reg, on_failure: OnFailure) -> Address {
        let last = match on_failure {
            OnFailure::Blame => Instr::Blame { choice: None },
            OnFailure::Reject(target) => {
                self.emit_if_counting(Instr::CountCheck { cast: self.ir[site].label });
                return target;
            }
            OnFailure::Explain(target) => Instr::Jump { target },
        };
        let shown = self.ir[site].variables.iter().chain(self.ir[site].scope.iter());
        let variables = shown.filter_map(|(_, variable)| Some((*variable, self.find(*variable)?))).collect();
        let report = append(&mut self.compiler.code.reports, Report { site, value, variables });
        if let OnFailure::Blame = on_failure {
            self.emit_if_counting(Instr::CountCheck { cast: self.ir[site].label });
        }
        self.cold(vec![Instr::Note { report }, last])
    }

    fn unless_holds(&mut self, predicate: ExprId, site: SiteId, target: Address) {
        if !self.compiler.stats || !self.ir.effects(predicate).calls {
            return self.branch(predicate, false, target);
        }
        self.scoped(|this| {
            let since = this.temp();
            this.emit(Instr::ReadCalls { to: since });
            let holds = this.value(predicate);
            this.emit(Instr::ChargeCalls { cast: this.ir[site].label, since });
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
        let Coercion::Data { shapes, rebuilds } = &self.ir[coercion] else { return };
        let rejected = Instr::Load { to: VALUE, value: Value::REJECTED };
        let on_failure = manner.going_to(self.cold(vec![rejected, Instr::Return { from: VALUE }]));
        for (shape, fields) in shapes {
            let next = self.label();
            self.unless_shape(VALUE, *shape, fields.len(), next);
            self.scoped(|this| match fields.split_last() {
                // The tail of a list is checked in a loop.
                Some((last, others)) if !rebuilds && *last == coercion => {
                    this.coerce_fields(*shape, others, false, VALUE, on_failure);
                    this.emit(Instr::Field { to: VALUE, of: VALUE, index: others.len() as u32 });
                    let target = this.function(Job::Data(coercion, manner)).entry;
                    this.emit(Instr::Loop { target });
                }
                _ => {
                    let from = this.coerce_fields(*shape, fields, *rebuilds, VALUE, on_failure);
                    this.emit(Instr::Return { from });
                }
            });
            self.place(next);
        }
        self.emit(Instr::Return { from: VALUE });
    }
}
