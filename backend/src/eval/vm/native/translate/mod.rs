//! From the bytecode of one function to a function of Cranelift.
//!
//! It runs the instructions on symbolic values. A [`Path`] is one way to reach an instruction, and the paths that reach
//! the same one are joined before it is translated. A *guard* tests for the common case. If it fails, the path exits at
//! its latest *checkpoint*. Nothing with an effect lies between the two, so the interpreter can do that part again.

mod calls;
mod control;
mod inlining;
mod instrs;
mod integers;
mod objects;
mod path;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, Function, InstBuilder, MemFlagsData};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;

use super::context::{REGISTER_ARGUMENTS, argument_offset, signature};
use super::exit::Exit;
use crate::eval::vm::code::{Address, Code, Reg};
use crate::eval::vm::profile::{Notes, Seen};
use crate::eval::vm::value::Value;
pub use control::order;
pub use inlining::MAX_INLINED_CALLS;
use path::{Path, Word};

#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub code: &'a Code,
    pub profile: &'a [Notes],
    pub globals: &'a [Value],
    /// Where a function begins, or a loop.
    pub entry: Address,
}

pub struct Translation {
    pub function: Function,
    pub exits: Vec<Exit>,
    pub assumed: Vec<(Address, Seen)>,
    /// How many instructions it stands for.
    pub size: usize,
}

/// A frame of the bytecode: that of the function, or of a call that is inlined.
struct Frame {
    entry: Address,
    /// Its first slot.
    start: Reg,
    /// The frame that made the call, even if that was a tail call.
    parent: Option<usize>,
    /// Where it returns to, unless that is out of the native function.
    caller: Option<Caller>,
    /// The paths that have come to each instruction.
    arrived: FxHashMap<Address, Vec<Path>>,
}

#[derive(Clone, Copy)]
struct Caller {
    frame: usize,
    address: Address,
    /// The register that gets the result.
    distance: Reg,
}

struct Translator<'a> {
    source: Source<'a>,
    /// Its address.
    context: i64,
    cursor: FuncCursor<'a>,
    /// The current one.
    path: Path,
    frames: Vec<Frame>,
    /// The start of each loop, with its block once that is made. No loop is inlined.
    loops: FxHashMap<Address, Option<Block>>,
    /// While it is set, a guard that fails goes to this block, if one is made, and does not exit.
    fallback: Option<Option<Block>>,
    /// Where every exit ends.
    last_block: Option<Block>,
    first_exit: usize,
    exits: Vec<Exit>,
    assumed: Vec<(Address, Seen)>,
    size: usize,
    inlined_calls: u64,
    inlined_size: usize,
}

/// `order` is the [`order`] of the function. Its exits are numbered from `first_exit`.
pub fn translate(source: Source, order: &[Address], context: i64, first_exit: usize) -> Translation {
    let Source { code, entry, .. } = source;

    let passed = code.parameters.get(&entry).copied().unwrap_or(Reg::MAX);
    let parameters: Vec<_> = code.needed(entry).iter().filter(|reg| *reg <= passed).collect();
    let in_registers = parameters.last().map_or(0, |last| REGISTER_ARGUMENTS.min(*last as usize));

    let mut function = Function::new();
    function.signature = signature(CallConv::Tail, 1 + in_registers);
    let block = function.dfg.make_block();
    function.layout.append_block(block);
    let received: Vec<_> = (0..=in_registers).map(|_| function.dfg.append_block_param(block, I64)).collect();
    let mut translator = Translator {
        source,
        context,
        cursor: FuncCursor::new(&mut function),
        path: Path::new(block, entry, received[0]),
        frames: vec![Frame { entry, start: 0, parent: None, caller: None, arrived: FxHashMap::default() }],
        loops: control::loops(code, order).map(|start| (start, None)).collect(),
        fallback: None,
        last_block: None,
        first_exit,
        exits: vec![],
        assumed: vec![],
        size: 0,
        inlined_calls: 0,
        inlined_size: 0,
    };
    for reg in parameters {
        let index = reg as usize;
        let value =
            received.get(index).copied().unwrap_or_else(|| translator.read(argument_offset(index - 1)));
        translator.set(reg, Word::any(value));
    }
    if !translator.loops.contains_key(&entry) {
        translator.check_fuel();
    }
    translator.body(order);
    let Translator { exits, assumed, size, .. } = translator;
    Translation { function, exits, assumed, size }
}

impl<'a> Translator<'a> {
    /// Adds an instruction to the current path.
    fn ins(&mut self) -> impl InstBuilder<'_> {
        self.cursor.goto_bottom(self.path.block);
        self.cursor.ins()
    }

    fn block(&mut self) -> Block {
        let block = self.cursor.func.dfg.make_block();
        self.cursor.func.layout.append_block(block);
        block
    }

    fn cold_block(&mut self) -> Block {
        let block = self.block();
        self.cursor.func.layout.set_cold(block);
        block
    }

    fn parameter(&mut self, block: Block) -> ir::Value {
        self.cursor.func.dfg.append_block_param(block, I64)
    }

    fn constant(&mut self, word: i64) -> ir::Value {
        self.ins().iconst(I64, word)
    }

    fn load(&mut self, address: ir::Value, offset: i32) -> ir::Value {
        self.ins().load(I64, MemFlagsData::trusted(), address, offset)
    }

    fn store(&mut self, address: ir::Value, offset: i32, value: ir::Value) {
        self.ins().store(MemFlagsData::trusted(), value, address, offset);
    }

    /// A field of the context.
    fn read(&mut self, offset: usize) -> ir::Value {
        let context = self.constant(self.context);
        self.load(context, offset as i32)
    }

    fn write(&mut self, offset: usize, value: ir::Value) {
        let context = self.constant(self.context);
        self.store(context, offset as i32, value);
    }

    /// What the interpreter has met at an instruction.
    fn assume(&mut self, address: Address) -> Seen {
        let seen = self.source.profile[address as usize].seen;
        self.assumed.push((address, seen));
        seen
    }
}
