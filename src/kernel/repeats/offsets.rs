//! Reading the offsets of matches, from their codes and their extra bits.

use super::codes::{LOW_BITS, OFFSET_CODES, OffsetRange, Recent};
use crate::kernel::Cpu;
use crate::kernel::cpu::run_kernel;

pub(super) struct OffsetReader<'a> {
    /// The extra bits, from each byte's least significant bit up. Past their end, zeros are read.
    pub(super) bits: &'a [u8],
    pub(super) position: usize,
    pub(super) recent: Recent,
}

impl<'a> OffsetReader<'a> {
    pub fn new(bits: &'a [u8]) -> Self {
        Self { bits, position: 0, recent: Recent::default() }
    }

    /// Sets one of `offsets` for each of `codes`. No offset is 0.
    pub fn read(&mut self, cpu: Cpu, codes: &[u8], offsets: &mut [u32]) {
        let done = match cpu {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: the variant proves the features.
            Cpu::Avx512(_) => unsafe { self.read_groups(codes, offsets) },
            _ => 0,
        };
        run_kernel!(
            cpu,
            #[inline(always)]
            || {
                let (bits, mut position, mut recent) = (self.bits, self.position, self.recent);
                for (offset, &code) in offsets[done..].iter_mut().zip(&codes[done..]) {
                    let OffsetRange { least, extra_len } = OFFSET_CODES[usize::from(code)];
                    let extra = peek(bits, position) & ((1 << extra_len) - 1);
                    position += extra_len as usize;
                    *offset = recent.offset_of(code, least + (extra << LOW_BITS));
                }
                (self.position, self.recent) = (position, recent);
            },
        );
    }

    pub fn is_used_up(&self) -> bool {
        self.position.div_ceil(8) == self.bits.len() && peek(self.bits, self.position) == 0
    }
}

/// At least the next 25 bits.
#[inline(always)]
fn peek(bits: &[u8], position: usize) -> u32 {
    let at = position / 8;
    let word = match bits.get(at..at + size_of::<u32>()) {
        Some(word) => u32::from_le_bytes(word.try_into().expect("it has four bytes")),
        None => last_word(bits, at),
    };
    word >> (position % 8)
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> u32 {
    bytes.iter().skip(at).rev().fold(0, |word, &byte| word << 8 | u32::from(byte))
}
