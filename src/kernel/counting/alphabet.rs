//! Finding rare bytes: those that a sample missed, and the exceptions to a run.

use std::ops::Range;

use super::Histogram;
use crate::kernel::Cpu;
use crate::kernel::vectors::{NOWHERE, VECTOR, Vectors, with_vectors};

/// The bytes that are tested between two branches.
const BATCH_LEN: usize = 256;

struct ByteSet {
    /// For vector shuffles: `rows[b / 128][b % 16]` has bit `b / 16 % 8` if b is in the set.
    rows: [[u8; 16]; 2],
    /// For the portable code.
    lacks: [bool; 256],
}

impl ByteSet {
    /// The bytes whose `counts` are at least `least`.
    #[inline(always)]
    fn of(counts: &Histogram, least: u32) -> Self {
        let mut set = Self { rows: Default::default(), lacks: [true; 256] };
        (0..256).for_each(|byte| set.lacks[byte] = counts[byte] < least);
        for (high, lacks) in set.lacks.as_chunks::<16>().0.iter().enumerate() {
            for low in 0..16 {
                set.rows[high / 8][low] |= u8::from(!lacks[low]) << (high % 8);
            }
        }
        set
    }

    #[inline(always)]
    fn insert(&mut self, byte: u8) {
        self.rows[usize::from(byte / 128)][usize::from(byte % 16)] |= 1 << (byte / 16 % 8);
        self.lacks[usize::from(byte)] = false;
    }

    /// Bit i says whether one of the i-th bytes of the `chunks` is outside this set. Unless `HIGH`,
    /// the set must have none from 128 up.
    #[inline(always)]
    fn outside<const HIGH: bool, V: Vectors>(&self, vectors: V, chunks: &[[u8; VECTOR]]) -> u32 {
        if !V::CAN_SHUFFLE {
            let lacks = |any: bool, &byte: &u8| any | self.lacks[usize::from(byte)];
            return u32::MAX * u32::from(chunks.as_flattened().iter().fold(false, lacks));
        }
        let [low, high] = &self.rows;
        let (low, high) = (vectors.load_halves(low, low), vectors.load_halves(high, high));
        let bits = vectors.load(&std::array::from_fn(|nibble| 1 << (nibble % 8)));
        let (top, mut least) = (vectors.splat(NOWHERE), vectors.splat(NOWHERE));
        for chunk in chunks {
            let chunk = vectors.load(chunk);
            let mut row = vectors.shuffle(low, chunk);
            if HIGH {
                row = vectors.or(row, vectors.shuffle(high, vectors.add::<1>(chunk, top)));
            }
            let bit = vectors.shuffle(bits, vectors.high_nibbles(chunk));
            least = vectors.min(least, vectors.and(row, bit));
        }
        vectors.equal(least, vectors.splat(0))
    }

    /// The first batch of `bytes` from `start` on that has a byte outside this set, or else their
    /// end.
    #[inline(always)]
    fn next_outside(&self, vectors: impl Vectors, bytes: &[u8], mut start: usize) -> Range<usize> {
        let has_high = self.rows[1] != [0; 16];
        for batch in bytes[start..].as_chunks::<BATCH_LEN>().0 {
            let outside = match has_high {
                true => self.outside::<true, _>(vectors, batch.as_chunks().0),
                false => self.outside::<false, _>(vectors, batch.as_chunks().0),
            };
            if outside != 0 {
                break;
            }
            start += BATCH_LEN;
        }
        start..bytes.len().min(start + BATCH_LEN)
    }
}

/// Gives a count of 1 to each byte of `bytes` that has none, so that it gets a code.
pub(crate) fn complete_alphabet(cpu: Cpu, bytes: &[u8], counts: &mut Histogram) {
    with_vectors!(cpu, |vectors| {
        let (mut known, mut start) = (ByteSet::of(counts, 1), 0);
        while start < bytes.len() && known.rows != [[u8::MAX; 16]; 2] {
            let batch = known.next_outside(vectors, bytes, start);
            start = batch.end;
            let (chunks, rest) = bytes[batch].as_chunks();
            let mut columns = known.outside::<true, _>(vectors, chunks);
            // Inserting the whole column is quicker than finding out which of its bytes is new.
            while columns != 0 {
                let column = columns.trailing_zeros() as usize;
                chunks.iter().for_each(|chunk| known.insert(chunk[column]));
                columns &= columns - 1;
            }
            rest.iter().for_each(|&byte| known.insert(byte));
        }
        for byte in 0..256 {
            counts[byte] = counts[byte].max((!known.lacks[byte]).into());
        }
    })
}

/// A range of `bytes` that holds all those whose `counts` are under `least`, if it is at most
/// `max_len` long.
pub(crate) fn span_of_rare(
    cpu: Cpu,
    bytes: &[u8],
    counts: &Histogram,
    least: u32,
    max_len: usize,
) -> Option<Range<usize>> {
    with_vectors!(cpu, |vectors| {
        let (common, mut span) = (ByteSet::of(counts, least), None::<Range<usize>>);
        loop {
            let next =
                common.next_outside(vectors, bytes, span.as_ref().map_or(0, |span| span.end));
            if !bytes[next.clone()].iter().any(|&byte| common.lacks[usize::from(byte)]) {
                return span;
            }
            let start = span.map_or(next.start, |span| span.start);
            span = Some(Some(start..next.end).filter(|span| span.len() <= max_len)?);
        }
    })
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
