//! Drives Cranelift, and puts what it produces in executable memory.

use super::assembler::Assembler;
use super::frameless::{self, Trimmed};
use crate::Stop;
use crate::abi::PieceId;
use crate::memory::{Region, WORD, address_space_limit};
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, Function, Signature, SourceLoc};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, FinalizedRelocTarget};
use rustc_hash::FxHashMap;

/// All code is in one region, so that a relative jump reaches any of it.
const MAX_CODE_BYTES: usize = 1 << 30;
const CODE_ALIGNMENT: usize = 32;

/// Whether pieces are [made frameless](frameless), and so keep no registers for the trampoline.
pub const TRIMS_FRAMES: bool = cfg!(target_arch = "x86_64");

#[derive(Clone, Copy)]
pub enum Kind {
    /// It only ever ends in a tail call, and nothing but the trampoline waits for it.
    Piece,
    Function,
}

pub struct Jit {
    isa: OwnedTargetIsa,
    context: Context,
    memory: Region,
    used: usize,
    largest_frame: usize,
    /// For each piece that is not compiled yet, the offsets of the jumps that will lead to it.
    waiting: FxHashMap<PieceId, Vec<usize>>,
}

fn internal(cause: impl std::fmt::Debug) -> Stop {
    Stop::because(format!("cannot generate native code: {cause:?}"))
}

/// Gives each a source location, by which its bytes can be found. Says whether there are other calls.
fn label_tail_calls(function: &mut Function) -> bool {
    let calls: Vec<_> = (function.layout.blocks().flat_map(|block| function.layout.block_insts(block)))
        .filter(|&instruction| function.dfg.insts[instruction].opcode().is_call())
        .collect();
    let mut has_others = false;
    for call in calls {
        if function.dfg.insts[call].opcode().is_return() {
            function.set_srcloc(call, SourceLoc::new(0));
        } else {
            has_others = true;
        }
    }
    has_others
}

impl Jit {
    pub fn new() -> Result<Jit, Stop> {
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        // The emitter does its own folding, so Cranelift's optimiser would add compile time and little else.
        for (name, value) in [
            ("opt_level", "none"),
            ("enable_verifier", verify),
            ("enable_pinned_reg", "true"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            // A large frame must not step over the page that guards the stack.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ] {
            flags.set(name, value).map_err(internal)?;
        }
        let isa =
            cranelift_native::builder().map_err(internal)?.finish(settings::Flags::new(flags)).map_err(internal)?;
        let memory = Region::for_code(MAX_CODE_BYTES.min(address_space_limit() / 24) / WORD)?;
        Ok(Jit { isa, context: Context::new(), memory, used: 0, largest_frame: 0, waiting: FxHashMap::default() })
    }

    /// Where the code starts.
    pub fn base(&self) -> u64 {
        self.memory.start().into()
    }

    /// The most native stack that any function so far takes, in bytes.
    #[inline(always)]
    pub fn largest_frame(&self) -> usize {
        self.largest_frame
    }

    /// All the code so far.
    pub fn code(&self) -> Vec<u8> {
        let words = self.memory.start().until(self.memory.start().plus(self.used.div_ceil(WORD)));
        words.flat_map(|word| word.read().0.to_ne_bytes()).collect()
    }

    pub fn start_with(&mut self, code: &[u8]) -> Result<(), Stop> {
        self.used = code.len();
        self.memory.write_code(0, code)
    }

    pub fn host_convention(&self) -> CallConv {
        self.isa.default_call_conv()
    }

    /// Starts a function.
    pub fn begin(&mut self, signature: Signature) -> Assembler<'_> {
        self.context.clear();
        let function: &mut Function = &mut self.context.func;
        function.signature = signature;
        Assembler::new(function)
    }

    /// Compiles the function, and returns its address. `locate` gives the code of a piece, and whether that is final.
    pub fn finish(
        &mut self,
        kind: Kind,
        own: Option<PieceId>,
        locate: impl Fn(PieceId) -> (u64, bool),
    ) -> Result<u64, Stop> {
        let makes_calls = label_tail_calls(&mut self.context.func);
        self.context.compile(&*self.isa, &mut ControlPlane::default()).map_err(|error| internal(error.inner))?;
        let Some(compiled) = self.context.compiled_code() else { return Err(internal("no code")) };
        let frame = compiled.buffer.frame_layout().ok_or_else(|| internal("no frame"))?;
        self.largest_frame = self.largest_frame.max(frame.frame_to_fp_offset as usize);
        let base = self.base();
        let start = self.used.next_multiple_of(CODE_ALIGNMENT);
        let displacement = |from: usize, to: u64| (to.wrapping_sub(base + from as u64 + 4) as u32).to_le_bytes();
        let mut code = compiled.code_buffer().to_vec();
        // The instructions that prepare the arguments of a call have its label too.
        let call_ends: Vec<u32> = compiled.buffer.call_sites().map(|site| site.ret_addr).collect();
        let labelled = compiled.buffer.get_srclocs_sorted().iter();
        let labelled = labelled.filter(|it| !it.loc.is_default() && call_ends.contains(&it.end));
        let tail_calls: Vec<_> = labelled.map(|it| it.start as usize..it.end as usize).collect();
        let trimmed = match kind {
            Kind::Piece if TRIMS_FRAMES => frameless::trim(&mut code, &tail_calls, makes_calls).unwrap_or_default(),
            _ => Trimmed::default(),
        };
        let address = base + (start + trimmed.entry) as u64;
        for relocation in compiled.buffer.relocs() {
            // Only a jump or call relative to the end of its instruction is expected.
            let (Reloc::X86CallPCRel4, -4, FinalizedRelocTarget::ExternalName(ExternalName::User(name))) =
                (relocation.kind, relocation.addend, &relocation.target)
            else {
                return Err(internal(relocation));
            };
            let target = PieceId(self.context.func.params.user_named_funcs()[*name].index);
            let at = relocation.offset as usize;
            let at = if tail_calls.iter().any(|call| call.contains(&at)) { at - trimmed.shift } else { at };
            let (to, is_final) = if Some(target) == own { (address, true) } else { locate(target) };
            code[at..at + 4].copy_from_slice(&displacement(start + at, to));
            if !is_final {
                self.waiting.entry(target).or_default().push(start + at);
            }
        }
        self.memory.write_code(start, &code)?;
        self.used = start + code.len();
        for at in own.and_then(|own| self.waiting.remove(&own)).unwrap_or_default() {
            self.memory.write_code(at, &displacement(at, address))?;
        }
        Ok(address)
    }
}
