//! What is known on the way to an instruction, and how to exit from there.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, BlockArg, InstBuilder};

use super::Translator;
use super::integers::Range;
use crate::eval::vm::code::{Address, Reg};
use crate::eval::vm::heap::WORD;
use crate::eval::vm::native::context::Context;
use crate::eval::vm::native::exit::Exit;
use crate::eval::vm::value::{Link, Value};

/// What a register holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Word {
    /// It is no pointer.
    Known(Value),
    Computed(ir::Value, Fact),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fact {
    None,
    /// It is an integer that is not boxed.
    Small(Range),
    /// It is a character or a constructor without fields.
    Constant,
}

impl Word {
    pub const ZERO: Self = Self::Known(Value::ZERO);

    pub fn any(value: ir::Value) -> Self {
        Self::Computed(value, Fact::None)
    }

    pub fn fact(self) -> Fact {
        match self {
            Self::Known(value) if value.is_small() => Fact::Small(Range { low: value.0, high: value.0 }),
            Self::Known(_) => Fact::Constant,
            Self::Computed(_, fact) => fact,
        }
    }

    fn is_same(self, other: Self) -> bool {
        matches!((self, other), (Self::Computed(a, _), Self::Computed(b, _)) if a == b) || self == other
    }
}

impl Fact {
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => {
                Self::Small(Range { low: a.low.min(b.low), high: a.high.max(b.high) })
            }
            _ if self == other => self,
            _ => Self::None,
        }
    }
}

#[derive(Clone)]
pub struct Path {
    /// The block that it is writing.
    pub block: Block,
    pub frame: usize,
    pub address: Address,
    /// The registers of all frames.
    pub slots: Vec<Word>,
    /// The fuel that is left is the first, less the second.
    pub fuel: (ir::Value, i64),
    /// Fields of the context, if they have been read since the last call.
    pub heap: Option<ir::Value>,
    pub top: Option<ir::Value>,
    /// The block that exits. There is none after an effect, until a guard needs one.
    pub checkpoint: Option<Block>,
}

impl Path {
    pub fn new(block: Block, address: Address, fuel: ir::Value) -> Self {
        Self {
            block,
            frame: 0,
            address,
            slots: vec![],
            fuel: (fuel, 0),
            heap: None,
            top: None,
            checkpoint: None,
        }
    }

    /// Code has run that may have done anything, and has left this much fuel.
    pub fn resume_with(&mut self, fuel: ir::Value) {
        (self.fuel, self.heap, self.top, self.checkpoint) = ((fuel, 0), None, None, None);
    }

    fn slot(&self, slot: Reg) -> Word {
        self.slots.get(slot as usize).copied().unwrap_or(Word::ZERO)
    }

    fn set_slot(&mut self, slot: Reg, word: Word) {
        self.slots.resize(self.slots.len().max(slot as usize + 1), Word::ZERO);
        self.slots[slot as usize] = word;
    }

    /// Takes note of a fact in every register that holds the word.
    pub fn learn(&mut self, word: Word, fact: Fact) {
        if let Word::Computed(value, _) = word {
            self.slots
                .iter_mut()
                .filter(|slot| slot.is_same(word))
                .for_each(|slot| *slot = Word::Computed(value, fact));
        }
    }
}

impl Translator<'_> {
    pub(super) fn get(&self, reg: Reg) -> Word {
        self.path.slot(self.frames[self.path.frame].start + reg)
    }

    pub(super) fn set(&mut self, reg: Reg, word: Word) {
        self.path.set_slot(self.frames[self.path.frame].start + reg, word);
    }

    pub(super) fn registers(&self, from: Reg, count: u32) -> Vec<Word> {
        (from..from + count).map(|reg| self.get(reg)).collect()
    }

    pub(super) fn value(&mut self, word: Word) -> ir::Value {
        match word {
            Word::Known(value) => self.constant(value.0),
            Word::Computed(value, _) => value,
        }
    }

    pub(super) fn value_of(&mut self, reg: Reg) -> ir::Value {
        self.value(self.get(reg))
    }

    pub(super) fn fuel(&mut self) -> ir::Value {
        if let (fuel, spent @ 1..) = self.path.fuel {
            self.path.fuel = (self.ins().iadd_imm_s(fuel, -spent), 0);
        }
        self.path.fuel.0
    }

    /// The slots that may yet be read, and the links between their frames.
    fn needed_slots(&self) -> (Vec<Reg>, Vec<(Reg, Value)>) {
        let (mut slots, mut links) = (vec![], vec![]);
        let (mut frame, mut address, mut end) = (&self.frames[self.path.frame], self.path.address, Reg::MAX);
        loop {
            slots.extend(
                self.source.code.needed(address).iter().filter(|reg| *reg < end).map(|reg| frame.start + reg),
            );
            let Some(caller) = frame.caller else { return (slots, links) };
            links.push((frame.start, Link { address: caller.address, distance: caller.distance }.pack()));
            (frame, address, end) = (&self.frames[caller.frame], caller.address, caller.distance);
        }
    }

    /// Makes the current path of all that have come to one instruction.
    pub(super) fn join(&mut self, mut paths: Vec<Path>) {
        let Some(last) = paths.pop() else { return };
        self.path = last;
        if paths.is_empty() {
            return;
        }
        let (mut joined, mut varying) =
            (Path { block: self.block(), slots: vec![], ..self.path.clone() }, vec![]);
        for slot in self.needed_slots().0 {
            let (word, others) = (self.path.slot(slot), paths.iter().map(|path| path.slot(slot)));
            let fact = others.clone().map(Word::fact).fold(word.fact(), Fact::or);
            let word = match word {
                _ if !others.clone().all(|other| other.is_same(word)) => {
                    varying.push(slot);
                    Word::Computed(self.parameter(joined.block), fact)
                }
                Word::Computed(value, _) => Word::Computed(value, fact),
                Word::Known(_) => word,
            };
            joined.set_slot(slot, word);
        }
        let fuel_varies = paths.iter().any(|path| path.fuel != joined.fuel);
        if fuel_varies {
            joined.fuel = (self.parameter(joined.block), 0);
        }
        joined.heap.take_if(|heap| paths.iter().any(|path| path.heap != Some(*heap)));
        joined.top.take_if(|top| paths.iter().any(|path| path.top != Some(*top)));
        joined.checkpoint.take_if(|block| paths.iter().any(|path| path.checkpoint != Some(*block)));
        for path in [self.path.clone()].into_iter().chain(paths) {
            self.path = path;
            self.jump(joined.block, &varying, fuel_varies);
        }
        self.path = joined;
    }

    /// Begins a loop at the current instruction, and gives its block.
    pub(super) fn begin_loop(&mut self) -> Block {
        let (block, slots) = (self.block(), self.needed_slots().0);
        self.jump(block, &slots, true);
        for slot in slots {
            let word = Word::any(self.parameter(block));
            self.path.set_slot(slot, word);
        }
        let fuel = self.parameter(block);
        self.path.block = block;
        self.path.resume_with(fuel);
        self.check_fuel();
        block
    }

    /// Goes round the loop that begins at the current instruction.
    pub(super) fn repeat_loop(&mut self, block: Block) {
        self.jump(block, &self.needed_slots().0, true);
    }

    fn jump(&mut self, block: Block, slots: &[Reg], passes_fuel: bool) {
        let mut values: Vec<_> = slots.iter().map(|slot| self.value(self.path.slot(*slot))).collect();
        values.extend(passes_fuel.then(|| self.fuel()));
        let arguments: Vec<_> = values.into_iter().map(BlockArg::Value).collect();
        self.ins().jump(block, &arguments);
    }

    /// Gives the path on which a value is not zero, and goes on with the other.
    pub(super) fn fork(&mut self, condition: ir::Value) -> Path {
        let (no, yes) = (self.block(), self.block());
        self.ins().brif(condition, yes, &[], no, &[]);
        self.path.block = no;
        Path { block: yes, ..self.path.clone() }
    }

    /// Translates on another path, and comes back to this one.
    pub(super) fn on(&mut self, path: Path, translate: impl FnOnce(&mut Self)) {
        let current = std::mem::replace(&mut self.path, path);
        translate(self);
        self.path = current;
    }

    /// A guard that fails unless the value is zero. The instruction must not have written a register yet.
    pub(super) fn fail_if(&mut self, condition: ir::Value) {
        let failure = match self.fallback {
            Some(Some(block)) => block,
            Some(None) => {
                let block = self.cold_block();
                self.fallback = Some(Some(block));
                block
            }
            None => self.checkpoint(),
        };
        let next = self.block();
        self.ins().brif(condition, failure, &[], next, &[]);
        self.path.block = next;
    }

    pub(super) fn fail_when(&mut self, value: ir::Value, condition: IntCC, constant: i64) {
        let condition = self.ins().icmp_imm_s(condition, value, constant);
        self.fail_if(condition);
    }

    pub(super) fn check_fuel(&mut self) {
        let fuel = self.fuel();
        self.fail_when(fuel, IntCC::SignedLessThan, 0);
    }

    /// Leaves the current instruction to the interpreter.
    pub(super) fn exit(&mut self) {
        let checkpoint = self.checkpoint();
        let layout = &mut self.cursor.func.layout;
        if layout.first_inst(self.path.block).is_none() && layout.entry_block() != Some(self.path.block) {
            layout.set_cold(self.path.block);
        }
        self.ins().jump(checkpoint, &[]);
    }

    pub(super) fn checkpoint(&mut self) -> Block {
        self.path.checkpoint.unwrap_or_else(|| self.new_checkpoint(0))
    }

    /// One at the current instruction. If that follows a call, `callee` is the register of its frame.
    pub(super) fn new_checkpoint(&mut self, callee: Reg) -> Block {
        let block = self.cold_block();
        self.on(Path { block, ..self.path.clone() }, |this| {
            let (slots, mut known) = this.needed_slots();
            let (trail, mut computed) = (this.read(offset_of!(Context, trail)), vec![]);
            for slot in slots {
                match this.path.slot(slot) {
                    Word::Known(value) => known.push((slot, value)),
                    Word::Computed(value, _) => {
                        this.store(trail, (computed.len() * WORD) as i32, value);
                        computed.push(slot);
                    }
                }
            }
            let end = this.ins().iadd_imm_s(trail, (computed.len() * WORD) as i64);
            let number = this.constant((this.first_exit + this.exits.len()) as i64);
            let (arguments, last) = ([end, number, this.fuel()].map(BlockArg::Value), this.last_block());
            this.ins().jump(last, &arguments);
            let (entry, address, frame) =
                (this.source.entry, this.path.address, this.frames[this.path.frame].start);
            this.exits.push(Exit { entry, address, frame, callee, computed, known });
        });
        *self.path.checkpoint.insert(block)
    }

    fn last_block(&mut self) -> Block {
        self.last_block.unwrap_or_else(|| {
            let block = self.cold_block();
            let [end, number, fuel] = [(); 3].map(|()| self.parameter(block));
            self.on(Path { block, ..self.path.clone() }, |this| {
                this.store(end, 0, number);
                let end = this.ins().iadd_imm_s(end, WORD as i64);
                this.write(offset_of!(Context, trail), end);
                let negative = this.ins().bor_imm_s(fuel, i64::MIN);
                this.ins().return_(&[negative, number]);
            });
            *self.last_block.insert(block)
        })
    }
}
