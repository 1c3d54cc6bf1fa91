//! What native code shares with the interpreter, and the calls between the two.
//!
//! A native function takes its fuel and its first arguments in registers, and gives its fuel and its result. It exits
//! if that fuel is negative, as it begins or after a call. An exit gives negative fuel, so all its callers exit too.
//!
//! Native code reads objects with no bounds check. That is sound because the essence of a program is well typed,
//! whatever its casts are. The operands whose range only a coercion vouches for, such as an index, are checked.

use std::mem::offset_of;
use std::ptr::{self, NonNull};

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Function, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::CallConv;
use memmap2::MmapMut;
use pcfc_core::Prim;

use super::assembler::{Assembler, MachineCode};
use super::exit::Exit;
use crate::eval::Halt;
use crate::eval::vm::calls::{MERGE_DEPTH, waiting_frames};
use crate::eval::vm::code::{Address, RegSet};
use crate::eval::vm::heap::{Heap, WORD};
use crate::eval::vm::interpreter::Interpreter;
use crate::eval::vm::operation::{Action, Allowance, Operation, Pause};
use crate::eval::vm::shortcuts::shortcut;
use crate::eval::vm::value::{Link, Value};

/// The other arguments are passed in [`Context::arguments`].
pub const REGISTER_ARGUMENTS: usize = 5;
/// What [`operate`] gives if the interpreter has to take over. It is no value.
pub const UNDONE: i64 = -3;
/// The most that native code may take of the system's stack, and for its trail.
pub const MAX_STACK_BYTES: usize = 32 << 20;
/// What it leaves of that stack for [`operate`].
const SPARE_STACK_BYTES: usize = 128 << 10;

#[repr(C)]
pub struct Context {
    /// The words of the heap, and pointers to where its young objects begin, where they end, and its limit.
    pub heap: *mut i64,
    pub young: Value,
    pub top: Value,
    pub limit: Value,
    /// The code of the function at each address, or null.
    pub functions: *const *const u8,
    pub globals: *const Value,
    pub literals: *const Value,
    /// The end of the trail.
    pub trail: *mut u8,
    /// A Boolean.
    pub guessed: Value,
    /// The frame pointer of the latest native frame that waits to cast, plus how many frames in a row do so from that
    /// one down, up to [`MERGE_DEPTH`].
    pub waiting: usize,
    pub arguments: [Value; RegSet::LIMIT as usize],
    interpreter: *mut (),
    /// The run has used this much fuel when native code has none left.
    fuel_end: u64,
    halt: Option<Halt>,
}

#[repr(C)]
struct Returned {
    fuel: i64,
    word: i64,
}

/// It takes words, and gives the two of [`Returned`].
pub fn signature(convention: CallConv, parameters: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(parameters), returns: words(2), call_conv: convention }
}

pub struct Runtime {
    /// A box, which native code writes to behind our back.
    context: NonNull<Context>,
    gate: MachineCode,
    functions: Vec<*const u8>,
    exits: Vec<Exit>,
    trail: MmapMut,
    /// The most that one call takes of the system's stack, or of the trail.
    call_bytes: usize,
}

// SAFETY: it owns what its pointers point to, and native code is tied to no thread.
unsafe impl Send for Runtime {}

impl Drop for Runtime {
    fn drop(&mut self) {
        // SAFETY: it came from a box, and no native code is running.
        drop(unsafe { Box::from_raw(self.context.as_ptr()) });
    }
}

impl Runtime {
    pub fn new(assembler: &mut Assembler) -> Option<Self> {
        let gate = assembler.assemble(gate())?;
        let context = Box::new(Context {
            heap: ptr::null_mut(),
            young: Value::ZERO,
            top: Value::ZERO,
            limit: Value::ZERO,
            functions: ptr::null(),
            globals: ptr::null(),
            literals: ptr::null(),
            trail: ptr::null_mut(),
            guessed: Value::FALSE,
            waiting: 0,
            arguments: [Value::ZERO; _],
            interpreter: ptr::null_mut(),
            fuel_end: 0,
            halt: None,
        });
        let (trail, context) = (MmapMut::map_anon(MAX_STACK_BYTES).ok()?, NonNull::from(Box::leak(context)));
        Some(Self { context, call_bytes: gate.frame_bytes, gate, functions: vec![], exits: vec![], trail })
    }

    /// That of the context, which is built into native code.
    pub fn address(&self) -> i64 {
        self.context.as_ptr().expose_provenance() as i64
    }

    pub fn exit_count(&self) -> usize {
        self.exits.len()
    }

    pub fn has_code(&self, entry: Address) -> bool {
        self.functions.get(entry as usize).is_some_and(|code| !code.is_null())
    }

    /// The code must live until it is removed.
    pub fn add(&mut self, entry: Address, code: &MachineCode, exits: Vec<Exit>) {
        let trail_bytes = exits.iter().map(|exit| (exit.computed.len() + 1) * WORD);
        self.call_bytes = trail_bytes.fold(self.call_bytes.max(code.frame_bytes), usize::max);
        self.exits.extend(exits);
        self.functions.resize(self.functions.len().max(entry as usize + 1), ptr::null());
        self.functions[entry as usize] = code.entry();
    }

    pub fn remove(&mut self, entry: Address) {
        self.functions[entry as usize] = ptr::null();
    }

    /// Runs the function that the interpreter is about to begin, until it returns or exits. It may go past `fuel` by
    /// the calls that one function inlines, and one more. Gives the function that exited, if one did.
    pub fn run(&mut self, interpreter: &mut Interpreter, fuel: u64) -> Result<Option<Address>, Halt> {
        let stack = stacker::remaining_stack().unwrap_or(0).saturating_sub(SPARE_STACK_BYTES);
        // Besides a frame for each call there are those of the gate, of the first function and of one with no fuel.
        let Some(depth) = (stack.min(MAX_STACK_BYTES) / self.call_bytes).checked_sub(3) else {
            return Ok(None);
        };
        let fuel = fuel.min(depth as u64);
        let (code, state) = (interpreter.code, &*interpreter.state);
        self.functions.resize(code.instrs().len(), ptr::null());
        let (function, base, trail) =
            (self.functions[state.pc as usize], state.base, self.trail.as_mut_ptr());
        assert!(!function.is_null());

        // SAFETY: no native code is running, so nothing else reaches the context.
        let context = unsafe { self.context.as_mut() };
        for reg in code.needed(state.pc).iter() {
            context.arguments[reg as usize - 1] = state.stack[base + reg as usize];
        }
        (context.functions, context.trail) = (self.functions.as_ptr(), trail);
        (context.globals, context.literals) = (state.globals.as_ptr(), state.literals.as_ptr());
        (context.young, context.guessed) = (Value::pointer(state.heap.young), Value::of_bool(state.guessed));
        context.waiting = waiting_frames(code, &state.stack, base).take(MERGE_DEPTH).count();
        context.fuel_end = interpreter.meter.usage.fuel + fuel;
        context.borrow_heap(&mut interpreter.state.heap);
        context.interpreter = ptr::from_mut(interpreter).cast();

        type Gate = unsafe extern "C" fn(*mut Context, *const u8, i64) -> Returned;
        // SAFETY: the gate has this signature. The context points to tables that cover the linked code, and neither
        // those nor the interpreter are touched until it returns, but by `operate`. The fuel bounds the depth of the
        // calls, so the stack and the trail have room.
        let (returned, context) = unsafe {
            let gate = std::mem::transmute::<*const u8, Gate>(self.gate.entry());
            (gate(self.context.as_ptr(), function, fuel as i64), self.context.as_mut())
        };

        if let Some(halt) = context.halt.take() {
            return Err(halt);
        }
        // An exit sets the highest bit of the fuel.
        context.settle(interpreter, (returned.fuel as i32).into());
        interpreter.state.guessed = context.guessed == Value::TRUE;
        let length = context.trail.addr() - trail.addr();
        if length == 0 {
            let link = Link::unpack(interpreter.get(0));
            interpreter.set(0, Value(returned.word));
            (interpreter.state.pc, interpreter.state.base) = (link.address, base - link.distance as usize);
        }
        Ok(interpreter.follow_trail(self.trail[..length].as_chunks().0, &self.exits)?)
    }
}

impl Context {
    fn borrow_heap(&mut self, heap: &mut Heap) {
        (self.heap, self.top, self.limit) =
            (heap.words.as_mut_ptr(), Value::pointer(heap.top), Value::pointer(heap.limit));
    }

    /// Tells the interpreter what native code has used, now that it has this much fuel left.
    fn settle(&self, interpreter: &mut Interpreter, fuel: i64) {
        interpreter.state.heap.top = self.top.index();
        interpreter.meter.usage.fuel = self.fuel_end.wrapping_sub(fuel as u64);
    }
}

/// A function that Rust can call, as `Gate`, and that calls a native one on the arguments in the context.
fn gate() -> Function {
    let mut function = Function::new();
    function.signature = signature(CallConv::SystemV, 3);
    let callee_signature = function.import_signature(signature(CallConv::Tail, 1 + REGISTER_ARGUMENTS));
    let block = function.dfg.make_block();
    let [context, callee, fuel] = [(); 3].map(|()| function.dfg.append_block_param(block, I64));
    let mut cursor = FuncCursor::new(&mut function);
    cursor.insert_block(block);
    let (flags, waiting) = (MemFlagsData::trusted(), offset_of!(Context, waiting) as i32);
    let (depth, frame) =
        (cursor.ins().load(I64, flags, context, waiting), cursor.ins().get_frame_pointer(I64));
    let sum = cursor.ins().iadd(frame, depth);
    cursor.ins().store(flags, sum, context, waiting);
    let mut arguments = vec![fuel];
    arguments.extend(
        (0..REGISTER_ARGUMENTS)
            .map(|index| cursor.ins().load(I64, flags, context, argument_offset(index) as i32)),
    );
    let call = cursor.ins().call_indirect(callee_signature, callee, &arguments);
    let results = cursor.func.dfg.inst_results(call).to_vec();
    cursor.ins().return_(&results);
    function
}

pub fn argument_offset(index: usize) -> usize {
    offset_of!(Context, arguments) + index * WORD
}

type Operate = unsafe extern "C" fn(*mut Context, i64, u64, Value, Value, Value) -> Returned;

/// The address of the function that does an action for native code. The quickest primitives have their own.
pub fn helper_for(action: Action) -> i64 {
    macro_rules! by_primitive {
        ($($prim:ident),*) => {
            match action {
                $(Action::Apply(Prim::$prim) => operate::<{ Prim::$prim as usize }> as Operate,)*
                _ => operate::<{ usize::MAX }>,
            }
        };
    }
    let helper = by_primitive!(Equal, NotEqual, Less, GreaterOrEqual, Compare, StringAppend, StringSub);
    (helper as *const ()).expose_provenance() as i64
}

/// Does the [`Operation`] at an address. It applies the primitive at the index `PRIM`, if there is one.
///
/// # Safety
///
/// The context is that of a [`Runtime::run`] under way.
unsafe extern "C" fn operate<const PRIM: usize>(
    context: *mut Context,
    fuel: i64,
    address: u64,
    a: Value,
    b: Value,
    c: Value,
) -> Returned {
    // SAFETY: `run` has lent both, and the native code that calls this waits.
    let (context, interpreter) =
        unsafe { (&mut *context, &mut *(*context).interpreter.cast::<Interpreter>()) };
    let heap = &mut interpreter.state.heap;
    heap.top = context.top.index();
    match Prim::ALL.get(PRIM).and_then(|prim| shortcut(heap, *prim, [a, b, c])) {
        Some(result) => {
            context.borrow_heap(heap);
            Returned { fuel, word: result.0 }
        }
        None => operate_in_full(context, interpreter, fuel, address as Address, [a, b, c]),
    }
}

#[inline(never)]
fn operate_in_full(
    context: &mut Context,
    interpreter: &mut Interpreter,
    fuel: i64,
    address: Address,
    operands: [Value; 3],
) -> Returned {
    let undone = Returned { fuel, word: UNDONE };
    let Some(Operation { action, .. }) = Operation::of(interpreter.code.instrs()[address as usize]) else {
        return undone;
    };
    context.settle(interpreter, fuel);
    let allowance = Allowance { bytes: 0, fuel: context.fuel_end };
    let result = interpreter.attempt(address, action, operands, allowance);
    context.borrow_heap(&mut interpreter.state.heap);
    match result {
        Ok(value) => Returned {
            fuel: context.fuel_end.wrapping_sub(interpreter.meter.usage.fuel) as i64,
            word: value.0,
        },
        Err(Pause::Needs(_) | Pause::Long) => undone,
        Err(Pause::Halt(halt)) => {
            context.halt = Some(halt);
            undone
        }
    }
}
