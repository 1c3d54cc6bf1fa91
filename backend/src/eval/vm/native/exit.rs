//! From the trail that native frames leave to frames of the bytecode.
//!
//! Each leaves some values and then the number of its [`Exit`], the innermost frame first.

use crate::eval::Limit;
use crate::eval::vm::code::{Address, Reg};
use crate::eval::vm::heap::WORD;
use crate::eval::vm::interpreter::Interpreter;
use crate::eval::vm::value::{Link, Value};

/// A point of the bytecode at which a native frame can be given up. With inlined calls, it stands for several frames.
/// A *slot* is a word of the stack, counted from the start of the first of those.
pub struct Exit {
    /// The function that it is in.
    pub entry: Address,
    /// Where the last of its frames goes on, and the slot at which that begins.
    pub address: Address,
    pub frame: Reg,
    /// If it follows a call, the register at which the frame of that begins.
    pub callee: Reg,
    /// The slot of each value on the trail.
    pub computed: Vec<Reg>,
    /// The constants and the links.
    pub known: Vec<(Reg, Value)>,
}

impl Interpreter<'_, '_> {
    /// Puts the frames of a trail in place of the current one. Gives the function that left first, if any did.
    pub(super) fn follow_trail(
        &mut self,
        mut trail: &[[u8; WORD]],
        exits: &[Exit],
    ) -> Result<Option<Address>, Limit> {
        let mut base = self.state.base;
        while let Some((number, earlier)) = trail.split_last() {
            let exit = &exits[usize::from_ne_bytes(*number)];
            let values;
            (trail, values) = earlier.split_at(earlier.len() - exit.computed.len());
            self.grow_stack(base + exit.frame as usize)?;
            let slots = &mut self.state.stack[base..];
            exit.computed
                .iter()
                .zip(values)
                .for_each(|(slot, value)| slots[*slot as usize] = Value(i64::from_ne_bytes(*value)));
            exit.known.iter().for_each(|(slot, value)| slots[*slot as usize] = *value);
            if trail.is_empty() {
                (self.state.pc, self.state.base) = (exit.address, base + exit.frame as usize);
                return Ok(Some(exit.entry));
            }
            base += (exit.frame + exit.callee) as usize;
            self.state.stack[base] = Link { address: exit.address, distance: exit.callee }.pack();
        }
        Ok(None)
    }
}
