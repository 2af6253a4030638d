//! Finding the bytes that a sample missed.

use super::Cpu;
use crate::huffman::Counts;

/// The bytes that are tested at once.
pub(super) const STRETCH: usize = 256;

/// A set of bytes, laid out for vector shuffles: `rows[b / 128][b % 16]` has bit `b / 16 % 8`.
#[derive(Default)]
pub(super) struct ByteSet {
    pub rows: [[u8; 16]; 2],
}

impl ByteSet {
    fn insert(&mut self, byte: u8) {
        self.rows[usize::from(byte / 128)][usize::from(byte % 16)] |= 1 << (byte / 16 % 8);
    }

    fn is_full(&self) -> bool {
        self.rows == [[u8::MAX; 16]; 2]
    }
}

/// Gives a count of 1 to each byte of `bytes` that has none, so that it gets a code.
pub(crate) fn complete_alphabet(cpu: Cpu, bytes: &[u8], counts: &mut Counts) {
    let mut known = ByteSet::default();
    let mut is_new = [true; 256];
    for (byte, _) in counts.present() {
        known.insert(byte);
        is_new[usize::from(byte)] = false;
    }

    let mut rest = bytes;
    while !rest.is_empty() && !known.is_full() {
        let stretches = rest.as_chunks::<STRETCH>().0;
        let clean = match cpu {
            Cpu::Portable => {
                let is_clean = |stretch: &&[u8; STRETCH]| {
                    !stretch.iter().fold(false, |new, &byte| new | is_new[usize::from(byte)])
                };
                stretches.iter().take_while(is_clean).count()
            }
            #[cfg(target_arch = "x86_64")]
            Cpu::Avx2(avx2) => avx2.stretches_within(&known, stretches),
        };
        rest = &rest[clean * STRETCH..];
        let suspect;
        (suspect, rest) = rest.split_at(rest.len().min(STRETCH));
        for &byte in suspect {
            if is_new[usize::from(byte)] {
                is_new[usize::from(byte)] = false;
                known.insert(byte);
                counts[byte] = 1;
            }
        }
    }
}
