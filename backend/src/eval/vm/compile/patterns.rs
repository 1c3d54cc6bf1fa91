//! The code of one pattern.

use pcfc_core::stack::grow;
use pcfc_core::{Int, Literal};

use super::Writer;
use super::operators::{constant, is, short};
use crate::eval::ir::{Pattern, PatternId, Shape, Variable};
use crate::eval::vm::code::{Address, Instr, MAX_FIELDS, Reg};
use crate::eval::vm::value::Header;

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Whole(Reg),
    Parts(&'a [Reg]),
}

impl Writer<'_> {
    /// Binds the pattern's variables, or jumps to `otherwise`. If there is none, the pattern is sure to match.
    pub(super) fn pattern(&mut self, pattern: PatternId, subject: Subject, otherwise: Option<Address>) {
        let ir = self.ir;
        grow(|| match (&ir[pattern], subject) {
            (Pattern::Wildcard, _) => {}
            (Pattern::Bind(inner, local), _) => {
                self.pattern(*inner, subject, otherwise);
                let whole = self.whole(subject);
                self.bind(*local, whole);
            }
            (Pattern::Or(sides, locals), _) => {
                let regs: Vec<_> = locals.iter().map(|_| self.temp()).collect();
                let (second, end) = (self.label(), self.label());
                let side = |this: &mut Self, pattern, otherwise| {
                    this.scoped(|this| {
                        this.pattern(pattern, subject, otherwise);
                        locals
                            .iter()
                            .zip(&regs)
                            .for_each(|(local, to)| this.load(Variable::Local(*local), *to));
                    });
                };
                side(self, sides[0], Some(second));
                self.emit(Instr::Jump { target: end });
                self.place(second);
                side(self, sides[1], otherwise);
                self.place(end);
                locals.iter().zip(regs).for_each(|(local, reg)| self.bind(*local, reg));
            }
            (Pattern::Construct(_, parts), Subject::Parts(regs)) => self.parts(parts, regs, otherwise),
            (Pattern::Construct(shape, parts), Subject::Whole(reg)) => {
                if let Some(target) = otherwise {
                    self.unless_shape(reg, *shape, parts.len(), target);
                }
                let wanted: Vec<_> =
                    parts.iter().map(|part| !matches!(ir[*part], Pattern::Wildcard)).collect();
                let regs = self.fields(reg, &wanted);
                self.parts(parts, &regs, otherwise);
            }
            (Pattern::String(text), _) => {
                let Some(target) = otherwise else { return };
                let (a, b) = (self.whole(subject), self.temp());
                self.load_boxed(Literal::String(text.clone()), b);
                self.emit(Instr::IfUnequal { a, b, target });
            }
            (&Pattern::Range(low, high), _) => {
                let Some(target) = otherwise else { return };
                let a = self.whole(subject);
                self.emit(Instr::IfOutside { a, low, high, target });
            }
            (Pattern::Int(number), _) => {
                let Some(target) = otherwise else { return };
                let reg = self.whole(subject);
                self.unless_int(reg, number, target);
            }
        });
    }

    fn parts(&mut self, parts: &[PatternId], regs: &[Reg], otherwise: Option<Address>) {
        parts.iter().zip(regs).for_each(|(part, reg)| self.pattern(*part, Subject::Whole(*reg), otherwise));
    }

    pub(super) fn whole(&mut self, subject: Subject) -> Reg {
        match subject {
            Subject::Whole(reg) => reg,
            Subject::Parts(parts) => {
                let to = self.temp();
                self.make(to, Header::data(Shape::TUPLE, parts.len()), parts.to_vec());
                to
            }
        }
    }

    pub(super) fn unless_int(&mut self, a: Reg, number: &Int, target: Address) {
        let jump = short(number).map(|b| is(a, b, false, target)).unwrap_or_else(|| {
            let b = self.temp();
            self.load_int(number, b);
            Instr::IfUnequal { a, b, target }
        });
        self.emit(jump);
    }

    pub(super) fn unless_shape(&mut self, a: Reg, shape: Shape, fields: usize, target: Address) {
        match (shape, fields) {
            (Shape::TUPLE | Shape::ARRAY, _) => {}
            (Shape::CONS, _) => self.emit(is(a, constant(Shape::NIL), true, target)),
            (_, 0) => self.emit(is(a, constant(shape), false, target)),
            _ => self.emit(Instr::IfNotShape { a, shape, target }),
        }
    }

    /// A register for each field. Only those that are wanted are sure to hold theirs.
    pub(super) fn fields(&mut self, of: Reg, wanted: &[bool]) -> Vec<Reg> {
        if wanted.len() <= MAX_FIELDS && wanted.iter().filter(|wanted| **wanted).count() > 1 {
            let regs: Vec<_> = wanted.iter().map(|_| self.temp()).collect();
            self.emit(Instr::Fields { to: regs[0], of, count: regs.len() as u32 });
            return regs;
        }
        let field = |(wanted, index): (&bool, u32)| {
            if !wanted {
                return of;
            }
            let to = self.temp();
            self.emit(Instr::Field { to, of, index });
            to
        };
        wanted.iter().zip(0..).map(field).collect()
    }
}
