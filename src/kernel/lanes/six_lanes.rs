//! The rounds of six lanes in x86-64 assembly: the same steps as `rounds::run_rounds`.
//!
//! The loop needs all fifteen general-purpose registers. When it is written in Rust, the compiler
//! keeps some of its values on the stack, and the loop is about 20% slower.

use super::lane::REFILL_BITS;
use super::rounds::Progress;
use super::{LANES, MAX_DEPTH};
use crate::huffman::Entry;
use crate::kernel::vectors::Avx2;

/// A decoding table that one register can reach both parts of.
#[repr(C, align(64))]
pub(super) struct Table<E> {
    /// Each entry's number of symbols again, because a load is cheaper here than a shift and a
    /// mask.
    counts: [u8; 1 << MAX_DEPTH],
    entries: [E; 1 << MAX_DEPTH],
}

impl<E: Entry> Table<E> {
    pub fn new() -> Box<Self> {
        Box::new(Self { counts: [0; _], entries: [E::default(); _] })
    }

    #[inline(always)]
    pub fn load(&mut self, entries: &[E]) {
        self.entries[..entries.len()].copy_from_slice(entries);
        if E::SYMBOLS > 1 {
            self.counts
                .iter_mut()
                .zip(entries)
                .for_each(|(count, entry)| *count = entry.count() as u8);
        }
    }
}

/// The loop, for entries that fit the register `$entry`, which is `rbx` or its low half.
macro_rules! rounds {
    ($entry:literal, $arguments:expr, $lanes:expr) => {
        std::arch::asm!(
            ".macro huff_look_up register, output, step",
            "    shrx rax, \\register, rbp",
            // With one symbol in each entry, its place in the output is known beforehand.
            ".if {width} == 2",
            "    movzx ebx, word ptr [rbp + {entries} - {shift} + 2 * rax]",
            "    shlx \\register, \\register, rbx",
            "    movbe [\\output + \\step], bx",
            ".else",
            concat!("mov ", $entry, ", [rbp + {entries} - {shift} + {width} * rax]"),
            "    shlx \\register, \\register, rbx",
            concat!("movbe [\\output], ", $entry),
            "    movzx eax, byte ptr [rbp - {shift} + rax]",
            "    add \\output, rax",
            ".endif",
            ".endm",
            ".macro huff_refill register, input",
            "    tzcnt rbx, \\register",
            "    mov \\register, rbx",
            "    shr ebx, 3",
            "    mov rax, [rsp + 8 * \\input]",
            "    sub rax, rbx",
            "    mov [rsp + 8 * \\input], rax",
            // Only a hint, so it may point outside the lane.
            "    prefetcht0 [rax - 192]",
            "    and \\register, 7",
            "    mov rax, [rax]",
            "    or rax, 1",
            "    shlx \\register, rax, \\register",
            ".endm",
            // rax points at the six inputs, the rounds and the table. They move to the stack.
            "push rbx", "push rbp", "push rax",
            ".irp word, 6, 5, 4, 3, 2, 1, 0", "push qword ptr [rax + 8 * \\word]", ".endr",
            // A shift reads six bits of its count, so the aligned table's address can double as
            // one.
            "mov rbp, [rax + 8 * 7]",
            "add rbp, {shift}",
            ".p2align 5",
            "2:",
            ".irp step, 0, 1, 2, 3, 4, 5, 6",
            ".if \\step < {lookups}",
            "    huff_look_up r8, rcx, \\step", "huff_look_up r9, rdx, \\step",
            "    huff_look_up r10, rsi, \\step", "huff_look_up r11, rdi, \\step",
            "    huff_look_up r12, r14, \\step", "huff_look_up r13, r15, \\step",
            ".endif",
            ".endr",
            ".if {width} == 2",
            ".irp output, rcx, rdx, rsi, rdi, r14, r15", "add \\output, {lookups}", ".endr",
            ".endif",
            "huff_refill r8, 0", "huff_refill r9, 1", "huff_refill r10, 2",
            "huff_refill r11, 3", "huff_refill r12, 4", "huff_refill r13, 5",
            "dec qword ptr [rsp + 8 * 6]",
            "jnz 2b",
            "mov rax, [rsp + 8 * 7]",
            ".irp word, 0, 1, 2, 3, 4, 5, 6", "pop qword ptr [rax + 8 * \\word]", ".endr",
            "pop rax", "pop rbp", "pop rbx",
            ".purgem huff_look_up",
            ".purgem huff_refill",
            entries = const std::mem::offset_of!(Table<E>, entries),
            width = const size_of::<E>(),
            shift = const 64 - BITS,
            lookups = const REFILL_BITS / BITS,
            in("rax") $arguments,
            inout("r8") $lanes.registers[0], inout("rcx") $lanes.outputs[0],
            inout("r9") $lanes.registers[1], inout("rdx") $lanes.outputs[1],
            inout("r10") $lanes.registers[2], inout("rsi") $lanes.outputs[2],
            inout("r11") $lanes.registers[3], inout("rdi") $lanes.outputs[3],
            inout("r12") $lanes.registers[4], inout("r14") $lanes.outputs[4],
            inout("r13") $lanes.registers[5], inout("r15") $lanes.outputs[5],
        )
    };
}

/// What the assembly finds at `rax`.
#[repr(C)]
struct Arguments<'a, E> {
    inputs: [*const u8; LANES],
    rounds: usize,
    table: &'a Table<E>,
}

/// # Safety
///
/// As for `rounds::run_rounds`, with those entries loaded into `table`, and `rounds` not 0.
pub(super) unsafe fn run_rounds<E: Entry, const BITS: u32>(
    _: Avx2,
    table: &Table<E>,
    lanes: &mut Progress<LANES>,
    rounds: usize,
) {
    const { assert!(8 <= BITS && BITS <= MAX_DEPTH as u32) };
    let mut arguments = Arguments { inputs: lanes.inputs, rounds, table };
    // SAFETY: the token proves BMI1, BMI2 and MOVBE; the caller vouches for the lanes' loads and
    // stores; an index has BITS bits; and rax, rbx, rbp and rsp are restored.
    unsafe {
        if size_of::<E>() <= size_of::<u32>() {
            rounds!("ebx", &raw mut arguments, lanes);
        } else {
            rounds!("rbx", &raw mut arguments, lanes);
        }
    }
    lanes.inputs = arguments.inputs;
}
