//! What the bytecode notes as it runs, for native code to go by.

use super::value::Header;

/// The notes on one instruction.
#[derive(Clone, Copy)]
pub struct Notes {
    /// How many more calls may come here before [`super::dispatch`] stops to offer one to native code.
    pub countdown: u32,
    pub seen: Seen,
}

/// What an instruction has met. It only ever moves down this list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Seen {
    Nothing,
    /// A call has gone only to closures with this header.
    Only(Header),
    /// A call has gone to several functions, or another instruction has needed more than its common case.
    Anything,
}

impl Seen {
    #[inline(always)]
    pub fn note_callee(&mut self, header: Header) {
        match *self {
            Self::Only(only) if only == header => {}
            Self::Nothing => *self = Self::Only(header),
            Self::Only(_) | Self::Anything => *self = Self::Anything,
        }
    }
}
