//! The instructions, and the tables that they point into.
//!
//! A frame is a run of registers on the stack: its link, the arguments, the closure if there is one, and then
//! temporaries. A call's frame begins at a register of its caller, and the result is left in that register.

mod flow;
mod link;

use pcfc_core::{Half, Literal, Prim};
use rustc_hash::FxHashMap;

use super::value::{Header, MAX_ARITY, Value};
use crate::eval::Stuck;
use crate::eval::ir::{CheckId, LabelId, Shape, Variable, append};
pub use flow::RegSet;

pub type Reg = u32;
/// The index of an instruction. Until the code is linked, that of a label.
pub type Address = u32;
/// An integer or a constant whose word fits in an instruction.
pub type Short = i32;

/// The most that [`Instr::Fields`] takes.
pub const MAX_FIELDS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub enum Instr {
    Move {
        to: Reg,
        from: Reg,
    },
    Load {
        to: Reg,
        value: Value,
    },
    /// A long number or a string.
    LoadBoxed {
        to: Reg,
        literal: u32,
    },
    Global {
        to: Reg,
        index: u32,
    },
    SetGlobal {
        index: u32,
        from: Reg,
    },

    Add {
        to: Reg,
        a: Reg,
        b: Reg,
    },
    Subtract {
        to: Reg,
        a: Reg,
        b: Reg,
    },
    Multiply {
        to: Reg,
        a: Reg,
        b: Reg,
    },
    /// The divisor is known not to be 0, as for the next.
    Divide {
        to: Reg,
        a: Reg,
        b: Reg,
    },
    Modulo {
        to: Reg,
        a: Reg,
        b: Reg,
    },
    AddShort {
        to: Reg,
        a: Reg,
        b: Short,
    },
    MultiplyShort {
        to: Reg,
        a: Reg,
        b: Short,
    },
    /// The divisor is positive, as for the next.
    DivideShort {
        to: Reg,
        a: Reg,
        b: Short,
    },
    ModuloShort {
        to: Reg,
        a: Reg,
        b: Short,
    },
    /// The divisor is a power of two, as for the next.
    Shift {
        to: Reg,
        a: Reg,
        b: Short,
    },
    Mask {
        to: Reg,
        a: Reg,
        b: Short,
    },
    /// Any primitive. `a` is its first operand and `b` its last. One between them is in the register before `b`.
    Primitive {
        prim: Prim,
        to: Reg,
        a: Reg,
        b: Reg,
    },

    Jump {
        target: Address,
    },
    IfLess {
        a: Reg,
        b: Reg,
        target: Address,
    },
    IfAtLeast {
        a: Reg,
        b: Reg,
        target: Address,
    },
    IfEqual {
        a: Reg,
        b: Reg,
        target: Address,
    },
    IfUnequal {
        a: Reg,
        b: Reg,
        target: Address,
    },
    IfLessShort {
        a: Reg,
        b: Short,
        target: Address,
    },
    IfAtLeastShort {
        a: Reg,
        b: Short,
        target: Address,
    },
    IfIs {
        a: Reg,
        b: Short,
        target: Address,
    },
    IfIsNot {
        a: Reg,
        b: Short,
        target: Address,
    },
    /// Jumps unless the character lies between these.
    IfOutside {
        a: Reg,
        low: u8,
        high: u8,
        target: Address,
    },
    /// Jumps unless the value has fields and this shape.
    IfNotShape {
        a: Reg,
        shape: Shape,
        target: Address,
    },
    /// A `Jump` follows for each of `count` shapes from `first` up, and one more for any other.
    Switch {
        a: Reg,
        first: Shape,
        count: u32,
    },
    IfMarked {
        a: Reg,
        mark: u16,
        target: Address,
    },
    /// Marks `first`, its last field, the last field of that, and so on up to `last`.
    Mark {
        first: Reg,
        last: Reg,
        mark: u16,
    },

    /// A field of data, or a variable that a closure has captured.
    Field {
        to: Reg,
        of: Reg,
        index: u32,
    },
    /// The first fields, into the registers from `to` up.
    Fields {
        to: Reg,
        of: Reg,
        count: u32,
    },
    Cons {
        to: Reg,
        head: Reg,
        tail: Reg,
    },
    Make {
        to: Reg,
        layout: u32,
    },
    /// Ties the knot of a recursive closure.
    Patch {
        closure: Reg,
        index: u32,
        from: Reg,
    },
    Pair {
        to: Reg,
        left: Reg,
        right: Reg,
    },
    Project {
        to: Reg,
        of: Reg,
        half: Half,
    },
    /// Drops the layers of a function that this new one makes redundant.
    MergeWrappers {
        layer: Reg,
    },
    /// Up to the next `Join`, work runs that the calculus does later, or never: a whole half of a pair before the other,
    /// or the test of a later argument.
    Fork,
    Join,

    Call {
        frame: Reg,
        count: u32,
        target: Address,
    },
    CallValue {
        frame: Reg,
        function: Reg,
        count: u32,
    },
    /// Moves `count` registers down to be the arguments.
    TailCall {
        from: Reg,
        count: u32,
        target: Address,
    },
    TailCallValue {
        from: Reg,
        function: Reg,
        count: u32,
    },
    /// A tail call whose arguments are in place.
    Loop {
        target: Address,
    },
    /// Where a call goes whose function does not take `count` arguments. With too few, it returns a partial
    /// application. With too many, it calls the function on the first ones, and goes on to the next instruction.
    Adapt {
        count: u32,
    },
    /// Applies the result, in the function's place, to the other arguments. The first register says how many are used.
    ApplyRest {
        count: u32,
    },
    /// The code of a partial application that lacks `count` arguments: it puts the earlier ones in front.
    Resume {
        count: u32,
    },
    Return {
        from: Reg,
    },
    /// The next instruction is a call after which this frame only casts the result and returns. Drops a frame
    /// below that waits to do the same.
    Merge {
        pending: u32,
    },

    /// `chosen` is 0, or the number of the first route that accepted, negated if another did too. The next register
    /// has a bit for each of those others.
    Accept {
        chosen: Reg,
        route: Short,
    },
    /// If several routes accepted, the first is a guess. If it `settles`, that ends when this frame returns.
    Guess {
        chosen: Reg,
        settles: bool,
    },
    /// From here on, blame does not end every path. The old state is kept in `saved`.
    Speculate {
        saved: Reg,
    },
    Restore {
        saved: Reg,
    },
    Settle,
    /// Up to the next `Unmute`, nothing is printed.
    Mute,
    Unmute,
    /// Records a check that failed.
    Note {
        report: u32,
    },
    /// Ends the run with the failures that were noted.
    Blame {
        choice: Option<LabelId>,
    },
    Stuck {
        stuck: u32,
    },
    /// Leaves the run to the other engine.
    GiveUp,
    Stop,

    CountCall,
    CountCheck {
        cast: LabelId,
    },
    CountChoice {
        cast: LabelId,
    },
    ReadCalls {
        to: Reg,
    },
    ChargeCalls {
        cast: LabelId,
        since: Reg,
    },
}

/// Where a function finds a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Reg(Reg),
    Captured { closure: Reg, index: u32 },
    Global(u32),
}

/// An object to allocate.
pub struct Layout {
    pub header: Header,
    pub fields: Box<[Reg]>,
}

/// Where to find the values that a failed check shows.
pub struct Report {
    pub check: CheckId,
    pub value: Reg,
    pub variables: Vec<(Variable, Place)>,
}

/// What the unsafe code relies on is private, and can be read only once [`Code::link`] has verified it.
#[derive(Default)]
pub struct Code {
    instrs: Vec<Instr>,
    /// How many registers are in use at each instruction.
    live: Vec<Reg>,
    /// Those of them whose values may yet be read, for each instruction that is linked.
    needed: Vec<RegSet>,
    layouts: Vec<Layout>,
    /// How many instructions are linked.
    linked: usize,
    /// None of those names a register from here up.
    registers: Reg,
    /// How many registers the function at an address is passed.
    pub parameters: FxHashMap<Address, Reg>,
    pub literals: Vec<Literal>,
    /// What it means for the primitive at an address to have no result.
    pub partial: FxHashMap<Address, Stuck>,
    pub reports: Vec<Report>,
    pub stucks: Vec<Stuck>,
    /// The variables that each pending cast depends on.
    pub pendings: Vec<Vec<Place>>,
}

/// The interpreter returns to these, so all code begins with them.
impl Code {
    /// Below the first frame.
    pub const STOP: Address = 0;
    /// Below the frame of a guess that settles.
    pub const SETTLE: Address = 1;

    /// See [`Instr::Adapt`].
    pub fn adapt(count: usize) -> Address {
        3 * count as Address
    }

    /// See [`Instr::Resume`].
    pub fn resume(count: usize) -> Address {
        Self::adapt(count) + 2
    }

    pub fn new() -> Self {
        let mut code = Self::default();
        for count in 0..=MAX_ARITY as u32 {
            let instrs = match count {
                0 => [Instr::Stop, Instr::Settle, Instr::Return { from: 1 }],
                _ => [Instr::Adapt { count }, Instr::ApplyRest { count }, Instr::Resume { count }],
            };
            instrs.into_iter().for_each(|instr| code.push(instr, count + 2));
        }
        code
    }

    /// The instruction names only registers below `live`.
    pub fn push(&mut self, instr: Instr, live: Reg) {
        self.instrs.push(instr);
        self.live.push(live);
    }

    pub fn push_layout(&mut self, layout: Layout) -> u32 {
        append(&mut self.layouts, layout)
    }

    /// The address of the next instruction to be pushed.
    pub fn end(&self) -> Address {
        self.instrs.len() as Address
    }

    /// Those that are linked.
    pub fn instrs(&self) -> &[Instr] {
        &self.instrs[..self.linked]
    }

    pub fn layouts(&self) -> &[Layout] {
        &self.layouts
    }

    /// How many registers are in use at an instruction.
    pub fn live(&self, address: Address) -> Reg {
        self.live[address as usize]
    }

    /// The most registers that any frame has.
    pub fn largest_frame(&self) -> usize {
        self.registers as usize
    }

    /// How much stack must lie above the start of a frame. A call may spread a partial application's arguments.
    pub fn margin(&self) -> usize {
        self.registers as usize + 2 * MAX_ARITY + 4
    }

    /// The pending cast of the frame that goes on at this address, if it has nothing else left to do.
    pub fn pending_at(&self, address: Address) -> Option<u32> {
        match self.instrs.get((address as usize).wrapping_sub(2)) {
            Some(Instr::Merge { pending }) => Some(*pending),
            _ => None,
        }
    }
}
