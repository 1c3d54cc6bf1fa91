//! The order in which instructions are translated, and the jumps between them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder, JumpTableData};
use rustc_hash::FxHashSet;

use super::Translator;
use super::path::{Fact, Path, Word};
use crate::eval::ir::Shape;
use crate::eval::vm::code::{Address, Code, Instr, Reg, RegSet};
use crate::eval::vm::dispatch::widen;
use crate::eval::vm::value::Value;

/// The instructions of a function, each after those that lead to it but by a loop. There are at most `limit`.
pub fn order(code: &Code, entry: Address, limit: usize) -> Option<Vec<Address>> {
    order_within(code, entry, limit, |_| true)
}

/// Only those that are reached through instructions that are `allowed`.
pub fn order_within(
    code: &Code,
    entry: Address,
    limit: usize,
    allowed: impl Fn(Address) -> bool,
) -> Option<Vec<Address>> {
    let is_taken = |address: &Address| fits(code, *address) && allowed(*address);
    is_taken(&entry).then_some(())?;
    let successors = |address| code.successors(address).filter(is_taken).collect::<Vec<_>>();
    let (mut order, mut seen, mut open) =
        (vec![], FxHashSet::from_iter([entry]), vec![(entry, successors(entry))]);
    while let Some((address, later)) = open.last_mut() {
        match later.pop() {
            Some(next) if seen.insert(next) => open.push((next, successors(next))),
            Some(_) => {}
            None => {
                order.push(*address);
                open.pop();
            }
        }
        (seen.len() <= limit).then_some(())?;
    }
    order.reverse();
    Some(order)
}

/// Whether it is known of each of the frame's registers if it is needed.
fn fits(code: &Code, address: Address) -> bool {
    code.live(address) < RegSet::LIMIT
}

/// Where the loops among some instructions begin.
pub fn loops(code: &Code, order: &[Address]) -> impl Iterator<Item = Address> {
    order.iter().filter_map(|address| match code.instrs()[*address as usize] {
        Instr::Loop { target } => Some(target),
        _ => None,
    })
}

impl Translator<'_> {
    /// Translates the current frame, which the current path has just entered.
    pub(super) fn body(&mut self, order: &[Address]) {
        let frame = self.path.frame;
        self.go_to(self.frames[frame].entry);
        for address in order {
            let Some(paths) = self.frames[frame].arrived.remove(address) else { continue };
            self.join(paths);
            if self.begins_loop() {
                let block = self.begin_loop();
                self.loops.insert(*address, Some(block));
            }
            self.size += 1;
            self.instr();
        }
    }

    fn begins_loop(&self) -> bool {
        self.path.frame == 0 && self.loops.contains_key(&self.path.address)
    }

    pub(super) fn go_on(&mut self) {
        self.go_to(self.path.address + 1);
    }

    /// Ends the current path at an instruction. It takes the steps that need no code first, so that a test whose
    /// result it knows is not lost in a join.
    pub(super) fn go_to(&mut self, address: Address) {
        self.path.address = address;
        while !self.begins_loop() {
            let (code, next) = (self.source.code, self.path.address + 1);
            if !fits(code, self.path.address) {
                return self.exit();
            }
            let is = |reg, short| match (self.get(reg), self.get(reg).fact()) {
                (Word::Known(value), _) => Some(value == widen(short)),
                (_, Fact::Small(range)) if !(range.low..=range.high).contains(&short.into()) => Some(false),
                _ => None,
            };
            self.path.address = match code.instrs()[self.path.address as usize] {
                Instr::Jump { target } => target,
                Instr::IfIs { a, b, target } if let Some(is) = is(a, b) => {
                    if is {
                        target
                    } else {
                        next
                    }
                }
                Instr::IfIsNot { a, b, target } if let Some(is) = is(a, b) => {
                    if is {
                        next
                    } else {
                        target
                    }
                }
                Instr::Move { to, from } => {
                    self.set(to, self.get(from));
                    next
                }
                Instr::Load { to, value } => {
                    self.set(to, Word::Known(value));
                    next
                }
                Instr::Return { from } => return self.give(self.get(from)),
                Instr::Note { .. } | Instr::Blame { .. } | Instr::Stuck { .. } | Instr::GiveUp => {
                    return self.exit();
                }
                _ => break,
            };
        }
        self.frames[self.path.frame].arrived.entry(self.path.address).or_default().push(self.path.clone());
    }

    pub(super) fn repeat(&mut self, start: Address) {
        let Some(&Some(block)) = self.loops.get(&start) else { return self.exit() };
        self.path.fuel.1 += 1;
        self.path.address = start;
        self.repeat_loop(block);
    }

    /// Jumps if the value is not zero. The current path goes on where it is.
    pub(super) fn jump_if(&mut self, condition: ir::Value, target: Address) {
        let taken = self.fork(condition);
        self.on(taken, |this| this.go_to(target));
    }

    /// Ends the current path at one of two instructions, by how two words compare.
    pub(super) fn branch(&mut self, a: Word, condition: IntCC, b: Word, [yes, no]: [Address; 2]) {
        let (x, y) = (self.value(a), self.value(b));
        let holds = self.ins().icmp(condition, x, y);
        let taken = self.fork(holds);
        self.on(taken, |this| {
            this.learn_order(a, condition, b);
            this.go_to(yes);
        });
        self.learn_order(a, ir::condcodes::CondCode::complement(condition), b);
        self.go_to(no);
    }

    /// Goes to the first instruction if the two are equal. Only two objects need a closer look.
    pub(super) fn branch_on_equality(&mut self, a: Reg, b: Reg, [equal, unequal]: [Address; 2]) {
        let (a, b) = (self.get(a), self.get(b));
        if a.fact() != Fact::None || b.fact() != Fact::None {
            return self.branch(a, IntCC::Equal, b, [equal, unequal]);
        }
        let (a, b) = (self.value(a), self.value(b));
        let same = self.ins().icmp(IntCC::Equal, a, b);
        self.jump_if(same, equal);
        let [a, b] = [a, b].map(|value| self.ins().iadd_imm_s(value, -Value::pointer(0).0));
        let either = self.ins().bor(a, b);
        let tags = self.ins().band_imm_s(either, 3);
        self.fail_when(tags, IntCC::Equal, 0);
        self.go_to(unequal);
    }

    /// Goes to the first instruction if `a < b`. Integers are in the order of their words, and so are constants.
    pub(super) fn branch_on_order(&mut self, a: Word, b: Word, targets: [Address; 2]) {
        let is_small = |word: Word| matches!(word.fact(), Fact::Small(_));
        let may_be_constants =
            self.fallback.is_some() || [a, b].iter().any(|word| word.fact() == Fact::Constant);
        if is_small(a) || is_small(b) || !may_be_constants {
            let [a, b] = self.smalls([a, b]);
            return self.branch(a.word(), IntCC::SignedLessThan, b.word(), targets);
        }
        for word in [a, b].into_iter().filter(|word| word.fact() == Fact::None) {
            let is_pointer = self.is_pointer(word);
            self.fail_if(is_pointer);
        }
        self.branch(a, IntCC::SignedLessThan, b, targets);
    }

    /// The table of jumps follows the current instruction.
    pub(super) fn switch(&mut self, a: Reg, first: Shape, count: u32) {
        let shape = self.shape(self.get(a));
        let index = self.ins().iadd_imm_s(shape, -i64::from(first.0));
        let index = self.ins().ireduce(I32, index);
        let (mut targets, mut table) = (vec![], vec![]);
        for entry in self.path.address + 1..=self.path.address + 1 + count {
            let target = if let Instr::Jump { target } = self.source.code.instrs()[entry as usize] {
                target
            } else {
                entry
            };
            let known = targets.iter().find(|(other, _)| *other == target).map(|(_, block)| *block);
            let block = known.unwrap_or_else(|| self.block());
            targets.extend(known.is_none().then_some((target, block)));
            table.push(self.cursor.func.dfg.block_call(block, &[]));
        }
        let table = self
            .cursor
            .func
            .create_jump_table(JumpTableData::new(table[count as usize], &table[..count as usize]));
        self.ins().br_table(index, table);
        for (target, block) in targets {
            self.on(Path { block, ..self.path.clone() }, |this| this.go_to(target));
        }
    }
}
