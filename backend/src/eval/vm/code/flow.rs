//! Where control goes from an instruction, and which registers are needed there.
//!
//! The collector keeps only what those hold, and native code keeps no others. So both engines have the same roots.

use std::ops::{BitOr, Range};

use super::{Address, Code, Instr, Place, Reg};

/// It tells only of the registers below [`RegSet::LIMIT`]. The others count as members.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct RegSet(u128);

impl RegSet {
    pub const LIMIT: Reg = u128::BITS;

    fn of(regs: impl IntoIterator<Item = Reg>) -> Self {
        Self(regs.into_iter().fold(0, |set, reg| set | 1u128.unbounded_shl(reg)))
    }

    fn without(self, regs: Range<Reg>) -> Self {
        let from = |reg| u128::MAX.unbounded_shl(reg);
        Self(self.0 & (!from(regs.start) | from(regs.end)))
    }

    #[inline]
    pub fn contains(self, reg: Reg) -> bool {
        reg >= Self::LIMIT || self.0 >> reg & 1 == 1
    }

    /// The members below the limit, from the lowest up.
    pub fn iter(self) -> impl Iterator<Item = Reg> + Clone {
        (0..Self::LIMIT - self.0.leading_zeros()).filter(move |reg| self.contains(*reg))
    }
}

impl BitOr for RegSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Place {
    fn register(self) -> Option<Reg> {
        match self {
            Self::Reg(reg) | Self::Captured { closure: reg, .. } => Some(reg),
            Self::Global(_) => None,
        }
    }
}

/// What one instruction does with its frame.
struct Effect {
    reads: RegSet,
    writes: Range<Reg>,
    /// How many of the instructions that follow it may come next.
    goes_on: u32,
    target: Option<Address>,
}

impl Code {
    /// The registers whose values may be read from this instruction on.
    #[inline]
    pub fn needed(&self, address: Address) -> RegSet {
        self.needed[address as usize]
    }

    /// The instructions that the same frame may do next.
    pub fn successors(&self, address: Address) -> impl Iterator<Item = Address> + use<> {
        self.effect(address).successors(address)
    }

    /// The function that an instruction calls by name.
    pub fn callee(&self, address: Address) -> Option<Address> {
        match self.instrs[address as usize] {
            Instr::Call { target, .. } | Instr::TailCall { target, .. } => Some(target),
            _ => None,
        }
    }

    /// Solves the usual backward equations, for the instructions that have just been linked.
    pub(super) fn find_needed(&mut self) {
        let first = self.needed.len() as Address;
        self.needed.resize(self.linked, RegSet::default());
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for address in (first..self.linked as Address).rev() {
                let effect = self.effect(address);
                let later = effect.successors(address).filter_map(|next| self.needed.get(next as usize));
                let later = later.fold(RegSet::default(), |all, needed| all | *needed);
                // A frame that waits to cast is compared with others by what the cast depends on.
                let compared =
                    self.pending_at(address).and_then(|pending| self.pendings.get(pending as usize));
                let compared =
                    RegSet::of(compared.into_iter().flatten().filter_map(|place| place.register()));
                let needed = later.without(effect.writes) | effect.reads | compared;
                changed |= std::mem::replace(&mut self.needed[address as usize], needed) != needed;
            }
        }
    }

    fn effect(&self, address: Address) -> Effect {
        let step = |reads, writes| Effect { reads, writes, goes_on: 1, target: None };
        let reads = |regs: &[Reg]| step(RegSet::of(regs.iter().copied()), 0..0);
        let sets = |to: Reg, regs: &[Reg]| Effect { writes: to..to + 1, ..reads(regs) };
        let branch = |target, regs: &[Reg]| Effect { target: Some(target), ..reads(regs) };
        let ends = |reads| Effect { goes_on: 0, ..step(reads, 0..0) };
        let span = |from: Reg, count: u32| RegSet::of(from..from + count);
        let places = |places: &mut dyn Iterator<Item = Place>| RegSet::of(places.filter_map(Place::register));
        match self.instrs[address as usize] {
            Instr::Load { to, .. }
            | Instr::LoadBoxed { to, .. }
            | Instr::Global { to, .. }
            | Instr::ReadCalls { to }
            | Instr::Speculate { saved: to } => sets(to, &[]),
            Instr::Move { to, from: a }
            | Instr::AddShort { to, a, .. }
            | Instr::MultiplyShort { to, a, .. }
            | Instr::DivideShort { to, a, .. }
            | Instr::ModuloShort { to, a, .. }
            | Instr::Shift { to, a, .. }
            | Instr::Mask { to, a, .. }
            | Instr::Field { to, of: a, .. }
            | Instr::Project { to, of: a, .. } => sets(to, &[a]),
            Instr::Add { to, a, b }
            | Instr::Subtract { to, a, b }
            | Instr::Multiply { to, a, b }
            | Instr::Divide { to, a, b }
            | Instr::Modulo { to, a, b }
            | Instr::Cons { to, head: a, tail: b }
            | Instr::Pair { to, left: a, right: b } => sets(to, &[a, b]),
            Instr::Primitive { prim, to, a, b } => sets(to, &[a, b - Reg::from(prim.arity() == 3), b]),
            Instr::Make { to, layout } => sets(to, &self.layouts[layout as usize].fields),
            Instr::Fields { to, of, count } => Effect { writes: to..to + count, ..reads(&[of]) },
            Instr::SetGlobal { from: a, .. }
            | Instr::MergeWrappers { layer: a }
            | Instr::Restore { saved: a }
            | Instr::ChargeCalls { since: a, .. } => reads(&[a]),
            Instr::Mark { first: a, last: b, .. } | Instr::Patch { closure: a, from: b, .. } => {
                reads(&[a, b])
            }
            Instr::Accept { chosen, .. } | Instr::Guess { chosen, .. } => reads(&[chosen, chosen + 1]),

            Instr::Jump { target } | Instr::Loop { target } => Effect { goes_on: 0, ..branch(target, &[]) },
            Instr::IfLess { a, b, target }
            | Instr::IfAtLeast { a, b, target }
            | Instr::IfEqual { a, b, target }
            | Instr::IfUnequal { a, b, target } => branch(target, &[a, b]),
            Instr::IfLessShort { a, target, .. }
            | Instr::IfAtLeastShort { a, target, .. }
            | Instr::IfIs { a, target, .. }
            | Instr::IfIsNot { a, target, .. }
            | Instr::IfNotShape { a, target, .. }
            | Instr::IfOutside { a, target, .. }
            | Instr::IfMarked { a, target, .. } => branch(target, &[a]),
            Instr::Switch { a, count, .. } => Effect { goes_on: count + 1, ..reads(&[a]) },

            Instr::Call { frame, count, .. } => step(span(frame + 1, count), frame..Reg::MAX),
            Instr::CallValue { frame, function, count } => {
                step(span(frame + 1, count) | span(function, 1), frame..Reg::MAX)
            }
            Instr::TailCall { from, count, .. } => ends(span(from, count)),
            Instr::TailCallValue { from, function, count } => ends(span(from, count) | span(function, 1)),
            Instr::Adapt { count } => step(span(1, count + 1), 0..0),
            Instr::ApplyRest { count } | Instr::Resume { count } => ends(span(1, count + 1)),
            Instr::Return { from } => ends(span(from, 1)),

            Instr::Merge { pending } => {
                step(places(&mut self.pendings[pending as usize].iter().copied()), 0..0)
            }
            Instr::Note { report } => {
                let report = &self.reports[report as usize];
                let shown = places(&mut report.variables.iter().map(|(_, place)| *place));
                step(shown | span(report.value, 1), 0..0)
            }
            Instr::Settle => sets(1, &[]),
            Instr::Fork
            | Instr::Join
            | Instr::Mute
            | Instr::Unmute
            | Instr::CountCall
            | Instr::CountCheck { .. }
            | Instr::CountChoice { .. } => reads(&[]),
            Instr::Blame { .. } | Instr::Stuck { .. } | Instr::GiveUp | Instr::Stop => {
                ends(RegSet::default())
            }
        }
    }
}

impl Effect {
    fn successors(&self, address: Address) -> impl Iterator<Item = Address> + use<> {
        (address + 1..=address + self.goes_on).chain(self.target)
    }
}
