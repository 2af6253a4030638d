//! Finding the bytes that a sample missed.

use std::ops::Range;

use crate::huffman::Counts;
use crate::kernel::Cpu;

/// The bytes that are tested at once.
pub(in crate::kernel) const STRETCH: usize = 256;

pub(crate) struct ByteSet {
    /// For vector shuffles: `rows[b / 128][b % 16]` has bit `b / 16 % 8` if b is in the set.
    pub(in crate::kernel) rows: [[u8; 16]; 2],
    /// For the portable code.
    lacks: [bool; 256],
}

impl ByteSet {
    fn insert(&mut self, byte: u8) {
        self.rows[usize::from(byte / 128)][usize::from(byte % 16)] |= 1 << (byte / 16 % 8);
        self.lacks[usize::from(byte)] = false;
    }

    fn is_full(&self) -> bool {
        self.rows == [[u8::MAX; 16]; 2]
    }

    pub fn of(bytes: impl IntoIterator<Item = u8>) -> Self {
        let mut set = Self { rows: Default::default(), lacks: [true; 256] };
        bytes.into_iter().for_each(|byte| set.insert(byte));
        set
    }

    /// The first stretch of `bytes`, from `start` on, that has a byte outside this set.
    pub fn next_outside(&self, cpu: Cpu, bytes: &[u8], start: usize) -> Option<Range<usize>> {
        let is_within = |stretch: &[u8]| {
            !stretch.iter().fold(false, |any, &byte| any | self.lacks[usize::from(byte)])
        };
        let stretches = bytes[start..].as_chunks::<STRETCH>().0;
        let within = match cpu {
            Cpu::Portable => stretches.iter().take_while(|stretch| is_within(*stretch)).count(),
            #[cfg(target_arch = "x86_64")]
            Cpu::Avx2(avx2) => avx2.stretches_within(self, stretches),
        };
        let start = start + within * STRETCH;
        Some(start..bytes.len().min(start + STRETCH))
            .filter(|found| within < stretches.len() || !is_within(&bytes[found.clone()]))
    }
}

/// Gives a count of 1 to each byte of `bytes` that has none, so that it gets a code.
pub(crate) fn complete_alphabet(cpu: Cpu, bytes: &[u8], counts: &mut Counts) {
    let mut known = ByteSet::of(counts.present().map(|(byte, _)| byte));
    let mut start = 0;
    while !known.is_full()
        && let Some(stretch) = known.next_outside(cpu, bytes, start)
    {
        start = stretch.end;
        for &byte in &bytes[stretch] {
            if known.lacks[usize::from(byte)] {
                known.insert(byte);
                counts[byte] = 1;
            }
        }
    }
}
