//! Hashing a *key*, the next few bytes, and comparing the places that have it.

use crate::kernel::vectors::{VECTOR, Vectors};

/// The longest key. No match begins within so many bytes of the end.
pub(super) const MAX_KEY_LEN: usize = 16;

/// An entry is a position, below more bits of its key's hash, which spare most comparisons.
const POSITION_BITS: u32 = 20;
pub(super) const POSITIONS: u32 = 1 << POSITION_BITS;

#[derive(Clone, Copy)]
pub(super) struct Hash {
    /// For the two words of a key.
    pub masks: [u64; 2],
    pub shift: u32,
}

impl Hash {
    /// The place in the table for the key at `at`, and its entry.
    #[inline(always)]
    pub fn of<const LONG: bool>(self, data: &[u8], at: usize) -> (usize, u32) {
        self.of_words::<LONG>(word(data, at), if LONG { word(data, at + 8) } else { 0 }, at)
    }

    #[inline(always)]
    pub fn of_words<const LONG: bool>(self, first: u64, second: u64, at: usize) -> (usize, u32) {
        const ODD: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xc2b2_ae3d_27d4_eb4f];
        let mut hash = (first & self.masks[0]).wrapping_mul(ODD[0]);
        if LONG {
            hash ^= (second & self.masks[1]).wrapping_mul(ODD[1]);
        }
        ((hash >> self.shift) as usize, ((hash >> 32) as u32) << POSITION_BITS | at as u32)
    }
}

#[inline(always)]
pub(super) fn word(data: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(data[at..at + 8].try_into().expect("it has eight bytes"))
}

/// # Safety
///
/// `data` must have eight bytes from `at` on.
#[inline(always)]
pub(super) unsafe fn word_unchecked(data: &[u8], at: usize) -> u64 {
    // SAFETY: the caller vouches for them.
    u64::from_le_bytes(unsafe { data.as_ptr().add(at).cast::<[u8; 8]>().read() })
}

/// For how many bytes `data` from `later` on is the same as from `earlier` on.
#[inline(always)]
pub(super) fn common_len(
    vectors: impl Vectors,
    data: &[u8],
    earlier: usize,
    later: usize,
) -> usize {
    let b = &data[later..];
    let a = &data[earlier..][..b.len()];
    let mut len = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let same = vectors.equal(vectors.load(a), vectors.load(b));
        if same != u32::MAX {
            return len + same.trailing_ones() as usize;
        }
        len += VECTOR;
    }
    len + a[len..].iter().zip(&b[len..]).take_while(|(a, b)| a == b).count()
}

/// How many bytes before `at`, at most `most`, match `offset` bytes earlier too.
#[inline(always)]
pub(super) fn common_len_before(data: &[u8], at: usize, offset: usize, most: usize) -> usize {
    let mut len = 0;
    while let Some(earlier) = (at - offset - len).checked_sub(8) {
        let differences = word(data, earlier) ^ word(data, earlier + offset);
        len += differences.leading_zeros() as usize / 8;
        // One test, which is seldom false.
        if differences | u64::from(len >= most) != 0 {
            break;
        }
    }
    len.min(most)
}
