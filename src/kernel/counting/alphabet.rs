//! Finding rare bytes: those that a sample missed, and the exceptions to a run.

use std::ops::Range;

use crate::huffman::Counts;
use crate::kernel::Cpu;
use crate::kernel::vectors::{NOWHERE, VECTOR, Vectors, with_vectors};

/// The bytes that are tested at once.
const STRETCH: usize = 256;

pub(crate) struct ByteSet {
    /// For vector shuffles: `rows[b / 128][b % 16]` has bit `b / 16 % 8` if b is in the set.
    rows: [[u8; 16]; 2],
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
        let stretches = bytes[start..].as_chunks::<STRETCH>().0;
        let within =
            match self.rows[1] == [0; 16] {
                true => with_vectors!(cpu, |vectors| self
                    .stretches_within::<false, _>(vectors, stretches)),
                false => with_vectors!(cpu, |vectors| self
                    .stretches_within::<true, _>(vectors, stretches)),
            };
        let start = start + within * STRETCH;
        Some(start..bytes.len().min(start + STRETCH))
            .filter(|found| within < stretches.len() || !self.has_all(&bytes[found.clone()]))
    }

    #[inline(always)]
    fn has_all(&self, bytes: &[u8]) -> bool {
        !bytes.iter().fold(false, |any, &byte| any | self.lacks[usize::from(byte)])
    }

    /// How many of the leading `stretches` hold only bytes of this set. `HIGH` says whether it has
    /// any from 128 up.
    #[inline(always)]
    fn stretches_within<const HIGH: bool, V: Vectors>(
        &self,
        vectors: V,
        stretches: &[[u8; STRETCH]],
    ) -> usize {
        if !V::CAN_SHUFFLE {
            return stretches.iter().take_while(|stretch| self.has_all(*stretch)).count();
        }
        let [low, high] = &self.rows;
        let (low, high) = (vectors.load_halves(low, low), vectors.load_halves(high, high));
        let bits = vectors.load(&std::array::from_fn(|nibble| 1 << (nibble % 8)));
        let (zero, top) = (vectors.splat(0), vectors.splat(NOWHERE));
        for (index, stretch) in stretches.iter().enumerate() {
            let mut least = top;
            for chunk in stretch.as_chunks::<VECTOR>().0 {
                let chunk = vectors.load(chunk);
                let mut row = vectors.shuffle(low, chunk);
                if HIGH {
                    row = vectors.or(row, vectors.shuffle(high, vectors.add::<1>(chunk, top)));
                }
                least = vectors.min(
                    least,
                    vectors.and(row, vectors.shuffle(bits, vectors.high_nibbles(chunk))),
                );
            }
            if vectors.equal(least, zero) != 0 {
                return index;
            }
        }
        stretches.len()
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

/// Calls `visit` with each place in `data` whose byte is not `common`, in order.
#[inline(always)]
pub(crate) fn for_each_other(cpu: Cpu, data: &[u8], common: u8, mut visit: impl FnMut(usize)) {
    let (chunks, rest) = data.as_chunks::<VECTOR>();
    with_vectors!(cpu, |vectors| {
        for (start, chunk) in (0..).step_by(VECTOR).zip(chunks) {
            let mut others = !vectors.equal(vectors.load(chunk), vectors.splat(common));
            while others != 0 {
                visit(start + others.trailing_zeros() as usize);
                others &= others - 1;
            }
        }
    });
    (data.len() - rest.len()..data.len()).filter(|&at| data[at] != common).for_each(visit);
}
