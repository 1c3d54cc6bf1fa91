//! Linking: labels become addresses, and new code is verified before anything can run it.
//!
//! The dispatch loop reaches instructions and registers with no bounds check. That is safe because of what is
//! verified here, of each instruction on its own, so it holds however the instruction is reached:
//!
//! - It names only registers that are live at it. The margin above every frame covers them all.
//! - It writes no register 0, and begins no frame there. So that register always holds the frame's link.
//! - A call of a closure passes at most [`MAX_ARITY`] arguments, which the margin has room to spread.
//! - Its target is an instruction. So is the next one, since the code ends in `Stop`.

use super::{Address, Code, Instr, Layout, Reg};
use crate::eval::vm::value::{MAX_ADDRESS, MAX_ARITY, MAX_FRAME};

/// Why code is refused.
#[derive(Debug, PartialEq, Eq)]
pub enum Invalid {
    /// The register is not live.
    Register(Reg),
    OverwritesLink,
    FrameSize(Reg),
    Arguments(u32),
    /// The label stands for no instruction.
    Label(Address),
    /// The layout does not exist, or does not fit its header.
    Layout(u32),
    TooLong,
    RunsOffTheEnd,
}

impl Code {
    /// Links what has been pushed since the last time. Code that is refused stays out of [`Code::instrs`].
    pub fn link(&mut self, labels: &[Address]) -> Result<(), (Address, Invalid)> {
        let end = self.end();
        if self.instrs.len() > MAX_ADDRESS as usize {
            return Err((MAX_ADDRESS, Invalid::TooLong));
        }
        if !matches!(self.instrs.last(), Some(Instr::Stop)) {
            return Err((end, Invalid::RunsOffTheEnd));
        }
        for address in self.linked..self.instrs.len() {
            let live = self.live[address];
            let verified = Linker { labels, end, live }.instr(&mut self.instrs[address], &mut self.layouts);
            verified.map_err(|invalid| (address as Address, invalid))?;
            self.registers = self.registers.max(live);
        }
        self.linked = self.instrs.len();
        self.find_needed();
        Ok(())
    }
}

/// Links one instruction.
struct Linker<'a> {
    labels: &'a [Address],
    end: Address,
    live: Reg,
}

impl Linker<'_> {
    fn instr(&self, instr: &mut Instr, layouts: &mut [Layout]) -> Result<(), Invalid> {
        // A collection keeps the live registers, and the link has to be among them.
        if !(1..=MAX_FRAME).contains(&self.live) {
            return Err(Invalid::FrameSize(self.live));
        }
        match instr {
            Instr::Load { to, .. }
            | Instr::LoadBoxed { to, .. }
            | Instr::Global { to, .. }
            | Instr::ReadCalls { to }
            | Instr::MergeWrappers { layer: to }
            | Instr::Speculate { saved: to } => self.writes(*to, 1),
            Instr::SetGlobal { from, .. }
            | Instr::Return { from }
            | Instr::Switch { a: from, .. }
            | Instr::Restore { saved: from }
            | Instr::ChargeCalls { since: from, .. } => self.reads(&[*from]),
            Instr::Move { to, from: a }
            | Instr::AddShort { to, a, .. }
            | Instr::MultiplyShort { to, a, .. }
            | Instr::DivideShort { to, a, .. }
            | Instr::ModuloShort { to, a, .. }
            | Instr::Shift { to, a, .. }
            | Instr::Mask { to, a, .. }
            | Instr::Field { to, of: a, .. }
            | Instr::Project { to, of: a, .. } => self.reads(&[*a]).and(self.writes(*to, 1)),
            Instr::Add { to, a, b }
            | Instr::Subtract { to, a, b }
            | Instr::Multiply { to, a, b }
            | Instr::Divide { to, a, b }
            | Instr::Modulo { to, a, b }
            | Instr::Primitive { to, a, b, .. }
            | Instr::Cons { to, head: a, tail: b }
            | Instr::Pair { to, left: a, right: b } => self.reads(&[*a, *b]).and(self.writes(*to, 1)),
            Instr::Mark { first: a, last: b, .. } | Instr::Patch { closure: a, from: b, .. } => {
                self.reads(&[*a, *b])
            }
            Instr::Fields { to, of, count } => self.reads(&[*of]).and(self.writes(*to, *count)),
            Instr::Accept { chosen, .. } | Instr::Guess { chosen, .. } => self.writes(*chosen, 2),
            Instr::Make { to, layout: index } => {
                let fits = |layout: &&mut Layout| layout.header.length() == layout.fields.len();
                let layout = layouts.get_mut(*index as usize).filter(fits).ok_or(Invalid::Layout(*index))?;
                if layout.header.arity() > 0 {
                    layout.header = layout.header.with_identity(self.address_of(layout.header.identity())?);
                }
                self.reads(&layout.fields).and(self.writes(*to, 1))
            }

            Instr::Jump { target } | Instr::Loop { target } => self.resolve(target),
            Instr::IfLess { a, b, target }
            | Instr::IfAtLeast { a, b, target }
            | Instr::IfEqual { a, b, target }
            | Instr::IfUnequal { a, b, target } => self.reads(&[*a, *b]).and(self.resolve(target)),
            Instr::IfLessShort { a, target, .. }
            | Instr::IfAtLeastShort { a, target, .. }
            | Instr::IfIs { a, target, .. }
            | Instr::IfIsNot { a, target, .. }
            | Instr::IfNotShape { a, target, .. }
            | Instr::IfOutside { a, target, .. }
            | Instr::IfMarked { a, target, .. } => self.reads(&[*a]).and(self.resolve(target)),

            Instr::Call { frame, count, target } => {
                self.writes(*frame, count.saturating_add(1)).and(self.resolve(target))
            }
            Instr::CallValue { frame, function, count } => {
                self.calls(*function, *count)?;
                self.writes(*frame, 1 + *count)
            }
            // The arguments move down, so where they go is live if where they come from is.
            Instr::TailCall { from, count, target } => self.writes(*from, *count).and(self.resolve(target)),
            Instr::TailCallValue { from, function, count } => {
                self.calls(*function, *count).and(self.writes(*from, *count))
            }
            Instr::Adapt { count } | Instr::ApplyRest { count } | Instr::Resume { count } => {
                self.calls(count.saturating_add(1), *count)
            }
            // It also reads the register above the frame of a guess, whose size is what was live there.
            Instr::Settle => self.writes(1, 1),

            // The interpreter does these with every index checked, and they write no register.
            Instr::Fork
            | Instr::Join
            | Instr::Mute
            | Instr::Unmute
            | Instr::Merge { .. }
            | Instr::Note { .. }
            | Instr::Blame { .. }
            | Instr::Stuck { .. }
            | Instr::GiveUp
            | Instr::Stop
            | Instr::CountCall
            | Instr::CountCheck { .. }
            | Instr::CountChoice { .. } => Ok(()),
        }
    }

    fn reads(&self, regs: &[Reg]) -> Result<(), Invalid> {
        regs.iter().find(|reg| **reg >= self.live).map_or(Ok(()), |reg| Err(Invalid::Register(*reg)))
    }

    /// `count` registers from `first` up.
    fn writes(&self, first: Reg, count: u32) -> Result<(), Invalid> {
        let before = first.checked_sub(1).ok_or(Invalid::OverwritesLink)?;
        self.reads(&[before.saturating_add(count)])
    }

    fn calls(&self, closure: Reg, count: u32) -> Result<(), Invalid> {
        if count as usize > MAX_ARITY { Err(Invalid::Arguments(count)) } else { self.reads(&[closure]) }
    }

    fn address_of(&self, label: Address) -> Result<Address, Invalid> {
        self.labels.get(label as usize).copied().filter(|at| *at < self.end).ok_or(Invalid::Label(label))
    }

    fn resolve(&self, target: &mut Address) -> Result<(), Invalid> {
        *target = self.address_of(*target)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::eval::ir::Shape;
    use crate::eval::vm::value::{Header, Kind, Value};

    const LIVE: Reg = 4;
    /// The first is placed, the second lies beyond the end, and the third was never placed.
    const LABELS: [Address; 3] = [1, 1000, Address::MAX];

    /// Links one instruction, and checks that it can run only if it is accepted.
    fn link(instr: Instr, live: Reg, layout: Option<Layout>) -> Result<Code, Invalid> {
        let mut code = Code::new();
        layout.into_iter().for_each(|layout| _ = code.push_layout(layout));
        code.push(instr, live);
        code.push(Instr::Stop, 1);
        let linked = code.link(&LABELS);
        assert_eq!(code.instrs().is_empty(), linked.is_err());
        linked.map(|()| code).map_err(|(_, invalid)| invalid)
    }

    fn refusal(instr: Instr) -> Option<Invalid> {
        link(instr, LIVE, None).err()
    }

    /// Each makes an instruction that writes the register last of those that it writes.
    const WRITERS: [fn(Reg) -> Instr; 10] = [
        |to| Instr::Load { to, value: Value::ZERO },
        |to| Instr::Move { to, from: 1 },
        |to| Instr::Add { to, a: 1, b: 1 },
        |saved| Instr::Speculate { saved },
        |frame| Instr::Call { frame, count: 0, target: 0 },
        |last| Instr::Fields { to: last.saturating_sub(1), of: 1, count: 2 },
        |last| Instr::Accept { chosen: last.saturating_sub(1), route: 2 },
        |last| Instr::CallValue { frame: last.saturating_sub(1), function: 1, count: 1 },
        |last| Instr::TailCall { from: last.saturating_sub(1), count: 2, target: 0 },
        |last| Instr::TailCallValue { from: last.saturating_sub(1), function: 1, count: 2 },
    ];

    #[test]
    fn only_live_registers_are_named() {
        let readers: [fn(Reg) -> Instr; 8] = [
            |from| Instr::Return { from },
            |from| Instr::Move { to: 1, from },
            |tail| Instr::Cons { to: 1, head: 1, tail },
            |b| Instr::IfLess { a: 1, b, target: 0 },
            |a| Instr::IfIs { a, b: 0, target: 0 },
            |from| Instr::Patch { closure: 1, index: 0, from },
            |function| Instr::CallValue { frame: 1, function, count: 1 },
            |closure| Instr::Adapt { count: closure - 1 },
        ];
        for instr in readers.iter().chain(&WRITERS) {
            assert_eq!(refusal(instr(LIVE - 1)), None);
            assert_eq!(refusal(instr(LIVE)), Some(Invalid::Register(LIVE)), "{:?}", instr(LIVE));
        }
        let wrapping = Instr::TailCall { from: 2, count: Reg::MAX, target: 0 };
        assert_eq!(refusal(wrapping), Some(Invalid::Register(Reg::MAX)));
    }

    #[test]
    fn the_link_of_a_frame_is_kept() {
        for instr in WRITERS {
            assert_eq!(refusal(instr(0)), Some(Invalid::OverwritesLink), "{:?}", instr(0));
        }
        for live in [0, MAX_FRAME + 1] {
            assert_eq!(link(Instr::Fork, live, None).err(), Some(Invalid::FrameSize(live)));
        }
    }

    #[test]
    fn the_margin_covers_registers_and_spread_arguments() {
        let (live, most) = (500, MAX_ARITY as u32);
        let call = |count| link(Instr::CallValue { frame: 1, function: 1, count }, live, None);
        assert!(call(most).is_ok_and(|code| code.margin() > live as usize + 2 * MAX_ARITY));
        assert_eq!(call(most + 1).err(), Some(Invalid::Arguments(most + 1)));
    }

    #[test]
    fn control_stays_inside_the_code() {
        let code = link(Instr::Jump { target: 0 }, LIVE, None).unwrap();
        assert!(matches!(code.instrs(), [.., Instr::Jump { target: 1 }, Instr::Stop]));
        for target in 1..=3 {
            assert_eq!(refusal(Instr::Jump { target }), Some(Invalid::Label(target)));
            assert_eq!(refusal(Instr::Call { frame: 1, count: 0, target }), Some(Invalid::Label(target)));
        }
        let mut code = Code::new();
        assert_eq!(code.link(&LABELS), Err((code.end(), Invalid::RunsOffTheEnd)));
    }

    #[test]
    fn a_layout_is_verified_with_its_instruction() {
        let make = Instr::Make { to: 1, layout: 0 };
        let with = |header, field| link(make, LIVE, Some(Layout { header, fields: [field].into() })).err();
        let closure = |label| Header::function(Kind::Closure, 1, 1).with_identity(label);
        assert_eq!(with(closure(0), 1), None);
        assert_eq!(with(closure(0), LIVE), Some(Invalid::Register(LIVE)));
        assert_eq!(with(closure(1), 1), Some(Invalid::Label(1)));
        assert_eq!(with(Header::data(Shape::TUPLE, 2), 1), Some(Invalid::Layout(0)));
        assert_eq!(refusal(make), Some(Invalid::Layout(0)));
    }
}
