//! Takes the native frame out of a piece's x86-64 code.
//!
//! Cranelift gives every function a frame pointer, and saves the registers that a caller expects to keep. A piece has no
//! caller but the trampoline, which expects to keep none, so that is a quarter of its instructions for nothing.
//!
//! ```text
//! push rbp; mov rbp, rsp; sub rsp, 32; mov [rsp + 16], rbx       is entered after this, or at   sub rsp, 40
//! …
//! mov rbx, [rsp + 16]; add rsp, 32; mov rsp, rbp; pop rbp; jmp   becomes   jmp,   or   add rsp, 40; jmp
//! ```
//!
//! The second form is for code that spills or calls. Nothing else moves, and code of any other shape is left as it is,
//! which is as correct.

use std::ops::Range;

const OPEN_FRAME: [u8; 4] = [0x55, 0x48, 0x89, 0xe5];
const CLOSE_FRAME: [u8; 4] = [0x48, 0x89, 0xec, 0x5d];
/// Each is followed by a signed byte.
const SUB_RSP: [u8; 3] = [0x48, 0x83, 0xec];
const ADD_RSP: [u8; 3] = [0x48, 0x83, 0xc4];
const LOAD: u8 = 0x8b;
const STORE: u8 = 0x89;
const TRAP: u8 = 0xcc;
/// The prefix and the register field that name rbx, r12, r13 and r14.
const SAVED_REGISTERS: [(u8, u8); 4] = [(0x48, 3), (0x4c, 4), (0x4c, 5), (0x4c, 6)];

/// What has become of a piece.
#[derive(Default)]
pub struct Trimmed {
    pub entry: usize,
    /// How much nearer to the start each of its tail calls has its jump.
    pub shift: usize,
}

/// The code with which a function opens its frame.
struct Prologue {
    length: usize,
    frame_bytes: u8,
    has_spills: bool,
    /// The code that must then come before each tail call.
    epilogue: Vec<u8>,
}

/// The length and the offset of an instruction that saves a register in the frame.
fn save_at(code: &[u8]) -> Option<(usize, u8)> {
    let &[prefix, STORE, operands, 0x24, offset, ..] = code else { return None };
    match operands & 0b1100_0111 {
        _ if !SAVED_REGISTERS.contains(&(prefix, operands >> 3 & 7)) => None,
        0b0000_0100 => Some((4, 0)),
        0b0100_0100 => Some((5, offset)),
        _ => None,
    }
}

fn read_prologue(code: &[u8]) -> Option<Prologue> {
    let mut rest = code.strip_prefix(&OPEN_FRAME)?;
    let (mut epilogue, mut frame_bytes, mut lowest_save) = (Vec::new(), 0, None);
    if let Some([bytes, after @ ..]) = rest.strip_prefix(&SUB_RSP) {
        (frame_bytes, rest) = (*bytes, after);
        while let Some((length, offset)) = save_at(rest) {
            epilogue.extend([rest[0], LOAD]);
            epilogue.extend(&rest[2..length]);
            lowest_save.get_or_insert(offset);
            rest = &rest[length..];
        }
        epilogue.extend(ADD_RSP.into_iter().chain([frame_bytes]));
    }
    epilogue.extend(CLOSE_FRAME);
    let has_spills = lowest_save.unwrap_or(frame_bytes) > 0;
    Some(Prologue { length: code.len() - rest.len(), frame_bytes, has_spills, epilogue })
}

/// `tail_calls` must have the bytes of every way out of the piece.
pub fn trim(code: &mut [u8], tail_calls: &[Range<usize>], makes_calls: bool) -> Option<Trimmed> {
    let Prologue { length, frame_bytes, has_spills, epilogue } = read_prologue(code)?;
    if tail_calls.is_empty() || !tail_calls.iter().all(|call| code[call.clone()].starts_with(&epilogue)) {
        return None;
    }
    // The word of the frame pointer stays, for the alignment that calls need.
    let kept = i8::try_from(u32::from(frame_bytes) + 8).ok()? as u8;
    let adjust = |instruction: [u8; 3]| match has_spills || makes_calls {
        true => [&instruction[..], &[kept]].concat(),
        false => Vec::new(),
    };
    let (open, close) = (adjust(SUB_RSP), adjust(ADD_RSP));
    let trimmed = Trimmed { entry: length - open.len(), shift: epilogue.len() - close.len() };
    code[trimmed.entry..length].copy_from_slice(&open);
    for call in tail_calls {
        let call = &mut code[call.clone()];
        let mut shorter = [&close, &call[epilogue.len()..]].concat();
        shorter.resize(call.len(), TRAP);
        call.copy_from_slice(&shorter);
    }
    Some(trimmed)
}
