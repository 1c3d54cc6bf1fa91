//! From Cranelift's functions to memory that can be run.

use cranelift_codegen::Context;
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use memmap2::{Mmap, MmapMut};

use crate::eval::NATIVE_CODE;

/// Functions begin at different offsets in their pages, or they would all compete for the same lines of the cache.
const STAGGER: usize = 7 * 64;
const STAGGERED_BYTES: usize = 2048;
/// The return address and the frame pointer.
const LINK_BYTES: usize = 16;

pub struct Assembler {
    isa: OwnedTargetIsa,
    context: Context,
    start: usize,
}

pub struct MachineCode {
    pages: Mmap,
    start: usize,
    /// What one call takes of the system's stack.
    pub frame_bytes: usize,
}

impl MachineCode {
    pub fn entry(&self) -> *const u8 {
        self.pages[self.start..].as_ptr()
    }
}

impl Assembler {
    pub fn new() -> Option<Self> {
        NATIVE_CODE.then_some(())?;
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in [
            // The translation folds constants itself. The optimiser would gain little more, and slowly.
            ("opt_level", "none"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            ("enable_verifier", verify),
        ] {
            flags.set(name, value).ok()?;
        }
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        Some(Self { isa, context: Context::new(), start: 0 })
    }

    /// The only function that `function` may name is itself.
    pub fn assemble(&mut self, function: Function) -> Option<MachineCode> {
        self.context.clear();
        self.context.func = function;
        let compiled = self.context.compile(&*self.isa, &mut ControlPlane::default());
        debug_assert!(compiled.is_ok(), "{:?}", compiled.as_ref().err());
        let buffer = &compiled.ok()?.buffer;
        let start = (self.start + STAGGER) % STAGGERED_BYTES;
        let mut pages = MmapMut::map_anon(start + buffer.data().len()).ok()?;
        let code = &mut pages[start..];
        code.copy_from_slice(buffer.data());
        for call in buffer.relocs() {
            (call.kind == Reloc::X86CallPCRel4).then_some(())?;
            let distance = i32::try_from(call.addend - i64::from(call.offset)).ok()?;
            code[call.offset as usize..][..4].copy_from_slice(&distance.to_le_bytes());
        }
        self.start = start;

        let frame_bytes = buffer.frame_layout()?.frame_to_fp_offset as usize + LINK_BYTES;
        Some(MachineCode { pages: pages.make_exec().ok()?, start, frame_bytes })
    }
}
